"""The scores and the estimator inside pgmpy, against pgmpy's own."""

import tracemalloc
import warnings

import numpy as np
import pandas as pd
from pgmpy import causal_discovery, estimators, structure_score
from pgmpy.base import DAG
from pgmpy.models import DiscreteBayesianNetwork
from pgmpy.parameter_estimator import DiscreteBayesianEstimator

from pgmpy_bds import BDsScore, DirichletEstimator

from .measure import race, show, start, timed
from .networks import load, sample


def in_pgmpys_search(data: pd.DataFrame, older: bool) -> dict[str, float]:
    """pgmpy's BDs builds in the marginal graph prior, so ours takes that too. Both have α = 1."""

    def search(score: object) -> DAG:
        if older:
            return estimators.HillClimbSearch(data).estimate(scoring_method=score)
        return causal_discovery.HillClimbSearch(score, return_type="dag").fit(data).causal_graph_

    warm = BDsScore(data, graph_prior="marginal")
    search(warm)
    their_module = estimators if older else structure_score
    theirs, their_dag = timed(lambda: search(their_module.BDs(data, 1)))
    jobs = {"ours": lambda: search(BDsScore(data, graph_prior="marginal")), "cached": lambda: search(warm)}
    times, dags = race(jobs, seconds=20, rounds=3)
    return {
        "pgmpy's s": theirs,
        "ours s": times["ours"],
        "speed-up": theirs / times["ours"],
        "ours / cached": times["ours"] / times["cached"],
        "pgmpy's arcs": len(their_dag.edges()),
        "our arcs": len(dags["ours"].edges()),
    }


def local_scores(data: pd.DataFrame) -> dict[str, float]:
    """The time for one family of three parents that is in no cache."""
    rng = np.random.default_rng(0)
    drawn = [rng.permutation(data.columns)[:4].tolist() for _ in range(200)]
    families = {frozenset(names): names for names in drawn}  # Each set of columns only once.
    times: dict[type, list[float]] = {structure_score.BDs: [], BDsScore: []}
    for kind in list(times) * 5:
        score = kind(data, 1)
        elapsed, _ = timed(lambda score=score: [score.local_score(x, tuple(rest)) for x, *rest in families.values()])
        times[kind].append(1e6 * elapsed / len(families))
    theirs, ours = map(np.median, times.values())
    return {"pgmpy's µs": theirs, "ours µs": ours, "speed-up": theirs / ours}


def scale(n_rows: int) -> dict[str, float]:
    """How the time and the memory for encoding and scoring grow with the rows."""

    def job(data: pd.DataFrame) -> None:
        score = BDsScore(data)
        names = list(data)
        for i in range(len(names) - 3):
            score.local_score(names[i], names[i + 1 : i + 4])

    large = sample("alarm", n_rows)
    small = sample("alarm", n_rows // 10)
    times, _ = race({"large": lambda: job(large), "small": lambda: job(small)}, rounds=5)
    tracemalloc.start()
    job(large)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return {
        "s": times["large"],
        "against a tenth of the rows": times["large"] / times["small"],
        "peak bytes a cell": peak / large.size,
    }


def parameters(data: pd.DataFrame) -> dict[str, float]:
    def fit(estimator: object) -> None:
        DiscreteBayesianNetwork(load("alarm").edges()).fit(data, estimator=estimator)

    jobs = {
        "pgmpy's s": lambda: fit(DiscreteBayesianEstimator(equivalent_sample_size=1)),
        "ours s": lambda: fit(DirichletEstimator("bdeu")),
    }
    times, _ = race(jobs, rounds=5)
    return times | {"speed-up": times["pgmpy's s"] / times["ours s"]}


def main() -> None:
    quick = start(__doc__).quick
    warnings.simplefilter("ignore", FutureWarning)
    cases = [("child", 500)] if quick else [("alarm", 500), ("alarm", 20_000), ("hepar2", 5_000)]
    tables = {f"{name} {n_rows:,}": sample(name, n_rows) for name, n_rows in cases}
    for module in "estimators", "causal_discovery":
        rows = {case: in_pgmpys_search(data, module == "estimators") for case, data in tables.items()}
        show(f"pgmpy.{module}.HillClimbSearch", pd.DataFrame(rows).T)
    show("An uncached local_score with three parents", pd.DataFrame({c: local_scores(d) for c, d in tables.items()}).T)
    n_rows = 100_000 if quick else 1_000_000
    show(f"Encoding alarm at {n_rows:,} rows and scoring 34 families", [scale(n_rows)])
    show(f"Fitting alarm at {n_rows // 10:,} rows", [parameters(sample("alarm", n_rows // 10))])


if __name__ == "__main__":
    main()
