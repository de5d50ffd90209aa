"""The bootstrap of a learned graph, with or without holes."""

import copy
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from ...core.priors import Rule
from ...search.base import Posed, plan_of
from ...search.constraints import arc_matrix
from ...search.problem import order_by_name
from ...uncertainty.bootstrap import Votes, bootstrap, count_votes, most_parents, resampled, votes_of
from ..loglinear import one_thread
from .pipeline import Outcome, Settings, learn
from .posing import posed_of
from .refining import Refiner
from .table import CodedTable

Check = Callable[[int], None]  # It stands in for a report of progress, and raises once the bootstrap is abandoned.
Resampler = Callable[[np.random.Generator, Check], np.ndarray]  # Draws a resample, and gives its arcs, [child, parent].


def arc_strengths(
    table: CodedTable, settings: Settings, outcome: Outcome, n_boot: int, n_jobs: Any, seed: int
) -> pd.DataFrame:
    """The table that `edge_strength` returns for a learner: how often `n_boot` resamples have each arc.

    `outcome` has the arcs and the groups that were learned from all the rows.
    """
    posed, refiner = posed_of(table, settings, outcome)  # The search's problem, and a refiner if the settings refine.
    if not table.has_holes and not refiner:
        return bootstrap(posed, n_boot, n_jobs, seed)

    # A resample's limit on parents follows the final graph, whose families may be larger than the search's.
    arcs = arc_matrix("dag_", outcome.arcs, posed.problem.variables)
    max_parents = settings.search.max_indegree
    if max_parents is None:
        # One more than any node has in `arcs`, within the search's constraints.
        max_parents = most_parents(posed._replace(best_arcs=lambda: arcs))
    if refiner and not table.has_holes:
        arcs_of = _refined_resamples(posed, refiner, max_parents)
    else:
        arcs_of = _resamples_by_em(table, settings, outcome, posed.problem.rule, max_parents)

    def resample(check: Check, number: int) -> Votes:
        check(0)  # Do not begin if the bootstrap has been abandoned.
        rng = np.random.default_rng([seed, number])
        # A vote for each arc, which is split between the two directions if that is left open.
        return votes_of(arcs_of(rng, check), posed.problem.known)

    tasks = [(number,) for number in range(n_boot)]
    # `one_thread` acts on the whole process. Entered here first, the resamples' threads cannot race to undo it.
    with one_thread():
        return count_votes(posed, resample, tasks, n_jobs)


def _refined_resamples(posed: Posed, refiner: Refiner, max_parents: int) -> Resampler:
    """For complete rows. Each resample is searched on the groups of all the rows, and then refined."""
    constraints = posed.problem.constraints
    constraints = constraints._replace(max_parents=min(max_parents, constraints.max_parents))
    problem = posed.problem._replace(constraints=constraints)
    plan = plan_of(posed.search)
    rows = refiner.smoother.table  # The rows of `problem.table`, but with states in place of groups.
    # Draws go to rows by their position, so sorting keeps the order of the rows out of the result.
    order = np.lexsort([rows.weights, *rows.codes])

    def arcs_of(rng: np.random.Generator, check: Check) -> np.ndarray:
        weights = np.empty(len(order))
        # The rule decides whether a draw counts as a whole row or as half.
        weights[order] = resampled(rows.weights[order], problem.rule, rng)
        drawn_problem = problem._replace(table=problem.table.reweighted(weights))
        searched = drawn_problem.solve(plan, check).arcs
        drawn_refiner = refiner._replace(smoother=refiner.smoother.reweighted(weights), constraints=constraints)
        if not drawn_refiner.can_refine(searched):
            return searched
        return drawn_refiner.refine(searched, check).arcs

    return arcs_of


def _resamples_by_em(
    table: CodedTable, settings: Settings, outcome: Outcome, rule: Rule, max_parents: int
) -> Resampler:
    """For rows with holes. Each resample has its own EM: shared completions would vote for the network that drew them.

    Without refining, all resamples use the groups of the fit. Refining needs completions with all the states, so then
    each resample finds its own groups.
    """
    if outcome.group_of and not settings.refine:
        table = table.grouped(outcome.group_of)
    table = _with_sorted_rows(table)
    search = copy.copy(settings.search)
    search.show_progress = False
    search.n_jobs = 1  # The resamples run side by side instead.
    search.max_indegree = max_parents
    settings = settings._replace(search=search, group_states=settings.group_states and settings.refine)

    def arcs_of(rng: np.random.Generator, check: Check) -> np.ndarray:
        weights = resampled(table.row_weights, rule, rng)
        drawn = table._replace(weights=weights).take(weights > 0)
        em_seed = int(rng.integers(2**32))
        return learn(drawn, settings._replace(seed=em_seed)).solution.arcs

    return arcs_of


def _with_sorted_rows(table: CodedTable) -> CodedTable:
    """Draws go to rows by their position, so sorting keeps the order of the rows and columns out of the result."""
    codes = table.codes[order_by_name(table.variables)]
    keys = codes + np.uint16(1)  # MISSING wraps round to 0, so that holes come first.
    return table.take(np.lexsort([table.row_weights, *keys]))
