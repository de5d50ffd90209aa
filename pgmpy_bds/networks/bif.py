"""A fitted network as BIF or XMLBIF that both pgmpy and pyAgrum read.

The text comes in pieces, because all of it would take many times the memory of the tables.
"""

import re
from collections.abc import Callable, Iterator
from itertools import chain, product
from typing import Any, NamedTuple
from xml.sax.saxutils import escape

import numpy as np

from ..checks import listing
from .names import as_text, renamed, state_word, variable_word

RECORD = "pgmpy-bds = "  # Starts the line that holds all else that a learner knows.
MAX_BYTES = 2**28  # The largest file that is read again.
_CELLS_A_PIECE = 2**16
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


class Table(NamedTuple):
    """A node's probabilities, with names as text."""

    name: str
    states: list[str]
    parents: list[str]
    values: np.ndarray  # An axis for the node, then one for each parent.


def tables_of(model: Any) -> list[Table]:
    from pgmpy.factors.discrete import TabularCPD  # The readers import this module, and refuse without pgmpy.
    from pgmpy.models import DiscreteBayesianNetwork

    cpds = {cpd.variable: cpd for cpd in model.get_cpds()} if isinstance(model, DiscreteBayesianNetwork) else {}
    if bare := [node for node in model if not isinstance(cpds.get(node), TabularCPD)]:
        raise ValueError(
            f"BIF and XMLBIF hold probabilities, but model has no table for {listing(bare, 3)}. Fit it first, as in "
            "DiscreteBayesianNetwork(dag).fit(data, estimator=DirichletEstimator()), or write .dot, .csv, .svg or .png."
        )
    model.check_model()
    return [
        Table(
            str(node),
            list(as_text(cpds[node].state_names[node], f"states of {node!r}").values()),
            [str(parent) for parent in cpds[node].variables[1:]],
            np.asarray(cpds[node].values),
        )
        for node in model
    ]


def tables_of_learner(parts: Any, note: Callable[[str], None]) -> list[Table]:
    """No name is refused, since the learner's record keeps the true ones."""
    names = dict(zip(parts.states, _texts(list(parts.states), "columns", note), strict=True))
    return [
        Table(
            names[name],
            _texts(states, f"states of {name!r}", note),
            [names[parent] for parent in parts.parents[name]],
            parts.tables[name].reshape([len(parts.states[member]) for member in [name, *parts.parents[name]]]),
        )
        for name, states in parts.states.items()
    ]


def _texts(values: list[Any], what: str, note: Callable[[str], None]) -> list[str]:
    texts = renamed(values, lambda text: xml_name(_NOT_XML.sub("_", text)) or "_", str)
    if changes := [f"{value!r} as {texts[value]!r}" for value in values if texts[value] != str(value)]:
        note(f"Of the {what}, other programs will see {', '.join(changes)}.")
    return [texts[value] for value in values]


def xml_name(text: str) -> str:
    """A name that stands on a line of its own loses its indentation. Other spaces belong to it."""
    return text.strip() if "\n" in text else text


def _distributions(values: np.ndarray) -> Iterator[list[list[float]]]:
    """The node's probabilities in each parent configuration, many configurations at a time."""
    rows, step = values.reshape(len(values), -1).T, max(1, _CELLS_A_PIECE // len(values))
    return (rows[start : start + step].tolist() for start in range(0, len(rows), step))


def to_xmlbif(tables: list[Table], record: str | None) -> Iterator[str]:
    """Every name survives. pgmpy's own writer would make one state of "<140" and ">140"."""

    def elements(tag: str, texts: list[str]) -> str:
        if bad := [text for text in texts if not text or _NOT_XML.search(text)]:
            raise ValueError(
                f"XMLBIF cannot hold a name that is empty or has a control character: {listing(bad)}. "
                "Rename it, or write .bif."
            )
        return "".join(f"      <{tag}>{escape(text, {chr(13): '&#13;'})}</{tag}>\n" for text in texts)

    yield "<?xml version='1.0' encoding='UTF-8'?>\n"
    yield '<BIF VERSION="0.3">\n  <NETWORK>\n    <NAME>learned</NAME>\n'
    if record:
        yield f"    <PROPERTY>{escape(record)}</PROPERTY>\n"
    for name, states, _, _ in tables:
        yield f'    <VARIABLE TYPE="nature">\n{elements("NAME", [name])}{elements("OUTCOME", states)}    </VARIABLE>\n'
    for name, _, parents, values in tables:
        yield f"    <DEFINITION>\n{elements('FOR', [name])}{elements('GIVEN', parents)}      <TABLE>"
        for i, rows in enumerate(_distributions(values)):
            yield (" " if i else "") + " ".join(map(repr, chain.from_iterable(rows)))
        yield "</TABLE>\n    </DEFINITION>\n"
    yield "  </NETWORK>\n</BIF>\n"


def in_bif_words(tables: list[Table], note: Callable[[str], None]) -> list[Table]:
    """BIF has no quoting that both readers accept, so names become plain words."""
    names = renamed([table.name for table in tables], variable_word, str.lower)  # pgmpy ignores their case.
    _report(names, "columns", note)
    worded = []
    for name, own, parents, values in tables:
        words = renamed(own, state_word, str)
        _report(words, f"states of {name!r}", note)
        states = [words[state] for state in own]
        if len(states) == 1:
            states.append(f"not_{states[0]}")
            note(f"pyAgrum needs two states, so {name!r} gains {states[1]!r}, with probability 0.")
        # An added state has probability 0, and as a parent it repeats the column of the real one.
        for axis in np.flatnonzero(np.equal(values.shape, 1)).tolist():
            values = np.concatenate([values, values if axis else np.zeros_like(values)], axis)
        worded.append(Table(names[name], states, [names[parent] for parent in parents], values))
    return worded


def to_bif(tables: list[Table], record: str | None) -> Iterator[str]:
    """The record is a comment, since pgmpy looks for its keywords even inside a property."""
    states = {table.name: table.states for table in tables}
    yield f"network learned {{\n  // {record}\n}}\n" if record else "network learned {\n}\n"
    for name, own in states.items():
        yield f"variable {name} {{\n  type discrete [ {len(own)} ] {{ {', '.join(own)} }};\n}}\n"
    for child, _, parents, values in tables:
        yield f"probability ( {child}{' | ' * bool(parents)}{', '.join(parents)} ) {{\n"
        configurations = product(*(states[parent] for parent in parents))
        for configuration, row in zip(configurations, chain.from_iterable(_distributions(values)), strict=True):
            start = f"( {', '.join(configuration)} )" if parents else "table"
            yield f"  {start} {', '.join(map(repr, row))};\n"
        yield "}\n"


def _report(words: dict[str, str], what: str, note: Callable[[str], None]) -> None:
    if changes := [f"{old!r} as {new}" for old, new in words.items() if old != new]:
        note(f"BIF cannot hold some {what} (.xmlbif can), so it has {', '.join(changes)}.")
