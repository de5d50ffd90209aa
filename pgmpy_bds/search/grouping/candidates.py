"""Promising groupings of one variable: for each of a few numbers of groups, one that loses little likelihood."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .families import TINY, MemberView
from .kinds import Groups, StateKinds, numbered

MOST_PIECES = 24  # A line of more states is cut between this many pieces of about equal weight.
_PRIOR_ROWS = 2.0  # Average rows that each group is given, so that none rules a state out.
_DIGITS = 6  # Likelihoods that agree to this many decimals tie.
_N_REASSIGNMENTS = 2
_IN_ORDER = 0.8  # Whole numbers whose scores correlate less with their order are tried as codes too.


class _Profiles(NamedTuple):
    """The families' counts side by side. A group with the counts n has the log-likelihood (n·ln n) @ signs."""

    counts: np.ndarray  # (states, columns)
    signs: np.ndarray  # (columns,) +1 for a cell, and −1 for a sum of cells.
    mass: np.ndarray  # (states,)

    def fit(self, counts: np.ndarray) -> np.ndarray:
        return np.asarray((counts * np.log(np.maximum(counts, TINY))) @ self.signs)


def candidates(families: Sequence[MemberView], kinds: StateKinds, sizes: list[int]) -> list[Groups]:
    """Groupings into about each of `sizes` groups, which ascend."""
    # Each is states × outcomes × strata: the variable tells of the outcome within each stratum.
    tables = [family.counts.transpose(0, 2, 1) if family.is_own else family.counts for family in families]
    cells, sums = [table.reshape(len(table), -1) for table in tables], [table.sum(axis=1) for table in tables]
    signs = np.repeat([1.0, -1.0], [sum(part.shape[1] for part in parts) for parts in (cells, sums)])
    profiles = _Profiles(np.hstack(cells + sums), signs, sums[0].sum(axis=1))
    found = _in_order(profiles, kinds.n_ordered, sizes) if kinds.n_ordered else []
    if not kinds.n_ordered or kinds.may_be_codes:
        scores = _axis(tables, profiles.mass)
        if not kinds.n_ordered or not _follow_the_order(scores[: kinds.n_ordered], profiles.mass[: kinds.n_ordered]):
            found += _freely(profiles, in_order_of(scores), sizes)
    return list(map(numbered, found))


def _in_order(profiles: _Profiles, n_ordered: int, sizes: list[int]) -> list[list[int]]:
    found = _cuts(profiles, np.arange(n_ordered), sizes)
    if n_ordered == len(profiles.mass):
        return list(found.tolist())
    # The other states have a group of their own, or each chooses a group, with or without that one on offer.
    apart = np.where(found < 0, found.max(axis=1, keepdims=True) + 1, found)
    joined = np.vstack([found, apart])
    joined[:, n_ordered:] = _nearest(profiles, joined)[:, n_ordered:]
    return [*apart.tolist(), *joined.tolist()]


def _freely(profiles: _Profiles, line: np.ndarray, sizes: list[int]) -> list[list[int]]:
    found = _cuts(profiles, line, sizes)
    if 3 < len(line) <= MOST_PIECES:
        return [*found.tolist(), *_merged(profiles, sizes)]
    if len(line) > MOST_PIECES:
        for _ in range(_N_REASSIGNMENTS):
            found = _nearest(profiles, found)
    return list(found.tolist())


def _follow_the_order(scores: np.ndarray, mass: np.ndarray) -> bool:
    ranks, centred = middle_ranks(mass) - 0.5, scores - scores @ mass / (mass.sum() + TINY)
    return bool((mass @ (ranks * centred)) ** 2 > _IN_ORDER**2 * (mass @ ranks**2) * (mass @ centred**2))


def middle_ranks(mass: np.ndarray) -> np.ndarray:
    """For each state of a line, the share of the rows that lie before the middle of its own."""
    return np.asarray((mass.cumsum() - mass / 2) / (mass.sum() + TINY))


def equal_parts(mass: np.ndarray, n: int) -> np.ndarray:
    """Each state of a line joins the one of n equal parts in which the middle of its rows falls."""
    return np.asarray(np.minimum((middle_ranks(mass) * n + 1e-9).astype(np.intp), n - 1))


def _axis(tables: list[np.ndarray], mass: np.ndarray) -> np.ndarray:
    """The states' scores on the first axis of a correspondence analysis."""
    residuals = []
    for table in tables:
        totals = table.sum(axis=0) + TINY
        expected = table.sum(axis=1, keepdims=True) * (totals / totals.sum(axis=0))
        residuals.append(((table - expected) / np.sqrt(totals)).reshape(len(table), -1))
    root = np.sqrt(mass + TINY)
    return np.asarray(leading_vector(np.hstack(residuals) / root[:, None]) / root * (mass > 0))


def leading_vector(matrix: np.ndarray) -> np.ndarray:
    """The first left singular vector, or near enough, by the power method from the longest column."""
    vector = matrix[:, np.einsum("ij,ij->j", matrix, matrix).astype(np.float32).argmax()]
    for _ in range(5):
        vector = matrix @ (vector @ matrix)
        vector /= np.sqrt(vector @ vector) + TINY
    return vector


def in_order_of(scores: np.ndarray) -> np.ndarray:
    return np.argsort((scores / (np.abs(scores).max() + TINY)).round(_DIGITS), kind="stable")


@lru_cache(MOST_PIECES)
def _spans(n: int) -> tuple[np.ndarray, ...]:
    """All pairs of the numbers from 0 to n: the lower ones, and the higher ones."""
    return np.triu_indices(n + 1, 1)


def _cuts(profiles: _Profiles, line: np.ndarray, sizes: list[int]) -> np.ndarray:
    """The likeliest runs of the states in `line`, by dynamic programming: sizes × states, with −1 for other states."""
    edges = np.arange(len(line) + 1)
    if len(line) > MOST_PIECES:
        parts = equal_parts(profiles.mass[line], MOST_PIECES)
        edges = np.flatnonzero(np.diff(parts, prepend=-1, append=MOST_PIECES))
    n = len(edges) - 1
    before = np.zeros((len(line) + 1, len(profiles.signs)))
    np.cumsum(profiles.counts[line], axis=0, out=before[1:])
    first, last = _spans(n)
    fits = np.full((n + 1, n + 1), -np.inf)  # [end, start]
    fits[last, first] = profiles.fit(before[edges[last]] - before[edges[first]]).round(_DIGITS)
    sizes = sorted({min(k, n) for k in sizes})
    best, starts = fits[:, 0], []
    for _ in range(sizes[-1] - 1):
        totals = fits + best
        starts.append(totals.argmax(axis=1).tolist())
        best = totals.max(axis=1)
    is_cut = np.zeros((len(sizes), len(line)), np.intp)
    for i, k in enumerate(sizes):
        end = n
        for start in reversed(starts[: k - 1]):
            end = start[end]
            is_cut[i, edges[end]] = 1
    found = np.full((len(sizes), len(profiles.mass)), -1)
    found[:, line] = is_cut.cumsum(axis=1)
    return found


def _merged(profiles: _Profiles, sizes: list[int]) -> list[list[int]]:
    """Merge the two groups that lose least, again and again. It finds groups that lie on no one line."""
    counts, r = profiles.counts.copy(), len(profiles.mass)
    fits, labels, found = profiles.fit(counts), np.arange(r), []
    first, second = _spans(r - 1)
    losses = np.full((r, r), np.inf)
    losses[first, second] = fits[first] + fits[second] - profiles.fit(counts[first] + counts[second])
    for k in range(r - 1, sizes[0] - 1, -1):
        kept, gone = sorted(divmod(int(losses.round(_DIGITS).argmin()), r))
        labels = np.where(labels == gone, kept, labels)
        if k in sizes:
            found.append(labels.tolist())
        counts[kept] += counts[gone]
        fits[kept], fits[gone] = profiles.fit(counts[kept]), np.inf
        losses[gone] = losses[:, gone] = losses[:, kept] = np.inf
        losses[kept] = fits + fits[kept] - profiles.fit(counts + counts[kept])
        losses[kept, kept] = np.inf
    return found


def _nearest(profiles: _Profiles, found: np.ndarray) -> np.ndarray:
    """For each candidate and state, the group under which the state's rows are likeliest."""
    members = found[:, None] == np.arange(found.max() + 1)[:, None]  # candidates × groups × states
    prior = profiles.counts.sum(axis=0) * (_PRIOR_ROWS / profiles.mass.sum()) + TINY
    fits = (np.log(members @ profiles.counts + prior) * profiles.signs) @ profiles.counts.T
    return np.asarray(np.where(members.any(axis=2, keepdims=True), fits.round(_DIGITS), -np.inf).argmax(axis=1))
