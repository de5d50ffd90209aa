"""How many cells of a subset have each count, and the sums over those cells that the scores need.

Hundreds of cells have only a few distinct counts, so each term is computed once and multiplied.

A *subset* is a set of variables, and its *cells* are its distinct rows. A *vector* is WIDTH (8) floats that `load`
reads and that are computed on as one number. Each bin has COPIES (4) copies, so that increments need not wait.
"""

from math import log
from typing import Any, NamedTuple

import numpy as np

from ...core.counts import COPIES
from ...core.special import LARGE, stirling
from ...jit.kernels import in_python, inline, inner, signed
from ...jit.vectors import WIDTH, load, logarithm, store
from ..padding import padded

_SHIFT = int(LARGE)  # From this count on, which is 16, Stirling's series holds.
_MOST_BINS = 512  # Few cells share a larger count.


class Histogram(NamedTuple):
    """The counts of one subset. A count is *small* if it is a whole number below _SHIFT."""

    units: float  # The cells come with their counts multiplied by this, which makes them whole.
    small: np.ndarray  # (_SHIFT,) How many cells have each small count.
    others: np.ndarray  # (rows + 1,) The other counts.
    repeats: np.ndarray  # (rows + 1,) How many cells each of those stands for.
    lengths: np.ndarray  # (2,) The largest small count that occurs, and the number of `others`.
    bins: np.ndarray  # (COPIES · (_MOST_BINS + 1),) Working space.


def new_histogram(n_rows: int, units: float) -> Histogram:
    return Histogram(
        units=units,
        small=padded(_SHIFT),
        others=np.empty(n_rows + 1),
        repeats=np.empty(n_rows + 1),
        lengths=padded(2, np.int64),
        bins=np.empty(COPIES * (_MOST_BINS + 1), np.int32),
    )


@inline
def _n_bins(n_cells: int, largest_count: int) -> int:
    """How many counts get a bin. More would take longer to read than they save, so the limit grows with the cells."""
    return min(largest_count + 1, n_cells // COPIES + 2 * _SHIFT, _MOST_BINS)


def _fill_by_numpy(histogram: Histogram, counts: np.ndarray) -> None:
    is_binned = counts < _n_bins(len(counts), counts.max(initial=0))
    repeats = np.bincount(counts[is_binned])
    in_units = np.flatnonzero(repeats)
    repeats = repeats[in_units]
    values = in_units / histogram.units
    is_small = (values < _SHIFT) & (values == np.floor(values))
    small = values[is_small].astype(np.int64)
    histogram.small[:] = 0.0
    histogram.small[small] = repeats[is_small]
    unbinned = counts[~is_binned] / histogram.units
    others = np.concatenate([unbinned, values[~is_small]])
    histogram.others[: len(others)] = others
    histogram.repeats[: len(others)] = np.concatenate([np.ones(len(unbinned)), repeats[~is_small]])
    histogram.lengths[:] = small.max(initial=0), len(others)


@inner
@in_python(_fill_by_numpy)
def fill_histogram(histogram: Histogram, counts: np.ndarray) -> None:
    """Make the histogram of some cells' counts, which are positive int64, in units."""
    bins = histogram.bins
    others = histogram.others
    largest_count = 0
    for c in range(len(counts)):
        largest_count = max(largest_count, counts[c])
    n_bins = _n_bins(len(counts), largest_count)

    # 1. Count the cells in each bin, using its copies in turn. All larger counts go to one more bin.
    for b in range(COPIES * (n_bins + 1)):
        bins[b] = 0
    for c in range(len(counts)):
        b = min(counts[c], n_bins)
        bins[np.uint64(COPIES * b + (c & (COPIES - 1)))] += 1

    # 2. List each of those larger counts by itself. There are usually few, so the search ends with the last.
    n_others = 0
    for copy in range(COPIES):
        n_others += bins[COPIES * n_bins + copy]
    place = np.uint64(0)
    for i in range(n_others):
        while counts[place] < n_bins:
            place += np.uint64(1)
        others[i] = counts[place] / histogram.units
        histogram.repeats[i] = 1.0
        place += np.uint64(1)

    # 3. Read the bins into the two lists.
    largest_small = 0
    for n in range(_SHIFT):
        histogram.small[n] = 0.0
    for b in range(1, n_bins):
        repeats = 0
        for copy in range(COPIES):
            repeats += bins[np.uint64(COPIES * b + copy)]
        if repeats > 0:
            count = b / histogram.units
            if count < _SHIFT and count == signed(count):
                largest_small = signed(count)
                histogram.small[largest_small] = repeats
            else:
                others[n_others] = count
                histogram.repeats[n_others] = repeats
                n_others += 1
    histogram.lengths[0] = largest_small
    histogram.lengths[1] = n_others


@inline
def _log_gamma_by_shift(x: Any) -> Any:
    """lnΓ(x) of a positive vector, as lnΓ(x + _SHIFT) − ln[x·(x + 1)·…·(x + _SHIFT − 1)].

    The factors are paired from both ends, since (x + i)·(x + m − i) = x·(x + m) + i·(m − i).
    """
    m = _SHIFT - 1.0
    outermost = x * (x + m)
    product = outermost
    for i in range(1, _SHIFT // 2):
        product = product * (outermost + i * (m - i))
    shifted = x + LARGE
    return stirling(shifted, logarithm(shifted)) - logarithm(product)


def _sum_by_numpy(histogram: Histogram, pseudo_counts: np.ndarray, n: int, sums: np.ndarray) -> None:
    a = pseudo_counts[:n]
    largest_small, n_others = histogram.lengths.tolist()
    rising = (a + np.arange(largest_small)[:, None]).cumprod(axis=0)
    terms = [np.zeros((1, n)), histogram.small[1 : largest_small + 1, None] * logarithm(rising)]
    if n_others:
        counts = histogram.others[:n_others]
        x = a + counts[:, None]
        log_gamma = stirling(x, logarithm(x))
        if counts.min() < LARGE:
            log_gamma[counts < LARGE] = _log_gamma_by_shift(x[counts < LARGE])
        terms.append(histogram.repeats[:n_others, None] * (log_gamma - _log_gamma_by_shift(a)))
    sums[:n] = np.concatenate(terms).cumsum(axis=0)[-1]  # Unlike `sum`, `cumsum` adds in order.


@inner
@in_python(_sum_by_numpy)
def sum_log_rising(histogram: Histogram, pseudo_counts: np.ndarray, n: int, sums: np.ndarray) -> None:
    """Fill `sums` with Σ lnΓ(a + count) − lnΓ(a) over the cells, for each a of the first n `pseudo_counts`.

    Both arrays are used in whole vectors, so they must be padded, and `pseudo_counts` with positive numbers.
    """
    largest_small = histogram.lengths[0]
    n_others = histogram.lengths[1]
    for first in range(0, n, WIDTH):
        a = load(pseudo_counts, first)
        total = a * 0.0  # A vector of zeros.
        rising = a  # Γ(a + count) / Γ(a) = a·(a + 1)·…·(a + count − 1)
        for count in range(1, largest_small + 1):
            if histogram.small[count]:
                total = total + histogram.small[count] * logarithm(rising)
            rising = rising * (a + float(count))
        if n_others:
            log_gamma_a = _log_gamma_by_shift(a)
            for i in range(n_others):
                x = a + histogram.others[i]
                log_gamma = _log_gamma_by_shift(x) if histogram.others[i] < LARGE else stirling(x, logarithm(x))
                total = total + histogram.repeats[i] * (log_gamma - log_gamma_a)
        store(sums, first, total)


@inner
def sum_n_log_n(histogram: Histogram) -> float:
    """Σ count·ln(count) over the cells."""
    total = 0.0
    for count in range(2, histogram.lengths[0] + 1):
        total += histogram.small[count] * count * log(count)
    for i in range(histogram.lengths[1]):
        total += histogram.repeats[i] * histogram.others[i] * log(histogram.others[i])
    return total
