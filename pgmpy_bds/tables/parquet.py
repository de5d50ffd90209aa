"""From a Parquet file to columns, one at a time, so that the whole table is never held as strings."""

import math
from collections import Counter
from typing import Any, NamedTuple

import numpy as np

from ..checks import require
from ..prepare.text import quoted
from .columns import MANY_NUMBERS, RawColumn, RawTable, from_codes, is_exact, without_midnight
from .encoding import decode_all
from .limits import check_bytes, check_memory, check_shape, check_text, readable

_PANDAS_INDEX = "__index_level_"  # Starts the name under which pandas saves an index that has none.
_COPIES = 4  # The memory that a column takes while it is read, as a multiple of its unpacked size.
# And about so many bytes for each value: a plain one, and one within a list.
_VALUE_BYTES = 16
_NESTED_VALUE_BYTES = 100
_BATCH_ROWS = 1024  # Rows that are unpacked between two checks of the size.
_NESTED_BATCH_ROWS = 64


class _TextColumns(NamedTuple):
    """The columns of text that are read in a way of their own."""

    as_dictionary: list[int]  # The places of those that can be read without repeating each value.
    prefixed: list[str]  # The paths of those in which a text borrows the start of the one before, hiding its size.


def read_parquet(data: bytes, notes: list[str]) -> RawTable:
    """Read a Parquet file, without the index that pandas may have saved."""
    require("pyarrow", "parquet", "Reading Parquet")  # If it is missing, the error names the extra to install.
    import pyarrow as pa
    import pyarrow.parquet as pq

    with readable("Parquet file"):
        metadata = pq.read_metadata(pa.BufferReader(data))
        _check_size(metadata)
        texts = _text_columns(metadata)
        file = pq.ParquetFile(pa.BufferReader(data), read_dictionary=texts.as_dictionary, pre_buffer=False)
        for path in texts.prefixed:  # Unpack these once, only to refuse them if they grow too large.
            n_bytes = 0
            for batch in file.iter_batches(_BATCH_ROWS, columns=[path]):
                n_bytes += batch.nbytes
                check_bytes(n_bytes, copies=_COPIES)

        schema = metadata.schema.to_arrow_schema()
        names = [name for name in schema.names if not name.startswith(_PANDAS_INDEX)]
        ordered = {field.name for field in schema if getattr(field.type, "ordered", False)}
        columns = []
        n_read = Counter[str]()  # For each name, its columns that are read so far. Names may repeat.
        for name in names:
            # This brings every column of that name, and for "a.b" also the field b of a struct a.
            table = file.read([name], use_threads=False)
            place = table.schema.get_all_field_indices(name)[n_read[name]]
            n_read[name] += 1
            columns.append(_column(name, table.column(place), name in ordered, notes))
        return RawTable(names=names, columns=columns)


def _chunks(metadata: Any, k: int) -> list[Any]:
    """The metadata of column k in each group of rows."""
    return [metadata.row_group(group).column(k) for group in range(metadata.num_row_groups)]


def _check_size(metadata: Any) -> None:
    """Refuse a file whose metadata show that it unpacks too far."""
    check_shape(metadata.num_rows, metadata.num_columns)
    total_bytes = 0
    for k in range(metadata.num_columns):
        column = metadata.schema.column(k)
        chunks = _chunks(metadata, k)
        title = f"Column {quoted([column.path])}"
        n_bytes = sum(chunk.total_uncompressed_size for chunk in chunks)
        n_values = sum(chunk.num_values for chunk in chunks)
        mean_bytes = n_bytes // max(n_values, 10)  # With very few values, the headers would be much of it.
        check_text(mean_bytes // 2, title)  # A character may take several bytes.
        is_nested = column.max_repetition_level > 0
        # `length` is that of a type of fixed width, if it is one.
        value_bytes = _NESTED_VALUE_BYTES if is_nested else _VALUE_BYTES + max(column.length, 0)
        check_memory(_COPIES * n_bytes + value_bytes * n_values, f"{title} unpacks to {n_values:,} values")
        total_bytes += n_bytes
    check_bytes(total_bytes, copies=1)


def _text_columns(metadata: Any) -> _TextColumns:
    """Sort the columns by their encodings in the file. BYTE_ARRAY is Parquet's type for texts and bytes."""
    texts = _TextColumns(as_dictionary=[], prefixed=[])
    for k in range(metadata.num_columns):
        column = metadata.schema.column(k)
        encodings = {encoding for chunk in _chunks(metadata, k) for encoding in chunk.encodings}
        if "DELTA_BYTE_ARRAY" in encodings:
            texts.prefixed.append(column.path)
        elif column.physical_type == "BYTE_ARRAY" and "DELTA_LENGTH_BYTE_ARRAY" not in encodings:
            texts.as_dictionary.append(k)
    return texts


def _column(name: str, values: Any, ordered: bool, notes: list[str]) -> RawColumn:
    """From Arrow's chunked array to a categorical of texts, or to floats if it has many numbers."""
    import pyarrow as pa

    kind = values.type
    if pa.types.is_float16(kind):  # Arrow cannot find the distinct values of these.
        distinct, codes = np.unique(values.to_numpy(), return_inverse=True)
        return from_codes(codes, _texts(pa.array(distinct), notes))
    if pa.types.is_float64(kind) or pa.types.is_integer(kind):
        if len(values.slice(0, 2 * MANY_NUMBERS).unique()) > MANY_NUMBERS:  # Over half of the first rows differ.
            numbers = values.to_numpy().astype(np.float64)
            if is_exact(numbers):  # None is so large that a float would lose digits.
                return numbers
    elif pa.types.is_nested(kind) or pa.types.is_null(kind) or isinstance(kind, pa.BaseExtensionType):
        values = _as_strings(name, values)

    if not pa.types.is_dictionary(values.type):
        values = values.dictionary_encode()
    values = values.unify_dictionaries()  # Now every chunk has the same.
    texts = _texts(values.chunk(0).dictionary, notes) if values.num_chunks else []
    code_type = np.min_scalar_type(-len(texts) - 1)  # The smallest signed type that holds the codes and −1.
    pieces = [np.empty(0, code_type)]  # So that there is something to join, even without chunks.
    for chunk in values.chunks:
        indices = chunk.indices.cast(pa.int32()).fill_null(-1)
        pieces.append(indices.to_numpy().astype(code_type))
    return from_codes(np.concatenate(pieces), [*texts, ""], ordered)  # "" is for the code −1 of a null.


def _as_strings(name: str, values: Any) -> Any:
    """Lists and other nested values as text. Rows may share one long text, so their size is known only as they come."""
    import pyarrow as pa

    chunks = []
    n_characters = 0
    for start in range(0, len(values), _NESTED_BATCH_ROWS):
        texts = ["" if value is None else str(value) for value in values.slice(start, _NESTED_BATCH_ROWS).to_pylist()]
        check_text(max(map(len, texts)), f"Column {quoted([name])}")
        n_characters += sum(map(len, texts))
        check_bytes(n_characters, copies=2 * _COPIES)  # They are held by Python, and again by Arrow.
        chunks.append(texts)
    return pa.chunked_array(chunks, pa.large_string())


def _texts(distinct: Any, notes: list[str]) -> list[str]:
    """The text of each value in an Arrow array."""
    import pyarrow as pa

    if pa.types.is_floating(distinct.type):  # NumPy prints only the digits that the type holds.
        return ["" if math.isnan(value) else str(value) for value in distinct.to_numpy(zero_copy_only=False)]
    values = distinct.to_pylist()
    if values and isinstance(values[0], bytes):
        return decode_all(values, notes)
    if pa.types.is_timestamp(distinct.type):
        return [without_midnight(str(value)) for value in values]
    return [str(value) for value in values]
