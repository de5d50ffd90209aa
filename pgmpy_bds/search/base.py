"""What the searches share: the score, the constraints, threads, progress and the fitted attributes."""

import math
from collections.abc import Callable, Hashable, Iterator
from contextlib import closing, contextmanager
from functools import cache
from typing import Any, NamedTuple

import joblib
import numpy as np
import pandas as pd
from pgmpy import config
from tqdm.auto import tqdm

from ..checks import choice, listing, whole
from ..core.bits import Bits, to_bits
from ..core.board import Rules
from ..core.priors import Rule
from ..core.table import Table
from ..dataset import column_names
from ..scores.base import Score
from ..scores.classes import SCORES, BDsScore
from ..scores.compat import SCORE_TYPES, BaseSearch, get_scoring_method, make_pdag
from .constraints import Constraints, arc_names, read_constraints
from .engine import CompiledEngine, Engine, PythonEngine
from .graphs import compelled, to_dag
from .plans import Plan


class Problem(NamedTuple):
    """A search on one of our scores, as arrays alone."""

    table: Table
    rule: Rule
    bits: Bits
    constraints: Constraints
    log_arc: float

    def engine(self, report: Callable[[int], Any], n_threads: int) -> CompiledEngine:
        # A score is a sum of terms as large as n·ln(n), and rounds as they do.
        n = float(self.table.weights.sum())
        rules = _rules(self.constraints, self.log_arc, 1e-13 * n * math.log(n + 2))
        return CompiledEngine(rules, report, self.table, self.rule, self.bits, n_threads)


def _rules(constraints: Constraints, log_arc: float, rounding: float) -> Rules:
    free, required, max_parents, _ = constraints
    return Rules(free, required, max_parents, float(log_arc), max(rounding, 1e-9))


class Search(BaseSearch):
    """A score-based search. A subclass keeps its arguments and supplies `_plan`."""

    def _plan(self) -> Plan:
        raise NotImplementedError

    def fit(self, X: pd.DataFrame, y: None = None) -> "Search":
        """Learn a graph from the DataFrame `X`, or from the score's data if `scoring_method` is a score."""
        if isinstance(X, np.ndarray) and X.ndim == 2:
            X = pd.DataFrame(X, columns=[f"x{i}" for i in range(X.shape[1])])
        nodes = column_names(X)
        return_type = choice("return_type", self.return_type, ("dag", "pdag", "cpdag"))
        plan, n_threads = self._plan(), count_workers(self.n_jobs)
        score = resolve_score(self.scoring_method, X, nodes)
        variables = score.variables if is_compiled(score) else nodes
        constraints = read_constraints(variables, self.expert_knowledge, self.max_indegree, self.start_dag)
        engine: Engine
        with progress(self.show_progress, desc=type(self).__name__, unit=" families", unit_scale=True) as report:
            if is_compiled(score):
                engine = pose(score, constraints).engine(report, n_threads)
            else:
                rules = _rules(constraints, score.structure_prior_ratio("+"), 1e-11 * len(X))
                engine = PythonEngine(rules, report, score, variables)
            with closing(engine):
                arcs, local_scores = plan(engine, constraints.start)

        self.variables_ = nodes
        self.n_features_in_ = len(nodes)
        if all(isinstance(name, str) for name in nodes):
            self.feature_names_in_ = np.array(nodes, dtype=object)
        else:
            self.__dict__.pop("feature_names_in_", None)
        self.dag_ = self.causal_graph_ = to_dag(arcs, variables, nodes)
        self.score_ = math.fsum(local_scores.tolist()) + float(score.structure_prior(self.dag_))
        if return_type != "dag":
            undirected = arcs & ~compelled(arcs, known_directions(score, constraints))
            self.causal_graph_ = make_pdag(
                nodes, arc_names(arcs & ~undirected, variables), arc_names(undirected, variables)
            )
            arcs = arcs | undirected.T
        if variables != nodes:
            order = [score._dataset.index[name] for name in nodes]
            arcs = arcs[np.ix_(order, order)]
        self.adjacency_matrix_ = pd.DataFrame(arcs.T.astype(int), X.columns, X.columns, copy=False)
        return self


def resolve_score(scoring_method: Any, data: pd.DataFrame, columns: list[Hashable], state_names: Any = None) -> Any:
    """A score for `data`, from None, a name or an instance."""
    if scoring_method is None:
        return BDsScore(data, state_names=state_names, graph_prior="sparse")
    if isinstance(scoring_method, str):
        name = scoring_method.lower().replace("bic-d", "bic")
        if name in SCORES:
            return SCORES[name](data, state_names=state_names)
        try:
            return get_scoring_method(name, data)
        except ValueError as error:
            raise ValueError(f"scoring_method must be a score or one of {listing(SCORES)}. ({error})") from None
    if not isinstance(scoring_method, SCORE_TYPES):
        raise TypeError(f"scoring_method must be a name or a score, such as BDsScore(data), not {scoring_method!r}.")
    if odd := set(getattr(scoring_method, "variables", columns)) ^ set(columns):
        raise ValueError(
            f"scoring_method was built on other columns than the data: they differ in {listing(odd)}. "
            "Build the score on the same DataFrame."
        )
    return scoring_method


def is_compiled(score: Any) -> bool:
    """Whether the kernels give this score. They do not if a subclass has its own `local_score`."""
    return getattr(score.local_score, "__func__", None) is Score.local_score


def pose(score: Score, constraints: Constraints) -> Problem:
    table = score._dataset.table
    return Problem(table, score._rule, to_bits(table), constraints, score.structure_prior_ratio("+"))


def known_directions(score: Any, constraints: Constraints) -> np.ndarray:
    """The arcs whose direction is fixed by the constraints, or told apart by an experiment."""
    known = ~constraints.free.T | constraints.required
    if is_compiled(score) and score.interventions is not None:
        table = score._dataset.table
        marks = [table.codes[line] if line >= 0 else np.zeros_like(table.codes[0]) for line in table.flags]
        pattern = pd.factorize(np.array([line.tobytes() for line in marks], dtype=object))[0]
        known |= pattern[:, None] != pattern
    return known


_count_cores = cache(joblib.cpu_count)


def count_workers(n_jobs: Any) -> int:
    """None and −1 are all cores, −2 is all but one, and so on."""
    if n_jobs is None:
        return int(_count_cores())
    if isinstance(n_jobs, (int, np.integer)) and n_jobs < 0:
        return max(1, int(_count_cores()) + 1 + int(n_jobs))
    return whole("n_jobs (or None for all cores)", n_jobs, 1)


@contextmanager
def progress(show: bool, **style: Any) -> Iterator[Callable[[int], Any]]:
    """A function that moves a progress bar on."""
    if show and config.SHOW_PROGRESS:
        with tqdm(**style) as bar:
            yield bar.update
    else:
        yield lambda n: None
