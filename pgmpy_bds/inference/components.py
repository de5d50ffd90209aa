"""Split a row's missing cells into independent components, and plan the sum over each.

A plan depends only on which cells are missing, so rows with the same holes share one.
"""

from typing import NamedTuple

import numpy as np

from ..jit.kernels import inline, inner, signed
from .network import MISSING, Network

# A variable's role in one row. A barren variable is missing, and nothing that is observed or wanted descends from
# it, so it sums to 1. Any other missing variable is unplaced until it is placed in a component.
OBSERVED, BARREN, UNPLACED, PLACED = range(4)
_LARGE = 16  # Variables in a component. With fewer, a better order saves less than it costs to find.
_HUGE = 1e18  # Table sizes are capped here, far past any limit, so that their products never overflow.


class Components(NamedTuple):
    """The plan for one row. Component g is the variables `steps[bounds[g]:bounds[g + 1]]`, summed out in that order.

    Step s has a table at `table_starts[s]` of `sizes[s]` cells, over `scopes[s, :widths[s]]`: its own variable, which
    varies fastest, and later ones. A component that is not `exact` has no tables, and lists parents before children.
    With n variables there are at most n steps, and at most n components.
    """

    roles: np.ndarray  # (n,)
    bucket_of: np.ndarray  # (n,), for each family the first of its members to be summed out, or −1
    bounds: np.ndarray  # (components + 1,)
    exact: np.ndarray  # (components,)
    steps: np.ndarray  # (steps,)
    step_of: np.ndarray  # (n,), the inverse of `steps`
    widths: np.ndarray  # (steps,)
    sizes: np.ndarray  # (steps,)
    table_starts: np.ndarray  # (steps,), from 0 in each component
    scopes: np.ndarray  # (steps, the most variables that a table can have)
    linked: np.ndarray  # (n, n), while planning: which variables share a table. All False between plans.
    next_sizes: np.ndarray  # (n,), while planning: the cells of each variable's table, if it were summed out next
    next_fills: np.ndarray  # (n,), while planning: the weight of the links that summing it out next would add
    wanted: np.ndarray  # (n,), the variables whose distributions are asked for
    only_wanted: bool  # Whether any is. A component that holds none of them then needs no plan.
    maximise: bool  # Whether the wanted variables are maximised over, after the others have been summed out.
    most_cells: int  # For the tables of one component together.


def new_components(wanted: np.ndarray, most_cells: int, maximise: bool = False) -> Components:
    n = len(wanted)
    scopes, linked = np.zeros((n, most_cells.bit_length()), np.int64), np.zeros((n, n), np.bool_)
    arrays = [*np.zeros((9, n + 1), np.int64), scopes, linked, *np.zeros((2, n)), wanted]
    return Components._make([*arrays, bool(wanted.any()), maximise, most_cells])


@inline
def same_holes(first: np.ndarray, second: np.ndarray) -> bool:
    v = 0
    while v < len(first) and (first[v] == MISSING) == (second[v] == MISSING):
        v += 1
    return v == len(first)


@inner
def find_components(network: Network, row: np.ndarray, plan: Components, by_fill: bool) -> int:
    """Plan the components of the row, and return their number.

    To order large ones `by_fill` takes longer, and mostly gives far smaller tables.
    """
    roles, steps, members, starts = plan.roles, plan.steps, network.members, network.starts
    n = len(row)
    for v in range(n):
        roles[v] = OBSERVED if row[v] != MISSING else UNPLACED if plan.wanted[v] else BARREN
        plan.bucket_of[v] = plan.step_of[v] = -1
    for at in range(n):  # Children first, so that all ancestors of an observed or wanted variable are found.
        f = network.order[n - 1 - at]
        if roles[f] != BARREN:
            for i in range(starts[f], starts[f + 1] - 1):
                if roles[members[i]] == BARREN:
                    roles[members[i]] = UNPLACED

    # A breadth-first search over the variables that share a family. `steps` is its queue.
    g = end = 0
    for root in range(n):
        if roles[root] != UNPLACED or (plan.only_wanted and not plan.wanted[root]):
            continue
        s, steps[end], roles[root], end = end, root, PLACED, end + 1
        while s < end:
            v, s = steps[s], s + 1
            for at in range(network.family_starts[v], network.family_starts[v + 1]):
                f = network.families[at]
                for i in range(starts[f], starts[f + 1] if roles[f] != BARREN else 0):
                    u = members[i]
                    if roles[u] >= UNPLACED and u != v:
                        plan.linked[v, u] = True
                        if roles[u] == UNPLACED:
                            steps[end], roles[u], end = u, PLACED, end + 1
        plan.bounds[g + 1] = end
        _order_steps(network, plan, signed(g), by_fill and end - plan.bounds[g] >= _LARGE)
        g += 1
    return g


@inline
def _table_size(network: Network, plan: Components, v: int, first: int, end: int) -> float:
    cells = float(network.n_states[v])
    for s in range(first, end):
        if plan.linked[v, plan.steps[s]]:
            cells = min(cells * network.n_states[plan.steps[s]], _HUGE)
    return cells


@inner
def _fill_in(network: Network, plan: Components, v: int, first: int, end: int) -> float:
    """The weight of the pairs of v's neighbours that are not linked. A pair weighs its number of configurations."""
    total = 0.0
    for s in range(first, end):
        x = plan.steps[s]
        for t in range(s + 1, end if plan.linked[v, x] else 0):
            y = plan.steps[t]
            if plan.linked[v, y] and not plan.linked[x, y]:
                total += network.n_states[x] * network.n_states[y]
    return total


@inner
def _order_steps(network: Network, plan: Components, g: int, by_fill: bool) -> None:
    """Order a component's steps: always next the variable with the least fill-in, or else the smallest table."""
    steps, linked, next_sizes, fills, scopes = plan.steps, plan.linked, plan.next_sizes, plan.next_fills, plan.scopes
    first, end = plan.bounds[g], plan.bounds[g + 1]
    for s in range(first, end):
        next_sizes[steps[s]] = _table_size(network, plan, steps[s], first, end)
        fills[steps[s]] = _fill_in(network, plan, steps[s], first, end) if by_fill else 0.0
    used = 0
    plan.exact[g] = 1
    for s in range(first, end):
        for t in range(s + 1, end):
            u, v = steps[t], steps[s]
            is_sooner = fills[u] < fills[v] or (fills[u] == fills[v] and next_sizes[u] < next_sizes[v])
            if plan.maximise and plan.wanted[u] != plan.wanted[v]:
                is_sooner = plan.wanted[v]
            if is_sooner:
                steps[s], steps[t] = steps[t], steps[s]
        v = steps[s]
        if used + next_sizes[v] > plan.most_cells:
            plan.exact[g] = 0
            break
        scopes[s, 0], width = v, 1
        for t in range(s + 1, end):
            u = steps[t]
            if linked[v, u]:
                scopes[s, width], width = u, width + 1
                linked[v, u] = linked[u, v] = False
        plan.widths[s], plan.sizes[s], plan.table_starts[s] = width, int(next_sizes[v]), used
        used += plan.sizes[s]
        for i in range(1, width):  # The step's message joins all its later variables in one table.
            for j in range(1, i):
                x, y = scopes[s, i], scopes[s, j]
                for t in range(s + 1, end if by_fill and not linked[x, y] else 0):
                    if linked[x, steps[t]] and linked[y, steps[t]]:
                        fills[steps[t]] -= network.n_states[x] * network.n_states[y]
                linked[x, y] = linked[y, x] = True
        for i in range(1, width):
            next_sizes[scopes[s, i]] = _table_size(network, plan, scopes[s, i], s + 1, end)
            fills[scopes[s, i]] = _fill_in(network, plan, scopes[s, i], s + 1, end) if by_fill else 0.0

    if not plan.exact[g]:  # Clear the links that are left, and put parents first for sampling.
        for s in range(first, end):
            plan.step_of[steps[s]] = first
            for t in range(first, end):
                linked[steps[s], steps[t]] = False
        s = first
        for v in network.order:
            if plan.step_of[v] == first:
                steps[s], s = v, s + 1
    for s in range(first, end):
        v = steps[s]
        plan.step_of[v] = s
        for at in range(network.family_starts[v], network.family_starts[v + 1]):
            f = network.families[at]
            if plan.roles[f] != BARREN and plan.bucket_of[f] < 0:
                plan.bucket_of[f] = v
