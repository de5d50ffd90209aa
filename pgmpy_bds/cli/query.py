"""`pgmpy-bds query`: one question to a saved network."""

import argparse
import json
from collections.abc import Hashable
from typing import Any

from .table import names


def add_parser(commands: Any) -> None:
    parser = commands.add_parser(
        "query",
        help="ask a saved network one question",
        description="Print the probability of each state of TARGET. Several targets give their joint distribution.",
    )
    add = parser.add_argument
    add("model", metavar="MODEL", help="a .xmlbif or .bif file, as learn -o writes it")
    add("targets", nargs="+", metavar="TARGET", help="a column")
    for flag, text in {
        "--evidence": "what is observed; repeatable. A list A,B, or one column given twice, means one of these",
        "--do": "what is set from outside; repeatable",
    }.items():
        add(flag, type=_condition, action="append", default=[], metavar="COLUMN=VALUE", help=text)
    add("--json", action="store_true", help="print JSON that maps each state to its probability")
    parser.set_defaults(run=query)


def _condition(text: str) -> str:
    if not text.partition("=")[2].strip():
        raise argparse.ArgumentTypeError(f"{text!r} is not COLUMN=VALUE")
    return text


def query(options: argparse.Namespace) -> None:
    from ..networks.read import read_network
    from .notes import printed_notes

    with printed_notes():
        learner = read_network(options.model)
        columns = {str(name): name for name in learner.discretizer_.columns_}
        evidence, do = (_conditions(learner, columns, given) for given in (options.evidence, options.do))
        answer = learner.query([columns.get(name, name) for name in options.targets], evidence, do)
    rows = [([str(state) for state in states], probability) for states, probability in answer.items()]
    print(_as_json(rows) if options.json else _as_text(options.targets, rows))


def _conditions(learner: Any, columns: dict[str, Hashable], given: list[str]) -> dict[Hashable, Any]:
    """A name may hold "=" and a value may hold commas, so each is first tried whole."""
    from ..learner.asking.conditions import is_value

    values: dict[Hashable, list[str]] = {}
    for text in given:
        name = max((own for own in columns if text.startswith(f"{own}=")), key=len, default=text.partition("=")[0])
        column, value = columns.get(name, name), text[len(name) + 1 :]
        is_one = "," not in value or is_value(learner.discretizer_, column, value)
        values.setdefault(column, []).extend([value] if is_one else names(value))
    return {column: own[0] if len(own) == 1 else own for column, own in values.items()}


def _as_json(rows: list[tuple[list[str], float]]) -> str:
    """With a level for each target."""
    tree: dict[str, Any] = {}
    for (*outer, last), probability in rows:
        branch = tree
        for state in outer:
            branch = branch.setdefault(state, {})
        branch[last] = probability
    return json.dumps(tree)


def _as_text(targets: list[str], rows: list[tuple[list[str], float]]) -> str:
    lines = [[*targets, "probability"]]
    for states, p in rows:  # A control character in a state would reach the terminal.
        lines.append(
            [*(own if own.isprintable() else repr(own) for own in states), f"{p:{'.1e' if 0 < p < 1e-4 else '.4f'}}"]
        )
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)
