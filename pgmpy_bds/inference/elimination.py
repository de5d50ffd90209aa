"""How large the tables are when a whole network is summed out, one variable after another.

Two variables are *linked*, or neighbours, if they share a table. Summing one out takes a table over it and its
neighbours, and links those to each other.
"""

from collections.abc import Iterable, Sequence
from heapq import heapify, heappop, heappush
from math import prod

Families = Iterable[Iterable[int]]  # Each is a variable with its parents, in any order.


def plan_elimination(
    n_states: Sequence[int], families: Families, most_cells: float, by_fill: bool = True
) -> list[list[int]] | None:
    """For each step the variables of its table, of which the last is summed out. None if they pass `most_cells` in all.

    Each step takes the variable with the smallest table. With `by_fill`, it first prefers the one whose neighbours need
    the fewest new links, each weighted by its number of configurations. That is the better rule more often than not.
    """
    linked = _links(len(n_states), families)

    def cost(v: int) -> tuple[float, int]:
        """The weight of the links that summing v out would add, and the cells of its table. The least goes first."""
        cells = n_states[v] * prod(n_states[u] for u in linked[v])
        if cells > most_cells:
            return float("inf"), cells
        if not by_fill:
            return 0, cells
        # Over the pairs of v's neighbours that are not linked. `w > u` counts each pair once.
        fill = sum(n_states[u] * n_states[w] for u in linked[v] for w in linked[v] - linked[u] if w > u)
        return fill, cells

    costs = {v: cost(v) for v in range(len(n_states))}
    queue = [(own, v) for v, own in costs.items()]
    heapify(queue)
    steps = []
    total = 0
    while costs:
        queued_cost, v = heappop(queue)
        if costs.get(v) != queued_cost:  # The entry is out of date.
            continue
        _, cells = costs.pop(v)
        total += cells
        if total > most_cells:
            return None
        steps.append([*sorted(linked[v]), v])
        for u in _sum_out(linked, v, by_fill):
            costs[u] = cost(u)
            heappush(queue, (costs[u], u))
    return steps


def cells_in_order(n_states: Sequence[int], families: Families, order: Sequence[int]) -> int:
    """The cells of all the steps' tables, if the variables are summed out in this order."""
    step_of = {v: step for step, v in enumerate(order)}
    scopes = [{step} for step in range(len(order))]  # The variables of each step's table, each named by its own step.
    for family in families:
        steps = [step_of[v] for v in family]
        scopes[min(steps)].update(steps)  # A family joins the table of its first member to be summed out.
    sizes = [n_states[v] for v in order]
    total = 0
    for step, scope in enumerate(scopes):
        total += prod([sizes[member] for member in scope])
        scope.remove(step)
        if scope:  # What is left of this table goes to the first step that needs it.
            scopes[min(scope)] |= scope
    return total


def _links(n_variables: int, families: Families) -> list[set[int]]:
    """For each variable, those that share a family with it."""
    linked: list[set[int]] = [set() for _ in range(n_variables)]
    for family in map(set, families):
        for v in family:
            linked[v] |= family - {v}
    return linked


def _sum_out(linked: list[set[int]], v: int, by_fill: bool) -> set[int]:
    """Take v out of `linked`, join its neighbours, and return the variables whose cost may have changed."""
    neighbours = linked[v]
    changed = set(neighbours)
    for u in neighbours:
        linked[u].discard(v)
        new_links = neighbours - linked[u] - {u}
        if by_fill:  # Whoever is linked to both ends of a new link has one link less to make.
            for w in new_links:
                changed |= linked[u] & linked[w]
        linked[u] |= new_links
    return changed - {v}
