"""Which open directions the answer to an intervention depends on.

An arc is *covered* if its two ends have the same other parents. The graphs that fit the data equally well are joined
by reversals of covered arcs (Chickering, 1995). Such a reversal changes the intervened network only if just one end is
set, and then it changes only the table of the other end. The Bayes ball (Shachter, 1998) tells whether the answer
needs that table.

A direction is *open* if graphs that fit the data equally well differ in it. The *ball* is a walk from the targets along
the arcs, which an observed column stops or turns back.
"""

from collections.abc import Collection, Hashable, Iterable, Mapping
from typing import NamedTuple

import networkx as nx

Arc = tuple[Hashable, Hashable]
Graph = dict[Hashable, frozenset[Hashable]]  # The parents of each column.
_MOST_GRAPHS = 1_000  # Past so many, an arc that is not yet cleared is taken to matter.


class Roles(NamedTuple):
    """The columns that a question names."""

    targets: Collection[Hashable]
    observed: Collection[Hashable]
    narrowed: Collection[Hashable]  # Known to be in one of several states, or under soft evidence.
    intervened: Collection[Hashable]


def arcs_that_matter(
    parents: Mapping[Hashable, Iterable[Hashable]], undirected: Iterable[Arc], roles: Roles
) -> list[Arc]:
    """The `undirected` arcs whose direction bears on the answer, each as (the column that is set, the other)."""
    skeleton = nx.Graph(list(undirected))  # Of the open arcs alone.
    at_set_columns = [
        (set_column, other)
        for set_column in roles.intervened
        if set_column in skeleton
        for other in skeleton[set_column]
        if other not in roles.intervened
    ]
    if not at_set_columns:
        return []
    graph = {name: frozenset(own) for name, own in parents.items()}

    # With each open arc in both directions, the ball goes wherever it could in any of the graphs.
    both_ways = graph | {name: graph[name].union(skeleton[name]) for name in skeleton}
    possibly_needed = _needed_tables(both_ways, roles)
    doubtful = [(set_column, other) for set_column, other in at_set_columns if other in possibly_needed]

    # Only the open arcs that are connected to a doubtful one can bear on its reversal. Each is listed both ways.
    nearby = set().union(*(nx.node_connected_component(skeleton, set_column) for set_column, _ in doubtful))
    reversible = [(x, y) for x in skeleton if x in nearby for y in skeleton[x]]
    return _confirmed(doubtful, graph, reversible, roles)


def _confirmed(doubtful: list[Arc], first: Graph, reversible: list[Arc], roles: Roles) -> list[Arc]:
    """The `doubtful` arcs whose reversal changes a needed table in some graph that is equivalent to `first`."""
    queue = [first]  # A breadth-first search, which the loop extends.
    seen = {tuple(first.values())}
    confirmed: set[Arc] = set()
    for graph in queue:
        if len(confirmed) == len(doubtful) or len(queue) > _MOST_GRAPHS:
            return doubtful
        covered = [(x, y) for x, y in reversible if x in graph[y] and graph[y] == graph[x] | {x}]
        candidates = [arc for arc in doubtful if arc in covered]
        if candidates:
            needed = _needed_tables(graph, roles)
            confirmed.update((set_column, other) for set_column, other in candidates if other in needed)
        for x, y in covered:
            # x → y becomes y → x, and their other parents stay.
            after_reversal = graph | {x: graph[x] | {y}, y: graph[x]}
            key = tuple(after_reversal.values())
            if key not in seen:
                seen.add(key)
                queue.append(after_reversal)
    return [arc for arc in doubtful if arc in confirmed]


def _needed_tables(graph: Graph, roles: Roles) -> set[Hashable]:
    """The columns whose tables the answer needs: those from which the Bayes ball goes on to the parents."""
    children: dict[Hashable, list[Hashable]] = {name: [] for name in graph}
    for name in graph.keys() - set(roles.intervened):
        for parent in graph[name]:
            children[parent].append(name)

    went_up: set[Hashable] = set()
    went_down: set[Hashable] = set()
    visits = [(name, True) for name in roles.targets]  # A column, and whether the ball comes from a child.
    for name, from_child in visits:
        if name in roles.intervened:
            continue
        is_observed = name in roles.observed
        passes_through = from_child and not is_observed
        bounces_back = not from_child and is_observed
        # A narrowed column is as one with an observed child, from which the ball always comes back.
        goes_up = passes_through or bounces_back or name in roles.narrowed
        if goes_up and name not in went_up:
            went_up.add(name)
            visits += [(parent, True) for parent in graph[name]]
        if not is_observed and name not in went_down:
            went_down.add(name)
            visits += [(child, False) for child in children[name]]
    return went_up
