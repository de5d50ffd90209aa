"""What the page's script is told of a network. script/contents.js explains each field."""

import math
from collections.abc import Hashable
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from ...learner.model import from_model
from ..display import Display
from ..labels import words
from ..routes import downward, label_spots
from ..subject import Displays, associations_of, model_associations, reordered, strengths_by_pair
from .arrange import arrange
from .arrays import packed
from .buckets import plan_buckets
from .cards import card

_TAG_SIZE = (42, 20)  # The width and the height of the number on an arc.


def network_contents(
    source: Any, graph: nx.DiGraph, displays: Displays, strengths: pd.DataFrame | None
) -> dict[str, Any]:
    """In `graph` an open direction is two arcs. Columns are numbered as in `displays`, and states as they are shown.

    A direction is *open* if the data cannot tell which way the arc points. An arc's association has a *size* from 0 to
    1 and a sign. Its *strength*, from the bootstrap or the posterior, says how sure it is.
    """
    model = getattr(source, "model_", source)  # `source` is a learner, or a pgmpy network.
    names = list(displays)
    number = {name: v for v, name in enumerate(names)}
    parts = reordered(from_model(model, names), {name: displays[name].order for name in names})
    families = [[number[member] for member in [*parts.parents[name], name]] for name in names]
    associations = associations_of(source, displays) or model_associations(model, displays)
    supports = _supports(source)
    strength = None if strengths is None else strengths_by_pair(strengths)

    cards = [card(displays[name]) for name in names]  # A card is the box that shows one column.
    sizes = np.array([(own.width, own.height) for own in cards], float)
    drawn_arcs = downward(nx.relabel_nodes(graph, number))  # Each edge once, in a direction that makes no cycle.
    closeness = [associations[frozenset((names[x], names[y]))].size for x, y in drawn_arcs]
    corners, curves = arrange(sizes, drawn_arcs, closeness)

    # The plan for exact sums. It is None if they are too large, and then the page samples.
    buckets = plan_buckets([len(parts.states[name]) for name in names], families)
    precision = "float32" if buckets is None else "float64"  # Sampling hides the last digits, so the file is halved.
    columns = []
    for v, name in enumerate(names):
        table = parts.tables[name]  # States × configurations of the parents.
        columns.append(
            {
                **_texts(displays[name]),
                "family": families[v],
                "table": packed((table / table.sum(axis=0)).T, precision),
                "box": {"corner": corners[v].round().tolist(), **cards[v]._asdict()},
            }
        )

    arcs = []
    for (x, y), curve, spot in zip(drawn_arcs, curves, label_spots(curves, _TAG_SIZE), strict=True):
        # An open arc may be drawn against its direction in the model.
        parent, child = (x, y) if x in families[y] else (y, x)
        pair = frozenset((names[x], names[y]))
        arcs.append(
            {
                "ends": [parent, child],
                "open": graph.has_edge(names[y], names[x]),
                "size": associations[pair].size,
                "sign": associations[pair].sign,
                "support": supports.get((names[parent], names[child])),
                "strength": None if strength is None else float(strength.get(pair, 0)),
                "curve": curve.round(1).tolist(),
                "spot": spot.round().tolist(),  # Where the arc's number is written.
            }
        )

    return {
        "columns": columns,
        "arcs": arcs,
        "order": [number[name] for name in nx.topological_sort(model)],
        "buckets": buckets,
        "extent": np.vstack([corners + sizes, *curves]).max(axis=0).round().tolist(),
        "learned": _rows_learned_from(source),
    }


def _texts(display: Display) -> dict[str, Any]:
    """A column's names and labels, with its states in the order in which they are shown."""
    on_scale = set(display.scale)
    return {
        "name": display.name,
        "heading": display.heading,
        "words": words(display.heading),  # The pieces between which a line may break.
        "states": [str(display.states[k]) for k in display.order],
        "labels": [display.labels[k] for k in display.order],
        "scale": [place for place, k in enumerate(display.order) if k in on_scale],  # The states that lie in order.
    }


def _supports(source: Any) -> dict[tuple[Hashable, Hashable], float]:
    """Each arc's log Bayes factor. Another tool's network has none, nor has a learner from an older file."""
    supports = getattr(source, "arc_support_", None) or {}
    return {arc: float(support) for arc, support in supports.items() if math.isfinite(support)}


def _rows_learned_from(source: Any) -> dict[str, float] | None:
    """The number of rows, and what they count as under their weights. None for another tool's or an older file."""
    if getattr(source, "n_rows_", None) is None:
        return None
    return {"count": int(source.n_rows_), "effective": float(source.effective_rows_)}
