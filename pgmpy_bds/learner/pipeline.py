"""The one way from coded rows to a network: EM if there are holes, a search, and the tables."""

from collections.abc import Hashable
from typing import Any, NamedTuple

from ..checks import warn
from ..core.posterior_means import posterior_means
from ..core.priors import Rule
from ..cores import count_workers
from ..dataset import Dataset
from ..engine.workers import progress
from ..inference.network import MISSING
from ..parameters import DirichletEstimator, check_table_sizes
from ..scores.classes import DirichletScore
from ..scores.priors import make_rule
from ..search.base import Search, Solution, plan_of, solve
from ..search.constraints import arc_names, constraints_of
from ..states import in_order
from . import em
from .model import Parts, positions
from .settings import check_takes_weights, score_for
from .table import CodedTable


class Settings(NamedTuple):
    search: Search  # It gives the plan, the constraints, the score's settings, the threads and the progress bars.
    seed: int


class Learned(NamedTuple):
    """A graph. Its tables are a step of their own, since a graph is of use even if they would be too large."""

    settings: Settings
    table: CodedTable  # The rows that counted.
    score: Any  # That of the last search, on complete rows.
    solution: Solution
    completions: tuple[em.Sample, em.Completed] | None  # What EM made of the holes.


def learn(table: CodedTable, settings: Settings) -> Learned:
    search, plan = settings.search, plan_of(settings.search)
    if not table.has_holes:
        score = score_for(search.scoring_method, table)
        solution = solve(search, plan, score, table.variables, table.frame, search.show_progress)
        return Learned(settings, table, score, solution, None)

    if (is_blank := table.codes.min(axis=0) == MISSING).any():
        warn(f"{int(is_blank.sum()):,} of {len(is_blank):,} rows are all blank. They say nothing, and are left out.")
        return learn(table.take(~is_blank), settings)
    check_takes_weights(search.scoring_method, table)
    sample = em.new_sample(table, count_workers(search.n_jobs))
    constraints = constraints_of(search, sample.variables, table.frame)
    with progress(search.show_progress, total=em.N_ROUNDS + 1, desc="EM", unit=" rounds") as report:
        completed = em.explore(sample, constraints, search.max_indegree is None, settings.seed, report)
        codes = completed.rows.T[[sample.variables.index(name) for name in table.variables]]
        score = score_for(search.scoring_method, table._replace(codes=codes, weights=completed.weights))
        solution = solve(search, plan, score, table.variables, table.frame, False)
        report(1)
    return Learned(settings, table, score, solution, (sample, completed))


def estimate_tables(learned: Learned, rule: Rule | None = None) -> Parts:
    """Posterior means under `rule`: by default the score's prior or, if it has none, the default score's."""
    table, score, states = learned.table, learned.score, learned.table.named_states
    parents: dict[Hashable, list[Hashable]] = {name: [] for name in states}
    for parent, child in arc_names(learned.solution.arcs, learned.solution.variables):
        parents[child] = in_order([*parents[child], parent])
    check_table_sizes(states, parents, DirichletEstimator().max_cells)
    rule = rule or (score.arrays.rule if isinstance(score, DirichletScore) else make_rule("bds", "auto"))
    if learned.completions:
        variables = learned.completions[0].variables
        means = em.settle(*learned.completions, rule, positions(variables, parents), learned.settings.seed)
    else:
        variables, problem = learned.solution.variables, learned.solution.problem
        rows = problem.table if problem else Dataset.from_codes(*table).table
        means = posterior_means(rows, rule, enumerate(positions(variables, parents)))
    return Parts(states, parents, {name: own.T for name, own in zip(variables, means, strict=True)})
