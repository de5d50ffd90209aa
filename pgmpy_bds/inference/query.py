"""One question: the distribution of some variables, given evidence and interventions."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from .answers import posteriors
from .network import LOG_ZERO, MISSING, Network, new_network, parents_of, table_of

MOST_QUERY_CELLS = 2**24  # One question can afford larger tables than each of many rows can.
_ROWS_PER_BATCH = 2**14
_EFFORT = 1000  # Runs of the sampler, times rows, times variables. It takes about as long as the largest exact sum.


class Question(NamedTuple):
    """A network in which all that is given is plain evidence. The variables of the original network come first."""

    network: Network
    row: np.ndarray  # (variables,)


def new_question(network: Network, evidence: Mapping[int, Sequence[int]], do: Mapping[int, int]) -> Question:
    """Variable v is observed to be in one of the distinct states `evidence[v]`, or is set to the state `do[v]`.

    To set a variable is to cut it off from its parents. For "v is in S", v's table becomes P(v | parents, v in S), and
    a new observed child of those parents has the likelihood P(v in S | parents). So a sampler never leaves S.
    The tables of `network` must be those of `with_exact_zeros`.
    """
    n = len(network.n_states)
    single = {v: states[0] for v, states in evidence.items() if len(states) == 1} | dict(do)
    several = {v: list(states) for v, states in evidence.items() if v not in single}
    if do or several:
        parents, tables = [parents_of(network, v) for v in range(n)], [table_of(network, v) for v in range(n)]
        for v in do:
            parents[v], tables[v] = [], np.zeros(network.n_states[v])  # Being set to a state has probability 1.
        for v, states in several.items():
            within = tables[v][:, states]
            tables[v] = np.full_like(tables[v], LOG_ZERO)
            log_total = np.logaddexp.reduce(within, axis=1, keepdims=True)
            tables[v][:, states] = np.where(log_total < LOG_ZERO / 2, -np.log(len(states)), within - log_total)
            parents.append(parents[v])
            tables.append(log_total)
        network = new_network([*network.n_states, *[1] * len(several)], parents)
        network = network._replace(log_p=np.concatenate([table.ravel() for table in tables]))
    row = np.full(len(network.n_states), MISSING, np.uint16)
    row[list(single)], row[n:] = list(single.values()), 0
    return Question(network, row)


def distribution(question: Question, targets: list[int], seed: int) -> tuple[np.ndarray, bool]:
    """The targets' joint probabilities, the last varying fastest, and whether they were sampled.

    By the chain rule: each target is asked for in every possible configuration of those before it.
    """
    network, joint, sampled = question.network, np.ones(1), False
    for i, v in enumerate(targets):
        possible, shape = np.flatnonzero(joint), network.n_states[targets[:i]]
        conditional = np.zeros((len(joint), network.n_states[v]))
        if question.row[v] != MISSING:
            conditional[:, question.row[v]] = 1
        else:
            for first in range(0, len(possible), _ROWS_PER_BATCH):
                batch = possible[first : first + _ROWS_PER_BATCH]
                rows = np.tile(question.row, (len(batch), 1))
                if i:
                    rows[:, targets[:i]] = np.transpose(np.unravel_index(batch, shape))
                conditional[batch], is_sampled = _conditionals(network, rows, v, seed)
                sampled |= is_sampled
        joint = (joint[:, None] * conditional).ravel()
    return joint, sampled


def _conditionals(network: Network, rows: np.ndarray, v: int, seed: int) -> tuple[np.ndarray, bool]:
    """The distribution of v in each row, and whether it was sampled. If so, it is the mean of several runs."""
    first = posteriors(network, rows, v, seed, MOST_QUERY_CELLS)
    if not first.sampled.any():
        return first.probabilities, False
    others = [posteriors(network, rows, v, [seed, run], MOST_QUERY_CELLS) for run in range(1, _EFFORT // rows.size)]
    return np.mean([found.probabilities for found in (first, *others)], axis=0), True
