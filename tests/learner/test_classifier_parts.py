"""The classifier's terms and regression, each against its definition."""

import numpy as np
import pandas as pd
import pytest

from pgmpy_bds import NetworkClassifier
from pgmpy_bds.learner.classifier import predictor, regression
from pgmpy_bds.learner.classifier.design import Features, new_design
from pgmpy_bds.learner.classifier.terms import ColumnValues, new_column, new_interaction
from pgmpy_bds.search.grouping import StateKinds


def column(counts, is_ordered, n_columns=1):
    """The term of a column whose states have these counts."""
    r = len(counts)
    cells = ColumnValues(np.arange(r, dtype=np.uint16), None)
    kinds = StateKinds(n_ordered=r * is_ordered, may_be_codes=False)
    return new_column(cells, np.array(counts, float), list(range(r)), kinds, [], n_columns)


def test_features_have_a_mean_of_zero_and_a_difference_has_the_variance_of_two_effects():
    for counts in [5, 1], [5, 1, 3]:
        functions = column(counts, is_ordered=False).functions
        assert counts @ functions == pytest.approx(0, abs=1e-9)
        assert ((functions[0] - functions[1]) ** 2).sum() == pytest.approx(2)


@pytest.mark.parametrize(("n_columns", "n_cosines"), [(1, 8), (24, 5), (500, 2)])
def test_a_wide_table_gets_coarser_curves(n_columns, n_cosines):
    assert (column([10] * 12, True, n_columns).kinds == regression.CURVE).sum() == n_cosines


@pytest.mark.parametrize(("count", "n_groups"), [(10, 3), (1_000, 4), (10_000, 6)])
def test_more_rows_get_more_groups_of_equal_weight(count, n_groups):
    assert column([count] * 12, True).group_of.tolist() == np.arange(n_groups).repeat(12 // n_groups).tolist()


def test_an_interaction_keeps_its_commonest_configurations():
    groups = np.array(np.divmod(np.arange(49), 7), np.uint16)
    first, second = new_interaction([0, 1], groups, np.arange(49.0)).configurations
    assert sorted(7 * first + second) == list(range(17, 49))


def test_an_interactions_importance_is_divided_among_its_columns():
    X = pd.DataFrame(np.random.default_rng(0).integers(2, size=(1_000, 3)), columns=list("abc"))
    fitted = NetworkClassifier().fit(X, X.a & X.b)._predictor
    fitted = fitted._replace(interactions=[new_interaction([0, 1], X.to_numpy().T, np.ones(1_000))])
    signs = Features(np.array([[1.0], [-1.0]]), None, None)
    spreads = [np.array([[spread]]) for spread in (9, 2, 0, 1, 1)]  # The intercept, a with b, and then a, b and c.
    found = predictor._importances(fitted._replace(coefficients=spreads), [signs] * 5, np.ones(2))
    assert found == pytest.approx([1 / 4, 2 / 4, 1 / 4])


@pytest.mark.parametrize("weight_type", ["counts", "survey"])
def test_calibration_leaves_out_one_repeat_but_a_surveys_whole_row(monkeypatch, weight_type):
    seen, fit = [], predictor.fit_regression
    monkeypatch.setattr(predictor, "fit_regression", lambda *arguments: seen.append(arguments[2]) or fit(*arguments))
    NetworkClassifier(weight_type=weight_type).fit([[0], [1]] * 5, [0, 1] * 5, [1, 3] * 5)
    assert seen[0] == pytest.approx([1, 1] * 5 if weight_type == "counts" else [0.4, 1.2] * 5)  # Kish's size is 8.


def design_of(*matrices):
    """An intercept, and a term of state effects for each matrix."""
    intercept = Features(np.ones((len(matrices[0]), 1)), np.array([regression.INTERCEPT]), np.ones(1))
    terms = [Features(own, np.full(own.shape[1], regression.STATE), np.ones(own.shape[1])) for own in matrices]
    return new_design([[intercept, *terms]], len(matrices[0]))


def test_the_updates_recover_a_variance_and_lend_it_to_a_term_of_which_the_rows_say_nothing():
    rng = np.random.default_rng(0)
    design = design_of(*[np.zeros((1, 100))] * 2, np.zeros((1, 5)))
    hessian = np.diag([1e4] * 201 + [0] * 5)
    effects = rng.normal(0, 0.7, (206, 3))
    effects -= effects.mean(axis=1, keepdims=True)  # Only the two contrasts between three classes can be seen.
    *_, first, second, unseen = regression._updated(design, regression._new_sets(design), [hessian], hessian @ effects)[
        3
    ]
    assert [first, second] == pytest.approx([0.49, 0.49], rel=0.25)
    assert 0.25 < unseen < 0.49  # The guess is 0.06.


def test_calibration_keeps_the_shares_of_the_classes(monkeypatch):
    monkeypatch.setattr(regression, "_VARIANCE_STEPS", 0)  # So the noise is fitted, and the factor is far below 1.
    rng = np.random.default_rng(0)
    X, n_jk = rng.normal(size=(300, 80)), np.eye(2)[(rng.random(300) < 0.2).astype(int)]
    ((no, yes),), _ = regression.fit_regression(design_of(X - X.mean(axis=0)), n_jk, np.ones(300))
    assert yes - no == pytest.approx(np.log(n_jk[:, 1].sum() / n_jk[:, 0].sum()), abs=0.3)
