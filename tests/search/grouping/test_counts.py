"""The counts that are made once and kept, against pandas' cross-tables of the grouped rows."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import chi2_contingency

from pgmpy_bds import BDsScore
from pgmpy_bds.search.grouping.pairs import Pairs, as_normal
from pgmpy_bds.search.grouping.rows import GroupedRows

N_STATES = [5, 3, 2, 1, 4, 140, 6, 2]


def table(n_rows):
    """The rows, their weights, and the same as `GroupedRows`. Each column leans on the one before."""
    rng = np.random.default_rng(n_rows)
    codes = rng.integers(2, size=(n_rows, len(N_STATES))).cumsum(axis=1) + rng.integers(N_STATES, size=(n_rows, 8)) // 2
    codes[:140] = np.arange(140)[:, None]  # Every state occurs.
    data = pd.DataFrame(codes % N_STATES, columns=list("abcdefgh")).astype("category")
    weights = rng.random(n_rows) + 0.5
    return data.astype(int), weights, GroupedRows(BDsScore(data, sample_weight=weights).arrays.table.compact(), [])


def regroup(rows, data, most):
    """Give each variable up to `most` groups, and return the grouped rows."""
    rows.regroup_all([tuple(k % most for k in range(r)) for r in N_STATES])
    return data % most


@pytest.mark.parametrize(("n_rows", "counts_all_pairs"), [(300, False), (20_000, True)])
def test_cross_tables_follow_the_groups_however_they_are_counted(n_rows, counts_all_pairs):
    data, weights, rows = table(n_rows)
    pairs = Pairs(rows)
    for most in 3, 2:
        groups = regroup(rows, data, most)
        for v in 0, 5, 6:
            crossed = pairs.crossed(v, ~np.isin(np.arange(8), [v, 1]))
            assert crossed.partners.tolist() == [x for x in (0, 2, 4, 5, 6, 7) if x != v]
            expected = []
            for x in crossed.partners:
                counts = pd.crosstab(data.iloc[:, v], groups.iloc[:, x], weights, aggfunc="sum").fillna(0)
                test = chi2_contingency(counts, correction=False)
                expected.append(as_normal(np.array(test.statistic), test.dof))
            assert crossed.strengths() == pytest.approx(np.array(expected), abs=1e-5)
    assert (pairs._all_pairs is not None) == counts_all_pairs


@pytest.mark.parametrize("n_rows", [300, 3000])
def test_a_familys_counts_follow_the_groups(n_rows):
    data, weights, rows = table(n_rows)
    for most in 3, 2:
        groups = regroup(rows, data, most)
        expected = np.zeros((5, most, most, 2))
        np.add.at(expected, (data["a"], groups["e"], groups["b"], groups["c"]), weights)
        view = rows.family(0, child=4, parents=[0, 1, 2])
        assert view.counts == pytest.approx(expected.reshape(5, most, -1)) and view.q == 2 * most
        assert rows.family(0, 4, [0, 1, 2], is_raw=False).counts.shape == (most, most, 2 * most)
