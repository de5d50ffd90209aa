"""The probability tables of a learned graph.

`learned.completions` is None for a table without holes. Otherwise it holds EM's distinct rows with their holes (a
`Sample`), and their completions. `learned.refinement` is None unless the graph was refined, and its `smoother` has the
families that refining fitted. `positions` gives each variable's parents as places among the variables.
"""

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
from ..loglinear import one_thread
from ..model import Parts, positions
from . import em
from .pipeline import Learned, complete_rows, smoother_of
from .smoothing import Smoother

Tables = dict[Hashable, np.ndarray]  # For each variable, q × r.

# A family keeps the table that refining fitted if its members' shares of holes sum to less than this. How so few holes
# are filled moves a table far less than chance does.
_NEGLIGIBLE_HOLES = 0.05


def check_sizes(learned: Learned) -> None:
    """Raise `TableTooLarge` if one of the graph's tables would be."""
    check_table_sizes(learned.table.named_states, learned.parents, DirichletEstimator().max_cells)


def estimate_tables(learned: Learned, rule: Rule | None = None) -> Parts:
    """The graph with its tables, which are smooth if states are grouped or the graph is refined, and otherwise plain.

    A *plain* table holds posterior means under `rule`. That is by default the score's prior, or the default score's if
    it has none.
    """
    check_sizes(learned)
    rule = rule or _prior_of(learned.score)
    with compile_notice(learned.settings.search.show_progress):  # It tells the user if compiling takes long.
        if learned.completions and learned.refinement:
            tables = _refined_tables_by_em(learned, rule, learned.refinement.smoother, *learned.completions)
        elif learned.completions:
            tables = _tables_by_em(learned, rule, *learned.completions)
        elif learned.refinement:
            tables = _smooth_tables(learned, learned.refinement.smoother, learned.solution.variables)
        else:
            tables = _tables_of(learned, rule, complete_rows(learned), learned.table.variables)
    transposed = {name: table.T for name, table in tables.items()}  # r × q, as pgmpy has them.
    return Parts(states=learned.table.named_states, parents=learned.parents, tables=transposed)


def _prior_of(score: Any) -> Rule:
    """The score's own prior. A score without one, such as BIC, gets the default score's."""
    return score.arrays.rule if isinstance(score, DirichletScore) else make_rule("bds", "auto")


def _tables_of(
    learned: Learned, rule: Rule, rows: Table, variables: list[Hashable], known: Tables | None = None
) -> Tables:
    """The tables from complete rows, whose columns are `variables`. Smooth ones that are `known` are not fitted."""
    if learned.group_of or learned.refinement:
        smoother = smoother_of(learned.table, rows, variables, learned.group_of, learned.settings)
        return _smooth_tables(learned, smoother, variables, known)
    means = posterior_means(rows, rule, enumerate(positions(variables, learned.parents)))
    return dict(zip(variables, means, strict=True))


def _smooth_tables(
    learned: Learned, smoother: Smoother, variables: list[Hashable], known: Tables | None = None
) -> Tables:
    """The `known` tables, and the smoother's for the other variables. Its columns are `variables`."""
    tables = dict(known or {})
    with one_thread():  # For linear algebra, whose threads only compete on small matrices.
        for child, parents in enumerate(positions(variables, learned.parents)):
            if variables[child] not in tables:
                tables[variables[child]] = smoother.probabilities(child, parents)
    return tables


def _tables_by_em(learned: Learned, rule: Rule, sample: em.Sample, completed: em.Completed) -> Tables:
    """Complete the rows under the graph's plain tables until they settle, and take the tables from them."""
    variables = sample.variables
    group_of = [learned.group_of[name] for name in variables] if learned.group_of else None
    network_of = partial(em.plain_network, rule=rule, parents=positions(variables, learned.parents), group_of=group_of)
    rows = em.settle(sample, completed, network_of, learned.settings.seed)
    return _tables_of(learned, rule, rows, variables)


def _refined_tables_by_em(
    learned: Learned, rule: Rule, smoother: Smoother, sample: em.Sample, completed: em.Completed
) -> Tables:
    """Complete the rows under the graph's smooth tables until they settle, and take the tables from them.

    A refined graph has families that are too large for plain tables. The first round uses the tables of `smoother`,
    which refining has fitted. A family with hardly any holes keeps that table.
    """
    variables = sample.variables
    parents = positions(variables, learned.parents)
    first = _smooth_tables(learned, smoother, learned.solution.variables)
    known = {}
    for child, name in enumerate(variables):
        # For each member, the share of its cells that are missing.
        shares_of_holes = sample.blank[[child, *parents[child]]]
        if shares_of_holes.sum() < _NEGLIGIBLE_HOLES:
            known[name] = first[name]
    if len(known) == len(variables):
        return known

    def as_network(tables: Tables) -> Network:
        probabilities = np.concatenate([tables[name] for name in variables], axis=None)
        return new_network(sample.n_states.tolist(), parents).with_tables(probabilities)

    def network_of(rows: Table) -> Network:
        return as_network(_tables_of(learned, rule, rows, variables, known))

    rows = em.settle(sample, completed, network_of, learned.settings.seed, as_network(first))
    return _tables_of(learned, rule, rows, variables, known)
