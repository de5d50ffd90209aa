"""A search's settings, carried over to the rows and the columns that a learner prepares."""

import copy
from collections.abc import Callable, Collection, Hashable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ...checks import listing, warn
from ...parameters import States
from ...scores.base import Score, is_compiled
from ...scores.classes import SCORES
from ...scores.compat import KNOWLEDGE_TYPES, SCORE_TYPES
from ...search.base import plan_of
from ...search.order import OrderSearch
from ...search.problem import not_weighable, our_score, resolve_score
from ...states import listed_states
from .table import CodedTable


def own_search(search: Any, left_out: Collection[Hashable], weighted: bool) -> Any:
    """A copy of the search whose constraints do not name the columns that are left out."""
    if search is None:
        return OrderSearch()
    plan_of(search)  # It refuses anything but a search with good arguments.
    search = copy.copy(search)
    score = search.scoring_method
    if getattr(score, "interventions", None) is not None:
        warn("The score's interventions mark its own rows, so NetworkLearner does not use them. Fit the search itself.")
    if getattr(score, "sample_weight", None) is not None and not weighted:
        warn("The score's sample_weight weighs its own rows, so NetworkLearner does not use it. Pass it to fit.")
    if left_out and isinstance(search.expert_knowledge, KNOWLEDGE_TYPES):  # pgmpy's `ExpertKnowledge`.
        search.expert_knowledge = _without(search.expert_knowledge, set(left_out))
    if left_out and hasattr(search.start_dag, "remove_nodes_from"):
        search.start_dag = search.start_dag.copy()
        search.start_dag.remove_nodes_from(left_out)
    return search


def _without(knowledge: Any, names: set[Hashable]) -> Any:
    """A copy of the expert knowledge that says nothing of the columns `names`."""
    required = [arc for arc in knowledge.required_edges if not names.isdisjoint(arc)]
    if required:
        needed = names & {name for arc in required for name in arc}
        raise ValueError(
            f"required_edges has {listing(required)}, but {listing(needed)} is left out as empty "
            "or as an identifier. Drop the arc, or make an identifier an ordered categorical to keep it."
        )
    knowledge = copy.copy(knowledge)
    knowledge.forbidden_edges = [arc for arc in knowledge.forbidden_edges if names.isdisjoint(arc)]
    knowledge.temporal_order = [[name for name in tier if name not in names] for tier in knowledge.temporal_order or []]
    if knowledge.search_space and not isinstance(knowledge.search_space, str):  # Only a list of arcs can name a column.
        space = [arc for arc in knowledge.search_space if names.isdisjoint(arc)]
        if not space:
            raise ValueError(f"Each arc of search_space names one of {listing(names)}, which are left out. Add others.")
        knowledge.search_space = space
    return knowledge


def switch(name: str, value: Any, if_auto: bool) -> bool:
    """An argument that is True, False or "auto"."""
    if isinstance(value, (bool, np.bool_)):
        return bool(value)
    if isinstance(value, str) and value.lower() == "auto":
        return if_auto
    error = ValueError if isinstance(value, str) else TypeError
    raise error(f"{name} must be True, False or 'auto', not {value!r}.")


def has_default_score(search: Any) -> bool:
    """Whether the search names no score of its own."""
    method = search.scoring_method
    return method is None or (isinstance(method, str) and method.lower() == "auto")


def declared_states(score: Any, data: pd.DataFrame) -> States:
    """The score's `state_names`, where they include a column's categories. They do not if the column is binned."""
    if not isinstance(score, Score):
        return {}
    given = score.get_params().get("state_names") or {}
    declared = {}
    for name, column in data.items():
        if name in given:
            categories = column.array.categories.tolist()
            if set(categories) <= set(given[name]):
                declared[name] = listed_states(name, given[name], categories)
    return declared


def _score_maker(method: Any) -> Callable[..., Score] | None:
    """What builds the score from its rows, if `method` is None, a name or a `partial` of one of our score classes."""
    if isinstance(method, partial) and method.func in SCORES.values():
        return method
    return our_score(method)  # None, unless it is None or a name of one of our scores.


def check_takes_weights(method: Any, table: CodedTable) -> None:
    """Refuse a scoring method that cannot weigh rows."""
    if _score_maker(method):
        return
    score = method if isinstance(method, SCORE_TYPES) else resolve_score(method, table.frame(), table.variables)
    # A score is compiled if our kernels give it, and not a `local_score` in Python.
    if not (is_compiled(score) and "sample_weight" in score.get_params()):
        raise not_weighable(score)


def score_for(method: Any, table: CodedTable) -> Any:
    """A score with the settings of `method` and the rows of `table`, which has no holes."""
    if table.weights is not None:
        check_takes_weights(method, table)
    if make := _score_maker(method):
        return make(table.dataset())
    if not isinstance(method, SCORE_TYPES):  # It is no instance of a score, but a name such as one of pgmpy's.
        return resolve_score(method, table.frame(), table.variables)
    # An instance is built again, with its own arguments but for those that describe the rows.
    arguments = method.get_params(deep=False)
    is_ours = type(method) in SCORES.values()
    data = table.dataset() if is_ours else table.frame()  # A subclass may read its data as a DataFrame.
    rows = {"data": data, "state_names": table.named_states, "sample_weight": table.weights, "interventions": None}
    arguments |= {name: value for name, value in rows.items() if name in arguments}
    return type(method)(**arguments)
