"""A fitted network as plain values, and the ways from there to pgmpy's model and to flat arrays."""

from collections.abc import Hashable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from pgmpy.models import DiscreteBayesianNetwork

from ..inference.network import Network, new_network
from ..parameters import Parents, States, to_cpds


class Parts(NamedTuple):
    """A network's graph and tables. Pickles hold these fields by name."""

    states: States  # For each variable's name, the list of its states.
    parents: Parents  # For each variable's name, the names of its parents.
    tables: Mapping[Hashable, np.ndarray]  # r × q, the last parent varying fastest.

    def model(self) -> DiscreteBayesianNetwork:
        """pgmpy's model, with its nodes in the order of `states`."""
        parents = {name: self.parents[name] for name in self.states}
        model = DiscreteBayesianNetwork()
        model.add_nodes_from(self.states)
        model.add_edges_from([(parent, name) for name in self.states for parent in parents[name]])
        model.add_cpds(*to_cpds(self.states, parents, self.tables))
        return model

    def network(self) -> Network:
        """The flat arrays that inference works on."""
        n_states = [len(own) for own in self.states.values()]
        network = new_network(n_states, positions(list(self.states), self.parents))
        # Inference takes each table as q × r, flat, and one after another.
        return network.with_tables(np.concatenate([self.tables[name].T.ravel() for name in self.states]))


def positions(variables: Sequence[Hashable], parents: Parents) -> list[list[int]]:
    """For each of `variables`, the places of its parents among them."""
    index = {name: v for v, name in enumerate(variables)}
    return [[index[parent] for parent in parents[name]] for name in variables]


def from_model(model: DiscreteBayesianNetwork, variables: Sequence[Hashable]) -> Parts:
    """The part of pgmpy's model that has `variables`, in this order."""
    cpds = {cpd.variable: cpd for cpd in model.cpds}
    return Parts(
        states={name: cpds[name].state_names[name] for name in variables},
        parents={name: cpds[name].variables[1:] for name in variables},  # pgmpy lists the child first.
        tables={name: np.asarray(cpds[name].get_values()) for name in variables},
    )
