"""The search over orders on arrays: what runs, and in which order.

A *walk* improves an order of the nodes, with the scored sets of parents that the *store* keeps. A *run* takes some
walks through `N_ROUNDS` rounds. In a round, a walk takes *steps*, each of which moves one node, and *requests* some
families to be scored.
"""

import itertools
import math
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from ...engine.board import Board, SearchLimits, new_board, post_only
from ...engine.engines import Engine, Found, Stop
from ...engine.lookup import LookupEngine
from ...engine.memory import Memory, new_memory
from ..graphs import parent_lists, topological_order
from ..hill_climb.plan import GREEDY, better, climb_from, found
from ..hill_climb.state import new_climb
from . import exact
from .kernel import N_ROUNDS, Rounds, explore
from .state import BEST, Walk, new_walk
from .store import arcs_of, new_store

# The effort, as tuned on benchmarks/accuracy.py and benchmarks/speed.py.
_N_WALKS = 2
_STEPS = 8  # For each node, in each round of a walk.
_REQUESTS = 0.3  # Likewise.
_FEWEST_NODES = 20  # A smaller network is cheap enough to get the effort of one with this many nodes.
_RECORDS = 16  # The slots to remember, for each node. The first climb posts about 3, and a run of the walks up to 13.


class Ordering(NamedTuple):
    """The better of hill climbing from the start and a rival.

    With few nodes the rival is the exact search. Otherwise it is a climb from the best graph of each run of walks.
    """

    n_restarts: int | None
    time_limit: float
    seed: int

    def __call__(self, engine: Engine, start: np.ndarray) -> Found:
        timed = engine.until(time.monotonic() + self.time_limit)  # This engine raises `Stop` when time is up.
        if len(start) <= exact.MOST_NODES:
            return _search_exactly(engine, timed, start)
        n_records = _RECORDS * max(len(start), _FEWEST_NODES)
        memory = new_memory(n_records, len(start))
        climb = new_climb(engine.limits, GREEDY, memory)
        best = None

        def climb_from_start() -> Found:
            """This climb's moves are too short to share, so it takes one thread while the others begin the walks."""
            nonlocal best
            if best is None:
                climb_from(engine.alone(), climb, start, GREEDY)
                best = found(climb)
            return best

        for arcs in self._walk(timed, start, memory, climb_from_start):
            so_far = climb_from_start()
            climb_from(engine, climb, arcs, GREEDY)
            best = better(engine, so_far, found(climb))
        return climb_from_start()

    def _walk(
        self, engine: Engine, start: np.ndarray, memory: Memory, meanwhile: Callable[[], Any]
    ) -> Iterator[np.ndarray]:
        """The best graph of each run. A restart begins from other orders, and keeps the store.

        This thread calls `meanwhile` before it joins the others in a run.
        """
        limits = engine.limits
        size = max(len(start), _FEWEST_NODES)
        store = new_store(limits)
        # In a round, each walk posts at most one family for each node. A greedy board may give a mere bound for an
        # addition that clearly loses.
        board = new_board(_N_WALKS * len(start), limits, memory, is_greedy=True)
        _post_first(board, limits, start)
        is_endless = self.n_restarts is None and self.time_limit < math.inf
        runs = itertools.count() if is_endless else range(1 + (self.n_restarts or 0))
        for run in runs:
            state = Rounds(
                n_steps=_STEPS * size,
                n_requests=math.ceil(_REQUESTS * size),
                limits=limits,
                board=board,
                store=store,
                walks=self._new_walks(run, start, limits.required),
                counters=np.zeros(3, np.int64),  # The stage, the round, and the slots that it has scored.
            )
            with suppress(Stop):
                # The effort is about how many slots the run posts for each node.
                engine.run(explore, state, effort=_REQUESTS * _N_WALKS * N_ROUNDS, meanwhile=meanwhile)
            walk = max(state.walks, key=lambda walk: walk.scores[BEST])  # By the score of its best graph.
            has_finished_a_round = walk.scores[BEST] > -math.inf
            if has_finished_a_round:
                yield arcs_of(store, walk.best_sets) | limits.required
            if time.monotonic() > engine.deadline:
                return

    def _new_walks(self, run: int, start: np.ndarray, required: np.ndarray) -> tuple[Walk, ...]:
        """Walks from random orders that allow the required arcs. The very first allows the whole start graph."""
        rng = np.random.default_rng([self.seed, run])
        walks = []
        for number in range(_N_WALKS):
            arcs = start if run == 0 and number == 0 else required
            order = topological_order(arcs, rng.random(len(arcs)))
            walks.append(new_walk(order, seed=int(rng.integers(2**62))))
        return tuple(walks)


def _search_exactly(engine: Engine, timed: Engine, start: np.ndarray) -> Found:
    """The best DAG or, if it is no better or time runs out, that of hill climbing."""
    climb = new_climb(engine.limits, GREEDY)
    try:
        scores = exact.family_scores(timed, engine.limits)
    except Stop:
        climb_from(engine, climb, start, GREEDY)
        return found(climb)
    if exact.has_scores(scores, start):  # Then so has every graph that a climb can reach.
        engine = LookupEngine(engine.limits, scores)
    climb_from(engine, climb, start, GREEDY)
    return better(engine, found(climb), exact.best_graph(scores, engine.limits))


def _post_first(board: Board, limits: SearchLimits, start: np.ndarray) -> None:
    """Post each node with its required parents alone, and then with those of the start, where it has more."""
    with_more = np.flatnonzero((start != limits.required).any(axis=1))
    children = np.concatenate([np.arange(len(start)), with_more])
    is_parent = np.concatenate([limits.required, start[with_more]])  # (slots, nodes)
    n_slots = len(children)
    board.child[:n_slots] = children
    board.size[:n_slots] = is_parent.sum(axis=1)
    board.parents[:n_slots] = parent_lists(is_parent, board.parents.shape[1])
    # The first climb needs the same families, and claims them from the last node down. Reversed here, they are claimed
    # from the first node up, so that each side finds some of the other's scores in the memory.
    post_only(board, np.arange(n_slots)[::-1])
