import numpy as np
import pytest
from scipy.fft import dct
from sklearn.linear_model import LogisticRegression

from pgmpy_bds.learner import loglinear


def test_cosines_are_those_of_the_discrete_cosine_transform():
    found = loglinear.cosines(7, np.arange(7)).T
    assert found == pytest.approx(dct(np.eye(7), axis=0) / 2)


def test_the_mode_is_that_of_ridge_logistic_regression():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(300, 4))
    y = (X[:, :3] + rng.gumbel(size=(300, 3))).argmax(axis=1)

    def loss(coefficients):
        value, gradient = loglinear.multinomial_loss(X @ coefficients, np.eye(3)[y], np.ones((300, 1)))
        return value, X.T @ gradient

    root = 10 * np.triu(np.ones((4, 4)))  # Far wider than the posterior, which makes the tolerance tight.
    found = loglinear.posterior_mode(loss, np.ones((4, 3)), np.array(0.05), root.__matmul__, root.T.__matmul__, 200)
    expected = LogisticRegression(C=0.05, fit_intercept=False, tol=1e-9).fit(X, y).coef_.T
    assert found == pytest.approx(expected, abs=1e-3)


def test_a_variance_moves_from_its_guess_to_the_mean_square():
    found = loglinear.updated_variances(np.array([0, 8, 4e9]), np.array([0, 2, 1e9]), np.ones(3), 2)
    assert found == pytest.approx([1, 2.5, 4])
