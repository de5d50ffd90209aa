"""A network as boxes and arrows.

An edge's *association* says how closely its columns go together, by a *size* from 0 to 1 and a sign. Its *strength*
says how sure the edge is. Its direction is *open* if the data cannot tell it, and `graph` then has it both ways.
"""

from collections.abc import Callable, Hashable, Mapping
from typing import Any, NamedTuple

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch, FancyBboxPatch
from matplotlib.path import Path
from matplotlib.textpath import text_to_path

from ..diagram.associations import Association
from ..diagram.display import Display
from ..diagram.drawing import Frame, best_drawing
from ..diagram.labels import breadth, lines
from ..diagram.routes import downward, label_spots
from ..diagram.subject import Displays, associations_of, checked_title, displays_of, graph_of, strengths_by_pair

# Lengths are in points, and were chosen by eye.
_POINTS_PER_INCH = 72
_MARGIN = 16.0
_USUAL_SIZE = (560, 420)  # A larger drawing keeps about this shape.
_MOST_INCHES = 100.0
_MOST_SCALE = 1.3  # A small drawing grows only so far to fill the caller's axes.
_INK = "#33475b"
_FILL = "#eaf1f8"

_FONT_SIZE = 10.0
_NAME_FONT_SIZE = 8.0  # For the column's own name, under its description.
_TITLE_FONT_SIZE = 14.0
_LINE_HEIGHT = 1.25  # As a multiple of the font's size.
_TEXT_SLACK = 1.05  # A viewer's font may be a little wider than matplotlib's.
_LINE_BREADTH = 17  # In letters. A longer name is broken into lines.
_TITLE_BREADTH = 60
_BOX_PADDING = (14, 9)  # Both sides together, in width and in height.
_ROOM_PER_ARC = 3  # A box with many arcs is higher, so that they can meet its sides.

_ARROWHEAD_SIZE = 11
_NUMBER_FONT_SIZE = 8.0
_NUMBER_SIZE = (30, 12)  # The width and the height of the association that is written on an arc.
_NUMBER_SPACING = 1.5  # Multiplies the gaps, if arcs have numbers.
_MOST_NUMBERS = 40  # Or one for each node, if that is more. Further numbers would hide the arcs.
_UNNUMBERED_OPACITY = 0.4

_KEY_FONT_SIZE = 9.0
_KEY_PADDING = 14
_KEYED_STRENGTHS = (0.5, 0.75, 1)  # The key shows a sample line for each.
_STRENGTHS_SIZE = (340, 16)  # The width and the height of those samples together.
_ASSOCIATION = "Numbers are associations, from 0 (none) to 1."
_SIGNS = "+ rise together;  − one falls as the other rises."
_UNNUMBERED = "Only the {n} largest are shown."
_OPEN = "No arrowhead: the direction is open."


class _Box(NamedTuple):
    """What is shown of one node."""

    heading: str  # In lines.
    name: str  # In lines. Empty if the heading is the name.
    size: np.ndarray  # Its width and height.


class _Edge(NamedTuple):
    """What is shown of one edge."""

    is_open: bool
    association: Association | None
    has_number: bool
    strength: float | None


def network(
    graph: Any,
    strengths: pd.DataFrame | None = None,
    ax: Axes | None = None,
    *,
    title: str | None = None,
    codebook: pd.DataFrame | None = None,
) -> Axes:
    """Draw a learner, a Bayesian network, a DAG or a PDAG. An open direction gets no arrowhead, and a key.

    All arcs point down, or all to the right, unless that would part the columns that belong together.

    Parameters
    ----------
    graph : NetworkLearner, DiscreteBayesianNetwork, DAG or PDAG
        The arcs of a learner are labelled with the size and the sign of their association. In a dense network, only
        the largest are.
    strengths : pandas.DataFrame, optional
        From `edge_strength` or `edge_probabilities`. Stronger arcs are wider and darker, and those up to ½ are dashed.
    ax : Axes, optional
        The drawing shrinks to fit it. By default, a new figure is made as large as the network needs.
    title : str, optional
        A heading above the drawing.
    codebook : pandas.DataFrame, optional
        As in `write_network`. A box shows its column's description, and a sign follows the codebook's order.
    """
    title = checked_title(title)
    displays = displays_of(graph, codebook)
    return draw(graph_of(graph), strengths, associations_of(graph, displays), displays, title, ax, plt.figure)


def draw(
    graph: nx.DiGraph,
    strengths: pd.DataFrame | None,
    associations: Mapping[frozenset, Association],
    displays: Displays,
    title: str,
    ax: Axes | None,
    new_figure: Callable[..., Figure],
) -> Axes:
    """`network`, with a choice of what makes the figure."""
    if not len(graph):
        raise ValueError("graph has no nodes. Pass a learned network, such as search.dag_.")
    nodes = list(graph)
    arcs = downward(nx.convert_node_labels_to_integers(nx.DiGraph(graph)))  # Each edge once, as places in `nodes`.
    edges = _edges(graph, [(nodes[x], nodes[y]) for x, y in arcs], strengths, associations)
    degrees = np.bincount(np.array(arcs, int).ravel(), minlength=len(nodes))
    boxes = [_box(displays[node], degree) for node, degree in zip(nodes, degrees, strict=True)]
    frame = Frame(size=_USUAL_SIZE, spacing=_NUMBER_SPACING if associations else 1.0, is_screen=False)
    drawing = best_drawing(np.array([box.size for box in boxes]), arcs, _closeness(edges), frame)

    # The title is centred above the drawing, and the key below it.
    title = "\n".join(lines(title, _TITLE_BREADTH))
    notes = _notes(edges)
    title_width, title_height = _text_size(title, _TITLE_FONT_SIZE)
    key_width, key_height = _key_size(notes, strengths is not None)
    width, height = drawing.extent
    half_width = max(width, title_width, key_width) / 2 + _MARGIN
    top = -title_height - 2 * _MARGIN if title else -_MARGIN
    # The top left and the bottom right corner of the picture. The drawing's own top left is 0, and y runs downwards.
    low = np.array([width / 2 - half_width, top])
    high = np.array([width / 2 + half_width, height + _MARGIN + key_height])

    if ax is None:
        inches = (high - low) / _POINTS_PER_INCH
        inches *= min(1.0, _MOST_INCHES / inches.max())
        ax = new_figure(figsize=tuple(inches)).add_axes((0, 0, 1, 1))
    scale = _show_region(ax, low, high)
    _draw_edges(ax, edges, drawing.curves, scale)
    for box, centre in zip(boxes, drawing.centres, strict=True):
        _draw_box(ax, box, centre, scale)
    _write(ax, title, (width / 2, -_MARGIN - title_height / 2), _TITLE_FONT_SIZE * scale)
    _draw_key(ax, notes, strengths is not None, scale)
    return ax


def _edges(
    graph: nx.DiGraph,
    arcs: list[tuple[Hashable, Hashable]],
    strengths: pd.DataFrame | None,
    associations: Mapping[frozenset, Association],
) -> list[_Edge]:
    strength_of = None if strengths is None else strengths_by_pair(strengths)
    measured = [frozenset(arc) for arc in arcs if frozenset(arc) in associations]
    measured.sort(key=lambda pair: -associations[pair].size)
    numbered = set(measured[: max(_MOST_NUMBERS, len(graph))])
    edges = []
    for x, y in arcs:
        pair = frozenset((x, y))
        edge = _Edge(
            is_open=graph.has_edge(y, x),
            association=associations.get(pair),
            has_number=pair in numbered,
            strength=None if strength_of is None else strength_of.get(pair, 0.0),
        )
        edges.append(edge)
    return edges


def _closeness(edges: list[_Edge]) -> list[float] | None:
    """The size of each edge's association, if all have one."""
    sizes = [edge.association.size for edge in edges if edge.association is not None]
    return sizes if len(sizes) == len(edges) else None


def _box(display: Display, n_arcs: int) -> _Box:
    """A column's description with its name beneath, or its name alone."""
    heading = _wrapped(display.heading)
    name = "" if display.heading == display.name else _wrapped(display.name)
    heading_width, heading_height = _text_size(heading, _FONT_SIZE)
    name_width, name_height = _text_size(name, _NAME_FONT_SIZE)
    width = max(heading_width, name_width)
    height = max(heading_height + name_height, _LINE_HEIGHT * _FONT_SIZE, _ROOM_PER_ARC * n_arcs)
    return _Box(heading=heading, name=name, size=np.array([width, height]) + _BOX_PADDING)


def _wrapped(text: str) -> str:
    """The text in lines. Those of a long text are longer, so that its box stays wider than it is high."""
    # With 2.2 ≈ √5, a line has about five times as many letters as the text has lines.
    line_breadth = max(_LINE_BREADTH, 2.2 * breadth(text) ** 0.5)
    return "\n".join(lines(text, line_breadth))


def _text_size(text: str, font_size: float) -> tuple[float, float]:
    """Its width and height. Empty text has none."""
    rows = text.splitlines()
    font = FontProperties(size=font_size)
    widths = [text_to_path.get_text_width_height_descent(row, font, ismath=False)[0] for row in rows]
    return _TEXT_SLACK * max(widths, default=0), _LINE_HEIGHT * font_size * len(rows)


def _show_region(ax: Axes, low: np.ndarray, high: np.ndarray) -> float:
    """Centre the region between two corners in the axes, with y downwards. Return how much it is enlarged."""
    pixels = np.multiply(ax.get_position(original=True).size, ax.figure.bbox.size)
    room = pixels / ax.figure.dpi * _POINTS_PER_INCH  # The axes' width and height, in points.
    scale = float(min(*(room / (high - low)), _MOST_SCALE))
    middle = (low + high) / 2
    left, top = middle - room / scale / 2
    right, bottom = middle + room / scale / 2
    ax.set(xlim=(left, right), ylim=(bottom, top))
    ax.set_axis_off()
    return scale


def _write(ax: Axes, text: str, centre: tuple[float, float], font_size: float, **style: Any) -> None:
    """Write the text as it is: a dollar sign starts no formula."""
    if text:
        ax.text(*centre, text, ha="center", va="center", size=font_size, parse_math=False, usetex=False, **style)


def _draw_edges(ax: Axes, edges: list[_Edge], curves: list[np.ndarray], scale: float) -> None:
    """Their lines and numbers. If an edge has no strength, its association sets the width of its line."""
    for edge, curve, (x, y) in zip(edges, curves, _number_spots(edges, curves), strict=True):
        pen = _pen(edge.strength, scale)
        if edge.association is not None and edge.strength is None:
            pen["linewidth"] = (0.6 + 2.4 * edge.association.size) * scale  # From 0.6 to 3 points.
            pen["alpha"] = None if edge.has_number else _UNNUMBERED_OPACITY
        # A curve is its start, three points for each cubic Bézier piece, and the end of a last straight piece.
        path = Path(curve, [Path.MOVETO, *[Path.CURVE4] * (len(curve) - 2), Path.LINETO])
        style = "-" if edge.is_open else "-|>"
        arrow = FancyArrowPatch(path=path, arrowstyle=style, mutation_scale=_ARROWHEAD_SIZE * scale, **pen)
        arrow.set_clip_on(False)  # It lies within the axes anyway, and clipping is slow.
        ax.add_artist(arrow)
        if edge.has_number:
            backing = {"boxstyle": "round,pad=0.15", "fc": "white", "ec": "none"}
            _write(ax, str(edge.association).replace("-", "−"), (x, y), _NUMBER_FONT_SIZE * scale, bbox=backing)


def _number_spots(edges: list[_Edge], curves: list[np.ndarray]) -> np.ndarray:
    """(edges, 2): the place of each number, and 0 for an edge that has none."""
    numbered = [i for i, edge in enumerate(edges) if edge.has_number]
    spots = np.zeros((len(edges), 2))
    spots[numbered] = label_spots([curves[i] for i in numbered], _NUMBER_SIZE)
    return spots


def _draw_box(ax: Axes, box: _Box, centre: np.ndarray, scale: float) -> None:
    left, top = centre - box.size / 2
    width, height = box.size
    shape = "round,pad=0,rounding_size=5"
    ax.add_artist(FancyBboxPatch((left, top), width, height, shape, fc=_FILL, ec=_INK, lw=0.8 * scale))
    x, y = centre
    heading_height = _LINE_HEIGHT * _FONT_SIZE * len(box.heading.splitlines())
    name_height = _LINE_HEIGHT * _NAME_FONT_SIZE * len(box.name.splitlines())
    # The heading and the name beneath it are centred together, so each moves by half the other's height.
    _write(ax, box.heading, (x, y - name_height / 2), _FONT_SIZE * scale)
    _write(ax, box.name, (x, y + heading_height / 2), _NAME_FONT_SIZE * scale, color=_INK)


def _notes(edges: list[_Edge]) -> list[str]:
    """The lines of the key that these edges need."""
    measured = [edge.association for edge in edges if edge.association is not None]
    n_numbers = sum(edge.has_number for edge in edges)
    notes = []
    if measured:
        notes.append(_ASSOCIATION)
    if n_numbers < len(measured):
        notes.append(_UNNUMBERED.format(n=n_numbers))
    if any(association.sign for association in measured):
        notes.append(_SIGNS)
    if any(edge.is_open for edge in edges):
        notes.append(_OPEN)
    return notes


def _key_size(notes: list[str], has_strengths: bool) -> tuple[float, float]:
    """The width and the height of the key, which has a line for each note and one for the strengths."""
    width, height = _text_size("\n".join(notes), _KEY_FONT_SIZE)
    if has_strengths:
        width = max(width, _STRENGTHS_SIZE[0])
        height += _STRENGTHS_SIZE[1]
    return width, height + _KEY_PADDING if height else 0


def _draw_key(ax: Axes, notes: list[str], has_strengths: bool, scale: float) -> None:
    strengths = _KEYED_STRENGTHS if has_strengths else ()
    samples = [Line2D([], [], label=f"strength {strength:g}", **_pen(strength, scale)) for strength in strengths]
    if samples or notes:
        font = {"fontsize": _KEY_FONT_SIZE * scale, "title_fontsize": _KEY_FONT_SIZE * scale}
        ax.legend(handles=samples, title="\n".join(notes), loc="lower center", ncols=3, frameon=False, **font)


def _pen(strength: float | None, scale: float) -> dict[str, Any]:
    """The style of a line. The powers keep high strengths apart, since most learned arcs have one."""
    if strength is None:
        return {"color": _INK, "linewidth": scale}
    return {
        "color": _INK,
        "linewidth": (0.6 + 1.9 * strength**3) * scale,  # From 0.6 to 2.5 points.
        "alpha": 0.3 + 0.7 * strength**2,
        "linestyle": "-" if strength > 0.5 else "--",
    }
