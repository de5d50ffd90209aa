"""The questions that a fitted `NetworkLearner` answers."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd
from sklearn.utils.validation import check_is_fitted

from ..checks import listing, warn
from ..dataset import checked_weights
from ..inference import answers
from ..inference.network import Network
from ..prepare.discretizer import Discretizer
from .evidence import encode
from .filling import fill
from .model import Parts, States, from_model


class Questions:
    """The half of `NetworkLearner` that reads the fitted attributes, and sets none."""

    model_: Any
    causal_graph_: Any
    discretizer_: Discretizer
    _blanks: dict[Hashable, Any]  # For each column in which a blank is a state, that state.
    _seed: int

    def score_samples(self, X: pd.DataFrame) -> pd.Series:
        """For each row, the natural log of the probability of its observed cells. For a binned one, of its bin."""
        states, network = self._network()
        X, rows, _ = encode(self.discretizer_, states, self._blanks, X)
        found = answers.log_likelihoods(network, rows, self._seed)
        _warn_of_sampled(found.sampled)
        return pd.Series(found.log_likelihoods, X.index, name="log_likelihood")

    def score(self, X: pd.DataFrame, y: Any = None, sample_weight: Any = None) -> float:
        """The mean of `score_samples`. Higher is better."""
        if y is not None:
            warn("y is ignored: score is the log-likelihood of the whole rows. To judge one column, use predict_proba.")
        scores = self.score_samples(X)
        if scores.empty:
            raise ValueError("X has no rows, and so no mean. Pass at least one.")
        return float(np.average(scores, weights=checked_weights(sample_weight, scores.to_frame())))

    def predict_proba(self, X: pd.DataFrame, target: Hashable) -> pd.DataFrame:
        """For each row, the probability of each state of the column `target`, given the other observed cells."""
        return self._ask(X, target)[0]

    def predict(self, X: pd.DataFrame, target: Hashable) -> pd.Series:
        """For each row, the most probable state of the column `target`, given the other observed cells."""
        table, likeliest = self._ask(X, target)
        return pd.Series(table.columns.take(likeliest), table.index, table.columns.dtype, target)

    def impute(self, X: pd.DataFrame) -> pd.DataFrame:
        """A copy of `X` in which each missing cell has its most probable state, given the row's observed cells.

        A binned column gets the median of the bin. Observed cells, unseen states among them, and the columns that
        the model leaves out stay as they are. A column of the model that `X` lacks is added at the end.
        """
        states, network = self._network()
        X, rows, empty = encode(self.discretizer_, states, self._blanks, X)
        seen, sampled, choices = self.discretizer_.states_, np.zeros(len(X), np.bool_), {}
        jointly = answers.likeliest(network, rows, self._seed) if states == seen else None
        for v, name in enumerate(states):
            holes = empty[:, v]
            if not holes.any() and name in X.columns:
                continue
            if jointly is None:  # Some states, such as "missing", have no value to fill in.
                found = answers.posteriors(network, rows[holes], v, self._seed)
                codes = found.probabilities[:, _index(states[name]).get_indexer(_index(seen[name]))].argmax(axis=1)
                sampled[holes] |= found.sampled
            else:
                codes, sampled = jointly.likeliest[holes, v], jointly.sampled
            choices[name] = holes, codes.astype(np.intp)
        _warn_of_sampled(sampled)
        return fill(X, self.discretizer_, choices)

    def _network(self) -> tuple[States, Network]:
        check_is_fitted(self)
        parts = self._parts()
        return parts.states, parts.network()

    def _parts(self) -> Parts:
        return from_model(self.model_, list(self.discretizer_.variables_))

    def _ask(self, X: pd.DataFrame, target: Hashable) -> tuple[pd.DataFrame, np.ndarray]:
        """The probabilities of the target's states in each row, and the place of the likeliest."""
        states, network = self._network()
        if not isinstance(target, Hashable):
            raise TypeError(f"target must be the label of one column, not a {type(target).__name__}.")
        if target not in states:
            why = "left out as empty or as an identifier" if target in self.discretizer_.left_out_ else "not a column"
            raise ValueError(f"target {target!r} is {why}. Use one of {listing(states)}.")
        v = list(states).index(target)
        X, rows, _ = encode(self.discretizer_, states, self._blanks, X, v)
        found = answers.posteriors(network, rows, v, self._seed)
        _warn_of_sampled(found.sampled)
        return pd.DataFrame(found.probabilities, X.index, _index(states[target])), found.likeliest[:, v].astype(np.intp)


def _index(states: list[Any]) -> pd.Index:
    return pd.Index(states, tupleize_cols=False)


def _warn_of_sampled(sampled: np.ndarray) -> None:
    if sampled.any():
        warn(
            f"In {int(sampled.sum()):,} of {len(sampled):,} rows, summing over the missing cells would take tables of "
            f"more than {answers.MOST_CELLS:,} cells, so their answers are sampled. A lower max_indegree avoids that."
        )
