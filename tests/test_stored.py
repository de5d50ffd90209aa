"""What a release stored opens, whole. `stored/make.py` wrote each folder of `stored/` under that release."""

import copy
import json
import pickle
import pickletools
from pathlib import Path

import joblib
import pytest
from pgmpy.readwrite import BIFReader, XMLBIFReader

from pgmpy_bds import BDsScore, read_network, stored
from tests.stored.make import UNFITTED, answers, groupers_and_classifiers, learners, objects, raw_table, surveys
from tests.stored.make_network import survey_answers

FOLDERS = sorted(Path(__file__).parent.glob("stored/format-*"))
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


class Scaled(BDsScore):
    def __init__(self, data, factor):
        super().__init__(data, 3)
        self.factor = factor

    def local_score(self, variable, parents):
        return self.factor * super().local_score(variable, parents)


@pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name)
@pytest.mark.parametrize("kind", ["pickle", "joblib", "memory map", "stored again"])
def test_a_stored_object_gives_the_answers_that_it_gave(folder, kind):
    things = pickle.loads((folder / "objects.pickle").read_bytes())
    if kind == "stored again":
        things = pickle.loads(pickle.dumps(things))
    elif kind != "pickle":
        things = joblib.load(folder / "objects.joblib", mmap_mode="r" if kind == "memory map" else None)
    expected = json.loads((folder / "answers.json").read_text())
    assert things.keys() - UNFITTED == expected.keys() - UNFITTED
    for name in expected.keys() - UNFITTED:
        (numbers, text), (found, shown) = expected[name], answers(things[name])
        assert found == pytest.approx(numbers, rel=1e-12) and shown.replace("<memmap>", "<ndarray>") == text, name


@pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name)
def test_a_stored_unfitted_object_fits_as_a_new_one_with_its_arguments_does(folder):
    things, new = pickle.loads((folder / "objects.pickle").read_bytes()), objects()[1] | learners()
    # An earlier format opens with the steps that it did not know switched off.
    earlier = {"format-2": {"group_states": False, "refine": False}, "format-3": {"refine": False}}
    new["unfitted learner"].set_params(**earlier.get(folder.name, {}))
    for name in UNFITTED & things.keys():
        assert answers(things[name]) == answers(new[name]), name


def test_a_learner_from_before_format_4_neither_refines_nor_rescales_weights_and_does_not_know_its_rows():
    things = pickle.loads((FOLDERS[2] / "objects.pickle").read_bytes())
    for learner in things["learner with groups"], read_network(FOLDERS[2] / "model.xmlbif"):
        assert (learner.refine, learner.weight_type, learner.discretizer) == (False, "counts", None)
        assert (learner.n_rows_, learner.effective_rows_, learner.arc_support_) == (None, None, None)
        assert learner.fit(raw_table(), sample_weight=[0.5] * 120).effective_rows_ == 60
    assert things["grouper"].weight_type == "counts"


@pytest.mark.parametrize("path", sorted(Path(__file__).parent.glob("stored/network-*/survey.xmlbif")))
def test_a_saved_survey_gives_the_answers_that_it_gave(path):
    numbers, text = json.loads(path.with_name("answers.json").read_text())[path.name]
    assert survey_answers(read_network(path)) == (pytest.approx(numbers, abs=1e-12), text)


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
    things = objects()[1] | learners() | groupers_and_classifiers() | surveys()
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
