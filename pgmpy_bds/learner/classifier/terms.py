"""The terms of the classifier's log-odds: one for each column, and one for each family that holds the target."""

from collections.abc import Sequence
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from ...inference.network import MISSING
from ...search.grouping import StateKinds
from ...search.grouping.candidates import equal_parts
from ..loglinear import cosines
from .regression import CODE, CURVE, INTERACTION, LINE, STATE, Features

_MOST_STATES = 64  # A column with more unordered states gets sparse features, and one group in the network.
_MOST_COSINES = 8
_DECAY = 1.5  # The prior variance of a cosine falls with this power of its frequency.
_MOST_CONFIGURATIONS = 32


class ColumnValues(NamedTuple):
    """One column of some rows."""

    codes: np.ndarray  # (rows,) A state, or MISSING.
    measures: np.ndarray | None  # (rows,) If the column is binned, the numbers behind the bins, or NaN.


class ColumnTerm(NamedTuple):
    """A column's term. Pickles hold these fields by name."""

    functions: np.ndarray | None  # states × features, with a mean of 0. None stands for a sparse identity matrix.
    kinds: np.ndarray  # (features,)
    scales: np.ndarray  # (features,)
    group_of: np.ndarray  # (states,) The network sees only these groups.
    group_means: np.ndarray | None  # groups × features
    line: tuple[float, float, float, float] | None  # The measures' limits, mean and deviation, for the first feature.

    def groups(self, codes: np.ndarray) -> np.ndarray:
        return np.append(self.group_of, MISSING).astype(np.uint16).take(codes, mode="clip")

    def features(self, cells: ColumnValues, beliefs: np.ndarray) -> Features:
        """A hole gets their expected values under `beliefs`, which is rows × groups."""
        holes = cells.codes == MISSING
        if self.functions is None:
            rows = np.flatnonzero(~holes)
            values = csr_array((np.ones(len(rows)), (rows, cells.codes[rows])), (len(holes), len(self.kinds)))
            return Features(values, self.kinds, self.scales)
        values = self.functions.take(cells.codes, axis=0, mode="clip")
        values[holes] = beliefs[holes] @ self.group_means
        if self.line and cells.measures is not None:
            low, high, mean, deviation = self.line
            measured = ~np.isnan(cells.measures)
            values[measured, 0] = (cells.measures[measured].clip(low, high) - mean) / deviation
        return Features(values, self.kinds, self.scales)


def new_column(
    cells: ColumnValues,
    weights: np.ndarray,
    states: list[Any],
    kinds: StateKinds,
    edges: Sequence[float],
    n_columns: int,
) -> ColumnTerm:
    """Ordered states get a line and a curve. The others, and numbers that may be mere codes, each get an effect."""
    r, m, known = len(states), kinds.n_ordered if kinds.n_ordered > 2 else 0, cells.codes != MISSING
    if r - m > _MOST_STATES:
        return ColumnTerm(None, np.full(r, STATE), np.ones(r), np.zeros(r, np.intp), None, None)
    mass = np.bincount(cells.codes[known], weights[known], r) + 1e-12 * weights.sum()
    group_of, line, identity = np.arange(r), None, np.eye(r)
    sets: list[tuple[np.ndarray, int, np.ndarray]] = [(identity[:, m:], STATE, np.ones(r - m))]
    if m:
        line, places = _line(cells, weights, states[:m], mass[:m], edges)
        rows_a_column = int(weights.sum() / n_columns + 1e-9)  # A wide table cannot pay for fine curves.
        frequencies = np.arange(1, 1 + min(m - 1, _MOST_COSINES, max(2, rows_a_column)))
        curves = cosines(m, frequencies)
        curves -= np.average(curves, axis=0, weights=mass[:m])
        sets[:0] = [
            (identity[:, :m] @ places[:, None], LINE, np.ones(1)),
            (identity[:, :m] @ curves, CURVE, frequencies**-_DECAY),
        ]
        if kinds.may_be_codes and m > _MOST_COSINES:
            sets.append((identity[:, :m], CODE, np.ones(m)))
        if m > (n_groups := _n_groups(weights.sum())):
            group_of = np.unique(np.append(equal_parts(mass[:m], n_groups), group_of[m:]), return_inverse=True)[1]
    elif r <= 2:  # The difference between two effects says as much as both.
        sets = [(np.sqrt(2) * identity[:, 1:], STATE, np.ones(r - 1))]
    functions = np.hstack([own for own, _, _ in sets])
    functions -= mass @ functions / mass.sum()
    members = np.eye(group_of.max() + 1)[:, group_of] * mass
    return ColumnTerm(
        functions,
        np.concatenate([np.full(len(scales), kind) for _, kind, scales in sets]),
        np.concatenate([scales for _, _, scales in sets]),
        group_of,
        members @ functions / members.sum(axis=1, keepdims=True),
        line,
    )


def _n_groups(n_rows: float) -> int:
    return 3 if n_rows < 2_000 else 4 if n_rows < 20_000 else 6


def _line(
    cells: ColumnValues, weights: np.ndarray, states: list[Any], mass: np.ndarray, edges: Sequence[float]
) -> tuple[tuple[float, float, float, float] | None, np.ndarray]:
    """How measures are standardised, if there are any, and where each ordered state then lies."""
    line, m = None, len(states)
    places = np.array(states if all(isinstance(state, Real) for state in states) else range(m), float)
    with np.errstate(all="ignore"):
        if cells.measures is not None and len(edges) > 1:
            # An outlier counts as if it lay as far beyond the outer cuts as those are apart.
            low, high = 2 * edges[0] - edges[-1], 2 * edges[-1] - edges[0]
            measured = (cells.codes < m) & ~np.isnan(cells.measures)
            measures, weights = cells.measures[measured].clip(low, high), weights[measured]
            mean, deviation = _moments(measures, weights)
            if 0 < deviation < np.inf:
                line = low, high, mean, deviation
                return line, np.bincount(cells.codes[measured], weights * (measures - mean) / deviation, m) / mass
        if not 0 < _moments(places, mass)[1] < np.inf:
            places = np.arange(m, dtype=float)
    mean, deviation = _moments(places, mass)
    return line, (places - mean) / deviation


def _moments(values: np.ndarray, weights: np.ndarray) -> tuple[float, float]:
    mean = weights @ values / weights.sum()
    return float(mean), float(np.sqrt(weights @ (values - mean) ** 2 / weights.sum()))


class Interaction(NamedTuple):
    """A family's term: an effect for each common configuration of its columns' groups. Pickles hold these by name."""

    columns: list[int]
    configurations: np.ndarray  # columns × features

    def features(self, beliefs: Sequence[np.ndarray]) -> Features:
        values = np.ones((len(beliefs[0]), self.configurations.shape[1]))
        for v, groups in zip(self.columns, self.configurations, strict=True):
            values *= beliefs[v][:, groups]
        return Features(values, np.full(values.shape[1], INTERACTION), np.ones(values.shape[1]))


def new_interaction(columns: list[int], groups: np.ndarray, weights: np.ndarray) -> Interaction:
    """`groups` is variables × rows."""
    known = (groups[columns] != MISSING).all(axis=0)
    own = groups[columns][:, known]
    keys = np.ravel_multi_index(tuple(own), own.max(axis=1, initial=0) + 1)
    _, firsts, places = np.unique(keys, return_index=True, return_inverse=True)
    commonest = np.argsort(-np.bincount(places, weights[known]).round(9), kind="stable")[:_MOST_CONFIGURATIONS]
    return Interaction(columns, own[:, firsts[commonest]])
