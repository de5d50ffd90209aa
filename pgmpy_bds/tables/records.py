"""From JSON lines, or one JSON table, to columns of text."""

import io
import json
import re
from collections.abc import Iterable, Iterator
from typing import Any

from .columns import Collector, RawTable
from .limits import check_bytes, check_lines

_START = re.compile(
    rb"""(?:\s*(?:\#|//).*\n)*                                        # After any comments:
    (?: \s*(?:\[\s*)?\{\s*(?:\}|"(?:[^"\\\n]|\\.){0,1000}"\s*:)       # an object, perhaps in a list;
      | \s*\[\s*\[\s*["\d-]                                           # a list of lists;
      | \["[^\n]*\]\n\[ )                                             # or a list on each line.
    """,
    re.VERBOSE,
)
_START_BYTES = 2**12  # `_START` must match within so many.
_NEW_LINE_NEW_VALUE = re.compile(rb"\}\s*\n\s*\{|\]\n\[")  # With no comma between, as only JSON lines have it.
_FIRST_LINES_BYTES = 2**24  # `_NEW_LINE_NEW_VALUE` is sought in so many.
_NO_RECORD = re.compile(rb"\s*(?:#|//|$)")  # A comment, or an empty line.
_DECODER = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str)  # Every digit is kept.
_COPIES = 30  # The memory that a document takes as Python's objects, as a multiple of its size.
_REMEDY = "Save one object for each row, or CSV."
_NO_TABLE = f"The input is JSON, but no table. {_REMEDY}"


def is_json(data: bytes) -> bool:
    """Whether a text starts as JSON with several values would."""
    return bool(_START.match(data, 0, _START_BYTES))


def read_json(data: bytes) -> RawTable:
    """Read JSON in UTF-8. A key that a row lacks is an empty cell."""
    has_lines = _NEW_LINE_NEW_VALUE.search(data, 0, _FIRST_LINES_BYTES)
    rows = _rows_of_lines(data) if has_lines else _rows_of_document(data)
    cells = Collector()  # Turns rows of (key, text) pairs into a categorical for each key.
    for row in rows:
        if not isinstance(row, dict):
            raise ValueError(_NO_TABLE)
        cells.add((key, value if type(value) is str else _text(value)) for key, value in row.items())
    keys = cells.keys()
    # JSON can spell half of a surrogate pair, which is no character. It becomes "?".
    names = [key.encode(errors="replace").decode() for key in keys]
    return RawTable(names=names, columns=[cells.pop(key) for key in keys])


def _text(value: Any) -> str:
    return "" if value is None else str(value)


def _parsed(text: bytes, line: int) -> Any:
    """The value of JSON that starts on this line of the file."""
    try:
        return _DECODER.decode(text.decode())
    except (ValueError, RecursionError) as error:
        line += getattr(error, "lineno", 1) - 1  # The decoder counts lines from 1. A RecursionError has none.
        cause = getattr(error, "msg", error)
        raise ValueError(f"Line {line:,} is not valid JSON ({cause}). {_REMEDY}") from None


def _rows_of_lines(data: bytes) -> Iterator[Any]:
    """The value on each line of JSON lines."""
    check_lines(data)  # Refuses a line that is too long.
    for line, text in enumerate(io.BytesIO(data), 1):
        if not _NO_RECORD.match(text):
            yield _parsed(text.rstrip(), line)


def _rows_of_document(data: bytes) -> Iterable[Any]:
    """The rows of one JSON value, in any of the layouts that pandas and web services write."""
    check_bytes(len(data), copies=_COPIES)
    document = _parsed(data, 1)
    if isinstance(document, list):
        return document
    parts = list(document.values())

    # {"count": 2, "results": [{"a": 1}, {"a": 2}]}
    lists_of_rows = [part for part in parts if isinstance(part, list) and part and isinstance(part[0], dict)]
    if len(lists_of_rows) == 1:
        return lists_of_rows[0]
    # {"columns": ["a"], "data": [[1], [2]]}
    if isinstance(document.get("columns"), list) and isinstance(document.get("data"), list):
        return _named_rows([str(name) for name in document["columns"]], document["data"])
    # {"0": {"a": 1}, "1": {"a": 2}} or {"a": {"0": 1, "1": 2}}
    if parts and all(isinstance(part, dict) and part.keys() == parts[0].keys() for part in parts):
        is_keyed_by_row = all(map(str.isdigit, document)) and not all(map(str.isdigit, parts[0]))
        if is_keyed_by_row:
            return parts
        return ({name: column[row] for name, column in document.items()} for row in parts[0])
    # {"a": [1, 2]}
    if all(isinstance(part, list) and len(part) == len(parts[0]) for part in parts):
        return (dict(zip(document, row, strict=True)) for row in zip(*parts, strict=True))
    # {"a": 1}
    if any(isinstance(part, (list, dict)) for part in parts):
        raise ValueError(_NO_TABLE)
    return [document]


def _named_rows(names: list[str], rows: list[Any]) -> Iterable[dict[str, Any]]:
    """Rows that are lists, as objects."""
    are_even = all(isinstance(row, list) and len(row) == len(names) for row in rows)
    if len(set(names)) < len(names) or not are_even:
        raise ValueError(_NO_TABLE)
    return (dict(zip(names, row, strict=True)) for row in rows)
