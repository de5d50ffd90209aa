"""The open arcs that an intervention's answer depends on, against the answers of all equivalent networks."""

from itertools import combinations, product

import networkx as nx
import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from pgmpy_bds.inference.network import parents_of
from pgmpy_bds.learner.asking.directions import Roles, arcs_that_matter
from tests.inference.networks import random_network

N = 5


def colliders(graph):
    skeleton = graph.to_undirected()
    return {(x, v, y) for v in graph for x, y in combinations(sorted(graph.pred[v]), 2) if y not in skeleton[x]}


def equivalents(graph, required):
    for arcs in product(*([arc] if arc in required else [arc, arc[::-1]] for arc in graph.edges)):
        other = nx.DiGraph(arcs)
        other.add_nodes_from(graph)
        if nx.is_directed_acyclic_graph(other) and colliders(other) == colliders(graph):
            yield other


def answer(joint, graph, roles):
    """With every column that is set or observed in state 0, and a narrowed one in state 0 or 1."""
    weights = joint.copy()
    for x in roles.intervened:
        family = joint.sum(axis=tuple(set(range(N)) - {x, *graph.pred[x]}), keepdims=True)
        weights /= family / family.sum(axis=x, keepdims=True)
    for v in [*roles.intervened, *roles.observed, *roles.narrowed]:
        np.moveaxis(weights, v, 0)[2 if v in roles.narrowed else 1 :] = 0
    return np.einsum(weights, list(range(N)), roles.targets) / weights.sum()


@settings(max_examples=40)
@given(st.integers(0, 10**6), st.sampled_from([0.3, 0.5, 0.7]), st.sampled_from([0.0, 0.2]))
def test_an_arc_is_named_just_if_equivalent_networks_give_different_answers(seed, density, share_required):
    rng = np.random.default_rng(seed)
    network, joint = random_network(rng, N, density, 3, 3, concentration=1.0)
    parents = {v: parents_of(network, v) for v in range(N)}
    graph = nx.DiGraph(parents).reverse()
    graphs = list(equivalents(graph, [arc for arc in graph.edges if rng.random() < share_required]))
    undirected = [arc for arc in graph.edges if not all(other.has_edge(*arc) for other in graphs)]
    for _ in range(10):
        target, x, *rest = rng.permutation(N).tolist()
        kinds = rng.choice(list("tondfff"), len(rest))
        targets, observed, narrowed, also = ([v for v, k in zip(rest, kinds, strict=True) if k == c] for c in "tond")
        roles = Roles([target, *targets], observed, narrowed, [x, *also])
        spread = np.ptp([answer(joint, other, roles) for other in graphs], axis=0).max()
        assert bool(arcs_that_matter(parents, undirected, roles)) == (spread > 1e-12)
