"""`NetworkLearner(dag)` estimates the tables of the user's own graph."""

import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from pgmpy.base import DAG, PDAG
from sklearn.base import clone

from pgmpy_bds import DataNote, DirichletEstimator, NetworkLearner, edge_strength
from tests.reference import random_data

from .conftest import blanked, tables

DATA = random_data(0, 5, 300)
ARCS = [("v4", "v0"), ("v3", "v0"), ("v0", "v1"), ("v2", "v1")]


@pytest.mark.parametrize("holes", [0, 0.15])
@pytest.mark.parametrize("arcs", [ARCS, ARCS[2:3], []])
def test_the_graph_is_the_given_one_and_every_direction_is_known(arcs, holes):
    dag = DAG(arcs)
    dag.add_nodes_from(DATA)
    learner = NetworkLearner(dag).fit(blanked(DATA, holes))
    assert set(learner.model_.edges()) == set(learner.causal_graph_.edges()) == set(arcs) == set(dag.edges())


def test_without_groups_the_tables_are_the_posterior_means_under_the_weights():
    weights = np.arange(len(DATA)) % 4
    learner = NetworkLearner(DAG(ARCS), group_states=False).fit(DATA, sample_weight=weights)
    for cpd in DirichletEstimator("bds", "auto").fit(DAG(ARCS), DATA, weights).parameters_:
        assert learner.model_.get_cpds(cpd.variable).values == pytest.approx(cpd.values)


def test_holes_that_another_column_decides_leave_no_bias():
    rows = pd.DataFrame({"a": ["no", "no", "yes", "yes", "yes"], "b": ["no", "yes", "no", "yes", None]})
    learner = NetworkLearner(DAG([("b", "a")])).fit(rows, sample_weight=[450, 50, 20, 80, 400])
    assert learner.query("b")["yes"] == pytest.approx(0.5 * 0.1 + 0.5 * 0.8, abs=0.015)


def test_a_column_that_the_graph_lacks_stands_alone_with_a_note():
    with pytest.warns(DataNote, match="graph lacks the column.*'v2'"):
        learner = NetworkLearner(nx.DiGraph(ARCS[:3])).fit(DATA)
    assert learner.dag_.degree("v2") == 0


def test_it_is_cloned_and_stored():
    learner = NetworkLearner(DAG(ARCS)).fit(DATA)
    assert tables(clone(learner).fit(DATA)) == tables(pickle.loads(pickle.dumps(learner)).fit(DATA)) == tables(learner)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    ("learner", "words"),
    [
        (NetworkLearner(DAG([("v0", "age")])), "'age', which X lacks"),
        (NetworkLearner(DAG([("v0", "id")])), "'id', which is left out"),
        (NetworkLearner(nx.DiGraph([("v0", "v1"), ("v1", "v2"), ("v2", "v0")])), "cycle"),
        (NetworkLearner(nx.Graph(ARCS)), "undirected edges"),
        (NetworkLearner(PDAG(ARCS[:1], ARCS[1:])), "undirected edges"),
        (NetworkLearner(DAG(ARCS), refine=True), "would change the graph"),
    ],
)
def test_a_graph_that_does_not_fit_is_refused(learner, words):
    with pytest.raises(ValueError, match=words):
        learner.fit(DATA.assign(id=[f"person {i}" for i in range(len(DATA))]))


def test_a_given_graph_has_no_strengths():
    with pytest.raises(ValueError, match="graph is given"):
        edge_strength(NetworkLearner(DAG(ARCS)), DATA)
