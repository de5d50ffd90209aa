"""A log-linear model of a child: each parent's state adds its own effect to the log-odds of the child's states.

A parent's effects are a matrix, its states × the child's. They have a Gaussian prior with four variances: for effects
that are smooth in the parent, in the child, in both and in neither. Each parent's variances are estimated from the
rows (MacKay, 1992), so a trend is trusted where there is one, and numbers that are mere codes lose nothing.

A *smooth* effect changes slowly from state to state, and a *rough* one is free in each state. Effects are sums of
*functions* of the states (a `Basis`), and the model's *coefficients* say how much of each function they hold.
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
_PARENT_VARIANCES = np.array([[0.4, 0.1], [0.1, 1.0]])  # Variances, [rough or smooth in the parent, and in the child].
_INTERCEPT_VARIANCES = np.array([[0.5, 2.0], [0.0, 0.0]])  # The same. It has no parent's states to be smooth in.
_PRIOR_EFFECTS = 0.05  # Those variances count as this many observed effects.

_VARIANCE_STEPS = 12  # How often the variances are updated.
_MOST_STEPS = 100  # Of the minimiser, in its search for one mode.
_RIDGE = 1e-9  # Added to a diagonal. Each parent's indicators sum to 1, so without it those of several are singular.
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
    n_cosines = n_ordered if n_ordered > 2 else 0  # Two states have no shape to be smooth.
    if n_cosines:
        # A unit cosine's peak is √(2 / states), so the factor states / 2 gives the variance of one whose peak is 1.
        functions[:n_cosines, :n_cosines] = _unit_cosines(n_cosines)
        smoothness[1:n_cosines] = n_cosines / 2 * np.arange(1.0, n_cosines) ** -_DECAY
    if group_of is not None:
        group_sizes = np.bincount(group_of[n_cosines:])
        for group in np.flatnonzero(group_sizes > 1):
            members = n_cosines + np.flatnonzero(group_of[n_cosines:] == group)
            functions[np.ix_(members, members)] = _unit_cosines(len(members))
            smoothness[members[0]] = len(members) / 2  # The group's first function is the constant one.
    return Basis(functions=functions, smoothness=smoothness, n_cosines=n_cosines)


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
    coefficients = np.zeros((len(model.functions), n_jk.shape[1]))  # (the terms' functions, the child's functions)
    coefficients[0] = log_shares(n_jk) @ child.functions  # The intercept starts at the child's shares.
    coefficients = model.mode(coefficients, model.variances(model.guess), model.curvature(coefficients), minimiser)

    curvature = model.curvature(coefficients)
    variances = model.estimated_variances(coefficients, curvature)
    coefficients = model.mode(coefficients, variances, curvature, minimiser)

    free_share = 1 - 1 / n_jk.shape[1]  # Adding one number to all the log-odds of a line changes nothing.
    # For each coefficient, the log of its prior variance over its posterior variance, and its square over the former.
    log_volumes = free_share * np.log1p(curvature * variances)
    penalties = coefficients**2 / variances
    # A coefficient gains half of its square over its posterior variance, less half of its log volume.
    wald_gains = (curvature * coefficients**2 + penalties - log_volumes).sum(axis=1) / 2  # (the terms' functions,)
    term_gains = np.add.reduceat(wald_gains, model.starts)  # The intercept's, and then each parent's.
    intercept, *matrices = np.split(model.effects(coefficients), model.starts[1:])
    return Effects(
        intercept=intercept[0],
        matrices=matrices,
        complexity=float(penalties.sum() + log_volumes.sum()) / 2,
        gains=term_gains[1:].tolist(),
    )


def own_shares(n_jk: np.ndarray, states: Sequence[np.ndarray], matrices: Sequence[np.ndarray]) -> list[float]:
    """For each parent, the share of its effects' variance over the rows that the other parents could not take over.

    It is 1 − R² of a regression of its effects on the other parents' states. `matrices` are those of `Effects`.
    """
    if len(matrices) < 2:
        return [1.0] * len(matrices)
    n_j = n_jk.sum(axis=1)
    child_shares = n_jk.sum(axis=0) / n_j.sum()
    sizes = [len(matrix) for matrix in matrices]
    parent_of = np.arange(len(sizes)).repeat(sizes)  # (the parents' states,)
    starts = np.cumsum([0, *sizes[:-1]])  # (parents,) The number of each one's first state.
    indicators = _indicators(np.column_stack(states) + starts, sum(sizes))  # (configurations, the parents' states)
    together = (indicators.T * (n_j / n_j.sum())) @ indicators  # The share of the rows that have both of two states.
    together = together if isinstance(together, np.ndarray) else together.toarray()

    shares = []
    for parent, matrix in enumerate(matrices):
        is_own = parent_of == parent
        state_shares = together.diagonal()[is_own]
        effects = matrix - (matrix @ child_shares)[:, None]  # Centred over the child's states.
        effects = effects - state_shares @ effects  # Centred over the parent's states.
        effects = effects * np.sqrt(child_shares)  # So a sum of squares weights the child's states by their shares.
        variance = (state_shares @ effects**2).sum()

        of_others = together[~is_own]  # (the others' states, the parents' states)
        with_others = of_others[:, is_own] @ effects  # The covariances, (the others' states, the child's states).
        among_others = of_others[:, ~is_own] + _RIDGE * np.eye(len(of_others))
        explained = np.vdot(with_others, np.linalg.solve(among_others, with_others))
        shares.append(float(1 - explained / variance) if variance > 0 else 0.0)
    return shares


class _Model:
    """The regression of one family. A *term* is a parent, or the intercept, which is a first parent with one state.

    The states of all terms are numbered in one sequence, and so are their functions. Coefficients and their variances
    are (the terms' functions, the child's functions). *Components* are the four variances of each term, as two lines
    of a matrix: (2 × terms, 2). The lines are rough and smooth in the term, and the columns in the child.
    """

    def __init__(self, n_jk: np.ndarray, states: Sequence[np.ndarray], parents: Sequence[Basis], child: Basis) -> None:
        self.n_jk = np.asfortranarray(n_jk)  # NumPy sums over a short axis far sooner if that is the slow one.
        self.n_j = self.n_jk.sum(axis=1, keepdims=True)
        self.child = child.functions  # (the child's states, its functions)
        self.sizes = np.array([1, *(len(parent.functions) for parent in parents)])  # (terms,) Its number of states.
        self.starts = self.sizes.cumsum() - self.sizes  # (terms,) The number of its first state, and function.
        size = int(self.sizes.sum())

        term_states = np.column_stack([np.zeros(len(n_jk), int), *states])  # (configurations, terms)
        self.indicators = _indicators(term_states + self.starts, size).T  # (states, configurations)

        shares = self.indicators @ self.n_j[:, 0] / self.n_j.sum()  # (states,) Of the rows.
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
        self.term_kinds = term_kinds.reshape(size, -1)  # (functions, 2 × terms)
        self.child_kinds = np.column_stack([np.ones(len(self.child)), child.smoothness])  # (functions, 2)
        self.guess = np.concatenate(
            [_INTERCEPT_VARIANCES, *[_PARENT_VARIANCES] * len(parents)]
        )  # The first components.

    def effects(self, coefficients: np.ndarray) -> np.ndarray:
        """What each state adds to the log-odds, (the terms' states, the child's states)."""
        return np.asarray(self.functions @ coefficients @ self.child.T)

    def log_odds(self, coefficients: np.ndarray) -> np.ndarray:
        """The sum of the terms' effects, (configurations, the child's states)."""
        return np.asfortranarray((self.effects(coefficients).T @ self.indicators).T)

    def loss(self, coefficients: np.ndarray) -> tuple[float, np.ndarray]:
        """Minus the log-likelihood, and its gradient."""
        value, gradient = multinomial_loss(self.log_odds(coefficients), self.n_jk, self.n_j)
        return value, self.functions.T @ (self.indicators @ gradient) @ self.child

    def curvature(self, coefficients: np.ndarray) -> np.ndarray:
        """The diagonal of the loss's Hessian, in the shape of the coefficients."""
        p = normalised(self.log_odds(coefficients))
        # The variance of each of the child's functions under p, (configurations, the child's functions).
        spread = np.maximum(p @ self.child**2 - (p @ self.child) ** 2, 0)
        return np.asarray((self.functions**2).T @ (self.indicators @ (self.n_j * spread)))

    def mode(self, start: np.ndarray, variances: np.ndarray, curvature: np.ndarray, minimiser: Minimiser) -> np.ndarray:
        """The likeliest coefficients under these prior variances."""
        deviations = (curvature + 1 / variances) ** -0.5  # The posterior's. The minimiser steps in these units.

        def scaled(values: np.ndarray) -> np.ndarray:
            return np.asarray(deviations * values)

        return posterior_mode(
            self.loss,
            start,
            variances,
            root=scaled,
            root_transposed=scaled,
            most_steps=_MOST_STEPS,
            minimiser=minimiser,
        )

    def variances(self, components: np.ndarray) -> np.ndarray:
        """The prior variance of each coefficient."""
        return np.asarray(self.term_kinds @ components @ self.child_kinds.T)

    def by_component(self, values: np.ndarray) -> np.ndarray:
        """The sum of a value for each coefficient, weighted by how much of each component the coefficient gets."""
        return np.asarray(self.term_kinds.T @ values @ self.child_kinds)

    def estimated_variances(self, coefficients: np.ndarray, curvature: np.ndarray) -> np.ndarray:
        """Each coefficient's prior variance after MacKay's updates, with the likelihood taken as Gaussian here."""
        _, gradient = self.loss(coefficients)
        information = curvature * coefficients - gradient  # The curvature times the likelihood's own peak.
        components = self.guess
        for _ in range(_VARIANCE_STEPS):
            prior_share = 1 / (1 + curvature * self.variances(components))  # Of the posterior's precision.
            # For each component, the sum of squares of its part of the posterior means, and how many the rows fix.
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
