"""The terms of the classifier's log-odds: one for each column, and one for each family that holds the target.

A term gives each row some *features*, which the regression weighs. Its features of one *kind*, such as LINE or CURVE,
are a *set* and share a prior variance. A feature's *scale* multiplies that variance. *Beliefs* are the network's
probabilities of a column's groups, which are 0 or 1 but in a hole.
"""

from bisect import bisect
from collections.abc import Sequence
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from ...inference.network import MISSING
from ...search.grouping import StateKinds
from ...search.grouping.candidates import equal_parts
from ..loglinear import cosines
from .design import Features
from .regression import CODE, CURVE, INTERACTION, LINE, STATE

# On the tables of `benchmarks/classifier.py`, to halve or double `_DECAY` loses up to 0.7% of the gain in log loss. The
# numbers of cosines, configurations and groups each change the result by at most 0.2%.
_MOST_COSINES = 8  # In the curve of an ordered column.
_DECAY = 1.5  # The prior variance of a cosine falls with this power of its frequency.
_MOST_CONFIGURATIONS = 32  # Of an interaction.
_N_GROUPS = (3, 4, 6)  # Into which the network cuts an ordered column. There are more from each of these rows on:
_ROWS_FOR_MORE_GROUPS = (2_000, 20_000)

_MOST_STATES = 64  # A column with more unordered states gets sparse features, and one group in the network.
_FEWEST_COSINES = 2
_LEAST_SHARE = 1e-12  # Of the weight, which each state is given, so that one with no rows has a mean too.
_DIGITS = 9  # Sums of weights are compared to so many decimals, so that the order of the rows cannot matter.

Line = tuple[float, float, float, float]  # The lower and upper limit of a column's measures, their mean and deviation.


class ColumnValues(NamedTuple):
    """One column of some rows."""

    codes: np.ndarray  # (rows,) A state, or MISSING.
    measures: np.ndarray | None  # (rows,) If the column is binned, the numbers behind the bins, or NaN.

    def of_rows(self, rows: slice) -> "ColumnValues":
        return ColumnValues(codes=self.codes[rows], measures=None if self.measures is None else self.measures[rows])


class ColumnTerm(NamedTuple):
    """A column's term. Pickles hold these fields by name."""

    functions: np.ndarray | None  # states × features, with a mean of 0. None stands for a sparse identity matrix.
    kinds: np.ndarray  # (features,)
    scales: np.ndarray  # (features,)
    group_of: np.ndarray  # (states,) The network sees only these groups.
    group_means: np.ndarray | None  # groups × features
    line: Line | None  # If there is one, the first feature is the cell's own measure, standardised.

    def groups(self, codes: np.ndarray) -> np.ndarray:
        """The group of each code. Clipping sends MISSING to the last entry, which is MISSING too."""
        return np.append(self.group_of, MISSING).astype(np.uint16).take(codes, mode="clip")

    def features(self, cells: ColumnValues, beliefs: np.ndarray) -> Features:
        """The features of the cells. A hole gets their expected values under `beliefs`, which is rows × groups."""
        holes = cells.codes == MISSING
        if self.functions is None:
            rows = np.flatnonzero(~holes)
            values = csr_array((np.ones(len(rows)), (rows, cells.codes[rows])), (len(holes), len(self.kinds)))
            return Features(values=values, kinds=self.kinds, scales=self.scales)
        # (rows, features). Clipping gives a hole the last state, until the next line.
        values = self.functions.take(cells.codes, axis=0, mode="clip")
        values[holes] = beliefs[holes] @ self.group_means
        if self.line and cells.measures is not None:
            low, high, mean, deviation = self.line
            measured = ~np.isnan(cells.measures)
            values[measured, 0] = (cells.measures[measured].clip(low, high) - mean) / deviation
        return Features(values=values, kinds=self.kinds, scales=self.scales)


def new_column(
    cells: ColumnValues,
    weights: np.ndarray,
    states: list[Any],
    kinds: StateKinds,
    edges: Sequence[float],
    n_columns: int,
) -> ColumnTerm:
    """Ordered states get a line and a curve. The others, and numbers that may be mere codes, each get an effect."""
    r = len(states)
    m = kinds.n_ordered if kinds.n_ordered > 2 else 0  # The first m states lie in order. Two have no order to use.
    if r - m > _MOST_STATES:
        one_group = np.zeros(r, np.intp)
        return ColumnTerm(
            functions=None, kinds=np.full(r, STATE), scales=np.ones(r), group_of=one_group, group_means=None, line=None
        )
    known = cells.codes != MISSING
    n_rows = weights.sum()
    # (states,) The weight of each one's rows.
    mass = np.bincount(cells.codes[known], weights[known], r) + _LEAST_SHARE * n_rows

    # Each set has functions of the states (states × features), a kind, and the scales of its prior variances.
    identity = np.eye(r)
    sets: list[tuple[np.ndarray, int, np.ndarray]]
    line = None
    if m:
        ordered = identity[:, :m]
        line, places = _line(cells, weights, states[:m], mass[:m], edges)
        frequencies = _frequencies(m, n_rows / n_columns)
        curves = cosines(m, frequencies)  # (ordered states, frequencies)
        curves -= np.average(curves, axis=0, weights=mass[:m])
        sets = [
            (ordered @ places[:, None], LINE, np.ones(1)),
            (ordered @ curves, CURVE, frequencies**-_DECAY),
            (identity[:, m:], STATE, np.ones(r - m)),
        ]
        if kinds.may_be_codes and m > _MOST_COSINES:  # With fewer states, the cosines can take any shape.
            sets.append((ordered, CODE, np.ones(m)))
    elif r <= 2:  # The difference between two effects says as much as both, and has twice the variance.
        sets = [(np.sqrt(2) * identity[:, 1:], STATE, np.ones(r - 1))]
    else:
        sets = [(identity, STATE, np.ones(r))]

    functions = np.hstack([own for own, _, _ in sets])
    functions -= mass @ functions / mass.sum()
    group_of = _group_of(mass, m, n_rows)
    group_masses = np.eye(group_of.max() + 1)[:, group_of] * mass  # groups × states
    return ColumnTerm(
        functions=functions,
        kinds=np.concatenate([np.full(len(scales), kind) for _, kind, scales in sets]),
        scales=np.concatenate([scales for _, _, scales in sets]),
        group_of=group_of,
        group_means=group_masses @ functions / group_masses.sum(axis=1, keepdims=True),
        line=line,
    )


def _frequencies(n_ordered: int, rows_a_column: float) -> np.ndarray:
    """Those of a curve's cosines. A table with few rows for each column cannot pay for fine curves."""
    # The tiny addend keeps rounding from taking a whole number down by one.
    affordable = max(_FEWEST_COSINES, int(rows_a_column + 10**-_DIGITS))
    return np.arange(1, 1 + min(n_ordered - 1, _MOST_COSINES, affordable))


def _group_of(mass: np.ndarray, n_ordered: int, n_rows: float) -> np.ndarray:
    """Each state's group. The ordered states fall into a few runs of equal mass, and each other one stands alone."""
    alone = np.arange(len(mass))
    n_groups = _N_GROUPS[bisect(_ROWS_FOR_MORE_GROUPS, n_rows)]
    if n_ordered <= n_groups:
        return alone
    labels = np.append(equal_parts(mass[:n_ordered], n_groups), alone[n_ordered:])
    return np.unique(labels, return_inverse=True)[1]  # Numbered from 0 without gaps.


def _line(
    cells: ColumnValues, weights: np.ndarray, states: list[Any], mass: np.ndarray, edges: Sequence[float]
) -> tuple[Line | None, np.ndarray]:
    """How measures are standardised, if there are any, and where each ordered state lies in standard units."""
    m = len(states)
    with np.errstate(all="ignore"):  # Huge numbers may overflow. The next way to place the states then takes over.
        # 1. At the mean of its measures.
        if cells.measures is not None and len(edges) > 1:
            # An outlier counts as if it lay as far beyond the outer cuts as those are apart.
            low, high = 2 * edges[0] - edges[-1], 2 * edges[-1] - edges[0]
            measured = (cells.codes < m) & ~np.isnan(cells.measures)
            measures = cells.measures[measured].clip(low, high)
            mean, deviation = _moments(measures, weights[measured])
            if 0 < deviation < np.inf:
                totals = np.bincount(cells.codes[measured], weights[measured] * (measures - mean) / deviation, m)
                return (low, high, mean, deviation), totals / mass
        # 2. At its own value.
        if all(isinstance(state, Real) for state in states):
            values = np.array(states, float)
            mean, deviation = _moments(values, mass)
            if 0 < deviation < np.inf:
                return None, (values - mean) / deviation
    # 3. At its rank.
    ranks = np.arange(m, dtype=float)
    mean, deviation = _moments(ranks, mass)
    return None, (ranks - mean) / deviation


def _moments(values: np.ndarray, weights: np.ndarray) -> tuple[float, float]:
    """The weighted mean and standard deviation."""
    mean = weights @ values / weights.sum()
    return float(mean), float(np.sqrt(weights @ (values - mean) ** 2 / weights.sum()))


class Interaction(NamedTuple):
    """A family's term: an effect for each common configuration of its columns' groups. Pickles hold these by name."""

    columns: list[int]
    configurations: np.ndarray  # columns × features: the group that each column has in each configuration.

    def features(self, beliefs: Sequence[np.ndarray]) -> Features:
        """The probability of each configuration, from each column's beliefs, which are rows × groups."""
        n_features = self.configurations.shape[1]
        values = np.ones((len(beliefs[0]), n_features))
        for v, groups in zip(self.columns, self.configurations, strict=True):
            values *= beliefs[v][:, groups]
        return Features(values=values, kinds=np.full(n_features, INTERACTION), scales=np.ones(n_features))


def new_interaction(columns: list[int], groups: np.ndarray, weights: np.ndarray) -> Interaction:
    """The term for the commonest configurations of these columns. `groups` is variables × rows."""
    known = (groups[columns] != MISSING).all(axis=0)
    own = groups[columns][:, known]
    # (known rows,) The number of each one's configuration.
    keys = np.ravel_multi_index(tuple(own), own.max(axis=1, initial=0) + 1)
    _, first_rows, configuration_of = np.unique(keys, return_index=True, return_inverse=True)
    masses = np.bincount(configuration_of, weights[known]).round(_DIGITS)
    commonest = np.argsort(-masses, kind="stable")[:_MOST_CONFIGURATIONS]
    return Interaction(columns=columns, configurations=own[:, first_rows[commonest]])
