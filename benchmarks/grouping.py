"""The learner with groups and without, neither refined: on real tables, rating scales, noise and known networks."""

import json
import tracemalloc
import warnings
from collections.abc import Callable
from functools import partial
from importlib.resources import files
from itertools import combinations, product
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from pgmpy_bds import NetworkLearner, OrderSearch, edge_probabilities

from . import networks, tables
from .measure import race, show, start
from .probabilities import certain, joined
from .real import noise

GAUSSIAN = ["ecoli70", "magic-niab", "magic-irri"]
DISCRETE = ["child", "insurance", "alarm", "hailfinder", "hepar2"]
ROWS = [300, 2_000]
OURS, APART = "groups", "no groups"
METHODS: dict[str, Callable[..., NetworkLearner]] = {
    OURS: partial(NetworkLearner, refine=False),
    APART: partial(NetworkLearner, group_states=False),
}


def ratings(name: str, n_rows: int, n_levels: int, seed: int) -> tuple[pd.DataFrame, nx.DiGraph]:
    """Rows of a Gaussian network, each column cut into equal steps over ±2.5 standard deviations, and its graph."""
    model = json.loads((files("pgmpy") / "utils" / "example_models" / f"{name}.json").read_text())
    truth, rng, columns = nx.DiGraph(model["arcs"]), np.random.default_rng([seed, n_rows, n_levels]), {}
    truth.add_nodes_from(model["nodes"])
    for node in nx.lexicographical_topological_sort(truth):
        cpd = model["cpds"][node]
        mean = sum(cpd["coefficients"][parent][0] * columns[parent] for parent in cpd["parents"])
        columns[node] = mean + rng.normal(0, cpd["variance"][0] ** 0.5, n_rows)
    cuts = np.linspace(-2.5, 2.5, n_levels + 1)[1:-1]
    return pd.DataFrame(columns).apply(lambda x: 1 + np.digitize((x - x.mean()) / x.std(), cuts)), truth


def as_words(data: pd.DataFrame, seed: int) -> pd.DataFrame:
    """Each column's numbers as words, in an order of its own."""
    rng, words = np.random.default_rng(seed), ["".join(pair) for pair in product("bcdfghjklm", "aeiouvwxyz")]
    return data.apply(lambda column: rng.permutation(words)[column])


def wrong_pairs(arcs: Any, truth: nx.DiGraph) -> int:
    return len(set(map(frozenset, arcs)) ^ set(map(frozenset, truth.edges())))


def rank_codes(learner: NetworkLearner, data: pd.DataFrame) -> pd.DataFrame:
    """The place of each cell's state, for the columns whose states have an order or are only two."""
    states = learner.discretizer_.transform(data)
    return pd.DataFrame(
        {
            name: column.cat.codes.where(column.notna())
            for name, column in states.items()
            if column.cat.ordered or len(column.cat.categories) == 2 or column.cat.categories.dtype.kind in "if"
        }
    )


def missed_pairs(learner: NetworkLearner, data: pd.DataFrame) -> tuple[int, int]:
    """Of the pairs whose rank correlation is over five standard errors: those the graph makes independent, and all."""
    ranks = rank_codes(learner, data)
    present = ranks.notna().astype(float)
    z = ranks.corr("spearman").abs() * np.sqrt(present.T @ present)
    sources = {name: nx.ancestors(learner.dag_, name) | {name} for name in ranks}
    plain = [(x, y) for x, y in combinations(ranks, 2) if z.at[x, y] > 5]
    return sum(not sources[x] & sources[y] for x, y in plain), len(plain)


def real_table(name: str, n_rows: int, bins: int, seed: int) -> dict[str, float]:
    """The held-out gain over no arcs in nats a variable, and the missed pairs."""
    data = tables.load(name).sample(frac=1, random_state=seed)
    n_rows = min(n_rows, 2 * len(data) // 3)
    train, test = data[:n_rows], data[n_rows:][:3_000]
    base, row = METHODS[APART](OrderSearch(max_indegree=0), bins=bins).fit(train).score(test), {}
    for method, make in METHODS.items():
        learner = make(bins=bins).fit(train)
        row[f"gain, {method}"] = (learner.score(test) - base) / len(learner.dag_)
        row[f"missed, {method}"], row["correlated"] = missed_pairs(learner, train)
    return row


def real_tables(names: list[str], bins: int, seeds: list[int]) -> None:
    for n_rows in (300, 3_000):
        rows = {name: pd.DataFrame([real_table(name, n_rows, bins, seed) for seed in seeds]).mean() for name in names}
        table = pd.DataFrame(rows).T.sort_index(axis=1)
        table.loc["total"] = table.sum()
        show(
            f"Real tables, up to {n_rows:,} rows", table.assign(ratio=table[f"gain, {OURS}"] / table[f"gain, {APART}"])
        )


def gaussian_search(data: pd.DataFrame) -> list[tuple[str, str]]:
    """PyBNesian's hill climbing with BIC, which takes the levels for measurements."""
    import pybnesian as pb

    numbers = data.astype(float)
    return pb.GreedyHillClimbing().estimate(pb.ArcOperatorSet(), pb.BIC(numbers), pb.GaussianNetwork(list(data))).arcs()


def scales(names: list[str], seeds: list[int]) -> None:
    rows = []
    for n_levels, name, n_rows, seed in product((7, 11), names, ROWS, seeds):
        data, truth = ratings(name, n_rows, n_levels, seed)
        found = {method: make().fit(data).dag_.edges() for method, make in METHODS.items()}
        found["as words"] = METHODS[OURS]().fit(as_words(data, seed)).dag_.edges()
        found["Gaussian"] = gaussian_search(data)
        case = {"levels": n_levels, "case": f"{name} {n_rows:,}"}
        rows.append(case | {method: wrong_pairs(arcs, truth) for method, arcs in found.items()})
    table = pd.DataFrame(rows).groupby(["levels", "case"], sort=False).mean()
    show("Wrong pairs on rating scales", table)
    totals = table.groupby("levels").sum()
    totals.loc["both"] = totals.sum()
    show("The same, against no groups", totals.div(totals[APART], axis=0))


def calibration(names: list[str], seed: int) -> None:
    said: dict[str, list[np.ndarray]] = {APART: [], OURS: [], "as words": [], "true": []}
    for name, n_rows in product(names, ROWS):
        data, truth = ratings(name, n_rows, 7, seed)
        said["true"].append(joined(certain(truth), data.columns))
        for method, rows in [(APART, data), (OURS, data), ("as words", as_words(data, seed))]:
            learner = METHODS.get(method, METHODS[OURS])()
            said[method].append(joined(edge_probabilities(learner, rows, 1_000), data.columns))
    pairs = pd.DataFrame({method: np.hstack(values) for method, values in said.items()})
    true, bins = pairs.pop("true"), [0, 0.01, 0.1, 0.5, 0.9, 0.99, 1]
    columns = {}
    for method, own in pairs.items():
        by_bin = true.groupby(pd.cut(own, bins, include_lowest=True), observed=False)
        columns |= {(method, "pairs"): by_bin.size(), (method, "share joined"): by_bin.mean()}
    show("Pairs by their probability on scales of 7 levels, and the share that the true network joins", columns)
    show("Brier score, summed over the pairs", [pairs.sub(true, axis=0).pow(2).sum()])


def independent_columns(widths: list[int], seeds: list[int]) -> None:
    shapes = {f"{r} states": [[r] * n for n in widths] for r in (3, 5, 7, 11)}
    shapes["one column of 25 to 50"] = [[25] + [3] * 7, [50] + [5] * 19]
    counts = {}
    for kind, own in shapes.items():
        samples = [noise(*case) for case in product(own, (150, 500, 2_000), seeds)]
        fits = {method: [make().fit(data) for data in samples] for method, make in METHODS.items()}
        fits["as words"] = [METHODS[OURS]().fit(as_words(data, 0)) for data in samples]
        counts[kind] = {method: np.mean([len(fit.dag_.edges()) for fit in fits[method]]) for method in fits}
    table = pd.DataFrame(counts).T
    table.loc["mean"] = table.mean()
    show("Mean arcs from independent columns", table)


def with_holes(data: pd.DataFrame, share: float, seed: int) -> pd.DataFrame:
    return data.mask(np.random.default_rng(seed).random(data.shape) < share)


def known_networks(names: list[str], seeds: list[int]) -> None:
    rows = []
    for name, n_rows, share, seed in product(names, ROWS, (0, 0.2), seeds):
        data = with_holes(networks.sample(name, n_rows, seed), share, seed)
        for method, make in METHODS.items():
            errors = networks.errors(make().fit(data).dag_, networks.load(name))
            rows.append({"case": f"{name} {n_rows:,}", "holes": share, "method": method, "errors": errors})
    table = pd.DataFrame(rows).pivot_table("errors", "case", ["holes", "method"], sort=False)
    table.loc["total"] = table.sum()
    show("Errors on known networks", table)


def megabytes(job: Callable[[], Any]) -> float:
    """The most that the job allocates at one time."""
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def costs(names: list[str], n_rows: int) -> None:
    cases = {name: tables.load(name) for name in names}
    cases |= {f"{name}, 300 rows": cases[name].sample(300, random_state=0) for name in names}
    scale = ratings("ecoli70", 2_000, 11, 0)[0]
    cases |= {"ecoli70, 11 levels": scale, "as words": as_words(scale, 0), "with holes": with_holes(scale, 0.1, 0)}
    rows = {}
    for name, data in cases.items():
        times = race({method: partial(make().fit, data) for method, make in METHODS.items()}, 0.3, 2)[0]
        rows[name] = times | {"ratio": times[OURS] / times[APART], "EM": bool(data.isna().any(axis=None))}
    show("Seconds for a fit", pd.DataFrame.from_dict(rows, orient="index"))
    jobs = {f"{n:,} rows": partial(METHODS[OURS]().fit, ratings("ecoli70", n, 7, 0)[0]) for n in (n_rows, 10 * n_rows)}
    table = pd.DataFrame(
        {"seconds": race(jobs, 0)[0], "megabytes": {name: megabytes(job) for name, job in jobs.items()}}
    )
    table.loc["ratio"] = table.iloc[1] / table.iloc[0]
    show("Ten times the rows of ecoli70", table)


def main() -> None:
    options = start(
        __doc__,
        parts="some of real, scales, calibration, noise, known and costs, with commas",
        tables="other tables, such as carData/GSSvocab,keel/car",
        bins="for the gains on real tables; default: 4",
        seeds="with commas; default: 0",
    )
    warnings.simplefilter("ignore", UserWarning)
    few = 1 if options.quick else None
    names = options.tables.split(",") if options.tables else tables.TABLES[:few]
    seeds = [int(seed) for seed in (options.seeds or "0").split(",")]
    parts = {
        "real": partial(real_tables, names, int(options.bins or 4), seeds),
        "scales": partial(scales, GAUSSIAN[:few], seeds),
        "calibration": partial(calibration, GAUSSIAN[:few], seeds[0]),
        "noise": partial(independent_columns, [8, 20, 40][:few], seeds),
        "known": partial(known_networks, DISCRETE[:few], seeds),
        "costs": partial(costs, names, 2_000 if options.quick else 10_000),
    }
    for part in options.parts.split(",") if options.parts else parts:
        parts[part]()


if __name__ == "__main__":
    main()
