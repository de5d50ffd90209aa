import os
import sys

import numpy as np
import pandas as pd
import pytest
from pgmpy.readwrite import XMLBIFReader

from pgmpy_bds import DirichletEstimator
from tests.cli.conftest import DATA, dag_of


@pytest.mark.parametrize(
    ("flags", "prior", "alpha"),
    [
        ("--no-group-states", "bds", "auto"),
        ("--score bds", "bds", 1),
        ("--score bdeu --alpha 7", "bdeu", 7),
        ("--score bic", "bds", 1),
    ],
)
def test_saved_parameters_use_the_scores_prior_and_the_weights(learn, flags, prior, alpha):
    DATA.iloc[:, ::-1].value_counts().to_csv("counts.csv")
    result = learn("counts.csv", "--weight", "count", "--json", "-o", "net.xmlbif", *flags.split())
    model = XMLBIFReader("net.xmlbif").get_model()
    assert list(model) == result["nodes"] and model.states == result["states"]
    for expected in DirichletEstimator(prior, alpha).fit(dag_of(result), DATA).parameters_:
        found = model.get_cpds(expected.variable)
        assert found.variables == expected.variables and found.values == pytest.approx(expected.values, abs=1e-12)


def test_a_changed_name_is_a_note_about_its_file(learn):
    DATA.rename(columns={"v0": "=v 0"}).to_csv("odd.csv", index=False)
    learn("odd.csv", "--require", "=v 0", "v1", "-o", "a.bif", "-o", "b.bif", "-o", "c.csv")
    assert sorted(line[:12] for line in learn.notes.splitlines()) == ["note: a.bif:", "note: b.bif:", "note: c.csv:"]


def test_a_failed_write_does_not_cost_the_result(learn, monkeypatch):
    def full_disk(descriptor):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full_disk)
    assert "Score" in learn("data.csv", "-o", "net.dot", status=1)
    assert learn.notes == "pgmpy-bds: error: net.dot: not written (No space left on device).\n"


def test_a_model_too_large_names_its_node_and_costs_no_other_file(learn):
    rng = np.random.default_rng(0)
    pd.DataFrame({name: rng.permutation(np.arange(800) % 40) for name in "abcde"}).to_csv("wide.csv", index=False)
    required = [flag for parent in "abcd" for flag in ("--require", parent, "e")]
    assert "a -> e" in learn("wide.csv", *required, "-o", "net.xmlbif", "-o", "net.dot", status=1)
    assert all(words in learn.notes for words in ("4 parents", "'e'", f"{40**5:,} cells", "--require fewer"))
    assert "max_cells" not in learn.notes and os.path.exists("net.dot") and not os.path.exists("net.xmlbif")


def test_the_limit_on_parents_that_the_error_names_does_help(learn, monkeypatch):
    monkeypatch.setitem(DirichletEstimator.__init__.__kwdefaults__, "max_cells", 7)
    rows = [(a, b, a ^ b) for a in (0, 1) for b in (0, 0, 0, 1)]
    pd.DataFrame(rows * 30, columns=list("abc")).to_csv("xor.csv", index=False)
    learn("xor.csv", "-o", "net.bif", status=1)
    assert "8 cells" in learn.notes and "--max-parents 1." in learn.notes
    learn("xor.csv", "-o", "net.bif", "--max-parents", 1)


@pytest.mark.parametrize(
    ("module", "arguments"), [("matplotlib", ["data.csv", "-o", "a.png"]), ("openpyxl", ["data.xlsx"])]
)
def test_a_missing_extra_names_its_install_command(learn, monkeypatch, module, arguments):
    DATA.to_excel("data.xlsx")
    monkeypatch.setitem(sys.modules, module, None)
    assert learn(*arguments, status=1) == "" and f"pip install {module}" in learn.notes
