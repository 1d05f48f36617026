import os
import signal
from pathlib import Path

import matplotlib
import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, settings

matplotlib.use("Agg")

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=25,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.differing_executors],
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def seeded_global_generator():
    """Make every run alike: scikit-learn's checks shuffle rows with NumPy's global generator."""
    np.random.seed(0)  # noqa: NPY002


@pytest.fixture(scope="session")
def extra_data():
    """Return a reader of the public series that no PyPI package ships."""
    folder = os.environ.get("SK_ARMA_EXTRA_DATA")
    if not folder:
        pytest.skip("this series is not shipped; set SK_ARMA_EXTRA_DATA to a folder that has it")
    return lambda name: pd.read_csv(Path(folder) / f"{name}.csv")


@pytest.fixture(params=[True, False], ids=["avx2", "portable"])
def avx2(request):
    """Run a test of a native kernel on both of its builds."""
    from sk_arma._native._cpu import has_avx2

    if request.param and not has_avx2():
        pytest.skip("this processor has no AVX2")
    return request.param


@pytest.fixture
def ctrl_c():
    """Let Ctrl-C raise, as it does not in a process that a shell started in the background."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)
