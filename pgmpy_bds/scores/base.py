"""What every score shares: encoded data, a cache, the graph prior and pgmpy's interface."""

import copy
import inspect
from collections.abc import Hashable, Iterable, Mapping
from functools import cached_property
from itertools import compress, cycle
from math import fsum
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..checks import choice, listing
from ..core.family import Scorer, new_scorer, score_family
from ..core.priors import Rule
from ..core.table import Table
from ..dataset import Dataset, parent_list
from ..stored import Stored, blank
from .compat import PgmpyScore
from .priors import pair_log_priors, rule_from_state

_DERIVED = {"data", "_dataset", "_rule", "_arguments", "_log_no_arc", "_log_arc", "_cache", "_cache_size", "_idle"}


class Common(NamedTuple):
    """The arguments that every score takes."""

    state_names: Any
    graph_prior: Any
    sample_weight: Any
    missing: Any
    interventions: Any


class Arrays(NamedTuple):
    """All that a compiled search needs of a score."""

    table: Table
    rule: Rule


class Score(Stored, PgmpyScore):
    """A decomposable score of discrete data. A subclass supplies its rule and its arguments."""

    _tags = {"name": None, "supported_datatype": "discrete", "default_for": None, "is_parameteric": False}

    def __init__(self, data: pd.DataFrame, rule: Rule, common: Common, **own: Any) -> None:
        rows = common.state_names, common.sample_weight, common.missing, common.interventions
        dataset = data if isinstance(data, Dataset) else Dataset(data, *rows)
        self._set_up(dataset, rule, {name: _snapshot(value) for name, value in (own | common._asdict()).items()})

    def _set_up(self, dataset: Dataset, rule: Rule, arguments: dict[str, Any]) -> None:
        super().__init__()
        self._dataset, self._rule, self._arguments = dataset, rule, arguments
        self.variables = list(dataset.variables)
        self._log_no_arc, self._log_arc = pair_log_priors(arguments["graph_prior"], len(self.variables))
        self.__dict__.update(self._arguments)
        self.state_names = dict(zip(self.variables, map(list, self._dataset.states), strict=True))
        self._cache: dict[tuple[Any, ...], float] = {}
        # Each step of pgmpy's hill climbing revisits N² families, and each has two keys.
        self._cache_size = min(max(6 * len(self.variables) ** 2, 2**16), 2**21)
        self._idle: list[Scorer] = []

    @cached_property
    def data(self) -> pd.DataFrame:
        """The data as it was when the score was made."""
        return self._dataset.frame()

    @property
    def arrays(self) -> Arrays:
        """The encoded rows and the rule that scores them. They are shared, and must not be modified."""
        return Arrays(self._dataset.table, self._rule)

    def holds(self, data: pd.DataFrame) -> bool:
        """Whether `data` has the score's columns and rows, in the same order."""
        return self._dataset.holds(data)

    def local_score(self, variable: Hashable, parents: Iterable[Hashable]) -> float:
        """The log score of `variable` given `parents`, without the graph prior."""
        # pgmpy asks for the same families again and again, so the question as it was put is a key too.
        question = variable, tuple(parents) if type(parents) is list else parents
        try:
            return self._cache[question]
        except (KeyError, TypeError):
            pass
        question = variable, tuple(parent_list(parents))
        return self._remember(question, self._local_score(*question))

    def _local_score(self, variable: Hashable, parents: tuple[Hashable, ...]) -> float:
        """pgmpy's hook. If a subclass overrides it, `local_score` caches the new values, and the searches use them."""
        child, *others = self._dataset.family(variable, parents)
        others.sort()
        key = (None, None, child, *others)  # Too long to be mistaken for a question.
        if (value := self._cache.get(key)) is None:
            try:  # Each thread borrows working space of its own, with no lock that a fork could inherit.
                scorer = self._idle.pop()
            except IndexError:
                scorer = new_scorer(self._dataset.table, self._rule)
            value = self._remember(key, score_family(scorer, child, np.array(others, np.int64)))
            self._idle.append(scorer)
        return value

    def _remember(self, key: tuple[Any, ...], value: float) -> float:
        if len(self._cache) >= self._cache_size:
            # Forgetting the oldest would lose everything in a cycle just longer than the cache.
            self._cache = dict(compress(self._cache.copy().items(), cycle([True, True, False, False])))
        self._cache[key] = value
        return value

    def score(self, model: Any) -> float:
        """The sum of the local scores of a DAG, plus its log prior."""
        local_scores = [self.local_score(node, parents) for node, parents in parent_sets(model).items()]
        return fsum(local_scores) + self.structure_prior(model)

    def structure_prior(self, model: Any) -> float:
        """The log prior of a DAG, up to a constant."""
        n_nodes = len(model.nodes())
        return n_nodes * (n_nodes - 1) / 2 * self._log_no_arc + len(model.edges()) * self._log_arc

    def structure_prior_ratio(self, operation: str) -> float:
        """The change in log prior from adding ("+"), removing ("-") or reversing ("flip") an arc."""
        if operation == "+":
            return self._log_arc
        return -self._log_arc if choice("operation", operation, ("+", "-", "flip")) == "-" else 0.0

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """The constructor's arguments."""
        accepted = inspect.signature(type(self)).parameters  # A subclass may have arguments of its own.
        takes_all = any(parameter.kind == parameter.VAR_KEYWORD for parameter in accepted.values())
        own = {name: vars(self)[name] for name in accepted if name in vars(self)}
        return {"data": self.data} | own | {k: v for k, v in self._arguments.items() if takes_all or k in accepted}

    def set_params(self, **params: Any) -> "Score":
        """Rebuild the score with other arguments. If they are refused, it stays as it was."""
        if unknown := params.keys() - (known := self.get_params()).keys():
            raise ValueError(f"Unknown argument {listing(unknown)}. Use one of {listing(list(known)[1:])}.")
        self.__dict__ = type(self)(**known | params).__dict__
        return self

    def clone(self) -> "Score":
        """An equal score with an empty cache. The encoded data never changes, so the two share it."""
        twin = blank(type(self))
        twin._set_up(self._dataset, self._rule, copy.deepcopy(self._arguments))
        vars(twin).update(copy.deepcopy(_attributes(vars(self))))
        return twin

    __sklearn_clone__ = clone

    def _to_state(self) -> dict[str, Any]:
        parts = {"data": self._dataset.to_state(), "rule": self._rule._asdict(), "arguments": self._arguments}
        return parts | {"attributes": _attributes(vars(self))}

    def _from_state(self, state: dict[str, Any], version: int) -> None:
        if version == 1:
            parts = {"data": state["_dataset"].to_state(), "rule": state["_rule"]._asdict()}
            state = parts | {"arguments": state["_arguments"], "attributes": _attributes(state)}
        arguments = state["arguments"]
        if "equivalent_sample_size" in arguments and "sample_sizes" not in arguments:  # Format 1 lacks these.
            arguments = arguments | {"sample_sizes": None, "size_weights": None}
        self._set_up(Dataset.from_state(state["data"]), rule_from_state(state["rule"]), arguments)
        self.__dict__.update(state["attributes"])

    def __repr__(self) -> str:
        shown = [f"<{self._dataset.n_rows:,} rows x {len(self.variables):,} columns>"]
        defaults = self.get_param_defaults()
        for name, value in self._arguments.items():
            if isinstance(value, (str, int, float, np.generic)):
                shown += [f"{name}={value!r}"] if value != defaults.get(name) else []
            elif value is not None:
                shown.append(f"{name}=<{type(value).__name__}>")
        return f"{type(self).__name__}({', '.join(shown)})"


def is_compiled(score: Any) -> bool:
    """Whether the kernels give this score. They do not if a subclass has its own `local_score` or `_local_score`."""
    hooks = (getattr(getattr(score, name, None), "__func__", None) for name in ("local_score", "_local_score"))
    return tuple(hooks) == (Score.local_score, Score._local_score)


def _attributes(members: Mapping[str, Any]) -> dict[str, Any]:
    """A score's public attributes, with whatever a subclass or the user has added."""
    return {name: value for name, value in members.items() if name not in _DERIVED}


def parent_sets(model: Any) -> dict[Hashable, list[Hashable]]:
    """The parents of each node of a directed graph."""
    if not hasattr(model, "predecessors"):
        raise TypeError(f"model must be a DAG or a Bayesian network, not {type(model).__name__}.")
    if any(model.has_edge(target, source) for source, target in model.edges() if source != target):
        raise ValueError("model has undirected edges. Pass a DAG, such as search.dag_ or model.to_dag().")
    return {node: list(model.predecessors(node)) for node in model.nodes()}


def _snapshot(value: Any) -> Any:
    """A copy of an argument that the caller's later changes do not reach."""
    if value is None or isinstance(value, (str, int, float)):
        return value
    if isinstance(value, Mapping):
        return {key: item.copy() if isinstance(item, set) else list(item) for key, item in value.items()}
    return copy.deepcopy(value)
