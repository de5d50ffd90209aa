"""The steps of refining, from the search's arcs to the refined graph."""

from collections.abc import Callable
from math import fsum
from typing import Any, NamedTuple

import numpy as np

from ....core.table import Table
from ....search.constraints import Constraints
from ....search.problem import most_cells_for
from ...loglinear import one_thread
from ..smoothing import Smoother
from .climb import Climb
from .graph import SmoothGraph
from .pairs import pair_probabilities
from .screen import Screen
from .sizes import SizeLimits, shrink


class Refiner(NamedTuple):
    """Refines graphs on one table of complete rows. Matrices are [child, parent], in the order of its variables."""

    smoother: Smoother
    constraints: Constraints  # The search's.
    log_arc: float  # What an arc adds to the log of the search's graph prior.

    def refine(self, searched: np.ndarray, screened_rows: Table, report: Callable[[int], Any]) -> np.ndarray:
        """The refined arcs. `screened_rows` are the smoother's, or fewer that stand for them."""
        graph = self._graph(searched)
        limits = SizeLimits(graph)
        with one_thread():
            shrink(graph, limits.most_model_cells, report)
            Climb(graph, Screen(self.smoother, screened_rows), limits).run(report)
        return graph.arcs()

    def log_evidence(self, arcs: np.ndarray) -> float:
        """That of the rows under the graph's smooth tables."""
        graph = self._graph(arcs)
        with one_thread():
            return fsum(graph.family(child).log_evidence for child in range(len(arcs)))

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
        """No table may grow past the default search's limit, even where `max_indegree` has lifted that."""
        constraints = self.constraints._replace(most_cells=most_cells_for(self.smoother.table))
        return SmoothGraph(self.smoother, arcs, constraints, arc_price=-self.log_arc)
