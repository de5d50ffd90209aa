"""The rules for one column: which values it holds, which of them are its states, and which of those are answers."""

import re
from collections.abc import Collection, Hashable, Mapping, Sequence, Set
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from .checks import listing, warn

MAX_STATES = 65_535  # Codes are uint16, and one of them is kept for a missing value.
MANY_STATES = 50  # A column with more values than this may be a measure or an identifier.
VALUE_LABELS = "value labels"  # As the name of a categorical's categories, it says that a file declared them.
_DIGITS = re.compile(r"([0-9]+)")
_NUMBER = re.compile(r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")

# What questionnaires offer in place of an answer, in lower case and without apostrophes.
_NON_ANSWERS = (
    r"(?:i )?(?:do ?nt|do not|does ?nt|does not|did ?nt|did not) (?:know|remember|recall|understand|apply|answer)",
    r"(?:i )?(?:ca ?nt|can ?not|could ?nt|could not) (?:choose|say|tell|decide|remember|recall|answer)",
    r"(?:i )?(?:id |would )?(?:prefers?|rather|choose|do ?nt (?:want|wish)) (?:not|not to|to not|to) [a-z]+",
    r"(?:i )?(?:refused?|declined?) to [a-z]+|refused?|refusal|refused answer",
    r"no (?:answer|response|opinion|reply|data)|non-?response|unanswered|(?:hard|difficult) to (?:say|answer)",
    r"not (?:applicable|asked|answered|ascertained|available|stated|reported|known|specified|in universe)(?: .*)?",
    r"(?:have ?nt|have not) (?:heard|thought)(?: .*)?|never heard of(?: .*)?",
    r"inapplicable|missing_*|missing (?:data|value)|skipped(?: .*)?|unknown|undecided|other|other text",
    # Survey archives' abbreviations: don't know, no answer, not applicable, inapplicable, not in universe.
    r"dk|dkna|na|nap|iap|inap|niu",
    # The same phrases in other languages.
    r"weiss nicht|weiss ich nicht|keine angabe|verweigert|antwort verweigert|weet niet|geen antwoord|vet (?:ej|ikke)",
    r"(?:je )?ne sai[st] pas|nsp|refus|sans r[ée]ponse|sans opinion|non concerné|non s[oa]|non risponde|nie wiem",
    r"no (?:sabe|sé|contesta|responde|aplica)|ns|não (?:sabe|sei|respondeu|se aplica)|trudno powiedzieć",
    r"затрудняюсь ответить|не знаю|нет ответа|отказ от ответа|不知道|拒绝回答|不适用|わからない|無回答|모름|무응답",
)
_NON_ANSWER = re.compile("|".join(_NON_ANSWERS))
_DOUBT = re.compile(r"(?:i am |im )?not sure|unsure")  # A non-answer, unless the scale is one of certainty.
_CERTAINTY = re.compile(r"\b(?:un)?(?:sure|certain|confident)\b", re.IGNORECASE)
# A label's own code, and instructions to the interviewer: "-9. Refused", "Don't know (do not read)".
_CODE_OR_ASIDE = re.compile(r"^[-+]?\d+[.:)=\s-]*|\([^()]*\)|\[[^\[\]]*\]|\{[^{}]*\}")
_ALTERNATIVE = re.compile(r"[/,;:]| or | - ")  # As in "Don't know / refused".
_LONGEST_NON_ANSWER = 120  # Characters.


def factorize(name: Hashable, column: Any) -> tuple[np.ndarray, Any]:
    """A column's codes, −1 where missing, and its values: an array, or the dtype of a categorical."""
    if isinstance(column, pd.Categorical):
        codes = column.codes
        has_wide_codes = codes.itemsize > 2  # Quicker to ask than the number of categories.
        if has_wide_codes and len(column.categories) > MAX_STATES:
            column = column.remove_unused_categories()
            codes = column.codes
        return codes, column.dtype
    try:
        return pd.factorize(column)
    except (TypeError, NotImplementedError) as error:
        raise TypeError(
            f"Column {name!r} holds values that cannot be states ({error}). "
            "Make them hashable, for example tuples or strings."
        ) from None


def as_list(values: Any) -> list[Any]:
    """The values from `factorize` as Python objects."""
    if isinstance(values, pd.CategoricalDtype):
        values = values.categories
    elif values.dtype.kind in "mM":  # NumPy would turn these into integers.
        values = pd.Index(values)
    return index_as_list(values)


def index_as_list(values: Any) -> list[Any]:
    """`values.tolist()`, for an Index or an array. Arrow lists its own strings six times as fast as pandas does."""
    if isinstance(values.dtype, pd.StringDtype):
        array = getattr(values, "array", values)
        if isinstance(array, pd.arrays.ArrowStringArray):
            strings = array.__arrow_array__()
            if strings.null_count == 0:  # Arrow has another missing value.
                return list(strings.to_pylist())
    return list(values.tolist())


def keeps_order(dtype: Any) -> bool:
    """Whether a column's states are listed as its categories are: if they are ordered, or a file's value labels."""
    return isinstance(dtype, pd.CategoricalDtype) and bool(dtype.ordered or dtype.categories.name == VALUE_LABELS)


def check_discrete(name: Hashable, values: list[Any], n_rows: float, declared: bool) -> None:
    """Refuse a continuous column, unless it is `declared` discrete, and warn of an identifier."""
    if len(values) <= MANY_STATES:
        return
    if not declared and any(map(_is_fractional, values)):
        raise ValueError(
            f"Column {name!r} has {len(values):,} distinct values, some fractional, so it looks continuous. "
            f"Bin it first, for example with pd.qcut(data[{name!r}], 4), "
            "make it categorical, or list its states in the state_names of a score."
        )
    check_size(name, len(values))
    if len(values) > n_rows / 2:
        warn(
            f"Column {name!r} has {len(values):,} states in {n_rows:,.0f} rows, so it looks like an "
            "identifier. Drop it or group its states."
        )


def _is_fractional(value: Any) -> bool:
    return isinstance(value, (float, np.floating)) and bool(value != np.floor(value))


def check_size(name: Hashable, n_states: int) -> None:
    """Refuse a column with more states than its codes can tell apart."""
    if n_states > MAX_STATES:
        raise ValueError(
            f"Column {name!r} has {n_states:,} states; the limit is {MAX_STATES:,}. Drop it or group its states."
        )


def in_order(values: list[Any]) -> list[Any]:
    """Sorted as pgmpy sorts states; where values do not compare, by type and text."""
    try:
        if frozenset not in map(type, values):  # Sets compare, but only in part.
            return sorted(values)
    except TypeError:
        pass
    return sorted(values, key=_type_and_text)


def in_natural_order(values: list[Any]) -> list[Any]:
    """Like `in_order`, but numbers in text count by their value: "2" comes before "10", and "Q2" before "Q10"."""
    try:
        joined = "".join(values)
    except TypeError:  # Not all are text.
        return in_order(values)
    if joined.isascii() and joined.isdigit() and all(values):  # Plain codes, such as "1" to "7", need no splitting.
        return sorted(sorted(values), key=float)  # The inner sort breaks ties, as of "01" and "1".
    return sorted(values, key=_natural_key if _DIGITS.search(joined) else None)


def _natural_key(text: str) -> tuple[list[Any], str]:
    """The text's words and numbers in turn, such as ["Q", 10.0, ""], and then the text itself to break ties."""
    parts: list[Any] = ["", text, ""] if _NUMBER.fullmatch(text) else _DIGITS.split(text)
    parts[1::2] = map(float, parts[1::2])  # The numbers are at the odd places.
    return parts, text


def _type_and_text(value: Any) -> tuple[str, str]:
    """A key that sorts any values. A set's members are sorted first, since its own text depends on the hash seed."""
    shown = in_order(list(value)) if isinstance(value, frozenset) else value
    return type(value).__name__, repr(shown)


def listed_states(name: Hashable, given: Any, observed: list[Any]) -> list[Any]:
    """The states that `state_names` gives for a column, checked against those observed."""
    if isinstance(given, (str, bytes, Mapping)) or not isinstance(given, Collection):
        raise TypeError(f"state_names[{name!r}] must be a list of states, not {given!r}.")
    states = in_natural_order(list(given)) if isinstance(given, Set) else list(given)
    try:
        known = set(states)
    except TypeError:
        raise TypeError(f"state_names[{name!r}] must hold hashable states, such as strings.") from None
    if len(known) < len(states):
        raise ValueError(f"state_names[{name!r}] lists a state twice. List each once.")
    if any(pd.isna(state) is True for state in states):  # For a state that is like an array, `isna` gives an array.
        raise ValueError(f"state_names[{name!r}] lists a missing value. Leave it out and pass missing='state'.")
    if unknown := [value for value in observed if value not in known]:
        raise ValueError(
            f"Column {name!r} holds {listing(in_order(unknown))}, which state_names[{name!r}] does not list. "
            "Add to the list or correct the data."
        )
    return states


def missing_state(observed: list[Any]) -> str:
    """The name of the state for missing values: "missing", unless the column holds that word."""
    taken = set(observed)
    name = "missing"
    while name in taken:
        name += "_"
    return name


def answer_span(states: Sequence[Any]) -> range:
    """The places of a scale's answers: all its states but the non-answers, such as "Refused", at either end.

    A non-answer between two answers serves as a neutral point, and stays. If fewer than two states would be left,
    they make no scale, and all count as answers.

    >>> answer_span(["Refused", "low", "not sure", "high", "Don't know"])
    range(1, 4)
    """
    start, stop = 0, len(states)
    while start < stop and is_non_answer(states[stop - 1], states):
        stop -= 1
    while start < stop and is_non_answer(states[start], states):
        start += 1
    return range(start, stop) if stop - start >= 2 else range(len(states))


def is_non_answer(state: Any, states: Sequence[Any]) -> bool:
    """Whether one of a scale's `states` says that the question was not answered."""
    if not isinstance(state, str) or len(state) > _LONGEST_NON_ANSWER:
        return False
    phrase = _first_phrase(state)
    if _DOUBT.fullmatch(phrase):
        return not any(_CERTAINTY.search(str(other)) for other in states if other != state)
    return bool(_NON_ANSWER.fullmatch(phrase))


@lru_cache(1024)  # The items of a questionnaire share their labels.
def _first_phrase(label: str) -> str:
    """The label in lower case, up to its first alternative, without its code, asides and apostrophes."""
    text = re.sub(r"['’‘`´]", "", label.casefold())
    text = re.sub(r"\b([dn])[/.]([kas])\b", r"\1\2", text)  # N/A and D.K. are one word each.
    words = _CODE_OR_ASIDE.sub("", text).strip() or text.strip("()[]{}")  # All may be in brackets: "(Refused)".
    return " ".join(_ALTERNATIVE.split(words)[0].strip(" .!*").split())
