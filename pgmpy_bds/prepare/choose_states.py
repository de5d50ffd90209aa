"""Choose a column's states: its values, their spellings or bins. Each decision leaves a note."""

from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from ..checks import Message, Option, advise
from ..states import MANY_STATES, MAX_STATES, check_size, in_natural_order
from . import markers
from .bins import cut, ranges, shortened
from .kinds import FEW, FEWEST_IDS, is_continuous, is_identifier
from .numbers import has_currency
from .scale import Scale, find_scale, typed_positions
from .text import describe_merges, quoted
from .variable import MISSING, Values, Variable, spelling, tally


class Settings(NamedTuple):
    """The discretizer's arguments, as they bear on one column."""

    bins: int
    continuous: bool
    keep: bool
    keep_case: bool
    day_first: bool
    na_values: list[str] | None


class StateChooser:
    """Makes a `Variable` of one column."""

    def __init__(self, values: Values, weights: np.ndarray | None, settings: Settings, notes: list[str]) -> None:
        self.values, self.settings, self._notes = values, settings, notes
        self.codes = values.codes if weights is None else values.codes[weights > 0]
        self.n_rows = tally(self.codes, len(values.array))
        self.counts = self.n_rows if weights is None else tally(values.codes, len(values.array), weights)
        self.members = self.counts.nonzero()[0]  # The distinct values that are present.
        self.known: dict[Any, int] = {}
        self.scale: Scale | None = None
        self.positions: np.ndarray = np.empty(0)  # Of the members, on the scale.
        self.doubt: str | None = None

    def variable(self) -> Variable | None:
        """None if the column is left out."""
        values, settings = self.values, self.settings
        declared = values.is_categorical and (values.dtype.ordered or not values.is_text)
        discrete = declared or values.array.dtype.kind == "b" or (values.kind and len(self.members) < FEWEST_IDS)
        if settings.continuous or not discrete:
            self._find_scale()
        if not len(self.members):
            self._note("every value is missing, so it is left out.")
            return None
        if settings.continuous:
            return self._ranked() if self.scale is None else self._binned(self.scale)
        if discrete:
            return self._as_they_are()
        if self.scale and not values.kind and len(self.members) > FEW and has_currency(self._texts(self.members)):
            return self._binned(self.scale)  # Money is no code, though it be whole.
        if not settings.keep and self._is_identifier():
            self._note(advise("left out as an identifier. If it is none,", "keep", verb="name it in "))
            return None
        if self.scale is not None and len(self.members) > FEW / 2:
            distinct = np.unique(self.positions[~np.isnan(self.positions)])
            if is_continuous(self.scale.kind, distinct, self.n_rows[self.members].sum()):
                return self._binned(self.scale)
            if len(distinct) > FEW:
                found = f"its {len(distinct)} whole numbers are taken for codes, each a state"
                self._note(advise(f"{found}. If they are a measure,", "continuous", verb="name it in "))
        return self._as_they_are() if values.kind else self._spelled()

    def _note(self, text: str) -> None:
        self._notes.append(Message(f"Column {quoted([self.values.name])}: ", text))

    def _texts(self, members: np.ndarray) -> list[str]:
        texts = self.values.texts
        return texts if len(members) == len(texts) else [texts[i] for i in members.tolist()]

    def _find_scale(self) -> None:
        """Also sets aside the texts that stand for missing values."""
        if self.values.kind is not None:
            self.scale, self.positions = Scale(self.values.kind), typed_positions(self.values.array)[self.members]
            return
        texts, given = self._texts(self.members), self.settings.na_values
        absent = markers.find_markers(texts, markers.USUAL if given is None else given)
        if given is None:
            absent.update(filter(markers.AMONG_NUMBERS.fullmatch, texts))
        if found := find_scale(
            [text for text in texts if text not in absent], self.settings.continuous, self.settings.day_first
        ):
            self.scale, self.positions, self.doubt = found
        elif given is None:  # Among words, NA may be North America, and whoever made the DataFrame has had a say.
            absent &= {""}
        if absent:
            marked = np.array([text in absent for text in texts])
            self.known = dict.fromkeys(self.values.take(self.members[marked]), MISSING)
            self.members = self.members[~marked]
            self._note(f"{quoted(sorted(absent))} is read as missing.")

    def _is_identifier(self) -> bool:
        if len(self.members) < FEWEST_IDS or (self.scale is not None and self.scale.kind != "numbers"):
            return False
        n_rows = self.n_rows[self.members].sum()
        if len(self.members) <= min(MANY_STATES, n_rows / 2):
            return False
        if self.scale is None:
            return is_identifier(self.values.name, len(set(self._texts(self.members))), n_rows)
        lookup = np.full(len(self.counts) + 1, np.nan)
        lookup[self.members] = self.positions
        numbers = lookup[self.codes]
        return is_identifier(self.values.name, len(self.members), n_rows, numbers[~np.isnan(numbers)])

    def _as_they_are(self) -> Variable:
        ordered = self.values.is_categorical and bool(self.values.dtype.ordered)
        states = self.values.take(self.members)
        check_size(self.values.name, len(states))
        states = states if ordered else in_natural_order(states)
        known = {state: k for k, state in enumerate(states)} | self.known
        if self.values.array.dtype.kind != "f" or self.values.is_categorical:
            return Variable(states, ordered, states, self.values.dtype, known)
        if np.isinf(states).any():
            self._note("infinity counts as a state.")
        # A hole turns pandas' integers into floats, and a float32 has false digits as a Python float.
        exact = map(self.values.array.dtype.type, states)
        labels = [int(x) if x.is_integer() and abs(x) < 2**53 else float(str(x)) for x in exact]
        return Variable(labels, ordered, states, self.values.dtype, known)

    def _spelled(self) -> Variable:
        variable = Variable([], False, [], self.values.dtype, self.known)
        self._add_states(variable, self.members)
        if self.scale is None or np.isnan(self.positions).any():
            self._note_odd_words(variable)
            return variable
        # As text, 1 March would come before 2 January, and $1,000 before $2.
        states = [variable.known[value] for value in self.values.take(self.members)]
        order = list(dict.fromkeys(states[i] for i in np.lexsort((np.array(states), self.positions)).tolist()))
        if order != sorted(order):
            place = {k: new for new, k in enumerate(order)}
            variable.known = {value: place.get(k, k) for value, k in variable.known.items()}
            variable.states, variable.typical = ([x[k] for k in order] for x in (variable.states, variable.typical))
            variable.ordered = True
        return variable

    def _add_states(self, variable: Variable, members: np.ndarray) -> None:
        """Give the spellings of one state one label, the commonest."""
        objects, texts, counts = self.values.objects, self.values.texts, self.counts.tolist()
        present = self._texts(members)
        # If a lone letter in its two cases is all there is, the case is the meaning.
        lone_letter = len(present) == 2 and len(present[0]) == 1 and present[0].swapcase() == present[1]
        variable.keep_case = self.settings.keep_case or lone_letter
        variable.mark = "." if self.scale is None else self.scale.mark
        groups: dict[str, list[int]] = {}
        for i in members.tolist():
            groups.setdefault(spelling(texts[i], variable.mark, variable.keep_case), []).append(i)
        check_size(self.values.name, len(variable.states) + len(groups))
        labelled = {}
        for group in groups.values():
            if len(group) > 1:
                group.sort(key=lambda i: (-counts[i], objects[i] != texts[i], texts[i]))
            labelled[texts[group[0]] if isinstance(objects[group[0]], str) else objects[group[0]]] = group
        bins = {label: k for k, label in enumerate(variable.states)}
        for label in in_natural_order(list(labelled)):
            k = bins.get(label, len(variable.states))
            if k == len(variable.states):
                variable.states.append(label)
                variable.typical.append(objects[labelled[label][0]])
            for i in labelled[label]:
                variable.known[objects[i]] = k
        if len(groups) < len(members):
            self._note(describe_merges({label: [objects[i] for i in group] for label, group in labelled.items()}))

    def _note_odd_words(self, variable: Variable) -> None:
        """A word among numbers, or a remark typed after an answer, is a state that nobody meant."""
        counts = self.counts[self.members]
        total = counts.sum()
        if counts.min() >= 0.02 * total or len(counts) > 1_000:
            return
        texts = self._texts(self.members)
        is_number = ~np.isnan(Scale("numbers", variable.mark).read(texts))
        if counts[is_number].sum() > 0.98 * total:
            self._note_words(list(compress(texts, ~is_number)), "numbers")
            return
        starts = tuple(f"{text} " for text in compress(texts, counts > max(20, 0.02 * total)))
        if remarks := [text for text in compress(texts, counts == 1) if text.startswith(starts)]:
            self._note(f"{quoted(sorted(remarks))} begins like a common state, but counts as another.")

    def _note_words(self, words: list[str], kind: str) -> None:
        if words:
            found = f"among the {kind}, {quoted(sorted(words))} counts as a state"
            self._note(advise(f"{found}. If it is missing,", "na_values"))

    def _binned(self, scale: Scale) -> Variable:
        placed = ~np.isnan(self.positions)
        members, positions = self.members[placed], self.positions[placed]
        bins = cut(positions, self.counts[members], self.settings.bins)
        if len(bins.median) > MAX_STATES:
            fault = f"Column {quoted([self.values.name])} would have over {MAX_STATES:,} states, the limit."
            raise ValueError(advise(fault, "bins", verb="Pass a lower "))
        ends = np.append(bins.lowest, bins.highest)
        # Unlike Python's floats, NumPy's know how many of their digits count.
        values = self.values.array if self.values.kind else self.values.texts
        texts = [scale.label(values[members[i]], float(positions[i])) for i in ends]
        labels = ranges(shortened(texts) if scale.kind == "numbers" else texts)
        typical = self.values.take(members[bins.median])
        variable = Variable(labels, True, typical, self.values.dtype, self.known, scale=tuple(scale))
        variable.edges = bins.edges.tolist()
        if self.doubt:
            self._note(Message(f"{self.doubt}. If it is not, ", *_REMEDIES[scale.kind]))
        self._note(f"{len(members):,} distinct {scale.kind} are cut into {len(labels):,} bins: {quoted(labels, 10)}.")
        if not placed.all():
            self._note_words(self._texts(self.members[~placed]), scale.kind)
            self._add_states(variable, self.members[~placed])
        return variable

    def _ranked(self) -> Variable:
        """Bins of neighbouring categories."""
        values = self.values
        if not (values.is_categorical and values.dtype.ordered):
            held = quoted(values.take(self.members[:3]))
            fault = f" names {quoted([values.name])}, which holds no numbers or dates, but {held}."
            raise ValueError(Message(Option("continuous"), advise(fault, "continuous", verb="Leave it out of ")))
        bins = cut(self.members.astype(float), self.counts[self.members], self.settings.bins)
        labels = ranges([values.texts[i] for i in self.members[np.append(bins.lowest, bins.highest)]])
        states = np.searchsorted(bins.edges, np.arange(len(values.array))).tolist()
        self._note(f"{len(self.members):,} ordered states are cut into {len(labels):,} bins: {quoted(labels, 10)}.")
        known = dict(zip(values.objects, states, strict=True)) | self.known
        return Variable(labels, True, values.take(self.members[bins.median]), values.dtype, known)


_REMEDIES = {
    "numbers": (Option("decimal", verb="pass "), " when reading."),
    "dates": (Option("day_first", True, "pass "), "."),
}
