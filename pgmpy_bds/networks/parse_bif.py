"""The text of a BIF file as tables.

A file is a list of blocks, each with a keyword, a header and a body:

    variable wet { type discrete [ 2 ] { no, yes }; }
    probability ( wet | rain ) { (no) 0.9, 0.1; (yes) 0.2, 0.8; }
"""

import re
from collections.abc import Iterator
from itertools import product
from math import prod
from typing import NamedTuple
from urllib.parse import quote, unquote

import numpy as np

from ..prepare.text import quoted
from ..states import MAX_STATES
from .bif import Table
from .limits import check_variable_count
from .parse import DeclaredVariable, FamilyNames, ParsedNetwork, checked_states, find_record, parse_numbers

# What may hold any sign: a quoted name, a comment, or a property. A property runs to its semicolon, so the // of a
# URL in it starts no comment. Its match begins with the sign before it, since a state may be called "property" too.
# The bound of 4000 keeps the search short where no semicolon comes.
_FREE_TEXT = re.compile(
    r'"[^"\n]*"'
    r"|//[^\n]*"
    r"|/\*(?s:.*?)(?:\*/|\Z)"
    r'|[;{\n][ \t]*(?i:property)\s(?:"[^"\n]*"|[^;"{}]){0,4000}(?=;)'
)
# Its groups are the keyword, the header and the body. A body may hold one more level of braces, for a list of states.
_BLOCK = re.compile(r"\s*(network|variable|probability)\b([^{}]*)\{([^{}]*(?:\{[^{}]*\}[^{}]*)*)\}", re.IGNORECASE)
# Its groups are the number of states and their list.
_TYPE = re.compile(r"\btype\s+discrete\s*\[\s*(\d{1,9})\s*\]\s*\{([^{}]*)\}", re.IGNORECASE)
_STATEMENT = re.compile(r"[^;\s][^;]*")  # The text up to a semicolon.
# A statement's keyword or else the parents' states, and then its numbers.
_STATEMENT_PARTS = re.compile(r"\s*(?:(property|table|default)\b|\((.*)\))?(.*)", re.IGNORECASE | re.DOTALL)
_WAS_QUOTED = "\0"  # Marks a name whose signs are %-escaped, so that none of them ends a list or a block.


class _Block(NamedTuple):
    keyword: str  # In small letters.
    header: str
    body: str


def parse_bif(data: bytes) -> ParsedNetwork:
    """Read BIF, in UTF-8 or else in Latin-1."""
    try:
        text = data.decode("utf-8-sig")
    except UnicodeDecodeError:
        text = data.decode("latin-1")
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    text, record = _without_free_text(text)
    blocks = list(_blocks(text))
    variables = [_variable(block) for block in blocks if block.keyword == "variable"]
    definitions = [block for block in blocks if block.keyword == "probability"]

    # Some files spell a name in two letter cases. So a declared name is found as it is, or else in small letters.
    spelled = {variable.name.lower(): variable.name for variable in variables}
    spelled |= {variable.name: variable.name for variable in variables}
    families = [_family(block.header, spelled) for block in definitions]
    states = checked_states(variables, families)

    tables = {}
    for family, block in zip(families, definitions, strict=True):
        values = _rows_in_order(block.body, family, states)
        if values is None:
            values = _statements(block.body, family, states)
        child_first = np.moveaxis(values, -1, 0)
        tables[family.child] = Table(family.child, states[family.child], parents=family.parents, values=child_first)
    return ParsedNetwork(tables=[tables[name] for name in states], record=record)


def _without_free_text(text: str) -> tuple[str, str | None]:
    """The text without comments and properties, and with quoted names escaped; and the record, which is a comment.

    The *record* is the line in which a learner saved its columns' types and bins. It is None in another tool's file.
    """
    comments = []

    def replace(match: re.Match[str]) -> str:
        found = match[0]
        if found.startswith('"'):
            return f" {_WAS_QUOTED}{quote(found[1:-1], safe='')} "
        if found.startswith("//"):
            comments.append(found.removeprefix("//"))
        if found.startswith("/"):
            return " "
        return found[0]  # The sign before a property.

    text = _FREE_TEXT.sub(replace, text)
    return text, find_record(comments)


def _blocks(text: str) -> Iterator[_Block]:
    """The blocks, which must make up the whole text."""
    end = 0
    n_blocks = 0
    while match := _BLOCK.match(text, end):
        end = match.end()
        n_blocks += 1
        check_variable_count(n_blocks // 2)  # Each variable has two blocks.
        yield _Block(keyword=match[1].lower(), header=match[2], body=match[3])
    if n_blocks == 0:
        raise ValueError("This is neither BIF nor XMLBIF. Give a network that was saved as .bif or .xmlbif.")
    rest = text[end:].lstrip()
    if rest:
        raise ValueError(f"The BIF is damaged or cut short at {rest[:40]!r}. Save the network again.")


def _variable(block: _Block) -> DeclaredVariable:
    name = _unquoted(block.header)
    declaration = _TYPE.search(block.body)
    if declaration:
        n_states = int(declaration[1])
        states = _names(declaration[2], n_states)
        if len(states) == n_states:
            return DeclaredVariable(name=name, states=states)
    raise ValueError(f"{quoted([name])} lacks a line 'type discrete [ n ] {{ ... }}' with n states. Add it.")


def _family(header: str, spelled: dict[str, str]) -> FamilyNames:
    """From `( child | a, b )`, or in the oldest files `( child a b )`. `spelled` gives the declared names."""
    listed = header.strip().removeprefix("(").removesuffix(")").replace("|", ",")
    names = _names(listed, listed.count(",") + 1)
    # If commas do not give declared names, try spaces. An empty header gives the name "", which is refused later.
    if not all(name in spelled or name.lower() in spelled for name in names):
        names = _names_between_spaces(listed) or [""]
    child, *parents = (spelled.get(name) or spelled.get(name.lower(), name) for name in names)
    return FamilyNames(child=child, parents=parents)


def _names(text: str, n: int) -> list[str]:
    """Commas part the names, which may then hold spaces. If that does not give the n expected, spaces do too."""
    # The split stops just past the most states that a variable may have, which bounds the memory that it takes.
    names = text.split(",", MAX_STATES + 1)
    if len(names) != n or not names[-1].strip():
        return _names_between_spaces(text)
    return list(map(_unquoted, names))


def _names_between_spaces(text: str) -> list[str]:
    return list(map(_unquoted, text.replace(",", " ").split(maxsplit=MAX_STATES + 1)))


def _unquoted(name: str) -> str:
    name = name.strip()
    return unquote(name[1:]) if name.startswith(_WAS_QUOTED) else name


def _rows_in_order(body: str, family: FamilyNames, states: dict[str, list[str]]) -> np.ndarray | None:
    """As `_statements`, but several times faster. None unless the body is laid out as `to_bif` writes its rows."""
    parent_states = [states[parent] for parent in family.parents]
    n_states = len(states[family.child])
    n_rows = prod(map(len, parent_states))
    if not family.parents or body.count(";") != n_rows:
        return None
    *statements, rest = body.split(";")
    if rest.strip():
        return None
    rows = []
    for statement, configuration in zip(statements, product(*parent_states), strict=True):
        start = f"\n  ( {', '.join(configuration)} ) "
        row = statement[len(start) :]
        if not statement.startswith(start) or row.count(" ") != n_states - 1:
            return None
        rows.append(row)
    values = parse_numbers(" ".join(rows), n_rows * n_states, family.child)
    return values.reshape(*map(len, parent_states), n_states)


def _statements(body: str, family: FamilyNames, states: dict[str, list[str]]) -> np.ndarray:
    """A table with an axis for each parent, then one for the child, from its rows, its default or one whole list."""
    child = family.child
    n_states = len(states[child])
    shape = [len(states[parent]) for parent in family.parents]
    places = [{state: k for k, state in enumerate(states[parent])} for parent in family.parents]
    values = np.empty((*shape, n_states))
    is_given = np.zeros(shape, np.bool_)  # For each configuration, whether its probabilities have been read.
    default = None  # The probabilities for every configuration that has no row of its own.
    for statement in _STATEMENT.finditer(body):
        keyword, configuration, numbers = _STATEMENT_PARTS.findall(statement[0])[0]
        if keyword.lower() == "property":
            continue
        if keyword.lower() == "default":
            default = parse_numbers(numbers, n_states, child)
            continue
        if configuration.strip():
            where = _row_index(configuration, places, child)
            values[where] = parse_numbers(numbers, n_states, child)
        else:  # In a whole list the child varies slowest.
            where = ()  # As an index, the whole array.
            child_first = parse_numbers(numbers, values.size, child).reshape(n_states, *shape)
            values[where] = np.moveaxis(child_first, 0, -1)
        if is_given[where].any():
            raise ValueError(f"The table of {quoted([child])} has a row twice. Remove one.")
        is_given[where] = True

    if is_given.all():
        return values
    if default is None:
        raise ValueError(f"The table of {quoted([child])} lacks {int((~is_given).sum()):,} of its rows. Add them.")
    values[~is_given] = default
    return values


def _row_index(configuration: str, places: list[dict[str, int]], child: str) -> tuple[int, ...]:
    """The place of each parent's state, from the text that starts a row."""
    try:
        pairs = zip(places, _names(configuration, len(places)), strict=True)
        return tuple(place_of[state] for place_of, state in pairs)
    except (KeyError, ValueError):
        fault = f"has a row for {quoted([configuration.strip()])}, which are not states of its parents"
        raise ValueError(f"The table of {quoted([child])} {fault}. Correct it.") from None
