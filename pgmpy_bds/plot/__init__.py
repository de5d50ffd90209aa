"""Plots. Each takes and returns a matplotlib Axes."""

from ..checks import require

require("matplotlib", "plot", "Plotting")

from .curves import comparison  # noqa: E402
from .graph import network  # noqa: E402

__all__ = ["comparison", "network"]
