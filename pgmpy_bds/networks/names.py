"""The names of nodes and states as text, and as the plain words that BIF allows."""

import re
import unicodedata
from collections.abc import Callable, Hashable, Iterable
from typing import Any

# BIF's own words, which no name may be.
_KEYWORDS = {"network", "variable", "probability", "property", "type", "discrete", "default", "table"}
# These are spelled out, so that states such as "<140" and ">140" stay apart.
_SIGNS = {"<=": "le_", ">=": "ge_", "≤": "le_", "≥": "ge_", "<": "lt_", ">": "gt_", "+": "_plus", "ß": "ss"}
_MINUS = re.compile(r"(?<![\w.])-(?=\d)")  # Before a number, and not within a range such as 18-24.
_WORD = re.compile(r"[A-Za-z_][\w.-]*", re.ASCII)
_INTEGER = re.compile(r"-?\d{1,9}", re.ASCII)


def as_text(names: Iterable[Hashable], what: str) -> dict[Hashable, str]:
    """Each name's text, which must tell it from the others. An error calls the names `what`."""
    name_of: dict[str, Hashable] = {}
    for name in names:
        text = str(name)
        if text in name_of:
            raise ValueError(f"The {what} {name_of[text]!r} and {name!r} are the same as text. Rename one.")
        name_of[text] = name
    return {name: text for text, name in name_of.items()}


def state_word(text: str) -> str:
    """A state as BIF can hold it: a word or a whole number."""
    return text if _INTEGER.fullmatch(text) else _word(text)


def variable_word(text: str) -> str:
    """A variable's name as BIF can hold it."""
    # pgmpy finds these keywords inside a name, and takes what follows for a number. So "table1" becomes "table_1".
    return re.sub(r"(table|default)(?=[\deE.-])", r"\1_", _word(text))


def _word(text: str) -> str:
    """A word in ASCII that is close to the text, does not start with a digit, and is no keyword."""
    for sign, letters in _SIGNS.items():
        text = text.replace(sign, letters)
    decomposed = unicodedata.normalize("NFKD", text)  # Each accent is now a character of its own.
    text = "".join(character for character in decomposed if not unicodedata.combining(character))
    text = _MINUS.sub("minus_", text)
    if not _WORD.fullmatch(text):
        text = re.sub(r"\W+", "_", text, flags=re.ASCII).strip("_") or "x"
    return f"_{text}" if text[0].isdigit() or text in _KEYWORDS else text


def renamed(names: list[Any], word: Callable[[str], str], key: Callable[[str], str]) -> dict[Any, str]:
    """The `word` for each name, numbered where two would have the same `key`. Unchanged names choose first."""
    wanted = {name: word(str(name)) for name in names}
    words = {}
    taken = set()
    for name in sorted(names, key=lambda name: wanted[name] != name):  # False sorts first.
        new = wanted[name]
        number = 1
        while key(new) in taken:
            number += 1
            new = f"{wanted[name]}_{number}"
        words[name] = new
        taken.add(key(new))
    return words
