"""The plan by which the page sums over a network: an order of elimination, and the table of each step."""

from collections.abc import Callable, Sequence
from itertools import permutations
from math import prod

MOST_BROWSER_CELLS = (
    20_000_000  # In all the tables together. A browser holds them in 160 MB, and fills them in a second.
)


def plan_buckets(n_states: Sequence[int], families: Sequence[Sequence[int]]) -> list[list[int]] | None:
    """For each step the variables of its table, of which the last is summed out. None if they are too large."""

    def cells(v: int, linked: list[set[int]]) -> int:
        return n_states[v] * prod(n_states[u] for u in linked[v])

    def new_links(v: int, linked: list[set[int]]) -> float:
        if cells(v, linked) > MOST_BROWSER_CELLS:
            return float("inf")
        return sum(n_states[u] * n_states[w] for u in linked[v] for w in linked[v] - linked[u] if w != u)

    def total(buckets: list[list[int]]) -> int:
        return sum(prod(n_states[v] for v in bucket) for bucket in buckets)

    def greedy(cost: Callable[[int, list[set[int]]], tuple]) -> list[list[int]]:
        linked: list[set[int]] = [set() for _ in n_states]
        for family in families:
            for u, w in permutations(family, 2):
                linked[u].add(w)
        costs = {v: cost(v, linked) for v in range(len(n_states))}
        buckets: list[list[int]] = []
        while costs and total(buckets[-1:]) <= MOST_BROWSER_CELLS:
            v = min(costs, key=costs.__getitem__)
            del costs[v]
            buckets.append([*sorted(linked[v]), v])
            for u in linked[v]:
                linked[u] = (linked[u] | linked[v]) - {u, v}
            costs |= {w: cost(w, linked) for w in linked[v].union(*(linked[u] for u in linked[v]))}
        return buckets

    # Neither of the two usual rules is always the better one.
    by_links = greedy(lambda v, linked: (new_links(v, linked), cells(v, linked)))
    best = min(by_links, greedy(lambda v, linked: (cells(v, linked),)), key=total)
    return best if total(best) <= MOST_BROWSER_CELLS else None
