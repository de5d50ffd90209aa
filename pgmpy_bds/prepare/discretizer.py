"""`Discretizer`: from a raw DataFrame to discrete variables.

`Values` holds a column as its distinct values and a code for each row, which is −1 where it is missing. A `Variable` is
what was learned about a column. Its `locate` gives a *lookup*: for each distinct value the number of its state, or
BLANK if it is missing, or UNSEEN if it has none. A *box* is one of the yes/no columns of a `Split`.
"""

from collections.abc import Hashable, Iterable, Iterator, Mapping
from dataclasses import fields
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils.validation import check_is_fitted

from ..checks import advise, listing, warn
from ..dataset import checked_weights, column_arrays, column_labels, column_names
from ..states import in_order
from ..stored import Stored
from . import notes
from .arguments import checked_separators, column_settings
from .boxes import Split, box_variable, fit_split, looks_like_boxes
from .choose_states import choose_variable
from .frames import as_fitted_frame
from .frames import as_frame as as_frame  # The "as" lets other modules import it from here.
from .scan import ColumnScan
from .text import quoted
from .values import Values
from .variable import BLANK, UNSEEN, Variable
from .weights import looks_like_weights


class Discretizer(Stored, TransformerMixin, BaseEstimator):
    """Turn the columns of a raw DataFrame into discrete variables.

    `fit` learns which spellings are one state, where to cut numbers and dates into quantile bins, and which columns
    are identifiers or empty. `transform` applies that unchanged. Each kind of decision is a `DataNote`.

    Parameters
    ----------
    bins : int or dict, default 4
        The most bins for a continuous column. Equal values stay together, so there may be fewer. A dict names columns
        to bin, each with its number of bins or a list of rising cut points. A cut starts a bin: under
        `{"age": [30, 65]}`, the last bin has those of 65 and over.
    continuous : list of column labels, optional
        Columns to bin whatever they look like.
    keep : list of column labels, optional
        Columns to keep although they look like identifiers.
    keep_case : bool, default False
        Keep states apart that differ only in letter case.
    day_first : bool, default False
        Read 01/02/2024 as 1 February. By default the column's other dates decide, and failing that the month is first.
    na_values : list of str, optional
        The texts that are missing, beside an empty one. By default, markers such as "NA" and "?" are missing among
        numbers and dates, and are states among words.
    split : list of column labels, optional
        Columns of ticked boxes, such as "Car, Bus". Each becomes a yes/no column for each box, such as "travel_Car".
        The separator is found, unless a dict gives it for each column.
    default_bins : int, default 4
        If `bins` is a dict, the most bins for the continuous columns that it does not name.

    Attributes
    ----------
    states_ : dict
        The states of each column that is kept, in order.
    bin_edges_ : dict
        For each binned column, the cuts between its bins. Dates are in seconds since 1970, and times in seconds.
    splits_ : dict
        For each column that is split, its `separator`, its `options` and their `columns`.
    left_out_ : list
        The columns that are neither kept nor split.
    columns_ : list
        All the columns that `fit` saw, in order. An array or a list of rows is read in this order.
    variables_ : dict
        For each column that is kept, all that was learned about it.

    Examples
    --------
    >>> import warnings
    >>> data = pd.DataFrame({"age": [23, 35, 41, 68], "smokes": ["yes", "Yes", "yes", None]})
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("ignore")
    ...     discretizer = Discretizer(bins=2, continuous=["age"]).fit(data)
    >>> discretizer.states_
    {'age': ['23 to 35', '41 to 68'], 'smokes': ['yes']}
    >>> discretizer.transform(pd.DataFrame({"age": [99], "smokes": ["YES"]}))
            age smokes
    0  41 to 68    yes

    Your own cut points, and a column for each ticked box:

    >>> data = pd.DataFrame({"age": [23, 35, 65, 68], "by": ["Bus", "Bus;Car", "Car", None]})
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("ignore")
    ...     table = Discretizer(bins={"age": [65]}, split=["by"]).fit_transform(data)
    >>> table
            age by_Bus by_Car
    0  23 to 35    yes     no
    1  23 to 35    yes    yes
    2  65 to 68     no    yes
    3  65 to 68    NaN    NaN
    """

    variables_: dict[Hashable, Variable]
    splits_: dict[Hashable, Split]
    columns_: list[Hashable]
    left_out_: list[Hashable]
    n_features_in_: int
    feature_names_in_: np.ndarray

    def __init__(
        self,
        bins: int | Mapping[Any, Any] = 4,
        continuous: Iterable[Hashable] | None = None,
        *,
        keep: Iterable[Hashable] | None = None,
        keep_case: bool = False,
        day_first: bool = False,
        na_values: Iterable[str] | None = None,
        split: Iterable[Hashable] | Mapping[Any, str] | None = None,
        default_bins: int = 4,
    ) -> None:
        self.bins = bins
        self.continuous = continuous
        self.keep = keep
        self.keep_case = keep_case
        self.day_first = day_first
        self.na_values = na_values
        self.split = split
        self.default_bins = default_bins

    def fit(self, X: pd.DataFrame, y: Any = None, sample_weight: Any = None) -> "Discretizer":
        """Learn each column's states. Weights count as rows for bins and spellings; a row of weight 0 is absent."""
        self._fit(X, sample_weight, transform=False)
        return self

    def fit_transform(self, X: pd.DataFrame, y: Any = None, sample_weight: Any = None) -> pd.DataFrame:
        """`fit` and `transform`, reading the rows once."""
        return self._fit(X, sample_weight, transform=True)

    def transform(self, X: pd.DataFrame) -> pd.DataFrame:
        """The kept columns as categoricals, with every row and the index of `X`.

        A missing value stays missing, and a state that `fit` did not see becomes missing, with a warning. A value
        beyond the fitted range joins the end bin, and a bin's label means that bin. Other columns are ignored.
        """
        X, places = match_columns(self, X)
        if len(places) < len(self.variables_):
            raise self._lacking(places)
        columns = []
        findings = []
        for variable, values in self._read(X, places):
            lookup = variable.locate(values)
            findings.append(describe_unseen(values, lookup))
            columns.append(variable.column(lookup, values.codes))
        if any(findings):
            warn("\n".join(filter(None, findings)))
        return _frame(columns, X.index, X.columns.take(list(places.values())))

    def inverse_transform(self, X: pd.DataFrame) -> pd.DataFrame:
        """For each state a value that its column held, in the column's own type: for a bin, the median.

        `X` may have only some of the columns. NumPy's integers and booleans widen where a value is missing. The boxes
        of a split column stay apart.
        """
        names = list(self._fitted())
        X = as_frame(X, names)
        # After a fit without names, a frame of the right width with other labels is read by position.
        if not hasattr(self, "feature_names_in_") and X.shape[1] == len(names) and set(names).isdisjoint(X.columns):
            X = X.set_axis(pd.Index(names, tupleize_cols=False), axis=1)
        places = _places(X, names)
        if not places:
            raise self._lacking(places)
        columns = [_typical_values(variable, values, X.index) for variable, values in self._read(X, places)]
        return _frame(columns, X.index, X.columns.take(list(places.values())))

    def get_feature_names_out(self, input_features: Any = None) -> np.ndarray:
        """The labels of the columns that `transform` gives. `input_features` names the columns of a fitted array."""
        variables = self._fitted()
        given = self.columns_ if input_features is None else list(input_features)
        if hasattr(self, "feature_names_in_") and given != self.columns_:
            raise ValueError(f"input_features is not equal to feature_names_in_: {listing(self.columns_)}.")
        if len(given) != self.n_features_in_:
            raise ValueError(f"input_features should have length equal to the {self.n_features_in_} fitted columns.")
        labels: list[Hashable] = []
        for name, label in zip(self.columns_, given, strict=True):
            if name in self.splits_:
                # A box is called by its column's name and then its option. The given label takes the place of that
                # name.
                labels += [f"{label}{box.removeprefix(str(name))}" for box in self.splits_[name].columns]
            elif name in variables:
                labels.append(label)
        return np.fromiter(labels, object)

    @property
    def states_(self) -> dict[Hashable, list[Any]]:
        return {name: list(variable.states) for name, variable in self._fitted().items()}

    @property
    def bin_edges_(self) -> dict[Hashable, np.ndarray]:
        # Only a column with bins of numbers, dates or times has a scale.
        binned = {name: variable for name, variable in self._fitted().items() if variable.scale}
        # `cuts` are the user's own points, if any. Otherwise the `edges` lie between quantile bins.
        return {name: np.array(variable.cuts or variable.edges) for name, variable in binned.items()}

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        tags.input_tags.categorical = True
        tags.input_tags.string = True
        tags.transformer_tags.preserves_dtype = []
        return tags

    def _fit(self, X: Any, sample_weight: Any, transform: bool) -> pd.DataFrame:
        """The result has the new columns only if `transform`."""
        frame = as_frame(X)
        names = column_names(frame)
        settings = column_settings(self, names)
        separators = checked_separators(self.split, settings)
        weights = None if sample_weight is None else checked_weights(sample_weight, frame)

        all_notes = notes.Notes()
        variables: dict[Hashable, Variable] = {}
        splits: dict[Hashable, Split] = {}
        columns = []
        for name, array in zip(names, column_arrays(frame), strict=True):
            if name in separators:
                taken = [*names, *variables]  # No box may get one of these names.
                split = fit_split(name, array, separators[name], weights, settings[name], taken, all_notes)
                if split is not None:
                    splits[name] = split
                    variables |= {box: box_variable() for box in split.columns}
                    if transform:
                        columns += split.read(name, array)[0]  # Without the list of unknown boxes.
                continue
            values = Values(name, array)
            variable = _fit_column(ColumnScan(values, weights, settings[name], all_notes), weights is not None)
            if variable is not None:
                variables[name] = variable
                if transform:
                    columns.append(variable.column(variable.locate(values), values.codes))
        if not variables:
            fault = "No column is left: each is empty or an identifier."
            raise ValueError(advise(f"{fault} To use one,", "keep", verb="name it in "))

        has_names = isinstance(X, pd.DataFrame) and all(isinstance(name, str) for name in names)
        set_fitted(self, variables, splits, names, has_names)
        all_notes.tell()
        if not transform:
            return pd.DataFrame()
        if splits:
            return _frame(columns, frame.index, pd.Index(list(variables), tupleize_cols=False))
        kept = [place for place, name in enumerate(names) if name in variables]
        return _frame(columns, frame.index, frame.columns.take(kept))

    def _fitted(self) -> dict[Hashable, Variable]:
        check_is_fitted(self)
        return self.variables_

    def _read(self, X: pd.DataFrame, places: dict[Hashable, int]) -> Iterator[tuple[Variable, Values]]:
        """The variable and the values of each column that has a place in `X`."""
        arrays = list(column_arrays(X))
        for name, place in places.items():
            yield self.variables_[name], Values(name, arrays[place])

    def _lacking(self, places: dict[Hashable, int]) -> ValueError:
        """The error for the columns that have no place. For a box it names the column that was split."""
        source_of: dict[Hashable, Hashable] = {box: name for name, own in self.splits_.items() for box in own.columns}
        absent = dict.fromkeys(source_of.get(name, name) for name in self.variables_ if name not in places)
        return ValueError(f"X lacks the column(s) {listing(absent)}, which fit saw. Add them, empty if need be.")

    def _to_state(self) -> dict[str, Any]:
        """What `Stored` puts in a pickle: the attributes, with each `Variable` and `Split` as a dict of its fields."""
        state = dict(vars(self))
        if "variables_" in state:
            state["variables"] = {
                name: {field.name: getattr(variable, field.name) for field in fields(variable)}
                for name, variable in state.pop("variables_").items()
            }
            state["splits"] = {name: split._asdict() for name, split in state.pop("splits_").items()}
        return state

    def _from_state(self, state: dict[str, Any], version: int) -> None:
        """Set the attributes from a pickle of this format or an earlier one."""
        state = {"split": None, "default_bins": 4} | state  # Formats 1 to 3 lack these.
        if "variables" in state:
            self.variables_ = {name: Variable(**own) for name, own in state.pop("variables").items()}
            self.splits_ = {name: Split(**own) for name, own in state.pop("splits", {}).items()}
            if "columns_" not in state:
                self.columns_ = _guess_columns(list(self.variables_), state)
        self.__dict__.update(state)


def _fit_column(scan: ColumnScan, is_weighted: bool) -> Variable | None:
    """The column's variable, if any. A column that may want another argument gets a note that names it."""
    variable = choose_variable(scan)
    if (variable is None or variable.scale is None) and looks_like_boxes(scan):
        scan.note(notes.LIKE_BOXES, "its cells look like lists of ticked boxes.")
    if not is_weighted and scan.settings.binned_by is None and looks_like_weights(scan):
        scan.note(notes.LIKE_WEIGHT, "it looks like a survey's weights, but the rows are not weighted by it.")
    return variable


def _guess_columns(kept: list[Hashable], state: dict[str, Any]) -> list[Hashable]:
    """The columns of a stored state that does not list them. Labels that are not text are mostly rising numbers."""
    if "feature_names_in_" in state:
        return list(state["feature_names_in_"])
    return in_order([*kept, *state["left_out_"]]) if state["left_out_"] else kept


def set_fitted(
    discretizer: Discretizer,
    variables: dict[Hashable, Variable],
    splits: dict[Hashable, Split],
    columns: list[Hashable],
    has_names: bool,
) -> Discretizer:
    """Give a discretizer its fitted attributes, and return it. `has_names` says that a DataFrame named its columns."""
    discretizer.variables_ = variables
    discretizer.splits_ = splits
    discretizer.columns_ = columns
    discretizer.left_out_ = [name for name in columns if name not in variables and name not in splits]
    discretizer.n_features_in_ = len(columns)
    discretizer.__dict__.pop("feature_names_in_", None)
    if has_names:
        discretizer.feature_names_in_ = np.array(columns, object)
    return discretizer


def match_columns(discretizer: Discretizer, X: Any, owner: str = "Discretizer") -> tuple[Any, dict[Hashable, int]]:
    """`X` as a DataFrame, and the place in it of each variable that it has. An error names the `owner`.

    Columns that are read by position get the fitted names. The boxes of each split column are added at the end.
    """
    variables = discretizer._fitted()
    X = as_fitted_frame(discretizer, X, discretizer.columns_, owner)
    if discretizer.splits_:
        X = _with_boxes(X, discretizer.splits_)
    return X, _places(X, variables)


def _places(X: pd.DataFrame, names: Iterable[Hashable]) -> dict[Hashable, int]:
    """The place of each of the `names` that `X` has, in the order of the names."""
    wanted = dict.fromkeys(names)
    places: dict[Hashable, int] = {}
    for place, label in enumerate(column_labels(X)):
        if label in places and label in wanted:
            raise ValueError(f"X has several columns called {label!r}. Rename or drop the copies.")
        places[label] = place
    return {name: places[name] for name in wanted if name in places}


def _with_boxes(X: pd.DataFrame, splits: dict[Hashable, Split]) -> pd.DataFrame:
    """`X`, and after its columns the boxes of its split ones. A box's column that it has already stays as it is."""
    arrays = list(column_arrays(X))
    labels = set(X.columns)
    boxes: dict[str, pd.Categorical] = {}
    findings = []
    for name, place in _places(X, splits).items():
        split = splits[name]
        if labels.issuperset(split.columns):
            continue
        columns, unknown = split.read(name, arrays[place])
        boxes |= {box: column for box, column in zip(split.columns, columns, strict=True) if box not in labels}
        if unknown:
            findings.append(f"Column {name!r} ticks {quoted(unknown)}, which fit did not see. That box is ignored.")
    if findings:
        warn("\n".join(findings))
    if not boxes:
        return X
    # `__finalize__` carries over the `attrs` of X.
    return pd.concat([X, pd.DataFrame(boxes, X.index)], axis=1).__finalize__(X)


def _frame(columns: list[Any], index: pd.Index, labels: pd.Index) -> pd.DataFrame:
    frame = pd.DataFrame(dict(enumerate(columns)), index, copy=False)
    frame.columns = labels
    # A dict finds a NaN only by identity. As objects, such labels stay the keys of `variables_`.
    if labels.dtype.kind == "f" and labels.hasnans:
        frame.columns = pd.Index(column_labels(frame), object)
    return frame


def _typical_values(variable: Variable, values: Values, index: pd.Index) -> pd.Series:
    """For each row of a column of states, the typical value of its state."""
    place_of = {state: k for k, state in enumerate(variable.states)}
    lookup = np.array([*(place_of.get(value, UNSEEN) for value in values.objects), BLANK])  # The last is for −1.
    if unknown := _unseen(values, lookup):
        raise ValueError(f"Column {values.name!r} holds {quoted(unknown)}. Use its states_, as transform does.")
    typical = pd.Series(variable.typical, dtype=variable.dtype)
    source = typical.to_numpy() if isinstance(variable.dtype, np.dtype) else typical.array
    # BLANK is −1, which `allow_fill` makes missing.
    column = pd.api.extensions.take(source, lookup[values.codes], allow_fill=True)
    return pd.Series(column, index, column.dtype, copy=False)


def _unseen(values: Values, lookup: np.ndarray) -> list[Any]:
    """The values that have no state, but for unused categories."""
    if UNSEEN not in lookup:
        return []
    codes = np.flatnonzero(lookup == UNSEEN)
    return values.take(codes[np.isin(codes, values.codes)])


def describe_unseen(values: Values, lookup: np.ndarray) -> str:
    """A warning's line on the values that `Variable.locate` did not find, or "" if it found all."""
    unseen = _unseen(values, lookup)
    if not unseen:
        return ""
    return f"Column {values.name!r} holds {quoted(unseen)}, which fit did not see. It is taken as missing."


def warn_of_unseen(values: Values, lookup: np.ndarray) -> None:
    """Give `describe_unseen` as a warning, if it has anything to say."""
    if finding := describe_unseen(values, lookup):
        warn(finding)
