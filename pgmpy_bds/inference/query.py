"""One question: the distribution of some variables, given evidence and interventions.

Variables and states are numbers here. `LOG_ZERO` is the huge negative number that stands for ln 0. An answer is
*sampled* if its exact sum would take tables of over `MOST_QUERY_CELLS` cells.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from .answers import marginals, posteriors
from .exact import Seed
from .network import LOG_ZERO, MISSING, Network, new_network, parents_of, table_of

MOST_QUERY_CELLS = 2**24  # One question can afford larger tables than each of many rows can.
_ROWS_PER_BATCH = 2**14  # Bounds the memory for a question with very many configurations of its targets.
# A sampled answer is the mean of several runs, as many as keep runs × rows × variables within this. They then take less
# time than the largest exact sum.
_EFFORT = 4000

# What is observed of one variable: the distinct states that it may have, or a positive likelihood for each of those.
Observation = Sequence[int] | Mapping[int, float]


class Question(NamedTuple):
    """A network that is rewritten so that all that is given is one row of observed states.

    The variables of the original network come first, and any that the rewriting adds come after them.
    """

    network: Network
    row: np.ndarray  # (variables,), the state of each, or MISSING


def new_question(network: Network, evidence: Mapping[int, Observation], do: Mapping[int, int]) -> Question:
    """Of variable v, `evidence[v]` is observed, or it is set to the state `do[v]`.

    The tables of `network` must be those of `with_exact_zeros`, in which an impossible state has `LOG_ZERO`.
    """
    n_variables = len(network.n_states)
    known = {v: next(iter(states)) for v, states in evidence.items() if len(states) == 1}
    known.update(do)
    uncertain = {v: observation for v, observation in evidence.items() if v not in known}
    if do or uncertain:
        network = _rewired(network, uncertain, do)
    row = np.full(len(network.n_states), MISSING, np.uint16)
    row[list(known)] = list(known.values())
    row[n_variables:] = 0  # Each added variable is observed in its only state.
    return Question(network=network, row=row)


def _rewired(network: Network, uncertain: Mapping[int, Observation], do: Mapping[int, int]) -> Network:
    """The network with each variable of `do` cut off from its parents, and each observation e taken into the tables.

    The table of the observed variable v becomes P(v | parents, e), and those parents get a new child of one state,
    whose table is P(e | parents). A child of v would do for an exact sum, but this way a sampler never leaves the
    states that e allows.
    """
    variables = range(len(network.n_states))
    n_states = network.n_states.tolist()
    parents = [parents_of(network, v) for v in variables]
    tables = [table_of(network, v) for v in variables]  # Log probabilities, configurations × states.
    for v in do:
        parents[v] = []
        tables[v] = np.zeros(n_states[v])  # Being set to a state has probability 1.
    for v, observation in uncertain.items():
        tables[v], log_chance = _given_observation(tables[v], observation)
        n_states.append(1)
        parents.append(parents[v])
        tables.append(log_chance)
    log_p = np.concatenate([table.ravel() for table in tables])
    return new_network(n_states, parents)._replace(log_p=log_p)


def _given_observation(table: np.ndarray, observation: Observation) -> tuple[np.ndarray, np.ndarray]:
    """From ln P(v | parents), configurations × states: ln P(v | parents, e) and ln P(e | parents)."""
    states = list(observation)
    log_joint = table[:, states]
    if isinstance(observation, Mapping):
        log_joint = log_joint + np.log(list(observation.values()))
    log_chance = np.logaddexp.reduce(log_joint, axis=1, keepdims=True)
    # `LOG_ZERO` is finite, and sums move it a little. An impossible configuration never counts, so it gets the uniform.
    is_impossible = log_chance < LOG_ZERO / 2
    given = np.full_like(table, LOG_ZERO)
    given[:, states] = np.where(is_impossible, -np.log(len(states)), log_joint - log_chance)
    return given, log_chance


def distribution(question: Question, targets: list[int], seed: int) -> tuple[np.ndarray, bool]:
    """The targets' joint probabilities, the last varying fastest, and whether they were sampled.

    By the chain rule: each target is asked for in every possible configuration of those before it.
    """
    network = question.network
    joint = np.ones(1)  # Of the targets so far.
    any_sampled = False
    for i, v in enumerate(targets):
        conditional = np.zeros((len(joint), network.n_states[v]))
        if question.row[v] != MISSING:
            conditional[:, question.row[v]] = 1
        else:
            possible = np.flatnonzero(joint)  # The numbers of the earlier targets' configurations that can occur.
            for first in range(0, len(possible), _ROWS_PER_BATCH):
                batch = possible[first : first + _ROWS_PER_BATCH]
                rows = _rows_with(question, targets[:i], batch)
                run = partial(_conditionals, network, rows, v)
                conditional[batch], is_sampled = _averaged(run, rows.size, seed)
                any_sampled |= is_sampled
        joint = (joint[:, None] * conditional).ravel()
    return joint, any_sampled


def joints_with(network: Network, v: int, marginal: np.ndarray, seed: int) -> tuple[list[np.ndarray], bool]:
    """For every variable its joint distribution with v, its states × those of v; and whether they were sampled.

    `marginal` is the distribution of v. One pass for each state of v serves all the variables.
    """
    possible = np.flatnonzero(marginal)
    rows = np.full((len(possible), len(network.n_states)), MISSING, np.uint16)
    rows[:, v] = possible
    run = partial(marginals, network, rows, most_cells=MOST_QUERY_CELLS)
    given_v, is_sampled = _averaged(run, rows.size, seed)  # (v's possible states, the states of all variables)
    joints = np.zeros((network.n_states.sum(), len(marginal)))
    joints[:, possible] = given_v.T * marginal[possible]
    return np.split(joints, np.cumsum(network.n_states)[:-1]), is_sampled


def _rows_with(question: Question, variables: list[int], configurations: np.ndarray) -> np.ndarray:
    """A copy of the question's row for each of the numbered `configurations` of the `variables`."""
    rows = np.tile(question.row, (len(configurations), 1))
    if variables:
        states = np.unravel_index(configurations, question.network.n_states[variables])
        rows[:, variables] = np.transpose(states)
    return rows


def _conditionals(network: Network, rows: np.ndarray, v: int, seed: Seed) -> tuple[np.ndarray, np.ndarray]:
    """The distribution of v in each row, and which rows were sampled."""
    found = posteriors(network, rows, v, seed, MOST_QUERY_CELLS)
    return found.probabilities, found.sampled


def _averaged(run: Callable[[Seed], tuple[np.ndarray, np.ndarray]], n_cells: int, seed: int) -> tuple[np.ndarray, bool]:
    """The probabilities from `run`, and whether they were sampled. If so, they are the mean of several runs.

    `run` takes a seed, and gives probabilities for some rows and which rows were sampled. `n_cells` is rows ×
    variables.
    """
    first, sampled = run(seed)
    if not sampled.any():
        return first, False
    others = [run([seed, number])[0] for number in range(1, _EFFORT // n_cells)]
    return np.mean([first, *others], axis=0), True
