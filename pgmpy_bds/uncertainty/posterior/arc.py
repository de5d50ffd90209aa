"""The small move of a Markov chain over DAGs: add or remove one arc.

The chain's other moves choose from *lists* of each node's likely families (`families.py`). This one scores a family on
demand, and so reaches the DAGs that the lists lack. A family's *value* is its local score plus its arcs' log prior, its
*weight* is exp(value), and its *key* is a 64-bit hash.
"""

from math import exp
from typing import NamedTuple

import numpy as np

from ...core.counts import count, own_rows
from ...core.family import Scorer, new_scorer
from ...core.formulas import score
from ...engine.board import SearchLimits, copy, has, toggle
from ...jit.kernels import inline, inner, signed, writable
from ...search.problem import Problem, make_limits
from .families import NOT_LISTED, Families, key_of, last_at_most
from .graph import Graph, count_arc_steps, find_masks, put_last

N_DRAWS = 2  # Uniform numbers for one move: to propose, and to accept.
_CACHE_SIZE = 1 << 14  # A power of two, so that a key's low bits choose an entry.
_MOST_EXPONENT = 700.0  # exp overflows above 709.


class ArcMove(NamedTuple):
    """What one chain needs for the small move."""

    scorer: Scorer
    limits: SearchLimits
    odds: np.ndarray  # (children, parents) A guess at the factor by which a free arc raises the weight; else 0.
    cumulative_odds: np.ndarray  # (children, parents) Along each child's parents.
    proposed: np.ndarray  # (nodes,) Working space for the proposed parents.
    cached_keys: np.ndarray  # (_CACHE_SIZE,) Unlisted families that were scored lately, by their keys' low bits.
    cached_values: np.ndarray  # (_CACHE_SIZE,)


def new_arc_move(problem: Problem, odds: np.ndarray) -> ArcMove:
    limits = make_limits(problem.constraints, problem.log_arc, rounding=0)
    return ArcMove(
        scorer=new_scorer(writable(problem.table), writable(problem.rule)),
        limits=writable(limits),
        odds=odds,
        cumulative_odds=odds.cumsum(axis=1),
        proposed=np.empty(len(odds), np.int64),
        cached_keys=np.zeros(_CACHE_SIZE, np.uint64),
        cached_values=np.empty(_CACHE_SIZE),
    )


@inner
def look_up(families: Families, move: ArcMove, child: int, parents: np.ndarray) -> tuple[int, float]:
    """A family's index in the lists, or `NOT_LISTED`, and its value."""
    key = key_of(families, child, parents)
    # The keys ascend, and `by_key` has the family of each. A place of −1 reads the last key, which then differs.
    place = last_at_most(families.keys, key)
    if families.keys[place] == key:
        family = families.by_key[place]
        return family, families.values[family]

    # It is not listed, so it is scored, unless it is still in the cache.
    entry = key & np.uint64(_CACHE_SIZE - 1)
    if move.cached_keys[entry] != key:
        table, rule, sorter, counts, terms = move.scorer
        shape = count(own_rows(table, child, sorter), child, parents, sorter, counts)
        move.cached_keys[entry] = key
        move.cached_values[entry] = score(rule, counts, shape, terms) + len(parents) * move.limits.log_arc
    return NOT_LISTED, move.cached_values[entry]


@inline
def _fits(limits: SearchLimits, child: int, parents: np.ndarray) -> bool:
    """Whether a family is within the limits on parents and on cells."""
    n_cells = float(limits.n_states[child])
    for parent in parents:
        n_cells *= limits.n_states[parent]
    return len(parents) <= limits.max_parents and n_cells <= limits.most_cells


@inline
def move_arc(families: Families, graph: Graph, move: ArcMove, node: np.ndarray, draws: np.ndarray) -> None:
    """Propose for the child `node[0]` a new parent, drawn by its odds, or the loss of any one.

    Most calls propose nothing, and so need no score. An addition is proposed `odds` times as often as the removal that
    undoes it, so that both are accepted if the odds are right. `node` is an array because `find_masks` takes several.
    """
    child = node[0]
    n_parents = graph.n_parents[child]
    cumulative_odds = move.cumulative_odds[child]
    total_odds = cumulative_odds[-1]

    # 1. Pick the parent x. The lower half of the first draw's range adds, and the upper half removes. Each half is
    # stretched to [0, 1). An addition and the removal that undoes it share the factor max(...), which therefore cancels
    # in the test below.
    is_adding = draws[0] < 0.5
    if is_adding:
        point = 2 * draws[0] * max(total_odds, n_parents + 1)
        if point >= total_odds:
            return
        x = last_at_most(cumulative_odds, point) + 1
    else:
        place = signed((2 * draws[0] - 1) * max(total_odds, n_parents))
        if place >= n_parents:
            return
        x = graph.parents[child, place]
    is_parent = has(graph.parents[child], n_parents, x)
    if move.odds[child, x] == 0 or is_parent == is_adding:
        return

    # 2. Score the new family, and put it to the test of Metropolis and Hastings.
    copy(graph.parents[child], n_parents, move.proposed)
    parents = move.proposed[: toggle(move.proposed, n_parents, x)]  # It adds or removes x, and gives the new number.
    if is_adding and not _fits(move.limits, child, parents):
        return
    family, value = look_up(families, move, child, parents)
    proposal_ratio = move.odds[child, x] if is_adding else 1 / move.odds[child, x]
    weight_ratio = exp(min(value - graph.values[child], _MOST_EXPONENT))
    if draws[1] * proposal_ratio >= weight_ratio:
        return

    # 3. Change the graph.
    if is_adding:
        find_masks(graph, node)  # It gives the mask 1 to the child and its descendants, and 0 to the others.
        if graph.masks[x]:  # x descends from the child, so the arc would close a cycle.
            return
        put_last(graph, 1)  # Those move to the end of the topological order, and so come after x.
    count_arc_steps(graph, child)  # Record how long the old arcs have lasted, from which their probabilities come.
    graph.family[child] = family
    graph.values[child] = value
    graph.n_parents[child] = copy(parents, len(parents), graph.parents[child])  # It gives the number copied.
