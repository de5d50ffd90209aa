"""The tables of a learned graph, and the counts that tell how well the rows support each of its arcs."""

from collections.abc import Hashable
from functools import partial
from typing import Any

import numpy as np

from ...core.posterior_means import posterior_means
from ...core.priors import Rule
from ...core.table import Table
from ...inference.network import Network, new_network
from ...jit.ahead import compile_notice
from ...parameters import DirichletEstimator, check_table_sizes
from ...scores.classes import DirichletScore
from ...scores.priors import make_rule
from ..model import Parts, positions
from . import em
from .pipeline import Learned, complete_rows, smoother_of
from .smoothing import Smoother

Tables = dict[Hashable, np.ndarray]  # For each variable, q × r.


def check_sizes(learned: Learned) -> None:
    """Raise `TableTooLarge` if one of the graph's tables would be."""
    check_table_sizes(learned.table.named_states, learned.parents, DirichletEstimator().max_cells)


def estimate_tables(learned: Learned, rule: Rule | None = None) -> Parts:
    """Smooth tables if states are grouped or the graph is refined. Otherwise posterior means under `rule`.

    That is by default the score's prior, or the default score's if it has none.
    """
    check_sizes(learned)
    rule = rule or _prior_of(learned.score)
    with compile_notice(learned.settings.search.show_progress):
        if learned.completions:
            tables = _tables_by_em(learned, rule, *learned.completions)
        elif learned.refinement:
            tables = _smooth_tables(learned, learned.refinement.smoother, learned.solution.variables)
        else:
            tables = _tables_of(learned, rule, complete_rows(learned), learned.table.variables)
    transposed = {name: table.T for name, table in tables.items()}
    return Parts(states=learned.table.named_states, parents=learned.parents, tables=transposed)


def _prior_of(score: Any) -> Rule:
    return score.arrays.rule if isinstance(score, DirichletScore) else make_rule("bds", "auto")


def _tables_of(learned: Learned, rule: Rule, rows: Table, variables: list[Hashable]) -> Tables:
    """The tables from complete rows, whose columns are `variables`."""
    if learned.group_of or learned.refinement:
        smoother = smoother_of(learned.table, rows, variables, learned.group_of, learned.settings)
        return _smooth_tables(learned, smoother, variables)
    means = posterior_means(rows, rule, enumerate(positions(variables, learned.parents)))
    return dict(zip(variables, means, strict=True))


def _smooth_tables(learned: Learned, smoother: Smoother, variables: list[Hashable]) -> Tables:
    return dict(zip(variables, smoother.tables(positions(variables, learned.parents)), strict=True))


def _tables_by_em(learned: Learned, rule: Rule, sample: em.Sample, completed: em.Completed) -> Tables:
    """Complete the rows under the graph until they settle, and take the tables from them.

    A refined graph has families that are too large for plain tables, so its smooth tables complete the rows.
    """
    variables = sample.variables
    parents = positions(variables, learned.parents)

    def as_network(tables: Tables) -> Network:
        probabilities = np.concatenate([tables[name] for name in variables], axis=None)
        return new_network(sample.n_states.tolist(), parents).with_tables(probabilities)

    def smooth_network(rows: Table) -> Network:
        return as_network(_tables_of(learned, rule, rows, variables))

    if learned.refinement:
        first = as_network(_smooth_tables(learned, learned.refinement.smoother, learned.solution.variables))
        rows = em.settle(sample, completed, smooth_network, learned.settings.seed, first)
    else:
        group_of = [learned.group_of[name] for name in variables] if learned.group_of else None
        plain_network = partial(em.plain_network, rule=rule, parents=parents, group_of=group_of)
        rows = em.settle(sample, completed, plain_network, learned.settings.seed)
    return _tables_of(learned, rule, rows, variables)
