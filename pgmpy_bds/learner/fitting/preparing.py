"""The discretizer, as the learner uses it."""

import numpy as np
import pandas as pd
from sklearn import config_context

from ...checks import reworded
from ...prepare.discretizer import Discretizer

# What a user of NetworkLearner can do in place of each argument of Discretizer that it lacks.
_INSTEAD = {
    "keep": "make it an ordered categorical",
    "na_values": "replace it with None",
    "day_first": "convert it with pd.to_datetime(column, dayfirst=True)",
}


def prepare(discretizer: Discretizer, X: pd.DataFrame, weights: np.ndarray | None) -> pd.DataFrame:
    """`discretizer.fit_transform`, with notes and errors for the users of NetworkLearner."""
    with reworded(lambda option: _INSTEAD.get(option.name, str(option))), config_context(transform_output="default"):
        return discretizer.fit_transform(X, sample_weight=weights)
