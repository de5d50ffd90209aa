"""Which way a graph flows, where its arcs meet their boxes, and where their labels go. Points are (x, y)."""

from itertools import pairwise

import networkx as nx
import numpy as np

from .layers import Layout, lay_out

RIGHT, DOWN = 0, 1  # A flow is the axis along which the arcs point.


def downward(graph: nx.DiGraph) -> list[tuple[int, int]]:
    """Each edge once, with undirected ones in the direction of a topological order."""
    directed = nx.restricted_view(graph, [], [(x, y) for x, y in graph.edges() if x != y and graph.has_edge(y, x)])
    if not nx.is_directed_acyclic_graph(directed):
        raise ValueError("graph has a cycle, so it has no layers. Pass a DAG or a PDAG.")
    # Nodes that undirected edges join spread from the best joined of them, which keeps those edges short.
    groups = nx.condensation(graph)
    visit: dict[int, int] = {}
    for group in nx.topological_sort(groups):
        part = graph.subgraph(groups.nodes[group]["members"])
        for v in nx.bfs_tree(part, max(sorted(part), key=part.degree)):
            visit[v] = len(visit)
    rank = {v: i for i, v in enumerate(nx.lexicographical_topological_sort(directed, visit.get))}
    return sorted((x, y) for x, y in graph.edges() if rank[x] < rank[y])


def flowing(
    sizes: np.ndarray, arcs: list[tuple[int, int]], flow: int, spacing: float, layers: np.ndarray | None = None
) -> Layout:
    """`lay_out`, where `sizes` has each node's width and height, and `spacing` multiplies every gap."""
    axes = [1 - flow, flow]
    centres, routes = lay_out(sizes[:, axes] / spacing, arcs, layers)
    return Layout(spacing * centres[:, axes], [spacing * route[:, axes] for route in routes])


def curves(arcs: list[tuple[int, int]], layout: Layout, sizes: np.ndarray, flow: int) -> list[np.ndarray]:
    """For each arc its start, three points for each cubic Bézier curve, and the end of a last straight piece.

    The arcs of a box meet it side by side, so that arrowheads do not pile up.
    """
    side, centres = 1 - flow, layout.centres
    routes = [np.vstack([route[:1], route, route[-1:]]) for route in layout.routes]
    at_side: dict[tuple[int, float], list[np.ndarray]] = {}
    for (x, y), route in zip(arcs, routes, strict=True):
        forward = np.sign(centres[y, flow] - centres[x, flow])
        at_side.setdefault((x, forward), []).append(route)
        at_side.setdefault((y, -forward), []).append(route[::-1])  # A view, which starts at the box.
    for (v, sign), own in at_side.items():
        step = min(20.0, (sizes[v, side] - 4) / len(own))
        for i, route in enumerate(sorted(own, key=lambda route: route[2, side])):
            route[:2, side] += (i - (len(own) - 1) / 2) * step
            route[0, flow] = centres[v, flow] + sign * sizes[v, flow] / 2
    for route in routes:
        route[-2, flow] -= 8 * np.sign(route[-1, flow] - route[0, flow])  # A straight end for the arrowhead.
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
    t = np.array([0.5, 0.4, 0.6, 0.3, 0.7, 0.2, 0.8])[:, None]
    bezier = np.hstack([(1 - t) ** 3, 3 * t * (1 - t) ** 2, 3 * t**2 * (1 - t), t**3])
    # Curves within a layer and curves between two layers alternate.
    choices = [np.vstack([bezier @ curve[i : i + 4] for i in range(3, len(curve) - 4, 6)]) for curve in curves]
    spots = np.full((len(curves), 2), np.inf)
    for a in sorted(range(len(curves)), key=lambda a: len(choices[a])):
        others = np.vstack([np.empty((0, 2)), *choices[:a], *choices[a + 1 :]])
        own = choices[a][:21, None]
        on_labels = np.clip(1 - np.abs(own - spots) / size, 0, 1).prod(axis=2).sum(axis=1)
        on_arcs = (np.abs(own - others) < np.divide(size, 2)).all(axis=2).sum(axis=1)
        spots[a] = own[np.argmin(100 * on_labels + on_arcs), 0]
    return spots
