"""A table as CSV in which a spreadsheet takes no text for a formula."""

import csv
from collections.abc import Callable, Iterable
from typing import Any

from ..prepare.numbers import PLAIN
from ..prepare.text import quoted

_FORMULA_STARTS = ("=", "+", "-", "@")


class _Lines(list[str]):
    """Takes the place of a file for `csv.writer`, and ends each line with \\n.

    The writer keeps its own line end, \\r\\n, since only then does it quote a cell that holds either character.
    """

    def write(self, line: str) -> None:
        self.append(line.removesuffix("\r\n") + "\n")


def to_csv_text(rows: Iterable[Iterable[Any]], note: Callable[[str], None]) -> str:
    """The rows as CSV, with an apostrophe before each text that would be a formula. A missing value is None.

    A plain number such as -5 is left as it is. `note` is called once if any text is changed, and told the first ten.
    """
    lines = _Lines()
    writer = csv.writer(lines)
    formulas: dict[str, None] = {}  # In the order in which they are met.
    for row in rows:
        cells = list(row)
        for k, cell in enumerate(cells):
            if isinstance(cell, str) and cell.lstrip().startswith(_FORMULA_STARTS) and not PLAIN.fullmatch(cell):
                formulas[cell] = None
                cells[k] = f"'{cell}"
        writer.writerow(cells)
    if formulas:
        note(f"A spreadsheet would run {quoted(formulas, 10)} as a formula, so an apostrophe goes in front.")
    return "".join(lines)


def csv_bytes(text: str) -> bytes:
    """The text in UTF-8. Beyond ASCII it starts with a byte-order mark, without which Excel would misread it."""
    return text.encode("ascii" if text.isascii() else "utf-8-sig")
