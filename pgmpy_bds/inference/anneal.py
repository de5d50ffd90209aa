"""A short annealed Gibbs chain, which draws one filling of a component of missing cells that is too large to sum.

The chain starts from the network's own distribution, and its sweeps follow that as the evidence is given more weight:
its likelihood is raised to a power `beta`, which rises from 0 to 1 (Neal, 2001).

A *component* is a set of a row's holes that depend on each other, given the observed cells. A *sweep* draws each of
them once. `plan.roles` tells which variables are observed, and which are *barren*: missing, with no observed
descendant, and so without a bearing on the others.
"""

import numpy as np

from ..jit.kernels import inline, inner, signed
from .components import BARREN, OBSERVED, Components
from .exact import MODULUS, Workspace, normalise
from .network import Network

N_SWEEPS = 10
CELLS_PER_DRAW = 8  # Drawing one variable takes about as long as summing so many cells.
_MULTIPLIER = 48_271  # Park and Miller's.


@inline
def uniform(stream: np.ndarray) -> float:
    """A number between 0 and 1, by Lehmer's generator, whose state is `stream[0]`."""
    stream[0] = stream[0] * _MULTIPLIER % MODULUS  # The product fits in 64 bits, so this also runs uncompiled.
    return stream[0] / MODULUS


@inner
def condition(
    network: Network, plan: Components, space: Workspace, v: int, row: np.ndarray, beta: float, alone: bool
) -> None:
    """Set `space.conditional` to the probabilities of v, given its parents `alone`, or else all the rest of the row.

    The probability of each observed child is raised to the power `beta`.
    """
    r = network.n_states[v]
    for k in range(r):
        space.conditional[k] = 0.0
    first = network.family_starts[v]  # `families` lists v's own family here, and then those of its children.
    end = first + 1 if alone else network.family_starts[v + 1]
    for at in range(first, end):
        f = network.families[at]  # A family has the number of its child.
        if alone or plan.roles[f] != BARREN:
            # With the other members as in the row, the cell for v = k is `log_p[base + k * stride]`.
            base = network.offsets[f]
            stride = 0
            for i in range(network.starts[f], network.starts[f + 1]):
                if network.members[i] == v:
                    stride = network.strides[i]
                else:
                    base += network.strides[i] * row[network.members[i]]
            power = beta if plan.roles[f] == OBSERVED else 1.0
            for k in range(r):
                space.conditional[k] += power * network.log_p[base + k * stride]
    normalise(space.conditional, signed(0), r)  # From logarithms to probabilities. `signed` casts to int64.


@inner
def run_chain(network: Network, plan: Components, space: Workspace, g: int, row: np.ndarray) -> None:
    """Fill in component g of the row with one draw."""
    for sweep in range(N_SWEEPS + 1):
        beta = (sweep / N_SWEEPS) ** 2  # Squared, so that it rises slowly at first.
        for s in range(plan.bounds[g], plan.bounds[g + 1]):  # The component's variables, parents first.
            v = plan.steps[s]
            condition(network, plan, space, v, row, beta, sweep == 0)
            k = 0
            # Take the states' probabilities off a random number until it is used up.
            left = uniform(space.stream) - space.conditional[0]
            while left > 0 and k + 1 < network.n_states[v]:
                k += 1
                left -= space.conditional[k]
            row[v] = k
