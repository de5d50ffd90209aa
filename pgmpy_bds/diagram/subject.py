"""What a picture or a page shows of a learner, or of a plain network."""

from typing import Any

import networkx as nx
import pandas as pd
from sklearn.exceptions import NotFittedError

from ..learner import NetworkLearner
from ..scores.compat import as_digraph
from ..search.grouping import state_kinds
from ..uncertainty.consensus import check_strengths
from .associations import Association, in_model


def graph_of(source: Any) -> nx.DiGraph:
    """The graph, in which an open direction is two arcs."""
    if not isinstance(source, NetworkLearner):
        return as_digraph(source)
    if not hasattr(source, "model_"):
        raise NotFittedError("This NetworkLearner is not fitted yet. Call fit first.")
    return as_digraph(source.causal_graph_)


def associations_of(source: Any) -> dict[frozenset, Association]:
    """Those that the arcs hold as their attribute "association", as measured in the rows, or else a learner's own."""
    is_learner = isinstance(source, NetworkLearner)
    arcs = as_digraph(source.dag_ if is_learner else source).edges(data="association")
    found = {frozenset((x, y)): own for x, y, own in arcs if isinstance(own, Association)}
    if found or not is_learner:
        return found
    discretizer, states = source.discretizer_, source.model_.states
    n_bins = {name: len(edges) + 1 for name, edges in discretizer.bin_edges_.items()}
    no_rows = discretizer.transform(pd.DataFrame(columns=pd.Index(list(states), object, tupleize_cols=False)))
    kinds = {name: state_kinds(states[name], dtype.ordered, n_bins.get(name)) for name, dtype in no_rows.dtypes.items()}
    return in_model(source.model_, kinds)


def strengths_by_pair(strengths: pd.DataFrame) -> dict[frozenset, float]:
    check_strengths(strengths)
    rows = strengths.loc[strengths["strength"] > 0, ["source", "target", "strength"]]
    return {frozenset((x, y)): value for x, y, value in rows.itertuples(index=False)}
