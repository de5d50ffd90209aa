"""`pgmpy-bds query`: one question to a saved network, alone or together with a table's rows."""

import argparse
import math
from collections.abc import Hashable
from typing import Any

from . import answers
from .saved import columns_by_text, read_rows_for
from .table import add_format_options, names

_BETWEEN_ENDS = ".."  # Of a range, as in 18..29.
_USUAL_LEVEL = 0.95


def add_parser(commands: Any) -> None:
    """Add the subcommand and its options."""
    parser = commands.add_parser(
        "query",
        help="ask a saved network one question",
        description="Print the probability of each state of TARGET. Several targets give their joint distribution. "
        "With --data, print an estimate from the network and the rows together, with its interval.",
    )
    add = parser.add_argument
    add("model", metavar="MODEL", help="a .xmlbif or .bif file, as learn -o writes it")
    add("targets", nargs="+", metavar="TARGET", help="a column")
    condition: dict[str, Any] = {"type": _condition, "action": "append", "default": [], "metavar": "COLUMN=VALUE"}
    one_of = "A list A,B, a range 18..29, or one column given twice, means one of these"
    add("--evidence", **condition, help=f"what is observed; repeatable. {one_of}")
    add("--do", **condition, help="what is set from outside; repeatable")
    # These were abbreviations of the two above before other flags began with the same letters.
    add("--e", dest="evidence", **condition, help=argparse.SUPPRESS)
    add("--d", dest="do", **condition, help=argparse.SUPPRESS)
    add("--json", action="store_true", help="print JSON that maps each state to its probability, or to its estimate")

    add = parser.add_argument_group("estimates").add_argument
    add("--data", dest="file", metavar="FILE", help="the rows, as learn reads them; - for standard input")
    add("--by", metavar="COLUMN", help="estimate the target for each state of this column")
    add("--drivers", action="store_true", help="rank the other columns by their association with the target")
    add("--level", type=_level, metavar="P", help=f"of the intervals (default: {_USUAL_LEVEL})")
    add("--weight", metavar="COLUMN", help="the column that holds each row's weight or count")
    add_format_options(parser)
    parser.set_defaults(run=query)


def _condition(text: str) -> str:
    """The type of --evidence and --do. The text is split later, when the network's columns are known."""
    if not text.partition("=")[2].strip():
        raise argparse.ArgumentTypeError(f"{text!r} is not COLUMN=VALUE")
    return text


def _level(text: str) -> float:
    """The type of --level: the probability that an interval is to cover."""
    try:
        level = float(text)
    except ValueError:
        level = math.nan
    if not 0 < level < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number between 0 and 1, such as 0.9")
    return level


def query(options: argparse.Namespace) -> None:
    """Run the subcommand."""
    _check_combination(options)  # Before the imports, which take a few seconds.
    from ..networks.read import read_network
    from .notes import printed_notes

    with printed_notes():
        learner = read_network(options.model)
        text = _from_network(learner, options) if options.file is None else _from_rows(learner, options)
    print(text)


def _check_combination(options: argparse.Namespace) -> None:
    """Refuse a flag that would have no effect."""
    given = [f"--{name}" for name in ("by", "drivers", "level", "weight", "evidence") if getattr(options, name)]
    if options.file is None:
        needing_rows = [flag for flag in given if flag != "--evidence"]
        if needing_rows:
            raise ValueError(f"{needing_rows[0]} needs the rows. Add --data FILE.")
        return
    if options.do:
        raise ValueError("--data takes no --do: the rows are observations. Leave one out, or use --evidence.")
    if len(options.targets) > 1:
        raise ValueError("--data takes one target. To see it for each state of another column, use --by.")
    beside_drivers = [flag for flag in given if flag in ("--by", "--level", "--evidence")]
    if options.drivers and beside_drivers:
        raise ValueError(f"--drivers takes no {beside_drivers[0]}. Leave one of the two out.")


def _from_network(learner: Any, options: argparse.Namespace) -> str:
    """The answer of `query`, to print."""
    columns = columns_by_text(learner)
    targets = [columns.get(name, name) for name in options.targets]
    answer = learner.query(targets, _conditions(learner, options.evidence), _conditions(learner, options.do))
    return answers.probabilities_json(answer) if options.json else answers.probabilities_text(answer)


def _from_rows(learner: Any, options: argparse.Namespace) -> str:
    """The answer of `estimate` or of `drivers`, to print."""
    from ..tables.options import find_column
    from .rows import weights_in

    columns = columns_by_text(learner)
    target = columns.get(options.targets[0], options.targets[0])
    # The column of weights is no part of the network, so without `also_typed` it would stay text.
    rows = read_rows_for(learner, options, also_typed=[options.weight] if options.weight else [])
    rows = _without_blank_rows(rows)
    weights = None
    if options.weight:
        weights = weights_in(rows[find_column("--weight", options.weight, map(str, rows.columns))])
    if options.drivers:
        table = learner.drivers(rows, target, sample_weight=weights)
        return answers.table_json(table) if options.json else answers.drivers_text(table)

    evidence = _conditions(learner, options.evidence)
    by = columns.get(options.by, options.by)
    table = learner.estimate(rows, target, evidence, by=by, level=options.level or _USUAL_LEVEL, sample_weight=weights)
    return answers.table_json(table) if options.json else answers.estimate_text(table)


def _without_blank_rows(rows: Any) -> Any:
    """`learn` skips a file's empty rows, so here too they are nobody's answers."""
    is_blank = rows.isna() | rows.isin([""])
    return rows[~is_blank.all(axis=1)]


def _conditions(learner: Any, given: list[str]) -> dict[Hashable, Any]:
    """Texts of the form COLUMN=VALUE, as the library takes them. A column's name may itself hold "=".

    A column gets its one value, or a list that means any of its values.
    """
    columns = columns_by_text(learner)
    values: dict[Hashable, list[Any]] = {}
    for text in given:
        fitting_names = [name for name in columns if text.startswith(f"{name}=")]
        name = max(fitting_names, key=len, default=text.partition("=")[0])
        column = columns.get(name, name)
        values.setdefault(column, []).extend(_values(learner, column, text.removeprefix(f"{name}=")))
    return {column: own[0] if len(own) == 1 else own for column, own in values.items()}


def _values(learner: Any, column: Hashable, text: str) -> list[Any]:
    """The values and ranges in a list with commas. One value may hold commas or dots, so each is first tried whole."""
    from ..learner.asking.conditions import is_value

    is_one = "," not in text or is_value(learner.discretizer_, column, text)
    parts = [text] if is_one else names(text)
    return [part if is_value(learner.discretizer_, column, part) else _as_range(part) for part in parts]


def _as_range(text: str) -> Any:
    """The interval of numbers or dates that "LOW..HIGH" means, with both its ends. Any other text stays as it is.

    One end of a range of numbers may be left out, as in "65..".
    """
    import pandas as pd

    low, between, high = text.partition(_BETWEEN_ENDS)
    if not between or not (low or high):
        return text
    for read in float, pd.Timestamp.fromisoformat:  # First as numbers, then as dates.
        try:
            ends = read(low or "-inf"), read(high or "inf")
        except ValueError:
            continue
        if not ends[0] <= ends[1]:
            raise ValueError(f"The range {text!r} is empty. Put its low end first.")
        return pd.Interval(*ends, closed="both")
    return text
