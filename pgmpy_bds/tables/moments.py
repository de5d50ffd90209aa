"""From the numbers in which SPSS, SAS and Stata store dates and durations to text.

The display format of a column says what its numbers count. A function that shows them gives None for a number that
stands for no date of the years 1 to 9999.
"""

import math
import re
from collections.abc import Callable
from datetime import date, datetime, timedelta
from functools import partial

from .columns import without_midnight

ShowMoment = Callable[[float], str | None]

_DAY = 86_400  # Seconds.
_SPSS_ORIGIN = datetime(1582, 10, 14)  # The eve of the Gregorian calendar, and so itself no date.
_ORIGIN = datetime(1960, 1, 1)  # The day from which both SAS and Stata count.
_DIGITS = 5  # Of a second. A float that counts the seconds since 1582 holds no more.
_WIDTH = re.compile(r"\d*(?:\.\d*)?$")  # Ends a format, as in DATETIME23.2.

# The names of each program's display formats, without their width.
_SPSS_DATES = re.compile(r"[AEJS]?DATE|QYR|MOYR|WKYR")
_SPSS_DATETIMES = re.compile(r"DATETIME|YMDHMS")
_SPSS_DURATIONS = re.compile(r"[DM]?TIME")
_SAS_DATES = re.compile(
    r"DATE|(?:DDMMYY|MMDDYY|YYMMDD|MMYY|YYMM|YYQR?)[BCDNPS]?|(?:WEEK|WORD)DAT[EX]|MONYY|YYMON|JULIAN|NLDATE"
    r"|(?:B|E|IS)8601DA"
)
_SAS_DATETIMES = re.compile(r"DATETIME|DATEAMPM|MDYAMPM|DTDATE|NLDATM|(?:B|E|IS)8601D[TN]")
_SAS_DURATIONS = re.compile(r"TIME|TIMEAMPM|HHMM|MMSS|NLTIME|(?:B|E|IS)8601TM")
# Stata's units: clock (milliseconds), day, week, month, quarter, half-year and year. A minus aligns to the left.
_STATA_UNIT = re.compile(r"%-?(?:t([cdwmqhy])|(d))")  # Before Stata 10, %td was written %d.
_MONTHS_IN = {"m": 1, "q": 3, "h": 6}
_STATA_WEEKS = 52  # In every year. The last week takes the days that are left.


def spss_moments(display_format: str) -> ShowMoment | None:
    """How to show the numbers of an SPSS column, which are all seconds. None if they are ordinary numbers."""
    name = _WIDTH.sub("", display_format.upper(), count=1)
    if _SPSS_DATES.fullmatch(name):
        return partial(_spss_date, has_time=False)
    if _SPSS_DATETIMES.fullmatch(name):
        return partial(_spss_date, has_time=True)
    return show_duration if _SPSS_DURATIONS.fullmatch(name) else None


def sas_moments(display_format: str) -> ShowMoment | None:
    """How to show the numbers of a SAS column: days for a date, and else seconds. None for ordinary numbers."""
    name = _WIDTH.sub("", display_format.upper(), count=1)
    if _SAS_DATES.fullmatch(name):
        return partial(_days_since, _ORIGIN)
    if _SAS_DATETIMES.fullmatch(name):
        return partial(_seconds_since, _ORIGIN)
    if name == "TOD":  # The time of day of a date and time.
        return lambda seconds: show_duration(seconds % _DAY)
    return show_duration if _SAS_DURATIONS.fullmatch(name) else None


def stata_moments(display_format: str) -> ShowMoment | None:
    """How to show the numbers of a Stata column. A week, month, quarter, half or year is shown as its first day."""
    match = _STATA_UNIT.match(display_format)
    if not match:
        return None
    unit = match[1] or match[2]
    if unit == "c":
        return lambda milliseconds: _seconds_since(_ORIGIN, milliseconds / 1000)
    if unit == "d":
        return partial(_days_since, _ORIGIN)
    return partial(_stata_period, unit)


def show_duration(seconds: float) -> str | None:
    """As hours, minutes and seconds, such as 49:00:00 or -01:30:00. A time of day is written in the same way."""
    if not math.isfinite(seconds):
        return None
    whole, fraction = divmod(round(abs(seconds), _DIGITS), 1)
    minutes, second = divmod(int(whole), 60)
    hour, minute = divmod(minutes, 60)
    sign = "-" if seconds < 0 else ""
    decimals = f"{fraction:.6f}".removeprefix("0") if fraction else ""  # Such as ".500000".
    return f"{sign}{hour:02}:{minute:02}:{second:02}{decimals}"


def _spss_date(seconds: float, has_time: bool) -> str | None:
    if seconds < _DAY:  # Still on the day of the origin, or before it.
        return None
    return _seconds_since(_SPSS_ORIGIN, seconds) if has_time else _days_since(_SPSS_ORIGIN, seconds / _DAY)


def _days_since(origin: datetime, days: float) -> str | None:
    try:
        return date.fromordinal(origin.toordinal() + math.floor(days)).isoformat()
    except (OverflowError, ValueError):
        return None


def _seconds_since(origin: datetime, seconds: float) -> str | None:
    whole, fraction = divmod(seconds, 1)
    try:
        moment = origin + timedelta(seconds=whole) + timedelta(seconds=round(fraction, _DIGITS))
    except (OverflowError, ValueError):
        return None
    return without_midnight(str(moment))


def _stata_period(unit: str, number: float) -> str | None:
    """The first day of a year, or of the week, month, quarter or half that is counted from 1960."""
    try:
        count = int(number)
        if unit == "y":
            start = datetime(count, 1, 1)
        elif unit == "w":
            years, weeks = divmod(count, _STATA_WEEKS)
            start = datetime(_ORIGIN.year + years, 1, 1) + timedelta(weeks=weeks)
        else:
            years, months = divmod(count * _MONTHS_IN[unit], 12)
            start = datetime(_ORIGIN.year + years, months + 1, 1)
    except (OverflowError, ValueError):
        return None
    return str(start.date())
