"""A graph without its probabilities: for Graphviz, as a list of arcs, or as a picture."""

import io
import warnings
from collections.abc import Callable, Hashable, Iterable
from typing import Any, NamedTuple

import networkx as nx
import pandas as pd

from ..checks import listing
from ..diagram.labels import lines
from ..diagram.subject import associations_of, checked_title, displays_of, graph_of
from ..learner import NetworkLearner
from ..tables.spreadsheet import csv_bytes, to_csv_text
from ..uncertainty.consensus import check_strengths
from .names import as_text

Arc = tuple[Hashable, Hashable]

_DOT_LINE_BREADTH = 30  # In letters. A longer description is broken into lines.
_DOTS_PER_INCH = 150
_MOST_PIXELS = 8000  # Along a picture's longer side, so that viewers open it.


class Belief(NamedTuple):  # One row of `Diagram.strengths`.
    strength: float  # How sure it is that the two columns are joined.
    direction: float  # How sure it is, if they are, that the arc points as it is written.


class Diagram(NamedTuple):
    """A graph, ready to be written. A direction is *open* if the data cannot tell which way the arc points."""

    names: dict[Hashable, str]  # Each node's text.
    arcs: list[Arc]
    undirected: list[Arc] | None  # Those of `arcs` whose direction is open. None if nobody has said.
    strengths: pd.DataFrame | None
    source: Any  # The learner or the network that this shows.

    def beliefs(self) -> dict[Arc, Belief]:
        """The strength and direction of each arc, and of each other pair with some strength."""
        if self.strengths is None:
            return {}
        rows = self.strengths.loc[self.strengths["strength"] > 0, ["source", "target", "strength", "direction"]]
        given = {}
        turned = {}
        for x, y, strength, direction in rows.itertuples(index=False):
            given[x, y] = Belief(strength=strength, direction=direction)
            turned[y, x] = Belief(strength=strength, direction=1 - direction)
        # Later entries win: a row of the table, else its reverse row turned round, else no strength and no direction.
        return dict.fromkeys(self.arcs, Belief(strength=0.0, direction=0.5)) | turned | given


def diagram_of(source: Any, strengths: pd.DataFrame | None, undirected: Iterable[Arc] | None) -> Diagram:
    """Each edge once, in the order of the names, so that equal graphs give equal files."""
    if not isinstance(source, (nx.Graph, NetworkLearner)):
        raise TypeError(
            f"model must be a NetworkLearner, a Bayesian network, a DAG or a PDAG, not {type(source).__name__}. "
            "Pass, for example, search.causal_graph_."
        )
    graph = graph_of(source)
    if isinstance(source, NetworkLearner):  # An open arc points as it does in the learner's own network.
        if undirected is None:
            undirected = [(x, y) for x, y in source.dag_.edges() if graph.has_edge(y, x)]
        graph = graph_of(source.dag_)
    if not len(graph):
        raise ValueError("model has no nodes. Pass a learned network, such as search.dag_.")
    names = as_text(graph, "nodes")
    if strengths is not None:
        check_strengths(strengths)

    # A PDAG lists an undirected edge as two arcs. Of those, the one that starts at the earlier name is kept.
    both_ways = [(x, y) for x, y in graph.edges() if graph.has_edge(y, x)]
    open_pairs = set(map(frozenset, _checked_pairs(graph, undirected) + both_ways))
    second_listings = {(x, y) for x, y in both_ways if names[y] < names[x]}
    arcs = [(x, y) for x, y in graph.edges() if (x, y) not in second_listings]
    arcs.sort(key=lambda arc: (names[arc[0]], names[arc[1]]))
    knows_directions = undirected is not None or both_ways or hasattr(source, "undirected_edges")
    open_arcs = [arc for arc in arcs if frozenset(arc) in open_pairs] if knows_directions else None
    return Diagram(names=names, arcs=arcs, undirected=open_arcs, strengths=strengths, source=source)


def _checked_pairs(graph: nx.DiGraph, undirected: Iterable[Arc] | None) -> list[Arc]:
    """The argument `undirected` as a list. Each of its pairs must be joined in the graph."""
    if undirected is None:
        return []
    if not isinstance(undirected, Iterable):
        raise TypeError(f"undirected must be pairs of nodes, such as pdag.undirected_edges, not {undirected!r}.")
    pairs = list(undirected)
    if unjoined := [pair for pair in pairs if not _is_edge(graph, pair)]:
        raise ValueError(f"undirected must hold pairs of nodes that model joins, unlike {listing(unjoined)}.")
    return pairs


def _is_edge(graph: nx.DiGraph, pair: Any) -> bool:
    if not isinstance(pair, (tuple, list)) or len(pair) != 2:
        return False
    x, y = pair
    return bool(graph.has_edge(x, y) or graph.has_edge(y, x))


def to_dot(diagram: Diagram, title: str | None, codebook: pd.DataFrame | None) -> bytes:
    """The graph in Graphviz's language. A node keeps its name, and is labelled with its description."""
    names = diagram.names
    beliefs = diagram.beliefs()
    undirected = set(diagram.undirected or ())
    displays = displays_of(diagram.source, codebook)

    caption = [checked_title(title)] if title is not None else []
    if undirected:
        caption.append("No arrowhead: the direction is open.")
    if beliefs:
        caption.append("Numbers are strengths, from 0 to 1.")
    statements = [f"  {_dot_label(caption)};"] if caption else []
    for node, name in names.items():
        attributes = []
        if description := displays[node].description:
            attributes.append(_dot_label(lines(description, _DOT_LINE_BREADTH)))
        elif "&" in name or name.startswith("%"):  # Graphviz would read &amp; as &, and put a number for %name.
            attributes.append(_dot_label([name]))
        statements.append(_dot_statement(_dot_string(name), attributes))
    for x, y in diagram.arcs:
        attributes = [_dot_label([f"{beliefs[x, y].strength:.2f}"])] if beliefs else []
        if (x, y) in undirected:
            attributes.append("dir=none")
        statements.append(_dot_statement(f"{_dot_string(names[x])} -> {_dot_string(names[y])}", attributes))
    return "\n".join(["digraph learned {", *statements, "}", ""]).encode()


def _dot_string(*rows: str) -> str:
    """A quoted string with a line for each of the rows."""
    escaped = [row.replace("\\", "\\\\").replace('"', '\\"') for row in rows]
    return '"' + "\\n".join(escaped) + '"'


def _dot_label(rows: list[str]) -> str:
    return "label=" + _dot_string(*(row.replace("&", "&amp;") for row in rows))


def _dot_statement(subject: str, attributes: list[str]) -> str:
    return f"  {subject} [{', '.join(attributes)}];" if attributes else f"  {subject};"


def to_csv(diagram: Diagram, note: Callable[[str], None]) -> bytes:
    """A row for each arc, with columns for its strength and its direction only if those are known."""
    header = ["source", "target"]
    rows: dict[Arc, list[Any]] = {(x, y): [diagram.names[x], diagram.names[y]] for x, y in diagram.arcs}
    if diagram.strengths is not None:
        header += ["strength", "direction"]
        beliefs = diagram.beliefs()
        for arc, row in rows.items():
            row.extend(beliefs[arc])
    if diagram.undirected is not None:
        header.append("undirected")
        undirected = set(diagram.undirected)
        for arc, row in rows.items():
            row.append("true" if arc in undirected else "false")
    return csv_bytes(to_csv_text([header, *rows.values()], note))


def to_picture(
    diagram: Diagram, kind: str, note: Callable[[str], None], title: str | None, codebook: pd.DataFrame | None
) -> bytes:
    """The drawing of `plot.network`. `kind` is "svg" or "png"."""
    import matplotlib
    from matplotlib.figure import Figure

    from ..plot.graph import draw

    graph = nx.DiGraph()
    graph.add_nodes_from(diagram.names)
    graph.add_edges_from(diagram.arcs)
    # `draw` takes an arc that is there both ways as open.
    graph.add_edges_from((y, x) for x, y in diagram.undirected or ())
    displays = displays_of(diagram.source, codebook)
    associations = associations_of(diagram.source, displays)

    stream = io.BytesIO()
    settings: Any = {"svg.fonttype": "none", "svg.hashsalt": "pgmpy-bds"}  # Text stays text, and ids are not random.
    with matplotlib.rc_context(settings), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        # A figure that pyplot does not know needs no display, and leaves the caller's backend and figures alone.
        figure: Any = draw(graph, diagram.strengths, associations, displays, checked_title(title), None, Figure).figure
        dpi = min(_DOTS_PER_INCH, _MOST_PIXELS / figure.get_size_inches().max())
        figure.savefig(stream, format=kind, dpi=dpi, metadata={"Date": None} if kind == "svg" else None)
    if kind == "png" and any("Glyph" in str(warning.message) for warning in caught):
        note("The font lacks some letters of the names. In an .svg, the viewer supplies them.")
    return stream.getvalue()
