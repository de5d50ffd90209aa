"""Sums over missing cells, against the enumerated joint distribution."""

import time

import numpy as np
import pytest
from hypothesis import given

from pgmpy_bds.inference import solver
from pgmpy_bds.inference.answers import likeliest, log_likelihoods, marginals, posteriors
from pgmpy_bds.inference.batches import Running
from pgmpy_bds.inference.network import MISSING, new_network
from pgmpy_bds.jit.kernels import policy

from .networks import cases, consistent, marginal, random_network, random_rows


@given(cases())
def test_the_likelihood_sums_the_joint_distribution_over_the_missing_cells(case):
    network, joint, rows = case
    answers = log_likelihoods(network, rows)
    assert answers.log_likelihoods == pytest.approx([np.log(consistent(joint, row).sum()) for row in rows], abs=1e-11)
    assert not answers.sampled.any()


@given(cases())
def test_a_posterior_ignores_the_targets_own_cell(case):
    network, joint, rows = case
    for target in range(joint.ndim):
        hidden = np.where(np.arange(joint.ndim) == target, MISSING, rows)
        expected = np.array([marginal(joint, row, target) for row in hidden])
        answers = posteriors(network, rows, target)
        assert answers.probabilities == pytest.approx(expected, abs=1e-12)
        assert answers.likeliest[:, target].tolist() == expected.argmax(axis=1).tolist()


@given(cases())
def test_each_missing_cell_gets_its_most_probable_state(case):
    network, joint, rows = case
    expected = [[marginal(joint, row, v).argmax() for v in range(joint.ndim)] for row in rows]
    assert likeliest(network, rows).likeliest.tolist() == expected


@given(cases())
def test_all_the_marginals_come_at_once(case):
    network, joint, rows = case
    expected = [np.concatenate([marginal(joint, row, v) for v in range(joint.ndim)]) for row in rows]
    assert marginals(network, rows)[0] == pytest.approx(np.array(expected), abs=1e-12)


def test_strong_evidence_each_way_cancels_without_underflow():
    n = 1_000
    tables = np.concatenate([[0.3, 0.7], np.tile([0.999, 0.001, 0.001, 0.999], n)])
    network = new_network([2] * (n + 1), [[], *[[0]] * n]).with_tables(tables)
    rows = np.array([[MISSING] + [0] * (n // 2) + [1] * (n // 2)], np.uint16)
    assert posteriors(network, rows, 0).probabilities[0] == pytest.approx([0.3, 0.7])
    assert log_likelihoods(network, rows).log_likelihoods[0] == pytest.approx(n / 2 * np.log(0.999 * 0.001))


def test_a_long_chain_of_missing_cells_is_summed_exactly():
    n, step = 300, np.array([[0.999, 0.001], [0.002, 0.998]])
    network = new_network([2] * n, [[], *([v] for v in range(n - 1))])
    network = network.with_tables(np.concatenate([[0.5, 0.5], np.tile(step.ravel(), n - 1)]))
    answers = posteriors(network, np.array([[0] + [MISSING] * (n - 1)], np.uint16), n - 1)
    assert answers.probabilities[0] == pytest.approx(np.linalg.matrix_power(step, n - 1)[0], abs=1e-12)
    assert not answers.sampled.any()


@pytest.mark.parametrize("seed", range(3))
def test_a_component_past_the_limit_is_sampled_closely_and_whatever_the_other_rows(seed):
    rng = np.random.default_rng(seed)
    network, joint = random_network(rng, 9, 0.5, 3, 2, concentration=1.0)
    rows = random_rows(rng, network, 6, 0.7)
    rows[:, 4] = MISSING
    answers, sums = posteriors(network, rows, 4, most_cells=4), log_likelihoods(network, rows, most_cells=4)
    assert answers.sampled.any() and sums.sampled.any()
    assert answers.probabilities == pytest.approx(np.array([marginal(joint, row, 4) for row in rows]), abs=0.02)
    assert sums.log_likelihoods == pytest.approx([np.log(consistent(joint, row).sum()) for row in rows], abs=0.1)
    assert (posteriors(network, rows[::-1], 4, most_cells=4).probabilities == answers.probabilities[::-1]).all()


def test_more_rows_than_one_call_of_the_kernel_takes_get_the_same_answers():
    rng = np.random.default_rng(0)
    network, joint = random_network(rng, 8, 1.0, 4, 4)
    rows = random_rows(rng, network, 1_500, 0.8)
    expected = [np.log(joint[tuple(slice(None) if k == MISSING else k for k in row)].sum()) for row in rows]
    assert log_likelihoods(network, rows).log_likelihoods == pytest.approx(expected, abs=1e-11)


def test_no_rows_get_no_answers():
    network, _ = random_network(np.random.default_rng(0), 3, least_states=4)
    assert posteriors(network, np.empty((0, 3), np.uint16), 1).probabilities.shape == (0, 4)


def test_plain_python_asks_for_the_compiler_at_a_large_row_and_gives_the_same_bits_without_it(monkeypatch):
    rng, asked = np.random.default_rng(0), []
    network, _ = random_network(rng, 6, 0.8, 3, 3)
    rows = random_rows(rng, network, 20, 0.5)
    expected = log_likelihoods(network, rows).log_likelihoods
    monkeypatch.setattr(policy, "plain_only", True)
    monkeypatch.setattr(solver, "_SLOW_ROW_CELLS", 10)
    monkeypatch.setattr(solver, "_PLAIN_SECONDS_A_CELL", 1.0)
    monkeypatch.setattr(solver._sum_rows, "expect", asked.append)
    assert (log_likelihoods(network, rows).log_likelihoods == expected).all() and asked[-1] > 10


def test_threads_change_no_answer_and_the_caller_hears_of_sampling_first():
    rng, heard = np.random.default_rng(0), []
    network, _ = random_network(rng, 9, 0.5, 3, 2)
    rows = random_rows(rng, network, 60, 0.5).repeat(2, axis=0)
    alone = posteriors(network, rows, 4, most_cells=20)
    running = Running(n_threads=3, on_planned=heard.append, on_progress=heard.append)
    together = posteriors(network, rows, 4, most_cells=20, running=running)
    assert 0.2 < alone.sampled.mean() < 0.9
    assert all((mine == other).all() for mine, other in zip(alone, together, strict=True))
    quick, sampled, *slow = heard
    assert (sampled == alone.sampled).all()
    assert len(slow) > 3 and quick + sum(slow) == pytest.approx(1)


def test_an_interrupt_ends_the_threads_early(monkeypatch):
    rng, answered = np.random.default_rng(0), []
    network, _ = random_network(rng, 9, 0.9, 3, 3)

    def interrupt(share):
        if answered:
            raise KeyboardInterrupt

    monkeypatch.setattr(solver.Solver, "answer_slow", lambda *_: answered.append(time.sleep(0.01)))
    with pytest.raises(KeyboardInterrupt):
        likeliest(network, random_rows(rng, network, 2_000, 0.6), 0, 4, Running(2, on_progress=interrupt))
    assert len(answered) < 100
