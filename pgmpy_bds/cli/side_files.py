"""The small CSV files that --graph and --codebook name."""

import codecs
import csv
import io
import os
from pathlib import Path

_DELIMITERS = ",;\t"  # A spreadsheet may save the file with any of these.


def read_records(flag: str, path: str) -> tuple[list[str], list[list[str]]]:
    """The headings, in lower case, and the rows that are not empty, each with a text for every heading."""
    content = Path(os.path.expanduser(path)).read_bytes()
    try:
        is_utf16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        text = content.decode("utf-16" if is_utf16 else "utf-8-sig")  # Both drop a byte-order mark.
        first_line = text.partition("\n")[0]
        delimiter = max(_DELIMITERS, key=first_line.count)  # The commonest in the headings.
        reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter)
        records = [record for record in reader if any(record)]
    except (UnicodeDecodeError, csv.Error):
        raise ValueError(f"{flag} {path}: that is no CSV in UTF-8. Save it as one.") from None
    if not records:
        raise ValueError(f"{flag} {path}: the file is empty. Give it a first line of headings.")

    headings = [heading.strip().lower() for heading in records[0]]
    rows = []
    for number, record in enumerate(records[1:], start=1):
        if any(record[len(headings) :]):
            raise ValueError(
                f"{flag} {path}: row {number:,} has more cells than there are headings. "
                f"Put double quotes round a text that holds {delimiter!r}."
            )
        padding = [""] * (len(headings) - len(record))
        rows.append(record[: len(headings)] + padding)
    return headings, rows
