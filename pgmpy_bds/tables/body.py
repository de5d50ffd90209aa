"""Parse the rows of delimited text with pandas, in blocks on several threads, and refuse a row of the wrong width."""

import io
import re
from collections.abc import Collection
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from pandas.api.types import union_categoricals

from ..checks import Message
from ..prepare.markers import USUAL
from .columns import Collector, Options, RawColumn, is_blank, is_exact
from .dialect import records
from .limits import check_shape

_BLOCK_BYTES = 2**24  # One thread parses this much at a time.
_FEW_BLOCKS = 4  # A text of no more blocks is too small to need a check of its number of cells.
_CACHED_BYTES = 2**16  # A piece of this size stays in the processor's cache.
_MOST_CELLS_A_BYTE = 16  # More would come only from padding short rows, which could take any amount of memory.
# Long digits or an exponent, where pandas' fast parser may get the last digit wrong.
_NEEDS_EXACT_PARSER = re.compile(rb"[\d.]{17}|[eE][+-]\d")


class Body(NamedTuple):
    """The rows of data in a text."""

    data: bytes
    offset: int  # Where the first row starts.
    line: int  # The number of that line in the file.
    delimiter: str
    width: int  # The number of fields that each row must have.


class _Block(NamedTuple):
    """Some lines, parsed."""

    columns: list[RawColumn]  # Empty if pandas refused the lines.
    is_even: bool  # Whether each row is known to have all its fields.


def read_body(
    body: Body, options: Options, numeric: Collection[int] = (), remedy: str = " Correct that line."
) -> list[RawColumn]:
    """The columns, as categoricals of text. The `numeric` ones come as floats, if all their cells allow.

    `numeric` holds places of columns. `remedy` ends the error about a row of the wrong width.
    """
    cuts = _cuts(body)
    if len(cuts) - 1 > _FEW_BLOCKS:
        check_shape(_count(body.data, "\n"), body.width)
    try:
        blocks = _parse_blocks(body, cuts, options, numeric)
    except ValueError:
        if not numeric:
            raise
        # A cell of a `numeric` column is no number, or too long a one. Read all columns as text.
        return read_body(body, options, (), remedy)

    columns = []
    for k, parts in enumerate(zip(*(block.columns for block in blocks), strict=True)):
        columns.append(np.concatenate(parts) if k in numeric else union_categoricals(parts))
    if all(block.is_even for block in blocks):
        return columns
    return _checked_row_by_row(body, columns, remedy)


def _cuts(body: Body) -> list[int]:
    """The offsets at which the blocks start, each after a line end, and then the end of the text."""
    cuts = [body.offset]
    while cuts[-1] < len(body.data):
        line_end = body.data.find(b"\n", cuts[-1] + _BLOCK_BYTES)
        cuts.append(len(body.data) if line_end < 0 else line_end + 1)
    return cuts


def _parse_blocks(body: Body, cuts: list[int], options: Options, numeric: Collection[int]) -> list[_Block]:
    """Parse the text between each two `cuts`."""
    # The texts that mean a missing number.
    markers = ["", *(USUAL if options.na_values is None else options.na_values)]
    # If `options.typed` is given, the columns that it does not name are wanted exactly as the file has them.
    # Spaces before a field must be skipped if a quote follows them. Otherwise they are part of the text as written.
    keeps_spaces = options.typed is not None and not _has_spaced_quotes(body)
    parse = partial(_parse, body, dict.fromkeys(numeric, markers), keeps_spaces)
    with ThreadPoolExecutor(options.n_jobs) as pool:
        if len(cuts) <= 2:  # One block needs no thread.
            return list(map(parse, cuts, cuts[1:]))
        blocks = list(pool.map(parse, cuts, cuts[1:]))
    if all(block.columns for block in blocks):
        return blocks
    return [parse(body.offset, len(body.data))]  # A cut may have fallen within quotes.


def _has_spaced_quotes(body: Body) -> bool:
    """Whether spaces may stand before an opening quote."""
    return re.search(rb'(?:^|[\n%b]) +"' % re.escape(body.delimiter.encode()), body.data) is not None


def _checked_row_by_row(body: Body, columns: list[RawColumn], remedy: str) -> list[RawColumn]:
    """Refuse the first row with too many or too few fields. If only empty rows are uneven, give the others.

    `columns` is what pandas read. If it refused the text, the rows are gathered here.
    """
    is_parsed = len(columns) == body.width
    cells = Collector()  # Turns rows into columns.
    for line, row in records(body.data, body.delimiter, body.line, body.offset):
        if len(row) == body.width:
            if not is_parsed:
                cells.add(enumerate(row))
        elif not is_blank(row):
            check_shape(0, len(row))  # If the row is beyond the limit of columns, that is the error to give.
            fields = "field" if len(row) == 1 else "fields"
            fault = f"Line {line:,} has {len(row)} {fields}, but the table has {body.width} columns."
            raise ValueError(Message(fault, remedy))
    return columns if is_parsed else [cells.pop(k) for k in range(body.width)]


def _parse(body: Body, numeric: dict[int, list[str]], keeps_spaces: bool, start: int, stop: int) -> _Block:
    """Parse the lines from `start` to `stop`. `numeric` has the missing texts of each column that is to be floats."""
    # A first row of blanks sets the width, and stops pandas from turning categories into numbers.
    first_row = body.delimiter.join("0" if k in numeric else '" "' for k in range(body.width))
    text = b"".join([first_row.encode(), b"\n", memoryview(body.data)[start:stop]])
    if body.width > _MOST_CELLS_A_BYTE and _count(text, "\n") * body.width > _MOST_CELLS_A_BYTE * len(text):
        return _Block(columns=[], is_even=False)

    has_quotes = body.data.find(b'"', start, stop) >= 0
    arguments: dict[str, Any] = {
        "sep": body.delimiter,
        "header": None,
        "skipinitialspace": body.delimiter == " " or (has_quotes and not keeps_spaces),  # Else cheaper to strip later.
        "dtype": "category",
        "na_filter": bool(numeric),
        "na_values": numeric,
        "keep_default_na": False,
    }
    if numeric:
        arguments["dtype"] = {k: float if k in numeric else "category" for k in range(body.width)}
        if _NEEDS_EXACT_PARSER.search(text[:_CACHED_BYTES]):
            arguments["float_precision"] = "round_trip"
    try:
        table = pd.read_csv(io.BytesIO(text), **arguments)
    except pd.errors.ParserError as error:
        if "out of memory" in str(error):
            raise MemoryError from None
        return _Block(columns=[], is_even=False)
    columns = [column.to_numpy() if k in numeric else column.array for k, column in table.items()]
    if not all(is_exact(columns[k]) for k in numeric):
        raise ValueError("A number has more digits than a float holds.")

    # pandas pads short rows in silence. Counting delimiters shows cheaply that it had no need to.
    texts = [column for k, column in enumerate(columns) if k not in numeric]
    # `n_idle` counts the delimiters that separate no fields.
    if body.delimiter == " " and not has_quotes:
        n_idle = _count_idle_spaces(text) + len(texts)  # Each blank of the first row holds a space.
    else:
        n_idle = sum(_count_within(column, body.delimiter) for column in texts)
    n_separating = _count(text, body.delimiter) - n_idle
    is_even = n_separating == len(table) * (body.width - 1)
    return _Block(columns=[column[1:] for column in columns], is_even=is_even)  # Without the added `first_row`.


def _count(data: bytes, character: str) -> int:
    """How often a character occurs. This is several times faster than `bytes.count`."""
    letters = np.frombuffer(data, np.uint8)
    pieces = (letters[start : start + _CACHED_BYTES] for start in range(0, len(data), _CACHED_BYTES))
    return sum(int(np.count_nonzero(piece == ord(character))) for piece in pieces)


def _count_idle_spaces(text: bytes) -> int:
    """The spaces that separate no fields, since they follow another space or a line end."""
    letters = np.frombuffer(text, np.uint8)
    return int(np.count_nonzero((letters[1:] == ord(" ")) & (letters[:-1] <= ord(" "))))


def _count_within(column: pd.Categorical, delimiter: str) -> int:
    """How often the delimiter occurs within a column's cells, where quotes kept it from separating."""
    n_in_category = np.array([text.count(delimiter) for text in column.categories.tolist()])
    return int(n_in_category[column.codes].sum()) if n_in_category.any() else 0
