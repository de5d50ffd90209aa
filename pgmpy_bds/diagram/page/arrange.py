"""The place of each card of the page, and the curve of each arc, in CSS pixels.

A *card* is the box that shows one column. A curve is an array (points, 2) of the points of its Bézier pieces.
"""

from collections.abc import Sequence

import numpy as np

from ..drawing import Frame, best_drawing
from ..layers import Arc

_ROOM = np.array([900, 680])  # What a window of 1280 × 800 has left for the network.
_COMFORTABLE_SCALE = 0.85  # A drawing that fits at this scale need not be any smaller.
_SPACING = 1.7  # Multiplies the gaps of a picture, so that an arc's number fits between two cards.
# The size that the drawing should fit. `is_screen` says that a larger drawing will be shrunk to it.
SCREEN = Frame(size=tuple(_ROOM / _COMFORTABLE_SCALE), spacing=_SPACING, is_screen=True)


def arrange(
    sizes: np.ndarray, arcs: list[Arc], associations: Sequence[float] | None = None
) -> tuple[np.ndarray, list[np.ndarray]]:
    """Each card's top left corner and each arc's curve.

    `sizes` is (cards, 2), widths and heights. `associations` has a number from 0 to 1 for each arc: the larger it is,
    the more it matters that the arc is short.
    """
    drawing = best_drawing(sizes, arcs, associations, SCREEN)
    return drawing.centres - sizes / 2, drawing.curves
