"""Visits the subsets, each after all of its own subsets, and scores the families whose parents and child it is.

A subset gives two kinds of sums. As the parents of later families, it gives sums over configurations, which are kept.
With any one of its variables as the child, it gives sums over cells, which complete that family's score.

The visits are numbered in binary, with the variable that is added last as the lowest bit. So a subset comes after its
own subsets, and soon after the one whose cells it splits. A task is a *block* of visits with the same high bits. A
stage has the blocks with the same number of high bits set, of which none needs another.

`subset` is an integer with bit v for variable v. `visit` is the same set with its bits in another order: the highest is
for `order[0]`, and the lowest for `order[-1]`. A subset's *cells* are its distinct rows, and *sizes* are the rule's
sample sizes.
"""

from math import inf, log
from typing import NamedTuple

import numpy as np

from ...core.counts import Shape
from ...core.formulas import bic_price
from ...core.priors import BIC, EACH_CELL, Rule, pseudo_count
from ...core.table import Table
from ...jit.kernels import inline, inner, kernel
from ..crew import Crew, end_search, offer, take_tasks
from ..log_bd import log_mean
from .histogram import Histogram, fill_histogram, sum_log_rising, sum_n_log_n
from .partitions import Partitions, count_subset


class Lattice(NamedTuple):
    """What all the threads share."""

    table: Table  # It uses all its rows. Its weights are int64, and have been multiplied by `Histogram.units`.
    rule: Rule
    total_weight: float
    order: np.ndarray  # (variables,) As they are added: those with fewest states last, where most splits are.
    is_wanted: np.ndarray  # (children, subsets) Whether to score the child with the subset as its parents.
    scores: np.ndarray  # (children, subsets)
    q: np.ndarray  # (visits,) The subset's possible cells.
    n_cells: np.ndarray  # (visits,) Its observed ones, which are the observed configurations if it is the parents.
    configuration_sums: np.ndarray  # (visits, children or 1, sizes) See `_sums_of`.
    block_bits: int  # A block has 2 to this power visits.
    blocks: np.ndarray  # (blocks,) Their numbers, stage after stage.
    stage_starts: np.ndarray  # (stages + 1,) Where each stage begins in `blocks`.
    stage: np.ndarray  # (1,) The number of the present stage.


class Visitor(NamedTuple):
    """The lattice, and the working space of one thread."""

    lattice: Lattice
    partitions: Partitions  # Counts the cells of a subset.
    histogram: Histogram  # How many of those cells have each count.
    children: np.ndarray  # (variables,) The children that need sums from the present subset.
    parents_visits: np.ndarray  # (variables,) For each of those, the visit to the subset without it.
    pseudo_counts: np.ndarray  # (variables · sizes + WIDTH,) For each of them, under each sample size.
    sums: np.ndarray  # Like `pseudo_counts`.
    n_scored: np.ndarray  # (1,) Families since the last report.


def depends_on_child(rule: Rule) -> bool:
    """Whether the sums over configurations depend on the child. If a sample size is spread, r·a does not."""
    return rule.formula != BIC and rule.spread == EACH_CELL


@inline
def _sums_of(lattice: Lattice, child: int) -> int:
    """The child's index in `configuration_sums`. All children share index 0, unless `depends_on_child`."""
    return min(child, lattice.configuration_sums.shape[1] - 1)


@inline
def _list_children(visitor: Visitor, visit: int, subset: int) -> int:
    """Fill `children` and `parents_visits`, and return their length. Of children that share sums, one is listed."""
    lattice = visitor.lattice
    n_variables = len(lattice.order)
    n_children = 0
    last_index = -1
    for place in range(n_variables):
        child = lattice.order[place]
        parents = subset & ~(1 << child)
        is_needed = lattice.is_wanted[child, parents]
        if is_needed and parents == subset:  # The child is outside the subset, and needs the configurations' sums.
            is_needed = _sums_of(lattice, child) != last_index
            last_index = _sums_of(lattice, child)
        visitor.children[n_children] = child
        visitor.parents_visits[n_children] = visit & ~(1 << (n_variables - 1 - place))
        n_children += is_needed  # Otherwise the next child overwrites this one.
    return n_children


@inline
def _shape_of(lattice: Lattice, child: int, parents_visit: int) -> Shape:
    """The sizes of a family whose parents have been visited."""
    q = lattice.q[parents_visit]
    return Shape(r=lattice.table.n_states[child], q=q, log_q=log(q), q_observed=lattice.n_cells[parents_visit])


@inline
def _sum_terms(visitor: Visitor, visit: int, n_children: int) -> None:
    """Fill `visitor.sums` from the histogram: over cells for a child in the subset, and else over configurations."""
    rule = visitor.lattice.rule
    n_sizes = len(rule.sizes)
    if rule.formula == BIC:
        total = sum_n_log_n(visitor.histogram)
        for i in range(n_children * n_sizes):
            visitor.sums[i] = total
        return
    for i in range(n_children):
        shape = _shape_of(visitor.lattice, visitor.children[i], visitor.parents_visits[i])
        numerator, denominator = pseudo_count(rule.spread, 1.0, shape)  # For a sample size of 1.
        if visitor.parents_visits[i] == visit:  # A configuration has the pseudo-count r·a.
            numerator *= shape.r
        ratio = numerator / denominator
        for s in range(n_sizes):
            visitor.pseudo_counts[i * n_sizes + s] = rule.sizes[s] * ratio
    sum_log_rising(visitor.histogram, visitor.pseudo_counts, n_children * n_sizes, visitor.sums)


@inner
def _visit(visitor: Visitor, visit: int) -> None:
    """Count a subset, unless no wanted family needs it, and use its sums."""
    lattice = visitor.lattice
    table = lattice.table
    rule = lattice.rule
    n_variables = len(lattice.order)
    subset = 0
    q = 1.0
    for place in range(n_variables):
        is_member = visit >> (n_variables - 1 - place) & 1
        subset |= is_member << lattice.order[place]
        q *= table.n_states[lattice.order[place]] if is_member else 1
    n_children = _list_children(visitor, visit, subset)
    if n_children == 0:
        return
    n_cells = count_subset(visitor.partitions, table, lattice.order, subset)
    lattice.q[visit] = q
    lattice.n_cells[visit] = n_cells
    fill_histogram(visitor.histogram, visitor.partitions.counts[:n_cells])
    _sum_terms(visitor, visit, n_children)

    n_sizes = len(rule.sizes)
    for i in range(n_children):
        child = visitor.children[i]
        parents_visit = visitor.parents_visits[i]
        sums = visitor.sums[i * n_sizes :]
        of_configurations = lattice.configuration_sums[parents_visit, _sums_of(lattice, child)]
        if parents_visit == visit:  # The subset is the parents.
            for s in range(n_sizes):
                of_configurations[s] = sums[s]
            continue
        for s in range(n_sizes):
            sums[s] -= of_configurations[s]
        if table.n_states[child] == 1:
            score = 0.0
        elif rule.formula == BIC:
            score = sums[0] - bic_price(lattice.total_weight, _shape_of(lattice, child, parents_visit))
        else:
            score = log_mean(rule, sums, -inf)  # Over the sample sizes. −∞ asks for the exact value, never a bound.
        lattice.scores[child, subset & ~(1 << child)] = score
        visitor.n_scored[0] += 1


@inline
def _visit_block(visitor: Visitor, crew: Crew, task: int) -> None:
    lattice = visitor.lattice
    block = lattice.blocks[lattice.stage_starts[lattice.stage[0]] + task]
    for visit in range(block << lattice.block_bits, (block + 1) << lattice.block_bits):
        _visit(visitor, visit)


@inline
def _next_stage(visitor: Visitor, crew: Crew) -> None:
    lattice = visitor.lattice
    stage = lattice.stage[0] + 1
    lattice.stage[0] = stage
    if stage + 1 < len(lattice.stage_starts):
        offer(crew, lattice.stage_starts[stage + 1] - lattice.stage_starts[stage])
    else:
        end_search(crew)


@kernel
def score_subsets(visitor: Visitor, crew: Crew) -> int:
    """One thread's share of the visits. The first stage has one task, which the caller offers."""
    return take_tasks(visitor, crew, _visit_block, _next_stage)
