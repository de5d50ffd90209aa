"""From the UTF-8 bytes of a CSV, TSV or space-separated file to columns."""

import io
import re
from collections.abc import Collection
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import union_categoricals

from ..checks import Message, Option
from ..prepare.markers import USUAL
from ..prepare.numbers import PLAIN, common_mark
from ..prepare.text import quoted
from .columns import Collector, Options, RawColumn, RawTable, from_codes, is_exact
from .dialect import (
    QUOTES_BACK,
    detect_delimiter,
    has_row_names,
    has_single_quotes,
    records,
    single_spaced,
    swap_quotes,
)
from .frame import FOOTNOTE
from .header import find_layout, sample_size, usual_width
from .limits import MAX_COLUMNS, check_lines, check_shape
from .prose import without_remarks

_BLOCK = 2**24  # Bytes that one thread parses at a time.
_MOST_SAMPLED = 2**19  # Lines in which the first rows are sought, if nearly all are empty.
_LARGE = 2**20  # From this size on, columns of many numbers are parsed as such.
_REMEDY = Message(" Correct that line, or pass ", Option("delimiter"), " or ", Option("header"), ".")


def read_delimited(data: bytes, options: Options, notes: list[str]) -> RawTable:
    check_lines(data)
    if not has_single_quotes(data):
        return _read(data, options, notes)
    notes.append("The fields are in single quotes, which are taken off.")
    names, columns, _ = _read(swap_quotes(data), options, notes)
    for k, column in enumerate(columns):
        if isinstance(column, pd.Categorical):
            columns[k] = from_codes(column.codes, [text.translate(QUOTES_BACK) for text in column.categories])
    return RawTable(names and [name.translate(QUOTES_BACK) for name in names], columns)


def _read(data: bytes, options: Options, notes: list[str]) -> RawTable:
    delimiter, first_line = options.delimiter, 1
    if section := re.match(rb"\s*/variables *\n(?:.*\n){0,5100}?/data *\n", data):  # Tetrad lists the states first.
        data, first_line = data[section.end() :], 1 + section[0].count(b"\n")
    elif hint := re.match(rb'\n?"?sep=([ -~\t])"?[,;\t]*\n', data):  # As Excel understands it.
        delimiter, data, first_line = delimiter or hint[1].decode(), data[hint.end() :], 1 + hint[0].count(b"\n")
    delimiter = delimiter or detect_delimiter(data, notes)
    data = single_spaced(data) if delimiter == " " else data
    lines, rows = _first_rows(data, delimiter, first_line, options)
    header, start = find_layout(rows, lines, options, notes)
    body = rows[start:]
    if not body and not options.every_row:
        return RawTable(header, [])
    if header is not None and body:
        header = _widened(header, body, notes)
    width = usual_width(body)[0] if header is None else len(header)
    data = _without_footnotes(data, delimiter, width, notes)
    line = lines[start] if body else data.count(b"\n") + first_line
    if options.every_row and start:  # Blank rows may come first.
        line = lines[start - 1] + 1 + "".join(rows[start - 1]).count("\n")
    offset = sum(map(len, islice(io.BytesIO(data), line - first_line)))
    numeric = _numeric_columns(body, width, options) if len(data) > _LARGE and not options.every_row else []
    if options.every_row and width == 1:  # Only here is an empty line a row.
        data = data[:offset] + re.sub(rb"(?m)^[ \t]*\n", b'""\n', data[offset:])
    columns = read_body(data, offset, line, delimiter, width, options, numeric, _REMEDY)
    return RawTable(header, columns if options.every_row else without_remarks(columns, notes))


def read_body(
    data: bytes,
    offset: int,
    line: int,
    delimiter: str,
    width: int,
    options: Options,
    numeric: Collection[int] = (),
    remedy: str = " Correct that line.",
) -> list[RawColumn]:
    """The rows from `offset`, which is on `line`. The `numeric` columns come as floats if all their cells allow."""
    cuts = [offset]
    while cuts[-1] < len(data):
        cuts.append(data.find(b"\n", cuts[-1] + _BLOCK) + 1 or len(data))
    if len(cuts) > 5:
        check_shape(_count(data, "\n"), width)
    markers = ["", *(USUAL if options.na_values is None else options.na_values)]
    parse = partial(_parse, data, delimiter, width, dict.fromkeys(numeric, markers))
    try:
        with ThreadPoolExecutor(options.n_jobs) as pool:
            blocks = list(pool.map(parse, cuts, cuts[1:]) if len(cuts) > 2 else map(parse, cuts, cuts[1:]))
        if len(blocks) > 1 and not all(columns for columns, _ in blocks):  # A cut may have fallen within quotes.
            blocks = [parse(offset, len(data))]
    except ValueError:
        if not numeric:
            raise
        return read_body(data, offset, line, delimiter, width, options, (), remedy)
    columns = [
        np.concatenate(parts) if k in numeric else union_categoricals(parts)
        for k, parts in enumerate(zip(*(columns for columns, _ in blocks), strict=True))
    ]
    if all(complete for _, complete in blocks):
        return columns
    # Refuse the first row with too many or too few fields. If only empty rows are uneven, read the others.
    cells = Collector()
    for at, row in records(data, delimiter, line, offset):
        if any(map(str.strip, row)) or len(row) == width:
            if len(row) != width:
                check_shape(0, len(row))
                fault = f"Line {at:,} has {len(row)} field{'s' * (len(row) != 1)}, but the table has {width} columns."
                raise ValueError(Message(fault, remedy))
            if len(columns) != width:
                cells.add(enumerate(row))
    return columns if len(columns) == width else [cells.pop(k) for k in range(width)]


def _first_rows(data: bytes, delimiter: str, first_line: int, options: Options) -> tuple[list[int], list[list[str]]]:
    """The first rows that hold anything, from any given header on, and their lines."""
    lines: list[int] = []
    rows: list[list[str]] = []
    size = sample_size(options._replace(header=None))
    for line, row in islice(records(data, delimiter, first_line), _MOST_SAMPLED):
        check_shape(0, len(row) - (len(row) == MAX_COLUMNS + 1 and not row[-1]))
        if any(map(str.strip, row)) and (line >= (options.header or 0) or not rows):
            lines.append(line)
            rows.append(row)
            if len(rows) > size:
                break
    return lines, rows


def _without_footnotes(data: bytes, delimiter: str, width: int, notes: list[str]) -> bytes:
    """Cut off the last lines, from a footnote on, if none has the fields of a row."""
    start = end = len(data)
    for line in reversed(data[-4096:].splitlines(keepends=True)[1:]):
        if line.count(delimiter.encode()) == width - 1 or line.count(b'"') % 2:
            break
        start -= len(line)
        end = start if FOOTNOTE.match(line.decode().lstrip('"')) else end
    if end < len(data):
        notes.append(f"Skipped a footnote, {quoted([data[end:].decode().strip()])}.")
    return data[:end]


def _numeric_columns(rows: list[list[str]], width: int, options: Options) -> list[int]:
    """Those whose first rows are plain numbers, nearly all distinct, in a file without decimal commas."""
    if options.decimal == "," or any(len(row) != width for row in rows):
        return []
    columns = [set(column) - {"", *USUAL} for column in zip(*rows, strict=True)]
    if not options.decimal and common_mark(columns) == ",":
        return []
    return [k for k, texts in enumerate(columns) if len(texts) > 100 and all(map(PLAIN.fullmatch, texts))]


def _parse(
    data: bytes, delimiter: str, width: int, numeric: dict[int, list[str]], start: int, stop: int
) -> tuple[list[RawColumn], bool]:
    """The columns of a block of lines, none if pandas refuses it, and whether each row is known to be complete."""
    # A first row of blanks sets the width, and stops pandas from turning categories into numbers.
    first = delimiter.join("0" if k in numeric else '" "' for k in range(width))
    text = b"".join([first.encode(), b"\n", memoryview(data)[start:stop]])
    if width > 16 and _count(text, "\n") * width > 16 * len(text):  # pandas would pad ever so many short rows.
        return [], False
    spaced = delimiter == " " or data.find(b'"', start, stop) >= 0  # Other spaces are cheaper to strip later.
    style: dict[str, Any] = {"sep": delimiter, "header": None, "skipinitialspace": spaced, "na_filter": bool(numeric)}
    if numeric and re.search(rb"[\d.]{17}|[eE][+-]\d", text[: 2**16]):  # Slower, but right to the last digit.
        style["float_precision"] = "round_trip"
    types = {k: float if k in numeric else "category" for k in range(width)} if numeric else "category"
    try:
        table = pd.read_csv(io.BytesIO(text), dtype=types, na_values=numeric, keep_default_na=False, **style)
    except pd.errors.ParserError as error:
        if "out of memory" in str(error):
            raise MemoryError from None
        return [], False
    columns = [column.to_numpy() if k in numeric else column.array for k, column in table.items()]
    if not all(is_exact(columns[k]) for k in numeric):
        raise ValueError("A number has more digits than a float holds.")
    # pandas pads short rows in silence. Counting delimiters shows cheaply that it had no need to.
    n_found = _count(text, delimiter) - len(table) * (width - 1)
    if delimiter == " " and b'"' not in text[len(first) :]:  # A run counts once, and not at the start of a line.
        letters = np.frombuffer(text, np.uint8)
        n_found -= int(np.count_nonzero((letters[1:] == ord(" ")) & (letters[:-1] <= ord(" "))))
        n_found -= width - len(numeric)
    else:
        n_found -= sum(_n_within(column, delimiter) for k, column in enumerate(columns) if k not in numeric)
    return [column[1:] for column in columns], not n_found


def _count(data: bytes, character: str) -> int:
    """Several times faster than `bytes.count`, in pieces that stay in the processor's cache."""
    letters = np.frombuffer(data, np.uint8)
    return sum(int(np.count_nonzero(letters[i : i + 2**16] == ord(character))) for i in range(0, len(data), 2**16))


def _n_within(column: pd.Categorical, delimiter: str) -> int:
    inside = np.array([text.count(delimiter) for text in column.categories.tolist()])
    return int(inside[column.codes].sum()) if inside.any() else 0


def _widened(header: list[str], rows: list[list[str]], notes: list[str]) -> list[str]:
    """Match the header to rows that all differ from it by a trailing delimiter, or by R's row names."""
    widths = {len(row) for row in rows}
    if widths == {len(header) - 1} and not header[-1]:
        return header[:-1]
    if widths == {len(header) + 1} and not any(row[-1].strip() for row in rows):
        return [*header, ""]
    if has_row_names(header, rows):
        notes.append("The header has one field fewer than the rows, so these are taken to start with their names.")
        return ["", *header]
    return header
