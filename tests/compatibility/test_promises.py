"""Released names keep working, and released pickles keep opening."""

import ast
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


PINNED = json.loads((FOLDER / "public_api.json").read_text())


@pytest.fixture(scope="module")
def api():
    return public_api()


def extends(pinned, today):
    """Tell whether a signature is the pinned one, but for new keyword-only options."""
    if pinned is None or today is None or pinned == today:
        return pinned == today
    old, new = (ast.parse(f"def f{text}: ...").body[0].args for text in (pinned, today))
    known = {parameter.arg for parameter in old.kwonlyargs}
    keywords = zip(new.kwonlyargs, new.kw_defaults, strict=True)
    kept = [(name, default) for name, default in keywords if name.arg in known or default is None]
    new.kwonlyargs, new.kw_defaults = [pair[0] for pair in kept], [pair[1] for pair in kept]
    return ast.unparse(new) == ast.unparse(old)


def test_the_public_names_are_the_pinned_ones(api):
    assert set(api) == set(PINNED)


def test_pinned_signatures_gain_only_keyword_options(api):
    shared = sorted(api.keys() & PINNED.keys())
    assert {name: api[name] for name in shared if not extends(PINNED[name], api[name])} == {}


@pytest.mark.parametrize(
    ("today", "is_allowed"),
    [
        ("(a, b=..., *, c=..., d=...)", True),
        ("(a, b=..., *, c=..., d=..., new=...)", True),
        ("(a, b=..., *, c=..., d=..., new)", False),
        ("(a, b=..., new=..., *, c=..., d=...)", False),
        ("(a, b=..., *, c=..., d=..., **new)", False),
        ("(a, b=..., *, d=..., c=...)", False),
        ("(a, b=..., *, c=...)", False),
        ("(a, b=..., *, c, d=...)", False),
        ("(a, b, *, c=..., d=...)", False),
        ("(a, *, b=1, c=2, d=3)", False),
        ("(a, b=..., c=..., *, d=...)", False),
        ("(renamed, b=..., *, c=..., d=...)", False),
        (None, False),
    ],
)
def test_which_changes_of_a_signature_are_allowed(today, is_allowed):
    assert extends("(a, b=..., *, c=..., d=...)", today) == is_allowed


def test_the_values_of_defaults_are_not_pinned(api):
    assert api["sk_arma.ARIMA.predict"] == "(X, return_std=..., *, parameter_uncertainty=...)"


@pytest.mark.parametrize("path", FIXTURES, ids=lambda path: f"{path.parent.name}-{path.stem}")
def test_a_released_pickle_opens_whole(path):
    saved = pickle.loads(path.read_bytes())
    version, expected = int(path.parent.name[1:]), json.loads(path.with_suffix(".json").read_text())
    found = answers(path.stem, saved, version)
    if path.stem.startswith("AveragedARIMA") and version < 5:
        # An average's point forecast was the weighted mean of its members' medians.
        medians = [member.forecast(4).median for member in saved.estimators_]
        found["numbers"][::4] = (saved.weights_ @ medians).tolist()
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
