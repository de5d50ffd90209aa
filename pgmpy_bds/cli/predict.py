"""`pgmpy-bds predict`: a saved network's answer for each row of a table."""

import argparse
import os
import sys
from contextlib import suppress
from typing import Any

from .table import add_format_options, read_rows


def add_parser(commands: Any) -> None:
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
    from ..checks import warn
    from ..networks.read import read_network
    from ..networks.write import checked_path, save
    from ..tables.spreadsheet import csv_bytes, to_csv_text
    from .notes import printed_notes

    path = None if options.output is None else checked_path(options.output, [".csv"])
    for source in options.model, 0 if options.file == "-" else options.file:
        with suppress(OSError):
            if path and os.path.samestat(path.stat(), os.stat(source)):
                raise ValueError(f"{path}: that is an input file. Choose another name for -o.")
    with printed_notes():
        learner = read_network(options.model)
        columns = {str(name): name for name in learner.discretizer_.columns_}
        options.na_values = learner.discretizer_.na_values
        rows = read_rows(options, [str(name) for name in learner.discretizer_.variables_]).rename(columns=columns)
        answers = _answers(learner, rows, columns.get(options.target, options.target))
        text = to_csv_text([list(answers), *zip(*answers.values(), strict=True)], warn)
    if path is None:
        sys.stdout.write(text)
    else:
        save(path, [csv_bytes(text)])


def _answers(learner: Any, rows: Any, target: Any) -> dict[str, list[Any]]:
    """The columns to write. An earlier answer in `rows` gives way to the new one."""
    from ..inference.exact import TIE
    from ..prepare.scale import as_text

    table = learner.predict_proba(rows, target)
    states = [as_text(state) for state in table.columns]
    likeliest = table.ge(table.max(axis=1) - TIE, axis=0).to_numpy().argmax(axis=1)
    answers = {str(target): [states[k] for k in likeliest.tolist()]}
    answers |= {f"P({target}={state})": table.iloc[:, k].tolist() for k, state in enumerate(states)}
    kept = {
        str(name): [None if absent else as_text(value) for value, absent in zip(column, column.isna(), strict=True)]
        for name, column in rows.items()
        if name not in learner.discretizer_.variables_ and str(name) not in answers
    }
    return kept | answers
