"""From a column of ticked boxes, such as "Car, Bus", to a yes/no column for each box.

A *piece* is the text between two separators. An *option* is a box's text: one piece, or several if it contains the
separator. A piece's *key* is the same for all its spellings. A *remark* is an option that is too rare for a column of
its own. `Values` holds a column as its distinct values, and a code for each row, which is −1 where it is missing.
"""

import re
from collections import defaultdict
from collections.abc import Collection, Hashable, Sequence, Set
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..checks import Message, Option, advise
from ..states import in_natural_order
from . import notes
from .markers import find_markers
from .options import Pieces, find_links, find_separator, linked_runs, split_text
from .scale import as_text
from .scan import ColumnScan, ColumnSettings
from .strays import rare_remarks
from .text import fold, quoted, tidy
from .values import Values, tally
from .variable import BLANK, POOLED_STATE, Variable

_NO, _YES = 0, 1
_BOX_STATES = ["no", "yes"]
_LIST_SEPARATOR = "\x1e"  # Joins the members of a cell that is a Python list. No option contains it.
_MOST_BOXES = 1_000
_MOST_REMARK_ROWS = 2  # An option that more rows have is a box, however small its share.

# When a column that the user did not name looks like ticked boxes.
_FEWEST_CELLS = 6  # Distinct ones. Three boxes can be ticked in seven ways.
_MOST_EXAMINED = 300  # Distinct cells.
_MOST_PIECES_A_CELL = 0.75  # Distinct pieces for each distinct cell.
_LEAST_SHARE_OF_LISTS = 0.3  # Of the distinct cells.
_USUAL_SEPARATOR = re.compile("[;；|,，、\n]")
_EXAMINED_CHARACTERS = 2_000  # Of each cell.


class Split(NamedTuple):
    """How a column of ticked boxes is read. Its fields are plain values, and are stored by name."""

    separator: str
    options: list[str]  # Each box's text.
    columns: list[str]  # The name of each box's column. One more, at the end, is for all other texts, if it `pools`.
    pools: bool
    keep_case: bool
    na_values: list[str] | None

    def read(self, name: Hashable, column: Any) -> tuple[list[pd.Categorical], list[str]]:
        """A yes/no column for each of `columns`, and the ticked texts that belong to none. A blank stays missing."""
        values = _values(name, column)
        box_of = {_keys(split_text(text, self.separator), self.keep_case): k for k, text in enumerate(self.options)}
        box_of |= {_keys([text], self.keep_case): k for k, text in enumerate(self.options)}  # As a member of a list.
        longest = max(map(len, box_of), default=1)  # The most pieces in an option.
        ticks = np.full((len(self.columns), len(values.array)), BLANK, np.int8)  # (boxes, distinct values)
        unknown: dict[str, None] = {}
        for code, text in _answers(values, tally(values.codes, len(values.array)), self.na_values).items():
            ticks[:, code] = _NO
            pieces = _pieces(text, self.separator)
            keys = _keys(pieces, self.keep_case)
            start = 0
            while start < len(keys):
                # The longest option that begins here, or else this one piece.
                stops = range(min(start + longest, len(keys)), start, -1)
                stop = next((stop for stop in stops if keys[start:stop] in box_of), start + 1)
                if keys[start:stop] in box_of:
                    ticks[box_of[keys[start:stop]], code] = _YES
                elif self.pools:
                    ticks[-1, code] = _YES
                else:
                    unknown[tidy(pieces[start])] = None
                start = stop
        variable = box_variable()
        # `column` looks up each row's state by its code.
        return [variable.column(own, values.codes) for own in ticks], list(unknown)


def box_variable() -> Variable:
    """The variable of one box. True and False are also known to it."""
    known: dict[Any, int] = {"no": _NO, "yes": _YES, False: _NO, True: _YES}
    return Variable(states=[*_BOX_STATES], ordered=False, typical=[*_BOX_STATES], dtype=np.dtype(object), known=known)


def fit_split(
    name: Hashable,
    column: Any,
    separator: str | None,
    weights: np.ndarray | None,
    settings: ColumnSettings,
    taken: Collection[Hashable],
    all_notes: notes.Notes,
) -> Split | None:
    """Find a column's boxes, or None if it is empty. Their columns get names that are not `taken`."""
    values = _values(name, column)
    # It counts each value's rows (`n_rows`) and, with whole weights, how often it was met (`repeats`).
    scan = ColumnScan(values, weights, settings, all_notes)
    texts = _answers(values, scan.n_rows, settings.na_values)
    if not texts:
        scan.note(notes.EMPTY, "every value is missing, so it is left out.")
        return None
    separator = separator or _needed_separator(name, list(texts.values()))
    n_rows = _count_options({text: scan.repeats[code] for code, text in texts.items()}, separator, settings.keep_case)

    counts = np.array(list(n_rows.values()))
    is_rare = counts <= _MOST_REMARK_ROWS
    # If every option is rare, as in a table of a few rows, none is a remark.
    is_remark = rare_remarks(counts, is_rare & ~is_rare.all())
    options = in_natural_order([option for option, pooled in zip(n_rows, is_remark, strict=True) if not pooled])
    if len(options) > _MOST_BOXES:
        fault = f"Column {quoted([name])} would have {len(options):,} boxes, and the limit is {_MOST_BOXES:,}."
        raise ValueError(advise(fault, "split", verb="Leave it out of "))
    pools = bool(is_remark.any())
    columns = _free_names([f"{name}_{option}" for option in options + [POOLED_STATE] * pools], taken)

    finding = f"it is split into {len(columns):,} yes/no columns: {quoted(columns, 10)}."
    if pools:
        finding += f" The last stands for {is_remark.sum():,} rare remarks."
    if n_blank := len(scan.codes) - scan.n_rows[list(texts)].sum():
        finding += f" It is blank in {n_blank:,} of its rows."
    scan.note(notes.BOXES, finding)
    return Split(
        separator=separator,
        options=options,
        columns=columns,
        pools=pools,
        keep_case=bool(settings.keep_case),
        na_values=settings.na_values,
    )


def _values(name: Hashable, column: Any) -> Values:
    """The column's distinct values. A cell that is a list or a set becomes a text first."""
    if pd.api.types.is_object_dtype(column.dtype) or str(column.dtype).startswith(("list<", "large_list<")):
        column = np.fromiter(map(_list_as_text, column), object, len(column))
    return Values(name, column)


def _list_as_text(cell: Any) -> Any:
    if not isinstance(cell, (list, tuple, Set, np.ndarray)):
        return cell
    members = sorted(map(as_text, cell)) if isinstance(cell, Set) else map(as_text, cell)
    return _LIST_SEPARATOR + _LIST_SEPARATOR.join(members)  # The separator in front marks the text as a list.


def _answers(values: Values, n_rows: np.ndarray, na_values: list[str] | None) -> dict[int, str]:
    """For the code of each value that some row holds and that is not missing, its text as it was written."""
    missing = find_markers(values.texts, na_values)
    answers = {}
    for code in np.flatnonzero(n_rows).tolist():
        value = values.objects[code]
        text = value if isinstance(value, str) else values.texts[code]
        if text.startswith(_LIST_SEPARATOR) or values.texts[code] not in missing:  # An empty list ticks nothing.
            answers[code] = text
    return answers


def _needed_separator(name: Hashable, texts: list[str]) -> str:
    """The separator that the texts show. It is an error if no cell is a list of any kind."""
    if any(text.startswith(_LIST_SEPARATOR) for text in texts):
        return find_separator([text for text in texts if not text.startswith(_LIST_SEPARATOR)]) or _LIST_SEPARATOR
    separator = find_separator(texts)
    if separator is None:
        fault = f" names {quoted([name])}, in which no cell lists several boxes: it holds {quoted(texts)}."
        raise ValueError(Message(Option("split"), advise(fault, "split", verb="Leave it out of ")))
    return separator


def _pieces(text: str, separator: str) -> list[str]:
    return split_text(text, _LIST_SEPARATOR if text.startswith(_LIST_SEPARATOR) else separator)


def _keys(pieces: Sequence[str], keep_case: bool) -> Pieces:
    """The same for all the ways to write these pieces."""
    texts = [tidy(piece).strip('"') for piece in pieces]
    return tuple(texts if keep_case else map(fold, texts))


def _count_options(n_rows: dict[str, float], separator: str, keep_case: bool) -> dict[str, float]:
    """The rows that tick each option, from those of each distinct text. An option has its commonest spelling."""
    pieces_of = {text: _pieces(text, separator) for text in n_rows}
    keys_of = {text: _keys(pieces, keep_case) for text, pieces in pieces_of.items()}
    n_cell: dict[Pieces, float] = defaultdict(float)
    for text, keys in keys_of.items():
        if not text.startswith(_LIST_SEPARATOR):  # A list's members are whole options.
            n_cell[keys] += n_rows[text]
    # The pairs of neighbouring keys that are parts of one option, as in "Car, shared".
    links = find_links(n_cell, _continuations(pieces_of, keys_of))
    if all(pair in links for keys in n_cell for pair in pairwise(keys)):
        links = set()  # The user says that cells list several boxes, so some must.

    spellings: dict[Pieces, dict[str, float]] = {}  # For each option, the rows of each of its spellings.
    for text, keys in keys_of.items():
        for run in linked_runs(keys, links):  # The slice of the pieces of each option.
            written = tidy(separator.join(pieces_of[text][run]))
            spellings.setdefault(keys[run], defaultdict(float))[written] += n_rows[text]
    return {max(sorted(own), key=own.__getitem__): sum(own.values()) for own in spellings.values()}


def _continuations(pieces_of: dict[str, list[str]], keys_of: dict[str, Pieces]) -> set[str]:
    """The keys of the pieces that begin in lower case, if most cells begin with a capital."""
    n_capitals = sum(text.lstrip()[:1].isupper() for text in pieces_of)
    if n_capitals <= len(pieces_of) / 2:
        return set()
    return {
        key
        for text, pieces in pieces_of.items()
        for piece, key in zip(pieces, keys_of[text], strict=True)
        if piece.lstrip()[:1].islower()
    }


def _free_names(wanted: list[str], taken: Collection[Hashable]) -> list[str]:
    """The `wanted` names, each with as many underscores after it as make it new."""
    used = set(taken)
    names = []
    for name in wanted:
        while name in used:
            name += "_"
        used.add(name)
        names.append(name)
    return names


def looks_like_boxes(scan: ColumnScan) -> bool:
    """Whether a column's many texts are lists, of several lengths, that are all made of a few pieces.

    `scan.members` are the codes of the distinct values that some row holds.
    """
    if len(scan.members) < _FEWEST_CELLS or not scan.values.is_text:
        return False
    texts = [text[:_EXAMINED_CHARACTERS] for text in scan.values.take(scan.members[:_MOST_EXAMINED])]
    if sum(map(bool, map(_USUAL_SEPARATOR.search, texts))) < _LEAST_SHARE_OF_LISTS * len(texts):  # A quick no.
        return False
    separator = find_separator(texts)
    if separator is None or not _USUAL_SEPARATOR.fullmatch(separator):
        return False
    cells = [[piece.strip() for piece in split_text(text, separator)] for text in texts]
    lists = [cell for cell in cells if len(cell) > 1]
    n_pieces = len({piece for cell in cells for piece in cell})
    if len(lists) < _LEAST_SHARE_OF_LISTS * len(cells) or n_pieces > _MOST_PIECES_A_CELL * len(cells):
        return False
    # In "Paris, Texas" or "male, over 40" each piece has its own place, whereas any box may be the first to be ticked.
    firsts = {cell[0] for cell in cells if cell}
    later = {piece for cell in lists for piece in cell[1:]}
    return len(firsts & later) >= 2 and len(set(map(len, cells))) > 1
