"""Check the arguments of `read_table`.

`whole` checks a whole number, and `choice` one of some texts. An `Option` marks an argument's name within a `Message`,
so that the command can show its own flag there.
"""

import codecs
import io
from collections.abc import Iterable
from typing import Any

from ..checks import Message, Option, choice, whole
from ..cores import count_workers
from ..prepare.markers import checked_markers
from ..prepare.text import quoted, tidy
from .columns import Options

_MOST_THREADS = 8  # For parsing a text file.
_MOST_SKIPPED = 10_000  # The skipped rows are held in Python lists, with the sample from which the header is found.
_NAMED_DELIMITERS = {"tab": "\t", "\\t": "\t", "space": " "}


def checked_options(
    source: Any,
    *,
    na_values: Any = None,
    encoding: Any = None,
    delimiter: Any = None,
    decimal: Any = None,
    header: Any = None,
    skip: Any = None,
    sheet: Any = None,
    n_jobs: Any = None,
) -> Options:
    """The arguments in the form that the readers take. A stream of text is decoded already, and is read as UTF-8."""
    return Options(
        na_values=checked_markers(na_values),
        encoding="utf-8" if isinstance(source, io.TextIOBase) else checked_encoding(encoding),
        delimiter=checked_delimiter(delimiter),
        decimal=None if decimal is None else choice("decimal", decimal, [".", ","]),
        header=None if header is None else whole("header", header),
        skip=None if skip is None else whole(Option("skip"), skip, 0, _MOST_SKIPPED),
        sheet=sheet,
        n_jobs=min(count_workers(n_jobs), _MOST_THREADS),
    )


def checked_encoding(encoding: Any) -> str | None:
    """Python's own name for a text encoding."""
    if encoding is None:
        return None
    fault = f"encoding must be one such as 'utf-8' or 'cp1252', not {encoding!r}."
    try:
        "".encode(encoding)  # Unlike codecs.lookup, this refuses codecs that are not for text, such as "hex".
    except TypeError:
        raise TypeError(fault) from None
    except LookupError:
        raise ValueError(fault) from None
    return codecs.lookup(encoding).name


def checked_delimiter(delimiter: Any) -> str | None:
    """The character that a delimiter is, or names."""
    if delimiter is None:
        return None
    if not isinstance(delimiter, str):
        raise TypeError(f"delimiter must be a character, not {delimiter!r}.")
    character = _NAMED_DELIMITERS.get(delimiter.lower(), delimiter)
    if len(character) != 1 or not character.isascii() or character in '"\r\n\0':
        raise ValueError(f"delimiter must be one ASCII character, 'tab' or 'space', not {delimiter!r}.")
    return character


def find_columns(option: str, names: Any, columns: Iterable[str]) -> list[str]:
    """The columns that an option names, each once. `names` is None, one name or several."""
    if names is None:
        return []
    is_one_name = isinstance(names, str) or not isinstance(names, Iterable)
    names = [names] if is_one_name else list(names)
    if not all(isinstance(name, str) for name in names):
        raise TypeError(f"{option}= must be a list of column names, not {quoted(names)}.")
    found = [find_column(Option(option, column=name), name, columns) for name in names]
    return list(dict.fromkeys(found))


def find_column(option: str | Option, name: str, columns: Iterable[str]) -> str:
    """The column that an option names, in that letter case or, if only one fits, in any."""
    columns = list(columns)
    wanted = tidy(name)  # Without stray spaces and invisible characters, as the columns' names are.
    if wanted in columns:
        return wanted
    matches = [column for column in columns if column.casefold() == wanted.casefold()]
    if len(matches) != 1:
        fault = f" names {name!r}, which is not among the columns in use: {quoted(columns, 20)}."  # The first 20.
        raise ValueError(Message(option, fault))
    return matches[0]
