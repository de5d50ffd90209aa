"""Under missing="state", the arcs that rest on shared blanks are named."""

import numpy as np
import pandas as pd
import pytest
from pgmpy.base import DAG
from scipy.stats import chi2_contingency

from pgmpy_bds import NetworkLearner
from pgmpy_bds.learner.fitting.shared_blanks import _g_test

RNG = np.random.default_rng(0)
COINS = pd.DataFrame(RNG.choice(["x", "y"], (600, 2)), columns=["a", "b"])
ROW = np.arange(600)


def with_blanks(data, in_a, in_b):
    return data.assign(a=data["a"].mask(in_a), b=data["b"].mask(in_b))


def test_only_the_arc_between_columns_that_are_skipped_together_is_named():
    data = with_blanks(COINS, ROW < 150, ROW < 150).assign(c=ROW % 3, d=ROW % 3)
    with pytest.warns(UserWarning, match=r"on the values: '[ab]' -> '[ab]'\. .*missing='em'"):
        assert len(NetworkLearner(missing="state").fit(data).dag_.edges()) == 2


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "data",
    [
        with_blanks(COINS.assign(b=COINS["a"]), ROW < 20, ROW < 20),  # The values say more than the blanks.
        with_blanks(COINS, ROW < 300, ROW >= 300),  # No row leaves both blank.
        with_blanks(COINS, ROW % 5 == 0, ROW % 7 == 0),  # The blanks meet by chance.
    ],
)
def test_other_arcs_between_columns_with_blanks_are_not(data):
    assert NetworkLearner(DAG([("a", "b")]), missing="state").fit(data).dag_.has_edge("a", "b")


def test_the_statistic_is_scipys():
    x, y, weights = RNG.integers(3, size=200), RNG.integers(4, size=200), RNG.random(200)
    expected = chi2_contingency(pd.crosstab(x, y, weights, aggfunc="sum"), lambda_="log-likelihood")
    assert _g_test(x, y, weights) == pytest.approx((expected.statistic, expected.dof))
