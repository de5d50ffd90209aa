"""All that depends on pgmpy's version or on its private names."""

import copy
import inspect
import pickle
import warnings
from collections.abc import Callable
from functools import cache
from typing import Any

import networkx as nx

with warnings.catch_warnings():
    warnings.simplefilter("ignore")  # pgmpy 1.1.2 warns when `pgmpy.estimators` is imported.
    from pgmpy.base import DAG, PDAG
    from pgmpy.causal_discovery import ExpertKnowledge, _base
    from pgmpy.parameter_estimator.base import DiscreteParameterEstimator
    from pgmpy.structure_score import BaseStructureScore, get_scoring_method

    try:
        from pgmpy import estimators as _estimators
    except ImportError:
        _estimators = None

_Legacy = getattr(_estimators, "StructureScore", None)  # The older base class of scores, if it exists.
# After 1.1.2, `pgmpy.estimators` has an ExpertKnowledge of its own.
KNOWLEDGE_TYPES = (ExpertKnowledge, getattr(_estimators, "ExpertKnowledge", ExpertKnowledge))

__all__ = ["DiscreteParameterEstimator", "get_scoring_method"]

BaseSearch: Any = getattr(_base, "BaseCausalDiscovery", None) or _base._BaseCausalDiscovery

# 1.1.2 has two unrelated base classes. Later, the older is an alias or a subclass of the newer, or gone.
_BASES: tuple[type, ...] = (BaseStructureScore,)
if inspect.isclass(_Legacy) and not issubclass(BaseStructureScore, _Legacy):
    _BASES = (_Legacy,) if issubclass(_Legacy, BaseStructureScore) else (BaseStructureScore, _Legacy)
SCORE_TYPES: Any = (BaseStructureScore, *_BASES)


class PgmpyScore(*_BASES):  # type: ignore[misc]
    """An instance of every base class that pgmpy checks scores against."""

    def __init__(self) -> None:
        # pgmpy's constructors copy and scan the DataFrame, so only scikit-base's part of them runs.
        self._init_flags(flag_attr_name="_tags")
        self._init_flags(flag_attr_name="_config")


@cache
def _pickled_empty(kind: type) -> bytes:
    """Loading an empty graph takes a tenth of the time of pgmpy's constructor, which looks for cycles and roles."""
    return pickle.dumps(kind())


def make_dag(nodes: list[Any], arcs: list[Any]) -> DAG:
    """A DAG with these nodes and arcs, in this order. The arcs must have no cycle."""
    dag = pickle.loads(_pickled_empty(DAG))
    dag.add_nodes_from(nodes)
    if isinstance(dag, nx.DiGraph):  # pgmpy adds the same arcs one by one, in a tenth of a small search's time.
        nx.DiGraph.add_edges_from(dag, arcs, weight=None)
    else:
        dag.add_edges_from(arcs)
    return dag


def make_pdag(nodes: list[Any], directed: list[Any], undirected: list[Any]) -> PDAG:
    """A PDAG with these nodes and edges, in this order. Each undirected edge is listed once."""
    pdag = pickle.loads(_pickled_empty(PDAG))
    if isinstance(vars(pdag).get("directed_edges"), set):
        # 1.1.2's constructor lists nodes and edges in hash order, so the graph is filled in here.
        pdag.add_nodes_from(nodes)
        pdag.add_edges_from([*directed, *undirected, *(edge[::-1] for edge in undirected)])
        pdag.directed_edges = set(directed)
        pdag.undirected_edges = set(undirected)
    else:
        pdag.add_nodes_from(nodes)
        arcs = [(x, y, "->") for x, y in directed]
        lines = [(x, y, "--") for x, y in undirected]
        pdag.add_edges_from(arcs + lines)
    return pdag


def as_digraph(graph: Any) -> nx.DiGraph:
    """A graph in which an undirected edge is two arcs. After 1.1.2 a PDAG may be a multigraph instead."""
    if isinstance(graph, nx.DiGraph):
        return graph
    if not isinstance(graph, PDAG):
        raise TypeError(f"graph must be a DAG, a PDAG or a Bayesian network, not {type(graph).__name__}.")
    result = nx.empty_graph(graph.nodes(), nx.DiGraph)
    for x, y, kind in graph.get_edges(data=True):
        result.add_edges_from({"->": [(x, y)], "<-": [(y, x)], "--": [(x, y), (y, x)]}[kind])
    return result


def search_space(knowledge: Any, data: Callable[[], Any]) -> Any:
    """The arcs that expert knowledge allows, or None for all. After 1.1.2 it may name a screening of the data.

    A *screening* is tests of independence that rule arcs out. `data()` gives the DataFrame, and is called only for one.
    """
    if getattr(knowledge, "screening_method", None) is not None:
        knowledge = copy.deepcopy(knowledge)
        knowledge.limit_search_space(data())
    if not isinstance(knowledge.search_space, str):
        return knowledge.search_space or None
    screen = copy.copy(knowledge)
    screen.temporal_order = None  # Its `fit` wants every node in a tier.
    return screen.fit(data()).search_space_
