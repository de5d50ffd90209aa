"""log BD from whole counts, eight values at once: under eight sample sizes or, if there is only one, of eight counts.

This is `formulas.score` without the care for extreme counts and sizes. `can_vectorise` says where that is safe.
"""

from math import ceil, inf, log
from typing import Any, NamedTuple

import numpy as np

from ..core.counts import Shape
from ..core.formulas import log_add
from ..core.priors import EVIDENCE, Rule, pseudo_count
from ..core.special import LARGE, stirling
from ..core.terms import Terms, find_entry, new_terms, ratio_of, reserve_two
from ..jit.kernels import in_python, inline, inner, signed
from ..jit.vectors import WIDTH, load, load_whole, logarithm, store, sum_first

# Small counts are looked up. More variables use an entry more often, so it then pays to list more. With one sample
# size an entry is small, and lists twice as many.
_LISTED_A_VARIABLE, _FEWEST_LISTED, _MOST_LISTED = 3, 64, 512
_HEADER = WIDTH  # An entry's key takes a whole vector, which keeps the others aligned.
_EXTRA = 2  # The values that follow the listed ones in a block.
# Above these sizes, lnΓ(a + n) and lnΓ(a) cancel too many digits. Below them, `logarithm` could meet an underflow.
_LEAST_SIZE, _MOST_SIZE = 1e-9, 1024


class VectorEvidence(NamedTuple):
    """The remembered terms and the working space of `vector_evidence`.

    An entry of `terms` is for one ratio of pseudo-count to sample size. After its header it has a block of vectors for
    each eight sizes: lnΓ(a + n) − lnΓ(a) for the first `n_listed` counts, then −lnΓ(a), then a. With one sample size
    it has one such block, of numbers.
    """

    terms: Terms
    sizes: np.ndarray  # (sizes, padded with ones to whole vectors,)
    units: int  # A row of weight 1 counts as so many, which makes all weights whole.
    n_listed: int  # A multiple of WIDTH. Every count beyond it is large enough for Stirling's series.
    unlisted: np.ndarray  # (rows + WIDTH,) int32: the counts that an entry lacks.
    values: np.ndarray  # Like `sizes`: log BD under each.
    step: int  # How many numbers of a vector are not padding.
    packed: np.ndarray  # (rows · step + WIDTH,) Vectors of a + count, `step` apart, so that no padding is left.


def can_vectorise(rule: Rule) -> bool:
    return rule.formula == EVIDENCE and rule.sizes.max() <= _MOST_SIZE and rule.sizes.min() >= _LEAST_SIZE


def new_vector_evidence(rule: Rule, units: int, n_rows: int, n_variables: int) -> VectorEvidence:
    sizes, single = np.ones(WIDTH * ceil(len(rule.sizes) / WIDTH)), len(rule.sizes) == 1
    sizes[: len(rule.sizes)] = rule.sizes
    worth_listing = max(min(_LISTED_A_VARIABLE * n_variables, _MOST_LISTED * WIDTH // len(sizes)), _FEWEST_LISTED)
    n_listed = WIDTH * ceil(max(worth_listing * (1 + single), (LARGE + 1) * units) / WIDTH)
    terms = new_terms(rule, _HEADER + (1 if single else len(sizes)) * (n_listed + _EXTRA))
    unlisted, step = np.empty(n_rows + WIDTH, np.int32), min(len(rule.sizes), WIDTH)
    packed = np.empty(0 if single else n_rows * step + WIDTH)
    return VectorEvidence(terms, sizes, units, n_listed, unlisted, np.empty(len(sizes)), step, packed)


def _list_by_numpy(space: VectorEvidence, entry: np.ndarray) -> None:
    (ratio, log_ratio), n_listed, units = ratio_of(entry), space.n_listed, space.units
    sizes, n_small = space.sizes.reshape(-1, WIDTH), int(LARGE) * units
    x = sizes * ratio + (np.arange(n_listed) / units)[:, None, None]
    logs = logarithm(x)
    values, logs[0] = stirling(x, logs), logarithm(sizes) + log_ratio
    for n in range(n_small - units, -1, -units):
        values[n : n + units] = values[n + units : n + 2 * units] - logs[n : n + units]
    entry[_HEADER:] = np.concatenate([values - values[0], 0.0 - values[:1], x[:1]]).swapaxes(0, 1).ravel()


@inner
@in_python(_list_by_numpy)
def _list_vectors(space: VectorEvidence, entry: np.ndarray) -> None:
    """Fill a new entry: lnΓ by Stirling's series, and for small counts downwards by lnΓ(x) = lnΓ(x + 1) − ln x."""
    (ratio, log_ratio), n_listed, units = ratio_of(entry), space.n_listed, space.units
    for first in range(0, len(space.sizes), WIDTH):
        block, sizes = entry[_HEADER + first * (n_listed + _EXTRA) :], load(space.sizes, first)
        a = sizes * ratio
        for n in range(n_listed - 1, -1, -1):
            x = a + n / units
            if n >= LARGE * units:
                value = stirling(x, logarithm(x))
            else:
                value = load(block, WIDTH * (n + units)) - (logarithm(x) if n else logarithm(sizes) + log_ratio)
            store(block, WIDTH * n, value)
        log_gamma_a = load(block, 0)
        for n in range(n_listed):
            store(block, WIDTH * n, load(block, WIDTH * n) - log_gamma_a)
        store(block, WIDTH * n_listed, 0.0 - log_gamma_a)
        store(block, WIDTH * (n_listed + 1), a)


@inner
def _list_numbers(space: VectorEvidence, entry: np.ndarray) -> None:
    """`_list_vectors` for one sample size."""
    (ratio, log_ratio), n_listed, units = ratio_of(entry), space.n_listed, space.units
    block, a, n_small = entry[_HEADER:], space.sizes[0] * ratio, signed(LARGE) * units
    for n in range(n_listed):
        block[n] = a + n / units
    for n in range(0, n_listed, WIDTH):
        x = load(block, n)
        log_x = logarithm(x)
        store(block, n, log_x if n < n_small else stirling(x, log_x))
    block[0] = log(space.sizes[0]) + log_ratio
    for n in range(n_small - 1, -1, -1):
        block[n] = block[n + units] - block[n]
    block[n_listed], block[n_listed + 1], log_gamma_a = 0.0, a, block[0]
    for n in range(n_listed + 1):
        block[n] -= log_gamma_a


def _in_order(tallies: np.ndarray, n: int, stride: int, r_x: int) -> np.ndarray:
    """The counts as the loops below meet them."""
    return tallies[: n * stride].reshape(n, stride)[:, :r_x].T.ravel()


def _sum_vectors_by_numpy(space: VectorEvidence, block: np.ndarray, *tallies: Any) -> Any:
    counts, n_listed = _in_order(*tallies), space.n_listed
    listed = block[: WIDTH * (n_listed + _EXTRA)].reshape(-1, WIDTH)
    terms, unlisted = listed.take(np.minimum(counts, n_listed), axis=0), counts[counts >= n_listed]
    if len(unlisted):
        x = listed[-1] + (unlisted * (1.0 / space.units))[:, None]
        terms = np.concatenate([terms, stirling(x, logarithm(x))])
    return terms.cumsum(axis=0)[-1] if len(terms) else listed[0]


@inline
@in_python(_sum_vectors_by_numpy)
def _sum_vectors(space: VectorEvidence, block: np.ndarray, tallies: np.ndarray, n: int, stride: int, r_x: int) -> Any:
    """Σ lnΓ(a + count) − lnΓ(a) over n tallies, under eight sizes.

    The first loop has no branch: an empty cell adds the listed 0, and an unlisted count adds −lnΓ(a) and is set aside.
    """
    n_listed, unlisted, n_unlisted = np.uint64(space.n_listed), space.unlisted, np.uint64(0)
    total, unit = load(block, 0), 1.0 / space.units
    for k in range(r_x):
        for i in range(n):
            count = np.uint64(tallies[np.uint64(i * stride + k)])
            total = total + load(block, WIDTH * signed(min(count, n_listed)))
            unlisted[n_unlisted] = count
            n_unlisted += np.uint64(count >= n_listed)
    a = load(block, WIDTH * (space.n_listed + 1))
    packed, step = space.packed, space.step  # Five sizes, as by default, then take five eighths of the logarithms.
    for i in range(signed(n_unlisted)):
        store(packed, step * i, a + unlisted[i] * unit)
    for i in range(0, step * signed(n_unlisted), WIDTH):
        x = load(packed, i)
        store(packed, i, stirling(x, logarithm(x)))
    for i in range(signed(n_unlisted)):
        total = total + load(packed, step * i)
    return total


def _sum_numbers_by_numpy(space: VectorEvidence, block: np.ndarray, *tallies: Any) -> float:
    counts, n_listed = _in_order(*tallies), space.n_listed
    sums = np.bincount(np.arange(len(counts)) + len(counts) & 1, block[np.minimum(counts, n_listed)], 2)
    (total, other), unlisted = sums.tolist(), counts[counts >= n_listed]
    if len(unlisted):
        x = block[n_listed + 1] + unlisted * (1.0 / space.units)
        terms = stirling(x, logarithm(x))
        for i in range(0, len(terms), WIDTH):
            total += sum_first(terms[i : i + WIDTH], WIDTH)
    return float(total + other)


@inline
@in_python(_sum_numbers_by_numpy)
def _sum_numbers(space: VectorEvidence, block: np.ndarray, tallies: np.ndarray, n: int, stride: int, r_x: int) -> float:
    """`_sum_vectors` for one sample size. Two sums take turns, so that neither waits for its last addition."""
    n_listed, unlisted, n_unlisted = np.uint64(space.n_listed), space.unlisted, np.uint64(0)
    total = other = 0.0
    for k in range(r_x):
        for i in range(n):
            count = np.uint64(tallies[np.uint64(i * stride + k)])
            total, other = other, total + block[min(count, n_listed)]
            unlisted[n_unlisted] = count
            n_unlisted += np.uint64(count >= n_listed)
    a, unit = block[space.n_listed + 1], 1.0 / space.units
    for i in range(0, signed(n_unlisted), WIDTH):
        x = a + load_whole(unlisted, i) * unit
        total += sum_first(stirling(x, logarithm(x)), signed(n_unlisted) - i)
    return total + other


@inner
def vector_evidence(
    space: VectorEvidence, rule: Rule, shape: Shape, tallies: np.ndarray, n_cells: int, q: int, stride: int, r_x: int
) -> float:
    """log BD from tallies of `r_x` counts each, `stride` apart: `n_cells` tallies of n_jk, then `q` of n_j."""
    if shape.r == 1:
        return 0.0
    numerator, denominator = pseudo_count(rule.spread, 1.0, shape)
    reserve_two(space.terms)
    single = 0.0
    for is_total in range(2):  # The cells' terms, under a, are added. The totals', under r·a, are subtracted.
        number, is_new = find_entry(space.terms, numerator * (shape.r if is_total else 1), denominator, shape.log_q)
        entry, own = space.terms.entries[number], tallies[is_total * n_cells * stride :]
        n = q if is_total else n_cells
        if len(rule.sizes) == 1:
            if is_new:
                _list_numbers(space, entry)
            single += (1 - 2 * is_total) * _sum_numbers(space, entry[_HEADER:], own, n, stride, r_x)
            continue
        if is_new:
            _list_vectors(space, entry)
        for first in range(0, len(space.sizes), WIDTH):
            total = _sum_vectors(space, entry[_HEADER + first * (space.n_listed + _EXTRA) :], own, n, stride, r_x)
            store(space.values, first, load(space.values, first) - total if is_total else total)
    if len(rule.sizes) == 1:
        return single
    peak, mass = -inf, 1.0
    for s in range(len(rule.sizes)):
        peak, mass = log_add(peak, mass, rule.log_weights[s] + space.values[s])
    return peak if mass == 1.0 else peak + log(mass)
