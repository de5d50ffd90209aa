"""Warnings for an answer that is not quite the one that was asked for, or that the graph alone decides.

`conditions.observed` has what is known of each column of the evidence, and `conditions.fixed` the state to which `do`
sets each of its columns. Evidence *cuts* a bin if it allows only some of the bin's values.
"""

from collections.abc import Hashable

import networkx as nx

from ...checks import listing, warn
from .conditions import Conditions
from .directions import Roles, arcs_that_matter
from .fitted import Fitted
from .joint import informative

_HOW_TO_REQUIRE = (
    "in the search, expert_knowledge=ExpertKnowledge(required_edges=[(cause, effect)]); "
    "in the command, --require FROM TO"
)


def widened_ranges(conditions: Conditions) -> str:
    """The columns whose evidence cuts a bin, each with the bins that the network was given. Empty if there is none."""
    return ", and ".join(
        f"{name!r} is taken as {condition.bins_used}"
        for name, condition in conditions.observed.items()
        if condition.cut
    )


def warn_of_cut_bins(conditions: Conditions) -> None:
    """Warn if a range or a list was widened to whole bins."""
    widened = widened_ranges(conditions)
    if widened:
        warn(
            f"The evidence cuts a bin, and the network knows only whole bins, so {widened}. To count rows by their "
            "own values, use estimate (in the command, --data). Or learn again with cut points: "
            "bins={column: [cut]}; in the command, --cuts."
        )


def warn_of_open_directions(fitted: Fitted, targets: list[Hashable], conditions: Conditions) -> None:
    """Warn if the answer to an intervention depends on a direction that the data leaves open."""
    evidence = informative(fitted, conditions)  # Without the evidence that favours no state.
    # Those with one allowed state. The rest are only narrowed.
    observed = {name for name, condition in evidence.items() if len(condition.likelihoods) == 1}
    roles = Roles(
        targets=set(targets) - observed,
        observed=observed,
        narrowed=evidence.keys() - observed,
        intervened=list(conditions.fixed),
    )
    parents = fitted.parents()
    # Each is (the column that is set, the other), whichever way the arc points.
    pairs = arcs_that_matter(parents, fitted.undirected, roles)
    arcs = [f"{x!r} -> {y!r}" if x in parents[y] else f"{y!r} -> {x!r}" for x, y in pairs]
    if arcs:
        warn(
            f"The answer assumes {', '.join(arcs)}, but the data leaves the direction open, and the reverse gives "
            f"another answer. Learn again with the direction that you know: {_HOW_TO_REQUIRE}."
        )


def warn_of_no_path(fitted: Fitted, targets: list[Hashable], conditions: Conditions) -> None:
    """Warn if a column that is set cannot affect a target, whatever the tables are."""
    # Its arcs point from child to parent, so its descendants are the network's ancestors.
    to_parents = nx.DiGraph(fitted.parents())
    gaps = []
    for target in targets:
        if target in conditions.fixed:
            continue
        ancestors = nx.descendants(to_parents, target)
        unconnected = [name for name in conditions.fixed if name not in ancestors]
        if unconnected:
            gaps.append(f"from {listing(unconnected)} to {target!r}")
    if gaps:
        warn(
            f"No directed path leads {', or '.join(gaps)}, so the effect is zero by construction. That is no finding: "
            "a search leaves out weak arcs. To measure the effect, learn again with that arc required: "
            f"{_HOW_TO_REQUIRE}. If the cause was assigned at random, estimate(data, effect, by=cause) gives the "
            "observed share in each of its groups."
        )
