"""From a path or a stream to unpacked bytes, and which format they have."""

import bz2
import gzip
import io
import lzma
import os
import re
import zipfile
from typing import Any

from ..checks import listing
from .limits import check_bytes, readable

# The keys of the next three tables are patterns for the first bytes of a file.
_PACKED: dict[bytes, Any] = {
    rb"\x1f\x8b": gzip.open,
    # After the block size comes the mark of a first block, or of the end of an empty stream.
    rb"BZh\d(?:1AY&SY|\x17rE8P)": bz2.open,
    rb"\xfd7zXZ\0": lzma.open,
}
_READ = {
    # A text may start with these letters too, so a binary byte must follow.
    rb"PAR1(?:\x15|.*\0)": "parquet",
    # Before Stata 13, a file starts with its release (104 to 115), its byte order and a 1.
    rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01": "stata",
    rb"\xd0\xcf\x11\xe0": "xls",
    rb"\$FL[23]@": "sav",  # SPSS's system file, and then its portable one.
    rb".{40}ASCII SPSS PORT FILE": "por",
    rb"\0{12}\xc2\xea\x81\x60": "sas7bdat",
    rb"HEADER RECORD\*{7}": "xport",  # SAS's transport file.
}
_REFUSED = {
    rb"\0{12}\xc2\xea\x81\x63": "a SAS catalog of formats",
    rb"\*\*COMPRESSED\*\* ": "a SAS file from PROC CPORT",
    rb"ARROW1\0|FEA1\0": "a Feather (Arrow) file",
    rb"RD[ABX][23]\n|X\n\0\0\0[\x02\x03]": "an R data file (RData or RDS)",
    rb"SQLite format 3\0": "an SQLite database",
    rb"\x89HDF": "an HDF5 file",
    rb"MATLAB \d\.\d MAT": "a MATLAB file",
    rb"\x93NUMPY": "a NumPy file",
    rb"\x80[\x02-\x05]": "a Python pickle",
    rb"Obj\x01": "an Avro file",
    rb"%PDF-": "a PDF document",
    rb"(?i)(?:\xef\xbb\xbf)?\s*<(?:!doctype html|html|table)[\s>]": "an HTML page",
    rb"(?:\xef\xbb\xbf)?<\?xml": "an XML file",
    rb"\x28\xb5\x2f\xfd": "a Zstandard (.zst) archive",
    rb"7z\xbc\xaf|Rar!\x1a": "a 7z or RAR archive",
    rb".{257}ustar[\0 ]": "a tar archive",
}
# The keys of the next two are members that a zip archive of this kind holds.
_REFUSED_ZIPS = {
    "xl/workbook.bin": "a binary .xlsb workbook",
    "word/document.xml": "a Word document",
    "Index/Document.iwa": "a Numbers document",
}
_WORKBOOKS = {"[Content_Types].xml": "xlsx", "META-INF/manifest.xml": "ods"}
_TABLE_NAME = re.compile(
    r"(?i)\.(?:csv|tsv|tab|data?|xlsx|parquet|arff|jsonl?|ndjson|dta|xls|ods|z?sav|por|sas7bdat|xpt)$"
)
_HIDDEN_NAME = re.compile(r"(?:^|/)\.[^./]")  # A file or a folder whose name starts with a dot.
_ZIP_STARTS = (b"PK\x03\x04", b"PK\x05\x06")  # The second is that of an empty archive.
_SIGNATURE_BYTES = 512  # The patterns are matched with so many of the first bytes.
_MOST_LAYERS = 3  # Of packing, as in a workbook in a zip archive that is packed with gzip.
_CHUNK_BYTES = 2**24


def open_source(source: Any, notes: list[str]) -> tuple[str, bytes]:
    """The format, which is one of `_READ`, "xlsx", "ods" or "text", and the unpacked bytes."""
    data = _contents(source)
    with readable("xlsx workbook or archive"):  # Turns a library's failure into a plain ValueError.
        for _ in range(_MOST_LAYERS):
            if data.startswith(_ZIP_STARTS):
                with zipfile.ZipFile(io.BytesIO(data)) as archive:
                    workbook = _kind_of_workbook(archive)
                    if workbook:
                        return workbook, data
                    data = _read_to_end(archive.open(_table_in(archive, notes)))
                continue
            open_packed = _look_up(_PACKED, data)
            if open_packed is None:
                break
            data = _read_to_end(open_packed(io.BytesIO(data)))

    refused = _look_up(_REFUSED, data)
    if refused:
        raise _refusal(refused)
    if data.startswith(b"PAR1") and data.endswith(b"PAR1"):
        return "parquet", data
    return _look_up(_READ, data) or "text", data


def _contents(source: Any) -> bytes:
    """The bytes of a path or an open file."""
    if isinstance(source, (str, os.PathLike)):
        with open(os.path.expanduser(source), "rb") as file:
            size = os.fstat(file.fileno()).st_size
            check_bytes(size)  # Refuses a size beyond the limit, or beyond the free memory.
            return file.read() if size else _read_to_end(file)  # A pipe has the size 0.
    if hasattr(source, "read"):
        return _read_to_end(source)
    raise TypeError(f"source must be a path or an open file, not {type(source).__name__}.")


def _read_to_end(stream: Any) -> bytes:
    """Read a stream of unknown size in pieces, to stop at the limit. Text is encoded as UTF-8."""
    held = io.BytesIO()
    while chunk := stream.read(_CHUNK_BYTES):
        held.write(chunk.encode() if isinstance(chunk, str) else chunk)
        check_bytes(held.tell())
    return held.getvalue()


def _look_up(signatures: dict[bytes, Any], data: bytes) -> Any:
    """The value for the first pattern with which `data` starts, or None."""
    for pattern, value in signatures.items():
        if re.match(pattern, data[:_SIGNATURE_BYTES], re.DOTALL):
            return value
    return None


def _refusal(description: str) -> ValueError:
    return ValueError(f"The input is {description}, which is not read. Save the table as CSV, xlsx or Parquet.")


def _kind_of_workbook(archive: zipfile.ZipFile) -> str | None:
    """The kind of workbook that an archive is, or None for a plain archive. Any other document is refused."""
    members = set(archive.namelist())
    for member, description in _REFUSED_ZIPS.items():
        if member in members:
            raise _refusal(description)
    kinds = [kind for member, kind in _WORKBOOKS.items() if member in members]
    return kinds[-1] if kinds else None  # An archive that has both members is taken for ods.


def _table_in(archive: zipfile.ZipFile, notes: list[str]) -> zipfile.ZipInfo:
    """The one table in an archive."""
    files = [member for member in archive.infolist() if not (member.is_dir() or _HIDDEN_NAME.search(member.filename))]
    tables = [member for member in files if _TABLE_NAME.search(member.filename)] or files
    if len(tables) != 1:
        found = listing(member.filename for member in tables) or "no file"
        raise ValueError(f"The zip archive holds {found}. Unpack it, and pass one table.")
    if len(files) > 1:
        notes.append(f"Of the {len(files):,} files in the zip archive, {tables[0].filename!r} is read.")
    check_bytes(tables[0].file_size)
    return tables[0]
