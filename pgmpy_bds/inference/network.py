"""A discrete network as flat arrays, and the rows that are put to it."""

from collections.abc import Iterable, Sequence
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
    children: list[list[int]] = [[] for _ in parents]
    for v, others in enumerate(parents):
        for parent in others:
            children[parent].append(v)
    families = [[v, *own] for v, own in enumerate(children)]

    strides: list[int] = []
    sizes = []
    for family in members:
        size = 1
        # The members' strides, from the last member to the first. A stride is how far one state moves in the table.
        last_first = []
        for v in reversed(family):
            last_first.append(size)
            size *= int(n_states[v])
        strides += reversed(last_first)
        sizes.append(size)
    return Network(
        n_states=_array(n_states),
        order=_array(_parents_first(parents, children)),
        starts=_array(accumulate(map(len, members), initial=0)),
        members=_array(chain(*members)),
        strides=_array(strides),
        family_starts=_array(accumulate(map(len, families), initial=0)),
        families=_array(chain(*families)),
        offsets=_array(accumulate(sizes, initial=0)),
        log_p=np.empty(0),
    )


def _array(numbers: Iterable[int]) -> np.ndarray:
    return np.fromiter(numbers, np.int64)


def _parents_first(parents: Sequence[Sequence[int]], children: Sequence[Sequence[int]]) -> list[int]:
    """A topological order, by Kahn's algorithm."""
    n_unlisted_parents = [len(others) for others in parents]
    order = [v for v, n in enumerate(n_unlisted_parents) if n == 0]
    for v in order:  # The list grows while it is read.
        for child in children[v]:
            n_unlisted_parents[child] -= 1
            if n_unlisted_parents[child] == 0:
                order.append(child)
    return order


def parents_of(network: Network, v: int) -> list[int]:
    """The parents of v, in the order of its table's axes."""
    return list(network.members[network.starts[v] : network.starts[v + 1] - 1].tolist())


def table_of(network: Network, v: int) -> np.ndarray:
    """A view of the logarithms of v's table, parent configurations × states."""
    return network.log_p[network.offsets[v] : network.offsets[v + 1]].reshape(-1, network.n_states[v])


def with_exact_zeros(network: Network) -> Network:
    """The network in which a row of probability 0, and no other, has a log-likelihood below `LOG_ZERO / 2`.

    Sums with other logarithms move `LOG_ZERO` by far less than half of itself.
    """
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
