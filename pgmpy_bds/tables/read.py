"""`read_table`: from a file of any format to a DataFrame."""

import codecs
import io
import os
import re
from collections.abc import Collection, Iterable
from typing import IO, Any

import pandas as pd

from ..checks import Message, Option, advise, choice, warn, whole
from ..cores import count_workers
from ..prepare.markers import checked_markers
from ..prepare.numbers import common_mark
from ..prepare.text import quoted, tidy
from .arff import ARFF, read_arff
from .columns import Options, RawTable
from .delimited import read_delimited
from .encoding import to_utf8
from .formats import open_source
from .frame import answered_rows, named_columns, select_rows
from .labelled import PYREADSTAT_FORMATS, read_spss_or_sas, read_stata
from .parquet import read_parquet
from .records import JSON, read_json
from .values import expand, find_absent, interpret, markers_among_numbers
from .workbook import read_workbook


def read_table(
    source: str | os.PathLike[str] | IO[Any],
    *,
    columns: Iterable[str] | None = None,
    drop: Iterable[str] | None = None,
    na_values: Iterable[str] | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    header: int | None = None,
    skip: int | None = None,
    sheet: str | None = None,
    compact: bool = False,
    n_jobs: int | None = None,
) -> pd.DataFrame:
    """Read a table as people save it: delimited text, xlsx, xls, ods, SPSS, SAS, Stata, Parquet, ARFF or JSON.

    The content decides the format, which may be packed with gzip, bzip2, xz or zip. What is not given is detected,
    and each decision that changes the data is a `UserWarning`. `Discretizer` makes variables of the result.

    Parameters
    ----------
    source : path or open file
    columns, drop : list of str, optional
        Use only these columns, or not these. Letter case counts only where two names need it.
    na_values : list of str, optional
        What is missing, beside an empty cell and a spreadsheet's error. By default "NA", "N/A", "NaN", "?" and
        labels such as ".n: No answer"; also "*", "." and "NULL", if the file has them among numbers.
    encoding, delimiter, decimal : str, optional
        Such as "cp1252", ";" and ",". A space as the delimiter stands for any run of spaces and tabs.
    header : int, optional
        The line with the column names, counted from 1. Unlike in pandas, 0 means that there is none.
    skip : int, optional
        How many rows under the names are not data, such as units.
    sheet : str, optional
        The worksheet. By default the largest visible one.
    compact : bool, default False
        Give whole numbers the smallest type that holds them, to save memory.
    n_jobs : int, optional
        Threads for a large text file. By default all cores, up to 8.

    Returns
    -------
    pandas.DataFrame
        Numbers are integers or floats, text is categorical, and labelled values are ordered categories. A missing cell
        is NaN or `pd.NA`.

    Examples
    --------
    >>> read_table(io.StringIO("dose;cured\\n1,5;no\\n2;yes\\n"), decimal=",")
       dose cured
    0   1.5    no
    1   2.0   yes
    """
    options = _checked_options(source, na_values, encoding, delimiter, decimal, header, skip, sheet, n_jobs)
    return _read(source, options, columns, drop, compact)


def read_every_row(source: Any, typed: Collection[str] | None = None, **arguments: Any) -> pd.DataFrame:
    """As `read_table`, but blank rows, rows with only an identifier, and empty columns stay in their places.

    If some columns are named as `typed`, the others keep the file's text, with "" for an empty cell.
    """
    options = _checked_options(source, **arguments)._replace(every_row=True)
    return _read(source, options, None, None, False, typed)


def _read(source: Any, options: Options, columns: Any, drop: Any, compact: bool, typed: Any = None) -> pd.DataFrame:
    notes: list[str] = []
    names, cells, declared = _read_cells(source, options, notes)
    table, indexes = named_columns(names, cells, options.every_row, notes)
    del cells
    unused = _found("drop", drop, table)
    used = [name for name in _found("columns", columns, table) or table if name not in unused]
    if not used:
        raise ValueError("No column is left: each is empty or dropped.")

    texts = (c.categories[:200].tolist() for c in table.values() if isinstance(c, pd.Categorical))
    usual_mark = common_mark(texts)
    shown, markers = markers_among_numbers(table.values()), {}
    for name in [name for name in table if name not in unused and (typed is None or name in typed)]:
        remarks: list[str] = []
        absent = find_absent(table[name], options.na_values, shown, declared.get(name, ()))
        table[name] = interpret(table[name], absent, usual_mark, options, remarks)
        if name in used:
            notes.extend(Message(f"Column {quoted([name])}: ", remark) for remark in remarks)
            markers.update({name: absent - {""}} if absent - {""} else {})
    if markers:
        found = quoted(sorted(set().union(*markers.values())), 8)
        notes.append(advise(f"{found} is read as missing, in {quoted(markers)}. To say what is,", "na_values"))
    table = {name: column for name, column in table.items() if name not in unused}
    kept = None if options.every_row else answered_rows(table, bool(indexes), notes)
    chosen = [table[name] for name in used]
    chosen = chosen if kept is None else select_rows(chosen, kept)
    for note in dict.fromkeys(notes):
        warn(note)
    return pd.DataFrame({name: expand(c, compact) for name, c in zip(used, chosen, strict=True)}, copy=False)


def find_column(option: str | Option, name: str, columns: Iterable[str]) -> str:
    """The column that an option names, in that letter case or, if only one fits, in any."""
    columns, wanted = list(columns), tidy(name)
    matches = [wanted] if wanted in columns else [c for c in columns if c.casefold() == wanted.casefold()]
    if len(matches) != 1:
        fault = f" names {name!r}, which is not among the columns in use: {quoted(columns, 20)}."
        raise ValueError(Message(option, fault))
    return matches[0]


def _read_cells(source: Any, options: Options, notes: list[str]) -> RawTable:
    kind, data = open_source(source, notes)
    if kind in ("xlsx", "xls", "ods"):
        return read_workbook(data, kind, options, notes)
    if options.sheet is not None:
        raise ValueError(Message(Option("sheet"), " is for workbooks, and the input is none."))
    if kind == "parquet" or str(source).lower().endswith(".parquet"):
        return read_parquet(data, notes)
    if kind == "stata":
        return read_stata(data, options)
    if kind in PYREADSTAT_FORMATS:
        return read_spss_or_sas(data, kind, options, notes)
    data = to_utf8(data, options.encoding, notes)
    if fence := re.match(rb"\s*```\w* *\n", data):  # Copied from Markdown. The lines keep their numbers.
        data = b"\n" * fence[0].count(b"\n") + data[fence.end() :].rstrip().removesuffix(b"```")
    if ARFF.match(data, 0, 2**20):
        return read_arff(data, options, notes)
    if options.delimiter is None and JSON.match(data, 0, 2**12):
        return read_json(data)
    return read_delimited(data, options, notes)


def _checked_options(
    source: Any,
    na_values: Any = None,
    encoding: Any = None,
    delimiter: Any = None,
    decimal: Any = None,
    header: Any = None,
    skip: Any = None,
    sheet: Any = None,
    n_jobs: Any = None,
) -> Options:
    return Options(
        checked_markers(na_values),
        "utf-8" if isinstance(source, io.TextIOBase) else checked_encoding(encoding),
        checked_delimiter(delimiter),
        None if decimal is None else choice("decimal", decimal, [".", ","]),
        None if header is None else whole("header", header),
        None if skip is None else whole(Option("skip"), skip, 0, 10_000),
        sheet,
        min(count_workers(n_jobs), 8),
    )


def _found(option: str, names: Any, columns: Iterable[str]) -> list[str]:
    names = (
        [] if names is None else list(names) if isinstance(names, Iterable) and not isinstance(names, str) else [names]
    )
    if not all(isinstance(name, str) for name in names):
        raise TypeError(f"{option}= must be a list of column names, not {quoted(names)}.")
    return list(dict.fromkeys(find_column(Option(option, column=name), name, columns) for name in names))


def checked_encoding(encoding: Any) -> str | None:
    if encoding is None:
        return None
    try:
        "".encode(encoding)
    except (LookupError, TypeError) as error:
        kind = TypeError if isinstance(error, TypeError) else ValueError
        raise kind(f"encoding must be one such as 'utf-8' or 'cp1252', not {encoding!r}.") from None
    return codecs.lookup(encoding).name


def checked_delimiter(delimiter: Any) -> str | None:
    if delimiter is None:
        return None
    if not isinstance(delimiter, str):
        raise TypeError(f"delimiter must be a character, not {delimiter!r}.")
    found = {"tab": "\t", "\\t": "\t", "space": " "}.get(delimiter.lower(), delimiter)
    if len(found) != 1 or not found.isascii() or found in '"\r\n\0':
        raise ValueError(f"delimiter must be one ASCII character, 'tab' or 'space', not {delimiter!r}.")
    return found
