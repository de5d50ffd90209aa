"""One family at a time: its score, or its counts and the parts of its score."""

from typing import NamedTuple

import numpy as np

from ..jit.kernels import kernel
from .counts import Counts, Shape, Sorter, count, count_small, new_counts, new_sorter, own_rows
from .formulas import log_evidence, log_expected_entropy, score, terms_for
from .priors import MAXIMUM_ENTROPY, Rule
from .table import Table
from .terms import LOG_A, A, Terms, new_terms


class Scorer(NamedTuple):
    """The data, the rule and the working space that one thread needs to score families."""

    table: Table
    rule: Rule
    sorter: Sorter
    counts: Counts
    terms: Terms  # The cache of lnΓ and ψ values.


class Parts(NamedTuple):
    """A counted family, and the parts of its score under each of the rule's sample sizes."""

    shape: Shape
    counts: Counts
    rows: np.ndarray  # (non-empty cells,) One row of the table from each.
    # The pseudo-count of a cell, and its log, which holds even where `a` underflows.
    a: np.ndarray  # (sizes,)
    log_a: np.ndarray  # (sizes,)
    log_evidence: np.ndarray  # (sizes,)
    log_expected_entropy: np.ndarray  # (sizes,)


class _BySize(NamedTuple):
    """The fields of `Parts` that have a value for each sample size."""

    a: np.ndarray
    log_a: np.ndarray
    log_evidence: np.ndarray
    log_expected_entropy: np.ndarray


def new_scorer(table: Table, rule: Rule) -> Scorer:
    return Scorer(table=table, rule=rule, sorter=new_sorter(table), counts=new_counts(table), terms=new_terms(rule))


@kernel
def score_family(scorer: Scorer, child: int, parents: np.ndarray) -> float:
    """The local score of a child with these parents."""
    table = own_rows(scorer.table, child, scorer.sorter)
    shape = count_small(table, child, parents, scorer.sorter, scorer.counts)
    return score(scorer.rule, scorer.counts, shape, scorer.terms)


def take_apart(table: Table, rule: Rule, child: int, parents: np.ndarray) -> Parts:
    """Count a family, and work out the parts of its score. The arrays are copies, cut to the length in use."""
    scorer = new_scorer(table, rule._replace(formula=MAXIMUM_ENTROPY))  # Its cache then has room for the entropy's ψ.
    by_size = _BySize._make(np.empty(len(rule.sizes)) for _ in _BySize._fields)
    shape = _take_apart(scorer, child, parents, by_size)
    n_jk, n_j, starts = scorer.counts
    n_cells = starts[shape.q_observed]
    counts = Counts(
        n_jk=n_jk[:n_cells].copy(),
        n_j=n_j[: shape.q_observed].copy(),
        starts=starts[: shape.q_observed + 1].copy(),
    )
    return Parts(shape=shape, counts=counts, rows=scorer.sorter.spare[:n_cells].copy(), **by_size._asdict())


@kernel
def _take_apart(scorer: Scorer, child: int, parents: np.ndarray, by_size: _BySize) -> Shape:
    """Fill `scorer.counts` and `by_size`, and put one row from each cell in `scorer.sorter.spare`."""
    rule = scorer.rule
    sorter = scorer.sorter
    counts = scorer.counts
    table = own_rows(scorer.table, child, sorter)
    shape = count(table, child, parents, sorter, counts)
    # `starts` ends with the number of non-empty cells. The rows of cell c begin at `edges[c]` in `order`.
    for c in range(counts.starts[shape.q_observed]):
        sorter.spare[c] = table.rows[sorter.order[sorter.edges[c]]]
    for s in range(len(rule.sizes)):
        cell, configuration = terms_for(rule, s, shape, scorer.terms)  # The cache entries for a and r·a.
        by_size.a[s] = cell[A]
        by_size.log_a[s] = cell[LOG_A]
        by_size.log_evidence[s] = log_evidence(counts, 0, shape.q_observed, shape.r, cell, configuration)
        by_size.log_expected_entropy[s] = log_expected_entropy(counts, shape, rule.spread, cell, configuration)
    return shape
