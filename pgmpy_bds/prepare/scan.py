"""What a column holds, before its states are chosen: which values are present, how often, and on what scale.

A *scale* reads texts as numbers, dates or times, and a value's *position* is the float that it gives. A *word* is a
text that is not on the scale, and a *measure* is a column whose values are to be binned. A *marker* is a text, such as
"NA", that stands for a missing value.
"""

from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from . import markers, notes
from .kinds import FEW, is_continuous
from .scale import Reading, Scale, as_text, find_scale, typed_positions
from .strays import are_serials, rare_remarks
from .text import quoted, tidy
from .values import Values, tally
from .variable import BLANK

# Among many words, a scale is looked for if this share of the distinct texts lie on it, and taken if this share of the
# rows do.
_LEAST_SHARE_OF_TEXTS = 0.05
_LEAST_SHARE_OF_ROWS = 0.25


class ColumnSettings(NamedTuple):
    """The discretizer's arguments, as they bear on one column."""

    bins: int | list[Any]  # The most bins, or the cut points as the user gave them.
    binned_by: str | None  # The argument that names the column as one to bin, if any: "bins" or "continuous".
    keep: bool  # Whether to keep the column even if it looks like an identifier.
    keep_case: bool
    day_first: bool
    na_values: list[str] | None


class ColumnScan:
    """One column while its states are chosen. A *member* is a distinct value that some row holds, given by its code.

    `values.array` has the distinct values, and `values.codes` each row's place among them, or −1. `values.kind` is None
    unless the column's own type is one of numbers, dates or times.
    """

    def __init__(
        self, values: Values, weights: np.ndarray | None, settings: ColumnSettings, all_notes: notes.Notes
    ) -> None:
        self.values = values
        self.settings = settings
        self._notes = all_notes
        n_values = len(values.array)
        self.codes = values.codes if weights is None else values.codes[weights > 0]  # Of the rows that count.
        # For each distinct value: its rows (`n_rows`), their weight (`counts`), and how often it was met (`repeats`).
        self.n_rows = tally(self.codes, n_values)
        self.counts = self.n_rows if weights is None else tally(values.codes, n_values, weights)
        # Unlike whole weights, these are no numbers of cases.
        has_fractions = weights is not None and (self.counts % 1).any()
        self.repeats = self.n_rows if has_fractions else self.counts
        self.members = self.counts.nonzero()[0]
        self.blanks: dict[Any, int] = {}  # Maps each value that stands for a missing one to BLANK, the state −1.
        self.scale: Scale | None = None
        self.positions: np.ndarray = np.empty(0)  # (members,) On the scale. A word has NaN.
        self.doubt: str | None = None  # About how the scale's texts are to be read.

    def note(self, topic: notes.Topic, finding: str) -> None:
        self._notes.add(topic, self.values.name, finding)

    def texts(self, members: np.ndarray) -> list[str]:
        """The texts of some members, which must be in rising order."""
        texts = self.values.texts
        return texts if len(members) == len(texts) else [texts[i] for i in members.tolist()]

    def set_aside_markers(self, na_values: list[str]) -> None:
        """Make the members missing that the user's `na_values` name."""
        if self.values.kind is None:
            self._set_aside_texts(markers.find_markers(self.texts(self.members), na_values))
        elif self.values.kind == "numbers":
            numbers = typed_positions(self.values.array)[self.members]
            self._set_aside(np.isin(numbers, markers.marked_numbers(na_values)))

    def _set_aside_texts(self, texts: set[str]) -> None:
        self._set_aside(np.array([text in texts for text in self.texts(self.members)], bool))

    def _set_aside(self, is_missing: np.ndarray) -> None:
        """Make members missing. `is_missing` has a flag for each member."""
        if not is_missing.any():
            return
        found = self.values.take(self.members[is_missing])
        self.blanks = dict.fromkeys(found, BLANK)
        self.members = self.members[~is_missing]
        shown = quoted(sorted({tidy(as_text(value)) for value in found}))
        self.note(notes.MARKERS, f"{shown} is read as missing.")

    def look_for_scale(self) -> None:
        """Set the scale and the positions, if there are any. Also set aside the texts that by default are missing."""
        if self.values.kind is not None:
            self.scale = Scale(self.values.kind)
            self.positions = typed_positions(self.values.array)[self.members]
            return
        texts = self.texts(self.members)
        others = self.members  # Those that are no markers.
        missing: set[str] = set()
        if self.settings.na_values is None:
            # `AMONG_NUMBERS` matches such as "*" and "NULL".
            missing = markers.find_markers(texts, None) | set(filter(markers.AMONG_NUMBERS.fullmatch, texts))
        if missing:
            is_other = np.array([text not in missing for text in texts], bool)
            texts = list(compress(texts, is_other))
            others = others[is_other]
        reading = find_scale(texts, self.settings.binned_by is not None, self.settings.day_first)
        if reading is None:
            reading = self._scale_amid_words(texts, self.repeats[others])
        # Among words, NA may be North America. Only "" and sure markers, such as ".n: No answer", stay missing.
        if reading is None:
            missing = {text for text in missing if not text or markers.ANYWHERE.fullmatch(text)}
        else:
            self.scale, self.positions, self.doubt = reading
        if missing:
            self._set_aside_texts(missing)

    def _scale_amid_words(self, texts: list[str], repeats: np.ndarray) -> Reading | None:
        """A scale on which many of the rows lie, though many of the distinct texts are words."""
        if len(texts) <= FEW:
            return None
        reading = find_scale(texts, False, self.settings.day_first, share=_LEAST_SHARE_OF_TEXTS)
        if reading is None:
            return None
        is_word = np.isnan(reading.positions)
        is_rare = rare_remarks(repeats, is_word)  # The words with very few rows, if there are many such.
        distinct = np.unique(reading.positions[~is_word])
        is_measure = is_rare.any() or is_continuous(reading.scale.kind, distinct, repeats.sum())
        is_usual = repeats[~is_word].sum() >= max(repeats[is_rare].sum(), _LEAST_SHARE_OF_ROWS * repeats.sum())
        # Beside serials such as "PC 17599", the numbers are serials too.
        if is_measure and is_usual and not are_serials(list(compress(texts, is_word))):
            return reading
        return None

    def find_rare_remarks(self) -> np.ndarray:
        """For each member, whether it is a word among a measure that is too rare to be a state."""
        if self.scale is not None:
            is_word = np.isnan(self.positions)
            if is_word.any() and not are_serials(self.texts(self.members[is_word])):
                return rare_remarks(self.repeats[self.members], is_word)
        return np.zeros(len(self.members), bool)
