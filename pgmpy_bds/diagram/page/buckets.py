"""The plan by which the page sums over a network: an order of elimination, and the table of each step.

To eliminate a variable is to sum it out of a table over itself and the variables that it is linked to. Those are then
all linked to each other. The step's variables are called its bucket.
"""

from collections.abc import Callable, Sequence
from itertools import combinations
from math import inf, prod

# In all the tables together. A browser holds them in 160 MB, and fills them in a second.
MOST_BROWSER_CELLS = 20_000_000

Links = list[set[int]]  # For each variable, those that share a table with it.
Cost = Callable[[int, Links, Sequence[int]], tuple[float, ...]]


def plan_buckets(n_states: Sequence[int], families: Sequence[Sequence[int]]) -> list[list[int]] | None:
    """For each step the variables of its table, of which the last is summed out. None if they are too large."""
    # Neither of the two usual rules is always the better one.
    plans = [_greedy_plan(n_states, families, cost) for cost in (_fewest_new_links, _smallest_table)]
    feasible = [plan for plan in plans if plan is not None]
    return min(feasible, key=lambda plan: sum(_cells(bucket, n_states) for bucket in plan), default=None)


def _cells(bucket: Sequence[int], n_states: Sequence[int]) -> int:
    return prod(n_states[v] for v in bucket)


def _smallest_table(v: int, links: Links, n_states: Sequence[int]) -> tuple[float, ...]:
    return (_cells([*links[v], v], n_states),)


def _fewest_new_links(v: int, links: Links, n_states: Sequence[int]) -> tuple[float, ...]:
    """The links that eliminating `v` would add, each weighted by its ends' states. The table's size breaks ties."""
    cells = _cells([*links[v], v], n_states)
    if cells > MOST_BROWSER_CELLS:
        return inf, cells
    new_links = sum(n_states[u] * n_states[w] for u, w in combinations(links[v], 2) if w not in links[u])
    return new_links, cells


def _greedy_plan(n_states: Sequence[int], families: Sequence[Sequence[int]], cost: Cost) -> list[list[int]] | None:
    """Always eliminate the cheapest variable. None as soon as the tables are too large."""
    links: Links = [set() for _ in n_states]
    for family in families:
        for v in family:
            links[v] |= set(family) - {v}

    costs = {v: cost(v, links, n_states) for v in range(len(n_states))}
    buckets = []
    total_cells = 0
    while costs:
        v = min(costs, key=costs.__getitem__)
        del costs[v]
        neighbours = links[v]
        buckets.append([*sorted(neighbours), v])
        total_cells += _cells(buckets[-1], n_states)
        if total_cells > MOST_BROWSER_CELLS:
            return None
        for u in neighbours:
            links[u] = (links[u] | neighbours) - {u, v}
        # The new links change the costs of their ends, and of any variable that is linked to two of those.
        nearby = set().union(*(links[u] for u in neighbours))
        for u in neighbours | {w for w in nearby if len(links[w] & neighbours) > 1}:
            costs[u] = cost(u, links, n_states)
    return buckets
