"""The small move: add or remove one arc, scoring the family on demand. It reaches every DAG that the lists lack."""

from math import exp
from typing import NamedTuple

import numpy as np

from ...core.counts import count, own_rows
from ...core.family import Scorer, new_scorer
from ...core.formulas import score
from ...engine.board import SearchLimits, copy, has, toggle
from ...jit.kernels import inline, inner, signed, writable
from ...search.problem import Problem, make_limits
from .families import Families, key_of, last_at_most
from .graph import Graph, count_arc_steps, find_masks, put_last

N_DRAWS = 2  # Uniform numbers for one move: to propose, and to accept.
_CACHE_SIZE = 1 << 14


class ArcMove(NamedTuple):
    scorer: Scorer
    limits: SearchLimits
    odds: np.ndarray  # (children, parents) A guess at the factor by which a free arc raises the weight; else 0.
    cumulative_odds: np.ndarray  # (children, parents) Along each child's parents.
    proposed: np.ndarray  # (nodes,) Working space for the proposed parents.
    cached_keys: np.ndarray  # (_CACHE_SIZE,) Unlisted families that were scored lately, by their keys' low bits.
    cached_values: np.ndarray  # (_CACHE_SIZE,)


def new_arc_move(problem: Problem, odds: np.ndarray) -> ArcMove:
    table, rule, limits = writable((problem.table, problem.rule, make_limits(problem.constraints, problem.log_arc, 0)))
    cache = np.zeros(_CACHE_SIZE, np.uint64), np.empty(_CACHE_SIZE)
    return ArcMove(new_scorer(table, rule), limits, odds, odds.cumsum(axis=1), np.empty(len(odds), np.int64), *cache)


@inner
def look_up(families: Families, move: ArcMove, child: int, parents: np.ndarray) -> tuple[int, float]:
    """A family's index in the lists, or −1, and its value."""
    key = key_of(families, child, parents)
    place, entry = last_at_most(families.keys, key), key & np.uint64(_CACHE_SIZE - 1)
    if families.keys[place] == key:
        return families.by_key[place], families.values[families.by_key[place]]
    if move.cached_keys[entry] != key:
        table, rule, sorter, counts, terms = move.scorer
        shape = count(own_rows(table, child, sorter), child, parents, sorter, counts)
        move.cached_keys[entry] = key
        move.cached_values[entry] = score(rule, counts, shape, terms) + len(parents) * move.limits.log_arc
    return -1, move.cached_values[entry]


@inline
def _fits(limits: SearchLimits, child: int, parents: np.ndarray) -> bool:
    n_cells = float(limits.n_states[child])
    for parent in parents:
        n_cells *= limits.n_states[parent]
    return len(parents) <= limits.max_parents and n_cells <= limits.most_cells


@inline
def move_arc(families: Families, graph: Graph, move: ArcMove, node: np.ndarray, draws: np.ndarray) -> None:
    """Propose for `node[0]` a new parent, drawn by its odds, or the loss of any one.

    Most calls propose nothing, and so need no score: the two rates are those that balance if the odds are right.
    """
    child = node[0]
    n_parents, cumulative, adding = graph.n_parents[child], move.cumulative_odds[child], draws[0] < 0.5
    if adding:  # Each half of the draw's range is stretched to a whole one.
        point = 2 * draws[0] * max(cumulative[-1], n_parents + 1)
        if point >= cumulative[-1]:
            return
        x = last_at_most(cumulative, point) + 1
    else:
        place = signed((2 * draws[0] - 1) * max(cumulative[-1], n_parents))
        if place >= n_parents:
            return
        x = graph.parents[child, place]
    if move.odds[child, x] == 0 or has(graph.parents[child], n_parents, x) == adding:
        return
    parents = move.proposed[: toggle(move.proposed, copy(graph.parents[child], n_parents, move.proposed), x)]
    if adding and not _fits(move.limits, child, parents):
        return
    family, value = look_up(families, move, child, parents)
    odds = move.odds[child, x] if adding else 1 / move.odds[child, x]
    if draws[1] * odds >= exp(min(value - graph.values[child], 700.0)):  # exp overflows above 709.
        return
    if adding:
        find_masks(graph, node)
        if graph.masks[x]:  # The arc would close a cycle.
            return
        put_last(graph, 1)
    count_arc_steps(graph, child)
    graph.family[child], graph.values[child] = family, value
    graph.n_parents[child] = copy(parents, len(parents), graph.parents[child])
