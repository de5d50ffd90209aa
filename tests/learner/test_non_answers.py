"""A non-answer in front of a scale is learned from as one behind it, but keeps its place among the states."""

import numpy as np
import pandas as pd
import pytest

from pgmpy_bds import NetworkLearner, StateGrouper

SCALE = ["none", "little", "some", "much", "total"]


def survey(categories):
    rng = np.random.default_rng(0)
    level = rng.integers(6, size=900)
    trust = pd.Categorical(np.array([*SCALE, "Refused"])[level], categories, ordered=True)
    votes = rng.random(900) < np.array([0.1, 0.1, 0.5, 0.5, 0.9, 0.9])[level]
    return pd.DataFrame({"trust": trust, "votes": votes}).mask(rng.random((900, 2)) < [0.05, 0])


FIRST, LAST = survey(["Refused", *SCALE]), survey([*SCALE, "Refused"])


@pytest.mark.parametrize("missing", ["em", "state"])
def test_the_learner_gives_the_same_answers(missing):
    first, last = (NetworkLearner(missing=missing).fit(data) for data in (FIRST, LAST))
    assert first.model_.states["trust"][:6] == ["Refused", *SCALE] and first.groups_["trust"][0][:2] == [
        "Refused",
        "total",
    ]
    assert first.score_samples(FIRST).tolist() == pytest.approx(last.score_samples(LAST).tolist())


def test_the_grouper_finds_the_same_groups():
    assert StateGrouper().fit(FIRST).groups_["trust"] == [["Refused", "total"], ["none", "little"], ["some", "much"]]
