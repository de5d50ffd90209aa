"""`NetworkLearner`: a discretizer, a search and an estimator of parameters, as one scikit-learn estimator."""

from collections.abc import Hashable, Iterable
from typing import Any

import pandas as pd
from sklearn.base import BaseEstimator

from ..checks import choice, seed, warn
from ..dataset import checked_weights, column_names
from ..engine.workers import compile_notice
from ..prepare.discretizer import Discretizer, as_frame
from ..search.base import checked_return_type
from ..stored import Stored
from .model import Parts
from .pipeline import Settings, estimate_tables, learn
from .preparing import prepare
from .questions import Questions
from .settings import declared_states, own_search
from .table import CodedTable, coded_table


class NetworkLearner(Stored, Questions, BaseEstimator):
    """Learn a Bayesian network from a raw table, and put questions to it for many rows at once.

    The table may hold text, numbers, dates, identifiers and missing cells. So may the rows of a question: a state
    that `fit` did not see is missing, with a warning; an absent column is all missing; an extra one is ignored.

    Parameters
    ----------
    search : OrderSearch or FastHillClimbSearch, optional
        `OrderSearch()` by default. It is not modified. If it holds a score, that gives its settings and never its
        rows. The tables are the posterior means under the score's prior, or under the default's if it has none.
    bins, continuous
        Those of `Discretizer`.
    missing : {"em", "state"}, default "em"
        Infer the missing cells by structural EM, or make "missing" a state, where a blank is itself an answer.
    random_state : int, optional
        Seeds EM, and any answer that is sampled; 0 by default. None draws a fresh seed.

    Attributes
    ----------
    model_ : DiscreteBayesianNetwork
        An ordinary fitted pgmpy network.
    dag_, causal_graph_, score_
        Those of the search. After EM, the score is that of the completed rows.
    discretizer_ : Discretizer
        Its `transform` gives raw rows the model's states.

    Examples
    --------
    >>> from pgmpy_bds import OrderSearch
    >>> data = pd.DataFrame({"rain": ["yes", "no", "no", None] * 25, "wet": ["yes", "no", None, "no"] * 25})
    >>> learner = NetworkLearner(OrderSearch(show_progress=False)).fit(data)
    >>> learner.predict(pd.DataFrame({"rain": ["yes", "no"]}), "wet").tolist()
    ['yes', 'no']
    >>> learner.impute(data).head(4)
      rain  wet
    0  yes  yes
    1   no   no
    2   no   no
    3   no   no

    References
    ----------
    N. Friedman (1998). The Bayesian structural EM algorithm. Uncertainty in Artificial Intelligence 14.
    """

    def __init__(
        self,
        search: Any = None,
        *,
        bins: int = 4,
        continuous: Iterable[Hashable] | None = None,
        missing: str = "em",
        random_state: Any = 0,
    ) -> None:
        self.search = search
        self.bins = bins
        self.continuous = continuous
        self.missing = missing
        self.random_state = random_state

    def fit(self, X: pd.DataFrame, y: Any = None, sample_weight: Any = None) -> "NetworkLearner":
        """Learn from the rows of `X`, any column of which can then be asked for. Whole weights are repeated rows."""
        if y is not None:
            warn("y is not used: NetworkLearner models all the columns of X together. Add y to X as a column.")
        discretizer, blanks, table, settings = self._prepare(X, sample_weight)
        return_type = checked_return_type(settings.search)
        with compile_notice(settings.search.show_progress):
            learned = learn(table, settings)
            self.model_ = estimate_tables(learned).model()
        self.dag_, self.causal_graph_, self.score_, _ = learned.solution.results(learned.score, return_type)
        self.discretizer_, self._blanks, self._seed = discretizer, blanks, settings.seed
        self.n_features_in_ = discretizer.n_features_in_
        self.__dict__.pop("feature_names_in_", None)
        if hasattr(discretizer, "feature_names_in_"):
            self.feature_names_in_ = discretizer.feature_names_in_
        return self

    def _prepare(self, X: Any, sample_weight: Any) -> tuple[Discretizer, dict[Hashable, Any], CodedTable, Settings]:
        """The fitted discretizer, the state for a blank in each column that has one, and the pipeline's input."""
        X = as_frame(X)
        column_names(X)
        by_em, entropy = choice("missing", self.missing, ("em", "state")) == "em", seed(self.random_state)
        weights = None if sample_weight is None else checked_weights(sample_weight, X)
        discretizer = Discretizer(self.bins, self.continuous)
        data = prepare(discretizer, X, weights)
        search = own_search(self.search, discretizer.left_out_, weights is not None)
        table = coded_table(data, weights, declared_states(search.scoring_method, data))
        table, blanks = (table, {}) if by_em else table.with_missing_as_state()
        return discretizer, blanks, table, Settings(search, entropy)

    def _to_state(self) -> dict[str, Any]:
        state = dict(vars(self))
        if state.pop("model_", None) is not None:
            state.update(model=self._parts()._asdict(), blanks=state.pop("_blanks"), seed=state.pop("_seed"))
        return state

    def _from_state(self, state: dict[str, Any], version: int) -> None:
        if "model" in state:
            self.model_ = Parts(**state.pop("model")).model()
            self._blanks, self._seed = state.pop("blanks"), state.pop("seed")
        self.__dict__.update(state)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.estimator_type = "density_estimator"
        tags.input_tags.allow_nan = tags.input_tags.categorical = tags.input_tags.string = True
        return tags
