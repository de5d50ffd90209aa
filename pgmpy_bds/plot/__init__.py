"""Plots, each of which takes and returns a matplotlib Axes, and a page to explore, which needs no matplotlib."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ..checks import require

if TYPE_CHECKING:
    from .curves import comparison
    from .graph import network
    from .page import explore

__all__ = ["comparison", "explore", "network"]
_HOMES = {"comparison": ".curves", "explore": ".page", "network": ".graph"}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    if name != "explore":
        require("matplotlib", "plot", "Plotting")
    return getattr(import_module(_HOMES[name], __name__), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
