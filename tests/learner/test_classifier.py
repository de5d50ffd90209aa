import pickle
import pickletools

import numpy as np
import pandas as pd
import pytest
from pgmpy.causal_discovery import ExpertKnowledge
from scipy.sparse import csr_array
from scipy.special import expit, softmax
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import log_loss
from sklearn.model_selection import cross_validate
from sklearn.utils.estimator_checks import parametrize_with_checks

from pgmpy_bds import NetworkClassifier, OrderSearch
from pgmpy_bds.learner import minimise
from pgmpy_bds.learner.classifier import design, predictor, regression

pytestmark = pytest.mark.filterwarnings("ignore:Column:UserWarning")

FAILING = {
    "check_complex_data": "A complex y is refused, but not in scikit-learn's words. In X, any value can be a state.",
    "check_estimators_empty_data_messages": "A table without columns is refused, but not in scikit-learn's words.",
}


@parametrize_with_checks([NetworkClassifier()], expected_failed_checks=lambda _: FAILING)
def test_scikit_learns_conventions(estimator, check):
    check(estimator)


def survey(n, seed=0):
    """The rows, their classes, and the true probability of the second class."""
    rng = np.random.default_rng(seed)
    X = pd.DataFrame(
        {"age": rng.uniform(18, 90, n), "region": rng.choice(list("nsew"), n), "noise": rng.normal(size=n)}
    )
    p = expit(((X.age - 54) / 20) ** 2 - 2 + 1.5 * (X.region == "s")).to_numpy()
    return X, pd.Series(np.where(rng.random(n) < p, "yes", "no"), name="vote"), p


@pytest.fixture(scope="module")
def fitted():
    X, y, _ = survey(2_000)
    return NetworkClassifier().fit(X.assign(id=[f"p{i}" for i in range(2_000)]), y)


def test_it_finds_the_true_probabilities_and_the_columns_that_count(fitted):
    X, _, p = survey(500, 1)
    assert np.abs(fitted.predict_proba(X)[:, 1] - p).mean() < 0.05
    age, region, noise, identifier = fitted.feature_importances_
    assert age > region > 4 * noise > identifier == 0
    assert age + region + noise == pytest.approx(1)


def test_the_network_supplies_an_interaction():
    rng = np.random.default_rng(0)
    X = pd.DataFrame((rng.random((1_000, 3)) < 0.3).astype(int), columns=list("abc"))
    y = (X.a != X.b).rename("odd")
    classifier = NetworkClassifier().fit(X, y)
    assert classifier.interactions_ == [("a", "b")]
    assert log_loss(y, classifier.predict_proba(X)) < 0.02
    apart = OrderSearch(expert_knowledge=ExpertKnowledge(search_space=[("c", "odd")]), show_progress=False)
    assert not NetworkClassifier(apart).fit(X, y).interactions_


def test_noise_costs_next_to_nothing():
    rng = np.random.default_rng(0)
    X = pd.DataFrame(np.hstack([rng.normal(size=(2_300, 10)), rng.integers(5, size=(2_300, 10))]))
    y = rng.integers(2, size=2_300)
    assert log_loss(y[300:], NetworkClassifier().fit(X[:300], y[:300]).predict_proba(X[300:])) < 1.04 * np.log(2)


def test_many_weak_columns_count_as_in_logistic_regression():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(3_000, 50))
    y = rng.random(3_000) < expit(X.sum(axis=1) / 5)
    ours, theirs = (
        log_loss(y[1_000:], model.fit(X[:1_000], y[:1_000]).predict_proba(X[1_000:]))
        for model in (NetworkClassifier(), LogisticRegression(C=0.04))
    )
    assert ours < 1.02 * theirs


def test_a_column_of_hundreds_of_words_counts():
    rng = np.random.default_rng(0)
    firm = rng.integers(400, size=6_000)
    X, y = pd.DataFrame({"firm": [f"firm {k}" for k in firm]}), rng.random(6_000) < 0.2 + 0.6 * (firm % 2)
    p = NetworkClassifier().fit(X, y).predict_proba(X)[:, 1]
    assert np.abs(p - 0.2 - 0.6 * (firm % 2)).mean() < 0.1


def test_a_blank_row_gets_the_classes_shares(fitted):
    blank = pd.DataFrame({"age": [None], "region": [None], "noise": [None]})
    assert fitted.predict_proba(blank)[0, 1] == pytest.approx((survey(2_000)[1] == "yes").mean(), abs=0.01)


def test_a_hole_is_inferred_from_the_other_columns():
    rng = np.random.default_rng(0)
    cause = rng.random(2_000) < 0.5
    X = pd.DataFrame({"cause": cause, "echo": cause ^ (rng.random(2_000) < 0.1)})
    y = cause ^ (rng.random(2_000) < 0.2)
    classifier = NetworkClassifier().fit(X.mask(rng.random(X.shape) < 0.1), y)
    p = classifier.predict_proba(pd.DataFrame({"cause": [None], "echo": [True]}))
    assert p[0, 1] == pytest.approx(0.9 * 0.8 + 0.1 * 0.2, abs=0.03)


def test_an_unseen_state_is_a_hole_and_no_answer_depends_on_other_rows(fitted):
    X = survey(20, 1)[0]
    X = X.mask(np.random.default_rng(0).random(X.shape) < 0.3)
    with pytest.warns(UserWarning, match="'mars', which fit did not see"):
        together = fitted.predict_proba(X.fillna({"region": "mars"}))
    assert together == pytest.approx(np.vstack([fitted.predict_proba(X[i : i + 1]) for i in range(20)]), abs=1e-12)


def test_a_blank_can_be_an_answer():
    X, y, _ = survey(400)
    X["age"] = X.age.mask(y == "yes")
    assert NetworkClassifier(missing="state").fit(X, y).score(X, y) == 1


def test_whole_weights_are_repeats_in_any_order():
    (X, y, _), rng = survey(200), np.random.default_rng(0)
    X, weights = X.mask(rng.random(X.shape) < 0.1), rng.integers(4, size=200)
    rows = rng.permutation(np.arange(200).repeat(weights))
    repeated = NetworkClassifier().fit(X.iloc[rows], y.iloc[rows]).predict_proba(X)
    assert NetworkClassifier().fit(X, y, weights).predict_proba(X) == pytest.approx(repeated, abs=1e-8)


@pytest.mark.parametrize(
    "labels",
    [
        [False, True],
        [-1.0, 7.0],
        ["NA", "na"],
        [1, "one"],
        [(0, 1), (1, 0)],
        pd.array([1, 2], "Int64"),
        pd.array(["a", "b"], "string"),
        pd.Categorical(["high", "low"], ["low", "unused", "high"], ordered=True),
        pd.to_datetime(["2020-01-01", "2021-01-01"]),
    ],
    ids=str,
)
def test_labels_come_back_as_they_were(labels):
    X, y = pd.DataFrame({"x": ["a", "b"] * 20}), pd.Series(labels).iloc[[0, 1] * 20]
    classifier = NetworkClassifier().fit(X, y)
    assert pd.Series(classifier.classes_).tolist() == list(labels)
    assert pd.Series(classifier.predict(X)).tolist() == y.tolist()


def test_a_class_of_one_row_stays_possible_and_rare():
    X, y, _ = survey(300)
    y[0] = "void"
    classifier = NetworkClassifier().fit(X, y)
    p = classifier.predict_proba(X)[:, 1]
    assert classifier.classes_.tolist() == ["no", "void", "yes"]
    assert p.min() > 0 and 0.5 < p.sum() < 2


def test_dates_and_money_count_as_their_numbers():
    X, y, _ = survey(300)
    days = (100 * X.age).round()
    forms = days / 4, pd.to_datetime(days, unit="D"), days.map("${:,.2f}".format)
    first, *others = (
        NetworkClassifier(continuous=["x"]).fit(x := own.to_frame("x"), y).predict_proba(x) for own in forms
    )
    assert all(other == pytest.approx(first, abs=1e-6) for other in others)


def test_scorers_work_on_a_table_with_holes():
    X, y, _ = survey(300)
    X.loc[::7, "age"] = None
    scores = cross_validate(NetworkClassifier(), X, y, cv=2, scoring=["roc_auc", "neg_log_loss"], error_score="raise")
    assert (scores["test_roc_auc"] > 0.7).all() and (scores["test_neg_log_loss"] > -np.log(2)).all()


def test_a_pickle_holds_plain_values(fitted):
    dump, X = pickle.dumps(fitted), survey(5)[0].assign(region=None)
    assert (pickle.loads(dump).predict_proba(X) == fitted.predict_proba(X)).all()
    assert {text for _, text, _ in pickletools.genops(dump) if str(text).startswith("pgmpy_bds")} == {
        "pgmpy_bds.stored"
    }


@pytest.mark.parametrize(
    ("y", "message"),
    [(["a", None, "b"], "missing"), (["a", np.nan, "b"], "missing"), ([0.5, 1, 2], "continuous"), ([0, 1], "3 rows")],
)
def test_a_bad_target_is_refused(y, message):
    with pytest.raises(ValueError, match=message):
        NetworkClassifier().fit(pd.DataFrame({"x": [0, 1, 1]}), y)


def test_columns_are_matched_by_name(fitted):
    X = survey(5)[0]
    assert (fitted.predict_proba(X.iloc[:, ::-1].assign(more=1)) == fitted.predict_proba(X)).all()
    with pytest.raises(ValueError, match="lacks the column.*'age'"):
        fitted.predict(X.drop(columns="age"))


def test_after_a_fit_on_an_array_columns_are_matched_by_position():
    X, y, _ = survey(100)
    classifier = NetworkClassifier().fit(X.to_numpy(), y)
    assert (classifier.predict_proba(X) == classifier.predict_proba(X.to_numpy())).all()


def test_counts_that_sum_to_one_get_a_warning():
    with pytest.warns(UserWarning, match="counts the 100 rows as 1,.*weight_type='survey'"):
        NetworkClassifier(weight_type="counts").fit(*survey(100)[:2], np.full(100, 0.01))


def test_the_scale_of_a_surveys_weights_does_not_matter():
    X, y, _ = survey(300)
    weights = np.random.default_rng(1).integers(1, 9, 300)
    whole = NetworkClassifier(weight_type="survey").fit(X, y, 1_000 * weights).predict_proba(X)
    assert NetworkClassifier().fit(X, y, weights / weights.sum()).predict_proba(X) == pytest.approx(whole, abs=1e-9)
    unweighted = NetworkClassifier().fit(X, y).predict_proba(X)
    assert NetworkClassifier().fit(X, y, np.full(300, 0.01)).predict_proba(X) == pytest.approx(unweighted, abs=1e-9)


def test_a_surveys_weights_shift_the_shares_and_make_no_evidence_of_noise():
    rng = np.random.default_rng(0)
    X, y = rng.integers(4, size=(1_400, 10)), rng.random(400) < 0.5
    weights = 50 * rng.lognormal(0, 0.8, 400) * np.where(y, 3, 1)
    as_survey, as_counts = (
        NetworkClassifier(weight_type=kind).fit(X[:400], y, weights).predict_proba(X[400:])[:, 1]
        for kind in ("auto", "counts")
    )
    assert as_survey.mean() == pytest.approx(np.average(y, weights=weights), abs=0.02)
    assert as_survey.std() < 0.07 and as_counts.std() > 0.14


def test_a_dict_of_bins_gives_cut_points_and_leaves_the_other_columns_their_sixteen():
    X, y, _ = survey(2_000)
    classifier = NetworkClassifier(bins={"age": [30, 65]}).fit(X, y)
    assert {name: len(states) for name, states in classifier.discretizer_.states_.items()} == {
        "age": 3,
        "region": 4,
        "noise": 16,
    }
    young, middle, old = classifier.predict_proba(X[:3].assign(age=[25, 50, 80], region="n"))[:, 1]
    assert young > middle < old


@pytest.mark.parametrize("cuts", [[50], [0, 50, 200], [500, 600]])
def test_cut_points_may_leave_bins_empty(cuts):
    X, y, _ = survey(300)
    p = NetworkClassifier(bins={"age": cuts}).fit(X, y).predict_proba(X[:3].assign(age=[-5, 40, 1_000]))
    assert (p > 1e-4).all()


def test_a_bad_weight_type_is_refused():
    with pytest.raises(ValueError, match="weight_type must be one of"):
        NetworkClassifier(weight_type="frequency").fit(*survey(20)[:2])


def test_a_classifier_stored_before_weight_type_takes_weights_as_counts():
    state = NetworkClassifier().__getstate__()
    del state["weight_type"]
    opened = NetworkClassifier()
    opened.__setstate__(state)
    assert opened.get_params()["weight_type"] == "counts"


def test_whole_numbers_that_are_mere_codes_each_get_an_effect():
    rng = np.random.default_rng(0)
    code, truth = rng.integers(18, size=5_000), np.where(np.arange(18) % 2, 0.7, 0.3)
    classifier = NetworkClassifier().fit(code[:, None], rng.random(5_000) < truth[code])
    assert classifier.predict_proba(np.arange(18)[:, None])[:, 1] == pytest.approx(truth, abs=0.09)


def test_a_measure_counts_within_its_bin_but_an_outlier_only_so_far():
    rng = np.random.default_rng(0)
    x = rng.normal(size=(4_000, 1))
    classifier = NetworkClassifier(bins=4).fit(x, rng.random(4_000) < expit(2 * x[:, 0]))
    p = classifier.predict_proba([[0.05], [0.6], [50.0], [5_000.0]])
    assert p[:2, 1] == pytest.approx(expit([0.1, 1.2]), abs=0.05) and p[2, 0] == p[3, 0] > 1e-3


def test_unevenly_spaced_numbers_lie_on_the_line_at_their_values():
    values = np.array([0, 1, 2, 10])
    (column,) = NetworkClassifier().fit(values.repeat(10)[:, None], [0, 1] * 20)._predictor.columns
    assert column.functions[:, 0] == pytest.approx((values - values.mean()) / values.std())


def test_a_hole_gets_the_expected_features_given_the_other_columns():
    rng = np.random.default_rng(0)
    cause = rng.random(3_000) < 0.5
    X = pd.DataFrame({"cause": cause, "echo": cause ^ (rng.random(3_000) < 0.02)})
    y = cause ^ (rng.random(3_000) < 0.1)
    X["cause"] = X.cause.mask(rng.random(3_000) < 0.6)
    p = NetworkClassifier().fit(X, y).predict_proba(pd.DataFrame({"cause": [True], "echo": [False]}))
    assert p[0, 1] > 0.7  # Were holes taken as average, the echo would get most of the credit.


def test_batches_and_single_precision_change_next_to_nothing(monkeypatch):
    (X, y, _), rng = survey(600), np.random.default_rng(0)
    X = X.assign(firm=[f"firm {k}" for k in rng.integers(70, size=600)]).mask(rng.random((600, 4)) < 0.1)
    whole = NetworkClassifier().fit(X, y)
    expected = whole.predict_proba(X)
    monkeypatch.setattr(design, "_MOST_DOUBLE_CELLS", 0)
    monkeypatch.setattr(design, "_CELLS_A_PIECE", 2_000)
    monkeypatch.setattr(predictor, "_CELLS_A_BATCH", 500)
    batched = NetworkClassifier().fit(X, y)
    assert batched.predict_proba(X) == pytest.approx(expected, abs=1e-6)
    assert batched.feature_importances_ == pytest.approx(whole.feature_importances_, abs=1e-6)


def ridge(X, y, weights, variance):
    """A design of the dense first five columns of X and its sparse others, its posterior's roots, and its mode."""
    terms = [design.Features(own, np.zeros(own.shape[1]), None) for own in (X[:, :5], csr_array(X[:, 5:]))]
    matrix, variances = design.new_design([terms], len(X)), np.full(X.shape[1], variance)
    n_jk = np.eye(y.max() + 1)[y] * weights[:, None]
    roots = regression._roots(matrix, matrix.grams(0.3 * weights), variances)
    return matrix, roots, regression._mode(matrix, n_jk, np.zeros((X.shape[1], y.max() + 1)), variances, roots)


def test_the_mode_is_scikit_learns_across_dense_and_sparse_blocks(monkeypatch):
    monkeypatch.setattr(design, "_WIDTH", 3)
    monkeypatch.setattr(design, "_CELLS_A_PIECE", 50)
    monkeypatch.setattr(minimise, "_TOLERANCE", 1e-7)
    rng = np.random.default_rng(0)
    X, y, weights = rng.normal(size=(80, 9)), rng.integers(3, size=80), rng.uniform(0.5, 2, 80)
    matrix, roots, mode = ridge(X, y, weights, 0.5)
    theirs = LogisticRegression(C=0.5, fit_intercept=False, tol=1e-9).fit(X, y, weights)
    assert softmax(X @ mode, axis=1) == pytest.approx(theirs.predict_proba(X), abs=1e-4)

    blocks = np.split(X, [3, 5, 8], axis=1)
    covariances = [np.linalg.inv(0.3 * own.T * weights @ own + 2 * np.eye(own.shape[1])) for own in blocks]
    expected = sum(np.diag(own @ covariance @ own.T) for own, covariance in zip(blocks, covariances, strict=True))
    assert matrix.row_variances(roots) == pytest.approx(expected)


def test_log_odds_that_only_fit_their_own_rows_are_drawn_back(monkeypatch):
    rng = np.random.default_rng(0)
    X, y = rng.normal(size=(2_200, 60)), rng.integers(2, size=200)
    monkeypatch.setattr(regression, "_VARIANCE_STEPS", 0)  # So the penalty stays far too weak for noise.
    calibrated = NetworkClassifier().fit(X[:200], y).predict_proba(X[200:])[:, 1]
    monkeypatch.setattr(regression, "_FACTOR_DEVIATION", 1e-6)
    assert calibrated.std() < 0.7 * NetworkClassifier().fit(X[:200], y).predict_proba(X[200:])[:, 1].std()
