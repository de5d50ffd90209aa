import math
from itertools import product

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pgmpy_bds import BDeuScore, BDsScore
from tests.reference import ALL_SCORES, make_score

rows = st.lists(st.tuples(*[st.integers(0, 2)] * 4), min_size=1, max_size=40)
tables = rows.map(lambda rows: pd.DataFrame(rows, columns=list("abcd")))
alphas = st.floats(-4, 4).map(lambda power: 10**power)
names, seeds = st.sampled_from(ALL_SCORES), st.integers(0, 999).map(np.random.default_rng)


@given(tables, alphas)
def test_bds_is_bdeu_when_every_configuration_is_observed(data, alpha):
    data = pd.concat([data, pd.DataFrame([(0, b, c, 0) for b, c in product(range(3), repeat=2)], columns=data.columns)])
    assert BDsScore(data, alpha).local_score("a", ["b", "c"]) == BDeuScore(data, alpha).local_score("a", ["b", "c"])


@given(tables, alphas, st.sampled_from(["bds", "bdj", "k2", "me bds"]))
def test_a_parent_that_splits_nothing_changes_nothing(data, alpha, name):
    score = make_score(name, data.assign(e=(data["b"] + data["c"]) % 2), alpha)
    assert score.local_score("a", ["b", "c", "e"]) == pytest.approx(score.local_score("a", ["b", "c"]), abs=1e-12)


@given(tables, alphas)
def test_bdeu_is_score_equivalent(data, alpha):
    score = BDeuScore(data, alpha)
    one, other = nx.DiGraph(["ab", "ac", "bc", "cd"]), nx.DiGraph(["ba", "ca", "cb", "dc"])
    assert score.score(one) == pytest.approx(score.score(other), abs=1e-10)


@given(tables, alphas, st.sampled_from(["bds", "bdeu", "bdj", "k2"]))
def test_a_bd_score_is_the_product_of_its_predictions(data, alpha, name):
    r, q = data["a"].nunique(), data["b"].nunique() * data["c"].nunique()
    observed = len(data[["b", "c"]].drop_duplicates())
    a = {"bds": alpha / (r * observed), "bdeu": alpha / (r * q), "bdj": 0.5, "k2": 1}[name]
    past, expected = [], 0.0
    for row in data[["a", "b", "c"]].to_numpy().tolist():
        expected += math.log((a + past.count(row)) / (r * a + sum(old[1:] == row[1:] for old in past)))
        past.append(row)
    assert make_score(name, data, alpha).local_score("a", ["b", "c"]) == pytest.approx(expected, abs=1e-10)


@given(tables, names, seeds)
def test_weights_equal_repeated_rows(data, name, rng):
    weights = rng.integers(0, 4, len(data)) + (data.index == 0)
    weighted, repeated = (
        make_score(name, data, sample_weight=weights),
        make_score(name, data.loc[data.index.repeat(weights)]),
    )
    assert weighted.local_score("a", ["b", "d"]) == repeated.local_score("a", ["b", "d"])
    assert weighted.state_names == repeated.state_names


@given(tables, names, seeds)
def test_the_order_of_rows_and_parents_changes_not_one_bit(data, name, rng):
    weights, order = rng.random(len(data)), rng.permutation(len(data))
    shuffled = make_score(name, data.iloc[order], sample_weight=weights[order])
    assert shuffled.local_score("a", ["c", "b"]) == make_score(name, data, sample_weight=weights).local_score(
        "a", ["b", "c"]
    )


@given(tables, names)
def test_renaming_changes_nothing(data, name):
    renamed = data.map({0: "z", 1: ("t", 1), 2: 2.5}.get).rename(columns=str.upper).iloc[:, ::-1]
    expected = make_score(name, data).local_score("a", ["b", "c"])
    assert make_score(name, renamed).local_score("A", ["B", "C"]) == pytest.approx(expected, abs=1e-10)


@given(tables, names, seeds)
def test_an_intervention_takes_a_row_from_its_own_family_only(data, name, rng):
    marks = pd.DataFrame({"a": (rng.random(len(data)) < 0.4) & (data.index > 0)})
    score, plain = make_score(name, data, interventions=marks), make_score(name, data)
    without = make_score(name, data[~marks["a"]], state_names=plain.state_names)
    assert score.local_score("a", ["b"]) == without.local_score("a", ["b"])
    assert score.local_score("b", ["a"]) == plain.local_score("b", ["a"])
