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
from .codebook import Wording
from .result import Result
from .rows import Rows

_MOST_AXES = 64  # A table has an axis for each member of its family, and NumPy allows no more.
_MANY_STATES = 10  # A column with more is worth naming as one to drop.
_LONGEST_NUMBER = 10**15  # Larger ones are written with an exponent.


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
    for name in filter(None, [options.file, options.graph, options.codebook]):
        with suppress(OSError, ValueError):
            found.append(os.fstat(sys.stdin.fileno()) if name == "-" else os.stat(os.path.expanduser(name)))
    return found


def write_outputs(paths: list[Path], result: Result, learner: Any, wording: Wording, rows: Rows | None) -> None:
    """Write each file. `rows` go into a page. The graph goes first, so that a model too large does not cost it."""
    # The files that hold probabilities. `FITTED` has the extensions of BIF and XMLBIF.
    with_tables = [path for path in paths if path.suffix.lower() in (*FITTED, ".html")]
    graph = nx.DiGraph()
    graph.add_nodes_from(result.nodes)
    graph.add_edges_from(result.arcs)
    # `write_network` shows the associations that it finds on the arcs, which are those measured in the rows.
    nx.set_edge_attributes(graph, result.associations, "association")
    for path in paths:
        if path not in with_tables:
            shown: dict[str, Any] = {"title": wording.title, "codebook": wording.codebook_of_columns()}
            write_network(graph, path, strengths=result.strengths, undirected=result.undirected, **shown)
    if not with_tables:
        return

    _estimate_tables(learner, result)
    nx.set_edge_attributes(learner.dag_, result.associations, "association")
    for path in with_tables:
        shown = {"title": wording.title, "codebook": wording.codebook}
        if rows is not None and path.suffix.lower() == ".html":
            shown |= {"data": rows.data, "sample_weight": rows.weights}
        write_network(learner, path, strengths=result.strengths, **shown)


def _estimate_tables(learner: Any, result: Result) -> Any:
    """The learner's model. If it is too large, the error says which options would help."""
    from ..parameters import TableTooLarge  # It imports pgmpy, which `check_outputs` need not wait for.

    try:
        return learner.model_  # The tables are estimated on this first use.
    except TableTooLarge as error:
        raise ValueError(_too_large(error, result.states, learner.search.expert_knowledge, result.is_given)) from None


def _too_large(error: Any, states: dict[Any, list[Any]], knowledge: Any, is_given: bool) -> str:
    """What to do about a `TableTooLarge`."""
    n_states = {node: len(own) for node, own in states.items()}
    widest = max(n_states, key=n_states.__getitem__)
    most_parents = _most_parents(list(n_states.values()), error.max_cells)
    n_required = sum(child == error.node for _, child in knowledge.required_edges)  # Parents that it must have.

    remedies = []
    if n_required > most_parents:
        remedies.append(f"{'give --graph' if is_given else '--require'} fewer parents for {error.node!r}")
    elif most_parents > 0:
        remedies.append(f"pass --max-parents {most_parents}")
    if n_states[widest] > _MANY_STATES:
        remedies.append(f"--drop a column of many states, such as {widest!r} with {n_states[widest]:,}")
    cells = f"{error.n_cells:,}" if error.n_cells < _LONGEST_NUMBER else f"{Decimal(error.n_cells):.1e}"
    parents = "1 parent" if error.n_parents == 1 else f"{error.n_parents} parents"
    return (
        f"The model is too large: with {parents}, the table of {error.node!r} would have {cells} cells. "
        f"To make it smaller, {', or '.join(remedies)}."
    )


def _most_parents(n_states: list[int], max_cells: int) -> int:
    """The most parents with which any family of these columns has at most `max_cells`."""
    widest_first = sorted((max(n, 2) for n in n_states), reverse=True)
    table_sizes = accumulate(widest_first[:_MOST_AXES], mul)  # The largest table of 1, 2, … members.
    return sum(size <= max_cells for size in table_sizes) - 1  # One member is the child.
