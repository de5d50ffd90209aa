"""What the subcommands that take a saved network share: its columns as they are typed, and a table of rows for it."""

import argparse
from collections.abc import Hashable, Iterable
from typing import Any

from .table import read_rows


def columns_by_text(learner: Any) -> dict[str, Hashable]:
    """Each column's label under its text. A network that was saved from Python may have labels such as 7."""
    discretizer = learner.discretizer_  # Its `columns_` are the raw table's, and its `variables_` the network's.
    return {str(name): name for name in [*discretizer.columns_, *discretizer.variables_]}


def columns_read_by(learner: Any) -> list[Hashable]:
    """The network's variables, and the raw columns that were split into a yes/no variable for each ticked box."""
    return [*learner.discretizer_.variables_, *learner.discretizer_.splits_]


def read_rows_for(learner: Any, options: argparse.Namespace, also_typed: Iterable[str] = ()) -> Any:
    """The table `options.file`, with the network's labels. Columns that the network does not read keep their text.

    The columns of `also_typed` are parsed too. What counts as missing is what did when the network was learned.
    """
    reading = argparse.Namespace(**vars(options), na_values=learner.discretizer_.na_values)
    typed = [*map(str, columns_read_by(learner)), *also_typed]
    return read_rows(reading, typed).rename(columns=columns_by_text(learner))
