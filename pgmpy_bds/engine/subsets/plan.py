"""Where counting by subsets applies, and the arrays that it works on.

A subset is an integer with bit v for variable v. It is counted by splitting the distinct rows of a smaller one, with a
*bin* for each of those and each state of the added variable. A *compact* table uses all the rows of its codes.
"""

import math
from functools import cache

import numpy as np

from ...core.priors import BIC, Rule
from ...core.table import Table, units_of_a_row
from ...jit.vectors import WIDTH
from ..log_bd import can_vectorise
from ..padding import padded
from .histogram import new_histogram
from .kernel import Lattice, Visitor, depends_on_child
from .partitions import most_bins, new_partitions

# A total weight outside these bounds needs the care of `core/formulas.py`.
_LEAST_WEIGHT = 2.0**-31
_MOST_WEIGHT = 2.0**31
_ALL_UNITS = 2.0**62  # Fractional weights are scaled to sum to at most this, and then rounded.
_LEAST_SHARE = 2.0**-32  # Of the total weight. A row with less would keep too few digits.
_MOST_BINS_FOR_A_ROW = 64  # With more, sorting the rows for each family is sooner.
_FEWEST_BINS = 2**16  # So many are always allowed.
_MOST_BINS = 2**24  # They take 200 MB for each thread.
BLOCK_BITS = 6  # A task of 64 subsets is short enough for Ctrl-C on millions of rows.
_FEWEST_SHARED_BITS = 4  # Sixteen blocks, in stages of 1, 4, 6, 4 and 1, keep two threads busy most of the time.


def _n_bins(table: Table) -> int:
    return most_bins(sorted(table.n_states.tolist(), reverse=True), len(table.rows))


def can_score_by_subsets(table: Table, rule: Rule) -> bool:
    """Whether subsets serve. Not for ME or BDla by configuration, whose terms join a cell with its configuration."""
    if not (rule.formula == BIC or can_vectorise(rule)):
        return False
    allowed_bins = min(max(_MOST_BINS_FOR_A_ROW * len(table.rows), _FEWEST_BINS), _MOST_BINS)
    total = table.weights.sum()
    has_usual_weights = _LEAST_WEIGHT < total < _MOST_WEIGHT and table.weights.min() >= _LEAST_SHARE * total
    return has_usual_weights and _n_bins(table) <= allowed_bins


def _units(weights: np.ndarray) -> float:
    """A factor that makes the weights whole: a small one if there is any, and otherwise a power of two."""
    small = units_of_a_row(weights)
    if small:
        return float(small)
    return math.ldexp(_ALL_UNITS, -math.frexp(weights.sum())[1])  # Over the first power of two above the sum.


def by_own_rows(table: Table, is_wanted: np.ndarray) -> list[tuple[Table, np.ndarray]]:
    """Compact tables, each with the wanted families that its rows serve.

    The rows in which an experiment set a variable are left out of its families, so it needs a table of its own.
    """
    if table.flags.max() < 0:
        return [(table, is_wanted)]
    parts = []
    # A variable's flag is the line of `codes` that is 1 where an experiment set it, or −1 if none did.
    for line in np.unique(table.flags).tolist():
        own = table if line < 0 else table.reweighted(table.weights * (table.codes[line] == 0)).compact()
        parts.append((own, is_wanted & (table.flags == line)[:, None]))
    return parts


@cache
def _stages(n_high_bits: int) -> tuple[np.ndarray, np.ndarray]:
    """`Lattice.blocks` and `Lattice.stage_starts`.

    A *block* is the subsets that agree in `n_high_bits` of their variables, and is one task. Stage s has the blocks
    with s of those bits set. This returns the blocks, stage after stage, and where each stage begins.
    """
    n_set = np.bitwise_count(np.arange(1 << n_high_bits))
    return np.argsort(n_set, kind="stable"), np.concatenate([[0], np.bincount(n_set).cumsum()])


class Job:
    """The scoring of the wanted families of a compact table, into `scores`. Both arrays are (children, subsets)."""

    def __init__(self, table: Table, rule: Rule, is_wanted: np.ndarray, scores: np.ndarray, n_threads: int) -> None:
        n_variables, n_subsets = is_wanted.shape
        total_weight = float(table.weights.sum())
        self._units = _units(table.weights)
        table = table._replace(weights=np.rint(self._units * table.weights).astype(np.int64))
        n_high_bits = max(n_variables - BLOCK_BITS, 0)
        if n_threads > 1:
            n_high_bits = max(n_high_bits, min(_FEWEST_SHARED_BITS, n_variables))
        blocks, stage_starts = _stages(n_high_bits)
        self._lattice = Lattice(
            table=table,
            rule=rule,
            total_weight=total_weight,
            order=np.argsort(-table.n_states, kind="stable"),
            is_wanted=is_wanted,
            scores=scores,
            q=np.empty(n_subsets),
            n_cells=np.empty(n_subsets, np.int64),
            configuration_sums=np.empty((n_subsets, n_variables if depends_on_child(rule) else 1, len(rule.sizes))),
            block_bits=n_variables - n_high_bits,
            blocks=blocks,
            stage_starts=stage_starts,
            stage=np.zeros(1, np.int64),
        )

    def new_visitor(self) -> Visitor:
        """The state for one thread."""
        table = self._lattice.table
        n_variables = len(table.n_states)
        n_sums = n_variables * len(self._lattice.rule.sizes) + WIDTH  # The last vector may run past the end.
        pseudo_counts = padded(n_sums)
        pseudo_counts[:] = 1.0  # The unused places go through lnΓ too, so they must be positive.
        return Visitor(
            lattice=self._lattice,
            partitions=new_partitions(table, _n_bins(table)),
            histogram=new_histogram(len(table.rows), self._units),
            children=padded(n_variables, np.int64),
            parents_visits=padded(n_variables, np.int64),
            pseudo_counts=pseudo_counts,
            sums=padded(n_sums),
            n_scored=padded(1, np.int64),
        )
