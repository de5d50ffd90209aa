"""The size of the largest network that is read. A larger one is not written either."""

from collections.abc import Mapping, Sequence
from math import prod

from ..prepare.text import quoted
from ..states import MAX_STATES
from ..tables.limits import MAX_COLUMNS

MAX_BYTES = 2**28  # Of a file, and of its contents if it is compressed.
MAX_ELEMENTS = 10**6  # Of XMLBIF, which has one for each state and each arc.
_MAX_NETWORK_CELLS = 2**25  # In all the tables together.
_MAX_PARENTS = 31  # With the variable itself, a table has the 32 axes that every NumPy function takes.


def check_variable_count(n_variables: int) -> None:
    """Refuse too many variables."""
    if n_variables > MAX_COLUMNS:
        raise ValueError(f"The network has more variables than the limit of {MAX_COLUMNS:,}. Use a smaller one.")


def check_size(states: Mapping[str, Sequence[str]], parents: Mapping[str, Sequence[str]]) -> None:
    """Refuse a network that has no variables, or too many variables, states, parents or cells."""
    if not states:
        raise ValueError("The network has no variables. Give a fitted network.")
    check_variable_count(len(states))
    for name, own in states.items():
        if not 0 < len(own) <= MAX_STATES:
            raise ValueError(f"{quoted([name])} has {len(own):,} states. Give it from 1 to {MAX_STATES:,}.")
    n_cells = {}
    for name, own in parents.items():
        if len(own) > _MAX_PARENTS:
            fault = f"The table of {quoted([name])} is too large: it has {len(own):,} parents"
            raise ValueError(f"{fault}, and the limit is {_MAX_PARENTS}. Use a network with fewer parents.")
        n_cells[name] = prod(len(states[member]) for member in [name, *own])
    total = sum(n_cells.values())
    if total > _MAX_NETWORK_CELLS:
        largest = max(n_cells, key=n_cells.__getitem__)
        raise ValueError(
            f"The network is too large: its tables have {total:,} cells, and the limit is {_MAX_NETWORK_CELLS:,}. "
            f"The largest is that of {quoted([largest])}. Use a network with fewer parents or states."
        )
