"""The questions that a fitted `NetworkLearner` answers."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ...checks import seed, whole
from ...inference.draws import draw
from .cautions import warn_of_cut_bins, warn_of_no_path, warn_of_open_directions
from .conditions import read_conditions
from .filling import raw_column, state_index
from .fitted import Fitted
from .joint import joint_distribution, pose, warn_of_size
from .many_rows import ManyRows
from .names import check_column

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
        is_one_label = isinstance(target, Hashable) and target in fitted.discretizer.variables_
        is_list = not is_one_label and pd.api.types.is_list_like(target)
        targets = list(target) if is_list else [target]
        for name in targets:
            check_column(fitted.discretizer, "target", name)
        if not targets or len(set(targets)) < len(targets):
            raise ValueError(f"target must name at least one column, and each only once, not {targets!r}.")
        conditions = read_conditions(fitted, evidence, do)

        joint = joint_distribution(fitted, targets, conditions)
        warn_of_cut_bins(conditions)
        warn_of_open_directions(fitted, targets, conditions)
        warn_of_no_path(fitted, targets, conditions)
        index = fitted.joint_index(targets) if is_list else fitted.index(target)
        return pd.Series(joint, index, name="probability", copy=False)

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
        question, places = pose(fitted, names, conditions)
        warn_of_cut_bins(conditions)
        warn_of_open_directions(fitted, names, conditions)

        if isinstance(random_state, (np.random.Generator, np.random.RandomState)):
            random_state = int.from_bytes(random_state.bytes(8), "little")  # It moves on, so each call has new rows.
        rows, by_chains = draw(question, n, seed(random_state))
        if by_chains:
            warn_of_size("the rows come from short Gibbs chains, and follow the network only roughly")
        columns = {
            v: raw_column(variables[name], fitted.states(name), fitted.blanks.get(name), rows[:, v])
            for name, v in places.items()
        }
        return pd.DataFrame(columns).set_axis(state_index(names), axis=1)
