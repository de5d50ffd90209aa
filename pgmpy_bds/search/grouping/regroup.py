"""Better groups for a given graph, one variable at a time.

A state depends on its group alone. So the evidence of the raw rows is that of no arcs, which no grouping changes, plus
each family's gain: what its parents add to the score of its child's groups. Arcs and groupings each have a price.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..problem import Problem
from .candidates import MOST_PIECES, candidates
from .families import TINY, Family, gains
from .kinds import Groups, StateKinds, price
from .rows import GroupedRows, strengths

Families = tuple[tuple[int, tuple[int, ...]], ...]  # Each child, with its parents.

_SIZES = {2, 3, 4, 5, 6, 8, 11, 16}  # The numbers of groups that are tried, beside those next to the present one.
_WORTH_A_TRY = 2.0  # The least strength of a pair for which a variable without arcs is regrouped.
O = dict(kappa=1.5, share=0.8, codes=True, by="gain", probe=True)


class Regrouper:
    """Changes the groups of `rows`. It remembers its answers, since most families last from round to round."""

    def __init__(self, problem: Problem, kinds: Sequence[StateKinds], rows: GroupedRows) -> None:
        self._problem, self._kinds, self._rows = problem, kinds, rows
        self._tolerance = 1e-6 + 1e-12 * float(problem.table.weights.sum())
        self._answers: dict[Any, tuple[Groups, float]] = {}
        self._gains: dict[Any, float] = {}

    def sweep(self, arcs: np.ndarray, try_new_arcs: bool) -> bool:
        """Regroup each variable in turn, and say whether any changed."""
        changed, parents = False, [tuple(line.nonzero()[0].tolist()) for line in arcs]
        for v in np.flatnonzero(self._rows.raw.n_states > 2).tolist():
            if families := tuple((c, parents[c]) for c in [v, *arcs[:, v].nonzero()[0].tolist()] if parents[c]):
                changed |= self._rows.regroup(v, self._best(v, families)[0])
            elif try_new_arcs and (partner := self._partner(v)) is not None:
                groups, gain = self._best(v, ((v, (partner,)),))
                changed |= gain + self._problem.log_arc > 0 and self._rows.regroup(v, groups)
        return changed

    def ungroup_unpaid(self, arcs: np.ndarray) -> None:
        """Give their states back to the variables that have no arcs, or whose arcs gain less than the groups cost."""
        arcs, required, groups = arcs.copy(), self._problem.constraints.required, self._rows.groups
        prices = np.array(list(map(price, self._kinds, groups)))
        joined, n_arcs = arcs | arcs.T, -1
        while n_arcs != (n_arcs := int(arcs.sum())):
            for v in np.flatnonzero(joined.any(axis=1) & ~(required | required.T).any(axis=1)).tolist():
                # The neighbours that hang on this variable alone would go with it.
                neighbours = joined[v].nonzero()[0]
                if cost := prices[v] + prices[neighbours[joined[neighbours].sum(axis=1) == 1]].sum():
                    others, children = np.arange(len(arcs)) != v, arcs[:, v].nonzero()[0].tolist()
                    worth = self.gain(v, arcs[v])
                    worth += sum(self.gain(c, arcs[c]) - self.gain(c, arcs[c] & others) for c in children)
                    if worth < cost - self._tolerance:
                        arcs[v] = arcs[:, v] = joined[v] = joined[:, v] = False
        for v in np.flatnonzero(~joined.any(axis=1)).tolist():
            self._rows.regroup(v, tuple(range(len(groups[v]))))

    def gain(self, child: int, is_parent: np.ndarray) -> float:
        """What these parents add to the score of the child's groups, less the price of their arcs."""
        if not (parents := is_parent.nonzero()[0].tolist()):
            return 0.0
        key = (child, *parents, *(self._rows.groups[x] for x in (child, *parents)))
        if key not in self._gains:
            family = self._rows.family(child, child, parents, is_raw=False)
            own = np.arange(self._rows.table.n_states[child])[None]
            self._gains[key] = float(gains(self._problem.rule, [family], own)[0]) if family else 0.0
        return self._gains[key] + len(parents) * self._problem.log_arc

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
        kinds, present = self._kinds[v], self._rows.groups[v]
        r, k = len(present), max(present) + 1
        sizes = [size for size in sorted(_SIZES | {k - 1, k, k + 1}) if 2 <= size < min(r, MOST_PIECES + 1)]
        found = [present, tuple(range(r)), *candidates(families, kinds, sizes, not kinds.n_ordered)]
        if kinds.may_be_codes and O["codes"]:
            found += candidates(families, kinds, sizes, True)
        found = [groups for groups in dict.fromkeys(found) if any(groups)]
        matrix = np.array([*found, (0,) * r])
        values = gains(self._problem.rule, families, matrix)
        values = values[:-1] - values[-1] - [price(kinds, groups) for groups in found]
        leaning = values - _margin(values.max(), families[0].counts.sum(axis=(1, 2))) * matrix[:-1].max(axis=1)
        best = int((leaning >= leaning.max() - self._tolerance).argmax())
        return found[best], float(values[best])


def _margin(gain: float, mass: np.ndarray) -> float:
    """What one more group must add to the evidence.

    Each group makes every further arc dearer, which the families in hand do not show. The margin grows as the root
    of the gain, so with more rows it loses to any real difference. It is 0 for a variable that others all but fix.
    """
    entropy = -float(mass @ np.log(mass / mass.sum() + TINY))
    unit = max(gain, 0) if O["by"] == "gain" else min(mass.sum(), 10 * max(gain, 0))
    return O["kappa"] * math.sqrt(unit) * max(1 - gain / (O["share"] * entropy + 1e-9), 0)
