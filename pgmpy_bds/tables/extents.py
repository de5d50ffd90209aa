"""How far the sheets of a workbook reach, checked before its reader takes the memory for them.

openpyxl is the library that reads xlsx, and calamine the one that reads xls and ods.
"""

import io
import re
import struct
import zipfile

from .limits import MAX_COLUMNS, MAX_LINE, check_bytes, check_memory, check_shape

# calamine holds the whole rectangle around a sheet's filled cells, twice over, and opens all the sheets at once.
_CELL_BYTES = 64
_XLS_COPIES = 15  # The memory that calamine takes for an xls file, as a multiple of its size.
_MOST_GROWTH = 100  # Sheets of xlsx unpack to 5 to 30 times their size, since each cell has its own address.
_HARMLESS_BYTES = 2**23  # Up to this size, they may grow more.
# The record of an xls sheet's extent: its first row, the row after its last, and the same for its columns.
# It starts with its type, 0x0200, and its length, 14. Rows take four bytes and columns two, the lowest byte first.
_DIMENSIONS = re.compile(rb"\0\x02\x0e\0(..\0\0..[\0\x01]\0.\0.[\0\x01])\0\0", re.DOTALL)
_ODS_SHEET_OR_ROW = re.compile(rb"<table:table[ >]|<table:table-row\b([^>]*)>")  # The group has a row's attributes.
_ODS_REPEATS = re.compile(rb"""(?:number-(?:rows|columns)-repeated|text:c)=["'](\d{1,20})""")  # text:c counts spaces.


def check_xlsx(data: bytes) -> None:
    """Refuse an xlsx workbook that unpacks too far, or has an endless row."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    members = archive.infolist()
    check_bytes(sum(member.file_size for member in members), copies=1)  # The memory for one unpacked copy.
    # Only the members that grow too much.
    unpacked = sum(member.file_size for member in members if member.file_size > _MOST_GROWTH * member.compress_size)
    if unpacked > _HARMLESS_BYTES:
        raise ValueError(
            f"The workbook unpacks to {unpacked / 1e6:,.0f} MB, beyond the limit of {_MOST_GROWTH} times its size. "
            "Save the table as CSV."
        )
    for member in members:
        if "worksheets/" not in member.filename:
            continue
        with archive.open(member) as stream:  # openpyxl holds a whole row before it tells how long that is.
            while len(piece := stream.read(MAX_LINE)) == MAX_LINE:
                # "v>" ends the tag of a cell's value, and "row>" that of a row. A piece with values but no row's end
                # lies within one row of over MAX_LINE bytes.
                has_values = b"v>" in piece
                if has_values and b"row>" not in piece:
                    raise ValueError(f"A sheet has a row beyond the limit of {MAX_COLUMNS:,} columns. Save fewer.")


def check_xls(data: bytes) -> None:
    """Refuse an xls workbook whose sheets would not fit in memory."""
    check_bytes(len(data), copies=_XLS_COPIES)
    n_cells = 0
    for record in _DIMENSIONS.findall(data):
        top, bottom, left, right = struct.unpack("<IIHH", record)
        n_cells += max(bottom - top, 0) * max(right - left, 0)
    _check_cells(n_cells, text_bytes=0)


def check_ods(data: bytes) -> None:
    """Refuse an ods workbook whose sheets would not fit in memory.

    A row or a cell may say that it is repeated. Those after the last filled one cost nothing.
    """
    archive = zipfile.ZipFile(io.BytesIO(data))
    check_bytes(sum(member.file_size for member in archive.infolist()))
    content = archive.read("content.xml")
    sheet_cells = [0]  # For each sheet, the cells of the rectangle from its corner to its last filled row and column.
    n_rows = 0
    n_columns = 0
    text_bytes = 0
    tags = list(_ODS_SHEET_OR_ROW.finditer(content))
    stops = [*(tag.start() for tag in tags[1:]), len(content)]  # Each row reaches to the next tag.
    for tag, stop in zip(tags, stops, strict=False):  # Without any tag there is still one stop.
        if tag[1] is None:  # A new sheet.
            sheet_cells.append(0)
            n_rows = 0
            n_columns = 0
            continue
        row_copies = 1 + _count_repeats(tag[1])
        n_rows += row_copies
        cells = _cells_to_last_filled(content, tag.end(), stop)
        if not cells:
            continue
        copies = [1 + _count_repeats(cell.partition(b">")[0]) if b"repeated" in cell else 1 for cell in cells]
        n_columns = max(n_columns, sum(copies))
        check_shape(n_rows, n_columns)
        sheet_cells[-1] = n_rows * n_columns
        for cell, cell_copies in zip(cells, copies, strict=True):
            if row_copies * cell_copies > 1 or b"text:c" in cell:  # Any other text is no larger than in the file.
                text_bytes += row_copies * cell_copies * _count_text_bytes(cell)
    _check_cells(sum(sheet_cells), text_bytes)


def _cells_to_last_filled(content: bytes, start: int, stop: int) -> list[bytes]:
    """The XML of each cell of the row from `start` to `stop`, up to the last that has a value."""
    last_value = content.rfind(b" office:", start, stop)  # A filled cell has an attribute such as office:value-type.
    if last_value < 0:
        return []
    cell_end = content.find(b"table-cell>", last_value, stop)
    if cell_end >= 0:
        stop = cell_end + 1  # Within the closing tag, so that all of the cell's text is kept.
    return content[start:stop].split(b"<table:")[1:]


def _count_repeats(xml: bytes) -> int:
    """The copies beyond the first that the attributes in some XML ask for."""
    return sum(int(n) - 1 for n in _ODS_REPEATS.findall(xml))


def _count_text_bytes(cell: bytes) -> int:
    """At most how long a cell's text is, with its runs of spaces written out."""
    text = cell.partition(b">")[2]
    return len(text) + _count_repeats(text)


def _check_cells(n_cells: int, text_bytes: int) -> None:
    """Refuse sheets whose cells, with two copies of their repeated texts, would not fit in memory."""
    check_memory(_CELL_BYTES * n_cells + 2 * text_bytes, f"The sheets span {n_cells:,} cells, with the empty ones")
