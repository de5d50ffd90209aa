"""The ways to write a date or a time, each read as seconds."""

import math
import re
from datetime import datetime, timedelta, timezone

import numpy as np

from .text import LONGEST_WORD, narrow

_EPOCH = datetime(1970, 1, 1)
_MINUTE, _HOUR, _WHOLE_DAY = 60, 3_600, 86_400  # In seconds.
_MONTHS = "january february march april may june july august september october november december".split()  # noqa: SIM905
# A month is written with three letters, with four as in "sept", or in full.
_MONTH_OF = {name[:length]: number for number, name in enumerate(_MONTHS, 1) for length in (3, 4, None)}

# The parts of a date, in lower case.
_WEEKDAY = r"(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? "
_MONTH_NAME = r"(?P<month>[a-z]{3,9})\.?"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th|\.)?"
_YEAR = r"(?P<year>\d{4}|\d\d)"
# The hours may be those of a long duration. `half` is a.m. or p.m.
_CLOCK = r"(?P<hours>\d{1,6}):(?P<minutes>[0-5]\d)(?::(?P<seconds>[0-6]\d(?:[.,]\d+)?))? ?(?P<half>[ap]\.?m\.?)?"
# A zone's name, such as est, is allowed but not used. Only an offset such as +02:00 shifts the time.
_ZONE = r" ?(?:z|utc|gmt|[ecmp][sd]t|ces?t)? ?(?:(?P<sign>[+-])(?P<zone_hours>\d\d?):?(?P<zone_minutes>\d\d)?)?"


def _form(date: str) -> re.Pattern[str]:
    """A way to write a date, with perhaps a weekday before it and a time after it."""
    return re.compile(rf"(?:{_WEEKDAY})?{date}(?:(?:t|,? (?:at )?|:){_CLOCK}{_ZONE})?", re.ASCII)


# 01/02/2024, in which either number may be the day. 1.2.10 is a version, and no date.
_EITHER_ORDER = _form(rf"(?!\d\.\d\d?\.\d\d$)(?P<first>\d\d?)(?P<mark>[-/.]) ?(?P<second>\d\d?)(?P=mark) ?{_YEAR}")
_FORMS = [
    _form(r"(?P<year>\d{4})(?:[-/.年년] ?)(?P<month>\d\d?)(?:[-/.月월] ?)(?P<day>\d\d?)[.日일]?"),  # 2024/1/31
    _EITHER_ORDER,
    _form(rf"{_DAY}[-/ ]?{_MONTH_NAME}(?:[-/]|,? )?{_YEAR}"),  # 31 jan 2024
    _form(rf"{_MONTH_NAME}[-/ ]{_DAY}(?:[-/]|,? ){_YEAR}"),  # jan 31, 2024
    _form(rf"{_MONTH_NAME}(?:[-/]|,? (?=\d{{4}})){_YEAR}"),  # jan 2024
    _form(rf"(?P<year>\d{{4}})[-/ ]{_MONTH_NAME}[-/ ]{_DAY}"),  # 2024 jan 31
    _form(r"(?P<year>[12]\d{3})[-/m年](?P<month>\d\d?)月?"),  # 2024-01
    _form(r"(?P<month>\d\d?)[-/](?P<year>[12]\d{3})"),  # 01/2024
    _form(r"(?P<year>[12]\d{3})[- ]?q(?P<quarter>[1-4])"),  # 2024q1
    _form(r"(?P<year>[12]\d{3})[- ]?w(?P<week>\d\d?)"),  # 2024-w05
    _form(r"q(?P<quarter>[1-4])[-/ ](?P<year>[12]\d{3})"),  # q1 2024
]
_YEAR_LAST = re.compile(r"( \d\d:\d\d:\d\d(?: [a-z]{3})?)( \d{4})$")  # As in Mon Jan 1 10:00:00 2024.
_DURATION = re.compile(rf"(?:(?P<days>-?\d{{1,6}}) days?,? \+?|(?P<minus>-))?{_CLOCK}", re.ASCII)
ISO = re.compile(r"\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d:\d\d(?:\.\d{3}|\.\d{6})?)?", re.ASCII)

# So many texts are enough to show the order of day and month, and the span of the years.
_TEXTS_FOR_ORDER = 100_000
_TEXTS_FOR_YEARS = 2_000
_USUAL_YEAR = 19  # Stands in if no year has two digits. `first_year` is then 1969, as in `strptime`.


def day_comes_first(texts: list[str]) -> tuple[bool, str | None]:
    """Whether 01/02/2024 is in February, by the other dates; and one of them, if nothing shows it and it matters."""
    # No date is longer than LONGEST_WORD.
    tried = (_EITHER_ORDER.fullmatch(text[:LONGEST_WORD].lower()) for text in texts[:_TEXTS_FOR_ORDER])
    matches = [match for match in tried if match]
    if not matches:
        return False, None
    firsts = [int(match["first"]) for match in matches]
    seconds = [int(match["second"]) for match in matches]  # The second number of each date.
    # 1. A number over 12 is a day.
    days_first = sum(number > len(_MONTHS) for number in firsts)
    days_second = sum(number > len(_MONTHS) for number in seconds)
    if days_first or days_second:
        return days_first > days_second, None
    # 2. A number that never changes is the same day of each month.
    if len(set(firsts)) == 1:
        return True, None
    if len(set(seconds)) == 1:
        return False, None
    # 3. Those who write dates with full stops put the day first.
    if matches[0]["mark"] == ".":
        return True, None
    return False, matches[0].string


def first_year(texts: list[str]) -> int:
    """Where the hundred years begin that two digits stand for: amid the longest span without a date.

    For the years 98, 99 and 03, that span is from 03 to 98. The result is 1951, so they are 1998, 1999 and 2003.
    """
    sample = texts[:: len(texts) // _TEXTS_FOR_YEARS + 1]
    written = (_parts(text).get("year", "") for text in sample)
    years = sorted({int(year) for year in written if len(year) == 2}) or [_USUAL_YEAR]
    gaps = np.diff(years, append=years[0] + 100)  # The last gap goes round to the first year.
    middle_of_longest = years[gaps.argmax()] + (gaps.max() + 1) // 2
    return 1900 + int(middle_of_longest) % 100


def read_dates(texts: list[str], day_first: bool, since: int) -> np.ndarray:
    """Seconds since 1970, or NaN. A time without an offset counts as UTC. `since` is the `first_year`."""
    return np.array([_read_date(text, day_first, since) for text in texts])


def read_times(texts: list[str]) -> np.ndarray:
    """The seconds of each time of day or duration, or NaN."""
    return np.array([_read_time(text) for text in texts])


def show_date(seconds: float) -> str:
    """A position on the scale of dates, as a date, with its time unless that is midnight."""
    return str(_EPOCH + timedelta(seconds=seconds)).removesuffix(" 00:00:00")


def _parts(text: str) -> dict[str, str]:
    """The named parts of the first form that the text has. None at all, if it is no date."""
    if len(text) > LONGEST_WORD:
        return {}
    text = narrow(text).lower()  # `narrow` turns full-width digits and letters into ASCII.
    if ":" in text:
        text = _YEAR_LAST.sub(r"\2\1", text)  # Move the year before the time.
    for form in _FORMS:
        if match := form.fullmatch(text):
            return match.groupdict()
    return {}


def _read_date(text: str, day_first: bool, since: int) -> float:
    try:
        if ISO.fullmatch(text):
            return (datetime.fromisoformat(text) - _EPOCH).total_seconds()
        parts = _parts(text)
        if not parts:
            return math.nan
        if "week" in parts:
            monday = datetime.fromisocalendar(int(parts["year"]), int(parts["week"]), 1)
            return (monday - _EPOCH).total_seconds()
        seconds = _midnight(parts, day_first, since).timestamp()
    except ValueError:  # There is no such month or day.
        return math.nan
    if parts["sign"]:
        offset = _HOUR * int(parts["zone_hours"]) + _MINUTE * int(parts["zone_minutes"] or 0)
        seconds += offset if parts["sign"] == "-" else -offset
    if parts["hours"]:
        seconds += _clock(parts)
    return seconds


def _midnight(parts: dict[str, str], day_first: bool, since: int) -> datetime:
    """When the day, the month or the quarter begins."""
    year = int(parts["year"])
    if len(parts["year"]) == 2:
        year = since + (year - since) % 100  # The first year from `since` on that ends in these two digits.
    if "first" in parts:
        day = int(parts["first" if day_first else "second"])
        month = int(parts["second" if day_first else "first"])
    elif "quarter" in parts:
        day = 1
        month = 3 * (int(parts["quarter"]) - 1) + 1
    else:
        day = int(parts.get("day", 1))
        month = _MONTH_OF.get(parts["month"]) or int(parts["month"])
    return datetime(year, month, day, tzinfo=timezone.utc)


def _read_time(text: str) -> float:
    match = _DURATION.fullmatch(text[:LONGEST_WORD].lower())
    if match is None:
        return math.nan
    seconds = _clock(match.groupdict()) + _WHOLE_DAY * int(match["days"] or 0)
    return -seconds if match["minus"] else seconds


def _clock(parts: dict[str, str]) -> float:
    """The seconds since midnight."""
    hours = int(parts["hours"])
    if parts["half"]:  # 12 a.m. is 0:00.
        hours = hours % 12 + (12 if parts["half"].startswith("p") else 0)
    seconds = float((parts["seconds"] or "0").replace(",", "."))
    return _HOUR * hours + _MINUTE * int(parts["minutes"]) + seconds
