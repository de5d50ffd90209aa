"""Hill climbing on arrays: greedy moves, tabu steps and restarts."""

import sys
from typing import NamedTuple

import numpy as np

from ...engine.engines import Engine, Found
from . import kernel as hill

GREEDY = hill.Stopping(epsilon=1e-4, max_moves=sys.maxsize, tabu_steps=0, tabu_length=0)


def climb_from(engine: Engine, state: hill.Climb, arcs: np.ndarray | None, stopping: hill.Stopping) -> None:
    if arcs is not None:
        hill.go_to(state, arcs)
    stopping = stopping._replace(epsilon=max(stopping.epsilon, engine.limits.tolerance))
    engine.run(hill.climb, state._replace(stopping=stopping))


def found(state: hill.Climb) -> Found:
    return Found(state.arcs.copy(), state.board.scores.diagonal().copy())


def better(engine: Engine, first: Found, second: Found) -> Found:
    old, new = (each.local_scores.sum() + each.arcs.sum() * engine.limits.log_arc for each in (first, second))
    return second if new > old + engine.limits.tolerance else first


class Climbing(NamedTuple):
    """Greedy moves, then any tabu steps; and the same again from each perturbed copy of the best graph."""

    stopping: hill.Stopping
    n_restarts: int
    seed: int

    def __call__(self, engine: Engine, start: np.ndarray) -> Found:
        state = hill.new_climb(engine.limits, GREEDY)
        hill.go_to(state, start)
        best = self._climb(engine, state)
        for restart in range(self.n_restarts):
            targets, sources = best.arcs.nonzero()
            rng = np.random.default_rng([self.seed, restart])
            # From one arc to just over half of them.
            picks = rng.permutation(len(sources))[: rng.integers(1, len(sources) // 2 + 2)]
            hill.go_to(state, best.arcs)
            hill.perturb(state, sources[picks], targets[picks])
            best = better(engine, best, self._climb(engine, state))
        return best

    def _climb(self, engine: Engine, state: hill.Climb) -> Found:
        state.counters[hill.MOVES] = 0
        greedy = self.stopping._replace(tabu_steps=0)
        climb_from(engine, state, None, greedy)
        if self.stopping.tabu_steps:
            state.tabu_until[:] = 0
            climb_from(engine, state, None, self.stopping)
            climb_from(engine, state, state.best_arcs if state.counters[hill.SINCE_BEST] else state.arcs, greedy)
        return found(state)
