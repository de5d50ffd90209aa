"""A check that numba still has the methods which our subclasses replace."""

from typing import TypeVar

Subclass = TypeVar("Subclass", bound=type)


def overriding(subclass: Subclass) -> Subclass:
    """Mark a subclass of one of numba's classes, all of whose methods replace those of its base.

    If a later numba renamed one, it would call its own method and not ours, with no error. So this raises one.
    """
    base = subclass.__bases__[0]
    for name, value in vars(subclass).items():
        is_method = callable(value) or isinstance(value, property)
        if is_method and not name.startswith("__"):
            require(base, name)
    return subclass


def require(base: type, name: str) -> None:
    """Raise an error unless one of numba's classes has this attribute."""
    if not hasattr(base, name):
        raise ImportError(f"numba's {base.__name__} no longer has {name}")
