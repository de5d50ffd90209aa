"""Counting each subset once gives the scores that counting each family gives."""

import numpy as np
import pandas as pd
import pytest
from pgmpy.base import DAG
from pgmpy.causal_discovery import ExpertKnowledge

from pgmpy_bds import BDsScore, FastHillClimbSearch, OrderSearch
from pgmpy_bds.engine import timing
from pgmpy_bds.jit.kernels import policy
from pgmpy_bds.search.order import exact
from pgmpy_bds.search.problem import pose
from tests.reference import ALL_SCORES, best_score, make_score, random_data

N_ROWS = 700
RNG = np.random.default_rng(0)
DATA = random_data(0, 4, N_ROWS, 5).assign(wide=RNG.integers(70, size=N_ROWS), constant=0)
OPTIONS = {
    "plain": {},
    "whole weights": {"sample_weight": RNG.integers(0, 900, N_ROWS)},
    "weights beyond 32 bits": {"sample_weight": RNG.integers(1, 2**30, N_ROWS)},
    "halves": {"sample_weight": RNG.integers(1, 4, N_ROWS) / 2},
    "fractional weights": {"sample_weight": RNG.lognormal(size=N_ROWS)},
    "weights that sum to 1": {"sample_weight": RNG.dirichlet(np.ones(N_ROWS))},
    "one tiny weight": {"sample_weight": np.append(RNG.random(N_ROWS - 1), 1e-30)},
    "interventions": {"interventions": pd.DataFrame({"v0": RNG.random(N_ROWS) < 0.3, "v2": True})},
}
SCORES = [*((name, 1) for name in ALL_SCORES), ("bds", "auto"), ("bdeu", 1e-8), ("bdeu", 1000), ("bdeu", 1e6)]


def all_scores(search, score, n_threads=1):
    problem = pose(search, score)
    engine = problem.engine(n_threads=n_threads)
    return problem.variables, exact.family_scores(engine, engine.limits)


def one_by_one(score, names, is_legal=lambda child, parents: True):
    expected = np.full((len(names), 2 ** len(names)), -np.inf)
    for v, subset in np.ndindex(expected.shape):
        parents = [name for x, name in enumerate(names) if subset >> x & 1]
        if names[v] not in parents and is_legal(names[v], parents):
            expected[v, subset] = score.local_score(names[v], parents)
    return expected


@pytest.mark.parametrize(("name", "alpha"), SCORES)
@pytest.mark.parametrize("options", OPTIONS)
def test_every_family_gets_its_local_score(name, alpha, options):
    score = make_score(name, DATA, alpha, **OPTIONS[options])
    names, found = all_scores(OrderSearch(max_indegree=9), score)
    np.testing.assert_allclose(found, one_by_one(score, names), rtol=1e-11, atol=1e-9)


@pytest.mark.parametrize("name", ["bds", "k2", "bic"])
@pytest.mark.parametrize("options", ["plain", "halves", "fractional weights", "interventions"])
def test_the_counts_are_shared_and_the_bits_depend_on_neither_threads_nor_compiling(name, options, monkeypatch):
    score = make_score(name, DATA, "auto" if name == "bds" else 1, **OPTIONS[options])
    monkeypatch.setattr(exact, "_score_on_board", None)
    monkeypatch.setattr(timing, "_WORTH_A_THREAD", 1e-9)
    expected = all_scores(OrderSearch(), score)[1]
    assert np.array_equal(all_scores(OrderSearch(), score, n_threads=3)[1], expected)
    monkeypatch.setattr(policy, "plain_only", True)
    assert np.array_equal(all_scores(OrderSearch(), score)[1], expected)


@pytest.mark.parametrize("name", ["bdeu", "k2"])
def test_only_the_families_that_the_constraints_allow_are_scored(name):
    score = make_score(name, random_data(1, 8))
    knowledge = ExpertKnowledge(required_edges=[("v5", "v0"), ("v6", "v0")], forbidden_edges=[("v0", "v1")])

    def is_legal(child, parents):
        has_required = child != "v0" or {"v5", "v6"} <= set(parents)
        return len(parents) <= 3 and has_required and (child != "v1" or "v0" not in parents)

    names, found = all_scores(OrderSearch(expert_knowledge=knowledge, max_indegree=3), score)
    np.testing.assert_allclose(found, one_by_one(score, names, is_legal), rtol=1e-11)


def test_a_table_over_the_limit_is_scored_only_if_its_parents_are_required():
    data = pd.DataFrame(np.random.default_rng(0).integers(30, size=(200, 4)), columns=list("abcd"))
    score = BDsScore(data, "auto")
    search = OrderSearch(expert_knowledge=ExpertKnowledge(required_edges=[("a", "d"), ("b", "d")]))

    def is_legal(child, parents):  # 30² cells are under 100 for each row, and 30³ are not.
        return parents == ["a", "b"] if child == "d" else len(parents) <= 1

    names, found = all_scores(search, score)
    np.testing.assert_allclose(found, one_by_one(score, names, is_legal), rtol=1e-11)


def test_a_start_with_a_table_over_the_limit_is_climbed_from():
    data = pd.DataFrame(np.random.default_rng(0).integers(30, size=(3000, 4)), columns=list("abcd"))
    data["d"] = data["a"]
    data["c"] = data["c"] + 30 * (data["b"] % 2)
    start = DAG([("a", "c"), ("b", "c"), ("d", "c")])
    score = BDsScore(data, "auto", graph_prior="sparse")
    search = OrderSearch(score, start_dag=start).fit(data)
    assert search.score_ == pytest.approx(score.score(search.dag_))
    assert search.score_ >= FastHillClimbSearch(score, start).fit(data).score_ - 1e-8


def test_columns_with_too_many_states_for_the_bins_are_counted_family_by_family():
    rng = np.random.default_rng(0)
    data = pd.DataFrame({name: pd.Categorical(rng.integers(400, size=900)) for name in "abc"})
    score = BDsScore(data)
    assert pose(OrderSearch(), score).engine().score_by_subsets(np.ones((3, 8), np.bool_)) is None
    assert OrderSearch(score).fit(data).score_ == pytest.approx(best_score(score))
