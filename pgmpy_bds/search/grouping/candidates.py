"""Promising groupings of one variable: for each of a few numbers of groups, one that loses little likelihood.

A *line* is some of the variable's states in an order, whether their own or one that is found from the rows.

A state's *mass* is the weight of its rows. `kinds` says that the first `n_ordered` states lie in order, and whether
they `may_be_codes`: whole numbers whose order may mean nothing. A grouping gives each state's group.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .families import DIGITS, TINY, MemberView
from .kinds import Groups, StateKinds, numbered

MOST_PIECES = 24  # A line of more states is cut only between this many pieces of about equal weight.
_PRIOR_ROWS = 2.0  # Each group is given so many rows of the mean counts, so that none rules a state out.
_N_REASSIGNMENTS = 2  # Times that each of very many states moves to the group that suits it best.
_LEAST_CORRELATION = 0.8  # Whole numbers whose scores correlate less with their order are tried as codes too.
_N_POWER_STEPS = 5  # Only an order is wanted from the power method, and it settles early.
_NO_GROUP = -1


class _Profiles(NamedTuple):
    """The families' counts side by side. A group with the counts n has the log-likelihood (n·ln n) @ signs."""

    counts: np.ndarray  # (states, columns)
    signs: np.ndarray  # (columns,) +1 for a cell, and −1 for a sum of cells.
    mass: np.ndarray  # (states,)

    def fit(self, counts: np.ndarray) -> np.ndarray:
        """The log-likelihood of groups with these counts, (..., columns)."""
        return np.asarray((counts * np.log(np.maximum(counts, TINY))) @ self.signs)


def candidates(families: Sequence[MemberView], kinds: StateKinds, sizes: list[int]) -> list[Groups]:
    """Groupings into about each of `sizes` groups, which ascend.

    Each of `families` has the counts (the variable's states, the child's groups, the other parents' configurations). If
    it `is_own`, the variable is the child, and the middle axis has length 1.
    """
    # Each table is (states, outcomes, strata): within each stratum, the variable tells of the outcome. In its own
    # family, the outcomes are its parents' configurations, and there is one stratum.
    tables = [family.counts.transpose(0, 2, 1) if family.is_own else family.counts for family in families]
    profiles = _profiles(tables)
    n_ordered = kinds.n_ordered
    found = []
    if n_ordered:
        found += _in_order(profiles, n_ordered, sizes)
    if not n_ordered or kinds.may_be_codes:
        scores = _first_axis(tables, profiles.mass)
        if not n_ordered or not _follow_the_order(scores[:n_ordered], profiles.mass[:n_ordered]):
            found += _freely(profiles, in_order_of(scores), sizes)
    return [numbered(labels) for labels in found]  # Groups are numbered in the order of their first states.


def _profiles(tables: list[np.ndarray]) -> _Profiles:
    """From tables (states, outcomes, strata): all their cells, and then their sums within each stratum."""
    cells = np.hstack([table.reshape(len(table), -1) for table in tables])
    sums = [table.sum(axis=1) for table in tables]  # Over the outcomes.
    counts = np.hstack([cells, *sums])
    signs = np.ones(counts.shape[1])
    signs[cells.shape[1] :] = -1.0
    return _Profiles(counts=counts, signs=signs, mass=sums[0].sum(axis=1))


def _in_order(profiles: _Profiles, n_ordered: int, sizes: list[int]) -> list[list[int]]:
    """Groupings in which the ordered states merge only with their neighbours."""
    runs = _cuts(profiles, np.arange(n_ordered), sizes)
    if n_ordered == len(profiles.mass):
        return list(runs.tolist())
    # In `apart`, the unordered states share one more group. In `joined`, each of them takes its likeliest group: first
    # among the runs alone, and then with that further group on offer.
    apart = np.where(runs == _NO_GROUP, runs.max(axis=1, keepdims=True) + 1, runs)
    joined = np.vstack([runs, apart])
    joined[:, n_ordered:] = _likeliest_groups(profiles, joined)[:, n_ordered:]
    return [*apart.tolist(), *joined.tolist()]


def _freely(profiles: _Profiles, line: np.ndarray, sizes: list[int]) -> list[list[int]]:
    """Groupings in which any states may merge. They start from cuts of a line that the rows suggest."""
    found = _cuts(profiles, line, sizes)
    if len(line) > MOST_PIECES:
        for _ in range(_N_REASSIGNMENTS):
            found = _likeliest_groups(profiles, found)
    elif len(line) > 3:  # Three states get the cuts alone.
        return [*found.tolist(), *_merged(profiles, sizes)]
    return list(found.tolist())


def _follow_the_order(scores: np.ndarray, mass: np.ndarray) -> bool:
    """Whether the scores of ordered states rise or fall with their ranks."""
    ranks = middle_ranks(mass) - 0.5  # Their weighted mean is now 0.
    centred = scores - scores @ mass / (mass.sum() + TINY)
    covariance = mass @ (ranks * centred)
    # This compares the weighted correlation, squared and without a division.
    return bool(covariance**2 > _LEAST_CORRELATION**2 * (mass @ ranks**2) * (mass @ centred**2))


def middle_ranks(mass: np.ndarray) -> np.ndarray:
    """For each state of a line, the share of the rows that lie before the middle of its own."""
    return np.asarray((mass.cumsum() - mass / 2) / (mass.sum() + TINY))


def equal_parts(mass: np.ndarray, n: int) -> np.ndarray:
    """Each state of a line joins the one of n equal parts in which the middle of its rows falls."""
    parts = (middle_ranks(mass) * n + 1e-9).astype(np.intp)  # A middle on a border goes up, however it is rounded.
    return np.asarray(np.minimum(parts, n - 1))


def _first_axis(tables: list[np.ndarray], mass: np.ndarray) -> np.ndarray:
    """The states' scores on the first axis of a correspondence analysis. A state without rows gets 0."""
    residuals = []
    for table in tables:
        totals = table.sum(axis=0) + TINY  # (outcomes, strata)
        expected = table.sum(axis=1, keepdims=True) * (totals / totals.sum(axis=0))
        residuals.append(((table - expected) / np.sqrt(totals)).reshape(len(table), -1))
    root = np.sqrt(mass + TINY)
    vector = leading_vector(np.hstack(residuals) / root[:, None])
    return np.asarray(vector / root * (mass > 0))


def leading_vector(matrix: np.ndarray) -> np.ndarray:
    """The first left singular vector, or near enough, by the power method from the longest column."""
    squared_lengths = np.einsum("ij,ij->j", matrix, matrix).astype(np.float32)  # In fewer digits, equal ones tie.
    vector = matrix[:, squared_lengths.argmax()]
    for _ in range(_N_POWER_STEPS):
        vector = matrix @ (vector @ matrix)
        vector /= np.sqrt(vector @ vector) + TINY
    return vector


def in_order_of(scores: np.ndarray) -> np.ndarray:
    """The states by ascending score. Those that tie keep their order."""
    scaled = scores / (np.abs(scores).max() + TINY)
    return np.argsort(scaled.round(DIGITS), kind="stable")


@lru_cache(MOST_PIECES)
def _pairs_up_to(n: int) -> tuple[np.ndarray, ...]:
    """All pairs of the numbers from 0 to n: the lower ones, and the higher ones."""
    return np.triu_indices(n + 1, 1)


def _cuts(profiles: _Profiles, line: np.ndarray, sizes: list[int]) -> np.ndarray:
    """The likeliest ways to cut a line into groups, (sizes, states), by dynamic programming. Other states get −1."""
    # A cut may fall only at an edge. Edge e lies before the state `line[edges[e]]`.
    edges = np.arange(len(line) + 1)
    if len(line) > MOST_PIECES:
        pieces = equal_parts(profiles.mass[line], MOST_PIECES)
        # Where each piece begins, and the end of the line.
        edges = np.flatnonzero(np.diff(pieces, prepend=-1, append=MOST_PIECES))
    n_pieces = len(edges) - 1
    sizes = sorted({min(size, n_pieces) for size in sizes})

    counts_before = np.zeros((len(line) + 1, len(profiles.signs)))
    np.cumsum(profiles.counts[line], axis=0, out=counts_before[1:])
    first, last = _pairs_up_to(n_pieces)
    fits = np.full((n_pieces + 1, n_pieces + 1), -np.inf)  # Of one run, [its last edge, its first edge].
    fits[last, first] = profiles.fit(counts_before[edges[last]] - counts_before[edges[first]]).round(DIGITS)

    best_fits = fits[:, 0]  # For each edge, of all the states before it, in the number of runs reached so far.
    last_cuts = []  # For 2, 3, ... runs up to each edge, the edge at which the last of them begins.
    for _ in range(sizes[-1] - 1):
        totals = fits + best_fits
        last_cuts.append(totals.argmax(axis=1).tolist())
        best_fits = totals.max(axis=1)

    begins_a_run = np.zeros((len(sizes), len(line)), np.intp)
    for i, size in enumerate(sizes):
        edge = n_pieces
        for last_cut in reversed(last_cuts[: size - 1]):
            edge = last_cut[edge]
            begins_a_run[i, edges[edge]] = 1
    found = np.full((len(sizes), len(profiles.mass)), _NO_GROUP)
    found[:, line] = begins_a_run.cumsum(axis=1)
    return found


def _merged(profiles: _Profiles, sizes: list[int]) -> list[list[int]]:
    """Merge the two groups that lose least, again and again. It finds groups that lie on no one line."""
    r = len(profiles.mass)
    labels = np.arange(r)  # Each group is known by its first state.
    counts = profiles.counts.copy()
    fits = profiles.fit(counts)
    first, second = _pairs_up_to(r - 1)
    losses = np.full((r, r), np.inf)  # Of merging each pair, which stands on one side of the diagonal only.
    losses[first, second] = fits[first] + fits[second] - profiles.fit(counts[first] + counts[second])
    found = []
    for n_groups in range(r - 1, sizes[0] - 1, -1):
        kept, gone = sorted(divmod(int(losses.round(DIGITS).argmin()), r))  # `divmod` turns a flat index into a pair.
        labels = np.where(labels == gone, kept, labels)
        if n_groups in sizes:
            found.append(labels.tolist())
        counts[kept] += counts[gone]
        fits[kept] = profiles.fit(counts[kept])
        fits[gone] = np.inf  # That makes the loss of any later merger with it infinite.
        losses[gone] = np.inf
        losses[:, [gone, kept]] = np.inf
        losses[kept] = fits + fits[kept] - profiles.fit(counts + counts[kept])
        losses[kept, kept] = np.inf
    return found


def _likeliest_groups(profiles: _Profiles, groupings: np.ndarray) -> np.ndarray:
    """For each grouping and each state, the group under which the state's rows are likeliest."""
    members = groupings[:, None] == np.arange(groupings.max() + 1)[:, None]  # (groupings, groups, states)
    prior = profiles.counts.sum(axis=0) * (_PRIOR_ROWS / profiles.mass.sum()) + TINY
    log_counts = np.log(members @ profiles.counts + prior)
    fits = (log_counts * profiles.signs) @ profiles.counts.T  # (groupings, groups, states)
    has_members = members.any(axis=2, keepdims=True)
    return np.asarray(np.where(has_members, fits.round(DIGITS), -np.inf).argmax(axis=1))
