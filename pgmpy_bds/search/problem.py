"""From a search's arguments and a table to arrays alone."""

import math
import zlib
from collections.abc import Callable, Hashable
from contextlib import closing
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..checks import listing, reworded, warn
from ..core.priors import EVIDENCE, OBSERVED, Rule
from ..core.table import Table
from ..engine.board import SearchLimits
from ..engine.engines import CompiledEngine, Found, Plan
from ..jit.kernels import writable
from ..scores.base import Score
from ..scores.classes import SCORES, BDsScore
from ..scores.compat import SCORE_TYPES, get_scoring_method
from .constraints import Constraints, constraints_of

_CELLS_A_ROW, _FEW_CELLS, _MANY_CELLS = 100, 1e4, 1e6


def _quiet(n: int) -> None:
    """Report nothing."""


class Problem(NamedTuple):
    """A search on one of our scores. Matrices are indexed [child, parent], in the order of `variables`."""

    variables: list[Hashable]
    table: Table
    rule: Rule
    constraints: Constraints
    log_arc: float
    known: np.ndarray  # The arcs whose direction the constraints fix, or an experiment tells apart.

    def engine(self, report: Callable[[int], Any] = _quiet, n_threads: int = 1) -> CompiledEngine:
        table, rule, constraints = writable((self.table, self.rule, self.constraints))
        # A score is a sum of terms as large as n·ln(n), and rounds as they do.
        n = float(table.weights.sum())
        limits = make_limits(constraints, self.log_arc, 1e-13 * n * math.log(n + 2))
        return CompiledEngine(limits, report, table, rule, n_threads)

    def digest(self, plan: Plan) -> int:
        """A checksum of all that decides what `plan` finds."""
        digest = zlib.crc32(repr((self.variables, self.log_arc, plan)).encode())
        for part in (*self.table, *self.rule, *self.constraints):
            digest = zlib.crc32(np.ascontiguousarray(part).data, digest)
        return digest

    def solve(self, plan: Plan, report: Callable[[int], Any] = _quiet, n_threads: int = 1) -> Found:
        with closing(self.engine(report, n_threads)) as engine:
            return plan(engine, writable(self.constraints.start))


def make_limits(constraints: Constraints, log_arc: float, rounding: float) -> SearchLimits:
    free, required, max_parents, _, most_cells, n_states = constraints
    return SearchLimits(free, required, max_parents, n_states, float(most_cells), float(log_arc), max(rounding, 1e-9))


def pose(search: Any, score: Score) -> Problem:
    """The problem that `search` has to solve under a compiled score."""
    (table, rule), variables = score.arrays, score.variables
    if is_adaptive(rule):
        order = order_by_name(variables)
        table, variables = table.reordered(order), [variables[v] for v in order]
    constraints = constraints_of(search, variables, lambda: score.data)._replace(n_states=table.n_states)
    if is_adaptive(rule) and search.max_indegree is None:
        constraints = constraints._replace(most_cells=most_cells_for(table))
    known = constraints.known | _told_apart(table)
    return Problem(variables, table, rule, constraints, score.structure_prior_ratio("+"), known)


def order_by_name(variables: list[Hashable]) -> list[int]:
    """Ties and random draws go by position, so a fixed order keeps the table's own out of the result."""
    return sorted(range(len(variables)), key=lambda v: (str(variables[v]).casefold(), str(variables[v])))


def is_adaptive(rule: Rule) -> bool:
    """Whether this is BDs averaged over α, as the default is."""
    return rule.formula == EVIDENCE and rule.spread == OBSERVED and len(rule.sizes) > 1


def most_cells_for(table: Table) -> float:
    """The largest table that is worth a place in a model. Any one arc is allowed.

    BDs spends nothing on parent configurations that do not occur. So parents that all but tell the rows apart cost
    next to nothing, and among millions of such sets some fit pure noise by chance.
    """
    pair = math.prod(sorted(table.n_states.tolist())[-2:])
    return max(min(max(_CELLS_A_ROW * float(table.weights.sum()), _FEW_CELLS), _MANY_CELLS), pair)


def _told_apart(table: Table) -> np.ndarray:
    """The pairs of variables that experiments set in different rows."""
    if (table.flags < 0).all():
        return np.zeros((1, 1), np.bool_)
    marks = [table.codes[line] if line >= 0 else np.zeros_like(table.codes[0]) for line in table.flags]
    pattern = pd.factorize(np.array([line.tobytes() for line in marks], dtype=object))[0]
    return pattern[:, None] != pattern


def not_weighable(score: Any) -> TypeError:
    return TypeError(
        f"{type(score).__name__} cannot take weighted rows, which sample_weight, EM, the bootstrap and the posterior "
        "need. Use a score of pgmpy_bds as it is."
    )


def our_score(scoring_method: Any) -> Callable[..., Score] | None:
    """What builds the score of ours that None or a name stands for, from the data and any `state_names`."""
    name = "auto" if scoring_method is None else scoring_method.lower() if isinstance(scoring_method, str) else ""
    if name == "auto":
        return partial(BDsScore, equivalent_sample_size="auto", graph_prior="sparse")
    return SCORES.get(name.replace("bic-d", "bic"))


def resolve_score(scoring_method: Any, data: pd.DataFrame, columns: list[Hashable], state_names: Any = None) -> Any:
    """A score for `data`, from None, a name or an instance."""
    if make := our_score(scoring_method):
        with reworded(lambda option: f"scoring_method=BDsScore(data, 'auto', graph_prior='sparse', {option})"):
            return make(data, state_names=state_names)
    if isinstance(scoring_method, str):
        try:
            return get_scoring_method(scoring_method.lower().replace("bic-d", "bic"), data)
        except ValueError as error:
            raise ValueError(
                f"scoring_method must be a score or one of {listing(['auto', *SCORES])}. ({error})"
            ) from None
    if not isinstance(scoring_method, SCORE_TYPES):
        raise TypeError(f"scoring_method must be a name or a score, such as BDsScore(data), not {scoring_method!r}.")
    if odd := set(getattr(scoring_method, "variables", columns)) ^ set(columns):
        raise ValueError(
            f"scoring_method was built on other columns than the data: they differ in {listing(odd)}. "
            "Build the score on the same DataFrame."
        )
    return scoring_method


def check_rows(score: Any, data: pd.DataFrame) -> None:
    """Warn if a score instance would teach a search other rows than those of `data`."""
    if (isinstance(score, Score) and score.holds(data)) or not isinstance(getattr(score, "data", None), pd.DataFrame):
        return
    if not _same_rows(score.data, data):
        warn(
            f"The search learns from the {len(score.data):,} rows that its scoring_method holds, which are not the "
            f"{len(data):,} rows that it was given, so cross-validation would leak. Pass scoring_method=None or a "
            "name, build the score on the same rows, or wrap the search in NetworkLearner, which refits the score."
        )


def _same_rows(first: pd.DataFrame, second: pd.DataFrame) -> bool:
    """Whether two tables have the same rows, in any order."""
    if first.shape != second.shape or set(first.columns) != set(second.columns):
        return False
    rows, places = np.zeros(2 * len(first), np.int64), {name: v for v, name in enumerate(second.columns)}
    for name, column in first.items():
        codes = pd.factorize(np.concatenate([column.astype(object), second.iloc[:, places[name]].astype(object)]))[0]
        rows = pd.factorize(rows * (codes.max() + 2) + codes)[0]
    return np.array_equal(*np.sort(rows.reshape(2, -1)))
