from itertools import combinations
from xml.etree import ElementTree

import matplotlib.pyplot as plt
import networkx as nx
import pandas as pd
import pytest
from matplotlib.patches import ArrowStyle, FancyArrowPatch, FancyBboxPatch
from pgmpy.base import DAG

from benchmarks.networks import load
from pgmpy_bds import NetworkLearner, compare_parents, plot, write_network
from pgmpy_bds.diagram.associations import Association
from tests.reference import paper_example


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def parts(ax, kind):
    return [patch for patch in ax.patches if isinstance(patch, kind)]


LONG = DAG([(f"How pleased were you with the $\\service$ of branch {i}?", "a_name_" * 6) for i in range(12)])
LONG.add_nodes_from([("t", 1), 7, "x" * 90])


@pytest.mark.parametrize("make", [lambda: load("alarm"), lambda: LONG, lambda: nx.empty_graph(30, nx.DiGraph)])
@pytest.mark.parametrize("own_axes", [False, True])
def test_labels_fit_their_boxes_and_boxes_do_not_overlap(make, own_axes):
    graph, given = make(), plt.subplots(figsize=(10, 8))[1] if own_axes else None
    ax = plot.network(graph, ax=given)
    ax.figure.canvas.draw()
    boxes = [box.get_window_extent() for box in parts(ax, FancyBboxPatch)]
    assert given in (None, ax) and len(boxes) == len(graph) and len(parts(ax, FancyArrowPatch)) == len(graph.edges())
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))
    for text, box in zip(ax.texts, boxes, strict=True):
        assert box.count_contains(text.get_window_extent().corners()) == ax.bbox.count_contains(box.corners()) == 4
        assert own_axes or text.get_fontsize() == pytest.approx(10)


def test_undirected_edges_have_no_head_and_strong_arcs_are_wider():
    dag = DAG([("a", "c"), ("b", "c"), ("d", "e")])
    arrows = parts(plot.network(dag.to_pdag()), FancyArrowPatch)
    assert sum(type(arrow.get_arrowstyle()) is ArrowStyle.Curve for arrow in arrows) == 1 and len(arrows) == 3
    assert "open" in arrows[0].axes.get_legend().get_title().get_text() and not plot.network(dag).get_legend()
    strengths = pd.DataFrame({"source": ["a", "c"], "target": ["c", "b"], "strength": [1, 0.6], "direction": 0.5})
    widths = [arrow.get_linewidth() for arrow in parts(plot.network(dag, strengths), FancyArrowPatch)]
    assert widths[0] > widths[1] > widths[2]


def test_a_chain_of_open_directions_spreads_from_its_middle():
    chain = DAG([("a", "b"), ("b", "c"), ("a", "z"), ("c", "z")])
    depth = {text.get_text(): text.get_position()[1] for text in plot.network(chain.to_pdag()).texts}
    assert depth["b"] < depth["a"] == depth["c"] < depth["z"]


def test_a_comparison_has_a_line_for_each_prior():
    table = compare_parents(paper_example(1), "X", ["Z"], ["Z", "Y"], ["bdeu", "bds"], [10, 0.1, 1])
    ax = plot.comparison(table, "log_me_ratio")
    assert [line.get_label() for line in ax.lines] == ["BDeu", "BDs"] and ax.get_xscale() == "log"
    assert ax.lines[0].get_ydata().tolist() == table["log_me_ratio"][[1, 2, 0]].tolist()
    with pytest.raises(ValueError, match="quantity"):
        plot.comparison(table, "nope")
    with pytest.raises(ValueError, match="cycle"):
        plot.network(nx.cycle_graph(3, nx.DiGraph))


def test_a_comparison_averaged_over_alpha_is_a_level_line():
    table = compare_parents(paper_example(1), "X", ["Z", "W"], ["Z", "W", "Y"], "bdeu", [10, "auto", 1])
    curve, level = plot.comparison(table).get_lines()
    assert list(curve.get_xdata()) == [1, 10] and set(level.get_ydata()) == {table["log_bayes_factor"][1]}


@pytest.mark.parametrize(
    ("name", "lines"),
    [
        ("EnvironmentSatisfaction", ["Environment", "Satisfaction"]),
        ("years_since_last_promotion", ["years_since_last_", "promotion"]),
        ("household.income.before.tax", ["household.income.", "before.tax"]),
        ("Arbeitsplatzzufriedenheit", ["Arbeitsplatzzufriedenheit"]),
    ],
)
def test_a_name_breaks_only_between_its_words(name, lines):
    assert plot.network(nx.empty_graph([name], nx.DiGraph)).texts[0].get_text().split("\n") == lines


def test_a_learners_arcs_have_their_size_and_sign():
    # Four rows in five have y = 1 − x, so the correlation is −0.6. The words have no order, and z tells x.
    data = pd.DataFrame({"x": [0, 1] * 500, "y": [1, 0] * 400 + [0, 1] * 100, "z": ["on", "off"] * 500})
    ax = plot.network(NetworkLearner().fit(data[["x", "y"]]))
    assert float(ax.texts[0].get_text().replace("−", "-")) == pytest.approx(-0.6, abs=0.015)
    assert all(part in ax.get_legend().get_title().get_text() for part in ["associations", "falls", "open"])
    ax = plot.network(NetworkLearner().fit(data[["x", "z"]]))
    assert {text.get_text() for text in ax.texts} == {"x", "z", "1.00"}
    assert "falls" not in ax.get_legend().get_title().get_text()


def codebook(*rows):
    return pd.DataFrame(rows, columns=["column", "value", "label"])


def test_a_title_and_descriptions_are_shown_in_their_places():
    title = "What the staff of all our branches said about their pay, their hours and their managers"
    ax = plot.network(DAG([("q1", "q2")]), title=title, codebook=codebook(("q1", None, "How content are you at work?")))
    ax.figure.canvas.draw()
    texts = {" ".join(text.get_text().split()): text.get_window_extent() for text in ax.texts}
    assert set(texts) == {title, "How content are you at work?", "q1", "q2"}
    assert not any(one.overlaps(other) for one, other in combinations(texts.values(), 2))
    box = parts(ax, FancyBboxPatch)[0].get_window_extent()
    assert all(box.count_contains(texts[text].corners()) == 4 for text in ["How content are you at work?", "q1"])
    assert texts[title].y0 > box.y1 and ax.bbox.count_contains(texts[title].corners()) == 4
    with pytest.raises(TypeError, match="title"):
        plot.network(DAG([("q1", "q2")]), title=3)


def test_a_codebook_that_turns_a_scale_turns_the_sign():
    learner = NetworkLearner().fit(pd.DataFrame({"x": [0, 1] * 50, "y": [0, 1] * 50}))
    turned = codebook(("y", 1, "cold"), ("y", 0, "warm"))
    assert [plot.network(learner, codebook=own).texts[0].get_text()[0] for own in (None, turned)] == ["+", "−"]


def test_a_title_and_descriptions_stay_text_in_a_file(tmp_path):
    title, description = r"$5 \or$ <b>&amp;", "</text>$\\x$\x00"
    for kind in "png", "svg":
        options = {"title": title, "codebook": codebook(("a", None, description))}
        write_network(DAG([("a", "b")]), tmp_path / f"graph.{kind}", **options)
    texts = [element.text for element in ElementTree.parse(tmp_path / "graph.svg").findall(".//{*}text")]
    assert sorted(texts) == sorted([title, "</text>$\\x$", "a", "b"])


def test_a_dense_network_numbers_its_largest_associations_and_says_so():
    graph = nx.DiGraph()
    for i, arc in enumerate(combinations("abcdefghij", 2)):
        graph.add_edge(*arc, association=Association(size=i / 100, sign=0))
    ax = plot.network(graph)
    assert {text.get_text() for text in ax.texts} == {*graph, *(f"0.{i:02}" for i in range(5, 45))}
    assert "40 largest" in ax.get_legend().get_title().get_text() and len(parts(ax, FancyArrowPatch)) == 45
