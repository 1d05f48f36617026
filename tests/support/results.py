"""One of each result object that a public call returns.

`record` wrote the fixtures of tests/compatibility/results, each in the release that added it.
"""

import dataclasses
import json
import pickle
from pathlib import Path

from sk_arma import ARMAProcess, EchelonVARMA, VARMAProcess, stats

FOLDER = Path(__file__).parents[1] / "compatibility" / "results"


def result_objects():
    """Return the results by the name of their class."""
    pair = VARMAProcess(ar=[[0.7, 0.0], [0.4, 0.0]]).simulate(200, random_state=0)
    y, model = pair[:, 0], EchelonVARMA((1, 0), method="regression").fit(pair)
    results = [
        stats.acf(y, 4),
        stats.ccf(y, pair[:, 1], prewhiten=True, nlags=2),
        stats.ljung_box(y),
        stats.adf(y),
        stats.periodogram(y[:12]),
        stats.spectral_distribution(y, frequencies=[0.0, 0.1, 0.5]),
        stats.spectral_fit_test(y, ARMAProcess([0.3])),
        model.portmanteau(),
        model.state_space_,
        model.echelon_,
    ]
    return {type(result).__name__: result for result in results}


def plain_fields(result):
    """Return a result's fields as JSON holds them."""
    fields = dataclasses.asdict(result) if dataclasses.is_dataclass(result) else result._asdict()
    return json.loads(json.dumps(fields, default=lambda array: array.tolist()))


def record():
    """Write the pickle and the fields of each result that has no fixture yet."""
    for name, result in result_objects().items():
        if not (path := FOLDER / f"{name}.pickle").exists():
            path.write_bytes(pickle.dumps(result, protocol=4))
            path.with_suffix(".json").write_text(json.dumps(plain_fields(result)) + "\n")
