"""What hill climbing keeps: a DAG, its families on the board, and each node's ancestors.

To *toggle* an arc is to add it if it is absent, and to remove it if it is present. Node y has slot y of the board.
"""

from math import nan
from typing import NamedTuple

import numpy as np

from ...engine.board import Board, SearchLimits, new_board
from ...engine.memory import NO_MEMORY, Memory
from ...jit.kernels import inline, inner

# In place of a node.
NOBODY = -1
STALE = -2  # The best toggle must be chosen anew.

N_SPARE_SLOTS = 16  # For families that a later move may need. They follow the nodes' slots, and are used in turn.

# Indices of `Climb.counters`.
N_MOVES = 0
SINCE_BEST = 1  # The moves since the best graph.
NEXT_SPARE = 2  # The spare slot whose turn it is.
MUST_LOAD = 3  # Whether `go_to` has been called since the last move.


class Stopping(NamedTuple):
    """When to stop."""

    epsilon: float  # The least gain that counts.
    max_moves: int
    tabu_steps: int  # How many moves in a row may fail to beat the best graph.
    tabu_length: int  # For how many moves a pair of nodes is left alone after it changes.


class Climb(NamedTuple):
    """A DAG, and what makes choosing its next move cheap."""

    limits: SearchLimits
    stopping: Stopping
    board: Board
    arcs: np.ndarray  # (children, parents)
    next_arcs: np.ndarray  # (children, parents) The graph that `go_to` was given.
    ancestors: np.ndarray  # (nodes, words) Node x is bit x % 64 of word x // 64. A node counts as its own ancestor.
    best_toggle: np.ndarray  # (nodes,) The parent that is best to toggle, NOBODY or STALE.
    gain: np.ndarray  # (nodes,) What that toggle adds to the score.
    counters: np.ndarray  # (4,)
    deficit: np.ndarray  # (1,) How far the score is below that of the best graph.
    best_arcs: np.ndarray  # (children, parents) The best graph, if there have been moves since.
    tabu_until: np.ndarray  # (nodes, nodes) The move from which the pair may change again.
    spare_toggle: np.ndarray  # (N_SPARE_SLOTS,) The parent by which the slot differs from its child's own, or NOBODY.


def new_climb(limits: SearchLimits, stopping: Stopping, memory: Memory = NO_MEMORY) -> Climb:
    """A climb that is ready for `go_to`."""
    n_nodes = len(limits.free)
    # Without tabu steps the board is greedy: it may give a mere bound for an addition that clearly loses.
    board = new_board(n_nodes + N_SPARE_SLOTS, limits, memory, is_greedy=stopping.tabu_steps == 0)
    np.fill_diagonal(board.scores, nan)  # No node's family has been scored.
    return Climb(
        limits=limits,
        stopping=stopping,
        board=board,
        arcs=np.zeros((n_nodes, n_nodes), np.bool_),
        next_arcs=np.empty((n_nodes, n_nodes), np.bool_),
        ancestors=np.empty((n_nodes, (n_nodes + 63) // 64), np.int64),
        best_toggle=np.empty(n_nodes, np.int64),
        gain=np.empty(n_nodes),
        counters=np.zeros(4, np.int64),
        deficit=np.zeros(1),
        best_arcs=np.empty((n_nodes, n_nodes), np.bool_),
        tabu_until=np.zeros((n_nodes, n_nodes), np.int64),
        spare_toggle=np.full(N_SPARE_SLOTS, NOBODY),
    )


def go_to(state: Climb, arcs: np.ndarray) -> None:
    """Let the next kernel begin from another DAG."""
    state.next_arcs[:] = arcs
    state.counters[MUST_LOAD] = True


@inline
def reaches(ancestors: np.ndarray, x: int, y: int) -> bool:
    """Whether x is y or one of its ancestors."""
    word = ancestors[y, x >> 6]  # x >> 6 is x // 64, and x & 63 is x % 64.
    return (word >> (x & 63)) & 1 != 0


@inline
def inherit(ancestors: np.ndarray, parent: int, child: int) -> bool:
    """Give the child its parent's ancestors, and return whether any were new."""
    gained = 0
    for w in range(ancestors.shape[1]):
        gained |= ancestors[parent, w] & ~ancestors[child, w]
        ancestors[child, w] |= ancestors[parent, w]
    return gained != 0


@inner
def find_ancestors(state: Climb, root: int) -> None:
    """Find anew the ancestors of `root` and its descendants, or of all nodes if `root` is NOBODY."""
    ancestors = state.ancestors
    board = state.board
    for y in range(len(ancestors)):
        if root == NOBODY or reaches(ancestors, root, y):
            for w in range(ancestors.shape[1]):
                ancestors[y, w] = 0
            ancestors[y, y >> 6] = 1 << (y & 63)  # Only y itself, to begin with.
    has_grown = True
    while has_grown:
        has_grown = False
        for y in range(len(ancestors)):
            for i in range(board.size[y]):
                has_grown |= inherit(ancestors, board.parents[y, i], y)
