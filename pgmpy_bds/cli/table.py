"""The options that say how a table is read and prepared, and the table that they give."""

import argparse
import csv
import io
import sys
from collections.abc import Callable, Collection
from importlib import import_module
from typing import TYPE_CHECKING, Any, NamedTuple

from .defaults import UNLIKE_PYTHON

if TYPE_CHECKING:  # `--help` does not wait for these.
    import numpy as np
    import pandas as pd

    from ..checks import Option
    from ..prepare.discretizer import Discretizer

_READING = ["na_values", "encoding", "delimiter", "decimal", "header", "skip", "sheet"]
_FLAGS = {"keep": "columns", "sample_weight": "weight"}  # The flags that are not named after their arguments.


class Rows(NamedTuple):
    """The table to learn from."""

    data: "pd.DataFrame"  # What `discretizer` made of the file: categoricals, with NaN where a value is missing.
    weights: "np.ndarray | None"  # (rows,) As the file gives them.
    discretizer: "Discretizer"


def at_least(low: int) -> Callable[[str], int]:
    def convert(text: str) -> int:
        try:
            if int(text) >= low:
                return int(text)
        except ValueError:
            pass
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number of at least {low}")

    return convert


def names(text: str) -> list[str]:
    return [name.strip() for line in csv.reader(text.splitlines(), skipinitialspace=True) for name in line]


def _checked(name: str) -> Callable[[str], Any]:
    """An argument's check in the library, as argparse wants it."""

    def convert(text: str) -> Any:
        try:
            return getattr(import_module("..tables.read", __package__), f"checked_{name}")(text)
        except ValueError as error:
            raise argparse.ArgumentTypeError(error) from None

    return convert


def add_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("data").add_argument
    listed: dict[str, Any] = {"type": names, "action": "extend", "metavar": "A,B"}
    add("--columns", **listed, help="use only these, even if they look like identifiers")
    add("--drop", **listed, default=[], help="leave these columns out")
    add("--weight", metavar="COLUMN", help="the column that holds each row's weight or count")
    add(
        "--weight-type",
        type=str.lower,
        choices=["auto", "counts", "survey"],
        default="auto",
        help="counts repeat rows, and a survey's weights have no scale (default: counts if all are whole)",
    )
    add(
        "--missing",
        type=str.lower,
        choices=["state", "em", "drop", "raise"],
        default=UNLIKE_PYTHON["missing"],
        help="make missing a state (default), infer it by EM, drop such rows, or refuse them",
    )
    add(
        "--na-values",
        type=names,
        metavar="A,B",
        help="what is missing, beside an empty cell (default: NA,N/A,NaN,? and, among numbers, * and .)",
    )
    add("--bins", type=at_least(2), default=4, metavar="N", help="quantile bins for a continuous column (default: 4)")
    add("--continuous", **listed, default=[], help="bin these, whatever they look like")
    add("--keep-case", action="store_true", help="keep states apart that differ only in letter case")
    add_format_options(parser)


def add_format_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("file format, detected by default").add_argument
    add("--encoding", type=_checked("encoding"), help="such as utf-8 or cp1252")
    add("--delimiter", type=_checked("delimiter"), metavar="CHAR", help="a character, tab or space")
    add("--decimal", choices=[".", ","], metavar="CHAR", help="the decimal mark: . or ,")
    add("--header", type=at_least(0), metavar="LINE", help="the line with the column names; 0 for none")
    add("--skip", type=at_least(0), metavar="N", help="rows under the names that are not data, such as units")
    add("--day-first", action="store_true", help="read 01/02/2024 as 1 February")
    add("--sheet", metavar="NAME", help="the worksheet (default: the largest visible one)")


def load(options: argparse.Namespace) -> "tuple[pd.DataFrame, np.ndarray | None]":
    """The variables to learn from, with NaN where a value is missing, and the rows' weights. Notes are warnings."""
    return load_with_discretizer(options)[:2]


def load_with_discretizer(options: argparse.Namespace) -> "tuple[pd.DataFrame, np.ndarray | None, Discretizer]":
    from ..learner.fitting.preparing import prepare_table
    from ..learner.weights import RowWeights

    data, weights, discretizer = read_states(options)
    if options.missing != "drop":
        return data, weights, discretizer
    discretizer, table, _ = prepare_table(data, RowWeights(weights, False), discretizer, "drop")
    return table.frame(), table.weights, discretizer


def read_states(options: argparse.Namespace) -> Rows:
    """Read the file and choose its columns' states. It does not import pgmpy, so a bad file is refused quickly."""
    from ..checks import reworded

    with reworded(lambda option: "--weight" if option.column and option.column == options.weight else flag(option)):
        rows = _prepared(_read(options), options)
    _report_missing(rows, options.missing)
    return rows


def read_rows(options: argparse.Namespace, typed: Collection[str] | None = None) -> "pd.DataFrame":
    """One row for each of the file's rows of data, in order. Columns that are not `typed` keep the file's text."""
    from ..checks import reworded
    from ..tables.read import read_every_row

    with reworded(flag):
        source = sys.stdin.buffer if options.file == "-" else options.file
        return read_every_row(source, typed, **{name: getattr(options, name, None) for name in _READING})


def flag(option: "Option") -> str:
    """An argument of `read_table`, `Discretizer` or `NetworkLearner` in the command's terms."""
    name = _FLAGS.get(option.name, option.name.replace("_", "-"))
    if option.value is True or option.value is None:
        return f"{option.verb}--{name}"
    value = option.value.strip("'") if option.name in ("missing", "weight_type") else option.value
    return f"{option.verb}--{name} {value}".strip()


def _read(options: argparse.Namespace) -> "pd.DataFrame":
    from ..examples import anes96
    from ..tables.read import read_table

    source = sys.stdin.buffer if options.file == "-" else options.file
    if options.example:
        source = io.StringIO(anes96().to_csv(index=False))
    weight = [] if options.weight is None else [options.weight]
    given = {name: getattr(options, name) for name in _READING}
    columns = options.columns + weight if options.columns else None
    drop = [name for name in options.drop if name not in weight]
    table = read_table(source, columns=columns, drop=drop, compact=True, n_jobs=options.threads, **given)
    return table.astype("category") if options.example else table  # Its numbers are known to be codes.


def _prepared(table: "pd.DataFrame", options: argparse.Namespace) -> Rows:
    from ..prepare.discretizer import Discretizer
    from ..tables.read import find_column

    weights = None if options.weight is None else _weights(table.pop(find_column("--weight", options.weight, table)))
    if table.columns.empty:
        raise ValueError("No column is left beside --weight.")
    discretizer = Discretizer(
        options.bins,
        [find_column("--continuous", name, table) for name in options.continuous],
        keep=list(table) if options.columns else None,
        keep_case=options.keep_case,
        day_first=options.day_first,
        na_values=options.na_values,
    )
    data = discretizer.fit_transform(table, sample_weight=_counts(weights, table, options.weight_type))
    return Rows(data=data, weights=weights, discretizer=discretizer)


def _counts(weights: "np.ndarray | None", table: "pd.DataFrame", weight_type: str) -> "np.ndarray | None":
    """What the rows count as, so that the scale of a survey's weights has no say in the states either."""
    if weights is None:
        return None
    from ..learner.weights import row_weights

    return row_weights(weights, table, weight_type).counts


def _weights(column: "pd.Series") -> "np.ndarray":
    import numpy as np
    import pandas as pd

    numbers = pd.to_numeric(column.astype(object) if column.dtype == "category" else column, errors="coerce")
    weights = numbers.to_numpy(float, na_value=np.nan)
    if (bad := np.flatnonzero(~(np.isfinite(weights) & (weights >= 0)))).size:
        found = "no value" if pd.isna(cell := column.iloc[bad[0]]) else repr(str(cell)[:60])
        raise ValueError(
            f"--weight {column.name!r} holds {found} in data row {bad[0] + 1:,}. Use numbers of at least 0."
        )
    if not weights.any():
        raise ValueError(f"--weight {column.name!r} is all zero. Give at least one row a positive weight.")
    return np.asarray(weights)


def _report_missing(rows: Rows, missing: str) -> None:
    """Say what becomes of the missing cells, in one note for all columns, or refuse them."""
    from ..checks import listing, note

    data = rows.data
    counted = slice(None) if rows.weights is None or rows.weights.all() else rows.weights > 0
    n_missing = {name: int((column.array.codes[counted] < 0).sum()) for name, column in data.items()}
    total = sum(n_missing.values())
    if not total:
        return
    columns = sorted((name for name in data if n_missing[name]), key=lambda name: (-n_missing[name], name))
    found = f"{total:,} missing value{'s' if total > 1 else ''}, in {listing(columns, 5)}"
    if missing == "raise":
        raise ValueError(f"The table has {found}. Use --missing state, em or drop.")
    if missing == "em":
        note(f"The table has {found}. They are inferred.")
    elif missing == "state":
        note(f"The table has {found}. Missing is a state; to infer them, pass --missing em.")
    else:
        is_complete = data.notna().all(axis=1).to_numpy()
        if not is_complete[counted].any():
            raise ValueError("--missing drop leaves no rows: each has a missing value. Use --missing state or em.")
        note(f"Dropped {(~is_complete).sum():,} of {len(data):,} rows for their {found}.")
