"""Coordinates for the members of ordered layers: *across* a layer, and *along* the flow from one layer to the next.

A *member* is a node, or a *waypoint*, where an arc passes through a layer. The nodes are numbered first. An arc's
*path* lists the members that it visits, and a *step* is two in a row there. A *breadth* is an extent across.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.optimize import isotonic_regression

from .layers import Layering

# The two columns of an array of points or sizes.
ACROSS = 0
ALONG = 1

# These lengths were chosen by eye, for text of 10 points.
NODE_GAP = 12.0
WAYPOINT_BREADTH = 7.0
LAYER_GAP = 36.0
_LINK_GAP = 32.0  # Between two neighbours in a layer, if an arc joins them. It holds a number and an arrowhead.
_GAP_PER_SLANT = 0.1  # Arcs that travel far sideways need a wider gap to be told apart.
_AREA_PER_ARC = 900.0  # So do many arcs, for the numbers that are written on them.
_UNCROWDED_ARCS = 3  # So many arcs fit in the usual gap.
_MOST_EXTRA_GAP = 60.0

_SPREADING_SWEEPS = 24  # Passes over the layers, forward and backward in turn.


class Placement(NamedTuple):
    centres: np.ndarray  # (members, 2), across and along.
    borders: np.ndarray  # (layers, 2): where each starts and ends.
    side_by_side: set[frozenset[int]]  # The pairs that an arc joins, and that are neighbours in one layer.


class _Pulls(NamedTuple):
    """One layer, and what its members should be near. Each step to another layer is a *pull* on the member here."""

    members: list[int]
    packed: np.ndarray  # (members,), their centres if they stand as close as they may, from 0.
    breadth: float  # That of the packed layer.
    pulled: np.ndarray  # (pulls,), a place in `members`
    pulling: np.ndarray  # (pulls,), the member of another layer that pulls it


def place(layering: Layering, sizes: np.ndarray) -> Placement:
    """Where each member goes. `sizes` is (nodes, 2): each node's extent across and along."""
    n_nodes = len(sizes)
    joined = {frozenset((path[0], path[-1])) for path in layering.paths}
    side_by_side = set()
    breadths = np.full(len(layering.layer_of), WAYPOINT_BREADTH)
    breadths[:n_nodes] = sizes[:, ACROSS] + NODE_GAP
    room_before = np.zeros(len(breadths))  # (members,) Extra space between each and the one before it in its layer.
    for layer in layering.layers:
        for u, v in pairwise(member for member in layer if member < n_nodes):
            if frozenset((u, v)) in joined:
                side_by_side.add(frozenset((u, v)))
                room_before[v] = _LINK_GAP - NODE_GAP

    steps = [step for path in layering.paths for step in pairwise(path) if frozenset(step) not in side_by_side]
    across = _spread(layering, steps, breadths, room_before)
    borders = _borders(layering, steps, sizes, across)
    along = borders.mean(axis=1)[layering.layer_of]
    return Placement(centres=np.column_stack([across, along]), borders=borders, side_by_side=side_by_side)


def _spread(
    layering: Layering, steps: list[tuple[int, int]], breadths: np.ndarray, room_before: np.ndarray
) -> np.ndarray:
    """Put each member as near to its neighbours as its layer's order allows, and none beyond the broadest layer."""
    neighbours: list[list[int]] = [[] for _ in breadths]
    for u, v in steps:
        if layering.layer_of[u] != layering.layer_of[v]:
            neighbours[u].append(v)
            neighbours[v].append(u)

    all_pulls = []
    for layer in layering.layers:
        ends = np.cumsum(room_before[layer] + breadths[layer])
        # A member with no neighbour pulls itself, and so stays where it is.
        pairs = [(i, u) for i, v in enumerate(layer) for u in neighbours[v] or [v]]
        pulled, pulling = np.array(pairs).T
        packed = ends - breadths[layer] / 2
        all_pulls.append(_Pulls(members=layer, packed=packed, breadth=ends[-1], pulled=pulled, pulling=pulling))

    broadest = max(pulls.breadth for pulls in all_pulls)
    across = np.zeros(len(breadths))
    for pulls in all_pulls:
        across[pulls.members] = pulls.packed * broadest / pulls.breadth  # At first, every layer is stretched to fit.
    for sweep in range(_SPREADING_SWEEPS):
        for pulls in all_pulls if sweep % 2 == 0 else reversed(all_pulls):
            n_pulls = np.bincount(pulls.pulled)
            wanted = np.bincount(pulls.pulled, across[pulls.pulling]) / n_pulls  # The mean of each one's neighbours.
            # Nothing overlaps as long as the shifts from the packed places never fall along the layer.
            # Isotonic regression gives the nearest such shifts to those wanted, by weighted least squares.
            shifts = isotonic_regression(wanted - pulls.packed, weights=n_pulls).x
            across[pulls.members] = pulls.packed + np.clip(shifts, 0, broadest - pulls.breadth)
    return across


def _borders(layering: Layering, steps: list[tuple[int, int]], sizes: np.ndarray, across: np.ndarray) -> np.ndarray:
    """Set the layers one after another, and return where each starts and ends."""
    layer_of = layering.layer_of
    thickness = np.zeros(len(layering.layers))  # Each layer's extent along: that of its largest node.
    np.maximum.at(thickness, layer_of[: len(sizes)], sizes[:, ALONG])

    # Of the gap before each layer: how many arcs cross it, and how far sideways one travels at most.
    n_arcs = np.zeros(len(thickness))
    slant = np.zeros(len(thickness))
    for u, v in steps:
        if layer_of[u] != layer_of[v]:
            later = max(layer_of[u], layer_of[v])
            n_arcs[later] += 1
            slant[later] = max(slant[later], abs(across[u] - across[v]))
    breadth = np.ptp(across) + sizes[:, ACROSS].max()  # About that of the whole drawing.
    extra = _GAP_PER_SLANT * slant + _AREA_PER_ARC * np.maximum(n_arcs - _UNCROWDED_ARCS, 0) / breadth
    ends = np.cumsum(LAYER_GAP + np.minimum(extra, _MOST_EXTRA_GAP) + thickness)
    return np.column_stack([ends - thickness, ends])
