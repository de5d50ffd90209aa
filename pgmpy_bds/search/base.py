"""What the searches share as estimators: `fit`, and the attributes that it sets."""

import math
from collections.abc import Callable, Hashable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from pgmpy.base import DAG

from ..checks import choice
from ..cores import count_workers
from ..dataset import column_names
from ..engine.engines import Plan, PythonEngine
from ..engine.workers import progress
from ..jit.ahead import compile_notice
from ..scores.base import is_compiled
from ..scores.compat import BaseSearch, make_pdag
from ..stored import Stored
from .constraints import arc_matrix, arc_names, constraints_of
from .graphs import compelled, to_dag
from .problem import Problem, check_rows, make_limits, not_weighable, pose, resolve_score

_ROUNDING_FOR_A_ROW = 1e-11  # The rounding error allowed for each row, in a score that runs in Python.


class Solution(NamedTuple):
    """What a search found. The matrices are indexed [child, parent], in the order of `variables`."""

    variables: list[Hashable]
    nodes: list[Hashable]  # The same, in the order of the table's columns.
    arcs: np.ndarray
    log_evidence: float  # The sum of the local scores.
    known: np.ndarray  # The arcs whose direction is fixed whatever the data say.
    problem: Problem | None  # None under a score that runs in Python.

    def results(self, score: Any, return_type: str) -> tuple[DAG, Any, float, np.ndarray]:
        """`dag_`, `causal_graph_`, `score_`, and the arcs that `causal_graph_` leaves undirected."""
        dag = to_dag(self.arcs, self.variables, self.nodes)
        total = self.log_evidence + float(score.structure_prior(dag))
        if return_type == "dag":
            return dag, dag, total, np.zeros_like(self.arcs)
        directed = compelled(self.arcs, self.known)
        undirected = self.arcs & ~directed
        pdag = make_pdag(self.nodes, arc_names(directed, self.variables), arc_names(undirected, self.variables))
        return dag, pdag, total, undirected


class Search(Stored, BaseSearch):
    """A score-based search. A subclass keeps its arguments and supplies `_plan`."""

    def _plan(self) -> Plan:
        """What the search runs, with its arguments checked."""
        raise NotImplementedError

    def fit(self, X: pd.DataFrame, y: None = None) -> "Search":
        """Learn a graph from the DataFrame `X`, or from the score's data if `scoring_method` is a score."""
        with compile_notice(self.show_progress):
            return self._fit(X, check=True)

    def _fit(self, X: pd.DataFrame, check: bool) -> "Search":
        """With `check`, warn if a score instance holds other rows than `X`."""
        if isinstance(X, np.ndarray) and X.ndim == 2:
            X = pd.DataFrame(X, columns=[f"x{i}" for i in range(X.shape[1])])
        nodes = column_names(X)
        return_type = checked_return_type(self)
        plan = self._plan()
        score = resolve_score(self.scoring_method, X, nodes)  # An instance comes back as it is.
        if score is self.scoring_method and check:
            check_rows(score, X)
        solution = solve(self, plan, score, nodes, lambda: X, self.show_progress)

        # By this checksum, `pose_on` knows that it need not search the same problem again.
        self._digest = solution.problem.digest(plan) if solution.problem else None
        self.variables_ = nodes
        self.n_features_in_ = len(nodes)
        if all(isinstance(name, str) for name in nodes):
            self.feature_names_in_ = np.array(nodes, dtype=object)
        else:
            self.__dict__.pop("feature_names_in_", None)
        self.dag_, self.causal_graph_, self.score_, undirected = solution.results(score, return_type)
        edges = solution.arcs | undirected.T  # [child, parent], with an undirected edge both ways.
        if solution.variables != nodes:
            index = {name: v for v, name in enumerate(solution.variables)}
            order = [index[name] for name in nodes]
            edges = edges.take(order, axis=0).take(order, axis=1)
        self.adjacency_matrix_ = pd.DataFrame(edges.T.astype(int), index=X.columns, columns=X.columns, copy=False)
        return self


def plan_of(search: Any) -> Plan:
    """What `search` runs, with its arguments checked."""
    if not isinstance(search, Search):
        raise TypeError(f"search must be an OrderSearch or a FastHillClimbSearch instance, not {search!r}.")
    return search._plan()


def checked_return_type(search: Search) -> str:
    return choice("return_type", search.return_type, ("dag", "pdag", "cpdag"))


def solve(
    search: Search, plan: Plan, score: Any, nodes: list[Hashable], data: Callable[[], pd.DataFrame], show_progress: bool
) -> Solution:
    """Run `plan` on the rows that `score` holds, within the constraints and the threads of `search`.

    `data` gives the DataFrame, and is called only under a score that runs in Python.
    """
    n_threads = count_workers(search.n_jobs)
    problem = pose(search, score) if is_compiled(score) else None
    constraints = problem.constraints if problem else constraints_of(search, nodes, data)
    with progress(show_progress, desc=type(search).__name__, unit=" families", unit_scale=True) as report:
        if problem:
            found = problem.solve(plan, report, n_threads)
        else:
            # pgmpy's `structure_prior_ratio("+")` is what one more arc adds to the log of the graph prior.
            limits = make_limits(constraints, score.structure_prior_ratio("+"), _ROUNDING_FOR_A_ROW * len(data()))
            found = plan(PythonEngine(limits, report, score, nodes), constraints.start)
    return Solution(
        variables=problem.variables if problem else nodes,
        nodes=nodes,
        arcs=found.arcs,
        log_evidence=math.fsum(found.local_scores.tolist()),
        known=problem.known if problem else constraints.known,
        problem=problem,
    )


class Posed(NamedTuple):
    """A search, and its problem on some rows."""

    search: Search
    problem: Problem
    nodes: list[Hashable]  # The variables, in the order of the table's columns.
    best_arcs: Callable[[], np.ndarray]  # The solution, which may have to be searched for.


def pose_on(search: Search, data: pd.DataFrame, sample_weight: Any, n_threads: int) -> Posed:
    """The search's problem on `data`. A score instance gives only its settings, whatever rows it holds.

    If the search has been fitted on this very problem, `best_arcs` gives that graph, and does not search again.
    """
    plan = plan_of(search)
    nodes = column_names(data)
    score = resolve_score(search.scoring_method, data, nodes)
    if not is_compiled(score):
        raise not_weighable(score)
    if sample_weight is not None:
        score = score.clone().set_params(data=data, sample_weight=sample_weight)
    elif score is search.scoring_method and not score.holds(data):
        score = score.clone().set_params(data=data)
    problem = pose(search, score)

    def best_arcs() -> np.ndarray:
        if getattr(search, "_digest", None) == problem.digest(plan):
            return arc_matrix("dag_", search.dag_.edges(), problem.variables)
        return problem.solve(plan, n_threads=n_threads).arcs

    return Posed(search=search, problem=problem, nodes=nodes, best_arcs=best_arcs)
