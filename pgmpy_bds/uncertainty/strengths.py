"""The table of how strongly each pair is joined, and which way."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from ..checks import listing


def strengths_table(votes: np.ndarray, total: float, variables: list[Hashable], nodes: list[Hashable]) -> pd.DataFrame:
    """A row for each ordered pair, strongest first. Ties keep the order of `nodes`.

    `votes[source, target]` is each arc's part of `total`, with the nodes in the order of `variables`. A pair's strength
    is the share of `total` that joins it either way, and its direction is the share of that from source to target.
    """
    index = {name: v for v, name in enumerate(variables)}
    places = [index[name] for name in nodes]
    votes = votes[np.ix_(places, places)]
    sources, targets = np.nonzero(~np.eye(len(nodes), dtype=np.bool_))
    joined = (votes + votes.T)[sources, targets]
    direction = np.divide(votes[sources, targets], joined, out=np.full(len(joined), 0.5), where=joined > 0)
    order = np.lexsort([-direction, -joined])
    names = pd.Index(nodes, tupleize_cols=False)  # A name may be a tuple.
    columns = {"source": names[sources], "target": names[targets], "strength": joined / total, "direction": direction}
    table = pd.DataFrame({name: values[order] for name, values in columns.items()})
    table.attrs["nodes"] = nodes
    return table


def check_strengths(strengths: Any) -> None:
    """Refuse what cannot be such a table. The user may have filtered it, or made it by hand."""
    if not isinstance(strengths, pd.DataFrame):
        raise TypeError(f"strengths must be the DataFrame from edge_strength, not {type(strengths).__name__}.")
    absent = [name for name in ("source", "target", "strength", "direction") if name not in strengths]
    if absent:
        raise ValueError(f"strengths lacks the columns {listing(absent)}. Pass the DataFrame from edge_strength.")
    for name in ("strength", "direction"):
        if not pd.to_numeric(strengths[name], errors="coerce").between(0, 1).all():
            raise ValueError(f"strengths[{name!r}] must hold shares from 0 to 1, none of them missing.")
    if (strengths["source"].to_numpy() == strengths["target"].to_numpy()).any():
        raise ValueError("strengths joins a variable to itself. Drop those rows.")
