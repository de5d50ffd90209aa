"""Networks for the tests of the page, and ways to work it."""

import json
import re
from functools import cache

import numpy as np
import pandas as pd

from benchmarks.browser import READY
from pgmpy_bds import NetworkLearner
from pgmpy_bds.diagram.page import page_html
from pgmpy_bds.examples import ANES96_TITLE, anes96, anes96_codebook
from pgmpy_bds.learner.model import Parts

ODD = ["</script><script>alert(1)</script>", '"><img src=x onerror=alert(1)>', "<!-- $script ${x} \\", "__proto__", 7]


@cache
def example():
    return NetworkLearner().fit(anes96())


@cache
def example_page(with_rows=False):
    data = anes96() if with_rows else None
    return page_html(example(), title=ANES96_TITLE, codebook=anes96_codebook(), data=data)


@cache
def staff():
    """A table with a long scale, a scale in words, bins, holes, an identifier and a column of noise."""
    rng, n = np.random.default_rng(0), 600
    age, mood = rng.integers(18, 45, n), rng.integers(3, size=n)
    data = pd.DataFrame(
        {
            "id": [f"person {i}" for i in range(n)],
            "Age": age,
            "JobMood": np.array(["Low", "Medium", "High"])[mood],
            "pay": age * 100 + rng.normal(0, 400, n),
            "coin": rng.integers(2, size=n),
            "left": np.where(rng.random(n) < 0.05 + 0.3 * (age < 30) + 0.2 * (2 - mood), "Yes", "No"),
        }
    )
    for name in "JobMood", "pay", "left":
        data[name] = data[name].mask(rng.random(n) < 0.1)
    return data


@cache
def staff_learner():
    return NetworkLearner().fit(staff())


@cache
def staff_page():
    return page_html(staff_learner())


def network(states, parents, table):
    """`table(name, r, q)` gives each column's probabilities."""
    parents = {name: parents.get(name, []) for name in states}
    shapes = {name: (len(states[name]), int(np.prod([len(states[p]) for p in parents[name]]))) for name in states}
    return Parts(states, parents, {name: table(name, *shapes[name]) for name in states}).model()


def contents(text):
    """All that a page was told."""
    return json.loads(re.search('id="model">(.*?)</script>', text)[1])


def button(tab, column, state):
    find = """([column, state]) => [...document.querySelectorAll("button")]
        .find(({ dataset }) => dataset.column === column && dataset.state === state)"""
    return tab.evaluate_handle(find, [str(column), str(state)])


def click(tab, column, state, **options):
    button(tab, column, state).click(**options)
    tab.wait_for_selector(READY)


def card(tab, name):
    return tab.locator(f'#cards .card[aria-label="{name}"]')


def shown(tab):
    tab.locator(READY).wait_for()
    rows = tab.locator("button[data-p]").evaluate_all("all => all.map(({dataset: d}) => [d.column, d.state, +d.p])")
    return {(column, state): p for column, state, p in rows}


def chosen(tab):
    tab.locator(READY).wait_for()
    pressed = tab.locator("[data-p][aria-pressed=true]")
    return pressed.evaluate_all("all => all.map(({dataset: d}) => `${d.column}=${d.state}`)")


def text(tab, selector):
    """An element's text, on one line."""
    tab.locator(READY).wait_for()
    return " ".join(tab.inner_text(selector).split())


def has_focus(locator):
    return locator.evaluate("element => element === document.activeElement")


def lies_within(box, frame):
    return all(
        frame[start] - 1 <= box[start] and box[start] + box[size] <= frame[start] + frame[size] + 1
        for start, size in [("x", "width"), ("y", "height")]
    )


def in_sight(tab, selector):
    """Whether nothing covers the element's top or bottom, and neither is scrolled away."""
    return tab.locator(selector).first.evaluate("""element => {
        const { x, top, bottom } = element.getBoundingClientRect();
        return [top + 3, bottom - 3].every((y) => element.contains(document.elementFromPoint(x + 10, y)));
    }""")
