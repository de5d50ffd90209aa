"""Groups of states. The graph joins the groups, and a state depends on its own group alone (Monti and Cooper, 1998)."""

from .kinds import StateKinds, position, state_kinds
from .labels import group_labels, listed_groups
from .rounds import Grouping, find_groups
from .rows import grouped, grouped_table

__all__ = [
    "Grouping",
    "StateKinds",
    "find_groups",
    "group_labels",
    "grouped",
    "grouped_table",
    "listed_groups",
    "position",
    "state_kinds",
]
