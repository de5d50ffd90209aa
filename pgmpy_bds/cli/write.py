"""Output files, chosen by extension, and written whole or not at all."""

import csv
import io
import os
import secrets
import shutil
import sys
import warnings
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..checks import require
from .result import Result

FITTED, PICTURES = (".bif", ".xmlbif", ".bifxml"), (".svg", ".png")
_EXTENSIONS = (*FITTED, ".dot", ".csv", *PICTURES)
Note = Callable[[str], None]


def check_outputs(paths: list[Path], source: str | None) -> None:
    """Refuse whatever would fail, or do harm, after the search."""
    inputs = []
    with suppress(OSError, ValueError):
        inputs = [os.fstat(sys.stdin.fileno()) if source == "-" else os.stat(source or "")]
    for path in paths:
        if path.exists() and any(os.path.samestat(path.stat(), known) for known in inputs):
            raise ValueError(f"-o {path}: that is the input file. Choose another name.")
        if path.suffix.lower() not in _EXTENSIONS:
            raise ValueError(f"-o {path}: the extension must be one of {', '.join(_EXTENSIONS)}.")
        if path.exists() and not (path.is_file() and os.access(path, os.W_OK)):
            raise ValueError(f"-o {path}: that exists, and is not a writable file. Choose another name.")
        try:
            probe = _beside(path)
            probe.touch(exist_ok=False)
            probe.unlink()
        except OSError as error:
            raise ValueError(
                f"-o {path}: cannot write in {path.parent} ({error.strerror}). Choose another folder."
            ) from None
        if path.suffix.lower() in PICTURES:
            require("matplotlib", "plot", f"Writing {path.suffix}")


def _beside(path: Path) -> Path:
    return Path(os.path.realpath(path)).with_name(f".{secrets.token_hex(8)}.part")


def save(path: Path, content: bytes) -> None:
    part = _beside(path)
    try:
        with open(part, "xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if path.exists():
            shutil.copymode(path, part)
        part.replace(os.path.realpath(path))
    except OSError as error:
        raise ValueError(f"-o {path}: not written ({error.strerror}).") from None
    finally:
        part.unlink(missing_ok=True)


def render(extension: str, result: Result, cpds: list[Any], note: Note) -> bytes:
    from .networks import to_bif, to_xmlbif

    if extension in FITTED:
        return to_bif(cpds, note) if extension == ".bif" else to_xmlbif(cpds)
    if extension in PICTURES:
        return _picture(result, extension[1:], note)
    return _dot(result) if extension == ".dot" else _arc_table(result, note)


def _dot(result: Result) -> bytes:
    def quoted(name: str) -> str:
        return '"' + name.replace("\\", "\\\\").replace('"', '\\"') + '"'

    # Graphviz reads &amp; and its kin in a label as characters.
    labels = {node: f" [label={quoted(node.replace('&', '&amp;'))}]" for node in result.nodes if "&" in node}
    strengths = {arc: f' [label="{strength:.2f}"]' for arc, (strength, _) in result.beliefs().items()}
    lines = [f"  {quoted(node)}{labels.get(node, '')};" for node in result.nodes]
    lines += [f"  {quoted(x)} -> {quoted(y)}{strengths.get((x, y), '')};" for x, y in result.arcs]
    return "\n".join(["digraph learned {", *lines, "}", ""]).encode()


def _arc_table(result: Result, note: Note) -> bytes:
    formulas = {node: f"'{node}" for arc in result.arcs for node in arc if node[0] in "=+-@"}
    if formulas:
        note(f"A spreadsheet would run {', '.join(map(repr, formulas))} as a formula, so an apostrophe goes in front.")
    text, beliefs = io.StringIO(), result.beliefs()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["source", "target", *([] if result.strengths is None else ["strength", "direction"])])
    writer.writerows([*(formulas.get(node, node) for node in arc), *beliefs.get(arc, ())] for arc in result.arcs)
    return text.getvalue().encode("ascii" if text.getvalue().isascii() else "utf-8-sig")  # Excel needs the mark.


def _picture(result: Result, kind: str, note: Note) -> bytes:
    import matplotlib
    import networkx as nx

    matplotlib.use("agg")
    import matplotlib.pyplot as plt

    from ..plot import network

    graph, stream = nx.DiGraph(), io.BytesIO()
    graph.add_nodes_from(result.nodes)
    graph.add_edges_from(result.arcs)
    settings: Any = {"svg.fonttype": "none", "svg.hashsalt": "pgmpy-bds"}
    with matplotlib.rc_context(settings), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        figure: Any = network(graph, result.strengths).figure
        dpi = min(150, 8000 / figure.get_size_inches().max())
        figure.savefig(stream, format=kind, dpi=dpi, metadata={"Date": None} if kind == "svg" else None)
        plt.close(figure)
    if kind == "png" and any("Glyph" in str(warning.message) for warning in caught):
        note("The font lacks some letters of the names. In an .svg, the viewer supplies them.")
    return stream.getvalue()
