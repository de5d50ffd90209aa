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
from ..engine.compiled import CompiledEngine
from ..engine.engines import Found, Plan
from ..jit.kernels import writable
from ..scores.base import Score
from ..scores.classes import SCORES, BDsScore
from ..scores.compat import SCORE_TYPES, get_scoring_method
from .constraints import Constraints, constraints_of

# The default's limit on a node's table, which `most_cells_for` explains.
_CELLS_FOR_A_ROW = 100
_LOWEST_LIMIT = 1e4
_HIGHEST_LIMIT = 1e6

_RELATIVE_ROUNDING = 1e-13  # Some hundred times the precision of a float, since a score is a sum of many terms.
_LEAST_TOLERANCE = 1e-9


def _quiet(n: int) -> None:
    """Report nothing."""


class Problem(NamedTuple):
    """A search on one of our scores. Matrices are indexed [child, parent], in the order of `variables`."""

    variables: list[Hashable]
    table: Table
    rule: Rule
    constraints: Constraints
    log_arc: float  # What one more arc adds to the log of the graph prior.
    known: np.ndarray  # The arcs whose direction the constraints fix, or an experiment tells apart.

    def engine(self, report: Callable[[int], Any] = _quiet, n_threads: int = 1) -> CompiledEngine:
        """What scores this problem's families. The caller must close it."""
        table = writable(self.table)  # Read-only arrays would make numba compile anew.
        n = float(table.weights.sum())
        rounding = _RELATIVE_ROUNDING * n * math.log(n + 2)  # Terms reach n·ln(n). The 2 keeps the log positive.
        limits = make_limits(writable(self.constraints), self.log_arc, rounding)
        return CompiledEngine(limits, report, table, writable(self.rule), n_threads)

    def digest(self, plan: Plan) -> int:
        """A checksum of all that decides what `plan` finds."""
        digest = zlib.crc32(repr((self.variables, self.log_arc, plan)).encode())
        for part in (*self.table, *self.rule, *self.constraints):
            digest = zlib.crc32(np.ascontiguousarray(part).data, digest)
        return digest

    def solve(self, plan: Plan, report: Callable[[int], Any] = _quiet, n_threads: int = 1) -> Found:
        """Run a search. `report` hears of each batch of families, by their number."""
        with closing(self.engine(report, n_threads)) as engine:
            return plan(engine, writable(self.constraints.start))


def make_limits(constraints: Constraints, log_arc: float, rounding: float) -> SearchLimits:
    """The constraints as the kernels take them. `rounding` bounds the rounding error of a score."""
    return SearchLimits(
        free=constraints.free,
        required=constraints.required,
        max_parents=constraints.max_parents,
        n_states=constraints.n_states,
        most_cells=float(constraints.most_cells),
        log_arc=float(log_arc),
        tolerance=max(rounding, _LEAST_TOLERANCE),
    )


def pose(search: Any, score: Score) -> Problem:
    """The problem that `search` has to solve under a compiled score."""
    table, rule = score.arrays
    variables = score.variables
    if is_adaptive(rule):
        order = order_by_name(variables)
        table = table.reordered(order)
        variables = [variables[v] for v in order]
    constraints = constraints_of(search, variables, lambda: score.data)._replace(n_states=table.n_states)
    if is_adaptive(rule) and search.max_indegree is None:
        constraints = constraints._replace(most_cells=most_cells_for(table))
    return Problem(
        variables=variables,
        table=table,
        rule=rule,
        constraints=constraints,
        log_arc=score.structure_prior_ratio("+"),
        known=constraints.known | _told_apart(table),
    )


def order_by_name(variables: list[Hashable]) -> list[int]:
    """The positions of the variables, sorted by name.

    Ties and random draws go by position. So in this order a result does not depend on the order of the columns.
    """
    return sorted(range(len(variables)), key=lambda v: (str(variables[v]).casefold(), str(variables[v])))


def is_adaptive(rule: Rule) -> bool:
    """Whether this is BDs averaged over α, as the default is.

    BDs is the prior that spreads each sample size α over the cells of the observed configurations.
    """
    return rule.formula == EVIDENCE and rule.spread == OBSERVED and len(rule.sizes) > 1


def most_cells_for(table: Table) -> float:
    """The largest table that is worth a place in a model. Any one arc is allowed.

    BDs spends nothing on parent configurations that do not occur. So parents that all but tell the rows apart cost
    next to nothing, and among millions of such sets some fit pure noise by chance.
    """
    limit = _CELLS_FOR_A_ROW * float(table.weights.sum())
    limit = min(max(limit, _LOWEST_LIMIT), _HIGHEST_LIMIT)
    largest_pair = math.prod(sorted(table.n_states.tolist())[-2:])
    return max(limit, largest_pair)


def _told_apart(table: Table) -> np.ndarray:
    """The pairs of variables that experiments set in different rows, as a matrix or as one False for all.

    Reversing an arc between such a pair changes the score. `table.flags[v]` is the line of `table.codes` that is 1 in
    the rows where an experiment set v, or −1 if none did.
    """
    if table.flags.max() < 0:
        return np.zeros((1, 1), np.bool_)
    never_set = np.zeros_like(table.codes[0])
    marks = [table.codes[line] if line >= 0 else never_set for line in table.flags]
    as_bytes = np.array([own.tobytes() for own in marks], dtype=object)
    pattern = pd.factorize(as_bytes)[0]  # Variables that are set in the same rows get the same number.
    return pattern[:, None] != pattern


def not_weighable(score: Any) -> TypeError:
    """The error for a score that runs in Python, where a job needs weighted rows."""
    return TypeError(
        f"{type(score).__name__} cannot take weighted rows, which sample_weight, EM, the bootstrap and the posterior "
        "need. Use a score of pgmpy_bds as it is."
    )


def our_score(scoring_method: Any) -> Callable[..., Score] | None:
    """What builds the score of ours that None or a name stands for, from the data and any `state_names`."""
    name = "auto" if scoring_method is None else scoring_method
    if not isinstance(name, str):
        return None
    if name.lower() == "auto":
        return partial(BDsScore, equivalent_sample_size="auto", graph_prior="sparse")
    return SCORES.get(name.lower().replace("bic-d", "bic"))  # "bic-d" is pgmpy's name.


def resolve_score(scoring_method: Any, data: pd.DataFrame, columns: list[Hashable], state_names: Any = None) -> Any:
    """A score for `data`, from None, a name or an instance."""
    make = our_score(scoring_method)
    if make:
        # Where a message advises an option of the score, it shows how to give that option to a search.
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
    odd = set(getattr(scoring_method, "variables", columns)) ^ set(columns)
    if odd:
        raise ValueError(
            f"scoring_method was built on other columns than the data: they differ in {listing(odd)}. "
            "Build the score on the same DataFrame."
        )
    return scoring_method


def check_rows(score: Any, data: pd.DataFrame) -> None:
    """Warn if a score instance would teach a search other rows than those of `data`."""
    if isinstance(score, Score) and score.holds(data):
        return
    if not isinstance(getattr(score, "data", None), pd.DataFrame):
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
    places = {name: v for v, name in enumerate(second.columns)}
    # Number the rows of both tables, so that two get the same number if they agree in all the columns so far.
    numbers = np.zeros(len(first) + len(second), np.int64)
    for name, column in first.items():
        both = np.concatenate([column.astype(object), second.iloc[:, places[name]].astype(object)])
        codes = pd.factorize(both)[0]  # A missing value is −1.
        # The codes run from −1 to their maximum, so this gives each pair of a number and a code its own number.
        numbers = pd.factorize(numbers * (codes.max() + 2) + codes)[0]
    return np.array_equal(np.sort(numbers[: len(first)]), np.sort(numbers[len(first) :]))
