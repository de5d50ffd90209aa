"""The association along each arc of a fitted network.

An association has a *size* from 0 to 1, from Cramér's V or a rank correlation, and a sign if there is a steady trend.
"""

from collections.abc import Hashable, Mapping
from typing import Any

import networkx as nx
import numpy as np

from ..learner.association import Association, CodedColumn, CrossTable, association, table_association
from ..search.grouping import StateKinds, state_kinds

__all__ = ["Association", "CodedColumn", "association", "in_model"]

# A long network gets fewer rows, so that it takes less time. Even then the standard error of a size is under 0.005.
_MOST_ROWS = 200_000
_FEWEST_ROWS = 40_000
_DRAWS_IN_ALL = 6_000_000  # Rows × variables, within those two limits.


def in_model(model: Any, kinds: Mapping[Hashable, StateKinds] | None = None) -> dict[frozenset, Association]:
    """Each arc's association in a fitted network. It draws rows, which is quick however dense the network is.

    The rows give only the distribution of a child's parents. The child's own table gives the rest, without error.
    Without `kinds`, a column has an order if its states are ascending numbers.
    """
    rng = np.random.default_rng(0)
    cpds = {cpd.variable: cpd for cpd in model.cpds}
    kinds = kinds or {name: state_kinds(cpd.state_names[name], False) for name, cpd in cpds.items()}
    n_rows = int(np.clip(_DRAWS_IN_ALL // len(cpds), _FEWEST_ROWS, _MOST_ROWS))
    codes: dict[Hashable, np.ndarray] = {}
    associations = {}
    for child in nx.lexicographical_topological_sort(model, str):
        cpd = cpds[child]
        parents = cpd.variables[1:]
        table = np.asarray(cpd.get_values())  # States × configurations of the parents.
        table = table / table.sum(axis=0)
        configurations = np.zeros(n_rows, np.intp)  # Each row's, with the last parent varying fastest.
        for parent, n_states in zip(parents, cpd.cardinality[1:], strict=True):
            configurations *= n_states
            configurations += codes[parent]
        codes[child] = _drawn_states(table, configurations, rng)

        shares = np.bincount(configurations, minlength=table.shape[1]) / n_rows
        joint = (table * shares).reshape(cpd.cardinality)  # An axis for the child, then one for each parent.
        for axis, parent in enumerate(parents, start=1):
            pair = np.einsum(joint, range(joint.ndim), [0, axis])  # The sum over the other parents.
            j, k = np.nonzero(pair)  # The child's and the parent's state, for each cell that is possible.
            n_ordered = (kinds[child].n_ordered, kinds[parent].n_ordered)
            # A trend gets its sign only if it is beyond chance for the counts. So the shares are given as many rows.
            cross_table = CrossTable(j=j, k=k, counts=_MOST_ROWS * pair[j, k], n_ordered=n_ordered)
            associations[frozenset((parent, child))] = table_association(cross_table)
    return associations


def _drawn_states(table: np.ndarray, configurations: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """A state for each row, from its configuration's column of the table. All rows bisect it at once."""
    n_states, n_configurations = table.shape
    n_halvings = (n_states - 1).bit_length()
    width = 2**n_halvings  # The number of states, padded to a power of 2.
    # Where each state's share of the interval from 0 to 1 starts. No draw reaches the padding.
    starts = np.full((n_configurations, width), np.inf, np.float32)
    starts[:, 1:n_states] = np.cumsum(table[:-1], axis=0).T
    flat_starts = starts.ravel()

    uniform = rng.random(len(configurations), np.float32)
    # Each row's place in `flat_starts` begins at its configuration's first state. It moves `step` states on whenever
    # the share of the state there starts at or below the row's draw.
    places = configurations * width
    for halving in reversed(range(n_halvings)):
        step = 2**halving
        places += step * (flat_starts[step:].take(places) <= uniform)
    return (places & (width - 1)).astype(np.uint16)  # The remainder after dividing by `width` is the state.
