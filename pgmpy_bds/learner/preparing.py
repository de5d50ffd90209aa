"""The discretizer, as the learner uses it."""

import numpy as np
import pandas as pd

from ..checks import warn
from ..prepare.discretizer import Discretizer, _frame

# Remedies that name an argument of Discretizer which NetworkLearner lacks, and what its users can do instead.
_REMEDIES = {
    "name it in keep=.": "make it an ordered categorical.",
    "pass na_values=.": "replace it with None.",
    "pass day_first=True.": "convert it with pd.to_datetime(column, dayfirst=True).",
}


def prepare(discretizer: Discretizer, X: pd.DataFrame, weights: np.ndarray | None) -> pd.DataFrame:
    """`discretizer.fit_transform`, with notes and errors for the users of NetworkLearner."""
    try:
        return _frame(discretizer._fit(X, weights, True, lambda note: warn(_reworded(note))), X)
    except ValueError as error:
        error.args = (_reworded(str(error)),)
        raise


def _reworded(note: str) -> str:
    return next((note.removesuffix(old) + new for old, new in _REMEDIES.items() if note.endswith(old)), note)
