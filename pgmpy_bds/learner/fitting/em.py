"""Structural EM (Friedman, 1998): complete the rows from a network, learn a network from them, and again.

A completion agrees with the network that drew it. So that network's arcs look stronger than they are, other arcs look
weaker, and plain EM keeps its first guess. Three stages counter that:

1. In the opening rounds, if EM filled in a row's value of X, that row is not counted when X's parents are scored.
2. In the growing rounds each row counts for more, so that arcs which the filling has weakened can get in.
3. In the last search each row counts for less, so that arcs which only the filling supports drop out.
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
from ...search.grouping import Grouping, StateKinds, find_groups, grouped_table
from ...search.hill_climb.plan import GREEDY, Climbing
from ...search.order.plan import Ordering
from ...search.problem import Problem, most_cells_for, order_by_name
from .table import CodedTable

_N_OPENING = 3  # The opening rounds.
N_ROUNDS = 7  # Those after the opening are the growing rounds.
_GROUPING_ROUND = _N_OPENING - 1  # The holes are well filled by then, and the rows still have their true weight.
_NEARLY_COMPLETE = 0.96  # With a larger share of the cells observed, rounds on groups use only hill climbing.
_DRAWS = 3  # Completions of a row in a round.
_LAST_DRAWS = 6  # The same for the last search and the tables.
_LEAST_SCALE, _MOST_SCALE = 0.5, 2.0  # How far a stage may change a row's weight.
_MOST_TABLE_CELLS = 2**18  # In a table of a network that only draws completions.
_MORE_BLANK = 0.1  # At first no variable is the parent of one whose share of holes is smaller by this much.
_MOST_REPEATS = 2**20  # A row that was seen more often gets no more draws.
_SPARE_ROWS = 20_000  # Completions that repeated rows may add, however few the distinct rows are.
_WITHIN_GROUP_PRIOR = 0.5  # Jeffreys' pseudo-count, for a state's share of its group.
_ROWS_AT_A_TIME = 2048  # So many rows stay in the cache while they are transposed, which is several times as quick.
_MOST_SETTLING = 50  # Rounds of EM on a fixed graph.
_NEGLIGIBLE_MOVE = 0.01  # In units of 1 / √rows, which bounds the standard error of a share.


class Completed(NamedTuple):
    """Complete rows, each of which stands for a part of one row of a `Sample`."""

    rows: np.ndarray  # (completions, variables)
    weights: np.ndarray  # (completions,)
    origins: np.ndarray  # (completions,) The row of the sample that each one completes.


class Sample(NamedTuple):
    """Distinct rows with holes, in an order that does not depend on the table's."""

    variables: list[Hashable]
    rows: np.ndarray  # (rows, variables)
    weights: np.ndarray  # (rows,)
    repeats: np.ndarray  # (rows,) Each row is drawn as often as so many single rows would be.
    parts: int  # Each weight is a multiple of 1 / parts: 1 if all are whole, 2 for a resample's halves, 0 if neither.
    n_states: np.ndarray  # (variables,)
    blank: np.ndarray  # (variables,) The share of its cells that are missing.
    n_threads: int

    def complete(self, network: Network, n_draws: int, seed: Sequence[int], scale: float = 1.0) -> Completed:
        """Draw each row's holes `n_draws` times. Together, its completions have about `scale` times its weight."""
        # Distinct completions, and how many draws gave each.
        drawn = complete(network, self.rows, n_draws * self.repeats, seed, n_threads=self.n_threads)
        weights = drawn.counts * (self.weights / self.repeats)[drawn.origins]
        # The searches count fastest if all weights are simple fractions, so both factors are rounded to such.
        if self.parts:
            weights = np.rint(weights * self.parts) / self.parts
        scale = min(max(scale, _LEAST_SCALE), _MOST_SCALE)
        share_of_a_draw = float(Fraction(scale / n_draws).limit_denominator(2 * n_draws))
        return Completed(rows=drawn.rows, weights=weights * share_of_a_draw, origins=drawn.origins)

    def table(self, completed: Completed, without_guesses: bool = False) -> Table:
        """The completions as the searches read them.

        Under `without_guesses`, each filled cell is marked as if an experiment had set it. Its row then does not count
        in that variable's own family.
        """
        n_variables = len(self.n_states)
        with_holes = np.flatnonzero(self.blank) if without_guesses else np.empty(0, np.intp)
        # For each variable, the extra line of `codes` that marks its filled cells, or −1.
        flags = np.full(n_variables, -1)
        flags[with_holes] = n_variables + np.arange(len(with_holes))
        codes = np.empty((n_variables + len(with_holes), len(completed.rows)), np.uint16)
        for first in range(0, len(completed.rows), _ROWS_AT_A_TIME):
            block = slice(first, first + _ROWS_AT_A_TIME)
            codes[:n_variables, block] = completed.rows[block].T
            if without_guesses:
                is_hole = self.rows.take(completed.origins[block], axis=0) == MISSING
                codes[n_variables:, block] = is_hole.T[with_holes]
        return Table(
            codes=codes,
            n_states=self.n_states,
            flags=flags,
            rows=np.arange(len(completed.rows), dtype=np.uint32),
            weights=completed.weights,
        )


def new_sample(table: CodedTable, n_threads: int) -> Sample:
    """The table's distinct rows, with the variables in the order of their names."""
    by_name = order_by_name(table.variables)
    n_states = np.array([len(table.states[v]) for v in by_name])
    ascending = np.argsort(table.row_weights)  # So that their sums round alike in any order of the rows.
    weights = table.row_weights[ascending]
    codes = table.codes[by_name].take(ascending, axis=1)
    codes[n_states == 1] = 0  # A hole can only be the one state.
    rows, totals = _distinct_rows(codes, n_states, weights)

    parts = next((parts for parts in (1, 2) if are_whole(parts * weights)), 0)
    rows_a_unit = parts or 1 / min(1, weights.mean())  # How many rows a weight of 1 stands for.
    return Sample(
        variables=[table.variables[v] for v in by_name],
        rows=rows,
        weights=totals,
        repeats=_repeats(rows, n_states, totals * rows_a_unit),
        parts=parts,
        n_states=n_states,
        blank=np.einsum("i,ij->j", totals, rows == MISSING) / totals.sum(),
        n_threads=n_threads,
    )


def _distinct_rows(codes: np.ndarray, n_states: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The distinct rows of `codes`, (variables, rows), as (rows, variables), and the total weight of each.

    They are sorted so that rows with the same holes come side by side, and so share the plan by which they are drawn.
    """
    cell_type = np.uint8 if n_states.max() <= np.iinfo(np.uint8).max else np.uint16
    cells = (codes + np.uint16(1)).astype(cell_type)  # MISSING wraps round to 0.
    firsts, totals = merge_rows(cells, n_states + 1, weights)
    distinct = np.ascontiguousarray(codes.take(firsts, axis=1).T)
    keys = np.hstack([np.packbits(distinct == MISSING, axis=1), distinct])
    # Each row's key as one string of bytes, which sorts as a whole.
    keys_as_bytes = keys.view(f"V{keys[0].nbytes}")[:, 0]
    order = np.argsort(keys_as_bytes)
    return distinct[order], totals[order]


def _repeats(rows: np.ndarray, n_states: np.ndarray, times_seen: np.ndarray) -> np.ndarray:
    """How often each row was seen. The largest numbers are halved until the completions cannot be too many."""
    repeats = np.ceil(np.minimum(times_seen, _MOST_REPEATS)).astype(int)
    # Twice what the distinct rows would get if none were repeated, and the spare ones.
    most_rows = 2 * _LAST_DRAWS * len(rows) + _SPARE_ROWS
    while most_completions(n_states, rows, _LAST_DRAWS * repeats).sum() > most_rows:
        repeats = np.minimum(repeats, repeats.max() // 2)
    return np.asarray(repeats)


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
    observed_share = 1 - sample.blank.mean()
    is_greedy = is_greedy or (kinds is not None and observed_share > _NEARLY_COMPLETE)
    problem = _first_problem(sample, max_parents)
    limits = problem.constraints
    # Leaving rows out biases a family unless what decides its holes is among its parents, and not its children.
    is_about_as_complete = sample.blank < sample.blank[:, None] + _MORE_BLANK  # [child, parent]
    opening_limits = limits._replace(free=limits.free & is_about_as_complete)

    arcs = limits.start
    grouping = None
    network = _fitted(problem.table, problem.rule, arcs, grouping)
    for step in range(N_ROUNDS):
        is_opening = step < _N_OPENING
        # Two given cells are both observed in about observed_share² of the rows.
        scale = 1 if is_opening else observed_share**-2
        completed = sample.complete(network, _DRAWS, [seed, step], scale)
        table = sample.table(completed, without_guesses=is_opening)
        if not is_opening:  # Before that, the marks of the holes keep nearly all rows distinct.
            table = table.merged()
        constraints = opening_limits if is_opening else limits._replace(start=arcs)
        problem = problem._replace(table=table, constraints=constraints)
        # Hill climbing with no restarts (and so any seed), or the order search with no restarts and no time limit.
        plan: Plan = Climbing(GREEDY, 0, 0) if is_opening or is_greedy else Ordering(0, np.inf, seed + step)
        if kinds and step == _GROUPING_ROUND:
            # A draft gets one round of grouping in place of two.
            grouping = find_groups(problem, plan, kinds, sample.n_threads, is_draft=True)
            arcs = grouping.arcs
        else:
            searched = grouped_table(table, grouping.group_of).merged() if grouping else table
            arcs = problem._replace(table=searched).solve(plan, n_threads=sample.n_threads).arcs
        network = _fitted(_at_full_weight(table, sample), problem.rule, arcs, grouping)
        report(1)
    return sample.complete(network, _LAST_DRAWS, [seed, N_ROUNDS], observed_share), grouping


def _first_problem(sample: Sample, max_parents: int | None) -> Problem:
    """A free search under the default score. Its rows have each hole filled with the first state, and marked so."""
    n_variables = len(sample.n_states)
    filled = np.where(sample.rows == MISSING, 0, sample.rows)
    completed = Completed(rows=filled, weights=sample.weights, origins=np.arange(len(filled)))
    table = sample.table(completed, without_guesses=True)
    most_cells = most_cells_for(table) if max_parents is None else np.inf
    no_arcs = np.zeros((n_variables, n_variables), np.bool_)
    limits = Constraints(
        free=~np.eye(n_variables, dtype=np.bool_),
        required=no_arcs,
        max_parents=n_variables - 1 if max_parents is None else max_parents,
        start=no_arcs,
        most_cells=min(most_cells, _MOST_TABLE_CELLS),
        n_states=sample.n_states,
    )
    _, log_arc = pair_log_priors("sparse", n_variables)  # What an arc adds to the graph's log prior.
    rule = make_rule("bds", "auto")
    return Problem(
        variables=sample.variables, table=table, rule=rule, constraints=limits, log_arc=log_arc, known=no_arcs
    )


def _at_full_weight(table: Table, sample: Sample) -> Table:
    """The completions, scaled back to the weight of the sample."""
    return table._replace(weights=table.weights * (sample.weights.sum() / table.weights.sum()))


def _fitted(table: Table, rule: Rule, arcs: np.ndarray, grouping: Grouping | None) -> Network:
    """`plain_network`, for a matrix of arcs that is indexed [child, parent]."""
    parents = [np.flatnonzero(row).tolist() for row in arcs]
    return plain_network(table, rule, parents, grouping.group_of if grouping else None)


def plain_network(table: Table, rule: Rule, parents: list[list[int]], group_of: list[np.ndarray] | None) -> Network:
    """The network of posterior means from which holes are drawn.

    With `group_of`, a variable's group depends on its parents' groups, and its state on its own group alone.
    """
    if group_of is None:
        means = posterior_means(table, rule, enumerate(parents))
    else:
        means = posterior_means(grouped_table(table, group_of), rule, enumerate(parents))
        for v, counts in enumerate(_state_counts(table)):
            family_groups = [group_of[member] for member in [*parents[v], v]]
            by_group = means[v].reshape([own.max() + 1 for own in family_groups])
            mass = counts + _WITHIN_GROUP_PRIOR
            share_of_group = mass / np.bincount(group_of[v], mass)[group_of[v]]
            # From an axis of groups for each member to one of its states.
            means[v] = by_group[np.ix_(*family_groups)] * share_of_group
    return new_network(table.n_states.tolist(), parents).with_tables(np.concatenate(means, axis=None))


def single_completions(sample: Sample, completed: Completed, seed: int) -> Table:
    """One completion for each row, at its full weight, drawn in proportion to the completions' weights.

    A row's completions are laid end to end, and one is drawn at every step of one row's weight, from a random start.
    """
    origins = completed.origins
    # (completions,) What one draw weighs: one repeat of its row, and at most 1.
    steps = np.minimum(sample.weights / sample.repeats, 1.0)[origins]
    shifts = np.random.default_rng(seed).random(len(sample.rows))[origins]
    weights = _at_full_weight(sample.table(completed), sample).weights
    lengths = weights / steps
    ends = lengths.cumsum() + shifts
    n_drawn = np.floor(ends) - np.floor(ends - lengths)  # How many whole numbers lie in each completion's stretch.
    return sample.table(completed).reweighted(n_drawn * steps)


def settle(
    sample: Sample,
    completed: Completed,
    network_of: Callable[[Table], Network],
    seed: int,
    first: Network | None = None,
) -> Table:
    """The rows that a fixed graph's tables come from: by EM, until no state's share moves by more than chance would.

    `network_of` fits the graph to complete rows. If that is slow, `first` is a fit that is at hand for the first round.
    """
    # (rows,) Of the total weight.
    share_of_a_draw = sample.weights / sample.weights.sum() / (_LAST_DRAWS * sample.repeats)
    # A row's draws are shared out in proportion, so only about one of them is left to chance.
    by_chance = np.sqrt((share_of_a_draw**2).sum())
    tolerance = max(by_chance, _NEGLIGIBLE_MOVE / np.sqrt(sample.repeats.sum()))

    table = _at_full_weight(sample.table(completed).merged(), sample)
    shares = _state_shares(table)
    for _ in range(_MOST_SETTLING):
        table = sample.table(sample.complete(first or network_of(table), _LAST_DRAWS, [seed])).merged()
        earlier_shares = shares
        shares = _state_shares(table)
        # Later rounds repeat one seed, but the first has other draws than `completed`, and so moves further by chance.
        if np.abs(shares - earlier_shares).max() <= (2 * tolerance if first else tolerance):
            break
        first = None
    return table


def _state_counts(table: Table) -> list[np.ndarray]:
    """For each variable, the weight of each state."""
    return [np.bincount(table.codes[v], table.weights, n_states) for v, n_states in enumerate(table.n_states)]


def _state_shares(table: Table) -> np.ndarray:
    """The share of every state of every variable, in one array."""
    return np.asarray(np.concatenate(_state_counts(table)) / table.weights.sum())
