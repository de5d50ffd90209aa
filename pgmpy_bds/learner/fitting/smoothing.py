"""Smooth tables: each line is a Dirichlet posterior around what the parents say one by one."""

import copy
from collections.abc import Iterable, Sequence
from functools import cached_property
from math import prod
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from ...core.table import Table
from ..loglinear import log_shares, normalised
from ..minimise import Minimiser, by_scipy
from .dirichlets import Dirichlets
from .effects import MOST_STATES, Basis, Effects, fit_effects, new_basis, own_shares

# Halving or doubling either of these two changes the held-out gain on real tables by under 0.4%, and never raises it.
# A diagonal Hessian overstates the complexity of effects that depend on each other, so the mean of the two priors
# counts only a share of it. The evidence counts all of it: with less, two unrelated columns of 11 states seem related.
_COMPLEXITY_SHARE = 0.7
_TEMPER = 0.3  # The evidence is approximate, so it takes more of it to rule a mean out.

_DENSE_CELLS_A_ROW = 8  # A table with more cells for each row is counted sooner by sorting the rows.


class FamilyCounts(NamedTuple):
    """All that a smooth table comes from. Its members are the parents, the last varying fastest, and the child."""

    configurations: np.ndarray  # (observed,) The numbers of those that some row has, ascending.
    n_jk: np.ndarray  # (observed, r)
    sizes: list[int]  # Each member's number of states.
    bases: list[Basis | None]  # Each member's, or None if it has too many states for effects.

    def without(self, place: int) -> "FamilyCounts":
        """The counts without the parent at this place."""
        n_later = prod(self.sizes[place + 1 : -1])  # Configurations of the later parents.
        earlier = self.configurations // (n_later * self.sizes[place])
        later = self.configurations % n_later
        configurations, lines = np.unique(earlier * n_later + later, return_inverse=True)
        n_jk = np.zeros((len(configurations), self.sizes[-1]))
        np.add.at(n_jk, lines, self.n_jk)
        kept = [i for i in range(len(self.sizes)) if i != place]
        return FamilyCounts(
            configurations=configurations,
            n_jk=n_jk,
            sizes=[self.sizes[i] for i in kept],
            bases=[self.bases[i] for i in kept],
        )


class Smoother:
    """Fits families on one table of complete rows, each of them once.

    The first `n_ordered[v]` states of variable v lie in order. `group_of[v]` has the group of each of its states.
    """

    def __init__(
        self,
        table: Table,
        n_ordered: Sequence[int],
        group_of: Sequence[np.ndarray] | None = None,
        minimiser: Minimiser = by_scipy,
    ) -> None:
        self.table = table.compact()
        self._minimiser = minimiser
        self.n_states: list[int] = table.n_states.tolist()
        self.bases: list[Basis | None] = [
            new_basis(r, n_ordered[v], None if group_of is None else group_of[v]) if r <= MOST_STATES else None
            for v, r in enumerate(self.n_states)
        ]
        self._families: dict[tuple[int, ...], SmoothFamily] = {}

    def reweighted(self, weights: np.ndarray) -> "Smoother":
        """A smoother for the same rows under other weights, of which some may be 0."""
        smoother = copy.copy(self)
        smoother.table = self.table.reweighted(weights).compact()
        smoother._families = {}
        return smoother

    def family(self, child: int, parents: Iterable[int]) -> "SmoothFamily":
        """The fitted family, with its parents in ascending order. Call it within `one_thread`."""
        parents = sorted(parents)
        members = (*parents, child)
        if members not in self._families:
            self._families[members] = SmoothFamily(self.counts(child, parents), self._minimiser)
        return self._families[members]

    def probabilities(self, child: int, parents: Sequence[int]) -> np.ndarray:
        """The child's table, q × r, with the last of `parents` varying fastest. Call it within `one_thread`."""
        family = self.family(child, parents)
        axes = [sorted(parents).index(parent) for parent in parents]
        table = family.table().reshape(family.counts.sizes).transpose([*axes, len(parents)])
        return table.reshape(-1, self.n_states[child])

    def counts(self, child: int, parents: Sequence[int]) -> FamilyCounts:
        """The family's counts, with the parents in this order."""
        members = (*parents, child)
        if members in self._families:
            return self._families[members].counts
        table = self.table
        q = prod(self.n_states[v] for v in parents)
        r = self.n_states[child]
        weights = table.weights
        if table.flags[child] >= 0:  # A row in which an experiment set the child does not count.
            weights = weights * (table.codes[table.flags[child]] == 0)
        if q * r <= _DENSE_CELLS_A_ROW * len(weights):
            configurations = np.arange(q)
            cells = configuration_of(table, members)
        else:
            configurations, lines = np.unique(configuration_of(table, parents), return_inverse=True)
            cells = lines * r + table.codes[child]
        counts = np.bincount(cells, weights, len(configurations) * r).reshape(-1, r)
        is_observed = counts.any(axis=1)
        return FamilyCounts(
            configurations=configurations[is_observed],
            n_jk=counts[is_observed],
            sizes=[self.n_states[v] for v in members],
            bases=[self.bases[v] for v in members],
        )


def configuration_of(table: Table, variables: Sequence[int]) -> np.ndarray:
    """The number of each row's configuration of the variables, of which the last varies fastest."""
    sizes = table.n_states[list(variables)].tolist()
    numbers = np.zeros(table.codes.shape[1], np.uint16 if prod(sizes) < 2**16 else np.int64)  # Narrow is quicker.
    for v, size in zip(variables, sizes, strict=True):
        numbers *= size
        numbers += table.codes[v]
    return numbers.astype(np.int64, copy=False)


class SmoothFamily:
    """A child's table under two priors, one around a uniform mean and one around a log-linear mean.

    Only `table` visits the configurations that no row has, so all else costs what the rows do.

    Attributes
    ----------
    counts : What it was fitted on.
    log_evidence : That of the better of the two priors.
    """

    def __init__(self, counts: FamilyCounts, minimiser: Minimiser) -> None:
        configurations, n_jk, sizes, bases = counts
        self.counts = counts
        self.log_evidence = 0.0
        self._is_trivial = sizes[-1] == 1 or not len(n_jk)
        if self._is_trivial:
            return

        *parent_bases, child_basis = bases
        # The places of the parents that have effects.
        self._used = [i for i, basis in enumerate(parent_bases) if child_basis and basis and sizes[i] > 1]
        self._effects = self._fit_effects([bases[i] for i in self._used], child_basis, minimiser)

        self._around_uniform = Dirichlets(n_jk, 1 / sizes[-1])
        self._around_effects = Dirichlets(n_jk, self._log_linear_mean(configurations))
        of_uniform = self._around_uniform.log_evidence
        at_mode = self._around_effects.log_evidence
        self.log_evidence = max(of_uniform, at_mode - self._effects.complexity)
        lead_of_effects = at_mode - _COMPLEXITY_SHARE * self._effects.complexity - of_uniform
        self._share_of_effects = float(expit(_TEMPER * lead_of_effects))

    @cached_property
    def rough_gains(self) -> list[float]:
        """For each parent, a guess of what it adds to the log evidence. The truth is mostly about twice as much."""
        gains = [0.0] * (len(self.counts.sizes) - 1)
        if self._is_trivial:
            return gains
        if self._share_of_effects < 0.5:
            # Without the parent, the log-linear mean might be the better one, so only half of the loss is counted.
            r = self.counts.sizes[-1]
            without = [Dirichlets(self.counts.without(place).n_jk, 1 / r) for place in range(len(gains))]
            return [(self._around_uniform.log_evidence - own.log_evidence) / 2 for own in without]
        states = self._states_of_used(self.counts.configurations)
        shares = own_shares(self.counts.n_jk, states, self._effects.matrices)
        for place, gain, share in zip(self._used, self._effects.gains, shares, strict=True):
            gains[place] = gain * share
        return gains

    @cached_property
    def observed_lines(self) -> np.ndarray:
        """The table's lines for the observed configurations, (observed, r)."""
        if self._is_trivial:
            return np.ones_like(self.counts.n_jk)
        if self._share_of_effects == 1:
            return self._around_effects.posterior_means()
        return self._mixed(self._around_effects.posterior_means(), self._around_uniform.posterior_means())

    def table(self) -> np.ndarray:
        """The whole table, q × r. A configuration that no row has gets the priors' means."""
        *parent_sizes, r = self.counts.sizes
        q = prod(parent_sizes)
        if self._is_trivial:
            return np.full((q, r), 1 / r)
        table = self._mixed(self._log_linear_mean(np.arange(q)), 1 / r)
        table[self.counts.configurations] = self.observed_lines
        return table

    def _mixed(self, around_effects: np.ndarray, around_uniform: np.ndarray | float) -> np.ndarray:
        """The mean of the two, weighted by their evidence."""
        share = self._share_of_effects
        return np.asarray(share * around_effects + (1 - share) * around_uniform)

    def _states_of_used(self, configurations: np.ndarray) -> list[np.ndarray]:
        """For each parent that has effects, its state in each of the configurations."""
        parent_sizes = self.counts.sizes[:-1]
        return [configurations // prod(parent_sizes[i + 1 :]) % parent_sizes[i] for i in self._used]

    def _fit_effects(
        self, parent_bases: list[Basis | None], child_basis: Basis | None, minimiser: Minimiser
    ) -> Effects:
        if child_basis is None:  # It has too many states for effects, so its mean is its shares.
            complexity = float(np.log1p(self.counts.n_jk.sum(axis=0)).sum()) / 2
            return Effects(intercept=log_shares(self.counts.n_jk), matrices=[], complexity=complexity, gains=[])
        states = self._states_of_used(self.counts.configurations)
        return fit_effects(self.counts.n_jk, states, [basis for basis in parent_bases if basis], child_basis, minimiser)

    def _log_linear_mean(self, configurations: np.ndarray) -> np.ndarray:
        """(configurations, r)"""
        log_odds = np.tile(self._effects.intercept[:, None], len(configurations))  # NumPy is quicker this way round.
        for states, matrix in zip(self._states_of_used(configurations), self._effects.matrices, strict=True):
            log_odds += matrix.T.take(states, axis=1)
        return normalised(log_odds.T)
