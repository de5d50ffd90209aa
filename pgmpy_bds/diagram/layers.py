"""The layers of a drawing, and the order within each (Sugiyama's method). Nodes are 0 … n − 1.

An arc that passes through a layer gets a *waypoint* there, which is placed like a narrow node. So no arc meets a box.
"""

from itertools import pairwise
from typing import NamedTuple

import networkx as nx
import numpy as np

_MOST_STARTS = 12  # A *start* is a first order of the layers' members, which sweeps then improve.
_MEMBERS_IN_ALL_STARTS = 2000  # A large graph gets fewer starts, so that it takes no longer.
_SORTING_SWEEPS = 8  # Passes over the layers from each start, forward and backward in turn.

Arc = tuple[int, int]  # Its tail and its head: it points from the first to the second.


class Layering(NamedTuple):
    """The *members* of the layers are the nodes, and then the waypoints."""

    paths: list[list[int]]  # For each arc its tail, its waypoints and its head.
    layer_of: np.ndarray  # (members,)
    layers: list[list[int]]  # The members of each layer, in order.


def flowing_layers(n_nodes: int, arcs: list[Arc]) -> np.ndarray:
    """Each node's layer in a connected DAG, such that every arc points to a later one.

    A node goes just after its last parent or, if it has more children than parents, just before its first child.
    """
    graph = nx.empty_graph(n_nodes, nx.DiGraph)
    graph.add_edges_from(arcs)
    generations = list(nx.topological_generations(graph))
    layer_of = np.zeros(n_nodes, int)
    # The last generation goes first, so that a node's children have their final layers when it is moved.
    for layer, nodes in reversed(list(enumerate(generations))):
        layer_of[nodes] = layer
        for v in nodes:
            if graph.out_degree(v) > graph.in_degree(v):
                layer_of[v] = layer_of[list(graph.successors(v))].min() - 1
    return layer_of


def with_few_crossings(node_layers: np.ndarray, arcs: list[Arc]) -> Layering:
    """Order `flowing_layers` by sweeps from a few starts, and keep the order in which the fewest arcs cross."""
    paths, layer_of = _with_waypoints(node_layers, arcs)
    steps = nx.DiGraph(step for path in paths for step in pairwise(path))  # Each joins a layer to the next.
    steps.add_nodes_from(range(len(node_layers)))
    rng = np.random.default_rng(0)
    n_starts = int(np.clip(_MEMBERS_IN_ALL_STARTS // len(steps), 1, _MOST_STARTS))
    # The first start is depth first, which keeps each branch together. The others are random.
    starts = [list(nx.dfs_preorder_nodes(steps.to_undirected()))]
    starts += [rng.permutation(list(steps)).tolist() for _ in range(n_starts - 1)]

    best: list[list[int]] = []
    fewest = np.inf
    for start in starts:
        layers = _in_layers(start, layer_of)
        place = {v: share for layer in layers for v, share in _places(layer).items()}
        for sweep in range(_SORTING_SWEEPS):
            is_forward = sweep % 2 == 0
            neighbours = steps.pred if is_forward else steps.succ
            for layer in layers if is_forward else reversed(layers):
                # Sort by the mean place of the neighbours in the layer just passed. One with none keeps its own place.
                means = {v: _mean_place(list(neighbours[v]) or [v], place) for v in layer}
                layer.sort(key=means.__getitem__)
                place.update(_places(layer))
            crossings = sum(_crossings(steps, layer, place) for layer in layers[:-1])
            if crossings < fewest:
                fewest = crossings
                best = [list(layer) for layer in layers]
        if fewest == 0:
            break
    return Layering(paths=paths, layer_of=layer_of, layers=best)


def as_in_grid(cells: np.ndarray, arcs: list[Arc]) -> Layering:
    """Keep each node's layer and row, which `cells` has, and put the waypoints where a straight arc would pass."""
    node_layers, node_rows = cells.T
    paths, layer_of = _with_waypoints(node_layers, arcs)
    rows = np.zeros(len(layer_of))
    for path in paths:
        rows[path] = np.linspace(node_rows[path[0]], node_rows[path[-1]], len(path))
    rows[: len(cells)] = node_rows  # The nodes come first. This also covers those without arcs.
    in_order = np.argsort(rows, kind="stable").tolist()
    return Layering(paths=paths, layer_of=layer_of, layers=_in_layers(in_order, layer_of))


def _with_waypoints(node_layers: np.ndarray, arcs: list[Arc]) -> tuple[list[list[int]], np.ndarray]:
    """Each arc's path, with a waypoint in every layer between those of its ends; and each member's layer."""
    layer_of = node_layers.tolist()
    paths = []
    for tail, head in arcs:
        step = 1 if layer_of[tail] < layer_of[head] else -1
        passed = range(layer_of[tail] + step, layer_of[head], step)
        waypoints = range(len(layer_of), len(layer_of) + len(passed))
        layer_of.extend(passed)
        paths.append([tail, *waypoints, head])
    return paths, np.array(layer_of)


def _in_layers(members: list[int], layer_of: np.ndarray) -> list[list[int]]:
    """Each layer's members, in the given order."""
    layers: list[list[int]] = [[] for _ in range(layer_of.max() + 1)]
    for v in members:
        layers[layer_of[v]].append(v)
    return layers


def _places(layer: list[int]) -> dict[int, float]:
    """How far through the layer each member is, from 0 to 1."""
    return {v: (i + 0.5) / len(layer) for i, v in enumerate(layer)}


def _mean_place(members: list[int], place: dict[int, float]) -> float:
    return sum(place[v] for v in members) / len(members)


def _crossings(steps: nx.DiGraph, layer: list[int], place: dict[int, float]) -> int:
    """How many pairs of steps cross between this layer and the next."""
    starts, ends = np.array([(place[u], place[v]) for u, v in steps.out_edges(layer)]).T
    return int(((starts[:, None] < starts) & (ends[:, None] > ends)).sum())  # One starts earlier, and ends later.
