"""The encoded data, with equal rows merged into one weighted row."""

from typing import NamedTuple

import numpy as np

from ..jit.kernels import in_python, kernel
from .merging import GOLDEN as GOLDEN
from .merging import merge_rows as merge_rows

_MOST_UNITS = 24  # EM's weights are whole multiples of a twelfth of a row at the finest, and a resample halves them.
_N_SAMPLED_WEIGHTS = 64  # `units_of_a_row` tries so many weights before it tries all.
_WHOLE_WITHIN = 1e-14  # A relative error of some dozens of roundings.
_LEAST_ROWS_TO_MERGE = 5000  # A search of fewer takes its time from the families, and not from the rows.
_MOST_SHARE_LEFT = 0.9  # To copy more of the rows would take longer than a search saves.
_SET_BITS = 32  # `gather_rows` keeps a set of up to so many values in one uint32.


class Table(NamedTuple):
    """Integer codes and weights. A resample shares `codes`, and has its own `rows` and `weights`.

    After the variables, `codes` has a line of *marks* for each variable that an experiment set in some rows.
    """

    codes: np.ndarray  # (variables + columns of marks, all rows) uint16
    n_states: np.ndarray  # (variables,)
    flags: np.ndarray  # (variables,) The line of `codes` that is 1 where an experiment set the variable, or −1.
    rows: np.ndarray  # (rows,) uint32: those that count, ascending.
    weights: np.ndarray  # (rows,) Positive.

    def reweighted(self, weights: np.ndarray) -> "Table":
        """The same rows under other weights, of which some may be 0."""
        kept = weights > 0
        return self._replace(rows=self.rows[kept], weights=weights[kept].astype(np.float64))

    def compact(self) -> "Table":
        """The same rows, with codes of their own, so that none is skipped."""
        if len(self.rows) == self.codes.shape[1]:
            return self
        codes = self.codes.take(self.rows, axis=1)
        return self._replace(codes=codes, rows=np.arange(len(self.rows), dtype=np.uint32))

    def reordered(self, order: list[int]) -> "Table":
        """The same rows, with the variables in another order."""
        if order == sorted(order):
            return self
        marks = range(len(order), len(self.codes))
        codes = self.codes[[*order, *marks]]
        return self._replace(codes=codes, n_states=self.n_states[order], flags=self.flags[order])

    def merged(self) -> "Table":
        """A compact table with the same counts, in which equal rows are one, if that makes it much shorter."""
        table = self.compact()
        if len(table.rows) < _LEAST_ROWS_TO_MERGE:
            return table
        # Fractions such as fifths are added as whole units, since the searches count those far sooner than floats.
        units = units_of_a_row(table.weights)
        weights = np.rint(units * table.weights) if units else table.weights
        n_values = np.append(table.n_states, [2] * (len(table.codes) - len(table.n_states)))  # A mark is 0 or 1.
        firsts, totals = merge_rows(table.codes, n_values, weights)
        if len(firsts) > _MOST_SHARE_LEFT * len(table.rows):
            return table
        return table._replace(rows=firsts, weights=totals / (units or 1)).compact()


def are_whole(weights: np.ndarray) -> bool:
    """Whether all weights are whole, so that their sums are exact in any order."""
    return bool((weights == np.floor(weights)).all())


def units_of_a_row(weights: np.ndarray) -> int:
    """The least small m for which all weights are whole multiples of 1/m, and sum to an int32 of them. Or 0."""

    def are_near_whole(values: np.ndarray) -> np.ndarray:
        return (np.abs(values - np.rint(values)) <= _WHOLE_WITHIN * values).all(axis=-1)

    units = 1
    if not are_whole(weights):
        tried = np.arange(1, _MOST_UNITS + 1)
        likely = tried[are_near_whole(tried[:, None] * weights[:_N_SAMPLED_WEIGHTS])]  # A few weights rule out most.
        units = next((m for m in likely.tolist() if are_near_whole(m * weights)), 0)
    return units if units * weights.sum() < np.iinfo(np.int32).max else 0


def _gather_by_numpy(
    raw: np.ndarray, rows: np.ndarray, starts: np.ndarray, codes: np.ndarray, seen: np.ndarray
) -> None:
    for v, column in enumerate(raw):
        codes[v] = column.take(rows)
        seen[starts[v] :][codes[v]] = True


@kernel
@in_python(_gather_by_numpy)
def gather_rows(raw: np.ndarray, rows: np.ndarray, starts: np.ndarray, codes: np.ndarray, seen: np.ndarray) -> None:
    """Copy `rows` of `raw` to `codes`, and set `seen[starts[column] + value]` for each value.

    `raw` is (columns, all rows) and `codes` is (columns, rows). `starts`, (columns + 1,), says where each column's part
    of `seen` begins.
    """
    for v in range(len(raw)):
        source = raw[v]
        target = codes[v]
        is_seen = seen[starts[v] : starts[v + 1]]
        for i in range(len(rows)):
            target[i] = source[rows[i]]
        if len(is_seen) <= _SET_BITS:  # The values are collected as the bits of one number, which LLVM vectorises.
            found = np.uint32(0)
            for i in range(len(target)):
                bit = np.uint32(1) << np.uint32(target[i] & (_SET_BITS - 1))
                found = np.uint32(found | bit)
            for k in range(len(is_seen)):
                is_seen[k] = (found >> k) & 1
        else:
            for i in range(len(target)):
                is_seen[target[i]] = True


def _recode_by_numpy(codes: np.ndarray, starts: np.ndarray, places: np.ndarray) -> None:
    for column, start in zip(codes, starts, strict=False):
        column[:] = places[start:].take(column)


@kernel
@in_python(_recode_by_numpy)
def recode(codes: np.ndarray, starts: np.ndarray, places: np.ndarray) -> None:
    """Replace each value of `codes`, (columns, rows), with `places[starts[column] + value]`."""
    for v in range(len(codes)):
        column = codes[v]
        new_codes = places[starts[v] :]
        for i in range(len(column)):
            column[i] = new_codes[column[i]]
