"""The files that -o names."""

import os
import sys
from argparse import Namespace
from contextlib import suppress
from decimal import Decimal
from itertools import accumulate
from operator import mul
from pathlib import Path
from typing import Any

import networkx as nx

from ..networks.write import FITTED, checked_path, write_network
from .result import Result


def check_outputs(options: Namespace) -> list[Path]:
    """Refuse whatever would fail, or do harm, after the search."""
    inputs = _input_files(options)
    paths = [Path(os.path.expanduser(path)) for path in dict.fromkeys(options.output)]
    for path in paths:
        if path.exists() and any(os.path.samestat(path.stat(), known) for known in inputs):
            raise ValueError(f"{path}: that is the input file. Choose another name for -o.")
        checked_path(path)
    return paths


def _input_files(options: Namespace) -> list[os.stat_result]:
    """The files that the command reads. One that does not exist is refused later, by its reader."""
    found = []
    for name in filter(None, [options.file, options.graph]):
        with suppress(OSError, ValueError):
            found.append(os.fstat(sys.stdin.fileno()) if name == "-" else os.stat(os.path.expanduser(name)))
    return found


def write_outputs(paths: list[Path], result: Result, learner: Any) -> None:
    """The graph goes first, so that a model too large does not cost it."""
    graph, associations = nx.DiGraph(), result.associations() if paths else {}
    graph.add_nodes_from(result.nodes)
    graph.add_edges_from(result.arcs)
    nx.set_edge_attributes(graph, associations, "association")
    with_tables = [path for path in paths if path.suffix.lower() in (*FITTED, ".html")]
    for path in paths:
        if path not in with_tables:
            write_network(graph, path, strengths=result.strengths, undirected=result.undirected)
    if with_tables:
        _estimate_tables(learner, result)
        nx.set_edge_attributes(learner.dag_, associations, "association")
        for path in with_tables:
            write_network(learner, path, strengths=result.strengths)


def _estimate_tables(learner: Any, result: Result) -> Any:
    """The learner's model. If it is too large, the error says which options would help."""
    from ..parameters import TableTooLarge  # It imports pgmpy, which `check_outputs` need not wait for.

    try:
        return learner.model_
    except TableTooLarge as error:
        raise ValueError(_too_large(error, result.states, learner.search.expert_knowledge)) from None


def _too_large(error: Any, states: dict[Any, list[Any]], knowledge: Any) -> str:
    """What to do about a `TableTooLarge`."""
    n_states = {node: len(own) for node, own in states.items()}
    sizes = accumulate(sorted((max(n, 2) for n in n_states.values()), reverse=True)[:64], mul)
    most_parents = sum(size <= error.max_cells for size in sizes) - 1  # With so few, any family fits.
    widest = max(n_states, key=n_states.__getitem__)
    remedies = [f"pass --max-parents {most_parents}"] if most_parents > 0 else []
    if sum(child == error.node for _, child in knowledge.required_edges) > most_parents:
        remedies = [f"--require fewer parents for {error.node!r}"]
    if n_states[widest] > 10:
        remedies.append(f"--drop a column of many states, such as {widest!r} with {n_states[widest]:,}")
    cells = f"{error.n_cells:,}" if error.n_cells < 10**15 else f"{Decimal(error.n_cells):.1e}"
    parents = f"{error.n_parents} parent{'s' * (error.n_parents != 1)}"
    return (
        f"The model is too large: with {parents}, the table of {error.node!r} would have {cells} cells. "
        f"To make it smaller, {', or '.join(remedies)}."
    )
