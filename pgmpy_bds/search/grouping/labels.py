"""Groups as lists of states, and a readable label for each."""

from collections.abc import Iterable, Sequence
from typing import Any

from .kinds import position

_MOST_NAMED = 4  # The states or ranges that a label names.


def listed_groups(states: Sequence[Any], group_of: Iterable[int]) -> list[list[Any]]:
    """The states of each group, given each state's group."""
    groups: dict[int, list[Any]] = {}
    for state, group in zip(states, group_of, strict=True):
        groups.setdefault(group, []).append(state)
    return list(groups.values())


def group_labels(groups: Sequence[Sequence[Any]], ordered: Sequence[Any]) -> list[str]:
    """A distinct text for each group, such as "1 to 3" or "agree | neutral". `ordered` has the states in order.

    >>> group_labels([["18 to 30", "31 to 44"], ["45 to 90", "refused"]], ["18 to 30", "31 to 44", "45 to 90"])
    ['18 to 44', '45 to 90 | refused']
    """
    place_of = {state: place for place, state in enumerate(ordered)}
    labels: dict[str, None] = {}  # A set that keeps its order.
    for group in groups:
        label = _label(group, place_of)
        distinct = label
        number = 1
        while distinct in labels:
            number += 1
            distinct = f"{label} ({number})"
        labels[distinct] = None
    return list(labels)


def _label(group: Sequence[Any], place_of: dict[Any, int]) -> str:
    """The runs of a group's neighbouring states, and then its states that have no place in the order."""
    runs: list[list[Any]] = []
    for state in group:
        if state not in place_of:
            continue
        if runs and place_of[state] == place_of[runs[-1][-1]] + 1:
            runs[-1].append(state)
        else:
            runs.append([state])
    parts = [_span(run) for run in runs] + [str(state) for state in group if state not in place_of]
    if len(parts) > _MOST_NAMED:
        named = parts[: _MOST_NAMED - 1]
        parts = [*named, f"{len(parts) - len(named)} more"]
    return " | ".join(parts)


def _span(run: list[Any]) -> str:
    """Neighbouring states as one range. Bins give their outer ends."""
    first, last = str(run[0]), str(run[-1])
    if len(run) == 1:
        return first
    # A state without " to " is all in `first_low` or in `last_high`, and its other end is empty.
    first_low, _, first_high = first.partition(" to ")
    last_low, _, last_high = last.rpartition(" to ")
    ends = [text for text in (first_low, first_high, last_low, last_high) if text]
    # `position` is None for a text that does not begin with a number.
    if all(position(text.lstrip("$£€")) is not None for text in ends):
        return f"{first_low} to {last_high}"
    return f"{first} to {last}"
