"""The paper's table of priors. A prior says only what its pseudo-counts are.

The paper is Scutari (2018), "Dirichlet Bayesian network scores and the maximum relative entropy principle". α is the
imaginary sample size, L sets the grid of sample sizes of BDla, and q̃ is the number of configurations that have rows.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..jit.kernels import inline
from .counts import Shape

# What a sample size is spread over: nothing, the r·q possible cells, or the r·q̃ observed ones.
EACH_CELL, POSSIBLE, OBSERVED = range(3)

# name: (spread, the sample sizes that it averages over, given the α's and L)
PRIORS: dict[str, tuple[int, Callable[[Sequence[float], int], Sequence[float]]]] = {
    "k2": (EACH_CELL, lambda alphas, L: [1.0]),
    "bdj": (EACH_CELL, lambda alphas, L: [0.5]),
    "bdeu": (POSSIBLE, lambda alphas, L: alphas),
    "bds": (OBSERVED, lambda alphas, L: alphas),
    "bdla": (POSSIBLE, lambda alphas, L: [2.0**power for power in range(-L, L + 1)]),
}

# What is computed from a family's counts. Pickles hold these numbers and those above: add new ones at the end.
# EVIDENCE averages over the sample sizes once for the family, and not for each configuration. MAXIMUM_ENTROPY is
# the evidence times the expected entropy.
EVIDENCE, EVIDENCE_BY_CONFIGURATION, MAXIMUM_ENTROPY, BIC = range(4)


class Rule(NamedTuple):
    """How to turn a family's counts into a score."""

    formula: int
    spread: int
    sizes: np.ndarray  # (sizes,) The imaginary sample sizes that the score is averaged over.
    log_weights: np.ndarray  # (sizes,) The log of each one's prior probability.


@inline
def pseudo_count(spread: int, size: float, shape: Shape) -> tuple[float, float]:
    """The pseudo-count `a` of a cell, as a numerator and a denominator. The latter is infinite if q overflows."""
    if spread == EACH_CELL:
        return size, 1.0
    if spread == POSSIBLE:
        return size / shape.r, shape.q
    return size / shape.r, max(shape.q_observed, 1.0)  # With no rows, any pseudo-count will do.
