"""The command is `read_table` and `NetworkLearner`."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from pgmpy_bds import NetworkLearner, OrderSearch, read_table
from pgmpy_bds.examples import anes96

from .conftest import DATA

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
YES_NO = ["no", "yes"]
# The rows, the columns, the pairs that are joined, some states, and words of a note. None stands for anything.
CASES = {
    "three-header-rows.csv": (40, 5, [], {"Q1": YES_NO}, "Skipped 2"),
    "two-header-rows.csv": (40, 5, [], {"Smoke?": YES_NO, "Dog": ["Dog", "missing"]}, "together"),
    "no-header.csv": (30, 3, None, {}, "--header 0"),
    "id-only-rows.csv": (100, 4, [], {"A": YES_NO}, "only an identifier"),
    "equal-names.csv": (30, 3, None, {"Other 1": YES_NO, "Other 2": YES_NO}, "numbered"),
    "spaces.txt": (30, 2, [["A", "B"]], {"A": YES_NO}, "spaces"),
    "star-for-missing.txt": (60, 3, None, {"dose": ["0", "1", "2", "missing"]}, "'*', '.'"),
    "money.csv": (60, 2, [["good", "profit"]], {}, "4 bins: '-"),
    "ages.csv": (150, 2, None, {"age": list(map(str, range(20, 65)))}, "--continuous"),
    "dates.csv": (400, 2, [["date", "sold"]], {}, "4 bins: '2024-01-01 to"),
    "long-name-cp932.csv": (300, 2, None, {}, "cp932"),
    "escaped-return.xlsx": (20, 2, None, {"Age group": YES_NO}, ""),
    "error-cells.xlsx": (20, 2, None, {"a": ["u", "v", "missing"]}, "#DIV/0!"),
    "stray-cell.xlsx": (40, 2, [["a", "b"]], {}, ""),
    "binary-text.parquet": (20, 2, None, {"a": [*YES_NO, "missing"]}, ""),
    "weka.arff": (30, 3, [["a", "b"]], {"c": YES_NO}, ""),
    "records.jsonl": (30, 3, [["a", "b"]], {"c": YES_NO}, ""),
    "surveys/age-as-codes.csv": (300, 3, [["age", "grip"]], {}, "43 whole numbers"),
    "surveys/arity-row.dat": (300, 5, None, {"Rain": ["0", "1"]}, "number of states"),
    "surveys/code-in-measure.csv": (300, 3, None, {}, "'-99' lies apart"),
    "surveys/measure-with-remarks.csv": (900, 3, None, {}, "'fee': 183 rare remarks"),
    "surveys/labelled-missing.csv": (100, 2, None, {"mood": ["Cheerful", "Flat", "Low", "missing"]}, ".n: Not given"),
    "surveys/star-among-words.txt": (120, 3, None, {"soil": ["clay", "loam", "sand", "missing"]}, "'*'"),
    "surveys/tab-before-missing.arff": (40, 3, None, {"algae": [*YES_NO, "missing"]}, ""),
    "surveys/trailing-comma.arff": (40, 3, None, {"fish": YES_NO}, ""),
    "surveys/single-quotes.csv": (60, 3, None, {"sold": YES_NO}, "single quotes"),
    "surveys/headerless-ids.data": (200, 3, None, {}, "identifier"),
    "surveys/remarks-around-table.xlsx": (10, 6, None, {"Crop": ["oat", "pea", "rye"]}, "line 5"),
}


def in_python(path, **arguments):
    search = OrderSearch(show_progress=False, n_jobs=1)
    learner = NetworkLearner(search, missing="state", **arguments).fit(read_table(path))
    return list(learner.discretizer_.states_), sorted(map(list, learner.dag_.edges())), pytest.approx(learner.score_)


def of_the_command(result):
    return result["nodes"], result["arcs"], result["score"]


@pytest.mark.parametrize("name", CASES)
def test_the_shared_cases(learn, shared, name):
    n_rows, n_columns, pairs, states, words = CASES[name]
    result = learn(shared / "cases" / name, "--json", "--threads", 1)
    assert (result["rows"], len(result["nodes"])) == (n_rows, n_columns) and words in learn.notes
    assert pairs in (None, sorted(map(sorted, result["arcs"]))) and states.items() <= result["states"].items()
    assert of_the_command(result) == in_python(shared / "cases" / name)


@pytest.mark.parametrize("save", ["csv", "excel", "parquet"])
def test_python_gives_the_commands_network(learn, save):
    rng = np.random.default_rng(0)
    table = anes96()[:300].astype(object).mask(rng.random((300, 8)) < 0.05)
    table.insert(0, "id", range(300))
    table["age"] = rng.integers(20, 50, 300) + 10 * anes96()["vote"][:300].astype("category").cat.codes
    table["day"] = pd.Timestamp("2024") + pd.to_timedelta(rng.integers(200, size=300), "D")
    path = Path("survey.xlsx" if save == "excel" else "survey")
    getattr(table, f"to_{save}")(path, index=False)
    result = learn(path, "--json", "--continuous", "age", "--bins", 3, "--threads", 1)
    assert of_the_command(result) == in_python(path, bins=3, continuous=["age"])
    assert len(result["states"]["age"]) == 3 and any("age" in arc for arc in result["arcs"])


def test_a_note_names_the_flag_but_leaves_the_users_text(learn):
    pd.DataFrame({"bins=3": np.arange(90) % 30, "y": np.arange(90) % 2}).to_csv("codes.csv", index=False)
    learn("codes.csv")
    assert "Column 'bins=3'" in learn.notes and "name it in --continuous." in learn.notes


@pytest.mark.parametrize(
    ("flags", "status", "words"),
    [
        (["--header", 10**30], 1, "--header"),
        (["--skip", 10**30], 1, "--skip"),
        (["--skip", 400], 1, "no rows"),
        (["--bins", 1], 2, "--bins"),
        (["--encoding", "hex"], 2, "--encoding"),
        (["--continuous", "nope"], 1, "--continuous names 'nope'"),
        (["--columns", "nope", "--weight", "n"], 1, "--columns names 'nope'"),
        (["--columns", DATA.columns[0], "--weight", "n"], 1, "--weight names 'n'"),
    ],
)
def test_a_bad_option_is_one_line(learn, flags, status, words):
    learn("data.csv", *flags, status=status)
    assert words in learn.notes and learn.notes.count("\n") == 1


@pytest.mark.parametrize("error", [MemoryError(), RuntimeError("can't start new thread")])
def test_running_out_of_memory_is_one_line(learn, monkeypatch, error):
    def fail(*_, **__):
        raise error

    monkeypatch.setattr(pd, "read_csv", fail)
    learn("data.csv", status=1)
    assert "Out of memory" in learn.notes and learn.notes.count("\n") == 1
