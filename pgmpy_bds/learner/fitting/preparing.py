"""The first step of every fit: from a raw table to coded rows."""

import copy
from collections.abc import Hashable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from sklearn import config_context

from ...checks import advise, listing, note, reworded, warn
from ...prepare.discretizer import Discretizer
from ..weights import RowWeights, survey_counts, warn_if_population
from .settings import declared_states
from .table import CodedTable, coded_table

# What a user who has passed no Discretizer can do in place of each of its arguments.
INSTEAD = {
    "keep": "make it an ordered categorical",
    "na_values": "replace it with None",
    "day_first": "convert it with pd.to_datetime(column, dayfirst=True)",
    "split": "prepare the table with Discretizer(split=[...])",
}


class Prepared(NamedTuple):
    """A raw table, made ready for `learn`."""

    discretizer: Discretizer  # Fitted.
    table: CodedTable  # Only the rows that count.
    blanks: dict[Hashable, Any]  # For each column in which a blank is a state, that state.


def prepare_table(
    X: Any,
    weights: RowWeights,
    discretizer: Discretizer,
    missing: str,
    score: Any = None,
    instead: Mapping[str, str] = INSTEAD,
) -> Prepared:
    """Code the rows of `X` with a copy of `discretizer`, which is fitted on them unless it is fitted already.

    `missing` is "em", which leaves the holes in the table, "state" or "drop". A `score` may declare further states.
    Where a note would name an argument of the discretizer, it gives the remedy that `instead` has for it.
    """
    # It is copied as if pickled, so changing its `variables_` spares the original.
    discretizer = copy.copy(discretizer)
    counts = weights.counts  # (rows,) How many rows each counts as, or None if each counts once.
    is_fitted = hasattr(discretizer, "variables_")
    data = _states_of(X, discretizer) if is_fitted else _fit_transform(discretizer, X, counts, instead)
    warn_if_population(weights, data)
    if missing == "drop":
        data, counts = _complete_rows(data, counts, discretizer)
        if counts is not None and weights.is_survey:
            counts = survey_counts(counts)  # Scaled again, to the effective sample size of the rows that are left.
    table = coded_table(data, counts, declared_states(score, data), discretizer.bin_edges_)
    table = table._replace(is_survey=weights.is_survey)
    blanks: dict[Hashable, Any] = {}
    if missing == "state":
        unticked = _blanks_of_boxes(discretizer, table)
        table, blanks = table.with_missing_as_state(unticked)
    return Prepared(discretizer=discretizer, table=table, blanks=blanks)


def _fit_transform(
    discretizer: Discretizer, X: pd.DataFrame, weights: np.ndarray | None, instead: Mapping[str, str]
) -> pd.DataFrame:
    """`discretizer.fit_transform`, with remedies that the users of a learner can follow."""
    # `reworded` changes how notes name an option. The context keeps scikit-learn's global output setting out.
    with reworded(lambda option: instead.get(option.name, str(option))), config_context(transform_output="default"):
        return discretizer.fit_transform(X, sample_weight=weights)


def _blanks_of_boxes(discretizer: Discretizer, table: CodedTable) -> dict[Hashable, Any]:
    """The state "no" for each box of a split column that has blanks, with a note.

    Where a blank is an answer, it means that nothing is ticked. A state of its own would join all the column's boxes.

    A *split* column lists the ticked answers to one question, and has become a yes/no column, or *box*, for each.
    """
    if not discretizer.splits_:
        return {}
    with_holes = set(table.variables_with_holes)
    names = [name for name, split in discretizer.splits_.items() if with_holes.intersection(split.columns)]
    if names:
        finding = f"A blank in {listing(names)} counts as no box ticked."
        note(advise(f"{finding} To infer its boxes instead,", "missing", "'em'"))
    return {box: "no" for name in names for box in discretizer.splits_[name].columns}


def _states_of(X: Any, discretizer: Discretizer) -> pd.DataFrame:
    """`discretizer.transform(X)`. If `X` is such a result already, it is taken as it is, in its columns' order."""
    variables = discretizer.variables_
    is_transformed = (
        isinstance(X, pd.DataFrame)
        and set(X.columns) == set(variables)
        and all(_is_same_dtype(dtype, variables[name].categories) for name, dtype in X.dtypes.items())
    )
    if is_transformed:
        return X
    with config_context(transform_output="default"):
        return discretizer.transform(X)


def _is_same_dtype(dtype: Any, wanted: pd.CategoricalDtype) -> bool:
    """pandas calls unordered categories equal in any order, but their codes then differ."""
    return isinstance(dtype, pd.CategoricalDtype) and dtype == wanted and dtype.categories.equals(wanted.categories)


def _complete_rows(
    data: pd.DataFrame, counts: np.ndarray | None, discretizer: Discretizer
) -> tuple[pd.DataFrame, np.ndarray | None]:
    """The rows that count and have no hole, with their counts.

    `discretizer` loses the states that none of them has, but for the bins between a user's own cut points.
    """
    is_kept = data.notna().all(axis=1).to_numpy()
    if counts is not None:
        is_kept = is_kept & (counts > 0)
        counts = counts[is_kept]
    if not is_kept.any():
        raise ValueError("missing='drop' leaves no rows: each has a missing value. Use missing='em' or 'state'.")
    columns = {}
    findings = []
    for place, (name, column) in enumerate(data[is_kept].items()):
        variable = discretizer.variables_[name]
        kept_codes = set(np.unique(column.array.codes).tolist())
        # The codes of its bins, which are its first states. Only a binned column has a `scale`.
        bins = range(0 if variable.scale is None else len(variable.edges) + 1)
        if empty_bins := [variable.states[code] for code in bins if code not in kept_codes]:
            result = "Answers there rest on no row" if variable.cuts else "Such values now join a neighbouring bin"
            findings.append(f"No complete row has {name!r} in {listing(empty_bins)}. {result}.")
        if variable.cuts:  # The user's own cut points.
            kept_codes.update(bins)
        variable = variable.with_states(sorted(kept_codes))
        discretizer.variables_[name] = variable
        columns[place] = column.array.set_categories(variable.categories.categories)
    if findings:
        warn(advise(f"{' '.join(findings)} To keep the incomplete rows,", "missing", "'em'"))
    return pd.DataFrame(columns).set_axis(data.columns, axis=1), counts
