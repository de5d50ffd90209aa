import json
import os
import shutil
import subprocess
import tracemalloc
import warnings
from xml.etree import ElementTree

import matplotlib
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pyagrum
import pydot
import pytest
from pgmpy.base import DAG
from pgmpy.factors.discrete import TabularCPD
from pgmpy.models import DiscreteBayesianNetwork
from pgmpy.readwrite import BIFReader, XMLBIFReader

from pgmpy_bds import DirichletEstimator
from pgmpy_bds.checks import DataNote
from pgmpy_bds.networks.write import write_network
from tests.reference import random_data

NAMES = ["M. Work", "M_Work", "m_work", '=say("$x$")', "<b>&amp;\\", "defaulted", "货", "% agree"]
STATES = ["<140", ">140", "1.5", "a, b", "table", "-1", "lt_140", "é"]
COLLIDER = DAG([("a", "c"), ("b", "c"), ("e", "d")])
STRENGTHS = pd.DataFrame(
    [("a", "c", 1.0, 0.9), ("c", "b", 0.75, 0.25)], columns=["source", "target", "strength", "direction"]
)


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def fitted(arcs, data):
    model = DiscreteBayesianNetwork()
    model.add_nodes_from(data)
    model.add_edges_from(arcs)
    return model.fit(data, estimator=DirichletEstimator())


@pytest.fixture(scope="module")
def awkward():
    data = random_data(3, 8, 600).map(lambda k: STATES[k]).set_axis(NAMES, axis=1)
    data = data.assign(all=np.resize(STATES, 600), constant="only")
    return fitted([*zip(data.columns[1:], data, strict=False), ("all", NAMES[0]), ("constant", NAMES[0])], data)


def notes_of(*arguments, **keywords):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        write_network(*arguments, **keywords)
    assert all(warning.category is DataNote and warning.filename == __file__ for warning in caught)
    return "\n".join(str(warning.message) for warning in caught)


@pytest.mark.parametrize("kind", ["bif", "xmlbif"])
def test_saved_networks_load_in_pgmpy_and_pyagrum(awkward, kind):
    notes = notes_of(awkward, f"net.{kind}")
    model, other = ({"bif": BIFReader, "xmlbif": XMLBIFReader}[kind](f"net.{kind}").get_model(), pyagrum.BayesNet())
    (other.loadBIF if kind == "bif" else other.loadBIFXML)(f"net.{kind}")
    names = dict(zip(awkward, model, strict=True))
    assert model.check_model() and set(model.edges()) == {(names[x], names[y]) for x, y in awkward.edges()}
    assert {(other.variable(x).name(), other.variable(y).name()) for x, y in other.arcs()} == set(model.edges())
    for expected in awkward.get_cpds():
        family = [names[name] for name in expected.variables]
        cpd, tensor = model.get_cpds(family[0]), other.cpt(family[0])
        real = tuple(map(slice, expected.cardinality))
        assert cpd.variables == family and cpd.values[real] == pytest.approx(expected.values, abs=1e-15)
        values = tensor.toarray().T.transpose([tensor.names.index(name) for name in family])
        assert values[real] == pytest.approx(expected.values, abs=1e-6)
        assert list(other.variable(family[0]).labels()) == cpd.state_names[family[0]]
    if kind == "xmlbif":
        assert model.states == awkward.states and not notes
    else:
        assert names["M_Work"] == "M_Work" and f"'M. Work' as {names['M. Work']}" in notes and "two states" in notes


@pytest.mark.parametrize(("kind", "reader"), [("bif", BIFReader), ("xmlbif", XMLBIFReader)])
def test_names_and_states_of_any_type_become_text(kind, reader):
    model = fitted([("n", "flag"), ("flag", 7)], pd.DataFrame({"n": [2, 10, 10], "flag": [True, False, True], 7: 1.5}))
    notes_of(model, f"net.{kind}")
    states = reader(f"net.{kind}").get_model().states
    assert (states["n"], states["flag"]) == (["2", "10"], ["False", "True"]) and len(states) == 3
    assert model.states["n"] == [2, 10]


@pytest.mark.parametrize("kind", ["bif", "xmlbif"])
def test_a_large_table_is_written_in_pieces(monkeypatch, tmp_path, kind):
    values = np.random.default_rng(0).dirichlet(np.ones(10), 70 * 70).T
    model = DiscreteBayesianNetwork([("a", "c"), ("b", "c")])
    model.add_cpds(*(TabularCPD(name, 70, np.full((70, 1), 1 / 70)) for name in "ab"))
    model.add_cpds(TabularCPD("c", 10, values, ["a", "b"], [70, 70]))
    write_network(model, f"whole.{kind}")
    monkeypatch.setattr("pgmpy_bds.networks.bif._CELLS_A_PIECE", 333)
    tracemalloc.start()
    write_network(model, f"pieces.{kind}")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    text = (tmp_path / f"pieces.{kind}").read_text()
    assert text == (tmp_path / f"whole.{kind}").read_text() and peak < len(text)


def test_names_stay_text_in_the_formats_for_the_graph(awkward, tmp_path):
    notes = {kind: notes_of(awkward, tmp_path / f"net.{kind}") for kind in ("svg", "csv", "dot", "PNG")}
    assert set(NAMES) <= {element.text for element in ElementTree.parse("net.svg").iter()}
    arcs = pd.read_csv("net.csv", dtype=str).to_numpy().tolist()
    assert arcs == [["'" * name.startswith("=") + name for name in arc] for arc in sorted(awkward.edges())]
    (graph,) = pydot.graph_from_dot_file("net.dot", encoding="utf-8")
    assert [json.loads(node.get_name()) for node in graph.get_nodes()] == list(awkward)
    assert len(graph.get_edges()) == len(arcs) and graph.get_node('"% agree"')[0].get_label() == '"% agree"'
    assert (tmp_path / "net.PNG").read_bytes().startswith(b"\x89PNG")
    assert "apostrophe" in notes["csv"] and "font" in notes["PNG"] and notes["svg"] == notes["dot"] == ""


@pytest.mark.skipif(not shutil.which("dot"), reason="Graphviz is not installed")
def test_graphviz_shows_every_name_as_typed():
    names = [*NAMES, "%", "%3", "%5", "%&lt;", "\\N", "a\\", "node", "50%"]
    write_network(DAG(list(zip(names, names[1:], strict=False))), "net.dot")
    picture = ElementTree.fromstring(subprocess.run(["dot", "-Tsvg", "net.dot"], capture_output=True).stdout)
    assert sorted(text.text for text in picture.iterfind(".//{*}text")) == sorted(names)
    assert len(picture.findall(".//{*}g[@class='edge']")) == len(names) - 1


@pytest.mark.parametrize(
    ("model", "undirected", "last"),
    [(COLLIDER.to_pdag(), None, ["d", "e"]), (COLLIDER, {("d", "e")}, ["e", "d"])],
    ids=["a PDAG", "a DAG and its open pairs"],
)
def test_an_open_direction_is_listed_once_and_marked(model, undirected, last):
    for kind in "csv", "dot", "svg":
        write_network(model, f"net.{kind}", undirected=undirected)
    assert pd.read_csv("net.csv").to_numpy().tolist() == [["a", "c", False], ["b", "c", False], [*last, True]]
    (graph,) = pydot.graph_from_dot_file("net.dot")
    assert [edge.get("dir") for edge in graph.get_edges()] == [None, None, "none"] and "open" in graph.get_label()
    assert graph.get_edges()[2].get_source() == f'"{last[0]}"'
    assert any("open" in (element.text or "") for element in ElementTree.parse("net.svg").iter())


def test_graphviz_gets_the_title_and_the_descriptions_and_keeps_the_names():
    codebook = pd.DataFrame({"column": ["a"], "value": [None], "label": ['"R&D"']})
    write_network(COLLIDER, "net.dot", title="Staff \\ 2020", codebook=codebook)
    (graph,) = pydot.graph_from_dot_file("net.dot")
    assert json.loads(graph.get_label()) == "Staff \\ 2020"
    assert json.loads(graph.get_node('"a"')[0].get_label()) == '"R&amp;D"'


def test_the_arc_list_gives_each_arc_its_own_direction_and_claims_nothing_more():
    write_network(COLLIDER, "net.csv", strengths=STRENGTHS)
    table = pd.read_csv("net.csv")
    assert list(table) == list(STRENGTHS)
    assert table.to_numpy().tolist() == [["a", "c", 1, 0.9], ["b", "c", 0.75, 0.75], ["e", "d", 0, 0.5]]


def test_a_picture_leaves_pyplot_as_it_was():
    before = matplotlib.get_backend()
    plt.switch_backend("template")
    try:
        figure = plt.figure()
        write_network(COLLIDER, "net.png", strengths=STRENGTHS)
        assert matplotlib.get_backend() == "template" and plt.get_fignums() == [figure.number]
    finally:
        plt.close("all")
        plt.switch_backend(before)


def one_node(*states):
    model = DiscreteBayesianNetwork()
    model.add_node("x")
    model.add_cpds(TabularCPD("x", 2, [[0.5], [0.5]], state_names={"x": list(states)}))
    return model


@pytest.mark.parametrize(
    ("model", "path", "keywords", "error", "words"),
    [
        (COLLIDER, "net.txt", {}, ValueError, r"\.xmlbif"),
        (COLLIDER, "nope/net.dot", {}, ValueError, "cannot write in nope"),
        (COLLIDER, 3, {}, TypeError, "path"),
        ([("a", "b")], "net.dot", {}, TypeError, "not list"),
        (DAG(), "net.dot", {}, ValueError, "no nodes"),
        (COLLIDER, "net.bif", {}, ValueError, "Fit it first"),
        (DiscreteBayesianNetwork([("a", "b")]), "net.xmlbif", {}, ValueError, "no table for 'a', 'b'"),
        (COLLIDER, "net.csv", {"undirected": [("a", "b")]}, ValueError, r"unlike \('a', 'b'\)"),
        (COLLIDER, "net.csv", {"undirected": True}, TypeError, "undirected"),
        (COLLIDER, "net.csv", {"strengths": {}}, TypeError, "strengths"),
        (DAG([(1, "1")]), "net.dot", {}, ValueError, "same as text"),
        (one_node(1, "1"), "net.bif", {}, ValueError, "states of 'x'"),
        (one_node("a", "b\x00"), "net.xmlbif", {}, ValueError, "control character"),
        (one_node("a", ""), "net.xmlbif", {}, ValueError, "empty"),
    ],
)
def test_a_refusal_names_its_cause_and_leaves_no_file(model, path, keywords, error, words):
    with pytest.raises(error, match=words):
        write_network(model, path, **keywords)
    assert not os.listdir()


def test_a_failed_write_leaves_the_old_file(monkeypatch, tmp_path):
    def full_disk(descriptor):
        raise OSError(28, "No space left on device")

    (tmp_path / "net.dot").write_text("old")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(OSError, match=r"No space.*net\.dot"):
        write_network(COLLIDER, "net.dot")
    assert (tmp_path / "net.dot").read_text() == "old" and os.listdir() == ["net.dot"]


def test_a_replaced_file_keeps_its_mode_and_its_links(tmp_path):
    (tmp_path / "real.dot").touch(0o600)
    (tmp_path / "link.dot").symlink_to("real.dot")
    write_network(COLLIDER, "link.dot")
    assert "digraph" in (tmp_path / "real.dot").read_text() and os.stat("real.dot").st_mode & 0o777 == 0o600
