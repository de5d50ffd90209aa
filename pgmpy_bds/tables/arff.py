"""From Weka's ARFF to columns of text. SciPy's reader knows neither strings nor sparse rows.

The header declares each attribute. The rows under @data are rewritten as CSV, and parsed as such.
"""

import re
from datetime import datetime, timezone
from functools import partial
from typing import NamedTuple

from ..prepare.markers import AMONG_NUMBERS, find_markers
from ..prepare.scale import find_scale
from ..prepare.text import quoted, tidy
from ..states import in_natural_order
from .body import Body, read_body
from .columns import Options, RawColumn, RawTable, from_codes, without_midnight
from .dialect import single_spaced
from .limits import check_lines, check_memory, check_shape
from .notes import Caution, about_columns

_START = re.compile(rb"(?i)(?:%[^\n]*\n|\s)*@relation\s")
_MOST_COMMENT_BYTES = 2**20  # Before @relation.
_DATA = re.compile(rb"(?im)^[ \t]*@data\b.*\n?")
_QUOTED = rb"""'(?:[^'\\\n]|\\.)*'|"(?:[^"\\\n]|\\.)*\""""  # A string in either kind of quotes, with \ escapes.
# An attribute's name, its type or its {states}, and the rest of the line, which for a date is its pattern.
_ATTRIBUTE = re.compile(
    rb"(?im)^[ \t]*@attribute\s+(%b|[^\s{]+)\s*(\{(?:%b|[^}])*\}|\w*)[ \t]*(%b|[^%%\n]*)" % ((_QUOTED,) * 3)
)
_STATE = re.compile(rb"%b|[^\s,{}]+" % _QUOTED)
_SPARSE_ROW = re.compile(rb"(?m)^[ \t]*\{(.*?)\}[ \t,]*(?:%.*)?$")  # A line in braces, and perhaps a comment.
_SPARSE_ENTRY = re.compile(rb"(\d+)\s+(%b|[^\s,}]+)" % _QUOTED)  # An attribute's place, and its value.
_ROW_WEIGHT = re.compile(rb"(?m)[\s,]\{ *[\d.]+ *\} *(?:%.*)?$")  # Such as {2}, after a row's values.
_NOT_CSV = re.compile(rb"(?m)(?<![^\s,])(?:%b|%%.*|\?(?![^\s,]))" % _QUOTED)  # Strings, comments, missing values.
_MANY_LINES = re.compile(rb"(?:.*\n?){1,10000}")  # Cuts a text into pieces of whole lines.
_CSV_FIELD = re.compile(rb'(?:"[^"]*"|[^,"])+')
# From the letters of Java's date patterns, by how often each is written, to Python's codes. The first match counts.
_DATE_CODES = {
    "y{3,}|y(?!y)": "%Y",
    "yy": "%y",
    "M{4,}": "%B",
    "MMM": "%b",
    "M+": "%m",
    "d+": "%d",
    "D+": "%j",
    "E{4,}": "%A",
    "E+": "%a",
    "H+": "%H",
    "h+": "%I",
    "m+": "%M",
    "s+": "%S",
    "S+": "%f",
    "a+": "%p",
    "[XZ]+": "%z",
    "z+": "%Z",
    "%": "%%",
}
_DATE_PART = re.compile("|".join([*_DATE_CODES, "'[^']*'"]))  # Letters in quotes stand for themselves.


class _Attribute(NamedTuple):
    """A column as the header declares it."""

    name: str
    kind: bytes  # In small letters, such as b"numeric" or b"date". For a nominal attribute, its list in braces.
    states: list[bytes]  # Those of a nominal attribute, as they are written.
    date_pattern: str


def is_arff(data: bytes) -> bool:
    """Whether a text starts with @relation, after any comments."""
    return bool(_START.match(data, 0, _MOST_COMMENT_BYTES))


def read_arff(data: bytes, options: Options, notes: list[str]) -> RawTable:
    """Read ARFF, or KEEL's variant of it, in UTF-8.

    KEEL is a collection of data sets. `notes` gathers what the user is to be told.
    """
    check_lines(data)
    start = _DATA.search(data)
    attributes = _attributes(data[: start.start()]) if start else []
    if not start or not attributes or any(attribute.kind == b"relational" for attribute in attributes):
        raise ValueError("The ARFF file needs @attribute lines, none of them relational, and @data. Save it as CSV.")
    first_line = data.count(b"\n", 0, start.end()) + 1
    columns = _read_rows(data[start.end() :], first_line, attributes, options)

    declared = {}  # The states of each attribute, by its name. `tidy` takes off stray spaces and invisible characters.
    misfits = {}  # A warning for each attribute whose dates do not fit its pattern.
    for k, (attribute, column) in enumerate(zip(attributes, columns, strict=False)):  # Without rows, no columns.
        states = [tidy(_unquoted(state).decode()) for state in attribute.states if state != b"?"]
        declared[tidy(attribute.name)] = states
        if _would_be_measured(states):
            columns[k] = column.reorder_categories(in_natural_order(column.categories.tolist()), ordered=True)
        elif attribute.kind == b"date":
            try:
                columns[k] = _with_iso_dates(column, attribute.date_pattern)
            except ValueError as misfit:
                misfits[attribute.name] = Caution(f"{misfit}, so that pattern is not used.")
    if misfits:
        notes.append(about_columns(misfits))
    return RawTable(names=[attribute.name for attribute in attributes], columns=columns, declared=declared)


def _attributes(header: bytes) -> list[_Attribute]:
    return [
        _Attribute(
            name=_unquoted(name).decode(),
            kind=kind.lower(),
            states=_STATE.findall(kind) if kind.startswith(b"{") else [],
            date_pattern=_unquoted(rest.strip()).decode(),
        )
        for name, kind, rest in _ATTRIBUTE.findall(header)
    ]


def _read_rows(rows: bytes, first_line: int, attributes: list[_Attribute], options: Options) -> list[RawColumn]:
    """The columns of the text under @data. To Weka, tabs and surplus commas are white space."""
    width = len(attributes)
    check_shape(rows.count(b"\n"), width)
    if b"{" in rows:
        rows = _without_sparse_rows(rows, attributes)
    if any(sign in rows for sign in (b"'", b'"', b"%", b"?")):  # In pieces, since each match takes memory.
        rows = b"".join(_NOT_CSV.sub(_as_csv, piece[0]) for piece in _MANY_LINES.finditer(rows))
    delimiter = "," if b"," in rows or width == 1 else " "
    rows = single_spaced(rows) if delimiter == " " else rows.replace(b"\t", b" ")

    body = Body(data=rows, offset=0, line=first_line, delimiter=delimiter, width=width)
    try:
        return read_body(body, options)
    except ValueError:  # Looking at each line is slow, and few files need it.
        rows = re.sub(rb".+", partial(_without_empty_fields, width), rows)
        return read_body(body._replace(data=rows), options)


def _without_sparse_rows(rows: bytes, attributes: list[_Attribute]) -> bytes:
    """Write out each row such as {2 yes, 7 1.5}, which leaves out each 0 and each first state."""
    omitted = [attribute.states[0] if attribute.states else b"0" for attribute in attributes]
    unpacked_bytes = rows.count(b"{") * len(b",".join(omitted))
    # The factor allows for the copies that are made while the rows are rewritten and parsed.
    check_memory(4 * unpacked_bytes, "The sparse rows unpack to a large table")
    if _ROW_WEIGHT.search(rows):
        raise ValueError("The ARFF file weighs its rows, as in {2}. Make the weights an attribute.")

    def written_out(match: re.Match[bytes]) -> bytes:
        row = omitted.copy()
        for digits, value in _SPARSE_ENTRY.findall(match[1]):
            place = int(digits)
            if place >= len(row):
                raise ValueError(f"A sparse row sets attribute {place}, but the last is {len(row) - 1}. Correct it.")
            row[place] = value
        return b",".join(row)

    return _SPARSE_ROW.sub(written_out, rows)


def _as_csv(match: re.Match[bytes]) -> bytes:
    """A comment, a missing value or a quoted string, as CSV has it."""
    if match[0].startswith(b"%"):
        return b""
    if match[0] == b"?":
        return b'""'
    return b'"%b"' % _unquoted(match[0]).replace(b'"', b'""')


def _unquoted(text: bytes) -> bytes:
    """Without its quotes and backslashes, if it has quotes. An escaped line end or tab becomes a space."""
    if len(text) < 2 or text[:1] not in b"'\"":
        return text
    return re.sub(rb"\\(.)", lambda match: b" " if match[1] in b"nrt" else match[1], text[1:-1])


def _without_empty_fields(width: int, line: re.Match[bytes]) -> bytes:
    """A line without its empty fields, if it has a value for each attribute. Otherwise they are missing values."""
    fields = [field for field in _CSV_FIELD.findall(line[0]) if field.strip()]
    return b",".join(fields) if len(fields) == width else line[0]


def _would_be_measured(states: list[str]) -> bool:
    """Whether declared states would be binned as numbers, or lose an "NA" among them, unless they are made ordered."""
    # Texts that may mean a missing value: "NA" or "?", and those such as "*" that do so only among numbers.
    markers = find_markers(states, None) | set(filter(AMONG_NUMBERS.fullmatch, states))
    others = [state for state in states if state not in markers]
    if markers and find_scale(others):  # The others are numbers, dates or times.
        return True
    # A rule of thumb: a long list of whole numbers could pass for a measure.
    return len(others) > 10 and all(map(str.isdigit, others))


def _with_iso_dates(column: RawColumn, java_pattern: str) -> RawColumn:
    """The column with its dates in ISO's form, and in UTC. A date that does not fit the pattern is a ValueError."""
    pattern = _DATE_PART.sub(_python_code, java_pattern)
    if not re.search("%[mbBj]", pattern):  # A time of day, or a year alone, is plain as it is.
        return column
    texts = [_iso_date(text.strip(), pattern, java_pattern) for text in column.categories.tolist()]
    return from_codes(column.codes, texts)


def _python_code(part: re.Match[str]) -> str:
    """One part of Java's pattern for dates as `strptime` has it."""
    if part[0].startswith("'"):
        return part[0][1:-1] or "'"
    return next(code for letters, code in _DATE_CODES.items() if re.fullmatch(letters, part[0]))


def _iso_date(text: str, pattern: str, java_pattern: str) -> str:
    if not text:
        return ""
    try:
        date = datetime.strptime(text, pattern)
    except (ValueError, re.error):
        raise ValueError(f"{quoted([text])} does not fit {java_pattern!r}") from None
    if date.tzinfo:
        date = date.astimezone(timezone.utc).replace(tzinfo=None)
    return without_midnight(str(date))
