"""Writing the page, which needs no browser."""

import sys
from itertools import combinations

import pytest
from pgmpy.base import DAG
from sklearn.exceptions import NotFittedError

from benchmarks.networks import load
from pgmpy_bds import NetworkLearner, plot, write_network
from pgmpy_bds.diagram import page
from pgmpy_bds.diagram.page.buckets import plan_buckets
from pgmpy_bds.examples import anes96


def test_writing_the_page_needs_no_matplotlib(monkeypatch, tmp_path):
    for name in ["matplotlib", "pgmpy_bds.plot", *sys.modules]:
        if name.startswith(("matplotlib", "pgmpy_bds.plot")):
            monkeypatch.setitem(sys.modules, name, None)
    write_network(load("asia"), tmp_path / "page.html")
    assert "lung" in (tmp_path / "page.html").read_text(encoding="utf-8")


def test_what_cannot_be_a_page_is_refused(monkeypatch):
    with pytest.raises(TypeError, match="learner must be a fitted NetworkLearner, not DataFrame"):
        plot.explore(anes96())
    with pytest.raises(NotFittedError):
        plot.explore(NetworkLearner())
    with pytest.raises(ValueError, match="needs probabilities"):
        plot.explore(DAG([("a", "b")]))
    with pytest.raises(TypeError, match="title must be text"):
        plot.explore(load("asia"), title=1996)
    monkeypatch.setattr(page, "MOST_PROBABILITIES", 35)
    with pytest.raises(ValueError, match="36 probabilities.*fewer parents"):
        plot.explore(load("asia"))


def test_a_star_is_summed_from_its_leaves_and_a_large_clique_is_not_summed():
    assert max(map(len, plan_buckets([2] * 40, [[0], *([0, leaf] for leaf in range(1, 40))]))) == 2
    assert plan_buckets([2] * 20, list(combinations(range(20), 2))) is not None  # 2²¹ cells in all.
    assert plan_buckets([2] * 24, list(combinations(range(24), 2))) is None  # No one table is too large, but all are.
