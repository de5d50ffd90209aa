"""The options that say how a table is read and prepared. `--help` imports this, so it loads no library at once."""

import argparse
import csv
import sys
from collections.abc import Callable, Collection
from typing import TYPE_CHECKING, Any

from .defaults import UNLIKE_PYTHON

if TYPE_CHECKING:
    import pandas as pd

    from ..checks import Option

_READING = ["na_values", "encoding", "delimiter", "decimal", "header", "skip", "sheet"]  # Arguments of `read_table`.
_FLAGS = {"keep": "columns", "sample_weight": "weight"}  # The flags that are not named after their arguments.


def at_least(low: int) -> Callable[[str], int]:
    """The type of an option that takes a whole number."""

    def convert(text: str) -> int:
        try:
            if int(text) >= low:
                return int(text)
        except ValueError:
            pass
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number of at least {low}")

    return convert


def names(text: str) -> list[str]:
    """The items of a list A,B. One that holds a comma stands in double quotes."""
    lines = csv.reader(text.splitlines(), skipinitialspace=True)
    return [name.strip() for line in lines for name in line]


def _cuts(text: str) -> tuple[str, list[str]]:
    """The column and the cut points in COLUMN=A,B."""
    column, _, points = text.rpartition("=")
    if not column or not points or not all(names(points)):
        raise argparse.ArgumentTypeError(f"{text!r} is not COLUMN=A,B, such as age=30,65")
    return column, names(points)


def _checked(name: str) -> Callable[[str], Any]:
    """The type of --encoding or --delimiter, which `read_table`'s own check gives."""

    def convert(text: str) -> Any:
        from ..tables import read

        check = read.checked_encoding if name == "encoding" else read.checked_delimiter
        try:
            return check(text)
        except ValueError as error:
            raise argparse.ArgumentTypeError(error) from None

    return convert


def add_options(parser: argparse.ArgumentParser) -> None:
    """The options of `learn` on the data and its format."""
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
    add(
        "--cuts",
        type=_cuts,
        action="append",
        default=[],
        metavar="COLUMN=A,B",
        help="bin this column so that a bin starts at each of these values; repeatable",
    )
    add("--continuous", **listed, default=[], help="bin these, whatever they look like")
    add("--split", **listed, default=[], help="turn these lists of ticked boxes into a yes/no column for each box")
    add("--keep-case", action="store_true", help="keep states apart that differ only in letter case")
    add_format_options(parser)


def add_format_options(parser: argparse.ArgumentParser) -> None:
    """The options of every command that reads a table."""
    add = parser.add_argument_group("file format, detected by default").add_argument
    add("--encoding", type=_checked("encoding"), help="such as utf-8 or cp1252")
    add("--delimiter", type=_checked("delimiter"), metavar="CHAR", help="a character, tab or space")
    add("--decimal", choices=[".", ","], metavar="CHAR", help="the decimal mark: . or ,")
    add("--header", type=at_least(0), metavar="LINE", help="the line with the column names; 0 for none")
    add("--skip", type=at_least(0), metavar="N", help="rows under the names that are not data, such as units")
    add("--day-first", action="store_true", help="read 01/02/2024 as 1 February")
    add("--sheet", metavar="NAME", help="the worksheet (default: the largest visible one)")


def source_of(options: argparse.Namespace) -> Any:
    """The file's name, or standard input."""
    return sys.stdin.buffer if options.file == "-" else options.file


def reading_arguments(options: argparse.Namespace) -> dict[str, Any]:
    """The arguments of `read_table` that say how the file is written."""
    return {name: getattr(options, name, None) for name in _READING}


def read_rows(options: argparse.Namespace, typed: Collection[str] | None = None) -> "pd.DataFrame":
    """One row for each of the file's rows of data, in order. Columns that are not `typed` keep the file's text."""
    from ..checks import reworded
    from ..tables.read import read_every_row

    with reworded(flag):
        return read_every_row(source_of(options), typed, **reading_arguments(options))


def flag(option: "Option") -> str:
    """An argument of `read_table`, `Discretizer` or `NetworkLearner` in the command's terms.

    `option` is an argument as a message names it: a verb such as "pass ", which may be empty, a name, and a value as
    Python writes it. So "pass keep_case=True" becomes "pass --keep-case".
    """
    name = _FLAGS.get(option.name, option.name.replace("_", "-"))
    if option.value is True or option.value is None:
        return f"{option.verb}--{name}"
    # These two take a word, which stands in quotes in Python but not in a command.
    value = option.value.strip("'") if option.name in ("missing", "weight_type") else option.value
    return f"{option.verb}--{name} {value}".strip()
