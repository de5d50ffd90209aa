"""From the files of SPSS and SAS to columns, through pyreadstat.

Its formats are "sav" and "por", SPSS's system and portable files, and "sas7bdat" and "xport", SAS's data set and
transport file.
"""

import io
import math
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..checks import require
from ..prepare.text import tidy
from . import spss
from .columns import Options, RawTable
from .encoding import latin1_decoder
from .labelled import StoredVariable, decoded_again, to_raw_table
from .limits import check_bytes, check_memory, check_shape, readable
from .moments import sas_moments, spss_moments
from .xport import one_data_set

PROGRAMS = {"sav": "SPSS", "por": "SPSS", "sas7bdat": "SAS", "xport": "SAS"}  # By pyreadstat's name for the format.
# pyreadstat makes a Python object of each cell, which takes about so many bytes.
_NUMBER_BYTES = 40
_TEXT_BYTES = 85


def read_spss_or_sas(data: bytes, kind: str, options: Options, notes: list[str]) -> RawTable:
    """Read a file whose `kind` is one of `PROGRAMS`."""
    # If it is missing, the error names the extra to install.
    require("pyreadstat", "spss", f"Reading {PROGRAMS[kind]}")
    import pyreadstat

    if kind == "xport":
        data = one_data_set(data, options.sheet, notes)
    # pyreadstat would wrap a duration at 24 hours, and refuse the file for one date out of range.
    arguments: dict[str, Any] = {"output_format": "dict", "disable_datetime_conversion": True}
    if kind == "sav":
        arguments["user_missing"] = True  # Keep the values that are declared missing, so that a note can name them.
    encoding = None if kind == "por" else options.encoding  # A portable file brings its own table of characters.
    if encoding:
        # pyreadstat knows only iconv's names and codecs. Latin-1 keeps every byte, for Python to decode.
        arguments["encoding"] = "ISO-8859-1"

    read = getattr(pyreadstat, f"read_{kind}")
    # A library's failure becomes a plain ValueError.
    with readable(f"{PROGRAMS[kind]} file"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        _, metadata = read(io.BytesIO(data), metadataonly=True, **arguments)
        _check_size(data, kind, metadata)
        cells, metadata = read(io.BytesIO(data), **arguments)

    variables = _variables(cells, metadata, kind)
    if encoding:
        decode = latin1_decoder(encoding)
        variables = (decoded_again(variable, decode) for variable in variables)
    table = to_raw_table(variables, options, notes)
    if PROGRAMS[kind] == "SAS":
        return table

    names = [tidy(name) for name in table.names or []]
    weight = spss.find_weight(data, kind, metadata)  # The place of the column that weights the rows, or None.
    nominal = spss.find_nominal(names, table.columns, metadata, notes)  # The labelled columns without an order.
    return table._replace(nominal=nominal, weight=None if weight is None else names[weight])


def _variables(cells: dict[str, Any], metadata: Any, kind: str) -> Iterator[StoredVariable]:
    """Each variable in turn. It is taken out of `cells`, whose Python objects can then be freed."""
    find_moments = spss_moments if PROGRAMS[kind] == "SPSS" else sas_moments
    for name in list(cells):
        is_text = metadata.readstat_variable_types[name] == "string"
        display_format = metadata.original_variable_types.get(name) or ""
        yield StoredVariable(
            name=name,
            values=np.array(cells.pop(name), object if is_text else float),
            value_labels=metadata.variable_value_labels.get(name, {}),
            description=metadata.column_names_to_labels.get(name) or "",
            # A function from a number to the text of its date or duration, or None.
            show_moment=None if is_text else find_moments(display_format),
            missing_ranges=[_missing_range(span["lo"], span["hi"]) for span in metadata.missing_ranges.get(name, [])],
        )


def _missing_range(low: Any, high: Any) -> tuple[Any, Any]:
    """The ends of a range. Before version 1.3.7, pyreadstat gives NaN for SPSS's LOWEST and HIGHEST."""
    if isinstance(low, str) or (math.isnan(low) and math.isnan(high)):
        return low, high
    if math.isnan(low):
        return -math.inf, high
    if math.isnan(high):
        return low, math.inf
    return low, high


def _check_size(data: bytes, kind: str, metadata: Any) -> None:
    """Refuse a table that is too large, before it is read. If a file does not count its rows, its size bounds them."""
    n_columns = max(metadata.number_columns, 1)
    row_bytes = max(sum(metadata.variable_storage_width.values()), 1)
    size = spss.unpacked_size(data) if kind == "sav" else len(data)
    fewest_row_bytes = row_bytes if kind == "xport" else n_columns  # The others may store a cell in one byte.
    n_rows = metadata.number_rows or size // fewest_row_bytes
    check_shape(n_rows, n_columns)

    # Only this format packs the runs within a text, and so may outgrow `size`.
    unpacked = n_rows * row_bytes if kind == "sas7bdat" else size
    check_bytes(unpacked, copies=1)
    types = metadata.readstat_variable_types.values()
    object_bytes = sum(_TEXT_BYTES if stored == "string" else _NUMBER_BYTES for stored in types)
    check_memory(unpacked + object_bytes * n_rows, f"The table has up to {n_rows * n_columns:,} cells")
