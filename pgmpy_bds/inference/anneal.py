"""Annealed importance sampling (Neal, 2001), for a component of missing cells that is too large to sum.

A chain starts from the network's own distribution, and Gibbs sweeps follow it as the evidence is given more weight:
its likelihood is raised to a power `beta`, which rises from 0 to 1.
"""

from math import exp, inf, log

import numpy as np

from ..jit.kernels import boolean, inline, inner, signed
from .components import BARREN, OBSERVED, Components
from .exact import MODULUS, Workspace, normalise
from .network import Network, cell_of

N_CHAINS, N_SWEEPS = 500, 10
CELLS_PER_DRAW = 8  # Drawing one variable takes about as long as summing so many cells.
_MULTIPLIER = 48_271  # Park and Miller's.


@inline
def uniform(stream: np.ndarray) -> float:
    """Lehmer's generator. Its products fit in 64 bits, so it also runs uncompiled."""
    stream[0] = stream[0] * _MULTIPLIER % MODULUS
    return stream[0] / MODULUS


@inner
def condition(
    network: Network, plan: Components, space: Workspace, v: int, row: np.ndarray, beta: float, alone: bool
) -> None:
    """Set `space.conditional` to the probabilities of v, given its parents `alone`, or else all the rest of the row.

    The probability of each observed child is raised to the power `beta`.
    """
    r, first = network.n_states[v], network.family_starts[v]
    for k in range(r):
        space.conditional[k] = 0.0
    for at in range(first, first + 1 if alone else network.family_starts[v + 1]):
        f = network.families[at]
        if alone or plan.roles[f] != BARREN:
            base, stride = network.offsets[f], 0
            for i in range(network.starts[f], network.starts[f + 1]):
                if network.members[i] == v:
                    stride = network.strides[i]
                else:
                    base += network.strides[i] * row[network.members[i]]
            power = beta if plan.roles[f] == OBSERVED else 1.0
            for k in range(r):
                space.conditional[k] += power * network.log_p[base + k * stride]
    normalise(space.conditional, signed(0), r)


@inner
def run_chain(network: Network, plan: Components, space: Workspace, g: int, row: np.ndarray) -> float:
    """Fill in component g of the row with one draw, and return the log of its importance weight."""
    log_weight = beta = 0.0
    for sweep in range(N_SWEEPS + 1):
        if sweep:
            rise = (sweep / N_SWEEPS) ** 2 - beta
            beta += rise
            for f in range(len(row)):
                step = plan.step_of[plan.bucket_of[f]] if plan.bucket_of[f] >= 0 else -1
                if plan.roles[f] == OBSERVED and plan.bounds[g] <= step < plan.bounds[g + 1]:
                    log_weight += rise * network.log_p[cell_of(network, f, row)]
        for s in range(plan.bounds[g], plan.bounds[g + 1]):
            v = plan.steps[s]
            condition(network, plan, space, v, row, beta, sweep == 0)
            k, left = 0, uniform(space.stream) - space.conditional[0]
            while left > 0 and k + 1 < network.n_states[v]:
                k += 1
                left -= space.conditional[k]
            row[v] = k
    return log_weight


@inner
def estimate(network: Network, plan: Components, space: Workspace, g: int, row: np.ndarray) -> float:
    """What `collect` and `distribute` give, estimated from many chains."""
    for v in range(len(row)):
        space.chain_row[v] = row[v]
    log_total = -inf
    for chain in range(N_CHAINS):
        log_weight = run_chain(network, plan, space, g, space.chain_row)
        peak = max(log_total, log_weight)
        log_total = peak + log(exp(log_total - peak) + exp(log_weight - peak))
        share = exp(log_weight - log_total)
        for s in range(plan.bounds[g], plan.bounds[g + 1]):
            v = plan.steps[s]
            condition(network, plan, space, v, space.chain_row, 1.0, boolean(False))
            for k in range(network.n_states[v]):
                at = space.belief_starts[v] + k
                space.beliefs[at] = share * space.conditional[k] + ((1 - share) * space.beliefs[at] if chain else 0.0)
    return log_total - log(N_CHAINS)
