"""Refine a searched graph by the evidence of its smooth tables.

The search judges an arc by a full table on coarse groups of states. The model has smooth tables on all the states, in
which an arc takes far fewer parameters, and can show a shape that the groups hide. So the searched graph lacks arcs
that would raise the evidence of its smooth tables, and has a few that lower it.
"""

from .refiner import Refiner

__all__ = ["Refiner"]
