"""Released pickles of results keep opening, and new ones name only public paths."""

import copy
import inspect
import io
import json
import pickle

import pytest

from sk_arma import stats

from support.results import FOLDER, plain_fields, result_objects

NAMES = sorted(path.stem for path in FOLDER.glob("*.pickle"))


class PublicUnpickler(pickle.Unpickler):
    def find_class(self, module, name):
        listed = module == "sk_arma.stats" and name in stats.__all__
        restorer = (module, name) == ("sk_arma", "_restore_result")
        assert listed or restorer or module.partition(".")[0] == "numpy", (module, name)
        return super().find_class(module, name)


@pytest.fixture(scope="module")
def results():
    return result_objects()


def test_every_result_class_has_a_fixture(results):
    assert sorted(results) == NAMES
    assert {name for name in stats.__all__ if inspect.isclass(getattr(stats, name))} <= set(NAMES)


@pytest.mark.parametrize("name", NAMES)
def test_a_released_result_opens_with_its_values(name, results):
    saved = pickle.loads((FOLDER / f"{name}.pickle").read_bytes())
    assert type(saved) is type(results[name])
    assert plain_fields(saved) == json.loads((FOLDER / f"{name}.json").read_text())


@pytest.mark.parametrize("name", NAMES)
def test_a_new_pickle_names_no_private_module(name, results):
    result = results[name]
    for twin in (PublicUnpickler(io.BytesIO(pickle.dumps(result))).load(), copy.deepcopy(result)):
        assert type(twin) is type(result)
        assert plain_fields(twin) == plain_fields(result)
