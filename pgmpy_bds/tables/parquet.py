"""From a Parquet file to columns, one at a time, so that the whole table is never held as strings."""

from collections import Counter
from itertools import accumulate
from typing import Any

import numpy as np

from ..checks import require
from ..prepare.text import quoted
from .columns import MANY_NUMBERS, RawColumn, RawTable, from_codes, is_exact
from .encoding import decode_all
from .limits import check_bytes, check_memory, check_shape, check_text, readable


def read_parquet(data: bytes, notes: list[str]) -> RawTable:
    require("pyarrow", "parquet", "Reading Parquet")
    import pyarrow as pa
    import pyarrow.parquet as pq

    with readable("Parquet file"):
        metadata = pq.read_metadata(pa.BufferReader(data))
        texts, shortened = _checked_texts(metadata)
        file = pq.ParquetFile(pa.BufferReader(data), read_dictionary=texts, pre_buffer=False)
        for path in shortened:
            for size in accumulate(batch.nbytes for batch in file.iter_batches(1024, columns=[path])):
                check_bytes(size, copies=4)
        schema = metadata.schema.to_arrow_schema()
        names = [name for name in schema.names if not name.startswith("__index_level_")]
        ordered = {field.name for field in schema if getattr(field.type, "ordered", False)}
        columns, n_before = [], Counter[str]()
        for name in names:
            table = file.read([name], use_threads=False)  # "a.b" also brings the field b of a struct a.
            place = table.schema.get_all_field_indices(name)[n_before[name]]
            columns.append(_column(name, table.column(place), name in ordered, notes))
            n_before[name] += 1
        return RawTable(names, columns)


def _checked_texts(metadata: Any) -> tuple[list[int], list[str]]:
    """Check what the file unpacks to.

    Gives the columns of text that can be read without repeating each value, and those whose size shows only as they
    are read, since each text borrows the start of the one before.
    """
    check_shape(metadata.num_rows, metadata.num_columns)
    groups = [metadata.row_group(i) for i in range(metadata.num_row_groups)]
    texts, shortened, total = [], [], 0
    for k in range(metadata.num_columns):
        leaf, chunks = metadata.schema.column(k), [group.column(k) for group in groups]
        size, n_values = sum(c.total_uncompressed_size for c in chunks), sum(c.num_values for c in chunks)
        check_text(size // max(n_values, 10) // 2, f"Column {quoted([leaf.path])}")
        each = 100 if leaf.max_repetition_level else 16 + max(leaf.length, 0)
        check_memory(4 * size + each * n_values, f"Column {quoted([leaf.path])} unpacks to {n_values:,} values")
        total += size
        encodings = {encoding for chunk in chunks for encoding in chunk.encodings}
        if "DELTA_BYTE_ARRAY" in encodings:
            shortened.append(leaf.path)
        elif leaf.physical_type == "BYTE_ARRAY" and "DELTA_LENGTH_BYTE_ARRAY" not in encodings:
            texts.append(k)
    check_bytes(total, copies=1)
    return texts, shortened


def _column(name: str, values: Any, ordered: bool, notes: list[str]) -> RawColumn:
    import pyarrow as pa

    kind = values.type
    if pa.types.is_float16(kind):
        distinct, codes = np.unique(values.to_numpy(), return_inverse=True)
        return from_codes(codes, _texts(pa.array(distinct), notes))
    if pa.types.is_float64(kind) or pa.types.is_integer(kind):
        is_varied = len(values.slice(0, 2 * MANY_NUMBERS).unique()) > MANY_NUMBERS
        if is_varied and is_exact(numbers := values.to_numpy().astype(np.float64)):
            return numbers
    elif pa.types.is_nested(kind) or pa.types.is_null(kind) or isinstance(kind, pa.BaseExtensionType):
        values = _as_strings(name, values)
    if not pa.types.is_dictionary(values.type):
        values = values.dictionary_encode()
    values = values.unify_dictionaries()
    texts = _texts(values.chunk(0).dictionary, notes) if values.num_chunks else []
    small = np.min_scalar_type(-len(texts) - 1)
    indices = (chunk.indices.cast(pa.int32()).fill_null(-1) for chunk in values.chunks)
    codes = np.concatenate([np.empty(0, small), *(chunk.to_numpy().astype(small) for chunk in indices)])
    return from_codes(codes, [*texts, ""], ordered)


def _as_strings(name: str, values: Any) -> Any:
    """Lists and other nested values. Rows may share one long text, so their size is known only as they come."""
    import pyarrow as pa

    chunks, size = [], 0
    for start in range(0, len(values), 64):
        texts = ["" if value is None else str(value) for value in values.slice(start, 64).to_pylist()]
        check_text(max(map(len, texts)), f"Column {quoted([name])}")
        check_bytes(size := size + sum(map(len, texts)), copies=8)
        chunks.append(texts)
    return pa.chunked_array(chunks, pa.large_string())


def _texts(distinct: Any, notes: list[str]) -> list[str]:
    import pyarrow as pa

    if pa.types.is_floating(distinct.type):  # NumPy prints only the digits that the type holds.
        return ["" if value != value else str(value) for value in distinct.to_numpy(zero_copy_only=False)]
    values = distinct.to_pylist()
    if values and isinstance(values[0], bytes):
        return decode_all(values, notes)
    texts = list(map(str, values))
    return [text.removesuffix(" 00:00:00") for text in texts] if pa.types.is_timestamp(distinct.type) else texts
