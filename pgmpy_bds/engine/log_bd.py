"""log BD from whole counts, eight values at once: under eight sample sizes or, if there is only one, of eight counts.

This is `formulas.score` without the care for extreme counts and sizes. `can_vectorise` says where that is safe.
Small counts are looked up in the blocks of `listed_terms.py`, and the others go through Stirling's series.

BD is the Bayesian Dirichlet evidence, and a is a pseudo-count. A *vector* is WIDTH (8) floats. A *block* has a vector
of lnΓ(a + n) − lnΓ(a) for each count n below `n_listed`, then one of −lnΓ(a), and then one of a. With one sample size
it has numbers in place of vectors. Counts are in *units*, of which `units` make a weight of 1. A *tally* is the counts
of one cell or configuration, split by the states of an added parent.
"""

from math import inf, log
from typing import Any, NamedTuple

import numpy as np

from ..core.counts import Shape
from ..core.formulas import log_add
from ..core.priors import EVIDENCE, Rule, pseudo_count
from ..core.special import stirling
from ..core.terms import reserve_two
from ..jit.kernels import in_python, inline, inner, signed
from ..jit.vectors import WIDTH, load, load_whole, logarithm, store, sum_first
from .listed_terms import N_AFTER_LISTED, ListedTerms, block_start, listed_entry, new_listed_terms
from .padding import padded

_LEAST_SIZE = 1e-9  # Below this sample size, `logarithm` could meet an underflow.
_MOST_SIZE = 1024  # Above it, lnΓ(a + n) and lnΓ(a) cancel too many digits.
_NEGLIGIBLE = 50.0  # Even 100,000 terms that are so many nats below the largest change no bit of a sum.


class Layout(NamedTuple):
    """Where a family's counts lie in a flat array: first a tally for each cell, then one for each configuration."""

    n_cells: int
    n_configurations: int
    stride: int  # From the start of one tally to the next.
    width: int  # The counts in a tally: the states of the parent that is being added, or else 1.


class VectorEvidence(NamedTuple):
    """The remembered terms and the working space of `vector_evidence`."""

    listed: ListedTerms
    unlisted: np.ndarray  # (rows + WIDTH,) int32: the counts that a cache entry lacks.
    log_bd: np.ndarray  # Like `listed.sizes`: log BD under each.
    n_used: int  # How many numbers of a vector of sizes are not padding.
    packed: np.ndarray  # (rows · n_used + WIDTH,) a + count for each unlisted count and each size, with no padding.


def can_vectorise(rule: Rule) -> bool:
    return rule.formula == EVIDENCE and rule.sizes.max() <= _MOST_SIZE and rule.sizes.min() >= _LEAST_SIZE


def new_vector_evidence(rule: Rule, units: int, n_rows: int, n_variables: int) -> VectorEvidence:
    listed = new_listed_terms(rule, units, n_variables)
    n_used = min(len(rule.sizes), WIDTH)
    return VectorEvidence(
        listed=listed,
        unlisted=np.empty(n_rows + WIDTH, np.int32),
        log_bd=padded(len(listed.sizes)),
        n_used=n_used,
        packed=np.empty(0 if len(rule.sizes) == 1 else n_rows * n_used + WIDTH),
    )


def _in_order(tallies: np.ndarray, n: int, layout: Layout) -> np.ndarray:
    """The counts of the first n tallies, in the order in which the loops below meet them."""
    return tallies[: n * layout.stride].reshape(n, layout.stride)[:, : layout.width].T.ravel()


def _sum_vectors_by_numpy(space: VectorEvidence, block: np.ndarray, tallies: np.ndarray, n: int, layout: Layout) -> Any:
    counts = _in_order(tallies, n, layout)
    n_listed = space.listed.n_listed
    vectors = block[: WIDTH * (n_listed + N_AFTER_LISTED)].reshape(-1, WIDTH)
    terms = vectors.take(np.minimum(counts, n_listed), axis=0)
    unlisted = counts[counts >= n_listed]
    if len(unlisted):
        x = vectors[-1] + (unlisted * (1.0 / space.listed.units))[:, None]
        terms = np.concatenate([terms, stirling(x, logarithm(x))])
    return terms.cumsum(axis=0)[-1] if len(terms) else vectors[0]  # Unlike `sum`, `cumsum` adds in order.


@inline
@in_python(_sum_vectors_by_numpy)
def _sum_vectors(space: VectorEvidence, block: np.ndarray, tallies: np.ndarray, n: int, layout: Layout) -> Any:
    """Σ lnΓ(a + count) − lnΓ(a) over the first n tallies, under the eight sizes of a block.

    The first loop has no branch. An empty cell adds the listed 0. An unlisted count adds −lnΓ(a), and is set aside.
    """
    n_listed = np.uint64(space.listed.n_listed)
    unlisted = space.unlisted
    n_unlisted = np.uint64(0)
    total = load(block, 0)  # Zeros.
    for state in range(layout.width):
        for i in range(n):
            count = np.uint64(tallies[np.uint64(i * layout.stride + state)])
            total = total + load(block, WIDTH * signed(min(count, n_listed)))
            unlisted[n_unlisted] = count
            n_unlisted += np.uint64(count >= n_listed)

    # Each vector overwrites the padding of the one before. So five sizes take five eighths of the logarithms.
    a = load(block, WIDTH * (space.listed.n_listed + 1))
    unit = 1.0 / space.listed.units
    packed = space.packed
    n_used = space.n_used
    for i in range(signed(n_unlisted)):
        store(packed, n_used * i, a + unlisted[i] * unit)
    for i in range(0, n_used * signed(n_unlisted), WIDTH):
        x = load(packed, i)
        store(packed, i, stirling(x, logarithm(x)))
    for i in range(signed(n_unlisted)):
        total = total + load(packed, n_used * i)
    return total


def _sum_numbers_by_numpy(
    space: VectorEvidence, block: np.ndarray, tallies: np.ndarray, n: int, layout: Layout
) -> float:
    counts = _in_order(tallies, n, layout)
    n_listed = space.listed.n_listed
    turns = (np.arange(len(counts)) + len(counts)) % 2  # The last count goes to `other`.
    total, other = np.bincount(turns, block[np.minimum(counts, n_listed)], 2).tolist()
    unlisted = counts[counts >= n_listed]
    if len(unlisted):
        x = block[n_listed + 1] + unlisted * (1.0 / space.listed.units)
        terms = stirling(x, logarithm(x))
        for i in range(0, len(terms), WIDTH):
            total += sum_first(terms[i : i + WIDTH], WIDTH)
    return float(total + other)


@inline
@in_python(_sum_numbers_by_numpy)
def _sum_numbers(space: VectorEvidence, block: np.ndarray, tallies: np.ndarray, n: int, layout: Layout) -> float:
    """`_sum_vectors` for one sample size. Two sums take turns, so that neither waits for its last addition."""
    n_listed = np.uint64(space.listed.n_listed)
    unlisted = space.unlisted
    n_unlisted = np.uint64(0)
    total = 0.0
    other = 0.0
    for state in range(layout.width):
        for i in range(n):
            count = np.uint64(tallies[np.uint64(i * layout.stride + state)])
            total += block[min(count, n_listed)]
            total, other = other, total
            unlisted[n_unlisted] = count
            n_unlisted += np.uint64(count >= n_listed)
    a = block[space.listed.n_listed + 1]
    unit = 1.0 / space.listed.units
    for i in range(0, signed(n_unlisted), WIDTH):
        x = a + load_whole(unlisted, i) * unit
        total += sum_first(stirling(x, logarithm(x)), signed(n_unlisted) - i)
    return total + other


@inline
def log_mean(rule: Rule, log_bd: np.ndarray, floor: float) -> float:
    """The log of BD averaged over the rule's sample sizes, from log BD under each.

    If all of those are below `floor`, so is their mean, and this returns the highest of them in its place.
    """
    bound = -inf
    for s in range(len(rule.sizes)):
        bound = max(bound, log_bd[s])
    if bound < floor:
        return bound
    highest = -inf
    second = -inf
    for s in range(len(rule.sizes)):
        value = rule.log_weights[s] + log_bd[s]
        second = max(second, min(highest, value))
        highest = max(highest, value)
    if highest - second > _NEGLIGIBLE:  # So it is in most large families, which spares them the exponentials.
        return highest
    peak = -inf  # The sum of exponentials is kept as mass · exp(peak).
    mass = 1.0
    for s in range(len(rule.sizes)):
        peak, mass = log_add(peak, mass, rule.log_weights[s] + log_bd[s])
    return peak if mass == 1.0 else peak + log(mass)


@inner
def vector_evidence(
    space: VectorEvidence, rule: Rule, shape: Shape, tallies: np.ndarray, layout: Layout, floor: float
) -> float:
    """A family's local score, from its counts in the int32 array `tallies`. One below `floor` may be only a bound."""
    if shape.r == 1:
        return 0.0
    listed = space.listed
    numerator, denominator = pseudo_count(rule.spread, 1.0, shape)  # For a sample size of 1.
    reserve_two(listed.terms)  # Room for the two cache entries, for a and for r·a.
    of_cells = listed.terms.entries[listed_entry(listed, rule, numerator, denominator, shape.log_q)]  # For a.
    of_configurations = listed.terms.entries[listed_entry(listed, rule, numerator * shape.r, denominator, shape.log_q)]
    n_j = tallies[layout.n_cells * layout.stride :]
    if len(rule.sizes) == 1:
        start = block_start(listed, 0)
        cells_sum = _sum_numbers(space, of_cells[start:], tallies, layout.n_cells, layout)
        return cells_sum - _sum_numbers(space, of_configurations[start:], n_j, layout.n_configurations, layout)
    for first_size in range(0, len(listed.sizes), WIDTH):
        start = block_start(listed, first_size)
        cells_sums = _sum_vectors(space, of_cells[start:], tallies, layout.n_cells, layout)
        configurations_sums = _sum_vectors(space, of_configurations[start:], n_j, layout.n_configurations, layout)
        store(space.log_bd, first_size, cells_sums - configurations_sums)
    return log_mean(rule, space.log_bd, floor)
