"""The search over orders on arrays: what runs, and in which order."""

import itertools
import math
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from ...engine.board import Board, SearchLimits, new_board
from ...engine.engines import Engine, Found, Stop
from ..hill_climb import kernel as hill
from ..hill_climb.plan import GREEDY, better, climb_from, found
from . import exact
from .kernel import Effort, Rounds, explore
from .store import arcs_of, new_store
from .walk import BEST, new_walk

_N_ROUNDS, _N_WALKS = 20, 2
_STEPS, _WISHES = 8, 0.3  # For each node, in each round of a walk.
_FEWEST = 20  # A smaller network is cheap enough to get the effort of one with this many nodes.


class Ordering(NamedTuple):
    """Hill climbing from the start, and from the best graph of each run of walks."""

    n_restarts: int | None
    time_limit: float
    seed: int

    def __call__(self, engine: Engine, start: np.ndarray) -> Found:
        hurried, state = engine.until(time.monotonic() + self.time_limit), hill.new_climb(engine.limits, GREEDY)

        @cache
        def climb_first() -> Found:  # Its moves are too short to share, so other threads explore meanwhile.
            climb_from(engine.alone(), state, start, GREEDY)
            return found(state)

        best = None
        search = _exact if len(start) <= exact.MOST_NODES else self._walk
        for arcs in search(hurried, start, climb_first):
            best = best or climb_first()
            climb_from(engine, state, arcs, GREEDY)
            best = better(engine, best, found(state))
        return best or climb_first()

    def _walk(self, engine: Engine, start: np.ndarray, meanwhile: Callable[[], Any]) -> Iterator[np.ndarray]:
        """The best graph of each run. A restart begins from other orders, and keeps the store."""
        limits, size = engine.limits, max(len(start), _FEWEST)
        effort = Effort(_N_ROUNDS, _STEPS * size, math.ceil(_WISHES * size))
        store, board = new_store(limits), new_board(_N_WALKS * len(start), limits)
        _post_first(board, limits, start)
        endless = self.n_restarts is None and self.time_limit < math.inf
        for run in itertools.count() if endless else range(1 + (self.n_restarts or 0)):
            rng = np.random.default_rng([self.seed, run])
            graphs = [limits.required if run or number else start for number in range(_N_WALKS)]
            walks = tuple(new_walk(_some_order(arcs, rng), int(rng.integers(2**62))) for arcs in graphs)
            state = Rounds(effort, limits, board, store, walks, np.zeros(3, np.int64))
            with suppress(Stop):
                engine.run(explore, state, _WISHES * _N_WALKS * _N_ROUNDS, meanwhile)
            walk = max(walks, key=lambda walk: walk.totals[BEST])
            if walk.totals[BEST] > -math.inf:
                yield arcs_of(store, walk.best) | limits.required
            if time.monotonic() > engine.deadline:
                return


def _exact(engine: Engine, start: np.ndarray, meanwhile: Callable[[], Any]) -> Iterator[np.ndarray]:
    with suppress(Stop):
        yield exact.best_arcs(engine)


def _post_first(board: Board, limits: SearchLimits, start: np.ndarray) -> None:
    """Post each node with its required parents alone, and then with those of the start, where it has more."""
    nodes = np.concatenate([np.arange(len(start)), np.flatnonzero((start != limits.required).any(axis=1))])
    families = np.concatenate([limits.required, start[nodes[len(start) :]]])
    slots, parents = families.nonzero()
    board.parents[slots, np.arange(len(slots)) - np.searchsorted(slots, slots)] = parents
    board.child[: len(nodes)], board.size[: len(nodes)] = nodes, np.bincount(slots, minlength=len(nodes))
    board.posted[0], board.posted[1 : 1 + len(nodes)] = len(nodes), np.arange(len(nodes))


def _some_order(arcs: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """A random order in which parents come before their children."""
    children, parents = arcs.nonzero()
    key = rng.random(len(arcs))
    while (late := key[parents] >= key[children]).any():
        np.maximum.at(key, children[late], key[parents[late]] + 1e-6)
    return np.argsort(key, kind="stable")
