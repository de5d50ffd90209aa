"""From a matrix of arcs, indexed [child, parent], to an order, lists of parents, an equivalence class or a DAG."""

from collections.abc import Hashable

import numpy as np
from pgmpy.base import DAG

from ..scores.compat import make_dag
from .constraints import arc_names

_JUST_AFTER = 1e-6  # Far below the usual distance between two random keys.


def topological_order(arcs: np.ndarray, keys: np.ndarray) -> np.ndarray:
    """The nodes by ascending `keys`, except that a child waits until just after its last parent."""
    children, parents = arcs.nonzero()
    keys = keys.copy()
    while True:
        too_early = keys[parents] >= keys[children]
        if not too_early.any():
            return np.argsort(keys, kind="stable")
        np.maximum.at(keys, children[too_early], keys[parents[too_early]] + _JUST_AFTER)


def parent_lists(is_parent: np.ndarray, width: int | None = None) -> np.ndarray:
    """From (families, nodes) booleans to (families, width) ascending parents, padded with the number of nodes.

    The width is by default the largest number of parents.
    """
    n_families, n_nodes = is_parent.shape
    families, parents = is_parent.nonzero()
    places = np.arange(len(families)) - np.searchsorted(families, families)  # Of each parent within its family.
    width = width or places.max(initial=-1) + 1
    lists = np.full((n_families, width), n_nodes, np.uint32)
    lists[families, places] = parents
    return lists


def compelled(arcs: np.ndarray, known: np.ndarray) -> np.ndarray:
    """The arcs that point the same way in all equivalent DAGs that share the `known` ones.

    With none known, pgmpy's `DAG.to_pdag` gives the same, but takes longer than a whole search.
    """
    heads, tails = arcs.nonzero()
    pairs = list(zip(tails.tolist(), heads.tolist(), strict=True))  # Each (x, y) is an arc x → y.
    parents: list[set[int]] = [set() for _ in range(len(arcs))]
    adjacent: list[set[int]] = [set() for _ in range(len(arcs))]
    fixed: list[set[int]] = [set() for _ in range(len(arcs))]  # Each node's parents by a compelled arc.
    for x, y in pairs:
        parents[y].add(x)
        adjacent[y].add(x)
        adjacent[x].add(y)
    for x, y in pairs:
        is_in_v_structure = len(parents[y] - adjacent[x]) > 1  # x is in that set, so y has another parent.
        if is_in_v_structure or known[y, x]:
            fixed[y].add(x)

    is_settled = False
    while not is_settled:
        pairs = [(x, y) for x, y in pairs if x not in fixed[y]]
        is_settled = True
        for x, y in pairs:
            if _follows(x, y, fixed, adjacent):
                fixed[y].add(x)
                is_settled = False
    # The last pass fixed nothing, so `pairs` now has just the arcs that are not compelled.
    result = arcs.copy()
    for x, y in pairs:
        result[y, x] = False
    return result


def _follows(x: int, y: int, fixed: list[set[int]], adjacent: list[set[int]]) -> bool:
    """Whether one of the four rules of Meek (1995) compels x → y. A dash is an edge that is not compelled into x.

    Two nodes are *apart* if no arc joins them. `fixed` has each node's parents by a compelled arc.
    """
    if not fixed[x] <= adjacent[y]:  # 1. z → x, and z and y are apart.
        return True
    for w in fixed[y] & adjacent[x]:
        if x in fixed[w]:  # 2. x → w → y.
            return True
        beside_x = adjacent[x] - fixed[x]
        if w in beside_x and beside_x & (fixed[y] - adjacent[w] - {w}):  # 3. x – w → y ← z – x, and w and z are apart.
            return True
        if beside_x & (fixed[w] - adjacent[y]):  # 4. x – z → w → y, and z and y are apart.
            return True
    return False


def to_dag(arcs: np.ndarray, variables: list[Hashable], nodes: list[Hashable]) -> DAG:
    """A DAG whose nodes are `variables` in the order of `nodes`."""
    return make_dag(nodes, arc_names(arcs, variables))
