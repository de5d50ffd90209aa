from itertools import combinations

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from pgmpy_bds import consensus_network


def table(rows):
    return pd.DataFrame(rows, columns=["source", "target", "strength", "direction"])


@pytest.mark.parametrize("seed", range(20))
def test_the_default_threshold_minimises_the_l1_distance_and_the_result_is_acyclic(seed):
    rng = np.random.default_rng(seed)
    rows = [(x, y, rng.beta(0.5, 0.8), rng.random()) for x, y in combinations(range(9), 2)]
    strengths = np.sort([row[2] for row in rows])
    cdf = np.searchsorted(strengths, np.linspace(0, 1, 100_001), "right") / len(rows)
    n_noise = np.argmin([np.abs(cdf - k / len(rows)).sum() for k in range(len(rows) + 1)])
    dag = consensus_network(table(rows))
    assert nx.is_directed_acyclic_graph(dag) and len(dag) == 9
    assert {frozenset(arc) for arc in dag.edges()} == {
        frozenset(row[:2]) for row in rows if row[2] in strengths[n_noise:]
    }


def test_a_threshold_is_a_least_strength():
    rows = table([("a", "b", 1.0, 0.1), ("b", "c", 0.3, 1.0), ("a", "c", 0.0, 0.5)])
    assert [set(consensus_network(rows, t).edges()) for t in (1, 0.3, 0)] == [
        {("b", "a")},
        *[{("b", "a"), ("b", "c")}] * 2,
    ]


def test_the_weakest_arc_of_a_cycle_gives_way():
    rows = [("a", "b", 0.9, 1.0), ("b", "c", 0.8, 1.0)]
    assert ("a", "c") in consensus_network(table([*rows, ("c", "a", 0.7, 0.9)])).edges()
    with pytest.warns(UserWarning, match="cycle"):
        assert len(consensus_network(table([*rows, ("c", "a", 0.7, 1.0)])).edges()) == 2


def test_undecided_edges_make_no_v_structure_and_otherwise_follow_their_leaning():
    dag = consensus_network(table([("a", "b", 1, 0.52), ("c", "b", 1, 0.51), ("e", "d", 1, 0.55), ("f", "g", 1, 0.45)]))
    assert dag.in_degree("b") < 2 and {("e", "d"), ("g", "f")} < set(dag.edges())


def test_bad_arguments_are_named():
    with pytest.raises(ValueError, match="threshold"):
        consensus_network(table([("a", "b", 1, 1)]), 85)
    with pytest.raises(ValueError, match="'strength'"):
        consensus_network(table([("a", "b", np.nan, 1)]))
    with pytest.raises(ValueError, match="'direction'"):
        consensus_network(table([]).iloc[:, :3])
