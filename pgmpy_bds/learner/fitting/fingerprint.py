"""A checksum of a fit's input, by which a learner knows its own rows again without keeping them."""

import zlib
from typing import Any

import networkx as nx
import numpy as np

from ...scores.compat import KNOWLEDGE_TYPES, SCORE_TYPES
from .pipeline import Settings
from .table import CodedTable

# The arguments of a search, or of its score, that do not bear on the graph that a learner finds.
_UNUSED = {"n_jobs", "show_progress", "return_type", "data", "state_names", "sample_weight", "interventions"}


def fingerprint(table: CodedTable, settings: Settings) -> int:
    """A checksum of all that decides which graph `learn` finds."""
    # The search's own `repr` may hide what its arguments hold.
    described = settings._replace(search=_described(settings.search))
    checksum = zlib.crc32(repr((described, table.variables, table.states, table.kinds)).encode())
    checksum = zlib.crc32(np.ascontiguousarray(table.codes).data, checksum)
    if table.weights is not None:
        checksum = zlib.crc32(np.ascontiguousarray(table.weights).data, checksum)
    return checksum


def _described(value: Any) -> Any:
    """A search, or one of its arguments, as values whose `repr` shows their content."""
    if isinstance(value, nx.DiGraph):
        return list(value.edges())
    if isinstance(value, KNOWLEDGE_TYPES):  # pgmpy's `ExpertKnowledge`: the required and forbidden arcs, and the like.
        return vars(value)
    is_search = hasattr(value, "scoring_method")
    if is_search or isinstance(value, SCORE_TYPES):
        arguments = value.get_params(deep=False)
        return type(value), {name: _described(own) for name, own in arguments.items() if name not in _UNUSED}
    return value
