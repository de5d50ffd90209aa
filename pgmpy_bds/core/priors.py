"""The paper's table of priors. A prior says only what its pseudo-counts are."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from .counts import Shape
from .jit import inline

# What a sample size is spread over: nothing, the r·q possible cells, or the r·q̃ observed ones.
EACH_CELL, POSSIBLE, OBSERVED = range(3)

# name: (spread, the sample sizes that it averages over, given α and L)
PRIORS: dict[str, tuple[int, Callable[[float, int], Sequence[float]]]] = {
    "k2": (EACH_CELL, lambda alpha, L: [1.0]),
    "bdj": (EACH_CELL, lambda alpha, L: [0.5]),
    "bdeu": (POSSIBLE, lambda alpha, L: [alpha]),
    "bds": (OBSERVED, lambda alpha, L: [alpha]),
    "bdla": (POSSIBLE, lambda alpha, L: [2.0**power for power in range(-L, L + 1)]),
}

# What is computed from a family's counts.
EVIDENCE, EVIDENCE_BY_CONFIGURATION, MAXIMUM_ENTROPY, BIC = range(4)


class Rule(NamedTuple):
    """How to turn a family's counts into a score."""

    formula: int
    spread: int
    sizes: np.ndarray
    log_weights: np.ndarray  # The hyperprior over `sizes`.


@inline
def pseudo_count(spread: int, size: float, shape: Shape) -> tuple[float, float]:
    """The pseudo-count `a` of a cell, as a numerator and a denominator, which may be infinite."""
    if spread == EACH_CELL:
        return size, 1.0
    if spread == POSSIBLE:
        return size / shape.r, shape.q
    return size / shape.r, shape.q_observed if shape.q_observed else 1.0
