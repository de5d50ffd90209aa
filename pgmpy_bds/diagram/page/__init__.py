"""A fitted network as one HTML file, in which a click on a state moves every other probability."""

import base64
import html
import json
from collections.abc import Hashable, Iterable
from importlib.resources import files
from string import Template
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd
from pgmpy.models import DiscreteBayesianNetwork

from ...learner import NetworkLearner
from ..associations import in_model
from ..labels import words
from ..routes import downward, label_spots
from ..subject import associations_of, graph_of, strengths_by_pair
from .arrange import arrange
from .buckets import plan_buckets
from .cards import card

MOST_PROBABILITIES = 10_000_000  # They make a file of 107 MB.


class Page:
    """A notebook shows it in a frame of its own, which keeps its script and styles apart from all else."""

    def __init__(self, text: str) -> None:
        self._text = text

    def _repr_html_(self) -> str:
        style = "width: 100%; height: 640px; border: 1px solid #d5dce4"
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

    `write_network(learner, "survey.html")` saves the same page. It holds the model and no rows.

    Parameters
    ----------
    learner : NetworkLearner or DiscreteBayesianNetwork
    strengths : pandas.DataFrame, optional
        From `edge_strength` or `edge_probabilities`. Arcs with a strength up to ½ are dashed.
    """
    return Page(page_html(learner, strengths, title=title, codebook=codebook, data=data, sample_weight=sample_weight))


def page_html(
    source: Any,
    strengths: pd.DataFrame | None = None,
    undirected: Iterable[tuple] | None = None,
    *,
    title: str | None = None,
    codebook: pd.DataFrame | None = None,
    data: pd.DataFrame | None = None,
    sample_weight: Any = None,
) -> str:
    """`undirected` names arcs whose direction is open, beside those that a learner knows of."""

    def read(name: str) -> str:
        return (files(__name__) / name).read_text(encoding="utf-8")

    # In a script element only "<" can end the text early, and JSON can spell it another way.
    model = json.dumps(_described(source, strengths, undirected or ()), separators=(",", ":")).replace("<", "\\u003c")
    script = "\n".join(map(read, ["infer.js", "stage.js", "panel.js", "page.js"]))
    return Template(read("page.html")).substitute(styles=read("page.css"), data=model, script=script)


def _described(source: Any, strengths: pd.DataFrame | None, undirected: Iterable[tuple]) -> dict[str, Any]:
    if not isinstance(source, (NetworkLearner, nx.Graph)):
        raise TypeError(f"learner must be a fitted NetworkLearner, not {type(source).__name__}.")
    graph = nx.DiGraph(graph_of(source))
    graph.add_edges_from(arc for x, y in undirected for arc in [(x, y), (y, x)])
    model = getattr(source, "model_", source)
    if not (isinstance(model, DiscreteBayesianNetwork) and 0 < len(model) == len(model.cpds)):
        raise ValueError("The page needs probabilities, and this graph has none. Pass a fitted NetworkLearner.")
    cpds = {cpd.variable: cpd for cpd in model.cpds}
    _check_size(cpds)
    strength = None if strengths is None else strengths_by_pair(strengths)
    names, associations = list(model), associations_of(source) or in_model(model)
    place = {name: v for v, name in enumerate(names)}
    states = [[str(state) for state in cpds[name].state_names[name]] for name in names]
    families = [[place[member] for member in [*cpds[name].variables[1:], name]] for name in names]
    cards = [card(str(name), own) for name, own in zip(names, states, strict=True)]
    sizes = np.array([(own.width, own.height) for own in cards], float)
    arcs = downward(nx.relabel_nodes(graph, place))
    corners, curves = arrange(sizes, arcs)

    def column(v: int) -> dict[str, Any]:
        table = np.asarray(cpds[names[v]].get_values(), "<f8")
        return {
            "name": str(names[v]),
            "words": words(str(names[v])),
            "states": states[v],
            "family": families[v],
            "table": base64.b64encode((table / table.sum(axis=0)).T.astype("<f8").tobytes()).decode(),
            "corner": corners[v].round().tolist(),
            **cards[v]._asdict(),
        }

    def arc(x: int, y: int, curve: np.ndarray, spot: np.ndarray) -> dict[str, Any]:
        pair = frozenset((names[x], names[y]))
        return {
            "ends": [x, y] if x in families[y] else [y, x],
            "open": graph.has_edge(names[y], names[x]),
            "strength": None if strength is None else float(strength.get(pair, 0)),
            "curve": curve.round(1).tolist(),
            "spot": spot.round().tolist(),
            **associations[pair]._asdict(),
        }

    return {
        "columns": [column(v) for v in range(len(names))],
        "arcs": [arc(*ends, *rest) for ends, *rest in zip(arcs, curves, label_spots(curves, (42, 20)), strict=True)],
        "order": [place[name] for name in nx.topological_sort(model)],
        "buckets": plan_buckets([len(own) for own in states], families),
        "extent": np.vstack([corners + sizes, *curves]).max(axis=0).round().tolist(),
    }


def _check_size(cpds: dict[Hashable, Any]) -> None:
    sizes = {name: int(np.prod(cpd.cardinality)) for name, cpd in cpds.items()}
    if (total := sum(sizes.values())) > MOST_PROBABILITIES:
        largest = max(sizes, key=sizes.__getitem__)
        raise ValueError(
            f"The model is too large for a page: it has {total:,} probabilities, {sizes[largest]:,} of them for "
            f"{largest!r}, and a page holds {MOST_PROBABILITIES:,}. Learn it with fewer parents for each column."
        )
