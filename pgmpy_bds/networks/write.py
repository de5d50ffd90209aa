"""`write_network`: a file in the format that its extension names, written whole or not at all."""

import os
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from ..checks import note, require
from . import bif
from .saved import record_line
from .whole_file import check_writable, save

FITTED = (".bif", ".xmlbif", ".bifxml")  # The formats that hold probabilities, and that can be read back.
_PICTURES = (".svg", ".png")
_EXTENSIONS = (*FITTED, ".html", ".dot", ".csv", *_PICTURES)


def write_network(
    model: Any,
    path: str | os.PathLike[str],
    *,
    strengths: pd.DataFrame | None = None,
    undirected: Iterable[tuple[Hashable, Hashable]] | None = None,
    title: str | None = None,
    codebook: pd.DataFrame | None = None,
    data: pd.DataFrame | None = None,
    sample_weight: Any = None,
) -> None:
    """Save a network, or draw it. Names and states become text, and any other change to them gets a note.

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
    title : str, optional
        A heading for the page, the pictures and .dot.
    codebook : pandas.DataFrame, optional
        With the columns "column", "value" and "label". A row labels a value, or describes the column if it has no
        value. The same formats show these, with the values in the codebook's order. The model does not change.
    data : pandas.DataFrame, optional
        Raw rows, which the page then holds as states, so that it can show what `estimate` gives. Anyone who has the
        file can read them.
    sample_weight : array, optional
        A weight for each row of `data`, as `estimate` takes it.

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
    extension = path.suffix.lower()
    if extension != ".html" and not (data is None and sample_weight is None):
        raise ValueError(f"{path}: only a page can hold rows. Write to .html, or leave out data and sample_weight.")

    # These import pgmpy, which a refusal need not wait for.
    from ..diagram.page import page_html
    from ..learner import NetworkLearner
    from . import graphs

    def note_change(text: str) -> None:
        note(f"{path}: {text}")

    if extension in FITTED:
        if not isinstance(model, NetworkLearner):
            graphs.diagram_of(model, strengths, undirected)  # For its checks of the arguments.
        save(path, map(str.encode, _network_text(model, extension == ".bif", note_change)))
        return

    diagram = graphs.diagram_of(model, strengths, undirected)
    if extension == ".html":
        page = page_html(
            model, strengths, diagram.undirected, title=title, codebook=codebook, data=data, sample_weight=sample_weight
        )
        content = page.encode()
    elif extension in _PICTURES:
        content = graphs.to_picture(diagram, extension.removeprefix("."), note_change, title, codebook)
    elif extension == ".dot":
        content = graphs.to_dot(diagram, title, codebook)
    else:
        content = graphs.to_csv(diagram, note_change)
    save(path, [content])


def _network_text(model: Any, as_bif: bool, note_change: Callable[[str], None]) -> Iterator[str]:
    """BIF or XMLBIF, in pieces. A learner's file also holds its record.

    The *record* is one line with what the tables lack: the columns' true names, types and bins, and open directions.
    """
    from ..learner import NetworkLearner
    from ..learner.record import to_record

    if isinstance(model, NetworkLearner):
        # `parts` has each variable's states, parents and table.
        parts, record = to_record(model)
        tables = bif.tables_of_learner(parts, note_change)
    else:
        record = None
        tables = bif.tables_of(model)
    if as_bif:
        tables = bif.in_bif_words(tables, note_change)
    line = None if record is None else record_line(record, tables, note_change)
    return bif.to_bif(tables, line) if as_bif else bif.to_xmlbif(tables, line)


def checked_path(path: str | os.PathLike[str], extensions: Collection[str] = _EXTENSIONS) -> Path:
    """Refuse a path that `write_network` could not write."""
    if not isinstance(path, (str, os.PathLike)):
        raise TypeError(f"path must be a file's name, such as 'network.xmlbif', not {type(path).__name__}.")
    path = Path(os.path.expanduser(path))
    if path.suffix.lower() not in extensions:
        one_of = "one of " if len(extensions) > 1 else ""
        raise ValueError(f"{path}: the extension must be {one_of}{', '.join(extensions)}.")
    check_writable(path)
    if path.suffix.lower() in _PICTURES:
        require("matplotlib", "plot", f"Writing {path.suffix}")
    return path
