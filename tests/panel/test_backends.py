"""Results, failures and warnings must not depend on where the batches run."""

import multiprocessing
import os
import pickle
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from distributed import Client, LocalCluster
from joblib import Parallel, delayed, parallel_config
from numpy.testing import assert_array_equal
from pandas.testing import assert_frame_equal
from threadpoolctl import threadpool_info, threadpool_limits

from sk_arma import ARIMA, ARMAFeatures, PanelForecaster
from sk_arma._utils._packing import Unpacker, pack
from sk_arma._utils._recording import record_warnings
from sk_arma.panel import forecast_partition

from support.panels import long_frame, wide_frame

WIDE = wide_frame(count=30).assign(s3=np.nan, s7=42.0, s20=1.0)
LONG = long_frame(WIDE[:50])


def observe(estimator, n_jobs):
    """Return all that a user can see of a panel's work."""
    panel = PanelForecaster(estimator, id_col="shop", n_jobs=n_jobs)
    with warnings.catch_warnings(record=True) as record:
        warnings.simplefilter("always")
        first = panel.fit(LONG).forecast(3)
        second = panel.update(long_frame(WIDE[50:])).forecast(3)
        paths = panel.sample(2, n_paths=2, random_state=0)
    return {
        "forecasts": pd.concat([first, second]).to_dict("list"),
        "paths": paths.tobytes(),
        "coefficients": panel.estimators_["s1"].ar_.tolist(),
        "failures": panel.failures_,
        "warnings": panel.warnings_,
        "given": [(w.category, str(w.message)) for w in record if "series" in str(w.message)],
    }


def noisy_arima():
    """Return an estimator that only cloudpickle can send, and that gives a foreign warning."""

    class Noisy(ARIMA):
        def fit(self, X=None, y=None):
            if y.mean() > 250:
                warnings.warn("a high level", RuntimeWarning, stacklevel=1)
            return super().fit(X, y)

    return Noisy((1, 0, 1))


def stops_its_worker_once(marker):
    """Return an estimator that ends the worker process that first meets the middle series."""
    tester = os.getpid()

    class Stopping(ARIMA):
        def fit(self, X=None, y=None):
            if os.getpid() != tester and abs(y.mean() - 150) < 5 and not marker.exists():
                marker.touch()
                os._exit(1)
            return super().fit(X, y)

    return Stopping((1, 0, 1))


@pytest.fixture(scope="module")
def sequential():
    seen = observe(ARIMA((1, 0, 1)), 1)
    assert list(seen["failures"]) == ["s3"]
    assert {"s7", "s20"} <= set(seen["warnings"])
    return seen


@pytest.fixture(scope="module")
def client():
    with (
        LocalCluster(
            host="127.0.0.1",
            n_workers=2,
            threads_per_worker=1,
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},  # its health endpoint
            silence_logs=50,
        ) as cluster,
        Client(cluster) as client,
    ):
        yield client


@pytest.mark.parametrize("backend", ["threading", "loky"])
def test_local_backends(backend, sequential):
    with parallel_config(backend):
        assert observe(ARIMA((1, 0, 1)), 2) == sequential
        noisy = observe(noisy_arima(), 2)
    assert noisy == observe(noisy_arima(), None)
    assert noisy["warnings"]["s29"][0] == "RuntimeWarning: a high level"


def test_a_panel_fitted_in_processes_can_be_saved():
    panel = PanelForecaster(ARIMA(), n_jobs=2).fit(WIDE[["s0", "s1"]])
    saved = pickle.dumps(panel.set_params(n_jobs=1))
    assert b"sk_arma." not in saved
    assert_array_equal(pickle.loads(saved).predict(2)[:, 1], ARIMA().fit(WIDE["s1"]).predict(2))


def test_models_from_processes_keep_their_ids_in_any_order():
    """They travel in bundles, which a later call may need in part or out of turn."""
    frame = long_frame(wide_frame(count=150).assign(s9=np.nan))
    last = frame[frame["month"] == frame["month"].max()]
    future = last.assign(month=last["month"] + pd.DateOffset(months=1)).drop(columns="sales")
    future = future.sample(frac=1, random_state=0)
    with warnings.catch_warnings(action="ignore"):
        one, two = (PanelForecaster(ARIMA(), id_col="shop", n_jobs=n).fit(frame) for n in (1, 2))
        for panel in (one, two):
            panel.estimators_["s1"].update([0.0])
        assert_array_equal(two.predict(future), one.predict(future))
    for key in reversed(list(one.estimators_)):
        assert_array_equal(two.estimators_[key].predict(2), one.estimators_[key].predict(2))


def test_packed_arrays_keep_their_type_shape_layout_and_sharing():
    table = np.arange(6.0).reshape(2, 3)
    arrays = [table, table, table.T, table[:, 1], table > 2, np.arange(3), np.empty((4, 0))]
    arrays += [np.array(1.5), table.astype(">f8"), np.array(["2020-01"], "datetime64[M]")]
    back = Unpacker()(pack([arrays])[0])
    for array, twin in zip(arrays, back, strict=True):
        assert_array_equal(twin, array, strict=True)
        assert twin.flags.writeable
    assert back[0] is back[1]
    assert back[2].flags.f_contiguous


def test_a_panel_uses_the_workers_that_others_have_started():
    """Starting workers takes seconds, and joblib does so whenever its settings change."""

    def workers():
        Parallel(2)(delayed(os.getpid)() for _ in range(2))
        return {child.pid for child in multiprocessing.active_children()}

    before = workers()
    PanelForecaster(ARIMA(), n_jobs=2).fit(WIDE[["s0", "s1"]])
    assert workers() == before


def test_workers_get_large_series_as_ordinary_arrays():
    class Strict(ARIMA):
        def fit(self, X=None, y=None):
            assert type(y) is np.ndarray and y.flags.writeable
            return super().fit(X, y)

    rows = list(np.random.default_rng(0).standard_normal((2, 200_000)))
    assert not PanelForecaster(Strict(), n_jobs=2).fit(rows).failures_


def test_long_series_round_alike_however_many_threads_blas_has():
    rows = list(np.random.default_rng(0).standard_normal((2, 50_000)).cumsum(axis=1) % 7)
    with threadpool_limits(2):
        before = threadpool_info()
        one, two = (PanelForecaster(ARIMA((1, 0, 1)), n_jobs=n).fit(rows) for n in (1, 2))
        assert threadpool_info() == before
    assert_array_equal(one.predict(3), two.predict(3))


def test_dask_backend(client, sequential):
    rows = np.random.default_rng(0).standard_normal((70, 128))
    with parallel_config("dask"):
        assert observe(ARIMA((1, 0, 1)), -1) == sequential
        features = ARMAFeatures((1, 1), n_jobs=-1).fit_transform(rows)
    assert_array_equal(features, ARMAFeatures((1, 1)).fit_transform(rows))


def test_dask_backend_survives_a_lost_worker(client, sequential, tmp_path):
    client.wait_for_workers(2)
    with parallel_config("dask"):
        seen = observe(stops_its_worker_once(tmp_path / "stopped"), -1)
    assert (tmp_path / "stopped").exists()
    assert seen == sequential


def test_map_partitions_survives_a_lost_worker(client, tmp_path):
    client.wait_for_workers(2)
    for i in range(6):
        LONG[250 * i : 250 * (i + 1)].to_parquet(tmp_path / f"{i}.parquet", index=False)
    frame = dd.read_parquet(tmp_path / "*.parquet")
    estimator = stops_its_worker_once(tmp_path / "stopped")
    result = frame.map_partitions(forecast_partition, estimator, 3, id_col="shop").compute()
    assert (tmp_path / "stopped").exists()
    expected = forecast_partition(LONG, ARIMA((1, 0, 1)), 3, id_col="shop")
    assert_frame_equal(result.reset_index(drop=True), expected, check_exact=True, check_dtype=False)
    client.wait_for_workers(2)


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_an_interrupt_stops_the_work_and_keeps_the_last_fit(n_jobs):
    calls = []

    class Interrupted(ARIMA):
        def fit(self, X=None, y=None):
            calls.append(y)
            if len(calls) == 3:
                raise KeyboardInterrupt
            return super().fit(X, y)

    panel = PanelForecaster(ARIMA(), n_jobs=1).fit(WIDE[["s0"]])
    panel.set_params(estimator=Interrupted(), n_jobs=n_jobs)
    others = set(threading.enumerate())
    with parallel_config("threading"), pytest.raises(KeyboardInterrupt):
        panel.fit([WIDE["s0"].to_numpy()] * 5000)
    for worker in set(threading.enumerate()) - others:  # each ends the batch that it has begun
        worker.join(60)
    assert len(calls) < 2500
    assert list(panel.estimators_) == ["s0"]


def test_recording_leaves_other_threads_and_the_filters_alone():
    before = list(warnings.filters), warnings.showwarning
    inside, done = threading.Barrier(3, timeout=60), threading.Event()

    def work(text):
        with record_warnings() as caught:
            inside.wait()
            warnings.warn(text, UserWarning, stacklevel=1)
            done.wait(60)
        return caught

    with ThreadPoolExecutor(2) as pool:
        futures = [pool.submit(work, text) for text in "ab"]
        inside.wait()
        with pytest.raises(UserWarning, match="mine"):  # the tests run with warnings as errors
            warnings.warn("mine", UserWarning, stacklevel=1)
        done.set()
    assert [future.result() for future in futures] == [[(UserWarning, "a")], [(UserWarning, "b")]]
    assert (warnings.filters, warnings.showwarning) == before
