"""scikit-learn's own checks of an estimator."""

import numpy as np
import pytest
from sklearn.utils import estimator_checks

from pgmpy_bds import Discretizer

pytestmark = pytest.mark.filterwarnings("ignore:Column")
COMPARING = [
    "check_estimators_pickle",
    "check_fit_idempotent",
    "check_methods_sample_order_invariance",
    "check_methods_subset_invariance",
    "check_pipeline_consistency",
    "check_transformer_data_not_an_array",
    "check_transformer_general",
]
EXPECTED_FAILURES = {
    "check_complex_data": "Any hashable value can be a state, and so can a complex number.",
    "check_estimators_empty_data_messages": "An empty table is refused with a ValueError, but in our own words.",
    **dict.fromkeys(COMPARING, "It subtracts outputs, and a bin's label is text. It passes on the codes, below."),
}


class Codes(Discretizer):
    """Gives each state's number, so that outputs can be subtracted."""

    def transform(self, X):
        return np.column_stack([column.cat.codes for _, column in super().transform(X).items()])

    def fit_transform(self, X, y=None):
        return np.column_stack([column.cat.codes for _, column in super().fit_transform(X).items()])


@estimator_checks.parametrize_with_checks([Discretizer()], expected_failed_checks=lambda _: EXPECTED_FAILURES)
def test_scikit_learns_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize("name", COMPARING)
def test_the_checks_that_subtract_outputs_pass_on_the_codes(name):
    getattr(estimator_checks, name)("Discretizer", Codes())


@pytest.mark.parametrize("name", ["get_feature_names_out", "get_feature_names_out_pandas"])
def test_the_names_of_the_output(name):
    getattr(estimator_checks, f"check_transformer_{name}")("Discretizer", Discretizer())
