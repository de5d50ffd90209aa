"""What a picture or a page shows of a learner, or of a plain network."""

from typing import Any

import networkx as nx
import pandas as pd
from sklearn.exceptions import NotFittedError

from ..learner import NetworkLearner
from ..scores.compat import as_digraph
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
    columns = source.discretizer_.transform(
        pd.DataFrame(columns=pd.Index(source.discretizer_.states_, tupleize_cols=False))
    )
    return in_model(source.model_, {name for name, dtype in columns.dtypes.items() if dtype.ordered})


def strengths_by_pair(strengths: pd.DataFrame) -> dict[frozenset, float]:
    check_strengths(strengths)
    rows = strengths.loc[strengths["strength"] > 0, ["source", "target", "strength"]]
    return {frozenset((x, y)): value for x, y, value in rows.itertuples(index=False)}
