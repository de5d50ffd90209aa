"""The search for groups: by turns, climb to a graph on the grouped rows, and regroup each variable in that graph.

A family's *gain* is what its parents add to its child's score, with the log prior of their arcs. *Even* groups are runs
of states of about equal weight, and a *level* is one grouping of all the variables. A state's *mass* is the weight of
its rows. `kinds` says which of each variable's states lie in order.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...core.priors import BIC, EVIDENCE
from ...engine.engines import Plan
from ..hill_climb.plan import GREEDY, Climbing
from ..problem import Problem, order_by_name
from .coarse import FEW_STATES, even_groups, lines_of
from .families import DIGITS, scores_alone
from .kinds import Groups, StateKinds
from .pairs import Pairs
from .regroup import Regrouper
from .rows import GroupedRows
from .unpaid import Climbed, ungroup_unpaid

_FIRST_SIZES = (6, 3, 2)  # The numbers of even groups that a variable may start with, beside all its states.
# The share that a variable's groups must keep of its largest gain at any of those sizes.
_KEPT_FOR_ARCS = 0.25  # For the groups on which the first graph is found.
_KEPT_FOR_GROUPS = 0.9  # For those that the first round starts from.


class Grouping(NamedTuple):
    """Groups, and a graph on them. The variables are in the order of the problem's."""

    group_of: list[np.ndarray]  # For each variable, each state's group.
    arcs: np.ndarray  # [child, parent]
    local_scores: np.ndarray  # (variables,) Those of the grouped rows.
    log_within: float  # The evidence of the states within their groups. With `local_scores`, that of the raw rows.


def find_groups(
    problem: Problem,
    plan: Plan,
    kinds: Sequence[StateKinds],
    n_threads: int = 1,
    report: Callable[[int], Any] = lambda n_families: None,
    start: Grouping | None = None,
    is_draft: bool = False,
) -> Grouping:
    """Group each variable's states, and run `plan` on the grouped rows.

    That takes two rounds, from coarse groups or from those of `start`. A grouping that `is_draft` gets only one.
    """
    # The variables take their turns in the order of their names, so that the order of the columns changes nothing.
    order = order_by_name(problem.variables)
    by_name = _reordered(problem._replace(table=problem.table.compact()), order)
    rows = GroupedRows(by_name.table, [] if start is None else [start.group_of[v] for v in order])
    if by_name.table.n_states.max() > 2:  # Two states cannot be grouped.
        search = _GroupSearch(by_name, [kinds[v] for v in order], rows, n_threads, report)
        search.run(n_rounds=1 if is_draft else 2, is_started=start is not None)

    places = np.argsort(order).tolist()  # Each variable's place in the order of the names.
    arcs, local_scores = problem._replace(table=rows.table.reordered(places).merged()).solve(plan, report, n_threads)
    # The scores without parents of the states, less those of the groups. So no grouping changes the total score of
    # the graph without arcs.
    within = scores_alone(problem.rule, rows.masses) - scores_alone(problem.rule, rows.group_masses())
    return Grouping(
        group_of=[np.array(rows.groups[place]) for place in places],
        arcs=arcs,
        local_scores=local_scores,
        log_within=float(within[places].sum()),
    )


class _GroupSearch:
    """Changes the groups of `rows` to the best that it finds."""

    def __init__(
        self, problem: Problem, kinds: list[StateKinds], rows: GroupedRows, n_threads: int, report: Callable[[int], Any]
    ) -> None:
        if problem.rule.formula != BIC:  # Groups are compared by the plain evidence under the score's prior.
            problem = problem._replace(rule=problem.rule._replace(formula=EVIDENCE))
        self._problem = problem
        self._kinds = kinds
        self._rows = rows
        self._pairs = Pairs(rows)
        self._n_threads = n_threads
        self._report = report
        self._graphs: dict[tuple[Groups, ...], Climbed] = {}

    def run(self, n_rounds: int, is_started: bool) -> None:
        """Regroup and climb, `n_rounds` times. Unless it `is_started`, every state is still a group of its own."""
        graph = self._climb() if is_started else self._start_coarsely()
        regrouper = Regrouper(self._problem, self._kinds, self._rows, self._pairs)
        for _ in range(n_rounds):
            regrouper.sweep(graph.arcs)
            graph = self._climb()
        ungroup_unpaid(self._problem, self._kinds, self._rows, graph)  # Undo groups that cost more than they gain.

    def _climb(self) -> Climbed:
        """The graph that hill climbing finds on the present groups."""
        problem, rows = self._problem, self._rows
        groups = tuple(rows.groups)
        if groups not in self._graphs:
            plan = Climbing(GREEDY, n_restarts=0, seed=0)
            arcs, scores = problem._replace(table=rows.table.merged()).solve(plan, self._report, self._n_threads)
            gains = (scores - scores_alone(problem.rule, rows.group_masses())).round(DIGITS)
            self._graphs[groups] = Climbed(arcs, gains + arcs.sum(axis=1) * problem.log_arc)
        return self._graphs[groups]

    def _start_coarsely(self) -> Climbed:
        """Give each variable the fewest even groups that keep enough of its arcs' gains, and return a first graph.

        Few groups make arcs cheap, so the graph comes from the fewest that do not hide a dependence, such as that on a
        code's parity. The groups start finer: if two variables merge states that match, neither gains by splitting.
        """
        levels = self._levels()
        gains = np.empty((len(levels), len(self._kinds)))
        for number, level in enumerate(levels):
            self._rows.regroup_all(level)
            gains[number] = _gain_of_each_variable(self._climb())
        self._rows.regroup_all(_coarsest(levels, gains, _KEPT_FOR_ARCS))
        graph = self._climb()
        self._rows.regroup_all(_coarsest(levels, gains, _KEPT_FOR_GROUPS))
        return graph

    def _levels(self) -> list[list[Groups]]:
        """Groupings of all the variables, from none to the coarsest."""
        rows = self._rows
        lines = lines_of(rows, self._pairs, self._kinds)  # Each variable's states, in an order to cut them in.
        levels = [list(rows.groups)]
        for size in _FIRST_SIZES:
            level = list(rows.groups)
            for v, mass in enumerate(rows.masses):
                if len(mass) > max(size, FEW_STATES):
                    level[v] = even_groups(mass, lines[v], size)
            levels.append(level)
        return levels


def _gain_of_each_variable(graph: Climbed) -> np.ndarray:
    """A child takes half of its family's gain, and its parents share the rest."""
    for_each_parent = graph.gains / np.maximum(graph.arcs.sum(axis=1), 1)
    return np.asarray((graph.gains + for_each_parent @ graph.arcs) / 2)


def _coarsest(levels: list[list[Groups]], gains: np.ndarray, least_kept: float) -> list[Groups]:
    """Each variable's groups at the last level that keeps this share of its best gain, to within one nat."""
    best = gains.max(axis=0)
    # The minimum lets the best level pass even if its gain is negative.
    is_enough = gains >= np.minimum(least_kept * best - 1, best)  # (levels, variables)
    last_levels = len(levels) - 1 - is_enough[::-1].argmax(axis=0)
    return [levels[level][v] for v, level in enumerate(last_levels)]


def _reordered(problem: Problem, order: list[int]) -> Problem:
    """The problem with its variables in another order, as far as a climb reads it."""
    pairs = np.ix_(order, order)
    old = problem.constraints
    constraints = old._replace(
        free=old.free[pairs], required=old.required[pairs], start=old.start[pairs], n_states=old.n_states[order]
    )
    return problem._replace(table=problem.table.reordered(order), constraints=constraints)
