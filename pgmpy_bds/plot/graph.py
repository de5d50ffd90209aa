"""A network drawn in layers."""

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
from ..diagram.drawing import Frame, best_drawing
from ..diagram.labels import breadth, lines
from ..diagram.routes import downward, label_spots
from ..diagram.subject import associations_of, graph_of, strengths_by_pair

# Lengths are in points, and were chosen by eye.
_POINTS_PER_INCH = 72
_FONT_SIZE = 10.0
_LINE_HEIGHT = 1.25 * _FONT_SIZE
_BOX_PADDING = (14, 9)  # Both sides together, in width and in height.
_TEXT_SLACK = 1.05  # A viewer's font may be a little wider than matplotlib's.
_LINE_BREADTH = 17  # In letters. A longer name is broken into lines.
_NUMBER_FONT_SIZE = 8.0
_NUMBER_SIZE = (30, 12)
_NUMBER_SPACING = 1.5  # Multiplies the gaps, if arcs have numbers.
_ARROWHEAD_SIZE = 11
_MARGIN = 8.0
_MOST_INCHES = 100.0
_MOST_SCALE = 1.3  # A small drawing grows only so far to fill the caller's axes.
_USUAL_SIZE = (560, 420)  # A larger drawing keeps about this shape.
_INK = "#33475b"
_FILL = "#eaf1f8"

_KEY_FONT_SIZE = 9.0
_KEY_LETTER_WIDTH = 5.3
_KEY_LINE_HEIGHT = 12
_KEY_PADDING = 14
_KEYED_STRENGTHS = (0.5, 0.75, 1)
_STRENGTHS_SIZE = (340, 16)
_OPEN = "No arrowhead: the direction is open."
_ASSOCIATION = "Numbers are associations, from 0 (none) to 1."
_SIGNS = "+ rise together;  − one falls as the other rises."


class _Edge(NamedTuple):
    """What is shown of one edge."""

    is_open: bool
    association: Association | None
    strength: float | None


def network(graph: Any, strengths: pd.DataFrame | None = None, ax: Axes | None = None) -> Axes:
    """Draw a learner, a Bayesian network, a DAG or a PDAG. An open direction gets no arrowhead, and a key.

    Parameters
    ----------
    graph : NetworkLearner, DiscreteBayesianNetwork, DAG or PDAG
        The arcs of a learner are labelled with the size and the sign of their association.
    strengths : pandas.DataFrame, optional
        From `edge_strength` or `edge_probabilities`. Stronger arcs are wider and darker, and those up to ½ are dashed.
    ax : Axes, optional
        The drawing shrinks to fit it. By default, a new figure is made as large as the network needs.
    """
    return draw(graph_of(graph), strengths, associations_of(graph), ax, plt.figure)


def draw(
    graph: nx.DiGraph,
    strengths: pd.DataFrame | None,
    associations: Mapping[frozenset, Association],
    ax: Axes | None,
    new_figure: Callable[..., Figure],
) -> Axes:
    """`network`, with a choice of what makes the figure."""
    if not len(graph):
        raise ValueError("graph has no nodes. Pass a learned network, such as search.dag_.")
    nodes = list(graph)
    arcs = downward(nx.convert_node_labels_to_integers(nx.DiGraph(graph)))
    edges = _edges(graph, [(nodes[x], nodes[y]) for x, y in arcs], strengths, associations)
    labels = [_wrapped(str(node)) for node in nodes]
    sizes = np.array([_box_size(label) for label in labels])
    frame = Frame(size=_USUAL_SIZE, spacing=_NUMBER_SPACING if associations else 1.0, is_screen=False)
    drawing = best_drawing(sizes, arcs, _closeness(edges), frame)

    margin = 2 * _MARGIN if associations else _MARGIN
    low = np.full(2, -margin)
    high = drawing.extent + margin
    notes = _notes(edges)
    key_width, key_height = _key_size(notes, strengths is not None)
    overhang = max(0.0, key_width - (high - low)[0]) / 2
    low -= [overhang, 0]
    high += [overhang, key_height]

    if ax is None:
        inches = (high - low) / _POINTS_PER_INCH
        inches *= min(1.0, _MOST_INCHES / inches.max())
        ax = new_figure(figsize=tuple(inches)).add_axes((0, 0, 1, 1))
    scale = _show_region(ax, low, high)
    for edge, path, spot in zip(edges, drawing.curves, label_spots(drawing.curves, _NUMBER_SIZE), strict=True):
        _draw_edge(ax, edge, path, spot, scale)
    for label, centre, size in zip(labels, drawing.centres, sizes, strict=True):
        _draw_box(ax, label, centre, size, scale)
    _draw_key(ax, notes, strengths is not None, scale)
    return ax


def _edges(
    graph: nx.DiGraph,
    arcs: list[tuple[Hashable, Hashable]],
    strengths: pd.DataFrame | None,
    associations: Mapping[frozenset, Association],
) -> list[_Edge]:
    strength_of = None if strengths is None else strengths_by_pair(strengths)
    edges = []
    for x, y in arcs:
        pair = frozenset((x, y))
        strength = None if strength_of is None else strength_of.get(pair, 0.0)
        edges.append(_Edge(is_open=graph.has_edge(y, x), association=associations.get(pair), strength=strength))
    return edges


def _closeness(edges: list[_Edge]) -> list[float] | None:
    """The size of each edge's association, if all have one."""
    sizes = [edge.association.size for edge in edges if edge.association is not None]
    return sizes if len(sizes) == len(edges) else None


def _show_region(ax: Axes, low: np.ndarray, high: np.ndarray) -> float:
    """Centre the region between two corners in the axes, with y downwards. Return how much it is enlarged."""
    pixels = np.multiply(ax.get_position(original=True).size, ax.figure.bbox.size)
    room = pixels / ax.figure.dpi * _POINTS_PER_INCH
    scale = float(min(*(room / (high - low)), _MOST_SCALE))
    middle = (low + high) / 2
    left, top = middle - room / scale / 2
    right, bottom = middle + room / scale / 2
    ax.set(xlim=(left, right), ylim=(bottom, top))
    ax.set_axis_off()
    return scale


def _draw_edge(ax: Axes, edge: _Edge, points: np.ndarray, spot: np.ndarray, scale: float) -> None:
    """Its line, and its association at `spot`. Without a strength, the association sets the line's width."""
    pen = _pen(edge.strength, scale)
    if edge.association is not None:
        backing = {"boxstyle": "round,pad=0.15", "fc": "white", "ec": "none"}
        number = str(edge.association).replace("-", "−")
        ax.text(spot[0], spot[1], number, ha="center", va="center", size=_NUMBER_FONT_SIZE * scale, bbox=backing)
        if edge.strength is None:
            pen["linewidth"] = (0.6 + 2.4 * edge.association.size) * scale
    path = Path(points, [Path.MOVETO, *[Path.CURVE4] * (len(points) - 2), Path.LINETO])
    style = "-" if edge.is_open else "-|>"
    ax.add_artist(FancyArrowPatch(path=path, arrowstyle=style, mutation_scale=_ARROWHEAD_SIZE * scale, **pen))


def _draw_box(ax: Axes, label: str, centre: np.ndarray, size: np.ndarray, scale: float) -> None:
    left, top = centre - size / 2
    width, height = size
    shape = "round,pad=0,rounding_size=5"
    ax.add_artist(FancyBboxPatch((left, top), width, height, shape, fc=_FILL, ec=_INK, lw=0.8 * scale))
    x, y = centre
    ax.text(x, y, label, ha="center", va="center", size=_FONT_SIZE * scale, parse_math=False, usetex=False)


def _notes(edges: list[_Edge]) -> list[str]:
    """The lines of the key that these edges need."""
    associations = [edge.association for edge in edges if edge.association is not None]
    notes = []
    if associations:
        notes.append(_ASSOCIATION)
    if any(association.sign for association in associations):
        notes.append(_SIGNS)
    if any(edge.is_open for edge in edges):
        notes.append(_OPEN)
    return notes


def _key_size(notes: list[str], has_strengths: bool) -> tuple[float, float]:
    """The width and the height of the key, which has a line for each note and one for the strengths."""
    height = _KEY_PADDING + _KEY_LINE_HEIGHT * len(notes)
    if has_strengths:
        return _STRENGTHS_SIZE[0], height + _STRENGTHS_SIZE[1]
    if notes:
        return _KEY_LETTER_WIDTH * max(map(len, notes)), height
    return 0, 0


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
        "linewidth": (0.6 + 1.9 * strength**3) * scale,
        "alpha": 0.3 + 0.7 * strength**2,
        "linestyle": "-" if strength > 0.5 else "--",
    }


def _wrapped(text: str) -> str:
    """The text in lines. Those of a long text are longer, so that its box stays wider than it is high."""
    line_breadth = max(_LINE_BREADTH, 2.2 * breadth(text) ** 0.5)
    return "\n".join(lines(text, line_breadth))


def _box_size(label: str) -> np.ndarray:
    rows = label.split("\n")
    font = FontProperties(size=_FONT_SIZE)
    width = max(text_to_path.get_text_width_height_descent(row, font, ismath=False)[0] for row in rows)
    return np.array([_TEXT_SLACK * width, _LINE_HEIGHT * len(rows)]) + _BOX_PADDING
