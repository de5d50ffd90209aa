"""How quickly the HTML page is written, opens and answers a click, beside pgmpy's answers to the same questions."""

import statistics
import tempfile
import warnings
from functools import partial
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

import numpy as np
import pandas as pd
from pgmpy.inference import VariableElimination

from pgmpy_bds import NetworkLearner, write_network

from . import networks, tables
from .browser import BROWSER, LAPTOP, READY, launched
from .measure import show, start, timed
from .questionnaire import questionnaire

_N_CLICKS = 10
_N_PEER_QUERIES = 5
_PAUSE_MS = 400  # Between a person's clicks.

# Milliseconds from a click, if a button is given, or else from the request for the file, until the answer is painted.
_UNTIL_PAINTED = """async (button) => {
    const start = button ? performance.now() : 0;
    button?.click();
    do await new Promise(requestAnimationFrame); while (document.body.ariaBusy !== "false");
    await new Promise(setTimeout);
    return performance.now() - start;
}"""


def clicks(browser: Any, source: Any, path: Path, data: pd.DataFrame | None = None, pin: str = "") -> dict[str, float]:
    """Each click adds a column to the evidence, with a state that is still possible."""
    write_network(source, path, data=data)
    page = browser.new_page(viewport=LAPTOP)
    page.goto(path.as_uri() + (f"#{urlencode({'pin': pin})}" if pin else ""))
    opening = page.evaluate(_UNTIL_PAINTED)
    page.wait_for_selector(READY)

    model = getattr(source, "model_", source)
    names = list(model)
    rng = np.random.default_rng(0)
    times = []
    evidence = {}
    for v in rng.permutation(len(names))[:_N_CLICKS].tolist():
        buttons = page.locator(".card").nth(v).locator("[data-p]")
        probabilities = buttons.evaluate_all("all => all.map((button) => +button.dataset.p)")
        button = buttons.nth(int(rng.choice(len(probabilities), p=probabilities)))
        page.wait_for_timeout(_PAUSE_MS)
        times.append(button.evaluate(_UNTIL_PAINTED))
        states = {str(state): state for state in model.get_cpds(names[v]).state_names[names[v]]}
        evidence[names[v]] = states[button.get_attribute("data-state")]
    page.close()
    return {
        "columns": len(names),
        "kB": path.stat().st_size / 1e3,
        "open and answer ms": opening + times[0],
        "median click ms": statistics.median(times),
        "slowest click ms": max(times),
        "times as fast as pgmpy": _peer_milliseconds(model, evidence) / statistics.median(times),
    }


def _peer_milliseconds(model: Any, evidence: dict[Any, Any]) -> float:
    """How long pgmpy takes to answer for every other column in turn. A few columns stand for all."""
    peer = VariableElimination(model)
    others = [name for name in model if name not in evidence]
    some = others[:: max(1, len(others) // _N_PEER_QUERIES)]
    seconds, _ = timed(lambda: [peer.query([name], evidence, show_progress=False) for name in some])
    return 1e3 * seconds / len(some) * len(others)


def writing(n_rows: int, n_items: int, path: Path) -> dict[str, float]:
    """The time to write a questionnaire's page, beside that of its fit."""
    learner = NetworkLearner()
    fitting, _ = timed(lambda: learner.fit(questionnaire(n_rows, n_items)).model_)
    seconds, _ = timed(partial(write_network, learner, path))
    return {"arcs": len(learner.dag_.edges()), "kB": path.stat().st_size / 1e3, "fit s": fitting, "write s": seconds}


def main() -> None:
    options = start(__doc__, part="clicks or writing; by default both")
    warnings.simplefilter("ignore", UserWarning)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "page.html")
        if options.part != "writing":
            _show_clicks(path, options.quick)
        if options.part != "clicks":
            n_rows, lengths = (300, [10, 20]) if options.quick else (3_000, [150, 300])
            results = {f"{n_items} items": writing(n_rows, n_items, path) for n_items in lengths}
            show(f"Writing the page of a questionnaire of {n_rows:,} rows", pd.DataFrame(results).T)


def _show_clicks(path: Path, quick: bool) -> None:
    cases: dict[str, dict[str, Any]] = {"alarm": {"source": networks.load("alarm")}}
    if not quick:
        data = tables.load("modeldata/attrition")
        learner = NetworkLearner().fit(data)
        cases["attrition"] = {"source": learner}
        cases["attrition, rows and a pin"] = {"source": learner, "data": data, "pin": "Attrition"}
        cases["andes"] = {"source": networks.load("andes")}
    with launched() as browser:
        browser.new_page().wait_for_timeout(3_000)  # A browser that has just started is busy with itself.
        results = {name: clicks(browser, path=path, **case) for name, case in cases.items()}
        title = f"{_N_CLICKS} clicks in {BROWSER} {browser.version}, each until the new bars are painted"
        show(title, pd.DataFrame(results).T)


if __name__ == "__main__":
    main()
