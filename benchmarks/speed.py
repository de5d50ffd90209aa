"""Both searches against their peers on networks and real tables, the cost of each score, and large networks.

It needs the bench group.
"""

import warnings
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from pgmpy import config
from pgmpy.base import DAG
from scipy.stats import gmean

from pgmpy_bds import BDeuScore, BDJScore, BDlaScore, BDsScore, FastHillClimbSearch, MEScore, OrderSearch
from pgmpy_bds.examples import anes96
from pgmpy_bds.search.base import plan_of
from pgmpy_bds.search.problem import pose

from . import peers, tables
from .measure import in_new_process, peak_megabytes, race, show, start
from .networks import sample
from .real import discrete

CASES = [
    ("child", 500),
    ("alarm", 500),
    ("insurance", 2_000),
    ("win95pts", 1_000),
    ("hepar2", 2_000),
    ("alarm", 20_000),
    ("hailfinder", 20_000),
    ("water", 50_000),
    ("barley", 20_000),
    ("andes", 2_000),
    ("pigs", 5_000),
    ("insurance", 500_000),
    ("alarm", 1_000_000),
]
TINY = [("asia", 200), ("sachs", 1_000)]
TENFOLD = [("alarm", 2_000), ("hailfinder", 2_000), ("insurance", 50_000)]
MOST_REAL_COLUMNS = 20
PARTS = ("networks", "real", "scaling")
SCORES = {
    "BDeu": BDeuScore,
    "BDs": BDsScore,
    "BDs auto": partial(BDsScore, equivalent_sample_size="auto"),
    "BDJ": BDJScore,
    "BDla": BDlaScore,
    "ME": MEScore,
    "BDla by configuration": partial(BDlaScore, average="configuration"),
    "ME under BDla": partial(MEScore, prior="bdla"),
}


def climb(data: pd.DataFrame) -> list[tuple[str, str]]:
    return list(FastHillClimbSearch(BDeuScore(data), return_type="dag").fit(data).dag_.edges())


def order(data: pd.DataFrame, n_jobs: int | None = None) -> list[tuple[str, str]]:
    return list(OrderSearch(n_jobs=n_jobs).fit(data).dag_.edges())


def real_tables(names: Iterable[str]) -> Iterator[tuple[str, pd.DataFrame]]:
    """The example survey, and those of the named tables that have few columns. PyBNesian needs states to be text."""
    for name in ["anes96", *names]:
        data = anes96() if name == "anes96" else discrete(name)
        if data.shape[1] <= MOST_REAL_COLUMNS:
            yield name, data.astype(str).astype("category")


def lead_in_bdeu(data: pd.DataFrame, own_arcs: list, others: list[list | None]) -> float:
    """By how many per cent our graph's BDeu is above that of the best other. None is a peer that did not finish."""
    scorer = BDeuScore(data)

    def bdeu(arcs: list) -> float:
        dag = DAG(arcs)
        dag.add_nodes_from(data)
        return scorer.score(dag)

    best = max(bdeu(arcs) for arcs in others if arcs is not None)
    return 100 * (bdeu(own_arcs) - best) / abs(best)


def against_peers(cases: Iterable[tuple[str, pd.DataFrame]], slow_peers: list[str], cap: float) -> pd.DataFrame:
    """PyBNesian, the fastest peer, takes turns with our searches. The others are stopped after `cap` seconds."""
    sides = {
        "climb": climb,
        "order": order,
        "order, one thread": partial(order, n_jobs=1),
        "PyBNesian": peers.pybnesian,
    }
    seconds = {}
    leads = {}
    for name, data in cases:
        case = f"{name} {len(data):,}"
        data = data.loc[:, data.nunique() > 1]  # Not every peer takes a constant column.
        seconds[case], arcs = race({side: partial(search, data) for side, search in sides.items()})
        for peer in slow_peers:
            seconds[case][peer], arcs[peer] = peers.run(peer, data, cap)
        leads[case] = lead_in_bdeu(data, arcs["climb"], [arcs[peer] for peer in ("PyBNesian", *slow_peers)])
    times = pd.DataFrame(seconds).T
    show(f"Milliseconds (-: over {cap:g} s)" if slow_peers else "Milliseconds", 1000 * times)
    ratios = times[["climb", "order"]].rdiv(times["PyBNesian"], axis=0)
    ratios["order, all threads against one"] = times["order, one thread"] / times["order"]
    ratios.loc["geometric mean"] = gmean(ratios, nan_policy="omit")
    ratios["climb's BDeu, % above the best peer"] = pd.Series(leads)
    show("Speed against PyBNesian", ratios)
    return times


def cost_by_score(data: pd.DataFrame) -> dict[str, float]:
    """The search's time for each family that it scores, against BDeu's."""

    def search(score: Any) -> int:
        greedy = FastHillClimbSearch()
        batches: list[int] = []
        pose(greedy, score).solve(plan_of(greedy), report=batches.append)
        return sum(batches)

    times, n_families = race({name: partial(search, make(data)) for name, make in SCORES.items()}, rounds=3)
    costs = {name: times[name] / n_families[name] for name in SCORES}
    bdeu = costs.pop("BDeu")
    return {name: cost / bdeu for name, cost in costs.items()}


def tenfold(data: pd.DataFrame, larger: pd.DataFrame) -> dict[str, float]:
    """Each search's seconds on a table, and how many times as long it takes on one with ten times the rows."""
    row = {}
    for search in climb, order:
        times, _ = race({"small": partial(search, data), "large": partial(search, larger)}, rounds=3)
        row[f"{search.__name__} s"] = times["small"]
        row[f"{search.__name__}, ten times the rows"] = times["large"] / times["small"]
    return row


def large_network(data: pd.DataFrame, larger: Callable[[], pd.DataFrame]) -> dict[str, float]:
    """`tenfold` and the peak memory, for a new process. The larger table is made once the peak is known."""
    config.set_show_progress(False)
    FastHillClimbSearch().fit(data)
    order(data)
    return {"peak MB of both": peak_megabytes()} | tenfold(data, larger())


def chart(times: pd.DataFrame, path: str) -> None:
    import matplotlib.pyplot as plt

    figure, ax = plt.subplots(figsize=(7.5, 5), layout="constrained")
    sides = {
        "climb": ("FastHillClimbSearch", "o"),
        "order": ("OrderSearch", "P"),
        "PyBNesian": ("PyBNesian", "s"),
        "pyAgrum": ("pyAgrum", "^"),
        "pgmpy": ("pgmpy", "D"),
    }
    colors = ["#56b4e9", "#003f7f", "#e69f00", "#009e73", "0.5"]
    for (side, (label, marker)), color in zip(sides.items(), colors, strict=True):
        if side in times:
            ax.plot(times[side], np.arange(len(times)), marker, color=color, label=label)
    ax.set(xscale="log", xlabel="seconds from DataFrame to DAG (no mark: over the time cap)")
    ax.set_yticks(np.arange(len(times)), [f"{case} rows" for case in times.index])
    ax.invert_yaxis()
    ax.grid(color="0.92")
    figure.legend(loc="outside upper center", ncols=5, frameon=False)
    figure.savefig(path, dpi=120)


def scaling(quick: bool) -> None:
    """What each score costs, and what more rows and more nodes do."""
    some = slice(2 if quick else None)
    costs = {f"{name} {n_rows:,}": cost_by_score(sample(name, n_rows)) for name, n_rows in CASES[1:10:2][some]}
    show("Time for each family scored, against BDeu", pd.DataFrame(costs).T)
    rows = {f"{name} {n:,}": tenfold(sample(name, n), sample(name, 10 * n)) for name, n in TENFOLD[some]}
    for name in ["andes"] if quick else ["link", "munin"]:
        rows[f"{name} 2,000"] = in_new_process(large_network, sample(name, 2_000), partial(sample, name, 20_000))
    show("More rows, and large networks", pd.DataFrame(rows).T)


def main() -> None:
    options = start(
        __doc__,
        cap="seconds for pyAgrum and pgmpy on each case (default: 15)",
        chart="a picture to write",
        only="PyBNesian: compare with that peer, and measure nothing else",
        part=f"one of {', '.join(PARTS)} (default: all)",
        tables="other real tables, such as carData/GSSvocab,keel/breast",
    )
    if options.only not in (None, "PyBNesian"):
        raise SystemExit(f"--only takes PyBNesian, not {options.only}.")
    if options.part not in (None, *PARTS):
        raise SystemExit(f"--part takes one of {', '.join(PARTS)}, not {options.part}.")
    parts = [options.part] if options.part else PARTS
    cap = float(options.cap or (5 if options.quick else 15))
    some = slice(2 if options.quick else None)
    slow_peers = [] if options.only else list(peers.SLOW_PEERS)
    warnings.simplefilter("ignore", UserWarning)  # The notes on how real tables are binned.
    for name in "child", "asia":  # They load the kernels of the walks and of the exact search.
        order(sample(name, 100))

    if "networks" in parts:
        times = against_peers(((name, sample(name, n_rows)) for name, n_rows in CASES[some]), slow_peers, cap)
        if options.chart:
            chart(times, options.chart)
        against_peers([(name, sample(name, n_rows)) for name, n_rows in TINY], slow_peers, cap)
    if "real" in parts:
        names = options.tables.split(",") if options.tables else tables.TABLES[some]
        against_peers(real_tables(names), slow_peers, cap)
    if "scaling" in parts and not options.only:
        scaling(options.quick)


if __name__ == "__main__":
    main()
