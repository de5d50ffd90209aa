import json
import os
import sys
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pyagrum
import pydot
import pytest
from pgmpy.base import DAG
from pgmpy.readwrite import BIFReader, XMLBIFReader

from pgmpy_bds import BDeuScore, BDsScore, DirichletEstimator, OrderSearch
from pgmpy_bds.cli import main
from pgmpy_bds.examples import anes96
from pgmpy_bds.scores.classes import SCORES
from tests.reference import random_data

DATA = random_data(0, 5, 400).sort_index(axis=1)
NAMES = ["M. Work", "M_Work", "m_work", '=say("$x$")', "<b>&amp;\\", "defaulted", "货", "1"]
STATES = ["<140", ">140", "1.5", "a, b", "table", "-1", "lt_140", "é"]


@pytest.fixture
def learn(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    DATA.to_csv("data.csv", index=False)

    def learn(*arguments, status=0):
        try:
            found = main(["learn", *map(str, arguments)])
        except SystemExit as exit:
            found = exit.code
        output, learn.notes = capsys.readouterr()
        assert found == status, learn.notes
        return json.loads(output) if "--json" in arguments else output

    return learn


def dag_of(result):
    dag = DAG(result["arcs"])
    dag.add_nodes_from(result["nodes"])
    return dag


def test_the_example_prints_the_default_searchs_network(learn):
    search, output = OrderSearch().fit(anes96()), learn("--example")
    assert output.count(" -> ") == len(search.dag_.edges()) and f"{search.score_:.4f}" in output and not learn.notes


@pytest.mark.parametrize("name", SCORES)
@pytest.mark.parametrize("search", ["order", "hill-climb"])
def test_json_holds_the_network_and_its_score(learn, name, search):
    result = learn("data.csv", "--json", "--score", name, "--search", search, "--graph-prior", 0.1, "-o", "net.xmlbif")
    assert list(result) == ["nodes", "arcs", "states", "rows", "score"] and result["rows"] == 400
    assert result["states"] == {node: sorted(map(str, DATA[node].unique())) for node in DATA}
    assert result["score"] == pytest.approx(SCORES[name](DATA, graph_prior=0.1).score(dag_of(result)))


def test_options_reach_the_search(learn):
    banned = learn("data.csv", "--json")["arcs"][0]
    flags = [
        "--score",
        "bdeu",
        "--alpha",
        "9",
        "--max-parents",
        "1",
        "--require",
        "v4",
        "v0",
        "--seed",
        "3",
        "--threads",
        "1",
        "--restarts",
        "1",
    ]
    result = learn("data.csv", "--json", *flags, "--forbid", *banned)
    assert ["v4", "v0"] in result["arcs"] and banned not in result["arcs"]
    assert max(n for _, n in dag_of(result).in_degree()) == 1
    assert result["score"] == pytest.approx(BDeuScore(DATA, 9, graph_prior="sparse").score(dag_of(result)))


def test_counts_and_column_order_change_nothing(learn):
    DATA.iloc[:, ::-1].value_counts().to_csv("counts.csv")
    found, expected = (
        learn("counts.csv", "--weight", "count", "--json", "--bootstrap", 5),
        learn("data.csv", "--json", "--bootstrap", 5),
    )
    assert all(found[key] == expected[key] for key in ("arcs", "score", "states", "strengths"))


def test_the_bootstrap_adds_strengths_and_a_consensus(learn):
    result = learn("data.csv", "--json", "--bootstrap", 20, "--consensus", "-o", "arcs.csv", "-o", "net.svg")
    strong = {frozenset((row["source"], row["target"])) for row in result["strengths"] if row["strength"] > 0.5}
    assert set(map(frozenset, result["arcs"])) == strong and pd.read_csv("arcs.csv")["strength"].min() > 0.5
    assert "strength 1.00" in learn("data.csv", "--bootstrap", 5)


@pytest.fixture
def awkward(learn):
    data = random_data(3, 8, 600).map(lambda k: STATES[k]).set_axis(NAMES, axis=1)
    data = data.assign(all=np.resize(STATES, 600), constant="only")
    data.to_csv("awkward.csv", index=False)
    chain = [flag for x, y in zip(data.columns[1:], data, strict=False) for flag in ("--require", x, y)]
    outputs = [f"--output=net.{kind}" for kind in ("bif", "xmlbif", "dot", "csv", "svg", "PNG")]
    return data, learn("awkward.csv", "--json", *chain, *outputs)


@pytest.mark.parametrize("kind", ["bif", "xmlbif"])
def test_saved_networks_load_in_pgmpy_and_pyagrum(learn, awkward, kind):
    data, result = awkward
    model, other = ({"bif": BIFReader, "xmlbif": XMLBIFReader}[kind](f"net.{kind}").get_model(), pyagrum.BayesNet())
    (other.loadBIF if kind == "bif" else other.loadBIFXML)(f"net.{kind}")
    names = dict(zip(result["nodes"], model.nodes(), strict=True))
    assert model.check_model() and set(model.edges()) == {(names[x], names[y]) for x, y in result["arcs"]}
    assert {(other.variable(x).name(), other.variable(y).name()) for x, y in other.arcs()} == set(model.edges())
    for expected in DirichletEstimator().fit(dag_of(result), data).parameters_:
        family = [names[name] for name in expected.variables]
        cpd, tensor = model.get_cpds(family[0]), other.cpt(family[0])
        real = tuple(map(slice, expected.cardinality))
        assert cpd.variables == family and cpd.values[real] == pytest.approx(expected.values, abs=1e-15)
        values = tensor.toarray().T.transpose([tensor.names.index(name) for name in family])
        assert values[real] == pytest.approx(expected.values, abs=1e-6)
        assert list(other.variable(family[0]).labels()) == cpd.state_names[family[0]]
    if kind == "xmlbif":
        assert model.states == result["states"]
    else:
        assert names["M_Work"] == "M_Work" and f"'M. Work' as {names['M. Work']}" in learn.notes


def test_names_stay_text_in_every_output(awkward):
    _, result = awkward
    assert set(NAMES) <= {element.text for element in ElementTree.parse("net.svg").iter()}
    arcs = pd.read_csv("net.csv", dtype=str).to_numpy().tolist()
    assert arcs == [["'" * name.startswith("=") + name for name in arc] for arc in result["arcs"]]
    (graph,) = pydot.graph_from_dot_file("net.dot", encoding="utf-8")
    assert [json.loads(node.get_name()) for node in graph.get_nodes()] == result["nodes"]
    assert len(graph.get_edges()) == len(arcs)
    with open("net.PNG", "rb") as file:
        assert file.read(4) == b"\x89PNG"


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        ("", 2, "FILE or --example"),
        ("data.csv --alpha 0", 2, "--alpha"),
        ("data.csv --score k2 --alpha 2", 2, "no --alpha"),
        ("data.csv --bins 1", 2, "--bins"),
        ("data.csv --encoding klingon", 2, "--encoding"),
        ("nope.csv", 1, "nope.csv: No such file"),
        (".", 1, "directory"),
        ("data.csv -o data.csv", 1, "input file"),
        ("data.csv -o link.csv", 1, "input file"),
        ("data.csv -o net.txt", 1, ".xmlbif"),
        ("data.csv -o net.dot -o nope/net.bif", 1, "cannot write"),
        ("data.csv --require v0 nope", 1, "--require names 'nope'"),
        ("data.csv --require v0 v1 --forbid v0 v1", 1, "--forbid rules out"),
        ("data.csv --require v0 v1 --max-parents 0", 1, "--max-parents is 0"),
    ],
)
def test_a_mistake_is_one_line_and_writes_nothing(learn, arguments, status, words):
    os.symlink("data.csv", "link.csv")
    assert learn(*arguments.split(), status=status) == ""
    assert words in learn.notes and learn.notes.count("\n") == 1
    assert sorted(os.listdir()) == ["data.csv", "link.csv"] and pd.read_csv("data.csv").equals(DATA)


def test_a_failed_write_leaves_the_old_file(learn, monkeypatch, tmp_path):
    def full_disk(descriptor):
        raise OSError(28, "No space left on device")

    (tmp_path / "net.dot").write_text("old")
    monkeypatch.setattr(os, "fsync", full_disk)
    assert "Score" in learn("data.csv", "-o", "net.dot", status=1) and "No space" in learn.notes
    assert (tmp_path / "net.dot").read_text() == "old" and len(os.listdir()) == 2


@pytest.mark.parametrize(
    ("module", "arguments"), [("matplotlib", ["data.csv", "-o", "a.png"]), ("openpyxl", ["data.xlsx"])]
)
def test_a_missing_extra_names_its_install_command(learn, monkeypatch, module, arguments):
    DATA.to_excel("data.xlsx")
    monkeypatch.setitem(sys.modules, module, None)
    assert learn(*arguments, status=1) == "" and f"pip install {module}" in learn.notes


@pytest.mark.parametrize("file", ["coronary", "house_votes", "soybean"])
def test_real_files_need_no_options(learn, shared, file):
    path = shared / "data" / f"{file}.csv"
    data, result = pd.read_csv(path, dtype=str), learn(path, "--json")
    assert (result["rows"], result["nodes"]) == (len(data), list(data))
    assert result["score"] == pytest.approx(BDsScore(data, graph_prior="sparse", missing="state").score(dag_of(result)))
