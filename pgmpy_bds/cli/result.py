"""What `learn` found, and its JSON."""

import json
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    from ..diagram.associations import Association

Arc = tuple[str, str]


class Belief(NamedTuple):
    """A row of the table of strengths. Both figures are from 0 to 1."""

    strength: float  # How sure it is that the two columns are joined.
    direction: float  # How sure it is, if they are, that the arc points from source to target.


class Result(NamedTuple):
    """All that the report and the JSON show. Names and states are text."""

    nodes: list[str]
    arcs: list[Arc]
    undirected: list[Arc]  # Those of `arcs` whose direction the data cannot tell.
    states: dict[str, list[str]]
    rows: int
    score: float
    score_name: str
    strengths: Any = None  # The DataFrame from edge_strength or edge_probabilities.
    effective_rows: float | None = None  # What the rows count as. None if they have no weights.
    associations: Mapping[Arc, "Association"] = {}  # As measured in the rows.
    groups: dict[str, list[list[str]]] | None = None  # None if states are not grouped.
    ordered: Mapping[Any, list[str]] = {}  # For each node, those of its states that lie in order.
    is_given: bool = False  # Whether --graph gave the arcs.
    title: str = ""
    descriptions: Mapping[str, str] = {}  # For each node that a codebook describes or labels.
    labels: Mapping[str, dict[str, str]] = {}  # For each node whose states a codebook labels, the label of each.

    def as_json(self) -> str:
        fields = {name: getattr(self, name) for name in ("nodes", "arcs", "states", "rows", "score", "undirected")}
        if self.effective_rows is not None:
            fields["effective_rows"] = self.effective_rows
        if self.groups is not None:
            fields["groups"] = self.groups
        if self.strengths is not None:
            fields["strengths"] = [
                {"source": x, "target": y, **own._asdict()} for (x, y), own in self.beliefs().items()
            ]
            # `edge_probabilities` says whether its figures are exact, and gives their largest standard error.
            fields |= {name: value for name, value in self.strengths.attrs.items() if name in ("exact", "error")}
        return json.dumps(fields)

    def beliefs(self) -> dict[Arc, Belief]:
        """The strength and direction of each arc, and of each other pair with some strength."""
        # An arc to which the table gives no strength favours neither direction.
        beliefs = dict.fromkeys(self.arcs, Belief(strength=0.0, direction=0.5))
        for row in self.strengths[self.strengths["strength"] > 0].itertuples(index=False):
            beliefs[row.source, row.target] = Belief(strength=row.strength, direction=row.direction)
        return beliefs
