"""States that are a column's own values. The spellings of one text are one state, and rare remarks are pooled.

A *member* is a distinct value that some row holds, given by its place in `scan.values`, which has each as a Python
object and as a tidy text. `scan.counts` has the weight of its rows. If most members are numbers, dates or times, there
is a `scan.scale`, and `scan.positions` has each as a float, or NaN for a *word*. A *remark* is a rare word.

A `Variable` has, beside its `states`, a `typical` value of the column for each, and in `known` the number of each
value's state. `scan.blanks` is that mapping for the values that are read as missing.
"""

from itertools import compress
from typing import Any

import numpy as np

from ..states import check_size, in_natural_order, keeps_order
from . import notes
from .scale import Scale
from .scan import ColumnScan
from .text import describe_merges, quoted
from .variable import POOLED_STATE, Variable, spelling

_EXACT_INTEGERS = 2**53  # A float holds every whole number below this.
_ODD_SHARE = 0.02  # A state with less than this share of the rows may be a slip.
_FEWEST_COMMON_ROWS = 20  # A common state has more rows than this.
_MOST_CHECKED = 1_000  # Among more states than this, a rare one is nothing odd.


def values_as_states(scan: ColumnScan) -> Variable:
    """Each distinct value is a state."""
    values = scan.values
    present = values.take(scan.members)
    check_size(values.name, len(present))  # Refuses too many states.
    if not keeps_order(values.dtype):  # Ordered categories, and a file's value labels, stay as they are listed.
        present = in_natural_order(present)  # "Q2" comes before "Q10".
    known = {value: k for k, value in enumerate(present)} | scan.blanks
    states = present
    if values.array.dtype.kind == "f" and not values.is_categorical:
        if np.isinf(present).any():
            scan.note(notes.INFINITE_STATE, "infinity counts as a state.")
        states = [_float_state(value, values.array.dtype.type) for value in present]
    return Variable(states=states, ordered=values.is_ordered, typical=present, dtype=values.dtype, known=known)


def _float_state(value: float, float_type: Any) -> float:
    """A hole turns pandas' integers into floats, and a float32 has false digits as a Python float. This undoes both."""
    if float(value).is_integer() and abs(float(value)) < _EXACT_INTEGERS:
        return int(value)
    return float(str(float_type(value)))


def spelled_states(scan: ColumnScan) -> Variable:
    """Each distinct text is a state, in any of its spellings."""
    variable = Variable(states=[], ordered=False, typical=[], dtype=scan.values.dtype, known=scan.blanks)
    is_rare = scan.find_rare_remarks()
    add_spelled_states(scan, variable, scan.members[~is_rare])
    if is_rare.any():
        add_pooled_state(scan, variable, scan.members[is_rare])
    elif scan.scale is None or np.isnan(scan.positions).any():
        _note_odd_words(scan, variable.mark)
    else:
        _sort_by_position(scan, variable)
    return variable


def _sort_by_position(scan: ColumnScan, variable: Variable) -> None:
    """Put the states in their scale's order. As text, 1 March would come before 2 January, and $1,000 before $2."""
    member_states = np.array([variable.known[value] for value in scan.values.take(scan.members)])
    rising = np.lexsort((member_states, scan.positions))  # By position, and by state among equal ones.
    order = list(dict.fromkeys(member_states[rising].tolist()))
    if order == sorted(order):
        return
    new_place = {old: new for new, old in enumerate(order)}
    # The −1 of a missing value stays.
    variable.known = {value: new_place.get(k, k) for value, k in variable.known.items()}
    variable.states = [variable.states[k] for k in order]
    variable.typical = [variable.typical[k] for k in order]
    variable.ordered = True


def add_spelled_states(scan: ColumnScan, variable: Variable, members: np.ndarray) -> None:
    """Add the members' states to `variable`, in natural order. A state's label is its commonest spelling."""
    objects = scan.values.objects
    variable.keep_case = scan.settings.keep_case or _is_one_letter_in_two_cases(scan.texts(members))
    variable.mark = "." if scan.scale is None else scan.scale.mark  # The decimal mark.
    members_of = _members_by_label(scan, variable, members)
    bin_of = {label: k for k, label in enumerate(variable.states)}
    for label in in_natural_order(list(members_of)):
        state = bin_of.get(label)  # A word that spells a bin's label means that bin.
        if state is None:
            state = len(variable.states)
            variable.states.append(label)
            variable.typical.append(objects[members_of[label][0]])
        for member in members_of[label]:
            variable.known[objects[member]] = state
    if len(members_of) < len(members):
        spellings = {label: [objects[member] for member in own] for label, own in members_of.items()}
        scan.note(notes.SPELLINGS, describe_merges(spellings))


def _is_one_letter_in_two_cases(texts: list[str]) -> bool:
    """If "A" and "a" are all there is, the case is the meaning."""
    return len(texts) == 2 and len(texts[0]) == 1 and texts[0].swapcase() == texts[1]


def _members_by_label(scan: ColumnScan, variable: Variable, members: np.ndarray) -> dict[Any, list[int]]:
    """For the label of each new state, the members that spell it, the commonest first."""
    objects = scan.values.objects
    texts = scan.values.texts
    counts = scan.counts.tolist()
    by_spelling: dict[str, list[int]] = {}  # Keyed by a text that is the same for "Yes" and "yes", or for 1.0 and 1.
    for member in members.tolist():
        by_spelling.setdefault(spelling(texts[member], variable.mark, variable.keep_case), []).append(member)
    check_size(scan.values.name, len(variable.states) + len(by_spelling))
    by_label = {}
    for group in by_spelling.values():
        if len(group) > 1:  # Among equally common spellings, one that is tidy already comes first.
            group.sort(key=lambda member: (-counts[member], objects[member] != texts[member], texts[member]))
        commonest = group[0]
        label = texts[commonest] if isinstance(objects[commonest], str) else objects[commonest]
        by_label[label] = group
    return by_label


def add_pooled_state(scan: ColumnScan, variable: Variable, remarks: np.ndarray) -> None:
    """Add one state to `variable` for all the members that are `remarks`. Their texts are not stored."""
    if POOLED_STATE not in variable.states:
        variable.states.append(POOLED_STATE)
        variable.typical.append(min(scan.values.take(remarks), key=str))
    variable.pooled = variable.states.index(POOLED_STATE)
    shown = quoted(sorted(scan.texts(remarks)), 2)
    finding = f"{len(remarks):,} rare remarks are pooled in the state {POOLED_STATE!r}: {shown}."
    scan.note(notes.POOLED_REMARKS, finding)


def _note_odd_words(scan: ColumnScan, mark: str) -> None:
    """A word among numbers, or a remark typed after an answer, is a state that nobody meant."""
    counts = scan.counts[scan.members]
    total = counts.sum()
    if counts.min() >= _ODD_SHARE * total or len(counts) > _MOST_CHECKED:
        return
    texts = scan.texts(scan.members)
    is_number = ~np.isnan(Scale("numbers", mark).read(texts))
    if counts[is_number].sum() > (1 - _ODD_SHARE) * total:
        note_words(scan, list(compress(texts, ~is_number)), "numbers")
        return
    is_common = counts > max(_FEWEST_COMMON_ROWS, _ODD_SHARE * total)
    beginnings = tuple(f"{text} " for text in compress(texts, is_common))
    remarks = [text for text in compress(texts, counts == 1) if text.startswith(beginnings)]
    if remarks:
        scan.note(notes.NEAR_STATES, f"{quoted(sorted(remarks))} begins like a common state, but counts as another.")


def note_words(scan: ColumnScan, words: list[str], kind: str) -> None:
    """Note the `words` that are states in a column of that `kind` of scale."""
    if words:
        scan.note(notes.WORDS, f"among the {kind}, {quoted(sorted(words))} counts as a state.")
