"""`NetworkLearner`: a discretizer, a search and an estimator of parameters, as one scikit-learn estimator."""

import math
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import networkx as nx
import pandas as pd
from sklearn.base import BaseEstimator
from sklearn.exceptions import NotFittedError

from ..checks import choice, note, seed, warn
from ..core.priors import PRIORS
from ..dataset import column_names
from ..prepare.discretizer import Discretizer
from ..prepare.frames import as_frame
from ..scores.compat import make_dag, make_pdag
from ..scores.priors import make_rule
from ..search.base import checked_return_type
from ..search.constraints import arc_names
from ..stored import Stored
from .asking.questions import Questions
from .fitting.fingerprint import fingerprint
from .fitting.given_graph import checked_arcs, search_for_graph
from .fitting.pipeline import Outcome, Settings, learn
from .fitting.preparing import INSTEAD, Prepared, prepare_table
from .fitting.settings import has_default_score, own_search, switch
from .fitting.shared_blanks import warn_of_shared_blanks
from .fitting.support import Support
from .fitting.table import CodedTable, in_model_order
from .lazy_model import LazyModel
from .model import Parts
from .weights import row_weights

DEFAULT_BINS = 4
_STORED = ("blanks", "seed", "undirected")  # Private attributes, which are stored without their underscore.
# What a learner that was stored or saved before these arguments and attributes existed means by their absence.
EARLIER_ARGUMENTS = {"discretizer": None, "table_prior": None, "refine": False, "weight_type": "counts"}
_EARLIER_ATTRIBUTES = {"n_rows_": None, "effective_rows_": None}
# For each argument of `Discretizer`, the remedy that a note gives to a user who has passed none.
_INSTEAD = INSTEAD | {"split": "pass discretizer=Discretizer(split=[...])"}


class NetworkLearner(Stored, Questions, BaseEstimator):
    """Learn a Bayesian network from a raw table, and put questions to it for many rows at once.

    The table may hold text, numbers, dates, identifiers and missing cells. So may the rows of a question: a state
    that `fit` did not see is missing, with a warning; an absent column is all missing; an extra one is ignored.

    Parameters
    ----------
    search : OrderSearch, FastHillClimbSearch or DAG, optional
        `OrderSearch()` by default. It is not modified. If it holds a score, that gives its settings and never its
        rows; `functools.partial(BDeuScore, equivalent_sample_size=5)` gives them too. Without groups, the tables are
        the posterior means under its prior, or the default's if it has none. A DAG is taken as the graph, so that
        only the tables are estimated.
    bins, continuous
        Those of `Discretizer`. `bins={"age": [30, 65], "pay": 8}` gives one column cut points, and another 8 bins.
    missing : {"em", "state", "drop"}, default "em"
        Infer the missing cells by structural EM; make "missing" a state, where a blank is itself an answer; or learn
        from the complete rows alone, with the bins of all the rows.
    group_states : bool or "auto", default "auto"
        Search on groups of states, as `StateGrouper` finds them, and smooth the tables. The model keeps every state.
        "auto" does so unless the search names a score.
    random_state : int, optional
        Seeds EM, and any answer that is sampled; 0 by default. None draws a fresh seed.
    discretizer : Discretizer, optional
        Prepares the table, in place of `bins` and `continuous`. It is not modified. If it is already fitted, the
        model gets its states and bins, and `X` may also be what its `transform` gives.
    table_prior : {"bds", "bdeu", "bdj", "k2", "bdla"}, optional
        The prior of the tables, at α = 1, in place of the score's. Smooth tables have their own.
    refine : bool or "auto", default "auto"
        After the search, change the arcs by the evidence of the smooth tables. "auto" does so if states are grouped
        and the search names no score.
    weight_type : {"auto", "counts", "survey"}, default "auto"
        What `sample_weight` is. A count repeats its row. A survey's weights carry the evidence of their effective
        sample size, whatever their scale. "auto" takes whole weights for counts, and any others for a survey's.

    Attributes
    ----------
    model_ : DiscreteBayesianNetwork
        An ordinary fitted pgmpy network. Its tables are estimated on first use, so a graph can be had even if they
        would be too large.
    dag_, causal_graph_, score_
        The graph, its equivalence class, and the log evidence of the rows plus the graph's log prior. That evidence is
        the smooth tables' if the graph is refined, and otherwise the search's. After EM, it is the completed rows'.
    groups_ : dict
        For each column, its states group by group.
    n_rows_, effective_rows_
        The number of rows that counted, and how many unweighted rows they count as. None if a file does not say.
    arc_support_ : dict or None
        For each (parent, child), the log Bayes factor of the child's smooth table with the arc against without it.
        It is worked out on first use. None if a file does not say.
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
        bins: int | Mapping[Any, Any] = DEFAULT_BINS,
        continuous: Iterable[Hashable] | None = None,
        missing: str = "em",
        group_states: bool | str = "auto",
        random_state: Any = 0,
        discretizer: Discretizer | None = None,
        table_prior: str | None = None,
        refine: bool | str = "auto",
        weight_type: str = "auto",
    ) -> None:
        self.search = search
        self.bins = bins
        self.continuous = continuous
        self.missing = missing
        self.group_states = group_states
        self.random_state = random_state
        self.discretizer = discretizer
        self.table_prior = table_prior
        self.refine = refine
        self.weight_type = weight_type

    def fit(self, X: pd.DataFrame, y: Any = None, sample_weight: Any = None) -> "NetworkLearner":
        """Learn from the rows of `X`, any column of which can then be asked for."""
        if y is not None:
            warn(
                "y is not used: NetworkLearner models all the columns of X together. Add y to X as a column, "
                "or use NetworkClassifier to predict it."
            )
        rule = None if self.table_prior is None else make_rule(choice("table_prior", self.table_prior, PRIORS))
        prepared, settings = self._prepare(X, sample_weight)
        if None in prepared.discretizer.variables_:
            raise ValueError("A column is labelled None, which cannot be a node of a graph. Rename that column.")
        return_type = checked_return_type(settings.search)
        learned = learn(prepared.table, settings)
        warn_of_shared_blanks(learned.table, _own_blank_states(prepared), learned.outcome.arcs)
        if learned.refinement and learned.refinement.n_cut:
            note(
                f"The search's graph has larger tables than these rows can inform, so {learned.refinement.n_cut:,} of "
                "its arcs are left out: those with the least evidence for their size. To keep them, use fewer bins or "
                "states, or pass refine=False (--no-refine in the command)."
            )

        nodes = list(prepared.discretizer.variables_)
        solution = learned.solution._replace(nodes=nodes)
        # `is_open` has the arcs whose direction the rows leave open, [child, parent].
        dag, pdag, score, is_open = solution.results(learned.score, "pdag")
        groups = in_model_order(learned.groups, learned.table)
        self.dag_ = dag
        self.causal_graph_ = dag if return_type == "dag" else pdag
        self.score_ = score
        self.groups_ = {name: groups[name] for name in nodes}
        self.n_rows_: int | None = learned.table.n_rows
        self.effective_rows_: float | None = learned.table.effective_rows
        self._model = LazyModel.of(learned, rule, nodes)
        self._undirected = arc_names(is_open, solution.variables)
        self._blanks = prepared.blanks  # For each column in which a blank is a state, that state.
        self._seed = settings.seed
        # The arcs and groups under a checksum of the input, so that `edge_strength` need not search these rows again.
        self._outcomes = {fingerprint(prepared.table, settings): learned.outcome}
        self._keep_discretizer(prepared.discretizer)
        return self

    @property
    def model_(self) -> Any:
        return self._lazy_model().get()

    @model_.setter
    def model_(self, model: Any) -> None:
        self._model = LazyModel(model)  # The rows' support for the arcs of another model is unknown.

    @property
    def arc_support_(self) -> Support | None:
        return self._lazy_model().support()

    def _lazy_model(self) -> LazyModel:
        if "_model" not in vars(self):
            raise NotFittedError(f"This {type(self).__name__} is not fitted yet. Call fit first.")
        return self._model

    def _keep_discretizer(self, discretizer: Discretizer) -> None:
        """Set `discretizer_`, and the attributes by which scikit-learn knows the columns."""
        self.discretizer_ = discretizer
        self.n_features_in_ = discretizer.n_features_in_
        self.__dict__.pop("feature_names_in_", None)
        if hasattr(discretizer, "feature_names_in_"):
            self.feature_names_in_ = discretizer.feature_names_in_

    def _prepare(self, X: Any, sample_weight: Any, weight_type: str | None = None) -> tuple[Prepared, Settings]:
        """Check the arguments, and turn them and the rows into the input of `learn`."""
        frame = as_frame(X)
        column_names(frame)  # Called for its checks of the table.
        missing = choice("missing", self.missing, ("em", "state", "drop"))
        entropy = seed(self.random_state)  # One integer, from which all randomness follows.
        weights = row_weights(sample_weight, frame, weight_type or self.weight_type)
        score = getattr(self.search, "scoring_method", None)
        instead = _INSTEAD if self.discretizer is None else {}
        prepared = prepare_table(X, weights, self._chosen_discretizer(), missing, score, instead)
        prepared = prepared._replace(table=prepared.table.without_blank_rows())
        return prepared, self._settings(prepared.discretizer, entropy, is_weighted=sample_weight is not None)

    def _settings(self, discretizer: Discretizer, entropy: int, is_weighted: bool) -> Settings:
        """The search, and what each "auto" comes to, for the columns of a fitted discretizer."""
        is_given = isinstance(self.search, nx.Graph)
        if is_given:
            search = search_for_graph(checked_arcs(self.search, discretizer))
        else:
            search = own_search(self.search, discretizer.left_out_, is_weighted)
        is_default = has_default_score(search)
        group_states = switch("group_states", self.group_states, if_auto=is_default)
        refine = switch("refine", self.refine, if_auto=is_default and group_states and not is_given)
        if refine and is_given:
            raise ValueError(
                "refine=True would change the graph that is given. Leave it out, or pass a search that starts from "
                "the graph: FastHillClimbSearch(start_dag=dag)."
            )
        return Settings(search=search, seed=entropy, group_states=group_states, refine=refine)

    def _chosen_discretizer(self) -> Discretizer:
        """The argument `discretizer`, or else one with the learner's `bins` and `continuous`."""
        if self.discretizer is None:
            return Discretizer(self.bins, self.continuous)
        if not isinstance(self.discretizer, Discretizer):
            raise TypeError(f"discretizer must be a Discretizer, not {type(self.discretizer).__name__}.")
        if self.bins != DEFAULT_BINS or self.continuous is not None:
            raise ValueError("discretizer takes the place of bins and continuous. Pass those to the Discretizer.")
        return self.discretizer

    def _outcome_on(self, table: CodedTable, settings: Settings) -> Outcome:
        """What `learn` finds. It is not run again if `fit` had the same rows and settings."""
        known = getattr(self, "_outcomes", {}).get(fingerprint(table, settings))
        return known or learn(table, settings).outcome

    def _to_state(self) -> dict[str, Any]:
        """It holds the tables, and never the rows that they come from."""
        state = dict(vars(self))
        if "_model" not in state:
            return state
        del state["_model"], state["_outcomes"]
        for name in _STORED:
            state[name] = state.pop(f"_{name}")
        if self._model.too_large:  # The arguments of the error that asking for the model raises.
            state["too_large"] = self._model.too_large
        else:
            state["model"] = self._parts()._asdict()  # The states, parents and tables as plain values.
            state["support"] = self.arc_support_
        return state

    def _from_state(self, state: dict[str, Any], version: int) -> None:
        """Restore what `_to_state` gave in the format `version`. Earlier formats lack some keys."""
        state = EARLIER_ARGUMENTS | state
        if version == 2:
            state = _upgraded_from_format_2(state)
        if "model" in state:
            state["_model"] = LazyModel(Parts(**state.pop("model")).model(), support=state.pop("support", None))
        elif "too_large" in state:
            state["_model"] = LazyModel(too_large=state.pop("too_large"))
        if "_model" in state:
            state = _EARLIER_ATTRIBUTES | state | {"_outcomes": {}}
            for name in _STORED:
                state[f"_{name}"] = state.pop(name)
        self.__dict__.update(state)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.estimator_type = "density_estimator"
        tags.input_tags.allow_nan = tags.input_tags.categorical = tags.input_tags.string = True
        return tags


def _own_blank_states(prepared: Prepared) -> dict[Hashable, Any]:
    """The states that stand for a blank and for nothing else, unlike the "no" of a tick-box column."""
    variables = prepared.discretizer.variables_
    return {name: blank for name, blank in prepared.blanks.items() if blank not in variables[name].states}


def _upgraded_from_format_2(state: dict[str, Any]) -> dict[str, Any]:
    """Format 2 knew no groups, so such a learner uses none if it is fitted again. Nor did it list the open arcs."""
    state = state | {"group_states": False}
    if "model" not in state:
        return state
    undirected = getattr(state["causal_graph_"], "undirected_edges", ())
    open_arcs = [(x, y) for x, y in state["dag_"].edges() if (x, y) in undirected or (y, x) in undirected]
    return state | {"groups_": _one_state_a_group(Parts(**state["model"])), "undirected": open_arcs}


def assemble(
    discretizer: Discretizer,
    parts: Parts,
    *,
    undirected: Iterable[Any] = (),
    blanks: dict[Hashable, Any] | None = None,
    seed: int = 0,
    groups: Any = None,
    score: float | None = None,
    n_rows: int | None = None,
    effective_rows: float | None = None,
    support: dict[Any, float] | None = None,
    params: dict[str, Any] | None = None,
) -> NetworkLearner:
    """A fitted learner from the pieces that a file holds. `undirected` has the arcs whose direction is open."""
    nodes = list(parts.states)
    arcs = [(parent, child) for child in nodes for parent in parts.parents[child]]
    open_arcs = [tuple(arc) for arc in undirected]
    is_open = set(open_arcs)

    learner = NetworkLearner(**(params or {}))
    learner._model = LazyModel(parts.model(), support=support)
    learner.dag_ = make_dag(nodes, arcs)
    learner.causal_graph_ = make_pdag(nodes, [arc for arc in arcs if arc not in is_open], open_arcs)
    learner.score_ = math.nan if score is None else score
    learner.groups_ = groups or _one_state_a_group(parts)
    learner.n_rows_ = n_rows
    learner.effective_rows_ = effective_rows
    learner._undirected = open_arcs
    learner._blanks = blanks or {}
    learner._seed = seed
    learner._outcomes = {}
    learner._keep_discretizer(discretizer)
    return learner


def _one_state_a_group(parts: Parts) -> dict[Hashable, list[list[Any]]]:
    """`groups_` for a model whose states are not grouped."""
    return {name: [[state] for state in states] for name, states in parts.states.items()}
