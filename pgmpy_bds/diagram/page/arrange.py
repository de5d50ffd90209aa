"""The place of each card of the page, and the curve of each arc, in CSS pixels."""

from itertools import product

import networkx as nx
import numpy as np

from ..layers import Layout, few_layers
from ..routes import DOWN, RIGHT, curves, flowing

_SPACING = 1.7  # Multiplies the gaps of a picture, so that an arc's number fits between two cards.
_GAP = 24
_READABLE = 0.85  # A layout that fits the screen at this scale needs no second try.
_MOST_CARDS = 80  # With more, no layout is readable whole.
_SCREEN = np.array([900, 680])  # What a window of 1280 × 800 has left for the network.


def arrange(sizes: np.ndarray, arcs: list[tuple[int, int]]) -> tuple[np.ndarray, list[np.ndarray]]:
    """Each card's top left corner and each arc's curve, so that the whole is as large as can be on a screen.

    Each connected part is laid out alone, and the parts fill shelves.
    """
    graph = nx.empty_graph(len(sizes))
    graph.add_edges_from(arcs)
    parts = sorted(map(sorted, nx.connected_components(graph)), key=len, reverse=True)
    layouts = {flow: [_alone(part, sizes, arcs, flow) for part in parts] for flow in (DOWN, RIGHT)}
    choices = []
    for flow, slack in product(layouts, 1.15 ** np.arange(25)):
        extents = np.array([extent for _, extent in layouts[flow]])
        corners = _shelved(extents + _GAP, slack * (extents[:, 0].max() + _GAP))
        choices.append((((corners + extents) / _SCREEN).max(), flow, corners))
    _, flow, corners = min(choices, key=lambda choice: choice[0])
    centres = np.zeros(sizes.shape)
    routes: dict[tuple[int, int], np.ndarray] = {}
    for part, corner, ((own_centres, own_routes), _) in zip(parts, corners, layouts[flow], strict=True):
        centres[part] = own_centres + corner
        routes |= dict(zip(_within(part, arcs), (route + corner for route in own_routes), strict=True))
    return centres - sizes / 2, curves(arcs, Layout(centres, [routes[arc] for arc in arcs]), sizes, flow)


def _within(part: list[int], arcs: list[tuple[int, int]]) -> list[tuple[int, int]]:
    members = set(part)
    return [arc for arc in arcs if arc[0] in members]


def _alone(part: list[int], sizes: np.ndarray, arcs: list[tuple[int, int]], flow: int) -> tuple[Layout, np.ndarray]:
    """The layout of a part, with its top left corner at 0, and its width and height."""
    place = {v: i for i, v in enumerate(part)}
    sizes, arcs = sizes[part], [(place[x], place[y]) for x, y in _within(part, arcs)]
    plain = _at_origin(flowing(sizes, arcs, flow, _SPACING), sizes)
    if flow == DOWN or len(part) > _MOST_CARDS or (plain[1] / _SCREEN).max() * _READABLE <= 1:
        return plain
    # With every arrow to the right, a long path makes a strip that is mostly out of view. So some may point back.
    width, height = sizes.mean(axis=0) + 3 * _GAP
    ideal = max(2, round(np.sqrt(len(part) * height / width * _SCREEN[0] / _SCREEN[1])))
    tries = (few_layers(sizes[:, 1] + _GAP, arcs, n_layers) for n_layers in (ideal, ideal + 1))
    compact = [_at_origin(flowing(sizes, arcs, flow, _SPACING, own), sizes) for own in tries if own is not None]
    return min([plain, *compact], key=lambda choice: (choice[1] / _SCREEN).max() * (1 if choice is plain else 1.25))


def _at_origin(layout: Layout, sizes: np.ndarray) -> tuple[Layout, np.ndarray]:
    centres, routes = layout
    points = np.vstack([centres - sizes / 2, centres + sizes / 2, *routes])
    low = points.min(axis=0)
    return Layout(centres - low, [route - low for route in routes]), np.ptp(points, axis=0)


def _shelved(extents: np.ndarray, width: float) -> np.ndarray:
    """Corners for boxes, each as high up and then as far left as it fits beside or below the earlier ones."""
    corners = np.zeros(extents.shape)
    for i in range(1, len(extents)):
        starts, ends = corners[:i], corners[:i] + extents[:i]
        lefts = np.unique([0, *ends[ends[:, 0] + extents[i, 0] <= width, 0]])[:, None]
        tops = np.where((starts[:, 0] < lefts + extents[i, 0]) & (ends[:, 0] > lefts), ends[:, 1], 0).max(axis=1)
        corners[i] = lefts[tops.argmin(), 0], tops.min()
    return corners
