"""`NetworkLearner`: a discretizer, a search and an estimator of parameters, as one scikit-learn estimator."""

import math
from collections.abc import Hashable, Iterable
from itertools import filterfalse
from typing import Any

import pandas as pd
from sklearn.base import BaseEstimator

from ..checks import choice, seed, warn
from ..dataset import checked_weights, column_names
from ..jit.ahead import compile_notice
from ..prepare.discretizer import Discretizer, as_frame
from ..scores.compat import make_dag, make_pdag
from ..search.base import checked_return_type
from ..search.constraints import arc_names
from ..stored import Stored
from .asking.questions import Questions
from .fitting.pipeline import Settings, estimate_tables, learn
from .fitting.preparing import prepare
from .fitting.settings import declared_states, groups_states, own_search
from .fitting.table import CodedTable, coded_table
from .model import Parts

_STORED = ("blanks", "seed", "undirected")  # Private attributes, which are stored without their underscore.


class NetworkLearner(Stored, Questions, BaseEstimator):
    """Learn a Bayesian network from a raw table, and put questions to it for many rows at once.

    The table may hold text, numbers, dates, identifiers and missing cells. So may the rows of a question: a state
    that `fit` did not see is missing, with a warning; an absent column is all missing; an extra one is ignored.

    Parameters
    ----------
    search : OrderSearch or FastHillClimbSearch, optional
        `OrderSearch()` by default. It is not modified. If it holds a score, that gives its settings and never its
        rows. Without groups, the tables are the posterior means under its prior, or the default's if it has none.
    bins, continuous
        Those of `Discretizer`.
    missing : {"em", "state"}, default "em"
        Infer the missing cells by structural EM, or make "missing" a state, where a blank is itself an answer.
    group_states : bool or "auto", default "auto"
        Search on groups of states, as `StateGrouper` finds them, and smooth the tables. The model keeps every state.
        "auto" does so unless the search names a score.
    random_state : int, optional
        Seeds EM, and any answer that is sampled; 0 by default. None draws a fresh seed.

    Attributes
    ----------
    model_ : DiscreteBayesianNetwork
        An ordinary fitted pgmpy network.
    dag_, causal_graph_, score_
        Those of the search. After EM, the score is that of the completed rows. With groups, it includes the evidence
        of the states within their groups.
    groups_ : dict
        For each column, its states group by group.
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
        group_states: bool | str = "auto",
        random_state: Any = 0,
    ) -> None:
        self.search = search
        self.bins = bins
        self.continuous = continuous
        self.missing = missing
        self.group_states = group_states
        self.random_state = random_state

    def fit(self, X: pd.DataFrame, y: Any = None, sample_weight: Any = None) -> "NetworkLearner":
        """Learn from the rows of `X`, any column of which can then be asked for. Whole weights are repeated rows."""
        if y is not None:
            warn(
                "y is not used: NetworkLearner models all the columns of X together. Add y to X as a column, "
                "or use NetworkClassifier to predict it."
            )
        discretizer, blanks, table, settings = self._prepare(X, sample_weight)
        is_dag = checked_return_type(settings.search) == "dag"
        with compile_notice(settings.search.show_progress):
            learned = learn(table, settings)
            parts = estimate_tables(learned)
        dag, pdag, score, undirected = learned.solution.results(learned.score, "pdag")
        self.dag_, self.causal_graph_, self.score_ = dag, dag if is_dag else pdag, score
        open_arcs = arc_names(undirected, learned.solution.variables)
        return self._keep(discretizer, parts, open_arcs, blanks, settings.seed, learned.groups)

    def _keep(
        self,
        discretizer: Discretizer,
        parts: Parts,
        undirected: list[Any],
        blanks: dict[Hashable, Any],
        seed: int,
        groups: Any,
    ) -> "NetworkLearner":
        self.model_, self.discretizer_, self.groups_ = parts.model(), discretizer, groups or _apart(parts)
        self._undirected, self._blanks, self._seed = undirected, blanks, seed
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
        table = coded_table(data, weights, declared_states(search.scoring_method, data), discretizer.bin_edges_)
        table, blanks = (table, {}) if by_em else table.with_missing_as_state()
        return discretizer, blanks, table, Settings(search, entropy, groups_states(self.group_states, search))

    def _to_state(self) -> dict[str, Any]:
        state = dict(vars(self))
        if state.pop("model_", None) is not None:
            state.update({name: state.pop(f"_{name}") for name in _STORED}, model=self._parts()._asdict())
        return state

    def _from_state(self, state: dict[str, Any], version: int) -> None:
        if version == 2:  # It knew no groups. A learner that is fitted again gives the results that it gave then.
            state["group_states"] = False
        if "model" in state:
            parts = Parts(**state.pop("model"))
            if version == 2:
                undirected = getattr(state["causal_graph_"], "undirected_edges", ())
                open_arcs = [(x, y) for x, y in state["dag_"].edges() if (x, y) in undirected or (y, x) in undirected]
                state |= {"groups_": _apart(parts), "undirected": open_arcs}
            state.update({f"_{name}": state.pop(name) for name in _STORED}, model_=parts.model())
        self.__dict__.update(state)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.estimator_type = "density_estimator"
        tags.input_tags.allow_nan = tags.input_tags.categorical = tags.input_tags.string = True
        return tags


def assemble(
    discretizer: Discretizer,
    parts: Parts,
    undirected: Iterable[Any] = (),
    blanks: dict[Hashable, Any] | None = None,
    seed: int = 0,
    groups: Any = None,
    score: float | None = None,
    params: dict[str, Any] | None = None,
) -> NetworkLearner:
    """A fitted learner from its pieces. `undirected` has the arcs whose direction is open."""
    learner, nodes, undirected = NetworkLearner(**params or {}), list(parts.states), list(map(tuple, undirected))
    arcs, is_open = [(x, y) for y in nodes for x in parts.parents[y]], set(undirected).__contains__
    learner.causal_graph_ = make_pdag(nodes, list(filterfalse(is_open, arcs)), undirected)
    learner.dag_, learner.score_ = make_dag(nodes, arcs), math.nan if score is None else score
    return learner._keep(discretizer, parts, undirected, blanks or {}, seed, groups)


def _apart(parts: Parts) -> dict[Hashable, list[list[Any]]]:
    return {name: [[state] for state in states] for name, states in parts.states.items()}
