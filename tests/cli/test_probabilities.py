import pandas as pd
import pytest

from pgmpy_bds import BDsScore, read_network
from pgmpy_bds.search.problem import Problem
from tests.reference import random_data
from tests.uncertainty.posterior.enumeration import distance, posterior

from .conftest import DATA


@pytest.fixture
def few(learn):
    """So few rows that arcs are in doubt."""
    DATA[:40].to_csv("few.csv", index=False)
    return posterior(BDsScore(DATA[:40], "auto", graph_prior="sparse"))


@pytest.mark.parametrize(("flags", "tolerance"), [([], 1e-9), (["--samples", 8000], 0.03)])
def test_the_strengths_are_the_posterior(learn, few, flags, tolerance):
    result = learn("few.csv", "--json", "--no-group-states", "--probabilities", *flags)
    assert distance(pd.DataFrame(result["strengths"]), few) < tolerance
    assert result["exact"] == (not flags) and (result["error"] > 0) == bool(flags)


def test_the_consensus_joins_the_pairs_that_are_more_likely_than_not(learn, few):
    result = learn(
        "few.csv", "--json", "--no-group-states", "--probabilities", "--consensus", "-o", "arcs.csv", "-o", "net.dot"
    )
    joined = few + few.swaplevel()
    assert set(map(frozenset, result["arcs"])) == set(map(frozenset, joined.index[joined > 0.5])) != set()
    arcs = pd.read_csv("arcs.csv").set_index(["source", "target"])
    assert arcs["strength"].to_numpy() == pytest.approx(joined[arcs.index].to_numpy(), abs=0.005)


def test_the_consensus_keeps_to_what_is_known(learn):
    flags = "--probabilities --consensus --require v4 v0 --forbid v1 v2 --forbid v2 v1"
    arcs = learn("data.csv", "--json", *flags.split())["arcs"]
    assert ["v4", "v0"] in arcs and ["v1", "v2"] not in arcs and ["v2", "v1"] not in arcs


def test_the_text_says_what_the_figures_are(learn):
    text = learn("data.csv", "--probabilities")
    assert "strength 1.00" in text and "posterior probability" in text and "(exact)" in text and "resample" not in text
    assert "sampled; standard errors up to 0." in learn("data.csv", "--probabilities", "--samples", 1000)


def test_chains_that_disagree_get_a_note_that_names_the_flag(learn):
    random_data(7, 25, 40).to_csv("wide.csv", index=False)
    learn("wide.csv", "--probabilities", "--samples", 4)
    assert "note: The chains disagree" in learn.notes and "--samples" in learn.notes


@pytest.mark.parametrize(("flags", "n_searches"), [("--bootstrap 3", 4), ("--probabilities --samples 100", 1)])
def test_the_full_table_is_searched_once(learn, monkeypatch, flags, n_searches):
    searches, solve = [], Problem.solve
    monkeypatch.setattr(Problem, "solve", lambda *args, **more: searches.append(args) or solve(*args, **more))
    learn("data.csv", "--no-group-states", *flags.split())
    assert len(searches) == n_searches


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--probabilities --bootstrap 5", "either"),
        ("--probabilities --score me", "no likelihood"),
        ("--samples 100", "needs --probabilities"),
        ("--probabilities --samples 0", "--samples"),
        (f"--probabilities --samples {10**20}", "at most"),
        ("--consensus", "or --probabilities"),
    ],
)
def test_flags_that_do_not_fit_are_refused(learn, flags, words):
    learn("data.csv", *flags.split(), status=2)
    assert words in learn.notes


def test_a_consensus_is_not_refined(learn):
    result = learn("--example", "--json", "--probabilities", "--consensus", "-o", "net.bif")
    likely = {frozenset((row["source"], row["target"])) for row in result["strengths"] if row["strength"] > 0.5}
    assert set(map(frozenset, result["arcs"])) == likely and read_network("net.bif").refine is False
