"""Plots, each of which takes and returns a matplotlib Axes, and the page to explore in a notebook."""

from ..checks import require

# Before the imports that need it, so that the error says what to install.
require("matplotlib", "plot", "Plotting")

from ..diagram.page import explore  # noqa: E402
from .curves import comparison  # noqa: E402
from .estimates import drivers, estimate  # noqa: E402
from .graph import network  # noqa: E402

__all__ = ["comparison", "drivers", "estimate", "explore", "network"]
