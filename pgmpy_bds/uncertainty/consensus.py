"""One DAG from the strengths of a bootstrap."""

from collections.abc import Hashable
from itertools import combinations

import networkx as nx
import pandas as pd
from pgmpy.base import DAG

from ..checks import listing, real, warn
from .strengths import check_strengths

_DECIDED = 0.6  # The share from which a direction is more than noise on an undirected edge.


def consensus_network(strengths: pd.DataFrame, threshold: float | None = None) -> DAG:
    """The DAG of the pairs whose strength is at least `threshold`.

    Arcs go in from the strongest down, in their more frequent direction. One that would close a cycle is
    turned round or, if it never pointed the other way, left out with a warning. Edges with no clear
    direction (under 0.6) are oriented last, so as to add no v-structure if that can be done.

    Parameters
    ----------
    strengths : pandas.DataFrame
        From `edge_strength`.
    threshold : float, optional
        By default, the estimate of Scutari and Nagarajan (2013). It keeps the strengths above ½.

    Examples
    --------
    >>> rows = [("a", "b", 0.9, 0.8), ("b", "c", 0.2, 1.0)]
    >>> dag = consensus_network(pd.DataFrame(rows, columns=["source", "target", "strength", "direction"]))
    >>> list(dag.nodes()), list(dag.edges())
    (['a', 'b', 'c'], [('a', 'b')])
    """
    check_strengths(strengths)
    if threshold is None:
        # They fit the strengths' distribution function F with a constant t, in the L1 norm on [0, 1]. The best
        # t is a median of F, and F rises, so t = F(½). Their significant strengths are those above F⁻¹(t).
        kept = strengths[strengths["strength"] > 0.5]
    elif real("threshold", threshold, zero=True) > 1:
        raise ValueError(f"threshold is a share of the resamples: use one from 0 to 1, not {threshold!r}.")
    else:
        kept = strengths[(strengths["strength"] >= threshold) & (strengths["strength"] > 0)]

    dag = DAG()
    dag.add_nodes_from(
        [*strengths.attrs.get("nodes", []), *strengths["source"].tolist(), *strengths["target"].tolist()]
    )
    leanings, done, dropped = nx.DiGraph(), set(), []
    kept = kept.assign(clarity=(kept["direction"] - 0.5).abs()).sort_values(["strength", "clarity"], ascending=False)
    for x, y, share in zip(*(kept[name].tolist() for name in ("source", "target", "direction")), strict=True):
        if frozenset((x, y)) in done:
            continue
        done.add(frozenset((x, y)))
        if share < 0.5:
            x, y, share = y, x, 1 - share
        if share < _DECIDED:
            leanings.add_edges_from([(x, y, {"share": share}), (y, x, {"share": 1 - share})])
        elif not nx.has_path(dag, y, x):
            dag.add_edge(x, y)
        elif share < 1:
            dag.add_edge(y, x)
        else:
            dropped.append((x, y))
    if dropped:
        warn(f"The consensus leaves out {listing(dropped)}, which would close a cycle with stronger arcs.")
    _orient(dag, leanings)
    return dag


def _orient(dag: DAG, leanings: nx.DiGraph) -> None:
    """Add the undecided edges by Dor and Tarsi's method: take away a sink, and point its edges at it."""
    rest = nx.compose(nx.DiGraph(dag), leanings)

    def cost(node: Hashable) -> tuple[bool, int, int]:
        undecided = [other for other in rest.successors(node) if leanings.has_edge(node, other)]
        colliders = [
            pair
            for pair in combinations(rest.predecessors(node), 2)
            if not (rest.has_edge(*pair) or rest.has_edge(*pair[::-1])) and any(v in undecided for v in pair)
        ]
        overruled = sum(leanings[node][other]["share"] > 0.5 for other in undecided)
        return len(undecided) < rest.out_degree(node), len(colliders), overruled

    costs = {node: cost(node) for node in reversed(list(rest))}
    while costs:
        sink = min(costs, key=costs.__getitem__)
        neighbours = list(rest.predecessors(sink))
        dag.add_edges_from((other, sink) for other in neighbours)
        rest.remove_node(sink)
        del costs[sink]
        costs.update({other: cost(other) for other in neighbours})
