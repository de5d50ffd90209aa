"""When two texts say the same: spaces, letter case and markup."""

import html
import re
import unicodedata
from collections.abc import Iterable
from typing import Any

from ..checks import listing

# A terminal's colours, control characters that are no spaces, the zero-width space and byte order marks.
_INVISIBLE = re.compile("\x1b\\[[0-9;]*m|[\x00-\x08\x0e-\x1b\x7f-\x84\x86-\x9f\u200b\ufeff\ufffe\uffff]")
_WIDE_OFFSET = ord("！") - ord("!")  # Unicode repeats the printable ASCII characters, in order, at full width.
_TO_ASCII = {code + _WIDE_OFFSET: code for code in range(ord("!"), ord("~") + 1)} | {ord("−"): ord("-")}
_GENOTYPE = re.compile(r"(?:([a-z])[/|]?\1 ?)+")  # Pairs of one letter, such as aa, a/a or aabb.
_FULL_STOP = re.compile(r"(?<=[^\W\d])\.$")  # At the end, after a letter.
_TAGGED = re.compile(r"<(b|i|u|p|em|strong|span|div)\b[^<>]*>([^<>]+)</\1>")  # HTML, such as <b>Yes</b>.
_BOLD = re.compile(r"\*\*([^*]+)\*\*")  # Markdown, such as **Yes**.
LONGEST_WORD = 200  # A longer text is no number, date or keyword, and is cut short in a message.
_SHOWN_CHARACTERS = 60  # Of such a text.
_MOST_JOINED = 2**28  # Characters. This bounds the memory for checking all of a column's texts at once.
_MOST_MERGES_SHOWN = 3


def tidy(text: str) -> str:
    """Without stray spaces and invisible characters, and with accents in one form."""
    return unicodedata.normalize("NFC", " ".join(_INVISIBLE.sub("", text).split()))


def tidy_all(texts: list[str]) -> list[str]:
    """`tidy` for each text. Most columns are tidy already, which one look at all their texts together shows."""
    if sum(map(len, texts)) < _MOST_JOINED:
        joined = f"|{'|'.join(texts)}|"  # The bars show where each text starts and ends.
        has_stray_spaces = "  " in joined or "| " in joined or " |" in joined
        if joined.isascii() and joined.isprintable() and not has_stray_spaces:
            return texts
    return list(map(tidy, texts))


def narrow(text: str) -> str:
    """With full-width letters and digits, and the typographic minus, as ASCII."""
    return text if text.isascii() else text.translate(_TO_ASCII)


def fold(text: str) -> str:
    """Without markup and a word's full stop, and without letter case unless it is the meaning, as in AA, Aa and aa."""
    if len(text) > LONGEST_WORD:
        return text.casefold()
    if "<" in text or "&" in text or "**" in text:
        text = _TAGGED.sub(r"\2", text)
        text = _BOLD.sub(r"\1", text)
        text = tidy(html.unescape(text))
    text = _FULL_STOP.sub("", narrow(text))
    return text if _GENOTYPE.fullmatch(text.casefold()) else text.casefold()


def quoted(values: Iterable[Any], most: int = 4) -> str:
    """The first few values, for a message, however long they are."""
    return listing(map(_cut_short, values), most)  # Such as "'a', 'b' and 3 more".


def _cut_short(value: Any) -> Any:
    is_long = isinstance(value, str) and len(value) > LONGEST_WORD
    return f"{value[:_SHOWN_CHARACTERS]}..." if is_long else value


def describe_merges(spellings: dict[Any, list[Any]]) -> str:
    """A note on the states that have several spellings.

    `spellings` has, for each state, the values that became it.
    """
    merged = sorted(
        f"{quoted(sorted(values, key=str))} are one state, {quoted([state])}"
        for state, values in spellings.items()
        if len(values) > 1
    )
    shown = merged[:_MOST_MERGES_SHOWN]
    if len(merged) > len(shown):
        shown.append(f"and {len(merged) - len(shown):,} more like these")
    return "; ".join(shown) + "."
