"""The problem that a fit solved, posed again for the bootstrap or the posterior."""

import numpy as np

from ...inference.network import MISSING
from ...scores.base import is_compiled
from ...search.base import Posed
from ...search.constraints import arc_matrix
from ...search.grouping import grouped
from ...search.problem import not_weighable, pose
from .pipeline import Outcome, Settings, smoother_of
from .refining import Refiner
from .settings import score_for
from .table import CodedTable


def posed_of(table: CodedTable, settings: Settings, outcome: Outcome) -> tuple[Posed, Refiner | None]:
    """The search's problem on the groups of `outcome`, with the searched arcs as its solution, and any refiner.

    The two have the same rows and variables, in the same order. A hole is read as its column's first state, so with
    holes only the score's rule and the constraints are of use.

    `outcome` is what the fit found: its groups, and its arcs before refining (`searched_arcs`). There is a refiner if
    the settings refine. It keeps all the states, where the problem has groups.
    """
    if table.has_holes:
        table = table._replace(codes=np.where(table.codes == MISSING, 0, table.codes))
    score = score_for(settings.search.scoring_method, table)
    if not is_compiled(score):  # A score that runs in Python cannot take the weights of a resample.
        raise not_weighable(score)
    problem = pose(settings.search, score)
    refiner = None
    if settings.refine:
        smoother = smoother_of(table, problem.table, problem.variables, outcome.group_of, settings)
        refiner = Refiner(smoother=smoother, constraints=problem.constraints, log_arc=problem.log_arc)
    if outcome.group_of:
        problem = grouped(problem, [outcome.group_of[name] for name in problem.variables])
    # "dag_" is only the name that an error would give.
    arcs = arc_matrix("dag_", outcome.searched_arcs, problem.variables)
    return Posed(search=settings.search, problem=problem, nodes=table.variables, best_arcs=lambda: arcs), refiner
