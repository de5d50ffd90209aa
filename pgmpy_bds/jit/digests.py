"""Checksums of the code that goes into a kernel, so that the cache never serves the code of another version.

A kernel's checksum comes from the functions and constants in memory, which are what numba compiles. Source files would
not do: a zip or a frozen program may have none, and an upgrade may replace them while the old code is still running.
"""

import hashlib
from collections.abc import Callable, Iterable, Iterator
from types import CodeType, ModuleType
from typing import Any

import numpy as np

from .marks import Marked, marked


def checksum(value: Any) -> str:
    """Sixteen hexadecimal digits that stand for the value's `repr`."""
    return hashlib.blake2b(repr(value).encode(), digest_size=8).hexdigest()


def reached(body: Callable[..., Any]) -> list[Marked]:
    """A kernel's body, and every function that it calls directly or through others.

    A primitive is listed but not looked into, since its compiled code comes from `llvm.py` and not from its body.
    """
    functions = [Marked(body)]
    for function in functions:  # The list grows while the loop runs.
        if function.is_primitive:
            continue
        for value in _values_used(function.body):
            called = marked(value)  # None, unless it is a function that kernels may call.
            if called is not None and called not in functions:
                functions.append(called)
    return functions


def of_kernel(body: Callable[..., Any]) -> str:
    """A checksum of the instructions of all functions that a kernel reaches, and of the constants that they use."""
    parts = []
    for function in reached(body):
        if not function.is_primitive:
            values = [_describe(value) for value in _values_used(function.body)]
            parts.append((_describe(function.body.__code__), function.is_inlined, values))
    return checksum(parts)


def of_modules(modules: Iterable[ModuleType]) -> str:
    """A checksum of the instructions of whole modules. Their loaders have those, whether or not there is source."""
    parts = []
    for module in modules:
        loader: Any = module.__loader__
        code = loader.get_code(module.__name__)
        if code is None:
            raise ImportError(f"The code of {module.__name__} cannot be read.")
        parts.append(_describe(code))
    return checksum(parts)


def field_names(value: Any) -> Any:
    """The fields of all named tuples in a nested tuple. Compiled code depends on their order, which types omit."""
    if not isinstance(value, tuple):
        return None
    return getattr(value, "_fields", None), [field_names(member) for member in value]


def _values_used(function: Callable[..., Any]) -> Iterator[Any]:
    """The values that a function takes from outside: from its module, from modules that it names, or from a closure."""
    names = list(_names_used(function.__code__))
    package = function.__module__.partition(".")[0]
    for name in names:
        if name not in function.__globals__:
            continue
        value = function.__globals__[name]
        yield value
        if isinstance(value, ModuleType) and value.__name__.partition(".")[0] == package:
            # The code does not say which attribute belongs to which object, so all are tried, as in `block.N_DRAWS`.
            yield from (vars(value)[attribute] for attribute in names if attribute in vars(value))
    for cell in function.__closure__ or ():
        yield cell.cell_contents
    yield function.__defaults__


def _names_used(code: CodeType) -> Iterator[str]:
    """The global names and the attributes in some code, and in the comprehensions and functions within it."""
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_used(constant)


def _describe(value: Any) -> Any:
    """A value in terms whose `repr` is the same in every process: it has no address, path or line number."""
    if isinstance(value, CodeType):
        return value.co_code, value.co_argcount, value.co_names, _describe(value.co_consts)
    if isinstance(value, tuple):
        return getattr(value, "_fields", None), [_describe(member) for member in value]
    if isinstance(value, frozenset):
        return sorted(map(repr, value))
    if isinstance(value, (np.ndarray, np.generic)):
        return value.dtype.str, value.shape, value.tobytes()
    if isinstance(value, (int, float, complex, str, bytes)):
        return value
    if isinstance(value, type) and hasattr(value, "_fields"):  # The class of a named tuple.
        named_tuple: Any = value
        return value.__name__, named_tuple._fields, _describe(tuple(named_tuple._field_defaults.values()))
    return getattr(value, "__module__", None), getattr(value, "__name__", type(value).__name__)
