"""Structural EM (Friedman, 1998): complete the rows from a network, learn a network from them, and again.

Completions agree with the network that drew them. So its arcs look stronger than they are, others look weaker, and
plain EM keeps its first guess. Three things undo that. In the opening rounds a guessed cell leaves its row out of its
own family. In the growing rounds rows count for more, so that weakened arcs get in. In the last search they count for
less, so that arcs which only the guesses support go out.
"""

from collections.abc import Callable, Hashable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from ...core.posterior_means import posterior_means
from ...core.priors import Rule
from ...core.table import Table, are_whole, merge_rows
from ...engine.engines import Plan
from ...inference.completions import complete, most_completions
from ...inference.network import MISSING, Network, new_network
from ...scores.priors import make_rule, pair_log_priors
from ...search.constraints import Constraints
from ...search.grouping import Grouping, StateKinds, find_groups, grouped, grouped_table
from ...search.hill_climb.plan import GREEDY, Climbing
from ...search.order.plan import Ordering
from ...search.problem import Problem, most_cells_for, order_by_name
from .table import CodedTable

_N_OPENING, N_ROUNDS = 3, 7  # The others are the growing rounds.
_NEARLY_COMPLETE = 0.96  # With a larger share of the cells observed, rounds on groups need no more than a climb.
_GROUPING_ROUND = _N_OPENING - 1  # The holes are well filled by then, and the rows still have their true weight.
_DRAWS, _LAST_DRAWS = 3, 6
_MOST_TABLE_CELLS = 2**18  # In a table of a network that only draws completions.
_MORE_BLANK = 0.1  # At first no variable is the parent of one whose share of holes is smaller by this much.
_MOST_SETTLING = 50
_SPARE_ROWS = 20_000


class Completed(NamedTuple):
    """Complete rows. Each stands for part of the row `origins` of a sample."""

    rows: np.ndarray  # (completions, variables)
    weights: np.ndarray  # (completions,)
    origins: np.ndarray  # (completions,)


class Sample(NamedTuple):
    """Distinct rows with holes, in an order that does not depend on the table's."""

    variables: list[Hashable]
    rows: np.ndarray  # (rows, variables)
    weights: np.ndarray  # (rows,)
    repeats: np.ndarray  # (rows,) How many rows' draws each one gets.
    parts: int  # The weights are whole (1), halves as in a resample (2), or neither (0).
    n_states: np.ndarray  # (variables,)
    blank: np.ndarray  # (variables,) The share of its cells that are missing.
    n_threads: int

    def complete(self, network: Network, n_draws: int, seed: Sequence[int], scale: float = 1.0) -> Completed:
        """Draw each row's holes `n_draws` times. Together, its completions have about `scale` times its weight."""
        draws = n_draws * self.repeats
        drawn = complete(network, self.rows, draws, seed, n_threads=self.n_threads)
        # The searches count fastest in simple fractions of a row.
        share = float(Fraction(min(max(scale, 0.5), 2.0) / n_draws).limit_denominator(2 * n_draws))
        weights = drawn.counts * (self.weights / self.repeats)[drawn.origins]
        if self.parts:
            weights = np.rint(weights * self.parts) / self.parts
        return Completed(drawn.rows, weights * share, drawn.origins)

    def table(self, completed: Completed, without_guesses: bool = False) -> Table:
        n = len(self.n_states)
        codes, flags = completed.rows.T, np.full(n, -1)
        if without_guesses:  # As if an experiment had set them.
            holes = self.rows.T == MISSING
            marked = np.flatnonzero(holes.any(axis=1))
            codes = np.vstack([codes, holes[marked].take(completed.origins, axis=1)])
            flags[marked] = n + np.arange(len(marked))
        rows = np.arange(len(completed.rows), dtype=np.uint32)
        return Table(np.ascontiguousarray(codes), self.n_states, flags, rows, completed.weights)


def new_sample(table: CodedTable, n_threads: int) -> Sample:
    by_name = order_by_name(table.variables)
    variables, n_states = [table.variables[v] for v in by_name], np.array([len(table.states[v]) for v in by_name])
    ascending = np.argsort(table.row_weights)  # So that their sums round alike in any order of the rows.
    codes, weights = table.codes[by_name].take(ascending, axis=1), table.row_weights[ascending]
    codes[n_states == 1] = 0
    cells = (codes + np.uint16(1)).astype(np.uint8 if n_states.max() < 256 else np.uint16)  # MISSING wraps round to 0.
    firsts, totals = merge_rows(cells, n_states + 1, weights)
    distinct = np.ascontiguousarray(codes.take(firsts, axis=1).T)
    # Rows with the same holes come side by side, and so share their plans.
    keys = np.hstack([np.packbits(distinct == MISSING, axis=1), distinct])
    order = np.argsort(keys.view(f"V{keys[0].nbytes}")[:, 0])
    rows, totals = distinct[order], totals[order]

    parts = next((m for m in (1, 2) if are_whole(m * weights)), 0)
    repeats = np.ceil(np.minimum(totals * (parts or 1 / min(1, weights.mean())), 2**20)).astype(int)
    most = 2 * _LAST_DRAWS * len(rows) + _SPARE_ROWS
    while most_completions(n_states, rows, _LAST_DRAWS * repeats).sum() > most:
        repeats = np.minimum(repeats, repeats.max() // 2)
    blank = np.einsum("i,ij->j", totals, rows == MISSING) / totals.sum()
    return Sample(variables, rows, totals, repeats, parts, n_states, blank, n_threads)


def explore(
    sample: Sample,
    max_parents: int | None,
    kinds: list[StateKinds] | None,
    is_greedy: bool,
    seed: int,
    report: Callable[[int], Any],
) -> tuple[Completed, Grouping | None]:
    """Completions for the last search. If the variables' `kinds` are given, the rounds group their states.

    They come from a free network, since one that lacks an arc would fill holes badly. So the rounds use the default
    score, and no constraint but the limit on parents.
    """
    n, observed, grouping = len(sample.n_states), 1 - sample.blank.mean(), None
    is_greedy = is_greedy or (kinds is not None and observed > _NEARLY_COMPLETE)
    arcs = none = np.zeros((n, n), np.bool_)
    completed = Completed(np.where(sample.rows == MISSING, 0, sample.rows), sample.weights, np.arange(len(sample.rows)))
    table, rule = sample.table(completed, without_guesses=True), make_rule("bds", "auto")
    most_cells = min(most_cells_for(table) if max_parents is None else np.inf, _MOST_TABLE_CELLS)
    most_parents = n - 1 if max_parents is None else max_parents
    limits = Constraints(~np.eye(n, dtype=np.bool_), none, most_parents, none, most_cells, sample.n_states)
    # Leaving rows out biases a family unless what decides its holes is among its parents, and not its children.
    opening_limits = limits._replace(free=limits.free & (sample.blank < sample.blank[:, None] + _MORE_BLANK))
    problem = Problem(sample.variables, table, rule, opening_limits, pair_log_priors("sparse", n)[1], none)
    network = _fitted(problem, arcs, grouping)
    for step in range(N_ROUNDS):
        opening = step < _N_OPENING
        completed = sample.complete(network, _DRAWS, [seed, step], 1 if opening else observed**-2)
        table = sample.table(completed, without_guesses=opening)
        plan: Plan = Climbing(GREEDY, 0, 0) if opening or is_greedy else Ordering(0, np.inf, seed + step)
        problem = problem._replace(table=table, constraints=opening_limits if opening else limits._replace(start=arcs))
        if kinds and step == _GROUPING_ROUND:
            grouping = find_groups(problem, plan, kinds, sample.n_threads, is_draft=True)
            arcs = grouping.arcs
        else:
            searched = grouped(problem, grouping.group_of) if grouping else problem
            arcs = searched.solve(plan, n_threads=sample.n_threads).arcs
        network = _fitted(problem._replace(table=_at_full_weight(table, sample)), arcs, grouping)
        report(1)
    return sample.complete(network, _LAST_DRAWS, [seed, step + 1], observed), grouping


def _at_full_weight(table: Table, sample: Sample) -> Table:
    return table._replace(weights=table.weights * (sample.weights.sum() / table.weights.sum()))


def _fitted(problem: Problem, arcs: np.ndarray, grouping: Grouping | None) -> Network:
    parents = [np.flatnonzero(row).tolist() for row in arcs]
    return _network(problem.table, problem.rule, parents, grouping.group_of if grouping else None)


def _network(table: Table, rule: Rule, parents: list[list[int]], group_of: list[np.ndarray] | None) -> Network:
    """With `group_of`, a group depends on the parents' groups, and a state on its own group alone."""
    if group_of is None:
        means = posterior_means(table, rule, enumerate(parents))
    else:
        means = posterior_means(grouped_table(table, group_of), rule, enumerate(parents))
        for v, counts in enumerate(_state_counts(table)):
            family = [group_of[u] for u in [*parents[v], v]]
            within = (counts + 0.5) / np.bincount(group_of[v], counts + 0.5)[group_of[v]]
            means[v] = means[v].reshape([own.max() + 1 for own in family])[np.ix_(*family)] * within
    return new_network(table.n_states.tolist(), parents).with_tables(np.concatenate(means, axis=None))


def settle(
    sample: Sample,
    completed: Completed,
    rule: Rule,
    parents: list[list[int]],
    group_of: list[np.ndarray] | None,
    seed: int,
) -> Table:
    """The rows that a fixed graph's tables come from: by EM, until no state's share moves by more than chance would."""
    table, total = _at_full_weight(sample.table(completed), sample), sample.weights.sum()
    chance = np.sqrt(((sample.weights / total / (_LAST_DRAWS * sample.repeats)) ** 2).sum())
    tolerance = max(chance, 0.01 / np.sqrt(sample.repeats.sum()))
    after = np.concatenate(_state_counts(table)) / table.weights.sum()
    for _ in range(_MOST_SETTLING):
        table = sample.table(sample.complete(_network(table, rule, parents, group_of), _LAST_DRAWS, [seed]))
        before, after = after, np.concatenate(_state_counts(table)) / table.weights.sum()
        if np.abs(after - before).max() <= tolerance:
            break
    return table


def _state_counts(table: Table) -> list[np.ndarray]:
    return [np.bincount(table.codes[v], table.weights, r) for v, r in enumerate(table.n_states)]
