import errno
import os
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from pgmpy_bds import BDeuScore, BDsScore, MEScore, OrderSearch
from pgmpy_bds.examples import anes96
from pgmpy_bds.scores.classes import SCORES
from pgmpy_bds.search.problem import Problem
from tests.cli.conftest import DATA, dag_of


def test_the_example_prints_the_default_searchs_network(learn):
    search, output = OrderSearch().fit(anes96()), learn("--example", "--no-group-states")
    assert output.count(" -> ") == len(search.dag_.edges()) and not learn.notes
    assert output.splitlines()[-1].startswith(f"Score: {search.score_:.4f} (") and "higher is better" in output


@pytest.mark.parametrize("name", SCORES)
@pytest.mark.parametrize("search", ["order", "hill-climb"])
def test_json_holds_the_network_and_its_score(learn, name, search):
    result = learn("data.csv", "--json", "--score", name, "--search", search, "--graph-prior", 0.1, "-o", "net.xmlbif")
    assert list(result) == ["nodes", "arcs", "states", "rows", "score", "undirected"] and result["rows"] == 400
    assert result["states"] == {node: sorted(map(str, DATA[node].unique())) for node in DATA}
    assert result["score"] == pytest.approx(SCORES[name](DATA, graph_prior=0.1).score(dag_of(result)))


@pytest.mark.parametrize(
    ("flags", "kind", "alpha"),
    [
        ("", BDsScore, "auto"),
        ("--score AUTO", BDsScore, "auto"),
        ("--alpha auto", BDsScore, "auto"),
        ("--score auto --alpha Auto", BDsScore, "auto"),
        ("--score bds", BDsScore, 1),
        ("--alpha 2", BDsScore, 2),
        ("--score bdeu --alpha auto", BDeuScore, "auto"),
        ("--score me --alpha auto", MEScore, "auto"),
    ],
)
def test_alpha_is_averaged_unless_a_score_or_a_number_is_named(learn, flags, kind, alpha):
    result = learn("data.csv", "--json", "--no-group-states", *flags.split())
    assert ("groups" in learn("data.csv", "--json", *flags.split())) == (not flags or "score auto" in flags.lower())
    score = kind(DATA, equivalent_sample_size=alpha, graph_prior="sparse")
    assert result["score"] == pytest.approx(score.score(dag_of(result)), abs=1e-8)


def test_options_reach_the_search(learn):
    banned = learn("data.csv", "--json")["arcs"][0]
    flags = "--score bdeu --alpha 9 --max-parents 1 --require v4 v0 --seed 3 --threads 1 --restarts 1"
    result = learn("data.csv", "--json", *flags.split(), "--forbid", *banned)
    assert ["v4", "v0"] in result["arcs"] and banned not in result["arcs"]
    assert max(n for _, n in dag_of(result).in_degree()) == 1
    assert result["score"] == pytest.approx(BDeuScore(DATA, 9, graph_prior="sparse").score(dag_of(result)))


def test_counts_and_column_order_change_nothing(learn):
    DATA.iloc[:, ::-1].value_counts().to_csv("counts.csv")
    found, expected = (
        learn("counts.csv", "--weight", "count", "--json", "--bootstrap", 5),
        learn("data.csv", "--json", "--bootstrap", 5),
    )
    assert all(found[key] == expected[key] for key in ("arcs", "undirected", "score", "states", "strengths"))


def test_the_bootstrap_adds_strengths_and_a_consensus(learn):
    result = learn("data.csv", "--json", "--bootstrap", 20, "--consensus", "-o", "arcs.csv", "-o", "net.svg")
    strong = {frozenset((row["source"], row["target"])) for row in result["strengths"] if row["strength"] > 0.5}
    assert set(map(frozenset, result["arcs"])) == strong and pd.read_csv("arcs.csv")["strength"].min() > 0.5
    text = learn("data.csv", "--bootstrap", 5)
    assert "strength 1.00" in text and "share of resamples" in text and "never negative" in text


@pytest.mark.parametrize(("beta", "rewarded"), [(0.66, False), (0.67, True)])
def test_a_graph_prior_that_rewards_arcs_gets_a_note(learn, beta, rewarded):
    learn("data.csv", "--graph-prior", beta)
    assert ("rewards every arc" in learn.notes) == rewarded == (beta / 2 > 1 - beta)


@pytest.mark.parametrize("flag", ["--seed", "--threads", "--max-parents", "--time-limit 1e-300 --restarts"])
def test_a_huge_number_that_can_be_honoured_is(learn, flag):
    expected = learn("data.csv", "--json", "--search", "hill-climb")["score"]
    assert learn("data.csv", "--json", "--bootstrap", 2, *flag.split(), 10**400)["score"] >= expected - 1e-9


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        ("", 2, "FILE or --example"),
        ("data.csv --alpha 0", 2, "--alpha"),
        ("data.csv --alpha 5e-324", 2, "at least 1e-300"),
        ("data.csv --alpha nan", 2, "--alpha"),
        ("data.csv --alpha 1e999", 2, "finite"),
        ("data.csv --score k2 --alpha 2", 2, "no --alpha"),
        ("data.csv --score auto --alpha 2", 2, "use --score bds"),
        ("data.csv --graph-prior 0.99999999999999999", 2, "--graph-prior"),
        ("data.csv --bootstrap 10000000000", 2, "at most 1,000,000"),
        ("data.csv --restarts 10000000000", 2, "at most 1,000,000"),
        ("data.csv --consensus", 2, "--bootstrap"),
        ("data.csv --tier=", 2, "--tier"),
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
        ("data.csv --require v0 v1 --require v1 v0", 1, "--require has the cycle"),
        ("data.csv --require v0 v0", 1, "--require has the cycle"),
        ("data.csv --tier v0 --tier nope", 1, "--tier names 'nope'"),
        ("data.csv --tier v0,v1 --tier V1", 1, "More than one --tier has 'v1'"),
        ("data.csv --tier v0 --tier v1 --require v1 v0", 1, "--tier rules out"),
    ],
)
def test_a_mistake_is_one_line_and_writes_nothing(learn, arguments, status, words):
    os.symlink("data.csv", "link.csv")
    assert learn(*arguments.split(), status=status) == ""
    assert words in learn.notes and learn.notes.count("\n") == 1
    assert sorted(os.listdir()) == ["data.csv", "link.csv"] and pd.read_csv("data.csv").equals(DATA)


def test_bad_input_is_refused_before_pgmpy_is_imported(learn):
    Path("ids.csv").write_text("id\n" + "".join(f"person {i}\n" for i in range(200)))
    Path("empty.csv").touch()
    mistakes = ["nope.csv", "empty.csv", "ids.csv", "data.csv -o a.txt", "data.csv --require v0 nope"]
    mistakes += ["data.csv --graph ids.csv", "data.csv --codebook ids.csv", "data.csv --cuts v0=2,1"]
    code = f"""
import sys
from pgmpy_bds.cli import main
print([main(["learn", *arguments.split()]) for arguments in {mistakes}], "pgmpy" in sys.modules)
"""
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == f"{[1] * 8} False\n"


@pytest.mark.parametrize(
    "error",
    [
        MemoryError(),
        MemoryError("Unable to allocate 9 GiB"),
        OSError(errno.ENOMEM, "Cannot allocate memory"),
        RuntimeError("can't start new thread"),
    ],
)
def test_running_out_of_memory_is_one_line(learn, monkeypatch, error):
    def fail(*arguments, **more):
        raise error

    monkeypatch.setattr(Problem, "solve", fail)
    assert learn("data.csv", status=1) == "" and "Out of memory" in learn.notes and learn.notes.count("\n") == 1


@pytest.mark.parametrize("file", ["coronary", "house_votes", "soybean"])
def test_real_files_need_no_options(learn, shared, file):
    path = shared / "data" / f"{file}.csv"
    data, result = pd.read_csv(path, dtype=str), learn(path, "--json", "-o", "net.xmlbif")
    assert (result["rows"], result["nodes"]) == (len(data), list(data))
    score = BDsScore(data, "auto", graph_prior="sparse", missing="state")
    plain = learn(path, "--json", "--no-group-states")
    assert plain["score"] == pytest.approx(score.score(dag_of(plain))) and result["score"] > plain["score"] - 1e-6
