"""Greedy hill climbing with BDeu at α = 1 in other libraries: from a categorical DataFrame to arcs."""

import multiprocessing
from collections.abc import Callable
from typing import Any

import pandas as pd

from .measure import race


def pybnesian(data: pd.DataFrame) -> list[tuple[str, str]]:
    import pybnesian as pb

    return pb.GreedyHillClimbing().estimate(pb.ArcOperatorSet(), pb.BDe(data, 1.0), pb.DiscreteBN(list(data))).arcs()


def pyagrum(data: pd.DataFrame) -> list[tuple[str, str]]:
    import pyagrum as gum

    learner = gum.BNLearner(data)
    learner.useGreedyHillClimbing()
    learner.useScoreBDeu()  # Its sample size is 1.
    learner.useNoPrior()
    learner.setNumberOfThreads(multiprocessing.cpu_count())
    return [(learner.nameFromId(x), learner.nameFromId(y)) for x, y in learner.learnDAG().arcs()]


def pgmpy(data: pd.DataFrame) -> list[tuple[str, str]]:
    from pgmpy.causal_discovery import HillClimbSearch
    from pgmpy.structure_score import BDeu

    return list(HillClimbSearch(BDeu(data, 1), return_type="dag", show_progress=False).fit(data).causal_graph_.edges())


SLOW_PEERS = {"pyAgrum": pyagrum, "pgmpy": pgmpy}


def _measure(peer: Callable[[pd.DataFrame], Any], data: pd.DataFrame) -> tuple[float, Any]:
    times, results = race({"peer": lambda: peer(data)}, seconds=1.0)
    return times["peer"], results["peer"]


def run(name: str, data: pd.DataFrame, cap: float) -> tuple[float, list[tuple[str, str]] | None]:
    """Seconds and arcs, or NaN and None if the peer takes longer than `cap`. Starting up is not timed."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        pool.apply(SLOW_PEERS[name], [data.iloc[:, :2]])
        try:
            return pool.apply_async(_measure, [SLOW_PEERS[name], data]).get(cap)
        except multiprocessing.TimeoutError:
            return float("nan"), None
