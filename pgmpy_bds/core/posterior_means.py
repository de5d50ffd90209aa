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
    """For each child and its parents a (q, r) table, the last parent varying fastest. An unobserved row is uniform."""
    scorer, n_states, tables = new_scorer(table, rule), table.n_states.tolist(), []
    a, posterior = np.empty((2, len(rule.sizes)))
    for child, parents in families:
        tables.append(np.full((prod(n_states[v] for v in parents), n_states[child]), 1 / n_states[child]))
        _fill(scorer, child, np.array(parents, np.int64), a, posterior, tables[-1])
    return tables


@kernel
def _fill(
    scorer: Scorer, child: int, parents: np.ndarray, a: np.ndarray, posterior: np.ndarray, means: np.ndarray
) -> None:
    """Set the observed rows of `means`. `a` and `posterior` are working space, with a value for each sample size."""
    rule, sorter, counts = scorer.rule, scorer.sorter, scorer.counts
    table = own_rows(scorer.table, child, sorter)
    shape = count(table, child, parents, sorter, counts)
    peak, total = -inf, 0.0
    for s in range(len(a)):
        cell, configuration = terms_for(rule, s, shape, scorer.terms)
        evidence = log_evidence(counts, signed(0), shape.q_observed, shape.r, cell, configuration)
        a[s], posterior[s] = cell[A], rule.log_weights[s] + evidence
        peak = max(peak, posterior[s])
    for s in range(len(a)):
        posterior[s] = exp(posterior[s] - peak)
        total += posterior[s]
    for j in range(shape.q_observed):
        if_empty = each_row = 0.0  # p_jk = if_empty + each_row · n_jk
        for s in range(len(a)):
            share = posterior[s] / total / (shape.r * a[s] + counts.n_j[j])
            if_empty, each_row = if_empty + share * a[s], each_row + share
        for c in range(counts.starts[j], counts.starts[j + 1]):
            row, at = table.rows[sorter.order[sorter.edges[c]]], 0
            for parent in parents:
                at = at * table.n_states[parent] + table.codes[parent, row]
            for k in range(shape.r if c == counts.starts[j] else 0):
                means[at, k] = if_empty
            means[at, table.codes[child, row]] += each_row * counts.n_jk[c]
