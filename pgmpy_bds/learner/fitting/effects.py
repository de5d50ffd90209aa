"""A log-linear model of a child: each parent's state adds its own effect to the log-odds of the child's states.

A parent's effects are a matrix, its states × the child's. They have a Gaussian prior with four variances: for effects
that are smooth in the parent, in the child, in both and in neither. Each parent's variances are estimated from the
rows (MacKay, 1992), so a trend is trusted where there is one, and numbers that are mere codes lose nothing.
"""

from collections.abc import Sequence
from contextlib import AbstractContextManager
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.sparse import csr_array
from threadpoolctl import ThreadpoolController

MOST_STATES = 512  # A basis is a square matrix, so the model leaves out a variable with more.
_DECAY = 3.5  # The prior variance of a cosine falls with this power of its frequency.
# The variances before any row is seen. Line 1 is smooth in the parent, and column 1 in the child.
_OF_PARENT = np.array([[0.4, 0.1], [0.1, 1.0]])
_OF_INTERCEPT = np.array([[0.5, 2.0], [0.0, 0.0]])
_PRIOR_EFFECTS = 0.05  # Those variances count as this many observed effects.
_VARIANCE_STEPS = 12
_MOST_STEPS = 100
_TOLERANCE = 0.1  # Of a coefficient, in posterior standard deviations.


class Basis(NamedTuple):
    """Orthonormal functions of a variable's states."""

    functions: np.ndarray  # states × functions
    smoothness: np.ndarray  # Each function's variance in a smooth effect.


class Effects(NamedTuple):
    """The log-odds of the child's states are the intercept plus one line of each parent's matrix."""

    intercept: np.ndarray
    matrices: list[np.ndarray]  # For each parent, its states × the child's.
    complexity: float  # The log of the likelihood over the evidence, by Laplace's method with a diagonal Hessian.


def new_basis(n_states: int, n_ordered: int, group_of: np.ndarray | None = None) -> Basis:
    """A smooth effect changes slowly along the ordered states, and is constant in each group of the others."""
    functions, smoothness = np.eye(n_states), np.zeros(n_states)
    m = n_ordered if n_ordered > 2 else 0
    if m:
        functions[:m, :m] = _cosines(m)
        smoothness[1:m] = m / 2 * np.arange(1.0, m) ** -_DECAY
    if group_of is not None:
        for group in np.flatnonzero(np.bincount(group_of[m:]) > 1):
            members = m + np.flatnonzero(group_of[m:] == group)
            functions[np.ix_(members, members)] = _cosines(len(members))
            smoothness[members[0]] = len(members) / 2
    return Basis(functions, smoothness)


def _cosines(m: int) -> np.ndarray:
    """The first is constant."""
    cosines = np.cos(np.pi / m * np.outer(np.arange(m) + 0.5, np.arange(m)))
    return np.asarray(cosines / np.linalg.norm(cosines, axis=0))


_thread_pools = cache(ThreadpoolController)  # Finding them takes milliseconds.


def one_thread() -> AbstractContextManager[Any]:
    """For linear algebra. NumPy and SciPy each have a pool of threads, and on small matrices the two only compete."""
    limit: AbstractContextManager[Any] = _thread_pools().limit(limits=1, user_api="blas")
    return limit


def normalised(log_odds: np.ndarray) -> np.ndarray:
    """The probabilities in each line. None is 0."""
    odds = np.exp(np.maximum(log_odds - log_odds.max(axis=1, keepdims=True), -100))
    return np.asarray(odds / odds.sum(axis=1, keepdims=True))


def log_shares(n_jk: np.ndarray) -> np.ndarray:
    """The log-odds of the child's states without any parent. They sum to 0."""
    log_counts = np.log(n_jk.sum(axis=0) + 0.5)
    return np.asarray(log_counts - log_counts.mean())


def fit_effects(n_jk: np.ndarray, states: Sequence[np.ndarray], parents: Sequence[Basis], child: Basis) -> Effects:
    """The posterior mode, from counts (configurations × the child's states) and each parent's state in each line."""
    model = _Model(n_jk, states, parents, child)
    coefficients = np.zeros((len(model.functions), n_jk.shape[1]))
    coefficients[0] = log_shares(n_jk) @ child.functions
    coefficients = model.mode(coefficients, model.variances(model.guess), model.curvature(coefficients))
    curvature = model.curvature(coefficients)
    variances = model.estimated_variances(coefficients, curvature)
    coefficients = model.mode(coefficients, variances, curvature)
    volume = (1 - 1 / n_jk.shape[1]) * np.log1p(curvature * variances).sum()
    intercept, *matrices = np.split(model.effects(coefficients), model.starts[1:])
    return Effects(intercept[0], matrices, float((coefficients**2 / variances).sum() + volume) / 2)


class _Model:
    """The intercept is a first parent with one state. Coefficients are the parents' functions × the child's."""

    def __init__(self, n_jk: np.ndarray, states: Sequence[np.ndarray], parents: Sequence[Basis], child: Basis) -> None:
        self.n_jk, self.n_j, self.child = n_jk, n_jk.sum(axis=1, keepdims=True), child.functions
        self.sizes = np.array([1, *(len(parent.functions) for parent in parents)])
        self.starts, n_terms, size = self.sizes.cumsum() - self.sizes, len(self.sizes), self.sizes.sum()
        places = (np.column_stack([np.zeros(len(n_jk), int), *states]) + self.starts).ravel()
        indicators = csr_array((np.ones(len(places)), places, n_terms * np.arange(len(n_jk) + 1)), (len(n_jk), size))
        self.indicators: Any = indicators.toarray() if len(n_jk) * size < 2**14 else indicators
        self.transposed = self.indicators.T
        shares = self.transposed @ self.n_j[:, 0] / self.n_j.sum()
        self.functions = np.eye(size)
        for start, parent in zip(self.starts[1:], parents, strict=True):
            own = slice(start, start + len(parent.functions))
            # Centred, so that they hardly depend on the intercept.
            self.functions[own, own] = parent.functions - shares[own] @ parent.functions
        smoothness = np.concatenate([[0], *(parent.smoothness for parent in parents)])
        self.parent_kinds = np.column_stack([np.ones(size), smoothness])[:, :, None]
        self.child_kinds = np.column_stack([np.ones(len(self.child)), child.smoothness])
        self.guess = np.array([_OF_INTERCEPT, *[_OF_PARENT] * len(parents)])

    def effects(self, coefficients: np.ndarray) -> np.ndarray:
        return np.asarray(self.functions @ coefficients @ self.child.T)

    def loss(self, coefficients: np.ndarray) -> tuple[float, np.ndarray]:
        """Minus the log-likelihood, and its gradient."""
        p = normalised(self.indicators @ self.effects(coefficients))
        gradient = self.functions.T @ (self.transposed @ (self.n_j * p - self.n_jk)) @ self.child
        return -float(np.vdot(self.n_jk, np.log(p))), gradient

    def curvature(self, coefficients: np.ndarray) -> np.ndarray:
        """The diagonal of the loss's Hessian."""
        p = normalised(self.indicators @ self.effects(coefficients))
        spread = np.maximum(p @ self.child**2 - (p @ self.child) ** 2, 0)
        return np.asarray((self.functions**2).T @ (self.transposed @ (self.n_j * spread)))

    def mode(self, start: np.ndarray, variances: np.ndarray, curvature: np.ndarray) -> np.ndarray:
        scale = (curvature + 1 / variances) ** -0.5

        def objective(scaled: np.ndarray) -> tuple[float, np.ndarray]:
            coefficients = scaled.reshape(scale.shape) * scale
            (loss, gradient), pull = self.loss(coefficients), coefficients / variances
            return loss + float(np.vdot(coefficients, pull)) / 2, ((gradient + pull) * scale).ravel()

        options = {"maxiter": _MOST_STEPS, "gtol": _TOLERANCE}
        found = minimize(objective, (start / scale).ravel(), jac=True, method="L-BFGS-B", options=options)
        return np.asarray(found.x.reshape(scale.shape) * scale)

    def variances(self, components: np.ndarray) -> np.ndarray:
        """Each coefficient's, from the four of each parent."""
        return np.asarray((self.parent_kinds * components.repeat(self.sizes, axis=0)).sum(axis=1) @ self.child_kinds.T)

    def estimated_variances(self, coefficients: np.ndarray, curvature: np.ndarray) -> np.ndarray:
        """MacKay's updates, with the likelihood taken as Gaussian around the coefficients."""

        def totals(values: np.ndarray) -> np.ndarray:
            return np.add.reduceat(self.parent_kinds * (values @ self.child_kinds)[:, None], self.starts)

        components, information = self.guess, curvature * coefficients - self.loss(coefficients)[1]
        for _ in range(_VARIANCE_STEPS):
            share = 1 / (1 + curvature * self.variances(components))
            squares, n_effects = (
                components**2 * totals((share * information) ** 2),
                components * totals(share * curvature),
            )
            components = (squares + _PRIOR_EFFECTS * self.guess) / (n_effects + _PRIOR_EFFECTS)
        return self.variances(components)
