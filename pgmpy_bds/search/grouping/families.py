"""The score of the families that a variable is in, under many groupings of its states at once.

The kernels score one family of one table of rows at a time. Here a few counts serve for all candidates.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.special import gammaln

from ...core.priors import BIC, EACH_CELL, POSSIBLE, Rule

TINY = 1e-300  # In place of 0, under a logarithm or a fraction's bar.
_FEW_STATES = 64


class MemberView(NamedTuple):
    """A family as one of its members sees it: that member's own states, against the groups of the others."""

    counts: np.ndarray  # (the member's states, the child's groups, the other parents' observed configurations)
    q: float  # The other parents' possible configurations.
    is_own: bool  # Whether the member is the child. The middle axis then has length 1.


class _Counts(NamedTuple):
    """The counts above 0 of several tables, one table after another."""

    values: np.ndarray
    lengths: np.ndarray  # (tables,)


def gains(rule: Rule, families: Sequence[MemberView], candidates: np.ndarray) -> np.ndarray:
    """Each family's score under each grouping (candidates × states): families × candidates.

    If the member's own family is among them, it must come first. The member's score without parents is taken off it.
    """
    n, sizes = len(candidates), candidates.max(axis=1) + 1
    each = np.arange(n)
    owners, members = each.repeat(sizes), _members(candidates + (sizes.cumsum() - sizes)[:, None])
    cells, configurations, r, q = [], [], [], []
    for counts, q_others, is_own in families:
        merged = members @ counts.reshape(len(counts), -1)
        if is_own:
            n_j = counts.sum(axis=0).repeat(n, axis=0)
            cells += [(merged, owners), (merged.sum(axis=1, keepdims=True), owners)]
            configurations += [(n_j, each), (n_j.sum(axis=1, keepdims=True), each)]
            r += [sizes, sizes]
            q += [np.full(n, q_others), np.ones(n)]
        else:
            cells.append((merged, owners))
            configurations.append((members @ counts.sum(axis=1), owners))
            r.append(np.full(n, counts.shape[1]))
            q.append(q_others * sizes)
    values = _scores(rule, _filled(cells), _filled(configurations), np.concatenate(r), np.concatenate(q))
    values = values.reshape(-1, n)
    return np.vstack([values[0] - values[1], values[2:]]) if families[0].is_own else values


def scores_alone(rule: Rule, masses: Sequence[np.ndarray]) -> np.ndarray:
    """The score without parents of each variable, given the counts of its states. Without rows it is 0."""
    masses = [mass if mass.any() else np.ones(1) for mass in masses]
    n_jk = _Counts(np.concatenate([mass[mass > 0] for mass in masses]), np.array(list(map(np.count_nonzero, masses))))
    ones = np.ones(len(masses), np.intp)
    n_j = _Counts(np.array([mass.sum() for mass in masses]), ones)
    return _scores(rule, n_jk, n_j, np.array(list(map(len, masses))), ones)


def _members(groups: np.ndarray) -> np.ndarray | csr_array:
    """groups × states: 1 where the state is in the group. `groups` numbers those of all candidates in turn."""
    n, r = groups.shape
    if r > _FEW_STATES:
        return csr_array((np.ones(n * r), (groups.ravel(), np.tile(np.arange(r), n))))
    members = np.zeros((groups[-1].max() + 1, r))
    members[groups, np.arange(r)] = 1.0
    return members


def _filled(tables: list[tuple[np.ndarray, np.ndarray]]) -> _Counts:
    """Each of `tables` has those of all candidates, and comes with the candidate that owns each of its lines."""
    values, lengths = [], []
    for table, owners in tables:
        filled = table > 0
        values.append(table[filled])
        lengths.append(np.bincount(owners, filled.sum(axis=1)))
    return _Counts(np.concatenate(values), np.concatenate(lengths).astype(np.intp))


def _scores(rule: Rule, n_jk: _Counts, n_j: _Counts, r: np.ndarray, q: np.ndarray) -> np.ndarray:
    """Each table's BIC, or else its evidence under the rule's prior."""
    counts, lengths = np.concatenate([n_jk.values, n_j.values]), np.concatenate([n_jk.lengths, n_j.lengths])
    starts, n = lengths.cumsum() - lengths, len(r)
    if rule.formula == BIC:
        sums = np.add.reduceat(counts * np.log(counts), starts)
        return np.asarray(sums[:n] - sums[n:] - 0.5 * np.log(np.add.reduceat(n_jk.values, starts[:n])) * q * (r - 1))
    share = np.ones(n) if rule.spread == EACH_CELL else 1 / (r * (q if rule.spread == POSSIBLE else n_j.lengths))
    a = np.maximum(rule.sizes[:, None] * np.concatenate([share, r * share]), TINY)
    sums = np.add.reduceat(gammaln(a.repeat(lengths, axis=1) + counts), starts, axis=1) - lengths * gammaln(a)
    return np.asarray(np.logaddexp.reduce(rule.log_weights[:, None] + sums[:, :n] - sums[:, n:]))
