import math

import numpy as np
import pandas as pd
import pytest
from pgmpy.base import DAG

from pgmpy_bds import audit, compare_parents, log_expected_entropy, optimal_sample_size
from tests.reference import local_score, paper_example, random_data

ALPHAS = np.logspace(-4, 4, 81)
LARGER = DAG([("Z", "X"), ("W", "X"), ("Y", "X")])


def compare(number, prior, alpha=ALPHAS):
    return compare_parents(paper_example(number), "X", ["Z", "W"], ["Z", "W", "Y"], prior, alpha)


@pytest.mark.parametrize("number", [1, 2])
def test_bds_is_indifferent_at_every_alpha(number):
    table = compare(number, "bds")
    assert (table.iloc[:, 2:6] == 0).all(axis=None) and table["regular"].all()


def test_bdeu_swings_with_alpha():
    first, second = compare(1, "bdeu"), compare(2, "bdeu")
    assert np.exp(first["log_bayes_factor"].max()) == pytest.approx(2.5, abs=0.1) and not first["regular"].any()
    assert np.exp(second["log_bayes_factor"][0]) == pytest.approx(0.0625, rel=1e-3) and second["regular"].all()


def test_the_table_is_second_against_first():
    table = compare(2, ["BDeu", "k2"], [1, 2])
    assert table.iloc[:, :2].to_numpy().tolist() == [["bdeu", 1], ["bdeu", 2], ["k2", 1], ["k2", 2]]
    expected = {
        "log_bayes_factor": math.log(3.721089e-8 / 3.90625e-7),
        "expected_entropy_difference": 2.396089 - 2.066379,
        "log_me_ratio": math.log(8.91606e-8 / 8.071792e-7),
        "effective_degrees_of_freedom": 0,
        "regular": True,
    }
    assert table.iloc[0, 2:].to_dict() == pytest.approx(expected, rel=1e-5) and list(table)[2:] == list(expected)


def test_preferring_an_informative_parent_is_regular_and_other_columns_do_not_matter():
    data = pd.DataFrame({"X": [0] * 8 + [1] * 2 + [1] * 8 + [0] * 2, "Z": [0] * 10 + [1] * 10, "other": np.nan})
    row = compare_parents(data, "X", [], ["Z"], "bdj").iloc[0]
    assert row["log_bayes_factor"] > 0 and row["regular"] and row["effective_degrees_of_freedom"] == 1
    assert not compare_parents(paper_example(1), "X", list("ZWY"), list("ZW"), "bdeu")["regular"][0]


def test_the_audit_finds_the_arc_that_only_bdeu_supports():
    table = audit(LARGER, paper_example(1))
    assert table.loc["X"].tolist() == [8, 4, pytest.approx(0.5), [("Y", "X")]]
    assert table.loc["Z"].tolist() == [1, 1, pytest.approx(1), []]
    assert audit(LARGER, paper_example(2), 10).loc["X"].tolist()[2:] == [pytest.approx(5), []]


def test_stecks_alpha_follows_its_formula_over_the_full_tables():
    data, dag = random_data(1, 4, 30), DAG([("v0", "v3"), ("v1", "v3"), ("v2", "v3"), ("v0", "v1")])
    d = total = 0
    for node in dag:
        family = data[[*dag.predecessors(node), node]].apply(lambda column: pd.factorize(column)[0])
        n = np.zeros(family.nunique().tolist())
        np.add.at(n, tuple(family.to_numpy().T), 1)
        n_j = n.sum(axis=-1, keepdims=True)
        total += (((n + 1) / (30 + n.size) - 1 / n.size) * np.log((n + 1) / (n_j + n.shape[-1]))).sum()
        d += np.count_nonzero(n) - np.count_nonzero(n_j)
    assert optimal_sample_size(dag, data) == pytest.approx(d / total)
    assert optimal_sample_size(DAG([("Z", "W")]), paper_example(1)) == math.inf


@pytest.mark.parametrize("prior", ["bdeu", "bdla"])
def test_a_networks_expected_entropy_sums_its_nodes(prior):
    data, dag = paper_example(2).assign(constant=1), DAG([*LARGER.edges(), ("X", "constant")])
    terms = [math.exp(local_score(f"me {prior}", data, node, list(LARGER.predecessors(node)))) for node in LARGER]
    assert log_expected_entropy(dag, data, prior) == pytest.approx(math.log(sum(terms)))


def test_bad_arguments_are_named():
    with pytest.raises(ValueError, match="'Y'"):
        audit(LARGER, paper_example(1).drop(columns="Y"))
    with pytest.raises(TypeError, match="parents"):
        compare_parents(paper_example(1), "X", "Z", ["W"])
    with pytest.raises(ValueError, match="equivalent_sample_size"):
        compare(1, "bds", [1, 0])
    with pytest.raises(ValueError, match="no nodes"):
        audit(DAG(), paper_example(1))
