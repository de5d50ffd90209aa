"""Hill climbing on arrays: greedy moves, tabu steps and restarts.

A *tabu step* goes on past a local optimum, and leaves recently changed pairs alone. A gain below `epsilon` is none.
"""

import sys
from typing import NamedTuple

import numpy as np

from ...engine.engines import Engine, Found
from .kernel import climb, perturb
from .state import N_MOVES, SINCE_BEST, Climb, Stopping, go_to, new_climb

GREEDY = Stopping(epsilon=1e-4, max_moves=sys.maxsize, tabu_steps=0, tabu_length=0)  # pgmpy's epsilon.


def climb_from(engine: Engine, state: Climb, arcs: np.ndarray | None, stopping: Stopping) -> None:
    """Climb from `arcs`, or with None from where `state` is."""
    if arcs is not None:
        go_to(state, arcs)
    stopping = stopping._replace(epsilon=max(stopping.epsilon, engine.limits.tolerance))
    engine.run(climb, state._replace(stopping=stopping))


def found(state: Climb) -> Found:
    """A copy of the graph that a climb has reached."""
    # Node y has slot y of the board, where place y holds its family's own score.
    return Found(arcs=state.arcs.copy(), local_scores=state.board.scores.diagonal().copy())


def better(engine: Engine, first: Found, second: Found) -> Found:
    """The graph with the higher score, counting the graph prior. Of equals, the first wins."""

    def total(graph: Found) -> float:
        return graph.local_scores.sum() + np.count_nonzero(graph.arcs) * engine.limits.log_arc

    return second if total(second) > total(first) + engine.limits.tolerance else first


class Climbing(NamedTuple):
    """Greedy moves, then any tabu steps; and the same again from each perturbed copy of the best graph."""

    stopping: Stopping
    n_restarts: int
    seed: int

    def __call__(self, engine: Engine, start: np.ndarray) -> Found:
        state = new_climb(engine.limits, self.stopping)
        go_to(state, start)
        best = self._climb(engine, state)
        for restart in range(self.n_restarts):
            children, parents = best.arcs.nonzero()
            rng = np.random.default_rng([self.seed, restart])
            shuffled = rng.permutation(len(parents))
            n_picked = rng.integers(1, len(parents) // 2 + 2)  # From one arc to just over half of them.
            picked = shuffled[:n_picked]
            go_to(state, best.arcs)
            perturb(state, parents[picked], children[picked])  # Reverse those arcs, or else remove them.
            best = better(engine, best, self._climb(engine, state))
        return best

    def _climb(self, engine: Engine, state: Climb) -> Found:
        """Climb greedily. Any tabu steps follow, and then a greedy climb from the best graph that they met."""
        state.counters[N_MOVES] = 0
        greedy = self.stopping._replace(tabu_steps=0)
        climb_from(engine, state, None, greedy)
        if self.stopping.tabu_steps:
            state.tabu_until[:] = 0
            climb_from(engine, state, None, self.stopping)
            # The best graph is saved only when a move leaves it. With no move since, it is the present one.
            best_arcs = state.best_arcs if state.counters[SINCE_BEST] else state.arcs
            climb_from(engine, state, best_arcs, greedy)
        return found(state)
