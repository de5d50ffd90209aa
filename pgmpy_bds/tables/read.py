"""`read_table`: from a file of any format to a DataFrame."""

import os
import re
from collections import defaultdict
from collections.abc import Collection, Iterable
from typing import IO, Any

import pandas as pd

from ..checks import Message, Option, advise
from ..prepare.numbers import common_mark
from ..prepare.text import quoted
from .arff import is_arff, read_arff
from .columns import Options, RawColumn, RawTable
from .delimited import read_delimited
from .encoding import to_utf8
from .formats import open_source
from .frame import named_columns
from .labelled import without_order
from .notes import Caution, about_columns, give_notes
from .options import checked_delimiter as checked_delimiter  # The "as" lets others import these from here.
from .options import checked_encoding as checked_encoding
from .options import checked_options, find_columns
from .options import find_column as find_column
from .parquet import read_parquet
from .readstat import PROGRAMS, read_spss_or_sas
from .records import is_json, read_json
from .rows import SAMPLED_TEXTS, answered_rows, select_rows
from .stata import read_stata
from .values import expand, find_absent, interpret, markers_among_numbers
from .workbook import read_workbook

_MARKDOWN_FENCE = re.compile(rb"\s*```\w* *\n")  # Such as ```csv on a line of its own.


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
    and each decision that changes the data gives a `DataNote`, or a plain `UserWarning` if it is a guess.
    `Discretizer` makes variables of the result.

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
        The worksheet, by default the largest visible one; or the data set of a SAS transport file.
    compact : bool, default False
        Give whole numbers the smallest type that holds them, to save memory.
    n_jobs : int, optional
        Threads for a large text file. By default all cores, up to 8.

    Returns
    -------
    pandas.DataFrame
        Numbers are integers or floats, text is categorical, and labelled values are categories in the order of
        their codes. A missing cell is NaN or `pd.NA`.

    Examples
    --------
    >>> import io
    >>> read_table(io.StringIO("dose;cured\\n1,5;no\\n2;yes\\n"), decimal=",")
       dose cured
    0   1.5    no
    1   2.0   yes
    """
    table, _ = read_table_and_labels(
        source,
        columns=columns,
        drop=drop,
        compact=compact,
        na_values=na_values,
        encoding=encoding,
        delimiter=delimiter,
        decimal=decimal,
        header=header,
        skip=skip,
        sheet=sheet,
        n_jobs=n_jobs,
    )
    return table


def read_table_and_labels(
    source: Any,
    *,
    columns: Iterable[str] | None = None,
    drop: Iterable[str] | None = None,
    compact: bool = False,
    weight: str | None = None,
    **arguments: Any,
) -> tuple[pd.DataFrame, dict[str, str]]:
    """As `read_table`, but also gives the variable label of each column that has one in an SPSS, SAS or Stata file.

    A caller that weights the rows names that column as `weight`, and gets no note on the file's own weights.
    """
    options = checked_options(source, **arguments)
    notes: list[str] = []
    raw = _read_cells(source, options, notes)
    if raw.weight is not None and weight is None:
        found = f"The file weights its rows by {quoted([raw.weight])} (WEIGHT BY), which is read as an ordinary column."
        notes.append(Caution(advise(f"{found} To weight the rows,", "sample_weight", None, verb="pass it as ")))
    table = _to_frame(raw, options, notes, columns=columns, drop=drop, compact=compact)
    give_notes(notes)
    labels = {name: raw.descriptions[name] for name in table if name in raw.descriptions}
    return table, labels


def read_every_row(source: Any, typed: Collection[str] | None = None, **arguments: Any) -> pd.DataFrame:
    """As `read_table`, but blank rows, rows with only an identifier, and empty columns stay in their places.

    If some columns are named as `typed`, the others keep the file's text exactly, with "" for an empty cell.
    """
    options = checked_options(source, **arguments)._replace(every_row=True, typed=typed)
    notes: list[str] = []
    raw = _read_cells(source, options, notes)
    table = _to_frame(raw, options, notes)
    give_notes(notes)
    return table


def _read_cells(source: Any, options: Options, notes: list[str]) -> RawTable:
    """Find the format, and call its reader."""
    kind, data = open_source(source, notes)
    if kind in ("xlsx", "xls", "ods"):
        return read_workbook(data, kind, options, notes)
    if options.sheet is not None and kind != "xport":  # SAS's transport file may hold several data sets.
        raise ValueError(Message(Option("sheet"), " is for workbooks, and the input is none."))
    if kind == "parquet" or str(source).lower().endswith(".parquet"):
        return read_parquet(data, notes)
    if kind == "stata":
        return read_stata(data, options, notes)
    if kind in PROGRAMS:  # The formats of SPSS and SAS.
        return read_spss_or_sas(data, kind, options, notes)
    data = to_utf8(data, options.encoding, notes)
    data = _without_fence(data)
    if is_arff(data):
        return read_arff(data, options, notes)
    if options.delimiter is None and is_json(data):
        return read_json(data)
    return read_delimited(data, options, notes)


def _without_fence(data: bytes) -> bytes:
    """A table that was copied from Markdown, without the backticks around it. The lines keep their numbers."""
    fence = _MARKDOWN_FENCE.match(data)
    if not fence:
        return data
    empty_lines = b"\n" * fence[0].count(b"\n")
    return empty_lines + data[fence.end() :].rstrip().removesuffix(b"```")


def _to_frame(
    raw: RawTable, options: Options, notes: list[str], *, columns: Any = None, drop: Any = None, compact: bool = False
) -> pd.DataFrame:
    """Name the columns, read their values, and keep the rows and columns that are wanted. Empties `raw.columns`."""
    # `has_index` says that a column without a name, which only numbered or named the rows, was left out.
    table, has_index = named_columns(raw.names, raw.columns, options, notes)
    raw.columns.clear()  # So each column of texts is freed as soon as its values are read.
    dropped = find_columns("drop", drop, table)
    wanted = find_columns("columns", columns, table) or list(table)
    used = [name for name in wanted if name not in dropped]
    if not used:
        raise ValueError("No column is left: each is empty or dropped.")

    _read_values(table, raw, used, dropped, options, notes)
    for name in dropped:
        del table[name]
    chosen = [table[name] for name in used]
    if not options.every_row:
        # A flag for each row that holds more than an identifier, or None for all.
        answered = answered_rows(table, has_index, notes)
        if answered is not None:
            chosen = select_rows(chosen, answered)

    finished = {}
    for name, column in zip(used, chosen, strict=True):
        # A nominal variable of SPSS loses its order. `expand` turns categories that are numbers or dates into arrays of
        # them.
        finished[name] = without_order(column) if name in raw.nominal else expand(column, compact)
    return pd.DataFrame(finished, copy=False)


def _read_values(
    table: dict[str, RawColumn], raw: RawTable, used: list[str], dropped: list[str], options: Options, notes: list[str]
) -> None:
    """Replace the texts in `table` by their values, column by column. Only the `used` columns get notes.

    Every column has a say in the file's decimal mark and its markers of missing values, even a dropped one.
    """
    samples = (
        column.categories[:SAMPLED_TEXTS].tolist() for column in table.values() if isinstance(column, pd.Categorical)
    )
    usual_mark = common_mark(samples)  # The decimal mark that most columns show, or None.
    shown = markers_among_numbers(table.values())  # Texts such as "*", which the file has in a column of numbers.
    remarks_by_kind: dict[str, dict[str, str]] = defaultdict(dict)  # For each kind, the remark on each column.
    markers: dict[str, set[str]] = {}  # For each column, its texts that are read as missing.
    for name in table:
        if name in dropped or not options.is_typed(name):
            continue
        remarks: dict[str, str] = {}  # `interpret` fills it, by kind.
        absent = find_absent(table[name], options.na_values, shown, raw.declared.get(name, ()))
        table[name] = interpret(table[name], absent, usual_mark, options, remarks)
        if name not in used:
            continue
        for kind, remark in remarks.items():
            remarks_by_kind[kind][name] = remark
        if absent - {""}:
            markers[name] = absent - {""}

    notes.extend(map(about_columns, remarks_by_kind.values()))
    if markers:
        found = quoted(sorted(set().union(*markers.values())), 8)
        notes.append(advise(f"{found} is read as missing, in {quoted(markers)}. To say what is,", "na_values"))
