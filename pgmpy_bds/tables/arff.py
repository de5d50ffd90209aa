"""From Weka's ARFF to columns of text. SciPy's reader knows neither strings nor sparse rows."""

import re
from datetime import datetime, timezone
from functools import partial

from ..prepare.markers import AMONG_NUMBERS, find_markers
from ..prepare.scale import find_scale
from ..prepare.text import quoted, tidy
from ..states import in_natural_order
from .body import Body, read_body
from .columns import Options, RawColumn, RawTable, from_codes
from .dialect import single_spaced
from .limits import check_lines, check_memory, check_shape

ARFF = re.compile(rb"(?i)(?:%[^\n]*\n|\s)*@relation\s")
_QUOTED = rb"""'(?:[^'\\\n]|\\.)*'|"(?:[^"\\\n]|\\.)*\""""
_ATTRIBUTE = re.compile(
    rb"(?im)^[ \t]*@attribute\s+(%b|[^\s{]+)\s*(\{(?:%b|[^}])*\}|\w*)[ \t]*(%b|[^%%\n]*)" % ((_QUOTED,) * 3)
)
_VALUE = re.compile(rb"%b|[^\s,{}]+" % _QUOTED)
_ENTRY = re.compile(rb"(\d+)\s+(%b|[^\s,}]+)" % _QUOTED)
_SPECIAL = re.compile(rb"(?m)(?<![^\s,])(?:%b|%%.*|\?(?![^\s,]))" % _QUOTED)  # Strings, comments, missing values.
_FIELD = re.compile(rb'(?:"[^"]*"|[^,"])+')
# The letters of Java's date patterns, by how often each is written.
_DATE_CODES = {
    "y{3,}|y(?!y)": "%Y", "yy": "%y", "M{4,}": "%B", "MMM": "%b", "M+": "%m", "d+": "%d", "D+": "%j", "E{4,}": "%A",
    "E+": "%a", "H+": "%H", "h+": "%I", "m+": "%M", "s+": "%S", "S+": "%f", "a+": "%p", "[XZ]+": "%z", "z+": "%Z",
    "%": "%%",
}  # fmt: skip
_DATE_PART = re.compile("|".join(f"({letters})" for letters in _DATE_CODES) + "|'([^']*)'")


def is_arff(data: bytes) -> bool:
    return bool(ARFF.match(data, 0, 2**20))


def read_arff(data: bytes, options: Options, notes: list[str]) -> RawTable:
    check_lines(data)
    start = re.search(rb"(?im)^[ \t]*@data\b.*\n?", data)
    attributes = _ATTRIBUTE.findall(data[: start.start()]) if start else []
    if not start or not attributes or any(kind.lower() == b"relational" for _, kind, _ in attributes):
        raise ValueError("The ARFF file needs @attribute lines, none of them relational, and @data. Save it as CSV.")
    body, line = data[start.end() :], data.count(b"\n", 0, start.end()) + 1
    check_shape(body.count(b"\n"), len(attributes))
    nominal = [_VALUE.findall(kind) if kind.startswith(b"{") else [] for _, kind, _ in attributes]
    if b"{" in body:  # A sparse row leaves out each 0, and each first state.
        usual = [states[0] if states else b"0" for states in nominal]
        check_memory(4 * body.count(b"{") * len(b",".join(usual)), "The sparse rows unpack to a large table")
        if re.search(rb"(?m)[\s,]\{ *[\d.]+ *\} *(?:%.*)?$", body):
            raise ValueError("The ARFF file weighs its rows, as in {2}. Make the weights an attribute.")
        body = re.sub(rb"(?m)^[ \t]*\{(.*?)\}[ \t,]*(?:%.*)?$", lambda match: _dense(match[1], usual), body)
    if any(mark in body for mark in (b"'", b'"', b"%", b"?")):  # In pieces, since each match takes memory.
        body = b"".join(_SPECIAL.sub(_as_csv, piece[0]) for piece in re.finditer(rb"(?:.*\n?){1,10000}", body))
    delimiter = "," if b"," in body or len(attributes) == 1 else " "
    body = body.replace(b"\t", b" ")  # To Weka, tabs and surplus commas are white space.
    body = single_spaced(body) if delimiter == " " else body
    try:
        columns = read_body(Body(body, 0, line, delimiter, len(attributes)), options)
    except ValueError:  # Looking at each line is slow, and few files need it.
        body = re.sub(rb".+", partial(_without_empty_fields, len(attributes)), body)
        columns = read_body(Body(body, 0, line, delimiter, len(attributes)), options)
    names, declared = [_unquoted(name).decode() for name, _, _ in attributes], {}
    for k, (name, column, (_, kind, pattern)) in enumerate(zip(names, columns, attributes, strict=False)):
        states = declared[tidy(name)] = [tidy(_unquoted(state).decode()) for state in nominal[k] if state != b"?"]
        if _would_be_measured(states):
            columns[k] = column.reorder_categories(in_natural_order(column.categories.tolist()), ordered=True)
        elif kind.lower() == b"date":
            columns[k] = _dated(name, column, _unquoted(pattern.strip()).decode(), notes)
    return RawTable(names, columns, declared)


def _without_empty_fields(width: int, line: re.Match[bytes]) -> bytes:
    """In a line that has a value for each attribute. In any other, an empty field is a missing value."""
    fields = [field for field in _FIELD.findall(line[0]) if field.strip()]
    return b",".join(fields) if len(fields) == width else line[0]


def _would_be_measured(states: list[str]) -> bool:
    """Whether declared states would be binned as numbers, or lose an "NA" among them. Ordered ones are kept."""
    markers = find_markers(states, None) | set(filter(AMONG_NUMBERS.fullmatch, states))
    others = [state for state in states if state not in markers]
    return bool(markers and find_scale(others)) or (len(others) > 10 and all(map(str.isdigit, others)))


def _dated(name: str, column: RawColumn, pattern: str, notes: list[str]) -> RawColumn:
    """With its dates in ISO's form. A time of day, or a year alone, is plain as it is."""
    codes = list(_DATE_CODES.values())
    form = _DATE_PART.sub(
        lambda m: codes[(m.lastindex or 0) - 1] if m[len(codes) + 1] is None else m[0][1:-1] or "'", pattern
    )
    if not re.search("%[mbBj]", form):
        return column
    texts = []
    for text in map(str.strip, column.categories.tolist()):
        try:
            date = datetime.strptime(text, form) if text else None
        except (ValueError, re.error):
            notes.append(
                f"Column {quoted([name])}: {quoted([text])} does not fit {pattern!r}, so that pattern is not used."
            )
            return column
        date = date.astimezone(timezone.utc).replace(tzinfo=None) if date and date.tzinfo else date
        texts.append(str(date or "").removesuffix(" 00:00:00"))
    return from_codes(column.codes, texts)


def _unquoted(text: bytes) -> bytes:
    if len(text) < 2 or text[:1] not in b"'\"":
        return text
    return re.sub(rb"\\(.)", lambda match: b" " if match[1] in b"nrt" else match[1], text[1:-1])


def _as_csv(match: re.Match[bytes]) -> bytes:
    if match[0].startswith(b"%"):
        return b""
    return b'""' if match[0] == b"?" else b'"%b"' % _unquoted(match[0]).replace(b'"', b'""')


def _dense(entries: bytes, usual: list[bytes]) -> bytes:
    row = usual.copy()
    for place, value in _ENTRY.findall(entries):
        if int(place) >= len(row):
            raise ValueError(f"A sparse row sets attribute {int(place)}, but the last is {len(row) - 1}. Correct it.")
        row[int(place)] = value
    return b",".join(row)
