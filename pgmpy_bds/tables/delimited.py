"""From the UTF-8 bytes of a CSV, TSV or space-separated file to columns: its dialect, its header and its end."""

import io
import re
from itertools import islice

import pandas as pd

from ..checks import Message, Option
from ..prepare.markers import USUAL
from ..prepare.numbers import PLAIN, common_mark
from ..prepare.text import quoted
from .body import Body, read_body
from .columns import Options, RawTable, from_codes, is_blank
from .dialect import (
    QUOTES_BACK,
    detect_delimiter,
    has_row_names,
    has_single_quotes,
    records,
    single_spaced,
    swap_quotes,
)
from .header import find_layout, sample_size
from .limits import MAX_COLUMNS, check_lines, check_shape
from .prose import without_remarks
from .rows import FOOTNOTE
from .sample import usual_width

_MOST_SAMPLED = 2**19  # Lines in which the first rows are sought, if nearly all are empty.
_LARGE = 2**20  # From this many bytes on, columns of many numbers are parsed as such.
_MANY_IN_SAMPLE = 100  # A column of numbers has many if over half of the sampled rows differ.
_FOOTNOTE_BYTES = 4096  # Footnotes are sought in this much of the file's end.
# The preamble of Tetrad, a program for causal search. It has a line for each variable, so somewhat more than
# MAX_COLUMNS lines are allowed.
_TETRAD_VARIABLES = re.compile(rb"\s*/variables *\n(?:.*\n){0,5100}?/data *\n")  # Lists the states first.
_EXCEL_HINT = re.compile(rb'\n?"?sep=([ -~\t])"?[,;\t]*\n')  # A first line such as sep=; names the delimiter.
_EMPTY_LINE = re.compile(rb"(?m)^[ \t]*\n")
_REMEDY = Message(" Correct that line, or pass ", Option("delimiter"), " or ", Option("header"), ".")


def read_delimited(data: bytes, options: Options, notes: list[str]) -> RawTable:
    """Read delimited text. Fields in single quotes are read as if they were in double ones.

    To that end the two kinds of quotes are swapped, and `QUOTES_BACK` swaps them back within each name and cell.
    """
    check_lines(data)
    if not has_single_quotes(data):
        return _read(data, options, notes)
    notes.append("The fields are in single quotes, which are taken off.")
    swapped = _read(swap_quotes(data), options, notes)
    names = swapped.names and [name.translate(QUOTES_BACK) for name in swapped.names]
    columns = []
    for column in swapped.columns:
        if isinstance(column, pd.Categorical):
            column = from_codes(column.codes, [text.translate(QUOTES_BACK) for text in column.categories])
        columns.append(column)
    return RawTable(names=names, columns=columns)


def _read(data: bytes, options: Options, notes: list[str]) -> RawTable:
    """Read text whose quotes, if any, are double. The first rows decide the layout, and pandas parses the rest.

    With `options.every_row`, blank rows keep their places among the data.
    """
    preamble, hinted_delimiter = _preamble(data)
    data = data[len(preamble) :]
    first_line = 1 + preamble.count(b"\n")
    delimiter = options.delimiter or hinted_delimiter or detect_delimiter(data, notes)
    if delimiter == " ":
        data = single_spaced(data)

    lines, rows = _first_rows(data, delimiter, first_line, options)
    header, start = find_layout(rows, lines, options, notes)  # `start` is the place in `rows` of the first row of data.
    sample = rows[start:]
    if not sample and not options.every_row:
        return RawTable(names=header, columns=[])
    if header is not None and sample:
        header = _widened(header, sample, notes)
    width = usual_width(sample) if header is None else len(header)
    data = _without_footnotes(data, delimiter, width, notes)

    if options.every_row and start > 0:  # Blank rows may come first, so the data begin right under the header.
        n_header_lines = 1 + "".join(rows[start - 1]).count("\n")  # A name in quotes may hold line ends.
        line = lines[start - 1] + n_header_lines
    elif sample:
        line = lines[start]
    else:
        line = first_line + data.count(b"\n")
    offset = sum(map(len, islice(io.BytesIO(data), line - first_line)))  # The bytes before that line.
    if options.every_row and width == 1:  # Only here is an empty line a row.
        data = data[:offset] + _EMPTY_LINE.sub(b'""\n', data[offset:])

    body = Body(data=data, offset=offset, line=line, delimiter=delimiter, width=width)
    if options.every_row:
        return RawTable(names=header, columns=read_body(body, options, remedy=_REMEDY))
    numeric = _numeric_columns(sample, width, options) if len(data) > _LARGE else []
    columns = read_body(body, options, numeric, _REMEDY)
    return RawTable(names=header, columns=without_remarks(columns, notes))


def _preamble(data: bytes) -> tuple[bytes, str | None]:
    """What Tetrad or Excel would put before the table, and the delimiter if that names one."""
    variables = _TETRAD_VARIABLES.match(data)
    if variables:
        return variables[0], None
    hint = _EXCEL_HINT.match(data)
    if hint:
        return hint[0], hint[1].decode()
    return b"", None


def _first_rows(data: bytes, delimiter: str, first_line: int, options: Options) -> tuple[list[int], list[list[str]]]:
    """The lines and fields of the first rows that hold anything. Of those above a given header, only one is kept."""
    lines: list[int] = []
    rows: list[list[str]] = []
    # The rows above the header are passed over, so they need no room in the sample.
    size = sample_size(options._replace(header=None))
    for line, row in islice(records(data, delimiter, first_line), _MOST_SAMPLED):
        ends_with_delimiter = len(row) == MAX_COLUMNS + 1 and not row[-1]  # The empty last field is then no column.
        check_shape(0, MAX_COLUMNS if ends_with_delimiter else len(row))  # With 0 rows, only the width is checked.
        is_above_header = line < (options.header or 0)
        if is_blank(row) or (is_above_header and rows):
            continue
        lines.append(line)
        rows.append(row)
        if len(rows) > size:
            break
    return lines, rows


def _widened(header: list[str], rows: list[list[str]], notes: list[str]) -> list[str]:
    """Match the header to rows that all differ from it by a trailing delimiter, or by R's row names."""
    widths = {len(row) for row in rows}
    if widths == {len(header) - 1} and not header[-1]:
        return header[:-1]
    if widths == {len(header) + 1} and is_blank(row[-1] for row in rows):
        return [*header, ""]
    if has_row_names(header, rows):
        notes.append("The header has one field fewer than the rows, so these are taken to start with their names.")
        return ["", *header]
    return header


def _without_footnotes(data: bytes, delimiter: str, width: int, notes: list[str]) -> bytes:
    """Cut off the last lines, from a footnote on, if none has the fields of a row."""
    last_lines = data[-_FOOTNOTE_BYTES:].splitlines(keepends=True)[1:]  # The first may be cut short.
    line_start = len(data)
    end = len(data)
    for line in reversed(last_lines):
        # With an odd number of quotes, the line may be a part of a cell that spans lines.
        may_be_row = line.count(delimiter.encode()) == width - 1 or line.count(b'"') % 2 == 1
        if may_be_row:
            break
        line_start -= len(line)
        if FOOTNOTE.match(line.decode().lstrip('"')):
            end = line_start
    if end < len(data):
        notes.append(f"Skipped a footnote, {quoted([data[end:].decode().strip()])}.")
    return data[:end]


def _numeric_columns(rows: list[list[str]], width: int, options: Options) -> list[int]:
    """The columns whose first `rows` are many plain numbers, in a file without decimal commas.

    A *plain* number is written as Python would write it, such as -1.5 or 2e6.
    """
    if options.decimal == "," or any(len(row) != width for row in rows):
        return []
    # USUAL has the markers of a missing value, such as "NA".
    columns = [set(column) - {"", *USUAL} for column in zip(*rows, strict=True)]
    if not options.decimal and common_mark(columns) == ",":
        return []
    return [k for k, texts in enumerate(columns) if len(texts) > _MANY_IN_SAMPLE and all(map(PLAIN.fullmatch, texts))]
