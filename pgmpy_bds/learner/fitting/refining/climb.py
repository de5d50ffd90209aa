"""Hill climbing on smooth evidence. A fit is slow, so a move waits under a guess of its gain until it comes first."""

from collections.abc import Callable
from heapq import heappop, heappush
from typing import Any, NamedTuple

import numpy as np

from .graph import ADD, REMOVE, REVERSE, Move, SmoothGraph
from .screen import Screen
from .sizes import SizeLimits

# The evidence is approximate, so a move must gain more than this, in nats. A lower value predicts real tables a little
# better, and gives known networks more wrong arcs, as `python -m benchmarks.refining` shows.
_LEAST_GAIN = 0.25

_MOST_TRIES = 4  # How many further parents are fitted for a family before it is left as it is.
_MOST_PARENTS_OF_RIVALS = 3  # An arc's reversal is tried only if its two ends have at most so many parents together.
_RANK_DIGITS = 4  # Ranks are rounded to so many decimals, so that rounding errors do not break a tie.

# What is known of a queued move. Each stage takes longer to reach than the last, and few moves reach the end.
# GUESSED: a guess of its gain. COSTED: also how much it uses of the limits on size. FITTED: also its true gain.
GUESSED, COSTED, FITTED = range(3)


class QueuedMove(NamedTuple):
    """The queue gives the least of these first, so ties go by the kind of move, and then by the variables' places."""

    rank: float  # −gain / (1 + cost). The cost is that of `SizeLimits`, and counts as 0 while the move is GUESSED.
    move: Move
    stage: int
    n_changes: tuple[int, ...]  # How often each family that it changes had changed, when it was queued.


class Climb:
    """Changes `graph` in place, always by the best move that is known, until none is left that gains."""

    def __init__(self, graph: SmoothGraph, screen: Screen, limits: SizeLimits) -> None:
        self._graph = graph
        self._screen = screen
        self._limits = limits
        n = len(graph.parents)
        self._n_changes = [0] * n  # For each variable, how often its parents have changed.
        self._n_tries = [0] * n  # For each variable, how many further parents were fitted since the last change.
        self._queue: list[QueuedMove] = []

    def run(self, report: Callable[[int], Any]) -> None:
        """Take the first move of the queue a stage further, until the queue is empty. `report` counts those steps."""
        self._queue_moves_of(list(range(len(self._graph.parents))))
        while self._queue:
            queued = heappop(self._queue)
            if not self._is_still_valid(queued):
                continue
            if queued.stage == GUESSED:
                guess = -queued.rank
                self._enqueue(queued.move, guess, COSTED)
            elif not self._limits.allow(self._graph, queued.move):
                continue
            elif queued.stage == COSTED:
                self._fit(queued.move)
            else:
                self._carry_out(queued.move)
            report(1)

        # The moves were checked in one order of elimination. Take the last ones back if a question would not find one.
        while not self._limits.is_exact_as_before(self._graph):
            self._graph.undo()

    def _is_still_valid(self, queued: QueuedMove) -> bool:
        """Whether a move's families are as when it was queued, its child has tries left, and it is allowed."""
        move = queued.move
        if queued.n_changes != self._n_changes_of(move):
            return False
        if move.kind == ADD and queued.stage != FITTED and self._n_tries[move.child] >= _MOST_TRIES:
            return False
        return self._graph.is_allowed(move)

    def _fit(self, move: Move) -> None:
        """Queue the move again under its true gain, if that is enough."""
        if move.kind == ADD:
            self._n_tries[move.child] += 1
        gain = self._graph.gain(move)
        if gain > _LEAST_GAIN:
            self._enqueue(move, gain, FITTED)
            if move.kind == ADD:
                self._queue_rivals(move, gain)

    def _queue_rivals(self, addition: Move, gain: float) -> None:
        """Two columns may seem to need an arc only because an arc between them and a third points the wrong way.

        Such reversals, the *rivals* of the addition, are queued just ahead of it, so that they are fitted before it is
        made. Among larger families they are many and seldom win, so those are left out.
        """
        parents = self._graph.parents
        _, source, target = addition
        rivals = []
        for third in parents[target]:
            if source in parents[third]:  # The chain source → third → target may be a collider.
                rivals.append(Move(REVERSE, third, target))
        for third, of_third in enumerate(parents):
            if source in of_third and target in of_third:  # The collider source → third ← target may be a chain.
                rivals.append(Move(REVERSE, target, third))
        for rival in rivals:
            is_small = len(parents[rival.parent]) + len(parents[rival.child]) <= _MOST_PARENTS_OF_RIVALS
            if is_small and not self._graph.is_covered(rival.parent, rival.child):
                self._enqueue(rival, gain + _LEAST_GAIN)

    def _carry_out(self, move: Move) -> None:
        """Make a fitted move, and queue the moves of the families that it changes."""
        if self._graph.gain(move) <= _LEAST_GAIN:  # Other moves have raised its price.
            return
        changed = list(self._graph.new_parents(move))
        self._graph.make(move)
        for child in changed:
            self._n_changes[child] += 1
            self._n_tries[child] = 0
        self._queue_moves_of(changed)

    def _queue_moves_of(self, children: list[int]) -> None:
        """Queue the promising moves that would change the parents of these variables."""
        for child in children:
            self._queue_additions(child)
            self._queue_removals(child)

    def _queue_additions(self, child: int) -> None:
        graph = self._graph
        predicted = self._screen.gains(child, sorted(graph.parents[child]), graph.family(child))
        for parent in np.flatnonzero(predicted > graph.arc_price).tolist():
            if parent == child or parent in graph.parents[child]:
                continue
            move = Move(ADD, parent, child)
            guess = predicted[parent] - graph.price(move)
            if guess > _LEAST_GAIN:
                self._enqueue(move, guess)

    def _queue_removals(self, child: int) -> None:
        graph = self._graph
        for parent in graph.parents[child]:
            move = Move(REMOVE, parent, child)
            guess = -graph.rough_evidence(parent, child) - graph.price(move)
            if guess > -_LEAST_GAIN:  # The rough evidence errs low, so this tries more arcs than will go.
                self._enqueue(move, guess)

    def _enqueue(self, move: Move, gain: float, stage: int = GUESSED) -> None:
        cost = self._limits.cost(self._graph, move) if stage != GUESSED else 0.0
        rank = round(-gain / (1 + cost), _RANK_DIGITS)
        heappush(self._queue, QueuedMove(rank=rank, move=move, stage=stage, n_changes=self._n_changes_of(move)))

    def _n_changes_of(self, move: Move) -> tuple[int, ...]:
        if move.kind == REVERSE:
            return self._n_changes[move.child], self._n_changes[move.parent]
        return (self._n_changes[move.child],)
