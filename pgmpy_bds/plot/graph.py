"""A network drawn in layers."""

import textwrap
from collections.abc import Callable, Hashable
from itertools import pairwise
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

from ..scores.compat import as_digraph
from ..uncertainty.consensus import check_strengths
from .layers import lay_out

_FONT_SIZE, _MARGIN, _INK = 10.0, 8.0, "#33475b"
_MOST_INCHES = 100.0
_OPEN = "No arrowhead: the direction is open."


def network(graph: nx.DiGraph, strengths: pd.DataFrame | None = None, ax: Axes | None = None) -> Axes:
    """Draw a DAG, a Bayesian network or a PDAG, whose undirected edges get no arrowhead and a key.

    Parameters
    ----------
    graph : DAG, DiscreteBayesianNetwork or PDAG
    strengths : pandas.DataFrame, optional
        From `edge_strength` or `edge_probabilities`. Stronger arcs are wider and darker, and those up to ½ are dashed.
    ax : Axes, optional
        The drawing shrinks to fit it. By default, a new figure is made as large as the network needs.
    """
    return draw(graph, strengths, ax, plt.figure)


def draw(graph: nx.DiGraph, strengths: pd.DataFrame | None, ax: Axes | None, new_figure: Callable[..., Figure]) -> Axes:
    """`network`, with a choice of what makes the figure."""
    graph = as_digraph(graph)
    if not len(graph):
        raise ValueError("graph has no nodes. Pass a learned network, such as search.dag_.")
    strength = None if strengths is None else _by_pair(strengths)
    nodes = list(graph)
    labels = [_wrapped(node) for node in nodes]
    sizes = np.array([_size(label) for label in labels])
    arcs = _downward(nx.convert_node_labels_to_integers(nx.DiGraph(graph)))
    centres, routes, flow = _fitted(sizes, arcs)
    points = np.vstack([centres - sizes / 2, centres + sizes / 2, *routes])
    low, high = points.min(axis=0) - _MARGIN, points.max(axis=0) + _MARGIN
    keyed = () if strength is None else (0.5, 0.75, 1)
    any_open = any(graph.has_edge(nodes[y], nodes[x]) for x, y in arcs)
    if keyed or any_open:  # Room for the key: a line for the strengths, and one for open directions.
        wider = max(0.0, (340 if keyed else 190) - (high - low)[0]) / 2
        low, high = low - [wider, 0], high + [wider, 10 + 16 * (bool(keyed) + any_open)]

    if ax is None:
        inches = (high - low) / 72
        ax = new_figure(figsize=tuple(inches * min(1.0, _MOST_INCHES / inches.max()))).add_axes((0, 0, 1, 1))
    box = np.multiply(ax.get_position(original=True).size, ax.figure.bbox.size) / ax.figure.dpi * 72
    scale = float(min(*(box / (high - low)), 1.3))
    middle, half = (low + high) / 2, box / scale / 2
    ax.set(xlim=(middle[0] - half[0], middle[0] + half[0]), ylim=(middle[1] + half[1], middle[1] - half[1]))
    ax.set_axis_off()

    for (x, y), route in zip(arcs, _attached(arcs, routes, centres, sizes, flow), strict=True):
        pen = _pen(None if strength is None else strength.get(frozenset((nodes[x], nodes[y])), 0.0), scale)
        style = "-" if graph.has_edge(nodes[y], nodes[x]) else "-|>"
        ax.add_artist(FancyArrowPatch(path=_curve(route, flow), arrowstyle=style, mutation_scale=11 * scale, **pen))
    for label, (x, y), (width, height) in zip(labels, centres, sizes, strict=True):
        corner, shape = (x - width / 2, y - height / 2), "round,pad=0,rounding_size=5"
        ax.add_artist(FancyBboxPatch(corner, width, height, shape, fc="#eaf1f8", ec=_INK, lw=0.8 * scale))
        ax.text(x, y, label, ha="center", va="center", size=_FONT_SIZE * scale, parse_math=False, usetex=False)
    if keyed or any_open:
        keys = [Line2D([], [], label=f"strength {s:g}", **_pen(s, scale)) for s in keyed]
        font = {"fontsize": 9 * scale, "title_fontsize": 9 * scale}
        ax.legend(handles=keys, title=_OPEN if any_open else None, loc="lower center", ncols=3, frameon=False, **font)
    return ax


def _by_pair(strengths: pd.DataFrame) -> dict[frozenset, float]:
    check_strengths(strengths)
    rows = strengths.loc[strengths["strength"] > 0, ["source", "target", "strength"]]
    return {frozenset((x, y)): value for x, y, value in rows.itertuples(index=False)}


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
    text = "".join(c if c.isprintable() else " " for c in str(node))
    width = max(18, int(2.2 * len(text) ** 0.5))
    if len(text) <= width:
        return text
    # An underscore is as good a place to break as a space. A tab marks it while the text is wrapped.
    return textwrap.fill(text.replace("_", "_\t"), width, expand_tabs=False, replace_whitespace=False).replace("\t", "")


def _size(label: str) -> tuple[float, float]:
    lines, font = label.split("\n"), FontProperties(size=_FONT_SIZE)
    width = max(text_to_path.get_text_width_height_descent(line, font, ismath=False)[0] for line in lines)
    return 1.05 * width + 14, 1.25 * _FONT_SIZE * len(lines) + 9


def _downward(graph: nx.DiGraph) -> list[tuple[int, int]]:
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


def _fitted(sizes: np.ndarray, arcs: list[tuple[int, int]]) -> tuple[np.ndarray, list[np.ndarray], int]:
    """Centres and routes as (x, y), flowing down (axis 1), or right (axis 0) if that suits a large graph."""
    down, right = lay_out(sizes, arcs), lay_out(sizes[:, ::-1], arcs)
    screen = np.array([4, 3])
    if (np.ptp(down.centres, axis=0) / screen).max() <= max(*(np.ptp(right.centres, axis=0)[::-1] / screen), 120):
        return down.centres, down.routes, 1
    return right.centres[:, ::-1], [route[:, ::-1] for route in right.routes], 0


def _attached(
    arcs: list[tuple[int, int]], routes: list[np.ndarray], centres: np.ndarray, sizes: np.ndarray, flow: int
) -> list[np.ndarray]:
    """Lead the routes up to their boxes, side by side, so that arrowheads do not pile up."""
    side = 1 - flow
    routes = [np.vstack([route[:1], route, route[-1:]]) for route in routes]
    for end, (ends, beyond, sign) in enumerate([([0, 1], 2, 1), ([-1, -2], -3, -1)]):
        at_node: dict[int, list[np.ndarray]] = {}
        for arc, route in zip(arcs, routes, strict=True):
            at_node.setdefault(arc[end], []).append(route)
        for v, own in at_node.items():
            own.sort(key=lambda route: route[beyond, side])  # noqa: B023
            step = min(10.0, (sizes[v, side] - 4) / len(own))
            for i, route in enumerate(own):
                route[ends, side] += (i - (len(own) - 1) / 2) * step
                route[ends[0], flow] = centres[v, flow] + sign * sizes[v, flow] / 2
    for route in routes:
        route[-2, flow] -= 8  # A straight end for the arrowhead.
    return routes


def _curve(route: np.ndarray, flow: int) -> Path:
    """A path that passes each point of the route in the direction of the flow."""
    vertices = [route[0]]
    for start, stop in pairwise(route[:-1]):
        pull = np.eye(2)[flow] * (stop - start) / 2
        vertices += [start + pull, stop - pull, stop]
    return Path([*vertices, route[-1]], [Path.MOVETO, *[Path.CURVE4] * (len(vertices) - 1), Path.LINETO])
