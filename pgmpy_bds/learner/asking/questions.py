"""The questions that a fitted `NetworkLearner` answers."""

from collections.abc import Hashable, Mapping
from math import prod
from typing import Any

import numpy as np
import pandas as pd

from ...checks import listing, seed, warn, whole
from ...inference import answers
from ...inference.draws import draw
from ...inference.network import with_exact_zeros
from ...inference.query import MOST_QUERY_CELLS, Question, distribution, new_question
from ..model import States, from_model
from .conditions import check_column, read_conditions
from .directions import Roles, arcs_that_matter
from .filling import raw_column, state_index
from .many_rows import ManyRows

Conditions = Mapping[Any, Any] | None
_MOST_ANSWERS = 2**20  # Configurations of the targets of one query.


class Questions(ManyRows):
    """The half of `NetworkLearner` that reads the fitted attributes, and sets none."""

    causal_graph_: Any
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
