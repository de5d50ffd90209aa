"""The bootstrap of a learned graph, with or without holes."""

import copy
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from ...inference.network import MISSING
from ...scores.base import is_compiled
from ...search.base import Posed
from ...search.constraints import arc_matrix
from ...search.grouping import grouped
from ...search.problem import not_weighable, order_by_name, pose
from ...uncertainty.bootstrap import Votes, bootstrap, count_votes, most_parents, resampled, votes_of
from .pipeline import Outcome, Settings, learn
from .settings import score_for
from .table import CodedTable


def posed_of(table: CodedTable, settings: Settings, outcome: Outcome) -> Posed:
    """The problem that the search solved: on the groups of `outcome`, with its arcs as the solution.

    A hole is read as its column's first state. So with holes, only the score's rule and the constraints are of use.
    """
    if table.has_holes:
        table = table._replace(codes=np.where(table.codes == MISSING, 0, table.codes))
    score = score_for(settings.search.scoring_method, table)
    if not is_compiled(score):
        raise not_weighable(score)
    problem = pose(settings.search, score)
    if outcome.group_of:
        problem = grouped(problem, [outcome.group_of[name] for name in problem.variables])
    arcs = arc_matrix("dag_", outcome.arcs, problem.variables)
    return Posed(search=settings.search, problem=problem, nodes=table.variables, best_arcs=lambda: arcs)


def arc_strengths(
    table: CodedTable, settings: Settings, outcome: Outcome, n_boot: int, n_jobs: Any, seed: int
) -> pd.DataFrame:
    """The table of `edge_strength`. All resamples share the groups of `outcome`.

    With holes, each resample has its own EM: shared completions would vote for the network that drew them.
    """
    posed = posed_of(table, settings, outcome)
    if not table.has_holes:
        return bootstrap(posed, n_boot, n_jobs, seed)

    if outcome.group_of:
        table = table.grouped(outcome.group_of)
    table = _with_sorted_rows(table)
    search = copy.copy(settings.search)
    search.show_progress = False
    search.n_jobs = 1  # The resamples run side by side instead.
    if search.max_indegree is None:
        search.max_indegree = most_parents(posed)

    def resample(check: Callable[[int], None], number: int) -> Votes:
        check(0)
        rng = np.random.default_rng([seed, number])
        weights = resampled(table.row_weights, posed.problem.rule, rng)
        drawn = table._replace(weights=weights).take(weights > 0)
        learned = learn(drawn, Settings(search=search, seed=int(rng.integers(2**32))))
        return votes_of(learned.solution.arcs, posed.problem.known)

    return count_votes(posed, resample, [(number,) for number in range(n_boot)], n_jobs)


def _with_sorted_rows(table: CodedTable) -> CodedTable:
    """Draws go to rows by their position, so sorting keeps the order of the rows and columns out of the result."""
    codes = table.codes[order_by_name(table.variables)]
    keys = codes + np.uint16(1)  # MISSING wraps round to 0.
    return table.take(np.lexsort([table.row_weights, *keys]))
