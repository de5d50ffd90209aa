"""Sequential Monte Carlo and Gibbs sweeps, for a component of missing cells that is too large to sum.

A *particle* is one filling of the component. All particles take each step together, so that the processor's vector
instructions serve many at once, and each table is fetched from memory once for all of them.

1. The first pass draws the variables, parents first. A particle is weighted by each observed cell as soon as that
   cell's parents are drawn. When the weights grow uneven, heavy particles are copied in place of light ones (Gordon,
   Salmond and Smith, 1993). The mean weights multiply to an estimate of the likelihood.
2. Gibbs sweeps then draw each variable again, given all the others, which lets the copies drift apart. A variable's
   belief is the mean of the distributions that it is drawn from, which varies less than the draws do.

Where tables hold zeros, an observed cell can rule out every particle. Such a pass is *lost*, and more are then made.

Component g is the variables `plan.steps[bounds[g]:bounds[g + 1]]`, parents first, and a *step* is a place in that list.
Family f is variable f with its parents. A *belief* is a probability given the row, and a *wanted* variable is one whose
beliefs are asked for. `plan.only_wanted` says whether there is any.
"""

from math import exp, inf, log
from typing import NamedTuple

import numpy as np

from ..jit.kernels import boolean, inline, inner
from .anneal import uniform
from .components import OBSERVED, Components
from .exact import Workspace
from .network import Network

# On questionnaires, real tables and textbook networks, fewer particles lost most where tables are nearly deterministic,
# and a second unused sweep gained nothing. `benchmarks/sampling.py` measures the error.
N_PARTICLES = 512  # A power of 2, so that `& (n - 1)` is the remainder by n.
_N_UNUSED_SWEEPS = 1  # These only let the copies drift apart, and add nothing to the beliefs.
_N_USED_SWEEPS = 4
_N_LIKELIHOOD_PASSES = 8  # Sweeps cannot improve a likelihood, so it is the mean of several first passes.
_MOST_PASSES = 128  # While all are lost. It bounds the time of a row that really is impossible.
_LEAST_EVENNESS = 0.5  # Particles are copied when their effective number is below this share, as is usual.
_LEAST_EXPONENT = -600.0  # Below it a probability is 0, well before floats underflow.
_N_SQUARINGS = 10  # In `quick_exp`, whose series is thus taken at x / 1024.
_INDEX_MASK = 2**62 - 1  # It changes no index, but shows numba that none is negative, so that loops can use vectors.


class Particles(NamedTuple):
    """What the sampler writes to. The last axis runs over the particles."""

    states: np.ndarray  # (variables, particles)
    weights: np.ndarray  # (particles,), with a mean of 1
    log_weights: np.ndarray  # (particles,)
    odds: np.ndarray  # (the most states of a variable, particles), of the variable that is being drawn, the largest 1
    log_scales: np.ndarray  # (particles,), the logarithm of what `odds` were divided by
    totals: np.ndarray  # (particles,), of `odds`
    cells: np.ndarray  # (particles,), places in a table
    points: np.ndarray  # (particles,), random numbers
    originals: np.ndarray  # (particles,), the particle of which each is to be a copy
    copies: np.ndarray  # (particles,), of one variable's states
    is_informed: np.ndarray  # (variables,), whether a variable is observed or has an observed descendant
    is_lost: np.ndarray  # (1,), whether the last first pass ruled out every particle


def new_particles(network: Network) -> Particles:
    """Room for any component of the network."""
    n = N_PARTICLES
    n_variables = len(network.n_states)
    return Particles(
        states=np.empty((n_variables, n), np.uint16),
        weights=np.empty(n),
        log_weights=np.empty(n),
        odds=np.empty((network.n_states.max(), n)),
        log_scales=np.empty(n),
        totals=np.empty(n),
        cells=np.empty(n, np.int64),
        points=np.empty(n),
        originals=np.empty(n, np.int64),
        copies=np.empty(n, np.uint16),
        is_informed=np.empty(n_variables, np.bool_),
        is_lost=np.zeros(1, np.bool_),
    )


@inline
def estimate(
    network: Network, plan: Components, space: Workspace, particles: Particles, g: int, row: np.ndarray
) -> float:
    """Set the beliefs of component g and return 0, or if no variable is wanted, return the log of its likelihood."""
    first, end = plan.bounds[g], plan.bounds[g + 1]
    _find_informed(network, plan, particles)
    fewest_passes = 1 if plan.only_wanted else _N_LIKELIHOOD_PASSES
    n_passes = 0
    n_lost = 0
    log_total = -inf  # The log of the sum of the passes' likelihoods.
    while n_passes < fewest_passes or (n_lost == n_passes and n_passes < _MOST_PASSES):
        log_likelihood = _first_pass(network, plan, space, particles, first, end, row)
        peak = max(log_total, log_likelihood)
        log_total = peak + log(exp(log_total - peak) + exp(log_likelihood - peak))
        n_passes += 1
        if particles.is_lost[0]:
            n_lost += 1
    if not plan.only_wanted:
        return log_total - log(n_passes)

    for s in range(first, end):
        v = plan.steps[s]
        for k in range(network.n_states[v]):
            space.beliefs[space.belief_starts[v] + k] = 0.0
    for sweep in range(_N_UNUSED_SWEEPS + _N_USED_SWEEPS):
        for s in range(first, end):
            v = plan.steps[s]
            _condition(network, plan, particles, s, row, boolean(False))
            if sweep >= _N_UNUSED_SWEEPS and plan.wanted[v]:
                _add_beliefs(network, space, particles, v)
            _draw(network, space, particles, v)
    return 0.0


@inner
def _first_pass(
    network: Network, plan: Components, space: Workspace, particles: Particles, first: int, end: int, row: np.ndarray
) -> float:
    """Draw the steps from `first` to `end` in every particle, and return the log of an estimate of the likelihood."""
    _forget_weights(particles)
    particles.is_lost[0] = False
    log_likelihood = 0.0
    for s in range(first, end):
        has_evidence = _condition(network, plan, particles, s, row, boolean(True))
        _draw(network, space, particles, plan.steps[s])
        if has_evidence:
            log_evidence = _reweigh(particles)
            log_likelihood += log_evidence
            if log_evidence < _LEAST_EXPONENT:
                particles.is_lost[0] = True
            if _evenness(particles) < _LEAST_EVENNESS:
                _resample(plan, space, particles, first, s + 1)
    return log_likelihood


@inline
def _find_informed(network: Network, plan: Components, particles: Particles) -> None:
    """Mark the observed variables and their ancestors."""
    n = len(network.order)
    for v in range(n):
        particles.is_informed[v] = plan.roles[v] == OBSERVED
    for at in range(n - 1, -1, -1):  # Children first.
        child = network.order[at]
        if particles.is_informed[child]:
            # Its parents: the last member is the child itself.
            for i in range(network.starts[child], network.starts[child + 1] - 1):
                particles.is_informed[network.members[i]] = True


@inner
def _condition(
    network: Network, plan: Components, particles: Particles, s: int, row: np.ndarray, is_first_pass: bool
) -> bool:
    """Set the odds of the variable of step s in each particle, and return whether any child had a part in them.

    In the first pass a child counts if it is observed, and its other parents are known or drawn. In a sweep it counts
    if it is informed. A child that is not informed sums to 1, and is drawn afresh later in the sweep.
    """
    v = plan.steps[s]
    r = network.n_states[v]
    for k in range(r):
        odds = particles.odds[k]
        for p in range(len(odds)):
            odds[p] = 0.0
    n_children = 0
    for at in range(network.family_starts[v], network.family_starts[v + 1]):
        f = network.families[at]
        if f != v:
            if not particles.is_informed[f] or (is_first_pass and not _is_complete(network, plan, f, s)):
                continue
            n_children += 1
        _add_family(network, plan, particles, f, v, row)
    _exponentiate(particles, r)
    return n_children > 0


@inline
def _is_complete(network: Network, plan: Components, f: int, s: int) -> bool:
    """Whether no member of family f belongs to a step after s. An observed one has the step −1."""
    last = -1
    for i in range(network.starts[f], network.starts[f + 1]):
        last = max(last, plan.step_of[network.members[i]])
    return last <= s


@inline
def _add_family(network: Network, plan: Components, particles: Particles, f: int, v: int, row: np.ndarray) -> None:
    """For each state of v and each particle, add the logarithm of family f's cell to the odds."""
    cells = particles.cells  # A particle's cell for v = k will be `log_p[base + k * own_stride + cells[p]]`.
    for p in range(len(cells)):
        cells[p] = 0
    base = network.offsets[f]
    own_stride = 0
    for i in range(network.starts[f], network.starts[f + 1]):
        u = network.members[i]
        stride = network.strides[i]
        if u == v:
            own_stride = stride
        elif plan.roles[u] == OBSERVED:
            base += stride * row[u]
        else:
            states = particles.states[u]
            for p in range(len(cells)):
                cells[p] += stride * states[p]
    for k in range(network.n_states[v]):
        odds = particles.odds[k]
        start = base + k * own_stride
        for p in range(len(cells)):
            odds[p] += network.log_p[(start + cells[p]) & _INDEX_MASK]


@inline
def _exponentiate(particles: Particles, r: int) -> None:
    """Turn each particle's r logarithms into odds of which the largest is 1, and total them."""
    log_scales = particles.log_scales
    totals = particles.totals
    for p in range(len(totals)):
        log_scales[p] = particles.odds[0, p]
        totals[p] = 0.0
    for k in range(1, r):
        odds = particles.odds[k]
        for p in range(len(totals)):
            log_scales[p] = max(log_scales[p], odds[p])
    for k in range(r):
        odds = particles.odds[k]
        for p in range(len(totals)):
            odds[p] = quick_exp(odds[p] - log_scales[p])
            totals[p] += odds[p]


@inline
def quick_exp(x: float) -> float:
    """eˣ for x ≤ 0, to within 10⁻⁹. Unlike `math.exp`, it can use vectors.

    It takes the start of Taylor's series for a small part of x, and squares that until the part is the whole.
    """
    y = max(x, _LEAST_EXPONENT) / 2**_N_SQUARINGS
    power = 1 + y * (1 + y * (1 / 2 + y * (1 / 6)))
    for _ in range(_N_SQUARINGS):
        power *= power
    return power if x > _LEAST_EXPONENT else 0.0


@inner
def _draw(network: Network, space: Workspace, particles: Particles, v: int) -> None:
    """Draw v in each particle from its odds.

    The particles' random numbers lie evenly between 0 and 1, in a random order, so their luck mostly cancels.
    """
    points = particles.points
    states = particles.states[v]
    n = len(points)
    start = int(n * uniform(space.stream))
    step = int(n * uniform(space.stream)) | 1  # An odd step visits each of the n places once.
    shift = uniform(space.stream)
    for p in range(n):
        place = (start + p * step) & (n - 1)
        points[p] = (place + shift) * (1 / n) * particles.totals[p]
        states[p] = 0
    for k in range(network.n_states[v] - 1):  # The state is the number of those that the point lies beyond.
        odds = particles.odds[k]
        for p in range(n):
            points[p] -= odds[p]
            states[p] += points[p] > 0


@inline
def _add_beliefs(network: Network, space: Workspace, particles: Particles, v: int) -> None:
    """Add one sweep's share to the beliefs of v."""
    factors = particles.points  # The array is free until the next draw.
    n = len(factors)
    for p in range(n):
        factors[p] = particles.weights[p] / particles.totals[p]
    for k in range(network.n_states[v]):
        odds = particles.odds[k]
        total = 0.0
        for p in range(n):
            total += factors[p] * odds[p]
        space.beliefs[space.belief_starts[v] + k] += total / (n * _N_USED_SWEEPS)


@inline
def _forget_weights(particles: Particles) -> None:
    """Give all particles the same weight."""
    for p in range(len(particles.weights)):
        particles.weights[p] = 1.0
        particles.log_weights[p] = 0.0


@inline
def _reweigh(particles: Particles) -> float:
    """Multiply each weight by the probability of the evidence just met. Return the log of its weighted mean."""
    weights = particles.weights
    log_weights = particles.log_weights
    n = len(weights)
    for p in range(n):
        # The total of the odds, before they were scaled, is that probability in this particle.
        log_weights[p] += particles.log_scales[p] + log(particles.totals[p])
    peak = log_weights[0]
    for p in range(n):
        peak = max(peak, log_weights[p])
    total = 0.0
    for p in range(n):
        weights[p] = exp(log_weights[p] - peak)
        total += weights[p]
    log_mean = log(total / n)
    for p in range(n):
        weights[p] *= n / total
        log_weights[p] = log_weights[p] - peak - log_mean
    return peak + log_mean


@inline
def _evenness(particles: Particles) -> float:
    """The effective number of particles, as a share of their number."""
    squares = 0.0
    for weight in particles.weights:
        squares += weight * weight
    return len(particles.weights) / squares


@inline
def _resample(plan: Components, space: Workspace, particles: Particles, first: int, end: int) -> None:
    """Replace the particles, which hold the steps from `first` to `end`, by copies in proportion to their weights."""
    n = len(particles.weights)
    shift = uniform(space.stream)
    original = 0
    reach = particles.weights[0]  # The total weight up to and with `original`.
    for p in range(n):
        # The weights lie end to end, and copy p is of the particle that covers the point p + shift.
        while reach < p + shift and original < n - 1:
            original += 1
            reach += particles.weights[original]
        particles.originals[p] = original
    for s in range(first, end):
        states = particles.states[plan.steps[s]]
        for p in range(n):
            particles.copies[p] = states[particles.originals[p] & _INDEX_MASK]
        for p in range(n):
            states[p] = particles.copies[p]
    _forget_weights(particles)
