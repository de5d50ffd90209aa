"""Errors against the true network, and held-out log-likelihood, for the searches and scores."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from pgmpy.base import DAG

from pgmpy_bds import BDeuScore, BDsScore, FastHillClimbSearch, OrderSearch

from .measure import race, show, start
from .networks import errors, load, sample, states

NETWORKS = ["child", "alarm", "insurance", "hailfinder", "hepar2", "win95pts"]
Method = Callable[[pd.DataFrame], Any]  # From data to a search that is ready to fit.
METHODS: dict[str, Method] = {
    "hill climbing, BDeu": lambda data: FastHillClimbSearch(BDeuScore(data)),
    "hill climbing, BDeu at α = 10": lambda data: FastHillClimbSearch(BDeuScore(data, 10)),
    "hill climbing, BDs": lambda data: FastHillClimbSearch(BDsScore(data)),
    "FastHillClimbSearch()": lambda data: FastHillClimbSearch(),
    "OrderSearch()": lambda data: OrderSearch(),
    "OrderSearch(n_jobs=1)": lambda data: OrderSearch(n_jobs=1),
}


def _codes(train: pd.DataFrame, test: pd.DataFrame, name: str, state_names: dict) -> np.ndarray:
    """A column's codes, in the training rows and then in the test rows."""
    return np.concatenate([data[name].cat.set_categories(state_names[name]).cat.codes for data in (train, test)])


def _matching_rows(keys: np.ndarray, n_train: int) -> np.ndarray:
    """For each test row, how many training rows have its key. The first `n_train` keys are theirs."""
    counts = np.bincount(keys[:n_train], minlength=keys.max() + 1)
    return counts[keys[n_train:]]


def held_out(dag: DAG, train: pd.DataFrame, test: pd.DataFrame, state_names: dict, smooth: bool = False) -> float:
    """The mean log-likelihood of a test row, with parameters under BDeu at α = 1.

    If `smooth`, each parent configuration gets r imaginary rows instead, spread as the child's states are.
    """
    total = 0.0
    for node in dag:
        parents = list(dag.predecessors(node))
        r = len(state_names[node])
        q = np.prod([float(len(state_names[name])) for name in parents])
        # Only the configurations that occur are numbered: a dense graph's full tables would not fit in memory.
        j = np.zeros(len(train) + len(test), np.int64)
        for name in parents:
            j = pd.factorize(j * len(state_names[name]) + _codes(train, test, name, state_names))[0]
        k = _codes(train, test, node, state_names)
        n_jk = _matching_rows(j * r + k, len(train))
        n_j = _matching_rows(j, len(train))
        if smooth:
            a_jk = r * (_matching_rows(k, len(train)) + 1) / (len(train) + r)
            a_j = float(r)
        else:
            a_jk = 1 / (r * q)
            a_j = 1 / q
        total += np.log((n_jk + a_jk) / (n_j + a_j)).mean()
    return float(total)


def study(
    methods: Mapping[Any, Method], cases: Iterable[tuple[str, int]], seeds: Iterable[int], rounds: int = 1
) -> pd.DataFrame:
    """A row for each method on each sample of each (network, rows) case."""
    rows = []
    for name, n_rows in cases:
        test = sample(name, 5_000, seed=10**6)
        for seed in seeds:
            data = sample(name, n_rows, seed)
            jobs = {key: lambda make=make, data=data: make(data).fit(data).dag_ for key, make in methods.items()}
            times, dags = race(jobs, seconds=0, rounds=rounds)
            for key, dag in dags.items():
                rows.append(
                    {
                        "method": key,
                        "network": name,
                        "rows": n_rows,
                        "seed": seed,
                        "seconds": times[key],
                        "errors": errors(dag, load(name)),
                        "arcs": len(dag.edges()),
                        "held out": held_out(dag, data, test, states(name)),
                    }
                )
    return pd.DataFrame(rows)


def main() -> None:
    options = start(__doc__, seed="the first of three seeds (default: 0)")
    first = int(options.seed or 0)
    OrderSearch().fit(sample("child", 100))  # It loads the kernels.
    cases = [(name, n_rows) for name in NETWORKS for n_rows in (200, 1_000, 10_000)]
    seeds = range(first, first + 3)
    if options.quick:
        cases = cases[:5]
        seeds = seeds[:1]
    results = study(METHODS, cases, seeds, rounds=3)
    totals = results.groupby("method", sort=False)[["errors", "seconds", "held out"]].sum()
    totals.insert(1, "against the first", totals["errors"] / totals["errors"].iloc[0])
    totals.insert(3, "against FastHillClimbSearch()", totals["seconds"] / totals["seconds"]["FastHillClimbSearch()"])
    totals["held out"] = totals["held out"].map("{:.1f}".format)
    show("Totals over the grid", totals)
    show("Errors by network", results.pivot_table("errors", "method", "network", "sum", sort=False))


if __name__ == "__main__":
    main()
