"""Each node's list of candidate families, heaviest first.

A family's value is its local score plus the graph prior's price of its arcs, and its weight is exp(value).
"""

from typing import Any, NamedTuple

import numpy as np

from ...jit.kernels import inline
from .wide import from_logs


class Families(NamedTuple):
    """Node v's families have the indices `starts[v]` to `starts[v + 1]` − 1."""

    starts: np.ndarray  # (nodes + 1,)
    most_parents: np.ndarray  # (nodes,) In any family of the node's list.
    children: np.ndarray  # (families,)
    parents: np.ndarray  # (families, most parents) Ascending, and padded with the number of nodes.
    values: np.ndarray  # (families,)
    weights: np.ndarray  # (families,) Wide numbers.
    node_keys: np.ndarray  # (2, nodes + 1) Random bits for a child and for a parent. A family's key is their XOR.
    keys: np.ndarray  # (families,) Ascending.
    by_key: np.ndarray  # (families,) The index of the family that has each of `keys`.


def list_families(n: int, children: np.ndarray, parents: np.ndarray, values: np.ndarray) -> tuple[Families, np.ndarray]:
    """The lists of these families, in which each stands once, and the index that each has there."""
    node_keys = np.random.default_rng(0).integers(2**64, size=(2, n + 1), dtype=np.uint64)
    node_keys[1, n] = 0  # Padding leaves a key as it is.
    keys = node_keys[0, children]
    for column in parents.T:
        keys ^= node_keys[1, column]
    keys, given, inverse = np.unique(keys, return_index=True, return_inverse=True)
    # Rounding must not decide the order of equal weights, and so which family a random number draws.
    order = np.argsort(-values[given].round(4), kind="stable")
    order = order[np.argsort(children[given[order]].astype(np.min_scalar_type(n)), kind="stable")]
    by_key = np.empty_like(order)
    by_key[order], given = np.arange(len(order)), given[order]
    children, parents, values = children[given], parents[given], values[given]
    starts = np.searchsorted(children, np.arange(n + 1))
    most_parents = np.maximum.reduceat(np.count_nonzero(parents < n, axis=1), starts[:-1])
    parents = np.ascontiguousarray(parents[:, : most_parents.max()], np.uint32)
    families = Families(starts, most_parents, children, parents, values, from_logs(values), node_keys, keys, by_key)
    return families, by_key[inverse]


def tempered(families: Families, power: float, price: float) -> tuple[Families, np.ndarray]:
    """`list_families` of the same families, with each value times `power`, plus `price` for each parent."""
    n, parents = len(families.most_parents), families.parents
    return list_families(n, families.children, parents, power * families.values + price * (parents < n).sum(axis=1))


def arc_sums(families: Families, amounts: np.ndarray) -> np.ndarray:
    """[child, parent]: the sum of `amounts` over the families that have the arc."""
    n = len(families.most_parents)
    cells = families.children[:, None] * (n + 1) + families.parents
    return np.bincount(cells.ravel(), amounts.repeat(cells.shape[1]), n * (n + 1)).reshape(n, n + 1)[:, :n]


@inline
def key_of(families: Families, child: int, parents: np.ndarray) -> np.uint64:
    key = families.node_keys[0, child]
    for parent in parents:
        key ^= families.node_keys[1, parent]
    return key


@inline
def last_at_most(ascending: np.ndarray, value: Any) -> int:
    """The index of the last entry that is at most `value`, or −1. It compiles much sooner than `np.searchsorted`."""
    index, length = -1, len(ascending) + 1
    while length > 1:
        half = length >> 1
        index, length = index + half * (ascending[index + half] <= value), length - half
    return index
