"""Each node's list of candidate families, heaviest first."""

from typing import NamedTuple

import numpy as np

from ...core.jit import inline
from .wide import from_logs


class Families(NamedTuple):
    """Node v's families are numbers `starts[v]` to `starts[v + 1]` − 1."""

    starts: np.ndarray
    widths: np.ndarray  # For each node, the most parents in a family of its list.
    children: np.ndarray
    parents: np.ndarray  # Ascending, and padded with n.
    values: np.ndarray  # The local score plus the price of the arcs.
    weights: np.ndarray  # exp(value), as wide numbers.
    codes: np.ndarray  # Random bits for each node as a child, and as a parent. A family's key is their XOR.
    keys: np.ndarray  # Ascending. They belong to the families `by_key`.
    by_key: np.ndarray


def list_families(n: int, children: np.ndarray, parents: np.ndarray, values: np.ndarray) -> tuple[Families, np.ndarray]:
    """The lists of these families, in which each stands once, and the number that each has there."""
    codes = np.random.default_rng(0).integers(2**64, size=(2, n + 1), dtype=np.uint64)
    codes[1, n] = 0
    keys = codes[0, children]
    for column in parents.T:
        keys ^= codes[1, column]
    keys, places, inverse = np.unique(keys, return_index=True, return_inverse=True)
    # Rounding must not decide the order of equal weights, and so which family a random number draws.
    order = np.argsort(-values[places].round(4), kind="stable")
    order = order[np.argsort(children[places[order]].astype(np.min_scalar_type(n)), kind="stable")]
    by_key = np.empty_like(order)
    by_key[order], places = np.arange(len(order)), places[order]
    children, parents, values = children[places], parents[places], values[places]
    starts = np.searchsorted(children, np.arange(n + 1))
    widths = np.maximum.reduceat(np.count_nonzero(parents < n, axis=1), starts[:-1])
    parents = np.ascontiguousarray(parents[:, : widths.max()], np.uint32)
    return Families(starts, widths, children, parents, values, from_logs(values), codes, keys, by_key), by_key[inverse]


def revalued(families: Families, power: float, price: float) -> tuple[Families, np.ndarray]:
    """`list_families` of the same families, with each value times `power`, plus `price` for each parent."""
    n, parents = len(families.widths), families.parents
    return list_families(n, families.children, parents, power * families.values + price * (parents < n).sum(axis=1))


def padded(members: np.ndarray) -> np.ndarray:
    """Sets of parents, from rows of a boolean matrix to rows of `Families.parents`."""
    rows, columns = members.nonzero()
    places = np.arange(len(rows)) - np.searchsorted(rows, rows)
    parents = np.full((len(members), places.max(initial=-1) + 1), members.shape[1], np.uint32)
    parents[rows, places] = columns
    return parents


def arc_sums(families: Families, amounts: np.ndarray) -> np.ndarray:
    """[child, parent]: the sum of `amounts` over the families that have the arc."""
    n = len(families.widths)
    cells = families.children[:, None] * (n + 1) + families.parents
    return np.bincount(cells.ravel(), amounts.repeat(cells.shape[1]), n * (n + 1)).reshape(n, n + 1)[:, :n]


@inline
def key_of(families: Families, child: int, parents: np.ndarray) -> np.uint64:
    key = families.codes[0, child]
    for parent in parents:
        key ^= families.codes[1, parent]
    return key


@inline
def find(families: Families, key: np.uint64) -> int:
    """The number of a family, or −1 if it is not listed."""
    at, length = 0, len(families.keys)
    while length > 1:
        half = length >> 1
        at += half * (families.keys[at + half] <= key)
        length -= half
    return families.by_key[at] if families.keys[at] == key else -1
