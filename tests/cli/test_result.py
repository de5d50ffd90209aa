"""The text and the JSON of the report."""

import json
import re
from pathlib import Path

import pandas as pd
from scipy.stats import spearmanr

from pgmpy_bds.cli.report import as_text
from pgmpy_bds.cli.result import Result
from pgmpy_bds.diagram.associations import Association
from pgmpy_bds.examples import anes96

STATES = {"a": ["1", "2", "3", "4", "missing"], "b": ["x", "y"], "c": ["x", "y"]}
PLAIN = Result(list("abc"), [("a", "b"), ("b", "c")], [("b", "c")], STATES, 9, -1.0, "BDs", None)


def strengths(arcs):
    return pd.DataFrame([(x, y, 0.9, 1.0) for x, y in arcs], columns=["source", "target", "strength", "direction"])


def test_each_arc_has_one_association_in_the_report_the_picture_and_the_page(learn):
    data, text = anes96(), learn("--example", "-o", "net.svg", "-o", "net.html")
    found = {(x, y): size for size, x, y in re.findall(r"^ +([+-]?\d\.\d\d)  (\w+) and (\w+)$", text, re.MULTILINE)}
    assert sorted(found) == sorted(re.findall(r"(\w+) -> (\w+)", text))
    x, y = next(arc for arc in found if set(arc) == {"educ", "income"})
    assert found[x, y] == f"{spearmanr(data[x], data[y])[0]:+.2f}"
    picture, page = (Path(name).read_text(encoding="utf-8").replace("−", "-") for name in ("net.svg", "net.html"))
    assert all(f">{size}<" in picture for size in found.values())
    sizes = [f"{float(size):.2f}" for size in re.findall(r'"size":([\d.]+)', page)]
    assert sorted(sizes) == sorted(size.lstrip("+-") for size in found.values())


def test_an_open_arc_has_no_figure_for_its_direction():
    result = PLAIN._replace(strengths=strengths(PLAIN.arcs))
    lines = [line for line in as_text(result).splitlines() if "->" in line]
    assert lines == ["  a -> b   strength 0.90   direction 1.00", "  b -> c   strength 0.90"]
    assert [row["direction"] for row in json.loads(result.as_json())["strengths"]] == [1, 1]


def test_only_a_report_with_settled_arrows_says_what_they_rest_on():
    assert "prove no cause" in as_text(PLAIN) and "--tier" in as_text(PLAIN)
    assert "prove no cause" not in as_text(PLAIN._replace(undirected=PLAIN.arcs))


def test_long_names_stay_whole_and_lengthen_no_other_line():
    names = [f"{i}. " + "How pleased were you? " * 3 + "Say" for i in range(8)] + ["a", "b"]
    arcs = [(names[0], names[1]), ("a", "b")]
    result = Result(names, arcs, [], {name: ["x"] for name in names}, 5, -1.0, "BDs", strengths(arcs))
    result = result._replace(associations=dict.fromkeys(arcs, Association(size=0.5, sign=1)))
    lines = as_text(result).splitlines()
    assert [line for line in lines if len(line) > 120] == [
        f"  {names[0]} -> {names[1]}   strength 0.90   direction 1.00"
    ]
    assert [line.removeprefix("Without arcs: ") for line in lines if line.startswith("Without")] == names[2:8]


def test_the_groups_are_whole_in_the_json_and_brief_in_the_text():
    groups = {"a": [["1", "2", "3", "missing"], ["4"]], "b": [["x"], ["y"]], "c": [["x", "y"]]}
    result = PLAIN._replace(groups=groups, ordered={"a": ["1", "2", "3", "4"]})
    assert json.loads(result.as_json())["groups"] == groups
    assert as_text(result).splitlines()[-3:-1] == ["  a: 1 ... 3, missing | 4", "  c: x, y"]
    assert "groups" not in json.loads(PLAIN.as_json()) and "together" not in as_text(PLAIN)
