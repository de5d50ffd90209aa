"""Refine a searched graph by the evidence of its smooth tables.

The search judges an arc by a full table on coarse groups. The model fits smooth tables on all the states, where an arc
is far cheaper, and can show a shape that the groups hide. So the searched graph lacks arcs that its own tables would
pay for, and has a few that they would not.
"""

from .refiner import Refiner

__all__ = ["Refiner"]
