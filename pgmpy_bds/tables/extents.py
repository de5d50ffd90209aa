"""How far the sheets of an xls or ods workbook reach, checked before calamine takes the memory for them."""

import io
import re
import struct
import zipfile

from .limits import check_bytes, check_memory, check_shape

# calamine holds the whole rectangle around a sheet's filled cells, twice over, and opens all the sheets at once.
_CELL_BYTES = 64
# The record of an xls sheet's extent: its first row, its rows, its first column and its columns.
_DIMENSIONS = re.compile(rb"\0\x02\x0e\0(..\0\0..[\0\x01]\0.\0.[\0\x01])\0\0", re.DOTALL)
_ODS_ROW = re.compile(rb"<table:table[ >]|<table:table-row\b([^>]*)>")
_ODS_REPEATS = re.compile(rb"""(?:number-(?:rows|columns)-repeated|text:c)=["'](\d{1,20})""")


def check_xls(data: bytes) -> None:
    check_bytes(len(data), copies=15)
    extents = (struct.unpack("<IIHH", record) for record in _DIMENSIONS.findall(data))
    _check_cells(sum(max(bottom - top, 0) * max(right - left, 0) for top, bottom, left, right in extents), 0)


def check_ods(data: bytes) -> None:
    """A row or a cell may say that it is repeated. Those after the last filled one cost nothing."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    check_bytes(sum(member.file_size for member in archive.infolist()))
    content = archive.read("content.xml")
    starts = list(_ODS_ROW.finditer(content))
    extents, n_rows, n_bytes = [[0, 0]], 0, 0  # The rows and columns of each sheet.
    for start, stop in zip(starts, [*(match.start() for match in starts[1:]), len(content)], strict=False):
        if start[1] is None:
            extents.append([0, 0])
            n_rows = 0
            continue
        copies = 1 + _repeats(start[1])
        n_rows += copies
        if (last := content.rfind(b" office:", start.end(), stop)) >= 0:
            cells = content[start.end() : content.find(b"table-cell>", last, stop) + 1 or stop].split(b"<table:")[1:]
            repeats = [1 + _repeats(cell.partition(b">")[0]) if b"repeated" in cell else 1 for cell in cells]
            extents[-1] = [n_rows, max(extents[-1][1], sum(repeats))]
            check_shape(*extents[-1])
            n_bytes += copies * sum(
                n * _text_bytes(cell)
                for n, cell in zip(repeats, cells, strict=True)
                if n * copies > 1 or b"text:c" in cell
            )
    _check_cells(sum(height * width for height, width in extents), n_bytes)


def _repeats(xml: bytes) -> int:
    """The copies beyond the first."""
    return sum(int(n) - 1 for n in _ODS_REPEATS.findall(xml))


def _text_bytes(cell: bytes) -> int:
    text = cell.partition(b">")[2]
    return len(text) + _repeats(text)


def _check_cells(n_cells: int, text_bytes: int) -> None:
    check_memory(_CELL_BYTES * n_cells + 2 * text_bytes, f"The sheets span {n_cells:,} cells, with the empty ones")
