"""What weighted rows count as."""

import numpy as np
import pandas as pd
import pytest

from pgmpy_bds.learner.weights import effective_size, row_weights

FOUR_ROWS = pd.DataFrame({"a": range(4)})


@pytest.mark.parametrize("scale", [1e-300, 0.37, 1, 1e300])
def test_a_surveys_weights_sum_to_their_effective_size_at_any_scale(scale):
    weights = row_weights(np.array([1, 1, 4, 0]) * scale, FOUR_ROWS, "survey")
    assert weights.is_survey and weights.counts.tolist() == pytest.approx([1 / 3, 1 / 3, 4 / 3, 0])  # 6² / 18 = 2
    assert effective_size(np.array([1, 1, 4, 0]) * scale) == pytest.approx(2) and effective_size(np.zeros(0)) == 0


@pytest.mark.parametrize(
    ("given", "weight_type", "counts", "is_survey"),
    [
        ([3, 3, 3, 0], "auto", [3, 3, 3, 0], False),
        ([3, 3, 3, 0], "survey", [1, 1, 1, 0], True),
        ([0.3, 0.3, 0.3, 0], "auto", [1, 1, 1, 0], True),
        ([0.3, 0.3, 0.3, 0], "counts", [0.3, 0.3, 0.3, 0], False),
    ],
)
def test_whole_weights_are_counts_unless_their_type_is_given(given, weight_type, counts, is_survey):
    weights = row_weights(given, FOUR_ROWS, weight_type)
    assert (weights.counts.tolist(), weights.is_survey) == (counts, is_survey)


def test_an_unknown_type_is_refused_even_without_weights():
    with pytest.raises(ValueError, match="weight_type must be one of"):
        row_weights(None, FOUR_ROWS, "sampling")
