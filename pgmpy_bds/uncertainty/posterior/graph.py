"""The DAG that a chain holds: its families, an order that fits them, and how long each arc has stood."""

from typing import NamedTuple

import numpy as np

from ...core.jit import inline, inner, signed


class Graph(NamedTuple):
    parents: np.ndarray  # Node v has the ascending `parents[v, :sizes[v]]`.
    sizes: np.ndarray
    family: np.ndarray  # Its number in the lists, or −1.
    values: np.ndarray
    order: np.ndarray  # Parents come before their children.
    bits: np.ndarray  # Nonzero for the nodes of the block in hand: bit i for its node i.
    marks: np.ndarray  # The bits that reach each node by paths outside the block. The last, for padding, is 0.
    spare: np.ndarray
    clock: np.ndarray  # The step at which each node took its parents. The last is the present step.
    steps: np.ndarray  # [child, parent]: for how many steps the arc stood, until the child's clock.


def new_graph(arcs: np.ndarray, max_parents: int) -> Graph:
    """A graph with these arcs, whose `family` and `values` are yet to be set."""
    n = len(arcs)
    children, parents = arcs.nonzero()
    depth = np.zeros(n, np.int64)
    while (late := depth[parents] >= depth[children]).any():
        np.maximum.at(depth, children[late], depth[parents[late]] + 1)
    return Graph(
        parents=np.argsort(~arcs, axis=1, kind="stable")[:, : max_parents + 1].copy(),
        sizes=arcs.sum(axis=1),
        family=np.full(n, -1),
        values=np.zeros(n),
        order=np.argsort(depth, kind="stable"),
        bits=np.zeros(n, np.uint16),
        marks=np.zeros(n + 1, np.uint16),
        spare=np.empty(n, np.int64),
        clock=np.zeros(n + 1, np.int64),
        steps=np.zeros((n, n)),
    )


def arcs_of(graph: Graph) -> np.ndarray:
    arcs = np.zeros(graph.steps.shape, np.bool_)
    children, places = (np.arange(graph.parents.shape[1]) < graph.sizes[:, None]).nonzero()
    arcs[children, graph.parents[children, places]] = True
    return arcs


@inline
def reaching(graph: Graph, child: int) -> int:
    """The marks of a node's parents."""
    marks = 0
    for i in range(graph.sizes[child]):
        marks |= signed(graph.marks[np.uint64(graph.parents[child, i])])
    return marks


@inner
def mark(graph: Graph, block: np.ndarray) -> None:
    """Mark what descends from each node of `block`."""
    for i in range(len(block)):
        graph.bits[block[i]] = 1 << i
    reached = False
    for node in graph.order:
        v = np.uint64(node)
        reached |= graph.bits[v] > 0
        graph.marks[v] = reaching(graph, node) if reached and not graph.bits[v] else graph.bits[v]
    for node in block:
        graph.bits[node] = 0


@inline
def leave(graph: Graph, child: int) -> None:
    """Book the steps for which a node has had its parents, before it takes others."""
    for i in range(graph.sizes[child]):
        graph.steps[child, graph.parents[child, i]] += graph.clock[-1] - graph.clock[child]
    graph.clock[child] = graph.clock[-1]


@inner
def put_last(graph: Graph, bit: int) -> None:
    """Move the nodes with this mark to the end of the order.

    After new parents for a block, doing so for each of its nodes, first to last, makes the order fit again.
    """
    n_kept = n_moved = np.uint64(0)
    for node in graph.order:
        graph.order[n_kept] = graph.spare[n_moved] = node
        moves = np.uint64(graph.marks[np.uint64(node)] & bit > 0)
        n_kept, n_moved = n_kept + np.uint64(1) - moves, n_moved + moves
    for i in range(n_moved):
        graph.order[n_kept + np.uint64(i)] = graph.spare[i]
