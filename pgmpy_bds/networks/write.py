"""`write_network`: a file in the format that its extension names, written whole or not at all."""

import os
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from ..checks import require, warn
from . import bif
from .saved import record_line
from .whole_file import check_writable, save

FITTED, _PICTURES = (".bif", ".xmlbif", ".bifxml"), (".svg", ".png")
_EXTENSIONS = (*FITTED, ".html", ".dot", ".csv", *_PICTURES)


def write_network(
    model: Any,
    path: str | os.PathLike[str],
    *,
    strengths: pd.DataFrame | None = None,
    undirected: Iterable[tuple[Hashable, Hashable]] | None = None,
) -> None:
    """Save a network, or draw it. Names and states become text, and any other change to them is a warning.

    Parameters
    ----------
    model : NetworkLearner, DiscreteBayesianNetwork, DAG or PDAG
        BIF and XMLBIF hold probabilities, and so need a fitted network. For a learner they also hold its types,
        spellings, bins and open directions, with which `read_network` makes it work again.
    path : str or path
        Ends in .xmlbif, .bifxml or .bif; in .html, for a page on which to explore a fitted network in a browser; or,
        for the graph alone, in .dot, .csv, .svg or .png.
        A file that is already there is replaced only by a complete one.
    strengths : pandas.DataFrame, optional
        From `edge_strength` or `edge_probabilities`, to show in the page and the formats for the graph.
    undirected : iterable of pairs, optional
        The arcs that those formats mark as open in direction, such as `search.causal_graph_.undirected_edges`.
        A learner or a PDAG brings its own.

    Examples
    --------
    >>> import tempfile
    >>> from pgmpy.base import DAG
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = Path(folder, "arcs.csv")
    ...     write_network(DAG([("rain", "wet")]), path, undirected=[("rain", "wet")])
    ...     print(path.read_text(), end="")
    source,target,undirected
    rain,wet,true
    """
    path = checked_path(path)
    from ..diagram.page import page_html
    from ..learner import NetworkLearner  # These import pgmpy, which a refusal need not wait for.
    from . import graphs

    def note(text: str) -> None:
        warn(f"{path}: {text}")

    extension = path.suffix.lower()
    if extension in FITTED:
        if not isinstance(model, NetworkLearner):
            graphs.diagram_of(model, strengths, undirected)  # For its checks of the arguments.
        save(path, map(str.encode, _network_text(model, extension == ".bif", note)))
        if path.stat().st_size > bif.MAX_BYTES:
            note(f"It is larger than the {bif.MAX_BYTES >> 20} MiB that read_network opens. Allow fewer parents.")
        return
    diagram = graphs.diagram_of(model, strengths, undirected)
    if extension == ".html":
        save(path, [page_html(model, strengths, diagram.undirected).encode()])
    elif extension in _PICTURES:
        save(path, [graphs.to_picture(diagram, extension[1:], note)])
    else:
        save(path, [graphs.to_dot(diagram) if extension == ".dot" else graphs.to_csv(diagram, note)])


def _network_text(model: Any, as_bif: bool, note: Callable[[str], None]) -> Iterator[str]:
    from ..learner import NetworkLearner
    from ..learner.record import to_record

    parts, record = to_record(model) if isinstance(model, NetworkLearner) else (None, None)
    tables = bif.tables_of(model) if parts is None else bif.tables_of_learner(parts, note)
    tables = bif.in_bif_words(tables, note) if as_bif else tables
    line = None if record is None else record_line(record, tables, note)
    return (bif.to_bif if as_bif else bif.to_xmlbif)(tables, line)


def checked_path(path: str | os.PathLike[str], extensions: Collection[str] = _EXTENSIONS) -> Path:
    """Refuse a path that `write_network` could not write."""
    if not isinstance(path, (str, os.PathLike)):
        raise TypeError(f"path must be a file's name, such as 'network.xmlbif', not {type(path).__name__}.")
    path = Path(os.path.expanduser(path))
    if path.suffix.lower() not in extensions:
        raise ValueError(f"{path}: the extension must be {'one of ' * (len(extensions) > 1)}{', '.join(extensions)}.")
    check_writable(path)
    if path.suffix.lower() in _PICTURES:
        require("matplotlib", "plot", f"Writing {path.suffix}")
    return path
