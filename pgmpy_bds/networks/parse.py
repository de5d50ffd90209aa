"""The text of a BIF or XMLBIF file as tables. Each size is checked before its memory is taken."""

import re
from collections import Counter
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from math import prod
from urllib.parse import quote, unquote
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

import numpy as np

from ..prepare.text import quoted
from ..states import MAX_STATES
from ..tables.limits import MAX_COLUMNS
from .bif import RECORD, Table, xml_name

MAX_CELLS = 2**25  # In all the tables together.
_MAX_PARENTS = 31  # NumPy 1 allows 32 axes.
_MAX_ELEMENTS = 10**6

_QUOTED_OR_COMMENT = re.compile(r'"[^"\n]*"|//[^\n]*|/\*.*?(?:\*/|\Z)', re.DOTALL)
_BLOCK = re.compile(r"\s*(network|variable|probability)\b([^{}]*)\{([^{}]*(?:\{[^{}]*\}[^{}]*)*)\}", re.IGNORECASE)
_TYPE = re.compile(r"\btype\s+discrete\s*\[\s*(\d{1,9})\s*\]\s*\{([^{}]*)\}", re.IGNORECASE)
_STATEMENT = re.compile(r"\s*(?:(property|table|default)\b|\((.*)\))?(.*)", re.IGNORECASE | re.DOTALL)
_WAS_QUOTED = "\0"  # Marks a name whose signs are %-escaped, so that none of them ends a list or a block.

FamilyNames = tuple[str, list[str]]  # A variable and its parents.


def parse_xmlbif(data: bytes) -> tuple[list[Table], str | None]:
    """The tables, and the text of the record if there is one."""
    root = _xml_tree(data)
    network = root if root.tag == "NETWORK" else root.find("NETWORK")
    if network is None:
        raise ValueError("This XML is no XMLBIF: it has no <NETWORK>. Save the network as XMLBIF or BIF.")

    def names(element: Element, *tags: str) -> list[str]:
        return [xml_name(child.text or "") for child in element if child.tag in tags]

    def only(element: Element, tag: str) -> str:
        if len(found := element.findall(tag)) != 1:
            raise ValueError(f"A <{element.tag}> has {len(found)} of <{tag}>. Give it one.")
        return found[0].text or ""

    declared = []
    for variable in network.iterfind("VARIABLE"):
        declared.append((xml_name(only(variable, "NAME")), names(variable, "OUTCOME", "VALUE")))
        if variable.get("TYPE", "").lower() in ("decision", "utility"):
            raise ValueError(f"{quoted([declared[-1][0]])} is a decision or a utility. Use chance variables alone.")
    definitions = [element for element in network if element.tag in ("DEFINITION", "PROBABILITY")]
    families = [(xml_name(only(own, "FOR")), names(own, "GIVEN")) for own in definitions]
    states, tables = _checked_graph(declared, families), {}
    for (name, parents), definition in zip(families, definitions, strict=True):
        shape = [len(states[member]) for member in [*parents, name]]
        values = _numbers(only(definition, "TABLE"), prod(shape), name).reshape(shape)
        tables[name] = Table(name, states[name], parents, np.moveaxis(values, -1, 0))
    properties = (own.strip() for own in names(network, "PROPERTY"))
    return [tables[name] for name in states], next((own for own in properties if own.startswith(RECORD)), None)


def _xml_tree(data: bytes) -> Element:
    builder, parser, n_elements = TreeBuilder(), expat.ParserCreate(), 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal n_elements
        if (n_elements := n_elements + 1) > _MAX_ELEMENTS:
            raise ValueError(f"The XML has more elements than the limit of {_MAX_ELEMENTS:,}. Use a smaller network.")
        builder.start(tag.upper(), attributes)

    def refuse(*_: object) -> None:
        raise ValueError("The XML has entities of its own, which could grow without limit or read a file. Remove them.")

    parser.StartElementHandler, parser.CharacterDataHandler = start, builder.data
    parser.EndElementHandler = lambda tag: builder.end(tag.upper())
    parser.EntityDeclHandler = parser.SkippedEntityHandler = refuse
    parser.buffer_text = parser.specified_attributes = True  # A DTD's defaults are not copied into every element.
    try:
        parser.Parse(data, True)
    except (expat.ExpatError, LookupError) as error:
        raise ValueError(f"The XML is damaged ({error}). Save the network again.") from None
    return builder.close()


def parse_bif(data: bytes) -> tuple[list[Table], str | None]:
    """The tables, and the text of the record if there is one."""
    records = []

    def hide(match: re.Match[str]) -> str:
        if match[0].startswith(f"// {RECORD}"):
            records.append(match[0][3:])
        return f" {_WAS_QUOTED}{quote(match[0][1:-1], safe='')} " if match[0][0] == '"' else " "

    try:
        text = data.decode("utf-8-sig")
    except UnicodeDecodeError:
        text = data.decode("latin-1")
    declared, headers, bodies = [], [], []
    for keyword, header, body in _blocks(_QUOTED_OR_COMMENT.sub(hide, text)):
        if keyword == "variable":
            name, kind = _unquoted(header), _TYPE.search(body)
            if not kind or len(own := _names(kind[2], int(kind[1]))) != int(kind[1]):
                raise ValueError(
                    f"{quoted([name])} lacks a line 'type discrete [ n ] {{ ... }}' with n states. Add it."
                )
            declared.append((name, own))
        elif keyword == "probability":
            headers.append(header.strip().removeprefix("(").removesuffix(")"))
            bodies.append(body)
    # Some files spell a name in two letter cases.
    spelled = {name.lower(): name for name, _ in declared} | {name: name for name, _ in declared}
    families = [_family(header, spelled) for header in headers]
    states = _checked_graph(declared, families)
    tables = {family[0]: _bif_table(family, body, states) for family, body in zip(families, bodies, strict=True)}
    return [tables[name] for name in states], records[0] if records else None


def _blocks(text: str) -> Iterator[tuple[str, str, str]]:
    end = n_blocks = 0
    while match := _BLOCK.match(text, end):
        end, n_blocks = match.end(), n_blocks + 1
        _check_count(n_blocks // 2)
        yield match[1].lower(), match[2], match[3]
    if not n_blocks:
        raise ValueError("This is neither BIF nor XMLBIF. Give a network that was saved as .bif or .xmlbif.")
    if rest := text[end:].lstrip():
        raise ValueError(f"The BIF is damaged or cut short at {rest[:40]!r}. Save the network again.")


def _unquoted(name: str) -> str:
    name = name.strip()
    return unquote(name[1:]) if name.startswith(_WAS_QUOTED) else name


def _names(text: str, n: int) -> list[str]:
    """Commas part the names, which may then hold spaces. If that does not give the n expected, spaces do too."""
    names = text.split(",", MAX_STATES + 1)
    if len(names) != n or not names[-1].strip():
        names = text.replace(",", " ").split(maxsplit=MAX_STATES + 1)
    return list(map(_unquoted, names))


def _family(header: str, spelled: dict[str, str]) -> FamilyNames:
    """The header is `child | a, b`, or in the oldest files `child a b`."""
    names = _names(header.replace("|", ","), header.count(",") + header.count("|") + 1)
    if not all(name in spelled or name.lower() in spelled for name in names):
        names = _names(header.replace("|", ","), 0) or [""]
    child, *parents = (spelled.get(name) or spelled.get(name.lower(), name) for name in names)
    return child, parents


def _bif_table(family: FamilyNames, body: str, states: dict[str, list[str]]) -> Table:
    name, parents = family
    r, shape = len(states[name]), [len(states[parent]) for parent in parents]
    places = [{state: k for k, state in enumerate(states[parent])} for parent in parents]
    values, given, default = np.empty((*shape, r)), np.zeros(shape, np.bool_), None
    for statement in re.finditer(r"[^;\s][^;]*", body):
        keyword, configuration, numbers = _STATEMENT.findall(statement[0])[0]
        if (keyword := keyword.lower()) == "default":
            default = _numbers(numbers, r, name)
        elif keyword != "property":
            where: tuple[int, ...] = ()
            if configuration.strip():
                try:
                    pairs = zip(places, _names(configuration, len(parents)), strict=True)
                    where = tuple(place[state] for place, state in pairs)
                except (KeyError, ValueError):
                    fault = f"has a row for {quoted([configuration.strip()])}, which are not states of its parents"
                    raise ValueError(f"The table of {quoted([name])} {fault}. Correct it.") from None
                values[where] = _numbers(numbers, r, name)
            else:  # In a whole table the variable itself varies slowest.
                values[:] = np.moveaxis(_numbers(numbers, values.size, name).reshape(r, *shape), 0, -1)
            if given[where].any():
                raise ValueError(f"The table of {quoted([name])} has a row twice. Remove one.")
            given[where] = True
    if not given.all():
        if default is None:
            raise ValueError(f"The table of {quoted([name])} lacks {int((~given).sum()):,} of its rows. Add them.")
        values[~given] = default
    return Table(name, states[name], parents, np.moveaxis(values, -1, 0))


def _numbers(text: str, n: int, name: str) -> np.ndarray:
    if len(words := text.replace(",", " ").split(maxsplit=n)) != n:
        found = f"{len(words):,}" if len(words) < n else "more"
        raise ValueError(f"The table of {quoted([name])} needs {n:,} numbers in a list that has {found}. Correct it.")
    try:
        return np.fromiter(map(float, words), float, n)
    except ValueError as error:
        raise ValueError(f"The table of {quoted([name])} is damaged ({str(error)[:80]}). Correct it.") from None


def _check_count(n_variables: int) -> None:
    if n_variables > MAX_COLUMNS:
        raise ValueError(f"The network has more variables than the limit of {MAX_COLUMNS:,}. Use a smaller one.")


def _checked_graph(declared: list[tuple[str, list[str]]], families: list[FamilyNames]) -> dict[str, list[str]]:
    """The states of each variable, if they and the families make a network of a size that can be read."""
    _check_count(len(declared))
    states, n_tables = dict(declared), Counter(name for name, _ in families)
    if not states:
        raise ValueError("The network has no variables. Give a file that holds a fitted network.")
    _check_distinct([name for name, _ in declared], "The network has the variable")
    if unknown := [member for name, parents in families for member in [name, *parents] if member not in states]:
        raise ValueError(f"A table names {quoted(unknown[:1])}, which is not declared as a variable. Declare it.")
    for name, own in states.items():
        if not 0 < len(own) <= MAX_STATES:
            raise ValueError(f"{quoted([name])} has {len(own):,} states. Give it from 1 to {MAX_STATES:,}.")
        _check_distinct(own, f"{quoted([name])} has the state")
        if n_tables[name] != 1:
            raise ValueError(f"{quoted([name])} has {n_tables[name]} tables. Give it one, or save the network again.")
    n_cells = 0
    for name, parents in families:
        _check_distinct(parents, f"{quoted([name])} has the parent")
        n_cells += prod(len(states[member]) for member in [name, *parents[:_MAX_PARENTS]])
        if n_cells > MAX_CELLS or len(parents) > _MAX_PARENTS:
            raise ValueError(
                f"With the table of {quoted([name])} the network is too large: the limits are {MAX_CELLS:,} cells in "
                f"all, and {_MAX_PARENTS} parents. Use one with fewer parents or states."
            )
    try:
        TopologicalSorter(dict(families)).prepare()
    except CycleError as error:
        raise ValueError(f"The arcs form a cycle, through {quoted(error.args[1][1:], 10)}. Remove one.") from None
    return states


def _check_distinct(names: list[str], owner: str) -> None:
    if twice := [name for name, n in Counter(names).items() if n > 1]:
        raise ValueError(f"{owner} {quoted(twice[:1])} twice. Rename or remove one.")
