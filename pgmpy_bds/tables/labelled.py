"""From the files of Stata, SPSS and SAS to columns, with the labels and the missing values that they declare."""

import io
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..checks import require
from ..prepare.kinds import is_continuous
from ..prepare.markers import marked_numbers
from ..prepare.scale import as_text
from ..prepare.text import quoted, tidy
from .columns import MANY_NUMBERS, Options, RawColumn, RawTable, from_codes, is_exact
from .limits import check_bytes, check_memory, check_shape, readable

PYREADSTAT_FORMATS = {"sav": "SPSS", "por": "SPSS", "sas7bdat": "SAS", "xport": "SAS"}
_CELL_BYTES = {False: 40, True: 85}  # For a number and for a text. pyreadstat makes a Python object of each cell.


def read_stata(data: bytes, options: Options) -> RawTable:
    check_bytes(len(data), copies=10)
    with readable("Stata file"), warnings.catch_warnings(), pd.read_stata(io.BytesIO(data), iterator=True) as reader:
        warnings.simplefilter("ignore")
        check_shape(0, len(reader.variable_labels()))
        table = reader.read(convert_categoricals=False)
        label_sets = reader.value_labels()
        set_names = getattr(reader, "_lbllist", table.columns)  # pandas refuses a label that two values share.
    labels = {name: label_sets.get(set_name, {}) for name, set_name in zip(table, set_names, strict=True)}
    columns = [_column(column.to_numpy(), labels[name], options) for name, column in table.items()]
    return RawTable(list(table), columns, _declared(labels))


def read_spss_or_sas(data: bytes, kind: str, options: Options, notes: list[str]) -> RawTable:
    require("pyreadstat", "spss", f"Reading {PYREADSTAT_FORMATS[kind]}")
    import pyreadstat

    style: dict[str, Any] = {"output_format": "dict"} | ({"user_missing": True} if kind == "sav" else {})
    if options.encoding and kind != "por":
        style["encoding"] = options.encoding
    read = getattr(pyreadstat, f"read_{kind}")
    with readable(f"{PYREADSTAT_FORMATS[kind]} file"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        _check_size(data, kind, read(io.BytesIO(data), metadataonly=True, **style)[1])
        table, about = read(io.BytesIO(data), **style)
    names, columns, marked = list(table), [], {}
    for name in names:
        cells, labels = table.pop(name), about.variable_value_labels.get(name, {})
        values = np.array(cells, float if isinstance(next((c for c in cells if c is not None), 0.0), float) else object)
        spans = about.missing_ranges.get(name, [])
        distinct = pd.factorize(values)[1] if spans else []
        if absent := [value for value in distinct if any(_is_within(value, **span) for span in spans)]:
            values[np.isin(values, absent)] = None
            marked[name] = [labels.get(value, as_text(value)) for value in absent]
        columns.append(_column(values, labels, options))
    if marked:
        shown = quoted(sorted(set().union(*marked.values())), 8)
        notes.append(f"{shown} is read as missing, as the file declares, in {quoted(marked)}.")
    return RawTable(names, columns, _declared(about.variable_value_labels))


def _is_within(value: Any, lo: Any, hi: Any) -> bool:
    return isinstance(value, type(lo)) and bool(lo <= value <= hi)


def _check_size(data: bytes, kind: str, about: Any) -> None:
    """Where a file does not give its number of rows, its size bounds that."""
    n_columns, row_bytes = max(about.number_columns, 1), max(sum(about.variable_storage_width.values()), 1)
    size = len(data)
    if data.startswith(b"$FL3"):  # Packed with zlib. The file ends with 24 bytes on each block, which give its size.
        trailer = data[int.from_bytes(data[-16:-8], "little") + int.from_bytes(data[-4:], "little") + 24 :]
        size = int(np.frombuffer(trailer, "<u4")[4::6].sum()) or size
    n_rows = about.number_rows or size // (row_bytes if kind == "xport" else n_columns)
    check_shape(n_rows, n_columns)
    unpacked = n_rows * row_bytes if kind == "sas7bdat" else size  # Only SAS shortens the runs within a text.
    check_bytes(unpacked, copies=1)
    held = sum(_CELL_BYTES[stored == "string"] for stored in about.readstat_variable_types.values())
    check_memory(unpacked + held * n_rows, f"The table has up to {n_rows * n_columns:,} cells")


def _declared(labels: Mapping[str, Mapping[Any, str]]) -> dict[str, set[str]]:
    return {tidy(name): set(map(tidy, own.values())) for name, own in labels.items()}


def _column(values: np.ndarray, labels: Mapping[Any, str], options: Options) -> RawColumn:
    """Labelled values become ordered categories, in the order of their codes, unless the others are a measure."""
    is_plain = not labels and values.dtype.name in ("float64", "int32")
    if is_plain and len(pd.unique(values[: 2 * MANY_NUMBERS])) > MANY_NUMBERS and is_exact(values):
        return values.astype(np.float64)
    codes, distinct = pd.factorize(values, sort=bool(labels))
    texts = [as_text(value) for value in (pd.Index(distinct) if values.dtype.kind == "M" else distinct)]
    texts = [text.removesuffix(" 00:00:00") for text in texts]
    given = marked_numbers(options.na_values)
    named = [text if value in given else labels.get(value) or text for value, text in zip(distinct, texts, strict=True)]
    bare = distinct[[name == text for name, text in zip(named, texts, strict=True)]]
    ordered = len(bare) < len(distinct) and not (
        values.dtype.kind in "if" and is_continuous("numbers", bare, len(values))
    )
    return from_codes(codes, [*named, ""], ordered)
