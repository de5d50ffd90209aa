"""What the parsers of BIF and XMLBIF share. Each size is checked before its memory is taken."""

from collections import Counter
from collections.abc import Iterable
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

import numpy as np

from ..prepare.text import quoted
from .bif import RECORD, Table
from .limits import check_size

_MOST_NAMED = 10  # Variables of a cycle, in an error.
_MOST_QUOTED = 80  # Characters of Python's own message, which repeats the file's text.


class DeclaredVariable(NamedTuple):
    """A variable as a file declares it."""

    name: str
    states: list[str]


class FamilyNames(NamedTuple):
    """The variables that a file names at the head of a table."""

    child: str
    parents: list[str]


class ParsedNetwork(NamedTuple):
    """All that a file holds."""

    tables: list[Table]  # In the order in which the variables are declared.
    record: str | None  # The line in which a learner saved the rest of what it knows.


def checked_states(variables: list[DeclaredVariable], families: list[FamilyNames]) -> dict[str, list[str]]:
    """The states of each variable, if they and the families make a network of a size that can be read."""
    _check_distinct([variable.name for variable in variables], "The network has the variable")
    states = {variable.name: variable.states for variable in variables}
    for family in families:
        for name in [family.child, *family.parents]:
            if name not in states:
                raise ValueError(f"A table names {quoted([name])}, which is not declared as a variable. Declare it.")
        _check_distinct(family.parents, f"{quoted([family.child])} has the parent")
    parents = {family.child: family.parents for family in families}
    check_size(states, parents)

    n_tables = Counter(family.child for family in families)
    for name, own in states.items():
        _check_distinct(own, f"{quoted([name])} has the state")
        if n_tables[name] != 1:
            raise ValueError(f"{quoted([name])} has {n_tables[name]} tables. Give it one, or save the network again.")
    try:
        TopologicalSorter(parents).prepare()
    except CycleError as error:
        cycle = error.args[1][1:]  # The error lists the first variable again at the end.
        raise ValueError(f"The arcs form a cycle, through {quoted(cycle, _MOST_NAMED)}. Remove one.") from None
    return states


def find_record(remarks: Iterable[str]) -> str | None:
    """The first of a file's comments or properties that is a learner's record."""
    for remark in remarks:
        text = remark.replace("\xa0", " ").strip()  # The record is ASCII, but may have been copied from a web page.
        if text.startswith(RECORD):
            return text
    return None


def parse_numbers(text: str, n: int, name: str) -> np.ndarray:
    """The `n` numbers of a list, which commas or spaces part, in the table of the variable `name`."""
    words = text.replace(",", " ").split(maxsplit=n)  # A list that is too long gives n + 1, and is split no further.
    if len(words) != n:
        found = f"{len(words):,}" if len(words) < n else "more"
        raise ValueError(f"The table of {quoted([name])} needs {n:,} numbers in a list that has {found}. Correct it.")
    try:
        return np.fromiter(map(float, words), float, n)
    except ValueError as error:
        reason = str(error)[:_MOST_QUOTED]
        raise ValueError(f"The table of {quoted([name])} is damaged ({reason}). Correct it.") from None


def _check_distinct(names: list[str], owner: str) -> None:
    """Refuse a name that is there twice. `owner` starts the error's sentence."""
    for name, count in Counter(names).items():
        if count > 1:
            raise ValueError(f"{owner} {quoted([name])} twice. Rename or remove one.")
