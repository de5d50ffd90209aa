"""The whole drawing of a network, for the page and the pictures. Points are (x, y), with y downwards.

There are two kinds. In a *flowing* drawing every arc points down, or every arc to the right, which shows the order of
the columns. But a dense network then needs a layer for almost every column, and its clusters are interleaved. So a
*compact* drawing puts the nodes into a grid by their associations, and lets the arcs point either way.

In both, the nodes stand in *layers*, which follow one another *along* the flow. A *breadth* is an extent *across* it.
An arc runs from its *tail* to its *head*, and has a narrow *waypoint* in each layer that it passes through.
"""

from collections.abc import Sequence
from typing import NamedTuple

import networkx as nx
import numpy as np

from .grid import grid_cells
from .layers import Arc, Layering, as_in_grid, flowing_layers, with_few_crossings
from .placing import LAYER_GAP, NODE_GAP, WAYPOINT_BREADTH, place
from .routes import curves

# A flow is the axis along which the layers follow one another: 0 for x, and 1 for y. So 1 − flow is the other axis.
_RIGHT = 0
_DOWN = 1

# These were chosen by eye, on real tables and textbook networks.
_FEW_NODES = 12  # So many can be taken in at a glance, wherever they lie.
_MANY_NODES = 40  # With more, only one shape of grid is tried.
_MOST_FLOWING_SPAN = 3.0  # If the mean arc spans more layers, a flowing drawing is not worth its time.
_SHORTER_ARCS = 1.5  # A compact drawing is preferred if its arcs are so many times as short,
_LARGER_SCALE = 1.1  # or if a screen, which the flowing one does not fit, shows it so many times as large.
_ENOUGH_LAYERS = 4  # In fewer, unless the grid is square, too many arcs share each gap.
_UNKNOWN_ASSOCIATION = 0.5  # The size that every arc gets if none is given.
# Unconnected parts are packed side by side, as on shelves. These ten widths are tried, from 0.57 to 2.
_SHELF_WIDTHS = 1.15 ** np.arange(-4, 6)  # As multiples of the width at which the parts would fill the frame's shape.


class Frame(NamedTuple):
    """What a drawing is made for."""

    size: tuple[float, float]  # The width and the height that it should fit, if it can.
    spacing: float  # Multiplies every gap.
    is_screen: bool  # A screen shrinks a larger drawing. A picture grows with it.


class Drawing(NamedTuple):
    """Its top left corner is at 0."""

    centres: np.ndarray  # (nodes, 2)
    curves: list[np.ndarray]  # For each arc (points, 2): the points of its Bézier curve, as routes.py describes.
    extent: np.ndarray  # Its width and height.

    def excess(self, frame: Frame) -> float:
        """How many times too large it is for the frame."""
        return float((self.extent / frame.size).max())


def best_drawing(sizes: np.ndarray, arcs: list[Arc], associations: Sequence[float] | None, frame: Frame) -> Drawing:
    """`sizes` has each node's width and height, and `associations` the size of each arc's. The arcs have no cycle."""
    weights = np.full(len(arcs), _UNKNOWN_ASSOCIATION) if associations is None else np.array(associations)
    is_small = len(sizes) <= _FEW_NODES
    if not is_small and _mean_span(len(sizes), arcs) > _MOST_FLOWING_SPAN:
        return _compact(sizes, arcs, weights, frame)

    flowing = _flowing(sizes, arcs, frame)
    fits = flowing.excess(frame) <= 1
    if len(arcs) < 2 or (is_small and fits):
        return flowing
    compact = _compact(sizes, arcs, weights, frame)
    is_larger = frame.is_screen and not fits and flowing.excess(frame) > _LARGER_SCALE * compact.excess(frame)
    is_closer = _arc_length(flowing, arcs, weights) > _SHORTER_ARCS * _arc_length(compact, arcs, weights)
    return compact if is_larger or is_closer else flowing


def _mean_span(n_nodes: int, arcs: list[Arc]) -> float:
    """How many layers an arc of the flowing drawing spans."""
    layer_of = flowing_layers(n_nodes, arcs)
    return sum(layer_of[head] - layer_of[tail] for tail, head in arcs) / max(len(arcs), 1)


def _arc_length(drawing: Drawing, arcs: list[Arc], associations: np.ndarray) -> float:
    """The sum of the distances between the ends of the arcs, each weighted by its association."""
    tails, heads = np.array(arcs).T
    return float(associations @ np.linalg.norm(drawing.centres[tails] - drawing.centres[heads], axis=1))


def _drawn(layering: Layering, sizes: np.ndarray, flow: int, spacing: float) -> Drawing:
    """The drawing of layers whose members are already in order. `sizes` is (nodes, 2), widths and heights."""
    axes = [1 - flow, flow]  # They turn (x, y) into (across, along), and back.
    unit_sizes = sizes[:, axes] / spacing  # `place` has fixed gaps. Shrinking first and enlarging after widens them.
    placement = place(layering, unit_sizes)
    centres = spacing * placement.centres[: len(sizes), axes]  # The waypoints come after the nodes.
    own_curves = [spacing * curve[:, axes] for curve in curves(layering, placement, unit_sizes)]
    points = np.vstack([centres - sizes / 2, centres + sizes / 2, *own_curves])
    corner = points.min(axis=0)
    return Drawing(
        centres=centres - corner, curves=[curve - corner for curve in own_curves], extent=np.ptp(points, axis=0)
    )


def _compact(sizes: np.ndarray, arcs: list[Arc], associations: np.ndarray, frame: Frame) -> Drawing:
    """Of a few grids of about the frame's shape, the one that fits it best."""
    n_nodes = len(sizes)
    fewest_layers = max(2, min(round(n_nodes**0.5), _ENOUGH_LAYERS))
    drawings = []
    for flow in [_RIGHT] if n_nodes > _MANY_NODES else [_RIGHT, _DOWN]:
        breadths = sizes[:, 1 - flow] + frame.spacing * NODE_GAP
        # A guess will do: each arc has one waypoint, and the arcs double the gap between layers.
        row_distance = breadths.mean() + frame.spacing * WAYPOINT_BREADTH * len(arcs) / n_nodes
        # From one layer to the next, in units of the distance between two rows.
        layer_distance = (sizes[:, flow].mean() + 2 * frame.spacing * LAYER_GAP) / row_distance
        # L layers are L × layer_distance long and n_nodes / L broad. This is the L that gives the frame's proportions.
        ideal = np.sqrt(n_nodes / layer_distance * frame.size[flow] / frame.size[1 - flow])
        choices = [round(ideal)] if n_nodes > _MANY_NODES else [int(ideal), int(ideal) + 1]
        for n_layers in np.unique(np.clip(choices, fewest_layers, n_nodes)):
            cells = grid_cells(breadths, arcs, associations, n_layers, layer_distance)
            drawings.append(_drawn(as_in_grid(cells, arcs), sizes, flow, frame.spacing))
    return min(drawings, key=lambda drawing: drawing.excess(frame))


class _Part(NamedTuple):
    """A connected part of the graph."""

    nodes: list[int]
    arcs: list[int]  # Places in the list of all arcs.
    layering: Layering  # It numbers the nodes by their places in `nodes`.


def _flowing(sizes: np.ndarray, arcs: list[Arc], frame: Frame) -> Drawing:
    """Each connected part is drawn alone, and the parts fill shelves. They flow down, unless that fits worse."""
    parts = _parts(len(sizes), arcs)
    drawings = []
    for flow in (_DOWN, _RIGHT):
        part_drawings = [_drawn(part.layering, sizes[part.nodes], flow, frame.spacing) for part in parts]
        extents = np.array([drawing.extent for drawing in part_drawings])
        corners = _best_shelves(extents, frame)
        centres = np.zeros(sizes.shape)
        curve_of = {}
        for part, drawing, corner in zip(parts, part_drawings, corners, strict=True):
            centres[part.nodes] = drawing.centres + corner
            curve_of.update({arc: curve + corner for arc, curve in zip(part.arcs, drawing.curves, strict=True)})
        all_curves = [curve_of[arc] for arc in range(len(arcs))]
        drawings.append(Drawing(centres=centres, curves=all_curves, extent=(corners + extents).max(axis=0)))
    return min(drawings, key=lambda drawing: max(drawing.excess(frame), 1))  # If both fit, they tie and the first wins.


def _parts(n_nodes: int, arcs: list[Arc]) -> list[_Part]:
    """The connected parts, largest first."""
    graph = nx.empty_graph(n_nodes)
    graph.add_edges_from(arcs)
    parts = []
    for nodes in sorted(map(sorted, nx.connected_components(graph)), key=len, reverse=True):
        number = {v: i for i, v in enumerate(nodes)}
        own = {arc: (number[tail], number[head]) for arc, (tail, head) in enumerate(arcs) if tail in number}
        own_arcs = list(own.values())
        layering = with_few_crossings(flowing_layers(len(nodes), own_arcs), own_arcs)
        parts.append(_Part(nodes=nodes, arcs=list(own), layering=layering))
    return parts


def _best_shelves(extents: np.ndarray, frame: Frame) -> np.ndarray:
    """Corners for boxes of these widths and heights, on shelves of the width that fits the frame best."""
    padded = extents + frame.spacing * NODE_GAP
    ideal = np.sqrt(padded.prod(axis=1).sum() * frame.size[0] / frame.size[1])
    widths = np.unique(np.maximum(ideal * _SHELF_WIDTHS, padded[:, 0].max()))
    choices = [_shelved(padded, width) for width in widths]
    return min(choices, key=lambda corners: ((corners + extents) / frame.size).max())


def _shelved(extents: np.ndarray, width: float) -> np.ndarray:
    """Corners for boxes, each as high up and then as far left as it fits beside or below the earlier ones."""
    corners = np.zeros(extents.shape)
    for i in range(1, len(extents)):
        lefts = corners[:i, 0]
        rights, bottoms = (corners[:i] + extents[:i]).T
        own_width = extents[i, 0]
        # (choices, 1): the box may start at 0 or at an earlier box's right side, if it then stays within the width.
        own_lefts = np.unique([0, *rights[rights + own_width <= width]])[:, None]
        is_above = (lefts < own_lefts + own_width) & (rights > own_lefts)  # (choices, earlier boxes)
        own_tops = np.where(is_above, bottoms, 0).max(axis=1)  # For each choice, the lowest bottom above it.
        corners[i] = own_lefts[own_tops.argmin(), 0], own_tops.min()
    return corners
