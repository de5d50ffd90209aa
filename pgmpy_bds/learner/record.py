"""All that a fitted learner knows beside its graph and tables, as plain values; and the learner from them again."""

import math
from numbers import Real
from typing import Any

import numpy as np

from ..prepare.discretizer import Discretizer
from ..prepare.record import discretizer_from_record, discretizer_record, plain_arguments, text_discretizer
from .estimator import EARLIER_ARGUMENTS, NetworkLearner, assemble
from .model import Parts


def to_record(learner: NetworkLearner) -> tuple[Parts, dict[str, Any]]:
    """The learner's graph and tables, and its record."""
    parts = learner._parts()
    record = {
        "states": dict(parts.states),
        **discretizer_record(learner.discretizer_),
        "undirected": learner._undirected,  # The arcs whose direction the rows leave open, as (parent, child).
        "blanks": learner._blanks,  # For each column in which a blank is a state, that state.
        "groups": learner.groups_,
        "seed": learner._seed,
        "score": learner.score_,
        "rows": learner.n_rows_,
        "effective_rows": learner.effective_rows_,
        "support": learner.arc_support_,
        "learner": _arguments(learner),
    }
    return parts, record


def _arguments(learner: NetworkLearner) -> dict[str, Any]:
    """The arguments with which the opened learner fits again. The search is not among them: it may hold any object.

    "discretizer" is True if the learner needs one, for more than `bins` and `continuous`.
    """
    arguments = learner.get_params(deep=False)
    del arguments["search"]
    if not isinstance(arguments["random_state"], (int, np.integer, type(None))):
        arguments["random_state"] = learner._seed  # A generator is no plain value, but the seed that it gave is.
    if learner.discretizer is not None:
        own = plain_arguments(learner.discretizer_.get_params(deep=False))
        # Whether all but `bins` and `continuous` are the defaults. `plain_arguments` turns arrays and sets into lists.
        is_plain = own == plain_arguments(Discretizer(own["bins"], own["continuous"]).get_params(deep=False))
        if is_plain:
            arguments |= {"discretizer": None, "bins": own["bins"], "continuous": own["continuous"] or None}
        else:
            arguments["discretizer"] = True
    return plain_arguments(arguments)


def from_record(parts: Parts, record: dict[str, Any]) -> NetworkLearner:
    """`parts` has the record's states. A record that does not fit together is a ValueError."""
    discretizer = discretizer_from_record(parts.states, record)
    _check(parts, record, discretizer)
    # An argument that an earlier record lacks gets the value that it then had.
    arguments = EARLIER_ARGUMENTS | record["learner"]
    if arguments["discretizer"]:
        arguments["discretizer"] = Discretizer(**record["discretizer"])
    return assemble(
        discretizer,
        parts,
        undirected=record["undirected"],
        blanks=record["blanks"],
        seed=record["seed"],
        groups=record["groups"],
        score=record["score"],
        n_rows=record.get("rows"),  # Format 1 lacks this, and the next two.
        effective_rows=record.get("effective_rows"),
        support=record.get("support"),
        params=arguments,
    )


def from_text(parts: Parts) -> NetworkLearner:
    """For a network that comes with no record: its states are text, and every arc points as it is given."""
    return assemble(text_discretizer(parts.states), parts)


def _check(parts: Parts, record: dict[str, Any], discretizer: Discretizer) -> None:
    """Refuse a record that is not of this network."""
    for name, variable in discretizer.variables_.items():
        states = parts.states[name]
        _require(len(set(states)) == len(states) and set(variable.states) <= set(states), f"the states of {name!r}")
    _require(all(blank in parts.states[name] for name, blank in record["blanks"].items()), "the states for blanks")
    _require(all(parent in parts.parents[child] for parent, child in record["undirected"]), "the arcs")
    _require(isinstance(record["seed"], int) and record["seed"] >= 0, "the seed")
    sizes = [record.get("rows"), record.get("effective_rows")]
    _require(all(size is None or 0 < size < math.inf for size in sizes), "the number of rows")
    support = record.get("support") or {}
    _require(all(isinstance(value, Real | None) for value in support.values()), "the support of the arcs")


def _require(holds: bool, what: str) -> None:
    """The message is a clause, in which "it" is the record."""
    if not holds:
        raise ValueError(f"it does not agree with {what}")
