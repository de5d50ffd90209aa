"""The time and the error of sampled answers, for partly answered rows of long questionnaires."""

import tempfile
import warnings
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pgmpy_bds import NetworkLearner, write_network
from pgmpy_bds.inference.answers import marginals, posteriors
from pgmpy_bds.inference.network import MISSING, Network
from pgmpy_bds.learner.model import from_model

from .measure import show, start, timed
from .questionnaire import questionnaire

_N_FITTED_ROWS = 3_000
_MOST_EXACT_CELLS = 2**24
_FEW_CELLS = 32  # Under this limit nearly everything is sampled.


def partly_answered(rows: pd.DataFrame, blank: float) -> tuple[pd.DataFrame, np.ndarray]:
    """The rows with this share of their cells blank, and the codes of those."""
    holes = np.random.default_rng(0).random(rows.shape) < blank
    return rows.mask(holes), np.where(holes, MISSING, rows - 1).astype(np.uint16)


def speed(learner: NetworkLearner, network: Network, rows: pd.DataFrame, blank: float) -> dict[str, float]:
    """Milliseconds for a row, and the largest gap between two seeds in any probability of one item."""
    raw, codes = partly_answered(rows, blank)
    v = rows.shape[1] // 2
    jobs = {"predict": partial(learner.predict, raw, rows.columns[v]), "impute": partial(learner.impute, raw)}
    times = {f"{name}, ms": 1000 * timed(job)[0] / len(rows) for name, job in jobs.items()}
    first, second = (posteriors(network, codes, v, seed) for seed in (1, 2))
    gap = np.abs(first.probabilities - second.probabilities).max()
    return {"rows sampled, %": 100 * first.sampled.mean(), **times, "largest gap between seeds": gap}


def by_pyagrum(model: Any, names: list[str], row: np.ndarray) -> np.ndarray:
    """Every variable's probabilities, side by side, from pyAgrum's loopy belief propagation."""
    import pyagrum

    engine = pyagrum.LoopyBeliefPropagation(model)
    engine.setEvidence({name: int(code) for name, code in zip(names, row, strict=True) if code != MISSING})
    engine.makeInference()
    return np.concatenate([engine.posterior(name).toarray() for name in names])


def error(learner: NetworkLearner, network: Network, rows: pd.DataFrame, blank: float) -> dict[str, float]:
    """The root mean squared error of the blank cells' probabilities, when rows that could be summed are sampled."""
    import pyagrum

    _, codes = partly_answered(rows, blank)
    exact, too_large = marginals(network, codes, most_cells=_MOST_EXACT_CELLS)
    codes, exact = codes[~too_large], exact[~too_large]
    if not len(codes):
        return {"rows": 0}
    seconds, (ours, _) = timed(lambda: marginals(network, codes, most_cells=_FEW_CELLS))
    with tempfile.TemporaryDirectory() as folder:
        write_network(learner, Path(folder, "network.xmlbif"))
        model = pyagrum.loadBN(str(Path(folder, "network.xmlbif").rename(Path(folder, "network.bifxml"))))
    their_seconds, theirs = timed(lambda: np.array([by_pyagrum(model, list(rows), row) for row in codes]))
    is_blank = np.repeat(codes == MISSING, network.n_states, axis=1)
    return {
        "rows": len(codes),
        "our error": np.sqrt(np.mean((ours - exact)[is_blank] ** 2)),
        "error of pyAgrum's loopy belief propagation": np.sqrt(np.mean((theirs - exact)[is_blank] ** 2)),
        "its time / ours": their_seconds / seconds,
    }


def main() -> None:
    options = start(__doc__, seed="of the questionnaires (default: 0)")
    warnings.simplefilter("ignore", UserWarning)
    n_rows = 20 if options.quick else 100
    speeds, errors = {}, {}
    for n_items in [150] if options.quick else [150, 300]:
        table = questionnaire(_N_FITTED_ROWS + n_rows, n_items, seed=int(options.seed or 0))
        learner = NetworkLearner().fit(table[:_N_FITTED_ROWS])
        network = from_model(learner.model_, list(table)).network()
        rows = table[_N_FITTED_ROWS:]
        marginals(network, partly_answered(rows[:2], 0.9)[1], most_cells=_FEW_CELLS)  # Load the compiled code.
        for blank in 0.5, 0.7, 0.9:
            speeds[n_items, f"{blank:.0%} blank"] = speed(learner, network, rows, blank)
        errors[f"{n_items} items"] = error(learner, network, rows[: n_rows // 10], 0.5)
    show("Partly answered rows", pd.DataFrame(speeds).T)
    show("Error against exact answers, with half of the cells blank and sampling forced", errors)


if __name__ == "__main__":
    main()
