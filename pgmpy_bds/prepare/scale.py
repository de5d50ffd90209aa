"""Whether a column's values lie on a line, as numbers, dates or times do, and where.

That line is the column's *scale*. A value's *position* on it is a float: the number itself, the seconds since 1970 of a
date, or the seconds of a time.
"""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .dates import day_comes_first, first_year, read_dates, read_times, show_date
from .numbers import decimal_mark, describe_doubt, read_amounts, show

KINDS_OF_SCALE = ("numbers", "dates", "times")
_KIND_OF_TYPE = {"i": "numbers", "u": "numbers", "f": "numbers", "M": "dates", "m": "times"}  # By NumPy's letter.
# Many texts are first tried on a sample, which must have this part of the wanted share on the scale.
_SAMPLE_SIZE = 50
_PART_IN_SAMPLE = 0.4
_FIRST_CHARACTERS = 30  # A number or a date has a digit among them.


class Scale(NamedTuple):
    """What a column measures, and how its texts are to be read. Pickles hold these fields by position."""

    kind: str  # One of KINDS_OF_SCALE.
    mark: str = "."  # The decimal mark.
    unit: str = ""  # Such as "kg". A number with another unit is not on the scale.
    padded: bool = False  # Whether 007 is the number 7.
    day_first: bool = False  # Whether 01/02/2024 is in February.
    first_year: int = 1969  # Of the hundred years that two digits stand for.

    def read(self, texts: list[str]) -> np.ndarray:
        """Each text's position on the scale, or NaN."""
        if self.kind == "numbers":
            amounts, _ = read_amounts(texts, self.mark, self.unit, self.padded)
            return amounts
        if self.kind == "dates":
            return read_dates(texts, self.day_first, self.first_year)
        return read_times(texts)

    def label(self, value: Any, position: float) -> str:
        """How a bin's label shows the value at its end."""
        if not isinstance(value, str):
            return as_text(value)
        if self.kind == "times":
            return value
        # One spelling, however the text has it.
        return show(position) if self.kind == "numbers" else show_date(position)


class Reading(NamedTuple):
    """Some texts, read on a scale."""

    scale: Scale
    positions: np.ndarray  # (texts,) NaN for a text that is not on the scale.
    doubt: str | None  # A remark on a text that could be read in another way.


def as_text(value: Any) -> str:
    """A value as a reader would write it: 1.0 is 1, and midnight is left off a date."""
    if isinstance(value, (float, np.floating)):
        return show(value)
    return str(value).removesuffix(" 00:00:00") if isinstance(value, pd.Timestamp) else str(value)


def typed_kind(values: Any) -> str | None:
    """The kind of scale that an array's type declares, if any."""
    return _KIND_OF_TYPE.get(values.dtype.kind)


def typed_positions(values: Any) -> np.ndarray:
    """An array of numbers as floats, of dates as seconds since 1970 in UTC, or of durations as seconds."""
    if values.dtype.kind == "M":
        values = pd.DatetimeIndex(values)
        values = values.tz_convert(None) if values.tz else values
    elif values.dtype.kind == "m":
        values = pd.TimedeltaIndex(values)
    else:
        return np.asarray(values, np.float64)
    ticks_a_second = np.timedelta64(1, "s") / np.timedelta64(1, values.unit)
    return values.asi8 / ticks_a_second  # `asi8` has the stored integers, which count in `values.unit`.


def find_scale(texts: list[str], forced: bool = False, day_first: bool = False, share: float = 0.9) -> Reading | None:
    """The first kind of scale on which that `share` of the distinct texts lie, if there is one.

    If the column is `forced` to be continuous, one text is enough, and 007 is a number.
    """
    is_sampled = not forced and len(texts) >= 2 * _SAMPLE_SIZE
    sample = texts[:: len(texts) // _SAMPLE_SIZE] if is_sampled else texts
    if not any(character.isdigit() for text in sample for character in text[:_FIRST_CHARACTERS]):
        return None
    best = None  # If `forced`, the reading with the most texts on its scale so far.
    most_read = 0
    for kind in KINDS_OF_SCALE:
        if is_sampled:
            share_in_sample = np.isfinite(_read_as(kind, sample, forced, day_first).positions).mean()
            if share_in_sample < _PART_IN_SAMPLE * share:
                continue
        reading = _read_as(kind, texts, forced, day_first)
        if not np.isfinite(reading.positions).any():  # Infinities alone make no scale.
            continue
        n_read = int(np.count_nonzero(~np.isnan(reading.positions)))
        if n_read >= share * len(texts):
            return reading
        if forced and n_read > most_read:
            best = reading
            most_read = n_read
    return best


def _read_as(kind: str, texts: list[str], forced: bool, day_first: bool) -> Reading:
    if kind == "numbers":
        return _read_numbers(texts, forced)
    if kind == "dates":
        return _read_dates(texts, day_first)
    return Reading(scale=Scale(kind), positions=read_times(texts), doubt=None)


def _read_numbers(texts: list[str], forced: bool) -> Reading:
    # The decimal mark that the texts show, or None; and a text such as 1,234 that either mark would fit, or None.
    shown_mark, doubtful = decimal_mark(texts)
    mark = shown_mark or "."
    positions, unit = read_amounts(texts, mark, None, padded=forced)
    if not forced and are_codes(texts):
        positions[:] = np.nan
    doubt = None
    if shown_mark is None and doubtful and "," in doubtful:
        doubt = describe_doubt(doubtful, mark)
    return Reading(scale=Scale("numbers", mark=mark, unit=unit, padded=forced), positions=positions, doubt=doubt)


def _read_dates(texts: list[str], day_first: bool) -> Reading:
    doubtful = None
    if not day_first:
        day_first, doubtful = day_comes_first(texts)  # `doubtful` is one of the dates, if nothing shows their order.
    scale = Scale("dates", day_first=bool(day_first), first_year=first_year(texts))
    doubt = f"{doubtful!r} is ambiguous, and read with the month first" if doubtful else None
    return Reading(scale=scale, positions=scale.read(texts), doubt=doubt)


def are_codes(texts: list[str]) -> bool:
    """Whether they are digits padded to one length, as postcodes are."""
    length = len(texts[0])
    # If any text starts with 0, the lowest does.
    return length > 1 and min(texts).startswith("0") and all(text.isdigit() and len(text) == length for text in texts)
