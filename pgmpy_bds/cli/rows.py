"""The rows that `learn` learns from. Reading them does not import pgmpy, so a bad file is refused quickly."""

import io
from argparse import Namespace
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

import pgmpy_bds  # Its names load on first use.

from ..checks import Option, listing, note, reworded
from ..examples import anes96
from ..tables.read import find_column, read_table_and_labels
from .table import flag, reading_arguments, source_of

if TYPE_CHECKING:
    from ..prepare.discretizer import Discretizer

_LONGEST_CELL = 60  # Characters of a bad cell that an error shows.


class Rows(NamedTuple):
    """The table to learn from."""

    data: pd.DataFrame  # What `discretizer` made of the file: categoricals, with NaN where a value is missing.
    weights: np.ndarray | None  # (rows,) As the file gives them.
    discretizer: "Discretizer"
    descriptions: dict[str, str]  # The variable labels of an SPSS, SAS or Stata file.

    def complete(self) -> "Rows":
        """Only the rows in which no value is missing."""
        is_complete = self.data.notna().all(axis=1).to_numpy()
        weights = None if self.weights is None else self.weights[is_complete]
        return self._replace(data=self.data[is_complete], weights=weights)


def read_states(options: Namespace) -> Rows:
    """Read the file, and choose the states of its columns. Notes come as warnings, for the caller to print."""
    # Within this, notes and errors name the command's flags in place of Python's arguments.
    with reworded(partial(_flag_of, options)):
        table, descriptions = _read(options)
        weights = None
        if options.weight is not None:
            weights = weights_in(table.pop(find_column("--weight", options.weight, table)))
        if table.columns.empty:
            raise ValueError("No column is left beside --weight.")
        discretizer = _discretizer(options, list(table))
        data = discretizer.fit_transform(table, sample_weight=_counts(weights, table, options.weight_type))
    rows = Rows(data=data, weights=weights, discretizer=discretizer, descriptions=descriptions)
    _report_missing(rows, options.missing)
    return rows


def _flag_of(options: Namespace, option: Option) -> str:
    """The flag behind an argument. --weight reaches `read_table` in its `columns`, and --cuts is passed as `bins`."""
    # `option.column` is the column that the message finds fault with, if there is one.
    if option.column and option.column == options.weight:
        return "--weight"
    if option.name == "bins" and options.cuts:
        return flag(option._replace(name="cuts"))
    return flag(option)


def _read(options: Namespace) -> tuple[pd.DataFrame, dict[str, str]]:
    """The columns in use, among them that of the weights, and their variable labels."""
    source = io.StringIO(anes96().to_csv(index=False)) if options.example else source_of(options)
    weight_column = [] if options.weight is None else [options.weight]
    table, descriptions = read_table_and_labels(
        source,
        columns=options.columns + weight_column if options.columns else None,
        drop=[name for name in options.drop if name not in weight_column],
        weight=options.weight,
        compact=True,
        n_jobs=options.threads,
        **reading_arguments(options),
    )
    if options.example:
        table = table.astype("category")  # Its numbers are known to be codes.
    return table, descriptions


def _discretizer(options: Namespace, columns: list[str]) -> Any:
    """The unfitted `Discretizer` that the options stand for."""
    cuts: dict[str, list[str]] = {}
    for name, points in options.cuts:
        column = find_column("--cuts", name, columns)
        if column in cuts:
            raise ValueError(f"--cuts names {column!r} twice. Give all its cut points at once, as in age=30,65.")
        cuts[column] = points
    binning = {"bins": cuts, "default_bins": options.bins} if cuts else {"bins": options.bins}
    return pgmpy_bds.Discretizer(
        **binning,
        continuous=[find_column("--continuous", name, columns) for name in options.continuous],
        split=[find_column("--split", name, columns) for name in options.split] or None,
        keep=columns if options.columns else None,
        keep_case=options.keep_case,
        day_first=options.day_first,
        na_values=options.na_values,
    )


def weights_in(column: pd.Series) -> np.ndarray:
    """The numbers in the column of --weight."""
    values = column.astype(object) if column.dtype == "category" else column
    weights = pd.to_numeric(values, errors="coerce").to_numpy(float, na_value=np.nan)
    bad_rows = np.flatnonzero(~(np.isfinite(weights) & (weights >= 0)))
    if bad_rows.size:
        row = bad_rows[0]
        cell = column.iloc[row]
        found = "no value" if pd.isna(cell) else repr(str(cell)[:_LONGEST_CELL])
        raise ValueError(f"--weight {column.name!r} holds {found} in data row {row + 1:,}. Use numbers of at least 0.")
    if not weights.any():
        raise ValueError(f"--weight {column.name!r} is all zero. Give at least one row a positive weight.")
    return np.asarray(weights)


def _counts(weights: np.ndarray | None, table: pd.DataFrame, weight_type: str) -> np.ndarray | None:
    """What the rows count as, so that the scale of a survey's weights has no say in the states either."""
    if weights is None:
        return None
    from ..learner.weights import row_weights  # It imports pgmpy, but the file and its weights are good by now.

    return row_weights(weights, table, weight_type).counts


def _report_missing(rows: Rows, missing: str) -> None:
    """Say what becomes of the missing cells, in one note for all columns, or refuse them."""
    data = rows.data
    if missing == "state":  # A blank in a column of --split then means "no box ticked", and the learner says so.
        data = data.drop(columns=[box for split in rows.discretizer.splits_.values() for box in split.columns])
    # Rows of weight 0 do not count. In a categorical, a missing value has the code −1.
    counted = slice(None) if rows.weights is None or rows.weights.all() else rows.weights > 0
    n_missing = {name: int((column.array.codes[counted] < 0).sum()) for name, column in data.items()}
    total = sum(n_missing.values())
    if not total:
        return
    columns = sorted((name for name in data if n_missing[name]), key=lambda name: (-n_missing[name], name))
    found = f"{total:,} missing value{'s' if total > 1 else ''}, in {listing(columns, 5)}"
    if missing == "raise":
        raise ValueError(f"The table has {found}. Use --missing state, em or drop.")
    if missing == "em":
        note(f"The table has {found}. They are inferred.")
    elif missing == "state":
        note(f"The table has {found}. Missing is a state; to infer them, pass --missing em.")
    else:
        is_complete = data.notna().all(axis=1).to_numpy()
        if not is_complete[counted].any():
            raise ValueError("--missing drop leaves no rows: each has a missing value. Use --missing state or em.")
        note(f"Dropped {(~is_complete).sum():,} of {len(data):,} rows for their {found}.")
