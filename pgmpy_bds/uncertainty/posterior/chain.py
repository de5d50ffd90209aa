"""A Markov chain on DAGs, whose steps make the small move and then the large one, and what it records."""

import math
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ...engine.board import has
from ...jit.kernels import inline, kernel, signed, writable
from ...search.problem import Problem
from . import arc, block
from .arc import look_up, move_arc, new_arc_move
from .block import BlockMove, descendants, move_block, new_block_move, sum_weights
from .families import Families, arc_sums, tempered
from .graph import NOW, Graph, arcs_of, new_graph
from .wide import share

_N_TRIES = 30  # To find the nodes of a block.
# A step's uniform numbers: those of the large move, then those of each small move, then those of the tries.
_N_DRAWS = block.N_DRAWS + block.MOST_NODES * arc.N_DRAWS + _N_TRIES
_SLICE = 0.1  # Seconds before Python gets to see Ctrl-C.
_A_PLAIN_STEP = 1e-3  # Rough seconds as plain Python.
_FIRST_BATCH, _LARGEST_BATCH, _GROWTH = 4, 2048, 8  # Steps in one call of the kernel, which grow to fill a slice.


class Proposals(NamedTuple):
    """What the chains are told beforehand. It decides how fast they mix, and never where they tend."""

    families: Families
    odds: np.ndarray  # (children, parents) See `ArcMove`.
    partners: np.ndarray  # (nodes, any number) Others to put in a block with the node, the likelier ones repeated.
    blocks: np.ndarray  # (steps of a sample, 2) The first node of the step's block, and the block's size.


class Run(NamedTuple):
    """What a stretch of one chain has found."""

    probabilities: np.ndarray  # (children, parents)
    conditional: np.ndarray  # (families,) The mean of `_Sums.conditional`.
    if_acyclic: np.ndarray  # (families,) The mean of `_Sums.if_acyclic`.
    arcs: np.ndarray  # (children, parents) The last graph.
    values: np.ndarray  # (nodes,) Those of its families.


class _Sums(NamedTuple):
    """Sums over the steps in which the child came first in its block."""

    conditional: np.ndarray  # (families,) The family's probability, given all the other nodes' parents.
    if_acyclic: np.ndarray  # (families,) For one that would close a cycle: the same, had the block made way for it.
    unlisted: np.ndarray  # (children, parents) How often the arc was in a family that is not listed.


def expect_steps(n_steps: int) -> None:
    """Say about how many steps all chains will take, so that a large job compiles at once."""
    _advance.expect(_A_PLAIN_STEP * n_steps)


def run_chain(
    check: Callable, problem: Problem, proposals: Proposals, n_samples: int, start: np.ndarray, power: float, seed: Any
) -> Run:
    """Sample with the weights raised to `power`. Below 1, only from the lists, which hold the families of `start`."""
    proposals, rng, n = writable(proposals), np.random.default_rng(seed), len(start)
    price, indices = (power - 1) * math.log(n), np.arange(len(proposals.families.values))
    if power < 1:  # The price of arcs makes a hot graph sparse, and so free to turn.
        families, indices = tempered(proposals.families, power, price)
        proposals = proposals._replace(families=families, odds=np.zeros((n, n)))
    families, graph = proposals.families, new_graph(start, problem.constraints.max_parents)
    moves = new_arc_move(problem, proposals.odds), new_block_move(families), np.empty(block.MOST_NODES, np.int64)
    sums = _Sums(np.zeros(len(families.values)), np.zeros(len(families.values)), np.zeros((n, n)))
    batch, n_steps = _FIRST_BATCH, n_samples * len(proposals.blocks)
    while left := n_steps - int(graph.changed_at[NOW]):
        begin = time.monotonic()
        _advance(proposals, graph, moves, sums, rng.random((min(batch, left), _N_DRAWS)))
        is_quick = time.monotonic() - begin < _SLICE / _GROWTH
        batch = min(_GROWTH * batch, _LARGEST_BATCH) if is_quick else max(1, batch // 2)
        check(0)

    arcs, visits = arcs_of(graph), n_samples * np.bincount(proposals.blocks[:, 0], minlength=n)
    conditional, if_acyclic = np.array([sums.conditional, sums.if_acyclic]) / visits[families.children]
    # Conditional probabilities are the smoother estimate for a rare arc. Only counts add up to 1 for a certain pair.
    smooth = arc_sums(families, conditional) + sums.unlisted / visits[:, None]
    counted = (graph.arc_steps + arcs * (n_steps - graph.changed_at[:n, None])) / n_steps
    probabilities = counted + (1 - counted - counted.T) * (smooth - counted)
    values = (graph.values - price * graph.n_parents) / power
    return Run(probabilities, conditional[indices], if_acyclic[indices], arcs, values)


@inline
def _draw_block(partners: np.ndarray, nodes: np.ndarray, draws: np.ndarray) -> int:
    """Add partners to `nodes[0]`, and return the size. A block that followed the graph would bias the chain."""
    size = 1
    for draw in draws:
        if size == len(nodes):
            break
        pick = signed(draw * size * partners.shape[1])
        node = partners[nodes[pick // partners.shape[1]], pick % partners.shape[1]]
        if not has(nodes, size, node):
            nodes[size], size = node, size + 1
    return size


@inline
def _add_to_sums(families: Families, graph: Graph, nodes: np.ndarray, move: BlockMove, sums: _Sums) -> None:
    """For the first node of a block that has been through `sum_weights`."""
    within, below = move.within[0], descendants(graph, nodes)
    others = (1 << len(nodes)) - 1 - below
    for f in range(families.starts[nodes[0]], move.ends[0]):
        mask = signed(move.masks[f])
        if not mask & below:
            sums.conditional[f] += share(families.weights[f], within[others])
        elif not mask & 1:
            sums.if_acyclic[f] += share(families.weights[f], within[mask | others])


@kernel
def _advance(proposals: Proposals, graph: Graph, moves: tuple, sums: _Sums, draws: np.ndarray) -> None:
    """Take a step for each row of `draws`. `moves` has an `ArcMove`, a `BlockMove` and space for a block's nodes."""
    families, (arc_move, block_move, nodes) = proposals.families, moves
    for child in range(len(graph.family) if graph.changed_at[NOW] == 0 else 0):
        parents = graph.parents[child, : graph.n_parents[child]]
        graph.family[child], graph.values[child] = look_up(families, arc_move, child, parents)
    for step in draws:
        planned, size = proposals.blocks[graph.changed_at[NOW] % len(proposals.blocks)], 0
        first = nodes[0] = planned[0]
        for i in range(_draw_block(proposals.partners, nodes[: planned[1]], step[-_N_TRIES:])):
            move_arc(families, graph, arc_move, nodes[i : i + 1], step[block.N_DRAWS + i * arc.N_DRAWS :])
            nodes[size] = nodes[i]
            size += graph.family[nodes[i]] >= 0  # A node with an unlisted family takes no part in the large move.
        sum_weights(families, graph, nodes[:size], block_move)
        if graph.family[first] >= 0:
            _add_to_sums(families, graph, nodes[:size], block_move, sums)
        else:
            for parent in graph.parents[first, : graph.n_parents[first]]:
                sums.unlisted[first, parent] += 1.0
        move_block(families, graph, nodes[:size], block_move, step)
        graph.changed_at[NOW] += 1
