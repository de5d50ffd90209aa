"""Bins that keep equal values together, at quantiles or at given edges, and their labels.

A *position* is a value as a float: a number, the seconds of a date or a time, or a category's code. `positions` and
`weights` have one entry for each distinct value of a column, and its weight is that of its rows.
"""

from decimal import Decimal
from typing import NamedTuple

import numpy as np

from .numbers import show

_MOST_BINS = 10**15  # A larger number would part no more values, and could overflow.
# A number with more digits than this, over two of them after the point, is a calculation's and not a measurement's.
_MOST_DIGITS = 8
_MOST_DECIMALS = 2
_ROUNDED_DIGITS = range(4, 17)  # What such a number may be rounded to.
_DIGITS_TO_TOUCH = 6  # From so many digits on, one bin's rounded high end may equal the next one's low end.


class Bins(NamedTuple):
    """`lowest`, `highest` and `median` give each bin's value by its place among the positions."""

    edges: np.ndarray  # (bins − 1,) A position on an edge is in the lower bin.
    lowest: np.ndarray  # (bins,)
    highest: np.ndarray  # (bins,)
    median: np.ndarray  # (bins,)


class _Sorted(NamedTuple):
    """The distinct positions in rising order. Each field has one entry for each."""

    positions: np.ndarray
    places: np.ndarray  # Where it first occurs among the positions that were given.
    weights: np.ndarray
    weights_so_far: np.ndarray  # Its own weight and that of all lower ones.


def quantile_bins(positions: np.ndarray, weights: np.ndarray, n_bins: int) -> Bins:
    """Each position joins the bin in which the middle of its rows falls. An edge lies halfway between two bins."""
    line = _sorted(positions, weights)
    n_bins = min(n_bins, _MOST_BINS)
    middle_quantiles = (line.weights_so_far - line.weights / 2) / line.weights.sum()
    bin_of = np.minimum((middle_quantiles * n_bins).astype(np.int64), n_bins - 1)
    starts = _starts(bin_of)
    below = line.positions[starts[1:] - 1]
    above = line.positions[starts[1:]]
    with np.errstate(invalid="ignore"):  # Between infinities.
        halfway = below / 2 + above / 2
    edges = np.where(halfway < above, halfway, below)  # Between neighbouring floats, halfway may round up.
    return _bins(line, starts, edges)


def bins_at_edges(positions: np.ndarray, weights: np.ndarray, edges: np.ndarray) -> Bins:
    """The bins between rising `edges`. One that would be empty joins the next above it, or at the top the one below."""
    line = _sorted(positions, weights)
    bin_of = np.searchsorted(edges, line.positions)  # Bin k ends at edges[k].
    starts = _starts(bin_of)
    return _bins(line, starts, edges[bin_of[starts[:-1]]])  # The upper edge of each filled bin but the last.


def _sorted(positions: np.ndarray, weights: np.ndarray) -> _Sorted:
    distinct, places, ranks = np.unique(positions, return_index=True, return_inverse=True)
    totals = np.bincount(ranks, weights)
    return _Sorted(positions=distinct, places=places, weights=totals, weights_so_far=np.cumsum(totals))


def _starts(bin_of: np.ndarray) -> np.ndarray:
    """The rank of the first position in each bin that has any."""
    return np.flatnonzero(np.diff(bin_of, prepend=-1))


def _bins(line: _Sorted, starts: np.ndarray, edges: np.ndarray) -> Bins:
    """The bins that begin at the ranks `starts`. A bin's median is the value at half of its weight."""
    lasts = np.append(starts[1:], len(line.positions)) - 1
    weight_before = line.weights_so_far[starts] - line.weights[starts]
    weight_at_middle = weight_before / 2 + line.weights_so_far[lasts] / 2
    middles = np.searchsorted(line.weights_so_far, weight_at_middle).clip(starts, lasts)
    return Bins(edges=edges, lowest=line.places[starts], highest=line.places[lasts], median=line.places[middles])


def bin_labels(lows: list[str], highs: list[str]) -> list[str]:
    """Each bin's label from its two ends, such as "23 to 35", or "7" if they are the same."""
    return [low if low == high else f"{low} to {high}" for low, high in zip(lows, highs, strict=True)]


def shortened(lows: list[str], highs: list[str]) -> tuple[list[str], list[str]]:
    """The bins' ends. If any has a long fraction, all are rounded to the fewest digits that tell them apart.

    In a long table, one bin's high end is very near the next one's low end. So from `_DIGITS_TO_TOUCH` on, it is enough
    that the labels differ, and that no range shrinks to a point.
    """
    if not any(map(_has_long_fraction, lows + highs)):
        return lows, highs
    is_point = [low == high for low, high in zip(lows, highs, strict=True)]
    for digits in _ROUNDED_DIGITS:
        short_lows = [_rounded(low, digits) for low in lows]
        short_highs = [_rounded(high, digits) for high in highs]
        ends_differ = len({*short_lows, *short_highs}) == len({*lows, *highs})
        labels_differ = len(set(bin_labels(short_lows, short_highs))) == len(lows)
        ranges_stay = is_point == [low == high for low, high in zip(short_lows, short_highs, strict=True)]
        if ends_differ or (digits >= _DIGITS_TO_TOUCH and labels_differ and ranges_stay):
            return short_lows, short_highs
    return lows, highs


def _has_long_fraction(text: str) -> bool:
    number = Decimal(text)
    if not number.is_finite():
        return False
    _, digits, exponent = number.as_tuple()
    return len(digits) > _MOST_DIGITS and -int(exponent) > _MOST_DECIMALS


def _rounded(text: str, digits: int) -> str:
    """A number with so many significant digits. Those before the decimal point all stay."""
    number = Decimal(text)
    if not number.is_finite():
        return show(number)
    decimals = max(digits - 1 - number.adjusted(), 0)  # `adjusted` is the power of ten of the first digit.
    return show(f"{number:.{decimals}f}")
