import math

import joblib
import numpy as np
import pandas as pd
import pytest
from pgmpy import config
from pgmpy.causal_discovery import ExpertKnowledge
from pgmpy.structure_score import K2

from pgmpy_bds import (
    BDeuScore,
    BDsScore,
    FastHillClimbSearch,
    MEScore,
    OrderSearch,
    consensus_network,
    edge_probabilities,
    edge_strength,
)
from pgmpy_bds.search.base import pose_on
from pgmpy_bds.uncertainty.posterior import probabilities
from tests.reference import PRIORS, make_score, random_data

from .enumeration import arc_probabilities, distance, posterior

DATA = random_data(0, 5, 40)
BOTH_WAYS = pytest.mark.parametrize(("n_samples", "tolerance"), [(None, 1e-9), (8000, 0.02)])


@pytest.mark.parametrize("name", [*PRIORS, "bic", "bdla by configuration"])
@pytest.mark.parametrize("graph_prior", ["uniform", "sparse", 0.1])
def test_a_small_table_gets_the_sum_over_every_dag(name, graph_prior):
    score = make_score(name, DATA, graph_prior=graph_prior)
    table = edge_probabilities(FastHillClimbSearch(score), DATA)
    assert table.attrs["exact"] is True and table.attrs["error"] == 0
    assert distance(table, posterior(score)) < 1e-9


@BOTH_WAYS
def test_the_posterior_obeys_the_constraints(n_samples, tolerance):
    knowledge = ExpertKnowledge(
        required_edges=[("v3", "v0")], forbidden_edges=[("v1", "v2")], temporal_order=[["v4"], ["v1"]]
    )

    def allowed(child, parents):
        banned = "v1" in parents and child in ("v2", "v4")
        return len(parents) <= 2 and not banned and (child != "v0" or "v3" in parents)

    score = BDeuScore(DATA, 10)
    table = edge_probabilities(OrderSearch(score, max_indegree=2, expert_knowledge=knowledge), DATA, n_samples)
    assert distance(table, posterior(score, allowed)) < tolerance
    arcs = arc_probabilities(table)
    assert arcs["v3", "v0"] == pytest.approx(1, abs=1e-12) and arcs["v1", "v2"] == arcs["v1", "v4"] == 0


@BOTH_WAYS
@pytest.mark.parametrize("states_in_a_group", [1, 2])
def test_the_posterior_obeys_the_limit_on_cells(n_samples, tolerance, states_in_a_group):
    score, sizes, most_cells = BDeuScore(DATA, 10), states_in_a_group * DATA.nunique(), 12.0 * states_in_a_group**2
    posed = pose_on(OrderSearch(score), DATA, None, 1)
    limited = posed.problem.constraints._replace(most_cells=most_cells, n_states=sizes.to_numpy())
    posed = posed._replace(problem=posed.problem._replace(constraints=limited), best_arcs=lambda: limited.required)
    expected = posterior(score, lambda child, parents: math.prod(sizes[[child, *parents]]) <= most_cells)
    assert distance(probabilities.posterior(posed, n_samples, None, 0), expected) < tolerance
    assert (expected - posterior(score)).abs().max() > 0.1


@BOTH_WAYS
def test_weights_and_interventions_count_as_in_the_score(n_samples, tolerance):
    weights, targets = np.linspace(0, 2, len(DATA)), pd.DataFrame({"v1": np.arange(len(DATA)) % 3 == 0})
    score = BDsScore(DATA, "auto", sample_weight=weights, interventions=targets)
    assert distance(edge_probabilities(OrderSearch(score), DATA, n_samples), posterior(score)) < tolerance


def test_a_weight_of_two_is_a_row_seen_twice():
    weights = np.arange(len(DATA)) % 3
    copied = edge_probabilities(OrderSearch(), DATA.loc[DATA.index.repeat(weights)])
    assert distance(edge_probabilities(OrderSearch(), DATA, sample_weight=weights), arc_probabilities(copied)) < 1e-9
    assert distance(edge_probabilities(OrderSearch(), DATA), arc_probabilities(copied)) > 0.01


@pytest.mark.parametrize(("n_samples", "tolerance"), [(None, 1e-6), (4000, 0.03)])
def test_millions_of_rows_overflow_nothing(n_samples, tolerance):
    score = BDeuScore(DATA, sample_weight=np.full(len(DATA), 1e5))
    assert distance(edge_probabilities(OrderSearch(score), DATA, n_samples), posterior(score)) < tolerance


@pytest.mark.parametrize(("seed", "n_rows", "name"), [(1, 30, None), (2, 300, None), (3, 3000, None), (4, 100, "k2")])
def test_sampling_ten_variables_agrees_with_the_exact_sum(seed, n_rows, name):
    data, search = random_data(seed, 10, n_rows), OrderSearch(name)
    exact, sampled = edge_probabilities(search, data), edge_probabilities(search, data, 4000)
    assert exact.attrs["exact"] and sampled.attrs["exact"] is False
    assert distance(sampled, arc_probabilities(exact)) < 0.03


def test_with_no_evidence_the_chains_give_every_dag_the_same_chance():
    """Of the 29,281 DAGs on five nodes, 8,816 have a given arc. Sampling orders would give it ¼."""
    data = pd.DataFrame(0, range(3), list("abcde"))
    arcs = arc_probabilities(edge_probabilities(OrderSearch("bdeu"), data, 8000))
    assert arcs.to_numpy() == pytest.approx(8816 / 29281, abs=0.02)
    assert arcs.mean() == pytest.approx(8816 / 29281, abs=0.003)


def test_the_table_is_that_of_edge_strength():
    data = random_data(5, 20, 500)
    search = FastHillClimbSearch()
    table, strengths = edge_probabilities(search, data), edge_strength(search, data, 2)
    assert table.dtypes.equals(strengths.dtypes) and len(table) == len(strengths) == 380
    assert not table.attrs["exact"] and table["strength"].is_monotonic_decreasing and not hasattr(search, "dag_")
    dag = consensus_network(table)
    assert list(dag) == list(data) and len(dag.edges()) == (table["strength"] > 0.5).sum() / 2 > 15


@pytest.mark.parametrize("n_samples", [None, 100])
def test_one_seed_gives_one_answer_on_every_backend(n_samples):
    data, search = random_data(6, 8, 60), FastHillClimbSearch()
    expected = edge_probabilities(search, data, n_samples, n_jobs=1)
    assert edge_probabilities(search, data, n_samples, n_jobs=3).equals(expected)
    assert edge_probabilities(search, data[::-1], n_samples).equals(expected)
    with joblib.parallel_config(backend="loky", n_jobs=2, max_nbytes=1):
        assert edge_probabilities(search, data, n_samples).equals(expected)
    assert edge_probabilities(search, data, n_samples, random_state=1).equals(expected) == (n_samples is None)


def test_chains_that_disagree_are_reported_with_the_remedy():
    with pytest.warns(UserWarning, match=r"disagree by up to [01]\.\d\d.*'v\d+'.*n_samples=40\b.*edge_strength"):
        table = edge_probabilities(OrderSearch(), random_data(7, 25, 40), 4)
    assert table.attrs["error"] > 0.1


@pytest.mark.parametrize("n_samples", [None, 10])
@pytest.mark.parametrize("columns", [["v0"], ["v0", "v1"]])
def test_the_smallest_tables_work(columns, n_samples):
    table = edge_probabilities(OrderSearch(max_indegree=0), DATA[columns], n_samples)
    assert table["strength"].tolist() == [0] * (2 * len(columns) - 2)


@pytest.mark.parametrize("n_samples", [None, 1000])
def test_progress_is_shown_unless_the_search_is_quiet(n_samples, capsys):
    config.set_show_progress(True)
    for show in (True, False):
        edge_probabilities(OrderSearch(show_progress=show), DATA, n_samples)
        assert ("Posterior" in capsys.readouterr().err) == show


@pytest.mark.parametrize(
    ("search", "arguments", "error", "message"),
    [
        (OrderSearch(MEScore(DATA)), {}, ValueError, "ME.*no likelihood.*edge_strength"),
        (OrderSearch("me"), {}, ValueError, "no likelihood"),
        (OrderSearch(K2(DATA)), {}, TypeError, "score of pgmpy_bds"),
        (OrderSearch, {}, TypeError, "search must be"),
        (OrderSearch(), {"n_samples": 0}, ValueError, "n_samples"),
        (OrderSearch(), {"n_jobs": 0}, ValueError, "n_jobs"),
        (OrderSearch(), {"sample_weight": [1, 2]}, ValueError, "sample_weight"),
    ],
)
def test_bad_input_is_refused(search, arguments, error, message):
    with pytest.raises(error, match=message):
        edge_probabilities(search, DATA, **arguments)
