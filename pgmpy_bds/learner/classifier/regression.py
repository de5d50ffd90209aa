"""Multinomial logistic regression whose penalties are estimated from the evidence (MacKay, 1992).

Coefficients have Gaussian priors. Those of one set, such as a column's curve, share a variance, which is shrunk
towards that of all the sets of its kind. So no penalty has to be cross-validated.

`n_jk` is rows × classes, with each row's weight in its own class.

The `Design` holds all features, rows × features, in *blocks* of columns. The Hessian is taken as block diagonal, so
`hessians` and `roots` are lists with a square matrix for each block. A *term* is the features of one column, of one
interaction, or of the intercept.
"""

from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.linalg import cholesky, lapack
from scipy.optimize import minimize_scalar

from ..loglinear import log_shares, multinomial_loss, normalised, posterior_mode, updated_variances
from .design import Design

# The kinds of feature. Pickles hold these numbers. An ordered column has a LINE and the cosines of a CURVE. STATE marks
# one unordered state, CODE one number that may be a mere label, and INTERACTION one configuration of several columns.
INTERCEPT, LINE, CURVE, STATE, CODE, INTERACTION = range(6)

# These five have no recorded derivation, but hold up on real data. The figures that follow are from the nine
# tables of `benchmarks/classifier.py`. To halve or double any one changes the log loss that is removed by at most 0.3%
# of itself. To do without the updates loses 2%, and without the factor 0.4%.
_GUESSES = np.array([12.0, 0.03, 0.025, 0.06, 0.002, 0.01])  # Each kind's variance before any row is seen.
_PRIOR_COEFFICIENTS = 3.0  # A variance's prior counts as this many observed coefficients.
_N_ROUNDS = 2  # Each estimates the variances, and then finds the mode under them.
_VARIANCE_STEPS = 4  # MacKay's updates in one round.
_FACTOR_DEVIATION = 0.3  # Of the prior on the factor that stretches the log-odds, whose mean is 1.

# These only bound the work, or guard against extremes.
_MOST_STEPS = 60  # Of one search for the mode.
_MOST_LEVERAGE = 0.95  # A row's leverage is its own part in its fit. It is kept from 1, as 1 − leverage is a divisor.
_FACTOR_BOUNDS = (1 / 3, 3)
_FACTOR_TOLERANCE = 0.01
_JITTER = 1e-10  # Under huge weights, rounding would otherwise outweigh the prior between equal features.


class _Sets(NamedTuple):
    """A set is the features of one kind in one term."""

    set_of: np.ndarray  # (features,)
    scales: np.ndarray  # (features,) A feature's prior variance, as a multiple of its set's.
    kinds: np.ndarray  # (sets,)
    variances: np.ndarray  # (sets,)

    def feature_variances(self) -> np.ndarray:
        return np.asarray(self.variances[self.set_of] * self.scales)


def fit_regression(design: Design, n_jk: np.ndarray, unit_weights: np.ndarray) -> list[np.ndarray]:
    """The posterior mode of each term's coefficients, features × classes. The first term is the intercept.

    `unit_weights` has the weight of one observation of each row: less than the row's own if it stands for repeats.
    """
    sets = _new_sets(design)
    n_j = n_jk.sum(axis=1)
    n_classes = n_jk.shape[1]
    coefficients = np.zeros((len(sets.set_of), n_classes))
    coefficients[0] = log_shares(n_jk)
    if n_classes > 1:
        for round_ in range(1 + _N_ROUNDS):  # Round 0 finds a first mode, under the guesses.
            p = normalised(design.times(coefficients))
            hessians = design.grams(n_j * _curvature(p))  # Xᵀ·diag(weights)·X for each block X.
            if round_ > 0:
                gradient = design.transposed_times(n_jk - n_j[:, None] * p)
                # (features, classes) The Hessian times the likelihood's own peak.
                information = design.blockwise(hessians, coefficients) + gradient
                for _ in range(_VARIANCE_STEPS):
                    sets = _updated(design, sets, hessians, information)
            variances = sets.feature_variances()
            roots = _roots(design, hessians, variances)
            coefficients = _mode(design, n_jk, coefficients, variances, roots)
        coefficients = _calibrated(design, n_jk, unit_weights, coefficients, roots)
    ends = np.cumsum([len(term.kinds) for term in design.terms])
    return np.split(coefficients, ends[:-1])


def _new_sets(design: Design) -> _Sets:
    """The sets of the design's features, each with the variance that is guessed for its kind."""
    n_kinds = len(_GUESSES)
    # (features,) One number for each pair of a term and a kind.
    labels = np.concatenate([i * n_kinds + term.kinds for i, term in enumerate(design.terms)])
    set_labels, set_of = np.unique(labels, return_inverse=True)
    kinds = set_labels % n_kinds
    scales = np.concatenate([term.scales for term in design.terms])
    return _Sets(set_of=set_of, scales=scales, kinds=kinds, variances=_GUESSES[kinds])


def _curvature(p: np.ndarray) -> np.ndarray:
    """Of each row's log-likelihood. All contrasts between classes get the mean, so that one Hessian serves them."""
    return np.asarray((p * (1 - p)).sum(axis=1) / (p.shape[1] - 1))


def _roots(design: Design, hessians: list[np.ndarray], variances: np.ndarray) -> list[np.ndarray]:
    """For each block, the R for which R·Rᵀ is the posterior covariance: the inverse of a Cholesky factor."""
    roots = []
    for hessian, own in zip(hessians, design.places, strict=True):
        precision = hessian + np.diag(1 / variances[own] + _JITTER * hessian.diagonal())
        root, _ = lapack.dtrtri(cholesky(precision, check_finite=False))  # It inverts an upper triangular matrix.
        roots.append(root)
    return roots


def _updated(design: Design, sets: _Sets, hessians: list[np.ndarray], information: np.ndarray) -> _Sets:
    """One of MacKay's updates, with the likelihood taken as Gaussian: its mean times `hessians` is `information`."""
    variances = sets.feature_variances()
    roots = _roots(design, hessians, variances)
    means = design.blockwise(roots, design.blockwise([root.T for root in roots], information))
    posterior_variances = np.concatenate([(root**2).sum(axis=1) for root in roots])
    n_contrasts = information.shape[1] - 1  # Adding one number to the log-odds of all classes changes nothing.
    squares = np.bincount(sets.set_of, (means**2).sum(axis=1) / sets.scales)
    # (sets,) How many of its coefficients the rows fix, rather than the prior.
    n_determined = n_contrasts * np.bincount(sets.set_of, 1 - posterior_variances / variances)

    # First the variance of each kind, in which no set counts for more than the guess does. Then that of each set.
    share = _PRIOR_COEFFICIENTS / (n_determined + _PRIOR_COEFFICIENTS)
    kind_squares = np.bincount(sets.kinds, share * squares, len(_GUESSES))
    kind_determined = np.bincount(sets.kinds, share * n_determined, len(_GUESSES))
    of_kinds = updated_variances(kind_squares, kind_determined, _GUESSES, _PRIOR_COEFFICIENTS)
    return sets._replace(variances=updated_variances(squares, n_determined, of_kinds[sets.kinds], _PRIOR_COEFFICIENTS))


def _mode(
    design: Design, n_jk: np.ndarray, start: np.ndarray, variances: np.ndarray, roots: list[np.ndarray]
) -> np.ndarray:
    """The most probable coefficients, under these prior variances of the features."""
    n_j = n_jk.sum(axis=1, keepdims=True)

    def loss(coefficients: np.ndarray) -> tuple[float, np.ndarray]:
        value, gradient = multinomial_loss(design.times(coefficients), n_jk, n_j)
        return value, design.transposed_times(gradient)

    root = partial(design.blockwise, roots)
    root_transposed = partial(design.blockwise, [own.T for own in roots])
    return posterior_mode(loss, start, variances[:, None], root, root_transposed, _MOST_STEPS)


def _calibrated(
    design: Design, n_jk: np.ndarray, unit_weights: np.ndarray, coefficients: np.ndarray, roots: list[np.ndarray]
) -> np.ndarray:
    """Stretch the log-odds around the classes' shares, by the factor that best predicts each row from all the others.

    One Newton step tells what the log-odds of a row would be without one observation of it.
    """
    base = log_shares(n_jk)
    log_odds = design.times(coefficients)
    p = normalised(log_odds)
    residuals = n_jk / n_jk.sum(axis=1, keepdims=True) - p
    influence = design.row_variances(roots) * unit_weights  # How far a residual of 1 moves the row's own log-odds.
    leverage = np.minimum(influence * _curvature(p), _MOST_LEVERAGE)
    # (rows, classes) Those log-odds, less `base`.
    left_out = log_odds - base - (influence / (1 - leverage))[:, None] * residuals

    def loss(factor: float) -> float:
        penalty = ((factor - 1) / _FACTOR_DEVIATION) ** 2 / 2
        return float(penalty - np.vdot(n_jk, np.log(normalised(base + factor * left_out))))

    factor = minimize_scalar(loss, bounds=_FACTOR_BOUNDS, options={"xatol": _FACTOR_TOLERANCE}).x
    stretched = factor * coefficients
    stretched[0] += (1 - factor) * base  # The intercept keeps `base` itself unstretched.
    return np.asarray(stretched)
