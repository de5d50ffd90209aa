"""The small move: add or remove one arc, scoring the family on demand. It reaches every DAG that the lists lack."""

from math import exp
from typing import NamedTuple

import numpy as np

from ...core.counts import count, own_rows
from ...core.family import Scorer, new_scorer
from ...core.formulas import score
from ...core.jit import inline, inner, signed, writable
from ...engine.board import copy, has, toggle
from ...search.problem import Problem
from .families import Families, find, key_of
from .graph import Graph, leave, mark, put_last

N_DRAWS = 2
_N_SLOTS = 1 << 14


class Arcs(NamedTuple):
    """What the move needs. The matrices are indexed [child, parent]."""

    scorer: Scorer
    odds: np.ndarray  # A guess at the factor by which the arc raises the weight. It is 0 unless the arc is free.
    running: np.ndarray  # Its cumulative sums.
    log_arc: float
    max_parents: int
    most_cells: float
    parents: np.ndarray
    keys: np.ndarray  # With `values`, the unlisted families scored of late.
    values: np.ndarray


def new_arcs(problem: Problem, odds: np.ndarray) -> Arcs:
    limits = float(problem.log_arc), int(problem.constraints.max_parents), float(problem.constraints.most_cells)
    room = np.empty(len(odds), np.int64), np.zeros(_N_SLOTS, np.uint64), np.empty(_N_SLOTS)
    return Arcs(new_scorer(*writable((problem.table, problem.rule))), odds, odds.cumsum(axis=1), *limits, *room)


@inner
def look_up(families: Families, arcs: Arcs, child: int, parents: np.ndarray) -> tuple[int, float]:
    """A family's number in the lists, or −1, and its value."""
    key = key_of(families, child, parents)
    f, slot = find(families, key), key & np.uint64(_N_SLOTS - 1)
    if f >= 0:
        return f, families.values[f]
    if arcs.keys[slot] != key:
        sorter, counts = arcs.scorer.sorter, arcs.scorer.counts
        shape = count(own_rows(arcs.scorer.table, child, sorter), child, parents, sorter, counts)
        arcs.keys[slot] = key
        arcs.values[slot] = score(arcs.scorer.rule, counts, shape, arcs.scorer.terms) + len(parents) * arcs.log_arc
    return f, arcs.values[slot]


@inline
def _fits(arcs: Arcs, child: int, parents: np.ndarray) -> bool:
    cells = float(arcs.scorer.table.n_states[child])
    for parent in parents:
        cells *= arcs.scorer.table.n_states[parent]
    return len(parents) <= arcs.max_parents and cells <= arcs.most_cells


@inner
def flip(families: Families, graph: Graph, arcs: Arcs, node: np.ndarray, draws: np.ndarray) -> None:
    """Propose for `node[0]` a new parent, drawn by its odds, or the loss of any one.

    Most calls propose nothing, and so need no score: the two rates are those that balance if the odds are right.
    """
    child = node[0]
    size, running, adding = graph.sizes[child], arcs.running[child], draws[0] < 0.5
    if adding:
        left = 2 * draws[0] * max(running[-1], size + 1)
        if left >= running[-1]:
            return
        x = signed(np.searchsorted(running, left, side="right"))
    else:
        place = signed((2 * draws[0] - 1) * max(running[-1], size))
        if place >= size:
            return
        x = graph.parents[child, place]
    if arcs.odds[child, x] == 0 or has(graph.parents[child], size, x) == adding:
        return
    parents = arcs.parents[: toggle(arcs.parents, copy(graph.parents[child], size, arcs.parents), x)]
    if adding and not _fits(arcs, child, parents):
        return
    f, value = look_up(families, arcs, child, parents)
    odds = arcs.odds[child, x] if adding else 1 / arcs.odds[child, x]
    if draws[1] * odds >= exp(min(value - graph.values[child], 700.0)):
        return
    if adding:
        mark(graph, node)
        if graph.marks[x]:
            return
        put_last(graph, signed(1))
    leave(graph, child)
    graph.family[child], graph.values[child] = f, value
    graph.sizes[child] = copy(parents, len(parents), graph.parents[child])
