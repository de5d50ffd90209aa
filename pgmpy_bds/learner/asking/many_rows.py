"""The questions that a fitted `NetworkLearner` answers for many rows at once.

`encode` gives the table as a DataFrame; its codes, (rows, variables), with `MISSING` for what is not known; and which
cells are empty. A value that `fit` did not see is `MISSING`, but not empty.
"""

from collections.abc import Hashable, Mapping
from contextlib import AbstractContextManager
from typing import Any

import numpy as np
import pandas as pd
from sklearn.exceptions import NotFittedError

from ...checks import warn
from ...dataset import checked_weights
from ...inference import answers
from ...inference.batches import Running
from ...inference.network import MISSING, Network
from ...prepare.discretizer import Discretizer
from ..model import Parts, States, from_model
from .filling import choose_states, fill, state_index
from .names import check_column
from .rows import encode
from .watching import watched


class ManyRows:
    """The methods of `NetworkLearner` that take a table, and give an answer for each of its rows."""

    search: Any
    model_: Any
    discretizer_: Discretizer
    _blanks: dict[Hashable, Any]  # For each column in which a blank is a state, that state.
    _seed: int

    def score_samples(self, X: pd.DataFrame) -> pd.Series:
        """For each row, the natural log of the probability of its observed cells. For a binned one, of its bin."""
        states, network = self._network()
        X, rows, _ = encode(self.discretizer_, states, self._blanks, X)
        with self._running("score_samples", len(rows)) as running:
            found = answers.log_likelihoods(network, rows, self._seed, running=running)
        # Inference takes a probability of 0 as a tiny one.
        found.log_likelihoods[answers.impossible(network, rows, self._seed)] = -np.inf
        return pd.Series(found.log_likelihoods, X.index, name="log_likelihood")

    def score(self, X: pd.DataFrame, y: Any = None, sample_weight: Any = None) -> float:
        """The mean of `score_samples`. Higher is better."""
        if y is not None:
            warn("y is ignored: score is the log-likelihood of the whole rows. To judge one column, use predict_proba.")
        scores = self.score_samples(X)
        if scores.empty:
            raise ValueError("X has no rows, and so no mean. Pass at least one.")
        weights = checked_weights(sample_weight, scores.to_frame())
        counted = scores.where(weights > 0, 0.0)  # An impossible row scores −∞, and 0 times that would be NaN.
        return float(np.average(counted, weights=weights))

    def predict_proba(self, X: pd.DataFrame, target: Hashable) -> pd.DataFrame:
        """For each row, the probability of each state of the column `target`, given the other observed cells."""
        return self._ask(X, target)[0]

    def predict(self, X: pd.DataFrame, target: Hashable) -> pd.Series:
        """For each row, the most probable state of the column `target`, given the other observed cells."""
        table, likeliest = self._ask(X, target)
        return pd.Series(table.columns.take(likeliest), index=table.index, dtype=table.columns.dtype, name=target)

    def impute(self, X: pd.DataFrame, joint: bool = False) -> pd.DataFrame:
        """A copy of `X` in which each missing cell has its most probable state, given the row's observed cells.

        With `joint=True`, each row gets its most probable filling as a whole, in which the filled cells agree.

        A binned column gets the median of the bin. Observed cells, unseen states among them, and the columns that
        the model leaves out stay as they are. A column of the model that `X` lacks is added at the end.
        """
        states, network = self._network()
        matched, rows, empty = encode(self.discretizer_, states, self._blanks, X)
        if not isinstance(joint, (bool, np.bool_)):
            raise TypeError(f"joint must be True or False, not {joint!r}.")
        # For each variable, the codes of the states that have a value to fill in. "missing" is not among them.
        real = [
            state_index(states[name]).get_indexer(state_index(own)) for name, own in self.discretizer_.states_.items()
        ]
        _warn_of_impossible(answers.impossible(network, rows, self._seed))
        with self._running("impute", len(rows)) as running:
            chosen = choose_states(network, rows, empty, real, bool(joint), self._seed, running)
        filled = fill(matched, self.discretizer_, chosen, empty)
        # Columns that were matched by position have the fitted names, and get their own back.
        if isinstance(X, pd.DataFrame) and not filled.columns[: X.shape[1]].equals(X.columns):
            filled.columns = X.columns.append(filled.columns[X.shape[1] :])
        return filled

    def _variables(self) -> Mapping[Hashable, Any]:
        """The discretizer's variables, by name. It is an error if the learner is not fitted."""
        if not hasattr(self, "model_"):
            raise NotFittedError(f"This {type(self).__name__} is not fitted yet. Call fit first.")
        return self.discretizer_.variables_

    def _parts(self) -> Parts:
        """`model_` as plain values. They are read each time, since a user may have edited its tables."""
        names = list(self._variables())
        return from_model(self.model_, names)

    def _network(self) -> tuple[States, Network]:
        """The states of `model_`, and its graph and tables as flat arrays."""
        parts = self._parts()
        return parts.states, parts.network()

    def _running(self, name: str, n_rows: int) -> AbstractContextManager[Running]:
        """The threads and the progress bar of a question, which follow the search's `n_jobs` and `show_progress`."""
        return watched(name, n_rows, getattr(self.search, "n_jobs", None), getattr(self.search, "show_progress", True))

    def _ask(self, X: pd.DataFrame, target: Hashable) -> tuple[pd.DataFrame, np.ndarray]:
        """The probabilities of the target's states in each row, and the place of the likeliest."""
        states, network = self._network()
        check_column(self.discretizer_, "target", target)
        v = list(states).index(target)
        X, rows, _ = encode(self.discretizer_, states, self._blanks, X, v)
        rows[:, v] = MISSING
        _warn_of_impossible(answers.impossible(network, rows, self._seed))
        with self._running("predict", len(rows)) as running:
            found = answers.posteriors(network, rows, v, self._seed, running=running)
        table = pd.DataFrame(found.probabilities, X.index, state_index(states[target]))
        return table, found.likeliest[:, v].astype(np.intp)


def _warn_of_impossible(impossible: np.ndarray) -> None:
    if impossible.any():
        warn(
            f"{int(impossible.sum()):,} of {len(impossible):,} rows have probability 0 in this network, so their "
            "answers are only those that contradict it least. score_samples gives such rows -inf."
        )
