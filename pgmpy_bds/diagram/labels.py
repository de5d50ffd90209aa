"""Names, broken into lines between their words."""

import unicodedata
from functools import lru_cache
from itertools import pairwise

_LONGEST_WORD = 40  # A broader word, such as a sentence in a script without spaces, may break after any letter.

# The widths of letters in the common sans-serif fonts, where "n" is 1.
_WIDE = 1.6
_CAPITAL = 1.15
_NARROW = 0.6


def breadth(text: str) -> float:
    """About how wide a text is in a sans-serif font, where "n" is 1."""
    return sum(map(_letter_breadth, text))


@lru_cache(1024)
def _letter_breadth(letter: str) -> float:
    is_east_asian = unicodedata.east_asian_width(letter) in ("W", "F")  # Unicode's "wide" and "full-width".
    if letter in "mwMW%@" or is_east_asian:
        return _WIDE
    if letter in "fijlrtIJ .,:;'()-/":
        return _NARROW
    return _CAPITAL if letter.isupper() else 1.0


def words(text: str) -> list[str]:
    """The pieces that a line may end with. `JobLevel`, `job_level`, `job.level` and `job level` have two."""
    text = "".join(letter if letter.isprintable() else " " for letter in text)
    starts = [i for i in range(1, len(text)) if _starts_word(text[i - 1], text[i])]
    pieces = []
    for start, end in pairwise([0, *starts, len(text)]):
        word = text[start:end]
        if breadth(word) <= _LONGEST_WORD:
            pieces.append(word)
        else:
            pieces += list(word)
    return pieces


def _starts_word(before: str, letter: str) -> bool:
    """Whether a line may break between these two letters. A space stays with the word before it, and 1.5 is whole."""
    if before in " _":
        return letter != " "
    if before in "./-":
        return letter.isalpha()
    return before.islower() and letter.isupper()


def lines(text: str, width: float) -> list[str]:
    """The text in lines whose breadth is at most `width`, unless one word alone is wider."""
    result = [""]
    for word in words(text):
        if result[-1] and breadth((result[-1] + word).rstrip()) > width:
            result.append("")
        result[-1] += word
    return [line.rstrip() for line in result]
