"""The command and `NetworkLearner` are one pipeline."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from pgmpy.causal_discovery import ExpertKnowledge
from pgmpy.readwrite import XMLBIFReader

from pgmpy_bds import (
    BDeuScore,
    FastHillClimbSearch,
    MEScore,
    NetworkLearner,
    OrderSearch,
    edge_probabilities,
    edge_strength,
    read_network,
    read_table,
)
from tests.reference import random_data

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
ROW = pd.DataFrame([0])
SCORES = {
    "": None,
    "--score bdeu --alpha 5": BDeuScore(ROW, 5, graph_prior="sparse"),
    "--score me --graph-prior uniform": MEScore(ROW),
}


def save(seed, n_columns, holes):
    rng, data = np.random.default_rng(seed), random_data(seed, n_columns, 150).sort_index(axis=1)
    data = data.assign(
        w_measure=(data["v0"] + rng.normal(size=len(data))).round(3), x_word=data["v1"].map("w{}".format)
    )
    data.mask(rng.random(data.shape) < holes).assign(n=rng.integers(4, size=len(data))).to_csv("t.csv", index=False)
    table = read_table("t.csv")
    return table, table.pop("n").to_numpy(float)


@settings(max_examples=15, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    seed=st.integers(0, 99),
    n_columns=st.sampled_from([3, 10]),
    holes=st.sampled_from([0, 0.15]),
    missing=st.sampled_from(["em", "state"]),
    score=st.sampled_from(list(SCORES)),
    climbs=st.booleans(),
    weighted=st.booleans(),
    constrained=st.booleans(),
    grouped=st.sampled_from(["auto", True, False]),
)
def test_matching_options_give_the_same_graph_and_tables(
    learn, seed, n_columns, holes, missing, score, climbs, weighted, constrained, grouped
):
    table, weights = save(seed, n_columns, holes)
    flags = f"{score} --missing {missing} --seed {seed} --bins 3 {'--weight' if weighted else '--drop'} n"
    flags += " --search hill-climb" * climbs + " --max-parents 2 --require v2 v0" * constrained
    flags += {"auto": "", True: " --group-states", False: " --no-group-states"}[grouped]
    result = learn("t.csv", "--json", "-o", "t.xmlbif", *flags.split())

    limits = (
        {"max_indegree": 2, "expert_knowledge": ExpertKnowledge(required_edges=[("v2", "v0")])} if constrained else {}
    )
    search = (FastHillClimbSearch if climbs else OrderSearch)(SCORES[score], random_state=seed, **limits)
    learner = NetworkLearner(search, bins=3, missing=missing, group_states=grouped, random_state=seed)
    learner.fit(table, sample_weight=weights if weighted else None)
    assert set(map(tuple, result["arcs"])) == set(learner.dag_.edges())
    assert set(map(frozenset, result["undirected"])) == set(map(frozenset, learner.causal_graph_.undirected_edges))
    assert result["score"] == pytest.approx(learner.score_)
    groups = result.get("groups") or {v: [[state] for state in own] for v, own in result["states"].items()}
    assert groups == {v: [list(map(str, group)) for group in own] for v, own in learner.groups_.items()}
    assert read_network("t.xmlbif").score_samples(table).tolist() == pytest.approx(
        learner.score_samples(table).tolist()
    )
    for cpd in XMLBIFReader("t.xmlbif").get_model().cpds:
        own = learner.model_.get_cpds(cpd.variable)
        assert cpd.variables == own.variables and cpd.values == pytest.approx(own.values, abs=1e-12)
        assert result["states"][cpd.variable] == list(map(str, own.state_names[cpd.variable]))


@pytest.mark.parametrize(
    ("flags", "missing", "ask"),
    [
        ("--bootstrap 4", "em", lambda learner, table: edge_strength(learner, table[::-1], 4)),
        ("--bootstrap 4", "state", lambda learner, table: edge_strength(learner, table, 4)),
        ("--probabilities", "state", edge_probabilities),
    ],
)
def test_python_gets_the_strengths_that_the_command_gets(learn, flags, missing, ask):
    table, _ = save(0, 3, 0.15)
    result = learn("t.csv", "--json", "--drop", "n", "--missing", missing, *flags.split())
    found = ask(NetworkLearner(missing=missing), table).query("strength > 0").set_index(["source", "target"])
    assert len(found) == len(result["strengths"]) > 0
    for arc in result["strengths"]:
        assert found.loc[arc["source"], arc["target"]].tolist() == pytest.approx([arc["strength"], arc["direction"]])
