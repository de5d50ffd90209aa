"""`pgmpy-bds predict`: a saved network's answer for each row of a table."""

import argparse
import os
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

from .saved import columns_by_text, columns_read_by, read_rows_for
from .table import add_format_options

_STANDARD_INPUT = 0  # Its file descriptor.


def add_parser(commands: Any) -> None:
    """Add the subcommand and its options."""
    parser = commands.add_parser(
        "predict",
        help="predict one column for each row of a table",
        description="Write a CSV with a row for each row of FILE: its identifiers and other columns that the network "
        "lacks, the most probable state of the target, and the probability of each state.",
    )
    add = parser.add_argument
    add("model", metavar="MODEL", help="a .xmlbif or .bif file, as learn -o writes it")
    add("file", metavar="FILE", help="any table that learn reads; - for standard input")
    add("--target", required=True, metavar="COLUMN", help="the column to predict; its own values are not used")
    add("-o", "--output", metavar="PATH", help="a .csv file (default: standard output)")
    add_format_options(parser)
    parser.set_defaults(run=predict)


def predict(options: argparse.Namespace) -> None:
    """Run the subcommand."""
    from ..checks import warn
    from ..networks.read import read_network
    from ..networks.whole_file import save
    from ..networks.write import checked_path
    from ..tables.spreadsheet import csv_bytes, to_csv_text
    from .notes import printed_notes

    path = None
    if options.output is not None:
        path = checked_path(options.output, [".csv"])
        _refuse_to_overwrite_input(path, options)
    with printed_notes():
        learner = read_network(options.model)
        rows = read_rows_for(learner, options)
        # The option is text, but the network's label for that column may be a number.
        target = columns_by_text(learner).get(options.target, options.target)
        answers = _answers(learner, rows, target)
        columns = _passed_through(learner, rows, answers) | answers
        header = list(columns)
        text = to_csv_text([header, *zip(*columns.values(), strict=True)], warn)
    if path is None:
        sys.stdout.write(text)
    else:
        save(path, [csv_bytes(text)])


def _refuse_to_overwrite_input(path: Path, options: argparse.Namespace) -> None:
    """The table may also be a file that is redirected to standard input."""
    table = _STANDARD_INPUT if options.file == "-" else os.path.expanduser(options.file)
    for source in os.path.expanduser(options.model), table:
        with suppress(OSError):  # A file that does not exist is not the same as any.
            if os.path.samestat(path.stat(), os.stat(source)):
                raise ValueError(f"{path}: that is an input file. Choose another name for -o.")


def _answers(learner: Any, rows: Any, target: Any) -> dict[str, list[Any]]:
    """The columns of the answer: the most probable state, and the probability of each state."""
    from ..inference.exact import TIE
    from ..prepare.scale import as_text

    table = learner.predict_proba(rows, target)  # (rows, states)
    states = [as_text(state) for state in table.columns]
    # Probabilities within `TIE` of each other differ only by rounding, and then the first state wins.
    is_likeliest = table.ge(table.max(axis=1) - TIE, axis=0)
    first_likeliest = is_likeliest.to_numpy().argmax(axis=1)
    answers: dict[str, list[Any]] = {str(target): [states[k] for k in first_likeliest.tolist()]}
    for k, state in enumerate(states):
        answers[f"P({target}={state})"] = table.iloc[:, k].tolist()
    return answers


def _passed_through(learner: Any, rows: Any, answers: dict[str, list[Any]]) -> dict[str, list[Any]]:
    """The columns that the network does not read, as text. An earlier answer among them gives way to the new one."""
    from ..prepare.scale import as_text

    read = columns_read_by(learner)
    return {
        str(name): [None if is_blank else as_text(value) for value, is_blank in zip(column, column.isna(), strict=True)]
        for name, column in rows.items()
        if name not in read and str(name) not in answers
    }
