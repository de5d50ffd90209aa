"""A fitted network as BIF or XMLBIF that both pgmpy and pyAgrum read.

A learner's file also holds its *record*: one line with the columns' true names, types and bins (see saved.py).
The text comes in pieces, because all of it would take many times the memory of the tables.
"""

import re
from collections.abc import Iterable, Iterator
from itertools import islice, product
from math import prod
from typing import Any, NamedTuple
from xml.sax.saxutils import escape

import numpy as np

from ..checks import listing
from .limits import MAX_BYTES, MAX_ELEMENTS, check_size
from .names import as_text, renamed, state_word, variable_word
from .plain import Note

RECORD = "pgmpy-bds = "  # Starts the line that holds all else that a learner knows.
_CELLS_A_PIECE = 2**16  # So many numbers are turned into text at a time.
_MOST_ROW_LABEL_BYTES = 2**23  # Beyond this, the states that start each row of BIF would be much of the file.
_MOST_CHANGES = 100  # A note lists at most so many changed names.
# The characters that XML 1.0 cannot hold: most control characters, surrogates, and two non-characters.
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_NOT_SAVED = "It is not saved, since read_network could not open it. The graph alone can be, as .csv or .dot."


class Table(NamedTuple):
    """A node's probabilities, with names as text."""

    name: str
    states: list[str]
    parents: list[str]
    values: np.ndarray  # An axis for the node, then one for each parent.


def tables_of(model: Any) -> list[Table]:
    """The tables of a pgmpy network."""
    from pgmpy.factors.discrete import TabularCPD  # The readers import this module, and refuse without pgmpy.
    from pgmpy.models import DiscreteBayesianNetwork

    cpds = {cpd.variable: cpd for cpd in model.get_cpds()} if isinstance(model, DiscreteBayesianNetwork) else {}
    unfitted = [node for node in model if not isinstance(cpds.get(node), TabularCPD)]
    if unfitted:
        raise ValueError(
            f"BIF and XMLBIF hold probabilities, but model has no table for {listing(unfitted, 3)}. Fit it first, as "
            "in DiscreteBayesianNetwork(dag).fit(data, estimator=DirichletEstimator()), or write .dot, .csv, .svg or "
            ".png."
        )
    model.check_model()
    return [
        Table(
            name=str(node),
            states=list(as_text(cpds[node].state_names[node], f"states of {node!r}").values()),
            parents=[str(parent) for parent in cpds[node].variables[1:]],
            values=np.asarray(cpds[node].values),
        )
        for node in model
    ]


def tables_of_learner(parts: Any, note: Note) -> list[Table]:
    """The tables of a learner. No name is refused, since the learner's record keeps the true ones.

    `parts` has each variable's states, its parents, and its table of r × q, with the last parent varying fastest.
    """
    names = _xml_texts(list(parts.states))
    changes = _Changes()
    changes.add_columns(names)
    tables = []
    for name, states in parts.states.items():
        texts = _xml_texts(states)
        changes.add_states(name, texts)
        parents = parts.parents[name]
        shape = [len(parts.states[member]) for member in [name, *parents]]
        table = Table(
            name=names[name],
            states=[texts[state] for state in states],
            parents=[names[parent] for parent in parents],
            values=parts.tables[name].reshape(shape),
        )
        tables.append(table)
    if changes:
        note(f"Other programs will see {changes}.")
    return tables


def _xml_texts(values: list[Any]) -> dict[Any, str]:
    """For each value, a distinct text that XML can hold."""
    return renamed(values, word=lambda text: xml_name(_NOT_XML.sub("_", text)) or "_", key=str)


def xml_name(text: str) -> str:
    """The name in an element's text. If that has a line break, the spaces round it are only layout, and are dropped."""
    return text.strip() if "\n" in text else text


def in_bif_words(tables: list[Table], note: Note) -> list[Table]:
    """The tables with plain words for names, since BIF has no quoting that both readers accept."""
    names = renamed([table.name for table in tables], word=variable_word, key=str.lower)  # pgmpy ignores their case.
    changes = _Changes()
    changes.add_columns(names)
    worded = []
    for table in tables:
        words = renamed(table.states, word=state_word, key=str)
        changes.add_states(table.name, words)
        states = [words[state] for state in table.states]
        if len(states) == 1:
            states.append(f"not_{states[0]}")
        parents = [names[parent] for parent in table.parents]
        worded.append(Table(name=names[table.name], states=states, parents=parents, values=_widened(table.values)))

    if changes:
        note(f"BIF cannot hold some names (.xmlbif can), so it has {changes}.")
    constants = [table.name for table in tables if len(table.states) == 1]
    if constants:
        note(f"pyAgrum needs two states, so a state 'not_...' with probability 0 is added to {listing(constants)}.")
    return worded


def _widened(values: np.ndarray) -> np.ndarray:
    """The table with a second state for each member that has only one."""
    for axis, n_states in enumerate(values.shape):
        if n_states == 1:
            # The node's new state has probability 0. A parent's new state gives the same probabilities as its first.
            added = np.zeros_like(values) if axis == 0 else values
            values = np.concatenate([values, added], axis)
    return values


class _Changes:
    """The names that a file cannot hold as they are. As text, it lists them for one note."""

    def __init__(self) -> None:
        self._columns: list[str] = []
        self._states: dict[str, None] = {}  # Columns with the same states have the same changes, which are told once.
        self._owners: list[Any] = []  # The columns of those states.

    def add_columns(self, texts: dict[Any, str]) -> None:
        self._columns += self._describe(texts)

    def add_states(self, column: Any, texts: dict[Any, str]) -> None:
        described = self._describe(texts)
        if described:
            self._states.update(dict.fromkeys(described))
            self._owners.append(column)

    def __bool__(self) -> bool:
        return bool(self._columns or self._states)

    def __str__(self) -> str:
        parts = []
        if self._columns:
            parts.append(f"the column(s) {self._join(self._columns)}")
        if self._states:
            parts.append(f"the state(s) {self._join(list(self._states))}, in {listing(self._owners)}")
        return "; and ".join(parts)

    @staticmethod
    def _describe(texts: dict[Any, str]) -> list[str]:
        return [f"{name!r} as {text}" for name, text in texts.items() if text != str(name)]

    @staticmethod
    def _join(changes: list[str]) -> str:
        shown = ", ".join(changes[:_MOST_CHANGES])
        return shown if len(changes) <= _MOST_CHANGES else f"{shown} and {len(changes) - _MOST_CHANGES:,} more"


def to_xmlbif(tables: list[Table], record: str | None) -> Iterator[str]:
    """XMLBIF in which every name survives; pgmpy's own writer would make one state of "<140" and ">140".

    A network that `read_network` could not open is a ValueError: at once, or else when its text passes `MAX_BYTES`.
    """
    _check_readable(tables)
    n_elements = 4 if record else 3  # BIF, NETWORK and NAME, and the record's PROPERTY.
    # A node has a VARIABLE, a NAME, a DEFINITION, a FOR and a TABLE, with an OUTCOME or a GIVEN for each of these.
    n_elements += sum(5 + len(table.states) + len(table.parents) for table in tables)
    if n_elements > MAX_ELEMENTS:
        fault = f"The network's states and arcs need more elements of XML than the limit of {MAX_ELEMENTS:,}."
        raise ValueError(f"{fault} Write .bif, or use fewer states. {_NOT_SAVED}")
    return _within_limit(_xmlbif_pieces(tables, record))


def to_bif(tables: list[Table], record: str | None) -> Iterator[str]:
    """BIF, from tables `in_bif_words`. It refuses what `read_network` could not open, as `to_xmlbif` does."""
    _check_readable(tables)
    return _within_limit(_bif_pieces(tables, record))


def _check_readable(tables: list[Table]) -> None:
    """Refuse a network that has too many variables, states, parents or cells to be read again."""
    states = {table.name: table.states for table in tables}
    parents = {table.name: table.parents for table in tables}
    try:
        check_size(states, parents)
    except ValueError as error:
        raise ValueError(f"{error} {_NOT_SAVED}") from None


def _within_limit(pieces: Iterable[str]) -> Iterator[str]:
    """The pieces, until their UTF-8 would be too large to be read again."""
    n_bytes = 0
    for piece in pieces:
        n_bytes += len(piece) if piece.isascii() else len(piece.encode())
        if n_bytes > MAX_BYTES:
            fault = f"The network is too large: its file would pass the limit of {MAX_BYTES / 2**20:g} MiB."
            raise ValueError(f"{fault} Use a network with fewer parents or states. {_NOT_SAVED}")
        yield piece


def _xmlbif_pieces(tables: list[Table], record: str | None) -> Iterator[str]:
    yield "<?xml version='1.0' encoding='UTF-8'?>\n"
    yield '<BIF VERSION="0.3">\n  <NETWORK>\n    <NAME>learned</NAME>\n'
    if record:
        yield f"    <PROPERTY>{escape(record)}</PROPERTY>\n"
    for table in tables:
        yield '    <VARIABLE TYPE="nature">\n'
        yield _elements("NAME", [table.name])
        yield _elements("OUTCOME", table.states)
        yield "    </VARIABLE>\n"
    for table in tables:
        yield "    <DEFINITION>\n"
        yield _elements("FOR", [table.name])
        yield _elements("GIVEN", table.parents)
        yield "      <TABLE>"
        yield from _numbers(np.moveaxis(table.values, 0, -1), separator=" ")  # The node varies fastest.
        yield "</TABLE>\n    </DEFINITION>\n"
    yield "  </NETWORK>\n</BIF>\n"


def _elements(tag: str, texts: list[str]) -> str:
    """A line of XML for each text."""
    refused = [text for text in texts if not text or _NOT_XML.search(text)]
    if refused:
        raise ValueError(
            f"XMLBIF cannot hold a name that is empty or has a control character: {listing(refused)}. "
            "Rename it, or write .bif."
        )
    escaped = (escape(text, {"\r": "&#13;"}) for text in texts)  # A parser would make a line feed of a bare one.
    return "".join(f"      <{tag}>{text}</{tag}>\n" for text in escaped)


def _numbers(values: np.ndarray, separator: str) -> Iterator[str]:
    """An array's numbers, with the last axis varying fastest. Each has the fewest digits that give it back exactly."""
    for start in range(0, values.size, _CELLS_A_PIECE):
        if start > 0:
            yield separator
        yield separator.join(map(repr, values.flat[start : start + _CELLS_A_PIECE].tolist()))


def _bif_pieces(tables: list[Table], record: str | None) -> Iterator[str]:
    """The record is a comment, since pgmpy looks for its keywords even inside a property.

    BIF gives a table either in rows, each of which names the parents' states, or as one list. Rows are easier to read,
    and some programs know only them, so the list is used only where their names would swell the file.
    """
    states = {table.name: table.states for table in tables}
    has_rows = sum(_row_label_bytes(table, states) for table in tables) <= _MOST_ROW_LABEL_BYTES
    yield f"network learned {{\n  // {record}\n}}\n" if record else "network learned {\n}\n"
    for name, own in states.items():
        yield f"variable {name} {{\n  type discrete [ {len(own)} ] {{ {', '.join(own)} }};\n}}\n"
    for table in tables:
        given = f" | {', '.join(table.parents)}" if table.parents else ""
        yield f"probability ( {table.name}{given} ) {{\n"
        if table.parents and has_rows:
            yield from _bif_rows(table, states)
        else:
            yield "  table "
            yield from _numbers(table.values, separator=", ")  # The node varies slowest.
            yield ";\n"
        yield "}\n"


def _row_label_bytes(table: Table, states: dict[str, list[str]]) -> float:
    """What it takes to start each row of a table with its parents' states."""
    n_rows = prod(len(states[parent]) for parent in table.parents)
    mean_lengths = [sum(map(len, states[parent])) / len(states[parent]) for parent in table.parents]
    return n_rows * (len("  (  ) ") + sum(mean_lengths) + len(", ") * len(mean_lengths))


def _bif_rows(table: Table, states: dict[str, list[str]]) -> Iterator[str]:
    """A line for each configuration of the parents, many lines at a time."""
    rows = table.values.reshape(len(table.states), -1).T  # (configurations, states)
    configurations = product(*(states[parent] for parent in table.parents))
    step = max(1, _CELLS_A_PIECE // len(table.states))
    for start in range(0, len(rows), step):
        pairs = zip(islice(configurations, step), rows[start : start + step].tolist(), strict=True)
        yield "".join(f"  ( {', '.join(parents)} ) {', '.join(map(repr, row))};\n" for parents, row in pairs)
