"""How large a refined network may be: in its own tables, and in those that an exact answer needs."""

from collections.abc import Callable, Sequence
from heapq import heappop, heappush
from math import inf, log, prod
from typing import Any, NamedTuple

from ....inference.answers import MOST_ROW_CELLS
from ....inference.elimination import cells_in_order, plan_elimination
from ....inference.query import MOST_QUERY_CELLS
from .graph import REMOVE, Move, SmoothGraph

Parents = Sequence[frozenset[int]]  # Of each variable.

# The model's tables may have so many cells in all for each value in the data (rows × columns), within these two bounds.
# At the upper one, a saved network takes about 40 MB, and can still be opened and shown as a page.
_CELLS_A_VALUE = 10
_FEWEST_MODEL_CELLS, _MOST_MODEL_CELLS = 500_000, 2_000_000

# Moves may use the limit of exact answers only up to limit / _SLACK. Each question gets its own order of elimination,
# which can be somewhat worse than that of the whole network.
_SLACK = 2
# Up to here nearly every question is still exact, since it needs only a part of the network, and so may the page be.
_MOST_NEARLY_EXACT_CELLS = 2 * MOST_QUERY_CELLS
_MOST_FAILED_PLANS = 16  # Planning is slow, and seldom succeeds once it has failed so often.

# The cost of a move that multiplies the cells of an exact answer by e. On questionnaires, which reach the limit,
# anything from 1 to 5 lets about a quarter more arcs in than 0 does.
_WEIGHT_OF_EXACT_CELLS = 3

_EVIDENCE_DIGITS = 4  # Evidence is ranked to so many decimals, so that rounding errors do not break a tie.


class SizeLimits:
    """The limits for a graph that the search has found, and for all that refining makes of it."""

    def __init__(self, graph: SmoothGraph) -> None:
        n_values = graph.smoother.table.weights.sum() * len(graph.parents)
        bound = min(max(_CELLS_A_VALUE * n_values, _FEWEST_MODEL_CELLS), _MOST_MODEL_CELLS)
        # Tables that the user's required arcs make so large must not drive out every other arc.
        required_cells = graph.required_cells()
        self.most_model_cells = int(bound)
        if required_cells > bound / 2:
            self.most_model_cells += required_cells
        self._exact_limit = ExactLimit(graph.smoother.n_states, graph.parents)

    def allow(self, graph: SmoothGraph, move: Move) -> bool:
        """Whether the graph would be within both limits after the move."""
        if move.kind == REMOVE:
            return True
        if graph.n_cells + graph.added_cells(move) > self.most_model_cells:
            return False
        return self._exact_limit.allows(graph.parents_after(move))

    def cost(self, graph: SmoothGraph, move: Move) -> float:
        """How much of the limits the move uses up, from 0 on. To add one table's equal share of the cells costs 1."""
        if move.kind == REMOVE:
            return 0.0
        fair_share = self.most_model_cells / len(graph.parents)
        n_shares = max(graph.added_cells(move), 0) / fair_share
        growth = self._exact_limit.log_growth(graph.parents, graph.parents_after(move))
        return n_shares + _WEIGHT_OF_EXACT_CELLS * growth

    def is_exact_as_before(self, graph: SmoothGraph) -> bool:
        """Whether the questions that the search's graph could answer exactly are still answered exactly."""
        return self._exact_limit.is_met_afresh(graph.parents)


class _QueuedRemoval(NamedTuple):
    """The queue of `shrink` gives the least of these first."""

    evidence_per_cell: float  # What the arc adds to the log evidence, over the cells that it takes.
    move: Move
    is_fitted: bool  # Otherwise the evidence is a guess.
    parents: frozenset[int]  # Those of the arc's child, when it was queued.


def shrink(graph: SmoothGraph, most_cells: int, report: Callable[[int], Any]) -> None:
    """Remove the arcs that give the least evidence for each cell that they take, until the model is small enough.

    Required arcs stay. A removal is ranked by a guess, and then by a fit once it comes first.
    """
    queue: list[_QueuedRemoval] = []

    def enqueue(move: Move, evidence: float, is_fitted: bool) -> None:
        saved_cells = -graph.added_cells(move)
        if saved_cells and graph.is_allowed(move):
            removal = _QueuedRemoval(
                evidence_per_cell=round(evidence, _EVIDENCE_DIGITS) / saved_cells,
                move=move,
                is_fitted=is_fitted,
                parents=graph.parents[move.child],
            )
            heappush(queue, removal)

    def enqueue_removals(child: int) -> None:
        for parent in graph.parents[child]:
            enqueue(Move(REMOVE, parent, child), graph.rough_evidence(parent, child), is_fitted=False)

    if graph.n_cells <= most_cells:
        return
    for child in range(len(graph.parents)):
        enqueue_removals(child)
        report(1)
    while queue and graph.n_cells > most_cells:
        _, move, is_fitted, parents = heappop(queue)
        if parents != graph.parents[move.child]:  # The family has changed, and its removals were queued again.
            continue
        if is_fitted:
            graph.make(move)
            enqueue_removals(move.child)
        else:
            enqueue(move, -graph.added_evidence(move), is_fitted=True)
        report(1)


class ExactLimit:
    """Keeps a network that can be answered exactly that way.

    An exact answer sums the variables out in some order, which makes a table at each step. The *cells* here are those
    of all these tables. Many rows are answered exactly up to `MOST_ROW_CELLS`, and a single question up to the larger
    `MOST_QUERY_CELLS`. A network stays within the smallest limit that it starts within. If it starts a little beyond
    both, it may not grow. If it starts far beyond, nothing is refused.
    """

    def __init__(self, n_states: Sequence[int], parents: Parents) -> None:
        self._n_states = n_states
        self._order: list[int] = []  # The last order of elimination that was found.
        self._n_failed_plans = 0
        self._limit = inf  # The limit that the network starts within.
        self._most_cells = inf  # What a move may reach, which leaves some slack.
        # There is a step for each variable, and no step's table is larger than the joint table of all variables.
        can_pass_limit = len(n_states) * prod(n_states) > MOST_ROW_CELLS
        if can_pass_limit and self._plan(parents, _MOST_NEARLY_EXACT_CELLS):
            cells = self._cells(parents)
            self._limit = MOST_ROW_CELLS if cells <= MOST_ROW_CELLS else max(MOST_QUERY_CELLS, cells)
            self._most_cells = max(cells, self._limit / _SLACK)

    def allows(self, parents: Parents) -> bool:
        """Whether a graph is within the limit: in the last order of elimination that was found, or in a new one."""
        if self._most_cells == inf or self._cells(parents) <= self._most_cells:
            return True
        if self._n_failed_plans >= _MOST_FAILED_PLANS:
            return False
        is_allowed = self._plan(parents, self._most_cells)
        if not is_allowed:
            self._n_failed_plans += 1
        return is_allowed

    def log_growth(self, before: Parents, after: Parents) -> float:
        """The log of the factor by which the cells grow, in the last order that was found. 0 if nothing is refused."""
        if self._most_cells == inf:
            return 0.0
        return max(log(self._cells(after) / self._cells(before)), 0.0)

    def is_met_afresh(self, parents: Parents) -> bool:
        """Whether a new plan is within the limit. The answers plan afresh, and may miss the order that is kept here."""
        return self._limit == inf or plan_elimination(self._n_states, _families(parents), self._limit) is not None

    def _cells(self, parents: Parents) -> int:
        return cells_in_order(self._n_states, _families(parents), self._order)

    def _plan(self, parents: Parents, most_cells: float) -> bool:
        """Look for an order within `most_cells`, and keep it if there is one."""
        steps = plan_elimination(self._n_states, _families(parents), most_cells)
        if steps is not None:
            self._order = [step[-1] for step in steps]  # A step sums out the last of its variables.
        return steps is not None


def _families(parents: Parents) -> list[tuple[int, ...]]:
    return [(child, *own) for child, own in enumerate(parents)]
