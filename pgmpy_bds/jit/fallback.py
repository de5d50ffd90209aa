"""Compiles a kernel with `numba.njit` alone, for when `compiler.py` cannot work with the installed numba.

That takes longer, and nothing is kept on disk. A kernel that reaches a primitive cannot be compiled this way.
"""

from collections.abc import Callable
from functools import cache
from types import FunctionType
from typing import Any

from .digests import reached
from .marks import marked


def with_njit(body: Callable[..., Any]) -> Callable[..., Any] | None:
    """A kernel as a function that compiles when it is called, or None if that cannot be had."""
    if any(function.is_primitive for function in reached(body)):
        return None
    try:
        return _jitted(body)
    except Exception:  # numba is absent, or too broken even for this.
        return None


@cache
def _jitted(body: Callable[..., Any]) -> Callable[..., Any]:
    """`njit` of a copy of a function, in whose namespace each function that it calls is replaced by its own `njit`."""
    from numba import njit

    namespace = dict(body.__globals__)
    for name in body.__code__.co_names:
        called = marked(namespace.get(name))  # None, unless it is a function that kernels may call.
        if called is not None and called.body is not body:  # `lgamma` has its own name among these, in `math.lgamma`.
            namespace[name] = _jitted(called.body)
    copy = FunctionType(body.__code__, namespace, body.__name__, body.__defaults__, body.__closure__)
    return njit(copy, nogil=True, error_model="numpy")  # Under that model, a division by zero raises nothing.
