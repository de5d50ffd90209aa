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
    terms: Terms


class Parts(NamedTuple):
    """A counted family, and the parts of its score under each of the rule's sample sizes."""

    shape: Shape
    counts: Counts
    rows: np.ndarray  # (non-empty cells,) One row of the table from each.
    a: np.ndarray  # (sizes,)
    log_a: np.ndarray  # (sizes,)
    log_evidence: np.ndarray  # (sizes,)
    log_expected_entropy: np.ndarray  # (sizes,)


def new_scorer(table: Table, rule: Rule) -> Scorer:
    return Scorer(table, rule, new_sorter(table), new_counts(table), new_terms(rule))


@kernel
def score_family(scorer: Scorer, child: int, parents: np.ndarray) -> float:
    table, rule, sorter, counts, terms = scorer
    return score(rule, counts, count_small(own_rows(table, child, sorter), child, parents, sorter, counts), terms)


def take_apart(table: Table, rule: Rule, child: int, parents: np.ndarray) -> Parts:
    scorer = new_scorer(table, rule._replace(formula=MAXIMUM_ENTROPY))
    values = np.empty((4, len(rule.sizes)))
    shape = _take_apart(scorer, child, parents, values)
    n_jk, n_j, starts = scorer.counts
    starts = starts[: shape.q_observed + 1].copy()
    counts = Counts(n_jk[: starts[-1]].copy(), n_j[: shape.q_observed].copy(), starts)
    return Parts(shape, counts, scorer.sorter.spare[: starts[-1]].copy(), *values)


@kernel
def _take_apart(scorer: Scorer, child: int, parents: np.ndarray, values: np.ndarray) -> Shape:
    table, rule, sorter, counts, terms = scorer
    table = own_rows(table, child, sorter)
    shape = count(table, child, parents, sorter, counts)
    for c in range(counts.starts[shape.q_observed]):
        sorter.spare[c] = table.rows[sorter.order[sorter.edges[c]]]
    for s in range(len(rule.sizes)):
        cell, configuration = terms_for(rule, s, shape, terms)
        values[0, s], values[1, s] = cell[A], cell[LOG_A]
        values[2, s] = log_evidence(counts, 0, shape.q_observed, shape.r, cell, configuration)
        values[3, s] = log_expected_entropy(counts, shape, rule.spread, cell, configuration)
    return shape
