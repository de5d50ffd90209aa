import threading

import duckdb
import joblib
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from distributed import Client, LocalCluster
from pgmpy.causal_discovery import ExpertKnowledge
from pgmpy.structure_score import K2

from pgmpy_bds import BDsScore, FastHillClimbSearch, OrderSearch, edge_strength
from pgmpy_bds.examples import anes96
from pgmpy_bds.uncertainty import bootstrap
from tests.reference import random_data

DATA = random_data(0, 6, 150)


def by_pair(strengths):
    return strengths.set_index(["source", "target"])


@pytest.mark.parametrize("weights", [None, np.linspace(0.5, 1.5, 1000)])
def test_a_collider_is_directed_and_a_lone_edge_is_not(weights):
    rng = np.random.default_rng(0)
    data = pd.DataFrame(rng.integers(2, size=(1000, 4)), columns=["a", "b", "d", "alone"])
    data = data.assign(c=data["a"] + data["b"], e=data["d"] ^ (rng.random(1000) < 0.1))
    table = by_pair(edge_strength(OrderSearch(BDsScore(data, sample_weight=weights, graph_prior=0.001)), data, 20))
    assert len(table) == 30
    assert table.loc["a", "c"].tolist() == [1, 1] and table.loc["c", "a"].tolist() == [1, 0]
    assert table.loc["d", "e"].tolist() == [1, 0.5] and table.xs("alone")["strength"].max() < 0.2


@pytest.mark.parametrize(("alpha", "weight"), [(1, 1.0), ("auto", 0.5)])
def test_weights_give_the_strengths_of_copied_rows(alpha, weight):
    rng, search = np.random.default_rng(1), FastHillClimbSearch(BDsScore(DATA, alpha), max_indegree=2)
    states, joined = BDsScore(DATA).state_names, 0
    for _ in range(400):
        rows = DATA.sample(frac=1, replace=True, random_state=rng)
        score = BDsScore(rows, alpha, states, sample_weight=np.full(len(rows), weight))
        arcs = FastHillClimbSearch(score, max_indegree=2, return_type="dag").fit(score.data).adjacency_matrix_
        joined = joined + (arcs + arcs.T) / 400
    found = by_pair(edge_strength(search, DATA, 400))["strength"]
    assert found.between(0.2, 0.8).any() and (found - joined.stack().loc[found.index]).abs().max() < 0.12


def test_repeated_rows_are_not_learned_by_heart():
    table = by_pair(edge_strength(OrderSearch(), anes96(), 10))
    assert table.xs("TVnews")["strength"].max() < 0.5 < table.loc[("PID", "vote"), "strength"]


@pytest.mark.parametrize("n_states", [2, 4, 7])
def test_noise_gets_next_to_no_strength(n_states):
    data = pd.DataFrame(np.random.default_rng(0).integers(n_states, size=(400, 12)))
    assert edge_strength(OrderSearch(), data, 20)["strength"].mean() < 0.03


def test_constraints_fix_strength_and_direction():
    knowledge = ExpertKnowledge(required_edges=[("v3", "v0")], forbidden_edges=[("v0", "v1"), ("v1", "v0")])
    table = by_pair(edge_strength(FastHillClimbSearch(expert_knowledge=knowledge), DATA, 10))
    assert table.loc["v3", "v0"].tolist() == [1, 1] and table.loc[("v0", "v1"), "strength"] == 0


@pytest.mark.parametrize("search", [FastHillClimbSearch(), OrderSearch()])
def test_one_seed_gives_one_answer_on_every_backend(search):
    expected = edge_strength(search, DATA, 12, n_jobs=1)
    assert edge_strength(search, DATA[::-1], 12, n_jobs=3).equals(expected)
    assert not edge_strength(search, DATA, 12, random_state=1).equals(expected)
    with joblib.parallel_config(backend="loky", max_nbytes=0):
        assert edge_strength(search, DATA, 12, n_jobs=2).equals(expected)
    for backend in "multiprocessing", "sequential", "threading":
        with joblib.parallel_config(backend=backend, n_jobs=2):
            assert edge_strength(search, DATA, 12).equals(expected)
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(**options) as cluster, Client(cluster) as client, joblib.parallel_config(backend="dask"):
        assert edge_strength(search, DATA, 12).equals(expected)
        assert sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values()) > 0
    assert not hasattr(search, "dag_")


@pytest.mark.parametrize("n_jobs", [1, 3])
def test_joblibs_configured_number_of_workers_is_respected(n_jobs, monkeypatch):
    together, resample, threads = threading.Barrier(n_jobs, timeout=60), bootstrap._resample, set()

    def watched(*task):
        threads.add(threading.get_ident())
        together.wait()
        return resample(*task)

    monkeypatch.setattr(bootstrap, "_resample", watched)
    with joblib.parallel_config(backend="threading", n_jobs=n_jobs):
        edge_strength(FastHillClimbSearch(), DATA, 6)
    assert len(threads) == n_jobs


def test_counts_from_a_database_stand_in_for_the_rows():
    counts = duckdb.from_df(DATA).aggregate(f"{', '.join(DATA)}, count(*) AS n").df()
    weights = counts.pop("n")
    assert len(counts) < len(DATA)
    search = OrderSearch(BDsScore(counts, "auto", graph_prior="sparse", sample_weight=weights))
    assert nx.utils.graphs_equal(search.fit(counts).dag_, OrderSearch().fit(DATA).dag_)
    assert edge_strength(search, counts, 10).equals(edge_strength(OrderSearch(), DATA, 10))


def test_a_scores_settings_are_applied_to_the_data_given():
    other = random_data(1, 6, 150)
    found = edge_strength(FastHillClimbSearch(BDsScore(DATA, 5)), other, 10)
    assert found.equals(edge_strength(FastHillClimbSearch(BDsScore(other, 5)), other, 10))


def test_bad_arguments_are_named():
    with pytest.raises(TypeError, match="search must"):
        edge_strength(OrderSearch, DATA)
    with pytest.raises(TypeError, match="K2 cannot take"):
        edge_strength(OrderSearch(K2(DATA)), DATA)
    with pytest.raises(ValueError, match="n_boot"):
        edge_strength(OrderSearch(), DATA, 0)
