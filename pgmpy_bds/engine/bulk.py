"""log BD for the searches, which want it by the million: of whole counts, eight values at once.

The eight are sample sizes or, where there is only one, counts. This is `formulas.evidence` without the care for
extreme counts and sizes; `suits` says where that is safe.
"""

from math import ceil, inf, log
from typing import NamedTuple

import numpy as np

from ..core.counts import Shape
from ..core.formulas import log_add
from ..core.jit import inline, inner, signed
from ..core.priors import EVIDENCE, Rule, pseudo_count
from ..core.special import LARGE, stirling
from ..core.terms import Terms, find_line, make_room, new_terms, ratio_of
from .vectors import WIDTH, load, load_whole, logarithm, store, sum_first

_LISTED = 64


class Bulk(NamedTuple):
    """Counts come in units of 1 / `per_row`.

    After its key, a line has a block of vectors for each eight sizes: lnΓ(a + n) − lnΓ(a) for the
    first `n_listed` counts, then −lnΓ(a), then a. For a lone size it has one such block of numbers.
    """

    terms: Terms
    sizes: np.ndarray  # Padded to whole vectors.
    per_row: int
    n_listed: int  # A multiple of WIDTH.
    unlisted: np.ndarray  # Room for the counts that a line lacks.
    values: np.ndarray  # Room for log BD under each size.


def suits(rule: Rule) -> bool:
    return rule.formula == EVIDENCE and rule.sizes.max() <= 1024 and rule.sizes.min() >= 1e-9


def new_bulk(rule: Rule, per_row: int, n_rows: int) -> Bulk:
    sizes, lone = np.ones(WIDTH * ceil(len(rule.sizes) / WIDTH)), len(rule.sizes) == 1
    sizes[: len(rule.sizes)] = rule.sizes
    n_listed = max(_LISTED * (1 + lone), WIDTH * ceil((LARGE + 1) * per_row / WIDTH))
    terms = new_terms(rule, WIDTH + (1 if lone else len(sizes)) * (n_listed + 2))
    return Bulk(terms, sizes, per_row, n_listed, np.empty(n_rows + WIDTH, np.int32), np.empty(len(sizes)))


@inner
def _fill(bulk: Bulk, line: np.ndarray) -> None:
    """List lnΓ by Stirling's series, and for small counts downwards by lnΓ(x) = lnΓ(x + 1) − ln x."""
    (share, log_share), length, step = ratio_of(line), bulk.n_listed, bulk.per_row
    for first in range(0, len(bulk.sizes), WIDTH):
        block, sizes = line[WIDTH + first * (length + 2) :], load(bulk.sizes, first)
        a = sizes * share
        for n in range(length - 1, -1, -1):
            x = a + n / step
            if n >= LARGE * step:
                value = stirling(x, logarithm(x))
            else:
                value = load(block, WIDTH * (n + step)) - (logarithm(x) if n else logarithm(sizes) + log_share)
            store(block, WIDTH * n, value)
        log_gamma_a = load(block, 0)
        for n in range(length):
            store(block, WIDTH * n, load(block, WIDTH * n) - log_gamma_a)
        store(block, WIDTH * length, 0.0 - log_gamma_a)
        store(block, WIDTH * (length + 1), a)


@inner
def _fill_lone(bulk: Bulk, line: np.ndarray) -> None:
    (share, log_share), length, step = ratio_of(line), bulk.n_listed, bulk.per_row
    block, a, n_small = line[WIDTH:], bulk.sizes[0] * share, signed(LARGE) * step
    for n in range(length):
        block[n] = a + n / step
    for n in range(0, length, WIDTH):
        x = load(block, n)
        log_x = logarithm(x)
        store(block, n, log_x if n < n_small else stirling(x, log_x))
    block[0] = log(bulk.sizes[0]) + log_share
    for n in range(n_small - 1, -1, -1):
        block[n] = block[n + step] - block[n]
    block[length], block[length + 1], log_gamma_a = 0.0, a, block[0]
    for n in range(length + 1):
        block[n] -= log_gamma_a


@inline
def _sum_rising(bulk: Bulk, block: np.ndarray, counts: np.ndarray, n_lines: int, stride: int, width: int) -> np.ndarray:
    """Σ lnΓ(a + n) − lnΓ(a). An empty cell adds the listed 0, so the first loop has no branch."""
    length, unlisted, n_unlisted = np.uint64(bulk.n_listed), bulk.unlisted, np.uint64(0)
    total, unit = load(block, 0), 1.0 / bulk.per_row
    for k in range(width):
        for i in range(n_lines):
            n = np.uint64(counts[np.uint64(i * stride + k)])
            total = total + load(block, WIDTH * signed(min(n, length)))
            unlisted[n_unlisted] = n
            n_unlisted += np.uint64(n >= length)
    a = load(block, WIDTH * (bulk.n_listed + 1))
    for i in range(signed(n_unlisted)):
        x = a + unlisted[i] * unit
        total = total + stirling(x, logarithm(x))
    return total


@inline
def _sum_lone(bulk: Bulk, block: np.ndarray, counts: np.ndarray, n_lines: int, stride: int, width: int) -> float:
    """Two sums take turns, so that neither waits for its last addition."""
    length, unlisted, n_unlisted = np.uint64(bulk.n_listed), bulk.unlisted, np.uint64(0)
    total = other = 0.0
    for k in range(width):
        for i in range(n_lines):
            n = np.uint64(counts[np.uint64(i * stride + k)])
            total, other = other, total + block[min(n, length)]
            unlisted[n_unlisted] = n
            n_unlisted += np.uint64(n >= length)
    a, unit = block[bulk.n_listed + 1], 1.0 / bulk.per_row
    for i in range(0, signed(n_unlisted), WIDTH):
        x = a + load_whole(unlisted, i) * unit
        total += sum_first(stirling(x, logarithm(x)), signed(n_unlisted) - i)
    return total + other


@inner
def bulk_evidence(
    bulk: Bulk, rule: Rule, shape: Shape, counts: np.ndarray, n_cells: int, n_totals: int, stride: int, width: int
) -> float:
    """`counts` has lines of `width` numbers, `stride` apart: `n_cells` lines of n_jk, then `n_totals` of n_j."""
    if shape.r == 1:
        return 0.0
    numerator, denominator = pseudo_count(rule.spread, 1.0, shape)
    make_room(bulk.terms)
    lone = 0.0
    for part in range(2):
        number, is_new = find_line(bulk.terms, numerator * (shape.r if part else 1), denominator, shape.log_q)
        line, lines, n_lines = (
            bulk.terms.lines[number],
            counts[part * n_cells * stride :],
            n_totals if part else n_cells,
        )
        if len(rule.sizes) == 1:
            if is_new:
                _fill_lone(bulk, line)
            lone += (1 - 2 * part) * _sum_lone(bulk, line[WIDTH:], lines, n_lines, stride, width)
            continue
        if is_new:
            _fill(bulk, line)
        for first in range(0, len(bulk.sizes), WIDTH):
            total = _sum_rising(bulk, line[WIDTH + first * (bulk.n_listed + 2) :], lines, n_lines, stride, width)
            store(bulk.values, first, load(bulk.values, first) - total if part else total)
    if len(rule.sizes) == 1:
        return lone
    peak, mass = -inf, 1.0
    for s in range(len(rule.sizes)):
        peak, mass = log_add(peak, mass, rule.log_weights[s] + bulk.values[s])
    return peak if mass == 1.0 else peak + log(mass)
