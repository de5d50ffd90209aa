"""`read_table`: from a file of any format to a DataFrame."""

import codecs
import io
import os
import re
from collections.abc import Iterable
from typing import IO, Any

import pandas as pd

from ..checks import Message, Option, advise, choice, warn, whole
from ..cores import count_workers
from ..prepare.markers import checked_markers
from ..prepare.numbers import common_mark
from ..prepare.text import quoted, tidy
from .arff import ARFF, read_arff
from .columns import Cells, Options
from .delimited import read_delimited
from .encoding import to_utf8
from .formats import open_source
from .frame import answered_rows, named_columns, select_rows
from .parquet import read_parquet
from .records import JSON, read_json
from .stata import read_stata
from .values import expand, interpret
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
    """Read a table as people save it: CSV, TSV, space-separated, xlsx, Parquet, ARFF, JSON lines or Stata.

    The content decides the format, which may be packed with gzip, bzip2, xz or zip. What is not given is detected,
    and each decision that changes the data is a `UserWarning`. `Discretizer` makes variables of the result.

    Parameters
    ----------
    source : path or open file
    columns, drop : list of str, optional
        Use only these columns, or not these. Letter case counts only where two names need it.
    na_values : list of str, optional
        What is missing, beside an empty cell and a spreadsheet's error. By default "NA", "N/A", "NaN" and "?", and
        among numbers also "*", "." and "NULL".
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
        Numbers are integers or floats, and text is categorical. A missing cell is NaN or `pd.NA`.

    Examples
    --------
    >>> read_table(io.StringIO("dose;cured\\n1,5;no\\n2;yes\\n"), decimal=",")
       dose cured
    0   1.5    no
    1   2.0   yes
    """
    options = Options(
        checked_markers(na_values),
        "utf-8" if isinstance(source, io.TextIOBase) else checked_encoding(encoding),
        checked_delimiter(delimiter),
        None if decimal is None else choice("decimal", decimal, [".", ","]),
        None if header is None else whole("header", header),
        None if skip is None else whole(Option("skip"), skip, 0, 10_000),
        sheet,
        min(count_workers(n_jobs), 8),
    )
    notes: list[str] = []
    table, indexes = named_columns(*_read_cells(source, options, notes), notes)
    unused = _found("drop", drop, table)
    used = [name for name in _found("columns", columns, table) or table if name not in unused]
    if not used:
        raise ValueError("No column is left: each is empty or dropped.")

    texts = (c.categories[:200].tolist() for c in table.values() if isinstance(c, pd.Categorical))
    usual_mark = common_mark(texts)
    markers = {}
    for name in [name for name in table if name not in unused]:
        remarks: list[str] = []
        table[name], found = interpret(table[name], usual_mark, options, remarks)
        if name in used:
            notes.extend(Message(f"Column {quoted([name])}: ", remark) for remark in remarks)
            markers.update({name: found} if found else {})
    if markers:
        shown = quoted(sorted(set().union(*markers.values())), 8)
        notes.append(advise(f"{shown} is read as missing, in {quoted(markers)}. To say what is,", "na_values"))
    kept = answered_rows({name: c for name, c in table.items() if name not in unused}, bool(indexes), notes)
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


def _read_cells(source: Any, options: Options, notes: list[str]) -> Cells:
    kind, data = open_source(source, notes)
    if kind == "xlsx":
        return read_workbook(data, options, notes)
    if options.sheet is not None:
        raise ValueError(Message(Option("sheet"), " is for xlsx workbooks, and the input is none."))
    if kind == "parquet" or str(source).lower().endswith(".parquet"):
        return read_parquet(data, notes)
    if kind == "stata":
        return read_stata(data)
    data = to_utf8(data, options.encoding, notes)
    if fence := re.match(rb"\s*```\w* *\n", data):  # Copied from Markdown. The lines keep their numbers.
        data = b"\n" * fence[0].count(b"\n") + data[fence.end() :].rstrip().removesuffix(b"```")
    if ARFF.match(data, 0, 2**20):
        return read_arff(data, options)
    if options.delimiter is None and JSON.match(data, 0, 2**12):
        return read_json(data)
    return read_delimited(data, options, notes)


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
