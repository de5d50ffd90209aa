"""A Markov chain on DAGs, whose steps make the small move and then the large one, and what it records.

The *small move* adds or removes one arc. The *large move* draws new families for a *block* of nodes, from *lists* of
each node's likely families. A *sample* is one step for each line of `Proposals.blocks`, and `graph.changed_at[NOW]`
counts the steps. A family's *value* is its local score plus its arcs' log prior, and its *weight* is exp(value). A
subset of the block has bit i for its node i, and a family's *mask* is the subset that its parents descend from.
"""

import math
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ...engine.board import has
from ...jit.kernels import inline, kernel, signed, writable
from ...search.problem import Problem
from . import arc, block
from .arc import ArcMove, look_up, move_arc, new_arc_move
from .block import BlockMove, descendants, move_block, new_block_move, sum_weights
from .families import NOT_LISTED, Families, arc_sums, tempered
from .graph import NOW, Graph, arcs_of, new_graph
from .wide import share

_N_TRIES = 30  # To find the nodes of a block.
# A step's uniform numbers: those of the large move, then those of each small move, then those of the tries.
_N_DRAWS = block.N_DRAWS + block.MOST_NODES * arc.N_DRAWS + _N_TRIES
_SLICE_SECONDS = 0.1  # Before Python gets to see Ctrl-C.
_PLAIN_STEP_SECONDS = 1e-3  # Roughly, as plain Python.
# A batch is the steps in one call of the kernel. It grows until it fills a slice.
_FIRST_BATCH = 4
_LARGEST_BATCH = 2048
_GROWTH = 8


class Proposals(NamedTuple):
    """What the chains are told beforehand. It decides how fast they mix, and never where they tend."""

    families: Families
    odds: np.ndarray  # (children, parents) How readily the small move proposes each arc. At 0 it never does.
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


class _Moves(NamedTuple):
    """One chain's working space."""

    arc: ArcMove
    block: BlockMove
    nodes: np.ndarray  # (MOST_NODES,) Those of the present block.


def expect_steps(n_steps: int) -> None:
    """Say about how many steps all chains will take, so that a large job compiles at once."""
    _advance.expect(_PLAIN_STEP_SECONDS * n_steps)


def run_chain(
    check: Callable, problem: Problem, proposals: Proposals, n_samples: int, start: np.ndarray, power: float, seed: Any
) -> Run:
    """Sample from the graph `start` on, with the weights raised to `power`.

    Below 1, the chain is *hot*, and takes only listed families. The lists must then hold those of `start`.
    """
    n = len(start)
    proposals = writable(proposals)
    price = (power - 1) * math.log(n)  # Added for each arc. Below power 1 it keeps arcs few, and so free to turn.
    indices = np.arange(len(proposals.families.values))  # Of the given families, in the lists that the chain uses.
    if power < 1:
        hot_families, indices = tempered(proposals.families, power, price)
        proposals = proposals._replace(families=hot_families, odds=np.zeros((n, n)))
    families = proposals.families
    graph = new_graph(start, problem.constraints.max_parents)
    moves = _Moves(
        arc=new_arc_move(problem, proposals.odds),
        block=new_block_move(families),
        nodes=np.empty(block.MOST_NODES, np.int64),
    )
    sums = _Sums(conditional=np.zeros(len(indices)), if_acyclic=np.zeros(len(indices)), unlisted=np.zeros((n, n)))

    rng = np.random.default_rng(seed)
    n_steps = n_samples * len(proposals.blocks)
    batch = _FIRST_BATCH
    while graph.changed_at[NOW] < n_steps:
        n_left = n_steps - int(graph.changed_at[NOW])
        begin = time.monotonic()
        _advance(proposals, graph, moves, sums, rng.random((min(batch, n_left), _N_DRAWS)))
        is_quick = time.monotonic() - begin < _SLICE_SECONDS / _GROWTH
        batch = min(_GROWTH * batch, _LARGEST_BATCH) if is_quick else max(1, batch // 2)
        check(0)

    visits = n_samples * np.bincount(proposals.blocks[:, 0], minlength=n)  # The steps in which each node came first.
    conditional = sums.conditional / visits[families.children]
    if_acyclic = sums.if_acyclic / visits[families.children]
    smooth = arc_sums(families, conditional) + sums.unlisted / visits[:, None]
    arcs = arcs_of(graph)
    steps_since_change = n_steps - graph.changed_at[:n, None]  # `changed_at` has the step of each node's last change.
    counted = (graph.arc_steps + arcs * steps_since_change) / n_steps  # The share of the steps with each arc.
    # Conditional probabilities are the smoother estimate for a rare arc. Only counts add up to 1 for a certain pair.
    # So the two are mixed, by the share of the steps in which the pair was not joined.
    unjoined = 1 - counted - counted.T
    return Run(
        probabilities=counted + unjoined * (smooth - counted),
        conditional=conditional[indices],
        if_acyclic=if_acyclic[indices],
        arcs=arcs,
        values=(graph.values - price * graph.n_parents) / power,  # As they are at power 1.
    )


@inline
def _draw_block(partners: np.ndarray, nodes: np.ndarray, draws: np.ndarray) -> int:
    """Add partners to `nodes[0]`, and return the size. A block that followed the graph would bias the chain."""
    n_partners = partners.shape[1]
    size = 1
    for draw in draws:
        if size == len(nodes):
            break
        pick = signed(draw * size * n_partners)  # One of the nodes so far, and one of its partners.
        partner = partners[nodes[pick // n_partners], pick % n_partners]
        if not has(nodes, size, partner):
            nodes[size] = partner
            size += 1
    return size


@inline
def _add_to_sums(families: Families, graph: Graph, nodes: np.ndarray, move: BlockMove, sums: _Sums) -> None:
    """Add the probability of each family of the first node of a block that has been through `sum_weights`."""
    within = move.within[0]  # For each subset, the weight of the node's families whose masks lie in it.
    below = descendants(graph, nodes)  # A subset of the block, with the first node itself as bit 0.
    others = (1 << len(nodes)) - 1 - below
    for f in range(families.starts[nodes[0]], move.ends[0]):  # The rest of its list is negligible.
        mask = signed(move.masks[f])
        if not mask & below:  # The family closes no cycle.
            sums.conditional[f] += share(families.weights[f], within[others])
        elif not mask & 1:  # Each cycle that it would close goes through another node of the block.
            sums.if_acyclic[f] += share(families.weights[f], within[mask | others])


@kernel
def _advance(proposals: Proposals, graph: Graph, moves: _Moves, sums: _Sums, draws: np.ndarray) -> None:
    """Take a step for each row of `draws`, which holds uniform numbers."""
    families = proposals.families
    nodes = moves.nodes
    if graph.changed_at[NOW] == 0:  # A new graph does not know its families yet.
        for child in range(len(graph.family)):
            parents = graph.parents[child, : graph.n_parents[child]]
            graph.family[child], graph.values[child] = look_up(families, moves.arc, child, parents)
    for step_draws in draws:
        number = graph.changed_at[NOW] % len(proposals.blocks)
        first = proposals.blocks[number, 0]
        most_nodes = proposals.blocks[number, 1]
        nodes[0] = first
        n_drawn = _draw_block(proposals.partners, nodes[:most_nodes], step_draws[-_N_TRIES:])

        # Each node makes the small move. Those that then have a listed family take part in the large one.
        size = 0
        for i in range(n_drawn):
            move_arc(families, graph, moves.arc, nodes[i : i + 1], step_draws[block.N_DRAWS + i * arc.N_DRAWS :])
            if graph.family[nodes[i]] != NOT_LISTED:
                nodes[size] = nodes[i]
                size += 1

        sum_weights(families, graph, nodes[:size], moves.block)
        if graph.family[first] != NOT_LISTED:
            _add_to_sums(families, graph, nodes[:size], moves.block, sums)
        else:
            for parent in graph.parents[first, : graph.n_parents[first]]:
                sums.unlisted[first, parent] += 1.0
        move_block(families, graph, nodes[:size], moves.block, step_draws)
        graph.changed_at[NOW] += 1
