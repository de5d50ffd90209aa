"""The score of the families that a variable is in, under many groupings of its states at once.

The kernels score one family of one table of rows at a time. Here a few counts serve for all candidate groupings.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.special import gammaln

from ...core.priors import BIC, EACH_CELL, POSSIBLE, Rule

TINY = 1e-300  # In place of 0, under a logarithm or in a denominator.
DIGITS = 6  # Scores are rounded to so many decimals, so that those which differ only by rounding tie.
_MOST_DENSE_STATES = 64  # With more, the matrix that `_members` makes is quicker as a sparse one.


class MemberView(NamedTuple):
    """A family as one of its members sees it: that member's own states, against the groups of the others."""

    counts: np.ndarray  # (the member's states, the child's groups, the other parents' observed configurations)
    q: float  # The other parents' possible configurations.
    is_own: bool  # Whether the member is the child. The middle axis then has length 1.


class _Counts(NamedTuple):
    """The counts above 0 of several tables, one table after another."""

    values: np.ndarray  # (counts,)
    lengths: np.ndarray  # (tables,)


class _Tables(NamedTuple):
    """Some families, as the paper's formulas need them. `n_j` has the totals of the observed configurations."""

    n_jk: _Counts
    n_j: _Counts
    r: np.ndarray  # (tables,)
    q: np.ndarray  # (tables,)


def starts_of(sizes: np.ndarray) -> np.ndarray:
    """Where each of some runs begins, if they have these sizes and lie end to end."""
    return np.asarray(sizes.cumsum() - sizes)


def gains(rule: Rule, families: Sequence[MemberView], candidates: np.ndarray) -> np.ndarray:
    """Each family's score, (families, candidates), under the groupings `candidates`, (candidates, states).

    `candidates[c, k]` is the group of the member's state k in candidate c. If the member's own family is among the
    families, it must come first. The member's score without parents is taken off it.
    """
    n = len(candidates)
    n_groups = candidates.max(axis=1) + 1
    # The groups of all candidates are numbered in one sequence.
    members = _members(candidates + starts_of(n_groups)[:, None])
    candidate_of_group = np.arange(n).repeat(n_groups)

    def by_group(lines: np.ndarray) -> _Counts:
        """From a line of counts for each group."""
        is_filled = lines > 0
        return _Counts(lines[is_filled], np.bincount(candidate_of_group, is_filled.sum(axis=1)))

    def for_each_candidate(line: np.ndarray) -> _Counts:
        """From counts that no grouping changes. None of them is 0."""
        return _Counts(line[None].repeat(n, axis=0).ravel(), np.full(n, len(line)))

    tables = []
    for counts, q_others, is_own in families:
        n_jk = members @ counts.reshape(len(counts), -1)  # (all candidates' groups, the cells of one group)
        if is_own:
            n_j = counts.sum(axis=0)[0]
            n_k = n_jk.sum(axis=1, keepdims=True)
            tables.append(_Tables(by_group(n_jk), for_each_candidate(n_j), r=n_groups, q=np.full(n, q_others)))
            # The same variable without parents, whose score is taken off below.
            tables.append(_Tables(by_group(n_k), for_each_candidate(n_j.sum(keepdims=True)), r=n_groups, q=np.ones(n)))
        else:
            n_j = members @ counts.sum(axis=1)
            tables.append(_Tables(by_group(n_jk), by_group(n_j), r=np.full(n, counts.shape[1]), q=q_others * n_groups))
    scores = _scores(rule, tables).reshape(-1, n)
    if families[0].is_own:
        return np.vstack([scores[0] - scores[1], scores[2:]])
    return scores


def scores_alone(rule: Rule, masses: Sequence[np.ndarray]) -> np.ndarray:
    """The score without parents of each variable, given the counts of its states, `masses`. Without rows it is 0."""
    masses = [mass if mass.any() else np.ones(1) for mass in masses]  # One row of one state has the score 0.
    filled = [mass[mass > 0] for mass in masses]
    ones = np.ones(len(masses), np.intp)
    tables = _Tables(
        n_jk=_Counts(np.concatenate(filled), np.array([len(counts) for counts in filled])),
        n_j=_Counts(np.array([mass.sum() for mass in masses]), ones),
        r=np.array([len(mass) for mass in masses]),
        q=ones,
    )
    return _scores(rule, [tables])


def _members(groups: np.ndarray) -> np.ndarray | csr_array:
    """(groups, states): 1 where the state is in the group. `groups`, (candidates, states), numbers all in turn."""
    n, r = groups.shape
    if r > _MOST_DENSE_STATES:
        return csr_array((np.ones(n * r), (groups.ravel(), np.tile(np.arange(r), n))))
    members = np.zeros((groups[-1].max() + 1, r))
    members[groups, np.arange(r)] = 1.0
    return members


def _scores(rule: Rule, tables: list[_Tables]) -> np.ndarray:
    """Each table's BIC, or else its evidence under the rule's prior."""
    r = np.concatenate([each.r for each in tables])
    q = np.concatenate([each.q for each in tables])
    n = len(r)
    # The first n runs of counts are the tables' n_jk, and the last n their n_j.
    runs = [each.n_jk for each in tables] + [each.n_j for each in tables]
    counts = np.concatenate([run.values for run in runs])
    lengths = np.concatenate([run.lengths for run in runs]).astype(np.intp)
    starts = starts_of(lengths)
    if rule.formula == BIC:
        sums = np.add.reduceat(counts * np.log(counts), starts)
        n_rows = np.add.reduceat(counts, starts)[:n]
        return np.asarray(sums[:n] - sums[n:] - 0.5 * np.log(n_rows) * q * (r - 1))

    # The share of the sample size that each cell gets.
    if rule.spread == EACH_CELL:
        share = np.ones(n)
    elif rule.spread == POSSIBLE:
        share = 1 / (r * q)
    else:  # BDs: `lengths[n:]` are the numbers of observed configurations.
        share = 1 / (r * lengths[n:])
    # The pseudo-counts of each table's cells, and then of its configurations, under each of the rule's sample sizes.
    a = np.maximum(rule.sizes[:, None] * np.concatenate([share, r * share]), TINY)  # (sizes, runs)
    terms = gammaln(a.repeat(lengths, axis=1) + counts)
    sums = np.add.reduceat(terms, starts, axis=1) - lengths * gammaln(a)
    # The cells' terms less the configurations' are the log evidence, which is averaged over the sample sizes.
    return np.asarray(np.logaddexp.reduce(rule.log_weights[:, None] + sums[:, :n] - sums[:, n:]))
