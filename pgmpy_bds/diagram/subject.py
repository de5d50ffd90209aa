"""What a picture or a page shows of a learner, or of a plain network.

A direction is *open* if the data cannot tell which way the arc points. A column's *scale* is those of its states that
lie in order. An arc's *association* says how closely its two columns go together, and its *strength* how sure it is.
"""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import networkx as nx
import pandas as pd
from sklearn.exceptions import NotFittedError

from ..learner import NetworkLearner
from ..learner.model import Parts, from_model
from ..parameters import reordered_tables
from ..scores.compat import as_digraph
from ..search.grouping.kinds import StateKinds, scale_first
from ..uncertainty.consensus import check_strengths
from .associations import Association, in_model
from .codebook import NO_ENTRY, match_codebook
from .display import Display, display

Displays = Mapping[Hashable, Display]


def graph_of(source: Any) -> nx.DiGraph:
    """The graph, in which an open direction is two arcs."""
    if not isinstance(source, NetworkLearner):
        return as_digraph(source)
    if not hasattr(source, "dag_"):
        raise NotFittedError("This NetworkLearner is not fitted yet. Call fit first.")
    return as_digraph(source.causal_graph_)


def checked_title(title: Any) -> str:
    """The title, which is empty if there is none."""
    if not isinstance(title, str | None):
        raise TypeError(f"title must be text, such as 'Staff survey', not {type(title).__name__}.")
    return " ".join((title or "").split())


def displays_of(source: Any, codebook: pd.DataFrame | None = None) -> dict[Hashable, Display]:
    """How to show each column of a learner, a network or a bare graph, whose columns have no states.

    >>> from pgmpy_bds.examples import anes96, anes96_codebook
    >>> vote = displays_of(NetworkLearner().fit(anes96()), anes96_codebook())["vote"]
    >>> vote.heading, vote.label(1)
    ('Expected vote', 'Dole')
    """
    nodes = list(graph_of(source))
    discretizer = None
    if isinstance(source, NetworkLearner):
        discretizer = source.discretizer_
        source = source.model_
    known_states = {cpd.variable: cpd.state_names[cpd.variable] for cpd in getattr(source, "cpds", ())}
    states = {name: known_states.get(name, []) for name in nodes}
    entries = {} if codebook is None else match_codebook(codebook, states, discretizer)

    displays = {}
    for name, own_states in states.items():
        variable = None if discretizer is None else discretizer.variables_[name]
        displays[name] = display(name, own_states, _n_ordered(own_states, variable), entries.get(name, NO_ENTRY))
    return displays


def _n_ordered(states: Sequence[Any], variable: Any) -> int:
    """Where a column's scale ends among its states, or 0. `variable` is the discretizer's, or None."""
    is_declared_ordered = variable is not None and variable.ordered
    # A `Variable` has a `scale` only if it is cut into bins, and then one bin more than it has edges.
    is_binned = variable is not None and variable.scale is not None
    # `places` lists the ordered states first, so the result is one past the place of the last of those.
    places, kinds = scale_first(states, is_declared_ordered, len(variable.edges) + 1 if is_binned else None)
    return places[kinds.n_ordered - 1] + 1 if kinds.n_ordered else 0


def associations_of(source: Any, displays: Displays | None = None) -> dict[frozenset, Association]:
    """Those that the arcs hold as their attribute "association", as measured in the rows, or else a learner's own."""
    is_learner = isinstance(source, NetworkLearner)
    arcs = as_digraph(source.dag_ if is_learner else source).edges(data="association")
    held = {frozenset((x, y)): own for x, y, own in arcs if isinstance(own, Association)}
    if held or not is_learner:
        return held
    return model_associations(source.model_, displays or displays_of(source))


def model_associations(model: Any, displays: Displays) -> dict[frozenset, Association]:
    """Each arc's association in a fitted network. Its sign follows the order in which the states are shown."""
    # `in_model` needs each column's ordered states first. The tables are copied only if some column's are not.
    orders = {name: own.scale_first for name, own in displays.items()}
    if any(order != sorted(order) for order in orders.values()):
        model = reordered(from_model(model, list(model)), orders).model()
    # `may_be_codes` would mark the order as a guess.
    kinds = {name: StateKinds(n_ordered=len(own.scale), may_be_codes=False) for name, own in displays.items()}
    return in_model(model, kinds)


def reordered(parts: Parts, orders: Mapping[Hashable, list[int]]) -> Parts:
    """The same network, in which each column's states come in the given order."""
    states = {name: [own[k] for k in orders[name]] for name, own in parts.states.items()}
    tables = reordered_tables(parts.states, parts.parents, parts.tables, states)
    return Parts(states=states, parents=parts.parents, tables=tables)


def strengths_by_pair(strengths: pd.DataFrame) -> dict[frozenset, float]:
    """The strength of each pair of columns that has some."""
    check_strengths(strengths)
    rows = strengths.loc[strengths["strength"] > 0, ["source", "target", "strength"]]
    return {frozenset((x, y)): value for x, y, value in rows.itertuples(index=False)}
