"""--title, --codebook and --with-rows."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from pgmpy_bds.cli import outputs

RNG = np.random.default_rng(0)
LEVEL = RNG.integers(1, 5, 300)
SURVEY = pd.DataFrame(
    {"q1": LEVEL, "q2": np.where(RNG.random(300) < 0.9, LEVEL > 2, 1), "q3": RNG.integers(2, size=300)}
)
CODEBOOK = """\
Column;Value;Label
q1;;Trust in the <press>
q1;1;None
q1;2;Little
q1;3;Some
q1;4;Much
q2;;Reads -> papers
"""


@pytest.fixture(autouse=True)
def files(learn):
    SURVEY.to_csv("survey.csv", index=False)
    Path("labels.csv").write_text(CODEBOOK)


def test_the_report_the_page_and_the_pictures_use_the_codebook_and_the_title(learn):
    files = ["-o", "a.html", "-o", "a.dot"]
    text = learn("survey.csv", "--codebook", "labels.csv", "--title", "Our poll", *files)
    assert text.startswith("Our poll\nArcs: 1 ") and text.count("->") == 1 and not learn.notes
    assert (
        '  q1 = Trust in the <press>, from "None" to "Much"\n' in text and "  q1: None, Little | Some, Much\n" in text
    )
    for name in files[1::2]:
        assert "Our poll" in Path(name).read_text() and "Trust in the" in Path(name).read_text()
    assert "Little" in Path("a.html").read_text()


def test_a_codebook_changes_nothing_that_is_learned(learn):
    result = learn("survey.csv", "--json", "-o", "a.bif")
    assert learn("survey.csv", "--json", "--codebook", "labels.csv", "--title", "Poll", "-o", "b.bif") == result
    assert Path("a.bif").read_bytes() == Path("b.bif").read_bytes()


def test_a_sign_follows_the_codebooks_order(learn):
    Path("labels.csv").write_text("column,value,label\nq2,1,Yes\nq2,0,No\nq9,,Absent\n")
    plain, turned = (learn("survey.csv", *flags, "-o", "a.html") for flags in ([], ["--codebook", "labels.csv"]))
    assert re.search(r"\+(0\.\d\d)  q", plain)[1] == re.search(r"-(0\.\d\d)  q", turned)[1]
    assert 'q2 = from "Yes" to "No"' in turned and learn.notes.count("'q9'") == 1


def test_a_files_variable_labels_describe_the_columns_that_the_codebook_does_not(learn):
    SURVEY.to_stata("survey.dta", write_index=False, variable_labels={"q1": "Trust", "q2": "Reads", "q3": "Coin"})
    assert "  q1 = Trust\n  q2 = Reads\n" in learn("survey.dta", "--drop", "q3", "-o", "a.dot") and not learn.notes
    Path("labels.csv").write_text("column,value,label\nQ1,,Faith\n")
    assert "  q1 = Faith\n  q2 = Reads\n" in learn("survey.dta", "--codebook", "labels.csv")


def test_the_example_brings_its_own_codebook(learn):
    text = learn("--example", "--columns", "PID,vote", "-o", "a.html")
    assert 'vote = Expected vote, from "Clinton" to "Dole"' in text and not learn.notes
    assert "election of 1996" in Path("a.html").read_text()


def test_only_with_rows_gives_the_rows_to_the_page_and_to_no_other_file(learn, monkeypatch):
    given, write = {}, outputs.write_network

    def spy(model, path, **arguments):
        given[path.name] = arguments
        write(model, path, **arguments)

    monkeypatch.setattr(outputs, "write_network", spy)
    SURVEY.assign(w=LEVEL, q3=SURVEY["q3"].mask(LEVEL == 1)).to_csv("survey.csv", index=False)
    learn("survey.csv", "--weight", "w", "--missing", "drop", "--with-rows", "-o", "rows.html", "-o", "a.bif")
    learn("survey.csv", "-o", "plain.html")
    assert "data" not in given["plain.html"] and "data" not in given["a.bif"]
    assert given["rows.html"]["data"]["q1"].tolist() == LEVEL[LEVEL > 1].tolist()
    assert given["rows.html"]["sample_weight"].tolist() == LEVEL[LEVEL > 1].tolist()


@pytest.mark.parametrize(
    ("content", "flags", "status", "words"),
    [
        ("name,text\nq1,Trust\n", "", 1, "--codebook labels.csv: The codebook must have"),
        ("column,value,label\nq1,,Trust, or not\n", "", 1, "double quotes"),
        ("column,value,label\nage,,Age\n", "", 1, "none of the network's columns"),
        (CODEBOOK, "-o labels.csv", 1, "input file"),
        (CODEBOOK, "--with-rows -o a.bif", 2, "needs a page"),
    ],
)
def test_a_mistake_is_one_line_and_comes_before_the_search(learn, content, flags, status, words):
    Path("labels.csv").write_text(content)
    assert learn("survey.csv", "--codebook", "labels.csv", *flags.split(), status=status) == ""
    assert words in learn.notes and learn.notes.count("\n") == 1


def test_a_sign_leaves_out_a_non_answer_in_front_of_the_scale(learn):
    level = np.where(np.arange(300) % 5 == 0, 0, LEVEL)
    trust = pd.Categorical.from_codes(level, ["Refused", "None", "Little", "Some", "Much"], ordered=True)
    SURVEY.assign(q1=trust, q2=LEVEL).to_parquet("survey.parquet")
    assert re.search(r"\+1\.00  q[12] and q[12]", learn("survey.parquet"))
