from math import inf, prod

import networkx as nx
import numpy as np
import pytest

from pgmpy_bds.inference.elimination import cells_in_order, plan_elimination


def random_families(seed, n=12):
    rng = np.random.default_rng(seed)
    families = [[v, *rng.permutation(v)[: rng.integers(4)].tolist()] for v in range(n)]
    return rng.integers(1, 6, n).tolist(), families


def moral_graph(families):
    return nx.compose_all(nx.complete_graph(family) for family in families)


def sum_out(graph, v):
    graph.update(nx.complete_graph(list(graph[v])))
    graph.remove_node(v)


@pytest.mark.parametrize("by_fill", [True, False])
@pytest.mark.parametrize("seed", range(8))
def test_each_step_is_the_cheapest_and_holds_the_variables_neighbours(seed, by_fill):
    n_states, families = random_families(seed)
    graph = moral_graph(families)

    def cost(v):
        fill = sum(n_states[u] * n_states[w] for u, w in nx.non_edges(graph.subgraph(graph[v])))
        return fill * by_fill, n_states[v] * prod(n_states[u] for u in graph[v])

    for *others, v in plan_elimination(n_states, families, inf, by_fill):
        assert others == sorted(graph[v])
        assert cost(v) == min(map(cost, graph))
        sum_out(graph, v)
    assert not graph


@pytest.mark.parametrize("seed", range(8))
def test_the_cells_in_any_order_are_those_of_summing_out_by_hand(seed):
    n_states, families = random_families(seed)
    graph = moral_graph(families)
    order = np.random.default_rng(seed).permutation(len(n_states)).tolist()
    expected = 0
    for v in order:
        expected += n_states[v] * prod(n_states[u] for u in graph[v])
        sum_out(graph, v)
    assert cells_in_order(n_states, families, order) == expected


def test_a_plan_past_the_limit_is_none():
    chain = [[0], [1, 0], [2, 1]]  # Its steps take 9, 9 and 3 cells.
    assert plan_elimination([3, 3, 3], chain, 21)
    assert plan_elimination([3, 3, 3], chain, 20) is None
