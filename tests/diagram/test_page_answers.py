"""The page's figures and what it says of them, in a real browser."""

import io
import re

import numpy as np
import pandas as pd
import pytest
from matplotlib.image import imread
from pgmpy.inference import VariableElimination

from benchmarks import tables
from benchmarks.networks import load, sample
from pgmpy_bds import NetworkLearner, read_network
from pgmpy_bds.diagram.page import buckets

from .pages import (
    ODD,
    button,
    card,
    chosen,
    click,
    example,
    example_page,
    in_sight,
    network,
    shown,
    staff_learner,
    staff_page,
    text,
)

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
EXACT = buckets.MOST_BROWSER_CELLS


def odd_names():
    data = tables.load("carData/Chile")[["region", "education", "income", "statusquo", "vote", "sex"]][::5]
    data["vote"] = data["vote"].map(dict(zip("YNUA", ODD, strict=False)))
    return NetworkLearner(missing="state").fit(data.set_axis([*ODD, "性別 \u2028 &amp; 😀"], axis=1))


def answers(learner, evidence):
    return {(str(name), str(state)): p for name in learner.model_ for state, p in learner.query(name, evidence).items()}


def open_arc(tab, x, y):
    tab.locator("#arcs").get_by_role("button", name=re.compile(f"^({x} \\w+ {y}|{y} \\w+ {x}),")).press("Enter")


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
    assert len(chosen(tab)) == 2
    tab.click("#clear")
    assert shown(tab) == first and not chosen(tab) and not tab.locator("img").count()
    assert tab.locator(".title").all_text_contents() == [str(name).replace("\u2028", " ") for name in learner.model_]


@pytest.mark.parametrize(("most_cells", "tolerance"), [(EXACT, 1e-7), (100, 0.015)])
def test_alarm_agrees_with_pgmpy_and_says_if_it_is_sampled(opened, monkeypatch, most_cells, tolerance):
    monkeypatch.setattr(buckets, "MOST_BROWSER_CELLS", most_cells)
    model, evidence = load("alarm"), {"BP": "LOW", "HRBP": "HIGH", "PAP": "HIGH"}
    tab, peer = opened(model), VariableElimination(model)
    for name, state in evidence.items():
        button(tab, name, state).evaluate("button => button.click()")  # Each replaces the work of the one before.
    found = shown(tab)
    for name in set(model) - set(evidence):
        expected = peer.query([name], evidence).values
        assert [found[name, state] for state in model.states[name]] == pytest.approx(expected, abs=tolerance)
    assert (
        ("sampled" in text(tab, "header")) == ("on top of their real" in text(tab, "#choices")) == (most_cells == 100)
    )


@pytest.mark.parametrize("most_cells", [EXACT, 1])
def test_impossible_evidence_is_refused_in_words(opened, monkeypatch, tmp_path, most_cells):
    monkeypatch.setattr(buckets, "MOST_BROWSER_CELLS", most_cells)
    load("asia").save(str(tmp_path / "asia.bif"))
    tab = opened(read_network(tmp_path / "asia.bif"), "#is.tub=yes&is.either=no")
    assert not chosen(tab) and text(tab, "[role=alert]") and "tub" not in tab.evaluate("location.hash")
    click(tab, "tub", "yes")
    earlier = shown(tab)
    click(tab, "either", "no")
    assert shown(tab) == earlier and "earlier choices stand" in text(tab, "[role=alert]")
    click(tab, "smoke", "no")
    assert not text(tab, "[role=alert]") and len(chosen(tab)) == 2


def test_a_chance_too_small_for_a_float_still_gives_its_answer(opened):
    names = [f"q{i}" for i in range(10)]
    states = {"hub": [0, 1]} | dict.fromkeys(names, ["yes", "no"])

    def table(name, r, q):
        return np.array([[2e-40, 1e-40], [1, 1]]) if name in names else np.full((r, q), 1 / r)

    address = "#" + "&".join(f"is.{name}=yes" for name in names)
    tab = opened(network(states, dict.fromkeys(names, ["hub"]), table), address)
    assert shown(tab)["hub", "0"] == pytest.approx(1024 / 1025)
    assert "A rare combination" in text(tab, "#choices")


def test_a_bar_keeps_a_line_of_its_earlier_length(opened):
    tab = opened(load("asia"), "#is.lung=yes")
    picture = imread(io.BytesIO(tab.locator("[data-column=smoke][data-state=yes] .bar").screenshot()))
    red = picture[..., 0]  # The track is pale, the filling darker, and the line darkest.
    assert [(red[2] < 0.8).mean(), (red[-4:] < 0.5).mean(axis=1).max()] == pytest.approx([10 / 11, 0.5], abs=0.04)
    assert button(tab, "smoke", "yes").inner_text().split() == ["yes", "91%"]
    assert "at 6% of all cases" in text(tab, "#choices") and "does not record its number of rows" in text(tab, "header")


def test_the_example_is_labelled_and_a_scale_in_words_is_in_order(opened):
    tab = opened(example_page())
    assert tab.title() == text(tab, "h1") == "Voters in the US election of 1996"
    assert re.fullmatch(r"Expected vote vote Clinton \d+% Dole \d+%", text(tab, ".card[aria-label=vote]"))
    assert button(tab, "vote", 1).inner_text().startswith("Dole")
    tab = opened(staff_page())
    assert card(tab, "JobMood").locator(".label").all_inner_texts() == ["Low", "Medium", "High"]
    assert shown(tab) == pytest.approx(answers(staff_learner(), {}), abs=1e-9)


def test_the_page_says_how_many_rows_stand_behind_an_answer(opened):
    tab = opened(example_page(), "#is.vote=1")
    assert "from 944 rows" in text(tab, "header")
    about = re.search(r"About (\d+) of the 944 rows", text(tab, "#choices"))[1]
    assert int(about) == pytest.approx(393, abs=10) and not tab.locator(".warning").count()
    tab.evaluate("location.hash = 'is.educ=1'")  # 13 do.
    tab.get_by_text("Few rows.").wait_for()
    tab.evaluate("location.hash = 'is.educ=1&is.PID=0&is.selfLR=7&is.income=24'")
    tab.get_by_text("No rows to go on.").wait_for()
    assert "Probably none of the 944" in text(tab, "#choices")


def test_changes_are_rises_and_falls_in_the_order_of_their_figures(opened):
    tab = opened(example_page(), "#is.PID=0&is.educ=7&is.DoleLR=7")
    entries = [" ".join(own.split()) for own in tab.locator("#moved .entry").all_inner_texts()]
    entries = [own.replace("<1%", "0%").replace(">99%", "100%") for own in entries]
    figures = [re.search(r"([+−]\d+) (\d+)% → (\d+)%$", own).groups() for own in entries]
    moves = [int(moved.replace("−", "-")) for moved, _, _ in figures]
    assert moves == [int(now) - int(before) for _, before, now in figures]
    assert min(moves) < 0 < max(moves) and 0 not in moves
    assert list(map(abs, moves)) == sorted(map(abs, moves), reverse=True)


def test_an_arc_shows_its_size_its_doubt_and_a_table_that_says_what_it_follows(opened):
    strengths = pd.DataFrame({"source": ["smoke"], "target": ["lung"], "strength": 0.9, "direction": 0.5})
    tab = opened(load("asia"), strengths=strengths, undirected=[("smoke", "lung")])
    assert [tab.locator(kind).count() for kind in (".arc", ".arc .head", ".arc.doubtful")] == [8, 7, 7]
    lines = [tab.locator(f".arc[aria-label^='{name},'] .line") for name in ("smoke and lung", "lung to either")]
    assert float(lines[0].get_attribute("stroke-width")) < float(lines[1].get_attribute("stroke-width"))
    open_arc(tab, "smoke", "lung")
    assert tab.locator(".cell").all_inner_texts() == ["10%", "90%", "1%", "99%"]
    assert tab.locator(".axis-name").all_inner_texts() == ["smoke", "lung"]
    assert "90% support" in text(tab, "#details") and "cannot tell which way" in text(tab, "#details")
    tab.click("#swap")
    assert tab.locator(".cell").all_inner_texts() == ["91%", "9%", "48%", "52%"]
    click(tab, "bronc", "yes")  # It doubles the odds of smoking.
    click(tab, "lung", "yes")
    assert tab.locator(".cell").all_inner_texts() == ["95%", "5%", "65%", "35%"]
    assert "ignores your choice of lung" in text(tab, ".ignored") and "follows your other" in text(tab, ".ignored")
    tab.locator("#more").evaluate("more => more.scrollBy(0, 500)")
    assert in_sight(tab, "#choices")
    open_arc(tab, "asia", "tub")  # Only one in a hundred has been to Asia.
    assert "99% of the cases where asia is no, but in 95%" in text(tab, "#details")


@pytest.mark.parametrize(
    ("support", "words", "is_dashed"),
    [
        (np.log(12), "weak support to a direct link. They are about 12 times as likely with it as without", True),
        (40, "very strong support to a direct link. They are over a million times", False),
        (None, "does not record how well its rows support each link", False),
    ],
)
def test_every_arc_says_how_well_it_is_supported(opened, monkeypatch, support, words, is_dashed):
    learner = staff_learner()
    monkeypatch.setattr(NetworkLearner, "arc_support_", support and dict.fromkeys(learner.dag_.edges(), support))
    tab = opened(learner)
    open_arc(tab, "Age", "pay")
    assert words in text(tab, ".support")
    assert tab.locator(".doubtful").count() == is_dashed * len(learner.dag_.edges())


@pytest.mark.parametrize("most_cells", [EXACT, 1])
def test_a_pinned_column_has_its_answer_its_drivers_and_its_arcs(opened, monkeypatch, most_cells):
    monkeypatch.setattr(buckets, "MOST_BROWSER_CELLS", most_cells)
    tab = opened(load("asia"), "#is.lung=yes")
    card(tab, "smoke").locator(".pin").click()
    assert "yes 91% 50%" in text(tab, "#target")
    # For two yes/no columns the association is |φ|: 0.3 / 2 / √(0.45 · 0.55) for bronc.
    assert text(tab, "#drivers .entry >> nth=0").startswith("bronc direct link 0.3")
    assert text(tab, "#drivers .entry >> nth=1").startswith("dysp no direct link 0.2")
    assert "asia" not in text(tab, "#drivers")
    open_arc(tab, "smoke", "bronc")  # The arc points away from the pinned column.
    assert text(tab, "#details").startswith("How smoke changes with bronc") and in_sight(tab, "#target")

    tab.click("#clear")
    tab.locator("#drivers .entry").nth(1).click()
    assert text(tab, "#details").startswith("How smoke changes with dysp")
    expected = VariableElimination(load("asia")).query(["smoke"], {"dysp": "yes"}).values[0]
    assert int(text(tab, ".cell >> nth=0")[:-1]) == pytest.approx(100 * expected, abs=1.5)


def test_a_long_scale_is_tabled_in_ranges_with_its_numbers(opened):
    tab = opened(staff_page(), "#pin=pay")
    open_arc(tab, "Age", "pay")
    low, high = map(int, text(tab, ".cross tbody th >> nth=0").split(" to "))
    expected = staff_learner().query("pay", {"Age": list(range(low, high + 1))}).iloc[0]
    assert low == 18 and text(tab, ".cell >> nth=0") == f"{expected:.0%}"
    tab.get_by_text("Show every value").click()
    assert tab.locator(".cross tbody tr").count() == 27
