"""Sums over every DAG on a few nodes, by inclusion and exclusion of sinks (Tian and He, 2009).

Sets of nodes are integers, with bit v for node v. A[v, U] sums the weights of v's families within U, and H[S]
those of all DAGs on S:

    H[S] = Σ_{∅ ≠ T ⊆ S} (−1)^(|T| + 1) · H[S − T] · Π_{v ∈ T} A[v, S − T]

A term weighs the DAGs on S in which all of T are sinks, so none exceeds its sum, and cancellation costs only a
few digits however peaked the scores are. The probabilities are derivatives of ln H, taken backwards in 3ⁿ steps.
"""

from typing import NamedTuple

import numpy as np

from ...jit.kernels import inner, kernel
from ...search.order.exact import halves
from .wide import ONE, ZERO, from_logs, plus, share, times

_SLICE = 256  # Sets in one call of a kernel, which is some milliseconds.
_A_PLAIN_TERM = 5e-6  # Rough seconds as plain Python.


class _Sums(NamedTuple):
    within: np.ndarray  # (nodes, sets) A[v, U], wide.
    dags: np.ndarray  # (sets,) H[S], wide.
    ancestral: np.ndarray  # (sets,) The probability that no arc enters S.
    non_descendants: np.ndarray  # (nodes, sets) The probability that U is all that does not descend from v.
    sets: np.ndarray  # (sets,) Working space for one S − T: each S that holds it,
    terms: np.ndarray  # (sets,) its term of H[S], wide,
    derivatives: np.ndarray  # (sets,) and the derivative of ln H[all nodes] by the logarithm of that term.


def sum_over_dags(values: np.ndarray) -> np.ndarray:
    """P(arc) as [child, parent], from the log weight `values[v, U]` of each family, which is −∞ if it is ruled out."""
    n, n_sets = values.shape
    values = values - values.max(axis=1, keepdims=True)
    within = values.copy()
    for without, holding in halves(within):
        np.logaddexp(holding, without, out=holding)
    working = np.zeros(n_sets, np.int64), np.empty(n_sets, np.complex128), np.empty(n_sets)
    sums = _Sums(from_logs(within), np.full(n_sets, ZERO), np.zeros(n_sets), np.zeros(values.shape), *working)
    sums.dags[0], sums.ancestral[-1] = ONE, 1.0
    for each in _forwards, _backwards:
        each.expect(_A_PLAIN_TERM * 3**n)
    slices = [(first, min(first + _SLICE, n_sets - 1)) for first in range(0, n_sets - 1, _SLICE)]
    for first, last in slices:
        _forwards(sums, first, last)
    for first, last in reversed(slices):
        _backwards(sums, first, last)

    # Given what does not descend from a node, its parents are drawn from that set by their weights alone.
    probabilities, possible = np.full(values.shape, -np.inf), sums.non_descendants > 0
    probabilities[possible] = np.log(sums.non_descendants[possible]) - within[possible]
    for without, holding in halves(probabilities):
        np.logaddexp(without, holding, out=without)
    probabilities = np.exp(probabilities + values)
    return np.stack([holding.sum(axis=(1, 2)) for _, holding in halves(probabilities)], axis=1)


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
    sets, derivatives = sums.sets, sums.derivatives
    for rest in range(last - 1, first - 1, -1):
        length = _list_terms(sums, rest) if sums.dags[rest].real > 0 else 1
        derivatives[0] = 0.0
        for i in range(1, length):
            derivatives[i] = sums.ancestral[sets[i]] * share(sums.terms[i], sums.dags[sets[i]])
        for v in range(len(sums.within) - 1, -1, -1):
            if sets[length - 1] >> v & 1 and length > 1 and not rest >> v & 1:  # The upper half has v in T.
                length, total = length // 2, 0.0
                for i in range(length):
                    total += derivatives[length + i]
                    derivatives[i] += derivatives[length + i]
                sums.non_descendants[v, rest] = total
        sums.ancestral[rest] = derivatives[0]
