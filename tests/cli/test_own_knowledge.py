"""The options by which a survey's owner says what they know: weights, a graph, cut points and ticked boxes."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pgmpy.base import DAG

from pgmpy_bds import DataNote, NetworkLearner, read_network
from tests.learner.conftest import tables

from .conftest import DATA

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def test_the_report_gives_the_rows_and_what_they_count_as(learn):
    DATA.assign(w=np.resize([100, 300], 400)).to_csv("w.csv", index=False)
    survey = ["w.csv", "--weight", "w", "--weight-type", "survey"]
    assert learn(*survey).splitlines()[0].endswith("Rows: 400   Under their weights they count as: 320")
    assert not learn.notes and learn(*survey, "--json", "-o", "w.bif")["effective_rows"] == pytest.approx(320)
    learner = read_network("w.bif")
    assert (learner.n_rows_, learner.effective_rows_, learner.weight_type) == (400, pytest.approx(320), "survey")
    assert learn(*survey[:3], "--json", "--max-parents", 0)["effective_rows"] == 80_000
    assert learn.notes.count("pass --weight-type survey.") == 1


@pytest.mark.parametrize("name", ["mean-one-weights", "expansion-weights"])
def test_the_shared_surveys_have_the_same_few_arcs_at_any_scale(learn, shared, name):
    table, found = pd.read_csv(shared / "cases" / "open" / f"{name}.csv"), []
    for scale in 1, 1e-6, 1234.5:
        table.assign(weight=table["weight"] * scale).to_csv("w.csv", index=False)
        found.append(learn("w.csv", "--weight", "weight", "--json")["arcs"])
    assert found[0] == found[1] == found[2] and len(found[0]) <= 2


def test_graph_reads_the_arcs_that_the_command_wrote(learn):
    data = DATA.rename(columns={"v0": "=v, 0", "v1": "é"})
    data.to_csv("odd.csv", index=False)
    arcs = learn("odd.csv", "--json", "--require", "=v, 0", "é", "-o", "arcs.csv")["arcs"]
    result = learn("odd.csv", "--graph", "arcs.csv", "--json", "-o", "net.xmlbif")
    assert (result["arcs"], result["undirected"]) == (arcs, [])
    dag = DAG(arcs)
    dag.add_nodes_from(data)
    assert tables(read_network("net.xmlbif")) == tables(NetworkLearner(dag).fit(data.astype(str)))


@pytest.mark.parametrize(
    ("content", "arcs", "words"),
    [
        ("source,target\n", [], ""),
        ('"from";"to"\r\nV4;v0\r\n\r\n', [["v4", "v0"]], ""),
        ("source,target,undirected\nv1,v2,true\n", [["v1", "v2"]], "marks ('v1', 'v2') as undirected"),
    ],
)
def test_graph_gives_exactly_its_arcs(learn, content, arcs, words):
    Path("arcs.csv").write_text(content)
    assert learn("data.csv", "--graph", "arcs.csv", "--json", "--score", "k2")["arcs"] == arcs and words in learn.notes
    text = learn("data.csv", "--graph", "arcs.csv")
    assert "those of --graph" in text and "best fit" not in text


@pytest.mark.parametrize(
    ("content", "flags", "status", "words"),
    [
        ("v0,v1\n", "", 1, "source and target"),
        ("", "", 1, "is empty"),
        ("source,target\nv0,\xff\n", "", 1, "no CSV in UTF-8"),
        ("source,target\nv0,v1,v2\n", "", 1, "row 1 has more cells"),
        ("source,target\nv0,nope\n", "", 1, "--graph names 'nope'"),
        ("source,target\nv0,v1\nv1,v0\n", "", 1, "cycle"),
        ("source,target\n", "-o arcs.csv", 1, "input file"),
        ("source,target\n", "--max-parents 0 --probabilities", 2, "leave out --max-parents, --probabilities"),
        ("source,target\n", "--weight-type survey", 2, "needs --weight"),
    ],
)
def test_a_bad_graph_is_one_line(learn, content, flags, status, words):
    Path("arcs.csv").write_text(content, encoding="latin-1")
    learn("data.csv", "--graph", "arcs.csv", *flags.split(), status=status)
    assert words in learn.notes and learn.notes.count("\n") == 1


@pytest.mark.parametrize(
    ("flags", "refine"), [("", True), ("--no-refine", False), ("--no-group-states", False), ("--score k2", False)]
)
def test_refining_is_on_where_states_are_grouped_under_the_default_score(learn, flags, refine):
    learn("data.csv", "-o", "net.bif", *flags.split())
    assert read_network("net.bif").refine is refine


def test_cuts_give_a_rare_tail_its_own_bin_and_leave_other_columns_to_bins(learn):
    rng = np.random.default_rng(0)
    load, other = rng.normal(50, 10, (2, 1_000)).round(2)
    fails = (load >= 68) | (rng.random(1_000) < 0.05)
    data = pd.DataFrame({"load=x": load, "other": other, "fails": np.where(fails, "yes", "no")})
    data.to_csv("t.csv", index=False)
    states = learn("t.csv", "--cuts", "load=x=50,68", "--bins", 5, "--json", "-o", "t.bif", "-o", "t.html")["states"]
    assert (len(states["load=x"]), len(states["other"])) == (3, 5)
    for learner in read_network("t.bif"), read_network("t.bif").fit(data):
        assert (
            learner.query("fails", {"load=x": 68})["yes"] > 0.9 > 0.1 > learner.query("fails", {"load=x": 67.9})["yes"]
        )


@pytest.mark.parametrize(
    ("file", "column", "cut", "given", "target", "state", "low", "high"),
    [
        ("rare-tail", "m0", 68, 75, "t", "fail", 0.8, 1),
        ("age-range", "age", 65, range(65, 90), "retired", "yes", 0.77, 0.81),
    ],
)
def test_the_shared_cases_are_right_with_cut_points(learn, shared, file, column, cut, given, target, state, low, high):
    learn(shared / "cases" / "open" / f"{file}.csv", "--cuts", f"{column}={cut}", "-o", "t.xmlbif")
    assert low < read_network("t.xmlbif").query(target, {column: given})[state] < high


@pytest.mark.parametrize(
    ("flags", "status", "words"),
    [
        ("--cuts v0", 2, "COLUMN=A,B"),
        ("--cuts v0=1,", 2, "COLUMN=A,B"),
        ("--cuts nope=1", 1, "--cuts names 'nope'"),
        ("--cuts v0=1 --cuts V0=2", 1, "twice"),
        ("--cuts v0=2,1", 1, "do not rise"),
        ("--cuts v0=1 --split v0", 1, "--split and --cuts both"),
        ("--split nope", 1, "--split names 'nope'"),
    ],
)
def test_bad_cuts_are_one_line(learn, flags, status, words):
    learn("data.csv", *flags.split(), status=status)
    assert words in learn.notes and learn.notes.count("\n") == 1


def test_a_note_names_split_and_the_saved_network_takes_ticked_boxes_again(learn):
    ticks = np.random.default_rng(0).random((400, 6)) < 0.5
    boxes = np.array(["Bike", "Bus", "Car", "Ferry", "Train", "Walk"])
    data = pd.DataFrame({"travel": ["; ".join(boxes[row]) or None for row in ticks]})
    data["helmet"] = np.where(ticks[:, 0], "yes", "no")
    data.to_csv("t.csv", index=False)
    learn("t.csv")
    assert "name it in --split." in learn.notes
    with pytest.warns(DataNote, match=r"discretizer=Discretizer\(split="):
        NetworkLearner().fit(data)

    result = learn("t.csv", "--split", "travel", "--require", "travel_Bike", "helmet", "--json", "-o", "t.xmlbif")
    assert result["nodes"] == [*(f"travel_{box}" for box in boxes), "helmet"]
    rows = pd.DataFrame({"travel": ["Walk; Bike", "Car"]})
    for learner in read_network("t.xmlbif"), read_network("t.xmlbif").fit(data):
        assert learner.predict(rows, "helmet").tolist() == ["yes", "no"]


def test_a_blank_among_ticked_boxes_ticks_none_and_joins_none(learn):
    rng, boxes = np.random.default_rng(0), np.array(["Bike", "Bus", "Car", "Walk"])
    travel = pd.Series([";".join(boxes[row]) or None for row in rng.random((400, 4)) < 0.4])
    data = pd.DataFrame({"travel": travel, "coin": rng.integers(2, size=400)})
    data.to_csv("t.csv", index=False)
    result = learn("t.csv", "--split", "travel", "--json", "-o", "t.bif")
    assert result["states"]["travel_Car"] == ["no", "yes"] and not result["arcs"]
    assert learn.notes.count("counts as no box ticked") == 1 and learn.notes.endswith("pass --missing em.\n")
    assert "Missing is a state" not in learn.notes
    learner = read_network("t.bif")
    assert learner.query("travel_Car")["yes"] == pytest.approx(travel.str.contains("Car").eq(True).mean(), abs=0.01)
    assert learner.score(data[travel.isna()].assign(coin=None)) == pytest.approx(4 * np.log(0.6), abs=0.3)
    assert learner.sample(50, random_state=0).notna().all(axis=None)


def test_the_weights_place_the_bins(learn):
    value = np.arange(100)
    pd.DataFrame({"x": value, "w": np.where(value < 25, 0.3, 0.1)}).to_csv("t.csv", index=False)
    result = learn("t.csv", "--weight", "w", "--continuous", "x", "--bins", 2, "--json")
    assert result["states"]["x"] == ["0 to 24", "25 to 99"]


def test_a_split_columns_name_stands_for_all_its_boxes_in_a_constraint(learn):
    rng, boxes = np.random.default_rng(0), np.array(["Bike", "Bus", "Car"])
    is_old = rng.random(400) < 0.5
    ticks = rng.random((400, 3)) < np.where(is_old, 0.8, 0.2)[:, None]
    pd.DataFrame({"by": [";".join(boxes[row]) or None for row in ticks], "old": is_old}).to_csv("t.csv", index=False)
    command = "t.csv", "--split", "by", "--json"
    to_boxes = [["old", f"by_{box}"] for box in boxes]
    from_boxes = [arc[::-1] for arc in to_boxes]
    assert learn(*command, "--tier", "old", "--tier", "by")["arcs"] == to_boxes
    assert all(arc in learn(*command, "--require", "by", "old")["arcs"] for arc in from_boxes)
    arcs = learn(*command, "--forbid", "old", "by", "--forbid", "by", "old", "-o", "t.bif")["arcs"]
    assert not any("old" in arc for arc in arcs)
    assert "are missing" not in learn.notes  # They count as not ticked.
    with pytest.raises(ValueError, match="'by' is split .* 'by_Bike', 'by_Bus', 'by_Car'.$"):
        read_network("t.bif").query("old", {"by": "Car"})


def test_the_report_says_when_its_score_is_that_of_a_refined_graph(learn):
    assert "then refined" in learn("data.csv").splitlines()[-1]
    for options in ["--no-refine"], ["--probabilities", "--consensus"]:
        assert "refined" not in learn("data.csv", *options)


def test_a_bin_that_dropping_rows_empties_is_named_and_between_cut_points_stays(learn):
    age = np.tile(np.arange(20, 80), 5)
    is_asked = (age < 35) | (age >= 65)
    data = pd.DataFrame({"age": age, "pension": pd.Series(np.where(age >= 65, "yes", "no")).where(is_asked)})
    data.to_csv("t.csv", index=False)
    command = "t.csv", "--missing", "drop", "--continuous", "age", "--json"
    assert learn(*command)["states"]["age"] == ["20 to 34", "65 to 79"]
    assert "'age' in '35 to 49', '50 to 64'. Such values now join" in learn.notes and "--missing em" in learn.notes

    states = learn(*command, "--cuts", "age=35,65", "-o", "t.bif", "-o", "t.html", "--with-rows")["states"]
    assert states["age"] == ["20 to 34", "35 to 64", "65 to 79"]
    assert "'age' in '35 to 64'. Answers there rest on no row." in learn.notes
    for learner in read_network("t.bif"), NetworkLearner(bins={"age": [35, 65]}, missing="drop").fit(data):
        table = learner.estimate(data.fillna("no"), "pension", by="age").xs("yes", level=1)
        assert table["rows"].tolist() == [75, 150, 75] and table["observed"].tolist() == [0, 0, 1]
