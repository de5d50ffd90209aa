"""The scores of many groupings at once, against the scores themselves on grouped rows."""

import numpy as np
import pandas as pd
import pytest

from pgmpy_bds import BDeuScore, BDlaScore, BDsScore, BICScore, K2Score, OrderSearch
from pgmpy_bds.search.grouping import find_groups, state_kinds
from pgmpy_bds.search.grouping.families import gains
from pgmpy_bds.search.grouping.rows import GroupedRows
from pgmpy_bds.search.problem import pose

SCORES = [lambda data, **more: BDsScore(data, "auto", **more), BDeuScore, BDlaScore, K2Score, BICScore]


@pytest.mark.parametrize("make", SCORES)
@pytest.mark.parametrize("r", [5, 70])
def test_a_gain_is_the_score_of_the_grouped_families_less_that_without_parents(make, r):
    rng = np.random.default_rng(r)
    data = pd.DataFrame(rng.integers([r, 9, 8, 3], size=(150, 4)), columns=list("abcd")).assign(a=np.arange(150) % r)
    more = {"sample_weight": rng.random(150) + 0.5, "interventions": pd.DataFrame({"d": rng.random(150) < 0.2})}
    table, rule = make(data, **more).arrays
    rows = GroupedRows(table.compact(), [])
    candidates = np.array([np.arange(r), np.arange(r) % 2, np.arange(r) * 3 // r])
    expected = []
    for groups in candidates:
        score = make(data.assign(a=groups[data["a"]]), **more)
        expected.append(
            score.local_score("a", ("b", "c")) - score.local_score("a", ()) + score.local_score("d", ("a", "b"))
        )
    families = [rows.family(0, 0, [1, 2]), rows.family(0, 3, [0, 1])]
    assert gains(rule, families, candidates).sum(axis=0) == pytest.approx(expected, abs=1e-8)


def test_a_groupings_scores_add_up_to_the_evidence_of_the_raw_rows():
    rng = np.random.default_rng(0)
    data = pd.DataFrame({"x": rng.integers(8, size=400)})
    data["y"] = (rng.random(400) < np.where(data["x"] < 3, 0.1, 0.9)).astype(int)
    score, search = BDeuScore(data), OrderSearch()
    kinds = [state_kinds(score.state_names[name], False) for name in data]
    found = find_groups(pose(search, score), search._plan(), kinds)
    assert found.group_of[0].tolist() == [0, 0, 0, 1, 1, 1, 1, 1]
    expected = score.local_score("x", ()) + BDeuScore(data.assign(x=data["x"] > 2)).local_score("y", ("x",))
    assert found.local_scores.sum() + found.log_within == pytest.approx(expected)
