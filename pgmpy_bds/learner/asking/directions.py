"""Which open directions the answer to an intervention depends on.

The graphs that fit the data equally well are joined by reversals of covered arcs, whose ends have the same other
parents (Chickering, 1995). Such a reversal changes the intervened network only if just one end is set, and then it
changes only the table of the other end. The Bayes ball (Shachter, 1998) tells whether the answer needs that table.
"""

from collections.abc import Collection, Hashable, Iterable, Mapping
from typing import NamedTuple

import networkx as nx

Arc = tuple[Hashable, Hashable]
_MOST_GRAPHS = 1_000  # Past so many, an arc that is not yet cleared is taken to matter.


class Roles(NamedTuple):
    """The columns that a question names."""

    targets: Collection[Hashable]
    observed: Collection[Hashable]
    narrowed: Collection[Hashable]  # Known to be in one of several states.
    intervened: Collection[Hashable]


def arcs_that_matter(
    parents: Mapping[Hashable, Iterable[Hashable]], undirected: Iterable[Arc], roles: Roles
) -> list[Arc]:
    """The `undirected` arcs whose direction bears on the answer, each as (the column that is set, the other)."""
    skeleton = nx.Graph(list(undirected))
    arcs = [(x, w) for x in roles.intervened if x in skeleton for w in skeleton[x] if w not in roles.intervened]
    if not arcs:
        return []
    first = {name: frozenset(own) for name, own in parents.items()}
    # With each open arc in both directions the ball goes wherever it could in any of the graphs.
    needed = _needed_tables(first | {name: first[name].union(skeleton[name]) for name in skeleton}, roles)
    doubtful = [(x, w) for x, w in arcs if w in needed]
    reachable = set().union(*(nx.node_connected_component(skeleton, x) for x, _ in doubtful))
    reversible = [(x, y) for x in skeleton if x in reachable for y in skeleton[x]]
    graphs, seen, found = [first], {tuple(first.values())}, set[Arc]()
    for graph in graphs:
        if len(found) == len(doubtful) or len(graphs) > _MOST_GRAPHS:
            return doubtful
        covered = [(x, y) for x, y in reversible if x in graph[y] and graph[y] == graph[x] | {x}]
        if candidates := [arc for arc in doubtful if arc in covered]:
            needed = _needed_tables(graph, roles)
            found.update((x, w) for x, w in candidates if w in needed)
        for x, y in covered:
            turned = graph | {x: graph[x] | {y}, y: graph[x]}
            if (key := tuple(turned.values())) not in seen:
                seen.add(key)
                graphs.append(turned)
    return [arc for arc in doubtful if arc in found]


def _needed_tables(parents: Mapping[Hashable, frozenset[Hashable]], roles: Roles) -> set[Hashable]:
    """The columns whose tables the answer needs: those that the ball marks on top."""
    children: dict[Hashable, list[Hashable]] = {name: [] for name in parents}
    for name in parents.keys() - set(roles.intervened):
        for parent in parents[name]:
            children[parent].append(name)
    visits, top, bottom = [(name, True) for name in roles.targets], set(), set()
    for name, from_child in visits:
        if name in roles.intervened:
            continue
        observed = name in roles.observed
        if name not in top and (from_child != observed or name in roles.narrowed):
            top.add(name)
            visits += [(parent, True) for parent in parents[name]]
        if name not in bottom and not observed:
            bottom.add(name)
            visits += [(child, False) for child in children[name]]
    return top
