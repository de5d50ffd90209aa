"""The whole default fit, from a DataFrame to a network with tables: against an older checkout, and against pyAgrum.

pyAgrum's nearest whole job is its discretizer and then `BNLearner`, with their defaults. It searches only complete
rows, so for it a hole is a state of its own, or the median in a measurement. It neither groups states nor smooths.
"""

import json
import os
import pickle
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from . import tables
from .measure import show, start
from .networks import sample
from .questionnaire import questionnaire

HERE = Path(__file__).parents[1]
HOLES = 0.1
MOST_LEVELS = 25  # pyAgrum takes a column of numbers with more for a measurement.
PEER_SECONDS = 120.0

# It runs in a process of its own, in any checkout, and prints each table's least seconds in a few runs.
TIMER = """
import json, pickle, sys, time, warnings
warnings.simplefilter("ignore")
{define_fit}
seconds = {{}}
for name, data in pickle.load(open(sys.argv[1], "rb")).items():
    fit(data.iloc[:300, :14])  # To load or compile the code.
    times = []
    while sum(times) < 0.5 or (len(times) < 3 and sum(times) < 10):
        begin = time.perf_counter()
        fit(data)
        times.append(time.perf_counter() - begin)
    seconds[name] = min(times)
    print(json.dumps(seconds), flush=True)
"""
OURS = """
from pgmpy import config
from pgmpy_bds import NetworkLearner
try:
    from pgmpy_bds.jit.kernels import policy
except ImportError:  # Its place in earlier versions.
    from pgmpy_bds.core.jit import policy
policy.plain_seconds = 0
config.set_show_progress(False)
def fit(data):
    return NetworkLearner({arguments}).fit(data).model_
"""
PYAGRUM = """
import os, pyagrum as gum
from pyagrum.lib.discreteTypeProcessor import DiscreteTypeProcessor
def fit(data):
    learner = gum.BNLearner(data, DiscreteTypeProcessor().discretizedTemplate(data))
    learner.useSmoothingPrior()  # Without a prior, it refuses a configuration that no row has.
    learner.setNumberOfThreads(os.cpu_count())
    return learner.learnBN()
"""


def with_holes(name: str, n_rows: int) -> pd.DataFrame:
    data = sample(name, n_rows)
    return data.mask(np.random.default_rng(0).random(data.shape) < HOLES)


def real_table(name: str) -> pd.DataFrame:
    """Without its row names, which the learner would leave out by itself, and the peer would not."""
    return tables.load(name).drop(columns="rownames", errors="ignore")


def cases(quick: bool) -> dict[str, dict[str, Callable[[], pd.DataFrame]]]:
    """For each part of the benchmark, what makes each of its tables."""
    n_complete, n_with_holes, n_people, n_items = (20_000, 2_000, 300, 30) if quick else (10**6, 10**5, 3_000, 150)
    large = {
        f"alarm, {n_complete:,} rows": partial(sample, "alarm", n_complete),
        f"alarm, {n_with_holes:,} rows with holes": partial(with_holes, "alarm", n_with_holes),
        f"questionnaire, {n_people:,} x {n_items} with holes": partial(questionnaire, n_people, n_items, holes=HOLES),
    }
    small = {name: partial(real_table, name) for name in tables.TABLES[: 2 if quick else None]}
    return {"large": large, "small": small}


def without_holes(data: pd.DataFrame) -> pd.DataFrame:
    """A table as the peer can take it: measurements, and states as text."""
    columns = {}
    for name, column in data.items():
        if pd.api.types.is_numeric_dtype(column) and column.nunique() > MOST_LEVELS:
            columns[name] = column.fillna(column.median())
        else:
            states = column.astype("category")
            labels = [f"s{k}" for k in range(len(states.cat.categories))]
            columns[name] = np.array([*labels, "missing"], object)[states.cat.codes]
    return pd.DataFrame(columns)


def seconds(
    define_fit: str, data: dict[str, pd.DataFrame], checkout: Path = HERE, limit: float | None = None
) -> dict[str, float]:
    """The time of `fit` on each table, in a new process. Those that it does not reach within `limit` are left out."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "tables.pickle")
        path.write_bytes(pickle.dumps(data))
        command = [sys.executable, "-c", TIMER.format(define_fit=define_fit), str(path)]
        environment = os.environ | {"PYTHONPATH": str(checkout)}
        try:
            output = subprocess.check_output(command, cwd=checkout, env=environment, timeout=limit)
        except subprocess.TimeoutExpired as late:
            output = late.output
    return dict(json.loads(output.splitlines()[-1])) if output else {}


def compare(data: dict[str, pd.DataFrame], older: str | None, peer_seconds: float) -> pd.DataFrame:
    times = {
        "default": seconds(OURS.format(arguments=""), data),
        "refine=False": seconds(OURS.format(arguments="refine=False"), data),
    }
    if older:
        times["older"] = seconds(OURS.format(arguments=""), data, Path(older).resolve())
    if peer_seconds:
        times["pyAgrum"] = seconds(PYAGRUM, {name: without_holes(data[name]) for name in data}, limit=peer_seconds)
    table = pd.DataFrame(times, dtype=float).add_suffix(", s")
    for peer in "older", "pyAgrum":
        if peer in times:
            table[f"speed / {peer}"] = table[f"{peer}, s"] / table["default, s"]
    if older:
        table["unrefined / older"] = table["older, s"] / table["refine=False, s"]
    table.loc["geometric mean"] = np.exp(np.log(table).mean(skipna=False))
    return table


def main() -> None:
    options = start(
        __doc__,
        older="the path of an older checkout, whose default fit is a peer",
        parts="large, small, or both with a comma",
        limit=f"seconds for pyAgrum in each part, or 0 to leave it out; default: {PEER_SECONDS:.0f}",
    )
    parts = cases(options.quick)
    for part in options.parts.split(",") if options.parts else parts:
        data = {name: make() for name, make in parts[part].items()}
        show(f"The whole fit on {part} tables", compare(data, options.older, float(options.limit or PEER_SECONDS)))


if __name__ == "__main__":
    main()
