"""What a release stored opens, whole. `stored/make.py` wrote each folder of `stored/` under that release."""

import copy
import json
import pickle
import pickletools
from pathlib import Path

import joblib
import pytest
from pgmpy.readwrite import BIFReader, XMLBIFReader

from pgmpy_bds import BDsScore, stored
from tests.stored.make import answers, groupers_and_classifiers, learners, objects

FOLDERS = sorted(Path(__file__).parent.glob("stored/format-*"))
pytestmark = pytest.mark.filterwarnings("ignore:Column:UserWarning")


class Scaled(BDsScore):
    def __init__(self, data, factor):
        super().__init__(data, 3)
        self.factor = factor

    def local_score(self, variable, parents):
        return self.factor * super().local_score(variable, parents)


@pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name)
@pytest.mark.parametrize("kind", ["pickle", "joblib", "memory map", "stored again"])
def test_a_releases_objects_give_the_same_answers(folder, kind):
    things = pickle.loads((folder / "objects.pickle").read_bytes())
    if kind == "stored again":
        things = pickle.loads(pickle.dumps(things))
    elif kind != "pickle":
        things = joblib.load(folder / "objects.joblib", mmap_mode="r" if kind == "memory map" else None)
    expected = json.loads((folder / "answers.json").read_text())
    assert things.keys() == expected.keys()
    for name, (numbers, text) in expected.items():
        found, shown = answers(things[name])
        assert found == pytest.approx(numbers, rel=1e-12) and shown.replace("<memmap>", "<ndarray>") == text, name


def test_an_old_score_takes_the_new_arguments():
    score = pickle.loads((FOLDERS[0] / "objects.pickle").read_bytes())["bds"]
    expected = BDsScore(score.data, "auto").local_score("b", ["a"])
    assert score.clone().set_params(sample_sizes=[1, 4, 16, 64, 256]).local_score("b", ["a"]) == pytest.approx(expected)


@pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name)
def test_a_releases_network_files_open(folder):
    for reader in BIFReader(folder / "model.bif"), XMLBIFReader(folder / "model.xmlbif"):
        model = reader.get_model()
        assert sorted(map(sorted, model.edges())) == [["a", "b"], ["a", "c"]] and model.check_model()


def test_a_pickle_names_no_internal_class():
    things = objects()[1] | learners() | groupers_and_classifiers()
    names = {text for _, text, _ in pickletools.genops(pickle.dumps(things)) if str(text).startswith("pgmpy_bds")}
    assert names == {"pgmpy_bds.stored", "pgmpy_bds.scores.family"}


def test_a_subclass_keeps_its_own_state():
    score = Scaled(objects()[0], 2)
    for twin in pickle.loads(pickle.dumps(score)), copy.deepcopy(score), score.clone():
        assert twin.local_score("b", ["a"]) == 2 * BDsScore(score.data, 3).local_score("b", ["a"])


def test_a_later_format_asks_for_an_upgrade(monkeypatch):
    with monkeypatch.context() as later:
        later.setattr(stored, "FORMAT", stored.FORMAT + 1)
        dump = pickle.dumps(objects()[1]["bds"])
    with pytest.raises(ValueError, match="Upgrade pgmpy-bds"):
        pickle.loads(dump)
