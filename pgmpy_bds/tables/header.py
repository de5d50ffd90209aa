"""Which of a table's first rows name the columns, and where the data begin. `sample.py` judges each row.

`options.header` is the line of the names, counted from 1, or 0 for none. `options.skip` is the number of rows under
them that are no data. Each is None if it is to be detected. `advise` ends a note with the argument to pass.
"""

import re
from collections import Counter

from ..checks import Message, Option, advise
from ..prepare.text import quoted
from .columns import Options, is_blank
from .matrix import check_for_matrix
from .notes import Caution
from .prose import count_remarks
from .sample import PLACEHOLDERS, SAMPLE_ROWS, Sample, usual_width

_NO_NAME = re.compile(rf"(?i){'|'.join(PLACEHOLDERS)}|\(.*\)|\[.*\]|")  # Such as "Response", a unit or nothing.
_STATE_COUNTS = "Skipped line {}, which gives each column's number of states. If it is data,"


def sample_size(options: Options) -> int:
    """How many rows `find_layout` needs to see."""
    return SAMPLE_ROWS + (options.header or 0) + (options.skip or 0)


def find_layout(
    rows: list[list[str]], lines: list[int], options: Options, notes: list[str]
) -> tuple[list[str] | None, int]:
    """The names, if any, and the place of the first row of data among the first `rows`, which start at `lines`."""
    places = [i for i, row in enumerate(rows) if not is_blank(row)]
    if not places:
        raise ValueError("The input is empty. It needs a line of column names and a row of data.")
    if options.header == 0:
        return None, options.skip or 0
    if options.header is None:
        check_for_matrix([rows[i] for i in places], notes)  # Refuses, or notes, a matrix of correlations or the like.
    else:
        places = [i for i in places if lines[i] >= options.header]
        if not places or lines[places[0]] != options.header:
            raise ValueError(Message(Option("header", options.header), ": that line has no column names."))

    # Remarks under a short table would distort what is usual in its columns.
    width = usual_width(rows)
    padded = [(rows[i] + [""] * width)[:width] for i in places]
    judged = places[: len(places) - count_remarks(padded)]
    sample = Sample([rows[i] for i in judged], [lines[i] for i in judged], options.na_values)
    names, start = _names_and_start(sample, options, notes)
    return names, places[start] if start < len(places) else len(rows)


def _names_and_start(sample: Sample, options: Options, notes: list[str]) -> tuple[list[str] | None, int]:
    """The names, if any, and the place in the sample of the first row of data."""
    at = 0 if options.header else sample.find_names()  # The row of the names. A given header is the sample's first row.
    names = sample.names(at)
    line = sample.lines[at]
    if options.header is None and options.skip is None:
        # Some programs write each column's number of states, and perhaps the number of rows, in 1 or 2 rows above the
        # data.
        n_counts = sample.rows_of_state_counts(at)
        if n_counts:
            notes.append(advise(_STATE_COUNTS.format(line), "header", 0))
            return None, at + n_counts

    if at > 0:
        notes.append(advise(f"The column names are on line {line}; the text above is skipped. If not,", "header"))
        # The line right above may hold questions, each of which spans the columns of its options.
        if sample.lines[at - 1] == line - 1 and sample.is_over_groups(at - 1):
            names = _merged(sample.names(at - 1), names)

    likeness = sample.likeness_to_data(at) if options.header is None else None  # "sure", "likely" or None.
    if likeness == "sure":
        found = f"Line {line} looks like data, so the columns are numbered, as with "
        notes.append(Caution(found, Option("header", 0), advise(". If it holds their names,", "header", line)))
        return None, at
    if likeness == "likely":
        found = f"Line {line} is taken for the column names, but looks like data. If it is,"
        notes.append(Caution(advise(found, "header", 0)))

    if options.skip is not None:
        return names, at + 1 + options.skip
    names, n_skipped = _with_rows_below(sample, at, names, notes)
    return names, at + 1 + n_skipped


def _with_rows_below(sample: Sample, at: int, names: list[str], notes: list[str]) -> tuple[list[str], int]:
    """The names in row `at`, completed by the next row if that names options; and how many rows below are no data."""
    below = at + 1
    n_counts = sample.rows_of_state_counts(below)
    if n_counts:
        notes.append(advise(_STATE_COUNTS.format(sample.lines[below]), "skip", 0))
        return names, n_counts
    if sample.may_count_states(below):
        found = f"Line {sample.lines[below]} is taken for data, but equals each column's number of states"
        notes.append(Caution(advise(f"{found}. If it is no row,", "skip", 1)))

    n_skipped = sample.count_below(at)  # Rows of options, units or descriptions.
    if n_skipped == 0:
        return names, 0
    if sample.is_over_groups(at):  # A name spans several columns, which the next row tells apart.
        found = f"Lines {sample.lines[at]} and {sample.lines[below]} name the columns together"
        notes.append(advise(f"{found}. If not,", "skip", 0))
        return _merged(names, sample.names(below)), n_skipped
    found = f"Skipped {n_skipped} row(s) under the column names, taken for units or descriptions"
    shown = quoted(filter(None, sample.names(below)))
    notes.append(advise(f"{found}: {shown}. If they are data,", "skip", 0))
    return names, n_skipped


def _merged(upper: list[str], lower: list[str]) -> list[str]:
    """Names from a row of questions over a row of their options.

    An option names its column. Its question is added where two questions have the same option.
    """
    upper = (upper + [""] * len(lower))[: len(lower)]
    n_columns_with = Counter(lower)
    names = []
    question = ""
    for above, option in zip(upper, lower, strict=True):
        question = above or question  # It is written only over its first option.
        # The lower cell is no name, so the upper one is used. A unit under an empty cell is better than nothing.
        if _NO_NAME.fullmatch(option) and (above or not option):
            names.append(above)
        elif question and n_columns_with[option] > 1:
            names.append(f"{question}: {option}")
        else:
            names.append(option)
    return names
