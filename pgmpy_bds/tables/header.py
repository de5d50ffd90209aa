"""Which of a table's first rows name the columns, and where the data begin."""

import math
import re
from collections import Counter
from itertools import pairwise

from ..checks import Message, Option, advise
from ..prepare.markers import AMONG_NUMBERS, find_markers
from ..prepare.text import fold, quoted, tidy
from .columns import Options
from .matrix import check_for_matrix
from .prose import QUANTITY, UNLIKELY, count_remarks

SAMPLE_ROWS = 200
COMMENT = re.compile(r"#|//")
_MOST_ABOVE = 60
_MOST_BELOW = 3
_SMALL = re.compile(r"[1-9][0-9]{0,3}")
_PLACEHOLDERS = ("response", "open-ended response")  # What SurveyMonkey writes under a question.
_NO_NAME = re.compile(rf"(?i){'|'.join(_PLACEHOLDERS)}|\(.*\)|\[.*\]|")  # Those, and units.
_UNNAMED = re.compile(r"Unnamed: \d+(?:_level_\d)?(?:\.\d+)?")
_STATE_COUNTS = "Skipped line {}, which gives each column's number of states. If it is data,"


def sample_size(options: Options) -> int:
    return SAMPLE_ROWS + (options.header or 0) + (options.skip or 0)


def usual_width(rows: list[list[str]]) -> tuple[int, int]:
    """The commonest number of fields in a row with any content, and how many rows have it."""
    widths = Counter(len(row) for row in rows if any(cell.strip() for cell in row))
    return max(widths.items(), key=lambda pair: pair[1], default=(0, 0))


def find_layout(
    rows: list[list[str]], lines: list[int], options: Options, notes: list[str]
) -> tuple[list[str] | None, int]:
    """The names, if any, and the place of the first row of data among the first `rows`, which start at `lines`."""
    places = [i for i, row in enumerate(rows) if any(cell.strip() for cell in row)]
    if not places:
        raise ValueError("The input is empty. It needs a line of column names and a row of data.")
    if options.header == 0:
        return None, options.skip or 0
    if options.header is not None:
        places = [i for i in places if lines[i] >= options.header]
        if not places or lines[places[0]] != options.header:
            raise ValueError(Message(Option("header", options.header), ": that line has no column names."))
    if options.header is None:
        check_for_matrix([rows[i] for i in places], notes)
    width = usual_width(rows)[0]
    judged = places[: len(places) - count_remarks([(rows[i] + [""] * width)[:width] for i in places])]
    sample = _Sample([rows[i] for i in judged], [lines[i] for i in judged], options.na_values)
    at = 0 if options.header else sample.find_names()
    names, line = sample.names(at), sample.lines[at]
    if options.header is None and options.skip is None and (n_rows := sample.count_state_counts(at)):
        notes.append(advise(_STATE_COUNTS.format(line), "header", 0))
        return None, places[at + n_rows]
    if at:
        notes.append(advise(f"The column names are on line {line}; the text above is skipped. If not,", "header"))
        if sample.lines[at - 1] == line - 1 and sample.is_over_groups(at - 1):
            names = _merged(sample.names(at - 1), names)
    if options.header is None and (likeness := sample.likeness_to_data(at)):
        if likeness == "sure":
            found = f"Line {line} looks like data, so the columns are numbered, as with "
            notes.append(Message(found, Option("header", 0), advise(". If it holds their names,", "header", line)))
            return None, places[at]
        notes.append(advise(f"Line {line} is taken for the column names, but looks like data. If it is,", "header", 0))

    if options.skip is None and (n_rows := sample.count_state_counts(at + 1)):
        notes.append(advise(_STATE_COUNTS.format(sample.lines[at + 1]), "skip", 0))
        return names, places[at + 1 + n_rows]
    if options.skip is None and sample.may_count_states(at + 1):
        found = f"Line {sample.lines[at + 1]} is taken for data, but equals each column's number of states"
        notes.append(advise(f"{found}. If it is no row,", "skip", 1))
    n_below = sample.count_below(at) if options.skip is None else options.skip
    if n_below and at + 1 < len(places):
        if sample.is_over_groups(at) and options.skip is None:
            names = _merged(names, sample.names(at + 1))
            found = f"Lines {line} and {sample.lines[at + 1]} name the columns together"
            notes.append(advise(f"{found}. If not,", "skip", 0))
        elif options.skip is None:
            found = f"Skipped {n_below} row(s) under the column names, taken for units or descriptions"
            notes.append(advise(f"{found}: {quoted(filter(None, sample.names(at + 1)))}. If they are data,", "skip", 0))
    return names, [*places, len(rows)][min(at + 1 + n_below, len(places))]


def _merged(upper: list[str], lower: list[str]) -> list[str]:
    """An option names its column. Its question is added where two questions have the same option."""
    upper = (upper + [""] * len(lower))[: len(lower)]
    counts, names, group = Counter(lower), [], ""
    for above, name in zip(upper, lower, strict=True):
        group = above or group
        if _NO_NAME.fullmatch(name) and (above or not name):
            names.append(above)
        else:
            names.append(f"{group}: {name}" if counts[name] > 1 and group else name)
    return names


class _Sample:
    """The first rows that have any content. A row is judged by how well it fits the columns under it."""

    def __init__(self, rows: list[list[str]], lines: list[int], na_values: list[str] | None) -> None:
        self.rows, self.lines, self.width = rows, lines, usual_width(rows)[0]
        keys = {cell: fold(tidy(cell[:300])) for cell in {cell for row in rows for cell in row}}
        cells = [cell.strip() for cell in keys]
        missing = find_markers(cells, None) | find_markers(cells, na_values or [])
        keys |= {cell: "" for cell in keys if cell.strip() in missing or AMONG_NUMBERS.fullmatch(cell.strip())}
        self.keys = [[keys[cell] for cell in row[: self.width]] + [""] * (self.width - len(row)) for row in rows]
        self.quantities = set(filter(QUANTITY.fullmatch, keys.values()))

    def names(self, i: int) -> list[str]:
        return ["" if _UNNAMED.fullmatch(name) else name for name in map(tidy, self.rows[i])]

    def find_names(self) -> int:
        """The first full row, under any titles, comments and names of groups."""
        marked = self._import_ids()
        if marked:
            has_questions = (
                marked > 1 and sum(map(bool, self.names(marked - 2))) > sum(map(bool, self.names(marked))) / 2
            )
            return marked - 1 - has_questions
        counts = [Counter(filter(None, column)) for column in zip(*self.keys, strict=True)]
        used = {k for k, count in enumerate(counts) if count.total() > min(2, len(self.rows) / 2)}
        at = 0
        for i in range(1, min(len(self.rows) - 1, _MOST_ABOVE)):
            filled = [counts[k][key] > 1 for k, key in enumerate(self.keys[i]) if key]
            if len(filled) > len(used) / 2 and sum(filled) > len(filled) / 2:
                break  # Values that recur below are data.
            names = {k: name for k, name in enumerate(self.rows[at]) if name.strip()}
            is_full = names.keys() >= used - {min(used, default=0)}  # An index has no name.
            is_comment = COMMENT.match(self.rows[at][0])
            if (not is_full and len(names) <= len(used) / 2) or (is_comment and len(self.rows[at]) != self.width):
                at = i
            elif is_full and not is_comment and self.lines[i] == self.lines[i - 1] + 1:
                break
            elif (is_comment or self.lines[i] > self.lines[i - 1] + 1 or len(self.rows[at]) != self.width) and (
                len(filled) >= len(names) and self._chance(i, i + 1) < 10 * UNLIKELY
            ):
                at = i
            elif i > at + 1 and len(filled) >= len(used) > len(names) and self._chance(i, i + 1) < UNLIKELY:
                at = i  # The first full row, under prose that is spread over the cells.
        return at

    def count_state_counts(self, i: int) -> int:
        """1 if row `i` gives each column's number of states, as in GOBNILP's files; 2 if the number of rows follows."""
        n_rows = 1 + (i + 1 < len(self.rows) and len(self.rows[i + 1]) == 1 and self.rows[i + 1][0].isdigit())
        if len(self.rows) < i + n_rows + 4 or self.width < 2 or not all(map(_SMALL.fullmatch, self.keys[i])):
            return 0
        n_exact = 0
        for size, below in zip(map(int, self.keys[i]), self._columns(i + n_rows), strict=True):
            codes = [int(key) for key in below if _SMALL.fullmatch(key) or key == "0"]
            if (
                len(below) > size
                or max(codes, default=0) >= size
                or below.keys() & self.quantities - set(map(str, codes))
            ):
                return 0
            n_exact += size in (len(below), max(codes, default=0) + 1) and len(below) <= below.total() / 2
        return n_rows * (n_exact >= min(self.width / 2, 5))  # A small sample lacks many states.

    def may_count_states(self, i: int) -> bool:
        """Whether row `i` has the highest of the codes 1 to r in every column, which would be rare in data."""
        if len(self.rows) < i + 4 or not all(map(_SMALL.fullmatch, self.keys[i])) or self.keys[i] in self.keys[i + 1 :]:
            return False
        pairs = list(zip(self.keys[i], self._columns(i + 1), strict=True))
        are_highest = all(len(below) == int(key) and key in below and "0" not in below for key, below in pairs)
        return are_highest and math.prod(below[key] / below.total() for key, below in pairs) < UNLIKELY

    def is_over_groups(self, i: int) -> bool:
        """Whether a name in row `i` spans several columns, which the next row tells apart."""
        upper, lower = self.names(i), self.names(i + 1)
        if len(upper) != len(lower) or self._import_ids() or (sum(map(bool, upper)) < 2 and not all(lower)):
            return False
        return any(upper[k] in ("", upper[k - 1]) and lower[k] not in ("", lower[k - 1]) for k in range(1, len(upper)))

    def count_below(self, at: int) -> int:
        """How many rows under the names hold questions, options or units."""
        if (marked := self._import_ids()) > at:
            return marked - at
        n_below = int(len(self.rows) > at + 2 and self._holds_options(at + 1))
        stop = min(at + 1 + _MOST_BELOW, len(self.rows) - 3)
        for i in range(at + 1 + n_below, stop):
            is_grouped = i == at + 1 and self.is_over_groups(at)
            chance = self._chance(i, stop, expected=is_grouped or n_below > 0)
            if chance < 1 and is_grouped:
                chance /= 50
            if chance >= UNLIKELY:
                break
            n_below += 1
        return n_below

    def likeness_to_data(self, i: int) -> str | None:
        """Whether the row taken for names is "sure" to be data, "likely" to be, or neither."""
        if len(self.rows) - i < 3 or len(self.rows[i]) != self.width:
            return None
        numbers, n_recurring, n_new, n_old_numbers, most = [], 0, 0, 0, 0
        for key, below in zip(self.keys[i], self._columns(i + 1), strict=True):
            if key and self._is_numeric(below):
                if key not in self.quantities:
                    return None
                numbers.append(key)
                n_old_numbers += key in below
            elif key and below:
                n_recurring, most = n_recurring + (key in below), max(most, below[key])
                n_new += key not in below and len(below) < below.total() / 2
        is_repeated = most == self.rows.count(self.rows[i]) - 1 < 3  # As where files were joined.
        if not numbers and (n_recurring <= 2 * n_new or len(self.rows) <= 10 or is_repeated):
            return None
        names = list(filter(None, self.keys[i]))
        # Years, doses and pandas' default names are numbers too, but they rise.
        rising = all((len(a), a) < (len(b), b) for a, b in pairwise(numbers))
        is_sure = (n_recurring or not rising) if numbers else len(set(names)) < len(names)
        return "sure" if is_sure and n_new <= (n_recurring + n_old_numbers) / 4 and len(self.rows) - i > 3 else "likely"

    def _holds_options(self, i: int) -> bool:
        """Whether row `i` has a placeholder, or names a box to tick in every column, some of which have no name."""
        pairs = list(zip(self.keys[i], self._columns(i + 1), strict=True))
        are_boxes = not all(self.keys[i - 1]) and all(key and below.keys() <= {key} for key, below in pairs)
        return (are_boxes and self.is_over_groups(i - 1)) or any(k in _PLACEHOLDERS and k not in b for k, b in pairs)

    def _import_ids(self) -> int:
        """The place of the row with which Qualtrics ends its header, or 0."""
        marked = (i for i, row in enumerate(self.rows[:10]) if any(re.match(r"\{.ImportId.:", c) for c in row[:3]))
        return next(marked, 0)

    def _columns(self, start: int) -> list[Counter[str]]:
        return [Counter(filter(None, column)) for column in zip(*self.keys[start:], strict=True)]

    def _is_numeric(self, values: Counter[str]) -> bool:
        return sum(n for key, n in values.items() if key in self.quantities) > 0.9 * values.total()

    def _chance(self, i: int, start: int, expected: bool = False) -> float:
        """Roughly how often the rows from `start` on would give one as odd as row `i`; 1 if any cell is usual.

        Less will do if the rows above make another row of names `expected`.
        """
        n_rows, chance, n_odd, n_blank = len(self.rows) - start, 1.0, 0, 0
        for key, cell, below in zip(self.keys[i], self.rows[i], self._columns(start), strict=False):
            if not key:
                n_blank += not cell.strip() and below.total() == n_rows
            elif key in below and len(below) == 1 and (expected or below.total() < n_rows):  # A box to tick.
                chance *= below.total() / n_rows
            elif key in below or (key in self.quantities and below and self._is_numeric(below)):
                return 1.0
            elif below:  # The share of values seen once is the chance of a new one (Good and Turing).
                is_numeric = self._is_numeric(below)
                n_once = sum(n == 1 and not (is_numeric and other in self.quantities) for other, n in below.items())
                chance *= (n_once + (0.1 if is_numeric else 0.5)) / (below.total() + 1)
                n_odd += 1
                expected |= is_numeric
        if n_odd < 2 and not (expected and n_blank):
            return 0.99  # One odd cell is a slip, and blanks are holes.
        return chance * (0.1 if n_blank else 1)
