"""The search for groups: by turns, climb to a graph on the grouped rows, and regroup each variable in that graph."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...engine.engines import Plan
from ..constraints import Constraints
from ..hill_climb.plan import GREEDY, Climbing
from ..problem import Problem, order_by_name
from .coarse import coarse_groups
from .families import scores_alone
from .kinds import Groups, StateKinds
from .regroup import Regrouper
from .rows import GroupedRows, grouped

O = dict(rounds=3, fresh=True, ratio=2.0, plan=False)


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
) -> Grouping:
    """Group each variable's states, and run `plan` on the grouped rows. With `start`, only refine its groups."""
    problem, order = problem._replace(table=problem.table.compact()), order_by_name(problem.variables)
    first = None if start is None else [start.group_of[v] for v in order]
    found = _search(_reordered(problem, order), [kinds[v] for v in order], first, n_threads, report)
    group_of = [np.array(found[place]) for place in np.argsort(order)]
    arcs, local_scores = grouped(problem, group_of).solve(plan, report, n_threads)
    return Grouping(group_of, arcs, local_scores, _log_within(problem, group_of))


def _search(
    problem: Problem, kinds: list[StateKinds], first: list[Any] | None, n_threads: int, report: Callable[[int], Any]
) -> list[Groups]:
    rows = GroupedRows(problem.table, first or [])
    if problem.table.n_states.max() <= 2:
        return rows.groups
    regrouper = Regrouper(problem, kinds, rows)

    def climb(start=None) -> np.ndarray:
        p = (
            problem
            if start is None or O["fresh"]
            else problem._replace(constraints=problem.constraints._replace(start=start))
        )
        return p._replace(table=rows.table).solve(O["plan"] or Climbing(GREEDY, 0, 0), report, n_threads).arcs

    def shares(arcs: np.ndarray) -> np.ndarray:
        """Each variable's share of the gains. A child takes half of its family's, and its parents share the rest."""
        halves = np.array([regrouper.gain(child, line) for child, line in enumerate(arcs)]) / 2
        return np.asarray(halves + (halves / np.maximum(arcs.sum(axis=1), 1)) @ arcs)

    arcs = climb()
    if first is None:
        # Coarse groups can hide a dependence, as on the parity of a code. Such a variable starts with all its states.
        apart, shares_apart = list(rows.groups), shares(arcs)
        for v, groups in enumerate(coarse_groups(rows, kinds)):
            rows.regroup(v, groups)
        arcs = climb()
        hidden = np.flatnonzero(shares_apart > O["ratio"] * np.maximum(shares(arcs), 0) + 3).tolist()
        if sum(rows.regroup(v, apart[v]) for v in hidden):
            arcs = climb()
    for left in reversed(range(O["rounds"] if first is None else 1)):
        if not regrouper.sweep(arcs, try_new_arcs=left > 0 or first is not None):
            break
        arcs = climb(arcs)
    regrouper.ungroup_unpaid(arcs)
    return rows.groups


def _reordered(problem: Problem, order: list[int]) -> Problem:
    """The problem with its variables in another order, as far as a climb reads it."""
    pairs, (free, required, max_parents, start, most_cells, n_states) = np.ix_(order, order), problem.constraints
    constraints = Constraints(free[pairs], required[pairs], max_parents, start[pairs], most_cells, n_states[order])
    return problem._replace(table=problem.table.reordered(order), constraints=constraints)


def _log_within(problem: Problem, group_of: list[np.ndarray]) -> float:
    """Without parents, the score of the states less that of the groups. So a graph without arcs scores as before."""
    rows, total = GroupedRows(problem.table, []), 0.0
    for v, groups in enumerate(group_of):
        if groups.max() + 1 < len(groups) and (family := rows.family(v, v, [])):
            apart, merged = scores_alone(
                problem.rule, family.counts.ravel(), np.array([np.arange(len(groups)), groups])
            )
            total += apart - merged
    return total
