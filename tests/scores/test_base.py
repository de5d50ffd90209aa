import copy
import math
import multiprocessing
import pickle
from concurrent.futures import ThreadPoolExecutor
from itertools import combinations

import joblib
import numpy as np
import pandas as pd
import pytest
import sklearn
from pgmpy import causal_discovery, estimators, metrics
from pgmpy.base import DAG
from pgmpy.structure_score import BaseStructureScore

from pgmpy_bds import BDeuScore, BDlaScore, BDsScore, K2Score, MEScore
from tests.reference import ALL_SCORES, make_score, neighbours, random_data

DATA = random_data(0, 4).astype(str)


@pytest.mark.parametrize("name", ALL_SCORES)
def test_scores_work_in_pgmpys_searches_and_metrics(name):
    data = DATA.iloc[:, :3]
    score = make_score(name, data, graph_prior="sparse")
    assert isinstance(score, BaseStructureScore) and isinstance(score, estimators.StructureScore)
    old = estimators.HillClimbSearch(data).estimate(scoring_method=score, tabu_length=0)
    new = causal_discovery.HillClimbSearch(score, return_type="dag", tabu_length=0).fit(data).causal_graph_
    for dag in old, new:
        assert max(map(score.score, neighbours(dag))) < score.score(dag) + 1e-4
    best = estimators.ExhaustiveSearch(data, scoring_method=score, use_cache=False).estimate()
    assert metrics.StructureScore(score)(data, new) == score.score(new)
    assert score.score(best) >= score.score(old) - 1e-9


def test_both_kinds_of_ges_find_what_they_find_with_pgmpys_bdeu():
    ours, theirs = BDeuScore(DATA, 10), estimators.BDeu(DATA)
    expected = {frozenset(edge) for edge in estimators.GES(DATA).estimate(theirs).edges()}
    assert {frozenset(edge) for edge in estimators.GES(DATA).estimate(ours).edges()} == expected
    assert {frozenset(edge) for edge in causal_discovery.GES(ours).fit(DATA).causal_graph_.edges()} == expected


@pytest.mark.parametrize(("prior", "beta"), [("uniform", 2 / 3), ("marginal", 0.5), ("sparse", 0.2), (0.1, 0.1)])
def test_the_graph_prior_prices_an_arc_outside_the_local_score(prior, beta):
    data = random_data(0, 11)
    score, cost = BDsScore(data, graph_prior=prior), math.log(beta / 2) - math.log(1 - beta)
    assert [score.structure_prior_ratio(move) for move in ("+", "-", "flip")] == pytest.approx([cost, -cost, 0])
    one, two = DAG([("v0", "v1"), ("v0", "v2")]), DAG([("v0", "v1"), ("v0", "v2"), ("v1", "v2")])
    assert score.structure_prior(two) - score.structure_prior(one) == pytest.approx(cost)
    assert score.local_score("v0", ["v1"]) == BDsScore(data).local_score("v0", ["v1"])


@pytest.mark.parametrize("name", ALL_SCORES)
def test_copies_keep_the_data_as_it_was(name):
    data, weights = DATA.copy(), np.arange(len(DATA), dtype=float)
    score = make_score(name, data, 3.0, sample_weight=weights, graph_prior=0.2)
    expected = make_score(name, DATA, 3.0, sample_weight=weights).local_score("v0", ["v1"])
    data.iloc[:100], weights[:] = "0", 1
    rebuilt = type(score)(**score.get_params())
    for twin in (
        score,
        score.clone(),
        sklearn.clone(score),
        copy.deepcopy(score),
        pickle.loads(pickle.dumps(score)),
        rebuilt,
    ):
        assert twin.local_score("v0", ["v1"]) == expected
        assert type(twin.local_score("v0", ["v1"])) is float and twin.data.equals(DATA)
        assert twin == score


def test_set_params_rebuilds_the_score_or_leaves_it_alone():
    score = BDsScore(DATA)
    score.local_score("v0", [])
    assert score.set_params(equivalent_sample_size=5).local_score("v0", []) == BDsScore(DATA, 5).local_score("v0", [])
    with pytest.raises(ValueError, match="equivalent_sample_size"):
        score.set_params(equivalent_sample_size=-1)
    assert score.reset().equivalent_sample_size == 5


def test_repr_and_tags():
    score = MEScore(DATA, "k2", sample_weight=[1] * 300)
    assert repr(score) == "MEScore(<300 rows x 4 columns>, prior='k2', sample_weight=<list>)"
    assert score.get_tags() == {
        "name": "me",
        "supported_datatype": "discrete",
        "default_for": None,
        "is_parameteric": True,
    }
    assert K2Score(DATA).get_tag("is_parameteric") is False


def test_the_cache_is_bounded_and_survives_a_cycle_longer_than_itself():
    score = BDsScore(random_data(0, 16, 20))
    score._cache_size = 400
    families = list(combinations(score.variables[1:], 3))
    values = [score.local_score(score.variables[0], parents) for parents in families]
    assert len(families) > 400 >= len(score._cache) > 200
    assert [score.local_score(score.variables[0], parents[::-1]) for parents in families] == values


def _all_pairs(score):
    return [score.local_score("v0", pair) for pair in combinations([f"v{i}" for i in range(1, 12)], 2)]


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_threads_forks_and_joblib_workers_agree():
    data = random_data(5, 12, 5000)
    expected, score = _all_pairs(BDsScore(data)), BDsScore(data)
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(_all_pairs, [score] * 4)) == [expected] * 4
    # With max_nbytes=0, every array arrives as a read-only map.
    assert joblib.Parallel(2, max_nbytes=0)([joblib.delayed(_all_pairs)(score)] * 2) == [expected] * 2
    if "fork" in multiprocessing.get_all_start_methods():
        with multiprocessing.get_context("fork").Pool(1) as pool:
            assert pool.apply(_all_pairs, [score]) == expected


@pytest.mark.parametrize(
    ("make", "error", "words"),
    [
        *[(lambda a=a: BDsScore(DATA, a), ValueError, "equivalent_sample_size") for a in (0, -1, np.inf, np.nan)],
        (lambda: BDsScore(DATA, "1"), TypeError, "equivalent_sample_size"),
        *[(lambda L=L: BDlaScore(DATA, L), ValueError, "L must") for L in (-1, 1.5, 5000)],
        (lambda: BDlaScore(DATA, average="mean"), ValueError, "average.*'node'"),
        (lambda: BDlaScore(DATA, sample_sizes=[]), ValueError, "sample_sizes"),
        (lambda: BDlaScore(DATA, sample_sizes=[1, 2], size_weights=[1]), ValueError, "size_weights"),
        (lambda: MEScore(DATA, "k2", sample_sizes=[1, 2]), ValueError, "no sample size"),
        (lambda: MEScore(DATA, "bic"), ValueError, "prior.*'bds'"),
        *[(lambda p=p: BDsScore(DATA, graph_prior=p), ValueError, "graph_prior") for p in ("dense", 0, 1.0, np.nan)],
        (lambda: BDsScore(DATA, graph_prior=None), TypeError, "graph_prior"),
        (lambda: BDsScore(DATA).local_score("nope", []), ValueError, "'nope'"),
        (lambda: BDsScore(DATA).local_score("v0", ["nope"]), ValueError, "'nope'"),
        (lambda: BDsScore(DATA).local_score("v0", ["v0"]), ValueError, "own parents"),
        (lambda: BDsScore(DATA).local_score("v0", ["v1", "v1"]), ValueError, "'v1' is repeated"),
        (lambda: BDsScore(DATA).local_score("v0", "v1"), TypeError, r"\['v1'\]"),
        (lambda: BDsScore(DATA).score(DAG([("v0", "v1")]).to_pdag()), ValueError, "undirected"),
    ],
)
def test_bad_arguments_are_named(make, error, words):
    with pytest.raises(error, match=words):
        make()


@pytest.mark.parametrize("name", ["bds", "bdeu", "bdla", "bic", "me bds"])
def test_a_variable_set_in_every_row_scores_nothing(name):
    score = make_score(name, DATA, interventions=pd.DataFrame({"v0": True}, DATA.index))
    assert score.local_score("v0", ["v1"]) == pytest.approx(0, abs=1e-15)
