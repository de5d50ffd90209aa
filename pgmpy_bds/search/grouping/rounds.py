"""The search for groups: by turns, climb to a graph on the grouped rows, and regroup each variable in that graph."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...core.priors import BIC, EVIDENCE
from ...engine.engines import Plan
from ..constraints import Constraints
from ..hill_climb.plan import GREEDY, Climbing
from ..problem import Problem, order_by_name
from .coarse import FEW_STATES, even_groups, lines_of
from .families import scores_alone
from .kinds import Groups, StateKinds
from .regroup import Climbed, Regrouper
from .rows import GroupedRows

_FIRST_SIZES = (6, 3, 2)  # The numbers of even groups that a variable may start with, beside all its states.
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
    is_draft: bool = False,
) -> Grouping:
    """Group each variable's states, and run `plan` on the grouped rows.

    That takes two rounds, from coarse groups or from those of `start`. A grouping that `is_draft` gets only one.
    """
    problem, order = problem._replace(table=problem.table.compact()), order_by_name(problem.variables)
    first = None if start is None else [start.group_of[v] for v in order]
    n_rounds = 1 if is_draft else 2
    found = _search(_reordered(problem, order), [kinds[v] for v in order], first, n_rounds, n_threads, report)
    group_of = [np.array(found[place]) for place in np.argsort(order)]
    rows = GroupedRows(problem.table, group_of)
    arcs, local_scores = problem._replace(table=rows.table).solve(plan, report, n_threads)
    # Taken as this difference, it leaves the score of a graph without arcs as it is under no grouping.
    within = scores_alone(problem.rule, rows.masses) - scores_alone(problem.rule, rows.group_masses())
    return Grouping(group_of, arcs, local_scores, float(within.sum()))


def _search(
    problem: Problem,
    kinds: list[StateKinds],
    first: list[Any] | None,
    n_rounds: int,
    n_threads: int,
    report: Callable[[int], Any],
) -> list[Groups]:
    rows = GroupedRows(problem.table, first or [])
    if problem.table.n_states.max() <= 2:
        return rows.groups
    if problem.rule.formula != BIC:  # Groups are compared by the plain evidence under the score's prior.
        problem = problem._replace(rule=problem.rule._replace(formula=EVIDENCE))
    regrouper = Regrouper(problem, kinds, rows)
    graphs: dict[tuple[Groups, ...], Climbed] = {}

    def climb() -> Climbed:
        if (key := tuple(rows.groups)) not in graphs:
            arcs, scores = problem._replace(table=rows.table).solve(Climbing(GREEDY, 0, 0), report, n_threads)
            alone = scores_alone(problem.rule, rows.group_masses())
            graphs[key] = Climbed(arcs, (scores - alone).round(6) + arcs.sum(axis=1) * problem.log_arc)
        return graphs[key]

    graph = climb() if first else _start_coarsely(rows, kinds, climb)
    for _ in range(n_rounds):
        regrouper.sweep(graph.arcs)
        graph = climb()
    regrouper.ungroup_unpaid(graph)
    return rows.groups


def _start_coarsely(rows: GroupedRows, kinds: list[StateKinds], climb: Callable[[], Climbed]) -> Climbed:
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
        arcs, gains = climb()
        # A child takes half of its family's gain, and its parents share the rest.
        own[:] = (gains + (gains / np.maximum(arcs.sum(axis=1), 1)) @ arcs) / 2

    def coarsest(least_kept: float) -> list[Groups]:
        best = shares.max(axis=0)
        places = (shares >= np.minimum(least_kept * best - 1, best))[::-1].argmax(axis=0)
        return [levels[-1 - place][v] for v, place in enumerate(places)]

    rows.regroup_all(coarsest(_KEPT_FOR_ARCS))
    graph = climb()
    rows.regroup_all(coarsest(_KEPT_FOR_GROUPS))
    return graph


def _reordered(problem: Problem, order: list[int]) -> Problem:
    """The problem with its variables in another order, as far as a climb reads it."""
    pairs, (free, required, max_parents, start, most_cells, n_states) = np.ix_(order, order), problem.constraints
    constraints = Constraints(free[pairs], required[pairs], max_parents, start[pairs], most_cells, n_states[order])
    return problem._replace(table=problem.table.reordered(order), constraints=constraints)
