"""The size of each card of the page, in CSS pixels. The figures agree with styles/cards.css."""

from math import ceil
from typing import NamedTuple

from ..display import Display
from ..labels import breadth, lines, words

# The width of an "n" as a share of the font's size, in the widest of the common system fonts.
_LETTER = 0.64
_BOLD_LETTER = 0.72
_FONT_SIZE = 13
_LINE = 16
_NAME_LINE = 14  # For the column's own name, under its description.

_PADDING = 8  # At each side of a card.
_PIN_WIDTH = 20
_NUMBER_WIDTH = 52
_LABEL_PADDING = 10
_SHORTEST_BAR = 84
_TITLE_PADDING = 10  # Above and below, together.
_STATES_PADDING = 8
_STATE_GAP = 4

_MOST_UNFOLDED = 12  # More states are folded into a small histogram.
_FOLDED_WIDTH = 190
_FOLDED_HEIGHT = 92

# Text that would need more room ends in an ellipsis, and is whole in a tooltip. Breadths are in letters.
_LABEL_BREADTH = 25
_MOST_LABEL_LINES = 3
_TITLE_BREADTH = 22
_LONG_TITLE_BREADTH = 32
_USUAL_TITLE_LINES = 3
_MOST_TITLE_LINES = 6

# From afar a card shows a short title in large letters, which leave some room for the bars.
_SHORT_TITLE_BREADTH = 36
_LARGEST_FAR_SIZE = 44
_FAR_LINE_HEIGHT = 1.1
_FAR_TITLE_SHARE = 0.75


class Card(NamedTuple):
    width: int
    height: int
    title_lines: int
    label_lines: list[int]  # For each state, in the order shown.
    far_title: str  # The description if that is short, and otherwise the name.
    far_title_size: int
    folded: bool


def card(display: Display) -> Card:
    """The smallest card in which a column's heading and labels fit."""
    folded = len(display.labels) > _MOST_UNFOLDED
    label_breadth = min(max(map(breadth, display.labels)), _LABEL_BREADTH)
    label_lines = [min(len(lines(display.labels[k], label_breadth)), _MOST_LABEL_LINES) for k in display.order]
    if folded:
        states_width = _FOLDED_WIDTH
        states_height = _FOLDED_HEIGHT
    else:
        label_width = ceil(_FONT_SIZE * _LETTER * label_breadth) + _LABEL_PADDING
        states_width = max(label_width, _SHORTEST_BAR) + _NUMBER_WIDTH
        states_height = _LINE * sum(label_lines) + _STATE_GAP * len(label_lines)

    bold_letter = _FONT_SIZE * _BOLD_LETTER
    inner_width = max(states_width, ceil(bold_letter * _title_breadth(display.heading)) + _PIN_WIDTH)
    title_lines = min(len(lines(display.heading, (inner_width - _PIN_WIDTH) / bold_letter)), _MOST_TITLE_LINES)
    title_height = _LINE * title_lines + _TITLE_PADDING
    if display.heading != display.name:
        title_height += _NAME_LINE
    height = title_height + _STATES_PADDING + states_height

    far_title = display.heading if breadth(display.heading) <= _SHORT_TITLE_BREADTH else display.name
    return Card(
        width=inner_width + 2 * _PADDING,
        height=height,
        title_lines=title_lines,
        label_lines=label_lines,
        far_title=far_title,
        far_title_size=_far_title_size(far_title, inner_width, height),
        folded=folded,
    )


def _title_breadth(title: str) -> float:
    """A short title gets one line and a sentence a wider card. No word is cut."""
    whole = breadth(title)
    on_one_line = min(whole, _TITLE_BREADTH)
    on_several_lines = min(whole / _USUAL_TITLE_LINES, _LONG_TITLE_BREADTH)
    return max(on_one_line, on_several_lines, *map(breadth, words(title)))


def _far_title_size(title: str, width: int, height: int) -> int:
    """The largest font in which the title fits its share of a card."""
    for size in range(_LARGEST_FAR_SIZE, _FONT_SIZE, -2):
        letters = width / (_BOLD_LETTER * size)
        title_lines = lines(title, letters)
        title_height = _FAR_LINE_HEIGHT * size * len(title_lines) + _TITLE_PADDING
        if max(map(breadth, title_lines)) <= letters and title_height <= _FAR_TITLE_SHARE * height:
            return size
    return _FONT_SIZE
