"""What was learned, and how it is printed."""

import json
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    from ..diagram.associations import Association

_WIDTH = 120
_OPEN = "Direction open (the data cannot tell which way these point, so each arrow is only one choice):"
_SETTLED = """\
The {}arrows rest only on the best fit to these rows and on any constraints, and prove no cause.
  If you know which columns came first, say so with --tier."""
_GIVEN = "The arcs are those of --graph. Only the tables come from the rows."
_ASSOCIATIONS = "Associations, from 0 (none) to 1 (rank correlation or Cramer's V{}):"
_SIGNS = "; + rise together, - move in opposite ways"
_RESAMPLES = """\
Strength is the share of resamples that join the two columns. It is never negative, and says how sure the arc is,
  not how large its association is."""
_POSTERIOR = """\
Strength is the posterior probability that the two columns are joined ({}).
  It says how sure the arc is, not how large its association is."""
_DIRECTION = "Direction is the {}. Above 0.5 favours the arrow, and below 0.5 its reverse."


class Result(NamedTuple):
    nodes: list[str]
    arcs: list[tuple[str, str]]
    undirected: list[tuple[str, str]]  # Those of `arcs` whose direction is open.
    states: dict[str, list[str]]
    rows: int
    score: float
    score_name: str
    strengths: Any  # The DataFrame from edge_strength or edge_probabilities, or None.
    table: Any = None  # The CodedTable that the network was learned from.
    groups: dict[str, list[list[str]]] | None = None  # None if states are not grouped.
    effective_rows: float | None = None  # What the rows count as. None if they have no weights.
    is_given: bool = False  # Whether --graph gave the arcs.

    def associations(self) -> "dict[tuple[str, str], Association]":
        """Each arc's association in the rows."""
        from ..diagram.associations import (  # It loads numba, which a refusal need not wait for.
            CodedColumn,
            association,
        )

        if (table := self.table) is None:
            return {}
        columns = dict(zip(table.variables, map(CodedColumn, table.codes, table.n_ordered), strict=True))
        return {(x, y): association(columns[x], columns[y], table.weights) for x, y in self.arcs}

    def as_json(self) -> str:
        fields = {name: getattr(self, name) for name in ("nodes", "arcs", "states", "rows", "score", "undirected")}
        if self.effective_rows is not None:
            fields["effective_rows"] = self.effective_rows
        if self.groups is not None:
            fields["groups"] = self.groups
        if self.strengths is not None:
            fields["strengths"] = [
                {"source": x, "target": y, "strength": strength, "direction": share}
                for (x, y), (strength, share) in self._beliefs().items()
            ]
            fields |= {name: value for name, value in self.strengths.attrs.items() if name in ("exact", "error")}
        return json.dumps(fields)

    def as_text(self) -> str:
        return "\n".join(
            [
                self._sizes_line(),
                *self._arc_lines(),
                *self._lonely_lines(),
                *self._legend(),
                *self._association_lines(),
                *self._group_lines(),
                f"Score: {self.score:.4f} ({self.score_name}; a log value, higher is better)",
            ]
        )

    def _sizes_line(self) -> str:
        line = f"Arcs: {len(self.arcs):,}   Variables: {len(self.nodes):,}   Rows: {self.rows:,}"
        if self.effective_rows is not None:
            line += f"   Under their weights they count as: {self.effective_rows:,.0f}"
        return line

    def _arc_lines(self) -> list[str]:
        # Scripts read these lines, so an open direction is marked by a heading, and associations stand apart.
        lines = {(x, y): f"  {x} -> {y}" for x, y in self.arcs}
        if self.strengths is not None:
            width = max((len(line) for line in lines.values() if len(line) <= 80), default=0)
            beliefs, undirected = self._beliefs(), set(self.undirected)
            for arc, line in lines.items():
                direction = "" if arc in undirected else f"   direction {beliefs[arc][1]:.2f}"
                lines[arc] = f"{line:<{width}}   strength {beliefs[arc][0]:.2f}{direction}"
        open_lines = [lines.pop(arc) for arc in self.undirected]
        return [*lines.values(), *([_OPEN, *open_lines] if open_lines else [])]

    def _lonely_lines(self) -> list[str]:
        """Scripts read this line too, so it is split only when it is very long, and each part has the heading."""
        joined = {node for arc in self.arcs for node in arc}
        lonely = [node for node in self.nodes if node not in joined]
        rows = _packed(lonely, ", ", 180 if len(", ".join(lonely)) <= 180 else _WIDTH - 14)
        return [f"Without arcs: {row}" for row in rows]

    def _legend(self) -> list[str]:
        if self.is_given:
            return [_GIVEN]
        lines = []
        any_settled = len(self.arcs) > len(self.undirected)
        if any_settled:
            lines.append(_SETTLED.format("other " if self.undirected else ""))
        if self.strengths is None or not self.arcs:
            return lines
        if "exact" in (attrs := self.strengths.attrs):
            how = "exact" if attrs["exact"] else f"sampled; standard errors up to {attrs['error']:.2f}"
            strength, direction = _POSTERIOR.format(how), "probability that it then points as shown"
        else:
            strength, direction = _RESAMPLES, "share of those that point as shown"
        return [*lines, strength, *([_DIRECTION.format(direction)] if any_settled else [])]

    def _association_lines(self) -> list[str]:
        if not (associations := self.associations()):
            return []
        lines = [_ASSOCIATIONS.format(_SIGNS if any(own.sign for own in associations.values()) else "")]
        for (x, y), own in sorted(associations.items(), key=lambda item: -item[1].size):
            first, *rest = _packed([x, f"and {y}"], " ", _WIDTH - 9)
            lines += [f"  {own!s:>5}  {first}", *(f"{'':9}{row}" for row in rest)]
        return lines

    def _group_lines(self) -> list[str]:
        """A line for each column that has arcs and merged states."""
        joined = {node for arc in self.arcs for node in arc}
        n_ordered = {} if self.table is None else dict(zip(self.table.variables, self.table.n_ordered, strict=True))
        lines = []
        for node in self.nodes:
            states, groups = self.states[node], (self.groups or {}).get(node, [])
            if node in joined and 0 < len(groups) < len(states):
                texts = [_group_text(group, states[: n_ordered.get(node, 0)]) for group in groups]
                line = f"  {node}: {' | '.join(texts)}"
                lines.append(line if len(line) <= _WIDTH else f"  {node}: {len(states)} states in {len(groups)} groups")
        return ["States that the search took together (--json has them in full):", *lines] if lines else []

    def _beliefs(self) -> dict[tuple[str, str], tuple[float, float]]:
        """The strength and direction of each arc, and of each other pair with some strength."""
        rows = self.strengths[self.strengths["strength"] > 0].itertuples(index=False)
        return dict.fromkeys(self.arcs, (0.0, 0.5)) | {(x, y): (strength, share) for x, y, strength, share in rows}


def _group_text(group: list[str], ordered: list[str]) -> str:
    """Neighbours in an order are named by their ends, and a long list of others by its first few."""
    run = [state for state in ordered if state in group]
    if len(run) > 2 and ordered.index(run[-1]) - ordered.index(run[0]) == len(run) - 1:
        group = [f"{run[0]} ... {run[-1]}", *(state for state in group if state not in run)]
    return ", ".join(group) if len(group) <= 4 else f"{', '.join(group[:2])} and {len(group) - 2} more"


def _packed(pieces: list[str], separator: str, width: int) -> list[str]:
    """Lines of whole pieces."""
    lines: list[str] = []
    for piece in pieces:
        if lines and len(lines[-1] + separator + piece) <= width:
            lines[-1] += separator + piece
        else:
            lines.append(piece)
    return lines
