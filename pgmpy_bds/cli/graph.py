"""The arcs that --graph names."""

import networkx as nx

from ..checks import listing, warn
from ..tables.read import find_column
from .side_files import read_records

_ENDS = [("source", "target"), ("from", "to")]  # Our own headings, and bnlearn's.


def read_graph(path: str, columns: list[str]) -> list[tuple[str, str]]:
    """The arcs in a CSV as `-o` writes it, checked against the table's `columns`."""
    headings, rows = read_records("--graph", path)
    ends = next((pair for pair in _ENDS if set(pair) <= set(headings)), None)
    if ends is None:
        raise ValueError(
            f"--graph {path}: the headings must include source and target, but they are {listing(headings)}. "
            "Add the first line source,target."
        )

    graph = nx.DiGraph()
    undirected = []
    for row in rows:
        cells = dict(zip(headings, row, strict=True))
        source, target = (_column(cells[end], columns) for end in ends)
        graph.add_edge(source, target)
        if cells.get("undirected", "").lower() == "true":
            undirected.append((source, target))
    if not nx.is_directed_acyclic_graph(graph):
        raise ValueError(f"--graph has the cycle {listing(nx.find_cycle(graph))}. Drop one of these arcs.")
    if undirected:
        warn(
            f"--graph marks {listing(undirected)} as undirected. Each is now taken to point from its source to its "
            "target, also under --do."
        )
    return list(graph.edges())


def _column(name: str, columns: list[str]) -> str:
    """The column of that name, less the apostrophe that `-o` puts before what a spreadsheet would run as a formula."""
    is_guarded = name not in columns and name.startswith("'") and name[1:] in columns
    return find_column("--graph", name[1:] if is_guarded else name, columns)
