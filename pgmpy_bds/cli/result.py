"""What was learned, and how it is printed."""

import json
from typing import Any, NamedTuple


class Result(NamedTuple):
    nodes: list[str]
    arcs: list[tuple[str, str]]
    states: dict[str, list[str]]
    rows: int
    score: float
    score_name: str
    strengths: Any  # The DataFrame from edge_strength, or None.

    def beliefs(self) -> dict[tuple[str, str], tuple[float, float]]:
        """The strength and direction of each arc and of each pair that some resample joins."""
        if self.strengths is None:
            return {}
        rows = self.strengths[self.strengths["strength"] > 0].itertuples(index=False)
        return dict.fromkeys(self.arcs, (0.0, 0.5)) | {(x, y): (strength, share) for x, y, strength, share in rows}

    def as_json(self) -> str:
        fields = {name: getattr(self, name) for name in ("nodes", "arcs", "states", "rows", "score")}
        if self.strengths is not None:
            fields["strengths"] = [
                {"source": x, "target": y, "strength": strength, "direction": share}
                for (x, y), (strength, share) in self.beliefs().items()
            ]
        return json.dumps(fields)

    def as_text(self) -> str:
        lines = [f"{x} -> {y}" for x, y in self.arcs]
        if beliefs := self.beliefs():
            width = max(map(len, lines), default=0)
            lines = [
                f"{line:<{width}}   strength {beliefs[arc][0]:.2f}   direction {beliefs[arc][1]:.2f}"
                for line, arc in zip(lines, self.arcs, strict=True)
            ]
        joined = {node for arc in self.arcs for node in arc}
        lonely = [node for node in self.nodes if node not in joined]
        return "\n".join(
            [
                f"Arcs: {len(self.arcs):,}   Variables: {len(self.nodes):,}   Rows: {self.rows:,}",
                *(f"  {line}" for line in lines),
                *([f"Without arcs: {', '.join(lonely)}"] if lonely else []),
                f"Score: {self.score:.4f} ({self.score_name})",
            ]
        )
