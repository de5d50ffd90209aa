"""Single questions, draws and joint fillings, against the enumerated joint distribution."""

from importlib.resources import files

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import chi2

from pgmpy_bds import read_network
from pgmpy_bds.inference import draws, query
from pgmpy_bds.inference.answers import impossible, likeliest
from pgmpy_bds.inference.joint import fill_jointly
from pgmpy_bds.inference.network import MISSING, new_network, parents_of, table_of, with_exact_zeros

from .networks import cases, consistent, random_network, random_rows


def with_zeros(rng, network):
    """A third of the cells become 0."""
    tables = [np.exp(table_of(network, v)) for v in range(len(network.n_states))]
    tables = [own * ((rng.random(own.shape) > 1 / 3) | (own == own.max(axis=1, keepdims=True))) for own in tables]
    return network.with_tables(np.concatenate([(own / own.sum(axis=1, keepdims=True)).ravel() for own in tables]))


def truncated_product(network, evidence, do):
    """The product of the tables of the variables that are not set, with 0 where it disagrees with what is given."""
    operands, r = [], network.n_states
    for v in range(len(r)):
        family, table = [*parents_of(network, v), v], np.exp(table_of(network, v))
        if v not in do:
            operands += [np.where(table < 1e-299, 0, table).reshape(r[family]), family]
        operands += [np.isin(np.arange(r[v]), do.get(v, evidence.get(v, np.arange(r[v])))).astype(float), [v]]
    return np.einsum(*operands, list(range(len(r))))


def random_conditions(rng, network):
    evidence, do = {}, {}
    for v, r in enumerate(network.n_states.tolist()):
        if (kind := rng.random()) < 0.2:
            do[v] = int(rng.integers(r))
        elif kind < 0.55:
            evidence[v] = rng.permutation(r)[: rng.integers(1, r + 1)].tolist()
    return evidence, do


@given(cases(), st.integers(0, 10**6), st.booleans())
def test_a_query_is_a_sum_over_the_truncated_product(case, seed, zeros):
    rng, n = np.random.default_rng(seed), case[1].ndim
    network = with_zeros(rng, case[0]) if zeros else case[0]
    for _ in range(5):
        (evidence, do), targets = random_conditions(rng, network), rng.permutation(n)[: rng.integers(1, 4)].tolist()
        expected = np.einsum(truncated_product(network, evidence, do), list(range(n)), targets).ravel()
        question = query.new_question(with_exact_zeros(network), evidence, do)
        assert impossible(question.network, question.row[None], 0)[0] == (expected.sum() == 0)
        if expected.sum():
            found, sampled = query.distribution(question, targets, 0)
            assert found == pytest.approx(expected / expected.sum(), abs=1e-12) and not sampled
            assert ((found == 0) == (expected == 0)).all()


@pytest.mark.parametrize("name", ["andes", "diabetes"])
def test_a_large_network_is_summed_exactly_whichever_order_suits_it(name):
    """The smallest table first needs over 2²⁰ cells on andes, and the least fill-in over 2²⁴ on diabetes."""
    learner = read_network(files("pgmpy") / "utils" / "example_models" / f"{name}.bif.gz")
    network, most_cells = learner._network()[1], {"andes": 2**20, "diabetes": 2**24}[name]
    rows = np.full((1, len(network.n_states)), MISSING, np.uint16)
    assert not likeliest(network, rows, most_cells=most_cells).sampled.any()


def test_no_evidence_is_strong_enough_to_leave_a_list_of_states():
    """The children favour state 0 by 10⁶⁰⁰⁰, far past what a float holds."""
    n = 2_000
    tables = np.concatenate([[0.5, 0.2, 0.3], np.tile([0.999, 0.001, 0.001, 0.999, 0.001, 0.999], n)])
    network = with_exact_zeros(new_network([3] + [2] * n, [[], *[[0]] * n]).with_tables(tables))
    question = query.new_question(network, {0: [1, 2]} | {v: [0] for v in range(1, n + 1)}, {})
    assert not impossible(question.network, question.row[None], 0)[0]
    assert query.distribution(question, [0], 0)[0] == pytest.approx([0, 0.4, 0.6], abs=1e-9)
    assert np.bincount(draws.draw(question, 2_000, 0)[0][:, 0]) / 2_000 == pytest.approx([0, 0.4, 0.6], abs=0.04)


def test_draws_fit_their_distribution_as_well_as_independent_ones_and_no_better():
    statistic = freedom = 0
    for seed in range(30):
        rng, n = np.random.default_rng(seed), 20_000
        network = random_network(rng, 6, 0.5, 5, concentration=1.0)[0]
        network = with_zeros(rng, network) if seed % 2 else network
        evidence, do = random_conditions(rng, network)
        if not (expected := truncated_product(network, evidence, do)).any():
            continue
        rows, by_chains = draws.draw(query.new_question(with_exact_zeros(network), evidence, do), n, seed)
        counts, expected = np.zeros_like(expected), n * expected / expected.sum()
        np.add.at(counts, tuple(rows[:, :6].T), 1)
        assert not by_chains and not counts[expected == 0].any()
        common = expected > 5
        statistic += ((counts - expected)[common] ** 2 / expected[common]).sum()
        freedom += (1 - expected[common] / n).sum()
    assert freedom > 500 and 0.001 < chi2.cdf(statistic, freedom) < 0.999


@pytest.mark.parametrize("seed", range(3))
def test_past_the_limit_answers_and_draws_come_from_chains_that_keep_to_the_evidence(monkeypatch, seed):
    monkeypatch.setattr(query, "MOST_QUERY_CELLS", 4)
    monkeypatch.setattr(draws, "MOST_QUERY_CELLS", 4)
    network = random_network(np.random.default_rng(seed), 7, 0.8, 3, 3, concentration=2.0)[0]
    first, second, *_, third, last = network.order.tolist()
    evidence, do = {last: [1], third: [0, 2]}, {first: 1}
    expected = np.einsum(truncated_product(network, evidence, do), list(range(7)), [second, third]).ravel()
    question = query.new_question(with_exact_zeros(network), evidence, do)
    (found, sampled), (rows, by_chains) = (
        query.distribution(question, [second, third], 0),
        draws.draw(question, 4_000, 0),
    )
    assert sampled and by_chains
    drawn = np.bincount(3 * rows[:, second] + rows[:, third], minlength=9) / len(rows)
    for shares, error in (found, 0.003), (drawn, 0.05):
        assert shares == pytest.approx(expected / expected.sum(), abs=error) and not shares[expected == 0].any()


@given(cases(), st.integers(0, 10**6), st.sampled_from([0.0, 0.3]))
def test_the_joint_filling_is_the_most_probable_with_other_missing_cells_summed_over(case, seed, share):
    network, joint, rows = case
    holes = (rows == MISSING) & (np.random.default_rng(seed).random(rows.shape) >= share)
    filled, approximate = fill_jointly(network, rows, holes, 0)
    assert not approximate.any() and (filled == rows)[rows != MISSING].all()
    for row, own, found in zip(rows, holes, filled, strict=True):
        sums = consistent(joint, row).sum(axis=tuple(np.flatnonzero(~own)), keepdims=True)
        assert sums[tuple(np.where(own, found, 0))] == pytest.approx(sums.max(), rel=1e-10)


def test_past_the_limit_the_joint_filling_is_mostly_the_best_and_never_worse_than_cell_by_cell():
    rng, is_best = np.random.default_rng(0), []
    for _ in range(5):
        network, joint = random_network(rng, 9, 0.6, 3, 2)
        rows = random_rows(rng, network, 6, 0.85)
        filled, approximate = fill_jointly(network, rows, rows == MISSING, 0, most_cells=60)
        assert (joint[tuple(filled.T)] >= joint[tuple(likeliest(network, rows, most_cells=60).likeliest.T)]).all()
        is_best += [joint[tuple(filled[i])] == consistent(joint, rows[i]).max() for i in np.flatnonzero(approximate)]
    assert len(is_best) > 15 and np.mean(is_best) > 0.5
