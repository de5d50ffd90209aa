"""The one way from coded rows to a network: EM if there are holes, the groups of states, a search, and the tables."""

import math
from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np

from ...core.posterior_means import posterior_means
from ...core.priors import Rule
from ...cores import count_workers
from ...engine.engines import Plan
from ...engine.workers import progress
from ...jit.ahead import compile_notice
from ...parameters import DirichletEstimator, check_table_sizes
from ...scores.base import is_compiled
from ...scores.classes import DirichletScore
from ...scores.priors import make_rule
from ...search.base import Search, Solution, plan_of, solve
from ...search.constraints import arc_names, constraints_of
from ...search.grouping import Grouping, find_groups, grouped, listed_groups
from ...search.problem import order_by_name, pose
from ...states import in_order
from ..model import Parts, positions
from . import em
from .settings import check_takes_weights, score_for
from .smoothing import smooth_tables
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
    group_of: GroupOf | None


class Learned(NamedTuple):
    """A graph. Its tables are a step of their own, since a graph is of use even if they would be too large."""

    settings: Settings
    table: CodedTable  # The rows that counted.
    score: Any  # That of the last search, on complete rows.
    solution: Solution  # Its problem holds the grouped rows.
    group_of: GroupOf | None
    completions: tuple[em.Sample, em.Completed] | None = None  # What EM made of the holes.
    support: dict[tuple[Hashable, Hashable], float] | None = None  # The log Bayes factor for each (parent, child).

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
        return Outcome(arcs=arc_names(self.solution.arcs, self.solution.variables), group_of=self.group_of)

    @property
    def parents(self) -> dict[Hashable, list[Hashable]]:
        """Each variable's parents, in the order of their names."""
        parents: dict[Hashable, list[Hashable]] = {name: [] for name in self.table.variables}
        for parent, child in self.outcome.arcs:
            parents[child].append(parent)
        return {name: in_order(own) for name, own in parents.items()}


def learn(table: CodedTable, settings: Settings) -> Learned:
    """Find the graph, and the groups of states if the settings ask for them."""
    plan = plan_of(settings.search)
    table = table.without_blank_rows()
    with compile_notice(settings.search.show_progress):
        if table.has_holes:
            return _learn_by_em(table, settings, plan)
        return _learn_from_complete_rows(table, settings, plan, settings.search.show_progress)


def _learn_by_em(table: CodedTable, settings: Settings, plan: Plan) -> Learned:
    """Let EM complete the rows, and then run the user's search on them."""
    search = settings.search
    check_takes_weights(search.scoring_method, table)
    sample = em.new_sample(table, count_workers(search.n_jobs))
    constraints = constraints_of(search, sample.variables, table.frame)  # It refuses bad ones before EM begins.
    max_parents = None if search.max_indegree is None else constraints.max_parents
    kinds = _in_order_of(sample.variables, table, table.kinds) if settings.group_states else None
    with progress(search.show_progress, total=em.N_ROUNDS + 1, desc="EM", unit=" rounds") as report:
        completed, grouping = em.explore(sample, max_parents, kinds, settings.greedy_em, settings.seed, report)
        columns = [sample.variables.index(name) for name in table.variables]
        completed_table = table._replace(codes=completed.rows.T[columns], weights=completed.weights)
        learned = _learn_from_complete_rows(completed_table, settings, plan, show_progress=False, start=grouping)
        report(1)
    return learned._replace(table=table, completions=(sample, completed))


def _learn_from_complete_rows(
    table: CodedTable, settings: Settings, plan: Plan, show_progress: bool, start: Grouping | None = None
) -> Learned:
    """`start` has groups to improve on, for the variables in the order of their names."""
    search = settings.search
    score = score_for(search.scoring_method, table)
    if not settings.group_states:
        solution = solve(search, plan, score, table.variables, table.frame, show_progress)
        return Learned(settings=settings, table=table, score=score, solution=solution, group_of=None)

    # Only a compiled score can choose the groups. For any other, the default score does.
    problem = pose(search, score if is_compiled(score) else score_for(None, table))
    kinds = _in_order_of(problem.variables, table, table.kinds)
    if start:
        places_by_name = np.argsort(order_by_name(problem.variables))
        start = start._replace(group_of=[start.group_of[place] for place in places_by_name])
    with progress(show_progress, desc=type(search).__name__, unit=" families", unit_scale=True) as report:
        grouping = find_groups(problem, plan, kinds, count_workers(search.n_jobs), report, start)
    group_of = dict(zip(problem.variables, grouping.group_of, strict=True))

    if is_compiled(score):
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


def _in_order_of(variables: list[Hashable], table: CodedTable, values: list[Any]) -> list[Any]:
    """`values`, which has one for each of the table's variables, in the order of `variables`."""
    named = dict(zip(table.variables, values, strict=True))
    return [named[name] for name in variables]


def check_sizes(learned: Learned) -> None:
    """Raise `TableTooLarge` if one of the graph's tables would be."""
    check_table_sizes(learned.table.named_states, learned.parents, DirichletEstimator().max_cells)


def estimate_tables(learned: Learned, rule: Rule | None = None) -> Parts:
    """Smooth tables if states are grouped. Otherwise posterior means: by default under the score's prior, if any."""
    check_sizes(learned)
    table = learned.table
    parents = learned.parents
    rule = rule or _prior_of(learned.score)
    variables = learned.completions[0].variables if learned.completions else table.variables
    parent_places = positions(variables, parents)
    group_of = [learned.group_of[name] for name in variables] if learned.group_of else None

    with compile_notice(learned.settings.search.show_progress):
        if learned.completions:
            sample, completed = learned.completions
            rows = em.settle(sample, completed, rule, parent_places, group_of, learned.settings.seed)
        elif is_compiled(learned.score):
            rows = learned.score.arrays.table
        else:
            rows = table.dataset().table

        if group_of:
            means = smooth_tables(rows, parent_places, _in_order_of(variables, table, table.n_ordered), group_of)
        else:
            means = posterior_means(rows, rule, enumerate(parent_places))
    tables = {name: own.T for name, own in zip(variables, means, strict=True)}
    return Parts(states=table.named_states, parents=parents, tables=tables)


def _prior_of(score: Any) -> Rule:
    """The score's prior, or the default score's if it has none."""
    return score.arrays.rule if isinstance(score, DirichletScore) else make_rule("bds", "auto")
