"""The discretizer's rules, as they reach the learner, the grouper, the classifier and a saved network."""

import pickle

import numpy as np
import pandas as pd
import pytest

from pgmpy_bds import Discretizer, NetworkClassifier, NetworkLearner, StateGrouper, read_network, write_network

pytestmark = pytest.mark.filterwarnings("ignore:Column")
N_ROWS = 600
SCALE = ["None", "Little", "Some", "Much", "Total"]


def test_after_a_fit_on_an_array_every_estimator_reads_a_dataframe_by_position():
    rng = np.random.default_rng(0)
    x = rng.integers(3, size=N_ROWS)
    array = np.column_stack([x, (x + (rng.random(N_ROWS) < 0.2)) % 3, rng.integers(2, size=N_ROWS)])
    named = pd.DataFrame(array, columns=["a", "b", "c"])
    learner = NetworkLearner().fit(array)
    assert learner.score(named) == learner.score(array) < -1
    assert learner.predict(named, "x1").tolist() == x.tolist()
    assert learner.impute(named.assign(b=np.nan)).iloc[:, 1].tolist() == x.tolist()
    grouper = StateGrouper().fit(array)
    assert grouper.transform(named).equals(grouper.transform(array))
    classifier = NetworkClassifier().fit(array, x)
    assert classifier.predict(named.set_axis(["x1", "x2", "x3"], axis=1)).tolist() == x.tolist()


@pytest.mark.parametrize("suffix", [".pickle", ".xmlbif"])
def test_a_stored_network_takes_raw_rows_of_ticked_boxes_again(suffix, tmp_path):
    ticks = np.random.default_rng(0).random((N_ROWS, 3)) < 0.5
    ticks[~ticks.any(axis=1), 2] = True
    options = np.array(["Bike", "Bus, tram", "Car"])
    data = pd.DataFrame({"by": [", ".join(options[row]) for row in ticks], "helmet": ticks[:, 0]})
    fitted = NetworkLearner(discretizer=Discretizer(split=["by"])).fit(data)
    if suffix == ".pickle":
        learner = pickle.loads(pickle.dumps(fitted))
    else:
        write_network(fitted, tmp_path / f"model{suffix}")
        learner = read_network(tmp_path / f"model{suffix}")
    assert learner.predict(data[["by"]], "helmet").tolist() == ticks[:, 0].tolist()
    assert learner.score(data) == pytest.approx(np.log(1 / 8) * 3 / 4 + np.log(1 / 4) / 4, abs=0.2)
    filled = learner.impute(pd.DataFrame({"by": ["car,bike", None], "helmet": [None, True]}))
    assert filled["helmet"].tolist() == [True, True]
    assert filled["by_Bike"].tolist() == ["yes", "yes"]


@pytest.mark.parametrize("levels", [[*SCALE, "Don't know"], ["Don't know", *SCALE]])
def test_a_non_answer_keeps_its_place_but_is_grouped_by_its_rows_and_not_with_its_neighbour(levels):
    rng = np.random.default_rng(0)
    trust = pd.Categorical(rng.choice(levels, 3 * N_ROWS), levels, ordered=True)
    rate = {"None": 0.1, "Little": 0.1, "Some": 0.5, "Much": 0.9, "Total": 0.9, "Don't know": 0.5}
    data = pd.DataFrame({"trust": trust, "votes": rng.random(len(trust)) < np.array([rate[own] for own in trust])})
    learner = NetworkLearner().fit(data)
    assert learner.model_.states["trust"] == levels
    assert {"Some", "Don't know"} in map(set, learner.groups_["trust"])
    for level, rows in data.groupby("trust", observed=True):
        assert learner.query("votes", {"trust": level})[True] == pytest.approx(rows["votes"].mean(), abs=0.04)


def test_a_column_may_be_labelled_nan_among_numbers(tmp_path):
    data = pd.DataFrame([[0, 0], [1, 1]] * 20, columns=[np.nan, 1])
    fitted = NetworkLearner().fit(data)
    write_network(fitted, tmp_path / "model.xmlbif")
    for learner in fitted, read_network(tmp_path / "model.xmlbif"):
        assert learner.predict(data, 1).tolist() == [0, 1] * 20
