"""The lists of candidate families, which follow the chains: a family in demand has its neighbours listed too.

A family's *value* is its local score plus its arcs' log prior. A *run* is one chain's round. For each family it gives
`conditional`, its mean probability given the rest of the graph, and `if_acyclic`, the same where it would close a cycle
that other nodes could undo. The *small move* of a chain adds or removes one arc.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import expit

from ...engine.board import new_board
from ...engine.engines import Engine
from ...search.graphs import parent_lists
from .chain import Run
from .families import list_families

# These decide how fast the chains mix, and never where they tend. `benchmarks/probabilities.py` judges other values.
_IF_ACYCLIC = 0.03  # The weight of `Run.if_acyclic` in a family's demand. That of `Run.conditional` is 1.
_FADING = 0.7  # The share of its demand that a family keeps from round to round.
_NEW = 2  # The demand that a family starts with, in multiples of the least.
_TO_EXPAND = 5  # The demand that gets a family expanded, likewise.
_SWAP = 0.05  # A family with a parent less starts with this share of the demand: it leads to other parents.
_LEAST_ODDS = 0.05  # Spread over a node's parents, so that the small move proposes every free arc at times.
_MOST_EXPANDED = 8  # Families of one node in one round.
_MOST_KEPT = 256  # Likewise.
_MOST_ADDED = 32  # Larger neighbours of one expanded family.
_SCORES_AT_ONCE = 1 << 18  # On one board, which has a score for each family and node. This bounds the memory.


class _Part(NamedTuple):
    """Some families, in any order and perhaps repeated."""

    children: np.ndarray  # (families,)
    parents: np.ndarray  # (families, most parents) Ascending, and padded with the number of nodes.
    values: np.ndarray  # (families,)
    demand: np.ndarray  # (families,)
    is_expanded: np.ndarray  # (families,)


class Candidates:
    """`families`, with the `demand` for each, which is roughly its probability.

    An expanded family is one whose neighbours, with a parent more or less, have been scored. Any other family is
    dropped when its demand falls below `least`.
    """

    def __init__(self, engine: Engine, start: np.ndarray, least: float) -> None:
        n = len(start)
        self._engine = engine
        self._least = least
        self._n = n
        # Two sums over each child's expanded families. The first, [child, parent], adds up the demand times the
        # parent's probability given the other parents. The second adds up the demand.
        self._parent_sums = np.zeros((n, n))
        self._demand_sums = np.zeros((n, 1))
        # Each node starts from its family in the start graph, and from that of its required parents alone.
        parents = parent_lists(np.concatenate([start, engine.limits.required]))
        self._list(self._expand(np.tile(np.arange(n), 2), parents, demand=np.ones(2 * n)))

    def odds(self) -> np.ndarray:
        """[child, parent]: the odds by which the small move proposes each free arc, from its mean probability."""
        return (self._parent_sums / self._demand_sums + _LEAST_ODDS / self._n) * self._engine.limits.free

    def follow(self, runs: list[Run]) -> None:
        """Expand the families that these runs wanted, drop those that they did not, and list their last ones."""
        latest = np.mean([run.conditional + _IF_ACYCLIC * run.if_acyclic for run in runs], axis=0)
        demand = np.maximum(_FADING * self.demand, latest)
        old = _Part(
            children=self.families.children,
            parents=self.families.parents,
            values=self.families.values,
            demand=demand,
            is_expanded=self._is_expanded,
        )
        # Adding 1 to the demand of the expanded families keeps them above the least, and ahead of the others.
        kept = _most_wanted(old.children, demand + old.is_expanded, self._least, _MOST_KEPT)
        wanted = _most_wanted(old.children, demand * ~old.is_expanded, _TO_EXPAND * self._least, _MOST_EXPANDED)
        parts = [_Part._make(column[kept] for column in old)]
        parts += self._expand(old.children[wanted], old.parents[wanted], demand[wanted])
        for run in runs:
            parts.append(self._new(np.arange(self._n), parent_lists(run.arcs), run.values, demand=np.zeros(self._n)))
        self._list(parts)

    def _expand(self, children: np.ndarray, parents: np.ndarray, demand: np.ndarray) -> list[_Part]:
        """These families, and the neighbours worth listing: with any parent less, or a likely one more."""
        parts = []
        batch_size = 1 + _SCORES_AT_ONCE // self._n
        for first in range(0, len(children), batch_size):
            batch = slice(first, first + batch_size)
            parts += self._expand_batch(children[batch], parents[batch], demand[batch])
        return parts

    def _expand_batch(self, children: np.ndarray, parents: np.ndarray, demand: np.ndarray) -> list[_Part]:
        """`_expand` for as many families as one board takes. It also adds them to the sums for `odds`."""
        n = self._n
        with_padding = np.zeros((len(children), n + 1), np.bool_)  # The last column takes the padding.
        np.put_along_axis(with_padding, parents, True, axis=1)
        is_parent = with_padding[:, :n]
        values, gains = _gains(self._engine, children, parents, is_parent)
        log_odds_of_arcs = np.where(is_parent, -gains, gains)
        np.add.at(self._parent_sums, children, demand[:, None] * expit(log_odds_of_arcs))
        np.add.at(self._demand_sums, children, demand[:, None])

        is_likely = gains > np.log(self._least / demand)[:, None]  # The demand times exp(gain) exceeds the least.
        if n > _MOST_ADDED:
            least_of_the_best = np.partition(gains, -_MOST_ADDED, axis=1)[:, -_MOST_ADDED, None]
            is_likely &= gains >= least_of_the_best
        # Neighbour i is the family `origins[i]`, with the parent `changes[i]` added or removed.
        origins, changes = np.where(is_parent, gains > -np.inf, is_likely).nonzero()
        neighbours = self._new(
            children=children[origins],
            parents=_toggled(parents[origins], changes, n),
            values=values[origins] + gains[origins, changes],
            demand=_SWAP * demand[origins] * is_parent[origins, changes],
        )
        return [_Part(children, parents, values, demand, is_expanded=np.ones(len(children), np.bool_)), neighbours]

    def _new(self, children: np.ndarray, parents: np.ndarray, values: np.ndarray, demand: np.ndarray) -> _Part:
        """Families that are not yet expanded, with enough demand to stay listed for a round."""
        demand = np.maximum(demand, _NEW * self._least)
        return _Part(children, parents, values, demand, is_expanded=np.zeros(len(values), np.bool_))

    def _list(self, parts: list[_Part]) -> None:
        """Make these the families. One that is given twice gets its larger demand."""
        width = max(part.parents.shape[1] for part in parts)
        padded = [part._replace(parents=_padded(part.parents, width, self._n)) for part in parts]
        given = _Part._make(np.concatenate(columns) for columns in zip(*padded, strict=True))
        self.families, indices = list_families(self._n, given.children, given.parents, given.values)
        self.demand = np.zeros(len(self.families.values))
        np.maximum.at(self.demand, indices, given.demand)
        self._is_expanded = np.zeros(len(self.demand), np.bool_)
        self._is_expanded[indices[given.is_expanded]] = True


def _padded(parents: np.ndarray, width: int, n: int) -> np.ndarray:
    """Rows of parents, filled up to a width with the number of nodes."""
    return np.hstack([parents, np.full((len(parents), width - parents.shape[1]), n, np.uint32)])


def _gains(
    engine: Engine, children: np.ndarray, parents: np.ndarray, is_parent: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The families' values, and what adding or removing each parent gains, which is −∞ if that is not allowed.

    The gains, like `is_parent`, are (families, nodes).
    """
    limits = engine.limits
    slots = np.arange(len(children))
    n_parents = is_parent.sum(axis=1)
    board = new_board(len(slots), limits)
    board.child[:] = children
    board.size[:] = n_parents
    board.parents[:, : parents.shape[1]] = parents
    engine.answer(board, slots)
    own_scores = board.scores[slots, children]  # The other places hold the scores with that parent added or removed.
    gains = board.scores - own_scores[:, None] + np.where(is_parent, -limits.log_arc, limits.log_arc)
    has_room = n_parents < limits.max_parents
    is_allowed = limits.free[children] & (is_parent | has_room[:, None])
    return own_scores + n_parents * limits.log_arc, np.where(is_allowed, gains, -np.inf)


def _toggled(parents: np.ndarray, changes: np.ndarray, n: int) -> np.ndarray:
    """Each row of parents with its change removed, or else added. The number of nodes, n, is the padding."""
    is_change = parents == changes[:, None]
    kept = np.where(is_change, n, parents)
    added = np.where(is_change.any(axis=1), n, changes)
    return np.sort(np.column_stack([kept, added]).astype(np.uint32), axis=1)


def _most_wanted(children: np.ndarray, demand: np.ndarray, least: float, most: int) -> np.ndarray:
    """The indices of each node's families in most demand: up to `most`, and none below `least`."""
    indices = np.flatnonzero(demand >= least)
    if np.bincount(children[indices], minlength=1).max() <= most:
        return indices
    indices = indices[np.lexsort([-demand[indices], children[indices]])]
    ranks = np.arange(len(indices)) - np.searchsorted(children[indices], children[indices])  # Within each node.
    return indices[ranks < most]
