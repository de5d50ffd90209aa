"""Variable elimination within one component of missing cells, in logarithms so that nothing underflows.

A *component* is a set of a row's holes that depend on each other. In its plan, step s sums out the variable `steps[s]`.
The step's table covers its *scope*, `scopes[s, :widths[s]]`: that variable, which varies fastest, and some later ones.
The result is a *message*, which a later step multiplies in. A variable's *bucket* holds the families of which it is the
first member to be summed out, and its *beliefs* are its probabilities given the row.
"""

import mmap
from collections.abc import Sequence
from math import exp, log
from typing import NamedTuple

import numpy as np

from ..jit.kernels import inline, inner, signed
from .components import Components
from .network import MISSING, Network

Seed = int | Sequence[int]
MODULUS = 2**31 - 1  # A prime, for Lehmer's random generator in `anneal.py`.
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
    stream: np.ndarray  # (1,), the state of the random generator


def new_stream(seed: Seed) -> np.ndarray:
    """The first state of the kernels' random generator, as an array that they can write to."""
    return np.random.default_rng(seed).integers(1, MODULUS, 1)


def new_workspace(network: Network, most_cells: int, seed: Seed) -> Workspace:
    """Room for any component of up to `most_cells` cells."""
    r = network.n_states
    # Private memory with no file (−1) for three arrays. NumPy would ask for huge pages, which are slow to clear.
    memory = mmap.mmap(-1, 3 * most_cells * np.dtype(float).itemsize, access=mmap.ACCESS_COPY)
    tables, message, cell_index = np.frombuffer(memory).reshape(3, most_cells)
    return Workspace(
        tables=tables,
        message=message,
        cell_index=cell_index.view(np.int64),  # An int64 takes the same 8 bytes as a float.
        strides=np.zeros(len(r), np.int64),
        beliefs=np.empty(r.sum()),
        belief_starts=np.cumsum(r) - r,
        conditional=np.empty(r.max()),
        stream=new_stream(seed),
    )


@inner
def normalise(values: np.ndarray, first: int, end: int) -> float:
    """Turn logarithms into probabilities, and return the logarithm of their total."""
    peak = values[first]
    for c in range(first + 1, end):
        peak = max(peak, values[c])
    total = 0.0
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
        values[c] = 1.0 if c == best else 0.0
    return peak


@inline
def _index_cells(network: Network, plan: Components, space: Workspace, s: int, base: int) -> None:
    """Set `space.cell_index`: for each cell of step s, its place in a table over some of the step's variables.

    That table begins at `base`, and has `space.strides`, which this sets back to 0.
    """
    index = space.cell_index
    index[0] = base
    length = 1  # The cells over the variables so far. Each further state of the next one repeats them, a stride on.
    for i in range(plan.widths[s]):
        v = plan.scopes[s, i]
        stride = space.strides[v]
        space.strides[v] = 0
        for c in range(length, length * network.n_states[v]):
            index[c] = index[c - length] + stride
        length *= network.n_states[v]


@inner
def _index_message(network: Network, plan: Components, space: Workspace, s: int) -> int:
    """Return the step that receives the message of step s, and index that step's cells by their place in the message.

    It is the earliest step of the message's variables.
    """
    receiver = len(plan.steps)  # Later than any step.
    stride = 1
    for i in range(1, plan.widths[s]):
        v = plan.scopes[s, i]
        receiver = min(receiver, plan.step_of[v])
        space.strides[v] = stride
        stride *= network.n_states[v]
    _index_cells(network, plan, space, receiver, signed(0))  # `signed` casts to int64.
    return receiver


@inline
def _add_family(network: Network, plan: Components, space: Workspace, s: int, f: int, row: np.ndarray) -> None:
    """Add the logarithms of family f, at the row's observed states, to the table of step s."""
    base = network.offsets[f]  # Where its table begins in `log_p`. Each observed member moves that on by its stride.
    for i in range(network.starts[f], network.starts[f + 1]):
        u = network.members[i]
        if row[u] == MISSING:
            space.strides[u] = network.strides[i]
        else:
            base += network.strides[i] * row[u]
    _index_cells(network, plan, space, s, base)
    place = plan.table_starts[s]
    for c in range(plan.sizes[s]):
        space.tables[place + c] += network.log_p[space.cell_index[c]]


@inner
def collect(network: Network, plan: Components, space: Workspace, g: int, row: np.ndarray) -> float:
    """The log of the sum, over component g, of the product of its families.

    Each step's table is left holding the probabilities of its variable, given the later ones and the row. For a
    maximised variable the sum is a maximum, and the best state has probability 1.
    """
    tables = space.tables
    last = plan.bounds[g + 1] - 1
    # All the component's tables, which begin at 0, start as ln 1.
    for c in range(plan.table_starts[last] + plan.sizes[last]):
        tables[c] = 0.0
    for s in range(plan.bounds[g], last + 1):
        # 1. Multiply in the families of the bucket. The messages of earlier steps are there already.
        v = plan.steps[s]
        for at in range(network.family_starts[v], network.family_starts[v + 1]):
            f = network.families[at]
            if plan.bucket_of[f] == v:
                _add_family(network, plan, space, s, f, row)

        # 2. Sum v out, in each configuration j of the rest of the scope.
        r = network.n_states[v]
        for j in range(plan.sizes[s] // r):
            start = plan.table_starts[s] + j * r
            if plan.maximise and plan.wanted[v]:
                space.message[j] = _maximise(tables, start, start + r)
            else:
                space.message[j] = normalise(tables, start, start + r)

        # 3. Pass the result on. That of the last step is a single number.
        if s < last:
            receiver = _index_message(network, plan, space, s)
            place = plan.table_starts[receiver]
            for c in range(plan.sizes[receiver]):
                tables[place + c] += space.message[space.cell_index[c]]
    return space.message[0]


@inner
def distribute(network: Network, plan: Components, space: Workspace, g: int) -> None:
    """After `collect`, turn each table of component g into its scope's joint probabilities, and set the beliefs."""
    tables = space.tables
    message = space.message
    last = plan.bounds[g + 1] - 1
    for s in range(last, plan.bounds[g] - 1, -1):
        v = plan.steps[s]
        r = network.n_states[v]
        n_configurations = plan.sizes[s] // r

        # 1. Find the probability of each configuration of the rest of the scope, from the receiver's finished table.
        if s == last:
            message[0] = 1.0
        else:
            for j in range(n_configurations):
                message[j] = 0.0
            receiver = _index_message(network, plan, space, s)
            place = plan.table_starts[receiver]
            for c in range(plan.sizes[receiver]):
                message[space.cell_index[c]] += tables[place + c]

        # 2. Multiply by the probabilities of v given that configuration.
        place = plan.table_starts[s]
        for k in range(r):
            total = 0.0
            for j in range(n_configurations):
                tables[place + j * r + k] *= message[j]
                total += tables[place + j * r + k]
            space.beliefs[space.belief_starts[v] + k] = total
