"""`NetworkClassifier`: a network's families as the terms of a logistic regression, as a scikit-learn classifier."""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils.validation import check_is_fitted

from ...checks import choice, listing, seed, warn
from ...dataset import checked_weights, column_arrays, column_names
from ...jit.ahead import compile_notice
from ...prepare.discretizer import Discretizer, as_frame, match_columns
from ...prepare.scale import Scale, typed_positions
from ...prepare.variable import Values
from ...search.grouping import StateKinds
from ...search.hill_climb import FastHillClimbSearch
from ...stored import Stored
from ..asking.rows import encode
from ..fitting.pipeline import Settings, estimate_tables, learn
from ..fitting.preparing import prepare
from ..fitting.settings import own_search
from ..fitting.table import CodedTable, coded_table
from .labels import coded_labels, target_name
from .predictor import fit_predictor, from_plain, network_rows
from .terms import ColumnValues, new_column

_LEAST_MEAN_WEIGHT = 0.1  # Smaller weights were most likely scaled to sum to 1.


class NetworkClassifier(Stored, ClassifierMixin, BaseEstimator):
    """Predict one column of a raw table from the others.

    The table may hold text, numbers, dates, identifiers and missing cells. The log-odds of the classes are a sum of
    terms: one for each column, as in naive Bayes, and one for each family of a learned network that holds the target.
    The terms are fitted together, to predict the target. The network also infers the missing cells.

    Parameters
    ----------
    search : OrderSearch or FastHillClimbSearch, optional
        Learns the network; plain hill climbing by default. It is not modified. Its constraints call the target by the
        name of the Series `y`, or else "y".
    bins, continuous
        Those of `Discretizer`. A binned column's term is a line in its own values, plus a curve over its bins.
    missing : {"em", "state"}, default "em"
        Infer the missing cells, or make "missing" a state, where a blank is itself an answer.
    random_state : int, optional
        Seeds EM; 0 by default. None draws a fresh seed.

    Attributes
    ----------
    classes_ : ndarray
        The labels of `y`, sorted.
    feature_importances_ : ndarray
        For each column of `X`, its share of the spread of the log-odds.
    interactions_ : list of tuple
        The columns that have a term together.
    dag_ : DAG
        The network over the columns and the target.
    discretizer_ : Discretizer

    Examples
    --------
    >>> X = pd.DataFrame({"sky": ["grey", "blue", "blue", None] * 25, "day": ["Mon", "Tue", "Wed", "Thu", "Fri"] * 20})
    >>> classifier = NetworkClassifier().fit(X, ["wet", "dry", "dry", "dry"] * 25)
    >>> classifier.predict(pd.DataFrame({"sky": ["grey", "blue"], "day": ["Mon", None]})).tolist()
    ['wet', 'dry']
    >>> classifier.feature_importances_.round(1).tolist()
    [1.0, 0.0]

    References
    ----------
    D. J. C. MacKay (1992). The evidence framework applied to classification networks. Neural Computation 4(5).
    """

    def __init__(
        self,
        search: Any = None,
        *,
        bins: int = 16,
        continuous: Iterable[Hashable] | None = None,
        missing: str = "em",
        random_state: Any = 0,
    ) -> None:
        self.search = search
        self.bins = bins
        self.continuous = continuous
        self.missing = missing
        self.random_state = random_state

    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> "NetworkClassifier":
        """Learn to predict `y` from the rows of `X`. Whole weights are repeated rows."""
        frame = as_frame(X)
        names, weights = column_names(frame), checked_weights(sample_weight, frame)
        by_em, entropy = choice("missing", self.missing, ("em", "state")) == "em", seed(self.random_state)
        classes, labels = coded_labels(y, len(frame))
        discretizer, given_weights = Discretizer(self.bins, self.continuous), None if sample_weight is None else weights
        data = prepare(discretizer, X, given_weights)
        search = FastHillClimbSearch(show_progress=False) if self.search is None else self.search
        search = own_search(search, discretizer.left_out_, sample_weight is not None)
        table = coded_table(data, given_weights, bin_edges=discretizer.bin_edges_)
        table, blanks = (table, {}) if by_em else table.with_missing_as_state()
        if not (counts := weights > 0).all():
            frame, labels, weights = frame[counts], labels[counts], weights[counts]
        if weights.mean() < _LEAST_MEAN_WEIGHT:
            warn(
                f"sample_weight counts the {len(weights):,} rows as {weights.sum():.3g}, so little is learned. "
                "Divide the weights by their mean."
            )

        cells, variables = _cells(discretizer, frame, table.codes), discretizer.variables_.values()
        columns = [
            new_column(own, weights, states, kinds, variable.edges, len(cells))
            for own, states, kinds, variable in zip(cells, table.states, table.kinds, variables, strict=True)
        ]
        sizes = [*(column.group_of.max() + 1 for column in columns), len(classes)]
        grouped = CodedTable(
            variables=[*table.variables, target_name(y, names)],
            states=[list(range(size)) for size in sizes],
            codes=network_rows(columns, cells, labels).T,
            weights=table.weights,
            kinds=[StateKinds(0, False)] * len(sizes),
        )
        with compile_notice(search.show_progress):
            learned = learn(grouped, Settings(search, entropy, greedy_em=self.search is None))
            predictor = fit_predictor(columns, estimate_tables(learned), cells, labels, weights, entropy)

        self._predictor, self._states, self._blanks = predictor, table.named_states, blanks
        self.classes_, self.discretizer_, self.n_features_in_ = classes, discretizer, len(names)
        importances = dict(zip(table.variables, predictor.importances, strict=True))
        self.feature_importances_ = np.array([importances.get(name, 0.0) for name in names])
        self.interactions_ = [tuple(table.variables[v] for v in own.columns) for own in predictor.interactions]
        self.dag_ = learned.solution.results(learned.score, "dag")[0]
        self.__dict__.pop("feature_names_in_", None)
        if hasattr(discretizer, "feature_names_in_"):
            self.feature_names_in_ = discretizer.feature_names_in_
        return self

    def predict_proba(self, X: Any) -> np.ndarray:
        """The probability of each of `classes_`, rows × classes. A state that `fit` did not see is missing."""
        check_is_fitted(self)
        X, places = match_columns(self.discretizer_, X, "NetworkClassifier")
        if not places and not hasattr(self, "feature_names_in_"):  # As in scikit-learn, position then decides.
            X, places = match_columns(self.discretizer_, X.to_numpy(object), "NetworkClassifier")
        if absent := [name for name in self._states if name not in places]:
            raise ValueError(f"X lacks the column(s) {listing(absent)}, which fit saw. Add them, empty if need be.")
        codes = encode(self.discretizer_, self._states, self._blanks, X)[1].T
        return self._predictor.probabilities(_cells(self.discretizer_, X, codes))

    def predict_log_proba(self, X: Any) -> np.ndarray:
        """The natural log of `predict_proba`. It is finite."""
        return np.asarray(np.log(self.predict_proba(X)))

    def predict(self, X: Any) -> np.ndarray:
        """The most probable class of each row."""
        likeliest = self.predict_proba(X).argmax(axis=1)
        return np.asarray(self.classes_[likeliest])

    def _to_state(self) -> dict[str, Any]:
        state = dict(vars(self))
        if predictor := state.pop("_predictor", None):
            state.update(predictor=predictor.plain(), states=state.pop("_states"), blanks=state.pop("_blanks"))
        return state

    def _from_state(self, state: dict[str, Any], version: int) -> None:
        if "predictor" in state:
            self._predictor = from_plain(state.pop("predictor"))
            self._states, self._blanks = state.pop("states"), state.pop("blanks")
        self.__dict__.update(state)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = tags.input_tags.categorical = tags.input_tags.string = True
        return tags


def _cells(discretizer: Discretizer, X: pd.DataFrame, codes: np.ndarray) -> list[ColumnValues]:
    """`codes` is variables × rows."""
    places, arrays, cells = match_columns(discretizer, X)[1], list(column_arrays(X)), []
    for own, (name, variable) in zip(codes, discretizer.variables_.items(), strict=True):
        measures = None
        if variable.scale:
            scale, values = Scale(*variable.scale), Values(name, arrays[places[name]])
            distinct = typed_positions(values.array) if values.kind == scale.kind else scale.read(values.texts)
            measures = np.where(own <= len(variable.edges), np.append(distinct, np.nan)[values.codes], np.nan)
        cells.append(ColumnValues(own, measures))
    return cells
