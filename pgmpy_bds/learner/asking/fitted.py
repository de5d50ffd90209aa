"""A fitted learner as one question sees it, and what is kept of it from one question to the next.

Users may edit or replace the tables of `model_` at any time. So whatever is kept holds a copy of the table that it
came from, and each question compares the tables that it needs with those copies. That costs far less than preparing
them again. Kept values are never changed, only replaced, so threads can share them.
"""

from collections.abc import Hashable, Iterable
from math import prod
from operator import attrgetter, is_
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from ...inference.network import LOG_ZERO, Network, new_network, with_exact_zeros
from ...prepare.discretizer import Discretizer
from .filling import state_index

_ANY_NETWORK = new_network([1], [[]])  # Taking the logarithms of a table does not depend on the graph.
_VALUES = attrgetter("values")
_FAMILY = attrgetter("variables")


class PreparedTable:
    """One of pgmpy's tables, in the form that inference takes, with a copy of what it was made from."""

    def __init__(self, cpd: Any) -> None:
        self.cpd = cpd
        self.content = np.asarray(cpd.values).tobytes()
        self.family = list(cpd.variables)  # The column, and then its parents.
        self.parents: list[Hashable] = self.family[1:]
        self.states: list[Any] = list(cpd.state_names[cpd.variable])
        self.index: pd.Index = state_index(self.states, cpd.variable)

        probabilities = np.asarray(cpd.get_values(), np.float64).T.ravel()
        self.log_p: np.ndarray = with_exact_zeros(_ANY_NETWORK.with_tables(probabilities)).log_p
        self.has_zero = bool(self.log_p.min() < LOG_ZERO / 2)

    def is_current(self) -> bool:
        """Whether nothing in pgmpy's table has changed since."""
        cpd = self.cpd
        return bool(
            cpd.variables == self.family
            and cpd.state_names[cpd.variable] == self.states
            and np.asarray(cpd.values).tobytes() == self.content
        )


Tables = dict[Hashable, PreparedTable]


class Marginal:
    """A column's distribution under no evidence. It holds for as long as the tables that it came from do."""

    def __init__(self, name: Hashable, answer: pd.Series, is_sampled: bool, tables: Tables) -> None:
        self.answer = answer  # To copy a Series is quicker than to build one.
        self.is_sampled = is_sampled
        self._name = name
        self._own_cpd = tables[name].cpd
        self._states = tables[name].states
        self._cpds = [table.cpd for table in tables.values()]
        # Copies that lie together in memory are quicker to compare than each table's own.
        self._content = b"".join(table.content for table in tables.values())
        self._families = [list(table.family) for table in tables.values()]

    def is_current(self) -> bool:
        """Whether the column has its states still, and those tables their numbers and parents.

        This check is much of such a query's time, and `map` is quicker than a loop in Python.
        """
        arrays = map(np.asarray, map(_VALUES, self._cpds))
        content = b"".join(map(np.ndarray.tobytes, arrays))
        families = list(map(_FAMILY, self._cpds))
        states = self._own_cpd.state_names[self._name]
        return bool(content == self._content and families == self._families and states == self._states)


class _Kept:
    """What is kept for one learner, for as long as its model holds the same table objects."""

    def __init__(self, cpds: list[Any]) -> None:
        self._cpds = list(cpds)
        self.cpd_of = {cpd.variable: cpd for cpd in cpds}
        self.tables: Tables = {}
        self.marginals: dict[Hashable, Marginal] = {}

    def is_for(self, cpds: list[Any]) -> bool:
        """Whether these are the same objects. pgmpy's `==` would be slow, and takes close numbers for equal."""
        return len(cpds) == len(self._cpds) and all(map(is_, cpds, self._cpds))


# It is held beside the learners and not in them, so that it is in no pickle or copy, and goes when they go.
_KEPT: WeakKeyDictionary[Any, _Kept] = WeakKeyDictionary()


class Fitted:
    """What a question needs of a learner. Make a new one for each question."""

    def __init__(self, learner: Any) -> None:
        cpds = learner.model_.cpds
        kept = _KEPT.get(learner)
        if kept is None or not kept.is_for(cpds):
            kept = _KEPT[learner] = _Kept(cpds)
        self._cpds = kept.cpd_of
        self._tables = kept.tables
        self.marginals = kept.marginals

        self.discretizer: Discretizer = learner.discretizer_
        self.blanks: dict[Hashable, Any] = learner._blanks  # For each column in which a blank is a state, that state.
        self.seed: int = learner._seed
        self.undirected: list[tuple[Hashable, Hashable]] = learner._undirected
        self.weight_type: str = learner.weight_type
        self.had_weights: bool = learner.effective_rows_ != learner.n_rows_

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
        table = self._tables.get(name)
        if table is None or not table.is_current():
            table = self._tables[name] = PreparedTable(self._cpds[name])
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
