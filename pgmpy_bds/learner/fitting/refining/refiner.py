"""The steps of refining, from the search's arcs to the refined graph."""

from collections.abc import Callable
from math import fsum
from typing import Any, NamedTuple

import numpy as np

from ....search.constraints import Constraints
from ....search.problem import most_cells_for
from ...loglinear import one_thread
from ..smoothing import Smoother
from .climb import Climb
from .graph import SmoothGraph
from .pairs import pair_probabilities
from .screen import Screen
from .sizes import SizeLimits, shrink


class Refined(NamedTuple):
    """A refined graph."""

    arcs: np.ndarray  # [child, parent]
    log_evidence: float  # That of the rows under its smooth tables.
    n_cut: int  # How many of the search's arcs the bound on the model's cells has removed.


class Refiner(NamedTuple):
    """Refines graphs on one table of complete rows. Matrices are [child, parent], in the order of its variables."""

    smoother: Smoother
    constraints: Constraints  # The search's.
    log_arc: float  # What an arc adds to the log of the search's graph prior.

    def refine(self, searched: np.ndarray, report: Callable[[int], Any]) -> Refined:
        """Cut the searched arcs down to the limit on cells, and climb. `report` counts the steps, and may raise."""
        graph = self._graph(searched)
        limits = SizeLimits(graph)
        with one_thread():
            shrink(graph, limits.most_model_cells, report)
            n_cut = int(searched.sum() - graph.arcs().sum())
            Climb(graph, Screen(self.smoother), limits).run(report)
            log_evidence = fsum(graph.family(child).log_evidence for child in range(len(searched)))
        return Refined(arcs=graph.arcs(), log_evidence=log_evidence, n_cut=n_cut)

    def can_refine(self, searched: np.ndarray) -> bool:
        """Whether any rows count, and the tables are small enough for each cell to have a 64-bit number."""
        has_rows = len(self.smoother.table.rows) > 0
        return has_rows and self._graph(searched).n_cells < 2**63

    def probabilities_of_changes(self, searched: np.ndarray, refined: np.ndarray) -> np.ndarray:
        """The probability of each arc between a pair that the two graphs join differently. NaN for other pairs."""
        graph = self._graph(refined)
        limits = SizeLimits(self._graph(searched))
        is_changed = searched != refined
        probabilities = np.full(searched.shape, np.nan)
        with one_thread():
            for first, second in np.argwhere(np.triu(is_changed | is_changed.T)).tolist():
                forward, backward = pair_probabilities(graph, limits, first, second)
                probabilities[second, first] = forward
                probabilities[first, second] = backward
        return probabilities

    def _graph(self, arcs: np.ndarray) -> SmoothGraph:
        """The graph of these arcs. Its tables keep the default limit on cells, even if `max_indegree` lifts that."""
        constraints = self.constraints._replace(most_cells=most_cells_for(self.smoother.table))
        return SmoothGraph(self.smoother, arcs, constraints, arc_price=-self.log_arc)
