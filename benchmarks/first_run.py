"""Whole processes with an empty cache, against pgmpy's own, against compiled runs, and against an older checkout."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from .measure import show, start, timed
from .networks import sample

HERE = Path(__file__).parents[1]
# The network, the rows, and how many runs to take the median of. The short runs are nearly all imports, and vary most.
TABLES = [("asia", 200, 3), ("child", 500, 1), ("win95pts", 1_000, 1)]
MOST_COLUMNS = 40
READ = "import sys, pandas as pd; data = pd.read_csv(sys.argv[1], keep_default_na=False, na_values=[''])\n"
SEARCH = "HillClimbSearch(data).estimate(scoring_method=Score(data), show_progress=False)"
LINES = {
    "pgmpy": "from pgmpy.estimators import BDs as Score, HillClimbSearch\n" + SEARCH,
    "ours": "from pgmpy_bds import BDsScore as Score, HillClimbSearch\n" + SEARCH,
    "our score": "from pgmpy.estimators import HillClimbSearch; from pgmpy_bds import BDsScore as Score\n" + SEARCH,
}
LEARNER = """
import numpy as np
from pgmpy_bds import NetworkLearner, OrderSearch, edge_probabilities
holes = data.mask(np.random.default_rng(0).random(data.shape) < 0.1)
learner = NetworkLearner().fit(holes)
learner.score(holes), learner.impute(holes), learner.predict_proba(holes, data.columns[0])
edge_probabilities(OrderSearch(), data)
"""


def seconds(arguments: Sequence[str], cache: str | None = None, checkout: Path = HERE) -> float:
    """The time of one process. By default its cache is empty."""
    with tempfile.TemporaryDirectory() as empty:
        cache = cache or empty
        environment = os.environ | {"PGMPY_BDS_CACHE": cache, "NUMBA_CACHE_DIR": cache, "PYTHONPATH": str(checkout)}
        environment.pop("NUMBA_CACHE_LOCATOR_CLASSES", None)  # It would overrule the folder.
        environment.pop("PYTHONDONTWRITEBYTECODE", None)  # Slow imports would flatter every ratio.
        place = {"cwd": checkout, "env": environment, "capture_output": True, "text": True}
        elapsed, done = timed(lambda: subprocess.run([sys.executable, *arguments], **place))
    if done.returncode:
        raise RuntimeError(done.stderr)
    return elapsed


def table_file(folder: str, name: str, n_rows: int) -> str:
    """Write a sample of a network, and return its path."""
    path = f"{folder}/{name}-{n_rows}.csv"
    sample(name, n_rows).iloc[:, :MOST_COLUMNS].to_csv(path, index=False)
    return path


def lines(folder: str, quick: bool) -> None:
    """Show the first run of one search, written in each of the three ways."""
    rows = {}
    for name, n_rows, n_runs in TABLES[:1] if quick else TABLES:
        path = table_file(folder, name, n_rows)
        runs = []
        for _ in range(1 if quick else n_runs):
            runs.append([seconds(["-c", READ + line, path]) for line in LINES.values()])
        theirs, ours, mixed = np.median(runs, axis=0)
        size = f"{n_rows:,} x {min(sample(name, 1).shape[1], MOST_COLUMNS)}"
        rows[size] = {"pgmpy, s": theirs, "our line / pgmpy": ours / theirs, "our score / pgmpy": mixed / theirs}
    show("A first run of the line, and of our score in pgmpy's search", pd.DataFrame(rows).T)


def main() -> None:
    options = start(__doc__, older="the path of an older checkout, whose wait for the compiler is the peer")
    with tempfile.TemporaryDirectory() as folder:
        seconds(["-c", "import pgmpy.estimators; from pgmpy_bds import *"])  # Python compiles its sources once too.
        lines(folder, options.quick)
        if options.quick:
            return
        full = f"{folder}/cache"
        print(f"\npgmpy-bds compile: {seconds(['-m', 'pgmpy_bds', 'compile'], full):.1f} s")
        jobs = {
            "learn --example": ["-m", "pgmpy_bds", "learn", "--example"],
            "learner, questions, probabilities": ["-c", READ + LEARNER, table_file(folder, "alarm", 3_000)],
        }
        rows = {}
        for name, arguments in jobs.items():
            first = seconds(arguments)
            later = seconds(arguments, full)
            rows[name] = {"first, s": first, "compiled, s": later, "first / compiled": first / later}
        show("A first run against a compiled one", pd.DataFrame(rows).T)
        if options.older:  # On the last of the jobs. Its first run fills the older checkout's cache.
            older = Path(options.older).resolve()
            older_first = seconds(arguments, f"{folder}/older", older)
            older_wait = older_first - seconds(arguments, f"{folder}/older", older)
            waits = {"now, s": first - later, "older, s": older_wait, "ratio": (first - later) / older_wait}
            show("The wait for the compiler: a first run less a later one", pd.DataFrame({name: waits}).T)


if __name__ == "__main__":
    main()
