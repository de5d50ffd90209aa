"""A first grouping, before there is a graph: a few groups of equal weight along each variable's order.

Words have no order, so they get one by optimal scaling: each variable's states in turn are scored so as to follow the
scores of the variables that it depends on most.

A state's *mass* is the weight of its rows, and a *line* is a list of states in some order. A variable's first
`n_ordered` states lie in order; with none, its states are *words*. Its *partners* are the variables that it is crossed
with. A `Crossed` has those tables side by side, as Pearson residuals (its states, the partners' groups), with each
partner's number of groups in `sizes`. A table's *strength* is its χ² as a standard normal.
"""

from collections.abc import Sequence

import numpy as np

from .candidates import equal_parts, in_order_of, leading_vector, middle_ranks
from .families import TINY, starts_of
from .kinds import Groups, StateKinds, numbered
from .pairs import Crossed, Pairs, as_normal
from .rows import GroupedRows

FEW_STATES = 3  # A variable with no more starts with them all.
_N_PASSES = 3
_MOST_PARTNERS = 12
# A partner's weight is how far its strength, a standard normal, exceeds what chance seldom gives. It has a limit, so
# that one strong partner does not drown the others. If all partners are weak, the strongest still gets some weight.
_CHANCE = 2.0
_MOST_WEIGHT = 2.0
_LEAST_TOP_WEIGHT = 0.5


def lines_of(rows: GroupedRows, pairs: Pairs, kinds: Sequence[StateKinds]) -> list[np.ndarray]:
    """For each variable, its states that lie in order, or else all of them in the order of their scores."""
    lines = []
    for kind, mass, vector in zip(kinds, rows.masses, _score_vectors(rows, pairs, kinds), strict=True):
        if kind.n_ordered:
            lines.append(np.arange(kind.n_ordered))
        else:
            lines.append(in_order_of(vector / np.sqrt(mass + TINY) * (mass > 0)))
    return lines


def even_groups(mass: np.ndarray, line: np.ndarray, n: int) -> Groups:
    """The states in `line`, as n runs of about equal weight. Any other states share one more group."""
    labels = np.full(len(mass), n)
    labels[line] = equal_parts(mass[line], n) if len(line) > n else np.arange(len(line))
    return numbered(labels.tolist())  # Groups are numbered in the order of their first states.


def _score_vectors(rows: GroupedRows, pairs: Pairs, kinds: Sequence[StateKinds]) -> list[np.ndarray]:
    """A unit vector for each variable: each state's score, times the root of its weight. Zeros if none is needed."""
    vectors = [np.zeros(len(mass)) for mass in rows.masses]
    words = [v for v, kind in enumerate(kinds) if not kind.n_ordered and rows.raw.n_states[v] > FEW_STATES]
    if not words:
        return vectors
    for v, kind in enumerate(kinds):  # Ordered states are scored by their ranks.
        mass = rows.masses[v][: kind.n_ordered]
        ranks = (middle_ranks(mass) - 0.5) * np.sqrt(mass)  # The ranks run from 0 to 1, so this centres them.
        vectors[v][: len(mass)] = ranks / (np.linalg.norm(ranks) + TINY)
    tables = {v: _strongest(pairs.crossed(v, np.arange(len(kinds)) != v)) for v in words}
    for _ in range(_N_PASSES):
        for v, crossed in tables.items():
            if len(crossed.partners):
                vectors[v] = _following(crossed, vectors)
    return vectors


def _strongest(crossed: Crossed) -> Crossed:
    """The tables of the few partners that the variable depends on most."""
    is_kept = np.zeros(len(crossed.partners), np.bool_)
    is_kept[np.argsort(-crossed.strengths(), kind="stable")[:_MOST_PARTNERS]] = True
    return Crossed(
        partners=crossed.partners[is_kept],
        sizes=crossed.sizes[is_kept],
        residuals=crossed.residuals[:, is_kept.repeat(crossed.sizes)],
    )


def _following(crossed: Crossed, vectors: list[np.ndarray]) -> np.ndarray:
    """The vector for a variable that best follows those of its partners.

    A partner's vector reduces its table to one column, which holds much less noise. Each partner counts by that column
    or by its whole table, whichever shows the stronger dependence.
    """
    partners, sizes, residuals = crossed
    scored = residuals * np.concatenate([vectors[x] for x in partners.tolist()])
    columns = np.add.reduceat(scored, starts_of(sizes), axis=1)  # (states, partners)
    of_column = as_normal((columns * columns).sum(axis=0), len(residuals) - 1)  # χ², with r − 1 degrees of freedom.
    of_table = crossed.strengths()
    strengths = np.maximum(of_table, of_column)
    threshold = min(_CHANCE, strengths.max() - _LEAST_TOP_WEIGHT)
    weights = np.clip(strengths - threshold, 0, _MOST_WEIGHT)
    by_column = of_column >= of_table
    weighted_columns = columns * (weights * by_column)
    weighted_tables = residuals * (weights * ~by_column).repeat(sizes)
    return leading_vector(np.hstack([weighted_columns, weighted_tables]))  # The first left singular vector.
