"""Better groups for a given graph, one variable at a time.

A state depends on its group alone. So the evidence of the raw rows is that of no arcs, which no grouping changes, plus
each family's *gain*: what its parents add to the score of its child's groups. Arcs and groupings each have a price.

The price is minus the log prior. A pair's *strength* is the χ² of its cross-table, as a standard normal. A grouping
gives each state's group, numbered from 0, and a state's *mass* is the weight of its rows. The *margin* is a further
charge on the number of groups: see `_margin`.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import shortest_path

from ..problem import Problem
from .candidates import MOST_PIECES, candidates
from .families import DIGITS, TINY, MemberView, gains
from .kinds import Groups, StateKinds, price
from .pairs import Pairs
from .rows import GroupedRows

Families = tuple[tuple[int, tuple[int, ...]], ...]  # Each child, with its parents.

# These are round values. `python -m benchmarks.grouping` judges any other choice, on real and on simulated tables.
_SIZES = {2, 3, 4, 5, 6, 8, 11, 16}  # The numbers of groups that are tried, beside those next to the present one.
_WORTH_A_FIRST_ARC = 2.0  # The strength of a pair for which a variable without arcs tries new groups.
_WORTH_A_FURTHER_ARC = 3.0  # The same for a variable with arcs.
_LEAST_KEPT = 0.6  # The share of a gain that the margin must leave.
_MARGIN = 12.0  # The margin for each unit by which the root of the gain exceeds `_ROOT_OF_A_WEAK_GAIN`.
_ROOT_OF_A_WEAK_GAIN = 4.0
_ALL_BUT_FIXED = 0.8  # The share of a variable's entropy that its families explain, from which there is no margin.
_SHARP = 12.0  # At a sharp peak, the evidence rises by this much more than it falls.
_MOST_STATES_WITHOUT_MARGIN = 4


class _Choice(NamedTuple):
    """Groups for one variable."""

    groups: Groups
    gain: float  # Over one group for all its states, less the price of the groups.


def tolerance_of(problem: Problem) -> float:
    """Gains that differ by less are equal. Their rounding errors grow with the rows."""
    return 1e-6 + 1e-12 * float(problem.table.weights.sum())


class Regrouper:
    """Changes the groups of `rows`. It remembers its choices, since most families last from round to round."""

    def __init__(self, problem: Problem, kinds: Sequence[StateKinds], rows: GroupedRows, pairs: Pairs) -> None:
        self._problem = problem
        self._kinds = kinds
        self._rows = rows
        self._pairs = pairs
        self._tolerance = tolerance_of(problem)
        self._choices: dict[Any, _Choice] = {}

    def sweep(self, arcs: np.ndarray) -> None:
        """Regroup each variable in turn, in the graph of `arcs`, which is [child, parent].

        Its groups may hide the very arc that they lack. So it also tries groups for one more child: the variable that
        it seems to depend on most, among those that the graph makes independent of it.
        """
        parents = [tuple(np.flatnonzero(line).tolist()) for line in arcs]
        free = self._problem.constraints.free
        may_join = _are_independent(arcs) & (free | free.T)
        for v in np.flatnonzero(self._rows.raw.n_states > 2).tolist():  # Two states cannot be grouped.
            children = np.flatnonzero(arcs[:, v]).tolist()
            families = tuple((child, parents[child]) for child in [v, *children] if parents[child])
            if families:
                choice = self._best(v, families)
                partner = self._partner(v, may_join[v], _WORTH_A_FURTHER_ARC)
            else:
                choice = _Choice(self._rows.groups[v], gain=0.0)
                partner = self._partner(v, may_join[v], _WORTH_A_FIRST_ARC)
            if partner is not None:
                with_partner = self._best(v, (*families, (partner, (v,))))
                if with_partner.gain + self._problem.log_arc > choice.gain:
                    choice = with_partner
            self._rows.regroup(v, choice.groups)

    def _partner(self, v: int, among: np.ndarray, least_strength: float) -> int | None:
        """Of the variables that the mask `among` marks, the one that v seems to depend on most, if strongly enough."""
        if not among.any():
            return None
        crossed = self._pairs.crossed(v, among)
        strengths = crossed.strengths()
        if strengths.max(initial=0) <= least_strength:
            return None
        return int(crossed.partners[strengths.argmax()])

    def _best(self, v: int, families: Families) -> _Choice:
        """The best groups for v in these families. It keeps its groups if a family is too large or has no rows."""
        groups = self._rows.groups
        groups_of_others = tuple(groups[x] for child, parents in families for x in (child, *parents) if x != v)
        # The key leaves out v's own groups, which only seed the candidates. So v is regrouped once in these
        # surroundings, and later calls get that choice again.
        key = v, families, groups_of_others
        if key not in self._choices:
            views = [self._rows.family(v, child, parents) for child, parents in families]
            counted = [view for view in views if view is not None]
            if len(counted) == len(views):
                self._choices[key] = self._choose(v, counted)
            else:
                self._choices[key] = _Choice(groups[v], gain=0.0)
        return self._choices[key]

    def _candidates(self, v: int, families: list[MemberView]) -> list[Groups]:
        """The groupings to compare: the present one, each state apart, and new ones. Each has two groups or more."""
        present = self._rows.groups[v]
        r = len(present)
        n_groups = max(present) + 1
        most_groups = min(r - 1, 2 * n_groups + 2, MOST_PIECES)  # At most about twice the present number.
        sizes = sorted(_SIZES | {n_groups - 1, n_groups, n_groups + 1})
        new = candidates(families, self._kinds[v], [size for size in sizes if 2 <= size <= most_groups])
        distinct = dict.fromkeys([present, tuple(range(r)), *new])
        return [groups for groups in distinct if max(groups) > 0]

    def _choose(self, v: int, families: list[MemberView]) -> _Choice:
        """The grouping with the largest gain, once a margin for each further group is taken off."""
        found = self._candidates(v, families)
        one_group = (0,) * len(found[0])
        scores = gains(self._problem.rule, families, np.array([*found, one_group]))  # (families, candidates + 1)
        family_gains = scores[:, :-1] - scores[:, -1:]  # (families, candidates)
        prices = [price(self._kinds[v], groups) for groups in found]
        net_gains = (family_gains.sum(axis=0) - prices).round(DIGITS)
        top = self._first_best(net_gains)

        sizes = np.array([max(groups) + 1 for groups in found])
        merits = net_gains - _margin(net_gains, sizes, top, self._rows.masses[v]) * np.log(sizes)
        # Whatever the margin, the variable and each of its families keep most of their gain, or all but one nat.
        all_gains = np.vstack([net_gains, family_gains])
        at_top = all_gains[:, [top]]
        loses_too_much = all_gains < np.minimum(_LEAST_KEPT * at_top, at_top - 1)
        merits[loses_too_much.any(axis=0)] = -np.inf
        best = self._first_best(merits)
        return _Choice(found[best], gain=float(net_gains[best]))

    def _first_best(self, values: np.ndarray) -> int:
        """The place of the first value that ties with the largest."""
        return int((values >= values.max() - self._tolerance).argmax())


def _are_independent(arcs: np.ndarray) -> np.ndarray:
    """For each pair, whether they have no ancestor in common. A variable counts as its own ancestor."""
    # [variable, ancestor], since the matrix leads from a child to its parents.
    ancestors = np.isfinite(shortest_path(csr_array(arcs), unweighted=True)).astype(np.float32)
    return np.asarray(ancestors @ ancestors.T == 0)


def _margin(net_gains: np.ndarray, sizes: np.ndarray, top: int, mass: np.ndarray) -> float:
    """What e times as many groups must add to the evidence, given each candidate's gain and number of groups.

    `top` is the candidate with the largest gain, and `mass` has the weight of each state.

    Along a smooth trend each further group adds a little, but makes every further arc dearer, which the families in
    hand do not show. The margin grows only as the root of the gain, so with enough rows real differences win.
    There is none if the evidence peaks sharply at a few groups, if the states are few, or if others all but fix them.
    """
    gain = max(float(net_gains[top]), 0.0)
    rise = gain - net_gains[sizes < sizes[top]].max(initial=0)  # Over the best with fewer groups.
    fall = gain - net_gains[sizes > sizes[top]].max(initial=0)  # Over the best with more groups.
    peaks_sharply = 2 * sizes[top] <= len(mass) and rise > fall + _SHARP
    if peaks_sharply or len(mass) <= _MOST_STATES_WITHOUT_MARGIN:
        return 0.0
    entropy = -float(mass @ np.log(mass / (mass.sum() + TINY) + TINY))  # Of all the rows together.
    unexplained = max(1 - gain / (_ALL_BUT_FIXED * entropy + 1e-9), 0)  # The 1e-9 guards against no entropy.
    return _MARGIN * max(math.sqrt(gain) - _ROOT_OF_A_WEAK_GAIN, 0) * unexplained
