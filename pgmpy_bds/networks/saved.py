"""A learner's record as one line of a network's file, which other readers pass over.

The *record* is what a learner knows beside its tables, such as its columns' true names, types and bins. The line is the
prefix `RECORD` and then JSON. `to_plain` and `from_plain` turn values into what JSON can hold, and back.
"""

import json
import zlib
from typing import Any

from .bif import RECORD, Table
from .plain import Note, from_plain, to_plain

# Format 1 lacks the number of rows, the arcs' Bayes factors, split columns and cut points. `from_record`, in
# learner/record.py, allows for that.
FORMAT = 2


def record_line(record: dict[str, Any], tables: list[Table], note: Note) -> str:
    """The line that holds `record`. `tables` are as the file has them, in the order of the record's variables."""
    notes: list[str] = []
    learner = {key: to_plain(value, notes.append) for key, value in record.items()}
    for text in dict.fromkeys(notes):  # Each note once.
        note(text)
    # The names as the file spells them, by which the reader matches its tables with the record's true names.
    learner["written"] = [[table.name, table.states] for table in tables]
    return RECORD + json.dumps({"format": FORMAT, "crc32": _checksum(learner), "learner": learner})


def read_record(line: str) -> dict[str, Any]:
    """The record that `record_line` wrote, in this format or an earlier one."""
    try:
        saved = json.loads(line.removeprefix(RECORD))
        if saved["format"] in range(1, FORMAT + 1) and saved["crc32"] == _checksum(saved["learner"]):
            return {key: from_plain(value) for key, value in saved["learner"].items()}
        is_newer = saved["format"] > FORMAT
    except Exception as error:  # Each type's constructor has errors of its own.
        raise damaged(error) from None
    if is_newer:
        raise ValueError(
            f"It was saved in format {saved['format']}, and this pgmpy-bds reads up to {FORMAT}. Upgrade it."
        )
    raise damaged("its checksum is wrong")


def damaged(cause: object) -> ValueError:
    """The error for a record that cannot be used. The cause may quote the file, so it is cut short."""
    return ValueError(
        f"The line {RECORD}..., which holds the columns' types and bins, is damaged or out of date "
        f"({str(cause)[:200]}). Save the learner again, or delete that line to read the network with text for states."
    )


def _checksum(learner: Any) -> int:
    return zlib.crc32(json.dumps(learner).encode())
