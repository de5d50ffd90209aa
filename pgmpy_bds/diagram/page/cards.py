"""The size and the place of each card of the page, in CSS pixels. They agree with page.css."""

from itertools import product
from math import ceil
from typing import NamedTuple

import networkx as nx
import numpy as np

from ..labels import breadth, lines, words
from ..layers import Layout, few_layers
from ..routes import DOWN, RIGHT, curves, flowing

_LETTER, _BOLD_LETTER = 0.64, 0.72  # As shares of the font's size, in the widest of the common system fonts.
_LABEL_SIZE, _TITLE_SIZE, _LINE = 12, 13, 16
_PADDING, _BAR_AND_NUMBER, _FOLDED_HEIGHT = 16, 122, 92
_MOST_UNFOLDED = 12
_SPACING, _GAP = 1.7, 24
_READABLE, _MOST_CARDS = 0.7, 80  # A scale, and a number of cards past which no layout is readable whole.
_SCREEN = np.array([1030, 660])  # What a laptop has left for the network.


class Card(NamedTuple):
    width: int
    height: int
    title_lines: int
    far_title_size: int  # The largest font that leaves some room for the bars.
    label_width: int
    label_lines: int
    folded: bool


def card(name: str, states: list[str]) -> Card:
    """Text that would need more room than this ends in an ellipsis, and is whole in a tooltip."""
    folded, label_letters = len(states) > _MOST_UNFOLDED, min(max(map(breadth, states)), 24)
    label_lines = min(3, max(len(lines(state, label_letters)) for state in states))
    label_width = ceil(_LABEL_SIZE * _LETTER * label_letters) + 6
    title_letters = max([min(breadth(name), 22), min(breadth(name) / 3, 32), *map(breadth, words(name))])
    inside = max(ceil(_TITLE_SIZE * _BOLD_LETTER * title_letters), 170 if folded else label_width + _BAR_AND_NUMBER)
    title_lines = min(6, len(lines(name, inside / _BOLD_LETTER / _TITLE_SIZE)))
    height = _LINE * title_lines + 18 + (_FOLDED_HEIGHT if folded else len(states) * (_LINE * label_lines + 2))

    def fits(size: int) -> bool:
        letters = inside / _BOLD_LETTER / size
        own = lines(name, letters)
        return max(map(breadth, own)) <= letters and 1.1 * size * len(own) + 10 <= 0.75 * height

    far_title_size = next(filter(fits, range(44, _TITLE_SIZE, -1)), _TITLE_SIZE)
    return Card(inside + _PADDING, height, title_lines, far_title_size, label_width, label_lines, folded)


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
