"""`NetworkClassifier`: a network's families as the terms of a logistic regression, as a scikit-learn classifier."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils.validation import check_is_fitted

from ...checks import choice, listing, seed, warn
from ...dataset import column_arrays, column_names
from ...prepare.discretizer import Discretizer, as_frame, match_columns
from ...prepare.scale import Scale, typed_positions
from ...prepare.values import Values
from ...search.grouping import StateKinds
from ...search.hill_climb import FastHillClimbSearch
from ...stored import Stored
from ..asking.rows import encode
from ..fitting.estimating import estimate_tables
from ..fitting.pipeline import Settings, learn
from ..fitting.preparing import prepare_table
from ..fitting.settings import own_search
from ..fitting.table import CodedTable
from ..model import Parts
from ..weights import row_weights
from .labels import coded_labels, target_name
from .predictor import fit_predictor, from_plain, network_rows
from .terms import ColumnValues, new_column

_DEFAULT_BINS = 16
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
        A column that a dict of bins does not name gets 16.
    missing : {"em", "state"}, default "em"
        Infer the missing cells, or make "missing" a state, where a blank is itself an answer.
    random_state : int, optional
        Seeds EM; 0 by default. None draws a fresh seed.
    weight_type : {"auto", "counts", "survey"}, default "auto"
        What `sample_weight` means. A count is so many equal rows. A survey's weights carry the evidence of their
        effective sample size, whatever their scale. "auto" means counts if every weight is whole.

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
        bins: int | Mapping[Hashable, Any] = _DEFAULT_BINS,
        continuous: Iterable[Hashable] | None = None,
        missing: str = "em",
        random_state: Any = 0,
        weight_type: str = "auto",
    ) -> None:
        self.search = search
        self.bins = bins
        self.continuous = continuous
        self.missing = missing
        self.random_state = random_state
        self.weight_type = weight_type

    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> "NetworkClassifier":
        """Learn to predict `y` from the rows of `X`. `weight_type` says what `sample_weight` means."""
        frame = as_frame(X)
        names = column_names(frame)
        weighting = row_weights(sample_weight, frame, self.weight_type)
        missing = choice("missing", self.missing, ("em", "state"))
        fit_seed = seed(self.random_state)
        classes, labels = coded_labels(y, len(frame))  # Each row's label is a place in `classes`.
        unfitted = Discretizer(self.bins, self.continuous, default_bins=_DEFAULT_BINS)
        # `table` has the codes, (variables, rows).
        discretizer, table, blanks = prepare_table(X, weighting, unfitted, missing)
        settings = self._settings(discretizer, sample_weight is not None, fit_seed)

        # (rows,) How many rows each counts as.
        weights = np.ones(len(frame)) if weighting.counts is None else weighting.counts
        is_counted = weights > 0
        if not is_counted.all():  # `table` has only the rows that count, so the others go here too.
            frame = frame[is_counted]
            labels = labels[is_counted]
            weights = weights[is_counted]
        if not weighting.is_survey and weights.mean() < _LEAST_MEAN_WEIGHT:
            warn(
                f"sample_weight counts the {len(weights):,} rows as {weights.sum():.3g}, so little is learned. "
                "Pass weight_type='survey' if only their ratios matter."
            )

        values = _column_values(discretizer, frame, table.codes)
        terms = [
            new_column(values[v], weights, table.states[v], table.kinds[v], variable.edges, n_columns=len(values))
            for v, variable in enumerate(discretizer.variables_.values())
        ]

        # Each column's term has merged its states into a few groups. The network is over those, and the target.
        sizes = [*(term.group_of.max() + 1 for term in terms), len(classes)]
        grouped = CodedTable(
            variables=[*table.variables, target_name(y, names)],
            states=[list(range(size)) for size in sizes],
            codes=network_rows(terms, values, labels).T,
            weights=table.weights,
            # No variable's groups are taken to lie in order.
            kinds=[StateKinds(n_ordered=0, may_be_codes=False)] * len(sizes),
        )
        dag, network = _learn_network(grouped, settings)
        # The regression, with the network that fills its holes.
        predictor = fit_predictor(terms, network, values, labels, weights, weighting.is_survey, fit_seed)

        self._predictor = predictor
        self._states = table.named_states
        self._blanks = blanks  # For each column in which a blank is a state, that state.
        self.classes_ = classes
        self.discretizer_ = discretizer
        self.dag_ = dag
        importances = dict(zip(table.variables, predictor.importances, strict=True))
        self.feature_importances_ = np.array([importances.get(name, 0.0) for name in names])  # 0 if it was left out.
        self.interactions_ = [tuple(table.variables[v] for v in term.columns) for term in predictor.interactions]
        self.n_features_in_ = len(names)
        self.__dict__.pop("feature_names_in_", None)  # An earlier fit may have set it.
        if hasattr(discretizer, "feature_names_in_"):
            self.feature_names_in_ = discretizer.feature_names_in_
        return self

    def _settings(self, discretizer: Discretizer, is_weighted: bool, fit_seed: int) -> Settings:
        """How the network is learned. It only proposes terms and fills holes, so by default that is done quickly."""
        search = FastHillClimbSearch(show_progress=False) if self.search is None else self.search
        search = own_search(search, discretizer.left_out_, is_weighted)
        return Settings(search=search, seed=fit_seed, greedy_em=self.search is None, refine=False)

    def predict_proba(self, X: Any) -> np.ndarray:
        """The probability of each of `classes_`, rows × classes. A state that `fit` did not see is missing."""
        check_is_fitted(self)
        X, places = match_columns(self.discretizer_, X, "NetworkClassifier")
        # If `fit` saw no names and no label matches, the columns are matched by position, as in scikit-learn.
        if not places and not hasattr(self, "feature_names_in_"):
            X, places = match_columns(self.discretizer_, X.to_numpy(object), "NetworkClassifier")
        absent = [name for name in self._states if name not in places]
        if absent:
            raise ValueError(f"X lacks the column(s) {listing(absent)}, which fit saw. Add them, empty if need be.")
        _, rows, _ = encode(self.discretizer_, self._states, self._blanks, X)  # Codes, rows × variables.
        return self._predictor.probabilities(_column_values(self.discretizer_, X, rows.T))

    def predict_log_proba(self, X: Any) -> np.ndarray:
        """The natural log of `predict_proba`. It is finite."""
        return np.asarray(np.log(self.predict_proba(X)))

    def predict(self, X: Any) -> np.ndarray:
        """The most probable class of each row."""
        likeliest = self.predict_proba(X).argmax(axis=1)
        return np.asarray(self.classes_[likeliest])

    def _to_state(self) -> dict[str, Any]:
        state = dict(vars(self))
        if "_predictor" in state:
            state["predictor"] = state.pop("_predictor").plain()
            state["states"] = state.pop("_states")
            state["blanks"] = state.pop("_blanks")
        return state

    def _from_state(self, state: dict[str, Any], version: int) -> None:
        state.setdefault("weight_type", "counts")  # Pickles up to format 3 lack it, and their weights were counts.
        if "predictor" in state:
            self._predictor = from_plain(state.pop("predictor"))
            self._states = state.pop("states")
            self._blanks = state.pop("blanks")
        self.__dict__.update(state)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        tags.input_tags.categorical = True
        tags.input_tags.string = True
        return tags


def _learn_network(table: CodedTable, settings: Settings) -> tuple[Any, Parts]:
    """The graph and its tables. The search's own copies of the rows are freed on return, before the regression."""
    learned = learn(table, settings)
    dag, *_ = learned.solution.results(learned.score, "dag")
    return dag, estimate_tables(learned)


def _column_values(discretizer: Discretizer, X: pd.DataFrame, codes: np.ndarray) -> list[ColumnValues]:
    """For each variable of `X` its codes, and if it is binned its numbers too. `codes` is variables × rows."""
    X, places = match_columns(discretizer, X)  # `places` has each variable's place among the columns.
    arrays = list(column_arrays(X))
    columns = []
    for column_codes, (name, variable) in zip(codes, discretizer.variables_.items(), strict=True):
        measures = None
        if variable.scale:  # Only a binned column has one.
            raw = Values(name, arrays[places[name]])  # Its distinct values, and each row's code among them.
            numbers = _numbers(raw, Scale(*variable.scale))
            n_bins = len(variable.edges) + 1
            is_in_a_bin = column_codes < n_bins  # Later codes are words among the numbers, or holes.
            measures = np.where(is_in_a_bin, numbers, np.nan)
        columns.append(ColumnValues(codes=column_codes, measures=measures))
    return columns


def _numbers(values: Values, scale: Scale) -> np.ndarray:
    """Each row's value as a number, such as a date's seconds, or NaN. `scale` says what the column measures."""
    # Each distinct value is converted once: directly if it has the scale's type, and otherwise from its text.
    of_distinct = typed_positions(values.array) if values.kind == scale.kind else scale.read(values.texts)
    of_code = np.append(of_distinct, np.nan)  # A blank has the code −1, and so takes the last entry.
    return np.asarray(of_code[values.codes])
