"""Variable elimination within one component of missing cells, in logarithms so that nothing underflows."""

import mmap
from collections.abc import Sequence
from math import exp, log
from typing import NamedTuple

import numpy as np

from ..jit.kernels import inline, inner, signed
from .components import Components
from .network import MISSING, Network

Seed = int | Sequence[int]
MODULUS = 2**31 - 1  # Of the random generator.
TIE = 1e-12  # States whose probabilities differ by no more than rounding tie, and the first wins.


class Workspace(NamedTuple):
    """What the kernels write to. Pages that no component reaches cost no memory."""

    tables: np.ndarray  # (most_cells,), those of one component's steps
    message: np.ndarray  # (most_cells,), from one step to a later one: a value for each configuration of its scope
    cell_index: np.ndarray  # (most_cells,), the result of `_index_cells`
    strides: np.ndarray  # (variables,), in the table that `_index_cells` is to address. All 0 between calls.
    beliefs: np.ndarray  # (states of all variables,), with P(v = k) at `belief_starts[v] + k`
    belief_starts: np.ndarray  # (variables,)
    conditional: np.ndarray  # (the most states of a variable,), the distribution from which one is drawn
    chain_row: np.ndarray  # (variables,), the state of a Gibbs chain
    stream: np.ndarray  # (1,), the state of the random generator


def new_workspace(network: Network, most_cells: int, seed: Seed) -> Workspace:
    r, n = network.n_states, len(network.n_states)
    # NumPy would ask for huge pages, and clearing three of those takes longer than most questions do.
    memory = np.frombuffer(mmap.mmap(-1, 3 * 8 * most_cells, access=mmap.ACCESS_COPY)).reshape(3, most_cells)
    steps = memory[0], memory[1], memory[2].view(np.int64), np.zeros(n, np.int64)
    draws = np.empty(r.max()), np.empty(n, np.uint16), np.random.default_rng(seed).integers(1, MODULUS, 1)
    return Workspace(*steps, np.empty(r.sum()), np.cumsum(r) - r, *draws)


@inner
def normalise(values: np.ndarray, first: int, end: int) -> float:
    """Turn logarithms into probabilities, and return the logarithm of their total."""
    peak, total = values[first], 0.0
    for c in range(first + 1, end):
        peak = max(peak, values[c])
    for c in range(first, end):
        values[c] = exp(values[c] - peak)
        total += values[c]
    for c in range(first, end):
        values[c] /= total
    return peak + log(total)


@inline
def _maximise(values: np.ndarray, first: int, end: int) -> float:
    """As `normalise`, but the largest gets all the probability, and its own logarithm is returned."""
    best = first
    for c in range(first + 1, end):
        if values[c] > values[best] + TIE:
            best = c
    peak = values[best]
    for c in range(first, end):
        values[c] = c == best
    return peak


@inline
def _index_cells(network: Network, plan: Components, space: Workspace, s: int, base: int) -> None:
    """For each cell of step s, its place in a table over fewer variables, which `space.strides` describes."""
    index, length = space.cell_index, 1
    index[0] = base
    for i in range(plan.widths[s]):
        v = plan.scopes[s, i]
        stride, space.strides[v] = space.strides[v], 0
        for c in range(length, length * network.n_states[v]):
            index[c] = index[c - length] + stride
        length *= network.n_states[v]


@inner
def _index_message(network: Network, plan: Components, space: Workspace, s: int) -> int:
    """Return the step that receives the message of step s, with the place in the message of each of its cells."""
    receiver, stride = len(plan.steps), 1
    for i in range(1, plan.widths[s]):
        v = plan.scopes[s, i]
        receiver = min(receiver, plan.step_of[v])
        space.strides[v] = stride
        stride *= network.n_states[v]
    _index_cells(network, plan, space, receiver, signed(0))
    return receiver


@inner
def collect(network: Network, plan: Components, space: Workspace, g: int, row: np.ndarray) -> float:
    """The log of the sum, over component g, of the product of its families.

    Each step's table is left holding the probabilities of its variable, given the later ones and the row. For a
    maximised variable the sum is a maximum, and the best state has probability 1.
    """
    tables, index, last = space.tables, space.cell_index, plan.bounds[g + 1] - 1
    for c in range(plan.table_starts[last] + plan.sizes[last]):
        tables[c] = 0.0
    for s in range(plan.bounds[g], last + 1):
        v, place = plan.steps[s], plan.table_starts[s]
        for at in range(network.family_starts[v], network.family_starts[v + 1]):
            f = network.families[at]
            if plan.bucket_of[f] == v:
                base = network.offsets[f]
                for i in range(network.starts[f], network.starts[f + 1]):
                    u = network.members[i]
                    if row[u] == MISSING:
                        space.strides[u] = network.strides[i]
                    else:
                        base += network.strides[i] * row[u]
                _index_cells(network, plan, space, s, base)
                for c in range(plan.sizes[s]):
                    tables[place + c] += network.log_p[index[c]]
        r = network.n_states[v]
        for j in range(plan.sizes[s] // r):
            start = place + j * r
            if plan.maximise and plan.wanted[v]:
                space.message[j] = _maximise(tables, start, start + r)
            else:
                space.message[j] = normalise(tables, start, start + r)
        if s < last:
            receiver = _index_message(network, plan, space, s)
            for c in range(plan.sizes[receiver]):
                tables[plan.table_starts[receiver] + c] += space.message[index[c]]
    return space.message[0]


@inner
def distribute(network: Network, plan: Components, space: Workspace, g: int) -> None:
    """After `collect`, set the beliefs of every variable of component g."""
    tables, message, last = space.tables, space.message, plan.bounds[g + 1] - 1
    for s in range(last, plan.bounds[g] - 1, -1):
        v, place = plan.steps[s], plan.table_starts[s]
        r, start = network.n_states[v], space.belief_starts[v]
        for j in range(plan.sizes[s] // r):
            message[j] = s == last
        if s < last:
            receiver = _index_message(network, plan, space, s)
            for c in range(plan.sizes[receiver]):
                message[space.cell_index[c]] += tables[plan.table_starts[receiver] + c]
        for k in range(r):
            total = 0.0
            for j in range(plan.sizes[s] // r):
                tables[place + j * r + k] *= message[j]
                total += tables[place + j * r + k]
            space.beliefs[start + k] = total
