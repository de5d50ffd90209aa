"""Which texts stand for a missing value.

Such a text is a *marker*. A *tidy* text has no stray spaces or invisible characters, and a `PLAIN` number is written as
Python would write it.
"""

import re
from collections.abc import Collection, Iterable
from typing import Any

from .numbers import INFINITY, PLAIN

USUAL = ("NA", "N/A", "NaN", "?")
_SPREADSHEET_ERRORS = {
    *(f"#{name}!" for name in ("DIV/0", "VALUE", "REF", "NUM", "NULL", "SPILL", "CALC", "ERROR")),
    *("#N/A", "#NAME?", "#NV", "#WERT!", "#BEZUG!", "#ZAHL!", "#VALEUR!", "#N/D", "#¡DIV/0!", "#¡VALOR!", "#Н/Д"),
}
# Markers only in a column of numbers or dates, since among words each could be a state: * of the program Tetrad,
# . and .a of Stata and SAS, \N and NULL of databases, and <NA> and NaT of pandas.
AMONG_NUMBERS = re.compile(r"\*|\.[.a-zA-Z]?|\\N|NULL|null|<NA>|NaT")
# Markers in any column: that of the KEEL data sets, and a labelled one of Stata or SAS, such as ".n: No answer".
ANYWHERE = re.compile(r"<null>|\.[a-zA-Z](?::|\. | [-=] ).+")


def checked_markers(na_values: Any) -> list[str] | None:
    """The argument `na_values` as a list of texts, or None for the default."""
    if na_values is None:
        return None
    values = [na_values] if isinstance(na_values, (str, int, float)) else na_values
    if isinstance(values, dict) or not isinstance(values, Iterable):
        raise TypeError(f"na_values must be a list of texts, such as ['NA', '-99'], not {na_values!r}.")
    return [str(value).strip() for value in values]


def find_markers(texts: list[str], markers: Collection[str] | None) -> set[str]:
    """Those of the tidy `texts` that are empty, a spreadsheet's error or one of the markers, by default the usual."""
    if markers is None:
        return find_markers(texts, USUAL) | set(filter(ANYWHERE.fullmatch, texts))
    # Case matters in a short marker: NA is missing, but Na is sodium.
    exact = {"", *markers, *_SPREADSHEET_ERRORS}
    in_any_case = {marker.casefold() for marker in markers if len(marker) > len("NA")}
    lengths = set(map(len, in_any_case))  # Asking a text's length first spares folding most of them.
    found = {text for text in texts if text in exact or (len(text) in lengths and text.casefold() in in_any_case)}
    if numbers := marked_numbers(markers):
        found.update(text for text in texts if PLAIN.fullmatch(text) and float(text) in numbers)
    return found


def marked_numbers(markers: Collection[str] | None) -> list[float]:
    """The markers that are numbers. Each stands for any spelling of its value."""
    return [float(marker) for marker in markers or () if PLAIN.fullmatch(marker) or INFINITY.fullmatch(marker)]
