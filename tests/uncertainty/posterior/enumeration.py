"""The posterior by its definition: a sum over every DAG."""

import math
from functools import cache
from itertools import combinations, product

import numpy as np
import pandas as pd


@cache
def all_dags(n):
    """One row for each DAG, which holds each node's parents as bits."""
    dags, pairs = [], list(combinations(range(n), 2))
    for ways in product(range(3), repeat=len(pairs)):
        parents = [0] * n
        for (x, y), way in zip(pairs, ways, strict=True):
            parents[y] |= (way == 1) << x
            parents[x] |= (way == 2) << y
        placed = 0
        for _ in range(n):
            placed = sum(1 << v for v in range(n) if not parents[v] & ~placed)
        if placed == (1 << n) - 1:
            dags.append(parents)
    return np.array(dags)


def sum_by_hand(values):
    """P(arc) as [child, parent], from `values[child, bits of its parents]`."""
    n, dags = len(values), all_dags(len(values))
    totals = values[np.arange(n), dags].sum(axis=1)
    chances = np.exp(totals - totals.max())
    return np.einsum("d,dvx->vx", chances / chances.sum(), dags[:, :, None] >> np.arange(n) & 1)


def posterior(score, allowed=lambda child, parents: True):
    """P(arc) for each (source, target), from the score's public methods alone."""
    nodes = score.variables
    values = np.full((len(nodes), 1 << len(nodes)), -math.inf)
    for (v, child), bits in product(enumerate(nodes), range(1 << len(nodes))):
        parents = {name for x, name in enumerate(nodes) if bits >> x & 1}
        if child not in parents and allowed(child, parents):
            values[v, bits] = score.local_score(child, parents) + len(parents) * score.structure_prior_ratio("+")
    return pd.DataFrame(sum_by_hand(values).T, nodes, nodes).stack()


def arc_probabilities(table):
    table = table.set_index(["source", "target"]).sort_index()
    return table["strength"] * table["direction"]


def distance(table, expected):
    """The largest error in the probability of an arc or of a pair."""
    found = arc_probabilities(table)
    errors = (found - expected.loc[found.index].to_numpy()).unstack(fill_value=0.0)
    return max(errors.abs().max(axis=None), (errors + errors.T).abs().max(axis=None))
