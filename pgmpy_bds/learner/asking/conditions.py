"""From the raw values of one question's `evidence` and `do` to the codes of the model's states.

A column's `Variable` has a `scale` if it is cut into bins at `edges`, and `scale[0]` is its kind, such as "numbers".
Its `known` gives the place among its states of each value that was seen outside the bins. The places BLANK and UNSEEN
are negative. A value's *position* is a number that puts it in order, such as a date's seconds. A `Span` is the
positions between two ends, with both, and a bin's *extent* is the span of the values that it held.
"""

from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...checks import real
from ...prepare.discretizer import Discretizer
from ...prepare.text import quoted
from ...prepare.values import Values
from ...prepare.variable import BLANK, UNSEEN, Variable
from .fitted import Fitted
from .names import as_number, check_column, one_of, suggestion
from .own_values import OwnValues, Span, describe, extents, n_bins, positions_of
from .rows import with_labels


class Condition(NamedTuple):
    """What is observed of one column. The last four fields serve a range or a list on a binned column."""

    likelihoods: dict[int, float]  # For each state that is allowed. The largest is 1.
    own_values: OwnValues | None = None  # The raw values that were asked for.
    named: frozenset[int] = frozenset()  # The states that were asked for as a whole, by their labels.
    cut: frozenset[int] = frozenset()  # The allowed bins of which only a part was asked for.
    bins_used: str = ""  # The allowed bins, in words.


class Conditions(NamedTuple):
    """All that a question gives."""

    observed: dict[Hashable, Condition]
    fixed: dict[Hashable, int]  # The state to which each column of `do` is set.


def read_conditions(fitted: Fitted, evidence: Any, do: Any) -> Conditions:
    """Check the arguments `evidence` and `do`, and read their values."""
    fixed = {}
    for name, value in _items(fitted, "do", do):
        fixed[name] = _ColumnReader(fitted, name).setting(value)

    observed = {}
    for name, value in _items(fitted, "evidence", evidence):
        condition = _ColumnReader(fitted, name).condition(value)
        if condition is None:
            continue
        if name not in fixed:
            observed[name] = condition
        elif fixed[name] not in condition.likelihoods:
            state = fitted.states(name)[fixed[name]]
            raise ValueError(f"do sets {name!r} to {state!r}, which the evidence rules out. Drop one of the two.")
    return Conditions(observed=observed, fixed=fixed)


def is_value(discretizer: Discretizer, name: Hashable, text: str) -> bool:
    """Whether a column of that name can read the text."""
    variable = discretizer.variables_.get(name)
    return variable is not None and _locate(variable, _as_values(name, text)) != UNSEEN


def _items(fitted: Fitted, argument: str, given: Any) -> list[tuple[Hashable, Any]]:
    """The columns and values of one argument."""
    if given is None:
        return []
    if not isinstance(given, (dict, Mapping, pd.Series)):
        raise TypeError(f"{argument} must be a dict from columns to values, not a {type(given).__name__}.")
    items = list(given.items())
    for name, _ in items:
        check_column(fitted.discretizer, argument, name)
    return items


class _ColumnReader:
    """Reads what a question says of one column."""

    def __init__(self, fitted: Fitted, name: Hashable) -> None:
        self.name = name
        self.variable = fitted.discretizer.variables_[name]
        self.states = fitted.states(name)
        # The code that a blank gets.
        self.blank = self.states.index(fitted.blanks[name]) if name in fitted.blanks else BLANK

    def setting(self, value: Any) -> int:
        """The state to which `do` sets the column."""
        if self._is_several(value):
            raise ValueError(f"do sets {self.name!r} to one value, not to several. Ask once for each.")
        return self._present_code("do", value)

    def condition(self, value: Any) -> Condition | None:
        """What the evidence says. It is None for a blank, which says nothing, as in a row."""
        if not self._is_several(value):
            code = self._code(value)
            return None if code == BLANK else Condition(likelihoods={code: 1.0})
        if isinstance(value, Mapping):
            return self._soft(value)
        members = [value] if self._is_span(value) else list(value)
        if not members:
            raise ValueError(f"evidence for {self.name!r} is an empty list, which no row can meet. List a state.")
        if self.variable.scale is None:
            members = self._without_spans(members)
        if n_bins(self.variable):  # Ordered categories may be binned too, and have no scale.
            return self._among_bins(members)
        codes = {self._present_code("evidence", member) for member in members}
        return Condition(likelihoods=dict.fromkeys(sorted(codes), 1.0))

    def _is_state(self, value: Any) -> bool:
        return isinstance(value, Hashable) and value in self.states

    def _is_several(self, value: Any) -> bool:
        """Whether it stands for several values. A tuple or an interval may also be the label of one state."""
        return self._is_span(value) or (pd.api.types.is_list_like(value) and not self._is_state(value))

    def _is_span(self, value: Any) -> bool:
        """Whether it stands for all the values between two ends. A range with a step is only a list."""
        if isinstance(value, range):
            return value.step == 1 and value.start < value.stop
        return isinstance(value, pd.Interval) and value not in self.variable.known and not self._is_state(value)

    def _soft(self, given: Mapping[Any, Any]) -> Condition:
        """Soft evidence: a likelihood for some states, and 0 for the others."""
        likelihoods: dict[int, float] = {}
        for value, number in given.items():
            code = self._present_code("evidence", value)
            likelihood = real(f"The likelihood of {value!r} in the evidence for {self.name!r}", number, zero=True)
            if likelihoods.setdefault(code, likelihood) != likelihood:
                raise ValueError(
                    f"evidence for {self.name!r} gives the state {self.states[code]!r} two likelihoods. Give it one."
                )
        largest = max(likelihoods.values(), default=0)
        if largest == 0:
            raise ValueError(f"evidence for {self.name!r} gives no state a likelihood above 0. Give at least one.")
        scaled = {code: likelihoods[code] / largest for code in sorted(likelihoods)}
        return Condition(likelihoods={code: likelihood for code, likelihood in scaled.items() if likelihood > 0})

    def _without_spans(self, members: list[Any]) -> list[Any]:
        """On a column without a scale, a range stands for those of the column's values that it holds."""
        values = []
        for member in members:
            if not self._is_span(member):
                values.append(member)
                continue
            candidates = [*self.states, *(value for value, k in self.variable.known.items() if k >= 0)]
            inside = [value for value in candidates if _is_in(value, member)]
            if not inside:
                raise ValueError(f"{member!r} holds no state of {self.name!r}. Use {one_of(self.states)}.")
            values += inside
        return values

    def _among_bins(self, members: list[Any]) -> Condition:
        """Ranges, raw values and labels on a binned column. The network takes each bin that they reach as a whole."""
        bin_codes = [self.states.index(label) for label in self.variable.states[: n_bins(self.variable)]]
        bin_extents = dict(zip(bin_codes, extents(self.variable), strict=True))
        own_values = OwnValues(points=[], spans=[])
        named = set()  # The codes that are asked for whole.
        reached = set()  # The codes of the bins in which a raw value or a span falls.
        for member in members:
            if self._is_span(member):
                span = self._span(member)
                own_values.spans.append(span)
                reached |= self._bins_in(span, bin_extents)
                named |= {k for k, state in enumerate(self.states) if k not in bin_extents and _is_in(state, member)}
                continue
            code = self._present_code("evidence", member)
            position = self._position(member)
            if code not in bin_extents or self._is_state(member) or np.isnan(position):
                named.add(code)
            else:
                own_values.points.append(position)
                reached.add(code)

        allowed = named | reached
        return Condition(
            likelihoods=dict.fromkeys(sorted(allowed), 1.0),
            own_values=own_values,
            named=frozenset(named),
            cut=frozenset(code for code in reached - named if not own_values.covers(bin_extents[code])),
            bins_used=describe(self.variable, [k for k, code in enumerate(bin_codes) if code in allowed]),
        )

    def _span(self, ends: range | pd.Interval) -> Span:
        """The positions in an interval, or in a range, which holds 29.5 if it stops at 30."""
        interval = pd.Interval(float(ends.start), float(ends.stop), "left") if isinstance(ends, range) else ends
        low, high = self._position(interval.left), self._position(interval.right)
        if np.isnan(low) or np.isnan(high):
            raise ValueError(f"{ends!r} is no range of the {self.variable.scale[0]} in {self.name!r}.")  # type: ignore[index]
        if interval.open_left:  # A span includes its ends, so an open end moves in to the next float.
            low = float(np.nextafter(low, np.inf))
        if interval.open_right:
            high = float(np.nextafter(high, -np.inf))
        if low > high:
            raise ValueError(f"evidence for {self.name!r} is an empty interval, which no row can meet. Widen it.")
        return Span(low=low, high=high)

    def _bins_in(self, span: Span, bin_extents: dict[int, Span]) -> set[int]:
        """The bins whose values the span overlaps. If there is none, the bin that its low end would join."""
        bins = {code for code, extent in bin_extents.items() if extent.low <= span.high and span.low <= extent.high}
        return bins or {list(bin_extents)[np.searchsorted(self.variable.edges, span.low)]}

    def _position(self, value: Any) -> float:
        """Where a value of a binned column lies, or NaN."""
        positions = positions_of(self.variable, _as_values(self.name, value))
        return float(positions[0]) if len(positions) else np.nan

    def _present_code(self, argument: str, value: Any) -> int:
        """As `_code`, where a blank that is no state would make no sense."""
        code = self._code(value)
        if code == BLANK:
            raise ValueError(f"{argument} for {self.name!r} holds a missing value. Use {one_of(self.states)}.")
        return code

    def _code(self, value: Any) -> int:
        """The model's code for one value. For a blank it is BLANK, unless a blank is a state."""
        if not isinstance(value, Hashable):
            raise TypeError(f"A value of {self.name!r} must be one state, not a {type(value).__name__}.")
        variable = self.variable
        place = BLANK if pd.isna(value) is True else variable.known.get(value, UNSEEN)
        if place == UNSEEN:
            # It now knows the model's states that no value has, such as "missing".
            variable = with_labels(variable, self.states)
            place = _locate(variable, _as_values(self.name, value))
        if place == UNSEEN:
            fault = f"{quoted([value])} is no state of {self.name!r}"
            if variable.scale:
                fault += f", and none of its {variable.scale[0]}"
            raise ValueError(f"{fault}. {suggestion(value, self.states)}")
        return self.blank if place == BLANK else self.states.index(variable.states[place])


def _as_values(name: Hashable, value: Any) -> Values:
    """One value as a column of one row."""
    column = pd.Series([value])
    return Values(name, column.to_numpy() if isinstance(column.dtype, np.dtype) else column.array)


def _locate(variable: Variable, one_value: Values) -> int:
    """Its place among the variable's states. An unknown word is taken for a typing error, and is UNSEEN."""
    # `pooled` is the state for rare words among numbers, which any new word would otherwise join.
    return int(replace(variable, pooled=None).locate(one_value)[0])


def _is_in(value: Any, ends: range | pd.Interval) -> bool:
    """Whether a state or a raw value is in an interval, or is one of the whole numbers of a range."""
    number = as_number(value)
    if isinstance(ends, range):
        return number is not None and number.is_integer() and int(number) in ends
    try:
        return (value if number is None else number) in ends
    except TypeError:  # A word among numbers, for example.
        return False
