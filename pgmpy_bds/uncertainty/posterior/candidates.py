"""The lists of candidate families, which follow the chains: a family in demand has its neighbours listed too."""

from typing import NamedTuple

import numpy as np
from scipy.special import expit

from ...engine.board import new_board
from ...engine.engines import Engine
from ...search.graphs import parent_lists
from .chain import Run
from .families import list_families

_IF_ACYCLIC = 0.03  # What `Run.if_acyclic` adds to a family's demand, where `Run.conditional` adds all of itself.
_FADING = 0.7  # The share of its demand that a family keeps from round to round.
_NEW, _TO_EXPAND = 2, 5  # The demand that a family starts with, and that gets it expanded, in multiples of the least.
_SWAP = 0.05  # A family with a parent less starts with this share of the demand: it leads to other parents.
_LEAST_ODDS = 0.05  # Spread over a node's parents, so that the small move proposes every free arc at times.
_MOST_EXPANDED, _MOST_KEPT = 8, 256  # Families of one node in one round.
_MOST_ADDED = 32  # Larger neighbours of one expanded family.
_BATCH = 1 << 18  # Scores requested at once.


class _Part(NamedTuple):
    """Some families, in any order and perhaps repeated."""

    children: np.ndarray  # (families,)
    parents: np.ndarray  # (families, most parents) As in `Families`.
    values: np.ndarray  # (families,)
    demand: np.ndarray  # (families,)
    is_expanded: np.ndarray  # (families,)


class Candidates:
    """`families`, with the `demand` for each, which is roughly its probability.

    An expanded family is one whose neighbours, with a parent more or less, have been scored. Any other family is
    dropped when its demand falls below `least`.
    """

    def __init__(self, engine: Engine, start: np.ndarray, least: float) -> None:
        self._engine, self._least, self._n = engine, least, (n := len(start))
        # Sums over the expanded families, by their demand: of each parent's probability given the others, and of 1.
        self._parent_sums, self._demand_sums = np.zeros((n, n)), np.zeros((n, 1))
        parents = parent_lists(np.concatenate([start, engine.limits.required]))
        self._list(self._expand(np.tile(np.arange(n), 2), parents, np.ones(2 * n)))

    def odds(self) -> np.ndarray:
        """`ArcMove.odds`, from the probability of each parent beside the expanded families."""
        return (self._parent_sums / self._demand_sums + _LEAST_ODDS / self._n) * self._engine.limits.free

    def follow(self, runs: list[Run]) -> None:
        """Expand the families that these runs wanted, drop those that they did not, and list their last ones."""
        latest = np.mean([run.conditional + _IF_ACYCLIC * run.if_acyclic for run in runs], axis=0)
        demand = np.maximum(_FADING * self.demand, latest)
        old = _Part(self.families.children, self.families.parents, self.families.values, demand, self._is_expanded)
        kept = _most_wanted(old.children, demand + old.is_expanded, self._least, _MOST_KEPT)
        wanted = _most_wanted(old.children, demand * ~old.is_expanded, _TO_EXPAND * self._least, _MOST_EXPANDED)
        parts = self._expand(old.children[wanted], old.parents[wanted], demand[wanted])
        parts += [self._new(np.arange(self._n), parent_lists(run.arcs), run.values, np.zeros(self._n)) for run in runs]
        self._list([_Part(*(column[kept] for column in old)), *parts])

    def _expand(self, children: np.ndarray, parents: np.ndarray, demand: np.ndarray) -> list[_Part]:
        """These families, and the neighbours worth listing: with any parent less, or a likely one more."""
        parts, n, length = [], self._n, 1 + _BATCH // self._n
        for first in range(0, len(children), length):
            child, old, wanted = (column[first : first + length] for column in (children, parents, demand))
            is_parent: np.ndarray = np.zeros((len(child), n + 1), np.bool_)
            np.put_along_axis(is_parent, old, True, axis=1)
            is_parent = is_parent[:, :n]
            values, gains = _gains(self._engine, child, old, is_parent)
            np.add.at(self._parent_sums, child, wanted[:, None] * expit(np.where(is_parent, -gains, gains)))
            np.add.at(self._demand_sums, child, wanted[:, None])

            likely = gains > np.log(self._least / wanted)[:, None]
            if n > _MOST_ADDED:
                likely &= gains >= np.partition(gains, -_MOST_ADDED, axis=1)[:, -_MOST_ADDED, None]
            at = rows, changes = np.where(is_parent, gains > -np.inf, likely).nonzero()
            new, swaps = _toggled(old[rows], changes, n), _SWAP * wanted[rows] * is_parent[at]
            parts.append(_Part(child, old, values, wanted, np.ones(len(child), np.bool_)))
            parts.append(self._new(child[rows], new, values[rows] + gains[at], swaps))
        return parts

    def _new(self, children: np.ndarray, parents: np.ndarray, values: np.ndarray, demand: np.ndarray) -> _Part:
        return _Part(children, parents, values, demand.clip(_NEW * self._least), np.zeros(len(values), np.bool_))

    def _list(self, parts: list[_Part]) -> None:
        children, parents, *rest = zip(*parts, strict=True)
        n, width = self._n, max(part.shape[1] for part in parents)
        padded = [np.hstack([part, np.full((len(part), width - part.shape[1]), n, np.uint32)]) for part in parents]
        values, demand, is_expanded = map(np.concatenate, rest)
        self.families, indices = list_families(n, np.concatenate(children), np.concatenate(padded), values)
        self.demand = np.zeros(len(self.families.values))
        self._is_expanded = np.zeros(len(self.demand), np.bool_)
        np.maximum.at(self.demand, indices, demand)
        self._is_expanded[indices[is_expanded]] = True


def _gains(
    engine: Engine, children: np.ndarray, parents: np.ndarray, is_parent: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The families' values, and what adding or removing each parent gains, which is −∞ if that is not allowed."""
    limits, slots, sizes = engine.limits, np.arange(len(children)), is_parent.sum(axis=1)
    board = new_board(len(slots), limits)
    board.child[:], board.size[:], board.parents[:, : parents.shape[1]] = children, sizes, parents
    engine.answer(board, slots)
    own = board.scores[slots, children]
    gains = board.scores - own[:, None] + np.where(is_parent, -limits.log_arc, limits.log_arc)
    allowed = limits.free[children] & (is_parent | (sizes < limits.max_parents)[:, None])
    return own + sizes * limits.log_arc, np.where(allowed, gains, -np.inf)


def _toggled(parents: np.ndarray, changes: np.ndarray, n: int) -> np.ndarray:
    """Each row of parents with its change removed, or else added."""
    hits = parents == changes[:, None]
    parents = np.column_stack([np.where(hits, n, parents), np.where(hits.any(axis=1), n, changes)])
    return np.sort(parents.astype(np.uint32), axis=1)


def _most_wanted(children: np.ndarray, demand: np.ndarray, least: float, most: int) -> np.ndarray:
    """The indices of each node's families in most demand: up to `most`, and none below `least`."""
    indices = np.flatnonzero(demand >= least)
    if np.bincount(children[indices], minlength=1).max() <= most:
        return indices
    indices = indices[np.lexsort([-demand[indices], children[indices]])]
    ranks = np.arange(len(indices)) - np.searchsorted(children[indices], children[indices])
    return indices[ranks < most]
