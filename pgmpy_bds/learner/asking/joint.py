"""Put one question to a fitted network: the joint distribution of some columns, under conditions.

`conditions.observed` has, for each column of the evidence, the `likelihoods` of the states that it allows.
`conditions.fixed` has the code to which `do` sets each of its columns.
"""

from collections.abc import Hashable
from math import prod
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...checks import listing, warn
from ...inference.answers import impossible
from ...inference.query import MOST_QUERY_CELLS, Question, distribution, new_question
from .conditions import Condition, Conditions
from .fitted import Fitted, Marginal

_MOST_ANSWERS = 2**20  # Configurations of the targets of one query.
_MOST_KEPT_BYTES = 2**17  # A kept marginal holds a copy of its ancestors' tables, so larger ones would add up.
_SAMPLED = "the answer is sampled"


class Posed(NamedTuple):
    """A question in the terms of inference."""

    question: Question  # A network, and one row that holds all that is given.
    places: dict[Hashable, int]  # Each column's variable in the question's network.


def informative(fitted: Fitted, conditions: Conditions) -> dict[Hashable, Condition]:
    """The observations, without those that give every state the same likelihood."""
    return {
        name: condition
        for name, condition in conditions.observed.items()
        if len(condition.likelihoods) < len(fitted.states(name)) or min(condition.likelihoods.values()) < 1
    }


def pose(fitted: Fitted, targets: list[Hashable], conditions: Conditions) -> Posed:
    """The question on the part of the network that bears on it. Evidence of probability 0 is refused."""
    observed = informative(fitted, conditions)
    tables = fitted.with_ancestors([*targets, *observed, *conditions.fixed])
    network, places = fitted.network(tables)
    evidence = {places[name]: condition.likelihoods for name, condition in observed.items()}
    do = {places[name]: code for name, code in conditions.fixed.items()}
    question = new_question(network, evidence, do)

    may_be_impossible = observed and any(table.has_zero for table in tables.values())
    if may_be_impossible and impossible(question.network, question.row[None], fitted.seed, MOST_QUERY_CELLS)[0]:
        where = "in this network under do" if do else "in this network"
        raise ValueError(
            f"The evidence on {listing(observed)} has probability 0 {where}, so nothing follows from it. "
            "Correct a value, or leave one out."
        )
    return Posed(question=question, places=places)


def joint_distribution(fitted: Fitted, targets: list[Hashable], conditions: Conditions) -> np.ndarray:
    """The probability of each configuration of the targets, the last varying fastest."""
    joint, is_sampled = _answer(fitted, targets, conditions)
    if is_sampled:
        warn_of_size(_SAMPLED)
    return joint


def marginal_distribution(fitted: Fitted, name: Hashable) -> pd.Series:
    """A column's distribution under no conditions. It is kept until its table or an ancestor's changes."""
    marginal = fitted.marginals.get(name)  # Kept from an earlier question.
    if marginal is None or not marginal.is_current():
        tables = fitted.with_ancestors([name])
        probabilities, is_sampled = _answer(fitted, [name], Conditions(observed={}, fixed={}))
        marginal = Marginal(name, labelled(probabilities, fitted.index(name)), is_sampled, tables)
        if sum(len(table.content) for table in tables.values()) <= _MOST_KEPT_BYTES:  # `content` is a table's bytes.
            fitted.marginals[name] = marginal
    if marginal.is_sampled:
        warn_of_size(_SAMPLED)
    return marginal.answer.copy()


def labelled(probabilities: np.ndarray, index: pd.Index) -> pd.Series:
    """The answer as `query` returns it."""
    return pd.Series(probabilities, index, name="probability", copy=False)


def warn_of_size(outcome: str) -> None:
    """Say that the network is too large for an exact answer, and what was done instead."""
    warn(
        f"Summing over the other columns would take tables of more than {MOST_QUERY_CELLS:,} cells, so {outcome}. "
        "A lower max_indegree avoids that."
    )


def _answer(fitted: Fitted, targets: list[Hashable], conditions: Conditions) -> tuple[np.ndarray, bool]:
    """The joint distribution, and whether it was sampled."""
    if prod(len(fitted.states(name)) for name in targets) > _MOST_ANSWERS:
        raise ValueError(f"The targets have over {_MOST_ANSWERS:,} configurations. Ask for fewer, or use sample.")
    question, places = pose(fitted, targets, conditions)
    return distribution(question, [places[name] for name in targets], fitted.seed)
