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

_PACKED: dict[bytes, Any] = {rb"\x1f\x8b": gzip.open, rb"BZh\d(?:1AY&SY|\x17rE8P)": bz2.open, rb"\xfd7zXZ\0": lzma.open}
_READ = {
    rb"PAR1(?:\x15|.*\0)": "parquet",
    rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01": "stata",
    rb"\xd0\xcf\x11\xe0": "xls",
    rb"\$FL[23]@": "sav",
    rb".{40}ASCII SPSS PORT FILE": "por",
    rb"\0{12}\xc2\xea\x81\x60": "sas7bdat",
    rb"HEADER RECORD\*{7}": "xport",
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
_REFUSED_ZIPS = {
    "xl/workbook.bin": "a binary .xlsb workbook",
    "word/document.xml": "a Word document",
    "Index/Document.iwa": "a Numbers document",
}
_WORKBOOKS = {"[Content_Types].xml": "xlsx", "META-INF/manifest.xml": "ods"}
_TABLE_NAME = re.compile(
    r"(?i)\.(?:csv|tsv|tab|data?|xlsx|parquet|arff|jsonl?|ndjson|dta|xls|ods|z?sav|por|sas7bdat|xpt)$"
)


def open_source(source: Any, notes: list[str]) -> tuple[str, bytes]:
    """The format, which is one of `_READ`, "xlsx", "ods" or "text", and the unpacked bytes."""
    if isinstance(source, (str, os.PathLike)):
        with open(os.path.expanduser(source), "rb") as file:
            check_bytes(size := os.fstat(file.fileno()).st_size)
            data = file.read() if size else _drain(file)
    elif hasattr(source, "read"):
        data = _drain(source)
    else:
        raise TypeError(f"source must be a path or an open file, not {type(source).__name__}.")
    for _ in range(3):
        with readable("xlsx workbook or archive"):
            if data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
                with zipfile.ZipFile(io.BytesIO(data)) as archive:
                    if refused := _REFUSED_ZIPS.keys() & archive.namelist():
                        raise _refusal(_REFUSED_ZIPS[min(refused)])
                    if workbook := _WORKBOOKS.keys() & archive.namelist():
                        return _WORKBOOKS[min(workbook)], data
                    data = _drain(archive.open(_member(archive, notes)))
            elif unpack := _match(_PACKED, data):
                data = _drain(unpack(io.BytesIO(data)))
            else:
                break
    if name := _match(_REFUSED, data):
        raise _refusal(name)
    is_parquet = data.startswith(b"PAR1") and data.endswith(b"PAR1")
    return "parquet" if is_parquet else _match(_READ, data) or "text", data


def _match(signatures: dict[bytes, Any], data: bytes) -> Any:
    return next((value for start, value in signatures.items() if re.match(start, data[:512], re.DOTALL)), None)


def _refusal(name: str) -> ValueError:
    return ValueError(f"The input is {name}, which is not read. Save the table as CSV, xlsx or Parquet.")


def _member(archive: zipfile.ZipFile, notes: list[str]) -> zipfile.ZipInfo:
    """The one table in an archive."""
    files = [m for m in archive.infolist() if not m.is_dir() and not re.search(r"(?:^|/)\.[^./]", m.filename)]
    tables = [member for member in files if _TABLE_NAME.search(member.filename)] or files
    if len(tables) != 1:
        found = listing(member.filename for member in tables) or "no file"
        raise ValueError(f"The zip archive holds {found}. Unpack it, and pass one table.")
    if len(files) > 1:
        notes.append(f"Of the {len(files):,} files in the zip archive, {tables[0].filename!r} is read.")
    check_bytes(tables[0].file_size)
    return tables[0]


def _drain(stream: Any) -> bytes:
    """In pieces, since the size is not known."""
    held = io.BytesIO()
    while chunk := stream.read(2**24):
        held.write(chunk.encode() if isinstance(chunk, str) else chunk)
        check_bytes(held.tell())
    return held.getvalue()
