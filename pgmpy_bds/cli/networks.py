"""A fitted network as BIF or XMLBIF that both pgmpy and pyAgrum read."""

import re
import unicodedata
from collections.abc import Callable
from itertools import product
from xml.etree import ElementTree

import numpy as np
from pgmpy.factors.discrete import TabularCPD

_KEYWORDS = {"network", "variable", "probability", "property", "type", "discrete", "default", "table"}
_SIGNS = {"<=": "le_", ">=": "ge_", "≤": "le_", "≥": "ge_", "<": "lt_", ">": "gt_", "+": "_plus", "ß": "ss"}


def to_xmlbif(cpds: list[TabularCPD]) -> bytes:
    """Every name survives. pgmpy's own writer would make one state of "<140" and ">140"."""

    def add(parent: ElementTree.Element, tag: str, text: str | None = None, **attributes: str) -> ElementTree.Element:
        element = ElementTree.SubElement(parent, tag, attributes)
        element.text = text
        return element

    root = ElementTree.Element("BIF", VERSION="0.3")
    network = add(root, "NETWORK")
    add(network, "NAME", "learned")
    for cpd in cpds:
        variable = add(network, "VARIABLE", TYPE="nature")
        add(variable, "NAME", cpd.variable)
        for state in cpd.state_names[cpd.variable]:
            add(variable, "OUTCOME", state)
    for cpd in cpds:
        definition = add(network, "DEFINITION")
        add(definition, "FOR", cpd.variable)
        for parent in cpd.variables[1:]:
            add(definition, "GIVEN", parent)
        add(definition, "TABLE", " ".join(map(repr, cpd.get_values().T.ravel().tolist())))
    ElementTree.indent(root)
    return bytes(ElementTree.tostring(root, "UTF-8", xml_declaration=True)) + b"\n"


def to_bif(cpds: list[TabularCPD], note: Callable[[str], None]) -> bytes:
    """BIF has no quoting that both readers accept, so names become plain words."""
    names = _renamed([cpd.variable for cpd in cpds], _variable_word, str.lower)  # pgmpy ignores their case.
    _report(names, "columns", note)
    states, lines = {}, ["network learned {", "}"]
    for cpd in cpds:
        own = cpd.state_names[cpd.variable]
        words = _renamed(own, _state_word, str)
        _report(words, f"states of {cpd.variable!r}", note)
        states[cpd.variable] = listed = [words[state] for state in own]
        if len(listed) == 1:
            listed.append(f"not_{listed[0]}")
            note(f"pyAgrum needs two states, so {cpd.variable!r} gains {listed[1]!r}, with probability 0.")
        lines += [
            f"variable {names[cpd.variable]} {{",
            f"  type discrete [ {len(listed)} ] {{ {', '.join(listed)} }};",
            "}",
        ]
    for cpd in cpds:
        child, *parents = cpd.variables
        # An added state has probability 0, and as a parent it repeats the column of the real one.
        extra = [(0, len(states[name]) - size) for name, size in zip(cpd.variables, cpd.cardinality, strict=True)]
        unchanged = [(0, 0)] * len(parents)
        table = np.pad(np.pad(cpd.values, [(0, 0), *extra[1:]], "edge"), [extra[0], *unchanged])
        given = " | " + ", ".join(names[parent] for parent in parents) if parents else ""
        lines.append(f"probability ( {names[child]}{given} ) {{")
        columns = table.reshape(len(table), -1).T.tolist()
        for configuration, column in zip(product(*(states[parent] for parent in parents)), columns, strict=True):
            start = f"( {', '.join(configuration)} )" if parents else "table"
            lines.append(f"  {start} {', '.join(map(repr, column))};")
        lines.append("}")
    return "\n".join([*lines, ""]).encode("ascii")


def _word(text: str) -> str:
    for sign, letters in _SIGNS.items():
        text = text.replace(sign, letters)
    text = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    text = re.sub(r"(?<![\w.])-(?=\d)", "minus_", text)
    if not re.fullmatch(r"[A-Za-z_][\w.-]*", text, re.ASCII):
        text = re.sub(r"\W+", "_", text, flags=re.ASCII).strip("_") or "x"
    return f"_{text}" if text[0].isdigit() or text in _KEYWORDS else text


def _state_word(text: str) -> str:
    return text if re.fullmatch(r"-?\d{1,9}", text, re.ASCII) else _word(text)


def _variable_word(text: str) -> str:
    # pgmpy finds these keywords inside a name, and takes what follows for a number.
    return re.sub(r"(table|default)(?=[\deE.-])", r"\1_", _word(text))


def _renamed(names: list[str], word: Callable[[str], str], key: Callable[[str], str]) -> dict[str, str]:
    """A distinct word for each name. Names that need no change choose first."""
    words, taken = {}, set()
    for name in sorted(names, key=lambda name: word(name) != name):
        new, number = word(name), 1
        while key(new) in taken:
            number += 1
            new = f"{word(name)}_{number}"
        words[name] = new
        taken.add(key(new))
    return words


def _report(words: dict[str, str], what: str, note: Callable[[str], None]) -> None:
    if changes := [f"{old!r} as {new}" for old, new in words.items() if old != new]:
        note(f"BIF cannot hold some {what} (.xmlbif can), so it has {', '.join(changes)}.")
