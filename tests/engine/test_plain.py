"""Plain Python and compiled code give the same bits, so no result depends on how a job ran."""

import itertools

import numpy as np
import pandas as pd
import pytest

from pgmpy_bds import BDeuScore, BDsScore, FastHillClimbSearch, NetworkLearner, OrderSearch, edge_probabilities
from pgmpy_bds.engine.board import new_board
from pgmpy_bds.jit.kernels import Kernel, policy
from pgmpy_bds.search.problem import pose
from tests.reference import ALL_SCORES, make_score, random_data


@pytest.fixture
def both_ways(monkeypatch):
    def run(job):
        monkeypatch.setattr(policy, "plain_seconds", 0.0)
        for plain_only in True, False:
            monkeypatch.setattr(policy, "plain_only", plain_only)
            yield job()

    return run


def tied_table(seed, n_columns, n_rows):
    """Copies, a relabelled copy, a parity and a constant, which make many graphs tie."""
    data = random_data(seed, n_columns - 4, n_rows, 2 + seed % 4)
    a, b = (pd.factorize(data.iloc[:, v])[0] for v in (0, 1))
    return data.assign(copy=a, mirror=-b, parity=(a + b) % 2, constant=0)


def row_options(seed, data):
    rng, n = np.random.default_rng(seed), len(data)
    return [
        {},
        {"sample_weight": rng.integers(1, 900, n)},
        {"sample_weight": rng.integers(1, 9, n) / 5},
        {"sample_weight": rng.random(n)},
        {"sample_weight": rng.integers(1, 2**30, n)},
        {"interventions": pd.DataFrame({data.columns[0]: rng.random(n) < 0.3, data.columns[2]: True})},
    ][seed % 6]


SCORES = [*((name, 1) for name in ALL_SCORES), ("bds", "auto"), ("bds", "auto"), ("bdeu", 1e6), ("bdeu", 1e-300)]


@pytest.mark.filterwarnings("ignore:Column .wide. has")
@pytest.mark.parametrize(("name", "alpha"), SCORES)
def test_a_family_and_its_neighbours_get_the_same_scores(name, alpha, both_ways):
    def job():
        found = []
        for seed in range(6):
            n_rows = [400, 1, 60][(seed + len(name)) % 3]
            data = tied_table(seed, 7, n_rows).assign(wide=pd.Categorical(np.arange(n_rows) % 70))
            score = make_score(name, data, alpha, **row_options(seed, data))
            engine, names = pose(OrderSearch(max_indegree=7), score).engine(), data.columns
            board = new_board(3, engine.limits)
            board.size[:], board.parents[:, :2] = [0, 1, 2], [3, 4]
            engine.answer(board, np.arange(3))
            found += [board.scores.tolist(), score.local_score(names[0], names[1:]), score.local_score(names[2], [])]
        return repr(found)  # It shows the numbers' types too.

    plain, compiled = both_ways(job)
    assert plain == compiled


def learned(search, data):
    search.fit(data)
    return list(search.dag_.edges()), list(search.causal_graph_.edges()), search.score_


@pytest.mark.parametrize("seed", range(24))
def test_hill_climbing_finds_the_same_network(seed, both_ways):
    data = tied_table(seed, 6 + seed % 7, [8, 50, 300][seed % 3])

    def job():
        score = BDeuScore(data, **row_options(seed // 2, data)) if seed % 2 else None
        return learned(FastHillClimbSearch(score, tabu_steps=seed % 4, n_restarts=seed % 2, random_state=seed), data)

    plain, compiled = both_ways(job)
    assert plain == compiled


@pytest.mark.parametrize(("seed", "n_columns"), [(0, 6), (1, 7), (2, 6), (3, 6), (4, 11)])
def test_the_search_over_orders_finds_the_same_network(seed, n_columns, both_ways):
    data = tied_table(seed, n_columns, 80)
    plain, compiled = both_ways(lambda: learned(OrderSearch("bdeu" if seed % 2 else None, random_state=seed), data))
    assert plain == compiled


@pytest.mark.parametrize("n_plain_calls", [3, 9, 40, 70, 200])
def test_a_search_may_change_to_compiled_code_at_any_task(n_plain_calls, monkeypatch):
    data = tied_table(n_plain_calls, 12, 2000)
    search, calls, choose = OrderSearch(BDsScore(data), n_jobs=2), itertools.count(), Kernel.choose
    monkeypatch.setattr(policy, "plain_seconds", 0.0)
    expected = learned(search, data)

    def choose_late(kernel, arguments):
        monkeypatch.setattr(policy, "plain_only", next(calls) < n_plain_calls)
        return choose(kernel, arguments)

    monkeypatch.setattr(policy, "plain_only", True)
    monkeypatch.setattr(Kernel, "choose", choose_late)
    assert learned(search, data) == expected and not policy.plain_only


@pytest.mark.filterwarnings("ignore:The chains disagree")
@pytest.mark.parametrize("seed", range(2))
def test_a_learner_gives_the_same_answers_and_probabilities(seed, both_ways):
    data = tied_table(seed, 6, 40).drop(columns="constant")
    holes = data.mask(np.random.default_rng(seed).random(data.shape) < 0.1)

    def job():
        learner, search = NetworkLearner(FastHillClimbSearch()).fit(holes), OrderSearch()
        answers = learner.score_samples(holes), learner.predict_proba(holes, "parity"), learner.impute(holes)
        arcs = edge_probabilities(search, data.iloc[:, :3], n_samples=4 if seed else None)
        return [table.to_numpy().tolist() for table in (*answers, arcs)]

    plain, compiled = both_ways(job)
    assert plain == compiled


@pytest.mark.parametrize("seed", range(6))
def test_a_family_has_the_same_parts(seed, both_ways):
    data = tied_table(seed, 6, 100)

    def job():
        family = BDsScore(data, "auto", **row_options(seed, data)).family(data.columns[0], data.columns[1:3])
        return repr([family.log_evidence, family.log_me, family.n_observed, family.probabilities().tolist()])

    plain, compiled = both_ways(job)
    assert plain == compiled
