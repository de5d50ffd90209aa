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

from ..checks import choice, listing, warn
from ..core.family import Scorer, new_scorer, score_family
from ..core.priors import Rule
from ..core.table import Table
from ..dataset import Dataset, parent_list
from ..stored import Stored, blank
from .compat import PgmpyScore
from .priors import pair_log_priors, rule_from_state

# The attributes that `_set_up` makes, and that are therefore not copied or stored as they are.
_DERIVED = {"data", "_dataset", "_rule", "_arguments", "_log_no_arc", "_log_arc", "_cache", "_cache_size", "_idle"}

# Each step of pgmpy's hill climbing revisits N² families for N variables. A family has two keys, one of names and one
# of positions, so the cache has room for three times as many families.
_KEYS_A_PAIR = 6
_FEWEST_KEYS = 2**16
_MOST_KEYS = 2**21
_KEEP_HALF = [True, True, False, False]  # A family's two keys are stored one after the other, and go together.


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

    # pgmpy reads these, and spells the last so.
    _tags = {"name": None, "supported_datatype": "discrete", "default_for": None, "is_parameteric": False}

    def __init__(self, data: pd.DataFrame, rule: Rule, common: Common, **own: Any) -> None:
        if isinstance(data, Dataset):  # The learner's rows are encoded already.
            dataset = data
        else:
            dataset = Dataset(data, common.state_names, common.sample_weight, common.missing, common.interventions)
        arguments = own | common._asdict()
        self._set_up(dataset, rule, {name: _snapshot(value) for name, value in arguments.items()})

    def _set_up(self, dataset: Dataset, rule: Rule, arguments: dict[str, Any]) -> None:
        """What the constructor, `clone` and unpickling share."""
        super().__init__()
        self._dataset = dataset
        self._rule = rule
        self._arguments = arguments
        self.variables = list(dataset.variables)
        # The log prior of a pair of nodes without an arc, and what an arc adds to it.
        self._log_no_arc, self._log_arc = pair_log_priors(arguments["graph_prior"], len(self.variables))
        self.__dict__.update(self._arguments)
        self.state_names = dict(zip(self.variables, map(list, self._dataset.states), strict=True))
        self._cache: dict[tuple[Any, ...], float] = {}
        self._cache_size = min(max(_KEYS_A_PAIR * len(self.variables) ** 2, _FEWEST_KEYS), _MOST_KEYS)
        self._idle: list[Scorer] = []  # Working spaces that no thread is using.

    @cached_property
    def data(self) -> pd.DataFrame:
        """The data as it was when the score was made."""
        return self._dataset.frame()

    @property
    def arrays(self) -> Arrays:
        """The encoded rows and the rule that scores them. They are shared, and must not be modified."""
        return Arrays(table=self._dataset.table, rule=self._rule)

    def holds(self, data: pd.DataFrame) -> bool:
        """Whether `data` has the score's columns and rows, in the same order."""
        return self._dataset.holds(data)

    def local_score(self, variable: Hashable, parents: Iterable[Hashable]) -> float:
        """The log score of `variable` given `parents`, without the graph prior."""
        # pgmpy asks for the same families again and again, so the question as it was put is a key too.
        question = (variable, tuple(parents) if type(parents) is list else parents)
        try:
            return self._cache[question]
        except (KeyError, TypeError):  # It is new, or the parents are a set or something else that is no key.
            pass
        question = variable, tuple(parent_list(parents))
        return self._remember(question, self._local_score(*question))

    def _local_score(self, variable: Hashable, parents: tuple[Hashable, ...]) -> float:
        """pgmpy's hook. If a subclass overrides it, `local_score` caches the new values, and the searches use them."""
        child, *others = self._dataset.family(variable, parents)  # Their positions among the columns.
        others.sort()
        key = (None, None, child, *others)  # Too long to be mistaken for a question.
        cached = self._cache.get(key)
        if cached is not None:
            return cached
        try:  # Each thread borrows working space of its own, with no lock that a fork could inherit.
            scorer = self._idle.pop()
        except IndexError:
            scorer = new_scorer(self._dataset.table, self._rule)
        value = score_family(scorer, child, np.array(others, np.int64))
        self._idle.append(scorer)
        return self._remember(key, value)

    def _remember(self, key: tuple[Any, ...], value: float) -> float:
        """Cache a value, and return it. A full cache first forgets every other family."""
        if len(self._cache) >= self._cache_size:
            # Forgetting the oldest would lose everything in a cycle just longer than the cache.
            entries = self._cache.copy().items()  # Another thread may add to the original meanwhile.
            self._cache = dict(compress(entries, cycle(_KEEP_HALF)))
        self._cache[key] = value
        return value

    def score(self, model: Any) -> float:
        """The sum of the local scores of a DAG, plus its log prior."""
        local_scores = [self.local_score(node, parents) for node, parents in parent_sets(model).items()]
        return fsum(local_scores) + self.structure_prior(model)

    def structure_prior(self, model: Any) -> float:
        """The log prior of a DAG, up to a constant."""
        n_nodes = len(model.nodes())
        n_pairs = n_nodes * (n_nodes - 1) / 2
        return n_pairs * self._log_no_arc + len(model.edges()) * self._log_arc

    def structure_prior_ratio(self, operation: str) -> float:
        """The change in log prior from adding ("+"), removing ("-") or reversing ("flip") an arc."""
        if operation == "+":
            return self._log_arc
        if operation == "-":
            return -self._log_arc
        choice("operation", operation, ("+", "-", "flip"))
        return 0.0

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """The constructor's arguments."""
        accepted = inspect.signature(type(self)).parameters  # A subclass may have arguments of its own.
        takes_all = any(parameter.kind == parameter.VAR_KEYWORD for parameter in accepted.values())
        own = {name: vars(self)[name] for name in accepted if name in vars(self)}
        as_given = {name: value for name, value in self._arguments.items() if takes_all or name in accepted}
        return {"data": self.data} | own | as_given

    def set_params(self, **params: Any) -> "Score":
        """Rebuild the score with other arguments. If they are refused, it stays as it was."""
        known = self.get_params()
        if unknown := params.keys() - known.keys():
            options = [name for name in known if name != "data"]
            raise ValueError(f"Unknown argument {listing(unknown)}. Use one of {listing(options)}.")
        rebuilt = type(self)(**known | params)
        self.__dict__ = rebuilt.__dict__
        return self

    def clone(self) -> "Score":
        """An equal score with an empty cache. The encoded data never changes, so the two share it."""
        twin = blank(type(self))  # An empty object, made without the constructor.
        twin._set_up(self._dataset, self._rule, copy.deepcopy(self._arguments))
        vars(twin).update(copy.deepcopy(_attributes(vars(self))))
        return twin

    __sklearn_clone__ = clone

    def _to_state(self) -> dict[str, Any]:
        return {
            "data": self._dataset.to_state(),
            "rule": self._rule._asdict(),
            "arguments": self._arguments,
            "attributes": _attributes(vars(self)),
        }

    def _from_state(self, state: dict[str, Any], version: int) -> None:
        if version == 1:  # It holds the attributes as they were.
            state = {
                "data": state["_dataset"].to_state(),
                "rule": state["_rule"]._asdict(),
                "arguments": state["_arguments"],
                "attributes": _attributes(state),
            }
        arguments = state["arguments"]
        if "equivalent_sample_size" in arguments and "sample_sizes" not in arguments:  # Format 1 lacks these.
            arguments = arguments | {"sample_sizes": None, "size_weights": None}
        dataset = Dataset.from_state(state["data"])
        if misread := dataset.misread_columns():
            warn(
                f"This {type(self).__name__} was stored by a release that misread the blanks in {listing(misread)}, "
                "so its scores are wrong. Make it again from the data."
            )
        self._set_up(dataset, rule_from_state(state["rule"]), arguments)
        self.__dict__.update(state["attributes"])

    def __repr__(self) -> str:
        shown = [f"<{self._dataset.n_rows:,} rows x {len(self.variables):,} columns>"]
        defaults = self.get_param_defaults()
        for name, value in self._arguments.items():
            if isinstance(value, (str, int, float, np.generic)):
                if value != defaults.get(name):
                    shown.append(f"{name}={value!r}")
            elif value is not None:
                shown.append(f"{name}=<{type(value).__name__}>")
        return f"{type(self).__name__}({', '.join(shown)})"


def is_compiled(score: Any) -> bool:
    """Whether the kernels give this score. They do not if a subclass has its own `local_score` or `_local_score`."""
    for name in "local_score", "_local_score":
        method = getattr(score, name, None)
        if getattr(method, "__func__", None) is not getattr(Score, name):
            return False
    return True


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
