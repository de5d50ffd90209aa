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
from ..graphs import parent_lists, topological_order
from ..hill_climb import kernel as hill
from ..hill_climb.plan import GREEDY, better, climb_from, found
from . import exact
from .kernel import N_ROUNDS, Rounds, explore
from .store import arcs_of, new_store
from .walk import BEST, new_walk

_N_WALKS = 2
_STEPS, _REQUESTS = 8, 0.3  # For each node, in each round of a walk.
_FEWEST_NODES = 20  # A smaller network is cheap enough to get the effort of one with this many nodes.


class Ordering(NamedTuple):
    """Hill climbing from the start, and from the best graph of each run of walks."""

    n_restarts: int | None
    time_limit: float
    seed: int

    def __call__(self, engine: Engine, start: np.ndarray) -> Found:
        timed, state = engine.until(time.monotonic() + self.time_limit), hill.new_climb(engine.limits, GREEDY)

        @cache
        def climb_first() -> Found:  # Its moves are too short to share, so other threads explore meanwhile.
            climb_from(engine.alone(), state, start, GREEDY)
            return found(state)

        best = None
        with suppress(Stop):  # Only the exact search lets it through, and then has no graph to give.
            is_small = len(start) <= exact.MOST_NODES
            for arcs in [exact.best_arcs(timed)] if is_small else self._walk(timed, start, climb_first):
                best = best or climb_first()
                climb_from(engine, state, arcs, GREEDY)
                best = better(engine, best, found(state))
        return best or climb_first()

    def _walk(self, engine: Engine, start: np.ndarray, meanwhile: Callable[[], Any]) -> Iterator[np.ndarray]:
        """The best graph of each run. A restart begins from other orders, and keeps the store."""
        limits, size = engine.limits, max(len(start), _FEWEST_NODES)
        effort = _STEPS * size, math.ceil(_REQUESTS * size)
        store, board = new_store(limits), new_board(_N_WALKS * len(start), limits)
        _post_first(board, limits, start)
        endless = self.n_restarts is None and self.time_limit < math.inf
        for run in itertools.count() if endless else range(1 + (self.n_restarts or 0)):
            rng = np.random.default_rng([self.seed, run])
            graphs = [limits.required if run or number else start for number in range(_N_WALKS)]
            orders = (topological_order(arcs, rng.random(len(arcs))) for arcs in graphs)
            walks = tuple(new_walk(order, int(rng.integers(2**62))) for order in orders)
            state = Rounds(*effort, limits, board, store, walks, np.zeros(3, np.int64))
            with suppress(Stop):
                engine.run(explore, state, _REQUESTS * _N_WALKS * N_ROUNDS, meanwhile)
            walk = max(walks, key=lambda walk: walk.scores[BEST])
            if walk.scores[BEST] > -math.inf:
                yield arcs_of(store, walk.best_sets) | limits.required
            if time.monotonic() > engine.deadline:
                return


def _post_first(board: Board, limits: SearchLimits, start: np.ndarray) -> None:
    """Post each node with its required parents alone, and then with those of the start, where it has more."""
    nodes = np.concatenate([np.arange(len(start)), np.flatnonzero((start != limits.required).any(axis=1))])
    families = np.concatenate([limits.required, start[nodes[len(start) :]]])
    board.child[: len(nodes)], board.size[: len(nodes)] = nodes, families.sum(axis=1)
    board.parents[: len(nodes)] = parent_lists(families, board.parents.shape[1])
    board.posted[0], board.posted[1 : 1 + len(nodes)] = len(nodes), np.arange(len(nodes))
