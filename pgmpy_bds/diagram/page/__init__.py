"""A fitted network as one HTML file, in which a click on a state moves every other probability."""

import html
import json
from collections.abc import Hashable, Iterable
from importlib.resources import files
from math import prod
from string import Template
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd
from pgmpy.models import DiscreteBayesianNetwork

from ...learner import NetworkLearner
from ...prepare.frames import as_frame
from ..subject import checked_title, displays_of, graph_of
from .contents import network_contents
from .rows import rows_contents

MOST_PROBABILITIES = 10_000_000  # They make a file of 107 MB.

_DEFAULT_TITLE = "Explore the network"
_STYLES = ["frame", "cards", "panel", "phone", "print"]  # The files in styles/, in the order of the cascade.
# The scripts are joined into one module, so each sees the names of the others.
_SCRIPTS = [
    *["numbers", "contents", "exact", "sampled", "pairs"],  # The network's answers.
    *["distributions", "rows", "estimate", "association"],  # What the rows add.
    *["wording", "elements", "cards", "arcs", "stage", "print"],  # The drawing.
    *["choices", "answer", "drivers", "changes", "details", "crosstable"],  # The panel.
    *["search", "pointer", "keyboard", "address", "main"],  # What the reader does.
]


class Page:
    """A notebook shows it in a frame of its own, which keeps its script and styles apart from all else."""

    def __init__(self, text: str) -> None:
        self._text = text

    def _repr_html_(self) -> str:
        style = "width: 100%; height: 720px; border: 1px solid #d5dce4"
        source = html.escape(self._text)
        return f'<iframe title="The network" sandbox="allow-scripts" style="{style}" srcdoc="{source}"></iframe>'

    def __repr__(self) -> str:
        return '<A page for a notebook to show. Elsewhere, use write_network(learner, "network.html").>'


def explore(
    learner: Any,
    strengths: pd.DataFrame | None = None,
    *,
    title: str | None = None,
    codebook: pd.DataFrame | None = None,
    data: pd.DataFrame | None = None,
    sample_weight: Any = None,
) -> Page:
    """Show a fitted network in a notebook: click a state, and watch the other columns move.

    `write_network(learner, "survey.html")` saves the same page. It holds no rows unless you pass `data`.

    Parameters
    ----------
    learner : NetworkLearner or DiscreteBayesianNetwork
    strengths : pandas.DataFrame, optional
        From `edge_strength` or `edge_probabilities`. Arcs with a strength up to ½ are dashed.
    title, codebook, data, sample_weight : optional
        As in `write_network`. A notebook that is saved with this page keeps the rows of `data` too.
    """
    return Page(page_html(learner, strengths, title=title, codebook=codebook, data=data, sample_weight=sample_weight))


def page_html(
    source: Any,
    strengths: pd.DataFrame | None = None,
    undirected: Iterable[tuple[Hashable, Hashable]] | None = None,
    *,
    title: str | None = None,
    codebook: pd.DataFrame | None = None,
    data: pd.DataFrame | None = None,
    sample_weight: Any = None,
) -> str:
    """The whole file. `undirected` names arcs whose direction is open, beside those that a learner knows of."""
    model = _checked_model(source)
    title = checked_title(title) or _DEFAULT_TITLE
    displays = displays_of(source, codebook)
    displays = {name: displays[name] for name in model}  # The page numbers the columns in the model's order.
    # A copy, in which an arc whose direction the data cannot tell is there both ways.
    graph = nx.DiGraph(graph_of(source))
    for x, y in undirected or ():
        graph.add_edges_from([(x, y), (y, x)])

    if isinstance(source, NetworkLearner) and isinstance(data, np.ndarray):
        data = as_frame(data, source.discretizer_.columns_, "NetworkLearner")
    rows = rows_contents(source, displays, data, sample_weight)
    contents = network_contents(source, graph, displays, strengths) | {"rows": rows}
    return Template(_read("page.html")).substitute(
        title=html.escape(title),
        styles="\n".join(_read(f"styles/{name}.css") for name in _STYLES),
        # In a script element only "<" can end the text early, and JSON can spell it another way.
        contents=json.dumps(contents, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c"),
        script="\n".join(_read(f"script/{name}.js") for name in _SCRIPTS),
    )


def _read(path: str) -> str:
    return files(__name__).joinpath(path).read_text(encoding="utf-8")


def _checked_model(source: Any) -> DiscreteBayesianNetwork:
    """The fitted network of a learner, or the network itself, if a page can hold it."""
    if not isinstance(source, (NetworkLearner, nx.Graph)):
        raise TypeError(f"learner must be a fitted NetworkLearner, not {type(source).__name__}.")
    graph_of(source)  # It refuses a learner that is not fitted.
    model = source.model_ if isinstance(source, NetworkLearner) else source
    if not (isinstance(model, DiscreteBayesianNetwork) and 0 < len(model) == len(model.cpds)):
        raise ValueError("The page needs probabilities, and this graph has none. Pass a fitted NetworkLearner.")

    sizes = {cpd.variable: prod(map(int, cpd.cardinality)) for cpd in model.cpds}
    total = sum(sizes.values())
    if total > MOST_PROBABILITIES:
        largest = max(sizes, key=sizes.__getitem__)
        raise ValueError(
            f"The model is too large for a page: it has {total:,} probabilities, {sizes[largest]:,} of them for "
            f"{largest!r}, and a page holds {MOST_PROBABILITIES:,}. Learn it with fewer parents for each column."
        )
    return model
