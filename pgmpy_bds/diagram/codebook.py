"""A user's codebook: checked, and matched with the columns and the states of a model.

A *codebook* is a table whose rows each label one value of a column, or describe the column if the value is empty.
"""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any, NamedTuple

import pandas as pd

from ..checks import listing, not_a_frame, note
from ..prepare.discretizer import Discretizer
from ..prepare.scale import as_text
from ..prepare.text import quoted, tidy
from ..prepare.variable import spelling
from .bin_labels import ends_of

_HEADINGS = ["column", "value", "label"]


class Entry(NamedTuple):
    """What a codebook says of one column. A state is known by its place among the model's states."""

    description: str  # Empty if there is none.
    labels: dict[int, str]
    listed: list[int]  # The states that the codebook lists, with a label or without, in its order.


NO_ENTRY = Entry(description="", labels={}, listed=[])


def read_codebook(codebook: Any) -> dict[str, dict[str, str]]:
    """For each column the label of each value, all as text. The column's description is under the empty value.

    A fault in the table itself is an error here, so a caller can refuse it before there is a model.
    """
    if isinstance(codebook, str) or hasattr(codebook, "__fspath__"):
        raise TypeError(f"codebook must be a DataFrame, not a file's name. Pass pd.read_csv({str(codebook)!r}).")
    if isinstance(codebook, Mapping):
        raise TypeError(f"codebook must be a DataFrame with the columns {listing(_HEADINGS)}, not a dict.")
    if not isinstance(codebook, pd.DataFrame):
        raise not_a_frame("codebook", codebook)
    headings = [_text(heading).casefold() for heading in codebook.columns]
    if any(headings.count(heading) != 1 for heading in _HEADINGS):
        raise ValueError(
            f"The codebook must have the columns {listing(_HEADINGS)}, once each, but it has "
            f"{listing(codebook.columns) or 'none'}. A row such as vote,1,Dole labels a value, and a row with no "
            "value describes the column."
        )

    labels: dict[str, dict[str, str]] = {}
    cells = [map(_text, codebook.iloc[:, headings.index(heading)]) for heading in _HEADINGS]
    for row, (column, value, label) in enumerate(zip(*cells, strict=True), start=1):
        if not (column or value or label):
            continue
        if not column:
            raise ValueError(f"Row {row} of the codebook names no column. Repeat the column's name in each row.")
        earlier = labels.setdefault(column, {}).get(value, "")
        if earlier and label and earlier != label:
            raise _conflict(column, value, [earlier, label])
        labels[column][value] = label or earlier
    return labels


def _text(cell: Any) -> str:
    """A cell as a reader would write it, so that 1, 1.0 and "1" are alike. A missing cell is empty."""
    return "" if pd.isna(cell) is True else tidy(as_text(cell))  # For a list, `isna` gives an array.


def _conflict(column: str, value: str, labels: list[str]) -> ValueError:
    if value:
        return ValueError(f"The codebook gives {value!r} of {column!r} two labels: {quoted(labels)}. Keep one.")
    return ValueError(
        f"The codebook has two rows with no value for {column!r}, and each would describe it: {quoted(labels)}. "
        "Keep one. If a value such as 'None' was read as missing, pass keep_default_na=False to pd.read_csv."
    )


def match_codebook(
    codebook: Any, states: Mapping[Hashable, Sequence[Any]], discretizer: Discretizer | None
) -> dict[Hashable, Entry]:
    """An entry for each column that the codebook names. What matches nothing in the model gets a note."""
    given = read_codebook(codebook)
    # A raw column that the discretizer left out of the model is known, so naming it is no mistake.
    left_out = [] if discretizer is None else discretizer.left_out_
    names = _Lookup({name: name for name in [*states, *left_out]})
    unknown_columns = [column for column in given if names.find(column) is None]
    if given and len(unknown_columns) == len(given):
        raise ValueError(
            f"The codebook names none of the network's columns: it has {listing(given)}. Use {listing(states)}."
        )

    labels_by_name: dict[Hashable, dict[str, str]] = {}
    for column, labels in given.items():
        labels_by_name.setdefault(names.find(column), {}).update(labels)
    entries = {}
    unknown_values = []
    for name, own_states in states.items():
        if name in labels_by_name:
            variable = None if discretizer is None else discretizer.variables_[name]
            entries[name], unmatched = _entry(labels_by_name[name], own_states, variable)
            unknown_values += [f"{name}={value}" for value in unmatched]

    unused = []
    if unknown_columns:
        unused.append(f"the column(s) {listing(unknown_columns)}")
    if unknown_values:
        unused.append(f"the value(s) {quoted(unknown_values, 10)}")
    if unused:
        note(f"The codebook has {' and '.join(unused)}, which the network lacks. Those rows of it are not used.")
    return entries


def _entry(labels: dict[str, str], states: Sequence[Any], variable: Any) -> tuple[Entry, list[str]]:
    """One column's entry, and the values that match no state. `variable` is the discretizer's, or None."""
    place = {state: k for k, state in enumerate(states)}
    # A state's place is found by the state itself, or by any raw value that became that state.
    lookup = _Lookup(
        place | {value: place[state] for value, state in _spellings(variable).items() if value not in place}
    )

    state_labels: dict[int, str] = {}
    unmatched = {}
    for value, label in labels.items():
        k = lookup.find(value)
        if value and k is None:
            unmatched[value] = label
        elif value:
            # Of several values that are one state, the first with a label wins.
            state_labels[k] = state_labels.get(k) or label
    listed = list(state_labels)

    if variable is not None and variable.scale is not None:  # It is binned, so other values lie in its bins.
        state_labels = _labels_by_ends(states, _Lookup(unmatched)) | state_labels
        unmatched = {}
    with_text = {k: label for k, label in state_labels.items() if label}
    return Entry(description=labels.get("", ""), labels=with_text, listed=listed), list(unmatched)


def _spellings(variable: Any) -> dict[Any, Any]:
    """The state of each raw value that was seen outside the bins."""
    if variable is None:
        return {}
    # A negative code is a blank. `pooled` is the one state of all the rare texts in a column of measures, and the label
    # of one of them would not fit the others.
    return {value: variable.states[k] for value, k in variable.known.items() if k >= 0 and k != variable.pooled}


def _labels_by_ends(states: Sequence[Any], labels: "_Lookup") -> dict[int, str]:
    """A label for each bin whose lowest and highest values both have one."""
    result = {}
    for k, state in enumerate(states):
        ends = [labels.find(end) for end in ends_of(str(state)) or ()]
        if ends and all(ends):
            result[k] = " to ".join(ends)
    return result


class _Lookup:
    """Finds a key by its text or, failing that, whatever its letter case and however its number is written."""

    def __init__(self, items: Mapping[Any, Any]) -> None:
        self._by_text: dict[str, Any] = {}
        self._by_spelling: dict[str, Any] = {}
        for key, item in items.items():
            self._by_text.setdefault(_text(key), item)
            self._by_spelling.setdefault(self._spelling(_text(key)), item)
            if isinstance(key, bool):  # A table may write True as 1.
                self._by_spelling.setdefault(str(int(key)), item)

    def find(self, text: str) -> Any:
        """The key's item, or None."""
        if text in self._by_text:
            return self._by_text[text]
        return self._by_spelling.get(self._spelling(text))

    @staticmethod
    def _spelling(text: str) -> str:
        return spelling(text, ".", False)  # With "." as the decimal mark, and without regard to letter case.
