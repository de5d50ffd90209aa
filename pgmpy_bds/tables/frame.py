"""From a header and columns of text to named columns, without the columns that are not data.

A `RawColumn` is a categorical of texts, with "" for an empty cell, or else an array of floats, with NaN. A *tidy* text
has no stray spaces or invisible characters.
"""

import re
from collections import Counter
from typing import NamedTuple

import numpy as np

from ..prepare.text import quoted, tidy, tidy_all
from .columns import Options, RawColumn, from_codes
from .limits import check_text
from .rows import data_rows, holds, select_rows, without_unused

_UNNAMED = re.compile(r"^Unnamed: .*")  # What pandas writes for a column without a name.
_MOST_STRAY_CELLS = 2  # In a column that is left out as a remark. They must also be at most a tenth of the rows.
_MOST_LISTED = 10  # Columns that a note names.
_NO_ROWS = "The table has no rows of data. It needs a line of column names and at least one row."


class _FileColumn(NamedTuple):
    """A column of the file, before it has its final name."""

    number: int  # Its place in the file, counted from 1.
    name: str  # Tidy, and "" if it has none.
    cells: RawColumn
    written: RawColumn | None = None  # The cells before they were tidied, if they may be wanted so.

    @property
    def title(self) -> str:
        """How a note refers to it."""
        return quoted([self.name]) if self.name else str(self.number)

    @property
    def given_name(self) -> str:
        """Its name, or one made from its number."""
        return self.name or f"column {self.number}"


def named_columns(
    header: list[str] | None, cells: list[RawColumn], options: Options, notes: list[str]
) -> tuple[dict[str, RawColumn], bool]:
    """The columns of data by name, and whether a column that only numbers or names the rows was left out.

    Each category occurs in some row. The texts are tidy, except in the columns that `options` wants as written.
    """
    check_text(max(map(len, header or []), default=0), "The header")
    if not cells or not len(cells[0]):
        raise ValueError(_NO_ROWS)
    names = [""] * len(cells) if header is None else [_UNNAMED.sub("", tidy(name)) for name in header]
    columns = [_FileColumn(number=k + 1, name=names[k], cells=own) for k, own in enumerate(cells)]
    columns = _tidied(columns, options, notes)
    if header:
        columns = _without_strays(columns, notes)
    if not columns:
        raise ValueError(_NO_ROWS)

    # A flag for each row. It is False for empty rows, repeated headers, totals and footnotes.
    kept = data_rows([column.name for column in columns], [column.cells for column in columns], options, notes)
    if not kept.any():
        raise ValueError(_NO_ROWS)
    selected = select_rows([column.cells for column in columns], kept)
    columns = [column._replace(cells=own) for column, own in zip(columns, selected, strict=True)]
    columns = _without_empty(columns, options, notes)

    n_with_indexes = len(columns)
    if header is not None:
        columns = _without_indexes(columns, notes)
        _note_unnamed(columns, notes)
    table = {}
    for name, column in zip(_numbered([column.given_name for column in columns], notes), columns, strict=True):
        if column.written is None or options.is_typed(name):
            table[name] = column.cells
        else:
            table[name] = without_unused(column.written[kept])
    return table, len(columns) < n_with_indexes


def _tidied(columns: list[_FileColumn], options: Options, notes: list[str]) -> list[_FileColumn]:
    """The columns without stray spaces and invisible characters, and without categories that no row holds."""
    tidied = []
    merged = []  # The columns in which tidying makes two texts equal.
    for column in columns:
        if isinstance(column.cells, np.ndarray):
            tidied.append(column)
            continue
        cells = without_unused(column.cells)
        texts = cells.categories.tolist()
        check_text(max(map(len, texts)), f"Column {column.title}")
        tidy_texts = tidy_all(texts)
        if tidy_texts == texts:
            tidied.append(column._replace(cells=cells))
            continue
        # Columns that are not named in `typed` are wanted as written.
        written = None if options.typed is None else cells
        tidied.append(column._replace(cells=from_codes(cells.codes, tidy_texts, cells.ordered), written=written))
        filled = [text for text in tidy_texts if text]
        if len(set(filled)) < len(filled) and options.is_typed(column.given_name):
            merged.append(column)
    if merged:
        found = "Texts that differ only in spaces or invisible characters are one state"
        notes.append(f"{found}, in column(s) {_titles(merged)}.")
    return tidied


def _without_strays(columns: list[_FileColumn], notes: list[str]) -> list[_FileColumn]:
    """Leave out the columns that have no name and only a cell or two, such as a remark beside the table."""
    kept = []
    strays = []
    texts = []
    for column in columns:
        if not column.name:
            filled = ~holds(column.cells, "")  # For each row, whether its cell is not empty.
            if 0 < filled.sum() <= min(_MOST_STRAY_CELLS, len(filled) / 10):
                strays.append(column)
                texts.extend(column.cells[filled])
                continue
        kept.append(column)
    _note(
        strays,
        notes,
        one=f"has no name and only holds {quoted(texts)}, so it is left out.",
        several=f"have no name and only hold {quoted(texts)}, so they are left out.",
    )
    return kept


def _without_empty(columns: list[_FileColumn], options: Options, notes: list[str]) -> list[_FileColumn]:
    """Leave out the empty columns. Those with a name stay if every row is wanted."""
    kept = []
    empty = []
    for column in columns:
        if (options.every_row and column.name) or not holds(column.cells, "").all():
            kept.append(column)
        else:
            empty.append(column)
    _note(empty, notes, one="is empty, and left out.", several="are empty, and left out.")
    return kept


def _without_indexes(columns: list[_FileColumn], notes: list[str]) -> list[_FileColumn]:
    """Leave out the first columns if they have no name and number or name the rows, as pandas and R write them."""
    n_indexes = 0
    while n_indexes < len(columns) and not columns[n_indexes].name and _is_index(columns[n_indexes].cells):
        n_indexes += 1
    _note(
        columns[:n_indexes],
        notes,
        one="has no name and looks like a row index, so it is left out.",
        several="have no name and look like a row index, so they are left out.",
    )
    return columns[n_indexes:]


def _is_index(cells: RawColumn) -> bool:
    """Whether the cells are whole numbers, or all differ."""
    if isinstance(cells, np.ndarray):
        return bool((cells == np.floor(cells)).all())
    texts = [text for text in cells.categories.tolist() if text]
    return len(texts) == len(cells) or all(map(str.isdigit, texts))


def _note_unnamed(columns: list[_FileColumn], notes: list[str]) -> None:
    """Say what the columns without a name are called."""
    unnamed = [column for column in columns if not column.name]
    names = quoted(column.given_name for column in unnamed)
    _note(unnamed, notes, one=f"has no name, and is called {names}.", several=f"have no name, and are called {names}.")


def _numbered(names: list[str], notes: list[str]) -> list[str]:
    """Distinct names. Equal ones are numbered from 1, passing over a number that would give another column's name."""
    counts = Counter(names)
    taken = set(names)
    last_number = Counter[str]()
    distinct = []
    for name in names:
        new = name
        while counts[name] > 1 and new in taken:
            last_number[name] += 1
            new = f"{name} {last_number[name]}"
        taken.add(new)
        distinct.append(new)
    if last_number:
        renamed = (new for new, name in zip(distinct, names, strict=True) if new != name)
        notes.append(f"Several columns are called {quoted(last_number)}, so they are numbered: {quoted(renamed)}.")
    return distinct


def _note(columns: list[_FileColumn], notes: list[str], *, one: str, several: str) -> None:
    """One note on these columns, if there are any, in the singular or the plural."""
    if len(columns) == 1:
        notes.append(f"Column {columns[0].title} {one}")
    elif columns:
        notes.append(f"Columns {_titles(columns)} {several}")


def _titles(columns: list[_FileColumn]) -> str:
    """The first few columns, for a note."""
    shown = ", ".join(column.title for column in columns[:_MOST_LISTED])
    if len(columns) > _MOST_LISTED:
        return f"{shown} and {len(columns) - _MOST_LISTED:,} more"
    return shown
