"""How well the rows support each arc: the log Bayes factor of the child's smooth table with it, against without."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from ...inference.network import MISSING
from ..loglinear import one_thread
from ..minimise import quickly
from ..model import positions
from .pipeline import Learned, complete_rows, smoother_of
from .smoothing import FamilyCounts, SmoothFamily

Support = dict[tuple[Hashable, Hashable], float]  # For each (parent, child), in nats.

# An arc whose support is guessed to be at least this, in nats, is beyond doubt, so the guess is reported without a fit.
# On real tables and known networks, the true support of such an arc was never under 11.
_CLEAR_SUPPORT = 15.0


class CountedFamily(NamedTuple):
    """All that the support of a family's arcs is worked out from."""

    child: Hashable
    parents: list[Hashable]  # In the order of the counts.
    counts: FamilyCounts
    fitted: SmoothFamily | None  # If refining has fitted it already.
    observed: list[float]  # For each parent, the share of the rows in which neither it nor the child was filled in.


def count_families(learned: Learned) -> list[CountedFamily]:
    """The families that have an arc, counted in the rows that chose the graph. With these, the rows can be let go."""
    if learned.refinement:
        variables = learned.solution.variables
        smoother = learned.refinement.smoother
    else:
        variables = learned.table.variables
        smoother = smoother_of(learned.table, complete_rows(learned), variables, learned.group_of, learned.settings)
    families = []
    for child, parents in enumerate(positions(variables, learned.parents)):  # Both as places among `variables`.
        if parents:
            parents.sort()  # The smoother keeps its fitted families with their parents in ascending order.
            names = [variables[parent] for parent in parents]
            observed = [_observed_share(learned, name, variables[child]) for name in names]
            counts = smoother.counts(child, parents)
            fitted = smoother.family(child, parents) if learned.refinement else None
            families.append(
                CountedFamily(child=variables[child], parents=names, counts=counts, fitted=fitted, observed=observed)
            )
    return families


def _observed_share(learned: Learned, first: Hashable, second: Hashable) -> float:
    """The share of the rows that have both columns.

    A value that EM fills in agrees with the network that drew it, and so is no support for that network's arcs.
    """
    if not learned.completions:  # There were no holes.
        return 1.0
    sample, _ = learned.completions  # The distinct rows before EM filled them, (rows, variables), with their weights.
    pair = sample.rows[:, [sample.variables.index(first), sample.variables.index(second)]]
    has_both = (pair != MISSING).all(axis=1)
    return float(np.average(has_both, weights=sample.weights))


def arc_support(families: list[CountedFamily]) -> Support:
    """Each arc's log Bayes factor, times the share of the rows in which both of its ends were observed.

    It takes a fit for each family that refining has not fitted, and one for each arc that is not clearly supported.
    """
    support = {}
    with one_thread():  # For linear algebra, whose threads only compete on small matrices.
        for child, parents, counts, fitted, observed in families:
            family = fitted or SmoothFamily(counts, quickly)  # Building one fits it. `quickly` is the minimiser.
            for place, parent in enumerate(parents):
                gain = family.rough_gains[place]  # A guess of the support, which needs no further fit.
                if gain < _CLEAR_SUPPORT:
                    gain = family.log_evidence - SmoothFamily(counts.without(place), quickly).log_evidence
                support[parent, child] = gain * observed[place]
    return support
