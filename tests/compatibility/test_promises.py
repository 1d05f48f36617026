"""Released names keep working, and released pickles keep opening."""

import io
import json
import pickle

import pytest
from numpy.testing import assert_allclose
from sklearn.base import BaseEstimator, clone

import sk_arma
from sk_arma._utils._saving import FORMAT_VERSION

from support.compatibility import FOLDER, answers, fitted_attributes, fitted_objects, public_api

FIXTURES = sorted(FOLDER.glob("pickles/*/*.pickle"))


def test_the_public_names_and_signatures_are_the_pinned_ones():
    assert public_api() == json.loads((FOLDER / "public_api.json").read_text())


@pytest.mark.parametrize("path", FIXTURES, ids=lambda path: f"{path.parent.name}-{path.stem}")
def test_a_released_pickle_opens_whole(path):
    saved = pickle.loads(path.read_bytes())
    expected, found = json.loads(path.with_suffix(".json").read_text()), answers(path.stem, saved)
    assert_allclose(found["numbers"], expected["numbers"], rtol=1e-8, atol=1e-10)
    assert found["labels"] == expected["labels"]
    assert set(expected["attributes"]) <= set(fitted_attributes(saved))
    if isinstance(saved, BaseEstimator):
        clone(saved)
    if hasattr(saved, "summary"):
        saved.summary()


class PlainUnpickler(pickle.Unpickler):
    def find_class(self, module, name):
        ours = (module, name) == ("sk_arma", "_restore")
        assert ours or module.partition(".")[0] in ("numpy", "builtins", "datetime"), (module, name)
        return super().find_class(module, name)


def test_every_class_has_a_fixture_and_saves_only_plain_values():
    current = {path.stem for path in FIXTURES if path.parent.name == f"v{FORMAT_VERSION}"}
    for name, fitted in fitted_objects().items():
        assert name in current
        restored = PlainUnpickler(io.BytesIO(pickle.dumps(fitted))).load()
        assert_allclose(answers(name, restored)["numbers"], answers(name, fitted)["numbers"], 1e-12)


def test_a_newer_format_is_refused():
    state = sk_arma.ARIMA().__getstate__() | {"format_version": FORMAT_VERSION + 1}
    with pytest.raises(ValueError, match="Upgrade sk_arma"):
        sk_arma.ARIMA().__setstate__(state)
