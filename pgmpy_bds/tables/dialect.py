"""How the lines of a text file are cut into fields."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from ..checks import advise
from .header import COMMENT, SAMPLE_ROWS, usual_width
from .limits import MAX_TEXT, check_text

_DELIMITERS = "\t;|,"
_UNCLOSED = "Line {:,} opens a quote that never closes. Close it, or remove it."
_SINGLE_QUOTED = re.compile(rb"(?<![^,;|\t ])'.{0,1000}?'(?![^,;|\t ])")
QUOTES_BACK = str.maketrans("\x01\"'", "''\"")


def records(data: bytes, delimiter: str, first_line: int = 1, offset: int = 0) -> Iterator[tuple[int, list[str]]]:
    """Each row, with the line on which it starts."""
    ended = False

    def lines() -> Iterator[str]:
        nonlocal ended
        stream = io.BytesIO(data)
        stream.seek(offset)
        yield from io.TextIOWrapper(stream, "utf-8", newline="\n")
        ended = True

    csv.field_size_limit(max(csv.field_size_limit(), MAX_TEXT))
    reader = csv.reader(lines(), delimiter=delimiter, skipinitialspace=True)
    line = first_line
    try:
        for row in reader:
            if ended:
                raise ValueError(_UNCLOSED.format(line))
            yield line, row
            line = first_line + reader.line_num
    except csv.Error:
        start = offset + sum(map(len, islice(io.BytesIO(data[offset:]), line - first_line)))
        if data.count(b'"', start) % 2 == 0 or data.count(b'"', start, data.find(b"\n", start)) % 2 == 0:
            check_text(MAX_TEXT + 1, f"Line {line:,}")
        raise ValueError(_UNCLOSED.format(line)) from None


def has_single_quotes(data: bytes) -> bool:
    """Whether single quotes enclose fields in most of the first lines, or all the names, and double quotes do not."""
    lines = [line for line in data[: 2**17].split(b"\n")[:SAMPLE_ROWS] if line.strip()]
    found = [len(_SINGLE_QUOTED.findall(line)) for line in lines]
    n_opened, n_double = (len(re.findall(rb"(?m)(?:^|[,;|\t]) *" + quote, b"\n".join(lines))) for quote in (b"'", b'"'))
    if not sum(found) or sum(found) < 0.9 * n_opened or n_double > n_opened / 10:
        return False
    return sum(map(bool, found)) > len(lines) / 2 or not _SINGLE_QUOTED.sub(b"", lines[0]).strip(b",;|\t ")


def swap_quotes(data: bytes) -> bytes:
    """With double quotes around the fields, for the parsers. `QUOTES_BACK` restores the text within them."""
    data = data.replace(b"\\'", b"\x01").translate(bytes.maketrans(b"'\"", b"\"'"))
    return re.sub(rb'"(?<=[\w\x80-\xff]")(?=[\w\x80-\xff])', b"\x01", data)  # An apostrophe, as in 'it's'.


def single_spaced(data: bytes) -> bytes:
    """Fields between spaces and tabs, made fit for a CSV reader. R writes a quote within quotes as \\"."""
    data = data.replace(b"\t", b" ").replace(b'\\"', b'""').rstrip(b" ")
    return re.sub(rb"(?<! ) +\n", b"\n", data) if b" \n" in data else data


def has_row_names(header: list[str], rows: list[list[str]]) -> bool:
    """Whether each row starts with a name of its own, for which the header has no cell, as R writes them."""
    firsts = {row[0] for row in rows if len(row) == len(header) + 1 and not re.fullmatch(r"-?\d*[.,]\d\d+|", row[0])}
    return len(firsts) == len(rows) > 2


def detect_delimiter(data: bytes, notes: list[str]) -> str:
    """The delimiter that cuts the most rows into equally many fields. CleverCSV decides between equals."""
    data = data[: data.find(b"\n", 2**21) + 1 or None]
    samples = {delimiter: _sample(data, delimiter) for delimiter in _DELIMITERS}
    support = {}
    for delimiter, rows in samples.items():
        cut = [row for row in rows if len(row) > 1]
        support[delimiter] = usual_width(cut)[1] if len(cut) > sum(len(row) == 1 for row in rows) / 2 else 0
    best = [delimiter for delimiter in support if support[delimiter] == max(support.values()) > 0]
    is_even = any(support[d] == len(samples[d]) or (d != "\t" and len(samples[d][0]) > 1) for d in best)
    if not is_even and _is_spaced(single_spaced(data), n_titles=0 if best else 3):
        notes.append(advise("The columns are taken to be separated by spaces. If they are not,", "delimiter"))
        return " "
    if not best and data.strip():
        notes.append(advise("No usual delimiter cuts the lines. If the table has several columns,", "delimiter"))
    if len(best) < 2:
        return best[0] if best else ","

    import clevercsv

    text = b"".join(islice(io.BytesIO(data), 50))[: 2**16].decode(errors="ignore")
    dialect = clevercsv.Detector().detect(text, delimiters=best)
    delimiter = dialect.delimiter if dialect is not None and dialect.delimiter in best else best[0]
    notes.append(advise(f"Each of {best} cuts the lines evenly; {delimiter!r} is used. For another,", "delimiter"))
    return str(delimiter)


def _sample(data: bytes, delimiter: str) -> list[list[str]]:
    rows: list[list[str]] = []
    with suppress(ValueError):  # Under the wrong delimiter, quotes need not match.
        rows.extend(row for _, row in islice(records(data, delimiter), SAMPLE_ROWS) if any(map(str.strip, row)))
    return [row for row in rows if not COMMENT.match(row[0])] or rows


def _is_spaced(data: bytes, n_titles: int) -> bool:
    """Whether spaces cut the rows evenly. One column of phrases has rows of all lengths, or a shorter name."""
    rows = _sample(data, " ")
    width, n_even = usual_width(rows)
    if len(rows) > 1 and has_row_names(rows[0], rows[1:]):
        return width > 2 or data.lstrip().startswith(b'"') or all(row[0].isdigit() for row in rows[1:])
    if width > 2 and n_titles and n_even > 0.9 * len(rows):  # An uneven row is reported later.
        return sum(len(row) == width for row in rows[: n_titles + 1]) > 0 and (len(rows[0]) > 1 or rows[0][0].isdigit())
    return width > 1 and n_even == len(rows) and (len(rows) > 1 or width > 50)
