"""scikit-learn's estimator checks, on the learner and the searches."""

import pytest
import sklearn
from sklearn.utils.estimator_checks import parametrize_with_checks

from pgmpy_bds import FastHillClimbSearch, NetworkLearner, OrderSearch

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

OUR_WORDS = "It is refused, but the check looks for scikit-learn's own words or type of error."
OF_ALL = {
    "check_complex_data": "Any hashable value can be a state, and so can a complex number.",
    "check_estimators_empty_data_messages": OUR_WORDS,
}
OF_LEARNER = dict.fromkeys(
    [
        "check_estimators_unfitted",
        "check_n_features_in_after_fitting",
        "check_estimators_dtypes",
        "check_sample_weight_equivalence_on_dense_data",
        "check_dtype_object",
        "check_estimators_pickle",
        "check_f_contiguous_array_estimator",
        "check_methods_sample_order_invariance",
        "check_methods_subset_invariance",
        "check_dict_unchanged",
        "check_fit_idempotent",
        "check_fit2d_predict1d",
    ],
    "`predict` needs the name of a target. `FirstColumn` runs this check with one.",
)
OF_SEARCHES = {
    **dict.fromkeys(
        ["check_fit_score_takes_y", "check_n_features_in_after_fitting", "check_pipeline_consistency"],
        "`score` is pgmpy's, which takes a metric and a true graph, and no y.",
    ),
    **dict.fromkeys(["check_dtype_object", "check_estimators_nan_inf", "check_fit1d"], OUR_WORDS),
}
if sklearn.__version__.startswith(("1.6.", "1.7.")):
    OF_SEARCHES["check_positive_only_tag_during_fit"] = "The check fails on its own integers, before it calls `fit`."


class FirstColumn(NetworkLearner):
    """Answers for the first column, in numbers."""

    def predict(self, X):
        return self.predict_proba(X).argmax(axis=1)

    def predict_proba(self, X):
        return super().predict_proba(X, "x0").to_numpy()


def expected_failures(estimator):
    if isinstance(estimator, FirstColumn):
        return OF_ALL
    return OF_ALL | (OF_LEARNER if isinstance(estimator, NetworkLearner) else OF_SEARCHES)


@parametrize_with_checks(
    [NetworkLearner(), FirstColumn(), OrderSearch(), FastHillClimbSearch()], expected_failed_checks=expected_failures
)
def test_a_check(estimator, check):
    check(estimator)
