import numpy as np
import pandas as pd
import pytest

from pgmpy_bds import NetworkLearner, OrderSearch


def blanked(data, share, seed=0):
    return data.mask(np.random.default_rng(seed).random(data.shape) < share)


def fit(data, sample_weight=None, missing="em", weight_type="auto", **search):
    learner = NetworkLearner(OrderSearch(n_jobs=1, **search), missing=missing, weight_type=weight_type)
    return learner.fit(data, sample_weight=sample_weight)


def tables(learner):
    """The model, in a form that compares whatever the order of its nodes."""
    return {tuple(cpd.variables): cpd.values.round(9).tolist() for cpd in learner.model_.cpds}


@pytest.fixture
def raw():
    """A table as it might come, in which every column follows `owner`."""
    rng, n = np.random.default_rng(0), 400
    owner = rng.random(n) < 0.5
    columns = {
        "home owner?": np.where(owner, "yes", "no"),
        "income": (rng.random(n) * 1_000 + 5_000 * owner).round(2),
        "since": pd.Timestamp("2020-01-01") + pd.to_timedelta(rng.integers(300, size=n) + 900 * owner, "D"),
        "rooms": pd.array(1 + rng.integers(2, size=n) + 2 * owner, "Int64"),
        7: pd.array(owner, "boolean"),
        ("area", "kind"): pd.Categorical(np.where(owner, "town", "city"), ["town", "city", "unused"]),
    }
    data = blanked(pd.DataFrame(columns, [f"row {i // 2}" for i in range(n)]), 0.1)
    return data.assign(id=[f"person {i}" if i != 3 else None for i in range(n)])
