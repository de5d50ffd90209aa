"""A table as CSV in which a spreadsheet takes no text for a formula."""

import csv
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from ..prepare.numbers import PLAIN
from ..prepare.text import quoted


def to_csv_text(rows: Iterable[Iterable[Any]], note: Callable[[str], None]) -> str:
    """A missing value is given as None."""
    formulas: dict[str, None] = {}

    def harmless(row: Iterable[Any]) -> Iterator[Any]:
        for cell in row:
            if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")) and not PLAIN.fullmatch(cell):
                formulas[cell] = None
                cell = f"'{cell}"
            yield cell

    class Lines(list[str]):
        def write(self, line: str) -> None:
            self.append(line[:-2] + "\n")

    lines = Lines()
    csv.writer(lines).writerows(map(harmless, rows))  # Under its own line end, it quotes a cell with either \r or \n.
    if formulas:
        note(f"A spreadsheet would run {quoted(formulas, 10)} as a formula, so an apostrophe goes in front.")
    return "".join(lines)


def csv_bytes(text: str) -> bytes:
    return text.encode("ascii" if text.isascii() else "utf-8-sig")  # Excel needs the mark.
