import numpy as np
import pandas as pd
import pytest
from pgmpy.base import DAG
from pgmpy.causal_discovery import ExpertKnowledge

from pgmpy_bds import BDsScore, FastHillClimbSearch, OrderSearch
from pgmpy_bds.search.order import exact, store
from tests.reference import ALL_SCORES, best_score, make_score, neighbours, random_data


@pytest.mark.parametrize("seed", range(40))
def test_up_to_ten_variables_the_optimum_is_found(seed):
    data = random_data(seed, 6 + seed % 5, [60, 300, 2000][seed % 3])
    score = make_score(ALL_SCORES[seed % len(ALL_SCORES)], data, graph_prior=["sparse", "uniform"][seed % 2])
    assert OrderSearch(score).fit(data).score_ == pytest.approx(best_score(score), abs=1e-7)


def test_where_graphs_tie_the_exact_search_keeps_that_of_hill_climbing():
    rng = np.random.default_rng(0)
    data = pd.DataFrame({"a": rng.integers(3, size=300)})
    for parent, child in "ab", "bc", "cd":  # A chain, whose four equivalent DAGs have one BDeu.
        data[child] = np.where(rng.random(300) < 0.7, data[parent], rng.integers(3, size=300))
    for root, arcs in {"a": ["ab", "bc", "cd"], "c": ["ba", "cb", "cd"], "d": ["ba", "cb", "dc"]}.items():
        found = OrderSearch("bdeu", start_dag=DAG(arcs)).fit(data).dag_
        assert found.get_roots() == [root]


def test_the_optimum_is_found_under_constraints():
    data = random_data(0, 7)
    score, knowledge = (BDsScore(data), ExpertKnowledge(required_edges=[("v5", "v0")], forbidden_edges=[("v0", "v1")]))

    def allowed(child, parents):
        return len(parents) <= 2 and (child != "v0" or "v5" in parents) and (child != "v1" or "v0" not in parents)

    found = OrderSearch(score, expert_knowledge=knowledge, max_indegree=2).fit(data).score_
    assert found == pytest.approx(best_score(score, allowed))


def test_the_walks_alone_nearly_always_find_the_optimum(monkeypatch):
    monkeypatch.setattr(exact, "MOST_NODES", 0)
    scores = [BDsScore(random_data(seed, 9, 500), graph_prior="sparse") for seed in range(20)]
    assert sum(OrderSearch(score).fit(score.data).score_ > best_score(score) - 1e-7 for score in scores) >= 18


@pytest.mark.parametrize("name", ALL_SCORES)
def test_it_ends_at_a_local_optimum_no_lower_than_hill_climbing(name):
    data = random_data(len(name), 13, 200)
    score = make_score(name, data)
    search = OrderSearch(score, n_restarts=1).fit(data)
    assert search.score_ == pytest.approx(score.score(search.dag_))
    assert search.score_ >= FastHillClimbSearch(score).fit(data).score_
    assert max(map(score.score, neighbours(search.dag_))) < search.score_ + 1e-4


def test_more_effort_never_scores_less():
    data = random_data(1, 40, 1000)
    scores = [OrderSearch(n_restarts=n).fit(data).score_ for n in (0, 2, 6)]
    assert FastHillClimbSearch().fit(data).score_ + 1 < scores[0] <= scores[1] <= scores[2]


@pytest.mark.parametrize("n_columns", [8, 30])
@pytest.mark.parametrize("seconds", [1e-9, 0.05])
def test_a_time_limit_ends_endless_restarts_with_a_good_graph(n_columns, seconds):
    data = random_data(1, n_columns)
    assert OrderSearch(time_limit=seconds).fit(data).score_ >= FastHillClimbSearch().fit(data).score_


@pytest.mark.parametrize("limit", ["_MOST_SETS", "_MOST_CANDIDATES"])
def test_a_store_that_fills_up_still_gives_a_local_optimum(limit, monkeypatch):
    score = BDsScore(random_data(2, 14, 2000))
    monkeypatch.setattr(store, limit, 3)
    search = OrderSearch(score).fit(score.data)
    assert search.score_ >= FastHillClimbSearch(score).fit(score.data).score_
    assert max(map(score.score, neighbours(search.dag_))) < search.score_ + 1e-4


def test_parents_that_help_only_as_a_pair_are_mostly_found():
    n_found = 0
    for seed in range(10):
        data = pd.DataFrame(np.random.default_rng(seed).integers(2, size=(300, 12)))
        data[0] = data[1] ^ data[2]
        n_found += len(OrderSearch().fit(data).dag_.subgraph([0, 1, 2]).edges()) == 2
    assert n_found >= 8


def test_a_seed_gives_the_network_that_it_gave_in_the_last_release():
    """The scores are those that b9b5d53 gives. On so few rows, each seed ends at another network."""
    data, released = random_data(1, 60, 100), [-4981.0275, -4978.1826, -4992.0022, -4996.7012]
    found = [OrderSearch(random_state=seed).fit(data).score_ for seed in range(4)]
    assert found == pytest.approx(released, abs=1e-3)


@pytest.mark.parametrize("alpha", [1.0, "auto"])
def test_a_wide_table_with_large_counts_gets_the_scores_own_values(alpha):
    score = BDsScore(random_data(0, 50, 4000), alpha, graph_prior="sparse")
    search = OrderSearch(score).fit(score.data)
    assert search.score_ == pytest.approx(score.score(search.dag_), abs=1e-7)
