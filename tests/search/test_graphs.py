from itertools import combinations, product

import networkx as nx
import numpy as np
import pytest

from pgmpy_bds.search.graphs import compelled


def v_structures(arcs):
    joined = arcs | arcs.T
    return {
        (x, y, z) for y, row in enumerate(arcs) for x, z in combinations(np.flatnonzero(row), 2) if not joined[x, z]
    }


@pytest.mark.parametrize("seed", range(6))
def test_compelled_arcs_are_those_that_all_equivalent_dags_share(seed):
    rng = np.random.default_rng(seed)
    for _ in range(40):
        order = rng.permutation(5)
        arcs = np.tril(rng.random((5, 5)) < 0.7, -1)[np.ix_(order, order)]
        known = arcs & (rng.random((5, 5)) < 0.1 * (seed % 3))
        shared, colliders = arcs.copy(), v_structures(arcs)
        children, parents = np.nonzero(arcs & ~known)
        for turned in map(np.array, product([False, True], repeat=len(children))):
            other = arcs.copy()
            other[children, parents], other[parents, children] = 1 - turned, turned
            if v_structures(other) == colliders and nx.is_directed_acyclic_graph(nx.DiGraph(other)):
                shared &= other
        assert (compelled(arcs, known) == shared).all()


def test_meeks_fourth_rule_directs_an_edge_that_only_a_known_arc_compels():
    x, z, w, y = range(4)
    arcs = np.zeros((4, 4), np.bool_)
    known = arcs.copy()
    arcs[[z, w, y, w, y], [x, x, x, z, w]] = True
    known[w, z] = True
    # With y → x, only w → x and z → x would avoid a cycle, and z → x ← y would be a new v-structure.
    assert {(parent, child) for child, parent in np.argwhere(compelled(arcs, known))} == {(z, w), (w, y), (x, y)}
