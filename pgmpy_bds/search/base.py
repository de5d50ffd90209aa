"""What the searches share as estimators: `fit`, and the attributes that it sets."""

import math
from typing import Any

import numpy as np
import pandas as pd

from ..checks import choice
from ..dataset import column_names
from ..engine.engines import Plan, PythonEngine
from ..engine.workers import compile_notice, count_workers, progress
from ..scores.compat import BaseSearch, make_pdag
from ..stored import Stored
from .constraints import arc_matrix, arc_names, constraints_of
from .graphs import compelled, to_dag
from .problem import Problem, check_rows, is_compiled, make_limits, pose, resolve_score


class Search(Stored, BaseSearch):
    """A score-based search. A subclass keeps its arguments and supplies `_plan`."""

    def _plan(self) -> Plan:
        raise NotImplementedError

    def fit(self, X: pd.DataFrame, y: None = None) -> "Search":
        """Learn a graph from the DataFrame `X`, or from the score's data if `scoring_method` is a score."""
        with compile_notice(self.show_progress):
            return self._fit(X, check=True)

    def _fit(self, X: pd.DataFrame, check: bool) -> "Search":
        if isinstance(X, np.ndarray) and X.ndim == 2:
            X = pd.DataFrame(X, columns=[f"x{i}" for i in range(X.shape[1])])
        nodes = column_names(X)
        return_type = choice("return_type", self.return_type, ("dag", "pdag", "cpdag"))
        plan, n_threads = self._plan(), count_workers(self.n_jobs)
        score = resolve_score(self.scoring_method, X, nodes)
        if score is self.scoring_method and check:
            check_rows(score, X)
        problem = pose(self, score) if is_compiled(score) else None
        variables = problem.variables if problem else nodes
        constraints = problem.constraints if problem else constraints_of(self, nodes, lambda: X)
        with progress(self.show_progress, desc=type(self).__name__, unit=" families", unit_scale=True) as report:
            if problem:
                arcs, local_scores = problem.solve(plan, report, n_threads)
            else:
                limits = make_limits(constraints, score.structure_prior_ratio("+"), 1e-11 * len(X))
                arcs, local_scores = plan(PythonEngine(limits, report, score, variables), constraints.start)

        self._digest = problem.digest(plan) if problem else None
        self.variables_ = nodes
        self.n_features_in_ = len(nodes)
        if all(isinstance(name, str) for name in nodes):
            self.feature_names_in_ = np.array(nodes, dtype=object)
        else:
            self.__dict__.pop("feature_names_in_", None)
        self.dag_ = self.causal_graph_ = to_dag(arcs, variables, nodes)
        self.score_ = math.fsum(local_scores.tolist()) + float(score.structure_prior(self.dag_))
        if return_type != "dag":
            undirected = arcs & ~compelled(arcs, problem.known if problem else constraints.known)
            self.causal_graph_ = make_pdag(
                nodes, arc_names(arcs & ~undirected, variables), arc_names(undirected, variables)
            )
            arcs = arcs | undirected.T
        if variables != nodes:
            index = {name: v for v, name in enumerate(variables)}
            order = [index[name] for name in nodes]
            arcs = arcs[np.ix_(order, order)]
        self.adjacency_matrix_ = pd.DataFrame(arcs.T.astype(int), X.columns, X.columns, copy=False)
        return self


def plan_of(search: Any) -> Plan:
    """What `search` runs, with its arguments checked."""
    if not isinstance(search, Search):
        raise TypeError(f"search must be an OrderSearch or a FastHillClimbSearch instance, not {search!r}.")
    return search._plan()


def best_arcs(search: Search, problem: Problem, plan: Plan, n_threads: int) -> np.ndarray:
    """The solution of `problem`: that of the search's last `fit`, if that solved the same one."""
    if getattr(search, "_digest", None) == problem.digest(plan):
        return arc_matrix("dag_", search.dag_.edges(), problem.variables)
    return problem.solve(plan, n_threads=n_threads).arcs
