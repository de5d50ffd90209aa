"""How objects are pickled: under their public name, as a versioned state of plain values."""

from importlib import import_module
from typing import Any

FORMAT = 4  # Format 1 has no number, and holds each object's attributes as they were.
_KEY = "stored format"  # No attribute has this name.
_PACKAGE = __name__.partition(".")[0]


def blank(kind: Any) -> Any:
    """An empty object of a class, or of a public name. Pickles refer to this function, so it must stay here."""
    if isinstance(kind, str):
        kind = getattr(import_module(_PACKAGE), kind)
    return kind.__new__(kind)


class Stored:
    """A base for each class that users pickle. List it first among the bases.

    If the attributes are more than arguments and plain results, override `_to_state` and `_from_state`.
    """

    def _to_state(self) -> dict[str, Any]:
        """What is stored. It must name no private class, since those may move."""
        return dict(vars(self))

    def _from_state(self, state: dict[str, Any], version: int) -> None:
        """Fill an empty object from what `_to_state` gave in the format `version`."""
        vars(self).update(state)

    def __reduce_ex__(self, protocol: Any) -> tuple[Any, ...]:
        """Tell pickle to call `blank` and then `__setstate__`. A public class goes by its name, so it may move."""
        kind = type(self)
        package = import_module(_PACKAGE)
        is_public = kind.__name__ in package.__all__ and getattr(package, kind.__name__) is kind
        return blank, (kind.__name__ if is_public else kind,), self.__getstate__()

    def __getstate__(self) -> dict[str, Any]:
        return {_KEY: FORMAT, **self._to_state()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        state = dict(state)
        version = state.pop(_KEY, 1)
        if version > FORMAT:
            raise ValueError(
                f"This {type(self).__name__} was stored in format {version}, and this pgmpy-bds reads up to "
                f"{FORMAT}. Upgrade pgmpy-bds."
            )
        self._from_state(state, version)
