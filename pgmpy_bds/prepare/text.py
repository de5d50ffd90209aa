"""When two texts say the same: spaces, letter case and markup."""

import html
import re
import unicodedata
from collections.abc import Iterable
from typing import Any

from ..checks import listing

_INVISIBLE = re.compile("\x1b\\[[0-9;]*m|[\x00-\x08\x0e-\x1b\x7f-\x84\x86-\x9f\u200b\ufeff\ufffe\uffff]")
_PLAIN = {wide: wide - 0xFEE0 for wide in range(0xFF01, 0xFF5F)} | {ord("−"): ord("-")}  # From full-width forms.
_GENOTYPE = re.compile(r"(?:([a-z])[/|]?\1 ?)+")
_FULL_STOP = re.compile(r"(?<=[^\W\d])\.$")
_TAGGED = re.compile(r"<(b|i|u|p|em|strong|span|div)\b[^<>]*>([^<>]+)</\1>")
_BOLD = re.compile(r"\*\*([^*]+)\*\*")
LONGEST_WORD = 200  # A longer text is no number, date or keyword, and is cut short in a message.


def tidy(text: str) -> str:
    """Without stray spaces and invisible characters, and with accents in one form."""
    return unicodedata.normalize("NFC", " ".join(_INVISIBLE.sub("", text).split()))


def tidy_all(texts: list[str]) -> list[str]:
    joined = f"|{'|'.join(texts)}|" if sum(map(len, texts)) < 2**28 else "\n"
    is_tidy = joined.isascii() and joined.isprintable() and not ("  " in joined or "| " in joined or " |" in joined)
    return texts if is_tidy else list(map(tidy, texts))


def narrow(text: str) -> str:
    """With full-width letters and digits, and the typographic minus, as ASCII."""
    return text if text.isascii() else text.translate(_PLAIN)


def fold(text: str) -> str:
    """Without markup and a word's full stop, and without letter case unless it is the meaning, as in AA, Aa and aa."""
    if len(text) > LONGEST_WORD:
        return text.casefold()
    if "<" in text or "&" in text or "**" in text:
        text = tidy(html.unescape(_BOLD.sub(r"\1", _TAGGED.sub(r"\2", text))))
    text = _FULL_STOP.sub("", narrow(text))
    return text if _GENOTYPE.fullmatch(text.casefold()) else text.casefold()


def quoted(values: Iterable[Any], most: int = 4) -> str:
    """The first few values, for a message, however long they are."""
    return listing((f"{v[:60]}..." if isinstance(v, str) and len(v) > LONGEST_WORD else v for v in values), most)


def describe_merges(spellings: dict[Any, list[Any]]) -> str:
    """A note on the states that have several spellings."""
    merged = sorted(
        f"{quoted(sorted(values, key=str))} are one state, {quoted([state])}"
        for state, values in spellings.items()
        if len(values) > 1
    )
    return "; ".join(merged[:3]) + (f"; and {len(merged) - 3:,} more like these" if len(merged) > 3 else "") + "."
