"""Better groups for a given graph, one variable at a time.

A state depends on its group alone. So the evidence of the raw rows is that of no arcs, which no grouping changes, plus
each family's gain: what its parents add to the score of its child's groups. Arcs and groupings each have a price.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, shortest_path

from ..problem import Problem
from .candidates import MOST_PIECES, candidates
from .families import TINY, MemberView, gains
from .kinds import Groups, StateKinds, price
from .rows import GroupedRows, strengths

Families = tuple[tuple[int, tuple[int, ...]], ...]  # Each child, with its parents.

_SIZES = {2, 3, 4, 5, 6, 8, 11, 16}  # The numbers of groups that are tried, beside those next to the present one.
_WORTH_A_TRY = 2.0, 3.0  # The strength of a pair for which a variable without arcs, or with some, tries new groups.
_CLEAR = 1.5  # With the log of their number, a gain that independent variables seldom give.
_MARGIN, _WEAK = 12.0, 4.0  # The margin for each unit by which the root of the gain exceeds a weak one.
_LEAST_KEPT = 0.6  # A share of the gain.
_ALL_BUT_FIXED = 0.8  # The share of a variable's entropy that its families explain, from which there is no margin.
_SHARP = 12.0  # At a sharp peak, the evidence rises by this much more than it falls.
_SHORT = 4  # A variable with no more states than this has no margin.


class Climbed(NamedTuple):
    """A graph on the present groups."""

    arcs: np.ndarray  # [child, parent]
    gains: np.ndarray  # (variables,) What each one's parents add to the score of its groups, less their arcs' price.


class Regrouper:
    """Changes the groups of `rows`. It remembers its answers, since most families last from round to round."""

    def __init__(self, problem: Problem, kinds: Sequence[StateKinds], rows: GroupedRows) -> None:
        self._problem, self._kinds, self._rows = problem, kinds, rows
        self._tolerance = 1e-6 + 1e-12 * float(problem.table.weights.sum())
        self._answers: dict[Any, tuple[Groups, float]] = {}

    def sweep(self, arcs: np.ndarray) -> None:
        """Regroup each variable in turn.

        Its groups may hide the very arc that they lack. So it also tries groups for one more child: the variable that
        it seems to depend on most, among those that the graph makes independent of it.
        """
        parents, free = [tuple(line.nonzero()[0].tolist()) for line in arcs], self._problem.constraints.free
        ancestors = np.isfinite(shortest_path(csr_array(arcs), unweighted=True)).astype(np.float32)
        may_join = (ancestors @ ancestors.T == 0) & (free | free.T)
        for v in np.flatnonzero(self._rows.raw.n_states > 2).tolist():
            families = tuple((c, parents[c]) for c in [v, *arcs[:, v].nonzero()[0].tolist()] if parents[c])
            groups, gain = self._best(v, families) if families else (self._rows.groups[v], 0.0)
            if (partner := self._partner(v, may_join[v], _WORTH_A_TRY[bool(families)])) is not None:
                others, more = self._best(v, (*families, (partner, (v,))))
                groups = others if more + self._problem.log_arc > gain else groups
            self._rows.regroup(v, groups)

    def ungroup_unpaid(self, graph: Climbed) -> None:
        """Give their states back to the variables that have no arcs, or whose arcs gain less than their groups cost.

        Among many pairs, some pay by chance. So each connected part of the graph must also pay the strict price, and
        unless one part does so clearly, no variable stays grouped.
        """
        required, groups = self._problem.constraints.required, self._rows.groups
        is_bound = (required | required.T).any(axis=1)
        arcs, paid = self._without_unpaid(graph, is_bound)
        parts = connected_components(csr_array(arcs), directed=False)[1]
        net = paid - [price(kinds, own, is_strict=True) for kinds, own in zip(self._kinds, groups, strict=True)]
        totals = np.bincount(parts, np.where(is_bound, np.inf, net))
        is_chance = totals.max() < _CLEAR + math.log(len(groups))
        for v in np.flatnonzero((totals[parts] <= self._tolerance) | is_chance).tolist():
            self._rows.regroup(v, tuple(range(len(groups[v]))))

    def _without_unpaid(self, graph: Climbed, is_bound: np.ndarray) -> Climbed:
        """The graph without the arcs of each variable whose groups cost more than those arcs gain."""
        arcs, paid, n_arcs = graph.arcs.copy(), graph.gains.copy(), -1
        prices, joined = np.array(list(map(price, self._kinds, self._rows.groups))), arcs | arcs.T
        while n_arcs != (n_arcs := int(arcs.sum())):
            for v in np.flatnonzero(joined.any(axis=1) & ~is_bound).tolist():
                neighbours = joined[v].nonzero()[0]
                leaves = neighbours[joined[neighbours].sum(axis=1) == 1]  # They would lose their groups with v.
                owed, without = prices[v] + prices[leaves].sum() - paid[v] - self._tolerance, {v: 0.0}
                for child in arcs[:, v].nonzero()[0].tolist():
                    if owed > 0:
                        without[child] = self._gain(child, [x for x in arcs[child].nonzero()[0].tolist() if x != v])
                        owed -= paid[child] - without[child]
                if owed > 0:
                    arcs[v] = arcs[:, v] = joined[v] = joined[:, v] = False
                    paid[list(without)] = list(without.values())
        return Climbed(arcs, paid)

    def _gain(self, child: int, parents: list[int]) -> float:
        if not parents or not (family := self._rows.family(child, child, parents, is_raw=False)):
            return 0.0
        own = np.arange(len(family.counts))[None]
        return float(gains(self._problem.rule, [family], own)[0, 0]) + len(parents) * self._problem.log_arc

    def _partner(self, v: int, among: np.ndarray, least: float) -> int | None:
        """The variable that v seems to depend on most, if the pair has the `least` strength."""
        if not among.any():
            return None
        partners, residuals = self._rows.crossed(v, among)
        strength = strengths(residuals, self._rows.table.n_states[partners])
        return int(partners[strength.argmax()]) if strength.max(initial=0) > least else None

    def _best(self, v: int, families: Families) -> tuple[Groups, float]:
        """The best groups for v in these families, and what they gain over one group for all its states."""
        groups = self._rows.groups
        key = (v, families, *(groups[x] for child, parents in families for x in (child, *parents) if x != v))
        if key not in self._answers:
            counted = [own for family in families if (own := self._rows.family(v, *family))]
            self._answers[key] = self._choose(v, counted) if len(counted) == len(families) else (groups[v], 0.0)
        return self._answers[key]

    def _choose(self, v: int, families: list[MemberView]) -> tuple[Groups, float]:
        present = self._rows.groups[v]
        r, k = len(present), max(present) + 1
        most = min(r - 1, 2 * k + 2, MOST_PIECES)
        tried = [size for size in sorted(_SIZES | {k - 1, k, k + 1}) if 2 <= size <= most]
        found = [present, tuple(range(r)), *candidates(families, self._kinds[v], tried)]
        found = [groups for groups in dict.fromkeys(found) if any(groups)]
        matrix = np.array([*found, (0,) * r])
        each, sizes = gains(self._problem.rule, families, matrix), matrix[:-1].max(axis=1) + 1
        each = each[:, :-1] - each[:, -1:]
        values = (each.sum(axis=0) - [price(self._kinds[v], groups) for groups in found]).round(6)
        top = int((values >= values.max() - self._tolerance).argmax())
        merits = values - _margin(values, sizes, top, self._rows.masses[v]) * np.log(sizes)
        # Whatever the margin, the variable and each of its families keep most of their gain.
        parts = np.vstack([values, each])
        merits[(parts < np.minimum(_LEAST_KEPT * parts[:, [top]], parts[:, [top]] - 1)).any(axis=0)] = -np.inf
        best = int((merits >= merits.max() - self._tolerance).argmax())
        return found[best], float(values[best])


def _margin(values: np.ndarray, sizes: np.ndarray, top: int, mass: np.ndarray) -> float:
    """What e times as many groups must add to the evidence, given each candidate's gain and number of groups.

    Along a smooth trend each further group adds a little, but makes every further arc dearer, which the families in
    hand do not show. The margin grows only as the root of the gain, so with enough rows real differences win.
    There is none if the evidence peaks sharply at a few groups, if the states are few, or if others all but fix them.
    """
    gain, k = max(float(values[top]), 0.0), sizes[top]
    rise, fall = (gain - values[side].max(initial=0) for side in (sizes < k, sizes > k))
    if (2 * k <= len(mass) and rise > fall + _SHARP) or len(mass) <= _SHORT:
        return 0.0
    entropy = -float(mass @ np.log(mass / (mass.sum() + TINY) + TINY))
    return _MARGIN * max(math.sqrt(gain) - _WEAK, 0) * max(1 - gain / (_ALL_BUT_FIXED * entropy + 1e-9), 0)
