"""--require, --forbid and --tier as pgmpy's ExpertKnowledge. A contradiction is refused in the options' own words.

A *tier* is a set of columns of one time. No arc may point from a later tier to an earlier one.
"""

from argparse import Namespace
from collections.abc import Mapping
from itertools import product
from typing import Any

import networkx as nx

from ..checks import listing, warn
from ..tables.read import find_column

Arc = tuple[str, str]


def read_knowledge(options: Namespace, columns: list[str], boxes: Mapping[str, list[str]]) -> Any:
    """The constraints of the search, checked against the table's `columns` and against each other.

    --split turns a column of ticked boxes into a yes/no column for each box. `boxes` lists those under the name of the
    original column, which stands for all of them.
    """
    # For each name that the user may type, the columns that it stands for.
    meanings = {name: [name] for name in columns} | dict(boxes)
    required = _arcs("--require", options.require, meanings)
    forbidden = _arcs("--forbid", options.forbid, meanings)
    tiers = [_columns("--tier", tier, meanings) for tier in options.tier]
    tier_of = _tier_numbers(tiers)
    if len(tiers) == 1:
        warn("One --tier orders nothing, because a column in no tier is free. Put the later columns in a second.")

    ruled_out = {
        "--forbid": [arc for arc in required if arc in forbidden],
        "--tier": [(x, y) for x, y in required if x in tier_of and y in tier_of and tier_of[x] > tier_of[y]],
    }
    for flag, arcs in ruled_out.items():
        if arcs:
            raise ValueError(f"--require has {listing(arcs)}, which {flag} rules out. Drop one of the two.")
    _check_required(required, options.max_parents)

    from pgmpy.causal_discovery import ExpertKnowledge  # Only now, so that a refusal need not wait for pgmpy.

    return ExpertKnowledge(required_edges=required, forbidden_edges=forbidden, temporal_order=tiers or None)


def _columns(flag: str, names: list[str], meanings: Mapping[str, list[str]]) -> list[str]:
    """The columns that the names stand for, each once, and in the table's own spelling."""
    found = [column for name in names for column in meanings[find_column(flag, name, meanings)]]
    return list(dict.fromkeys(found))


def _arcs(flag: str, pairs: list[list[str]], meanings: Mapping[str, list[str]]) -> list[Arc]:
    """The arcs that a flag names."""
    return [arc for x, y in pairs for arc in product(_columns(flag, [x], meanings), _columns(flag, [y], meanings))]


def _tier_numbers(tiers: list[list[str]]) -> dict[str, int]:
    """The number of each column's tier, counted from the earliest."""
    tier_of: dict[str, int] = {}
    for number, tier in enumerate(tiers):
        if twice := [name for name in tier if name in tier_of]:
            raise ValueError(f"More than one --tier has {listing(twice)}. Put each column in one at most.")
        tier_of |= dict.fromkeys(tier, number)
    return tier_of


def _check_required(required: list[Arc], max_parents: int | None) -> None:
    """Refuse required arcs that no allowed graph can hold."""
    graph = nx.DiGraph(required)
    if not nx.is_directed_acyclic_graph(graph):
        raise ValueError(f"--require has the cycle {listing(nx.find_cycle(graph))}. Drop one of these arcs.")
    for name, n_parents in graph.in_degree():
        if max_parents is not None and n_parents > max_parents:
            raise ValueError(
                f"--require gives {name!r} {n_parents} parents, but --max-parents is {max_parents}. "
                "Raise it or drop an arc."
            )
