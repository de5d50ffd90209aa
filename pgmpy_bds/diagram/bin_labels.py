"""The labels of bins, such as "-1.80301 to -1.00254", rounded for display."""

import math
import re
from collections.abc import Sequence
from itertools import pairwise

_NUMBER = r"-?[0-9]{1,30}(?:\.[0-9]+)?"
_BIN = re.compile(rf"({_NUMBER})(?: to ({_NUMBER}))?")  # "LOW to HIGH", or one number for a bin of one value.
_SHORT_DECIMALS = 2  # Prices and heights have so many, and read well as they are.
_STEPS_IN_A_BIN = 30  # An end is rounded to steps of at most a bin's width over this, which no reader misses.


def ends_of(label: str) -> tuple[str, str] | None:
    """The lowest and the highest value that a bin's label names. None if it is no such label."""
    found = _BIN.fullmatch(label)
    if found is None:
        return None
    return found[1], found[2] or found[1]


def rounded_bins(labels: Sequence[str]) -> list[str]:
    """The labels with shorter numbers, if they are bins with long fractions and stay distinct. Other labels stay.

    >>> rounded_bins(["-1.80301 to -1.00254", "-1.00228 to -0.04558", "0.0012 to 2.04859", "missing"])
    ['-1.80 to -1.00', '-1.00 to -0.05', '0.00 to 2.05', 'missing']
    """
    bins = {label: ends for label in labels if (ends := ends_of(label))}
    has_ranges = any(low != high for low, high in bins.values())
    has_long_ends = any(_n_decimals(end) > _SHORT_DECIMALS for ends in bins.values() for end in ends)
    if not (has_ranges and has_long_ends):
        return list(labels)

    ranges = list(bins.values())
    # The bins come in ascending order. Each reaches to the start of the next, and the last to its own end.
    borders = [float(low) for low, _ in ranges] + [float(ranges[-1][1])]
    widths = [high - low for low, high in pairwise(borders)]
    shorter = {}
    for k, (label, ends) in enumerate(bins.items()):
        # Both sides of a border are rounded alike, as finely as the narrower of its two bins needs.
        widths_at_ends = [widths[max(k - 1, 0) : k + 1], widths[k : k + 2]]  # Bins k − 1 and k, then k and k + 1.
        low, high = map(_rounded, ends, widths_at_ends)
        if ends[0] == ends[1]:
            shorter[label] = low
        elif low != high:  # A range whose two ends round alike keeps its full label.
            shorter[label] = f"{low} to {high}"
    result = [shorter.get(label, label) for label in labels]
    return result if len(set(result)) == len(result) else list(labels)


def _n_decimals(number: str) -> int:
    return len(number.partition(".")[2])


def _rounded(number: str, widths: list[float]) -> str:
    """With as many decimals as the narrowest of the bins beside it needs."""
    narrowest = min((width for width in widths if width > 0), default=None)
    if narrowest is None:
        return number
    n_decimals = max(0, math.ceil(math.log10(_STEPS_IN_A_BIN / narrowest)))
    if _n_decimals(number) <= n_decimals:
        return number
    value = round(float(number), n_decimals) + 0.0  # The sum turns -0.0 into 0.0.
    return f"{value:.{n_decimals}f}"
