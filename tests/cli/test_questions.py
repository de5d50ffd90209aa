"""`query` and `predict`, on a network that `learn` saved."""

import io
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from pgmpy_bds import read_network
from pgmpy_bds.cli import main


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """The command, in a folder with survey.csv and net.xmlbif. What it wrote to standard error is `run.notes`."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments, status=0):
        try:
            found = main(list(arguments))
        except SystemExit as exit:
            found = exit.code
        output, run.notes = capsys.readouterr()
        assert found == status, run.notes
        return output

    x = np.random.default_rng(0).random(300)
    columns = {
        "id": [f"{i:04}" for i in range(300)],
        "pay": [f"${amount:,.2f}" for amount in 9_000 * x],
        "since": (pd.Timestamp("2020-01-01") + pd.to_timedelta((900 * x).round(), "D")).strftime("%Y-%m-%d"),
        "x=y": (3 * x).astype(int) - 1,
        "vote": np.where(x < 0.5, "=left", "right, far"),
    }
    pd.DataFrame(columns).to_csv("survey.csv", index=False)
    run("learn", "survey.csv", "--drop", "id", "-o", "net.xmlbif")
    return run


@pytest.mark.parametrize(
    ("given", "evidence"),
    [
        ([], {}),
        (["pay=$8,100.50"], {"pay": 8100.5}),
        (["pay=41.5", "since=2020-02-01"], {"pay": 41.5, "since": pd.Timestamp("2020-02-01")}),
        (["x=y=-1,0"], {"x=y": [-1, 0]}),
        (["x=y=-1", "x=y=0"], {"x=y": [-1, 0]}),
        (["x=y=-5..0"], {"x=y": [-1, 0]}),
    ],
)
def test_a_query_gives_the_librarys_answer_as_json(run, given, evidence):
    found = run("query", "net.xmlbif", "vote", "--json", *(f"--evidence={own}" for own in given))
    assert json.loads(found) == read_network("net.xmlbif").query("vote", evidence).to_dict() and not run.notes


def test_several_targets_give_a_line_or_a_nested_entry_for_each_configuration(run):
    question = "query", "net.xmlbif", "x=y", "vote", "--evidence", "vote=right, far"
    found, lines = json.loads(run(*question, "--json")), run(*question).splitlines()
    assert found["1"]["=left"] == 0 and found["1"]["right, far"] == pytest.approx(2 / 3, abs=0.1)
    assert lines[0].split() == ["x=y", "vote", "probability"] and len(lines) == 7
    assert lines[-1].endswith(f"{found['1']['right, far']:.4f}")


def test_an_open_direction_is_a_note(run):
    run("learn", "survey.csv", "--columns", "x=y,vote", "-o", "two.bif")
    assert sum(json.loads(run("query", "two.bif", "vote", "--do", "x=y=1", "--json")).values()) == pytest.approx(1)
    assert run.notes.startswith("note: The answer assumes") and "--require" in run.notes


def test_a_range_that_cuts_a_bin_is_a_note_and_with_data_counts_rows_by_their_own_values(run):
    question = "query", "net.xmlbif", "vote", "--e", "pay=4000..5000", "--evidence", "since=2020-01-01..2021-04-30"
    run(*question)
    assert "'pay' is taken as" in run.notes and "--data" in run.notes
    found, rows = json.loads(run(*question, "--data", "survey.csv", "--json")), pd.read_csv("survey.csv")
    pay = rows["pay"].str.replace("[$,]", "", regex=True).astype(float)
    votes = rows["vote"][pay.between(4_000, 5_000) & (rows["since"] <= "2021-04-30")]
    assert found["=left"]["rows"] == len(votes) > 10
    assert found["=left"]["observed"] == pytest.approx((votes == "=left").mean())


def test_an_estimate_is_the_librarys_as_json_and_as_a_table(run):
    rows = pd.read_csv("survey.csv").assign(w=np.random.default_rng(1).uniform(1, 9, 300))
    Path("weighted.csv").write_text(rows.to_csv(index=False) + ",,,,,\n")
    question = "query", "net.xmlbif", "vote", "--data", "weighted.csv", "--by", "x=y", "--weight", "w", "--level", "0.8"
    expected = read_network("net.xmlbif").estimate(rows, "vote", by="x=y", level=0.8, sample_weight=rows["w"])
    found = json.loads(run(*question, "--json"))
    for (group, state), row in expected.iterrows():
        assert found[str(group)][state] == pytest.approx(row.to_dict(), abs=2e-6)
    header, *_, middle, _, _, _ = run(*question).splitlines()
    row = expected.loc[0, "=left"]
    assert "80% interval" in header and header.endswith("effective_rows")
    assert middle.split()[:4] == ["0", "=left", f"{row['probability']:.1%}", f"{100 * row['low']:.1f}"]


def test_a_subgroup_without_rows_has_no_observed_share(run):
    question = "query", "net.xmlbif", "vote", "--data", "survey.csv", "--evidence", "x=y=1", "--evidence", "pay=1"
    assert json.loads(run(*question, "--json"))["=left"]["observed"] is None
    assert run(*question).splitlines()[1].split()[-2:] == ["-", "0"]


def test_drivers_are_listed_strongest_first_and_noise_is_only_named(run):
    pd.read_csv("survey.csv").assign(coin=np.arange(300) % 2).to_csv("coin.csv", index=False)
    run("learn", "coin.csv", "--drop", "id,since", "-o", "coin.bif")
    question = "query", "coin.bif", "vote", "--data", "coin.csv", "--drivers"
    found, lines = json.loads(run(*question, "--json")), run(*question).splitlines()
    assert list(found) == ["pay", "x=y", "coin"] and found["pay"]["direct"] is True
    assert [found["x=y"][key] for key in ("state", "lowest", "highest")] == ["right, far", "-1", "1"]
    assert lines[1].split()[:3] == ["pay", f"{found['pay']['association']:.2f}", "direct"]
    assert lines[-1] == "No association beyond chance: coin."


def test_predict_answers_every_row_in_order_and_keeps_text_as_text(run):
    Path("new.csv").write_text('id,pay,x=y\n007,"$8,000.00",\n=1+1,,\n,,\n1.10,$10.00,-1\n')
    printed = run("predict", "net.xmlbif", "new.csv", "--target", "vote")
    run("predict", "net.xmlbif", "new.csv", "--target", "vote", "-o", "answers.csv")
    assert Path("answers.csv").read_text() == printed and "apostrophe" in run.notes
    found = pd.read_csv(io.StringIO(printed), dtype={"id": str}, keep_default_na=False)
    assert list(found) == ["id", "vote", "P(vote==left)", "P(vote=right, far)"]
    assert found["id"].tolist() == ["007", "'=1+1", "", "1.10"]
    assert found["vote"][[0, 3]].tolist() == ["right, far", "'=left"]
    rows = pd.DataFrame({"pay": [8_000, None, None, 10], "x=y": [None, None, None, -1]})
    expected = read_network("net.xmlbif").predict_proba(rows, "vote")
    assert found.iloc[:, 2:].to_numpy() == pytest.approx(expected.to_numpy(), abs=1e-12)


def test_predict_passes_identifiers_through_as_they_were_written(run):
    names = ["AB  01", "AB 01", " 7 ", "NA", "1.50", "x\ty", "TRUE"]
    Path("new.csv").write_text("name,x=y\n" + "".join(f'"{name}",0\n' for name in names))
    printed = run("predict", "net.xmlbif", "new.csv", "--target", "vote")
    assert pd.read_csv(io.StringIO(printed), dtype=str, keep_default_na=False)["name"].tolist() == names


def test_a_negative_number_is_no_formula(run):
    found = pd.read_csv(io.StringIO(run("predict", "net.xmlbif", "survey.csv", "--target", "x=y")))
    assert (found["x=y"] == pd.read_csv("survey.csv")["x=y"]).mean() > 0.7 and set(found["x=y"]) == {-1, 0, 1}


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        ("query net.xmlbif vot", 1, "nearest is 'vote'"),
        ("query net.xmlbif pay --evidence vote=rihgt", 1, "nearest is 'right, far'"),
        ("query net.xmlbif pay --evidence vote", 2, "COLUMN=VALUE"),
        ("query net.xmlbif vote --do x=y=0,1", 1, "one value"),
        ("query net.xmlbif vote --evidence pay=9..1", 1, "low end first"),
        ("query net.xmlbif vote --by pay", 1, "Add --data"),
        ("query net.xmlbif vote --data survey.csv --do pay=1", 1, "observations"),
        ("query net.xmlbif vote pay --data survey.csv", 1, "one target"),
        ("query net.xmlbif vote --data survey.csv --drivers --by pay", 1, "takes no --by"),
        ("query net.xmlbif vote --data survey.csv --level 95", 2, "between 0 and 1"),
        ("query net.xmlbif vote --data survey.csv --weight w", 1, "--weight names 'w'"),
        ("query net.xmlbif vote --data survey.csv --weight vote", 1, "Use numbers"),
        ("query nope.bif vote", 1, "nope.bif"),
        ("query survey.csv vote", 1, "neither BIF"),
        ("predict net.xmlbif survey.csv --target vot -o out.csv", 1, "nearest is 'vote'"),
        ("predict net.xmlbif survey.csv --target vote -o survey.csv", 1, "input file"),
        ("predict net.xmlbif survey.csv --target vote -o out.xlsx", 1, ".csv"),
    ],
)
def test_a_mistake_is_one_line(run, arguments, status, words):
    assert not run(*arguments.split(), status=status) and not Path("out.csv").exists()
    assert words in run.notes and len(run.notes.splitlines()) == 1


@pytest.mark.parametrize(
    ("column", "text", "low", "high"),
    [("pay", "4000..", 4_000, 9_000), ("pay", "..4000", 0, 4_000), ("x=y", "0..", 0, 1)],
)
def test_a_range_of_numbers_may_leave_out_one_end(run, column, text, low, high):
    values = pd.read_csv("survey.csv")[column].astype(str).str.replace("[$,]", "", regex=True).astype(float)
    found = run("query", "net.xmlbif", "vote", "--evidence", f"{column}={text}", "--data", "survey.csv", "--json")
    assert json.loads(found)["=left"]["rows"] == values.between(low, high).sum()


def test_predict_does_not_overwrite_an_input_that_is_named_with_a_tilde(tmp_path, monkeypatch, capsys):
    for name in "HOME", "USERPROFILE":
        monkeypatch.setenv(name, str(tmp_path))
    rows = "a,b\n" + "x,x\ny,y\n" * 10
    (tmp_path / "rows.csv").write_text(rows)
    assert main(["learn", "~/rows.csv", "-o", "~/model.bif"]) == 0
    assert main(["predict", "~/model.bif", "~/rows.csv", "--target", "a", "-o", "~/rows.csv"]) == 1
    assert "is an input file" in capsys.readouterr().err
    assert (tmp_path / "rows.csv").read_text() == rows
