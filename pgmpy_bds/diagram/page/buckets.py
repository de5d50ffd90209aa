"""The plan by which the page sums over a network: an order of elimination, and the table of each step."""

from collections.abc import Sequence
from math import prod

from ...inference.elimination import plan_elimination

# In all the tables together. A browser holds them in 160 MB, and fills them in a second.
MOST_BROWSER_CELLS = 20_000_000


def plan_buckets(n_states: Sequence[int], families: Sequence[Sequence[int]]) -> list[list[int]] | None:
    """For each step the variables of its table, of which the last is summed out. None if they are too large.

    Such a list is a *bucket*. Variables are numbers, and `families` has each one's parents together with itself.
    """

    def total_cells(plan: list[list[int]]) -> int:
        return sum(prod(n_states[v] for v in bucket) for bucket in plan)

    # The next variable is the one that adds the fewest links between its neighbours (`by_fill`), or the one with the
    # smallest table. Neither rule is always the better one. A plan with too many cells is None.
    plans = [plan_elimination(n_states, families, MOST_BROWSER_CELLS, by_fill) for by_fill in (True, False)]
    return min(filter(None, plans), key=total_cells, default=None)
