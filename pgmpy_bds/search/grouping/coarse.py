"""A first grouping, before there is a graph: a few groups of equal weight along each variable's order.

Words have no order, so they get one by optimal scaling: each variable's states in turn are scored so as to follow the
scores of the variables that it depends on most.
"""

from collections.abc import Sequence

import numpy as np

from .candidates import equal_parts, in_order_of, leading_vector
from .families import TINY
from .kinds import Groups, StateKinds, numbered
from .rows import GroupedRows, as_normal, strengths

N_GROUPS = 3
_N_PASSES = 3
_MOST_PARTNERS = 12
_CHANCE = 2.0  # A partner counts by how far its strength exceeds this, up to as much again.


def coarse_groups(rows: GroupedRows, kinds: Sequence[StateKinds]) -> list[Groups]:
    """`rows` are not yet grouped."""
    codes, n_states, _, _, weights = rows.raw
    masses = [np.bincount(codes[v], weights, r) for v, r in enumerate(n_states)]
    scores, found = _scores(rows, kinds, masses), []
    for kind, mass, own in zip(kinds, masses, scores, strict=True):
        line = np.arange(kind.n_ordered) if kind.n_ordered else in_order_of(own / np.sqrt(mass + TINY))
        labels = np.full(len(mass), N_GROUPS)  # The states beside an order share a group of their own.
        labels[line] = equal_parts(mass[line], N_GROUPS) if len(line) > N_GROUPS else np.arange(len(line))
        found.append(numbered(labels.tolist()))
    return found


def _scores(rows: GroupedRows, kinds: Sequence[StateKinds], masses: list[np.ndarray]) -> list[np.ndarray]:
    """A unit vector for each variable: each state's score, times the root of its weight. Zeros if none is needed."""
    scores, n_states = [np.zeros(len(mass)) for mass in masses], rows.raw.n_states
    words = {v: _nearest(rows, v) for v, kind in enumerate(kinds) if not kind.n_ordered and n_states[v] > N_GROUPS}
    for v, kind in enumerate(kinds if words else []):
        mass = masses[v][: kind.n_ordered]
        ranks = (mass.cumsum() - mass / 2 - mass.sum() / 2) * np.sqrt(mass)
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
    partners, residuals = rows.crossed(v)
    sizes = rows.table.n_states[partners]
    strength = strengths(residuals, sizes)
    is_kept = np.zeros(len(partners), np.bool_)
    is_kept[np.argsort(-strength, kind="stable")[:_MOST_PARTNERS]] = True
    return partners[is_kept], residuals[:, is_kept.repeat(sizes)], strength[is_kept]
