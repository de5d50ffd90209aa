import numpy as np
import pandas as pd
import pytest
from pgmpy.inference import VariableElimination
from scipy import stats

from benchmarks.networks import load
from pgmpy_bds import NetworkLearner
from pgmpy_bds.diagram.associations import CodedColumn, association, in_model
from pgmpy_bds.diagram.subject import associations_of
from pgmpy_bds.examples import anes96


def column(codes, n_ordered=0):
    return CodedColumn(np.asarray(codes).astype(np.uint16), n_ordered)


@pytest.mark.parametrize(("x", "y"), [("educ", "income"), ("ClinLR", "PID")])
def test_a_trend_is_spearmans_correlation(x, y):
    data = anes96()
    found, expected = association(column(data[x], 25), column(data[y], 25)), stats.spearmanr(data[x], data[y])[0]
    assert found.sign * found.size == pytest.approx(expected) and str(found) == f"{expected:+.2f}"


def test_without_an_order_it_is_cramers_v_with_bergsmas_correction():
    data = anes96()
    table = stats.contingency.crosstab(data["selfLR"], data["income"]).count
    n, (r, c) = table.sum(), table.shape
    phi_squared = stats.chi2_contingency(table)[0] / n - (r - 1) * (c - 1) / (n - 1)
    expected = np.sqrt(phi_squared / (min(r - (r - 1) ** 2 / (n - 1), c - (c - 1) ** 2 / (n - 1)) - 1))
    assert association(column(data["selfLR"], 8), column(data["income"])) == (pytest.approx(expected), 0)


def test_a_u_shape_is_large_and_has_no_sign():
    x = np.arange(700) % 7
    assert association(column(x, 7), column(abs(x - 3), 4)) == (pytest.approx(1, abs=0.01), 0)


def test_weights_are_repeats_and_holes_are_left_out():
    rng = np.random.default_rng(0)
    x, weights = rng.integers(5, size=200), rng.integers(4, size=200)
    y = np.where(rng.random(200) < 0.2, 65_535, x + rng.integers(3, size=200))
    repeats = weights * (y != 65_535)
    for n_ordered in (0, 7):
        expected = association(column(x.repeat(repeats), n_ordered), column(y.repeat(repeats), n_ordered))
        assert association(column(x, n_ordered), column(y, n_ordered), weights) == pytest.approx(expected)


def test_a_state_outside_the_order_does_not_turn_the_sign():
    x, y = [0, 1] * 50 + [2] * 300, [1, 0] * 50 + [2] * 300
    assert association(column(x, 2), column(y, 2)) == (pytest.approx(1), -1)


@pytest.mark.parametrize(("x", "y"), [([0], [0]), ([0, 0, 0], [0, 1, 2]), ([0, 65_535], [65_535, 1]), ([0, 1], [0, 1])])
def test_too_few_rows_or_states_show_no_association(x, y):
    assert association(column(x, 3), column(y, 3)) == (0, 0)


def test_a_models_associations_are_those_of_its_joint_distribution():
    model = load("survey")
    found = in_model(model)
    assert len(found) == len(model.edges())
    for pair, (size, _) in found.items():
        counts = (VariableElimination(model).query(list(pair)).values * 1e9).astype(int)
        assert size == pytest.approx(stats.contingency.association(counts), abs=0.01)


def test_bins_and_ordered_categories_give_a_sign_and_words_do_not():
    x, words = np.random.default_rng(0).normal(size=600), ["low", "mid", "high"]
    levels = pd.qcut(-x, 3, labels=words)
    for y, sign in [(levels, -1), (levels.astype(str), 0)]:
        with pytest.warns(UserWarning, match="bins"):
            learner = NetworkLearner().fit(pd.DataFrame({("x", 1): x, 2: y}))
        assert [own.sign for own in associations_of(learner).values()] == [sign]
