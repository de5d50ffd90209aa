"""What weighted rows count as."""

from functools import partial

import numpy as np
import pandas as pd
import pytest

from pgmpy_bds import NetworkLearner, OrderSearch, StateGrouper, edge_probabilities, edge_strength
from pgmpy_bds.learner.weights import effective_size, row_weights

from .conftest import blanked, tables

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
        ([3e20, 3e20, 3e20, 0], "auto", [1, 1, 1, 0], True),
        ([3, 3, 3, 0], "survey", [1, 1, 1, 0], True),
        ([0.3, 0.3, 0.3, 0], "auto", [1, 1, 1, 0], True),
        ([0.3, 0.3, 0.3, 0], "counts", [0.3, 0.3, 0.3, 0], False),
    ],
)
def test_whole_weights_are_counts_unless_their_type_is_given(given, weight_type, counts, is_survey):
    weights = row_weights(given, FOUR_ROWS, weight_type)
    assert (weights.counts.tolist(), weights.is_survey) == (counts, is_survey)


def test_weights_too_large_to_count_are_a_surveys_or_are_refused():
    data, _ = independent(50, 3)
    assert tables(NetworkLearner().fit(data, sample_weight=[1e300] * 50)) == tables(NetworkLearner().fit(data))
    with pytest.raises(ValueError, match="sample_weight"):
        NetworkLearner(weight_type="counts").fit(data, sample_weight=[1e300] * 50)


def test_an_unknown_type_is_refused_even_without_weights():
    with pytest.raises(ValueError, match="weight_type must be one of"):
        row_weights(None, FOUR_ROWS, "sampling")


def independent(n_rows=600, n_columns=8, seed=0):
    """Independent columns, and weights with a design effect of about 2."""
    rng = np.random.default_rng(seed)
    data = pd.DataFrame(rng.integers(3, size=(n_rows, n_columns))).add_prefix("v")
    return data, rng.lognormal(0, 0.8, n_rows)


@pytest.mark.parametrize("holes", [0, 0.1])
def test_a_surveys_weights_invent_no_arcs(holes):
    data, weights = independent()
    data = blanked(data, holes)
    learner = NetworkLearner().fit(data, sample_weight=1_000 * weights)
    assert len(learner.dag_.edges()) <= 2
    assert (learner.n_rows_, learner.effective_rows_) == (600, pytest.approx(weights.sum() ** 2 / (weights**2).sum()))
    assert len(NetworkLearner(weight_type="counts").fit(data, sample_weight=5 * weights).dag_.edges()) > 6


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("missing", ["em", "state", "drop"])
def test_the_scale_of_a_surveys_weights_changes_nothing_not_even_a_value_on_a_quantile(raw, missing):
    weights = np.resize([1.0, 3.0], len(raw))
    first, *others = (
        NetworkLearner(missing=missing, weight_type="survey").fit(raw, sample_weight=scale * weights)
        for scale in (1, 0.1, 1e7 / 3)
    )
    for other in others:
        assert other.model_.states == first.model_.states and tables(other) == tables(first)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("missing", ["em", "drop"])
def test_rows_that_are_left_out_have_no_part_in_the_effective_size(missing):
    data = pd.DataFrame({"a": ["x", "y", "x", None, "y"], "b": ["u", "v", "v", None, "u"]})
    learner = NetworkLearner(missing=missing).fit(data, sample_weight=[0.1, 0.1, 0.4, 90, 0])
    assert (learner.n_rows_, learner.effective_rows_) == (3, pytest.approx(2))


@pytest.mark.parametrize("search", [OrderSearch(), NetworkLearner()])
@pytest.mark.parametrize("ask", [edge_probabilities, partial(edge_strength, n_boot=6)])
def test_strengths_take_a_surveys_weights_at_any_scale(search, ask):
    data, weights = independent(n_columns=4)
    whole = np.rint(100 * weights)
    survey = ask(search, data, sample_weight=whole, weight_type="survey")
    assert survey["strength"].mean() < 0.3
    assert ask(search, data, sample_weight=whole / 7)["strength"].tolist() == pytest.approx(survey["strength"].tolist())
    assert ask(search, data, sample_weight=whole, weight_type="counts")["strength"].mean() > 0.9


def test_strengths_follow_a_learners_own_weight_type():
    data, weights = independent(n_columns=3)
    table = edge_probabilities(NetworkLearner(weight_type="counts"), data, sample_weight=100 * weights)
    assert table["strength"].min() > 0.9


def test_the_grouper_takes_a_surveys_weights():
    data = pd.DataFrame({"age": [20, 30, 40, 50, 60, 70] * 20}).eval("retired = age >= 60")
    weights = np.resize([1e-4, 2e-4, 3e-4, 1e-4, 1e-4], len(data))
    assert StateGrouper().fit(data, sample_weight=weights).groups_["age"] == [[20, 30, 40, 50], [60, 70]]
    assert len(StateGrouper(weight_type="counts").fit(data, sample_weight=weights).groups_["age"]) == 6


@pytest.mark.parametrize("n_columns", [3, 12])
def test_whole_weights_that_look_like_a_populations_get_a_warning(n_columns):
    data, weights = independent(100, n_columns)
    with pytest.warns(UserWarning, match="100 rows count as .*weight_type='survey'"):
        NetworkLearner(OrderSearch(max_indegree=0)).fit(data, sample_weight=np.rint(500 * weights))


@pytest.mark.filterwarnings("error")
def test_counts_get_no_warning():
    data, weights = independent(20_000, 4)
    learner, counts = NetworkLearner(OrderSearch(max_indegree=0)), data.value_counts()
    assert learner.fit(counts.index.to_frame(index=False), sample_weight=counts.to_numpy()).effective_rows_ == 20_000
    learner.fit(data, sample_weight=np.ceil(weights))
    learner.set_params(weight_type="counts").fit(data, sample_weight=np.rint(500 * weights))
