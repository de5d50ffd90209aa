"""How quickly the HTML page opens and answers a click, beside pgmpy's answers to the same questions."""

import statistics
import tempfile
import warnings
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pgmpy.inference import VariableElimination

from pgmpy_bds import NetworkLearner, write_network

from . import networks, tables
from .browser import LAPTOP, READY, launched
from .measure import show, start, timed

# Milliseconds from a click, if a button is given, or else from the request for the file, until the answer is painted.
_UNTIL_PAINTED = """async (button) => {
    const start = button ? performance.now() : 0;
    button?.click();
    do await new Promise(requestAnimationFrame); while (document.body.ariaBusy !== "false");
    await new Promise(setTimeout);
    return performance.now() - start;
}"""


def measure(browser: Any, source: Any, path: Path, n_clicks: int) -> dict[str, float]:
    """Each click adds a column to the evidence, with a state that is still possible."""
    writing, _ = timed(partial(write_network, source, path))
    page = browser.new_page(viewport=LAPTOP)
    page.goto(path.as_uri())
    opening = page.evaluate(_UNTIL_PAINTED)
    page.wait_for_selector(READY)
    model = getattr(source, "model_", source)
    names, rng, clicks, evidence = list(model), np.random.default_rng(0), [], {}
    for v in rng.permutation(len(names))[:n_clicks].tolist():
        buttons = page.locator(".card").nth(v).locator("[data-p]")
        k = rng.choice(buttons.count(), p=buttons.evaluate_all("all => all.map((button) => +button.dataset.p)"))
        page.wait_for_timeout(400)  # The bars come to rest, as they do between a person's clicks.
        clicks.append(buttons.nth(int(k)).evaluate(_UNTIL_PAINTED))
        evidence[names[v]] = model.get_cpds(names[v]).state_names[names[v]][k]
    page.close()

    # pgmpy answers for one column at a time. A few columns stand for all.
    peer, others = VariableElimination(model), [name for name in names if name not in evidence]
    some = others[:: max(1, len(others) // 5)]
    seconds, _ = timed(lambda: [peer.query([name], evidence, show_progress=False) for name in some])
    return {
        "columns": len(names),
        "kB": path.stat().st_size / 1e3,
        "write s": writing,
        "open and answer ms": opening + clicks[0],
        "median click ms": statistics.median(clicks),
        "slowest click ms": max(clicks),
        "times as fast as pgmpy": 1e3 * seconds / len(some) * len(others) / statistics.median(clicks),
    }


def main() -> None:
    quick = start(__doc__).quick
    warnings.simplefilter("ignore", UserWarning)
    cases = {"alarm": networks.load("alarm")}
    if not quick:
        cases["attrition"] = NetworkLearner().fit(tables.load("modeldata/attrition"))
        cases["andes"] = networks.load("andes")
    with tempfile.TemporaryDirectory() as folder, launched() as browser:
        browser.new_page().wait_for_timeout(3_000)  # A browser that has just started is busy with itself.
        rows = {name: measure(browser, case, Path(folder, f"{name}.html"), 10) for name, case in cases.items()}
        show(f"Ten clicks in Chromium {browser.version}, each until the new bars are painted", pd.DataFrame(rows).T)


if __name__ == "__main__":
    main()
