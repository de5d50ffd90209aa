"""What weighted rows count as.

A count says how many times its row was seen. A survey's weight says only how much of the population its row stands
for, compared with the other rows, so its scale means nothing. Such weights are scaled to sum to their effective
sample size (Kish, 1965), which is the number of unweighted rows that would give a share as precisely.
"""

import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..checks import advise, choice, warn
from ..core.table import are_whole
from ..dataset import check_counts, checked_weights

WEIGHT_TYPES = ("auto", "counts", "survey")
# The ratio of two weights is rounded to so many of a float's 53 bits. That removes the rounding error that depends on
# their scale, which could otherwise move a value that lies exactly on a quantile into the other bin.
_RATIO_BITS = 40
_LARGEST_COUNT = 2**53  # A float cannot count further. It then has no fraction either, whatever it stands for.
# Rules of thumb for whole weights that may be a population's. A table of counts that is as sparse as a survey's rows
# has mostly small counts, while a survey of 1 in 10 people or fewer has weights of 10 or more.
_FEWEST_RESPONDENTS = 30  # With fewer rows there is no warning.
_LEAST_EXPANSION = 10  # Nor is there if the median weight is less.
_SPARSE_SHARE = 0.05  # Nor if the rows are distinct, and at least this share of all combinations of the states.


class RowWeights(NamedTuple):
    """How many rows' evidence each row of a table carries."""

    counts: np.ndarray | None  # (rows,) At least 0. None if each row counts once.
    is_survey: bool  # If so, a subgroup of the rows counts as `effective_size` of its counts, and not as their sum.
    is_guessed: bool = False  # Whether `weight_type` was "auto".


def row_weights(sample_weight: Any, X: pd.DataFrame, weight_type: Any) -> RowWeights:
    """Check the arguments `sample_weight` and `weight_type`, and turn them into what the rows of `X` count as."""
    weight_type = choice("weight_type", weight_type, WEIGHT_TYPES)
    if sample_weight is None:
        return RowWeights(counts=None, is_survey=False)
    weights = checked_weights(sample_weight, X)
    is_guessed = weight_type == "auto"
    looks_like_counts = are_whole(weights) and weights.sum() <= _LARGEST_COUNT
    if weight_type == "counts" or (is_guessed and looks_like_counts):
        check_counts(weights, most=_LARGEST_COUNT)
        return RowWeights(counts=weights, is_survey=False, is_guessed=is_guessed)
    return RowWeights(counts=survey_counts(weights), is_survey=True, is_guessed=is_guessed)


def warn_if_population(weights: RowWeights, data: pd.DataFrame) -> None:
    """Warn if weights were taken for counts, but look like numbers of people. `data` has the rows' states."""
    if weights.counts is None or weights.is_survey or not weights.is_guessed:
        return
    is_counted = weights.counts > 0
    n_rows = int(is_counted.sum())
    if n_rows < _FEWEST_RESPONDENTS or np.median(weights.counts[is_counted]) < _LEAST_EXPANSION:
        return
    rows = data[is_counted]
    n_possible = math.prod(rows.nunique(dropna=False).tolist())
    if n_rows / n_possible >= _SPARSE_SHARE and not rows.duplicated().any():  # As in a table of counts.
        return
    finding = f"The weights are whole, so they are counts: the {n_rows:,} rows count as {weights.counts.sum():,.0f}."
    # `advise` ends the sentence with "pass weight_type='survey'".
    warn(advise(f"{finding} If they are a survey's, that invents arcs, so", "weight_type", "'survey'"))


def effective_size(weights: np.ndarray) -> float:
    """Kish's effective sample size of a survey's weights, (Σw)² / Σw². It is 0 if no weight is positive."""
    if not weights.any():
        return 0.0
    ratios = weights / weights.max()  # Their squares cannot overflow.
    return float(ratios.sum() ** 2 / np.square(ratios).sum())


def survey_counts(weights: np.ndarray) -> np.ndarray:
    """A survey's weights, of which one at least is positive, scaled to sum to their effective sample size."""
    mantissas, exponents = np.frexp(weights / weights.max())
    # Each mantissa is rounded to `_RATIO_BITS` bits.
    ratios = np.ldexp(np.rint(np.ldexp(mantissas, _RATIO_BITS)), exponents - _RATIO_BITS)
    ascending = np.sort(ratios)  # So that the sums round alike in any order of the rows.
    return np.asarray(ratios * (effective_size(ascending) / ascending.sum()))
