"""What weighted rows count as.

A count says how many times its row was seen. A survey's weight says only how much of the population its row stands
for, compared with the other rows, so its scale means nothing. Such weights are scaled to sum to their effective
sample size (Kish, 1965), which is the number of unweighted rows that would give a share as precisely.
"""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..checks import choice
from ..core.table import are_whole
from ..dataset import checked_weights

WEIGHT_TYPES = ("auto", "counts", "survey")
# The ratio of two weights is rounded to so many of a float's 53 bits. That removes the rounding error that depends on
# their scale, which could otherwise move a value that lies exactly on a quantile into the other bin.
_RATIO_BITS = 40


class RowWeights(NamedTuple):
    """How many rows' evidence each row of a table carries."""

    counts: np.ndarray | None  # (rows,) At least 0. None if each row counts once.
    is_survey: bool  # If so, a subgroup of the rows counts as `effective_size` of its counts, and not as their sum.


def row_weights(sample_weight: Any, X: pd.DataFrame, weight_type: Any) -> RowWeights:
    """Check the arguments `sample_weight` and `weight_type`, and turn them into what the rows of `X` count as."""
    weight_type = choice("weight_type", weight_type, WEIGHT_TYPES)
    if sample_weight is None:
        return RowWeights(counts=None, is_survey=False)
    weights = checked_weights(sample_weight, X)
    if weight_type == "counts" or (weight_type == "auto" and are_whole(weights)):
        return RowWeights(counts=weights, is_survey=False)
    return RowWeights(counts=survey_counts(weights), is_survey=True)


def effective_size(weights: np.ndarray) -> float:
    """Kish's effective sample size of a survey's weights, (Σw)² / Σw². It is 0 if no weight is positive."""
    if not weights.any():
        return 0.0
    ratios = weights / weights.max()  # Their squares cannot overflow.
    return float(ratios.sum() ** 2 / np.square(ratios).sum())


def survey_counts(weights: np.ndarray) -> np.ndarray:
    """A survey's weights, of which one at least is positive, scaled to sum to their effective sample size."""
    mantissas, exponents = np.frexp(weights / weights.max())
    ratios = np.ldexp(np.rint(np.ldexp(mantissas, _RATIO_BITS)), exponents - _RATIO_BITS)
    ascending = np.sort(ratios)  # So that the sums round alike in any order of the rows.
    return np.asarray(ratios * (effective_size(ascending) / ascending.sum()))
