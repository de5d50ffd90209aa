"""From a header and columns of text to named columns, without the rows and columns that are not data."""

import re
from collections import Counter

import numpy as np
import pandas as pd

from ..prepare.kinds import is_identifier
from ..prepare.scale import find_scale
from ..prepare.text import quoted, tidy, tidy_all
from ..prepare.variable import recoded, tally
from .columns import RawColumn, from_codes
from .limits import check_text

_TOTAL = re.compile(r"(?i)(?:(?:grand )?totals?|sum|summe|gesamt|totale|totaal|итого|合計|合计|총계|합계):?")
FOOTNOTE = re.compile(r"(?i)[*#†]+ ?\w.* |(?:sources?|notes?|exported|generated|copyright|©)\b.*[: ]")
# What survey tools record before the first answer.
_SURVEY_RECORD = re.compile(
    r"(?i)(?:Start|End|Recorded) ?Date|Status|IP ?Address|Progress|Duration \(in seconds\)|Finished|Collector ?ID"
    r"|Location(?:Lat|Long)itude|DistributionChannel|UserLanguage|Timestamp|(?:Start|Completion) time"
    r"|submitdate|lastpage|startlanguage|redcap_event_name"
)


def named_columns(
    header: list[str] | None, columns: list[RawColumn], every_row: bool, notes: list[str]
) -> tuple[dict[str, RawColumn], list[RawColumn]]:
    """The columns of data, with tidy texts that all occur, and those that number or name the rows."""
    check_text(max(map(len, header or []), default=0), "The header")
    names = [""] * len(columns) if header is None else [re.sub(r"^Unnamed: .*", "", tidy(name)) for name in header]
    labels = [quoted([name]) if name else str(k) for k, name in enumerate(names, 1)]
    if columns and len(columns[0]):
        columns = _tidied(labels, columns, notes)
        for k, column in enumerate(columns):
            if header and not names[k] and 0 < (filled := ~_holds(column, "")).sum() <= min(2, len(column) / 10):
                notes.append(f"Column {k + 1} has no name and only holds {quoted(column[filled])}, so it is left out.")
                labels[k] = ""
        names, labels, columns = (
            [x for x, label in zip(xs, labels, strict=True) if label] for xs in (names, labels, columns)
        )
    if not columns or not len(columns[0]) or not (kept := _data_rows(names, columns, every_row, notes)).any():
        raise ValueError("The table has no rows of data. It needs a line of column names and at least one row.")
    named: list[tuple[str, RawColumn]] = []
    indexes = []
    for name, label, column in zip(names, labels, select_rows(columns, kept), strict=True):
        if _holds(column, "").all() and not (every_row and name):
            notes.append(f"Column {label} is empty, and left out.")
        elif name or header is None:
            named.append((name or f"column {label}", column))
        elif not named and _is_index(column):
            notes.append(f"Column {label} has no name and looks like a row index, so it is left out.")
            indexes.append(column)
        else:
            notes.append(f"Column {label} has no name, and is called 'column {label}'.")
            named.append((f"column {label}", column))
    return dict(zip(_numbered([name for name, _ in named], notes), (c for _, c in named), strict=True)), indexes


def select_rows(columns: list[RawColumn], kept: np.ndarray) -> list[RawColumn]:
    """Without the categories that no row holds any more."""
    return [_pruned(column) for column in (columns if kept.all() else (column[kept] for column in columns))]


def answered_rows(table: dict[str, RawColumn], has_index: bool, notes: list[str]) -> np.ndarray | None:
    """Which rows hold more than an identifier. As states, the blanks of the others would join all columns."""
    answered, answers, has_id = None, [], has_index
    for name, column in table.items():
        filled = ~pd.isna(column)
        if _is_label(name, column, filled):
            has_id = True
        elif not _SURVEY_RECORD.fullmatch(name) and (n_distinct := _n_distinct(column)) > filled.all():
            answered = filled if answered is None else answered | filled
            answers.append(n_distinct)
            if answered.all():
                return None
    # Where all columns are boxes to tick, a row of blanks is an answer.
    if answered is None or not has_id or len(answers) < 2 or max(answers) < 2:
        return None
    notes.append(f"Skipped {(~answered).sum():,} row(s) that hold only an identifier, and no answer.")
    return answered


def _is_label(name: str, column: RawColumn, filled: np.ndarray) -> bool:
    """Whether it is an identifier, or a time stamp."""
    n_distinct, n_rows = _n_distinct(column), int(filled.sum())
    if n_distinct <= max(5, len(column) / 2):
        return False
    kind = column.dtype.kind if isinstance(column, np.ndarray) else column.categories.dtype.kind
    if kind in "if":
        return is_identifier(name, n_distinct, n_rows, np.asarray(column[filled], float))
    if kind != "M" and (found := find_scale(column.categories[:200].tolist())) and found[0].kind != "dates":
        return is_identifier(name, n_distinct, n_rows, found[1])
    return is_identifier(name, n_distinct, n_rows)


def _n_distinct(column: RawColumn) -> int:
    return len(pd.unique(column) if isinstance(column, np.ndarray) else column.categories)


def _is_index(column: RawColumn) -> bool:
    if isinstance(column, np.ndarray):
        return bool((column == np.floor(column)).all())
    values = [value for value in column.categories.tolist() if value]
    return len(values) == len(column) or all(map(str.isdigit, values))


def _numbered(names: list[str], notes: list[str]) -> list[str]:
    counts, taken, last = Counter(names), set(names), Counter[str]()
    distinct = []
    for name in names:
        new = name
        while counts[name] > 1 and new in taken:
            last[name] += 1
            new = f"{name} {last[name]}"
        taken.add(new)
        distinct.append(new)
    if last:
        renamed = (new for new, name in zip(distinct, names, strict=True) if new != name)
        notes.append(f"Several columns are called {quoted(last)}, so they are numbered: {quoted(renamed)}.")
    return distinct


def _tidied(labels: list[str], columns: list[RawColumn], notes: list[str]) -> list[RawColumn]:
    columns, merged = list(columns), []
    for k, column in enumerate(columns):
        if isinstance(column, pd.Categorical):
            column = columns[k] = _pruned(column)
            texts = column.categories.tolist()
            check_text(max(map(len, texts)), f"Column {labels[k]}")
            if (tidy_texts := tidy_all(texts)) != texts:
                columns[k] = from_codes(column.codes, tidy_texts, column.ordered)
                if len(set(tidy_texts) - {""}) < sum(map(bool, tidy_texts)):
                    merged.append(labels[k])
    if merged:
        shown = ", ".join(merged[:10]) + ", ..." * (len(merged) > 10)
        notes.append(f"Texts that differ only in spaces or invisible characters are one state, in column(s) {shown}.")
    return columns


def _pruned(column: RawColumn) -> RawColumn:
    if isinstance(column, np.ndarray):
        return column
    size = len(column.categories)
    if (used := tally(column.codes[:4096], size) > 0).all() or (used := tally(column.codes, size) > 0).all():
        return column
    lookup = np.append(np.cumsum(used) - 1, -1).astype(column.codes.dtype)
    codes = recoded(lookup, column.codes)
    return pd.Categorical.from_codes(codes, column.categories[used], column.ordered, validate=False)


def _holds(column: RawColumn, text: str) -> np.ndarray:
    if isinstance(column, np.ndarray):
        return np.zeros(len(column), np.bool_) if text else np.isnan(column)
    place = np.flatnonzero(column.categories == text)
    return column.codes == int(place[0]) if len(place) else np.zeros(len(column), np.bool_)


def _data_rows(names: list[str], columns: list[RawColumn], every_row: bool, notes: list[str]) -> np.ndarray:
    kept = np.full(len(columns[0]), every_row)
    for column in columns:
        if not kept.all():
            kept |= ~_holds(column, "")
    if not kept.all():
        notes.append(f"Skipped {(~kept).sum():,} empty row(s).")

    # Joined files repeat their header. A row is taken for that only if its words are found nowhere else.
    if len(columns) > 1 and any(names) and (repeats := _holds(columns[-1], names[-1]) & kept).any():
        pairs = zip(columns, names, strict=True)
        if all((_holds(column, name) & kept == repeats).all() for column, name in pairs):
            notes.append(f"Skipped {repeats.sum():,} row(s) that repeat the header.")
            kept &= ~repeats

    for _ in range(10):
        last = len(kept) - 1 - int(kept[::-1].argmax())
        filled = [(column, cell) for column in columns if (cell := column[last]) == cell and cell != ""]
        if (
            not kept[last]
            or not filled
            or not isinstance(cell := filled[0][1], str)
            or _holds(filled[0][0], cell).sum() > 1
        ):
            break
        if _TOTAL.fullmatch(cell) and (filled[0][0] is columns[0] or len(filled) < len(columns)):
            notes.append(f"Skipped the last row, {cell!r}, which sums up the others.")
        elif len(filled) == 1 < len(columns) and FOOTNOTE.match(cell):
            notes.append(f"Skipped a footnote, {quoted([cell])}.")
        else:
            break
        kept[last] = False
    return kept
