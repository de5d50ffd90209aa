"""The probabilities of a learned graph's arcs: the search's posterior, and refining's for the pairs that it changed."""

from typing import Any

import numpy as np
import pandas as pd

from ...jit.ahead import compile_notice
from ...search.constraints import arc_matrix
from ...uncertainty.posterior.probabilities import posterior
from ...uncertainty.strengths import strengths_table
from .pipeline import Outcome, Settings
from .posing import posed_of
from .table import CodedTable


def arc_probabilities(
    table: CodedTable, settings: Settings, outcome: Outcome, n_samples: int | None, n_jobs: Any, seed: int
) -> pd.DataFrame:
    """The table of `edge_probabilities`, for complete rows.

    It has a row for each ordered pair. `strength` is the probability that the two are joined, and `direction` that the
    arc then points from `source` to `target`. `outcome` has the fit's arcs, after and before refining.
    """
    posed, refiner = posed_of(table, settings, outcome)  # The search's problem, and a refiner if the settings refine.
    with compile_notice(posed.search.show_progress):
        # Such a table under the search's own score, which sees any groups and not the states.
        on_groups = posterior(posed, n_samples, n_jobs, seed)
    if not refiner or set(outcome.arcs) == set(outcome.searched_arcs):
        return on_groups

    variables = posed.problem.variables
    # [source, target], with NaN for the pairs that refining left alone. `best_arcs` gives the searched graph, and
    # "dag_" is only the name that an error would give.
    of_changes = refiner.probabilities_of_changes(posed.best_arcs(), arc_matrix("dag_", outcome.arcs, variables)).T
    place = {name: v for v, name in enumerate(variables)}
    sources = [place[name] for name in on_groups["source"]]
    targets = [place[name] for name in on_groups["target"]]
    probabilities = np.zeros_like(of_changes)  # [source, target]
    probabilities[sources, targets] = on_groups["strength"] * on_groups["direction"]
    probabilities = np.where(np.isnan(of_changes), probabilities, of_changes)

    # It takes votes out of a total, which here is 1.
    strengths = strengths_table(probabilities, 1.0, variables, posed.nodes)
    strengths["strength"] = strengths["strength"].clip(upper=1.0)  # Rounding may pass it.
    strengths.attrs.update(on_groups.attrs)  # Whether the posterior is exact, and its error.
    return strengths
