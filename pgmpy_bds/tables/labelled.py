"""What SPSS, SAS and Stata have in common: variables that hold codes, with labels, formats and missing values."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..prepare.kinds import is_continuous
from ..prepare.markers import marked_numbers
from ..prepare.scale import as_text
from ..prepare.text import quoted, tidy
from ..states import VALUE_LABELS
from .columns import MANY_NUMBERS, Options, RawColumn, RawTable, from_codes, is_exact, without_midnight
from .moments import ShowMoment
from .notes import Caution


class StoredVariable(NamedTuple):
    """A column as a statistics program stores it."""

    name: str
    values: Any  # An array or a categorical, with a number or a text for each row. NaN and None are missing.
    value_labels: Mapping[Any, str]
    description: str  # The variable label, or "".
    show_moment: ShowMoment | None  # From a number to the text of its date or duration. None for ordinary numbers.
    missing_ranges: Sequence[tuple[Any, Any]] = ()  # The lowest and highest of the values that are declared missing.


def to_raw_table(variables: Iterable[StoredVariable], options: Options, notes: list[str]) -> RawTable:
    """The variables as columns of text. They are taken one at a time, so that each can be freed."""
    names = []
    columns = []
    declared = {}  # For a column, the labels of its values.
    descriptions = {}
    missing: dict[str, list[str]] = {}  # For a column, the texts of its values that are declared missing.
    no_dates: dict[str, list[str]] = {}  # For a column of dates, its numbers that are beyond the range of dates.
    for variable in variables:
        name = tidy(variable.name)  # Without stray spaces and invisible characters.
        absent = _declared_missing(variable)
        if absent:
            missing[name] = [variable.value_labels.get(value, as_text(value)) for value in absent]
            variable = variable._replace(values=_blanked(variable.values, absent))
        column, unshown = _column(variable, options)
        if unshown:
            no_dates[name] = unshown
        names.append(variable.name)
        columns.append(column)
        declared[name] = set(map(tidy, variable.value_labels.values()))
        description = tidy(variable.description)
        if description:
            descriptions[name] = description

    if missing:
        notes.append(f"{_listed(missing)} is read as missing, as the file declares, in {quoted(missing)}.")
    if no_dates:
        found = f"{_listed(no_dates)} is out of the range of dates"
        notes.append(Caution(f"{found}, so it is read as missing, in {quoted(no_dates)}."))
    return RawTable(names=names, columns=columns, declared=declared, descriptions=descriptions)


def without_order(column: pd.Categorical) -> pd.Categorical:
    """A nominal variable. The name of its categories tells `Discretizer` to keep them as they are listed."""
    categories = column.categories.rename(VALUE_LABELS)
    return pd.Categorical.from_codes(column.codes, categories, ordered=False, validate=False)


def decoded_again(variable: StoredVariable, decode: Callable[[str], str]) -> StoredVariable:
    """The variable with `decode` applied to every text in it."""

    def decode_value(value: Any) -> Any:
        return decode(value) if isinstance(value, str) else value

    values = variable.values
    if values.dtype.kind == "O":
        codes, distinct = pd.factorize(values)
        values = np.array([*map(decode_value, distinct), None], object)[codes]  # None is for the code −1.
    return variable._replace(
        name=decode(variable.name),
        values=values,
        value_labels={decode_value(value): decode(label) for value, label in variable.value_labels.items()},
        description=decode(variable.description),
        missing_ranges=[(decode_value(low), decode_value(high)) for low, high in variable.missing_ranges],
    )


def _listed(texts_by_column: dict[str, list[str]]) -> str:
    """The first eight of all the columns' distinct texts, for a note."""
    return quoted(sorted(set().union(*texts_by_column.values())), 8)


def _declared_missing(variable: StoredVariable) -> list[Any]:
    """Those of the variable's distinct values that lie in one of its missing ranges."""
    if not variable.missing_ranges:
        return []
    _, distinct = pd.factorize(variable.values)
    return [
        value
        for value in distinct
        if any(isinstance(value, type(low)) and low <= value <= high for low, high in variable.missing_ranges)
    ]


def _blanked(values: np.ndarray, absent: list[Any]) -> np.ndarray:
    """A copy of the values, in which the `absent` ones are missing."""
    blanked = values.copy()
    blanked[np.isin(values, absent)] = None
    return blanked


def _column(variable: StoredVariable, options: Options) -> tuple[RawColumn, list[str]]:
    """The variable as a column, and the numbers that its format for dates cannot show.

    Labelled values become ordered categories, in the order of their codes, unless the other values are a measure.
    """
    values = variable.values
    labels = variable.value_labels
    if not labels and variable.show_moment is None and _are_many_numbers(values):
        return values.astype(np.float64), []

    codes, distinct = pd.factorize(values, sort=bool(labels))
    given_missing = marked_numbers(options.na_values)  # The numbers among the user's markers of a missing value.
    texts = []
    is_labelled = np.zeros(len(distinct), bool)
    unshown = []
    # Python's own numbers are faster, but would give a float32 false digits: 0.1 would be 0.10000000149...
    listed = list(distinct) if values.dtype == np.float32 else distinct.tolist()
    for k, value in enumerate(listed):
        label = labels.get(value)
        if value in given_missing:  # It keeps its number, by which `find_absent` later knows it for missing.
            text = as_text(value)
        elif label and label != as_text(value):
            text = label
            is_labelled[k] = True
        elif variable.show_moment is None:
            text = without_midnight(as_text(value))
        else:
            text = variable.show_moment(float(value)) or ""
            if not text:
                unshown.append(as_text(value))
        texts.append(text)

    ordered = bool(is_labelled.any()) and not _is_measure(variable, distinct[~is_labelled])
    return from_codes(codes, [*texts, ""], ordered), unshown  # "" is for the code −1 of a missing value.


def _are_many_numbers(values: np.ndarray) -> bool:
    """Whether the values had better stay numbers. A float32 must become text, to be rid of its false digits."""
    if values.dtype.name not in ("float64", "int32"):
        return False
    # Over half of the first rows differ, and no number is too large for a float to hold each digit.
    return len(pd.unique(values[: 2 * MANY_NUMBERS])) > MANY_NUMBERS and is_exact(values)


def _is_measure(variable: StoredVariable, unlabelled: np.ndarray) -> bool:
    """Whether the distinct values without a label are dates, or too many numbers to be states."""
    if variable.show_moment is not None:
        return len(unlabelled) > 0
    return variable.values.dtype.kind in "if" and is_continuous("numbers", unlabelled, len(variable.values))
