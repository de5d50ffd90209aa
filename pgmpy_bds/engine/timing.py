"""Rough estimates of how long scoring takes. They decide how work is divided, and never a result.

The seconds were measured on the networks of benchmarks/speed.py, on one machine.

A *piece* of a slot scores a range of its candidate parents. A *stage* is the tasks that can run at the same time. With
few variables, each *subset* of them is *visited* once, and counted by *splitting* the rows of a smaller one.
"""

from typing import NamedTuple

from ..core.priors import Rule
from ..core.table import Table, units_of_a_row
from .bits import NO_WORD
from .crew import Sharing
from .neighbours import Workspace
from .subsets.plan import BLOCK_BITS

SLICE_SECONDS = 0.25  # At worst, before Python gets to show progress and to see Ctrl-C.
_LONGEST_TASK = 1.0  # Seconds, at worst. A slot that could take longer is cut into pieces.
_WORTH_A_THREAD = 2.5e-4  # Seconds of work that repay starting a thread.
# Only this share of the time of the visits to subsets counts towards threads. Their stages are short, so under a
# millisecond one thread is quicker.
_SHARED_PART = 0.4

# Seconds of compiled code.
_TO_BEGIN_A_SLOT = 2e-6
_TO_SORT_A_ROW = 3e-9
_TO_TALLY_A_ROW = 1e-9  # For each word of bits, and for each variable that is tallied by itself.
_TO_SUM_A_STATE = 5e-8  # The evidence for one state of a candidate parent, in a family of the usual size.
_TO_SUM_A_TERM = 2e-8  # At worst a family has a term for each row.
_TERMS_FOR_NEW_ENTRIES = 1000  # Starting a family's cache entries costs as much as so many terms.
_TO_VISIT_A_SUBSET = 1e-6
_TO_SPLIT_A_ROW = 1e-9
_WORST_FOR_A_SPLIT_ROW = 1e-7  # With fractional weights, if each row is a cell of its own.

# Seconds of plain Python, with the search's own share of the work.
_PLAIN_FOR_A_FAMILY = 5e-4
_PLAIN_FOR_A_ROW = 2.5e-8  # Of each family.
_PLAIN_FOR_A_SUBSET = 3e-4
_PLAIN_FOR_A_SPLIT_ROW = 1e-8
_PLAIN_FOR_A_TERM = 2e-8


class Seconds(NamedTuple):
    """How long one table takes."""

    sorting: float  # To sort the rows for a slot, which each piece of the slot repeats.
    usual_slot: float
    worst_slot: float
    plain_family: float  # For one family of a slot, as plain Python.


def estimate_seconds(space: Workspace) -> Seconds:
    n_rows = len(space.table.rows)
    n_states = space.table.n_states.tolist()
    bits = space.tallies.bits
    has_whole_weights = len(space.cells.bins) > 0  # Only then are there bins.
    n_tallied_singly = bits.word_of.tolist().count(NO_WORD) if has_whole_weights else len(n_states)
    n_passes = len(bits.words) + n_tallied_singly  # Over the rows. One pass tallies all the variables of a word.
    terms_for_a_row = 1 if space.vectorised else len(space.rule.sizes)  # Vectorised, all sample sizes count as one.
    sorting = _TO_BEGIN_A_SLOT + _TO_SORT_A_ROW * n_rows
    return Seconds(
        sorting=sorting,
        usual_slot=sorting + _TO_TALLY_A_ROW * n_rows * n_passes + _TO_SUM_A_STATE * sum(n_states),
        worst_slot=_TO_SUM_A_TERM * (n_rows * terms_for_a_row + _TERMS_FOR_NEW_ENTRIES) * len(n_states),
        plain_family=_PLAIN_FOR_A_FAMILY + _PLAIN_FOR_A_ROW * n_rows,
    )


def threads_for(seconds: float, most_threads: int) -> int:
    """How many threads a job of so many seconds repays."""
    return max(1, min(most_threads, int(seconds / _WORTH_A_THREAD)))


def plan_sharing(seconds: Seconds, n_variables: int, n_slots: float, most_threads: int) -> Sharing:
    """How to divide a search that will score about `n_slots`."""
    # There is at most one thread for each two variables.
    n_threads = threads_for(n_slots * seconds.usual_slot, min(most_threads, n_variables // 2))
    return Sharing(
        n_threads=n_threads,
        most_tasks=1 + int(SLICE_SECONDS / seconds.worst_slot),
        least_pieces=min(n_variables, 1 + int(seconds.worst_slot / _LONGEST_TASK)),
        # A task for each thread, but no more pieces than would take as long to sort as the whole slot takes.
        least_tasks=min(n_threads, int(seconds.usual_slot / seconds.sorting)),
    )


def share_subsets(n_subsets: int, n_rows: int, most_threads: int) -> Sharing:
    """How to divide the visits to all subsets."""
    usual_subset = _TO_VISIT_A_SUBSET + _TO_SPLIT_A_ROW * n_rows
    worst_block = (_TO_VISIT_A_SUBSET + _WORST_FOR_A_SPLIT_ROW * n_rows) * 2**BLOCK_BITS  # One task.
    n_threads = threads_for(_SHARED_PART * n_subsets * usual_subset, most_threads)
    return Sharing(n_threads=n_threads, most_tasks=1 + int(SLICE_SECONDS / worst_block))


def plain_seconds_for_subsets(table: Table, rule: Rule, n_subsets: int) -> float:
    """How long those visits take as plain Python."""
    for_a_row = _PLAIN_FOR_A_SPLIT_ROW
    if not units_of_a_row(table.weights):  # They are no multiples of a small fraction, so no cells share a term.
        # Each variable of a subset needs its own terms as the child, and the average subset has half of them.
        for_a_row += _PLAIN_FOR_A_TERM * len(rule.sizes) * len(table.n_states) / 2
    return n_subsets * (_PLAIN_FOR_A_SUBSET + for_a_row * len(table.rows))
