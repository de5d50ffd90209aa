"""What a reader has to tell the user. The notes are gathered in a list, and given once the table is read."""

from collections.abc import Mapping

from ..checks import Message, note, warn
from ..prepare.text import quoted

_MOST_REMARKS = 5  # Different remarks that one note spells out. It only names the columns of the others.


class Caution(Message):
    """A note that may bear on the answers, such as a guess. It is still shown where `DataNote` is silenced.

    A `Message` is a string that is joined from its parts. It keeps them, so that the command can reword the arguments
    that it names. `DataNote` is the category of warning for routine notes.
    """


def give_notes(notes: list[str]) -> None:
    """Give each distinct note once: a `Caution` as a `UserWarning`, and any other as a `DataNote`."""
    for text in dict.fromkeys(notes):
        if isinstance(text, Caution):
            warn(text)
        else:
            note(text)


def about_columns(remarks: Mapping[str, str]) -> Message:
    """One note from remarks of one kind, given by the name of their column."""
    columns_by_remark: dict[str, list[str]] = {}
    for name, remark in remarks.items():
        columns_by_remark.setdefault(remark, []).append(name)
    groups = list(columns_by_remark.items())

    parts: list[str] = []
    for remark, names in groups[:_MOST_REMARKS]:
        subject = "Column" if len(names) == 1 else "Columns"
        parts += [" ", f"{subject} {quoted(names, 10)}: ", remark]  # At most ten are named.
    others = [name for _, names in groups[_MOST_REMARKS:] for name in names]
    if others:
        parts.append(f" Likewise in {quoted(others, 10)}.")
    kind = Caution if isinstance(groups[0][0], Caution) else Message  # All remarks are of the first one's class.
    return kind(*parts[1:])  # Without the first space.
