"""A network drawn in layers."""

from collections.abc import Callable, Hashable, Mapping
from typing import Any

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
from ..diagram.labels import breadth, lines
from ..diagram.layers import Layout
from ..diagram.routes import DOWN, RIGHT, curves, downward, flowing, label_spots
from ..diagram.subject import associations_of, graph_of, strengths_by_pair

_FONT_SIZE, _MARGIN, _INK = 10.0, 8.0, "#33475b"
_MOST_INCHES = 100.0
_OPEN = "No arrowhead: the direction is open."
_ASSOCIATION = "Numbers are associations, from 0 (none) to 1."
_SIGNS = "+ rise together;  − one falls as the other rises."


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
    strength = None if strengths is None else strengths_by_pair(strengths)
    nodes = list(graph)
    labels = [_wrapped(node) for node in nodes]
    sizes = np.array([_size(label) for label in labels])
    arcs = downward(nx.convert_node_labels_to_integers(nx.DiGraph(graph)))
    layout, flow = _fitted(sizes, arcs, 1.5 if associations else 1.0)
    paths = curves(arcs, layout, sizes, flow)
    points = np.vstack([layout.centres - sizes / 2, layout.centres + sizes / 2, *layout.routes])
    margin = _MARGIN * (2 if associations else 1)
    low, high = points.min(axis=0) - margin, points.max(axis=0) + margin
    keyed = () if strength is None else (0.5, 0.75, 1)
    notes = [_ASSOCIATION] if associations else []
    notes += [_SIGNS] if any(own.sign for own in associations.values()) else []
    notes += [_OPEN] if any(graph.has_edge(nodes[y], nodes[x]) for x, y in arcs) else []
    if keyed or notes:  # Room for the key: a line for each note, and one for the strengths.
        wider = max(0.0, (340 if keyed else 5.3 * max(map(len, notes))) - (high - low)[0]) / 2
        low, high = low - [wider, 0], high + [wider, 14 + 16 * bool(keyed) + 12 * len(notes)]

    if ax is None:
        inches = (high - low) / 72
        ax = new_figure(figsize=tuple(inches * min(1.0, _MOST_INCHES / inches.max()))).add_axes((0, 0, 1, 1))
    box = np.multiply(ax.get_position(original=True).size, ax.figure.bbox.size) / ax.figure.dpi * 72
    scale = float(min(*(box / (high - low)), 1.3))
    middle, half = (low + high) / 2, box / scale / 2
    ax.set(xlim=(middle[0] - half[0], middle[0] + half[0]), ylim=(middle[1] + half[1], middle[1] - half[1]))
    ax.set_axis_off()

    for (x, y), points, spot in zip(arcs, paths, label_spots(paths, (30, 12)), strict=True):
        pair = frozenset((nodes[x], nodes[y]))
        pen = _pen(None if strength is None else strength.get(pair, 0.0), scale)
        style = "-" if graph.has_edge(nodes[y], nodes[x]) else "-|>"
        path = Path(points, [Path.MOVETO, *[Path.CURVE4] * (len(points) - 2), Path.LINETO])
        if own := associations.get(pair):
            backing = {"boxstyle": "round,pad=0.15", "fc": "white", "ec": "none"}
            text = str(own).replace("-", "−")
            ax.text(spot[0], spot[1], text, ha="center", va="center", size=8 * scale, bbox=backing)
            if strength is None:
                pen["linewidth"] = (0.6 + 2.4 * own.size) * scale
        ax.add_artist(FancyArrowPatch(path=path, arrowstyle=style, mutation_scale=11 * scale, **pen))
    for label, (x, y), (width, height) in zip(labels, layout.centres, sizes, strict=True):
        corner, shape = (x - width / 2, y - height / 2), "round,pad=0,rounding_size=5"
        ax.add_artist(FancyBboxPatch(corner, width, height, shape, fc="#eaf1f8", ec=_INK, lw=0.8 * scale))
        ax.text(x, y, label, ha="center", va="center", size=_FONT_SIZE * scale, parse_math=False, usetex=False)
    if keyed or notes:
        keys = [Line2D([], [], label=f"strength {s:g}", **_pen(s, scale)) for s in keyed]
        font = {"fontsize": 9 * scale, "title_fontsize": 9 * scale}
        ax.legend(handles=keys, title="\n".join(notes), loc="lower center", ncols=3, frameon=False, **font)
    return ax


def _pen(strength: float | None, scale: float) -> dict[str, Any]:
    if strength is None:
        return {"color": _INK, "linewidth": scale}
    dashes = "-" if strength > 0.5 else "--"
    return {
        "color": _INK,
        "linewidth": (0.6 + 1.9 * strength**3) * scale,
        "alpha": 0.3 + 0.7 * strength**2,
        "linestyle": dashes,
    }


def _wrapped(node: Hashable) -> str:
    return "\n".join(lines(str(node), max(17, 2.2 * breadth(str(node)) ** 0.5)))


def _size(label: str) -> tuple[float, float]:
    rows, font = label.split("\n"), FontProperties(size=_FONT_SIZE)
    width = max(text_to_path.get_text_width_height_descent(row, font, ismath=False)[0] for row in rows)
    return 1.05 * width + 14, 1.25 * _FONT_SIZE * len(rows) + 9


def _fitted(sizes: np.ndarray, arcs: list[tuple[int, int]], spacing: float) -> tuple[Layout, int]:
    """The layout and its flow: down, or right if that suits a large graph."""
    down, right = flowing(sizes, arcs, DOWN, spacing), flowing(sizes, arcs, RIGHT, spacing)
    screen = np.array([4, 3])
    if (np.ptp(down.centres, axis=0) / screen).max() <= max(*(np.ptp(right.centres, axis=0) / screen), 120):
        return down, DOWN
    return right, RIGHT
