"""Which rows of a table are data: not the empty ones, repeated headers, totals, footnotes or bare identifiers.

A `RawColumn` is a categorical, in which an empty cell is "", or else an array of floats, with NaN.
"""

import re

import numpy as np
import pandas as pd

from ..prepare.kinds import is_identifier
from ..prepare.scale import find_scale
from ..prepare.text import quoted
from ..prepare.values import recoded, tally
from .columns import Options, RawColumn, is_empty

SAMPLED_TEXTS = 200  # So many of a column's distinct texts show how it writes its numbers.
# A sign such as * and then several words, or a start such as "Source:".
FOOTNOTE = re.compile(r"(?i)[*#†]+ ?\w.* |(?:sources?|notes?|exported|generated|copyright|©)\b.*[: ]")
_TOTAL = re.compile(r"(?i)(?:(?:grand )?totals?|sum|summe|gesamt|totale|totaal|итого|合計|合计|총계|합계):?")
# What survey tools record before the first answer.
_SURVEY_RECORD = re.compile(
    r"(?i)(?:Start|End|Recorded) ?Date|Status|IP ?Address|Progress|Duration \(in seconds\)|Finished|Collector ?ID"
    r"|Location(?:Lat|Long)itude|DistributionChannel|UserLanguage|Timestamp|(?:Start|Completion) time"
    r"|submitdate|lastpage|startlanguage|redcap_event_name"
)
_MOST_CLOSING_ROWS = 10  # Totals and footnotes under a table.
_FIRST_ROWS = 4096  # In most columns these already hold every category, which spares a pass over the others.


def holds(column: RawColumn, text: str) -> np.ndarray:
    """For each row, whether its cell is this text. In a column of floats, NaN is the empty text."""
    if isinstance(column, np.ndarray):
        return np.zeros(len(column), np.bool_) if text else np.isnan(column)
    places = np.flatnonzero(column.categories == text)
    if not len(places):
        return np.zeros(len(column), np.bool_)
    return column.codes == int(places[0])


def select_rows(columns: list[RawColumn], kept: np.ndarray) -> list[RawColumn]:
    """The `kept` rows of each column, without the categories that no row holds any more."""
    if kept.all():
        return [without_unused(column) for column in columns]
    return [without_unused(column[kept]) for column in columns]


def without_unused(column: RawColumn) -> RawColumn:
    """The column without the categories that no row holds. This is much faster than pandas' own method."""
    if isinstance(column, np.ndarray):
        return column
    n_categories = len(column.categories)
    if tally(column.codes[:_FIRST_ROWS], n_categories).all():
        return column
    is_used = tally(column.codes, n_categories) > 0
    if is_used.all():
        return column
    new_codes = np.append(np.cumsum(is_used) - 1, -1)  # The last is for the code −1 of a missing cell.
    codes = recoded(new_codes.astype(column.codes.dtype), column.codes)
    return pd.Categorical.from_codes(codes, column.categories[is_used], column.ordered, validate=False)


def data_rows(names: list[str], columns: list[RawColumn], options: Options, notes: list[str]) -> np.ndarray:
    """For each row, whether it is data: it is not empty, does not repeat the header, and is no total or footnote."""
    kept = np.full(len(columns[0]), options.every_row)  # With `every_row`, the empty rows are kept too.
    for column in columns:
        if kept.all():
            break
        kept |= ~holds(column, "")
    if not kept.all():
        notes.append(f"Skipped {(~kept).sum():,} empty row(s).")

    repeats = _repeated_headers(names, columns, kept)
    if repeats is not None:
        notes.append(f"Skipped {repeats.sum():,} row(s) that repeat the header.")
        kept &= ~repeats
    return _without_closing_rows(columns, kept, notes)


def _repeated_headers(names: list[str], columns: list[RawColumn], kept: np.ndarray) -> np.ndarray | None:
    """The rows that repeat the header, as in joined files, if any. The names must be found in no other row."""
    if len(columns) < 2 or not any(names):
        return None
    repeats = holds(columns[-1], names[-1]) & kept  # One column is enough to rule out most tables.
    if not repeats.any():
        return None
    for column, name in zip(columns, names, strict=True):
        if not np.array_equal(holds(column, name) & kept, repeats):
            return None
    return repeats


def _without_closing_rows(columns: list[RawColumn], kept: np.ndarray, notes: list[str]) -> np.ndarray:
    """`kept`, without the last rows if they are totals or footnotes. Such a row starts with a text of its own."""
    kept = kept.copy()
    totals = []
    footnotes = []
    for _ in range(_MOST_CLOSING_ROWS):
        last = len(kept) - 1 - int(kept[::-1].argmax())  # The last row that is still kept.
        filled = [k for k, column in enumerate(columns) if not is_empty(column[last])]
        if not kept[last] or not filled:
            break
        first_cell = columns[filled[0]][last]
        if not isinstance(first_cell, str) or holds(columns[filled[0]], first_cell).sum() > 1:
            break
        # In a full row, "Total" marks a total only in the first column.
        if _TOTAL.fullmatch(first_cell) and (filled[0] == 0 or len(filled) < len(columns)):
            totals.append(first_cell)
        elif len(filled) == 1 and len(columns) > 1 and FOOTNOTE.match(first_cell):
            footnotes.append(first_cell)
        else:
            break
        kept[last] = False
    if totals:
        notes.append(f"Skipped the last row, {quoted(totals, _MOST_CLOSING_ROWS)}, which sums up the others.")
    if footnotes:
        notes.append(f"Skipped a footnote, {quoted(footnotes, _MOST_CLOSING_ROWS)}.")
    return kept


def answered_rows(table: dict[str, RawColumn], has_index: bool, notes: list[str]) -> np.ndarray | None:
    """For each row, whether it holds more than an identifier. None if all rows are to be kept.

    If the other rows stayed, their blanks would be states that always occur together, and so make all columns seem
    dependent. Here the columns hold values, with NaN where one is missing. `has_index` says that a column that
    numbered or named the rows has been left out already.
    """
    has_identifier = has_index
    answered = None
    n_answers = []  # The number of distinct answers to each question.
    for name, column in table.items():
        filled = ~pd.isna(column)
        if _names_the_rows(name, column, filled):
            has_identifier = True
            continue
        if _SURVEY_RECORD.fullmatch(name):
            continue
        n_distinct = _count_distinct(column)
        if n_distinct == 0 or (n_distinct == 1 and filled.all()):  # It is the same in every row.
            continue
        answered = filled if answered is None else answered | filled
        if answered.all():
            return None
        n_answers.append(n_distinct)
    if answered is None or not has_identifier or len(n_answers) < 2:
        return None
    if max(n_answers) < 2:  # All columns are boxes to tick, so a row of blanks is an answer.
        return None
    notes.append(f"Skipped {(~answered).sum():,} row(s) that hold only an identifier, and no answer.")
    return answered


def _names_the_rows(name: str, column: RawColumn, filled: np.ndarray) -> bool:
    """Whether a column is an identifier, or a time stamp."""
    n_distinct = _count_distinct(column)
    if n_distinct <= max(5, len(column) / 2):  # Too few values to tell the rows apart.
        return False
    n_filled = int(filled.sum())
    dtype = column.dtype if isinstance(column, np.ndarray) else column.categories.dtype
    if dtype.kind in "if":  # NumPy's letters for integers and floats. "M" is for dates.
        return is_identifier(name, n_distinct, n_filled, np.asarray(column[filled], float))
    # Texts such as "$12" may be numbers, dates or times. `positions` has their values, by which they are then judged.
    found = None if dtype.kind == "M" else find_scale(column.categories[:SAMPLED_TEXTS].tolist())
    if found is not None:
        scale, positions, _ = found
        if scale.kind != "dates":
            return is_identifier(name, n_distinct, n_filled, positions)
    return is_identifier(name, n_distinct, n_filled)


def _count_distinct(column: RawColumn) -> int:
    return len(pd.unique(column) if isinstance(column, np.ndarray) else column.categories)
