"""Places for the nodes of a DAG, in layers with few crossings (Sugiyama's method). Nodes are 0 … n − 1.

A point is (across, along): across a layer, and along the flow from one layer to the next. Lengths are in points.
An arc that passes through a layer gets a *waypoint* there, which is placed like a narrow node. So no arc meets a box.
"""

from itertools import pairwise
from typing import NamedTuple

import networkx as nx
import numpy as np
from scipy.optimize import isotonic_regression

# These lengths were chosen by eye, for text of 10 points.
_NODE_GAP = 12.0
_WAYPOINT_BREADTH = 9.0
_LAYER_GAP = 34.0
_GAP_PER_SLANT = 0.1  # Arcs that travel far sideways need a wider gap to be told apart.
_MOST_EXTRA_GAP = 60.0

_MOST_STARTS = 12
_NODES_IN_ALL_STARTS = 2000  # A large graph gets fewer starts, so that it takes no longer.
_SORTING_SWEEPS = 8
_SPREADING_SWEEPS = 24

Arc = tuple[int, int]


class Layout(NamedTuple):
    centres: np.ndarray  # (nodes, 2)
    routes: list[np.ndarray]  # For each arc (points, 2): where it leaves and enters each layer, from tail to head.


class _Chains(NamedTuple):
    """The graph with its waypoints, which are numbered after the nodes."""

    paths: list[list[int]]  # For each arc, its ends and waypoints from the earlier layer to the later.
    steps: nx.DiGraph  # Each step of a path. It joins a layer to the next.
    layer_of: dict[int, int]
    breadths: np.ndarray  # (nodes + waypoints,), with the gap to a neighbour.


def lay_out(sizes: np.ndarray, arcs: list[Arc], given: np.ndarray | None = None) -> Layout:
    """`sizes` has each node's extent across and along. If each node's layer is `given`, arcs may run backwards."""
    graph = nx.DiGraph(arcs)
    layer_of = _flowing_layers(graph) if given is None else dict(enumerate(given.tolist()))
    chains = _with_waypoints(sizes, arcs, layer_of)
    layers = _untangled(chains)
    across = _spread(chains, layers)

    unjoined = [v for v in range(len(sizes)) if v not in graph]
    used = across[list(chains.layer_of)] if arcs else np.zeros(1)
    room = max(float(np.ptp(used)), 3 * len(unjoined) ** 0.5 * sizes.mean())
    for row in _rows(unjoined, chains.breadths, room):
        breadths = chains.breadths[row]
        across[row] = used.min() + np.cumsum(breadths) - breadths / 2 - _NODE_GAP
        layers.append(row)
    return _layout(sizes, arcs, chains, layers, across)


def _rows(nodes: list[int], breadths: np.ndarray, room: float) -> list[list[int]]:
    """The nodes in rows, each of which ends once it is broader than `room`."""
    rows: list[list[int]] = []
    for v in nodes:
        if not rows or breadths[rows[-1]].sum() > room:
            rows.append([])
        rows[-1].append(v)
    return rows


def few_layers(breadths: np.ndarray, arcs: list[Arc], n_layers: int) -> np.ndarray | None:
    """A layer for each node, whichever way the arcs point, so that arcs are short and layers are about equally full.

    It anneals. The result is None if two joined nodes are left in one layer.
    """
    graph = nx.Graph(arcs)
    rng = np.random.default_rng(0)
    shares = breadths / breadths.mean()
    spans = np.abs(np.subtract.outer(np.arange(n_layers), np.arange(n_layers)))
    arc_costs = np.where(spans, spans, 10)  # An arc within a layer cannot be drawn.
    layer = rng.integers(n_layers, size=len(breadths))
    for temperature in np.geomspace(3, 0.1, 300):
        for v, noise in zip(graph, rng.gumbel(size=(len(graph), n_layers)), strict=True):
            others = np.bincount(layer, shares, n_layers)
            others[layer[v]] -= shares[v]
            costs = arc_costs[layer[list(graph[v])]].sum(axis=0) + 2 * shares[v] * others
            layer[v] = np.argmin(costs - temperature * noise)
    if any(layer[x] == layer[y] for x, y in arcs):
        return None
    return np.unique(layer, return_inverse=True)[1]


def _flowing_layers(graph: nx.DiGraph) -> dict[int, int]:
    """Each node goes after its last parent. One with more children than parents then moves up to its first child."""
    layer_of = {v: layer for layer, nodes in enumerate(nx.topological_generations(graph)) for v in nodes}
    for v in reversed(list(layer_of)):
        if graph.out_degree(v) > graph.in_degree(v):
            layer_of[v] = min(layer_of[child] for child in graph.successors(v)) - 1
    return layer_of


def _with_waypoints(sizes: np.ndarray, arcs: list[Arc], node_layers: dict[int, int]) -> _Chains:
    """Give each arc a waypoint in every layer between those of its ends."""
    layer_of = dict(node_layers)
    breadths = (sizes[:, 0] + _NODE_GAP).tolist()
    paths = []
    steps = nx.DiGraph()
    for arc in arcs:
        first, last = sorted(arc, key=layer_of.__getitem__)
        path = [first]
        for layer in range(layer_of[first] + 1, layer_of[last]):
            waypoint = len(breadths)
            breadths.append(_WAYPOINT_BREADTH)
            layer_of[waypoint] = layer
            path.append(waypoint)
        path.append(last)
        paths.append(path)
        nx.add_path(steps, path)
    return _Chains(paths=paths, steps=steps, layer_of=layer_of, breadths=np.array(breadths))


def _untangled(chains: _Chains) -> list[list[int]]:
    """Each layer's members, in the order with the fewest crossings that sweeps from a few starts find."""
    steps = chains.steps
    rng = np.random.default_rng(0)
    n_starts = int(np.clip(_NODES_IN_ALL_STARTS // max(len(steps), 1), 1, _MOST_STARTS))
    starts = [list(nx.dfs_preorder_nodes(steps.to_undirected()))]
    starts += [rng.permutation(list(steps)).tolist() for _ in range(n_starts - 1)]

    best: list[list[int]] = []
    fewest = np.inf
    for start in starts:
        layers: list[list[int]] = [[] for _ in set(chains.layer_of.values())]
        for v in start:
            layers[chains.layer_of[v]].append(v)
        place = {v: share for layer in layers for v, share in _places(layer).items()}
        for sweep in range(_SORTING_SWEEPS):
            is_forward = sweep % 2 == 0
            neighbours = steps.pred if is_forward else steps.succ
            for layer in layers if is_forward else reversed(layers):
                means = {v: _mean_place(list(neighbours[v]) or [v], place) for v in layer}
                layer.sort(key=means.__getitem__)
                place.update(_places(layer))
            crossings = sum(_crossings(steps, layer, place) for layer in layers[:-1])
            if crossings < fewest:
                fewest = crossings
                best = [list(layer) for layer in layers]
    return best


def _places(layer: list[int]) -> dict[int, float]:
    """How far through the layer each member is, from 0 to 1."""
    return {v: (i + 0.5) / len(layer) for i, v in enumerate(layer)}


def _mean_place(members: list[int], place: dict[int, float]) -> float:
    return sum(place[v] for v in members) / len(members)


def _crossings(steps: nx.DiGraph, layer: list[int], place: dict[int, float]) -> int:
    """How many pairs of steps cross between this layer and the next."""
    starts, ends = np.array([(place[u], place[v]) for u, v in steps.out_edges(layer)]).T
    return int(((starts[:, None] < starts) & (ends[:, None] > ends)).sum())


class _Pulls(NamedTuple):
    """One layer, and the neighbours in other layers that its members should be near."""

    members: list[int]
    packed: np.ndarray  # (members,), their centres if they stand as close as they may.
    pulled: np.ndarray  # (pulls,), a place in `members`
    neighbours: np.ndarray  # (pulls,), the node or waypoint that pulls it


def _spread(chains: _Chains, layers: list[list[int]]) -> np.ndarray:
    """Put each member of a layer as near to its neighbours as the layer's order and breadths allow."""
    all_pulls = [_pulls(chains, layer) for layer in layers]
    across = np.zeros(len(chains.breadths))
    for sweep in range(_SPREADING_SWEEPS):
        for pulls in all_pulls if sweep % 2 == 0 else reversed(all_pulls):
            n_pulls = np.bincount(pulls.pulled)
            wanted = np.bincount(pulls.pulled, across[pulls.neighbours]) / n_pulls
            # Nothing overlaps as long as the shifts from the packed places never fall along the layer.
            shifts = isotonic_regression(wanted - pulls.packed, weights=n_pulls).x
            across[pulls.members] = pulls.packed + shifts
    return across


def _pulls(chains: _Chains, layer: list[int]) -> _Pulls:
    distances = [(chains.breadths[u] + chains.breadths[v]) / 2 for u, v in pairwise(layer)]
    pairs = [(i, neighbour) for i, v in enumerate(layer) for neighbour in nx.all_neighbors(chains.steps, v)]
    pulled, neighbours = np.array(pairs).T
    return _Pulls(members=layer, packed=np.cumsum([0.0, *distances]), pulled=pulled, neighbours=neighbours)


def _layout(sizes: np.ndarray, arcs: list[Arc], chains: _Chains, layers: list[list[int]], across: np.ndarray) -> Layout:
    """Set the layers one after another, and lead each arc through its waypoints."""
    n_nodes = len(sizes)
    layer_of = np.zeros(len(across), int)
    for number, layer in enumerate(layers):
        layer_of[layer] = number
    thickness = np.zeros(len(layers))
    np.maximum.at(thickness, layer_of[:n_nodes], sizes[:, 1])

    slant = np.zeros(len(layers))  # How far sideways an arc travels at most, on its way into each layer.
    for u, v in chains.steps.edges():
        slant[layer_of[v]] = max(slant[layer_of[v]], abs(across[u] - across[v]))
    has_arcs = [layer[0] in chains.steps for layer in layers]
    gaps = np.where(has_arcs, _LAYER_GAP + np.minimum(_GAP_PER_SLANT * slant, _MOST_EXTRA_GAP), _NODE_GAP)
    ends = np.cumsum(thickness + gaps)
    borders = np.column_stack([ends - thickness, ends])  # (layers, 2), where each starts and ends.

    routes = []
    for (tail, _), path in zip(arcs, chains.paths, strict=True):
        points = np.column_stack([across[path].repeat(2), borders[layer_of[path]].ravel()])
        route = points[1:-1]  # The first and the last lie behind the arc's own boxes.
        routes.append(route if path[0] == tail else route[::-1])
    along = borders.mean(axis=1)[layer_of]
    return Layout(centres=np.column_stack([across, along])[:n_nodes], routes=routes)
