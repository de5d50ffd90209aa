"""A first grouping, before there is a graph: a few groups of equal weight along each variable's order.

Words have no order, so they get one by optimal scaling: each variable's states in turn are scored so as to follow the
scores of the variables that it depends on most.
"""

from collections.abc import Sequence

import numpy as np

from .candidates import equal_parts, in_order_of, leading_vector, middle_ranks
from .families import TINY
from .kinds import Groups, StateKinds, numbered
from .rows import GroupedRows, as_normal, strengths

FEW_STATES = 3  # A variable with no more starts with them all.
_N_PASSES = 3
_MOST_PARTNERS = 12
_CHANCE = 2.0  # A partner counts by how far its strength exceeds this, up to as much again.


def lines_of(rows: GroupedRows, kinds: Sequence[StateKinds]) -> list[np.ndarray]:
    """For each variable, its states that lie in order, or else all of them in the order of their scores."""
    return [
        np.arange(kind.n_ordered) if kind.n_ordered else in_order_of(scores / np.sqrt(mass + TINY) * (mass > 0))
        for kind, mass, scores in zip(kinds, rows.masses, _scores(rows, kinds), strict=True)
    ]


def even_groups(mass: np.ndarray, line: np.ndarray, n: int) -> Groups:
    """The states in `line`, as n runs of about equal weight. Any other states share one more group."""
    labels = np.full(len(mass), n)
    labels[line] = equal_parts(mass[line], n) if len(line) > n else np.arange(len(line))
    return numbered(labels.tolist())


def _scores(rows: GroupedRows, kinds: Sequence[StateKinds]) -> list[np.ndarray]:
    """A unit vector for each variable: each state's score, times the root of its weight. Zeros if none is needed."""
    scores, n_states = [np.zeros(len(mass)) for mass in rows.masses], rows.raw.n_states
    words = {v: _nearest(rows, v) for v, kind in enumerate(kinds) if not kind.n_ordered and n_states[v] > FEW_STATES}
    for v, kind in enumerate(kinds if words else []):
        mass = rows.masses[v][: kind.n_ordered]
        ranks = (middle_ranks(mass) - 0.5) * np.sqrt(mass)
        scores[v][: len(mass)] = ranks / (np.linalg.norm(ranks) + TINY)
    for _ in range(_N_PASSES):
        for v, (partners, residuals, whole) in words.items():
            if not len(partners):
                continue
            # A partner's scores reduce its table to one column, which holds much less noise.
            sizes = n_states[partners]
            columns = residuals * np.concatenate([scores[x] for x in partners.tolist()])
            columns = np.add.reduceat(columns, sizes.cumsum() - sizes, axis=1)
            reduced = as_normal((columns * columns).sum(axis=0), n_states[v] - 1)
            strength, is_reduced = np.maximum(whole, reduced), reduced >= whole
            weight = np.clip(strength - min(_CHANCE, strength.max() - 0.5), 0, _CHANCE)
            both = [columns * (weight * is_reduced), residuals * (weight * ~is_reduced).repeat(sizes)]
            scores[v] = leading_vector(np.hstack(both))
    return scores


def _nearest(rows: GroupedRows, v: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The variables that v depends on most, its residuals against them, and their strengths."""
    partners, residuals = rows.crossed(v, np.arange(len(rows.groups)) != v)
    sizes = rows.table.n_states[partners]
    strength = strengths(residuals, sizes)
    is_kept = np.zeros(len(partners), np.bool_)
    is_kept[np.argsort(-strength, kind="stable")[:_MOST_PARTNERS]] = True
    return partners[is_kept], residuals[:, is_kept.repeat(sizes)], strength[is_kept]
