"""Expert knowledge, a limit on parents and a start graph, as checked matrices indexed [child, parent]."""

import math
from collections.abc import Callable, Hashable, Iterable
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from ..checks import listing, whole
from ..scores.compat import KNOWLEDGE_TYPES, search_space


class Constraints(NamedTuple):
    """Which graphs a search may choose, and where it begins."""

    free: np.ndarray  # (children, parents) The arcs that are neither required nor forbidden.
    required: np.ndarray  # (children, parents)
    max_parents: int
    start: np.ndarray  # (children, parents)
    most_cells: float  # The largest table, r·q, that a search may choose for a node.
    n_states: np.ndarray  # (variables,) What `most_cells` counts: the model's states, also where the rows hold groups.

    @property
    def known(self) -> np.ndarray:
        """The arcs whose direction is fixed: those that are required, or whose reverse is not free."""
        return ~self.free.T | self.required


def constraints_of(search: Any, variables: list[Hashable], data: Callable[[], Any]) -> Constraints:
    """The constraints in a search's arguments. `data` gives the table, should the search space depend on it."""
    n = len(variables)
    max_parents = n - 1
    if search.max_indegree is not None and search.max_indegree != math.inf:
        max_parents = min(whole("max_indegree", search.max_indegree), n - 1)

    allowed = ~np.eye(n, dtype=np.bool_)
    required = np.zeros((n, n), np.bool_)
    knowledge = search.expert_knowledge
    if knowledge is not None:
        if not isinstance(knowledge, KNOWLEDGE_TYPES):
            raise TypeError(f"expert_knowledge must be pgmpy's ExpertKnowledge, not {type(knowledge).__name__}.")
        required = arc_matrix("required_edges", knowledge.required_edges, variables)
        _check_graph("required_edges", required, variables, max_parents)
        for reason, banned in _bans(knowledge, variables, data).items():
            clashes = arc_names(required & banned, variables)
            if clashes:
                raise ValueError(
                    f"required_edges has {listing(clashes)}, which {reason} rules out. Drop one of the two."
                )
            allowed &= ~banned

    start = required
    if search.start_dag is not None:
        # As in pgmpy, the start gains the required arcs and loses the forbidden ones.
        start = (_start_arcs(search.start_dag, variables) & allowed) | required
        _check_graph("start_dag, with any required_edges,", start, variables, max_parents)
    return Constraints(
        free=allowed & ~required,
        required=required,
        max_parents=max_parents,
        start=start,
        most_cells=math.inf,
        n_states=np.ones(n, np.int64),  # They do not matter without a limit on cells. `pose` fills them in.
    )


def _start_arcs(start_dag: Any, variables: list[Hashable]) -> np.ndarray:
    """The matrix of `start_dag`, which must be a directed graph on the variables."""
    if not isinstance(start_dag, nx.DiGraph):
        raise TypeError(f"start_dag must be a DAG, not {type(start_dag).__name__}.")
    odd = set(start_dag.nodes()) ^ set(variables)
    if odd:
        raise ValueError(f"start_dag must have the columns of the data as nodes. They differ in {listing(odd)}.")
    return arc_matrix("start_dag", start_dag.edges(), variables)


def arc_names(arcs: np.ndarray, variables: list[Hashable]) -> list[tuple[Hashable, Hashable]]:
    """The (parent, child) pairs of a matrix."""
    parents, children = arcs.T.nonzero()
    return [(variables[x], variables[y]) for x, y in zip(parents.tolist(), children.tolist(), strict=True)]


def _bans(knowledge: Any, variables: list[Hashable], data: Callable[[], Any]) -> dict[str, np.ndarray]:
    """The arcs that each part of the expert knowledge rules out, by the part's name."""
    bans = {"forbidden_edges": arc_matrix("forbidden_edges", knowledge.forbidden_edges, variables)}
    space = search_space(knowledge, data)
    if space is not None:
        bans["search_space"] = ~arc_matrix("search_space", space, variables)
    index = {name: v for v, name in enumerate(variables)}
    tier = np.full(len(variables), np.nan)  # A node in no tier compares false, and so is free.
    for rank, names in enumerate(knowledge.temporal_order or []):
        tier[_positions("temporal_order", names, index)] = rank
    bans["temporal_order"] = tier[:, None] < tier  # A child's tier may not come before its parent's.
    return bans


def _positions(argument: str, names: Iterable[Hashable], index: dict[Hashable, int]) -> list[int]:
    """The position of each name. An error names `argument` as its cause."""
    try:
        return [index[name] for name in names]
    except KeyError as error:
        raise ValueError(
            f"{argument} names {error.args[0]!r}, which is not a column. Use one of {listing(index)}."
        ) from None


def arc_matrix(argument: str, arcs: Iterable[Any], variables: list[Hashable]) -> np.ndarray:
    """The matrix of some (parent, child) pairs. An error names `argument` as its cause."""
    index = {name: v for v, name in enumerate(variables)}
    matrix = np.zeros((len(variables), len(variables)), np.bool_)
    for arc in arcs or []:
        if not isinstance(arc, (tuple, list)) or len(arc) != 2:
            raise ValueError(f"{argument} must hold (parent, child) pairs, not {arc!r}.")
        parent, child = _positions(argument, arc, index)
        matrix[child, parent] = True
    return matrix


def _check_graph(argument: str, arcs: np.ndarray, variables: list[Hashable], max_parents: int) -> None:
    """Refuse a graph that has a cycle, or a node with too many parents."""
    graph = nx.DiGraph(arc_names(arcs, variables))
    if not nx.is_directed_acyclic_graph(graph):
        raise ValueError(f"{argument} has the cycle {listing(nx.find_cycle(graph))}. Drop one of these arcs.")
    for name, n_parents in graph.in_degree():
        if n_parents > max_parents:
            raise ValueError(
                f"{argument} gives {name!r} {n_parents} parents, but max_indegree is {max_parents}. "
                "Raise it or drop an arc."
            )
