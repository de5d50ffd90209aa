"""The sampler, on components that could also be summed."""

import numpy as np
import pytest

from pgmpy_bds.inference import particles
from pgmpy_bds.inference.answers import likeliest, log_likelihoods, posteriors
from pgmpy_bds.inference.network import MISSING, new_network, with_exact_zeros
from pgmpy_bds.jit.kernels import policy

from .networks import random_network, random_rows


def hidden_chain(n, stay, see):
    """A Markov chain of n variables with three states, and then a noisy copy of each."""
    parents = [[], *([v] for v in range(n - 1)), *([v] for v in range(n))]
    step, copy = (np.where(np.eye(3), p, (1 - p) / 2) for p in (stay, see))
    tables = np.concatenate([np.full(3, 1 / 3), np.tile(step.ravel(), n - 1), np.tile(copy.ravel(), n)])
    return new_network([3] * (2 * n), parents).with_tables(tables), step, copy


def forward_backward(step, copy, seen):
    """The posterior of each hidden state, and the log-likelihood."""
    forward, backward = [copy[:, seen[0]] / 3], [np.ones(3)]
    for ahead, behind in zip(seen[1:], seen[:0:-1], strict=True):
        forward.append(forward[-1] @ step * copy[:, ahead])
        backward.append(step @ (copy[:, behind] * backward[-1]))
    likelihood = forward[-1].sum()
    return np.array(forward) * backward[::-1] / likelihood, np.log(likelihood)


def test_the_quick_exponential_is_close_and_keeps_a_zero():
    x = -np.geomspace(1e-6, 599, 200)
    assert [particles.quick_exp(own) for own in x] == pytest.approx(np.exp(x), abs=1e-9)
    assert [particles.quick_exp(own) for own in (0.0, -1e100)] == [1, 0]


def test_a_long_run_of_evidence_is_followed_from_its_start_to_its_end():
    """Without resampling one particle would be left, and without the sweeps few at the start."""
    n = 150
    network, step, copy = hidden_chain(n, 0.6, 0.7)
    seen = np.random.default_rng(0).integers(3, size=n)
    expected, log_likelihood = forward_backward(step, copy, seen)
    rows = np.array([[MISSING] * n + seen.tolist()], np.uint16)
    for v in range(0, n, 10):
        found = posteriors(network, rows, v, seed=v, most_cells=4)
        assert found.sampled[0] and found.probabilities[0] == pytest.approx(expected[v], abs=0.025)
    assert log_likelihoods(network, rows, most_cells=4).log_likelihoods[0] == pytest.approx(log_likelihood, abs=0.5)
    clear = np.sort(expected)[:, -1] - np.sort(expected)[:, -2] > 0.06
    assert (likeliest(network, rows, most_cells=4).likeliest[0, :n] == expected.argmax(axis=1))[clear].all()


def test_exact_copies_which_no_sweep_can_move_are_weighted_by_the_evidence():
    network, step, copy = hidden_chain(12, 1.0, 0.45)
    seen = [0, 0, 1, 2, 1, 0, 1, 0, 2, 0, 1, 2]
    rows = np.array([[MISSING] * 12 + seen], np.uint16)
    found = posteriors(with_exact_zeros(network), rows, 0, most_cells=4)
    assert found.sampled[0]
    assert found.probabilities[0] == pytest.approx(forward_backward(step, copy, seen)[0][0], abs=0.03)


def test_plain_python_samples_the_same_bits(monkeypatch):
    monkeypatch.setattr(particles, "N_PARTICLES", 16)
    rng = np.random.default_rng(0)
    network, _ = random_network(rng, 9, 0.6, 3, 2, concentration=0.2)
    rows = random_rows(rng, network, 6, 0.6)
    compiled = posteriors(network, rows, 4, most_cells=4)
    monkeypatch.setattr(policy, "plain_only", True)
    plain = posteriors(network, rows, 4, most_cells=4)
    assert plain.sampled.any() and (plain.probabilities == compiled.probabilities).all()


def test_a_rare_state_that_alone_fits_the_evidence_is_not_taken_for_impossible():
    """One particle in 10,000 draws it, so 8 passes of 512 miss it more often than not."""
    rare = 1e-4
    copy = np.eye(2).ravel()
    network = new_network([2] * 4, [[], [0], [1], [2]]).with_tables(np.array([1 - rare, rare, *copy, *copy, *copy]))
    rows = np.array([[MISSING, MISSING, MISSING, 1]], np.uint16)
    for seed in range(10):
        found = log_likelihoods(network, rows, seed, most_cells=2)
        assert found.sampled[0] and found.log_likelihoods[0] == pytest.approx(np.log(rare), abs=2)
        assert posteriors(with_exact_zeros(network), rows, 0, seed, most_cells=2).probabilities[0, 1] > 0.99
