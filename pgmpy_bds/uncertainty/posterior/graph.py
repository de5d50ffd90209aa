"""The DAG that a chain holds: its families, an order that fits them, and how long each arc has stood.

A move changes the parents of a block of nodes. A mask is a set of the block's nodes, with bit i for its node i.
An index that is cast to `np.uint64` spares numba's test for a negative one.

Each node has a *list* of likely families. A family's *value* is its local score plus its arcs' log prior.
"""

from typing import NamedTuple

import numpy as np

from ...jit.kernels import inline, inner, signed
from ...search.graphs import parent_lists, topological_order
from .families import NOT_LISTED

NOW = -1  # The index of the present step in `Graph.changed_at`.


class Graph(NamedTuple):
    """The state of one chain."""

    parents: np.ndarray  # (nodes, max_parents + 1) Node v has the ascending `parents[v, :n_parents[v]]`.
    n_parents: np.ndarray  # (nodes,)
    family: np.ndarray  # (nodes,) Its index in the lists, or `NOT_LISTED`.
    values: np.ndarray  # (nodes,) Those of the families.
    order: np.ndarray  # (nodes,) Parents come before their children.
    bits: np.ndarray  # (nodes,) While `find_masks` runs, the bit of each node of the block. Otherwise 0.
    # The last mask stays 0. It is that of the number of nodes, with which lists of parents are padded.
    masks: np.ndarray  # (nodes + 1,) The block's nodes that reach the node by paths outside the block.
    moved: np.ndarray  # (nodes,) Working space for `put_last`.
    changed_at: np.ndarray  # (nodes + 1,) The step at which each node took its parents, and then the present step.
    arc_steps: np.ndarray  # (children, parents) For how many steps the arc stood, until the child last changed.


def new_graph(arcs: np.ndarray, max_parents: int) -> Graph:
    """A graph with these arcs, whose `family` and `values` are yet to be set."""
    n = len(arcs)
    return Graph(
        parents=parent_lists(arcs, max_parents + 1).astype(np.int64),
        n_parents=arcs.sum(axis=1),
        family=np.full(n, NOT_LISTED),
        values=np.zeros(n),
        order=topological_order(arcs, np.zeros(n)),
        bits=np.zeros(n, np.uint16),
        masks=np.zeros(n + 1, np.uint16),
        moved=np.empty(n, np.int64),
        changed_at=np.zeros(n + 1, np.int64),
        arc_steps=np.zeros((n, n)),
    )


def arcs_of(graph: Graph) -> np.ndarray:
    """The graph as a matrix, [child, parent]."""
    arcs = np.zeros(graph.arc_steps.shape, np.bool_)
    is_in_use = np.arange(graph.parents.shape[1]) < graph.n_parents[:, None]
    children, places = is_in_use.nonzero()
    arcs[children, graph.parents[children, places]] = True
    return arcs


@inline
def mask_of_parents(graph: Graph, child: int) -> int:
    """The union of the masks of a node's parents."""
    mask = 0
    for i in range(graph.n_parents[child]):
        mask |= signed(graph.masks[np.uint64(graph.parents[child, i])])
    return mask


@inner
def find_masks(graph: Graph, block: np.ndarray) -> None:
    """Set `graph.masks`. A node of the block has its own bit alone."""
    for i in range(len(block)):
        graph.bits[block[i]] = 1 << i
    has_begun = False  # No node descends from the block until one of the block's nodes has come up in the order.
    for node in graph.order:
        v = np.uint64(node)
        own_bit = graph.bits[v]
        has_begun |= own_bit > 0
        if has_begun and not own_bit:
            graph.masks[v] = mask_of_parents(graph, node)
        else:
            graph.masks[v] = own_bit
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
    n_kept = np.uint64(0)
    n_moved = np.uint64(0)
    for node in graph.order:  # Writing to both lists, and keeping one, costs less than a branch.
        graph.order[n_kept] = node
        graph.moved[n_moved] = node
        is_moved = np.uint64((graph.masks[np.uint64(node)] & bit) > 0)
        n_kept += np.uint64(1) - is_moved
        n_moved += is_moved
    for i in range(n_moved):
        graph.order[n_kept + np.uint64(i)] = graph.moved[i]
