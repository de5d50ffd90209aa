"""Judge each of a table's first rows by how well it fits the columns under it: as names, units or data.

A *quantity* is a number, an amount, a date or a time, and a *word* is any other text. A *box to tick* is a column that
has one text, or nothing, in each row. `UNLIKELY` is the chance below which a row is not taken for data. The other
limits are rules of thumb. Qualtrics and SurveyMonkey are survey tools, and GOBNILP is a program that learns networks.
"""

import math
import re
from collections import Counter
from itertools import pairwise

from ..prepare.markers import AMONG_NUMBERS, find_markers
from ..prepare.text import fold, tidy
from .columns import is_blank
from .prose import QUANTITY, UNLIKELY

SAMPLE_ROWS = 200
COMMENT = re.compile(r"#|//")
PLACEHOLDERS = ("response", "open-ended response")  # What SurveyMonkey writes under a question.
_MOST_ABOVE = 60  # Rows of titles and comments above the names.
_MOST_BELOW = 3  # Rows of questions, options or units under the names.
_KEY_LENGTH = 300  # Cells are compared by their first so many characters.
_SMALL_NUMBER = re.compile(r"[1-9][0-9]{0,3}")
_UNNAMED = re.compile(r"Unnamed: \d+(?:_level_\d)?(?:\.\d+)?")  # What pandas writes for a column without a name.
_IMPORT_ID = re.compile(r"\{.ImportId.:")  # Starts the cells of the row with which Qualtrics ends its header.


def usual_width(rows: list[list[str]]) -> int:
    """The commonest number of fields in a row that holds anything."""
    widths = _count_widths(rows)
    return max(widths, key=widths.__getitem__, default=0)


def count_usual_rows(rows: list[list[str]]) -> int:
    """How many rows have the `usual_width`."""
    return max(_count_widths(rows).values(), default=0)


def _count_widths(rows: list[list[str]]) -> Counter[int]:
    return Counter(len(row) for row in rows if not is_blank(row))


class Sample:
    """The first rows that hold anything.

    Cells are compared by their *key*: the text without stray spaces, markup and letter case, or "" if it stands for a
    missing value.
    """

    def __init__(self, rows: list[list[str]], lines: list[int], na_values: list[str] | None) -> None:
        self.rows = rows
        self.lines = lines  # The number of the line on which each row starts.
        self.width = usual_width(rows)
        key_of = _keys({cell for row in rows for cell in row}, na_values)
        # Each row's keys, cut or padded to the usual width.
        self.keys = [[key_of[cell] for cell in row[: self.width]] + [""] * (self.width - len(row)) for row in rows]
        self.quantities = set(filter(QUANTITY.fullmatch, key_of.values()))

    def names(self, i: int) -> list[str]:
        """Row `i` as column names."""
        return ["" if _UNNAMED.fullmatch(name) else name for name in map(tidy, self.rows[i])]

    def find_names(self) -> int:
        """The place of the first full row, under any titles, comments and names of groups."""
        import_ids = self._find_import_ids()
        if import_ids:
            # Qualtrics writes the names, perhaps a row of questions, and then these IDs. A row two above the IDs holds
            # the names if it is over half as full as they are.
            has_questions = import_ids > 1 and self._count_names(import_ids - 2) > self._count_names(import_ids) / 2
            return import_ids - 2 if has_questions else import_ids - 1

        counts = self._count_keys(0)
        # The columns with over two filled cells, or in a very short table, with over half of them filled.
        used = {k for k, count in enumerate(counts) if count.total() > min(2, len(self.rows) / 2)}
        at = 0  # The best row so far.
        for i in range(1, min(len(self.rows) - 1, _MOST_ABOVE)):
            recurs = [counts[k][key] > 1 for k, key in enumerate(self.keys[i]) if key]
            n_filled = len(recurs)
            if n_filled > len(used) / 2 and sum(recurs) > n_filled / 2:  # Row i is data, since its values recur.
                break

            named = {k for k, name in enumerate(self.rows[at]) if name.strip()}
            is_full = named >= used - {min(used, default=0)}  # The first column may be an index, which has no name.
            is_comment = bool(COMMENT.match(self.rows[at][0]))
            is_uneven = len(self.rows[at]) != self.width
            follows_gap = self.lines[i] > self.lines[i - 1] + 1
            is_title = not is_full and len(named) <= len(used) / 2
            if is_title or (is_comment and is_uneven):
                at = i
                continue
            if is_full and not is_comment and not follows_gap:
                break
            # Row `at` is doubtful. Row i takes its place if it is as full, and unlike the data below.
            is_set_apart = is_comment or follows_gap or is_uneven
            # Since row `at` is set apart from the table, ten times the usual chance is low enough.
            if is_set_apart and n_filled >= len(named) and self._chance(i, i + 1) < 10 * UNLIKELY:
                at = i
                continue
            is_first_full_row = i > at + 1 and n_filled >= len(used) > len(named)  # Under prose in several cells.
            if is_first_full_row and self._chance(i, i + 1) < UNLIKELY:
                at = i
        return at

    def rows_of_state_counts(self, i: int) -> int:
        """1 if row `i` gives each column's number of states, as in GOBNILP's files; 2 if the number of rows follows."""
        has_total = i + 1 < len(self.rows) and len(self.rows[i + 1]) == 1 and self.rows[i + 1][0].isdigit()
        n_rows = 2 if has_total else 1
        # It takes four rows of data to judge by.
        if len(self.rows) < i + n_rows + 4 or self.width < 2 or not self._holds_small_numbers(i):
            return 0
        n_exact = 0  # The columns whose codes, from 0 on, show just that number of states.
        for n_states, below in zip(map(int, self.keys[i]), self._count_keys(i + n_rows), strict=True):
            codes = {key for key in below if key == "0" or _SMALL_NUMBER.fullmatch(key)}
            highest = max(map(int, codes), default=0)
            has_other_numbers = bool((below.keys() & self.quantities) - codes)
            if len(below) > n_states or highest >= n_states or has_other_numbers:
                return 0
            states_recur = len(below) <= below.total() / 2
            if states_recur and n_states in (len(below), highest + 1):
                n_exact += 1
        # Half of the columns, or five, will do, since a small sample lacks many states.
        return n_rows if n_exact >= min(self.width / 2, 5) else 0

    def may_count_states(self, i: int) -> bool:
        """Whether row `i` has the highest of the codes 1 to r in every column, which would be rare in data."""
        # It takes three rows below to judge by, and none may equal this one.
        if len(self.rows) < i + 4 or not self._holds_small_numbers(i) or self.keys[i] in self.keys[i + 1 :]:
            return False
        pairs = list(zip(self.keys[i], self._count_keys(i + 1), strict=True))
        are_highest = all(len(below) == int(key) and key in below and "0" not in below for key, below in pairs)
        return are_highest and math.prod(below[key] / below.total() for key, below in pairs) < UNLIKELY

    def is_over_groups(self, i: int) -> bool:
        """Whether a name in row `i` spans several columns, which the next row tells apart."""
        upper = self.names(i)
        lower = self.names(i + 1)
        if len(upper) != len(lower) or self._find_import_ids():
            return False
        if self._count_names(i) < 2 and not all(lower):  # A title.
            return False
        for k in range(1, len(upper)):
            upper_goes_on = upper[k] in ("", upper[k - 1])
            lower_is_new = lower[k] not in ("", lower[k - 1])
            if upper_goes_on and lower_is_new:
                return True
        return False

    def count_below(self, at: int) -> int:
        """How many rows under the names in row `at` hold questions, options or units."""
        import_ids = self._find_import_ids()
        if import_ids > at:
            return import_ids - at
        n_below = 1 if len(self.rows) > at + 2 and self._holds_options(at + 1) else 0
        # The first row that is data in any case. So are the last three.
        surely_data = min(at + 1 + _MOST_BELOW, len(self.rows) - 3)
        for i in range(at + 1 + n_below, surely_data):
            is_grouped = i == at + 1 and self.is_over_groups(at)
            chance = self._chance(i, surely_data, expected=is_grouped or n_below > 0)
            if chance < 1 and is_grouped:  # Names that span columns make a second row of names far likelier.
                chance /= 50
            if chance >= UNLIKELY:
                break
            n_below += 1
        return n_below

    def likeness_to_data(self, i: int) -> str | None:
        """Whether the row taken for names is "sure" to be data, "likely" to be, or neither."""
        if len(self.rows) - i < 3 or len(self.rows[i]) != self.width:
            return None
        numbers = []  # The row's cells over columns of numbers.
        n_old_numbers = 0  # Those of them that recur below.
        n_old_words = 0  # The row's words that recur in their column.
        n_new_words = 0  # Only in columns whose other words recur.
        most_repeats = 0  # The most times that one of the row's words recurs in its column.
        for key, below in zip(self.keys[i], self._count_keys(i + 1), strict=True):
            if not key or not below:
                continue
            if self._is_numeric(below):
                if key not in self.quantities:  # A word over numbers is a name.
                    return None
                numbers.append(key)
                n_old_numbers += key in below
            elif key in below:
                n_old_words += 1
                most_repeats = max(most_repeats, below[key])
            elif len(below) < below.total() / 2:
                n_new_words += 1

        if numbers:
            # Years, doses and pandas' default names are numbers too, but they rise.
            # Whole numbers as texts compare by length first.
            are_rising = all((len(a), a) < (len(b), b) for a, b in pairwise(numbers))
            is_unlike_names = n_old_words > 0 or not are_rising
        else:
            n_copies = self.rows.count(self.rows[i]) - 1
            is_repeated_header = most_repeats == n_copies and n_copies < 3  # As where files were joined.
            # Words alone show data only if over two in three recur below, in a sample of over ten rows.
            if n_old_words <= 2 * n_new_words or len(self.rows) <= 10 or is_repeated_header:
                return None
            names = list(filter(None, self.keys[i]))
            is_unlike_names = len(set(names)) < len(names)
        has_few_new_words = n_new_words <= (n_old_words + n_old_numbers) / 4
        return "sure" if is_unlike_names and has_few_new_words and len(self.rows) - i > 3 else "likely"

    def _count_names(self, i: int) -> int:
        """How many of the cells of row `i` hold a name."""
        return sum(map(bool, self.names(i)))

    def _holds_small_numbers(self, i: int) -> bool:
        return all(map(_SMALL_NUMBER.fullmatch, self.keys[i]))

    def _holds_options(self, i: int) -> bool:
        """Whether row `i` has a placeholder, or names a box to tick in every column, some of which have no name."""
        pairs = list(zip(self.keys[i], self._count_keys(i + 1), strict=True))
        if any(key in PLACEHOLDERS and key not in below for key, below in pairs):
            return True
        are_boxes = all(key and below.keys() <= {key} for key, below in pairs)
        return are_boxes and not all(self.keys[i - 1]) and self.is_over_groups(i - 1)

    def _find_import_ids(self) -> int:
        """The place of the row with which Qualtrics ends its header, or 0."""
        for i, row in enumerate(self.rows[:10]):  # It is near the top, and its first cells are enough to tell.
            if any(map(_IMPORT_ID.match, row[:3])):
                return i
        return 0

    def _count_keys(self, start: int) -> list[Counter[str]]:
        """For each column, how often each key occurs from row `start` on. Missing cells are not counted."""
        return [Counter(filter(None, column)) for column in zip(*self.keys[start:], strict=True)]

    def _is_numeric(self, counts: Counter[str]) -> bool:
        """Whether over nine in ten of a column's cells are numbers, amounts, dates or times."""
        n_quantities = sum(n for key, n in counts.items() if key in self.quantities)
        return n_quantities > 0.9 * counts.total()

    def _chance(self, i: int, start: int, expected: bool = False) -> float:
        """Roughly how often the rows from `start` on would give one as odd as row `i`; 1 if any cell is usual.

        It takes two odd cells to make an odd row. One and a blank will do if the rows above make another row of
        names `expected`, or if that one is a word over numbers.
        """
        n_rows = len(self.rows) - start
        chance = 1.0
        n_odd = 0
        n_blank = 0  # Only in columns that have no other blank.
        for key, cell, below in zip(self.keys[i], self.rows[i], self._count_keys(start), strict=False):
            if not key:
                n_blank += not cell.strip() and below.total() == n_rows
                continue
            if not below:
                continue
            if key in below:
                is_box_to_tick = len(below) == 1 and (expected or below.total() < n_rows)
                if not is_box_to_tick:
                    return 1.0
                chance *= below.total() / n_rows
                continue
            is_numeric = self._is_numeric(below)
            if is_numeric and key in self.quantities:
                return 1.0
            chance *= self._chance_of_new_word(below, is_numeric)
            n_odd += 1
            expected = expected or is_numeric
        if n_odd < 2 and not (expected and n_blank):
            return 0.99  # One odd cell is a slip, and blanks are holes. Just under 1 says that no cell is usual.
        return chance * 0.1 if n_blank else chance  # A blank in a full column makes the row ten times rarer.

    def _chance_of_new_word(self, counts: Counter[str], is_numeric: bool) -> float:
        """The share of a column's cells with a word that is seen once (Good and Turing), kept above 0."""
        once = {key for key, n in counts.items() if n == 1}
        if is_numeric:  # A word among numbers is rarer, so less is added.
            return (len(once - self.quantities) + 0.1) / (counts.total() + 1)
        return (len(once) + 0.5) / (counts.total() + 1)


def _keys(cells: set[str], na_values: list[str] | None) -> dict[str, str]:
    """The key of each cell."""
    stripped = [cell.strip() for cell in cells]
    # The usual markers such as "NA", the user's own, and those such as "*" that are missing among numbers.
    missing = find_markers(stripped, None) | find_markers(stripped, na_values or [])
    missing.update(filter(AMONG_NUMBERS.fullmatch, stripped))
    return {cell: "" if cell.strip() in missing else fold(tidy(cell[:_KEY_LENGTH])) for cell in cells}
