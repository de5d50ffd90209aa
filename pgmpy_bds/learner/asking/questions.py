"""The questions that a fitted `NetworkLearner` answers.

Each question makes a `Fitted`, which reads the learner's tables as they are now, since a user may have edited them.
`read_conditions` turns `evidence` and `do` into codes, and a `Survey` holds the user's rows with their weights.
"""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ...checks import seed, whole
from ...inference.draws import draw
from .cautions import warn_of_cut_bins, warn_of_no_path, warn_of_open_directions
from .conditions import read_conditions
from .drivers import drivers_table
from .estimates import estimate_table
from .filling import raw_column, state_index
from .fitted import Fitted
from .joint import joint_distribution, labelled, marginal_distribution, pose, warn_of_size
from .many_rows import ManyRows
from .names import check_column
from .survey import Survey

ValuesByColumn = Mapping[Any, Any] | None


class Questions(ManyRows):
    """The half of `NetworkLearner` that reads the fitted attributes, and sets none."""

    def query(self, target: Any, evidence: ValuesByColumn = None, do: ValuesByColumn = None) -> pd.Series:
        """The probability of each state of `target`, given what is observed and what is set.

        Parameters
        ----------
        target : column label, or list of them
            A list gives the joint distribution, under a MultiIndex.
        evidence : dict, optional
            For each observed column a raw value, or the label of a state or a bin. A list, a range or a
            `pandas.Interval` means "one of these"; if it cuts a bin, the whole bin is taken, with a warning. A dict
            is soft evidence: a likelihood for each state that it names, and 0 for the others.
        do : dict, optional
            For each column that is set from outside, its value. The evidence is observed after that. There is a
            warning if the answer depends on a direction that the data leaves open, or if no directed path leads from
            that column to the target.

        Examples
        --------
        >>> from pgmpy_bds import NetworkLearner
        >>> from pgmpy_bds.examples import anes96
        >>> learner = NetworkLearner().fit(anes96())
        >>> print(learner.query("vote", {"PID": [5, 6]}).idxmax())
        1
        >>> print(learner.query("vote", {"PID": {0: 0.9, 6: 0.1}}).idxmax())
        0
        """
        fitted = Fitted(self)
        # A column's label may be a tuple, so whatever is not a label is read as a list of them.
        is_list = not (isinstance(target, Hashable) and target in fitted.discretizer.variables_)
        has_no_evidence = evidence is None or (type(evidence) is dict and not evidence)
        if has_no_evidence and do is None and not is_list:  # A quicker way to the same answer.
            return marginal_distribution(fitted, target)

        targets = _several_targets(fitted, target) if is_list else [target]
        conditions = read_conditions(fitted, evidence, do)
        joint = joint_distribution(fitted, targets, conditions)
        warn_of_cut_bins(conditions)
        if conditions.fixed:  # The columns that `do` sets.
            warn_of_open_directions(fitted, targets, conditions)
            warn_of_no_path(fitted, targets, conditions)
        index = fitted.joint_index(targets) if is_list else fitted.index(target)
        return labelled(joint, index)

    def estimate(
        self,
        data: pd.DataFrame,
        target: Hashable,
        evidence: ValuesByColumn = None,
        *,
        by: Hashable | None = None,
        level: float = 0.95,
        sample_weight: Any = None,
        do: None = None,
    ) -> pd.DataFrame:
        """The share of each state of `target` in a subgroup, with an interval, from the network and the rows together.

        With no matching row it is the network's answer. With many it is their share, even where the network is wrong.
        The intervals allow for neither clustered samples nor non-response.

        Parameters
        ----------
        data : DataFrame
            Raw rows: the whole table, and not only the subgroup. A row with a hole in the target, in `by` or in a
            column of the evidence does not count.
        target : column label
        evidence : dict, optional
            The subgroup, as `query` takes it. A range or a list on a binned column counts rows by their own values.
        by : column label, optional
            Estimate the target for each state of this column too.
        level : float, default 0.95
            The probability that an interval holds the true share.
        sample_weight : array of shape (rows,), optional
            They are counts or a survey's weights, as the learner's `weight_type` says.
        do : None
            An intervention is refused, because the matching rows are observations.

        Returns
        -------
        DataFrame
            A row for each state of the target. `probability`, `low` and `high` are the estimate and its interval.
            `network` is what `query` says, and `observed` is the share among the matching rows. `rows` is their
            number, and `effective_rows` is what they count as under survey weights or soft evidence.

        Examples
        --------
        >>> from pgmpy_bds import NetworkLearner
        >>> from pgmpy_bds.examples import anes96
        >>> data = anes96()  # Of the 115 who call Dole extremely conservative (7), 12 vote for him (1).
        >>> dole = NetworkLearner().fit(data).estimate(data, "vote", {"DoleLR": 7}).loc[1]
        >>> print(dole["rows"], dole["low"] < 12 / 115 < dole["high"])
        115.0 True
        """
        if do is not None:
            raise ValueError(
                "estimate takes no do: the matching rows are observations, and nobody set their values. "
                "Use query for an intervention, or pass the values as evidence."
            )
        fitted = Fitted(self)
        return estimate_table(fitted, Survey(fitted, data, sample_weight), target, evidence, by, level)

    def drivers(self, data: pd.DataFrame, target: Hashable, *, sample_weight: Any = None) -> pd.DataFrame:
        """Every other column, ranked by its association with `target` in the rows of `data`.

        An association is no proof of a cause. `data` and `sample_weight` are those of `estimate`.

        Returns
        -------
        DataFrame
            A row for each column, strongest first. `association` runs from 0 to 1, and is 0 unless `p_value`, which
            allows for the number of columns, is under 0.05. `direct` tells whether an arc joins the column and the
            target. `lowest` and `highest` are the two of its states between which the share of the target's `state`
            differs most. Each has its `_probability`, `_low`, `_high` and `_rows`, as `estimate` gives them.

        Examples
        --------
        >>> from pgmpy_bds import NetworkLearner
        >>> from pgmpy_bds.examples import anes96
        >>> data = anes96()
        >>> NetworkLearner().fit(data).drivers(data, "vote").index[:2].tolist()
        ['PID', 'selfLR']
        """
        fitted = Fitted(self)
        return drivers_table(fitted, Survey(fitted, data, sample_weight), target)

    def sample(
        self, n: int, evidence: ValuesByColumn = None, do: ValuesByColumn = None, random_state: Any = None
    ) -> pd.DataFrame:
        """`n` independent rows in the columns' own types, under `evidence` and `do` as `query` takes them.

        A binned column holds the medians of its bins. `random_state=None` draws other rows each time.
        """
        n = whole("n", n)
        fitted = Fitted(self)
        variables = fitted.discretizer.variables_
        names = list(variables)
        conditions = read_conditions(fitted, evidence, do)
        question, places = pose(fitted, names, conditions)  # `places` has each name's column in the drawn rows.
        warn_of_cut_bins(conditions)
        if conditions.fixed:
            warn_of_open_directions(fitted, names, conditions)

        if isinstance(random_state, (np.random.Generator, np.random.RandomState)):
            # Drawing a seed advances the caller's generator, so each call has new rows.
            random_state = int.from_bytes(random_state.bytes(8), "little")
        rows, by_chains = draw(question, n, seed(random_state))  # Codes, n × variables.
        if by_chains:
            warn_of_size("the rows come from short Gibbs chains, and follow the network only roughly")
        columns = {
            v: raw_column(variables[name], fitted.states(name), fitted.blanks.get(name), rows[:, v])
            for name, v in places.items()
        }
        return pd.DataFrame(columns).set_axis(state_index(names), axis=1)


def _several_targets(fitted: Fitted, given: Any) -> list[Hashable]:
    """The columns of an argument `target` that is not itself the label of one."""
    targets = list(given) if pd.api.types.is_list_like(given) else [given]
    for name in targets:
        check_column(fitted.discretizer, "target", name)
    if not targets or len(set(targets)) < len(targets):
        raise ValueError(f"target must name at least one column, and each only once, not {targets!r}.")
    return targets
