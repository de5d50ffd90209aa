"""One query against pgmpy's VariableElimination and pyAgrum; drawing rows; and saving and opening networks."""

import gzip
import tempfile
import warnings
from functools import partial
from importlib.resources import files
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyagrum
from pgmpy.inference import VariableElimination

from pgmpy_bds import NetworkLearner, read_network, write_network

from . import tables
from .measure import race, show, start, timed
from .networks import load, sample


def packed(name: str) -> Any:
    return files("pgmpy") / "utils" / "example_models" / f"{name}.bif.gz"


def in_pyagrum(name: str) -> Any:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "network.bif")
        path.write_bytes(gzip.decompress(packed(name).read_bytes()))
        return pyagrum.loadBN(str(path))


def by_pyagrum(engine: Any, target: str, evidence: dict[str, str]) -> np.ndarray:
    engine.setEvidence(evidence)
    engine.setTargets({target})
    return engine.posterior(target).toarray()


def queries(name: str, n_observed: int | str, n_queries: int, seed: int) -> dict[str, float]:
    """Each query has a random target, and as evidence some cells of a row that the network drew.

    Both pyAgrum and we keep work between queries, so the first asking of each query is also shown apart.
    """
    rng = np.random.default_rng(seed)
    learner = read_network(packed(name))
    elimination = VariableElimination(load(name))
    network = in_pyagrum(name)
    agrum = pyagrum.LazyPropagation(network)
    first_times = []
    times = []
    gap = 0.0
    for row in sample(name, n_queries, seed).to_dict("records"):
        target, *others = rng.permutation(sorted(network.names())).tolist()
        observed = others[:n_observed] if isinstance(n_observed, int) else set(load(name).get_leaves()) - {target}
        evidence = {column: row[column] for column in observed}
        jobs = {
            "ours": partial(learner.query, target, evidence),
            "pgmpy": partial(elimination.query, [target], evidence, show_progress=False),
            "pyAgrum": partial(by_pyagrum, agrum, target, evidence),
        }
        first_times.append(race(jobs, seconds=0, rounds=1)[0])
        seconds, answers = race(jobs, seconds=0, rounds=3)
        times.append(seconds)
        gap = max(gap, np.abs(answers["ours"].to_numpy() - answers["pgmpy"].values).max())
    table = pd.DataFrame(times)
    first = pd.DataFrame(first_times)
    return {
        "ours, ms": 1000 * table["ours"].mean(),
        "pgmpy / ours": table["pgmpy"].sum() / table["ours"].sum(),
        "at least": (table["pgmpy"] / table["ours"]).min(),
        "pyAgrum / ours": table["pyAgrum"].sum() / table["ours"].sum(),
        "at first asking": first["pyAgrum"].sum() / first["ours"].sum(),
        "gap to pgmpy": gap,
    }


def draws(name: str, n_rows: int, seed: int) -> dict[str, float]:
    """The rare evidence is every childless column, as it is in the least likely of 1,000 rows."""
    learner = read_network(packed(name))
    leaves = load(name).get_leaves()
    rows = sample(name, 1_000, seed)[leaves]
    scores = learner.score_samples(rows)
    rare = rows.loc[scores.idxmin()].to_dict()
    jobs = {"free": partial(learner.sample, n_rows), "rare": partial(learner.sample, n_rows, rare)}
    seconds, _ = race(jobs, seconds=0, rounds=3)
    return {
        "no evidence, ms": 1000 * seconds["free"],
        "rare evidence, ms": 1000 * seconds["rare"],
        "log10 P(evidence)": scores.min() / np.log(10),
    }


def opening(name: str) -> dict[str, float]:
    ours, _ = timed(partial(read_network, packed(name)))
    theirs, _ = timed(partial(load.__wrapped__, name))
    return {"read_network, ms": 1000 * ours, "BIFReader / ours": theirs / ours}


def saved(name: str) -> dict[str, float]:
    """How far the answers of a learner move when it is saved and read."""
    table = tables.load(name)
    learner = NetworkLearner().fit(table)
    rows = table[:500]
    gaps = {}
    for kind in "xmlbif", "bif":
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, f"network.{kind}")
            write_network(learner, path)
            twin = read_network(path)
        differences = [twin.predict_proba(rows, own) - learner.predict_proba(rows, own) for own in learner.model_]
        differences.append(twin.score_samples(rows) - learner.score_samples(rows))
        gaps[f"{kind}, largest gap"] = np.max([np.abs(own.to_numpy()).max() for own in differences])
        gaps[f"{kind}, same fillings"] = twin.impute(rows.iloc[:, ::2]).equals(learner.impute(rows.iloc[:, ::2]))
    return gaps


def main() -> None:
    networks = "others than alarm and andes, with commas between"
    options = start(__doc__, seed="default: 0", networks=networks, only="queries, to leave the rest out")
    seed = int(options.seed or 0)
    names = (options.networks or "alarm,andes").split(",")
    n_queries, n_rows = (10, 10_000) if options.quick else (40, 100_000)
    read_network(packed("asia")).query("dysp")  # Loads the compiled code.
    rows = {(name, n): queries(name, n, n_queries, seed) for name in names for n in (0, 3, 10, "leaves")}
    show(f"{n_queries} queries, by the number of observed columns", pd.DataFrame(rows).T)
    if options.only == "queries":
        return
    show(f"Drawing {n_rows:,} rows", pd.DataFrame({name: draws(name, n_rows, seed) for name in names}).T)
    show("Opening the file", pd.DataFrame({name: opening(name) for name in names}).T)
    warnings.simplefilter("ignore", UserWarning)
    real = tables.TABLES[: 2 if options.quick else None]
    show("A learner, saved and read", pd.DataFrame({name: saved(name) for name in real}).T)


if __name__ == "__main__":
    main()
