"""A comparison of two parent sets, drawn against α, the prior's imaginary sample size."""

from itertools import cycle
from numbers import Real

import matplotlib.pyplot as plt
import pandas as pd
from matplotlib.axes import Axes

from ..checks import listing

_LABELS = {
    "log_bayes_factor": "log Bayes factor",
    "expected_entropy_difference": "expected entropy difference",
    "log_me_ratio": "log ME ratio",
}
_PRIORS = {  # Each one's name and colour.
    "bdeu": ("BDeu", "#e69f00"),
    "bds": ("BDs", "#003f7f"),
    "bdj": ("BDJ", "#009e73"),
    "k2": ("K2", "#cc79a7"),
    "bdla": ("BDla", "#56b4e9"),
}
_DASHES = ["-", "--", "-.", ":"]  # Priors often agree exactly, and dashes keep a line visible on top of another.
_MOST_MARKERS = 11  # More would hide the curve's dashes.


def comparison(table: pd.DataFrame, quantity: str = "log_bayes_factor", ax: Axes | None = None) -> Axes:
    """Draw a column of `compare_parents`' table against α, with a line for each prior.

    A row that averages over α is a level line.

    Parameters
    ----------
    table : pandas.DataFrame
    quantity : str, default "log_bayes_factor"
        That, "expected_entropy_difference", "log_me_ratio", or a column that you have added.
    ax : Axes, optional
    """
    if not isinstance(table, pd.DataFrame) or not {"prior", "equivalent_sample_size"} <= set(table.columns):
        raise TypeError("table must be the DataFrame from compare_parents.")
    if quantity not in table.columns:
        # The first two columns are the prior and α.
        raise ValueError(f"quantity must be one of {listing(table.columns[2:])}, not {quantity!r}.")
    if ax is None:
        _, ax = plt.subplots(figsize=(6, 3.8), layout="constrained")
    if quantity in _LABELS:  # A column that the user added gets no grid.
        ax.grid(axis="y", color="0.92")
    for (prior, rows), dashes in zip(table.groupby("prior", sort=False), cycle(_DASHES)):
        _draw_prior(ax, str(prior), rows, quantity, dashes)
    ax.set_xscale("log")
    ax.set_xlabel("imaginary sample size α")
    ax.set_ylabel(_LABELS.get(quantity, quantity), parse_math=False)
    for text in ax.legend(frameon=False).get_texts():
        text.set_parse_math(False)  # A user's label may hold dollar signs.
    return ax


def _draw_prior(ax: Axes, prior: str, rows: pd.DataFrame, quantity: str, dashes: str) -> None:
    """A curve through the rows whose α is a number, and a level line for each of the others."""
    label, color = _PRIORS.get(prior, (prior, None))
    has_number = rows["equivalent_sample_size"].map(lambda size: isinstance(size, Real))
    curve = rows[has_number].sort_values("equivalent_sample_size")
    if len(curve):
        sizes = curve["equivalent_sample_size"].astype(float)
        marker = "o" if len(curve) <= _MOST_MARKERS else None
        ax.plot(sizes, curve[quantity], linestyle=dashes, marker=marker, color=color, label=label)
    for value in rows.loc[~has_number, quantity]:
        ax.axhline(value, linestyle=dashes, linewidth=0.8, color=color, label=f"{label}, averaged over α")
