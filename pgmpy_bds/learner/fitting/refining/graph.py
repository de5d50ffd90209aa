"""A graph under refinement: what a change to it would gain, and whether the change is allowed."""

from math import prod
from typing import NamedTuple

import numpy as np

from ....search.constraints import Constraints
from ..smoothing import Smoother, SmoothFamily

ADD, REMOVE, REVERSE = "add", "remove", "reverse"
_ADDED_ARCS = {ADD: 1, REMOVE: -1, REVERSE: 0}  # How each kind of move changes the number of arcs.

# What a column pays for having any arc at all, in nats, beside the price of each arc. A column that is related to
# nothing is common, and among its many pairs one looks related by chance. With a price of 0, a table of independent
# columns gets over one arc on average. With 2 or more, weak arcs of known networks are lost.
_JOINING_PRICE = 1.5


class Move(NamedTuple):
    """A change to the arc `parent → child`. The graph lacks that arc before `ADD`, and has it before the others."""

    kind: str  # ADD, REMOVE or REVERSE
    parent: int
    child: int


class SmoothGraph:
    """A DAG whose families are judged by the evidence of their smooth tables.

    A *price* is what something takes from the log of the graph's prior, in nats. Each arc pays `arc_price`.
    """

    def __init__(self, smoother: Smoother, arcs: np.ndarray, constraints: Constraints, arc_price: float) -> None:
        self.smoother = smoother
        self.constraints = constraints
        self.arc_price = arc_price
        self.parents = _parent_sets(arcs)
        self.degrees: list[int] = (arcs.sum(axis=0) + arcs.sum(axis=1)).tolist()  # Each variable's arcs, in and out.
        self._made: list[Move] = []  # The moves so far, for `undo`.
        # Those of all the tables together.
        self.n_cells = sum(self.table_cells(child, parents) for child, parents in enumerate(self.parents))

    def arcs(self) -> np.ndarray:
        """The graph as a boolean matrix, [child, parent]."""
        arcs = np.zeros_like(self.constraints.free)
        for child, parents in enumerate(self.parents):
            arcs[child, list(parents)] = True
        return arcs

    def family(self, child: int) -> SmoothFamily:
        return self.smoother.family(child, self.parents[child])

    def new_parents(self, move: Move) -> dict[int, frozenset[int]]:
        """The parents after the move, of each variable whose parents it changes."""
        changed = {move.child: self.parents[move.child] ^ {move.parent}}  # Added if absent, and removed if present.
        if move.kind == REVERSE:
            changed[move.parent] = self.parents[move.parent] | {move.child}
        return changed

    def parents_after(self, move: Move) -> list[frozenset[int]]:
        """The parents of all variables after the move."""
        changed = self.new_parents(move)
        return [changed.get(child, parents) for child, parents in enumerate(self.parents)]

    def make(self, move: Move) -> None:
        self._made.append(move)
        self._change(move)

    def undo(self) -> None:
        """Take back the last move that was made."""
        kind, parent, child = self._made.pop()
        opposites = {
            ADD: Move(REMOVE, parent, child),
            REMOVE: Move(ADD, parent, child),
            REVERSE: Move(REVERSE, child, parent),
        }
        self._change(opposites[kind])

    def _change(self, move: Move) -> None:
        self.n_cells += self.added_cells(move)
        self.parents = self.parents_after(move)
        for end in move.parent, move.child:
            self.degrees[end] += _ADDED_ARCS[move.kind]

    def added_evidence(self, move: Move) -> float:
        """What the move adds to the log evidence. It fits the families that it has not fitted yet."""
        return sum(
            self.smoother.family(child, parents).log_evidence - self.family(child).log_evidence
            for child, parents in self.new_parents(move).items()
        )

    def gain(self, move: Move) -> float:
        """The added evidence, less the price of the added arcs."""
        return self.added_evidence(move) - self.price(move)

    def price(self, move: Move) -> float:
        """What the move takes from the graph's log prior."""
        if move.kind == REVERSE:
            return 0.0
        degrees = [self.degrees[move.parent], self.degrees[move.child]]
        if move.kind == ADD:
            n_getting_first_arc = degrees.count(0)
            return self.arc_price + _JOINING_PRICE * n_getting_first_arc
        n_losing_last_arc = degrees.count(1)
        return -self.arc_price - _JOINING_PRICE * n_losing_last_arc

    def table_cells(self, child: int, parents: frozenset[int]) -> int:
        """The size of the family's table, r·q."""
        n_states = self.smoother.n_states
        return n_states[child] * prod(n_states[parent] for parent in parents)

    def required_cells(self) -> int:
        """The cells of the model that has the required arcs alone."""
        return sum(
            self.table_cells(child, parents) for child, parents in enumerate(_parent_sets(self.constraints.required))
        )

    def added_cells(self, move: Move) -> int:
        """How many cells the move adds to the model's tables. It is negative if they shrink."""
        return sum(
            self.table_cells(child, parents) - self.table_cells(child, self.parents[child])
            for child, parents in self.new_parents(move).items()
        )

    def is_covered(self, parent: int, child: int) -> bool:
        """Whether the arc's ends have the same other parents, so that reversing it gives an equivalent graph."""
        return self.parents[child] == self.parents[parent] | {parent}

    def rough_evidence(self, parent: int, child: int) -> float:
        """A guess of what an arc of the graph adds to the log evidence, which takes no further fit."""
        place = sorted(self.parents[child]).index(parent)
        return self.family(child).rough_gains[place]

    def is_allowed(self, move: Move) -> bool:
        """Whether the graph would still be a DAG within the constraints."""
        free = self.constraints.free  # [child, parent]: the arcs that are neither required nor forbidden.
        if not free[move.child, move.parent]:
            return False
        if move.kind == REMOVE:
            return True

        # The arc that the move creates is source → target.
        source, target = (move.parent, move.child) if move.kind == ADD else (move.child, move.parent)
        new_parents = self.parents[target] | {source}
        if not free[target, source] or len(new_parents) > self.constraints.max_parents:
            return False
        if self.table_cells(target, new_parents) > self.constraints.most_cells:
            return False

        # It closes a cycle if a path leads from target to source. The arc that is reversed is no such path.
        parents_of_source = self.parents[source] - {target} if move.kind == REVERSE else self.parents[source]
        return not self._descend_from(parents_of_source, target)

    def _descend_from(self, variables: frozenset[int], ancestor: int) -> bool:
        """Whether any of the variables is `ancestor`, or descends from it."""
        seen = set(variables)
        waiting = list(variables)
        while waiting and ancestor not in seen:
            unseen = self.parents[waiting.pop()] - seen
            seen |= unseen
            waiting += unseen
        return ancestor in seen


def _parent_sets(arcs: np.ndarray) -> list[frozenset[int]]:
    return [frozenset(np.flatnonzero(line).tolist()) for line in arcs]
