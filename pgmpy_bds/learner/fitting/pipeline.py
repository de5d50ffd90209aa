"""The one way from coded rows to a graph: EM if there are holes, groups of states, a search, and refining."""

import math
from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np

from ...core.table import Table
from ...cores import count_workers
from ...engine.engines import Plan
from ...engine.workers import progress
from ...jit.ahead import compile_notice
from ...scores.base import is_compiled
from ...search.base import Search, Solution, plan_of, solve
from ...search.constraints import arc_names, constraints_of
from ...search.grouping import Grouping, find_groups, grouped, listed_groups
from ...search.problem import order_by_name, pose
from ...states import in_order
from ..minimise import by_scipy, quickly
from . import em
from .refining import Refiner
from .settings import check_takes_weights, score_for
from .smoothing import Smoother
from .table import CodedTable

GroupOf = dict[Hashable, np.ndarray]  # For each variable, the number of each state's group.


class Settings(NamedTuple):
    """How a graph is learned."""

    search: Search  # It gives the plan, the constraints, the score's settings, the threads and the progress bars.
    seed: int
    group_states: bool = False  # Search on groups of states, and smooth the tables.
    greedy_em: bool = False  # Whether every round of EM only climbs, which takes a third of the time.
    refine: bool = False  # Whether the evidence of the smooth tables then adds, removes and reverses arcs.


class Outcome(NamedTuple):
    """What the bootstrap and the posterior need of a fit. It holds no rows, so a learner may keep it."""

    arcs: list[tuple[Hashable, Hashable]]  # (parent, child)
    searched_arcs: list[tuple[Hashable, Hashable]]  # Those before refining.
    group_of: GroupOf | None


class Refinement(NamedTuple):
    """What later steps need of refining. Its variables are in the order of the solution's."""

    smoother: Smoother  # It holds the fitted families, which the tables can come from.
    searched: np.ndarray  # The arcs before refining, [child, parent].
    n_cut: int  # How many of those refining removed at once, to keep the model's cells within their bound.


class Learned(NamedTuple):
    """A graph. Its tables are a step of their own, since a graph is of use even if they would be too large."""

    settings: Settings
    table: CodedTable  # The rows that counted.
    score: Any  # That of the last search, on complete rows.
    solution: Solution  # Its arcs are the final ones. Its problem is the search's, and so holds the grouped rows.
    group_of: GroupOf | None  # None unless the settings ask for groups.
    completions: tuple[em.Sample, em.Completed] | None = None  # If there are holes, EM's rows before and after filling.
    refinement: Refinement | None = None  # None if the graph was not refined.

    @property
    def groups(self) -> dict[Hashable, list[list[Any]]]:
        """Each variable's states, group by group."""
        groups = {}
        for name, states in self.table.named_states.items():
            numbers = self.group_of[name] if self.group_of else range(len(states))
            groups[name] = listed_groups(states, numbers)
        return groups

    @property
    def outcome(self) -> Outcome:
        variables = self.solution.variables
        searched = self.refinement.searched if self.refinement else self.solution.arcs
        return Outcome(
            arcs=arc_names(self.solution.arcs, variables),
            searched_arcs=arc_names(searched, variables),
            group_of=self.group_of,
        )

    @property
    def parents(self) -> dict[Hashable, list[Hashable]]:
        """Each variable's parents, in the order of their names."""
        parents: dict[Hashable, list[Hashable]] = {name: [] for name in self.table.variables}
        for parent, child in self.outcome.arcs:
            parents[child].append(parent)
        return {name: in_order(own) for name, own in parents.items()}


def learn(table: CodedTable, settings: Settings) -> Learned:
    """Find the graph, and the groups of states if the settings ask for them."""
    plan = plan_of(settings.search)  # The function that the search runs.
    table = table.without_blank_rows()
    with compile_notice(settings.search.show_progress):
        if table.has_holes:
            learned = _learn_by_em(table, settings, plan)
        else:
            learned = _learn_from_complete_rows(table, settings, plan, settings.search.show_progress)
        return _refined(learned) if settings.refine else learned


def _learn_by_em(table: CodedTable, settings: Settings, plan: Plan) -> Learned:
    """Let EM complete the rows, and then run the user's search on them."""
    search = settings.search
    check_takes_weights(search.scoring_method, table)
    sample = em.new_sample(table, count_workers(search.n_jobs))
    constraints = constraints_of(search, sample.variables, table.frame)  # It refuses bad ones before EM begins.
    max_parents = None if search.max_indegree is None else constraints.max_parents
    # For each variable, which of its states lie in order. None asks for no groups.
    kinds = _in_order_of(sample.variables, table, table.kinds) if settings.group_states else None
    n_steps = em.N_ROUNDS + 1  # The last is the user's search.
    with progress(search.show_progress, total=n_steps, desc="EM", unit=" rounds") as report:
        completed, grouping = em.explore(sample, max_parents, kinds, settings.greedy_em, settings.seed, report)
        columns = [sample.variables.index(name) for name in table.variables]
        codes = completed.rows.T[columns]  # (the table's variables, completions)
        completed_table = table._replace(codes=codes, weights=completed.weights)
        learned = _learn_from_complete_rows(completed_table, settings, plan, show_progress=False, start=grouping)
        report(1)
    return learned._replace(table=table, completions=(sample, completed))


def _learn_from_complete_rows(
    table: CodedTable, settings: Settings, plan: Plan, show_progress: bool, start: Grouping | None = None
) -> Learned:
    """Run the search, on groups of states if the settings ask for them.

    `start` has groups to improve on, for the variables in the order of their names.
    """
    search = settings.search
    score = score_for(search.scoring_method, table)
    if not settings.group_states:
        solution = solve(search, plan, score, table.variables, table.frame, show_progress)
        return Learned(settings=settings, table=table, score=score, solution=solution, group_of=None)

    # A score is *compiled* if our kernels give it, and not a `local_score` in Python.
    # Only such a score can choose the groups. For any other, the default score does.
    grouping_score = score if is_compiled(score) else score_for(None, table)
    problem = pose(search, grouping_score)
    kinds = _in_order_of(problem.variables, table, table.kinds)
    if start:
        places_by_name = np.argsort(order_by_name(problem.variables))  # Each variable's place among the sorted names.
        start = start._replace(group_of=[start.group_of[place] for place in places_by_name])
    with progress(show_progress, desc=type(search).__name__, unit=" families", unit_scale=True) as report:
        grouping = find_groups(problem, plan, kinds, count_workers(search.n_jobs), report, start)
    group_of = dict(zip(problem.variables, grouping.group_of, strict=True))

    if is_compiled(score):  # Finding the groups has found the graph too.
        # The local scores are the evidence of the rows' groups. `log_within` is that of their states, given the groups.
        solution = Solution(
            variables=problem.variables,
            nodes=table.variables,
            arcs=grouping.arcs,
            log_evidence=math.fsum([*grouping.local_scores.tolist(), grouping.log_within]),
            known=problem.known,
            problem=grouped(problem, grouping.group_of),
        )
    else:
        grouped_table = table.grouped(group_of)
        score = score_for(search.scoring_method, grouped_table)
        solution = solve(search, plan, score, table.variables, grouped_table.frame, show_progress)
    return Learned(settings=settings, table=table, score=score, solution=solution, group_of=group_of)


def _refined(learned: Learned) -> Learned:
    """Refine the graph, unless `Refiner` cannot.

    With holes, that is done on one completion of each row, since all of EM's would take three times as long.
    """
    solution = learned.solution
    search = learned.settings.search
    if learned.completions:
        sample, completed = learned.completions
        rows = em.single_completions(sample, completed, learned.settings.seed)
        rows = _with_columns_in_order(rows, sample.variables, solution.variables)
    else:
        rows = _with_columns_in_order(complete_rows(learned), learned.table.variables, solution.variables)
    smoother = smoother_of(learned.table, rows, solution.variables, learned.group_of, learned.settings)
    if solution.problem:  # Only a compiled score leaves one.
        constraints = solution.problem.constraints
    else:
        constraints = constraints_of(search, solution.variables, learned.table.frame)
    log_arc = learned.score.structure_prior_ratio("+")  # pgmpy's name for what an added arc adds to the log prior.
    refiner = Refiner(smoother=smoother, constraints=constraints, log_arc=log_arc)
    if not refiner.can_refine(solution.arcs):
        return learned

    with progress(search.show_progress, desc="Refining", unit=" moves") as report:
        refined = refiner.refine(solution.arcs, report)
    return learned._replace(
        solution=solution._replace(arcs=refined.arcs, log_evidence=refined.log_evidence),
        refinement=Refinement(smoother=smoother, searched=solution.arcs, n_cut=refined.n_cut),
    )


def complete_rows(learned: Learned) -> Table:
    """The rows of the last search, but with all their states. The variables are in the order of the table's."""
    if is_compiled(learned.score):
        return learned.score.arrays.table
    return learned.table.dataset().table


def _with_columns_in_order(rows: Table, columns: list[Hashable], variables: list[Hashable]) -> Table:
    """`rows`, whose columns are now in the order of `columns`, with them in the order of `variables`."""
    place = {name: v for v, name in enumerate(columns)}
    return rows.reordered([place[name] for name in variables])


def smoother_of(
    table: CodedTable, rows: Table, variables: list[Hashable], group_of: GroupOf | None, settings: Settings
) -> Smoother:
    """A smoother for complete `rows` of the table, whose columns are `variables`."""
    n_ordered = _in_order_of(variables, table, table.n_ordered)
    groups = [group_of[name] for name in variables] if group_of else None
    # Refining fits many families, so it needs the quick minimiser. SciPy's keeps other tables equal across releases.
    minimiser = quickly if settings.refine else by_scipy
    return Smoother(rows, n_ordered, groups, minimiser)


def _in_order_of(variables: list[Hashable], table: CodedTable, values: list[Any]) -> list[Any]:
    """`values`, which has one for each of the table's variables, in the order of `variables`."""
    named = dict(zip(table.variables, values, strict=True))
    return [named[name] for name in variables]
