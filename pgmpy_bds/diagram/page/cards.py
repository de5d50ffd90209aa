"""The size of each card of the page, in CSS pixels. It agrees with page.css."""

from math import ceil
from typing import NamedTuple

from ..labels import breadth, lines, words

_LETTER, _BOLD_LETTER = 0.64, 0.72  # As shares of the font's size, in the widest of the common system fonts.
_LABEL_SIZE, _TITLE_SIZE, _LINE = 12, 13, 16
_PADDING, _BAR_AND_NUMBER, _FOLDED_HEIGHT = 16, 122, 92
_MOST_UNFOLDED = 12


class Card(NamedTuple):
    width: int
    height: int
    title_lines: int
    far_title_size: int  # The largest font that leaves some room for the bars.
    label_width: int
    label_lines: int
    folded: bool


def card(name: str, states: list[str]) -> Card:
    """Text that would need more room than this ends in an ellipsis, and is whole in a tooltip."""
    folded, label_letters = len(states) > _MOST_UNFOLDED, min(max(map(breadth, states)), 24)
    label_lines = min(3, max(len(lines(state, label_letters)) for state in states))
    label_width = ceil(_LABEL_SIZE * _LETTER * label_letters) + 6
    title_letters = max([min(breadth(name), 22), min(breadth(name) / 3, 32), *map(breadth, words(name))])
    inside = max(ceil(_TITLE_SIZE * _BOLD_LETTER * title_letters), 170 if folded else label_width + _BAR_AND_NUMBER)
    title_lines = min(6, len(lines(name, inside / _BOLD_LETTER / _TITLE_SIZE)))
    height = _LINE * title_lines + 18 + (_FOLDED_HEIGHT if folded else len(states) * (_LINE * label_lines + 2))

    def fits(size: int) -> bool:
        letters = inside / _BOLD_LETTER / size
        own = lines(name, letters)
        return max(map(breadth, own)) <= letters and 1.1 * size * len(own) + 10 <= 0.75 * height

    far_title_size = next(filter(fits, range(44, _TITLE_SIZE, -1)), _TITLE_SIZE)
    return Card(inside + _PADDING, height, title_lines, far_title_size, label_width, label_lines, folded)
