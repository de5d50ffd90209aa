"""Multinomial regression with Gaussian priors: what smooth tables and the classifier have in common.

Both explain counts `n_jk`, of state k in line j, by log-odds that are linear in some coefficients. Both describe a
smooth effect with cosines, and estimate the priors' variances from the rows (MacKay, 1992). They differ in their
features and in how they approximate the Hessian, and so each keeps those to itself.
"""

from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import cache
from typing import Any

import numpy as np
from threadpoolctl import ThreadpoolController

from .minimise import Minimiser, by_scipy

Loss = Callable[[np.ndarray], tuple[float, np.ndarray]]  # From coefficients to a value and its gradient.
LinearMap = Callable[[np.ndarray], np.ndarray]

_LEAST_LOG_ODDS = -100  # Against the likeliest state. It keeps every probability above 0.

_thread_pools = cache(ThreadpoolController)  # Finding them takes milliseconds.


def one_thread() -> AbstractContextManager[Any]:
    """For linear algebra. NumPy and SciPy each have a pool of threads, and on small matrices the two only compete."""
    limit: AbstractContextManager[Any] = _thread_pools().limit(limits=1, user_api="blas")
    return limit


def cosines(n_states: int, frequencies: np.ndarray) -> np.ndarray:
    """States × frequencies: the basis of the discrete cosine transform, unscaled.

    The columns are orthogonal. Frequency 0 is constant, 1 falls all the way, and each further one has one more turn.
    """
    return np.asarray(np.cos(np.pi / n_states * np.outer(np.arange(n_states) + 0.5, frequencies)))


def normalised(log_odds: np.ndarray) -> np.ndarray:
    """The probabilities in each line. None is 0."""
    odds = np.exp(np.maximum(log_odds - log_odds.max(axis=1, keepdims=True), _LEAST_LOG_ODDS))
    return np.asarray(odds / odds.sum(axis=1, keepdims=True))


def log_shares(n_jk: np.ndarray) -> np.ndarray:
    """The log-odds of the states when there are no features. They sum to 0."""
    log_counts = np.log(n_jk.sum(axis=0) + 0.5)  # Half a row is added, so that a state without rows has a logarithm.
    return np.asarray(log_counts - log_counts.mean())


def multinomial_loss(log_odds: np.ndarray, n_jk: np.ndarray, n_j: np.ndarray) -> tuple[float, np.ndarray]:
    """Minus the log-likelihood, and its gradient in the log-odds. `n_j` is a column of the lines' totals."""
    p = normalised(log_odds)
    return -float((n_jk * np.log(p)).sum()), n_j * p - n_jk


def posterior_mode(
    loss: Loss,
    start: np.ndarray,
    variances: np.ndarray,
    root: LinearMap,
    root_transposed: LinearMap,
    most_steps: int,
    minimiser: Minimiser = by_scipy,
) -> np.ndarray:
    """The coefficients that minimise the loss plus the penalty of Gaussian priors with mean 0 and these variances.

    `root` multiplies by a matrix R for which R·Rᵀ is about the posterior covariance, and `root_transposed` by Rᵀ.
    The search moves by R·step. In those units the posterior is nearly spherical, so few steps are needed, and
    the minimiser's tolerance is in posterior standard deviations.
    """

    def coefficients_at(step: np.ndarray) -> np.ndarray:
        return np.asarray(start + root(step.reshape(start.shape)))

    def objective(step: np.ndarray) -> tuple[float, np.ndarray]:
        coefficients = coefficients_at(step)
        value, gradient = loss(coefficients)
        pull = coefficients / variances  # The gradient of the penalty.
        penalty = float(np.vdot(coefficients, pull)) / 2
        return value + penalty, root_transposed(gradient + pull).ravel()

    # The minimiser begins at a step of 0, which is `start`.
    return coefficients_at(minimiser(objective, start.size, most_steps))


def updated_variances(squares: np.ndarray, n_determined: np.ndarray, guesses: np.ndarray, n_prior: float) -> np.ndarray:
    """MacKay's update of the prior variance of each set of coefficients.

    It is the sum of their `squares` over the number of them that the rows determine, `n_determined`. The set's guess
    counts as `n_prior` more coefficients, so a set of which the rows say little keeps it.
    """
    return np.asarray((squares + n_prior * guesses) / (n_determined + n_prior))
