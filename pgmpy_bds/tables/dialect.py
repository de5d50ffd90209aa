"""How the lines of a text file are cut into fields."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from ..checks import advise
from .columns import is_blank
from .limits import MAX_TEXT, check_text
from .notes import Caution
from .sample import COMMENT, SAMPLE_ROWS, count_usual_rows, usual_width

_DELIMITERS = "\t;|,"
_UNCLOSED = "Line {:,} opens a quote that never closes. Close it, or remove it."
_SINGLE_QUOTED = re.compile(rb"(?<![^,;|\t ])'.{0,1000}?'(?![^,;|\t ])")  # A whole field.
_FIELD_START = rb"(?m)(?:^|[,;|\t]) *"
_APOSTROPHE = re.compile(rb'"(?<=[\w\x80-\xff]")(?=[\w\x80-\xff])')  # Between two letters, once quotes are swapped.
_NO_ROW_NAME = re.compile(r"-?\d*[.,]\d\d+|")  # A fraction, or nothing.
QUOTES_BACK = str.maketrans("\x01\"'", "''\"")  # Undoes `swap_quotes`, in which \x01 stands for an apostrophe.
# How much of a file's start is looked at.
_BYTES_FOR_QUOTES = 2**17
_BYTES_FOR_DELIMITER = 2**21
_BYTES_FOR_CLEVERCSV = 2**16
_LINES_FOR_CLEVERCSV = 50
_MOST_TITLES = 3  # Lines above a table whose fields are separated by spaces.
_MANY_WORDS = 50  # A single line with more is taken for fields, and not for a phrase.


def records(data: bytes, delimiter: str, first_line: int = 1, offset: int = 0) -> Iterator[tuple[int, list[str]]]:
    """The number of the line on which each row starts, and its fields. The byte at `offset` is on `first_line`."""
    has_ended = False

    def lines() -> Iterator[str]:
        nonlocal has_ended
        stream = io.BytesIO(data)
        stream.seek(offset)
        yield from io.TextIOWrapper(stream, "utf-8", newline="\n")
        has_ended = True

    csv.field_size_limit(max(csv.field_size_limit(), MAX_TEXT))
    reader = csv.reader(lines(), delimiter=delimiter, skipinitialspace=True)
    line = first_line
    try:
        for row in reader:
            if has_ended:  # The reader looked beyond the last line for the end of this row.
                raise ValueError(_UNCLOSED.format(line))
            yield line, row
            line = first_line + reader.line_num
    except csv.Error:  # A field is too long. Either it really is, or its quote never closes.
        start = offset + sum(map(len, islice(io.BytesIO(data[offset:]), line - first_line)))
        n_quotes_in_line = data.count(b'"', start, data.find(b"\n", start))
        n_quotes_to_end = data.count(b'"', start)
        # If either number is even the quotes pair up, so the field really is too long, and `check_text` raises that
        # error.
        if n_quotes_in_line % 2 == 0 or n_quotes_to_end % 2 == 0:
            check_text(MAX_TEXT + 1, f"Line {line:,}")
        raise ValueError(_UNCLOSED.format(line)) from None


def has_single_quotes(data: bytes) -> bool:
    """Whether single quotes enclose fields in most of the first lines, or all the names, and double quotes do not."""
    lines = [line for line in data[:_BYTES_FOR_QUOTES].split(b"\n")[:SAMPLE_ROWS] if line.strip()]
    text = b"\n".join(lines)
    # The fields that single quotes enclose, for each line; then all that start with a single quote, and with a double
    # one.
    n_enclosed = [len(_SINGLE_QUOTED.findall(line)) for line in lines]
    n_opened = len(re.findall(_FIELD_START + b"'", text))
    n_double = len(re.findall(_FIELD_START + b'"', text))
    # Nine in ten of the opening quotes must close, and double quotes must be rare beside them.
    if sum(n_enclosed) == 0 or sum(n_enclosed) < 0.9 * n_opened or n_double > n_opened / 10:
        return False
    are_in_most_lines = sum(map(bool, n_enclosed)) > len(lines) / 2
    unquoted_names = _SINGLE_QUOTED.sub(b"", lines[0]).strip(b",;|\t ")  # What the first line has outside quotes.
    return are_in_most_lines or not unquoted_names


def swap_quotes(data: bytes) -> bytes:
    """With double quotes around the fields, for the parsers. `QUOTES_BACK` restores the text within them."""
    data = data.replace(b"\\'", b"\x01")
    data = data.translate(bytes.maketrans(b"'\"", b"\"'"))
    return _APOSTROPHE.sub(b"\x01", data)


def single_spaced(data: bytes) -> bytes:
    """Fields between spaces and tabs, made fit for a CSV reader: no tabs, and no spaces at the end of a line."""
    data = data.replace(b"\t", b" ")
    data = data.replace(b'\\"', b'""')  # R's way to write a quote within quotes.
    data = data.rstrip(b" ")
    return re.sub(rb"(?<! ) +\n", b"\n", data) if b" \n" in data else data


def has_row_names(header: list[str], rows: list[list[str]]) -> bool:
    """Whether each row starts with a name of its own, for which the header has no cell, as R writes them."""
    names = {row[0] for row in rows if len(row) == len(header) + 1 and not _NO_ROW_NAME.fullmatch(row[0])}
    return len(rows) > 2 and len(names) == len(rows)


def detect_delimiter(data: bytes, notes: list[str]) -> str:
    """The delimiter that cuts the most rows into equally many fields. CleverCSV decides between equals.

    CleverCSV is a library that detects dialects. `advise` ends a note with the argument to pass, and a `Caution` is a
    note that is given as a warning.
    """
    line_end = data.find(b"\n", _BYTES_FOR_DELIMITER)
    if line_end >= 0:
        data = data[: line_end + 1]
    samples = {delimiter: _sample(data, delimiter) for delimiter in _DELIMITERS}
    support = {delimiter: _support(rows) for delimiter, rows in samples.items()}
    most = max(support.values())
    best = [delimiter for delimiter in support if most > 0 and support[delimiter] == most]

    # Tabs may only pad fields that are separated by spaces, so it is not enough that they cut the first row.
    cuts_every_row = any(most == len(samples[delimiter]) for delimiter in best)
    cuts_first_row = any(len(samples[delimiter][0]) > 1 for delimiter in best if delimiter != "\t")
    if not (cuts_every_row or cuts_first_row) and _is_spaced(single_spaced(data), may_have_titles=not best):
        notes.append(advise("The columns are taken to be separated by spaces. If they are not,", "delimiter"))
        return " "
    if len(best) > 1:
        return _break_tie(data, best, notes)
    if best:
        return best[0]
    if data.strip():
        found = "No usual delimiter cuts the lines. If the table has several columns,"
        notes.append(Caution(advise(found, "delimiter")))
    return ","


def _sample(data: bytes, delimiter: str) -> list[list[str]]:
    """The first rows that hold anything, without comments unless all are such."""
    rows = []
    with suppress(ValueError):  # Under the wrong delimiter, quotes need not match.
        for _, row in islice(records(data, delimiter), SAMPLE_ROWS):
            if not is_blank(row):
                rows.append(row)
    return [row for row in rows if not COMMENT.match(row[0])] or rows  # A comment starts with # or //.


def _support(rows: list[list[str]]) -> int:
    """How many rows a delimiter cuts into the usual number of fields. 0 unless it cuts over a third of them."""
    cut = [row for row in rows if len(row) > 1]
    n_uncut = len(rows) - len(cut)
    return count_usual_rows(cut) if len(cut) > n_uncut / 2 else 0


def _break_tie(data: bytes, best: list[str], notes: list[str]) -> str:
    """One of the delimiters that cut the lines equally well."""
    import clevercsv

    head = b"".join(islice(io.BytesIO(data), _LINES_FOR_CLEVERCSV))[:_BYTES_FOR_CLEVERCSV]
    dialect = clevercsv.Detector().detect(head.decode(errors="ignore"), delimiters=best)
    delimiter = dialect.delimiter if dialect is not None and dialect.delimiter in best else best[0]
    found = f"Each of {best} cuts the lines evenly; {delimiter!r} is used. For another,"
    notes.append(Caution(advise(found, "delimiter")))
    return str(delimiter)


def _is_spaced(data: bytes, may_have_titles: bool) -> bool:
    """Whether spaces cut the rows evenly. One column of phrases has rows of all lengths, or a shorter name."""
    rows = _sample(data, " ")
    width = usual_width(rows)  # The commonest number of fields.
    n_even = count_usual_rows(rows)  # The rows that have so many.
    if len(rows) > 1 and has_row_names(rows[0], rows[1:]):
        # Phrases of two words under a name of one look the same, unless R has quoted or numbered them.
        return width > 2 or data.lstrip().startswith(b'"') or all(row[0].isdigit() for row in rows[1:])
    if may_have_titles and width > 2 and n_even > 0.9 * len(rows):  # An uneven row is reported later.
        starts_soon = any(len(row) == width for row in rows[: _MOST_TITLES + 1])
        has_one_name = len(rows[0]) == 1 and not rows[0][0].isdigit()
        return starts_soon and not has_one_name
    return width > 1 and n_even == len(rows) and (len(rows) > 1 or width > _MANY_WORDS)
