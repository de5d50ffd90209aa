"""What is too large is refused before the memory is taken."""

import gzip
import io
import sys
import tracemalloc
import zipfile
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import joblib
import numpy as np
import pyarrow as pa
import pytest

from pgmpy_bds import read_table
from pgmpy_bds.tables import body, extents, limits

from .test_binary import parquet, saved
from .test_binary import workbook as book

CELL = "x" * (limits.MAX_TEXT + 1)
ARFF = "@relation r\n" + "".join(f"@attribute a{k} real\n" for k in range(1000)) + "@data\n"


def with_row(row):
    """A workbook with one more row, given as XML."""
    source = zipfile.ZipFile(io.BytesIO(saved(book())))
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name in source.namelist():
            archive.writestr(name, source.read(name).replace(b"</sheetData>", row + b"</sheetData>"))
    return stream.getvalue()


TOO_LARGE = {
    "a line without an end": (lambda: "a," * 20_000_000, "5,000 columns"),
    "a wide first line": (lambda: "a " * 6_000, "limit is 5,000"),
    "a wide later line": (lambda: "a,b\n" + "1,2\n" * 300 + "1," * 6_000, "limit is 5,000"),
    "a cell": (lambda: f"a,b\n{CELL},1\n", "1,000,000 characters"),
    "a later cell": (lambda: "a,b\n" + "1,2\n" * 300 + f"{CELL},1\n", "1,000,000 characters"),
    "gzip": (lambda: gzip.compress(b"1,2\n" * 2**20) * 500, "memory limit"),
    "zeros": (lambda: bytes(10_000), "not text"),
    "keys in JSON": (lambda: "".join(f'{{"k{k}": 1}}\n' for k in range(5_001)), "limit is 5,000"),
    "sparse ARFF": (lambda: ARFF + "{1 1}\n" * 100_000, "memory limit"),
    "a workbook that grows": (lambda: with_row(b"<row><c><v>1</v></c></row>" * 400_000), "100 times"),
    "columns in Parquet": (lambda: parquet({f"c{k}": [1] for k in range(5_001)}), "limit is 5,000"),
    "rows in Parquet": (lambda: parquet({"a": np.zeros(3_000_000, np.int8)}), "memory limit"),
    "a cell in Parquet": (lambda: parquet({"a": [CELL, "y"]}), "1,000,000 characters"),
    "shortened texts in Parquet": (
        lambda: parquet(
            {"a": pa.repeat("x" * 5_000, 8_000)}, use_dictionary=False, column_encoding={"a": "DELTA_BYTE_ARRAY"}
        ),
        "memory limit",
    ),
}


@pytest.mark.parametrize("kind", TOO_LARGE)
def test_a_refusal_names_the_limit_and_stays_within_the_memory(kind, monkeypatch, tmp_path):
    monkeypatch.setattr(limits, "free_memory", lambda: 10**8)
    make, words = TOO_LARGE[kind]
    (path := tmp_path / "table").write_bytes(content.encode() if isinstance(content := make(), str) else content)
    tracemalloc.start()
    try:
        with pytest.raises(ValueError, match=words):
            read_table(path)
        assert tracemalloc.get_traced_memory()[1] < 10**8
    finally:
        tracemalloc.stop()


@pytest.mark.skipif(sys.platform != "linux", reason="Only Linux tells.")
@pytest.mark.parametrize("name", ["memory.max", "memory/memory.limit_in_bytes"])
def test_the_memory_limit_of_a_container_counts(name, monkeypatch):
    files = {
        "/proc/meminfo": "MemAvailable: 9000 kB SwapFree: 0 kB",
        "/proc/self/status": "VmSize: 1 kB VmRSS: 1 kB",
        "/sys/fs/cgroup/memory.max": "max",
        f"/sys/fs/cgroup/{name}": "5024",
    }
    monkeypatch.setattr(limits, "Path", lambda path: SimpleNamespace(read_text=lambda: files.get(path, "")))
    assert limits.free_memory() == 4000


def test_a_sheets_endless_row_is_refused_unparsed(read, monkeypatch):
    monkeypatch.setattr(extents, "MAX_LINE", 10_000)
    with pytest.raises(ValueError, match="row beyond the limit of 5,000"):
        read(with_row(b"<row>" + b"<c><v>1</v></c>" * 6_000 + b"</row>"))


def test_the_reader_keeps_to_joblibs_limit(monkeypatch):
    sizes = []
    monkeypatch.setattr(body, "ThreadPoolExecutor", lambda n: sizes.append(n) or ThreadPoolExecutor(n))
    with joblib.parallel_config(n_jobs=1):
        read_table(io.StringIO("a,b\n1,2\n"))
    assert sizes == [1]
