"""--require, --forbid and --tier as pgmpy's ExpertKnowledge. A contradiction is refused in the options' own words."""

from argparse import Namespace
from typing import Any

import networkx as nx

from ..checks import listing, warn
from ..tables.read import find_column


def read_knowledge(options: Namespace, columns: list[str]) -> Any:
    required, forbidden = (
        [(find_column(flag, x, columns), find_column(flag, y, columns)) for x, y in arcs]
        for flag, arcs in (("--require", options.require), ("--forbid", options.forbid))
    )
    tiers = [list(dict.fromkeys(find_column("--tier", name, columns) for name in tier)) for tier in options.tier]
    rank: dict[str, int] = {}
    for number, tier in enumerate(tiers):
        if twice := [name for name in tier if name in rank]:
            raise ValueError(f"More than one --tier has {listing(twice)}. Put each column in one at most.")
        rank |= dict.fromkeys(tier, number)
    if len(tiers) == 1:
        warn("One --tier orders nothing, because a column in no tier is free. Put the later columns in a second.")

    backward = [(x, y) for x, y in required if x in rank and y in rank and rank[x] > rank[y]]
    for flag, clashes in ("--forbid", [arc for arc in required if arc in forbidden]), ("--tier", backward):
        if clashes:
            raise ValueError(f"--require has {listing(clashes)}, which {flag} rules out. Drop one of the two.")
    graph = nx.DiGraph(required)
    if not nx.is_directed_acyclic_graph(graph):
        raise ValueError(f"--require has the cycle {listing(nx.find_cycle(graph))}. Drop one of these arcs.")
    for name, n_parents in graph.in_degree():
        if options.max_parents is not None and n_parents > options.max_parents:
            raise ValueError(
                f"--require gives {name!r} {n_parents} parents, but --max-parents is {options.max_parents}. "
                "Raise it or drop an arc."
            )

    from pgmpy.causal_discovery import ExpertKnowledge

    return ExpertKnowledge(required_edges=required, forbidden_edges=forbidden, temporal_order=tiers or None)
