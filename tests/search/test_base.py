"""What holds for both searches. Twelve columns are enough for `OrderSearch` to walk."""

import copy
import pickle
import sys
import threading
import time
import warnings
from itertools import permutations

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import sklearn
from pgmpy import config, estimators, structure_score
from pgmpy.base import DAG, PDAG
from pgmpy.causal_discovery import ExpertKnowledge

from pgmpy_bds import BDeuScore, BDsScore, FastHillClimbSearch, OrderSearch
from pgmpy_bds.engine import engines, timing
from tests.reference import neighbours, random_data

DATA = random_data(0, 12, 400)
pytestmark = pytest.mark.parametrize("Search", [FastHillClimbSearch, OrderSearch])


def dag_of(arcs):
    dag = DAG(arcs)
    dag.add_nodes_from(DATA)
    return dag


@pytest.mark.parametrize("seed", range(12))
def test_every_constraint_holds_and_no_legal_move_improves(Search, seed):
    rng = np.random.default_rng(seed)
    data = random_data(seed, [7, 12][seed % 2], 400)
    a, b, c, d, e = rng.permutation(data.columns)[:5].tolist()
    required, tiers = {(a, b), (b, c)}, [[a, d], [c, e]]
    forbidden = set(list(Search().fit(data).dag_.edges())[::2]) - required
    space = {pair for pair in permutations(data, 2) if rng.random() < 0.8} | required
    knowledge = ExpertKnowledge(forbidden, required, tiers, space)
    before, score = copy.deepcopy(vars(knowledge)), BDsScore(data)
    legal = space - forbidden - {(late, early) for early in tiers[0] for late in tiers[1]}

    def allowed(dag):
        return required <= set(dag.edges()) <= legal and max(n for _, n in dag.in_degree()) <= 2

    extras = {"tabu_steps": 5 * (seed % 3)} if Search is FastHillClimbSearch else {}
    search = Search(score, expert_knowledge=knowledge, max_indegree=2, n_restarts=seed % 4, **extras).fit(data)
    assert allowed(search.dag_) and nx.is_directed_acyclic_graph(search.dag_)
    assert max(map(score.score, neighbours(search.dag_, allowed))) < search.score_ + 1e-4
    assert set(search.causal_graph_.edges()) <= legal and required <= search.causal_graph_.directed_edges
    assert vars(knowledge) == before


def test_the_start_is_used_and_not_modified(Search):
    best = OrderSearch(n_restarts=20).fit(DATA)
    arcs = list(best.dag_.edges())
    assert Search(start_dag=best.dag_).fit(DATA).score_ >= best.score_ - 1e-9
    banned = Search(start_dag=best.dag_, expert_knowledge=ExpertKnowledge(forbidden_edges=arcs[:1])).fit(DATA)
    assert arcs[0] not in banned.dag_.edges() and list(best.dag_.edges()) == arcs


@pytest.mark.parametrize(("data", "most"), [(DATA, 0), (DATA[["v0"]], None), (DATA[:1], None), (DATA * 0, None)])
def test_no_useful_move_is_no_error(Search, data, most):
    search = Search(max_indegree=most).fit(data)
    assert list(search.dag_) == list(search.causal_graph_) == list(data) and not search.dag_.edges()


@pytest.mark.parametrize("weights", [np.ones(400), np.linspace(0.1, 2, 400)])
def test_threads_row_order_and_slices_do_not_change_the_graph(Search, weights, monkeypatch):
    extras = {"n_restarts": 1} | ({"tabu_steps": 5} if Search is FastHillClimbSearch else {})
    expected = Search(BDeuScore(DATA, sample_weight=weights), n_jobs=1, **extras).fit(DATA)
    monkeypatch.setattr(timing, "_WORTH_A_THREAD", 1e-9)
    monkeypatch.setattr(timing, "SLICE_SECONDS", 1e-4)
    found = Search(BDeuScore(DATA[::-1], sample_weight=weights[::-1]), n_jobs=3, **extras).fit(DATA[::-1])
    assert list(found.dag_.edges()) == list(expected.dag_.edges()) and found.score_ == expected.score_


@pytest.mark.parametrize("theirs", [structure_score.BDeu, estimators.BDeu])
def test_pgmpys_own_scores_work(Search, theirs):
    data = DATA.iloc[:, :4].astype(str)
    found, expected = Search(theirs(data)).fit(data), Search(BDeuScore(data, 10)).fit(data)
    assert found.dag_.edges() == expected.dag_.edges() and found.score_ == pytest.approx(expected.score_)


def test_a_subclass_with_its_own_local_score_is_obeyed(Search):
    class Dearer(BDsScore):
        def local_score(self, variable, parents):
            return super().local_score(variable, parents) + len(parents) * np.log(0.01 / 2 / 0.99)

    assert (
        Search(Dearer(DATA)).fit(DATA).dag_.edges() == Search(BDsScore(DATA, graph_prior=0.01)).fit(DATA).dag_.edges()
    )


def test_names_and_the_default_stand_for_scores(Search):
    assert Search().fit(DATA).score_ == Search(BDsScore(DATA, "auto", graph_prior="sparse")).fit(DATA).score_
    assert Search("BDeu").fit(DATA).score_ == Search(BDeuScore(DATA)).fit(DATA).score_
    small = DATA.iloc[:, :3].astype(str)
    search = Search("aic-d").fit(small)
    assert search.score_ == pytest.approx(structure_score.AIC(small).score(search.dag_))


def test_a_score_that_holds_other_rows_keeps_its_result_but_warns(Search):
    search = Search(BDsScore(DATA))
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        expected = search.fit(DATA.copy()).score_
        search.fit(DATA.iloc[::-1, ::-1])
    for other in DATA[:200], DATA.assign(v0=DATA["v0"].to_numpy()[::-1]):
        with pytest.warns(UserWarning, match="leak.*NetworkLearner"):
            assert search.fit(other).score_ == expected


def test_the_default_learns_under_one_arc_from_noise_on_average(Search):
    rng, widths = np.random.default_rng(0), [[2] * 8, [3] * 20, [5] * 16, [7] * 10, [9] * 12, [60, 2, 3, 4, 5, 6, 3, 9]]
    samples = [rng.integers(n_states, size=(n, len(n_states))) for n_states in widths for n in (200, 500, 1000, 2000)]
    assert np.mean([len(Search().fit(pd.DataFrame(sample)).dag_.edges()) for sample in samples]) <= 1


@pytest.mark.parametrize("n_others", [6, 14])
def test_a_column_of_many_states_leaves_the_defaults_tables_small(Search, n_others):
    data = random_data(3, n_others, 450, 7).assign(firm=np.random.default_rng(0).integers(140, size=450))
    dag, n_states = Search().fit(data).dag_, data.nunique()
    assert max(n_states[[node, *dag.predecessors(node)]].prod() for node in dag) <= 100 * len(data)


def test_fitted_attributes_agree_whatever_the_labels_and_column_order(Search):
    data = DATA.set_axis([("t", 1), 0, *DATA.columns[2:]], axis=1).mask(np.eye(400, 12, dtype=bool))
    search = Search(BDsScore(data.iloc[:, ::-1], missing="state")).fit(data)
    assert isinstance(search.causal_graph_, PDAG) and list(search.dag_) == list(data)
    assert set(search.causal_graph_.edges()) == set(search.dag_.to_pdag().edges())
    assert (
        search.adjacency_matrix_.to_numpy() == nx.to_numpy_array(search.causal_graph_, list(data), weight=None)
    ).all()


def test_an_experiment_orients_an_arc(Search):
    rng = np.random.default_rng(0)
    cause, marks = rng.integers(2, size=600), np.arange(600) < 300
    data = pd.DataFrame({"effect": np.where(marks, rng.integers(2, size=600), cause), "cause": cause})
    score = BDsScore(data, interventions=pd.DataFrame({"effect": marks}))
    assert list(Search(score).fit(data).causal_graph_.edges()) == [("cause", "effect")]


def test_scikit_learns_conventions(Search):
    search = Search(BDsScore(DATA), max_indegree=2, return_type="dag")
    assert not [name for name in vars(search) if name.endswith("_")]
    twin = sklearn.clone(search).set_params(scoring_method__equivalent_sample_size=5).fit(DATA)
    assert twin.score_ == Search(BDsScore(DATA, 5), max_indegree=2).fit(DATA).score_
    assert search.scoring_method.equivalent_sample_size == 1
    assert pickle.loads(pickle.dumps(twin)).score(true_graph=twin.dag_) == 0


def test_progress_moves_and_obeys_pgmpys_switch(Search, capsys):
    Search().fit(DATA)
    config.set_show_progress(True)
    Search(show_progress=False).fit(DATA)
    assert capsys.readouterr() == ("", "")
    Search().fit(DATA)
    last = capsys.readouterr().err.split("\r")[-1]
    assert "families" in last and ": 0.00 families" not in last


def test_ctrl_c_ends_every_thread(Search, monkeypatch):
    calls, threads = [], set(sys._current_frames())

    def tick(self, original=engines.Engine.tick):
        calls.append(None)
        if len(calls) > 50 and threading.current_thread() is threading.main_thread():
            raise KeyboardInterrupt
        original(self)

    monkeypatch.setattr(engines.Engine, "tick", tick)
    with pytest.raises(KeyboardInterrupt):
        Search(n_restarts=10**9, n_jobs=2).fit(DATA)
    deadline = time.monotonic() + 5  # A thread with nothing left to do may yet have to be scheduled.
    while set(sys._current_frames()) - threads and time.monotonic() < deadline:
        time.sleep(0.001)
    assert set(sys._current_frames()) <= threads


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        *[
            ({"expert_knowledge": ExpertKnowledge(**knowledge), "max_indegree": 1}, ValueError, words)
            for knowledge, words in [
                ({"required_edges": [("v0", "v1")], "forbidden_edges": [("v0", "v1")]}, "forbidden_edges rules out"),
                ({"required_edges": [("v0", "v1")], "temporal_order": [["v1"], ["v0"]]}, "temporal_order rules out"),
                ({"required_edges": [("v0", "v1")], "search_space": [("v1", "v0")]}, "search_space rules out"),
                ({"required_edges": [("v0", "v1"), ("v1", "v0")]}, "cycle"),
                ({"required_edges": [("v0", "v0")]}, "cycle"),
                ({"required_edges": [("v0", "v1"), ("v2", "v1")]}, "'v1' 2 parents, but max_indegree is 1"),
                ({"forbidden_edges": [("v0", "nope")]}, "forbidden_edges names 'nope'"),
                ({"temporal_order": [["nope"]]}, "temporal_order names 'nope'"),
                ({"required_edges": ("v0", "v1")}, "pairs"),
            ]
        ],
        (
            {"start_dag": dag_of([("v0", "v1")]), "expert_knowledge": ExpertKnowledge(None, [("v1", "v0")])},
            ValueError,
            "cycle",
        ),
        ({"start_dag": dag_of([("v0", "v1")]), "max_indegree": 0}, ValueError, "max_indegree"),
        ({"start_dag": DAG([("v0", "v1")])}, ValueError, "start_dag"),
        ({"scoring_method": BDsScore(DATA.iloc[:, 1:])}, ValueError, "other columns"),
        ({"scoring_method": "best"}, ValueError, "'bds'"),
        ({"scoring_method": BDsScore}, TypeError, "scoring_method"),
        ({"expert_knowledge": {}}, TypeError, "expert_knowledge"),
        *[
            ({name: value}, ValueError, name)
            for name, value in {"return_type": "x", "n_jobs": 0, "n_restarts": -1, "max_indegree": -1}.items()
        ],
    ],
)
def test_bad_arguments_are_named(Search, options, error, words):
    search = Search(**options)
    with pytest.raises(error, match=words):
        search.fit(DATA)
