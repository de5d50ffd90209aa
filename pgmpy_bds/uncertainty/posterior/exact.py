"""Sums over every DAG on a few nodes, by inclusion and exclusion of sinks (Tian and He, 2009).

Sets of nodes are integers, with bit v for node v. A[v, U] sums the weights of v's families within U, and H[S]
those of all DAGs on S:

    H[S] = Σ_{∅ ≠ T ⊆ S} (−1)^(|T| + 1) · H[S − T] · Π_{v ∈ T} A[v, S − T]

A term weighs the DAGs on S in which all of T are sinks, so none exceeds its sum, and cancellation costs only a
few digits however peaked the scores are. The probabilities are derivatives of ln H, taken backwards in 3ⁿ steps.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...core.jit import inner, kernel
from .wide import ONE, ZERO, from_logs, plus, share, times

_SLICE = 256  # Sets in one call of a kernel, which is some milliseconds.


class _Sums(NamedTuple):
    within: np.ndarray  # A[v, U], wide.
    dags: np.ndarray  # H[S], wide.
    ancestral: np.ndarray  # The probability that no arc enters S.
    upstream: np.ndarray  # [v, U]: the probability that U is all that does not descend from v.
    sets: np.ndarray  # With `terms` and `flows`, room for each T outside one U.
    terms: np.ndarray
    flows: np.ndarray


def sum_over_dags(values: np.ndarray) -> np.ndarray:
    """P(arc) as [child, parent], from the log weight `values[v, U]` of each family, which is −∞ if it is ruled out."""
    n, n_sets = values.shape
    values = values - values.max(axis=1, keepdims=True)
    within = values.copy()
    for without, holding in _halves(within):
        np.logaddexp(holding, without, out=holding)
    room = np.zeros(n_sets, np.int64), np.empty(n_sets, np.complex128), np.empty(n_sets)
    sums = _Sums(from_logs(within), np.full(n_sets, ZERO), np.zeros(n_sets), np.zeros(values.shape), *room)
    sums.dags[0], sums.ancestral[-1] = ONE, 1.0
    slices = [(first, min(first + _SLICE, n_sets - 1)) for first in range(0, n_sets - 1, _SLICE)]
    for first, last in slices:
        _forwards(sums, first, last)
    for first, last in reversed(slices):
        _backwards(sums, first, last)

    # Given what does not descend from a node, its parents are drawn from that set by their weights alone.
    chances, possible = np.full(values.shape, -np.inf), sums.upstream > 0
    chances[possible] = np.log(sums.upstream[possible]) - within[possible]
    for without, holding in _halves(chances):
        np.logaddexp(without, holding, out=without)
    chances = np.exp(chances + values)
    return np.stack([holding.sum(axis=(1, 2)) for _, holding in _halves(chances)], axis=1)


def _halves(table: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """For each node, views of the sets that lack it, and of the same sets with it."""
    for v in range(len(table)):
        pairs = table.reshape(len(table), -1, 2, 1 << v)
        yield pairs[:, :, 0], pairs[:, :, 1]


@inner
def _list_terms(sums: _Sums, rest: int) -> int:
    """List each S that holds `rest`, with its term for T = S − rest. The list doubles for each node that can join."""
    sets, terms, length = sums.sets, sums.terms, 1
    sets[0], terms[0] = rest, times(sums.dags[rest], -ONE)
    for v in range(len(sums.within)):
        if sums.within[v, rest].real > 0 and not rest >> v & 1:
            factor = times(sums.within[v, rest], -ONE)
            for i in range(length):
                sets[length + i], terms[length + i] = sets[i] | 1 << v, times(terms[i], factor)
            length *= 2
    return length


@kernel
def _forwards(sums: _Sums, first: int, last: int) -> None:
    for rest in range(first, last):
        for i in range(1, _list_terms(sums, rest) if sums.dags[rest].real > 0 else 0):
            sums.dags[sums.sets[i]] = plus(sums.dags[sums.sets[i]], sums.terms[i])


@kernel
def _backwards(sums: _Sums, first: int, last: int) -> None:
    sets, flows = sums.sets, sums.flows
    for rest in range(last - 1, first - 1, -1):
        length = _list_terms(sums, rest) if sums.dags[rest].real > 0 else 1
        flows[0] = 0.0
        for i in range(1, length):
            flows[i] = sums.ancestral[sets[i]] * share(sums.terms[i], sums.dags[sets[i]])
        for v in range(len(sums.within) - 1, -1, -1):
            if sets[length - 1] >> v & 1 and length > 1 and not rest >> v & 1:  # The upper half has v in T.
                length, total = length // 2, 0.0
                for i in range(length):
                    total += flows[length + i]
                    flows[i] += flows[length + i]
                sums.upstream[v, rest] = total
        sums.ancestral[rest] = flows[0]
