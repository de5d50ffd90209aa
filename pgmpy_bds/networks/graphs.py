"""A graph without its probabilities: for Graphviz, as a list of arcs, or as a picture."""

import io
import warnings
from collections.abc import Callable, Hashable, Iterable
from typing import Any, NamedTuple

import networkx as nx
import pandas as pd

from ..checks import listing
from ..diagram.subject import associations_of, graph_of
from ..learner import NetworkLearner
from ..tables.spreadsheet import csv_bytes, to_csv_text
from ..uncertainty.consensus import check_strengths
from .names import as_text

Arc = tuple[Hashable, Hashable]


class Diagram(NamedTuple):
    names: dict[Hashable, str]  # Each node's text.
    arcs: list[Arc]
    undirected: list[Arc] | None  # Those of `arcs` whose direction is open. None if nobody has said.
    strengths: pd.DataFrame | None
    source: Any  # The learner or the network that this shows.

    def beliefs(self) -> dict[Arc, tuple[float, float]]:
        """The strength and direction of each arc, and of each other pair with some strength."""
        if self.strengths is None:
            return {}
        rows = self.strengths.loc[self.strengths["strength"] > 0, ["source", "target", "strength", "direction"]]
        given = {(x, y): (strength, share) for x, y, strength, share in rows.itertuples(index=False)}
        turned = {(y, x): (strength, 1 - share) for (x, y), (strength, share) in given.items() if (y, x) not in given}
        return dict.fromkeys(self.arcs, (0.0, 0.5)) | given | turned


def diagram_of(model: Any, strengths: pd.DataFrame | None, undirected: Iterable[Arc] | None) -> Diagram:
    """Each edge once, in the order of the names, so that equal graphs give equal files."""
    if not isinstance(model, (nx.Graph, NetworkLearner)):
        raise TypeError(
            f"model must be a NetworkLearner, a Bayesian network, a DAG or a PDAG, not {type(model).__name__}. "
            "Pass, for example, search.causal_graph_."
        )
    source = model
    if isinstance(model, NetworkLearner):  # An open arc points as it does in the learner's own network.
        graph = graph_of(model)
        model = model.dag_
        if undirected is None:
            undirected = [(x, y) for x, y in model.edges() if graph.has_edge(y, x)]
    graph = graph_of(model)
    if not len(graph):
        raise ValueError("model has no nodes. Pass a learned network, such as search.dag_.")
    names = as_text(graph, "nodes")
    if strengths is not None:
        check_strengths(strengths)
    if not isinstance(undirected, Iterable | None):
        raise TypeError(f"undirected must be pairs of nodes, such as pdag.undirected_edges, not {undirected!r}.")
    pairs = list(() if undirected is None else undirected)
    if odd := [pair for pair in pairs if not _is_edge(graph, pair)]:
        raise ValueError(f"undirected must hold pairs of nodes that model joins, unlike {listing(odd)}.")
    both_ways = [(x, y) for x, y in graph.edges() if graph.has_edge(y, x)]
    marked = set(map(frozenset, pairs + both_ways))
    arcs = [(x, y) for x, y in graph.edges() if not (graph.has_edge(y, x) and names[y] < names[x])]
    arcs.sort(key=lambda arc: (names[arc[0]], names[arc[1]]))
    said = undirected is not None or both_ways or hasattr(model, "undirected_edges")
    return Diagram(names, arcs, [arc for arc in arcs if frozenset(arc) in marked] if said else None, strengths, source)


def _is_edge(graph: nx.DiGraph, pair: Any) -> bool:
    return isinstance(pair, (tuple, list)) and len(pair) == 2 and (graph.has_edge(*pair) or graph.has_edge(*pair[::-1]))


def to_dot(diagram: Diagram) -> bytes:
    def quoted(text: str) -> str:
        return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'

    def statement(subject: str, attributes: list[str]) -> str:
        return f"  {subject} [{', '.join(attributes)}];" if attributes else f"  {subject};"

    names, beliefs, undirected = diagram.names, diagram.beliefs(), set(diagram.undirected or ())
    key = ["No arrowhead: the direction is open."] if undirected else []
    key += ["Numbers are strengths, from 0 to 1."] if beliefs else []
    lines = ['  label="' + "\\n".join(key) + '";'] if key else []
    for name in names.values():
        # Graphviz reads &amp; and its kin as characters, and shows a number of its own for a name that starts with %.
        misread = "&" in name or name.startswith("%")
        lines.append(statement(quoted(name), [f"label={quoted(name.replace('&', '&amp;'))}"] if misread else []))
    for x, y in diagram.arcs:
        attributes = [f'label="{beliefs[x, y][0]:.2f}"'] if beliefs else []
        attributes += ["dir=none"] if (x, y) in undirected else []
        lines.append(statement(f"{quoted(names[x])} -> {quoted(names[y])}", attributes))
    return "\n".join(["digraph learned {", *lines, "}", ""]).encode()


def to_csv(diagram: Diagram, note: Callable[[str], None]) -> bytes:
    names = diagram.names
    header, rows = ["source", "target"], {(x, y): list[Any]([names[x], names[y]]) for x, y in diagram.arcs}
    if diagram.strengths is not None:
        header, beliefs = [*header, "strength", "direction"], diagram.beliefs()
        rows = {arc: [*row, *beliefs[arc]] for arc, row in rows.items()}
    if diagram.undirected is not None:
        header, undirected = [*header, "undirected"], set(diagram.undirected)
        rows = {arc: [*row, "true" if arc in undirected else "false"] for arc, row in rows.items()}
    return csv_bytes(to_csv_text([header, *rows.values()], note))


def to_picture(diagram: Diagram, kind: str, note: Callable[[str], None]) -> bytes:
    import matplotlib
    from matplotlib.figure import Figure

    from ..plot.graph import draw

    graph, stream = nx.DiGraph(), io.BytesIO()
    graph.add_nodes_from(diagram.names)
    graph.add_edges_from([*diagram.arcs, *((y, x) for x, y in diagram.undirected or ())])
    settings: Any = {"svg.fonttype": "none", "svg.hashsalt": "pgmpy-bds"}
    with matplotlib.rc_context(settings), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        # A figure that pyplot does not know needs no display, and leaves the caller's backend and figures alone.
        figure: Any = draw(graph, diagram.strengths, associations_of(diagram.source), None, Figure).figure
        dpi = min(150, 8000 / figure.get_size_inches().max())
        figure.savefig(stream, format=kind, dpi=dpi, metadata={"Date": None} if kind == "svg" else None)
    if kind == "png" and any("Glyph" in str(warning.message) for warning in caught):
        note("The font lacks some letters of the names. In an .svg, the viewer supplies them.")
    return stream.getvalue()
