"""The decorators that mark a function as one that kernels may call, and the record of those functions."""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])


class Marked(NamedTuple):
    """What to compile where a kernel calls a function."""

    body: Callable[..., Any]
    is_inlined: bool = False
    is_primitive: bool = False  # Then `llvm.py` supplies the code, and the body is not compiled.


# Each key is the function as a kernel's source names it, which is also the one that plain Python runs.
CALLABLES: dict[Callable[..., Any], Marked] = {}


def python_twin(body: Callable[..., Any]) -> Callable[..., Any]:
    """What plain Python runs for a function: the twin that `in_python` gave it, or else the function itself."""
    return getattr(body, "plain", body)


def inner(body: Function, is_inlined: bool = False) -> Function:
    """Mark a function that kernels call. Python may call it too, but then it is never compiled."""
    function = python_twin(body)
    CALLABLES[function] = Marked(body, is_inlined=is_inlined)
    return cast(Function, function)


def inline(body: Function) -> Function:
    """Like `inner`, for a function so small that a call would cost more than its body."""
    return inner(body, is_inlined=True)


def in_python(plain: Callable[..., Any]) -> Callable[[Function], Function]:
    """Beneath `kernel`, `inner` or `inline`: Python runs `plain` in place of the body, whose loops would be slow.

    It must give the very same bits, so it must add floats in the same order.
    """

    def attach(body: Function) -> Function:
        cast(Any, body).plain = plain
        return body

    return attach


def primitive(function: Function) -> Function:
    """Mark what numba cannot express. Python runs the function, and kernels get its code from `llvm.py`."""
    CALLABLES[function] = Marked(function, is_primitive=True)
    return function


def marked(value: Any) -> Marked | None:
    """The record of a value, if it is a function that kernels may call."""
    return CALLABLES.get(value) if callable(value) else None
