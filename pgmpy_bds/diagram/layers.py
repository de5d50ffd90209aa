"""Places for the nodes of a DAG, in layers with few crossings (Sugiyama's method). Nodes are 0 … n − 1."""

from itertools import pairwise
from typing import NamedTuple

import networkx as nx
import numpy as np
from scipy.optimize import isotonic_regression

_GAP, _LANE, _LAYER_GAP = 12.0, 9.0, 34.0  # Points between nodes, for a passing arc, and between layers.


class Layout(NamedTuple):
    """Points are (across, along) the flow of the arcs."""

    centres: np.ndarray
    routes: list[np.ndarray]  # For each arc, where it enters and leaves each layer that it passes through.


def lay_out(sizes: np.ndarray, arcs: list[tuple[int, int]], given: np.ndarray | None = None) -> Layout:
    """`sizes` has each node's extent across and along. If each node's layer is `given`, arcs may run backwards."""
    graph = nx.DiGraph(arcs)
    depth = _depths(graph) if given is None else dict(enumerate(given.tolist()))
    lonely = [v for v in range(len(sizes)) if v not in graph]

    # A long arc gets a stand-in node in each layer that it crosses.
    chains, proper, widths = [], nx.DiGraph(), (sizes[:, 0] + _GAP).tolist()
    for arc in arcs:
        x, y = sorted(arc, key=depth.__getitem__)
        stand_ins = range(len(widths), len(widths) + depth[y] - depth[x] - 1)
        depth.update(zip(stand_ins, range(depth[x] + 1, depth[y]), strict=True))
        widths += [_LANE] * len(stand_ins)
        nx.add_path(proper, [x, *stand_ins, y])
        chains.append([x, *stand_ins, y])
    layers = _untangled(proper, depth)
    across = _spread(proper, layers, np.array(widths))

    room = max(float(np.ptp(across[list(depth)])) if depth else 0.0, 3 * len(lonely) ** 0.5 * sizes.mean())
    left, used = (across[list(depth)].min() if depth else 0.0), np.inf
    for v in lonely:  # Nodes with no arc fill rows of their own at the end.
        if used > room:
            layers.append([])
            used = 0.0
        layers[-1].append(v)
        across[v], depth[v] = left + used + widths[v] / 2 - _GAP, len(layers) - 1
        used += widths[v]

    thickness = np.array([max((sizes[v, 1] for v in layer if v < len(sizes)), default=0) for layer in layers])
    slant = np.zeros(len(layers))  # Arcs that travel far sideways need more room to be told apart.
    for x, y in proper.edges():
        slant[depth[y]] = max(slant[depth[y]], abs(across[x] - across[y]))
    gaps = np.where([layer[0] in proper for layer in layers], _LAYER_GAP + np.minimum(slant / 10, 60), _GAP)
    along = np.cumsum(thickness + gaps) - thickness / 2
    routes = [
        np.array([(across[v], along[depth[v]] + side * thickness[depth[v]] / 2) for v in chain for side in (-1, 1)])
        for chain in chains
    ]
    routes = [
        route[1:-1] if depth[x] < depth[y] else route[-2:0:-1] for (x, y), route in zip(arcs, routes, strict=True)
    ]
    return Layout(np.array([(across[v], along[depth[v]]) for v in range(len(sizes))]), routes)


def few_layers(breadths: np.ndarray, arcs: list[tuple[int, int]], n_layers: int) -> np.ndarray | None:
    """A layer for each node, whichever way the arcs point, so that arcs are short and layers are about equally full.

    It anneals. The result is None if two joined nodes are left in one layer.
    """
    graph, rng, shares = nx.Graph(arcs), np.random.default_rng(0), breadths / breadths.mean()
    spans = np.abs(np.subtract.outer(*[np.arange(n_layers)] * 2))
    arc_costs, layer = np.where(spans, spans, 10), rng.integers(n_layers, size=len(breadths))
    for temperature in np.geomspace(3, 0.1, 300):
        for v, noise in zip(graph, rng.gumbel(size=(len(graph), n_layers)), strict=True):
            others = np.bincount(layer, shares, n_layers) - shares[v] * (spans[layer[v]] == 0)
            costs = arc_costs[layer[list(graph[v])]].sum(axis=0) + 2 * shares[v] * others
            layer[v] = np.argmin(costs - temperature * noise)
    return None if any(layer[x] == layer[y] for x, y in arcs) else np.unique(layer, return_inverse=True)[1]


def _depths(graph: nx.DiGraph) -> dict[int, int]:
    """Longest-path layers; then a node with more children than parents moves down to shorten its arcs."""
    depth = {v: d for d, nodes in enumerate(nx.topological_generations(graph)) for v in nodes}
    for v in reversed(list(depth)):
        if graph.out_degree(v) > graph.in_degree(v):
            depth[v] = min(depth[child] for child in graph.successors(v)) - 1
    return depth


def _untangled(graph: nx.DiGraph, depth: dict[int, int]) -> list[list[int]]:
    """Sweep down and up, sorting each layer by its neighbours' mean place. Keep the best of a few starts."""
    best: list[list[int]] = []
    fewest, rng = np.inf, np.random.default_rng(0)
    for start in range(max(1, min(12, 2000 // max(len(graph), 1)))):
        layers: list[list[int]] = [[] for _ in set(depth.values())]
        for v in rng.permutation(list(graph)).tolist() if start else nx.dfs_preorder_nodes(graph.to_undirected()):
            layers[depth[v]].append(v)
        place = {v: (i + 0.5) / len(layer) for layer in layers for i, v in enumerate(layer)}
        for sweep in range(8):
            for layer in layers[:: -1 if sweep % 2 else 1]:
                links = graph.succ if sweep % 2 else graph.pred
                means = {v: sum(place[u] for u in links[v]) / len(links[v]) if links[v] else place[v] for v in layer}
                layer.sort(key=means.__getitem__)
                place.update({v: (i + 0.5) / len(layer) for i, v in enumerate(layer)})
            crossings = 0
            for layer in layers[:-1]:
                x, y = np.array([(place[u], place[v]) for u, v in graph.out_edges(layer)]).T
                crossings += int(((x[:, None] < x) & (y[:, None] > y)).sum())
            if crossings < fewest:
                fewest, best = crossings, [list(layer) for layer in layers]
    return best


def _spread(graph: nx.DiGraph, layers: list[list[int]], widths: np.ndarray) -> np.ndarray:
    """Put each node as near to its neighbours as the order and the widths in its layer allow."""
    across = np.zeros(len(widths))
    steps = []
    for layer in layers:
        packed = np.cumsum([0.0, *((widths[u] + widths[v]) / 2 for u, v in pairwise(layer))])
        members, neighbours = np.array([(i, u) for i, v in enumerate(layer) for u in nx.all_neighbors(graph, v)]).T
        steps.append((layer, packed, members, neighbours, np.bincount(members)))
    for sweep in range(24):
        for layer, packed, members, neighbours, degrees in steps[:: -1 if sweep % 2 else 1]:
            wanted = np.bincount(members, across[neighbours]) / degrees
            across[layer] = packed + isotonic_regression(wanted - packed, weights=degrees).x
    return across
