"""From an xlsx, xls or ods workbook to columns of text.

The library openpyxl reads xlsx, and calamine the other two. A `Collector` gathers rows of (key, text) pairs into a
categorical for each key.
"""

import io
import re
import warnings
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..checks import Message, Option, advise, listing, require
from ..prepare.text import quoted
from .columns import Collector, Options, RawColumn, RawTable, from_codes, without_midnight
from .extents import check_ods, check_xls, check_xlsx
from .header import find_layout, sample_size
from .limits import readable
from .moments import show_duration
from .prose import without_remarks

_MOST_ROWS = 2**20  # Excel's own limit.
_USUAL_WIDTH = 256  # Beyond so many columns, a row's cells are usually only formatted, and empty.
_DESCRIPTIONS = {"xlsx": "xlsx workbook", "xls": ".xls workbook without a password", "ods": "OpenDocument spreadsheet"}
# Each refuses a file that would take too much memory.
_CHECKS = {"xlsx": check_xlsx, "xls": check_xls, "ods": check_ods}
_ESCAPE = re.compile(r"_x(00[01][0-9A-Fa-f]|005[Ff])_")  # How xlsx stores a control character or an underscore.
# The groups are the sign, days, hours, minutes and seconds.
_ISO_DURATION = re.compile(r"(-?)P(?:(\d+)D)?T(?=\d)(?:(\d+)H)?(?:(\d+)M)?(?:(\d+(?:\.\d+)?)S)?")


class _Sheet(NamedTuple):
    """A worksheet that is not read yet."""

    is_visible: bool
    read_rows: Callable[[], Iterable[Sequence[Any]]]  # None and "" are empty cells.


class _FilledRows(NamedTuple):
    """The rows of a sheet that hold anything. So a far cell costs no more than a near one."""

    cells: Collector  # Keyed by the place of the column.
    lines: list[int]  # The number of each row in the sheet.


def read_workbook(data: bytes, kind: str, options: Options, notes: list[str]) -> RawTable:
    """Read one sheet of a workbook whose `kind` is "xlsx", "xls" or "ods"."""
    require("openpyxl" if kind == "xlsx" else "python_calamine", "excel", f"Reading {kind}")
    with readable(_DESCRIPTIONS[kind]), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # About styles and extensions, which are not read.
        _CHECKS[kind](data)
        sheets = _xlsx_sheets(data) if kind == "xlsx" else _calamine_sheets(data)
        cells, lines = _chosen_sheet(sheets, options, notes)
    n_used = len(cells.keys())
    columns = _columns(cells)
    if kind == "ods":
        columns = [_with_durations(column) for column in columns]

    follows_empty_rows = len(lines) > 2 and lines[-1] - lines[-2] > 2  # Two or more lie above the last row.
    if follows_empty_rows and n_used > 1:
        last_cells = [column[-1] for column in columns if column[-1]]
        if len(last_cells) == 1:
            notes.append(f"Skipped {quoted(last_cells)}, which stands alone in row {lines[-1]:,}, below the table.")
            columns = [column[:-1] for column in columns]
            lines = lines[:-1]

    size = sample_size(options)
    first_cells = [[text.strip() for text in column[:size].tolist()] for column in columns]
    first_rows = [list(row) for row in zip(*first_cells, strict=True)]
    # The names or None, and the place of the first row of data.
    header, start = find_layout(first_rows, lines[:size], options, notes)
    if options.every_row:  # The caller wants the empty rows too.
        return RawTable(names=header, columns=_with_empty_rows(columns, lines, start))
    return RawTable(names=header, columns=without_remarks([column[start:] for column in columns], notes))


def _columns(cells: Collector) -> list[RawColumn]:
    """The columns from left to right. Empty ones stay, so that notes count as the sheet does, unless they are many."""
    used = sorted(cells.keys())
    # Up to one empty column for each used one, and ten more.
    has_few_gaps = bool(used) and used[-1] < 2 * len(used) + 10
    places = range(used[-1] + 1) if has_few_gaps else used
    return [cells.pop(place) for place in places]


def _with_empty_rows(columns: list[RawColumn], lines: list[int], start: int) -> list[RawColumn]:
    """Every row of the sheet under the header, which ends before row `start` of the columns."""
    place_of_line = np.full(lines[-1] + 1, -1)  # −1 for an empty row.
    place_of_line[lines] = range(len(lines))
    first_line = lines[start - 1] + 1 if start > 0 else lines[0]
    places = place_of_line[first_line:]
    # The place −1 takes the appended code −1, and that takes the appended "".
    return [from_codes(np.append(column.codes, -1)[places], [*column.categories, ""]) for column in columns]


def _with_durations(column: RawColumn) -> RawColumn:
    """An ods column with its durations as 25:00:00. calamine leaves any that is no time of day as PT25H00M00S."""
    texts = column.categories.tolist()
    if not any(map(_ISO_DURATION.fullmatch, texts)):
        return column
    for k, text in enumerate(texts):
        match = _ISO_DURATION.fullmatch(text)
        if match:
            days, hours, minutes, seconds = (float(part or 0) for part in match.groups()[1:])
            total = ((days * 24 + hours) * 60 + minutes) * 60 + seconds
            texts[k] = show_duration(-total if match[1] else total) or text
    return from_codes(column.codes, texts)


def _xlsx_sheets(data: bytes) -> dict[str, _Sheet]:
    """The worksheets by name, through openpyxl."""
    import openpyxl

    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
    sheets = {}
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # Some programs save wrong ones.
        read_rows = partial(sheet.iter_rows, values_only=True)
        sheets[sheet.title] = _Sheet(is_visible=sheet.sheet_state == "visible", read_rows=read_rows)
    return sheets


def _calamine_sheets(data: bytes) -> dict[str, _Sheet]:
    """The worksheets of xls or ods by name, without the charts and macros."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    def read_rows(name: str) -> Iterable[Sequence[Any]]:
        sheet = book.get_sheet_by_name(name)
        return sheet.iter_rows() if sheet.height else []

    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    return {
        sheet.name: _Sheet(
            is_visible=sheet.visible == SheetVisibleEnum.Visible, read_rows=partial(read_rows, sheet.name)
        )
        for sheet in book.sheets_metadata
        if sheet.typ == SheetTypeEnum.WorkSheet
    }


def _chosen_sheet(sheets: dict[str, _Sheet], options: Options, notes: list[str]) -> _FilledRows:
    """The sheet that the options name, or else the visible one with the most filled cells."""
    keeps_spaces = options.typed is not None  # Columns that are not named in `typed` are wanted as written.
    if options.sheet is not None:
        if options.sheet not in sheets:
            raise ValueError(Message(Option("sheet"), f" must be one of {listing(sheets)}, not {options.sheet!r}."))
        return _filled_rows(sheets[options.sheet], keeps_spaces)

    largest_name = ""
    largest = _FilledRows(cells=Collector(), lines=[])
    for name, sheet in sheets.items():
        if sheet.is_visible:
            rows = _filled_rows(sheet, keeps_spaces)
            if rows.cells.n_filled > largest.cells.n_filled:
                largest_name = name
                largest = rows
    if len(sheets) > 1:
        if not largest.lines:
            fault = "No visible sheet holds a table. Pass "
            raise ValueError(Message(fault, Option("sheet"), f" with one of {listing(sheets)}."))
        found = f"The workbook has {len(sheets)} sheets; the largest visible one, {largest_name!r}, is read."
        notes.append(advise(f"{found} For another,", "sheet"))
    return largest


def _filled_rows(sheet: _Sheet, keeps_spaces: bool) -> _FilledRows:
    """Read a sheet. A cell of spaces is empty, and the others lose those around them, unless it `keeps_spaces`."""
    cells = Collector()
    lines = []
    for line, row in enumerate(sheet.read_rows(), 1):
        if line > 4 * _MOST_ROWS:  # Other programs allow somewhat more than Excel.
            raise ValueError(f"A sheet goes beyond Excel's limit of {_MOST_ROWS:,} rows. Save it as CSV.")
        if row and row[0] == "" and row.count("") == len(row):  # A quick way past calamine's empty rows.
            continue
        if len(row) > _USUAL_WIDTH and row[_USUAL_WIDTH:].count(None) == len(row) - _USUAL_WIDTH:
            row = row[:_USUAL_WIDTH]
        filled = []
        for place, value in enumerate(row):
            if value is None:
                continue
            text = _text(value)
            stripped = text.strip()
            if stripped:
                filled.append((place, text if keeps_spaces else stripped))
        if filled:
            cells.add(filled)
            lines.append(line)
    return _FilledRows(cells=cells, lines=lines)


def _text(value: Any) -> str:
    """A cell's value as text."""
    if isinstance(value, str):
        return _ESCAPE.sub(lambda match: chr(int(match[1], 16)), value) if "_x" in value else value
    if isinstance(value, float):
        return f"{value:.15g}"  # As Excel shows it: 0.1 + 0.2 is 0.3.
    return without_midnight(str(value))
