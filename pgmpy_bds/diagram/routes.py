"""Which way a graph flows, where its arcs meet their boxes, and where their labels go. Points are (x, y)."""

from collections import defaultdict
from itertools import pairwise

import networkx as nx
import numpy as np

from .layers import Arc, Layout, lay_out

# A flow is the axis along which the layers follow one another.
RIGHT = 0
DOWN = 1

_MOST_END_GAP = 20.0  # Between the ends of two arcs at one side of a box.
_CORNER_ROOM = 4.0  # No arc ends on the rounded corners of that side.
_ARROW_LENGTH = 8.0

_LABEL_TIMES = np.array([0.5, 0.4, 0.6, 0.3, 0.7, 0.2, 0.8])  # How far along a piece a label may be, best first.
_MOST_LABEL_PIECES = 3  # A label stays near its arc's start.
_COVERED_LABEL_COST = 100  # Where covering a point of another arc costs 1.


def downward(graph: nx.DiGraph) -> list[Arc]:
    """Each edge once, with undirected ones in the direction of a topological order."""
    undirected = [(x, y) for x, y in graph.edges() if x != y and graph.has_edge(y, x)]
    directed = nx.restricted_view(graph, [], undirected)
    if not nx.is_directed_acyclic_graph(directed):
        raise ValueError("graph has a cycle, so it has no layers. Pass a DAG or a PDAG.")
    # Nodes that undirected edges join spread from the best joined of them, which keeps those edges short.
    groups = nx.condensation(graph)
    turn: dict[int, int] = {}
    for group in nx.topological_sort(groups):
        part = graph.subgraph(groups.nodes[group]["members"])
        hub = max(sorted(part), key=part.degree)
        for v in nx.bfs_tree(part, hub):
            turn[v] = len(turn)
    rank = {v: i for i, v in enumerate(nx.lexicographical_topological_sort(directed, turn.get))}
    return sorted((x, y) for x, y in graph.edges() if rank[x] < rank[y])


def flowing(sizes: np.ndarray, arcs: list[Arc], flow: int, spacing: float, layers: np.ndarray | None = None) -> Layout:
    """`lay_out`, where `sizes` has each node's width and height, and `spacing` multiplies every gap."""
    axes = [1 - flow, flow]
    centres, routes = lay_out(sizes[:, axes] / spacing, arcs, layers)
    return Layout(centres=spacing * centres[:, axes], routes=[spacing * route[:, axes] for route in routes])


def curves(arcs: list[Arc], layout: Layout, sizes: np.ndarray, flow: int) -> list[np.ndarray]:
    """For each arc its start, three points for each cubic Bézier piece, and the end of a last straight piece.

    The arcs of a box meet it side by side, so that arrowheads do not pile up.
    """
    across = 1 - flow
    centres = layout.centres
    # A box may be thinner than its layer, so each route gets a further point at each end, on the box.
    routes = [np.vstack([route[:1], route, route[-1:]]) for route in layout.routes]
    at_side = defaultdict(list)  # For a box and its side, −1 or 1: views of the routes, each starting at that box.
    for (tail, head), route in zip(arcs, routes, strict=True):
        forward = np.sign(centres[head, flow] - centres[tail, flow])
        at_side[tail, forward].append(route)
        at_side[head, -forward].append(route[::-1])
    for (v, side), own in at_side.items():
        gap = min(_MOST_END_GAP, (sizes[v, across] - _CORNER_ROOM) / len(own))
        own.sort(key=lambda route: route[2, across])  # By where they go next, so that they do not cross.
        for i, route in enumerate(own):
            route[:2, across] += (i - (len(own) - 1) / 2) * gap
            route[0, flow] = centres[v, flow] + side * sizes[v, flow] / 2
    for route in routes:
        route[-2, flow] -= _ARROW_LENGTH * np.sign(route[-1, flow] - route[0, flow])
    return [_curve(route, flow) for route in routes]


def _curve(route: np.ndarray, flow: int) -> np.ndarray:
    """It passes each point of the route in the direction of the flow."""
    points = [route[0]]
    for start, stop in pairwise(route[:-1]):
        pull = np.eye(2)[flow] * (stop - start) / 2
        points += [start + pull, stop - pull, stop]
    return np.array([*points, route[-1]])


def label_spots(curves: list[np.ndarray], size: tuple[float, float]) -> np.ndarray:
    """A point on each curve, between two layers, where a label of that size covers the fewest labels and arcs."""
    samples = [_points_between_layers(curve) for curve in curves]
    spots = np.full((len(curves), 2), np.inf)
    for arc in sorted(range(len(curves)), key=lambda arc: len(samples[arc])):  # A short arc has the least choice.
        others = np.vstack([np.empty((0, 2)), *samples[:arc], *samples[arc + 1 :]])
        choices = samples[arc][: _MOST_LABEL_PIECES * len(_LABEL_TIMES), None]
        on_labels = np.clip(1 - np.abs(choices - spots) / size, 0, 1).prod(axis=2).sum(axis=1)
        on_arcs = (np.abs(choices - others) < np.divide(size, 2)).all(axis=2).sum(axis=1)
        spots[arc] = choices[np.argmin(_COVERED_LABEL_COST * on_labels + on_arcs), 0]
    return spots


def _points_between_layers(curve: np.ndarray) -> np.ndarray:
    """The points at `_LABEL_TIMES` of every second piece: pieces within a layer and between two alternate."""
    t = _LABEL_TIMES[:, None]
    bernstein = np.hstack([(1 - t) ** 3, 3 * t * (1 - t) ** 2, 3 * t**2 * (1 - t), t**3])
    return np.vstack([bernstein @ curve[i : i + 4] for i in range(3, len(curve) - 4, 6)])
