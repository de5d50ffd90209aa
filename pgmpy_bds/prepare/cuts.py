"""The argument `bins`, and where the user's cut points lie. A cut starts a bin: at 65, the upper bin has 65.

A `Scale` says how a column's texts are read as numbers, dates or times. A *position* is such a value as a float, in
seconds for the last two. `Values` holds a column's distinct values, as an `array` and as Python `objects`.
"""

import math
from collections.abc import Hashable, Iterable, Mapping, Set
from datetime import date, time, timedelta
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from ..checks import whole
from .dates import read_times
from .scale import Scale, typed_positions
from .text import quoted, tidy
from .values import Values

FEWEST_BINS = 2
_EXAMPLES = {"numbers": "65", "dates": "'2024-01-31'", "times": "'12:30'"}


def checked_bins(bins: Any, default_bins: Any) -> tuple[int, dict[Hashable, int | list[Any]]]:
    """The number of bins for most columns; and for each named one, its own number or its cut points."""
    if not isinstance(bins, Mapping):
        if isinstance(bins, Iterable) and not isinstance(bins, str):
            raise TypeError(f"bins must be a whole number or a dict. For cut points, write {{column: {bins!r}}}.")
        return whole("bins", bins, FEWEST_BINS), {}
    named: dict[Hashable, int | list[Any]] = {}
    for name, own in bins.items():
        if isinstance(own, Real):
            named[name] = whole(f"bins[{name!r}]", own, FEWEST_BINS)
        elif isinstance(own, (str, bytes, Mapping, Set)) or not isinstance(own, Iterable):
            raise TypeError(f"bins[{name!r}] must be a number of bins or a list of cut points, not {own!r}.")
        elif not (cuts := list(own)):
            raise ValueError(f"bins[{name!r}] is empty. List at least one cut point.")
        else:
            named[name] = cuts
    return whole("default_bins", default_bins, FEWEST_BINS), named


def scale_cuts(values: Values, scale: Scale, cuts: list[Any]) -> np.ndarray:
    """The position of each cut point on the column's scale."""
    positions = np.array([_position(cut, scale, values) for cut in cuts])
    for cut, position in zip(cuts, positions, strict=True):
        if np.isnan(position):
            fault = f"at {quoted([cut])}, but it holds {scale.kind}. Use cut points such as {_EXAMPLES[scale.kind]}."
            raise _bad_cuts(values, fault)
    return _rising(values, cuts, positions)


def category_cuts(values: Values, cuts: list[Any]) -> np.ndarray:
    """The code of each cut point among the categories of an ordered column."""
    for cut in cuts:
        if cut not in values.objects:
            fault = f"at {quoted([cut])}, which is none of its categories. Use those: {quoted(values.objects, 10)}."
            raise _bad_cuts(values, fault)
    return _rising(values, cuts, np.array([values.objects.index(cut) for cut in cuts], float))


def edges_below(cuts: np.ndarray, values: Values) -> np.ndarray:
    """For each cut, the highest position that is still in the bin below it."""
    if values.array.dtype.kind == "f":  # As a float32, 0.7 is a little less than 0.7, and must still start its bin.
        with np.errstate(over="ignore"):
            as_stored = cuts.astype(values.array.dtype.type)
        cuts = np.where(np.isfinite(as_stored), np.minimum(cuts, as_stored), cuts)
    return np.asarray(np.nextafter(cuts, -np.inf))


def _position(cut: Any, scale: Scale, values: Values) -> float:
    """Where one cut point lies, or NaN if it is not of the scale's kind."""
    if scale.kind == "numbers":
        return _number(cut, scale)
    if scale.kind == "dates":
        return _seconds_since_1970(cut, scale, getattr(values.array, "tz", None))
    if isinstance(cut, (timedelta, np.timedelta64)) and not pd.isna(cut):
        return float(typed_positions(pd.TimedeltaIndex([cut]))[0])
    return float(read_times([tidy(str(cut))])[0]) if isinstance(cut, (str, time)) else math.nan


def _number(cut: Any, scale: Scale) -> float:
    """A cut point on a scale of numbers, or NaN."""
    if isinstance(cut, str):  # As Python writes it, or else as the column does.
        try:
            return float(cut)
        except ValueError:
            return float(scale.read([tidy(cut)])[0])
    # Those two count as integers.
    is_number = isinstance(cut, (Real, Decimal)) and not isinstance(cut, (bool, np.timedelta64))
    return float(cut) if is_number else math.nan


def _seconds_since_1970(cut: Any, scale: Scale, zone: Any) -> float:
    """A date without a time zone is read in the column's `zone`."""
    if isinstance(cut, (str, pd.Period)):
        seconds = float(scale.read([tidy(str(cut))])[0])
        if zone is None or math.isnan(seconds):
            return seconds
        # `scale.read` took a text without an offset for UTC, so its seconds give back the time on the clock.
        cut = pd.Timestamp(cut) if _names_its_zone(str(cut)) else pd.Timestamp(seconds, unit="s")
    if not isinstance(cut, (date, np.datetime64)) or pd.isna(cut):
        return math.nan
    stamp = pd.Timestamp(cut)
    if stamp.tz is None and zone is not None:
        # Where the clocks change, a time that occurs twice is taken in summer time, and one that is skipped moves
        # forward.
        stamp = stamp.tz_localize(zone, ambiguous=True, nonexistent="shift_forward")
    return float(typed_positions(pd.DatetimeIndex([stamp]))[0])


def _names_its_zone(text: str) -> bool:
    """Whether a date's text ends in an offset, such as +02:00 or Z."""
    _, _, after_hours = text.partition(":")
    return any(sign in after_hours for sign in "+-Zz")


def _rising(values: Values, cuts: list[Any], positions: np.ndarray) -> np.ndarray:
    """The `positions` of the cuts, unless they fail to rise."""
    if not (positions[:-1] < positions[1:]).all():
        raise _bad_cuts(values, f"at {quoted(cuts, 10)}, which do not rise. List each cut once, the lowest first.")
    return positions


def _bad_cuts(values: Values, fault: str) -> ValueError:
    return ValueError(f"Column {quoted([values.name])} is to be cut {fault}")
