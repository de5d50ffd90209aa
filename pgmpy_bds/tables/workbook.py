"""From an xlsx, xls or ods workbook to columns of text."""

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any

import numpy as np

from ..checks import Message, Option, advise, listing, require
from ..prepare.text import quoted
from .columns import Collector, Options, RawTable, from_codes
from .extents import check_ods, check_xls
from .header import find_layout, sample_size
from .limits import MAX_COLUMNS, MAX_LINE, check_bytes, readable
from .prose import without_remarks

_MOST_ROWS = 2**20  # Excel's own limit.
_NAMES = {"xlsx": "xlsx workbook", "xls": ".xls workbook without a password", "ods": "OpenDocument spreadsheet"}
_MOST_GROWTH = 100  # Sheets unpack to 5 to 30 times their size, since each cell has its own address.
_ESCAPE = re.compile(r"_x(00[01][0-9A-Fa-f]|005[Ff])_")


# A sheet's rows, of which `None` and "" are empty cells. They are read only when they are asked for.
_Rows = Callable[[], Iterable[Sequence[Any]]]


def read_workbook(data: bytes, kind: str, options: Options, notes: list[str]) -> RawTable:
    require("openpyxl" if kind == "xlsx" else "python_calamine", "excel", f"Reading {kind}")
    with readable(_NAMES[kind]), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # About styles and extensions, which are not read.
        {"xlsx": _check_xlsx, "xls": check_xls, "ods": check_ods}[kind](data)
        sheets = _xlsx_sheets(data) if kind == "xlsx" else _calamine_sheets(data)
        cells, lines = _chosen_sheet(sheets, options.sheet, notes)
    used = sorted(cells.keys())
    is_compact = used and used[-1] < 2 * len(used) + 10
    columns = [cells.pop(key) for key in (range(used[-1] + 1) if is_compact else used)]
    if len(lines) > 2 and len(used) > 1 and lines[-1] - lines[-2] > 2:  # After empty rows.
        last = [column[-1] for column in columns if column[-1]]
        if len(last) == 1:
            notes.append(f"Skipped {quoted(last)}, which stands alone in row {lines[-1]:,}, below the table.")
            columns = [column[:-1] for column in columns]
    size = sample_size(options)
    rows = [list(row) for row in zip(*(column[:size].tolist() for column in columns), strict=True)]
    header, start = find_layout(rows, lines[:size], options, notes)
    if not options.every_row:
        return RawTable(header, without_remarks([column[start:] for column in columns], notes))
    lines = lines[: len(columns[0])]
    places = np.full(lines[-1] + 1, -1)  # For each row of the sheet, its place in the columns, if it holds anything.
    places[lines] = range(len(lines))
    places = places[lines[start - 1] + 1 if start else lines[0] :]
    return RawTable(header, [from_codes(np.append(c.codes, -1)[places], [*c.categories, ""]) for c in columns])


def _check_xlsx(data: bytes) -> None:
    archive = zipfile.ZipFile(io.BytesIO(data))
    members = archive.infolist()
    check_bytes(sum(member.file_size for member in members), copies=1)
    unpacked = sum(m.file_size for m in members if m.file_size > _MOST_GROWTH * m.compress_size)
    if unpacked > 2**23:
        raise ValueError(
            f"The workbook unpacks to {unpacked / 1e6:,.0f} MB, beyond the limit of {_MOST_GROWTH} times its size. "
            "Save the table as CSV."
        )
    for member in members:  # openpyxl holds a whole row before it tells how long that is.
        with archive.open(member) as stream:
            while "worksheets/" in member.filename and len(piece := stream.read(MAX_LINE)) == MAX_LINE:
                if b"row>" not in piece and b"v>" in piece:
                    raise ValueError(f"A sheet has a row beyond the limit of {MAX_COLUMNS:,} columns. Save fewer.")


def _xlsx_sheets(data: bytes) -> dict[str, tuple[bool, _Rows]]:
    """For each sheet's name, whether it is visible, and its rows."""
    import openpyxl

    sheets = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False).worksheets
    for sheet in sheets:
        sheet.reset_dimensions()  # Some programs save wrong ones.
    return {s.title: (s.sheet_state == "visible", partial(s.iter_rows, values_only=True)) for s in sheets}


def _calamine_sheets(data: bytes) -> dict[str, tuple[bool, _Rows]]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    def rows(name: str) -> Iterable[Sequence[Any]]:
        sheet = book.get_sheet_by_name(name)
        return sheet.iter_rows() if sheet.height else []

    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    return {s.name: (s.visible == SheetVisibleEnum.Visible, partial(rows, s.name)) for s in sheets}


def _chosen_sheet(
    sheets: dict[str, tuple[bool, _Rows]], name: str | None, notes: list[str]
) -> tuple[Collector, list[int]]:
    if name is not None:
        if name not in sheets:
            raise ValueError(Message(Option("sheet"), f" must be one of {listing(sheets)}, not {name!r}."))
        return _cells(sheets[name][1])
    visible = ((title, _cells(rows)) for title, (is_visible, rows) in sheets.items() if is_visible)
    name, found = max(visible, key=lambda sheet: sheet[1][0].n_filled, default=("", (Collector(), [])))
    if len(sheets) > 1 and not found[1]:
        parts = "No visible sheet holds a table. Pass ", Option("sheet"), f" with one of {listing(sheets)}."
        raise ValueError(Message(*parts))
    if len(sheets) > 1:
        chosen = f"The workbook has {len(sheets)} sheets; the largest visible one, {name!r}, is read."
        notes.append(advise(f"{chosen} For another,", "sheet"))
    return found


def _cells(rows: _Rows) -> tuple[Collector, list[int]]:
    """The rows that hold anything, and their numbers. So a far cell costs no more than a near one."""
    cells, lines = Collector(), []
    for line, row in enumerate(rows(), 1):
        if line > 4 * _MOST_ROWS:
            raise ValueError(f"A sheet goes beyond Excel's limit of {_MOST_ROWS:,} rows. Save it as CSV.")
        if row and row[0] == "" and row.count("") == len(row):
            continue
        if len(row) > 256 and row[256:].count(None) == len(row) - 256:  # Formatted, but empty.
            row = row[:256]
        if filled := [(k, text) for k, value in enumerate(row) if value is not None and (text := _text(value))]:
            cells.add(filled)
            lines.append(line)
    return cells, lines


def _text(value: Any) -> str:
    if isinstance(value, str):
        return (_ESCAPE.sub(lambda match: chr(int(match[1], 16)), value) if "_x" in value else value).strip()
    if isinstance(value, float):
        return f"{value:.15g}"  # As Excel shows it: 0.1 + 0.2 is 0.3.
    return str(value).removesuffix(" 00:00:00")
