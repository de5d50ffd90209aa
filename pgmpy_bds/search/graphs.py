"""From a matrix of arcs, indexed [child, parent], to an order, lists of parents, an equivalence class or a DAG."""

from collections.abc import Hashable

import numpy as np
from pgmpy.base import DAG

from ..scores.compat import make_dag
from .constraints import arc_names


def topological_order(arcs: np.ndarray, keys: np.ndarray) -> np.ndarray:
    """The nodes by ascending `keys`, except that a child waits until just after its last parent."""
    (children, parents), keys = arcs.nonzero(), keys.copy()
    while (too_early := keys[parents] >= keys[children]).any():
        np.maximum.at(keys, children[too_early], keys[parents[too_early]] + 1e-6)
    return np.argsort(keys, kind="stable")


def parent_lists(is_parent: np.ndarray, width: int | None = None) -> np.ndarray:
    """From (families, nodes) booleans to (families, width) ascending parents, padded with the number of nodes."""
    families, parents = is_parent.nonzero()
    places = np.arange(len(families)) - np.searchsorted(families, families)
    lists = np.full((len(is_parent), width or places.max(initial=-1) + 1), is_parent.shape[1], np.uint32)
    lists[families, places] = parents
    return lists


def compelled(arcs: np.ndarray, known: np.ndarray) -> np.ndarray:
    """The arcs that point the same way in all equivalent DAGs that share the `known` ones.

    With none known, pgmpy's `DAG.to_pdag` gives the same, but takes longer than a whole search.
    """
    pairs = list(zip(*(side.tolist() for side in arcs.nonzero()), strict=True))
    empty: list[list[set[int]]] = [[set() for _ in range(len(arcs))] for _ in range(3)]
    parents, adjacent, fixed = empty
    for y, x in pairs:
        parents[y].add(x)
        adjacent[y].add(x)
        adjacent[x].add(y)
    for y, x in pairs:
        if known[y, x] or len(parents[y] - adjacent[x]) > 1:  # The second is a v-structure.
            fixed[y].add(x)

    def follows(x: int, y: int) -> bool:
        """Meek's four rules, in order."""
        if not fixed[x] <= adjacent[y]:
            return True
        for w in fixed[y] & adjacent[x]:
            unshielded = (fixed[y] - adjacent[w] - {w} if w not in fixed[x] else set()) | (fixed[w] - adjacent[y])
            if x in fixed[w] or unshielded & adjacent[x] - fixed[x]:
                return True
        return False

    result, n_open = arcs.copy(), -1
    while n_open != len(pairs := [(y, x) for y, x in pairs if x not in fixed[y]]):
        n_open = len(pairs)
        for y, x in pairs:
            if follows(x, y):
                fixed[y].add(x)
    for y, x in pairs:
        result[y, x] = False
    return result


def to_dag(arcs: np.ndarray, variables: list[Hashable], nodes: list[Hashable]) -> DAG:
    """A DAG whose nodes are `variables` in the order of `nodes`."""
    return make_dag(nodes, arc_names(arcs, variables))
