"""A fitted learner as one question sees it, and what is kept of it from one question to the next.

Users may edit or replace the tables of `model_` at any time. So whatever is kept holds a copy of the table that it
came from, and each question compares the tables that it needs with those copies. That costs far less than preparing
them again. Kept values are never changed, only replaced, so threads can share them.
"""

from collections.abc import Hashable, Iterable
from math import prod
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from ...inference.network import LOG_ZERO, Network, new_network, with_exact_zeros
from ...prepare.discretizer import Discretizer
from .filling import state_index


class PreparedTable:
    """One of pgmpy's tables, in the form that inference takes."""

    def __init__(self, cpd: Any) -> None:
        self._cpd = cpd
        self._bytes = np.asarray(cpd.values).tobytes()
        self._family = list(cpd.variables)
        self.parents: list[Hashable] = self._family[1:]
        self.states: list[Any] = list(cpd.state_names[cpd.variable])
        self.index: pd.Index = state_index(self.states, cpd.variable)

        probabilities = np.asarray(cpd.get_values(), np.float64).T.ravel()
        self.log_p: np.ndarray = with_exact_zeros(_ANY_NETWORK.with_tables(probabilities)).log_p
        self.has_zero = bool(self.log_p.min() < LOG_ZERO / 2)

    def is_current(self, cpd: Any) -> bool:
        """Whether it was prepared from this very table, and nothing in that has changed since."""
        return bool(
            cpd is self._cpd
            and cpd.variables == self._family
            and cpd.state_names[cpd.variable] == self.states
            and np.asarray(cpd.values).tobytes() == self._bytes
        )


_ANY_NETWORK = new_network([1], [[]])  # Taking the logarithms of a table does not depend on the graph.
Tables = dict[Hashable, PreparedTable]


class Marginal(NamedTuple):
    """A column's distribution under no evidence. It holds for as long as the tables that it came from do."""

    tables: Tables
    probabilities: np.ndarray  # (states,)
    is_sampled: bool


class _Kept(NamedTuple):
    """What is kept for one learner. Each has at most one entry for each column."""

    tables: Tables
    marginals: dict[Hashable, Marginal]


# It is held beside the learners and not in them, so that it is in no pickle or copy, and goes when they go.
_KEPT: WeakKeyDictionary[Any, _Kept] = WeakKeyDictionary()


class Fitted:
    """What a question needs of a learner. Make a new one for each question."""

    def __init__(self, learner: Any) -> None:
        self._cpds = {cpd.variable: cpd for cpd in learner.model_.cpds}
        self.discretizer: Discretizer = learner.discretizer_
        self.blanks: dict[Hashable, Any] = learner._blanks  # For each column in which a blank is a state, that state.
        self.seed: int = learner._seed
        self.undirected: list[tuple[Hashable, Hashable]] = learner._undirected
        self.weight_type: str = learner.weight_type
        self.had_weights: bool = learner.effective_rows_ != learner.n_rows_
        kept = _KEPT.get(learner) or _KEPT.setdefault(learner, _Kept(tables={}, marginals={}))
        self._tables = kept.tables
        self.marginals = kept.marginals

    def states(self, name: Hashable) -> list[Any]:
        """The model's states of a column. A state's code is its place among them."""
        return list(self._cpds[name].state_names[name])

    def index(self, name: Hashable) -> pd.Index:
        """A column's states, to label an answer. The caller may rename it."""
        return self.table(name).index.view()

    def joint_index(self, names: list[Hashable]) -> pd.MultiIndex:
        """All the configurations of these columns, the last varying fastest."""
        levels = [self.index(name) for name in names]
        shape = [len(level) for level in levels]
        codes = np.unravel_index(np.arange(prod(shape)), shape)
        return pd.MultiIndex(levels, codes, names=names)

    def parents(self) -> dict[Hashable, list[Hashable]]:
        """The parents of every column."""
        return {name: cpd.variables[1:] for name, cpd in self._cpds.items()}

    def table(self, name: Hashable) -> PreparedTable:
        """A column's table, which is prepared again only if it has changed."""
        cpd = self._cpds[name]
        table = self._tables.get(name)
        if table is None or not table.is_current(cpd):
            table = self._tables[name] = PreparedTable(cpd)
        return table

    def with_ancestors(self, names: Iterable[Hashable]) -> Tables:
        """The tables of these columns and of their ancestors. No other bears on a question that names only these."""
        found: Tables = {}
        waiting = list(names)
        while waiting:
            name = waiting.pop()
            if name not in found:
                table = found[name] = self.table(name)
                waiting += table.parents
        return found

    def network(self, tables: Tables) -> tuple[Network, dict[Hashable, int]]:
        """The network of `tables`, and each column's place in it. They keep the order of the learner's columns."""
        names = [name for name in self.discretizer.variables_ if name in tables]
        places = {name: v for v, name in enumerate(names)}
        n_states = [len(tables[name].states) for name in names]
        parents = [[places[parent] for parent in tables[name].parents] for name in names]
        log_p = np.concatenate([tables[name].log_p for name in names])
        return new_network(n_states, parents)._replace(log_p=log_p), places
