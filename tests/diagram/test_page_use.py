"""Working the page in a real browser: choosing, links, printing, the keyboard and small screens."""

from importlib.resources import files
from itertools import combinations, pairwise
from urllib.parse import urlencode

import numpy as np
import pandas as pd
import pytest

from benchmarks.browser import BROWSER, LAPTOP, PHONE
from benchmarks.networks import load
from pgmpy_bds import NetworkLearner, plot

from .pages import (
    ODD,
    button,
    card,
    chosen,
    click,
    example,
    example_page,
    has_focus,
    in_sight,
    lies_within,
    network,
    shown,
    staff_learner,
    staff_page,
    text,
)

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def middle(element):
    box = element.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def drag(tab, start, end):
    tab.mouse.move(*start)
    tab.mouse.down()
    tab.mouse.move(*end, steps=3)
    tab.mouse.up()


def boxes(tab):
    return tab.locator("#cards .card").evaluate_all("all => all.map((card) => card.getBoundingClientRect().toJSON())")


def uniform(name, r, q):
    return np.full((r, q), 1 / r)


def test_a_range_is_chosen_by_shift_a_drag_or_the_menus_and_reads_as_one(opened):
    tab, young = opened(staff_page()), [f"Age={age}" for age in range(18, 30)]
    click(tab, "Age", 29)
    click(tab, "Age", 18, modifiers=["Shift"])
    assert chosen(tab) == young and text(tab, ".choice") == "Age is 18 to 29 ×"
    assert shown(tab)["left", "Yes"] == pytest.approx(staff_learner().query("left", {"Age": range(18, 30)})["Yes"])
    click(tab, "Age", 40)
    assert "18 to 29 or 40" in text(tab, ".readout")

    drag(tab, middle(button(tab, "Age", 18)), middle(button(tab, "Age", 29)))
    assert chosen(tab) == young
    bins = staff_learner().model_.states["pay"]
    drag(tab, middle(button(tab, "pay", bins[1])), middle(button(tab, "pay", bins[0])))
    low, high = map(float, text(tab, ".choice >> nth=1").removeprefix("pay is ").removesuffix(" ×").split(" to "))
    assert [low, high] == [round(float(bins[0].split()[0])), round(float(bins[1].split()[-1]))]

    tab.click("#clear")
    card(tab, "Age").locator(".title").click()
    tab.get_by_label("Choose up to").select_option(label="29")
    assert chosen(tab) == young


def test_a_drag_across_a_card_pans_and_chooses_nothing(opened):
    tab = opened(example_page())
    tab.keyboard.type("++++")
    state = button(tab, "ClinLR", 3)
    state.evaluate("button => button.scrollIntoView({ block: 'center', inline: 'center' })")
    room = tab.evaluate("document.getElementById('stage').scrollLeft")
    (x, y), step = middle(state), 40 if room > 40 else -40
    drag(tab, (x, y), (x + step, y))
    assert middle(state)[0] == pytest.approx(x + step, abs=2) and not chosen(tab)


def test_a_link_keeps_the_choices_and_the_pin_through_reload_and_back(opened):
    tab = opened(example_page())
    click(tab, "PID", 5)
    card(tab, "vote").locator(".pin").click()
    click(tab, "PID", 6)
    answer = shown(tab)
    assert tab.evaluate("location.hash") == "#is.PID=5&is.PID=6&pin=vote"
    tab.reload()
    assert shown(tab) == answer and text(tab, "#target").startswith("Expected vote")
    for step, pressed, pinned in [(-1, 1, 1), (-1, 1, 0), (-1, 0, 0), (3, 2, 1)]:
        tab.evaluate("step => new Promise((done) => (onpopstate = () => done(), history.go(step)))", step)
        assert (len(chosen(tab)), tab.locator(".pinned").count()) == (pressed, pinned)
    assert shown(tab) == answer


def test_titles_labels_and_the_address_stay_text(opened):
    name, state = "a&b=c #%+ é", ODD[1]
    model = network({name: [state, "plain"], "pin": ["x", "y"]}, {"pin": [name]}, uniform)
    codebook = pd.DataFrame({"column": [name, name], "value": [None, state], "label": ODD[:2]})
    title = f"</title>{ODD[0]}{ODD[1]}{ODD[2]}"
    address = "#" + urlencode([(f"is.{ODD[1]}", ODD[0]), ("pin", "__proto__")]) + "&is.%E0%A4%A=%"
    tab = opened(model, address, title=title, codebook=codebook)
    assert tab.title() == text(tab, "h1") == title and not chosen(tab)
    assert f"{ODD[1]} is {ODD[0]}; __proto__" in text(tab, "[role=alert]")
    click(tab, name, state)
    tab.locator(".pin").nth(1).click()
    tab.reload()
    assert chosen(tab) == [f"{name}={state}"] and text(tab, "#target").startswith("pin")
    tab.locator(".arc").press("Enter")
    assert ODD[1] in text(tab, "#details") and not tab.locator("img").count()


def test_printing_gives_the_whole_network_and_the_choices(opened):
    if BROWSER != "chromium":
        pytest.skip("Playwright lays a page out for print only in Chromium")
    states = {f"v{i}": list(range(10)) for i in range(50)}
    tab = opened(network(states, {"v1": ["v0"]}, uniform), "#is.v0=3&pin=v1")
    before = boxes(tab)
    tab.evaluate("onbeforeprint = () => (window.nListed = document.querySelectorAll('#printed-cards .card').length)")
    assert tab.pdf().startswith(b"%PDF") and tab.evaluate("nListed") == 50  # The drawing is too small for its labels.
    assert boxes(tab) == before and tab.locator(".card").count() == 50

    tab.click("#as-list")
    paper = {"x": 0, "y": 0, "width": 703, "height": 965}  # What A4 and Letter share, within the margins.
    tab.set_viewport_size({"width": paper["width"], "height": paper["height"]})
    tab.emulate_media(media="print")
    assert all(lies_within(box, paper) for box in boxes(tab)) and tab.locator("#arcs").is_visible()
    assert in_sight(tab, ".choice") and in_sight(tab, "#target") and not tab.locator("#toolbar").is_visible()


def test_tab_passes_every_card_the_arcs_and_the_panel_both_ways(opened):
    tab = opened(example_page(), "#is.PID=5")
    where = """() => {
        const place = document.activeElement.closest(".card, #arcs, aside, header");
        return place?.matches(".card") ? place.ariaLabel : place?.localName;
    }"""
    places = [*example().model_, "svg", "aside"]
    for key, start, last, expected in [
        ("Tab", "#skip", "summary", places),
        ("Shift+Tab", "summary", "#skip", [*places[::-1], "header"]),
    ]:
        tab.focus(start)
        seen = []
        while len(seen) < 40 and not has_focus(tab.locator(last)):
            tab.keyboard.press(key)
            seen.append(tab.evaluate(where))
        assert list(dict.fromkeys(seen)) == expected and has_focus(tab.locator(last))


def test_the_keyboard_chooses_and_goes_to_the_panel_and_back(opened):
    tab = opened(example_page())
    tab.keyboard.type("/EDU")
    for key in ["Enter", "Tab", "ArrowDown", "Space", "ArrowDown", "ArrowDown", "Shift+Enter"]:
        tab.keyboard.press(key)
    assert chosen(tab) == ["educ=2", "educ=3", "educ=4"]
    for key in ["p", "Tab"]:
        tab.keyboard.press(key)
    assert has_focus(tab.locator("#clear"))
    tab.keyboard.press("p")
    assert has_focus(tab.locator("[data-column=educ][data-state='4']"))

    title, arc = card(tab, "vote").locator(".title"), tab.locator(".arc").nth(1)
    title.press("Enter")
    for key in ["Tab", "Tab", "Enter"]:  # Past "Close" to "Pin".
        tab.keyboard.press(key)
    assert text(tab, "#target").startswith("Expected vote") and has_focus(tab.locator("#details .plain"))
    tab.keyboard.press("Escape")
    assert has_focus(title) and not text(tab, "#details")
    tab.locator(".arc").first.press("ArrowDown")
    for key in ["Enter", "Tab", "Enter"]:  # Open the arc, and close it.
        tab.keyboard.press(key)
    assert has_focus(arc) and not text(tab, "#details")


@pytest.mark.parametrize("size", [LAPTOP, PHONE], ids=["laptop", "phone"])
def test_axe_finds_nothing(opened, tab, size):
    axe = pytest.importorskip("axe_playwright_python")
    tab.set_viewport_size(size)
    opened(example_page(with_rows=True), "#is.educ=1&pin=vote")
    tab.evaluate((files(axe) / "axe.min.js").read_text(encoding="utf-8"))
    audit = """async () => {
        const { violations } = await axe.run({ rules: { "label-content-name-mismatch": { enabled: true } } });
        return violations.map(({ id, nodes }) => `${id}: ${nodes[0].html} ${nodes[0].failureSummary}`);
    }"""
    tab.locator("#drivers .entry").first.click()
    assert tab.evaluate(audit) == []
    card(tab, "income").locator(".title").press("Enter")
    tab.click("#as-network")
    tab.click("#zoom-fit")  # On a phone the cards are then seen from afar.
    assert tab.evaluate(audit) == []


def test_list_and_network_keep_the_zoom_and_the_searched_column(opened):
    tab = opened(example_page())
    tab.keyboard.type("++++")
    tab.fill("#find", "vote")
    before, view = boxes(tab), tab.locator("#stage").bounding_box()
    tab.click("#as-list")
    assert lies_within(card(tab, "vote").bounding_box(), view) and boxes(tab) != before
    tab.click("#as-network")
    assert boxes(tab) == before
    tab.click("#as-list")
    tab.fill("#find", "news")
    tab.click("#as-network")
    assert lies_within(card(tab, "TVnews").bounding_box(), view) and boxes(tab)[0]["width"] == pytest.approx(
        before[0]["width"], abs=0.1
    )


def test_a_search_finds_words_in_any_spelling_and_folds_what_covers_them(opened):
    tab = opened(staff_page())
    card(tab, "Age").get_by_text("Show all 27").click()
    assert card(tab, "Age").bounding_box()["height"] > 400
    for typed in "job mood", "mood JOB", "job_mo", "medium":
        tab.fill("#find", typed)
        assert text(tab, "#details") == "Matching columns × JobMood"
    assert not tab.locator(".unfolded").count()
    tab.fill("#find", "job age")
    assert "No column matches" in text(tab, "#details")


def test_the_example_opens_whole_and_legible_and_from_afar_a_click_only_zooms(opened):
    tab = opened(example_page())
    view, width = tab.locator("#stage").bounding_box(), card(tab, "PID").evaluate("card => card.offsetWidth")
    assert all(lies_within(box, view) for box in boxes(tab)) and card(tab, "PID").bounding_box()["width"] > 0.75 * width
    assert tab.locator(".card:not(.folded) .label").evaluate_all(
        "all => all.every((e) => e.scrollHeight <= e.clientHeight + 1)"
    )
    tab.keyboard.type("----")
    click(tab, "PID", 3)
    assert not chosen(tab) and card(tab, "PID").bounding_box()["width"] > 0.75 * width
    click(tab, "PID", 3)
    assert chosen(tab) == ["PID=3"]


def test_on_a_phone_nothing_jumps_and_the_answer_is_in_sight(opened, tab):
    tab.set_viewport_size(PHONE)
    opened(example_page())
    header = tab.locator("header").bounding_box()
    click(tab, "educ", 7)
    assert in_sight(tab, "#choices") and in_sight(tab, "#moved .entry")
    card(tab, "vote").locator(".pin").click()
    click(tab, "PID", 3)
    assert in_sight(tab, ".warning") and in_sight(tab, "#target tbody")
    tab.click("#as-network")
    banner, view = tab.get_by_text("out of view").bounding_box(), tab.locator("#stage").bounding_box()
    assert banner["y"] >= view["y"] + view["height"] - 1 and tab.locator("header").bounding_box() == header
    assert tab.evaluate("[document.body.scrollWidth, document.body.scrollHeight]") == list(PHONE.values())


def test_a_large_network_with_long_names_stays_usable(opened):
    names = [f"Question {i}: how pleased were you, all in all, with the way that we dealt with it?" for i in range(90)]
    states = {"hub": [0, 1], "wide": list(range(50))} | dict.fromkeys(names, ["yes", "no"])
    tab = opened(network(states, dict.fromkeys(names, ["hub"]), uniform))
    for a, b in combinations(boxes(tab), 2):
        assert a["right"] <= b["left"] or b["right"] <= a["left"] or a["bottom"] <= b["top"] or b["bottom"] <= a["top"]
    assert tab.locator(".heading").evaluate_all(
        "all => all.every((name) => name.scrollHeight <= name.clientHeight + 1)"
    )
    tab.fill("#find", "wide")
    folded = card(tab, "wide").bounding_box()
    assert lies_within(folded, tab.locator("#stage").bounding_box()) and folded["height"] < 200
    tab.mouse.click(folded["x"] + 20, folded["y"] + 50)
    assert len(chosen(tab)) == 1
    tab.click("#zoom-out")
    assert card(tab, "wide").bounding_box()["width"] == pytest.approx(folded["width"] / 1.25, rel=0.05)


def test_a_long_chain_fits_the_screen_and_its_arrows_still_end_at_the_children(opened):
    names = [f"v{i}" for i in range(20)]
    parents = {child: [parent] for parent, child in pairwise(names)}
    tab = opened(network(dict.fromkeys(names, [0, 1]), parents, uniform))
    touched = """heads => heads.map(head => {
        const tip = new DOMPoint(3, 0).matrixTransform(head.getScreenCTM());
        return [head.parentNode.ariaLabel, document.elementFromPoint(tip.x, tip.y).closest(".card").ariaLabel];
    })"""
    found = {label.split(",")[0]: card for label, card in tab.locator(".arc .head").evaluate_all(touched)}
    assert found == {f"{parent} to {child}": child for parent, child in pairwise(names)}


def test_pages_in_one_notebook_leave_each_other_and_the_notebook_alone(tab, tmp_path):
    one_state = NetworkLearner().fit(pd.DataFrame({"x": ["only"]}))
    frames = [plot.explore(source)._repr_html_() for source in (load("asia"), load("asia"), one_state)]
    (tmp_path / "page.html").write_text('<meta charset="utf-8"><h1>Notes</h1>' + "".join(frames), encoding="utf-8")
    tab.goto((tmp_path / "page.html").as_uri())
    first, second, third = tab.frames[1:]
    first.fill("#find", "xray")
    first.locator("[data-column=smoke][data-state=yes]").press("Enter")
    assert [shown(frame)["lung", "yes"] for frame in (first, second)] == pytest.approx([0.1, 0.055])
    third.locator(".pin").evaluate("pin => pin.click()")
    assert shown(third) == {("x", "only"): 1} and "No column goes clearly with it" in text(third, "#drivers")
    notebook = "[getComputedStyle(document.querySelector('h1')).fontSize, scrollY, location.hash]"
    assert tab.evaluate(notebook) == ["32px", 0, ""]
