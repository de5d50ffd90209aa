"""Multinomial logistic regression whose penalties are estimated from the evidence (MacKay, 1992).

Coefficients have Gaussian priors. Those of one set, such as a column's curve, share a variance, which is shrunk
towards that of all the sets of its kind. So no penalty has to be cross-validated.
"""

from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg import cholesky, lapack
from scipy.optimize import minimize_scalar

from ..loglinear import log_shares, multinomial_loss, normalised, posterior_mode, updated_variances

INTERCEPT, LINE, CURVE, STATE, CODE, INTERACTION = range(6)
_GUESSES = np.array([12.0, 0.03, 0.025, 0.06, 0.002, 0.01])  # Each kind's variance before any row is seen.
_PRIOR_COEFFICIENTS = 3.0  # A variance's prior counts as this many observed coefficients.
_N_ROUNDS, _VARIANCE_STEPS = 2, 4
_WIDTH = 320  # The Hessian is taken as block diagonal, with blocks of this size, so that wide tables cost little.
_MOST_LEVERAGE = 0.95
_FACTOR_DEVIATION = 0.3
_MOST_STEPS = 60


class Features(NamedTuple):
    values: Any  # rows × features, dense or sparse.
    kinds: np.ndarray  # (features,) Those of one kind are a set.
    scales: np.ndarray  # (features,) The prior variance, as a multiple of the set's.


def fit_regression(parts: Sequence[Features], n_jk: np.ndarray) -> list[np.ndarray]:
    """The posterior mode of each part's coefficients, features × classes. `n_jk` has each row's weight in its class.

    The first part is the intercept, and the sparse ones come last.
    """
    design, n_j, n_free = _Design([part.values for part in parts]), n_jk.sum(axis=1), n_jk.shape[1] - 1
    scales = np.concatenate([part.scales for part in parts])
    labels = np.concatenate([part.kinds + i * len(_GUESSES) for i, part in enumerate(parts)])
    labels, set_of = np.unique(labels, return_inverse=True)
    kinds = labels % len(_GUESSES)
    set_variances, coefficients = _GUESSES[kinds], np.zeros((len(scales), n_free + 1))
    coefficients[0] = base = log_shares(n_jk)
    for step in range(_N_ROUNDS + 1 if n_free else 0):
        p = normalised(design.times(coefficients))
        hessians = design.grams(n_j * _curvature(p))
        information = design.apply(hessians, coefficients) + design.transposed_times(n_jk - n_j[:, None] * p)
        for _ in range(_VARIANCE_STEPS if step else 0):
            variances = set_variances[set_of] * scales
            roots = design.roots(hessians, variances)
            means = design.apply(roots, design.apply([root.T for root in roots], information))
            determined = 1 - np.concatenate([(root**2).sum(axis=1) for root in roots]) / variances
            squares = np.bincount(set_of, (means**2).sum(axis=1) / scales)
            set_variances = _variances(squares, n_free * np.bincount(set_of, determined), kinds)
        variances = set_variances[set_of] * scales
        roots = design.roots(hessians, variances)
        coefficients = _mode(design, n_jk, coefficients, variances, roots)
        if step == _N_ROUNDS:
            coefficients = _calibrated(design, n_jk, coefficients, roots, base)
    return np.split(coefficients, np.cumsum([len(part.kinds) for part in parts])[:-1])


def _variances(squares: np.ndarray, n_determined: np.ndarray, kinds: np.ndarray) -> np.ndarray:
    """Each set's, from the sum of its squared coefficients and the number of them that the rows determine."""
    prior, n_kinds = _PRIOR_COEFFICIENTS, len(_GUESSES)
    share = prior / (n_determined + prior)  # No set counts for more than the prior in its kind's variance.
    kind_squares = np.bincount(kinds, share * squares, n_kinds)
    kind_determined = np.bincount(kinds, share * n_determined, n_kinds)
    of_kinds = updated_variances(kind_squares, kind_determined, _GUESSES, prior)
    return updated_variances(squares, n_determined, of_kinds[kinds], prior)


def _calibrated(
    design: "_Design", n_jk: np.ndarray, coefficients: np.ndarray, roots: list[np.ndarray], base: np.ndarray
) -> np.ndarray:
    """Stretch the log-odds around `base` by the factor that best predicts each row from all the others.

    One Newton step tells what the log-odds of a row would be without it.
    """
    log_odds, n_j = design.times(coefficients), n_jk.sum(axis=1, keepdims=True)
    p = normalised(log_odds)
    parts = [((block @ root) ** 2).sum(axis=1) for block, root in zip(design.blocks, roots, strict=True)]
    spread = np.sum(parts, axis=0)[:, None] * np.minimum(n_j, 1)
    leverage = np.minimum(spread * _curvature(p)[:, None], _MOST_LEVERAGE)
    left_out = log_odds - base - spread / (1 - leverage) * (n_jk / n_j - p)

    def loss(factor: float) -> float:
        prior = ((factor - 1) / _FACTOR_DEVIATION) ** 2 / 2
        return float(prior - np.vdot(n_jk, np.log(normalised(base + factor * left_out))))

    factor = minimize_scalar(loss, bounds=(1 / 3, 3), options={"xatol": 0.01}).x
    coefficients = factor * coefficients
    coefficients[0] += (1 - factor) * base
    return coefficients


def _curvature(p: np.ndarray) -> np.ndarray:
    """Of each row's log-likelihood. All contrasts between classes get the mean, so that one Hessian serves them."""
    return np.asarray((p * (1 - p)).sum(axis=1) / (p.shape[1] - 1))


def _mode(
    design: "_Design", n_jk: np.ndarray, start: np.ndarray, variances: np.ndarray, roots: list[np.ndarray]
) -> np.ndarray:
    n_j = n_jk.sum(axis=1, keepdims=True)

    def loss(coefficients: np.ndarray) -> tuple[float, np.ndarray]:
        value, gradient = multinomial_loss(design.times(coefficients), n_jk, n_j)
        return value, design.transposed_times(gradient)

    root = partial(design.apply, roots)
    root_transposed = partial(design.apply, [own.T for own in roots])
    return posterior_mode(loss, start, variances[:, None], root, root_transposed, _MOST_STEPS)


class _Design:
    """All features side by side, in blocks of columns."""

    def __init__(self, matrices: Sequence[Any]) -> None:
        wholes = [np.hstack([matrix for matrix in matrices if not sparse.issparse(matrix)])]
        wholes += [matrix.tocsc() for matrix in matrices if sparse.issparse(matrix)]
        self.blocks = [whole[:, i : i + _WIDTH] for whole in wholes for i in range(0, whole.shape[1], _WIDTH)]
        ends = np.cumsum([block.shape[1] for block in self.blocks]).tolist()
        self.places = list(map(slice, [0, *ends], ends))

    def times(self, coefficients: np.ndarray) -> np.ndarray:
        return np.asarray(sum(block @ coefficients[own] for block, own in zip(self.blocks, self.places, strict=True)))

    def transposed_times(self, residuals: np.ndarray) -> np.ndarray:
        return np.vstack([block.T @ residuals for block in self.blocks])

    def apply(self, matrices: list[np.ndarray], coefficients: np.ndarray) -> np.ndarray:
        """A block-diagonal matrix times the coefficients."""
        return np.vstack([matrix @ coefficients[own] for matrix, own in zip(matrices, self.places, strict=True)])

    def grams(self, weights: np.ndarray) -> list[np.ndarray]:
        weighted = (block * np.sqrt(weights)[:, None] for block in self.blocks)
        return [(own.T @ own).toarray() if sparse.issparse(own) else own.T @ own for own in weighted]

    def roots(self, hessians: list[np.ndarray], variances: np.ndarray) -> list[np.ndarray]:
        """For each block, the R for which R·Rᵀ is the posterior covariance."""
        roots = []
        for hessian, own in zip(hessians, self.places, strict=True):
            # Under huge weights, rounding would otherwise outweigh the prior between equal features.
            precision = hessian + np.diag(1 / variances[own] + 1e-10 * hessian.diagonal())
            roots.append(lapack.dtrtri(cholesky(precision, check_finite=False))[0])
        return roots
