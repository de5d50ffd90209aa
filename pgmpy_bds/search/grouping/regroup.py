"""Better groups for a given graph, one variable at a time.

A state depends on its group alone. So the evidence of the raw rows is that of no arcs, which no grouping changes, plus
each family's gain: what its parents add to the score of its child's groups. Arcs and groupings each have a price.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from ..problem import Problem
from .candidates import MOST_PIECES, candidates
from .families import TINY, Family, gains
from .kinds import Groups, StateKinds, price
from .rows import GroupedRows, strengths

Families = tuple[tuple[int, tuple[int, ...]], ...]  # Each child, with its parents.

_SIZES = {2, 3, 4, 5, 6, 8, 11, 16}  # The numbers of groups that are tried, beside those next to the present one.
_WORTH_A_TRY = 2.0  # The least strength of a pair for which a variable without arcs is regrouped.
_CLEAR = 2.0  # A gain in log evidence that independent columns seldom give.
_MARGIN, _WEAK = 12.0, 4.0  # The margin for each unit by which the root of the gain exceeds a weak one.
_LEAST_KEPT = 0.6  # Of the best gain, whatever the margin.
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

    def sweep(self, arcs: np.ndarray, try_new_arcs: bool) -> None:
        """Regroup each variable in turn. One without arcs may try its groups on an arc to its likeliest partner."""
        parents = [tuple(line.nonzero()[0].tolist()) for line in arcs]
        for v in np.flatnonzero(self._rows.raw.n_states > 2).tolist():
            if families := tuple((c, parents[c]) for c in [v, *arcs[:, v].nonzero()[0].tolist()] if parents[c]):
                self._rows.regroup(v, self._best(v, families)[0])
            elif try_new_arcs and (partner := self._partner(v)) is not None:
                groups, gain = self._best(v, ((v, (partner,)),))
                if gain + self._problem.log_arc > 0:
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
        for v in np.flatnonzero((totals[parts] <= self._tolerance) | (totals.max() < _CLEAR)).tolist():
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
        return float(gains(self._problem.rule, [family], own)[0]) + len(parents) * self._problem.log_arc

    def _partner(self, v: int) -> int | None:
        """The variable that v seems to depend on most, among those that an arc may join it to."""
        (partners, residuals), free = self._rows.crossed(v), self._problem.constraints.free
        strength = strengths(residuals, self._rows.table.n_states[partners]) * (free[v] | free[:, v])[partners]
        return int(partners[strength.argmax()]) if strength.max(initial=0) > _WORTH_A_TRY else None

    def _best(self, v: int, families: Families) -> tuple[Groups, float]:
        """The best groups for v in these families, and what they gain over one group for all its states."""
        groups = self._rows.groups
        key = (v, families, *(groups[x] for child, parents in families for x in (child, *parents) if x != v))
        if key not in self._answers:
            counted = [own for family in families if (own := self._rows.family(v, *family))]
            self._answers[key] = self._choose(v, counted) if len(counted) == len(families) else (groups[v], 0.0)
        return self._answers[key]

    def _choose(self, v: int, families: list[Family]) -> tuple[Groups, float]:
        present = self._rows.groups[v]
        r, k = len(present), max(present) + 1
        most = min(r - 1, 2 * k + 2, MOST_PIECES)
        tried = [size for size in sorted(_SIZES | {k - 1, k, k + 1}) if 2 <= size <= most]
        found = [present, tuple(range(r)), *candidates(families, self._kinds[v], tried)]
        found = [groups for groups in dict.fromkeys(found) if any(groups)]
        matrix = np.array([*found, (0,) * r])
        values, sizes = gains(self._problem.rule, families, matrix), matrix[:-1].max(axis=1) + 1
        values = values[:-1] - values[-1] - [price(self._kinds[v], groups) for groups in found]
        merits = values - _margin(values, sizes, self._rows.masses[v]) * np.log(sizes)
        merits[values < min(_LEAST_KEPT * values.max(), values.max())] = -np.inf
        best = int((merits >= merits.max() - self._tolerance).argmax())
        return found[best], float(values[best])


def _margin(values: np.ndarray, sizes: np.ndarray, mass: np.ndarray) -> float:
    """What e times as many groups must add to the evidence, given each candidate's gain and number of groups.

    Along a smooth trend each further group adds a little, but makes every further arc dearer, which the families in
    hand do not show. The margin grows as the root of the gain, so with more rows it loses to any real difference.
    There is none if the evidence peaks sharply at a few groups, if the states are few, or if others all but fix them.
    """
    gain = max(float(values.max()), 0.0)
    k = sizes[(values >= values.max() - 1e-6).argmax()]
    rise, fall = (gain - values[side].max(initial=0) for side in (sizes < k, sizes > k))
    if (2 * k <= len(mass) and rise > fall + _SHARP) or len(mass) <= _SHORT:
        return 0.0
    entropy = -float(mass @ np.log(mass / (mass.sum() + TINY) + TINY))
    return _MARGIN * max(math.sqrt(gain) - _WEAK, 0) * max(1 - gain / (_ALL_BUT_FIXED * entropy + 1e-9), 0)
