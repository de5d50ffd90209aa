"""The questions that a fitted `NetworkLearner` answers."""

from collections.abc import Hashable, Mapping
from math import prod
from typing import Any

import numpy as np
import pandas as pd
from sklearn.exceptions import NotFittedError

from ...checks import listing, seed, warn, whole
from ...dataset import checked_weights
from ...inference import answers
from ...inference.draws import draw
from ...inference.network import MISSING, Network, with_exact_zeros
from ...inference.query import MOST_QUERY_CELLS, Question, distribution, new_question
from ...prepare.discretizer import Discretizer
from ..model import Parts, States, from_model
from .conditions import check_column, read_conditions
from .directions import Roles, arcs_that_matter
from .filling import choose_states, fill, raw_column, state_index
from .rows import encode

Conditions = Mapping[Any, Any] | None
_MOST_ANSWERS = 2**20  # Configurations of the targets of one query.


class Questions:
    """The half of `NetworkLearner` that reads the fitted attributes, and sets none."""

    model_: Any
    causal_graph_: Any
    discretizer_: Discretizer
    _blanks: dict[Hashable, Any]  # For each column in which a blank is a state, that state.
    _seed: int
    _undirected: list[tuple[Hashable, Hashable]]  # The arcs whose direction the data leaves open.

    def query(self, target: Any, evidence: Conditions = None, do: Conditions = None) -> pd.Series:
        """The probability of each state of `target`, given what is observed and what is set.

        Parameters
        ----------
        target : column label, or list of them
            A list gives the joint distribution, under a MultiIndex.
        evidence : dict, optional
            For each observed column a raw value, the label of a state or a bin, or a list that means "one of these".
        do : dict, optional
            For each column that is set from outside, its value. The evidence is observed after that. If the answer
            depends on the direction of an arc that the data leaves open, that is a warning.

        Examples
        --------
        >>> from pgmpy_bds import NetworkLearner
        >>> from pgmpy_bds.examples import anes96
        >>> learner = NetworkLearner().fit(anes96())
        >>> print(learner.query("vote", {"PID": [5, 6]}).idxmax())
        1
        """
        names = self._variables()
        is_list = pd.api.types.is_list_like(target) and not (isinstance(target, Hashable) and target in names)
        targets = list(target) if is_list else [target]
        for name in targets:
            check_column(self.discretizer_, "target", name)
        if not targets or len(set(targets)) < len(targets):
            raise ValueError(f"target must name at least one column, and each only once, not {targets!r}.")
        states, question = self._question(targets, evidence, do)
        shape = [len(states[name]) for name in targets]
        if prod(shape) > _MOST_ANSWERS:
            raise ValueError(f"The targets have over {_MOST_ANSWERS:,} configurations. Ask for fewer, or use sample.")
        joint, sampled = distribution(question, [list(states).index(name) for name in targets], self._seed)
        _warn_of_size(sampled, "the answer is sampled")
        index = state_index(states[targets[0]], targets[0])
        if is_list:
            levels = [state_index(states[name]) for name in targets]
            index = pd.MultiIndex(levels, np.unravel_index(np.arange(len(joint)), shape), names=targets)
        return pd.Series(joint, index, name="probability")

    def sample(
        self, n: int, evidence: Conditions = None, do: Conditions = None, random_state: Any = None
    ) -> pd.DataFrame:
        """`n` independent rows in the columns' own types, under `evidence` and `do` as `query` takes them.

        A binned column holds the medians of its bins. `random_state=None` draws other rows each time.
        """
        n, (states, question) = whole("n", n), self._question(list(self._variables()), evidence, do)
        if isinstance(random_state, (np.random.Generator, np.random.RandomState)):
            random_state = int.from_bytes(random_state.bytes(8), "little")  # It moves on, so each call has new rows.
        rows, by_chains = draw(question, n, seed(random_state))
        _warn_of_size(by_chains, "the rows come from short Gibbs chains, and follow the network only roughly")
        columns = {
            v: raw_column(variable, states[name], self._blanks.get(name), rows[:, v])
            for v, (name, variable) in enumerate(self.discretizer_.variables_.items())
        }
        return pd.DataFrame(columns).set_axis(state_index(list(states)), axis=1)

    def score_samples(self, X: pd.DataFrame) -> pd.Series:
        """For each row, the natural log of the probability of its observed cells. For a binned one, of its bin."""
        states, network = self._network()
        X, rows, _ = encode(self.discretizer_, states, self._blanks, X)
        found = answers.log_likelihoods(network, rows, self._seed)
        _warn_of_sampled(found.sampled)
        found.log_likelihoods[answers.impossible(network, rows, self._seed)] = -np.inf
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

    def impute(self, X: pd.DataFrame, joint: bool = False) -> pd.DataFrame:
        """A copy of `X` in which each missing cell has its most probable state, given the row's observed cells.

        With `joint=True`, each row gets its most probable filling as a whole, in which the filled cells agree.

        A binned column gets the median of the bin. Observed cells, unseen states among them, and the columns that
        the model leaves out stay as they are. A column of the model that `X` lacks is added at the end.
        """
        states, network = self._network()
        X, rows, empty = encode(self.discretizer_, states, self._blanks, X)
        if not isinstance(joint, (bool, np.bool_)):
            raise TypeError(f"joint must be True or False, not {joint!r}.")
        real = [
            state_index(states[name]).get_indexer(state_index(own)) for name, own in self.discretizer_.states_.items()
        ]
        chosen, sampled = choose_states(network, rows, empty, real, bool(joint), self._seed)
        _warn_of_sampled(sampled)
        _warn_of_impossible(answers.impossible(network, rows, self._seed))
        return fill(X, self.discretizer_, chosen, empty)

    def _variables(self) -> Mapping[Hashable, Any]:
        if not hasattr(self, "model_"):
            raise NotFittedError(f"This {type(self).__name__} is not fitted yet. Call fit first.")
        return self.discretizer_.variables_

    def _parts(self) -> Parts:
        names = list(self._variables())
        return from_model(self.model_, names)

    def _network(self) -> tuple[States, Network]:
        parts = self._parts()
        return parts.states, parts.network()

    def _ask(self, X: pd.DataFrame, target: Hashable) -> tuple[pd.DataFrame, np.ndarray]:
        """The probabilities of the target's states in each row, and the place of the likeliest."""
        states, network = self._network()
        check_column(self.discretizer_, "target", target)
        v = list(states).index(target)
        X, rows, _ = encode(self.discretizer_, states, self._blanks, X, v)
        found = answers.posteriors(network, rows, v, self._seed)
        _warn_of_sampled(found.sampled)
        rows[:, v] = MISSING
        _warn_of_impossible(answers.impossible(network, rows, self._seed))
        table = pd.DataFrame(found.probabilities, X.index, state_index(states[target]))
        return table, found.likeliest[:, v].astype(np.intp)

    def _question(self, targets: list[Hashable], evidence: Conditions, do: Conditions) -> tuple[States, Question]:
        """It is put to the columns that it names and their ancestors, since all the others sum to 1."""
        all_states = {cpd.variable: cpd.state_names[cpd.variable] for cpd in self.model_.cpds}
        allowed, fixed = read_conditions(self.discretizer_, all_states, self._blanks, evidence, do)
        ancestors, waiting = set(), [*targets, *allowed, *fixed]
        while waiting:
            if (name := waiting.pop()) not in ancestors:
                ancestors.add(name)
                waiting += self.model_.predecessors(name)
        parts = from_model(self.model_, [name for name in self._variables() if name in ancestors])
        states, network = parts.states, parts.network()
        place = {name: v for v, name in enumerate(states)}
        question = new_question(
            with_exact_zeros(network),
            {place[name]: codes for name, codes in allowed.items()},
            {place[name]: code for name, code in fixed.items()},
        )
        if allowed and answers.impossible(question.network, question.row[None], self._seed, MOST_QUERY_CELLS)[0]:
            raise ValueError(
                f"The evidence on {listing(allowed)} has probability 0 in this network{' under do' * bool(fixed)}, "
                "so nothing follows from it. Correct a value, or leave one out."
            )
        if fixed:
            observed = {name for name, codes in allowed.items() if len(codes) == 1}
            roles = Roles(set(targets) - observed, observed, allowed.keys() - observed, list(fixed))
            parents = {name: list(self.model_.predecessors(name)) for name in all_states}
            _warn_of_directions(arcs_that_matter(parents, self._undirected, roles), parents)
        return states, question


def _warn_of_directions(pairs: list[tuple[Hashable, Hashable]], parents: Mapping[Hashable, list[Hashable]]) -> None:
    if arcs := [(x, y) if x in parents[y] else (y, x) for x, y in pairs]:
        warn(
            f"The answer assumes {', '.join(f'{x!r} -> {y!r}' for x, y in arcs)}, but the data leaves the direction "
            "open, and the reverse gives another answer. Learn again with the direction that you know: in the search, "
            "expert_knowledge=ExpertKnowledge(required_edges=[(cause, effect)]); in the command, --require FROM TO."
        )


def _warn_of_size(too_large: bool, outcome: str) -> None:
    if too_large:
        warn(
            f"Summing over the other columns would take tables of more than {MOST_QUERY_CELLS:,} cells, so {outcome}. "
            "A lower max_indegree avoids that."
        )


def _warn_of_impossible(impossible: np.ndarray) -> None:
    if impossible.any():
        warn(
            f"{int(impossible.sum()):,} of {len(impossible):,} rows have probability 0 in this network, so their "
            "answers are only those that contradict it least. score_samples gives such rows -inf."
        )


def _warn_of_sampled(sampled: np.ndarray) -> None:
    if sampled.any():
        warn(
            f"In {int(sampled.sum()):,} of {len(sampled):,} rows, summing over the missing cells would take tables of "
            f"more than {answers.MOST_ROW_CELLS:,} cells, so their answers are sampled. "
            "A lower max_indegree avoids that."
        )
