"""The HTML page, mostly in a real browser."""

import io
import re
import sys
from functools import cache
from itertools import combinations, pairwise

import numpy as np
import pandas as pd
import pytest
from matplotlib.image import imread
from pgmpy.base import DAG
from pgmpy.inference import VariableElimination
from sklearn.exceptions import NotFittedError

from benchmarks import tables
from benchmarks.browser import READY
from benchmarks.networks import load, sample
from pgmpy_bds import NetworkLearner, plot, read_network, write_network
from pgmpy_bds.diagram import page
from pgmpy_bds.examples import anes96
from pgmpy_bds.learner.model import Parts

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
ODD = ["</script><script>alert(1)</script>", '"><img src=x onerror=alert(1)>', "<!-- $script ${x} \\", "__proto__", 7]


@pytest.fixture(autouse=True)
def rough_associations(monkeypatch):
    monkeypatch.setattr("pgmpy_bds.diagram.associations._N_DRAWS", 2_000)


@cache
def example():
    return NetworkLearner().fit(anes96())


def odd_names():
    data = tables.load("carData/Chile")[["region", "education", "income", "statusquo", "vote", "sex"]][::5]
    data["vote"] = data["vote"].map(dict(zip("YNUA", ODD, strict=False)))
    return NetworkLearner(missing="state").fit(data.set_axis([*ODD, "性別 \u2028 &amp; 😀"], axis=1))


def network(states, parents, table):
    """`table(name, r, q)` gives each column's probabilities."""
    parents = {name: parents.get(name, []) for name in states}
    shapes = {name: (len(states[name]), int(np.prod([len(states[p]) for p in parents[name]]))) for name in states}
    return Parts(states, parents, {name: table(name, *shapes[name]) for name in states}).model()


def button(tab, column, state):
    find = "([c, s]) => [...document.querySelectorAll('button')].find(b => b.dataset.column === c && b.dataset.state === s)"  # noqa: E501
    return tab.evaluate_handle(find, [str(column), str(state)])


def click(tab, column, state):
    button(tab, column, state).click()
    tab.wait_for_selector(READY)


def shown(tab):
    tab.locator(READY).wait_for()
    rows = tab.locator("button[data-p]").evaluate_all("all => all.map(({dataset: d}) => [d.column, d.state, +d.p])")
    return {(column, state): p for column, state, p in rows}


def answers(learner, evidence):
    return {(str(name), str(state)): p for name in learner.model_ for state, p in learner.query(name, evidence).items()}


@pytest.mark.parametrize("make", [example, odd_names, lambda: NetworkLearner().fit(sample("alarm", 300))])
def test_every_probability_agrees_with_the_learner(opened, make):
    learner, rng, evidence = make(), np.random.default_rng(0), {}
    tab, states = opened(learner), learner.model_.states
    first = shown(tab)
    assert first == pytest.approx(answers(learner, {}), abs=1e-9)
    a, b, c = sorted(states, key=lambda name: -len(states[name]))[:3]
    for name, k in [(a, 1), (b, rng.integers(len(states[b]))), (a, 0), (c, 0), (a, 1), (c, 0)]:
        click(tab, name, states[name][k])
        evidence[name] = list(set(evidence.get(name, [])) ^ {states[name][k]})
        evidence = {name: own for name, own in evidence.items() if own}
        assert shown(tab) == pytest.approx(answers(learner, evidence), abs=1e-9)
    assert tab.locator("[data-p][aria-pressed=true]").count() == 2
    tab.click("#clear")
    assert shown(tab) == first and not tab.locator("img, [data-p][aria-pressed=true]").count()
    assert tab.locator(".title").all_text_contents() == [str(name).replace("\u2028", " ") for name in learner.model_]


@pytest.mark.parametrize(("most_cells", "tolerance"), [(page.buckets.MOST_BROWSER_CELLS, 1e-7), (100, 0.015)])
def test_alarm_agrees_with_pgmpy_and_says_if_it_is_sampled(opened, monkeypatch, most_cells, tolerance):
    monkeypatch.setattr(page.buckets, "MOST_BROWSER_CELLS", most_cells)
    model, evidence = load("alarm"), {"BP": "LOW", "HRBP": "HIGH", "PAP": "HIGH"}
    tab, peer = opened(model), VariableElimination(model)
    for name, state in evidence.items():
        button(tab, name, state).evaluate("button => button.click()")  # Each replaces the work of the one before.
    found = shown(tab)
    for name in set(model) - set(evidence):
        expected = peer.query([name], evidence).values
        assert [found[name, state] for state in model.states[name]] == pytest.approx(expected, abs=tolerance)
    assert ("sampled" in tab.inner_text("header")) == (most_cells == 100)


@pytest.mark.parametrize("most_cells", [page.buckets.MOST_BROWSER_CELLS, 1])
def test_impossible_evidence_is_refused_in_words(opened, monkeypatch, tmp_path, most_cells):
    monkeypatch.setattr(page.buckets, "MOST_BROWSER_CELLS", most_cells)
    load("asia").save(str(tmp_path / "asia.bif"))
    tab = opened(read_network(tmp_path / "asia.bif"))
    click(tab, "tub", "yes")
    earlier = shown(tab)
    click(tab, "either", "no")
    assert shown(tab) == earlier and "earlier choices stand" in tab.inner_text("[role=alert]")
    click(tab, "smoke", "no")
    assert not tab.inner_text("[role=alert]") and tab.locator("[data-p][aria-pressed=true]").count() == 2


def test_a_bar_keeps_a_mark_at_its_earlier_length(opened):
    tab = opened(load("asia"))
    click(tab, "lung", "yes")
    picture = imread(io.BytesIO(tab.locator("[data-column=smoke][data-state=yes] .bar").screenshot()))
    red = picture[len(picture) // 2, :, 0]  # The track is pale, the filling darker, and the mark darkest.
    assert [(red < 0.7).mean(), red.argmin() / len(red)] == pytest.approx([10 / 11, 0.5], abs=0.04)
    assert button(tab, "smoke", "yes").inner_text().split() == ["yes", "91%"]
    assert "50% → 91%" in tab.inner_text("#moved") and "at 6% of all cases" in tab.inner_text("#choices")


def test_arcs_show_their_size_their_doubt_and_the_childs_distribution(opened):
    strengths = pd.DataFrame({"source": ["smoke"], "target": ["lung"], "strength": 0.9, "direction": 0.5})
    tab = opened(load("asia"), strengths=strengths, undirected=[("smoke", "lung")])
    assert [tab.locator(kind).count() for kind in (".arc", ".arc .head", ".arc.doubtful")] == [8, 7, 7]
    arc, closer = (tab.get_by_role("button", name=name).last for name in ("smoke and lung,", "lung to either,"))
    assert float(arc.locator(".line").get_attribute("stroke-width")) < float(
        closer.locator(".line").get_attribute("stroke-width")
    )
    arc.press("Enter")
    assert tab.locator(".cell").all_inner_texts() == ["10%", "90%", "1%", "99%"]
    assert "90% support" in tab.inner_text("#details") and "cannot tell which way" in tab.inner_text("#details")
    tab.click("#swap")
    assert tab.locator(".cell").all_inner_texts() == ["91%", "9%", "48%", "52%"]
    click(tab, "bronc", "yes")  # It doubles the odds of smoking.
    assert tab.locator(".cell").all_inner_texts() == ["95%", "5%", "65%", "35%"]
    tab.get_by_role("button", name="asia to tub,").press("Enter")  # Only one in a hundred has been to Asia.
    assert "tub is no in 99% of the cases where asia is no, but in 95%" in tab.inner_text("#details")


def test_the_keyboard_finds_a_column_and_sets_a_state(opened):
    tab = opened(example())
    tab.keyboard.type("/EDU")
    for key in ["Enter", "Tab", "ArrowDown", "ArrowDown", "Space"]:
        tab.keyboard.press(key)
    assert shown(tab)["educ", "3"] == 1


def test_a_large_network_with_long_names_stays_usable(opened):
    names = [f"Question {i}: how pleased were you, all in all, with the way that we dealt with it?" for i in range(200)]
    states = {"hub": [0, 1], "wide": list(range(50))} | dict.fromkeys(names, ["yes", "no"])

    def table(name, r, q):
        return np.array([[2e-40, 1e-40], [1, 1]]) if name in names else np.full((r, q), 1 / r)

    tab = opened(network(states, dict.fromkeys(names, ["hub"]), table))
    boxes = tab.locator(".card").evaluate_all(
        "all => all.map(c => [c.offsetLeft, c.offsetTop, c.offsetLeft + c.offsetWidth, c.offsetTop + c.offsetHeight])"
    )
    assert not any(a[0] < b[2] and b[0] < a[2] and a[1] < b[3] and b[1] < a[3] for a, b in combinations(boxes, 2))
    assert tab.locator(".title bdi").evaluate_all("all => all.every(name => name.scrollHeight <= name.clientHeight)")

    tab.fill("#find", "wide")
    card = tab.locator(".card").nth(1)
    folded = card.bounding_box()
    assert 0 < folded["x"] < 1000 and 0 < folded["y"] < 700 and folded["height"] < 200
    tab.mouse.click(folded["x"] + 20, folded["y"] + 50)
    assert max(p for (name, _), p in shown(tab).items() if name == "wide") == 1
    card.get_by_text("Show all 50").click()
    assert card.bounding_box()["height"] > 2 * folded["height"]
    tab.click("#zoom-out")
    assert card.bounding_box()["width"] == pytest.approx(folded["width"] / 1.25, rel=0.05)

    # The chance of ten such answers is too small for a float.
    tab.locator("[data-state=yes]").evaluate_all("all => all.slice(0, 10).forEach(button => button.click())")
    assert shown(tab)["hub", "0"] == pytest.approx(1024 / 1025)


def test_a_drag_pans_and_chooses_nothing(opened):
    tab = opened(load("alarm"))
    tab.keyboard.type("+++++")
    state = button(tab, "VENTLUNG", "ZERO")
    state.hover()
    start = state.bounding_box()
    tab.mouse.down()
    tab.mouse.move(start["x"] + start["width"] / 2 - 40, start["y"] + start["height"] / 2, steps=2)
    tab.mouse.up()
    assert state.bounding_box()["x"] == pytest.approx(start["x"] - 40, abs=2)
    assert not tab.locator("[data-p][aria-pressed=true]").count()


def test_pages_in_one_notebook_leave_each_other_and_the_notebook_alone(tab, tmp_path):
    one_state = NetworkLearner().fit(pd.DataFrame({"x": ["only"]}))
    frames = [plot.explore(source)._repr_html_() for source in (load("asia"), load("asia"), one_state)]
    (tmp_path / "page.html").write_text('<meta charset="utf-8"><h1>Notes</h1>' + "".join(frames), encoding="utf-8")
    tab.goto((tmp_path / "page.html").as_uri())
    first, second, third = tab.frames[1:]
    first.fill("#find", "xray")
    first.locator("[data-column=smoke][data-state=yes]").press("Enter")
    assert [shown(frame)["lung", "yes"] for frame in (first, second)] == pytest.approx([0.1, 0.055])
    assert shown(third) == {("x", "only"): 1}
    assert tab.evaluate("[getComputedStyle(document.querySelector('h1')).fontSize, scrollY]") == ["32px", 0]


def test_writing_the_page_needs_no_matplotlib(monkeypatch, tmp_path):
    for name in ["matplotlib", "pgmpy_bds.plot", *sys.modules]:
        if name.startswith(("matplotlib", "pgmpy_bds.plot")):
            monkeypatch.setitem(sys.modules, name, None)
    write_network(load("asia"), tmp_path / "page.html")
    assert "lung" in (tmp_path / "page.html").read_text(encoding="utf-8")


def test_the_page_holds_no_rows_and_names_no_address(tmp_path):
    data = pd.DataFrame({"id": [f"person {i}" for i in range(400)], "x": [0, 1] * 200, "y": [1, 0] * 200})
    write_network(NetworkLearner().fit(data), tmp_path / "page.html")
    assert not re.search("person|https?:", (tmp_path / "page.html").read_text(encoding="utf-8"))


def test_what_cannot_be_a_page_is_refused(monkeypatch):
    with pytest.raises(TypeError, match="learner must be a fitted NetworkLearner, not DataFrame"):
        plot.explore(anes96())
    with pytest.raises(NotFittedError):
        plot.explore(NetworkLearner())
    with pytest.raises(ValueError, match="needs probabilities"):
        plot.explore(DAG([("a", "b")]))
    monkeypatch.setattr(page, "MOST_PROBABILITIES", 35)
    with pytest.raises(ValueError, match="36 probabilities.*fewer parents"):
        plot.explore(load("asia"))


def test_a_long_chain_fits_the_screen_and_its_arrows_still_end_at_the_children(opened):
    names = [f"v{i}" for i in range(20)]
    parents = {child: [parent] for parent, child in pairwise(names)}
    tab = opened(network(dict.fromkeys(names, [0, 1]), parents, lambda name, r, q: np.full((r, q), 0.5)))
    touched = """heads => heads.map(head => {
        const tip = new DOMPoint(3, 0).matrixTransform(head.getScreenCTM());
        return [head.parentNode.ariaLabel, document.elementFromPoint(tip.x, tip.y).closest(".card").ariaLabel];
    })"""
    found = {label.split(",")[0]: card for label, card in tab.locator(".arc .head").evaluate_all(touched)}
    assert found == {f"{parent} to {child}": child for parent, child in pairwise(names)}
