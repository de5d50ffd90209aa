"""The association along each arc of a fitted network."""

from collections.abc import Hashable, Mapping
from typing import Any

import networkx as nx
import numpy as np

from ..learner.association import Association, CodedColumn, association
from ..search.grouping import StateKinds, state_kinds

__all__ = ["Association", "CodedColumn", "association", "in_model"]

_N_DRAWS = 200_000  # The standard error of a size is then about 0.002.


def in_model(model: Any, kinds: Mapping[Hashable, StateKinds] | None = None) -> dict[frozenset, Association]:
    """Each arc's association among rows that are drawn from a fitted network, which is quick however dense it is.

    Without `kinds`, a column has an order if its states are ascending numbers.
    """
    rng, cpds = np.random.default_rng(0), {cpd.variable: cpd for cpd in model.cpds}
    columns: dict[Hashable, CodedColumn] = {}
    for name in nx.lexicographical_topological_sort(model, str):
        cpd, configuration = cpds[name], np.zeros(_N_DRAWS, np.int64)
        for parent, size in zip(cpd.variables[1:], cpd.cardinality[1:], strict=True):
            configuration = configuration * size + columns[parent].codes
        table = np.asarray(cpd.get_values())
        # The running sum over configuration j rises from j to j + 1, so one search serves all configurations.
        cells = np.searchsorted(np.cumsum((table / table.sum(axis=0)).T), configuration + rng.random(_N_DRAWS))
        codes = np.clip(cells - configuration * len(table), 0, len(table) - 1)
        own = kinds[name] if kinds else state_kinds(cpd.state_names[name], False)
        columns[name] = CodedColumn(codes.astype(np.uint16), own.n_ordered)
    return {frozenset((x, y)): association(columns[x], columns[y]) for x, y in model.edges()}
