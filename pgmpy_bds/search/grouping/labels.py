"""Groups as lists of states, and a readable label for each."""

from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import Any

from .kinds import position

_MOST_NAMED = 4  # The states or ranges that a label names.


def listed_groups(states: Sequence[Any], group_of: Iterable[int]) -> list[list[Any]]:
    """The states of each group."""
    groups: dict[int, list[Any]] = {}
    for state, group in zip(states, group_of, strict=True):
        groups.setdefault(group, []).append(state)
    return list(groups.values())


def group_labels(groups: Sequence[Sequence[Any]], ordered: Sequence[Any]) -> list[str]:
    """A distinct text for each group, such as "1 to 3" or "agree | neutral". `ordered` has the states in order.

    >>> group_labels([["18 to 30", "31 to 44"], ["45 to 90", "refused"]], ["18 to 30", "31 to 44", "45 to 90"])
    ['18 to 44', '45 to 90 | refused']
    """
    place, labels = {state: k for k, state in enumerate(ordered)}, dict[str, None]()
    for group in groups:
        in_order = enumerate(state for state in group if state in place)
        runs = [[state for _, state in run] for _, run in groupby(in_order, lambda item: place[item[1]] - item[0])]
        parts = [*map(_span, runs), *(str(state) for state in group if state not in place)]
        label = " | ".join(parts)
        if len(parts) > _MOST_NAMED:
            label = " | ".join([*parts[: _MOST_NAMED - 1], f"{len(parts) - _MOST_NAMED + 1} more"])
        distinct, n = label, 1
        while distinct in labels:
            distinct = f"{label} ({(n := n + 1)})"
        labels[distinct] = None
    return list(labels)


def _span(run: list[Any]) -> str:
    """Neighbouring states. Bins give their outer ends."""
    low, high = str(run[0]), str(run[-1])
    if len(run) == 1:
        return low
    start, end = low.partition(" to "), high.rpartition(" to ")
    are_bins = all(not text or position(text.lstrip("$£€")) is not None for text in (*start[::2], *end[::2]))
    return f"{start[0]} to {end[2]}" if are_bins else f"{low} to {high}"
