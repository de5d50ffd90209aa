"""A Markov chain on DAGs, whose steps make the small move and then the large one, and what it records."""

import math
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ...core.jit import inline, kernel, signed, writable
from ...search.problem import Problem
from . import arc, block
from .arc import Arcs, flip, look_up, new_arcs
from .block import Block, descendants, new_block, redraw, weigh
from .families import Families, arc_sums, revalued
from .graph import Graph, arcs_of, new_graph
from .wide import share

_N_TRIES = 30  # To find a node for a block.
_N_DRAWS = block.N_DRAWS + block.MOST_NODES * arc.N_DRAWS + _N_TRIES
_SLICE = 0.1  # Seconds before Python gets to see Ctrl-C.


class Guide(NamedTuple):
    """What the chains are told beforehand. It decides how fast they mix, and never where they tend."""

    families: Families
    odds: np.ndarray  # See `Arcs`.
    near: np.ndarray  # For each node, others to put in a block with it, each as often as it deserves.
    turns: np.ndarray  # For each step of a sample, the first node of its block and the block's size.


class Run(NamedTuple):
    """What a stretch of one chain has found. The matrices are indexed [child, parent]."""

    probabilities: np.ndarray
    chances: np.ndarray  # With `wishes`, the means of `_Record`'s.
    wishes: np.ndarray
    arcs: np.ndarray  # The last graph, and the values of its families.
    values: np.ndarray


class _Record(NamedTuple):
    """Sums over the steps in which the child came first in its block."""

    chances: np.ndarray  # Of each listed family, given all the other nodes' parents.
    wishes: np.ndarray  # The same, had the block made way for it.
    unlisted: np.ndarray  # [child, parent]: the arcs of other families.


def run_chain(
    check: Callable[[int], None], problem: Problem, guide: Guide, n_samples: int, start: Any, power: float, seed: Any
) -> Run:
    """Sample with the weights raised to `power`. Below 1, only from the lists, which hold the families of `start`."""
    guide, rng, n = writable(guide), np.random.default_rng(seed), len(start)
    price, places = (power - 1) * math.log(n), np.arange(len(guide.families.values))
    if power < 1:  # The price of arcs makes a hot graph sparse, and so free to turn.
        families, places = revalued(guide.families, power, price)
        guide = guide._replace(families=families, odds=np.zeros((n, n)))
    families, graph = guide.families, new_graph(start, problem.constraints.max_parents)
    room = new_arcs(problem, guide.odds), new_block(families), np.empty(block.MOST_NODES, np.int64)
    record = _Record(np.zeros(len(families.values)), np.zeros(len(families.values)), np.zeros((n, n)))
    length, n_steps = 4, n_samples * len(guide.turns)
    while left := n_steps - int(graph.clock[-1]):
        begin = time.monotonic()
        _advance(guide, graph, *room, record, rng.random((min(length, left), _N_DRAWS)))
        length = min(8 * length, 2048) if time.monotonic() - begin < _SLICE / 8 else max(1, length // 2)
        check(0)

    arcs, visits = arcs_of(graph), n_samples * np.bincount(guide.turns[:, 0], minlength=n)
    chances, wishes = record.chances / visits[families.children], record.wishes / visits[families.children]
    # Conditional chances are the smoother estimate for a rare arc. Only the counts add up to 1 for a certain pair.
    smooth = arc_sums(families, chances) + record.unlisted / visits[:, None]
    counted = (graph.steps + arcs * (n_steps - graph.clock[:-1, None])) / n_steps
    values = (graph.values - price * graph.sizes) / power
    return Run(counted + (1 - counted - counted.T) * (smooth - counted), chances[places], wishes[places], arcs, values)


@inline
def _grow(near: np.ndarray, nodes: np.ndarray, draws: np.ndarray) -> int:
    """Add neighbours to `nodes[0]`, and return the size. A block that followed the graph would bias the chain."""
    size = 1
    for draw in draws:
        if size == len(nodes):
            break
        pick = signed(draw * size * near.shape[1])
        node, i = near[nodes[pick // near.shape[1]], pick % near.shape[1]], 0
        while i < size and nodes[i] != node:
            i += 1
        if i == size:
            nodes[size], size = node, size + 1
    return size


@inline
def _note(families: Families, graph: Graph, nodes: np.ndarray, room: Block, record: _Record) -> None:
    """Record the first node of a weighed block."""
    within, below = room.within[0], descendants(graph, nodes)
    others = (1 << len(nodes)) - 1 - below
    for f in range(families.starts[nodes[0]], room.ends[0]):
        mask = signed(room.masks[f])
        if not mask & below:
            record.chances[f] += share(families.weights[f], within[others])
        elif not mask & 1:
            record.wishes[f] += share(families.weights[f], within[mask | others])


@kernel
def _advance(
    guide: Guide, graph: Graph, arcs: Arcs, room: Block, nodes: np.ndarray, record: _Record, draws: np.ndarray
) -> None:
    families = guide.families
    for child in range(len(graph.sizes) if graph.clock[-1] == 0 else 0):
        graph.family[child], graph.values[child] = look_up(
            families, arcs, child, graph.parents[child, : graph.sizes[child]]
        )
    for step in draws:
        turn, size = guide.turns[graph.clock[-1] % len(guide.turns)], 0
        first = nodes[0] = turn[0]
        for i in range(_grow(guide.near, nodes[: turn[1]], step[-_N_TRIES:])):
            flip(families, graph, arcs, nodes[i : i + 1], step[block.N_DRAWS + i * arc.N_DRAWS :])
            nodes[size] = nodes[i]
            size += graph.family[nodes[i]] >= 0  # An unlisted family sits the large move out.
        weigh(families, graph, nodes[:size], room)
        if graph.family[first] >= 0:
            _note(families, graph, nodes[:size], room, record)
        else:
            for parent in graph.parents[first, : graph.sizes[first]]:
                record.unlisted[first, parent] += 1.0
        redraw(families, graph, nodes[:size], room, step)
        graph.clock[-1] += 1
