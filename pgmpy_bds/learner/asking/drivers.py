"""The table of `NetworkLearner.drivers`: how closely each column goes with a target, and where that differs most.

The `Survey` is the user's rows with their weights. A *group* here is the rows that have one state of the other column.
`Counts` has their summed `weights`, (groups, the target's states), and for each group its summed `squares` of the
weights and its number of `rows`.
"""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import false_discovery_control

from ...checks import listing, warn
from ...inference.query import joints_with
from ...search.grouping.kinds import scale_first
from ..association import CrossTable, p_value, table_association
from .estimates import conditionals
from .filling import state_index
from .fitted import Fitted
from .joint import marginal_distribution, warn_of_size
from .names import check_column
from .shares import best_shares, estimate_shares
from .survey import Counts, Survey, count

_FALSE_DISCOVERY_RATE = 0.05  # Of the columns that are given an association, this part at most is expected to be noise.
_LEVEL = 0.95  # The probability that an interval holds the true share.
_TIE = 1e-9  # Spreads this close are equal but for rounding, as those of a target's only two states are.
_SIDE_COLUMNS = ["probability", "low", "high", "rows"]
_COLUMNS = [
    *["association", "p_value", "direct", "state"],
    *["lowest", *(f"lowest_{name}" for name in _SIDE_COLUMNS)],
    *["highest", *(f"highest_{name}" for name in _SIDE_COLUMNS)],
]
_LABEL_COLUMNS = ["state", "lowest", "highest"]


def drivers_table(fitted: Fitted, survey: Survey, target: Hashable) -> pd.DataFrame:
    """A row for each other column that the survey has, strongest first."""
    check_column(fitted.discretizer, "target", target)
    survey.require([target])
    others = [name for name in fitted.discretizer.variables_ if name != target]
    absent = [name for name in others if name not in survey]
    if absent:
        warn(f"data lacks {listing(absent)}, so those columns are not ranked.")
    names = [name for name in others if name in survey]

    joints = _network_joints(fitted, target)
    parents = fitted.parents()
    target_codes = survey.column(target, survey.everyone).codes
    records = []
    for name in names:
        groups = survey.column(name, survey.everyone).codes
        counts = count(survey.everyone, target_codes, groups, joints[name].shape)
        cross_table = _cross_table(fitted, name, target, counts)
        record: dict[str, Any] = {
            "association": table_association(cross_table).size,
            "p_value": p_value(cross_table),
            "direct": name in parents[target] or target in parents[name],
        }
        record |= _extremes(joints[name], counts, survey.effective_rows, fitted.states(name), fitted.states(target))
        records.append(record)
    table = _ranked(records, names)
    table.attrs.update(target=target, level=_LEVEL)
    return table


def _network_joints(fitted: Fitted, target: Hashable) -> dict[Hashable, np.ndarray]:
    """The network's joint distribution of each column with the target, its states × the target's."""
    marginal = marginal_distribution(fitted, target).to_numpy()
    network, places = fitted.network(fitted.with_ancestors(fitted.discretizer.variables_))
    joints, is_sampled = joints_with(network, places[target], marginal, fitted.seed)
    if is_sampled:
        warn_of_size("the network's part in the estimates is sampled")
    return dict(zip(places, joints, strict=True))


def _cross_table(fitted: Fitted, name: Hashable, target: Hashable, counts: Counts) -> CrossTable:
    """The counts of all groups together, scaled to their effective sample size, with each column's scale first."""
    all_squares = counts.squares.sum()
    # They then sum to (Σw)² / Σw².
    scaled = counts.weights * (counts.weights.sum() / all_squares if all_squares else 0)
    row_order, n_ordered_rows = _scale_order(fitted, name)
    column_order, n_ordered_columns = _scale_order(fitted, target)
    scaled = scaled[np.ix_(row_order, column_order)]
    j, k = np.nonzero(scaled)
    return CrossTable(j=j, k=k, counts=scaled[j, k], n_ordered=(n_ordered_rows, n_ordered_columns))


def _scale_order(fitted: Fitted, name: Hashable) -> tuple[list[int], int]:
    """A column's codes with those of its scale, the states that lie in order, first; and how many those are."""
    variable = fitted.discretizer.variables_[name]
    n_bins = None if variable.scale is None else len(variable.edges) + 1
    places, kinds = scale_first(fitted.states(name), variable.ordered, n_bins)
    return places, kinds.n_ordered


def _extremes(
    joint: np.ndarray, counts: Counts, table_rows: float, groups: list[Any], states: list[Any]
) -> dict[str, Any]:
    """The target's state whose estimate differs most between two groups that have rows, and those groups.

    They are chosen by their estimates. Observed shares would pick the smallest groups, which are extreme by chance.
    """
    present = np.flatnonzero(counts.rows)
    if len(present) < 2:
        return {}
    priors = conditionals(joint)  # (groups, states) The network's answer in each group.
    effective = counts.effective()  # (groups, states) The counts, scaled to each group's effective sample size.
    # (present groups, states) The shares that follow from the network and the counts together.
    estimates = np.array([best_shares(priors[group], effective[group]) for group in present])
    spreads = np.ptp(estimates, axis=0)
    state = np.flatnonzero(spreads >= spreads.max() - _TIE)[-1]  # The last is "yes" or 1 in a target of two states.
    rising = present[np.argsort(estimates[:, state], kind="stable")]

    record = {"state": states[state]}
    for side, group in ("lowest", rising[0]), ("highest", rising[-1]):
        shares = estimate_shares(priors[group], effective[group], table_rows, _LEVEL)
        record[side] = groups[group]
        record[f"{side}_probability"] = shares.probability[state]
        record[f"{side}_low"] = shares.low[state]
        record[f"{side}_high"] = shares.high[state]
        record[f"{side}_rows"] = counts.rows[group]
    return record


def _ranked(records: list[dict[str, Any]], names: list[Hashable]) -> pd.DataFrame:
    """The records as a table. An association that may be chance, among so many columns, becomes 0 and goes last."""
    # Labels stay objects, so that the state 1 of one column does not become 1.0 beside the 2.5 of another.
    dtypes = dict.fromkeys(_COLUMNS, float) | dict.fromkeys(_LABEL_COLUMNS, object) | {"direct": bool}
    table = pd.DataFrame(
        {column: pd.Series([record.get(column) for record in records], dtype=dtypes[column]) for column in _COLUMNS}
    )
    table.index = state_index(names, "column")
    own_p_values = table["p_value"].to_numpy(copy=True)
    if records:
        table["p_value"] = false_discovery_control(own_p_values)  # Benjamini and Hochberg's adjustment.
    table.loc[table["p_value"] >= _FALSE_DISCOVERY_RATE, "association"] = 0.0
    # By falling association, and then by the p-value before its adjustment.
    return table.iloc[np.lexsort([own_p_values, -table["association"]])]
