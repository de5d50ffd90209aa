"""The default learner against itself without refining: on real tables, rating scales, noise and known networks."""

import tempfile
import warnings
from collections.abc import Callable
from functools import partial
from itertools import product
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
from pgmpy.causal_discovery import ExpertKnowledge

from pgmpy_bds import NetworkLearner, OrderSearch, edge_probabilities, read_network, write_network
from pgmpy_bds.learner.fitting.refining import sizes

from . import networks, tables
from .grouping import DISCRETE, GAUSSIAN, ROWS, rank_codes, ratings, with_holes, wrong_pairs
from .measure import show, start, timed
from .questionnaire import questionnaire
from .real import noise

BEFORE, AFTER = "not refined", "refined"
METHODS: dict[str, Callable[..., NetworkLearner]] = {
    BEFORE: partial(NetworkLearner, refine=False),
    AFTER: NetworkLearner,
}
# In order of time: what is fixed at birth, what was known in 1971, quitting, and the change of weight by 1982.
NHEFS = [
    ["sex", "race", "age"],
    ["education", "smokeintensity", "smokeyrs", "exercise", "active", "wt71"],
    ["qsmk"],
    ["wt82_71"],
]
_DRAWS = 50_000  # From the model, for its rank correlations. Their standard error is then under 0.005.


def off_pairs(learner: NetworkLearner, data: pd.DataFrame) -> tuple[int, int]:
    """Of the pairs whose rank correlation is over five standard errors: those the model misses by three, and all."""
    ranks = rank_codes(learner, data)
    present = ranks.notna().astype(float)
    standard_errors = 1 / np.sqrt(present.T @ present)
    of_rows = ranks.corr("spearman")
    of_model = rank_codes(learner, learner.sample(_DRAWS, random_state=0)).rank().corr()
    is_plain = np.triu(of_rows.abs() > 5 * standard_errors, 1)
    is_off = ((of_model - of_rows).abs() > 3 * standard_errors).to_numpy()
    return int((is_plain & is_off).sum()), int(is_plain.sum())


def real_table(name: str, n_rows: int, holes: float, seed: int) -> dict[str, float]:
    """The arcs, the pairs that are off, and the held-out gain over no arcs in nats a variable."""
    data = tables.load(name).sample(frac=1, random_state=seed)
    n_rows = min(n_rows, 2 * len(data) // 3)
    train = with_holes(data[:n_rows], holes, seed) if holes else data[:n_rows]
    test = data[n_rows:][:3_000]
    no_arcs = NetworkLearner(OrderSearch(max_indegree=0), group_states=False).fit(train).score(test)
    row: dict[str, float] = {}
    for method, make in METHODS.items():
        learner = make().fit(train)
        row[f"arcs, {method}"] = len(learner.dag_.edges())
        row[f"gain, {method}"] = (learner.score(test) - no_arcs) / len(learner.dag_)
        row[f"off, {method}"], row["plain"] = off_pairs(learner, train)
    return row


def real_tables(names: list[str], holes: float, seeds: list[int]) -> None:
    for n_rows in (300, 3_000):
        rows = {name: pd.DataFrame([real_table(name, n_rows, holes, seed) for seed in seeds]).mean() for name in names}
        table = pd.DataFrame(rows).T.sort_index(axis=1)
        table.loc["total"] = table.sum()
        table["ratio"] = table[f"gain, {AFTER}"] / table[f"gain, {BEFORE}"]
        show(f"Real tables, up to {n_rows:,} rows", table)
        print(f"The mean of the tables' ratios is {table['ratio'].drop('total').mean():.3f}.")


def _show_totals(title: str, rows: list[dict[str, object]]) -> None:
    table = pd.DataFrame(rows).pivot_table("count", "case", "method", "sum", sort=False)
    table.loc["total"] = table.sum()
    show(title, table.assign(ratio=table[AFTER] / table[BEFORE]))


def scales(names: list[str], seeds: list[int]) -> None:
    rows: list[dict[str, object]] = []
    for name, n_rows, n_levels, seed in product(names, ROWS, (7, 11), seeds):
        data, truth = ratings(name, n_rows, n_levels, seed)
        for method, make in METHODS.items():
            count = wrong_pairs(make().fit(data).dag_.edges(), truth)
            rows.append({"case": f"{name} {n_rows:,}", "method": method, "count": count})
    _show_totals("Wrong pairs on rating scales of 7 and 11 levels", rows)


def known_networks(names: list[str], holes: float, seeds: list[int]) -> None:
    pairs: list[dict[str, object]] = []
    errors: list[dict[str, object]] = []
    for name, n_rows, seed in product(names, ROWS, seeds):
        data = with_holes(networks.sample(name, n_rows, seed), holes, seed)
        truth = networks.load(name)
        for method, make in METHODS.items():
            dag = make().fit(data).dag_
            case = {"case": f"{name} {n_rows:,}", "method": method}
            pairs.append(case | {"count": wrong_pairs(dag.edges(), truth)})
            errors.append(case | {"count": networks.errors(dag, truth)})
    _show_totals("Wrong pairs on known networks", pairs)
    _show_totals("Errors on known networks, wrong directions too", errors)


def independent_columns(widths: list[int], seeds: list[int]) -> None:
    shapes = {f"{r} states": [[r] * n for n in widths] for r in (2, 3, 5, 7, 11)}
    shapes["one column of 25 to 50"] = [[25] + [3] * 7, [50] + [5] * 19]
    counts = {}
    for kind, own in shapes.items():
        samples = [noise(*case) for case in product(own, (150, 500, 2_000), seeds)]
        counts[kind] = {
            method: np.mean([len(make().fit(data).dag_.edges()) for data in samples])
            for method, make in METHODS.items()
        }
    table = pd.DataFrame(counts).T
    table.loc["mean"] = table.mean()
    show("Mean arcs from independent columns", table)


def quitting(numbers_of_bins: range) -> None:
    """The effect of quitting smoking on weight, which is 3.5 kg in Hernán and Robins' "Causal Inference: What If"."""
    data = tables.load("causaldata/nhefs_complete")[[name for tier in NHEFS for name in tier]]
    search = OrderSearch(expert_knowledge=ExpertKnowledge(temporal_order=NHEFS))
    rows = {}
    for bins in numbers_of_bins:
        learners = {method: make(search, bins=bins).fit(data) for method, make in METHODS.items()}
        row = {f"arc, {method}": learner.dag_.has_edge("qsmk", "wt82_71") for method, learner in learners.items()}
        strengths = edge_probabilities(learners[AFTER], data).set_index(["source", "target"])["strength"]
        quit_, kept = (learners[AFTER].sample(_DRAWS, do={"qsmk": own}, random_state=0)["wt82_71"] for own in (1, 0))
        rows[bins] = row | {"probability": strengths["qsmk", "wt82_71"], "kg": quit_.mean() - kept.mean()}
    show("NHEFS: the arc from quitting to the change of weight, by the number of bins", pd.DataFrame(rows).T)


def large_survey(n_rows: int, n_items: int) -> None:
    """What the bound on the model's cells costs, and whether the model can be saved, opened and shown."""
    data = questionnaire(n_rows + 2_000, n_items, n_levels=11)
    train, test = data[:n_rows], data[n_rows:]
    no_arcs = NetworkLearner(OrderSearch(max_indegree=0), group_states=False).fit(train).score(test)
    learners = {method: make().fit(train) for method, make in METHODS.items()}
    with mock.patch.multiple(sizes, _FEWEST_MODEL_CELLS=10**8, _MOST_MODEL_CELLS=10**8):
        learners["refined, with no bound"] = NetworkLearner().fit(train)
    rows = {
        method: {
            "arcs": len(learner.dag_.edges()),
            "cells": sum(cpd.values.size for cpd in learner.model_.cpds),
            "gain": (learner.score(test) - no_arcs) / n_items,
        }
        for method, learner in learners.items()
    }
    show(f"A questionnaire of {n_rows:,} × {n_items} with 11 levels", pd.DataFrame(rows).T)

    files = {}
    with tempfile.TemporaryDirectory() as folder:
        for extension in ".xmlbif", ".bif", ".html":
            path = Path(folder, "survey").with_suffix(extension)
            row = {"seconds to write": timed(partial(write_network, learners[AFTER], path))[0]}
            row["MB"] = path.stat().st_size / 1e6
            if extension != ".html":
                row["seconds to open"] = timed(partial(read_network, path))[0]
            files[extension] = row
    show("Its files", pd.DataFrame(files).T)


def main() -> None:
    options = start(
        __doc__,
        parts="some of real, scales, known, noise, quitting and large, with commas",
        tables="other tables, such as carData/GSSvocab,keel/car",
        holes="a share of the cells to blank, in the real tables and the known networks",
        seeds="with commas; default: 0",
    )
    warnings.simplefilter("ignore", UserWarning)
    few = 1 if options.quick else None
    names = options.tables.split(",") if options.tables else tables.TABLES[:few]
    seeds = [int(seed) for seed in (options.seeds or "0").split(",")]
    holes = float(options.holes or 0)
    parts = {
        "real": partial(real_tables, names, holes, seeds),
        "scales": partial(scales, GAUSSIAN[:few], seeds),
        "known": partial(known_networks, DISCRETE[:few], holes, seeds),
        "noise": partial(independent_columns, [8, 20, 40][:few], seeds),
        "quitting": partial(quitting, range(4, 21)[:few]),
        "large": partial(large_survey, *((1_000, 40) if options.quick else (5_000, 200))),
    }
    for part in options.parts.split(",") if options.parts else parts:
        parts[part]()


if __name__ == "__main__":
    main()
