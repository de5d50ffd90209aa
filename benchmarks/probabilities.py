"""Arc probabilities: samples against the exact sum, and their Brier score and time against the bootstrap's."""

import time
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from pgmpy import config

from pgmpy_bds import FastHillClimbSearch, OrderSearch, edge_probabilities, edge_strength

from . import accuracy
from .measure import in_new_process, peak_megabytes, show, start
from .networks import load, sample

NETWORKS = [*accuracy.NETWORKS, "andes"]
ROWS = [300, 2_000]
OURS = "edge_probabilities"
BOOTSTRAP = "OrderSearch's bootstrap"
CLIMBING = "hill climbing's bootstrap"
METHODS: dict[str, Callable[[pd.DataFrame], pd.DataFrame]] = {
    OURS: lambda data: edge_probabilities(OrderSearch(), data, n_jobs=1),
    BOOTSTRAP: lambda data: edge_strength(OrderSearch(), data, 200, n_jobs=1),
    CLIMBING: lambda data: edge_strength(FastHillClimbSearch(), data, 200, n_jobs=1),
    "the best graph": lambda data: certain(OrderSearch(n_jobs=1).fit(data).dag_),
}
_BINS = [0, 0.01, 0.1, 0.3, 0.5, 0.7, 0.9, 0.99, 1]


def certain(dag: Any) -> pd.DataFrame:
    """A graph's arcs, each of strength 1."""
    return pd.DataFrame(list(dag.edges()), columns=["source", "target"]).assign(strength=1.0)


def joined(table: pd.DataFrame, nodes: pd.Index) -> np.ndarray:
    """The strength of each pair."""
    matrix = np.zeros((len(nodes), len(nodes)))
    matrix[nodes.get_indexer(table["source"]), nodes.get_indexer(table["target"])] = table["strength"]
    return np.maximum(matrix, matrix.T)[np.triu_indices(len(nodes), 1)]


def trial(method: str, name: str, n_rows: int, seed: int) -> dict[str, Any]:
    """One method on one sample. The time is the processor's, for one worker."""
    data = sample(name, n_rows, seed)
    begin = time.process_time()
    table = METHODS[method](data)
    seconds = time.process_time() - begin
    said = joined(table, data.columns)
    true = joined(certain(load(name)), data.columns)
    case = {"method": method, "case": f"{name} {n_rows:,}", "seconds": seconds, "error": table.attrs.get("error")}
    return case | {"Brier": ((said - true) ** 2).sum(), "said": said, "true": true}


def against_exact(name: str, n_rows: int, seed: int) -> dict[Any, float]:
    """The largest error in a pair's probability, on ten neighbouring variables, for each number of samples."""
    skeleton = load(name).to_undirected()
    rng = np.random.default_rng(seed)
    nodes = [max(sorted(skeleton), key=skeleton.degree)]
    while len(nodes) < min(10, len(skeleton)):
        others = set(skeleton) - set(nodes)
        neighbours = {y for x in nodes for y in skeleton[x]} & others
        nodes.append(str(rng.choice(sorted(neighbours or others))))
    data = sample(name, n_rows, seed)[nodes]
    tables = {n: edge_probabilities(OrderSearch(), data, n, n_jobs=1) for n in (None, 300, 1_000, 4_000, 10_000)}
    exact = joined(tables.pop(None), data.columns)
    return {n: np.abs(joined(table, data.columns) - exact).max() for n, table in tables.items()}


def memory(data: pd.DataFrame) -> float:
    """The peak of a new process, in megabytes."""
    config.set_show_progress(False)
    warnings.filterwarnings("ignore", "The chains disagree")
    edge_probabilities(OrderSearch(), data)
    return peak_megabytes()


def chart(results: pd.DataFrame, path: str) -> None:
    """Draw how often the pairs of each strength are truly joined."""
    import matplotlib.pyplot as plt

    figure, ax = plt.subplots(figsize=(6, 5), layout="constrained")
    ax.plot([0, 1], [0, 1], color="0.6", linestyle=":", label="perfect calibration")
    for method, color, marker in [(OURS, "#003f7f", "o"), (BOOTSTRAP, "#009e73", "^"), (CLIMBING, "#e69f00", "s")]:
        pairs = pd.DataFrame({key: np.hstack(results[key][results["method"] == method]) for key in ("said", "true")})
        means = pairs.groupby(pd.cut(pairs["said"], _BINS, include_lowest=True), observed=True).mean()
        ax.plot(means["said"], means["true"], marker=marker, color=color, label=method)
    ax.set(xlabel="mean strength of the pairs in a bin", ylabel="share of them that the true network joins")
    ax.grid(color="0.92")
    ax.legend(loc="upper left", frameon=False)
    figure.savefig(path, dpi=120)


def compare(names: list[str], seed: int) -> pd.DataFrame:
    """Show each method's Brier score and time, and return all the trials."""
    results = pd.DataFrame([trial(method, name, n, seed) for name in names for n in ROWS for method in METHODS])
    brier = results.pivot_table("Brier", "case", "method", sort=False)
    seconds = results.pivot_table("seconds", "case", "method", sort=False)
    for table in brier, seconds:
        table.loc["total"] = table.sum()
    brier.loc["ours against it"] = brier[OURS]["total"] / brier.loc["total"]
    show("Brier score of 'these two are joined', summed over the pairs", brier)
    seconds["ours against the second"] = seconds[OURS] / seconds[BOOTSTRAP]
    seconds["our largest standard error"] = results.groupby("case")["error"].max()
    show("Seconds", seconds)
    return results


def main() -> None:
    options = start(__doc__, networks="names, with commas", seed="default: 0", chart="a picture to write")
    names = options.networks.split(",") if options.networks else NETWORKS[: 2 if options.quick else None]
    seed = int(options.seed or 0)
    warnings.filterwarnings("ignore", "The chains disagree")  # The table gives the standard errors.
    for method in METHODS.values():
        method(sample("child", 50))
    gaps = {f"{name} {n:,}": against_exact(name, n, seed) for name in names for n in ROWS}
    show("The largest error on ten variables, by the number of samples", pd.DataFrame(gaps).T)
    results = compare(names, seed)
    if options.chart:
        chart(results, options.chart)
    print(f"\nPeak memory on {names[-1]} {ROWS[-1]:,}: {in_new_process(memory, sample(names[-1], ROWS[-1])):.0f} MB")


if __name__ == "__main__":
    main()
