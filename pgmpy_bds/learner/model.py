"""A fitted network as plain values, and the ways from there to pgmpy's model and to flat arrays."""

from collections.abc import Hashable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from pgmpy.models import DiscreteBayesianNetwork

from ..inference.network import Network, new_network
from ..parameters import Parents, States, to_cpds


class Parts(NamedTuple):
    """Pickles hold these fields by name."""

    states: States
    parents: Parents
    tables: Mapping[Hashable, np.ndarray]  # r × q, the last parent varying fastest.

    def model(self) -> DiscreteBayesianNetwork:
        model = DiscreteBayesianNetwork()
        model.add_nodes_from(self.states)
        model.add_edges_from([(parent, name) for name in self.states for parent in self.parents[name]])
        model.add_cpds(*to_cpds(self.states, {name: self.parents[name] for name in self.states}, self.tables))
        return model

    def network(self) -> Network:
        network = new_network([len(own) for own in self.states.values()], positions(list(self.states), self.parents))
        return network.with_tables(np.concatenate([self.tables[name].T.ravel() for name in self.states]))


def positions(variables: Sequence[Hashable], parents: Parents) -> list[list[int]]:
    index = {name: v for v, name in enumerate(variables)}
    return [[index[parent] for parent in parents[name]] for name in variables]


def from_model(model: DiscreteBayesianNetwork, variables: Sequence[Hashable]) -> Parts:
    """With the nodes in the order of `variables`."""
    cpds = {cpd.variable: cpd for cpd in model.cpds}
    return Parts(
        {name: cpds[name].state_names[name] for name in variables},
        {name: cpds[name].variables[1:] for name in variables},
        {name: np.asarray(cpds[name].get_values()) for name in variables},
    )
