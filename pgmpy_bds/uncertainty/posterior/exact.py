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
_PLAIN_TERM_SECONDS = 5e-6  # Roughly, as plain Python.


class _Sums(NamedTuple):
    """What the two passes work on.

    A *wide* number (`wide.py`) is m·2ᵉ held as m + e·i, so it cannot overflow. `share` divides two, to a plain float.
    """

    within: np.ndarray  # (nodes, sets) A[v, U], wide.
    dags: np.ndarray  # (sets,) H[S], wide.
    ancestral: np.ndarray  # (sets,) The probability that no arc enters S.
    non_descendants: np.ndarray  # (nodes, sets) The probability that U is all that does not descend from v.
    # Working space for one set S − T.
    sets: np.ndarray  # (sets,) Each S that holds it.
    terms: np.ndarray  # (sets,) Its term of H[S], wide.
    derivatives: np.ndarray  # (sets,) The derivative of ln H[all nodes] by the logarithm of that term.


def sum_over_dags(values: np.ndarray) -> np.ndarray:
    """P(arc) as [child, parent], from the log weight `values[v, U]` of each family, which is −∞ if it is ruled out."""
    n, n_sets = values.shape
    values = values - values.max(axis=1, keepdims=True)  # A factor on one node's weights changes no probability.
    log_within = values.copy()  # ln A[v, U]
    # For each node, `halves` gives views at the sets without it and with it: (nodes, higher bits, lower bits).
    for without, holding in halves(log_within):
        np.logaddexp(holding, without, out=holding)
    sums = _Sums(
        within=from_logs(log_within),
        dags=np.full(n_sets, ZERO),
        ancestral=np.zeros(n_sets),
        non_descendants=np.zeros((n, n_sets)),
        sets=np.zeros(n_sets, np.int64),
        terms=np.empty(n_sets, np.complex128),
        derivatives=np.empty(n_sets),
    )
    all_nodes = n_sets - 1
    sums.dags[0] = ONE
    sums.ancestral[all_nodes] = 1.0
    for each in _forwards, _backwards:
        each.expect(_PLAIN_TERM_SECONDS * 3**n)
    slices = [(first, min(first + _SLICE, all_nodes)) for first in range(0, all_nodes, _SLICE)]
    for first, end in slices:
        _forwards(sums, first, end)
    for first, end in reversed(slices):
        _backwards(sums, first, end)

    # Given the set U that does not descend from v, its parents are drawn from U by their weights alone. So a family's
    # probability is its weight times the sum, over the sets U that hold it, of P(U) / A[v, U].
    is_possible = sums.non_descendants > 0
    log_factors = np.full((n, n_sets), -np.inf)
    log_factors[is_possible] = np.log(sums.non_descendants[is_possible]) - log_within[is_possible]
    for without, holding in halves(log_factors):
        np.logaddexp(without, holding, out=without)
    of_families = np.exp(log_factors + values)
    return np.stack([holding.sum(axis=(1, 2)) for _, holding in halves(of_families)], axis=1)


@inner
def _list_terms(sums: _Sums, rest: int) -> int:
    """List each S that holds `rest`, with its term for T = S − rest, and return their number. The first is `rest`.

    The list doubles for each node that can be in T: its second half has that node, and its first half does not.
    """
    sets = sums.sets
    terms = sums.terms
    sets[0] = rest
    terms[0] = times(sums.dags[rest], -ONE)  # The sign (−1)^(|T| + 1) starts negative, and each sink turns it.
    length = 1
    if sums.dags[rest].real <= 0:  # No DAG on `rest` is allowed, so all terms are 0.
        return length
    for v in range(len(sums.within)):
        if sums.within[v, rest].real > 0 and not (rest >> v) & 1:
            factor = times(sums.within[v, rest], -ONE)
            for i in range(length):
                sets[length + i] = sets[i] | (1 << v)
                terms[length + i] = times(terms[i], factor)
            length *= 2
    return length


@kernel
def _forwards(sums: _Sums, first: int, end: int) -> None:
    """Let each of these sets, as S − T, add its terms to H[S]. Its own H is complete, since its subsets came before."""
    for rest in range(first, end):
        for i in range(1, _list_terms(sums, rest)):
            larger = sums.sets[i]
            sums.dags[larger] = plus(sums.dags[larger], sums.terms[i])


@kernel
def _backwards(sums: _Sums, first: int, end: int) -> None:
    """Set `ancestral` and `non_descendants` for these sets, from the last to the first, by the chain rule."""
    sets = sums.sets
    derivatives = sums.derivatives
    for rest in range(end - 1, first - 1, -1):
        length = _list_terms(sums, rest)
        derivatives[0] = 0.0
        for i in range(1, length):
            derivatives[i] = sums.ancestral[sets[i]] * share(sums.terms[i], sums.dags[sets[i]])
        # Undo each doubling of the list. The second half has the terms with the factor A[v, rest].
        possible_sinks = sets[length - 1] & ~rest  # The last S has them all.
        for v in range(len(sums.within) - 1, -1, -1):
            if (possible_sinks >> v) & 1:
                length //= 2
                total = 0.0
                for i in range(length):
                    total += derivatives[length + i]
                    derivatives[i] += derivatives[length + i]
                sums.non_descendants[v, rest] = total
        sums.ancestral[rest] = derivatives[0]
