"""The names of nodes and states as text, and as the plain words that BIF allows."""

import re
import unicodedata
from collections.abc import Callable, Hashable, Iterable
from typing import Any

_KEYWORDS = {"network", "variable", "probability", "property", "type", "discrete", "default", "table"}
_SIGNS = {"<=": "le_", ">=": "ge_", "≤": "le_", "≥": "ge_", "<": "lt_", ">": "gt_", "+": "_plus", "ß": "ss"}


def as_text(names: Iterable[Hashable], what: str) -> dict[Hashable, str]:
    """Each name's text, which must tell it from the others."""
    owners: dict[str, Hashable] = {}
    for name in names:
        if str(name) in owners:
            raise ValueError(f"The {what} {owners[str(name)]!r} and {name!r} are the same as text. Rename one.")
        owners[str(name)] = name
    return {name: text for text, name in owners.items()}


def _word(text: str) -> str:
    for sign, letters in _SIGNS.items():
        text = text.replace(sign, letters)
    text = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    text = re.sub(r"(?<![\w.])-(?=\d)", "minus_", text)
    if not re.fullmatch(r"[A-Za-z_][\w.-]*", text, re.ASCII):
        text = re.sub(r"\W+", "_", text, flags=re.ASCII).strip("_") or "x"
    return f"_{text}" if text[0].isdigit() or text in _KEYWORDS else text


def state_word(text: str) -> str:
    return text if re.fullmatch(r"-?\d{1,9}", text, re.ASCII) else _word(text)


def variable_word(text: str) -> str:
    # pgmpy finds these keywords inside a name, and takes what follows for a number.
    return re.sub(r"(table|default)(?=[\deE.-])", r"\1_", _word(text))


def renamed(names: list[Any], word: Callable[[str], str], key: Callable[[str], str]) -> dict[Any, str]:
    """A distinct word for each name. Names that need no change choose first."""
    words, taken = {}, set()
    for name in sorted(names, key=lambda name: word(str(name)) != name):
        new, number = word(str(name)), 1
        while key(new) in taken:
            number += 1
            new = f"{word(str(name))}_{number}"
        words[name] = new
        taken.add(key(new))
    return words
