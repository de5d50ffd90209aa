"""Smooth tables: each line is a Dirichlet posterior around what the parents say one by one."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from math import prod

import numpy as np
from scipy.special import expit, gammaln

from ...core.table import Table
from ..loglinear import log_shares, normalised, one_thread
from .effects import MOST_STATES, Basis, Effects, fit_effects, new_basis

# A concentration is the sample size of a line's Dirichlet prior. The grid runs from a line that is all but
# deterministic to one that all but equals its mean.
_LOG_2_CONCENTRATIONS = np.arange(-6.0, 15.0, 2.0)
_CONCENTRATIONS = 2 ** _LOG_2_CONCENTRATIONS[:, None]  # (concentrations, 1)
# A line's concentration lies around its table's, by one step of the grid, so that some lines may be deterministic and
# others not. This is (the table's concentration, the line's).
_LINE_GIVEN_TABLE = normalised(-0.5 * (np.subtract.outer(_LOG_2_CONCENTRATIONS, _LOG_2_CONCENTRATIONS) / 2) ** 2)

# Both are round values, to be judged by held-out likelihood, as those of `effects.py` are.
_COMPLEXITY_SHARE = 0.7  # A diagonal Hessian overstates the complexity of effects that depend on each other.
_TEMPER = 0.3  # The evidence is approximate, so it takes more of it to rule a mean out.

_DENSE_CELLS_A_ROW = 8  # A table with more cells for each row is counted sooner by sorting the rows.


class Smoother:
    """Fits families on one table of complete rows, each of them once.

    The first `n_ordered[v]` states of variable v lie in order. `group_of[v]` has the group of each of its states.
    """

    def __init__(self, table: Table, n_ordered: Sequence[int], group_of: Sequence[np.ndarray] | None = None) -> None:
        self.table = table.compact()
        self.n_states: list[int] = table.n_states.tolist()
        self.bases: list[Basis | None] = [
            new_basis(r, n_ordered[v], None if group_of is None else group_of[v]) if r <= MOST_STATES else None
            for v, r in enumerate(self.n_states)
        ]
        self._families: dict[tuple[int, ...], SmoothFamily] = {}

    def family(self, child: int, parents: Iterable[int]) -> "SmoothFamily":
        """The fitted family, with its parents in ascending order. Call it within `one_thread`."""
        members = (*sorted(parents), child)
        if members not in self._families:
            configurations, n_jk = self._count(members)
            sizes = [self.n_states[v] for v in members]
            self._families[members] = SmoothFamily(configurations, n_jk, sizes, [self.bases[v] for v in members])
        return self._families[members]

    def tables(self, parents: Sequence[Sequence[int]]) -> list[np.ndarray]:
        """Each variable's table, q × r, with the last of its `parents` varying fastest."""
        tables = []
        with one_thread():
            for child, own in enumerate(parents):
                family = self.family(child, own)
                axes = [sorted(own).index(parent) for parent in own]
                table = family.table().reshape(family.sizes).transpose([*axes, len(own)])
                tables.append(table.reshape(-1, self.n_states[child]))
        return tables

    def _count(self, members: Sequence[int]) -> tuple[np.ndarray, np.ndarray]:
        """The numbers of the observed configurations, ascending, and their counts, (configurations, states)."""
        table = self.table
        *parents, child = members
        q = prod(self.n_states[v] for v in parents)
        r = self.n_states[child]
        weights = table.weights
        if table.flags[child] >= 0:  # A row in which an experiment set the child does not count.
            weights = weights * (table.codes[table.flags[child]] == 0)
        lines = configuration_of(table, parents)
        if q * r <= _DENSE_CELLS_A_ROW * len(lines):
            configurations = np.arange(q)
        else:
            configurations, lines = np.unique(lines, return_inverse=True)
        counts = np.bincount(lines * r + table.codes[child], weights, len(configurations) * r).reshape(-1, r)
        is_observed = counts.any(axis=1)
        return configurations[is_observed], counts[is_observed]


def configuration_of(table: Table, parents: Iterable[int]) -> np.ndarray:
    """The number of each row's configuration of the parents, of which the last varies fastest."""
    numbers = np.zeros(table.codes.shape[1], np.int64)
    for parent in parents:
        numbers *= table.n_states[parent]
        numbers += table.codes[parent]
    return numbers


def smooth_tables(
    table: Table,
    parents: Sequence[Sequence[int]],
    n_ordered: Sequence[int],
    group_of: Sequence[np.ndarray] | None = None,
) -> list[np.ndarray]:
    """Each variable's table, q × r, with the last parent varying fastest. The other arguments are `Smoother`'s."""
    return Smoother(table, n_ordered, group_of).tables(parents)


class SmoothFamily:
    """A child's table under two priors, one around a uniform mean and one around a log-linear mean.

    Only `table` visits the configurations that no row has, so all else costs what the rows do.

    Attributes
    ----------
    configurations : (observed,) Their numbers, ascending.
    n_jk : (observed, r) Their counts.
    sizes : The number of states of each parent, and then of the child.
    log_evidence : That of the better of the two priors.
    rough_gains : For each parent, roughly what its own effects add to the log evidence. It ignores interactions.
    """

    def __init__(
        self, configurations: np.ndarray, n_jk: np.ndarray, sizes: list[int], bases: list[Basis | None]
    ) -> None:
        self.configurations = configurations
        self.n_jk = n_jk
        self.sizes = sizes
        self._bases = bases
        self.log_evidence = 0.0
        self.rough_gains = [0.0] * (len(sizes) - 1)
        self._is_trivial = sizes[-1] == 1 or not len(n_jk)
        if self._is_trivial:
            return

        *parent_bases, child_basis = bases
        # The places of the parents that have effects.
        self._used = [i for i, basis in enumerate(parent_bases) if child_basis and basis and sizes[i] > 1]
        self._effects = self._fit_effects([bases[i] for i in self._used], child_basis)
        for i, gain in zip(self._used, self._effects.gains, strict=True):
            self.rough_gains[i] = gain

        self._around_uniform = Dirichlets(n_jk, np.full(n_jk.shape, 1 / sizes[-1]))
        self._around_effects = Dirichlets(n_jk, self._log_linear_mean(configurations))
        of_uniform = self._around_uniform.log_evidence
        of_effects = self._around_effects.log_evidence - _COMPLEXITY_SHARE * self._effects.complexity
        self.log_evidence = max(of_uniform, of_effects)
        self._share_of_effects = float(expit(_TEMPER * (of_effects - of_uniform)))

    @cached_property
    def observed_lines(self) -> np.ndarray:
        """The table's lines for the observed configurations, (observed, r)."""
        if self._is_trivial:
            return np.ones_like(self.n_jk)
        return self._mixed(self._around_effects.posterior_means(), self._around_uniform.posterior_means())

    def table(self) -> np.ndarray:
        """The whole table, q × r. A configuration that no row has gets the priors' means."""
        *parent_sizes, r = self.sizes
        q = prod(parent_sizes)
        if self._is_trivial:
            return np.full((q, r), 1 / r)
        table = self._mixed(self._log_linear_mean(np.arange(q)), 1 / r)
        table[self.configurations] = self.observed_lines
        return table

    def without(self, place: int) -> "SmoothFamily":
        """The family without the parent at this place, fitted on these counts."""
        n_later = prod(self.sizes[place + 1 : -1])  # Configurations of the later parents.
        earlier = self.configurations // (n_later * self.sizes[place])
        later = self.configurations % n_later
        configurations, lines = np.unique(earlier * n_later + later, return_inverse=True)
        n_jk = np.zeros((len(configurations), self.sizes[-1]))
        np.add.at(n_jk, lines, self.n_jk)
        kept = [i for i in range(len(self.sizes)) if i != place]
        return SmoothFamily(configurations, n_jk, [self.sizes[i] for i in kept], [self._bases[i] for i in kept])

    def _mixed(self, around_effects: np.ndarray, around_uniform: np.ndarray | float) -> np.ndarray:
        """The mean of the two, weighted by their evidence."""
        share = self._share_of_effects
        return np.asarray(share * around_effects + (1 - share) * around_uniform)

    def _states_of_used(self, configurations: np.ndarray) -> list[np.ndarray]:
        """For each parent that has effects, its state in each of the configurations."""
        parent_sizes = self.sizes[:-1]
        return [configurations // prod(parent_sizes[i + 1 :]) % parent_sizes[i] for i in self._used]

    def _fit_effects(self, parent_bases: list[Basis | None], child_basis: Basis | None) -> Effects:
        if child_basis is None:  # It has too many states for effects, so its mean is its shares.
            complexity = float(np.log1p(self.n_jk.sum(axis=0)).sum()) / 2
            return Effects(intercept=log_shares(self.n_jk), matrices=[], complexity=complexity, gains=[])
        states = self._states_of_used(self.configurations)
        return fit_effects(self.n_jk, states, [basis for basis in parent_bases if basis], child_basis)

    def _log_linear_mean(self, configurations: np.ndarray) -> np.ndarray:
        """(configurations, r)"""
        log_odds = np.tile(self._effects.intercept, (len(configurations), 1))
        for states, matrix in zip(self._states_of_used(configurations), self._effects.matrices, strict=True):
            log_odds += matrix[states]
        return normalised(log_odds)


class Dirichlets:
    """Lines of counts, each with a Dirichlet prior around its own mean, averaged over the concentrations.

    `n_jk` and `mean` are (lines, states), and no line is empty.
    """

    def __init__(self, n_jk: np.ndarray, mean: np.ndarray) -> None:
        self._n_jk = n_jk
        self._mean = mean
        log_likelihoods = _log_likelihoods(n_jk, mean)
        largest = log_likelihoods.max(axis=0)
        self._likelihoods = np.exp(log_likelihoods - largest)  # (a line's concentration, lines), over the largest
        self._given_table = _LINE_GIVEN_TABLE @ self._likelihoods  # (the table's concentration, lines)
        log_tables = np.log(self._given_table).sum(axis=1)  # (the table's concentration,)
        log_total = np.logaddexp.reduce(log_tables)
        self._table_posterior = np.exp(log_tables - log_total)
        self.log_evidence = float(log_total + largest.sum() - np.log(len(log_tables)))

    def posterior_means(self) -> np.ndarray:
        """(lines, states)"""
        alpha = _CONCENTRATIONS
        n_j = self._n_jk.sum(axis=1)
        from_other_lines = _LINE_GIVEN_TABLE.T @ (self._table_posterior[:, None] / self._given_table)
        line_posterior = self._likelihoods * from_other_lines  # (a line's concentration, lines)
        line_posterior /= line_posterior.sum(axis=0)
        weight_of_mean = (line_posterior * alpha / (alpha + n_j)).sum(axis=0)
        weight_of_a_count = (line_posterior / (alpha + n_j)).sum(axis=0)
        return np.asarray(weight_of_mean[:, None] * self._mean + weight_of_a_count[:, None] * self._n_jk)


def _log_likelihoods(n_jk: np.ndarray, mean: np.ndarray) -> np.ndarray:
    """The log of each line's Dirichlet evidence under each concentration, (concentrations, lines)."""
    alpha = _CONCENTRATIONS
    j, k = np.nonzero(n_jk)
    counts = n_jk[j, k]
    # A count of 1 adds ln(a), which is far cheaper than two lnΓ, and most counts of a sparse table are 1.
    cells = np.log(alpha) + np.log(mean[j, k])
    others = np.flatnonzero(counts != 1)
    a = alpha * mean[j[others], k[others]]
    cells[:, others] = gammaln(a + counts[others]) - gammaln(a)

    line_starts = np.searchsorted(j, np.arange(len(n_jk)))
    totals, total_of_line = np.unique(n_jk.sum(axis=1), return_inverse=True)
    of_totals = gammaln(alpha) - gammaln(alpha + totals)
    return np.asarray(np.add.reduceat(cells, line_starts, axis=1) + of_totals[:, total_of_line])
