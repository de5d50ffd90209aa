"""A log-linear model of a child: each parent's state adds its own effect to the log-odds of the child's states.

A parent's effects are a matrix, its states × the child's. They have a Gaussian prior with four variances: for effects
that are smooth in the parent, in the child, in both and in neither. Each parent's variances are estimated from the
rows (MacKay, 1992), so a trend is trusted where there is one, and numbers that are mere codes lose nothing.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from ..loglinear import cosines, log_shares, multinomial_loss, normalised, posterior_mode, updated_variances
from ..minimise import Minimiser

MOST_STATES = 512  # A basis is a square matrix, so the model leaves out a variable with more.

# These four shape the prior. They are round values near the best for held-out likelihood on the nine real tables of the
# benchmarks: halving or doubling one gains at most 0.03% of what the arcs gain, and loses at most 0.7%.
_DECAY = 3.5  # The prior variance of a cosine falls with this power of its frequency.
_OF_PARENT = np.array([[0.4, 0.1], [0.1, 1.0]])  # Line 1 is smooth in the parent, and column 1 in the child.
_OF_INTERCEPT = np.array([[0.5, 2.0], [0.0, 0.0]])
_PRIOR_EFFECTS = 0.05  # Those variances count as this many observed effects.

_VARIANCE_STEPS = 12
_MOST_STEPS = 100
_RIDGE = 1e-9  # Each parent's indicators sum to 1, so those of several parents depend on each other.
_MOST_DENSE_COLUMNS = 64  # A narrower matrix of indicators is multiplied sooner dense than sparse.


class Basis(NamedTuple):
    """Orthonormal functions of a variable's states."""

    functions: np.ndarray  # (states, functions)
    smoothness: np.ndarray  # (functions,) Each one's variance in a smooth effect.
    n_cosines: int  # The first functions are cosines along the ordered states, by rising frequency.


class Effects(NamedTuple):
    """The log-odds of the child's states are the intercept plus one line of each parent's matrix."""

    intercept: np.ndarray  # (the child's states,)
    matrices: list[np.ndarray]  # For each parent, (its states, the child's states).
    complexity: float  # The log of the likelihood over the evidence, by Laplace's method with a diagonal Hessian.
    gains: list[float]  # What each parent adds to the log evidence, by Wald's test, if unrelated to the others.


def new_basis(n_states: int, n_ordered: int, group_of: np.ndarray | None = None) -> Basis:
    """A smooth effect changes slowly along the first `n_ordered` states, and is constant in each group of the rest."""
    functions = np.eye(n_states)
    smoothness = np.zeros(n_states)
    n_scale = n_ordered if n_ordered > 2 else 0  # Two states have no shape to be smooth.
    if n_scale:
        functions[:n_scale, :n_scale] = _unit_cosines(n_scale)
        smoothness[1:n_scale] = n_scale / 2 * np.arange(1.0, n_scale) ** -_DECAY
    if group_of is not None:
        group_sizes = np.bincount(group_of[n_scale:])
        for group in np.flatnonzero(group_sizes > 1):
            members = n_scale + np.flatnonzero(group_of[n_scale:] == group)
            functions[np.ix_(members, members)] = _unit_cosines(len(members))
            smoothness[members[0]] = len(members) / 2
    return Basis(functions=functions, smoothness=smoothness, n_cosines=n_scale)


def _unit_cosines(n_states: int) -> np.ndarray:
    """An orthonormal basis, (states, frequencies), whose first function is constant."""
    functions = cosines(n_states, np.arange(n_states))
    return np.asarray(functions / np.linalg.norm(functions, axis=0))


def fit_effects(
    n_jk: np.ndarray, states: Sequence[np.ndarray], parents: Sequence[Basis], child: Basis, minimiser: Minimiser
) -> Effects:
    """The posterior mode, from the counts, (configurations, the child's states), and each parent's state in each line.

    A first mode is found under the guessed variances. The variances are estimated there, and the mode is found again.
    """
    model = _Model(n_jk, states, parents, child)
    coefficients = np.zeros((len(model.functions), n_jk.shape[1]))
    coefficients[0] = log_shares(n_jk) @ child.functions
    coefficients = model.mode(coefficients, model.variances(model.guess), model.curvature(coefficients), minimiser)

    curvature = model.curvature(coefficients)
    variances = model.estimated_variances(coefficients, curvature)
    coefficients = model.mode(coefficients, variances, curvature, minimiser)

    free_share = 1 - 1 / n_jk.shape[1]  # Adding one number to all the log-odds of a line changes nothing.
    log_volumes = free_share * np.log1p(curvature * variances)  # Of the prior over the posterior, twice.
    penalties = coefficients**2 / variances
    wald_gains = (curvature * coefficients**2 + penalties - log_volumes).sum(axis=1) / 2
    intercept, *matrices = np.split(model.effects(coefficients), model.starts[1:])
    return Effects(
        intercept=intercept[0],
        matrices=matrices,
        complexity=float(penalties.sum() + log_volumes.sum()) / 2,
        gains=np.add.reduceat(wald_gains, model.starts)[1:].tolist(),
    )


def own_shares(n_jk: np.ndarray, states: Sequence[np.ndarray], matrices: Sequence[np.ndarray]) -> list[float]:
    """For each parent, the share of its effects' variance over the rows that the other parents could not take over."""
    if len(matrices) < 2:
        return [1.0] * len(matrices)
    n_j = n_jk.sum(axis=1)
    child_shares = n_jk.sum(axis=0) / n_j.sum()
    sizes = [len(matrix) for matrix in matrices]
    parent_of = np.arange(len(sizes)).repeat(sizes)  # (the parents' states,)
    indicators = _indicators(np.column_stack(states) + np.cumsum([0, *sizes[:-1]]), sum(sizes))
    together = (indicators.T * (n_j / n_j.sum())) @ indicators  # The share of the rows that have both of two states.
    together = together if isinstance(together, np.ndarray) else together.toarray()

    shares = []
    for parent, matrix in enumerate(matrices):
        is_own = parent_of == parent
        state_shares = together.diagonal()[is_own]
        effects = matrix - (matrix @ child_shares)[:, None]
        effects = (effects - state_shares @ effects) * np.sqrt(child_shares)
        variance = (state_shares @ effects**2).sum()
        of_others = together[~is_own]
        with_others = of_others[:, is_own] @ effects
        among_others = of_others[:, ~is_own] + _RIDGE * np.eye(len(of_others))
        explained = np.vdot(with_others, np.linalg.solve(among_others, with_others))
        shares.append(float(1 - explained / variance) if variance > 0 else 0.0)
    return shares


class _Model:
    """The regression of one family. A *term* is a parent, or the intercept, which is a first parent with one state.

    The states of all terms are numbered in one sequence, and so are their functions. Coefficients and their variances
    are (the terms' functions, the child's functions). *Components* are the four variances of each term, as two lines
    of a matrix: (2 × terms, 2).
    """

    def __init__(self, n_jk: np.ndarray, states: Sequence[np.ndarray], parents: Sequence[Basis], child: Basis) -> None:
        self.n_jk = np.asfortranarray(n_jk)  # NumPy sums over a short axis far sooner if that is the slow one.
        self.n_j = self.n_jk.sum(axis=1, keepdims=True)
        self.child = child.functions
        self.sizes = np.array([1, *(len(parent.functions) for parent in parents)])  # (terms,)
        self.starts = self.sizes.cumsum() - self.sizes  # (terms,)
        size = int(self.sizes.sum())

        term_states = np.column_stack([np.zeros(len(n_jk), int), *states])
        self.indicators = _indicators(term_states + self.starts, size)  # (configurations, states)
        self.transposed = self.indicators.T

        shares = self.transposed @ self.n_j[:, 0] / self.n_j.sum()
        self.functions = np.eye(size)  # (states, functions)
        for start, parent in zip(self.starts[1:], parents, strict=True):
            own = slice(start, start + len(parent.functions))
            # Centred, so that they hardly depend on the intercept.
            self.functions[own, own] = parent.functions - shares[own] @ parent.functions

        # How much of each component each coefficient gets: all of the rough one, and of a smooth one its smoothness.
        term_kinds = np.zeros((size, len(self.sizes), 2))  # (functions, terms, rough and smooth)
        term_of = np.arange(len(self.sizes)).repeat(self.sizes)  # (functions,)
        term_kinds[np.arange(size), term_of, 0] = 1
        term_kinds[np.arange(size), term_of, 1] = np.concatenate([[0], *(parent.smoothness for parent in parents)])
        self.term_kinds = term_kinds.reshape(size, -1)
        self.child_kinds = np.column_stack([np.ones(len(self.child)), child.smoothness])  # (functions, 2)
        self.guess = np.concatenate([_OF_INTERCEPT, *[_OF_PARENT] * len(parents)])

    def effects(self, coefficients: np.ndarray) -> np.ndarray:
        """(the terms' states, the child's states)"""
        return np.asarray(self.functions @ coefficients @ self.child.T)

    def log_odds(self, coefficients: np.ndarray) -> np.ndarray:
        """(configurations, the child's states)"""
        return np.asfortranarray((self.effects(coefficients).T @ self.transposed).T)

    def loss(self, coefficients: np.ndarray) -> tuple[float, np.ndarray]:
        """Minus the log-likelihood, and its gradient."""
        value, gradient = multinomial_loss(self.log_odds(coefficients), self.n_jk, self.n_j)
        return value, self.functions.T @ (self.transposed @ gradient) @ self.child

    def curvature(self, coefficients: np.ndarray) -> np.ndarray:
        """The diagonal of the loss's Hessian."""
        p = normalised(self.log_odds(coefficients))
        spread = np.maximum(p @ self.child**2 - (p @ self.child) ** 2, 0)  # The variance of each child's function.
        return np.asarray((self.functions**2).T @ (self.transposed @ (self.n_j * spread)))

    def mode(self, start: np.ndarray, variances: np.ndarray, curvature: np.ndarray, minimiser: Minimiser) -> np.ndarray:
        """The likeliest coefficients under these prior variances."""
        deviations = (curvature + 1 / variances) ** -0.5

        def scaled(values: np.ndarray) -> np.ndarray:
            return np.asarray(deviations * values)

        return posterior_mode(self.loss, start, variances, scaled, scaled, _MOST_STEPS, minimiser)

    def variances(self, components: np.ndarray) -> np.ndarray:
        """The prior variance of each coefficient."""
        return np.asarray(self.term_kinds @ components @ self.child_kinds.T)

    def by_component(self, values: np.ndarray) -> np.ndarray:
        """The sum of a value for each coefficient, weighted by how much of each component the coefficient gets."""
        return np.asarray(self.term_kinds.T @ values @ self.child_kinds)

    def estimated_variances(self, coefficients: np.ndarray, curvature: np.ndarray) -> np.ndarray:
        """MacKay's updates, with the likelihood taken as Gaussian around the coefficients."""
        _, gradient = self.loss(coefficients)
        information = curvature * coefficients - gradient  # The curvature times the likelihood's own peak.
        components = self.guess
        for _ in range(_VARIANCE_STEPS):
            prior_share = 1 / (1 + curvature * self.variances(components))  # Of the posterior's precision.
            squares = components**2 * self.by_component((prior_share * information) ** 2)
            n_determined = components * self.by_component(prior_share * curvature)
            components = updated_variances(squares, n_determined, self.guess, _PRIOR_EFFECTS)
        return self.variances(components)


def _indicators(places: np.ndarray, n_columns: int) -> Any:
    """A matrix, dense or sparse, whose line j has a 1 in each of the columns `places[j]`."""
    n_lines, n_ones = places.shape
    if n_columns <= _MOST_DENSE_COLUMNS:
        matrix = np.zeros((n_lines, n_columns), order="F")
        matrix[np.arange(n_lines)[:, None], places] = 1
        return matrix
    line_starts = n_ones * np.arange(n_lines + 1)
    return csr_array((np.ones(places.size), places.ravel(), line_starts), (n_lines, n_columns))
