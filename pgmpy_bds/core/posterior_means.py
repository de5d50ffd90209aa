"""Conditional probability tables: the posterior means p_jk, averaged over a rule's sample sizes by their evidence."""

from collections.abc import Iterable, Sequence
from math import exp, inf, prod

import numpy as np

from ..jit.kernels import kernel, signed
from .counts import count, own_rows
from .family import Scorer, new_scorer
from .formulas import log_evidence, terms_for
from .priors import Rule
from .table import Table
from .terms import A


def posterior_means(table: Table, rule: Rule, families: Iterable[tuple[int, Sequence[int]]]) -> list[np.ndarray]:
    """For each child and its parents a (q, r) table, the last parent varying fastest. An unobserved line is uniform."""
    scorer = new_scorer(table, rule)
    n_states = table.n_states.tolist()
    a = np.empty(len(rule.sizes))
    posterior = np.empty(len(rule.sizes))
    tables = []
    for child, parents in families:
        q = prod(n_states[parent] for parent in parents)
        means = np.full((q, n_states[child]), 1 / n_states[child])
        _fill(scorer, child, np.array(parents, np.int64), a, posterior, means)
        tables.append(means)
    return tables


@kernel
def _fill(
    scorer: Scorer, child: int, parents: np.ndarray, a: np.ndarray, posterior: np.ndarray, means: np.ndarray
) -> None:
    """Set the observed lines of `means`, (q, r). `a` and `posterior`, (sample sizes,), are working space."""
    rule = scorer.rule
    sorter = scorer.sorter
    counts = scorer.counts
    table = own_rows(scorer.table, child, sorter)
    shape = count(table, child, parents, sorter, counts)

    # The posterior of each sample size is `posterior[s] / total`.
    peak = -inf
    for s in range(len(a)):
        cell, configuration = terms_for(rule, s, shape, scorer.terms)  # The cache entries for a and r·a.
        a[s] = cell[A]
        evidence = log_evidence(counts, signed(0), shape.q_observed, shape.r, cell, configuration)
        posterior[s] = rule.log_weights[s] + evidence
        peak = max(peak, posterior[s])
    total = 0.0
    for s in range(len(a)):
        posterior[s] = exp(posterior[s] - peak)
        total += posterior[s]

    for j in range(shape.q_observed):
        # The mean of (a + n_jk) / (r·a + n_j) over the sample sizes is if_empty + per_row · n_jk.
        if_empty = 0.0
        per_row = 0.0
        for s in range(len(a)):
            share = posterior[s] / total / (shape.r * a[s] + counts.n_j[j])
            if_empty += share * a[s]
            per_row += share
        # Configuration j has the cells from `starts[j]` on, and cell c the sorted rows from `edges[c]` on. Any one of
        # those rows tells the parents' states.
        first_row = table.rows[sorter.order[sorter.edges[counts.starts[j]]]]
        line = 0  # The configuration's place among all q.
        for parent in parents:
            line = line * table.n_states[parent] + table.codes[parent, first_row]
        for k in range(shape.r):
            means[line, k] = if_empty
        for c in range(counts.starts[j], counts.starts[j + 1]):
            row = table.rows[sorter.order[sorter.edges[c]]]
            means[line, table.codes[child, row]] += per_row * counts.n_jk[c]
