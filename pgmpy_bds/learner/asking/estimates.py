"""The table of `NetworkLearner.estimate`: the network's answer and the matching rows, joined by `shares.py`."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from ...checks import note, real
from .cautions import widened_ranges
from .conditions import Conditions, read_conditions
from .fitted import Fitted
from .joint import joint_distribution
from .names import check_column
from .shares import estimate_shares
from .survey import Counts, Survey, count

_COLUMNS = ["probability", "low", "high", "network", "observed", "rows", "effective_rows"]


def estimate_table(
    fitted: Fitted, survey: Survey, target: Hashable, evidence: Any, by: Hashable | None, level: float
) -> pd.DataFrame:
    """A row for each state of `target`, and under `by` for each of its states that the evidence allows."""
    names = _checked_names(fitted, target, by)
    if real("level", level) >= 1:
        raise ValueError(f"level must lie between 0 and 1, such as 0.95, not {level!r}.")
    conditions = read_conditions(fitted, evidence, do=None)
    survey.require([*names, *conditions.observed])

    n_states = len(fitted.states(target))
    joint = joint_distribution(fitted, names, conditions).reshape(-1, n_states)  # (groups, states)
    subgroup = survey.matching(conditions.observed)
    groups = None if by is None else survey.column(by, subgroup).codes
    counts = count(subgroup, survey.column(target, subgroup).codes, groups, (len(joint), n_states))
    _note_widened_ranges(conditions)

    possible_states = _is_possible(conditions, target, counts.weights.sum(axis=0))
    blocks = _estimates(joint, counts, possible_states, survey.effective_rows, level)
    index = fitted.index(target) if by is None else fitted.joint_index(names)
    table = pd.DataFrame(blocks.reshape(-1, len(_COLUMNS)), index, _COLUMNS)
    if by is not None:
        table = table[_is_possible(conditions, by, counts.rows).repeat(n_states)]
    table.attrs["level"] = float(level)
    return table


def conditionals(joint: np.ndarray) -> np.ndarray:
    """The target's distribution in each group, groups × states, from their joint one.

    The network says nothing of a group to which it gives probability 0. That gets the distribution of all together.
    """
    totals = joint.sum(axis=1, keepdims=True)
    overall = np.tile(joint.sum(axis=0), (len(joint), 1))
    return np.asarray(np.divide(joint, totals, out=overall, where=totals > 0))


def _checked_names(fitted: Fitted, target: Hashable, by: Hashable | None) -> list[Hashable]:
    """The columns whose states label the table's rows."""
    check_column(fitted.discretizer, "target", target)
    if by is None:
        return [target]
    check_column(fitted.discretizer, "by", by)
    if by == target:
        raise ValueError(f"by and target are both {target!r}. Give another column for by.")
    return [by, target]


def _is_possible(conditions: Conditions, name: Hashable | None, matching_rows: np.ndarray) -> np.ndarray:
    """For each state of a column, whether the evidence on that column allows it.

    A range can match new rows in a bin of which it held no value when the bins were fitted.
    """
    if name not in conditions.observed:
        return np.ones(len(matching_rows), np.bool_)
    is_possible = matching_rows > 0
    is_possible[list(conditions.observed[name].likelihoods)] = True
    return is_possible


def _estimates(joint: np.ndarray, counts: Counts, possible: np.ndarray, table_rows: float, level: float) -> np.ndarray:
    """The table's numbers, groups × states × columns. A state that is not `possible` has exactly 0."""
    priors = conditionals(joint)
    effective = counts.effective()
    numbers = np.zeros((*joint.shape, len(_COLUMNS)))
    column = dict(zip(_COLUMNS, np.moveaxis(numbers, -1, 0), strict=True))  # Views, each groups × states.
    for group in range(len(joint)):
        shares = estimate_shares(priors[group, possible], effective[group, possible], table_rows, level)
        column["probability"][group, possible] = shares.probability
        column["low"][group, possible] = shares.low
        column["high"][group, possible] = shares.high
    with np.errstate(invalid="ignore"):  # A group without rows, or of probability 0, has NaN.
        column["network"][:] = joint / joint.sum(axis=1, keepdims=True)
        column["observed"][:] = counts.weights / counts.weights.sum(axis=1, keepdims=True)
    column["rows"][:] = counts.rows[:, None]
    column["effective_rows"][:] = effective.sum(axis=1, keepdims=True)
    return numbers


def _note_widened_ranges(conditions: Conditions) -> None:
    widened = widened_ranges(conditions)
    if widened:
        note(
            f"The rows are counted by their own values. For the network, which knows only whole bins, {widened}. "
            "An estimate from few rows leans on that."
        )
