"""Ranges and lists of raw values on a binned column: which bins they reach, and which of those they cut in two.

A value's *position* is a number that puts it in order: the number itself, a date's seconds, or a category's place.

There are two kinds of binned column. Numbers, dates and times have a `scale`, whose first field is that kind, and are
cut at `edges`. Ordered categories have no scale, and `known` gives the bin of each, in their order.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...prepare.scale import Scale, typed_positions
from ...prepare.values import Values
from ...prepare.variable import Variable

_BETWEEN_ENDS = " to "  # In a bin's label.
_MOST_WHOLE_NUMBERS = 10**6  # No list is taken to name all the numbers of a wider bin.


class Span(NamedTuple):
    """The positions from `low` to `high`, with both."""

    low: float
    high: float


class OwnValues(NamedTuple):
    """The positions that a condition asks for."""

    points: list[float]
    spans: list[Span]

    def holds(self, positions: np.ndarray) -> np.ndarray:
        """For each position, whether it is asked for."""
        is_asked = np.isin(positions, self.points) if self.points else np.zeros(len(positions), np.bool_)
        for span in self.spans:
            is_asked |= (positions >= span.low) & (positions <= span.high)
        return is_asked

    def covers(self, extent: Span) -> bool:
        """Whether all of a bin is asked for. A bin whose ends are whole numbers is taken to hold only such."""
        if any(span.low <= extent.low and extent.high <= span.high for span in self.spans):
            return True
        width = extent.high - extent.low
        has_whole_ends = extent.low.is_integer() and extent.high.is_integer()
        if width == 0 or (has_whole_ends and width < _MOST_WHOLE_NUMBERS):
            # Each whole number of the bin, or its only value.
            return bool(self.holds(extent.low + np.arange(width + 1)).all())
        return False


def n_bins(variable: Variable) -> int:
    """How many of a column's first states are bins. It is 0 if the column is not binned."""
    if variable.scale is not None:
        return len(variable.edges) + 1
    # A label such as "low to middle" that is no value of the column is a bin of several categories.
    has_binned_categories = variable.ordered and any(
        isinstance(state, str) and _BETWEEN_ENDS in state and state not in variable.known for state in variable.states
    )
    return len(variable.states) if has_binned_categories and isinstance(variable.dtype, pd.CategoricalDtype) else 0


def positions_of(variable: Variable, values: Values) -> np.ndarray:
    """The position of each distinct value of a binned column. A word, such as the label of a bin, has NaN."""
    if variable.scale is None:
        categories = list(variable.known)
        # With each category as a state of its own.
        unbinned = replace(variable, states=categories, known={own: k for k, own in enumerate(categories)})
        places = unbinned.locate(values)  # Negative for a blank or an unseen value.
        return np.where(places >= 0, places, np.nan)
    if values.kind == variable.scale[0]:
        return typed_positions(values.array)
    return Scale(*variable.scale).read(values.texts)


def extents(variable: Variable) -> list[Span]:
    """For each bin, the lowest and the highest position that it held when it was fitted."""
    if variable.scale is None:
        bin_of = np.array(list(variable.known.values()))
        members = [np.flatnonzero(bin_of == k) for k in range(n_bins(variable))]
        return [Span(low=float(own[0]), high=float(own[-1])) for own in members]

    # Only the labels tell of the end bins. They may be rounded, so they are kept within the edges.
    labels = variable.states[: n_bins(variable)]
    scale = Scale(variable.scale[0])
    named_lows = scale.read([_low_end(label) for label in labels])
    named_highs = scale.read([_high_end(label) for label in labels])
    # A value on an edge is in the lower bin. `fmax` skips the NaN of a label that cannot be read.
    lows = np.fmax(named_lows, [-np.inf, *np.nextafter(variable.edges, np.inf)])
    highs = np.fmin(named_highs, [*variable.edges, np.inf])
    return [Span(low=low, high=high) for low, high in zip(lows.tolist(), highs.tolist(), strict=True)]


def describe(variable: Variable, bins: list[int]) -> str:
    """Rising `bins` in words, with neighbours joined: "18 to 47 and 65 to 89"."""
    firsts = [variable.states[k] for k in bins if k - 1 not in bins]
    lasts = [variable.states[k] for k in bins if k + 1 not in bins]
    runs = [
        first if first == last else _low_end(first) + _BETWEEN_ENDS + _high_end(last)
        for first, last in zip(firsts, lasts, strict=True)
    ]
    return " and ".join(runs)


def _low_end(label: str) -> str:
    return label.partition(_BETWEEN_ENDS)[0]


def _high_end(label: str) -> str:
    return label.rpartition(_BETWEEN_ENDS)[2]
