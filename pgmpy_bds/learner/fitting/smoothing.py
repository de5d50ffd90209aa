"""Smooth tables, in which a configuration with few rows borrows from the others.

A *line* of a table is the child's distribution in one configuration. Each line has a Dirichlet prior, for whose mean
there are two candidates: the uniform distribution, and a log-linear model in which each parent adds its own *effects*
(`effects.py`). The smooth table is the average of the two posterior means, weighted by their evidence.
"""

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
# The *complexity* of the effects is what fitting them takes from the log evidence. It is overstated for effects that
# depend on each other, so the weights of the two priors count only this share of it. `log_evidence` counts all of it:
# with less, two unrelated columns of 11 states seem related.
_COMPLEXITY_SHARE = 0.7
_TEMPER = 0.3  # The evidence is approximate, so the log-odds of the two priors are shrunk by this factor.

_DENSE_CELLS_A_ROW = 8  # A table with more cells for each row is counted sooner by sorting the rows.


class FamilyCounts(NamedTuple):
    """All that a smooth table comes from. The family's *members* are the parents and then the child.

    Configurations are numbered with the last parent varying fastest.
    """

    configurations: np.ndarray  # (observed,) The numbers of those that some row has, ascending.
    n_jk: np.ndarray  # (observed, r)
    sizes: list[int]  # Each member's number of states.
    bases: list[Basis | None]  # Each member's, or None if it has too many states for effects.

    def without(self, place: int) -> "FamilyCounts":
        """The counts without the parent at this place."""
        n_later = prod(self.sizes[place + 1 : -1])  # Configurations of the later parents.
        earlier = self.configurations // (n_later * self.sizes[place])  # (observed,) That of the earlier parents.
        later = self.configurations % n_later  # (observed,) That of the later ones.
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
        self.table = table.compact()  # Without the codes of rows that do not count.
        self._minimiser = minimiser  # It finds the likeliest effects.
        self.n_states: list[int] = table.n_states.tolist()
        self.bases: list[Basis | None] = []  # For each variable, the functions that its effects are made of.
        for v, r in enumerate(self.n_states):
            groups = None if group_of is None else group_of[v]
            self.bases.append(new_basis(r, n_ordered[v], groups) if r <= MOST_STATES else None)
        self._families: dict[tuple[int, ...], SmoothFamily] = {}  # By their members.

    def reweighted(self, weights: np.ndarray) -> "Smoother":
        """A smoother for the same rows under other weights, of which some may be 0."""
        smoother = copy.copy(self)
        smoother.table = self.table.reweighted(weights).compact()
        smoother._families = {}
        return smoother

    def family(self, child: int, parents: Iterable[int]) -> "SmoothFamily":
        """The fitted family, with its parents in ascending order. Call it within `one_thread`.

        That context keeps linear algebra to one thread, which is quicker on small matrices.
        """
        parents = sorted(parents)
        members = (*parents, child)
        if members not in self._families:
            self._families[members] = SmoothFamily(self.counts(child, parents), self._minimiser)
        return self._families[members]

    def probabilities(self, child: int, parents: Sequence[int]) -> np.ndarray:
        """The child's table, q × r, with the last of `parents` varying fastest. Call it within `one_thread`."""
        family = self.family(child, parents)
        table = family.table().reshape(family.counts.sizes)  # An axis for each parent, ascending, and for the child.
        parent_axes = [sorted(parents).index(parent) for parent in parents]
        child_axis = len(parents)
        return table.transpose([*parent_axes, child_axis]).reshape(-1, self.n_states[child])

    def counts(self, child: int, parents: Sequence[int]) -> FamilyCounts:
        """The family's counts, with the parents in this order."""
        members = (*parents, child)
        if members in self._families:
            return self._families[members].counts
        table = self.table
        q = prod(self.n_states[v] for v in parents)
        r = self.n_states[child]
        weights = table.weights
        flag_line = table.flags[child]  # The line of codes that is 1 where an experiment set the child, or −1.
        if flag_line >= 0:  # Such a row does not count.
            weights = weights * (table.codes[flag_line] == 0)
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
    dtype = np.uint16 if prod(sizes) < 2**16 else np.int64  # Narrow integers are quicker.
    numbers: np.ndarray = np.zeros(table.codes.shape[1], dtype)
    for v, size in zip(variables, sizes, strict=True):
        numbers *= size
        numbers += table.codes[v]
    return numbers.astype(np.int64, copy=False)


class SmoothFamily:
    """A child's table under two priors, one around a uniform mean and one around a log-linear mean.

    Only `table` visits the configurations that no row has. The time of all else follows the rows, and not q.

    Attributes
    ----------
    counts : What it was fitted on.
    log_evidence : That of the better of the two priors.
    """

    def __init__(self, counts: FamilyCounts, minimiser: Minimiser) -> None:
        configurations, n_jk, sizes, bases = counts
        self.counts = counts
        self.log_evidence = 0.0
        r = sizes[-1]
        self._is_trivial = r == 1 or not len(n_jk)  # There is nothing to learn.
        if self._is_trivial:
            return

        *parent_bases, child_basis = bases
        # The places of the parents that have effects.
        self._used = [i for i, basis in enumerate(parent_bases) if child_basis and basis and sizes[i] > 1]
        self._effects = self._fit_effects([bases[i] for i in self._used], child_basis, minimiser)

        self._around_uniform = Dirichlets(n_jk, 1 / r)
        self._around_effects = Dirichlets(n_jk, self._log_linear_mean(configurations))
        of_uniform = self._around_uniform.log_evidence
        at_mode = self._around_effects.log_evidence  # As if the fitted effects had been known beforehand.
        self.log_evidence = max(of_uniform, at_mode - self._effects.complexity)
        lead_of_effects = at_mode - _COMPLEXITY_SHARE * self._effects.complexity - of_uniform
        # The weight of the log-linear prior, from 0 to 1.
        self._share_of_effects = float(expit(_TEMPER * lead_of_effects))

    @cached_property
    def rough_gains(self) -> list[float]:
        """For each parent, a guess of what it adds to the log evidence. The truth is mostly about twice as much."""
        gains = [0.0] * (len(self.counts.sizes) - 1)
        if self._is_trivial:
            return gains

        # Case 1: the uniform mean is the better one, and its evidence without a parent is quick to find. Without the
        # parent, the log-linear mean might be better, so only half of the loss is counted.
        if self._share_of_effects < 0.5:
            r = self.counts.sizes[-1]
            without = [Dirichlets(self.counts.without(place).n_jk, 1 / r) for place in range(len(gains))]
            return [(self._around_uniform.log_evidence - own.log_evidence) / 2 for own in without]

        # Case 2: the gain of each parent's effects, as far as the other parents could not stand in for it.
        states = self._states_of_used(self.counts.configurations)
        shares = own_shares(self.counts.n_jk, states, self._effects.matrices)  # For each of those parents, from 0 to 1.
        for place, gain, share in zip(self._used, self._effects.gains, shares, strict=True):
            gains[place] = gain * share
        return gains

    @cached_property
    def observed_lines(self) -> np.ndarray:
        """The table's lines for the observed configurations, (observed, r)."""
        if self._is_trivial:
            return np.ones_like(self.counts.n_jk)
        if self._share_of_effects == 1:  # The other posterior need not be worked out.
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
        if child_basis is None:  # It has too many states for effects, so each line's mean is the states' shares.
            # As in BIC, a fitted share costs half the log of its count.
            complexity = float(np.log1p(self.counts.n_jk.sum(axis=0)).sum()) / 2
            return Effects(intercept=log_shares(self.counts.n_jk), matrices=[], complexity=complexity, gains=[])
        states = self._states_of_used(self.counts.configurations)
        return fit_effects(self.counts.n_jk, states, [basis for basis in parent_bases if basis], child_basis, minimiser)

    def _log_linear_mean(self, configurations: np.ndarray) -> np.ndarray:
        """The child's distribution in these configurations under the effects alone, (configurations, r)."""
        # This is (r, configurations), since NumPy is quicker with the long axis last.
        log_odds = np.tile(self._effects.intercept[:, None], len(configurations))
        for states, matrix in zip(self._states_of_used(configurations), self._effects.matrices, strict=True):
            log_odds += matrix.T.take(states, axis=1)
        return normalised(log_odds.T)
