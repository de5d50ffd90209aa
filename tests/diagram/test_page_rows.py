"""A page with the user's rows, and one without."""

import base64
from urllib.parse import urlencode

import numpy as np
import pandas as pd
import pytest

from benchmarks.networks import load, sample
from pgmpy_bds import NetworkLearner, plot, read_network, write_network
from pgmpy_bds.diagram.page import page_html, rows
from pgmpy_bds.examples import anes96

from .pages import card, contents, example, example_page, staff, staff_learner, staff_page, text

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
FIGURES = ["probability", "low", "high", "observed", "rows"]
WEIGHTS = {
    "none": None,
    "survey": np.random.default_rng(1).lognormal(size=600),
    "counts": np.random.default_rng(2).integers(0, 3000, 600),
}


def estimates_on(tab, target, evidence):
    fields = [(f"is.{name}", state) for name, states in evidence.items() for state in states]
    follow = """address => new Promise((done) => {
        addEventListener("hashchange", () => done(), { once: true });
        location.hash = address;
    })"""
    tab.evaluate(follow, urlencode([*fields, ("pin", target)]))
    assert "95% interval" in text(tab, "#target")
    lines = tab.locator("#target tbody tr").evaluate_all("all => all.map((line) => ({ ...line.dataset }))")
    return pd.DataFrame(lines).set_index("value")[FIGURES].astype(float)


def assert_agree(found, expected):
    expected = expected[FIGURES].rename(index=str).loc[found.index]
    assert found.to_numpy() == pytest.approx(expected.to_numpy(), abs=1e-5, nan_ok=True)


@pytest.mark.parametrize("kind", WEIGHTS)
def test_the_page_agrees_with_estimate_and_drivers(opened, kind):
    data, weights = staff(), WEIGHTS[kind]
    learner = staff_learner() if kind != "survey" else NetworkLearner(missing="state").fit(data, sample_weight=weights)
    tab, pay = opened(learner, data=data, sample_weight=weights), learner.model_.states["pay"]
    for target, evidence in [
        ("JobMood", {}),
        ("JobMood", {"JobMood": ["Low", "High"], "left": ["Yes"]}),
        ("Age", {"pay": pay[:2]}),
        ("left", {"Age": [44], "pay": pay[:1], "coin": [1]}),
        ("left", {"JobMood": ["Low", "Medium", "High"]}),
        ("left", {"Age": list(range(18, 30)), "JobMood": ["Low"]}),
    ]:
        expected = learner.estimate(data, target, evidence, sample_weight=weights)
        assert_agree(estimates_on(tab, target, evidence), expected)

    matches = (data["Age"] < 30) & (data["JobMood"] == "Low")
    count = matches @ (weights if kind == "counts" else np.ones(600, int))
    assert text(tab, "#behind").startswith(f"{count:,} of the")
    sizes = learner.drivers(data, "left", sample_weight=weights)["association"]
    listed = dict(
        zip(
            *(tab.locator(f"#drivers {part}").all_inner_texts() for part in (".entry-name b", ".entry-figure")),
            strict=True,
        )
    )
    assert {name: size[-4:] for name, size in listed.items()} == sizes[sizes >= 0.02].map("{:.2f}".format).to_dict()
    assert kind == "counts" or "coin" not in listed


def test_another_tools_network_takes_rows_too(opened, tmp_path):
    data = sample("asia", 300)
    load("asia").save(str(tmp_path / "asia.bif"))
    tab, learner = opened(load("asia"), data=data), read_network(tmp_path / "asia.bif")
    for target, evidence in ("either", {"lung": ["yes"]}), ("lung", {"smoke": ["yes"]}):  # The first is certain.
        assert_agree(estimates_on(tab, target, evidence), learner.estimate(data, target, evidence))


def test_a_page_with_rows_says_so_and_counts_them_in_every_table(opened):
    tab, data = opened(example_page(with_rows=True), "#is.DoleLR=7"), anes96()
    assert "This file holds 944 rows" in text(tab, "header") and "115 of the 944 rows match" in text(tab, "#choices")
    card(tab, "vote").locator(".title").click()
    assert f"{12 / 115:.0%}" in text(tab, "#details [data-value='1']")
    tab.locator("#details .entry", has_text="Party").click()
    axis = {"Party": "PID", "Expected vote": "vote"}[text(tab, ".axis-name >> nth=0")]
    counts = data.loc[data["DoleLR"] == 7, axis].value_counts().sort_index()
    assert tab.locator("td.count").all_inner_texts() == counts.astype(str).tolist()
    by_axis = example().estimate(data, {"PID": "vote", "vote": "PID"}[axis], {"DoleLR": 7}, by=axis)
    assert text(tab, ".cell >> nth=0") == f"{by_axis['probability'].iloc[0]:.0%}"


def test_without_data_the_file_holds_no_rows_and_names_no_address():
    page = staff_page()
    assert contents(page)["rows"] is None and "person" not in page and "http" not in page
    # All else that it holds is as large for twice the rows.
    twice = page_html(NetworkLearner(staff_learner().dag_).fit(pd.concat([staff(), staff()]).drop(columns="id")))
    assert len(twice) == pytest.approx(len(page), abs=200)


def test_rows_are_held_merged_as_states_and_without_their_order():
    data = staff().assign(note="private remark")
    page = page_html(staff_learner(), data=data)
    assert page == page_html(staff_learner(), data=data.sample(frac=1, random_state=0))
    assert "person" not in page and "private remark" not in page
    held = contents(page)["rows"]
    repeats = np.frombuffer(base64.b64decode(held["repeats"]["bytes"]), "<u4")
    assert sorted(repeats) == sorted(
        staff_learner().discretizer_.transform(data).astype(object).fillna("").value_counts()
    )
    assert set(held) == {"codes", "repeats", "tuning"} and len(base64.b64decode(held["codes"]["bytes"])) == 5 * len(
        repeats
    )


def test_rows_that_cannot_be_held_are_refused(monkeypatch, tmp_path):
    learner = staff_learner()
    for options, error, words in [
        ({"data": "staff.csv"}, TypeError, "data must be a pandas DataFrame"),
        ({"data": staff()[:0]}, ValueError, "no rows"),
        ({"data": staff().drop(columns="Age")}, ValueError, "lacks .*'Age'"),
        ({"data": staff(), "sample_weight": [1]}, ValueError, "one weight for each"),
        ({"sample_weight": [1]}, ValueError, "there is no data"),
    ]:
        with pytest.raises(error, match=words):
            plot.explore(learner, **options)
    with pytest.raises(ValueError, match="only a page can hold rows"):
        write_network(learner, tmp_path / "net.bif", data=staff())
    monkeypatch.setattr(rows, "MOST_ROW_CELLS", 50)
    with pytest.raises(ValueError, match="a page holds 10 rows of 5 columns"):
        plot.explore(learner, data=staff())


def test_a_learner_that_was_fitted_on_an_array_takes_it_as_the_pages_rows():
    array = np.random.default_rng(0).integers(3, size=(60, 2))
    learner = NetworkLearner().fit(array)
    assert page_html(learner, data=array) == page_html(learner, data=pd.DataFrame(array, columns=["x0", "x1"]))
