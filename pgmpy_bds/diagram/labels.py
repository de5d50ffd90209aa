"""Names, broken into lines between their words."""

import unicodedata

_LONGEST_WORD = 40  # Only a longer one is cut, as is a sentence in a script that has no spaces.


def breadth(text: str) -> float:
    """About how wide a text is in a sans-serif font, where "n" is 1."""
    return sum(map(_letter_breadth, text))


def _letter_breadth(c: str) -> float:
    if c in "mwMW%@" or unicodedata.east_asian_width(c) in "WF":
        return 1.6
    return 0.6 if c in "fijlrtIJ .,:;'()-/" else 1.15 if c.isupper() else 1.0


def words(text: str) -> list[str]:
    """The pieces that a line may end with. `JobLevel`, `job_level`, `job.level` and `job level` have two."""
    text = "".join(c if c.isprintable() else " " for c in text)
    ends = [i for i in range(1, len(text)) if _starts_word(text[i - 1], text[i])]
    pieces = [text[start:end] for start, end in zip([0, *ends], [*ends, len(text)], strict=True)]
    return [part for piece in pieces for part in ([piece] if breadth(piece) <= _LONGEST_WORD else piece)]


def _starts_word(before: str, c: str) -> bool:
    return (before in " _" and c != " ") or (before in "./-" and c.isalpha()) or (before.islower() and c.isupper())


def lines(text: str, width: float) -> list[str]:
    result = [""]
    for word in words(text):
        if result[-1] and breadth((result[-1] + word).rstrip()) > width:
            result.append("")
        result[-1] += word
    return [line.rstrip() for line in result]
