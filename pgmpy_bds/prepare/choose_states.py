"""Decide what becomes of a column: its values are states, or it is cut into bins, or it is left out.

`scan.members` are the codes of the distinct values that some row holds. If most are numbers, dates or times,
`scan.scale` says how to read them, and `scan.positions` has each member's as a float, or NaN for a word.
`scan.values.kind` is None unless the column's own type is one of those three. `FEW`, `FEWEST_IDS` and `MANY_STATES` are
rules of thumb for the number of distinct values.
"""

import numpy as np

from ..states import MANY_STATES, keeps_order
from . import notes
from .bin_states import binned_categories, binned_measure
from .kinds import FEW, FEWEST_IDS, is_continuous, is_identifier
from .numbers import has_currency
from .scan import ColumnScan
from .value_states import spelled_states, values_as_states
from .variable import Variable

_HUNDREDS = 100  # From so many states on, a column gets a note.


def choose_variable(scan: ColumnScan) -> Variable | None:
    """The column's states, or None if it is left out. Each decision leaves a note."""
    variable = _choose(scan)
    if variable is not None and len(variable.states) >= _HUNDREDS:
        scan.note(notes.MANY_STATES_KEPT, f"it keeps {len(variable.states):,} states, so each has few rows.")
    return variable


def _choose(scan: ColumnScan) -> Variable | None:
    settings = scan.settings
    if settings.na_values is not None:
        scan.set_aside_markers(settings.na_values)
    is_discrete = settings.binned_by is None and _is_plainly_discrete(scan)
    if not is_discrete:
        scan.look_for_scale()

    if len(scan.members) == 0:
        scan.note(notes.EMPTY, "every value is missing, so it is left out.")
        return None
    if is_discrete:
        return values_as_states(scan)
    if settings.binned_by is not None:  # The user has named the column in `bins` or `continuous`.
        if scan.scale is None or _is_cut_at_categories(scan):
            return binned_categories(scan)
        return binned_measure(scan, scan.scale)
    if scan.scale is not None and _is_money(scan):  # Money is no code and no identifier, even if it is whole.
        return binned_measure(scan, scan.scale)
    if not settings.keep and _is_identifier(scan):
        scan.note(notes.IDENTIFIER, "left out as an identifier.")
        return None
    if scan.scale is not None and len(scan.members) > FEW / 2:  # With no more values, `is_continuous` never holds.
        distinct = np.unique(scan.positions[~np.isnan(scan.positions)])
        if is_continuous(scan.scale.kind, distinct, scan.n_rows[scan.members].sum()):
            return binned_measure(scan, scan.scale)
        if len(distinct) > FEW:
            scan.note(notes.WHOLE_NUMBERS, f"its {len(distinct)} whole numbers are taken for codes, each a state.")
    # Texts that differ only in spelling are one state. Typed values are states as they are.
    return spelled_states(scan) if scan.values.kind is None else values_as_states(scan)


def _is_plainly_discrete(scan: ColumnScan) -> bool:
    """Whether the column's type, or its very few typed values, settle it. Mere categories of text do not."""
    values = scan.values
    # `keeps_order`: it is ordered, or holds a file's value labels.
    if keeps_order(values.dtype) or (values.is_categorical and not values.is_text):
        return True
    is_boolean = values.array.dtype.kind == "b"
    return is_boolean or (values.kind is not None and len(scan.members) < FEWEST_IDS)


def _is_cut_at_categories(scan: ColumnScan) -> bool:
    """Whether the cut points are texts among the categories of an ordered column, such as "10 to 14"."""
    cuts = scan.settings.bins
    if isinstance(cuts, int) or not scan.values.is_ordered or not scan.values.is_text:
        return False
    return all(cut in scan.values.objects for cut in cuts)


def _is_money(scan: ColumnScan) -> bool:
    """Whether the column is text with many amounts of a currency."""
    return scan.values.kind is None and len(scan.members) > FEW and has_currency(scan.texts(scan.members))


def _is_identifier(scan: ColumnScan) -> bool:
    """Whether the column names the rows. Dates, times, and a few values that each recur, never do."""
    n_members = len(scan.members)
    if n_members < FEWEST_IDS or (scan.scale is not None and scan.scale.kind != "numbers"):
        return False
    n_rows = scan.n_rows[scan.members].sum()
    if n_members <= min(MANY_STATES, n_rows / 2):
        return False
    if scan.scale is None:
        return is_identifier(scan.values.name, len(set(scan.texts(scan.members))), n_rows)
    number_of_code = np.full(len(scan.counts) + 1, np.nan)  # The last is for the code −1.
    number_of_code[scan.members] = scan.positions
    numbers = number_of_code[scan.codes]
    return is_identifier(scan.values.name, n_members, n_rows, numbers[~np.isnan(numbers)])
