"""The two searches on arrays: what runs, in which order, and on which thread."""

import math
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from itertools import count
from typing import NamedTuple

import numpy as np

from ..core import climb as hill
from ..core.memo import Memo, new_memo
from ..core.order import KICK_LENGTH, STARTED, arcs_of, new_walk, wander
from .engine import CompiledEngine, Engine, Stop


class Found(NamedTuple):
    arcs: np.ndarray
    local_scores: np.ndarray


Plan = Callable[[Engine, np.ndarray], Found]  # From an engine and the arcs to start with.


def _climb_from(engine: Engine, state: hill.Climb, arcs: np.ndarray | None, limits: hill.Limits) -> None:
    if arcs is not None:
        hill.load(state, arcs)
    limits = limits._replace(epsilon=max(limits.epsilon, engine.rules.tolerance))
    engine.run(hill.climb, state.board, state, limits)


def _found(state: hill.Climb) -> Found:
    return Found(state.arcs.copy(), state.board.scores.diagonal().copy())


def _value(engine: Engine, found: Found) -> float:
    return float(found.local_scores.sum() + np.count_nonzero(found.arcs) * engine.rules.log_arc)


class Climbing(NamedTuple):
    """Greedy moves, then any tabu steps; and the same again from each shaken copy of the best graph."""

    limits: hill.Limits
    n_restarts: int
    seed: int

    def __call__(self, engine: Engine, start: np.ndarray) -> Found:
        state = hill.new_climb(engine.rules)
        hill.load(state, start)
        best = self._climb(engine, state)
        for restart in range(self.n_restarts):
            targets, sources = best.arcs.nonzero()
            rng = np.random.default_rng([self.seed, restart])
            picks = rng.permutation(len(sources))[: rng.integers(1, len(sources) // 2 + 2)]
            hill.load(state, best.arcs)
            hill.shake(state, sources[picks], targets[picks])
            found = self._climb(engine, state)
            if _value(engine, found) > _value(engine, best) + engine.rules.tolerance:
                best = found
        return best

    def _climb(self, engine: Engine, state: hill.Climb) -> Found:
        state.counters[hill.MOVES] = 0
        greedy = self.limits._replace(tabu_steps=0)
        _climb_from(engine, state, None, greedy)
        if self.limits.tabu_steps:
            state.tabu_until[:] = 0
            _climb_from(engine, state, None, self.limits)
            _climb_from(engine, state, state.best_arcs if state.counters[hill.IDLE] else state.arcs, greedy)
        return _found(state)


class Ordering(NamedTuple):
    """Hill climbing; a walk over orders from its result, and one from each random order; hill climbing again."""

    n_restarts: int | None
    time_limit: float
    seed: int
    kicks: int = 1

    def __call__(self, engine: Engine, start: np.ndarray) -> Found:
        deadline = time.monotonic() + self.time_limit
        greedy = hill.Limits(epsilon=1e-4, max_moves=2**62, tabu_steps=0, tabu_length=0)
        state = hill.new_climb(engine.rules)
        _climb_from(engine, state, start, greedy)
        climbed = _found(state)

        n_restarts = self.n_restarts
        if n_restarts is None and deadline == math.inf:
            n_restarts = 1
        numbers = count() if n_restarts is None else iter(range(n_restarts + 1))
        engines = [engine]
        if isinstance(engine, CompiledEngine):
            n_walks = math.inf if n_restarts is None else n_restarts + 1
            engines += [engine.twin() for _ in range(int(min(engine.n_threads, n_walks)) - 1)]
        n_threads, engine.n_threads = engine.n_threads, engine.n_threads // len(engines)
        with ThreadPoolExecutor(len(engines)) as pool:
            try:
                for each in engines:
                    each.deadline = deadline
                helpers = [pool.submit(self._walks, each, climbed.arcs, numbers) for each in engines[1:]]
                results = self._walks(engine, climbed.arcs, numbers)
                results += [result for helper in helpers for result in helper.result()]
            finally:  # On Ctrl-C, this ends the other threads.
                for each in engines:
                    each.deadline = -math.inf
        engine.deadline, engine.n_threads = math.inf, n_threads

        best_value, best = _value(engine, climbed), climbed.arcs
        for _, value, (children, parents) in sorted(results, key=lambda result: result[0]):
            if value > best_value + engine.rules.tolerance:
                best_value, best = value, np.zeros_like(start)
                best[children, parents] = True
        _climb_from(engine, state, best, greedy)
        return _found(state)

    def _walks(self, engine: Engine, climbed: np.ndarray, numbers: Iterator[int]) -> list:
        results: list = []
        memo = new_memo(engine.rules)
        with suppress(Stop):
            for number in numbers:
                self._walk(engine, memo, climbed, number, results)
        return results

    def _walk(self, engine: Engine, memo: Memo, climbed: np.ndarray, number: int, results: list) -> None:
        rng = np.random.default_rng([self.seed, number])
        arcs = engine.rules.required if number else climbed
        dice = rng.random((KICK_LENGTH * int(self.kicks * len(arcs)), 2))
        walk = new_walk(memo, _some_order(arcs, rng), arcs, dice)
        try:
            engine.run(wander, memo.board, walk)
        finally:
            if walk.counters[STARTED]:
                network = max(walk.best, walk.now, key=lambda network: network.values.sum())
                results.append((number, float(network.values.sum()), arcs_of(network).nonzero()))


def _some_order(arcs: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """A random order in which parents come before their children."""
    children, parents = arcs.nonzero()
    key = rng.random(len(arcs))
    while (late := key[parents] >= key[children]).any():
        np.maximum.at(key, children[late], key[parents[late]] + 1e-6)
    return np.argsort(key, kind="stable")
