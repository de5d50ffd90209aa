"""How the core is compiled."""

import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels never allocate, so they do without numba's reference counts. Those cost an atomic
# operation for each array in each call, and much of the time to compile.
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_INNER: dict[str, Any] = _OPTIONS | {"no_cpython_wrapper": True}

# numba's disk cache watches only a kernel's own file. With a digest of the whole core in each
# kernel's name, it also notices a change in what the kernel calls.
_DIGEST = zlib.crc32(b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py"))))

# Casts for kernels. They also keep numba from compiling a function again for each constant that it is given.
signed: Callable[[Any], int] = cast(Any, np.int64)
boolean: Callable[[Any], bool] = cast(Any, np.bool_)


def kernel(function: Function) -> Function:
    """Compile an entry point on first use. It releases the GIL, and is kept on disk if possible."""
    function.__qualname__ += f"_{_DIGEST:08x}"
    try:
        return cast(Function, numba.njit(cache=True, nogil=True, **_OPTIONS)(function))
    except RuntimeError:  # No folder is writable.
        return cast(Function, numba.njit(nogil=True, **_OPTIONS)(function))


def inner(function: Function) -> Function:
    """Compile a function that only kernels call. Python must not: to compile sooner, it has no way in."""
    return cast(Function, numba.njit(**_INNER)(function))


def inline(function: Function) -> Function:
    """Like `inner`, for a function so small that a call would cost more than its body."""
    return cast(Function, numba.njit(forceinline=True, **_INNER)(function))


def anywhere(function: Function) -> Function:
    """A function that kernels inline and Python runs as it is, compiling only the kernels that it reaches."""
    return cast(Function, register_jitable(forceinline=True, **_OPTIONS)(function))


def writable(value: Any) -> Any:
    """Nested named tuples with plain arrays. Workers may get read-only ones, which numba compiles for anew."""
    if isinstance(value, np.ndarray):
        return np.require(value, requirements=["C", "W", "E"])
    return type(value)(*map(writable, value)) if isinstance(value, tuple) else value
