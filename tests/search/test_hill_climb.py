import inspect

import networkx as nx
import numpy as np
import pytest
from pgmpy import causal_discovery, estimators
from pgmpy.base import DAG

from pgmpy_bds import BDeuScore, BDJScore, BDsScore, FastHillClimbSearch, HillClimbSearch
from tests.reference import ALL_SCORES, make_score, neighbours, random_data


@pytest.mark.parametrize("name", ALL_SCORES)
@pytest.mark.parametrize("extras", [{}, {"tabu_steps": 8, "tabu_length": 4}, {"n_restarts": 3}])
def test_no_single_move_improves_the_result(name, extras):
    data = random_data(len(name), 9)
    score = make_score(name, data, graph_prior="marginal")
    search = FastHillClimbSearch(score, **extras).fit(data)
    assert search.score_ == pytest.approx(score.score(search.dag_))
    assert max(map(score.score, neighbours(search.dag_))) < search.score_ + 1e-4


@pytest.mark.parametrize("seed", range(8))
def test_each_move_is_the_best_one(seed):
    data = random_data(seed, 8, 500)
    score, start = BDJScore(data), DAG()
    start.add_nodes_from(data)
    start.add_edges_from(
        (x, y) for x, y in nx.gnp_random_graph(data.shape[1], 0.3, seed).edges() for x, y in [data.columns[[x, y]]]
    )
    dag = start
    for n_moves in range(1, 40):
        expected = max(score.score(dag), *map(score.score, neighbours(dag)))
        dag = FastHillClimbSearch(score, start, max_iter=n_moves, epsilon=0).fit(data).dag_
        assert score.score(dag) == pytest.approx(expected, abs=1e-8)


def test_a_local_optimum_with_more_nodes_than_a_word_has_bits():
    data = random_data(0, 80, 400)
    score = BDsScore(data)
    dag = FastHillClimbSearch(score).fit(data).dag_
    assert nx.is_directed_acyclic_graph(dag)
    for y in dag:
        parents = set(dag.predecessors(y))
        for x in set(dag) - nx.descendants(dag, y) - {y}:
            assert score.local_score(y, parents ^ {x}) < score.local_score(y, parents) + 1e-4


@pytest.mark.parametrize("extras", [{"tabu_steps": 30, "tabu_length": 10}, {"n_restarts": 10}])
def test_tabu_steps_and_restarts_never_lose_and_often_win(extras):
    tables = [random_data(seed, 12, 1000) for seed in range(10)]
    gains = np.array(
        [FastHillClimbSearch(**extras).fit(d).score_ - FastHillClimbSearch().fit(d).score_ for d in tables]
    )
    assert gains.min() > -1e-8 and (gains > 1).sum() >= 3


def test_tabu_steps_choose_among_losing_moves_by_their_exact_scores():
    class InPython(BDsScore):
        def local_score(self, variable, parents):
            return super().local_score(variable, parents)

    for seed in range(12):
        data = random_data(seed, 9, 400)
        scores = [kind(data, "auto", graph_prior="sparse") for kind in (BDsScore, InPython)]
        compiled, expected = (FastHillClimbSearch(s, max_indegree=4, tabu_steps=30).fit(data).score_ for s in scores)
        assert compiled == pytest.approx(expected, abs=1e-7)


def test_epsilon_and_max_iter_stop_the_climb():
    data = random_data(0)
    assert len(FastHillClimbSearch(max_iter=2).fit(data).dag_.edges()) == 2
    assert not FastHillClimbSearch(epsilon=1e9).fit(data).dag_.edges()


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (FastHillClimbSearch, causal_discovery.HillClimbSearch),
        (HillClimbSearch.estimate, estimators.HillClimbSearch.estimate),
    ],
)
def test_the_arguments_and_defaults_are_pgmpys(ours, theirs):
    own, expected = ([(p.name, p.default) for p in inspect.signature(f).parameters.values()] for f in (ours, theirs))
    assert own[: len(expected)] == expected


def test_the_fitted_attributes_are_pgmpys():
    data = random_data(0, 3).astype(str)
    ours, theirs = (cls(BDJScore(data)).fit(data) for cls in (FastHillClimbSearch, causal_discovery.HillClimbSearch))
    assert set(vars(theirs)) <= set(vars(ours))
    assert ours.adjacency_matrix_.equals(theirs.adjacency_matrix_.loc[data.columns, data.columns])
    assert ours.feature_names_in_.tolist() == theirs.feature_names_in_.tolist()


def test_the_adapter_returns_the_same_dag():
    data = random_data(1)
    dag = HillClimbSearch(data).estimate(scoring_method=BDsScore(data), max_indegree=1)
    assert type(dag) is DAG and dag.edges() == FastHillClimbSearch("bds", max_indegree=1).fit(data).dag_.edges()
    states = dict.fromkeys(data, range(40))
    expected = FastHillClimbSearch(BDeuScore(data, state_names=states)).fit(data).dag_
    assert HillClimbSearch(data, state_names=states).estimate("bdeu").edges() == expected.edges()
