"""From JSON lines, or one JSON table, to columns of text."""

import io
import json
import re
from collections.abc import Iterable, Iterator
from typing import Any

from .columns import Collector, RawTable
from .limits import check_bytes, check_lines

JSON = re.compile(
    rb"(?:\s*(?:#|//).*\n)*"
    rb'(?:\s*(?:\[\s*)?\{\s*(?:\}|"(?:[^"\\\n]|\\.){0,1000}"\s*:)|\s*\[\s*\[\s*["\d-]|\["[^\n]*\]\n\[)'
)
_NO_RECORD = re.compile(rb"\s*(?:#|//|$)")
_DECODER = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str)  # Every digit is kept.
_REMEDY = "Save one object for each row, or CSV."


def is_json(data: bytes) -> bool:
    return bool(JSON.match(data, 0, 2**12))


def read_json(data: bytes) -> RawTable:
    cells = Collector()
    for record in _lines(data) if re.search(rb"\}\s*\n\s*\{|\]\n\[", data[: 2**24]) else _document(data):
        if not isinstance(record, dict):
            raise ValueError(f"The input is JSON, but no table. {_REMEDY}")
        cells.add((key, value if type(value) is str else _text(value)) for key, value in record.items())
    names = cells.keys()
    return RawTable([name.encode(errors="replace").decode() for name in names], [cells.pop(name) for name in names])


def _text(value: Any) -> str:
    return "" if value is None else str(value)


def _parsed(text: bytes, line: int) -> Any:
    try:
        return _DECODER.decode(text.decode())
    except (ValueError, RecursionError) as error:
        line += getattr(error, "lineno", 1) - 1
        raise ValueError(f"Line {line:,} is not valid JSON ({getattr(error, 'msg', error)}). {_REMEDY}") from None


def _lines(data: bytes) -> Iterator[Any]:
    check_lines(data)
    lines = enumerate(io.BytesIO(data), 1)
    return (_parsed(text.rstrip(), line) for line, text in lines if not _NO_RECORD.match(text))


def _document(data: bytes) -> Iterable[Any]:
    """The rows of a list, perhaps within an object; of an object of columns; or a single row."""
    check_bytes(len(data), copies=30)
    found = _parsed(data, 1)
    if isinstance(found, list):
        return found
    parts = list(found.values())
    tables = [part for part in parts if isinstance(part, list) and part and isinstance(part[0], dict)]
    if len(tables) == 1:
        return tables[0]
    if isinstance(found.get("columns"), list) and isinstance(found.get("data"), list):  # pandas' "split".
        names = list(map(str, found["columns"]))
        fits = len(set(names)) == len(names) and all(type(r) is list and len(r) == len(names) for r in found["data"])
        return (dict(zip(names, row, strict=True)) for row in found["data"]) if fits else [None]
    if all(isinstance(part, dict) and part.keys() == parts[0].keys() for part in parts) and parts:
        if all(key.isdigit() for key in found) and not all(key.isdigit() for key in parts[0]):  # Keyed by row.
            return parts
        return ({name: part[row] for name, part in found.items()} for row in parts[0])
    if all(isinstance(part, list) and len(part) == len(parts[0]) for part in parts):
        return (dict(zip(found, row, strict=True)) for row in zip(*parts, strict=True))
    return [None if any(isinstance(part, (list, dict)) for part in parts) else found]
