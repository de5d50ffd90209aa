"""Find the options in cells that list ticked boxes, such as "Car, Bus", and the separator between them.

A *piece* is the text between two separators. An option is one piece, or several if it contains the separator.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

Pieces = tuple[str, ...]

_SEPARATORS = ["\n", "\t", ";", "；", "|", ",", "，", "、", "/", "+"]  # Of two that fit equally, the earlier is taken.
_LAST_RESORT = " "  # The survey tools ODK and KoboToolbox part their options' names with spaces.
_ENCLOSED = r'\([^()]*\)|\[[^\[\]]*\]|"[^"]*"'  # A separator in brackets or in quotes parts nothing.
_FEWEST_TOGETHER = 3  # Rows, before pieces that always go together are taken for one option.
_MOST_CHANCE = 0.01  # Below this chance, it is no accident that one piece always follows the same other.


def split_text(text: str, separator: str) -> list[str]:
    """The pieces of a text, with their spaces, but for empty ones."""
    if not any(opening in text for opening in '(["'):
        return [piece for piece in text.split(separator) if piece.strip()]
    pieces = []
    start = 0
    # An enclosed text is matched whole, and so passed over. Group 1 is a separator outside.
    for match in re.finditer(f"{_ENCLOSED}|({re.escape(separator)})", text):
        if match[1]:
            pieces.append(text[start : match.start()])
            start = match.end()
    pieces.append(text[start:])
    return [piece for piece in pieces if piece.strip()]


def find_separator(texts: Sequence[str]) -> str | None:
    """The separator that leaves the least distinct text, since the right one makes the same pieces recur."""
    joined = "".join(texts)
    candidates = [own for own in _SEPARATORS if own in joined and _parts_any(texts, own)]
    if not candidates:
        return _LAST_RESORT if _parts_any(texts, _LAST_RESORT) else None

    def distinct_length(separator: str) -> int:
        pieces = {piece.strip() for text in texts for piece in split_text(text, separator)}
        return sum(map(len, pieces))

    return min(candidates, key=distinct_length)


def _parts_any(texts: Sequence[str], separator: str) -> bool:
    return any(len(split_text(text, separator)) > 1 for text in texts)


def find_links(n_rows: Mapping[Pieces, float], continuations: set[str]) -> set[tuple[str, str]]:
    """The pairs of neighbouring pieces that belong to one option. `n_rows` has the rows of each distinct cell.

    `continuations` are the pieces that are written as if they went on with a sentence.
    """
    n_piece: dict[str, float] = defaultdict(float)  # The rows that have each piece.
    n_pair: dict[tuple[str, str], float] = defaultdict(float)  # The rows that have each pair of neighbours.
    for pieces, n in n_rows.items():
        for piece in pieces:
            n_piece[piece] += n
        for pair in pairwise(pieces):
            n_pair[pair] += n
    common = {pair: n for pair, n in n_pair.items() if n >= _FEWEST_TOGETHER}
    tails = {pair: n for pair, n in common.items() if n == n_piece[pair[1]]}  # The second is always after the first.
    heads = {pair: n for pair, n in common.items() if n == n_piece[pair[0]]}  # The first is always before the second.

    # For a piece, the rows in which it is the first of one of the `tails`.
    n_before_tail: dict[str, float] = defaultdict(float)
    for (first, _), n in tails.items():
        n_before_tail[first] += n
    # For a piece, the rows in which it is the second of one of the `heads`.
    n_after_head: dict[str, float] = defaultdict(float)
    for (_, second), n in heads.items():
        n_after_head[second] += n

    # 1. The first piece never stands without a tail: "Yes, by car" and "Yes, by bus".
    links = {pair for pair in tails if n_before_tail[pair[0]] == n_piece[pair[0]]}
    # 2. The second piece never stands without a head: "Car, shared" and "Taxi, shared".
    links |= {pair for pair in heads if n_after_head[pair[1]] == n_piece[pair[1]]}
    # 3. The first piece is an option too, and the second plainly goes on from it: "Car" and "Car, as a passenger".
    total = sum(n_rows.values())
    for (first, second), n in tails.items():
        # If the second were a box of its own, this is the chance that all its n rows would tick the first too.
        if second in continuations and min(n_piece[first] / total, 1) ** n < _MOST_CHANCE:
            links.add((first, second))
    return links


def linked_runs(pieces: Pieces, links: set[tuple[str, str]]) -> Iterator[slice]:
    """Where each option lies among a cell's pieces."""
    start = 0
    for stop in range(1, len(pieces) + 1):
        if stop == len(pieces) or (pieces[stop - 1], pieces[stop]) not in links:
            yield slice(start, stop)
            start = stop
