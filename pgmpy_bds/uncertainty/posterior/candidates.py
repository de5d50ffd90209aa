"""The lists of candidate families, which follow the chains: a family in demand has its neighbours listed too."""

from typing import NamedTuple

import numpy as np
from scipy.special import expit

from ...engine.board import new_board
from ...engine.engines import Engine
from .chain import Run
from .families import list_families, padded

_WISH = 0.03  # What a wish counts for, beside a chance.
_FADING = 0.7  # Of demand, from round to round.
_NEW, _OPENING = 2, 5  # The demand that a family starts with, and that opens it, in multiples of the least.
_SWAP = 0.05  # A family with a parent less starts with this share of the demand: it leads to other parents.
_MOST_OPENED, _MOST_KEPT = 8, 256  # For a node in a round.
_MOST_ADDED = 32  # To an opened family.
_BATCH = 1 << 18  # Scores asked for at once.


class _Part(NamedTuple):
    """Some families, as in `Families`."""

    children: np.ndarray
    parents: np.ndarray
    values: np.ndarray
    demand: np.ndarray
    is_open: np.ndarray


class Candidates:
    """`families`, with the `demand` for each, which is roughly its probability.

    An open family is one whose neighbours, with a parent more or less, have been scored. Any other family is dropped
    when its demand falls below `least`.
    """

    def __init__(self, engine: Engine, start: np.ndarray, least: float) -> None:
        self._engine, self._least, self._n = engine, least, (n := len(start))
        self._leanings, self._weights = np.zeros((n, n)), np.zeros((n, 1))
        parents = padded(np.concatenate([start, engine.limits.required]))
        self._list(self._open(np.tile(np.arange(n), 2), parents, np.ones(2 * n)))

    def odds(self) -> np.ndarray:
        """`Arcs.odds`, from the chance of each parent beside the open families."""
        return (self._leanings / self._weights + 0.05 / self._n) * self._engine.limits.free

    def follow(self, runs: list[Run]) -> None:
        """Open the families that these runs wanted, drop those that they did not, and list those where they ended."""
        demand = np.maximum(_FADING * self.demand, np.mean([run.chances + _WISH * run.wishes for run in runs], axis=0))
        old = _Part(self.families.children, self.families.parents, self.families.values, demand, self._is_open)
        kept = _foremost(old.children, demand + old.is_open, self._least, _MOST_KEPT)
        wanted = _foremost(old.children, demand * ~old.is_open, _OPENING * self._least, _MOST_OPENED)
        parts = self._open(old.children[wanted], old.parents[wanted], demand[wanted])
        parts += [self._new(np.arange(self._n), padded(run.arcs), run.values, np.zeros(self._n)) for run in runs]
        self._list([_Part(*(column[kept] for column in old)), *parts])

    def _open(self, children: np.ndarray, parents: np.ndarray, demand: np.ndarray) -> list[_Part]:
        """These families, and the neighbours worth listing: with any parent less, or a likely one more."""
        parts, n, length = [], self._n, 1 + _BATCH // self._n
        for first in range(0, len(children), length):
            child, old, wanted = (column[first : first + length] for column in (children, parents, demand))
            members: np.ndarray = np.zeros((len(child), n + 1), np.bool_)
            np.put_along_axis(members, old, True, axis=1)
            members = members[:, :n]
            values, gains = _gains(self._engine, child, old, members)
            np.add.at(self._leanings, child, wanted[:, None] * expit(np.where(members, -gains, gains)))
            np.add.at(self._weights, child, wanted[:, None])

            likely = gains > np.log(self._least / wanted)[:, None]
            if n > _MOST_ADDED:
                likely &= gains >= np.partition(gains, -_MOST_ADDED, axis=1)[:, -_MOST_ADDED, None]
            at = rows, changes = np.where(members, gains > -np.inf, likely).nonzero()
            new, swaps = _toggled(old[rows], changes, n), _SWAP * wanted[rows] * members[at]
            parts.append(_Part(child, old, values, wanted, np.ones(len(child), np.bool_)))
            parts.append(self._new(child[rows], new, values[rows] + gains[at], swaps))
        return parts

    def _new(self, children: np.ndarray, parents: np.ndarray, values: np.ndarray, demand: np.ndarray) -> _Part:
        return _Part(children, parents, values, demand.clip(_NEW * self._least), np.zeros(len(values), np.bool_))

    def _list(self, parts: list[_Part]) -> None:
        children, parents, *rest = zip(*parts, strict=True)
        width = max(part.shape[1] for part in parents)
        wide = [np.hstack([part, np.full((len(part), width - part.shape[1]), self._n, np.uint32)]) for part in parents]
        values, demand, is_open = map(np.concatenate, rest)
        self.families, places = list_families(self._n, np.concatenate(children), np.concatenate(wide), values)
        self.demand, self._is_open = np.zeros(len(self.families.values)), np.zeros(len(self.families.values), np.bool_)
        np.maximum.at(self.demand, places, demand)
        self._is_open[places[is_open]] = True


def _gains(
    engine: Engine, children: np.ndarray, parents: np.ndarray, members: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The families' values, and what adding or removing each parent gains, which is −∞ if that is not allowed."""
    limits, slots, sizes = engine.limits, np.arange(len(children)), members.sum(axis=1)
    board = new_board(len(slots), limits)
    board.child[:], board.size[:], board.parents[:, : parents.shape[1]] = children, sizes, parents
    engine.answer(board, slots)
    own = board.scores[slots, children]
    gains = board.scores - own[:, None] + np.where(members, -limits.log_arc, limits.log_arc)
    allowed = limits.free[children] & (members | (sizes < limits.max_parents)[:, None])
    return own + sizes * limits.log_arc, np.where(allowed, gains, -np.inf)


def _toggled(parents: np.ndarray, changes: np.ndarray, n: int) -> np.ndarray:
    """Each row of parents with its change removed, or else added."""
    hits = parents == changes[:, None]
    parents = np.column_stack([np.where(hits, n, parents), np.where(hits.any(axis=1), n, changes)])
    return np.sort(parents.astype(np.uint32), axis=1)


def _foremost(children: np.ndarray, demand: np.ndarray, least: float, most: int) -> np.ndarray:
    """The numbers of each node's families in most demand."""
    numbers = np.flatnonzero(demand >= least)
    if np.bincount(children[numbers], minlength=1).max() <= most:
        return numbers
    numbers = numbers[np.lexsort([-demand[numbers], children[numbers]])]
    ranks = np.arange(len(numbers)) - np.searchsorted(children[numbers], children[numbers])
    return numbers[ranks < most]
