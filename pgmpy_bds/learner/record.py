"""All that a fitted learner knows beside its graph and tables, as plain values; and the learner from them again."""

from collections.abc import Hashable, Iterable
from dataclasses import fields
from typing import Any

import numpy as np
import pandas as pd

from ..prepare.discretizer import Discretizer
from ..prepare.scale import Scale
from ..prepare.variable import UNSEEN, Variable
from .estimator import EARLIER_ARGUMENTS, NetworkLearner, assemble
from .model import Parts


def to_record(learner: NetworkLearner) -> tuple[Parts, dict[str, Any]]:
    """The search is not in it, since it may hold any object."""
    parts = learner._parts()
    discretizer, arguments = learner.discretizer_, _arguments(learner)
    if learner.discretizer is not None:
        arguments |= {"bins": discretizer.bins, "continuous": _arguments(discretizer)["continuous"] or None}
    if not isinstance(arguments["random_state"], (int, np.integer, type(None))):
        arguments["random_state"] = learner._seed
    return parts, {
        "states": dict(parts.states),
        "variables": [_fields(variable) for variable in discretizer.variables_.values()],
        "columns": discretizer.columns_,
        "has_names": hasattr(discretizer, "feature_names_in_"),
        "undirected": learner._undirected,
        "blanks": learner._blanks,
        "groups": learner.groups_,
        "seed": learner._seed,
        "score": learner.score_,
        "rows": learner.n_rows_,
        "effective_rows": learner.effective_rows_,
        "support": learner.arc_support_,
        "discretizer": _arguments(discretizer),
        "learner": arguments,
    }


def _arguments(estimator: Any) -> dict[str, Any]:
    return {
        name: list(value) if isinstance(value, Iterable) and not isinstance(value, (str, tuple, dict)) else value
        for name, value in estimator.get_params(deep=False).items()
        if name not in ("search", "discretizer")
    }


def _fields(variable: Variable) -> dict[str, Any]:
    own, dtype = {field.name: getattr(variable, field.name) for field in fields(variable)}, variable.dtype
    if variable.scale and isinstance(dtype, pd.CategoricalDtype):  # Its categories would give away every row's value.
        own["dtype"] = pd.CategoricalDtype(dtype.categories[dtype.categories.isin(variable.typical)], dtype.ordered)
    return own


def from_record(parts: Parts, record: dict[str, Any]) -> NetworkLearner:
    """`parts` has the record's states. A record that does not fit together is a ValueError."""
    variables = {name: Variable(**own) for name, own in zip(parts.states, record["variables"], strict=True)}
    blanks, undirected, columns = record["blanks"], record["undirected"], record["columns"]
    for name, variable in variables.items():
        states, r = parts.states[name], len(variable.states)
        _require(len(set(states)) == len(states) and set(variable.states) <= set(states), f"the states of {name!r}")
        _require(len(pd.Series(variable.typical, dtype=variable.dtype)) == r > 0, f"the values of {name!r}")
        codes = {*variable.known.values(), variable.pooled or 0}
        _require(all(k in range(UNSEEN, r) for k in codes), f"the spellings of {name!r}")
        _require(
            len(variable.edges) < r and sorted(map(float, variable.edges)) == variable.edges, f"the bins of {name!r}"
        )
        _require(not variable.scale or Scale(*variable.scale).kind in ("numbers", "dates", "times"), "the scales")
    _require(all(blank in parts.states[name] for name, blank in blanks.items()), "the states for blanks")
    _require(all(x in parts.parents[y] for x, y in undirected), "the arcs")
    _require(variables.keys() <= set(columns) and len(set(columns)) == len(columns), "the columns")
    _require(isinstance(record["seed"], int) and record["seed"] >= 0, "the seed")
    discretizer = _discretizer(record["discretizer"], variables, columns, record["has_names"])
    return assemble(
        discretizer,
        parts,
        undirected=undirected,
        blanks=blanks,
        seed=record["seed"],
        groups=record["groups"],
        score=record["score"],
        n_rows=record.get("rows"),
        effective_rows=record.get("effective_rows"),
        support=record.get("support"),
        params=EARLIER_ARGUMENTS | record["learner"],
    )


def from_text(parts: Parts) -> NetworkLearner:
    """For a network that comes with no record: its states are text, and every arc points as it is given."""
    variables = {
        name: Variable(list(states), False, list(states), np.dtype(object), {own: k for k, own in enumerate(states)})
        for name, states in parts.states.items()
    }
    return assemble(_discretizer({}, variables, list(variables), True), parts)


def _require(holds: bool, what: str) -> None:
    if not holds:
        raise ValueError(f"it does not agree with {what}")


def _discretizer(
    arguments: dict[str, Any], variables: dict[Hashable, Variable], columns: list[Hashable], has_names: bool
) -> Discretizer:
    discretizer = Discretizer(**arguments)
    discretizer.variables_, discretizer.columns_, discretizer.n_features_in_ = variables, columns, len(columns)
    discretizer.left_out_ = [name for name in columns if name not in variables]
    if has_names:
        discretizer.feature_names_in_ = np.array(columns, object)
    return discretizer
