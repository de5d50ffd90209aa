"""What only an SPSS file says: which variable weights the rows, and which variables are nominal.

The layouts follow the descriptions of the system and portable formats in the PSPP Developer's Guide.

The system file is .sav, and the portable one, .por, is text. `metadata` is what the library pyreadstat tells of either.
"""

import re
import struct
from typing import Any

import numpy as np
import pandas as pd

from ..prepare.numbers import PLAIN
from ..prepare.text import quoted
from .columns import RawColumn

# A system file's header.
_LAYOUT_CODE_OFFSET = 64  # It is 2 or 3, and so shows the order of the bytes.
_WEIGHT_INDEX_OFFSET = 76  # The number of the weight's record, counted from 1, or 0.
_HEADER_BYTES = 176
# A variable's record starts with its type of record, its width, whether it has a label, and its number of missing
# values. Two formats and a short name follow.
_VARIABLE_RECORD = "iiii16x"
_VARIABLE_TYPE = 2  # The type of record that describes a variable.
_ZLIB_ENTRY_BYTES = 24
# In a portable file, the records tagged 4 (number of variables), 5 (precision) and 6 (length of the weight's name).
_PORTABLE_WEIGHT = re.compile(rb"4[0-9A-T]+/(?:5[0-9A-T]+/)?6([0-9A-T]+)/")
_PORTABLE_HEAD_BYTES = 2048  # The header has 464, and three short texts may follow.
_PORTABLE_BASE = 30  # Its numbers have the digits 0 to 9 and A to T, and end with a slash.

# Words that mark a step on a scale.
_DEGREE = re.compile(
    r"(?i)\b(?:very|somewhat|strongly|slightly|fairly|quite|extremely|moderate(?:ly)?|completely|neither|neutral"
    r"|(?:dis)?(?:agree|approve|satisfied)|(?:un)?(?:likely|important)|never|rarely|seldom|sometimes|occasionally"
    r"|often|usually|always|daily|weekly|monthly|once|twice|little|some|much|a lot|at all|less|more|under|over"
    r"|low(?:er)?|mid(?:dle)?|medium|high(?:er)?|poor|bad|fair|average|good|excellent|better|worse|mild|severe)\b"
    r"|\d\s*(?:-|–|to)\s*\W?\d|\d\+"  # A range of numbers.
)


def unpacked_size(data: bytes) -> int:
    """The size of a system file, once any blocks that are packed with zlib are unpacked.

    Such a file ends with a trailer: a first entry, and one for each block. An entry has the block's offset unpacked
    and packed (8 bytes each), then its size unpacked and packed (4 bytes each). The trailer follows the last block.
    """
    if not data.startswith(b"$FL3"):  # Only a file with such blocks starts like this.
        return len(data)
    _, last_offset, _, last_size = struct.unpack("<QQII", data[-_ZLIB_ENTRY_BYTES:])
    # Those of the blocks, after the trailer's first entry.
    entries = data[last_offset + last_size + _ZLIB_ENTRY_BYTES :]
    # An entry is six words of four bytes, and the fifth is its size unpacked.
    sizes = np.frombuffer(entries, "<u4")[4::6]
    return int(sizes.sum()) or len(data)


def find_weight(data: bytes, kind: str, metadata: Any) -> int | None:
    """The place among the columns of the variable that WEIGHT BY names, if any. pyreadstat does not tell."""
    names = metadata.column_names
    if kind == "por":
        name = _portable_weight(data)
        return names.index(name) if name in names else None
    numeric = [k for k, name in enumerate(names) if metadata.readstat_variable_types[name] != "string"]
    rank = _rank_of_weight(data)
    return numeric[rank] if rank is not None and rank < len(numeric) else None


def _rank_of_weight(data: bytes) -> int | None:
    """How many numeric variables come before the weight in a system file. None if the rows are not weighted.

    The header gives the number of the weight's record. That is not its column, as a long text takes several records.
    """
    (layout_code,) = struct.unpack_from("<i", data, _LAYOUT_CODE_OFFSET)
    order = "<" if layout_code in (2, 3) else ">"
    (weight_record,) = struct.unpack_from(f"{order}i", data, _WEIGHT_INDEX_OFFSET)
    record = struct.Struct(order + _VARIABLE_RECORD)
    offset = _HEADER_BYTES
    n_numeric = 0
    for number in range(1, weight_record + 1):
        if offset + record.size > len(data):
            break
        record_type, width, has_label, n_missing = record.unpack_from(data, offset)
        if record_type != _VARIABLE_TYPE:
            break
        if width == 0:  # A number.
            if number == weight_record:
                return n_numeric
            n_numeric += 1
        offset += record.size
        if has_label:  # Its length, and its text, padded to a multiple of 4.
            (label_bytes,) = struct.unpack_from(f"{order}I", data, offset)
            offset += 4 + (label_bytes + 3) // 4 * 4
        offset += 8 * abs(n_missing)  # A missing value takes 8 bytes. The count is negative if two of them are a range.
    return None


def _portable_weight(data: bytes) -> str | None:
    """The name of the weight in a portable file, whose line ends mean nothing."""
    head = re.sub(rb"[\r\n]", b"", data[:_PORTABLE_HEAD_BYTES])
    match = _PORTABLE_WEIGHT.search(head)
    if not match:
        return None
    length = int(match[1], _PORTABLE_BASE)
    return head[match.end() : match.end() + length].decode("latin-1")


def find_nominal(names: list[str], columns: list[RawColumn], metadata: Any, notes: list[str]) -> set[str]:
    """The labelled variables whose values have no order.

    SPSS makes any variable with few values nominal until it is told otherwise. If no variable is ordinal, probably
    nobody has told it, so a variable whose labels read as a scale keeps its order.
    """
    measures = [metadata.variable_measure.get(name) for name in metadata.column_names]
    are_set = "ordinal" in measures
    nominal = set()
    scales = []
    for name, column, measure in zip(names, columns, measures, strict=True):
        # So far, a column of labelled values is an ordered categorical.
        if measure != "nominal" or not isinstance(column, pd.Categorical) or not column.ordered:
            continue
        if are_set or not _reads_as_scale([text for text in column.categories.tolist() if text]):
            nominal.add(name)
        else:
            scales.append(name)
    if scales:
        found = "The file calls no variable ordinal, so its 'nominal' is taken for a default where labels form a scale"
        notes.append(f"{found}. The order of the codes is kept in {quoted(scales)}.")
    return nominal


def _reads_as_scale(states: list[str]) -> bool:
    """Whether most labels are English words of degree or ranges, or the labels only mark points among bare numbers."""
    # The places of the states that are no bare numbers.
    labelled = [k for k, state in enumerate(states) if not PLAIN.fullmatch(state)]
    if not labelled:
        return True
    n_bare_between = labelled[-1] - labelled[0] + 1 - len(labelled)
    if n_bare_between >= max(2, len(states) / 4):  # As in "Left", 2, 3, 4, "Right".
        return True
    n_degrees = sum(bool(_DEGREE.search(states[k])) for k in labelled)
    return n_degrees >= max(2, len(labelled) / 2)
