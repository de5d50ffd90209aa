"""The one way from coded rows to a network: EM if there are holes, the groups of states, a search, and the tables."""

import math
from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np

from ...checks import warn
from ...core.posterior_means import posterior_means
from ...core.priors import Rule
from ...cores import count_workers
from ...engine.engines import Plan
from ...engine.workers import progress
from ...inference.network import MISSING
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
    search: Search  # It gives the plan, the constraints, the score's settings, the threads and the progress bars.
    seed: int
    group_states: bool = False  # Search on groups of states, and smooth the tables.
    greedy_em: bool = False  # Whether every round of EM only climbs, which takes a third of the time.


class Learned(NamedTuple):
    """A graph. Its tables are a step of their own, since a graph is of use even if they would be too large."""

    settings: Settings
    table: CodedTable  # The rows that counted.
    score: Any  # That of the last search, on complete rows.
    solution: Solution  # Its problem holds the grouped rows.
    group_of: GroupOf | None
    completions: tuple[em.Sample, em.Completed] | None = None  # What EM made of the holes.

    @property
    def groups(self) -> dict[Hashable, list[list[Any]]]:
        """Each variable's states, group by group."""
        return {
            name: listed_groups(states, self.group_of[name] if self.group_of else range(len(states)))
            for name, states in self.table.named_states.items()
        }


def learn(table: CodedTable, settings: Settings) -> Learned:
    search, plan = settings.search, plan_of(settings.search)
    if not table.has_holes:
        return Learned(settings, table, *_search(table, settings, plan, search.show_progress))

    if (is_blank := table.codes.min(axis=0) == MISSING).any():
        warn(f"{int(is_blank.sum()):,} of {len(is_blank):,} rows are all blank. They say nothing, and are left out.")
        return learn(table.take(~is_blank), settings)
    check_takes_weights(search.scoring_method, table)
    sample = em.new_sample(table, count_workers(search.n_jobs))
    max_parents = constraints_of(search, sample.variables, table.frame).max_parents
    kinds = _in_order_of(sample.variables, table, table.kinds) if settings.group_states else None
    with progress(search.show_progress, total=em.N_ROUNDS + 1, desc="EM", unit=" rounds") as report:
        limit = None if search.max_indegree is None else max_parents
        completed, start = em.explore(sample, limit, kinds, settings.greedy_em, settings.seed, report)
        codes = completed.rows.T[[sample.variables.index(name) for name in table.variables]]
        found = _search(table._replace(codes=codes, weights=completed.weights), settings, plan, False, start)
        report(1)
    return Learned(settings, table, *found, (sample, completed))


def _search(
    table: CodedTable, settings: Settings, plan: Plan, show: bool, start: Grouping | None = None
) -> tuple[Any, Solution, GroupOf | None]:
    """On complete rows. `start` has groups to refine, for the variables in the order of their names."""
    search, score = settings.search, score_for(settings.search.scoring_method, table)
    if not settings.group_states:
        return score, solve(search, plan, score, table.variables, table.frame, show), None
    problem = pose(search, score if is_compiled(score) else score_for(None, table))
    kinds = _in_order_of(problem.variables, table, table.kinds)
    if start:
        by_name = np.argsort(order_by_name(problem.variables))
        start = start._replace(group_of=[start.group_of[place] for place in by_name])
    with progress(show, desc=type(search).__name__, unit=" families", unit_scale=True) as report:
        grouping = find_groups(problem, plan, kinds, count_workers(search.n_jobs), report, start)
    group_of = dict(zip(problem.variables, grouping.group_of, strict=True))
    if not is_compiled(score):  # The default score has chosen the groups.
        return *_search(table.grouped(group_of), settings._replace(group_states=False), plan, show)[:2], group_of
    log_evidence = math.fsum([*grouping.local_scores.tolist(), grouping.log_within])
    found = problem.variables, table.variables, grouping.arcs, log_evidence, problem.known
    return score, Solution(*found, grouped(problem, grouping.group_of)), group_of


def _in_order_of(variables: list[Hashable], table: CodedTable, values: list[Any]) -> list[Any]:
    """`values` has one for each of the table's variables."""
    named = dict(zip(table.variables, values, strict=True))
    return [named[name] for name in variables]


def estimate_tables(learned: Learned, rule: Rule | None = None) -> Parts:
    """Smooth tables if states are grouped. Otherwise posterior means: by default under the score's prior, if any."""
    table, score, states = learned.table, learned.score, learned.table.named_states
    parents: dict[Hashable, list[Hashable]] = {name: [] for name in states}
    for parent, child in arc_names(learned.solution.arcs, learned.solution.variables):
        parents[child] = in_order([*parents[child], parent])
    check_table_sizes(states, parents, DirichletEstimator().max_cells)
    rule = rule or (score.arrays.rule if isinstance(score, DirichletScore) else make_rule("bds", "auto"))
    variables = learned.completions[0].variables if learned.completions else table.variables
    places, group_of = positions(variables, parents), learned.group_of and [learned.group_of[v] for v in variables]
    if learned.completions:
        rows = em.settle(*learned.completions, rule, places, group_of or None, learned.settings.seed)
    else:
        rows = score.arrays.table if is_compiled(score) else table.dataset().table
    if group_of:
        means = smooth_tables(rows, places, _in_order_of(variables, table, table.n_ordered), group_of)
    else:
        means = posterior_means(rows, rule, enumerate(places))
    return Parts(states, parents, {name: own.T for name, own in zip(variables, means, strict=True)})
