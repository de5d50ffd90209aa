"""Both searches against their peers, the cost of each score, and large networks. Needs the bench group."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from pgmpy import config
from pgmpy.base import DAG
from scipy.stats import gmean

from pgmpy_bds import BDeuScore, BDJScore, BDlaScore, BDsScore, FastHillClimbSearch, MEScore, OrderSearch
from pgmpy_bds.examples import anes96
from pgmpy_bds.search.problem import pose

from . import peers
from .measure import in_new_process, peak_megabytes, race, show, start
from .networks import sample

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


def against_peers(tables: Iterable[tuple[str, pd.DataFrame]], slow_peers: list[str], cap: float) -> pd.DataFrame:
    """PyBNesian, the fastest peer, takes turns with our searches. The others are stopped after `cap` seconds."""
    seconds, gaps = {}, {}
    for name, data in tables:
        case = f"{name} {len(data):,}"
        data = data.loc[:, data.nunique() > 1]  # Not every peer takes a constant column.
        sides = {"climb": climb, "order": order, "order, one thread": partial(order, n_jobs=1)}
        sides["PyBNesian"] = peers.pybnesian
        seconds[case], arcs = race({side: partial(search, data) for side, search in sides.items()})
        for peer in slow_peers:
            seconds[case][peer], arcs[peer] = peers.run(peer, data, cap)
        scorer, scores = BDeuScore(data), {}
        for side in (side for side in ("climb", "PyBNesian", *slow_peers) if arcs[side] is not None):
            dag = DAG(arcs[side])
            dag.add_nodes_from(data)
            scores[side] = scorer.score(dag)
        own, best = scores.pop("climb"), max(scores.values(), default=np.nan)
        gaps[case] = 100 * (own - best) / abs(best)
    times = pd.DataFrame(seconds).T
    show(f"Milliseconds (-: over {cap:g} s)" if slow_peers else "Milliseconds", 1000 * times)
    ratios = times[["climb", "order"]].rdiv(times["PyBNesian"], axis=0)
    ratios["order, all threads against one"] = times["order, one thread"] / times["order"]
    ratios.loc["geometric mean"] = gmean(ratios, nan_policy="omit")
    show("Speed against PyBNesian", ratios.assign(**{"climb's BDeu, % above the best peer": pd.Series(gaps)}))
    return times


def cost_by_score(data: pd.DataFrame) -> dict[str, float]:
    """The search's time for each family that it scores, against BDeu's."""

    def search(score: Any) -> int:
        greedy, counts = FastHillClimbSearch(), []
        pose(greedy, score).solve(greedy._plan(), counts.append)
        return sum(counts)

    times, families = race({name: partial(search, make(data)) for name, make in SCORES.items()}, rounds=3)
    return {name: times[name] / families[name] / (times["BDeu"] / families["BDeu"]) for name in list(SCORES)[1:]}


def tenfold(data: pd.DataFrame, larger: pd.DataFrame) -> dict[str, float]:
    row = {}
    for search in climb, order:
        times, _ = race({"small": partial(search, data), "large": partial(search, larger)}, rounds=3)
        name = search.__name__
        row |= {f"{name} s": times["small"], f"{name}, ten times the rows": times["large"] / times["small"]}
    return row


def large_network(data: pd.DataFrame, larger: Callable[[], pd.DataFrame]) -> dict[str, float]:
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


def main() -> None:
    options = start(
        __doc__,
        cap="seconds for pyAgrum and pgmpy on each case (default: 15)",
        chart="a picture to write",
        only="PyBNesian: compare with that peer, and measure nothing else",
    )
    if options.only not in (None, "PyBNesian"):
        raise SystemExit(f"--only takes PyBNesian, not {options.only}.")
    cap, some = float(options.cap or (5 if options.quick else 15)), slice(2 if options.quick else None)
    slow_peers = [] if options.only else list(peers.SLOW_PEERS)
    order(sample("child", 100))
    times = against_peers(((name, sample(name, n_rows)) for name, n_rows in CASES[some]), slow_peers, cap)
    if options.chart:
        chart(times, options.chart)
    survey = anes96().astype(str).astype("category")
    against_peers([*((name, sample(name, n_rows)) for name, n_rows in TINY), ("anes96", survey)], slow_peers, cap)
    if options.only:
        return
    costs = {f"{name} {n_rows:,}": cost_by_score(sample(name, n_rows)) for name, n_rows in CASES[1:10:2][some]}
    show("Time for each family scored, against BDeu", pd.DataFrame(costs).T)
    rows = {f"{name} {n:,}": tenfold(sample(name, n), sample(name, 10 * n)) for name, n in TENFOLD[some]}
    for name in ["andes"] if options.quick else ["link", "munin"]:
        rows[f"{name} 2,000"] = in_new_process(large_network, sample(name, 2_000), partial(sample, name, 20_000))
    show("More rows, and large networks", pd.DataFrame(rows).T)


if __name__ == "__main__":
    main()
