"""The search for groups: by turns, climb to a graph on the grouped rows, and regroup each variable in that graph."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...engine.engines import Plan
from ..constraints import Constraints
from ..hill_climb.plan import GREEDY, Climbing
from ..problem import Problem, order_by_name
from .coarse import FEW_STATES, even_groups, lines_of
from .families import scores_alone
from .kinds import Groups, StateKinds
from .regroup import Regrouper
from .rows import GroupedRows, grouped

_N_ROUNDS = 2
_FIRST_SIZES = (6, 3, 2)
_KEPT_FOR_ARCS, _KEPT_FOR_GROUPS = 0.25, 0.9  # What a variable's first groups must keep of its best share of the gains.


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

    graphs: dict[tuple[Groups, ...], np.ndarray] = {}

    def climb() -> np.ndarray:
        if (key := tuple(rows.groups)) not in graphs:
            graphs[key] = problem._replace(table=rows.table).solve(Climbing(GREEDY, 0, 0), report, n_threads).arcs
        return graphs[key]

    arcs = climb() if first else _start_coarsely(rows, kinds, regrouper, climb)
    for n_left in reversed(range(1 if first else _N_ROUNDS)):
        regrouper.sweep(arcs, try_new_arcs=bool(first or n_left))
        arcs = climb()
    regrouper.ungroup_unpaid(arcs)
    return rows.groups


def _start_coarsely(
    rows: GroupedRows, kinds: list[StateKinds], regrouper: Regrouper, climb: Callable[[], np.ndarray]
) -> np.ndarray:
    """Give each variable the fewest even groups that keep enough of its arcs' gains, and return a first graph.

    Few groups make arcs cheap, so the graph comes from the fewest that do not hide a dependence, such as that on a
    code's parity. The groups start finer: if two variables merge states that match, neither gains by splitting alone.
    """
    lines, levels = lines_of(rows, kinds), [list(rows.groups)]
    for size in _FIRST_SIZES:
        pairs = zip(rows.masses, lines, levels[0], strict=True)
        levels.append(
            [even_groups(mass, line, size) if len(mass) > max(size, FEW_STATES) else own for mass, line, own in pairs]
        )
    shares = np.empty((len(levels), len(kinds)))
    for level, own in zip(levels, shares, strict=True):
        rows.regroup_all(level)
        arcs = climb()
        # A child takes half of its family's gain, and its parents share the rest.
        halves = np.array([regrouper.gain(child, line) for child, line in enumerate(arcs)]) / 2
        own[:] = halves + (halves / np.maximum(arcs.sum(axis=1), 1)) @ arcs

    def coarsest(least_kept: float) -> list[Groups]:
        best = shares.max(axis=0)
        places = (shares >= np.minimum(least_kept * best - 1, best))[::-1].argmax(axis=0)
        return [levels[-1 - place][v] for v, place in enumerate(places)]

    rows.regroup_all(coarsest(_KEPT_FOR_ARCS))
    arcs = climb()
    rows.regroup_all(coarsest(_KEPT_FOR_GROUPS))
    return arcs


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
