"""Whether a column's values lie on a line, as numbers, dates or times do, and where."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .dates import day_comes_first, first_year, read_dates, read_times, show_date
from .numbers import decimal_mark, describe_doubt, read_amounts, show

_KINDS = {"i": "numbers", "u": "numbers", "f": "numbers", "M": "dates", "m": "times"}


class Scale(NamedTuple):
    """What a column measures, and how its texts are to be read."""

    kind: str
    mark: str = "."
    unit: str = ""
    padded: bool = False
    day_first: bool = False
    first_year: int = 1969

    def read(self, texts: list[str]) -> np.ndarray:
        """Each text's position on the scale, or NaN."""
        if self.kind == "numbers":
            return read_amounts(texts, self.mark, self.unit, self.padded)[0]
        return read_dates(texts, self.day_first, self.first_year) if self.kind == "dates" else read_times(texts)

    def label(self, value: Any, position: float) -> str:
        if not isinstance(value, str):
            return as_text(value)
        if self.kind == "times":
            return value
        return show(position) if self.kind == "numbers" else show_date(position)


def as_text(value: Any) -> str:
    """A value as a reader would write it: 1.0 is 1, and midnight is left off a date."""
    if isinstance(value, (float, np.floating)):
        return show(value)
    return str(value).removesuffix(" 00:00:00") if isinstance(value, pd.Timestamp) else str(value)


def typed_kind(values: Any) -> str | None:
    """The kind of scale that an array's type declares, if any."""
    return _KINDS.get(values.dtype.kind)


def typed_positions(values: Any) -> np.ndarray:
    if values.dtype.kind == "M":
        values = pd.DatetimeIndex(values)
        values = values.tz_convert(None) if values.tz else values
    elif values.dtype.kind == "m":
        values = pd.TimedeltaIndex(values)
    else:
        return np.asarray(values, np.float64)
    return values.asi8 / (np.timedelta64(1, "s") / np.timedelta64(1, values.unit))


def find_scale(
    texts: list[str], forced: bool = False, day_first: bool = False, share: float = 0.9
) -> tuple[Scale, np.ndarray, str | None] | None:
    """The scale on which that `share` of the distinct texts lie, their positions, and any doubt about the reading.

    If the column is `forced` to be continuous, one text is enough, and 007 is a number.
    """
    sample = texts if forced or len(texts) < 100 else texts[:: len(texts) // 50]
    if not any(character.isdigit() for text in sample for character in text[:30]):
        return None
    needed = share * len(texts)
    best = None
    for kind in "numbers", "dates", "times":
        if sample is not texts and np.isfinite(_guess(kind, sample, forced, day_first)[1]).mean() < 0.4 * share:
            continue
        found = _guess(kind, texts, forced, day_first)
        n_read = np.count_nonzero(~np.isnan(found[1])) if np.isfinite(found[1]).any() else 0
        if n_read >= needed:
            return found
        if forced and n_read > (0 if best is None else best[0]):
            best = n_read, found
    return None if best is None else best[1]


def _guess(kind: str, texts: list[str], forced: bool, day_first: bool) -> tuple[Scale, np.ndarray, str | None]:
    if kind == "numbers":
        mark, doubtful = decimal_mark(texts)
        positions, unit = read_amounts(texts, mark or ".", None, forced)
        if not forced and are_codes(texts):
            positions[:] = np.nan
        doubt = describe_doubt(doubtful, ".") if doubtful and not mark and "," in doubtful else None
        return Scale(kind, mark or ".", unit, forced), positions, doubt
    if kind == "times":
        return Scale(kind), read_times(texts), None
    day_first, doubtful = (True, None) if day_first else day_comes_first(texts)
    scale = Scale(kind, day_first=day_first, first_year=first_year(texts))
    return scale, scale.read(texts), doubtful and f"{doubtful!r} is ambiguous, and read with the month first"


def are_codes(texts: list[str]) -> bool:
    """Whether they are digits padded to one length, as postcodes are."""
    return len(texts[0]) > 1 and min(texts)[0] == "0" and all(t.isdigit() and len(t) == len(texts[0]) for t in texts)
