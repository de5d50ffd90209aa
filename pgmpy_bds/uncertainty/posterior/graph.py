"""The DAG that a chain holds: its families, an order that fits them, and how long each arc has stood.

A move changes the parents of a block of nodes. A mask is a set of the block's nodes, with bit i for its node i.
"""

from typing import NamedTuple

import numpy as np

from ...jit.kernels import inline, inner, signed
from ...search.graphs import parent_lists, topological_order

NOW = -1  # The index of the present step in `Graph.changed_at`.


class Graph(NamedTuple):
    parents: np.ndarray  # (nodes, max_parents + 1) Node v has the ascending `parents[v, :n_parents[v]]`.
    n_parents: np.ndarray  # (nodes,)
    family: np.ndarray  # (nodes,) Its index in the lists, or −1 if it is not listed.
    values: np.ndarray  # (nodes,) Those of the families.
    order: np.ndarray  # (nodes,) Parents come before their children.
    bits: np.ndarray  # (nodes,) While `find_masks` runs, the bit of each node of the block. Otherwise 0.
    masks: np.ndarray  # (nodes + 1,) The block's nodes that reach the node by paths outside the block; 0 for padding.
    moved: np.ndarray  # (nodes,) Working space for `put_last`.
    changed_at: np.ndarray  # (nodes + 1,) The step at which each node took its parents, and then the present step.
    arc_steps: np.ndarray  # (children, parents) For how many steps the arc stood, until the child last changed.


def new_graph(arcs: np.ndarray, max_parents: int) -> Graph:
    """A graph with these arcs, whose `family` and `values` are yet to be set."""
    n = len(arcs)
    parents, order = parent_lists(arcs, max_parents + 1).astype(np.int64), topological_order(arcs, np.zeros(n))
    working = np.zeros(n, np.uint16), np.zeros(n + 1, np.uint16), np.empty(n, np.int64)
    history = np.zeros(n + 1, np.int64), np.zeros((n, n))
    return Graph(parents, arcs.sum(axis=1), np.full(n, -1), np.zeros(n), order, *working, *history)


def arcs_of(graph: Graph) -> np.ndarray:
    arcs = np.zeros(graph.arc_steps.shape, np.bool_)
    children, places = (np.arange(graph.parents.shape[1]) < graph.n_parents[:, None]).nonzero()
    arcs[children, graph.parents[children, places]] = True
    return arcs


@inline
def mask_of_parents(graph: Graph, child: int) -> int:
    """The union of their masks."""
    mask = 0
    for i in range(graph.n_parents[child]):
        mask |= signed(graph.masks[np.uint64(graph.parents[child, i])])
    return mask


@inner
def find_masks(graph: Graph, block: np.ndarray) -> None:
    """Set `graph.masks`. A node of the block has its own bit alone."""
    for i in range(len(block)):
        graph.bits[block[i]] = 1 << i
    has_begun = False  # Nothing before the block's first node descends from it.
    for node in graph.order:
        v = np.uint64(node)
        has_begun |= graph.bits[v] > 0
        graph.masks[v] = mask_of_parents(graph, node) if has_begun and not graph.bits[v] else graph.bits[v]
    for node in block:
        graph.bits[node] = 0


@inline
def count_arc_steps(graph: Graph, child: int) -> None:
    """Add up the steps for which a node has had its parents, before it takes others."""
    for i in range(graph.n_parents[child]):
        graph.arc_steps[child, graph.parents[child, i]] += graph.changed_at[NOW] - graph.changed_at[child]
    graph.changed_at[child] = graph.changed_at[NOW]


@inner
def put_last(graph: Graph, bit: int) -> None:
    """Move the nodes whose masks have this bit to the end of the order.

    After new parents for a block, doing so for each of its nodes, first to last, makes the order fit again.
    """
    n_kept = n_moved = np.uint64(0)
    for node in graph.order:  # Writing to both lists, and keeping one, costs less than a branch.
        graph.order[n_kept] = graph.moved[n_moved] = node
        moves = np.uint64(graph.masks[np.uint64(node)] & bit > 0)
        n_kept, n_moved = n_kept + np.uint64(1) - moves, n_moved + moves
    for i in range(n_moved):
        graph.order[n_kept + np.uint64(i)] = graph.moved[i]
