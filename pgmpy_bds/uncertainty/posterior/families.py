"""Each node's list of candidate families, heaviest first.

A family's value is its local score plus the log prior of its arcs, and its weight is exp(value).
"""

from typing import Any, NamedTuple

import numpy as np

from ...jit.kernels import inline
from .wide import from_logs

NOT_LISTED = -1  # In place of a family's index.
_AS_CHILD, _AS_PARENT = range(2)  # The lines of `Families.node_keys`.
_DIGITS = 4  # Values that agree to so many decimals count as equal in the order of a list.


class Families(NamedTuple):
    """Node v's families have the indices `starts[v]` to `starts[v + 1]` − 1."""

    starts: np.ndarray  # (nodes + 1,)
    most_parents: np.ndarray  # (nodes,) In any family of the node's list.
    children: np.ndarray  # (families,)
    parents: np.ndarray  # (families, most parents) Ascending, and padded with the number of nodes.
    values: np.ndarray  # (families,)
    weights: np.ndarray  # (families,) As the wide numbers of `wide.py`, which cannot overflow.
    node_keys: np.ndarray  # (2, nodes + 1) Random bits for a child and for a parent. A family's key is their XOR.
    keys: np.ndarray  # (families,) Ascending.
    by_key: np.ndarray  # (families,) The index of the family that has each of `keys`.


def list_families(n: int, children: np.ndarray, parents: np.ndarray, values: np.ndarray) -> tuple[Families, np.ndarray]:
    """The lists of these families, in which each stands once, and the index that each has there.

    n is the number of nodes, each of which must have a family. The arrays have the shapes that `Families` gives.
    """
    node_keys = np.random.default_rng(0).integers(2**64, size=(2, n + 1), dtype=np.uint64)
    node_keys[_AS_PARENT, n] = 0  # Padding leaves a key as it is.
    given_keys = node_keys[_AS_CHILD, children]
    for column in parents.T:
        given_keys ^= node_keys[_AS_PARENT, column]
    # The distinct keys, the first given family that has each, and each given family's place among them.
    keys, firsts, key_ranks = np.unique(given_keys, return_index=True, return_inverse=True)

    # Sort by child, and then by value. Rounding errors must not decide which family a random number draws.
    order = np.argsort(-values[firsts].round(_DIGITS), kind="stable")
    small_children = children[firsts[order]].astype(np.min_scalar_type(n))  # NumPy sorts these by radix.
    order = order[np.argsort(small_children, kind="stable")]
    by_key = np.empty_like(order)
    by_key[order] = np.arange(len(order))

    listed = firsts[order]
    starts = np.searchsorted(children[listed], np.arange(n + 1))
    parents = parents[listed]
    most_parents = np.maximum.reduceat(np.count_nonzero(parents < n, axis=1), starts[:-1])
    families = Families(
        starts=starts,
        most_parents=most_parents,
        children=children[listed],
        parents=np.ascontiguousarray(parents[:, : most_parents.max()], np.uint32),
        values=values[listed],
        weights=from_logs(values[listed]),
        node_keys=node_keys,
        keys=keys,
        by_key=by_key,
    )
    return families, by_key[key_ranks]


def tempered(families: Families, power: float, price: float) -> tuple[Families, np.ndarray]:
    """`list_families` of the same families, with each value times `power`, plus `price` for each parent."""
    n = len(families.most_parents)
    n_parents = (families.parents < n).sum(axis=1)
    return list_families(n, families.children, families.parents, power * families.values + price * n_parents)


def arc_sums(families: Families, amounts: np.ndarray) -> np.ndarray:
    """[child, parent]: the sum of `amounts` over the families that have the arc."""
    n = len(families.most_parents)
    cells = families.children[:, None] * (n + 1) + families.parents  # In a matrix with one more column, for padding.
    sums = np.bincount(cells.ravel(), amounts.repeat(cells.shape[1]), n * (n + 1))
    return sums.reshape(n, n + 1)[:, :n]


@inline
def key_of(families: Families, child: int, parents: np.ndarray) -> np.uint64:
    """The 64 bits by which a family is known."""
    key = families.node_keys[_AS_CHILD, child]
    for parent in parents:
        key ^= families.node_keys[_AS_PARENT, parent]
    return key


@inline
def last_at_most(ascending: np.ndarray, value: Any) -> int:
    """The index of the last entry that is at most `value`, or −1. It compiles much sooner than `np.searchsorted`."""
    index = -1
    n_possible = len(ascending) + 1  # The answer is one of so many, from `index` on.
    while n_possible > 1:
        half = n_possible >> 1
        index += half * (ascending[index + half] <= value)  # A product needs no branch.
        n_possible -= half
    return index
