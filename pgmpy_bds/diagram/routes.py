"""Which way each edge is drawn, its curve, and the place of its label.

A *curve* is its start, three points for each cubic Bézier piece, and the end of a last straight piece, which carries
the arrowhead. The Bézier pieces lie by turns within a layer and in the open, where a label may go. So points 0 to 3
are the first piece, in the tail's layer, and 3 to 6 the first open one, with the control points 4 and 5.

The nodes' boxes stand in *layers*, which follow one another *along* the flow; *across* is the other axis. An arc's
*path* lists its *members*: its tail, a waypoint in each layer that it passes, and its head. A `Placement` has each
member's centre, the two *borders* at which each layer starts and ends, and the joined pairs that stand side by side.
"""

from collections import defaultdict

import networkx as nx
import numpy as np
from scipy.spatial import KDTree

from .layers import Arc, Layering
from .placing import ACROSS, ALONG, Placement

# Lengths are in the units of placing.py.
_MOST_END_GAP = 14.0  # Between the ends of two arcs at one side of a box.
_CORNER_ROOM = 4.0  # No arc ends on the rounded corners of that side.
_ARROW_LENGTH = 6.0
_TURN_PER_LENGTH = 0.1  # An arc that turns back into its own layer reaches farther out if it is longer.
_TURN_SHARES = (0.6, 0.95)  # The least and the most that its control points reach out, as shares of the gap.

_LABEL_TIMES = np.array([0.5, 0.42, 0.58, 0.34, 0.66, 0.26, 0.74, 0.18, 0.82])  # Along a piece, best first.
_COVERED_LABEL_COST = 100  # Where covering a point of another arc costs 1.
_COVERED_END_COST = 100  # For reaching over a box or an arrowhead.


def downward(graph: nx.DiGraph) -> list[Arc]:
    """Each edge once, with undirected ones in the direction of a topological order."""
    directed = nx.DiGraph()
    directed.add_nodes_from(graph)
    directed.add_edges_from((x, y) for x, y in graph.edges() if x == y or not graph.has_edge(y, x))
    if not nx.is_directed_acyclic_graph(directed):
        raise ValueError("graph has a cycle, so it has no layers. Pass a DAG or a PDAG.")
    # Nodes that undirected edges join spread from the best joined of them, which keeps those edges short.
    groups = nx.condensation(graph)  # An undirected edge is two arcs, so the nodes that such edges join form one group.
    turn: dict[int, int] = {}  # Each node's place in line, which breaks ties in the topological order.
    for group in nx.topological_sort(groups):
        members = sorted(groups.nodes[group]["members"])
        if len(members) > 1:
            part = graph.subgraph(members)
            members = list(nx.bfs_tree(part, max(members, key=part.degree)))
        for v in members:
            turn[v] = len(turn)
    rank = {v: i for i, v in enumerate(nx.lexicographical_topological_sort(directed, turn.get))}
    return sorted((x, y) for x, y in graph.edges() if rank[x] < rank[y])


def curves(layering: Layering, placement: Placement, sizes: np.ndarray) -> list[np.ndarray]:
    """Each arc's curve. Points and the nodes' `sizes` are (across, along)."""
    routes = {}
    at_side = defaultdict(list)  # For a box and its side, −1 or 1: views of the routes, each starting at that box.
    for arc, path in enumerate(layering.paths):
        if frozenset(path) not in placement.side_by_side:
            tail_side, head_side = _sides(layering, path)
            routes[arc] = _route(layering, placement, path, tail_side, head_side)
            at_side[path[0], tail_side].append(routes[arc])
            at_side[path[-1], head_side].append(routes[arc][::-1])
    for (v, side), own in at_side.items():
        _attach(own, placement.centres[v], sizes[v], side)

    result = []
    for arc, path in enumerate(layering.paths):
        tail, head = path[0], path[-1]
        if arc not in routes:
            result.append(_straight(placement.centres[[tail, head]], sizes[[tail, head], ACROSS]))
            continue
        _, head_side = _sides(layering, path)
        points = _smooth(routes[arc], head_side)
        layer = layering.layer_of[head]
        if layering.layer_of[tail] == layer:
            _turn_back(points, placement.borders, layer, head_side)
        result.append(points)
    return result


def _sides(layering: Layering, path: list[int]) -> tuple[int, int]:
    """Where an arc leaves its tail and meets its head: 1 on the side of the later layers, and −1 on the other."""
    tail_layer, head_layer = layering.layer_of[[path[0], path[-1]]]
    if tail_layer < head_layer:
        return 1, -1
    if tail_layer > head_layer:
        return -1, 1
    is_last = tail_layer == len(layering.layers) - 1
    return (-1, -1) if is_last else (1, 1)


def _route(layering: Layering, placement: Placement, path: list[int], tail_side: int, head_side: int) -> np.ndarray:
    """(2 × members, 2): where the arc enters and leaves each layer. `_attach` moves the first and the last point."""
    borders = placement.borders[layering.layer_of[path]]
    # An arc that runs against the flow has the side −1, and so meets each layer's end before its start.
    along = borders[:, ::tail_side].flatten()
    along[-2] = borders[-1, int(head_side > 0)]  # It enters the head's layer at the border on the head's side.
    return np.column_stack([placement.centres[path, ACROSS].repeat(2), along])


def _attach(routes: list[np.ndarray], centre: np.ndarray, size: np.ndarray, side: int) -> None:
    """Move the starts of these routes onto one side of a box, next to each other, so that arrowheads do not pile up."""

    def heading(route: np.ndarray) -> float:
        """The angle at which it leaves. In this order the routes do not cross, and the shortest turn is innermost."""
        sideways, onwards = route[2] - route[1]  # From where it leaves this layer to where it next enters one.
        # An arc within one layer has no way onwards. The 1 keeps the angles of such arcs from all being right angles.
        return float(np.arctan2(sideways, abs(onwards) + 1))

    gap = min(_MOST_END_GAP, (size[ACROSS] - _CORNER_ROOM) / len(routes))
    for i, route in enumerate(sorted(routes, key=heading)):
        route[:2, ACROSS] += (i - (len(routes) - 1) / 2) * gap  # Evenly about the middle of the side.
        route[0, ALONG] = centre[ALONG] + side * size[ALONG] / 2


def _smooth(route: np.ndarray, head_side: int) -> np.ndarray:
    """A curve that passes each point of the route in the direction of the flow."""
    stops = route[:-1].copy()
    stops[-1, ALONG] += head_side * _ARROW_LENGTH  # It stops short, to leave room for the arrowhead.
    pulls = np.diff(stops, axis=0) * [0, 0.5]  # Control points lie halfway along, and not at all across.
    pieces = np.stack([stops[:-1] + pulls, stops[1:] - pulls, stops[1:]], axis=1)
    return np.vstack([route[0], *pieces, route[-1]])


def _turn_back(curve: np.ndarray, borders: np.ndarray, layer: int, side: int) -> None:
    """Bend the open piece of a curve within one layer into the gap on that side, so that it passes the boxes."""
    earlier = min(layer, layer + side)  # The layer before that gap.
    gap = borders[earlier + 1, 0] - borders[earlier, 1]
    length = abs(curve[-1, ACROSS] - curve[0, ACROSS])
    reach = gap * np.clip(_TURN_PER_LENGTH * length / gap + _TURN_SHARES[0] / 2, *_TURN_SHARES)
    curve[4:6, ALONG] = curve[3, ALONG] + side * reach  # The open piece's two control points.


def _straight(centres: np.ndarray, breadths: np.ndarray) -> np.ndarray:
    """The curve from one box to its neighbour in the layer. Its first piece has no length."""
    direction = np.sign(centres[1] - centres[0]) * [1, 0]
    start = centres[0] + direction * breadths[0] / 2
    tip = centres[1] - direction * breadths[1] / 2
    return np.vstack([start, start, start, *np.linspace(start, tip - direction * _ARROW_LENGTH, 4), tip])


def label_spots(curves: list[np.ndarray], size: tuple[float, float]) -> np.ndarray:
    """A point on each curve where a label of that width and height covers the least of boxes, labels and other arcs."""
    if not curves:
        return np.empty((0, 2))
    # Each curve's open pieces, of four points each: every second piece, from point 3 on.
    pieces = [[curve[i : i + 4] for i in range(3, len(curve) - 4, 6)] for curve in curves]
    n_choices = len(_LABEL_TIMES) * np.array([len(own) for own in pieces])
    firsts = np.cumsum([0, *n_choices])  # Where each arc's choices start.
    # In units of a label's size, two labels overlap if they are less than 1 apart in both x and y.
    controls = np.concatenate(pieces) / size  # (pieces, 4, 2)
    points = _bezier_points(controls)  # (pieces, times, 2)
    choices = points.reshape(-1, 2)
    tree = KDTree(choices)

    # A label reaches 0.5 from its centre. So a label at either point of such a pair covers the other point.
    close_pairs = tree.query_pairs(0.5, p=np.inf, output_type="ndarray")
    owners = np.repeat(np.arange(len(curves)), n_choices)[close_pairs]  # (pairs, 2): the arc of each point.
    on_other_arcs = np.bincount(close_pairs[owners[:, 0] != owners[:, 1]].ravel(), minlength=len(choices))
    costs = on_other_arcs + _COVERED_END_COST * _overhangs(controls, points).ravel()

    spots = np.zeros((len(curves), 2))
    for arc in np.argsort(n_choices, kind="stable"):  # A short arc has the least choice.
        spots[arc] = choices[firsts[arc] + costs[firsts[arc] : firsts[arc + 1]].argmin()]
        near = tree.query_ball_point(spots[arc], 1, p=np.inf)
        # A later label pays for the share of its area that would overlap this one.
        costs[near] += _COVERED_LABEL_COST * (1 - np.abs(choices[near] - spots[arc])).prod(axis=1)
    return spots * size


def _bezier_points(controls: np.ndarray) -> np.ndarray:
    """The points at `_LABEL_TIMES` of each piece."""
    t = _LABEL_TIMES[:, None]
    bernstein = np.hstack([(1 - t) ** 3, 3 * t * (1 - t) ** 2, 3 * t**2 * (1 - t), t**3])
    return np.asarray(bernstein @ controls)


def _overhangs(controls: np.ndarray, points: np.ndarray) -> np.ndarray:
    """(pieces, times): the share of a label at each point that reaches back past an end of its piece."""
    overhangs = np.zeros(points.shape[:2])
    for end, handle in [(0, 1), (3, 2)]:  # Each end of a piece, with the control point next to it.
        # (pieces, 2): the way from that end into the piece. It lies along one axis, once rounding errors are dropped.
        outwards = np.sign((controls[:, handle] - controls[:, end]).round(6))
        clearance = ((points - controls[:, end, None]) * outwards[:, None]).sum(axis=2)
        overhangs += np.maximum(0.5 - clearance, 0)  # A label reaches 0.5 from its centre.
    return overhangs
