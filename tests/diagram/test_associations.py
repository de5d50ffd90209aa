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
from tests.diagram.pages import network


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
    x, words = np.random.default_rng(0).normal(size=600), ["fir", "oak", "elm"]
    levels = pd.qcut(-x, 3, labels=words)
    for y, sign in [(levels, -1), (levels.astype(str), 0)]:
        with pytest.warns(UserWarning, match="bins"):
            learner = NetworkLearner().fit(pd.DataFrame({("x", 1): x, 2: y}))
        assert [own.sign for own in associations_of(learner).values()] == [sign]


def test_shared_refusals_do_not_hide_a_weak_trend():
    # Those who answer agree in 6 rows of 10, so their correlation is 0.2. Those who refuse one question refuse both.
    x, y = [0, 1] * 500 + [2] * 200, [0, 1] * 300 + [1, 0] * 200 + [2] * 200
    found = association(column(x, 2), column(y, 2))
    assert found.sign == 1 and found.size == pytest.approx(stats.contingency.association(pd.crosstab(x, y)), abs=0.01)


@pytest.mark.parametrize("at_start", [True, False])
def test_non_answers_at_either_end_of_a_scale_do_not_turn_a_learners_sign(at_start):
    steps = ["none", "some", "most", "all"]
    states = ["Refused", *steps] if at_start else [*steps, "Don't know"]
    non_answer = states[0 if at_start else -1]
    x, y = steps * 100 + [non_answer] * 600, steps[::-1] * 100 + [non_answer] * 600
    data = pd.DataFrame({"x": x, "y": y}, dtype=pd.CategoricalDtype(states, ordered=True))
    assert stats.spearmanr(data["x"].cat.codes, data["y"].cat.codes)[0] > 0.5
    assert [own.sign for own in associations_of(NetworkLearner().fit(data)).values()] == [-1]


def test_a_nominal_column_has_no_sign_in_whatever_order_its_states_come():
    x = np.arange(300) % 3
    for regions in (["East", "North", "West"], ["West", "East", "North"]):
        data = pd.DataFrame({"x": x, "region": pd.Categorical.from_codes(x, regions)})
        assert list(associations_of(NetworkLearner().fit(data)).values()) == [(pytest.approx(1, abs=0.02), 0)]


def test_a_models_trends_are_those_of_its_joint_distribution_under_several_parents():
    rng, states = np.random.default_rng(0), {"a": range(5), "b": range(3), "c": range(9), "d": range(2)}

    def table(name, r, q):  # Later configurations favour later states.
        weights = rng.random((r, q)) * np.exp(3 * np.outer(np.linspace(-1, 1, r), np.linspace(-1, 1, q)))
        return weights / weights.sum(axis=0)

    model = network({name: list(own) for name, own in states.items()}, {"b": ["a"], "c": ["b", "a"], "d": ["c"]}, table)
    for pair, (size, sign) in in_model(model).items():
        counts = (VariableElimination(model).query(list(pair)).values * 1e5).round().astype(int)
        x, y = np.indices(counts.shape).reshape(2, -1).repeat(counts.ravel(), axis=1)
        rho, v = stats.spearmanr(x, y)[0], stats.contingency.association(counts)
        assert (size, sign) == (pytest.approx(max(abs(rho), v), abs=0.005), np.sign(rho) * (abs(rho) > v / 2))
