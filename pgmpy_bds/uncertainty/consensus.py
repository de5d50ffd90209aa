"""One DAG from the strengths of a bootstrap.

A pair's *strength* is the share of the resamples that join it, and its *direction* is the share of those in which the
arc runs from the source to the target.
"""

from collections.abc import Hashable, Iterator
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
    kept = _strong_enough(strengths, threshold)
    dag = DAG()
    dag.add_nodes_from(strengths.attrs.get("nodes", []))
    dag.add_nodes_from([*strengths["source"].tolist(), *strengths["target"].tolist()])
    undecided = nx.DiGraph()  # It has each such edge both ways, with the share of that direction.
    dropped = []
    for source, target, share in _strongest_first(kept):
        if share < _DECIDED:
            undecided.add_edge(source, target, share=share)
            undecided.add_edge(target, source, share=1 - share)
        elif not nx.has_path(dag, target, source):
            dag.add_edge(source, target)
        elif share < 1:
            dag.add_edge(target, source)
        else:
            dropped.append((source, target))
    if dropped:
        warn(f"The consensus leaves out {listing(dropped)}, which would close a cycle with stronger arcs.")
    _orient(dag, undecided)
    return dag


def _strong_enough(strengths: pd.DataFrame, threshold: float | None) -> pd.DataFrame:
    """The rows of the pairs that the consensus joins."""
    strength = strengths["strength"]
    if threshold is None:
        # Scutari and Nagarajan fit the strengths' distribution function F with a constant t, in the L1 norm on [0, 1].
        # The best t is a median of F, and F rises, so t = F(½). Their significant strengths are those above F⁻¹(t).
        return strengths[strength > 0.5]
    if real("threshold", threshold, zero=True) > 1:
        raise ValueError(f"threshold is a share of the resamples: use one from 0 to 1, not {threshold!r}.")
    return strengths[(strength >= threshold) & (strength > 0)]


def _strongest_first(strengths: pd.DataFrame) -> Iterator[tuple[Hashable, Hashable, float]]:
    """Each pair once, in its more frequent direction, with that one's share. Clear directions win a tie in strength."""
    with_clarity = strengths.assign(clarity=(strengths["direction"] - 0.5).abs())
    ordered = with_clarity.sort_values(["strength", "clarity"], ascending=False)
    columns = [ordered[name].tolist() for name in ("source", "target", "direction")]
    seen = set()
    for source, target, share in zip(*columns, strict=True):
        pair = frozenset((source, target))
        if pair not in seen:
            seen.add(pair)
            yield (source, target, share) if share >= 0.5 else (target, source, 1 - share)


def _orient(dag: DAG, undecided: nx.DiGraph) -> None:
    """Add the undecided edges by Dor and Tarsi's method: take away a sink, and point its edges at it."""
    rest = nx.compose(nx.DiGraph(dag), undecided)  # The nodes not yet taken away, with arcs and undecided edges.

    def harm_as_a_sink(node: Hashable) -> tuple[bool, int, int]:
        """By falling weight: whether an arc leaves it, its new v-structures, and its edges that lean away from it."""
        neighbours = [other for other in rest.successors(node) if undecided.has_edge(node, other)]
        has_children = len(neighbours) < rest.out_degree(node)
        n_new_v_structures = 0
        for x, y in combinations(rest.predecessors(node), 2):
            are_joined = rest.has_edge(x, y) or rest.has_edge(y, x)
            if not are_joined and (x in neighbours or y in neighbours):
                n_new_v_structures += 1
        n_overruled = sum(undecided[node][other]["share"] > 0.5 for other in neighbours)
        return has_children, n_new_v_structures, n_overruled

    harms = {node: harm_as_a_sink(node) for node in reversed(list(rest))}  # In a tie, a later column is the sink.
    while harms:
        sink = min(harms, key=harms.__getitem__)
        parents = list(rest.predecessors(sink))
        dag.add_edges_from((parent, sink) for parent in parents)
        rest.remove_node(sink)
        del harms[sink]
        harms.update({parent: harm_as_a_sink(parent) for parent in parents})
