"""Split a row's missing cells into independent components, and plan the sum over each.

The sum is variable elimination. A step sums one variable out of a table, which is the product of the families in the
variable's bucket and of the results of earlier steps. A plan depends only on which cells are missing, so rows with
the same holes share one.

A variable's *bucket* holds the families of which it is the first member to be summed out. A step's *scope* is the
variables of its table. Family f is variable f with its parents, `network.members[starts[f]:starts[f + 1]]`, where f
comes last. `network.families` lists in the same way the families that each variable is in.
"""

from typing import NamedTuple

import numpy as np

from ..jit.kernels import boolean, inline, inner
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

    n_components: np.ndarray  # (1,), or −1 before the first row is planned
    roles: np.ndarray  # (n,)
    bucket_of: np.ndarray  # (n,), for each family the first of its members to be summed out, or −1
    bounds: np.ndarray  # (components + 1,)
    exact: np.ndarray  # (components,), whether its tables fit in `most_cells`. If not, it is sampled.
    steps: np.ndarray  # (steps,)
    step_of: np.ndarray  # (n,), the inverse of `steps`
    widths: np.ndarray  # (steps,)
    sizes: np.ndarray  # (steps,)
    table_starts: np.ndarray  # (steps,), from 0 in each component
    scopes: np.ndarray  # (steps, the most variables that a table can have)
    linked: np.ndarray  # (n, n), while planning: which variables share a table. All False between plans.
    neighbours: np.ndarray  # (n,), while planning: a list of those that are linked to one variable
    next_sizes: np.ndarray  # (n,), while planning: the cells of each variable's table, if it were summed out next
    next_fills: np.ndarray  # (n,), while planning: the weight of the links that summing it out next would add
    wanted: np.ndarray  # (n,), the variables whose distributions are asked for
    only_wanted: bool  # Whether any is. A component that holds none of them then needs no plan.
    maximise: bool  # Whether the wanted variables are maximised over, after the others have been summed out.
    most_cells: int  # For the tables of one component together.


def new_components(wanted: np.ndarray, most_cells: int, maximise: bool = False) -> Components:
    """Room for the plan of any row, which `find_components` fills in."""
    n = len(wanted)
    most_width = most_cells.bit_length()  # Each variable of a table at least doubles its cells.
    return Components(
        n_components=np.array([-1], np.int64),
        roles=np.zeros(n, np.int64),
        bucket_of=np.zeros(n, np.int64),
        bounds=np.zeros(n + 1, np.int64),
        exact=np.zeros(n, np.bool_),
        steps=np.zeros(n, np.int64),
        step_of=np.zeros(n, np.int64),
        widths=np.zeros(n, np.int64),
        sizes=np.zeros(n, np.int64),
        table_starts=np.zeros(n, np.int64),
        scopes=np.zeros((n, most_width), np.int64),
        linked=np.zeros((n, n), np.bool_),
        neighbours=np.zeros(n, np.int64),
        next_sizes=np.zeros(n),
        next_fills=np.zeros(n),
        wanted=wanted,
        only_wanted=bool(wanted.any()),
        maximise=maximise,
        most_cells=most_cells,
    )


@inline
def is_planned(plan: Components, row: np.ndarray) -> bool:
    """Whether the plan was made for a row that lacks the same cells."""
    v = 0
    while v < len(row) and (plan.roles[v] == OBSERVED) == (row[v] != MISSING):
        v += 1
    return v == len(row) and plan.n_components[0] >= 0


@inner
def find_components(network: Network, row: np.ndarray, plan: Components, by_fill: bool) -> int:
    """Plan the components of the row, and return their number.

    To order large ones `by_fill` takes longer, and mostly gives far smaller tables.
    """
    _assign_roles(network, row, plan)
    g = 0
    for root in range(len(row)):
        # `root` is the first variable found of a new component.
        if plan.roles[root] == UNPLACED and (plan.wanted[root] or not plan.only_wanted):
            first = plan.bounds[g]
            end = _gather(network, plan, root, first)
            plan.bounds[g + 1] = end
            plan.exact[g] = _order_steps(network, plan, first, end, by_fill and end - first >= _LARGE)
            if not plan.exact[g]:
                _order_parents_first(network, plan, first, end)
            _assign_buckets(network, plan, first, end)
            g += 1
    plan.n_components[0] = g
    return g


@inline
def _assign_roles(network: Network, row: np.ndarray, plan: Components) -> None:
    """Make each variable observed, barren or unplaced, and forget the last plan."""
    n = len(row)
    for v in range(n):
        plan.bucket_of[v] = -1
        plan.step_of[v] = -1
        if row[v] != MISSING:
            plan.roles[v] = OBSERVED
        elif plan.wanted[v]:
            plan.roles[v] = UNPLACED
        else:
            plan.roles[v] = BARREN
    for at in range(n - 1, -1, -1):  # Children first, so that all ancestors of observed or wanted variables are found.
        child = network.order[at]
        if plan.roles[child] != BARREN:
            for i in range(network.starts[child], network.starts[child + 1] - 1):
                parent = network.members[i]
                if plan.roles[parent] == BARREN:
                    plan.roles[parent] = UNPLACED


@inline
def _gather(network: Network, plan: Components, root: int, first: int) -> int:
    """List the component of `root` in `steps` from `first` on, link those that share a family, and return the end.

    This is a breadth-first search, and `steps` is its queue.
    """
    plan.steps[first] = root
    plan.roles[root] = PLACED
    s, end = first, first + 1
    while s < end:
        v = plan.steps[s]
        s += 1
        for at in range(network.family_starts[v], network.family_starts[v + 1]):
            f = network.families[at]
            if plan.roles[f] == BARREN:
                continue
            for i in range(network.starts[f], network.starts[f + 1]):
                u = network.members[i]
                if plan.roles[u] == UNPLACED:
                    plan.roles[u] = PLACED
                    plan.steps[end] = u
                    end += 1
                if plan.roles[u] == PLACED and u != v:
                    plan.linked[v, u] = True
    return end


@inline
def _order_steps(network: Network, plan: Components, first: int, end: int, by_fill: bool) -> bool:
    """Order the steps from `first` to `end` greedily, and lay out their tables. Return whether those fit."""
    for s in range(first, end):
        _rate(network, plan, plan.steps[s], first, end, by_fill)
    used = 0  # The cells of the tables so far.
    for s in range(first, end):
        for t in range(s + 1, end):
            # This brings the best of the remaining variables to step s.
            if _is_sooner(plan, plan.steps[t], plan.steps[s]):
                plan.steps[s], plan.steps[t] = plan.steps[t], plan.steps[s]
        size = plan.next_sizes[plan.steps[s]]
        if used + size > plan.most_cells:
            return False
        plan.sizes[s] = int(size)
        plan.table_starts[s] = used
        used += plan.sizes[s]
        _eliminate(network, plan, s, end, by_fill)
    return True


@inner
def _rate(network: Network, plan: Components, v: int, first: int, end: int, by_fill: bool) -> None:
    """Set what it would cost to sum v out next, among the steps from `first` to `end`.

    Its fill-in is the pairs of its neighbours that are not yet linked. A pair weighs its number of configurations.
    """
    n_neighbours = 0
    for s in range(first, end):
        if plan.linked[v, plan.steps[s]]:
            plan.neighbours[n_neighbours] = plan.steps[s]
            n_neighbours += 1
    size = float(network.n_states[v])
    fill = 0.0
    for i in range(n_neighbours):
        x = plan.neighbours[i]
        size = min(size * network.n_states[x], _HUGE)
        if by_fill:
            for j in range(i):
                y = plan.neighbours[j]
                if not plan.linked[x, y]:
                    fill += network.n_states[x] * network.n_states[y]
    plan.next_sizes[v] = size
    plan.next_fills[v] = fill


@inline
def _is_sooner(plan: Components, u: int, v: int) -> bool:
    """Whether u should go before v: sums before maxima, then the least fill-in, then the smallest table."""
    if plan.maximise and plan.wanted[u] != plan.wanted[v]:
        return boolean(plan.wanted[v])  # u goes first if v is the one that is maximised.
    if plan.next_fills[u] != plan.next_fills[v]:
        return boolean(plan.next_fills[u] < plan.next_fills[v])
    return boolean(plan.next_sizes[u] < plan.next_sizes[v])


@inline
def _eliminate(network: Network, plan: Components, s: int, end: int, by_fill: bool) -> None:
    """Take the variable of step s out of the graph. Its neighbours become its scope, and are linked to each other."""
    v = plan.steps[s]
    plan.scopes[s, 0] = v
    width = 1
    for t in range(s + 1, end):
        u = plan.steps[t]
        if plan.linked[v, u]:
            plan.linked[v, u] = plan.linked[u, v] = False
            plan.scopes[s, width] = u
            width += 1
    plan.widths[s] = width

    for i in range(1, width):
        for j in range(1, i):
            x, y = plan.scopes[s, i], plan.scopes[s, j]
            if by_fill and not plan.linked[x, y]:  # Their common neighbours now have one pair less to fill in.
                for t in range(s + 1, end):
                    u = plan.steps[t]
                    if plan.linked[x, u] and plan.linked[y, u]:
                        plan.next_fills[u] -= network.n_states[x] * network.n_states[y]
            plan.linked[x, y] = plan.linked[y, x] = True
    for i in range(1, width):
        _rate(network, plan, plan.scopes[s, i], s + 1, end, by_fill)


@inline
def _order_parents_first(network: Network, plan: Components, first: int, end: int) -> None:
    """Give a component that is too large to sum the order that sampling needs, and clear the links that are left."""
    for s in range(first, end):
        v = plan.steps[s]
        plan.step_of[v] = first  # This marks the component's variables, until `_assign_buckets` sets the true step.
        for t in range(first, end):
            plan.linked[v, plan.steps[t]] = False
    s = first
    for v in network.order:
        if plan.step_of[v] == first:
            plan.steps[s] = v
            s += 1


@inline
def _assign_buckets(network: Network, plan: Components, first: int, end: int) -> None:
    """Give each family of the component to the first of its members in the order of the steps."""
    for s in range(first, end):
        v = plan.steps[s]
        plan.step_of[v] = s
        for at in range(network.family_starts[v], network.family_starts[v + 1]):
            f = network.families[at]
            if plan.roles[f] != BARREN and plan.bucket_of[f] < 0:
                plan.bucket_of[f] = v
