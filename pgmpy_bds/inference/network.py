"""A discrete network as flat arrays, and the rows that are put to it."""

from collections.abc import Sequence
from itertools import accumulate, chain
from typing import NamedTuple

import numpy as np

from ..jit.kernels import inline

MISSING = 65_535  # Rows are uint16, rows × variables. No state has this code.
_LEAST_PROBABILITY = 1e-300  # Stands in for a probability of 0, so that every logarithm is finite.

LOG_ZERO = -1e100  # Stands in for ln 0 where no evidence, however strong, may outweigh it.


class Network(NamedTuple):
    """Family f is `members[starts[f]:starts[f + 1]]`: the parents of variable f, then f itself.

    Its table is `log_p[offsets[f]:offsets[f + 1]]`, in which later members vary faster. Variable v belongs
    to the families `families[family_starts[v]:family_starts[v + 1]]`, of which its own is the first.
    """

    n_states: np.ndarray  # (variables,)
    order: np.ndarray  # (variables,), parents before their children
    starts: np.ndarray  # (variables + 1,)
    members: np.ndarray  # (variables + arcs,)
    strides: np.ndarray  # (variables + arcs,), the stride of each of `members` in its family's table
    family_starts: np.ndarray  # (variables + 1,)
    families: np.ndarray  # (variables + arcs,)
    offsets: np.ndarray  # (variables + 1,)
    log_p: np.ndarray  # (cells of all tables,)

    def with_tables(self, probabilities: np.ndarray) -> "Network":
        """The same graph with other tables, laid out as `log_p` is."""
        return self._replace(log_p=np.log(np.maximum(probabilities, _LEAST_PROBABILITY)))


def new_network(n_states: Sequence[int], parents: Sequence[Sequence[int]]) -> Network:
    """The graph in which variable v has `parents[v]`. It has no tables until `with_tables` gives it some."""
    members = [[*others, v] for v, others in enumerate(parents)]
    families = [[v] for v in range(len(members))]
    strides, sizes = [], []
    for v, family in enumerate(members):
        *steps, size = accumulate((int(n_states[u]) for u in reversed(family)), int.__mul__, initial=1)
        strides += steps[::-1]
        sizes.append(size)
        for parent in parents[v]:
            families[parent].append(v)
    waiting = [len(others) for others in parents]
    order = [v for v, n in enumerate(waiting) if not n]
    for v in order:
        for child in families[v][1:]:
            waiting[child] -= 1
            if not waiting[child]:
                order.append(child)
    parts = (
        n_states,
        order,
        accumulate(map(len, members), initial=0),
        chain(*members),
        strides,
        accumulate(map(len, families), initial=0),
        chain(*families),
        accumulate(sizes, initial=0),
    )
    return Network._make([*(np.fromiter(part, np.int64) for part in parts), np.empty(0)])


def parents_of(network: Network, v: int) -> list[int]:
    return list(network.members[network.starts[v] : network.starts[v + 1] - 1].tolist())


def table_of(network: Network, v: int) -> np.ndarray:
    """A view of the logarithms of v's table, parent configurations × states."""
    return network.log_p[network.offsets[v] : network.offsets[v + 1]].reshape(-1, network.n_states[v])


def with_exact_zeros(network: Network) -> Network:
    """The network in which a row of probability 0, and no other, has a log-likelihood below `LOG_ZERO / 2`."""
    return network._replace(log_p=np.where(network.log_p <= np.log(_LEAST_PROBABILITY), LOG_ZERO, network.log_p))


@inline
def cell_of(network: Network, f: int, row: np.ndarray) -> int:
    """The place in `log_p` of a row's cell of family f. No member may be missing."""
    cell = network.offsets[f]
    for i in range(network.starts[f], network.starts[f + 1]):
        cell += network.strides[i] * row[network.members[i]]
    return cell


def with_constants(network: Network, rows: np.ndarray) -> np.ndarray:
    """A copy of the rows in which no variable of one state is missing, as the kernels require."""
    rows = np.array(rows, np.uint16, order="C")
    rows[:, network.n_states == 1] = 0
    return rows
