"""Choose a column's states: its values, their spellings or bins. Each decision leaves a note."""

from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from ..checks import Message, Option, advise
from ..states import MANY_STATES, MAX_STATES, check_size, in_natural_order
from . import markers
from .bins import cut, ranges, shortened
from .kinds import FEW, FEWEST_IDS, is_continuous, is_identifier
from .numbers import has_currency, show
from .scale import Scale, as_text, find_scale, typed_positions
from .strays import are_serials, find_codes, rare_remarks
from .text import describe_merges, quoted, tidy
from .variable import BLANK, Values, Variable, spelling, tally

_HUNDREDS = 100  # From so many states on, a column gets a note.
_POOLED = "other text"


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
        # Fractional weights do not tell how often a value was met.
        self.repeats = self.n_rows if weights is None or (self.counts % 1).any() else self.counts
        self.members = self.counts.nonzero()[0]  # The distinct values that are present.
        self.known: dict[Any, int] = {}
        self.scale: Scale | None = None
        self.positions: np.ndarray = np.empty(0)  # Of the members, on the scale.
        self.doubt: str | None = None

    def variable(self) -> Variable | None:
        """None if the column is left out."""
        variable = self._choose()
        if variable is not None and len(variable.states) >= _HUNDREDS:
            self._note(f"it keeps {len(variable.states):,} states, so each has few rows. Merge them, or leave it out.")
        return variable

    def _choose(self) -> Variable | None:
        values, settings = self.values, self.settings
        if settings.na_values is not None:
            self._set_aside_markers(settings.na_values)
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

    def _set_aside_markers(self, given: list[str]) -> None:
        if self.values.kind is None:
            self._set_aside(markers.find_markers(self._texts(self.members), given))
        elif self.values.kind == "numbers":
            self._set_aside(np.isin(typed_positions(self.values.array)[self.members], markers.marked_numbers(given)))

    def _set_aside(self, absent: set[str] | np.ndarray) -> None:
        """Make members missing. They are given by their texts, or as a mask."""
        marked = np.array([t in absent for t in self._texts(self.members)], bool) if isinstance(absent, set) else absent
        if marked.any():
            found = self.values.take(self.members[marked])
            self.known, self.members = dict.fromkeys(found, BLANK), self.members[~marked]
            self._note(f"{quoted(sorted({tidy(as_text(value)) for value in found}))} is read as missing.")

    def _find_scale(self) -> None:
        """Also sets aside the texts that by default stand for missing values."""
        if self.values.kind is not None:
            self.scale, self.positions = Scale(self.values.kind), typed_positions(self.values.array)[self.members]
            return
        texts, settings, absent = self._texts(self.members), self.settings, set()
        if settings.na_values is None:
            absent = markers.find_markers(texts, None) | set(filter(markers.AMONG_NUMBERS.fullmatch, texts))
        present = np.array([text not in absent for text in texts], bool) if absent else np.ones(len(texts), bool)
        texts = list(compress(texts, present)) if absent else texts
        found = find_scale(texts, settings.continuous, settings.day_first)
        if found := found or self._scale_amid_words(texts, self.repeats[self.members[present]]):
            self.scale, self.positions, self.doubt = found
        else:  # Among words, NA may be North America, and whoever made the DataFrame has had a say.
            absent = {text for text in absent if not text or markers.ANYWHERE.fullmatch(text)}
        if absent:
            self._set_aside(absent)

    def _scale_amid_words(self, texts: list[str], counts: np.ndarray) -> tuple[Scale, np.ndarray, str | None] | None:
        """A scale for which most rows speak, though many of the distinct texts are words."""
        if len(texts) <= FEW or not (found := find_scale(texts, False, self.settings.day_first, share=0.05)):
            return None
        is_word = np.isnan(found[1])
        rare, distinct = rare_remarks(counts, is_word), np.unique(found[1][~is_word])
        is_measure = rare.any() or is_continuous(found[0].kind, distinct, counts.sum())
        is_usual = counts[~is_word].sum() >= max(counts[rare].sum(), counts.sum() / 4)
        return found if is_measure and is_usual and not are_serials(list(compress(texts, is_word))) else None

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
        rare = self._rare_remarks()
        self._add_states(variable, self.members[~rare])
        if rare.any():
            self._pool(variable, self.members[rare])
            return variable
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

    def _rare_remarks(self) -> np.ndarray:
        """A mask of the members."""
        if self.scale is None or not (is_word := np.isnan(self.positions)).any():
            return np.zeros(len(self.members), bool)
        return rare_remarks(self.repeats[self.members], is_word) & (not are_serials(self._texts(self.members[is_word])))

    def _pool(self, variable: Variable, remarks: np.ndarray) -> None:
        """One state for all the remarks. Their texts are not stored."""
        if _POOLED not in variable.states:
            variable.states.append(_POOLED)
            variable.typical.append(min(self.values.take(remarks), key=str))
        variable.pooled = variable.states.index(_POOLED)
        shown = quoted(sorted(self._texts(remarks)), 2)
        self._note(f"{len(remarks):,} rare remarks are pooled in the state {_POOLED!r}: {shown}.")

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
        is_word, rare = np.isnan(self.positions), self._rare_remarks()
        codes = find_codes(self.positions, self.repeats[self.members]).tolist() if scale.kind == "numbers" else []
        placed = ~is_word & ~np.isin(self.positions, codes)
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
        variable = Variable([*labels], True, typical, self.values.dtype, self.known, scale=tuple(scale))
        variable.edges = bins.edges.tolist()
        if self.doubt:
            self._note(Message(f"{self.doubt}. If it is not, ", *_REMEDIES[scale.kind]))
        self._note(f"{len(members):,} distinct {scale.kind} are cut into {len(labels):,} bins: {quoted(labels, 10)}.")
        if np.isinf(positions).any():
            self._note(advise("infinity joins the end bin. If it is missing,", "na_values"))
        for code in sorted(codes):
            variable.known[show(code)] = len(variable.states)
            variable.states.append(show(code))
            variable.typical += self.values.take(self.members[self.positions == code][:1])
        if codes:
            found = f"{quoted(variable.states[len(labels) :])} lies apart from the other numbers, as a code does"
            self._note(advise(f"{found}, so it is a state of its own. If it is missing,", "na_values"))
        if (words := self.members[is_word & ~rare]).size:
            self._note_words(self._texts(words), scale.kind)
            self._add_states(variable, words)
        if rare.any():
            self._pool(variable, self.members[rare])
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
