"""A graph that the user gives, as a search that can find no other."""

from collections.abc import Hashable
from typing import Any

import networkx as nx

from ...checks import listing, note
from ...prepare.discretizer import Discretizer
from ...scores.compat import ExpertKnowledge
from ...search.hill_climb import FastHillClimbSearch

Arc = tuple[Hashable, Hashable]


def checked_arcs(graph: nx.Graph, discretizer: Discretizer) -> list[Arc]:
    """The arcs of a graph that is given for the columns of a fitted discretizer."""
    columns = discretizer.variables_  # By name, the columns that the model will have. `left_out_` names the others.
    # A partly directed graph holds an undirected edge as an arc in each direction.
    if not isinstance(graph, nx.DiGraph) or any(graph.has_edge(y, x) for x, y in graph.edges() if x != y):
        raise ValueError("The graph has undirected edges. Pass a DAG, such as learner.dag_ or pdag.to_dag().")
    if not nx.is_directed_acyclic_graph(graph):
        raise ValueError(f"The graph has the cycle {listing(nx.find_cycle(graph))}. Drop one of these arcs.")
    left_out = [name for name in discretizer.left_out_ if name in graph and graph.degree(name)]
    if left_out:
        raise ValueError(
            f"The graph has arcs at {listing(left_out)}, which is left out as empty or as an identifier. "
            "Drop them, or make an identifier an ordered categorical to keep it."
        )
    unknown = [name for name in graph if name not in columns and name not in discretizer.left_out_]
    if unknown:
        raise ValueError(f"The graph has {listing(unknown)}, which X lacks. Use its columns: {listing(columns)}.")
    unnamed = [name for name in columns if name not in graph]
    if unnamed:
        note(f"The graph lacks the column(s) {listing(unnamed)}, so the model joins them to no other.")
    return list(graph.edges())


def search_for_graph(arcs: list[Arc], **arguments: Any) -> FastHillClimbSearch:
    """A search that requires `arcs` and allows no others. `arguments` give its score, threads and progress bars."""
    return FastHillClimbSearch(
        expert_knowledge=ExpertKnowledge(required_edges=arcs, search_space=arcs),
        max_indegree=None if arcs else 0,  # pgmpy takes an empty search space for no limit.
        **arguments,
    )
