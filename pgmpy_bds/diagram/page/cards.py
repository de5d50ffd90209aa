"""The size of each card of the page, in CSS pixels. The figures agree with styles/cards.css.

A *card* shows one column: a title, and for each state a label, a bar and a number. A text's *breadth* is its width in
letters, where an "n" is 1.
"""

from math import ceil
from typing import NamedTuple

from ..display import Display
from ..labels import breadth, lines, words

# The width of an "n" as a share of the font's size, in the widest of the common system fonts.
_LETTER = 0.64
_BOLD_LETTER = 0.72
_FONT_SIZE = 13
_LINE = 16  # The height of a line of text.
_NAME_LINE = 14  # For the column's own name, under its description.

_PADDING = 8  # At each side of a card.
_PIN_WIDTH = 20  # The button beside the title.
_NUMBER_WIDTH = 52  # A state's probability.
_LABEL_PADDING = 10
_SHORTEST_BAR = 84
_TITLE_PADDING = 10  # Above and below, together.
_STATES_PADDING = 8
_STATE_GAP = 4

_MOST_UNFOLDED = 12  # More states are folded into a small histogram.
_FOLDED_WIDTH = 190
_FOLDED_HEIGHT = 92

# Text that would need more room ends in an ellipsis, and is whole in a tooltip.
_LABEL_BREADTH = 25
_MOST_LABEL_LINES = 3
_TITLE_BREADTH = 22  # A card widens up to this to keep its title on one line.
_LONG_TITLE_BREADTH = 32  # It widens up to this to keep its title within the usual number of lines.
_USUAL_TITLE_LINES = 3
_MOST_TITLE_LINES = 6

# When the page is zoomed far out, a card shows a short *far title* in large letters, with some room left for the bars.
_SHORT_TITLE_BREADTH = 36
_LARGEST_FAR_SIZE = 44  # Of the font.
_FAR_LINE_HEIGHT = 1.1  # Times the font's size.
_FAR_TITLE_SHARE = 0.75  # Of the card's height, at most.


class Card(NamedTuple):
    width: int
    height: int
    title_lines: int
    label_lines: list[int]  # For each state, in the order shown.
    far_title: str  # The description if that is short, and otherwise the name.
    far_title_size: int
    folded: bool  # Whether the states are a small histogram, and not a line each.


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
    title_width = ceil(bold_letter * _title_breadth(display.heading))
    inner_width = max(states_width, title_width + _PIN_WIDTH)
    letters_in_a_line = (inner_width - _PIN_WIDTH) / bold_letter
    title_lines = min(len(lines(display.heading, letters_in_a_line)), _MOST_TITLE_LINES)
    title_height = _LINE * title_lines + _TITLE_PADDING
    # The heading is the column's description if it has one, and then the name stands beneath it.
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
    for size in range(_LARGEST_FAR_SIZE, _FONT_SIZE, -2):  # Every second size, from the largest down.
        letters = width / (_BOLD_LETTER * size)  # The breadth of a line at this size.
        title_lines = lines(title, letters)
        title_height = _FAR_LINE_HEIGHT * size * len(title_lines) + _TITLE_PADDING
        if max(map(breadth, title_lines)) <= letters and title_height <= _FAR_TITLE_SHARE * height:
            return size
    return _FONT_SIZE
