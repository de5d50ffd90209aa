"""From a Stata file to columns, with its labels."""

import io
import warnings
from collections.abc import Iterator
from typing import Any

import pandas as pd

from .columns import Options, RawTable
from .encoding import find_encoding, latin1_decoder
from .labelled import StoredVariable, decoded_again, to_raw_table
from .limits import check_bytes, check_shape, readable
from .moments import stata_moments

_COPIES = 10  # The memory that pandas takes to read a file, as a multiple of its size.
_UTF8_RELEASES = (b"118", b"119", b"120", b"121")  # Those of Stata 14 and later.
_RELEASE_START = b"<stata_dta><header><release>"


def read_stata(data: bytes, options: Options, notes: list[str]) -> RawTable:
    """Read a .dta file.

    Before Stata 14, a file does not say how its text is encoded. pandas reads it as Latin-1, which keeps every byte,
    so it can be decoded again. pandas does the same with a text in a later file that is not UTF-8, and warns of that.
    """
    check_bytes(len(data), copies=_COPIES)
    # A library's failure becomes a plain ValueError.
    with readable("Stata file"), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        variables = _variables(data)

    is_utf8 = data.startswith(tuple(_RELEASE_START + release for release in _UTF8_RELEASES))
    if not is_utf8 or any(warning.category is UnicodeWarning for warning in caught):
        texts = {text for variable in variables for text in _texts(variable) if not text.isascii()}
        if is_utf8:  # Keep those that pandas read as Latin-1: they have only its letters, and are not there as UTF-8.
            texts = {text for text in texts if max(text) <= "\xff" and text.encode() not in data}
        if texts:
            variables = _decoded(variables, sorted(texts), options.encoding, notes)
    return to_raw_table(variables, options, notes)


def _variables(data: bytes) -> list[StoredVariable]:
    """The variables, with their codes as they are stored.

    pandas is not asked to apply labels or formats: it refuses a label that two values share, and makes a date of a
    code such as −9 for "Refused". Only its private lists tell which labels and format a variable has.
    """
    with pd.read_stata(io.BytesIO(data), iterator=True) as reader:
        descriptions = reader.variable_labels()
        check_shape(0, len(descriptions))  # Refuse too many columns before any row is read.
        table = reader.read(convert_categoricals=False, convert_dates=False)
        label_sets = reader.value_labels()  # Each set of labels by its name. Variables may share one.
        set_names = reader._lbllist  # For each variable, the name of its set.
        formats = reader._fmtlist
    return [
        StoredVariable(
            name=name,
            values=_values(column),
            value_labels=label_sets.get(set_name, {}),
            description=descriptions.get(name, ""),
            # A function from a number to the text of its date or time, or None if the format shows ordinary numbers.
            show_moment=stata_moments(display_format) if _is_numeric(column) else None,
        )
        for (name, column), set_name, display_format in zip(table.items(), set_names, formats, strict=True)
    ]


def _is_numeric(column: pd.Series) -> bool:
    return column.dtype.kind in ("i", "f")  # NumPy's letters for integers and floats.


def _values(column: pd.Series) -> Any:
    """Numbers as an array, and texts as a categorical, so that the distinct ones are sought only once."""
    if _is_numeric(column):
        return column.to_numpy()
    codes, distinct = pd.factorize(column)
    return pd.Categorical.from_codes(codes, distinct.astype(object), validate=False)


def _texts(variable: StoredVariable) -> Iterator[str]:
    """Every text in a variable."""
    yield variable.name
    yield variable.description
    yield from variable.value_labels.values()
    if isinstance(variable.values, pd.Categorical):
        yield from (value for value in variable.values.categories if isinstance(value, str))


def _decoded(
    variables: list[StoredVariable], texts: list[str], encoding: str | None, notes: list[str]
) -> list[StoredVariable]:
    """The variables, with those `texts` that pandas read as Latin-1 decoded in the given or a guessed encoding."""
    encoding = encoding or find_encoding("\n".join(texts).encode("latin-1"), notes)
    decode = latin1_decoder(encoding)
    decoded = {text: decode(text) for text in texts}
    return [decoded_again(variable, lambda text: decoded.get(text, text)) for variable in variables]
