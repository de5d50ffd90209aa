"""What a fit has to say about the columns, gathered into one note for each kind of decision."""

from collections.abc import Hashable
from typing import NamedTuple

from ..checks import Message, Option, note, warn
from .text import quoted

_MOST_FINDINGS = 10  # A note gives so many in full. Of the others it names only the columns.
_MOST_NAMES = 1_000  # Of columns, in one line of a note.


class Topic(NamedTuple):
    """A kind of decision."""

    name: str
    remedy: str = ""  # What the user can do about it. It ends the note.
    bears_on_answers: bool = False  # If so, it is a warning and no routine note.


def _remedy(condition: str, option: str, verb: str = "pass ", value: object = "") -> Message:
    """A sentence such as "If it is missing, pass na_values=." A `value` of None leaves off the equals sign.

    A `Message` is a string that keeps its parts, so that the command can show its own flag for each `Option`.
    """
    return Message(condition, ", ", Option(option, value, verb), ".")


BINS = Topic("bins")
BOXES = Topic("split into boxes")
CODES = Topic("codes among a measure", _remedy("If it is missing", "na_values"))
EMPTY = Topic("empty")
EMPTY_BINS = Topic("cuts that part no rows")
IDENTIFIER = Topic("identifier", _remedy("If it is none", "keep", "name it in "))
INFINITE_IN_BIN = Topic("infinity in a bin", _remedy("If it is missing", "na_values"))
INFINITE_STATE = Topic("infinity as a state")
LIKE_BOXES = Topic("looks like ticked boxes", _remedy("For a yes/no column for each box", "split", "name it in "))
LIKE_WEIGHT = Topic("looks like a weight", _remedy("If it is one", "sample_weight", "pass it as ", None))
MANY_STATES_KEPT = Topic("many states", "Merge them, or leave it out.")
MARKERS = Topic("read as missing")
NEAR_STATES = Topic("remarks after an answer")
POOLED_REMARKS = Topic("pooled remarks")
SPELLINGS = Topic("merged spellings")
WHOLE_NUMBERS = Topic("whole numbers as states", _remedy("If they are a measure", "continuous", "name it in "))
WORDS = Topic("words among numbers", _remedy("If it is missing", "na_values"))
# For texts that can be read in two ways, such as 1,234 or 01/02/2024, by what the column holds. The last argument,
# True, is `bears_on_answers`.
DOUBTS = {
    "numbers": Topic(
        "decimal mark", Message("If it is not, ", Option("decimal", verb="pass "), " when reading."), True
    ),
    "dates": Topic("day or month first", _remedy("If it is not", "day_first", value=True), True),
}


class Notes:
    """Findings are held back until the fit has ended well, and are then told together."""

    def __init__(self) -> None:
        self._columns: dict[Topic, dict[str, list[Hashable]]] = {}  # For each topic, the columns of each finding.

    def add(self, topic: Topic, column: Hashable, finding: str) -> None:
        """`finding` is a sentence that can follow "Column 'age': "."""
        self._columns.setdefault(topic, {}).setdefault(finding, []).append(column)

    def tell(self) -> None:
        """Give one note, or one warning, for each topic."""
        for topic, columns_of in self._columns.items():
            text = _describe(columns_of)
            message = Message(text, " ", topic.remedy) if topic.remedy else text
            if topic.bears_on_answers:
                warn(message)
            else:
                note(message)


def _describe(columns_of: dict[str, list[Hashable]]) -> str:
    """A line for each finding, with the columns of which it is true."""
    findings = list(columns_of)
    lines = []
    for finding in findings[:_MOST_FINDINGS]:
        columns = columns_of[finding]
        heading = "Column" if len(columns) == 1 else "Columns"
        lines.append(f"{heading} {quoted(columns, _MOST_NAMES)}: {finding}")
    others = [column for finding in findings[_MOST_FINDINGS:] for column in columns_of[finding]]
    if others:
        lines.append(f"Likewise {quoted(others, _MOST_NAMES)}.")
    return "\n".join(lines)
