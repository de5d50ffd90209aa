"""How a column is shown: its description, and the labels and the order of its states. The model does not change.

A *scale* is a run of states that lie in order. A *non-answer* is a state such as "Refused" or "Don't know". An `Entry`
is what the user's codebook says of one column: a description, labels by state, and the states that it lists.
"""

import re
from collections import Counter
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..prepare.scale import as_text
from ..states import answer_span, in_natural_order, is_non_answer
from .bin_labels import rounded_bins
from .codebook import Entry
from .scales import is_middle, is_other, scale_order

_CODE = re.compile("[A-Za-z]{2,3}")  # An abbreviation, such as NS.


class Display(NamedTuple):
    """A state is known by its place among the model's states, and `states` and `labels` are in that order."""

    name: str
    description: str  # Empty if the codebook has none.
    states: list[Any]
    labels: list[str]  # No two are equal.
    order: list[int]  # All the states, in the order in which to show them.
    scale: list[int]  # Those of `order` that are steps of a scale, as numbers and bins are. Empty if there is none.

    @property
    def heading(self) -> str:
        """What to call the column."""
        return self.description or self.name

    @property
    def scale_first(self) -> list[int]:
        """All the states: those of the scale in its order, and then the others."""
        on_scale = set(self.scale)
        return [*self.scale, *(k for k in self.order if k not in on_scale)]

    def label(self, state: Any) -> str:
        """The label of one of the model's states."""
        return self.labels[self.states.index(state)]

    def ranks(self, codes: np.ndarray) -> np.ndarray:
        """Each code's place in `scale_first`, so that a correlation has the sign of what is shown. A hole stays."""
        n_states = len(self.states)
        rank = np.argsort(self.scale_first).astype(codes.dtype)  # The inverse of that order.
        # A hole's code lies past the last state. The minimum only keeps the lookup in bounds.
        return np.where(codes < n_states, rank[np.minimum(codes, n_states - 1)], codes)


def display(name: Hashable, states: Sequence[Any], n_ordered: int, entry: Entry) -> Display:
    """The first `n_ordered` of the model's `states` lie in order, but for any non-answers at their ends."""
    texts = [as_text(state) for state in states]
    labels = [entry.labels.get(k, text) for k, text in enumerate(rounded_bins(texts))]
    order, scale = _usual_order(texts, labels, n_ordered)
    if entry.listed:
        order, scale = _codebook_order(order, scale, entry.listed)
    return Display(
        name=str(name),
        description=entry.description,
        states=list(states),
        labels=_distinct(labels, states),
        order=order,
        scale=scale if len(scale) > 1 else [],
    )


def _usual_order(texts: list[str], labels: list[str], n_ordered: int) -> tuple[list[int], list[int]]:
    """All the states, with "Other" and the non-answers last; and those among them that form a scale."""
    everything = range(len(labels))
    non_answers = {k for k in everything if is_non_answer(labels[k], labels)}
    others = {k for k in everything if is_other(labels[k])}
    if n_ordered:  # Between two steps of a scale, a word such as "Unsure" is its middle.
        # `answer_span` has the places of all states but the non-answers at either end.
        scale = [k for k in answer_span(labels) if k < n_ordered]
    else:
        set_aside = {k for k in non_answers | others if not is_middle(labels[k])}
        scale = _scale_in_words(texts, labels, [k for k in everything if k not in set_aside])
    if not scale:  # Among other codes, NS is more likely to be Nova Scotia than "no sabe".
        non_answers = {k for k in non_answers if not _CODE.fullmatch(labels[k])}
    rest = sorted(set(everything).difference(scale))
    # Ordinary answers, then "Other", then the non-answers.
    rest.sort(key=lambda k: (k in non_answers and k not in others, k in others))
    return scale + rest, scale


def _scale_in_words(texts: list[str], labels: list[str], answers: list[int]) -> list[int]:
    """The `answers` in the order of a usual scale. Empty if neither their labels nor their own texts form one."""
    places = scale_order([labels[k] for k in answers]) or scale_order([texts[k] for k in answers]) or []
    scale = [answers[place] for place in places]
    is_alphabetical = texts == in_natural_order(texts)
    if scale == answers[::-1] and not is_alphabetical:  # The table itself declared this scale, from high to low.
        return answers
    return scale


def _codebook_order(order: list[int], scale: list[int], listed: list[int]) -> tuple[list[int], list[int]]:
    """The usual `order` and `scale`, changed so that the `listed` states come in that order."""
    step_of = {k: step for step, k in enumerate(scale)}
    steps = [step_of[k] for k in listed if k in step_of]
    # A codebook that lists the steps backwards turns the scale round. Any other new order ends the scale.
    if steps != sorted(steps):
        is_reversed = steps == sorted(steps, reverse=True)
        scale = scale[::-1] if is_reversed else []
    # A codebook may label only a few steps of a scale, such as its ends. The other steps stay between those.
    first = scale if len(steps) < len(scale) else []
    return list(dict.fromkeys([*first, *listed, *order])), scale  # Each state stays at its first mention.


def _distinct(labels: list[str], states: Sequence[Any]) -> list[str]:
    """A label that several states share is followed by the state."""
    counts = Counter(labels)
    return [
        label if counts[label] == 1 else f"{label} ({state!r})" for label, state in zip(labels, states, strict=True)
    ]
