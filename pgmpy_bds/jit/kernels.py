"""Kernels: functions that run as plain Python until compiling them pays, and give the same bits either way.

numba takes longer to import than a small job takes to run, so only `compiler` imports it, and only when it is needed.
"""

import math
import os
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, update_wrapper
from pathlib import Path
from typing import Any, Generic, ParamSpec, TypeVar, cast

import numpy as np

from . import cache

Function = TypeVar("Function", bound=Callable[..., Any])
Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

COMPILE_SECONDS = 4.0  # About what a large kernel takes to compile. So that is how long plain Python may run.
_SHARE = 0.1  # After that, a kernel is compiled once it has taken this share of the time itself.
_WAITING = 2  # A kernel that has taken so many times as long waits for another process that is compiling it,
_PATIENCE = 60.0  # for up to these seconds.
_LOOK_AGAIN = 0.2  # Seconds before a kernel looks on disk again, where another process may have put it.

# Casts for kernels.
signed: Callable[[Any], int] = cast(Any, np.int64)
boolean: Callable[[Any], bool] = cast(Any, np.bool_)

# For each function that kernels may call: the body to compile, and whether to inline it. None is for a primitive.
CALLABLES: dict[Callable[..., Any], tuple[Callable[..., Any], bool] | None] = {}


@dataclass
class Policy:
    """When this process compiles, and what it has lost for want of compiled code."""

    plain_only: bool = os.environ.get("NUMBA_DISABLE_JIT", "0") not in ("", "0")
    plain_seconds: float = COMPILE_SECONDS  # With 0, every kernel compiles at once.
    patience: float = _PATIENCE  # With 0, a kernel that another process is compiling runs as plain Python.
    lost_seconds: float = 0.0
    n_unsaved: int = 0  # Kernels that were compiled, but could not be kept on disk.
    listeners: list[Callable[[float], Any]] = field(default_factory=list)  # They hear of each new total.

    def lose(self, seconds: float, soon: float = 0.0) -> None:
        """Count the seconds that are lost, and tell of those too that will `soon` be."""
        self.lost_seconds += seconds
        for listener in list(self.listeners):
            listener(self.lost_seconds + soon)


policy = Policy()


class Kernel(Generic[Arguments, Result]):
    """An entry point. It runs compiled if its code is on disk, or once plain Python has cost as much as compiling."""

    def __init__(self, body: Callable[Arguments, Result]) -> None:
        update_wrapper(self, body)
        self.body: Callable[..., Any] = body
        self._plain: Callable[..., Any] = getattr(body, "plain", body)
        self._dispatcher: Any = None
        self._plain_seconds, self._next_look = 0.0, 0.0
        CALLABLES[self] = body, False

    def __call__(self, *arguments: Arguments.args, **named: Arguments.kwargs) -> Result:
        if policy.plain_only or self._dispatcher is None:
            return cast(Result, self.choose(arguments)(*arguments))
        return cast(Result, self._dispatcher(*arguments))  # For types that it has no code for, it calls `choose`.

    @cached_property
    def name(self) -> str:
        """How its files begin."""
        digest, module = cache.digest(Path(self.body.__code__.co_filename)), self.body.__module__.partition(".")[2]
        return f"{module}.{self.body.__name__}-{digest:08x}-{sys.implementation.cache_tag}"

    def expect(self, plain_seconds: float) -> None:
        """Say about how long a job's calls would take as plain Python, so that a large job compiles at once."""
        if plain_seconds > policy.plain_seconds:
            self._plain_seconds = math.inf

    def is_compiled(self, *arguments: Any) -> bool:
        """Whether a call with these arguments runs compiled. If it is time to compile, this does so."""
        return self.choose(arguments) != self._run_plain

    def choose(self, arguments: tuple) -> Callable[..., Any]:
        """The compiled code for these arguments, or else the function that runs plain Python."""
        if policy.plain_only:
            return self._run_plain
        now, own, allowed = time.monotonic(), self._plain_seconds, policy.plain_seconds
        is_due = max(own, policy.lost_seconds) >= allowed and own >= _SHARE * allowed
        if self._dispatcher is None and not is_due:
            if now < self._next_look:
                return self._run_plain
            self._next_look = now + _LOOK_AGAIN
            if not any(name.startswith(self.name) for name in cache.names()):
                return self._run_plain
        try:
            return self._find_or_build(arguments, is_due, waits=own >= _WAITING * allowed) or self._run_plain
        except MemoryError:
            raise
        except Exception as error:  # The compiler leans on parts of numba that a later version may change.
            raise ImportError(
                f"numba could not compile {self.body.__name__}: {str(error)[:300]!r}. Install numba from 0.60 to "
                "0.68, or set NUMBA_DISABLE_JIT=1 to run everything as plain Python, slowly."
            ) from error

    def _find_or_build(self, arguments: tuple, is_due: bool, waits: bool) -> Any:
        if self._dispatcher is None:
            from . import compiler

            self._dispatcher = compiler.Entry(self)
        types = self._dispatcher.types_of(arguments)
        code = self._dispatcher.find(types)
        if code is None and is_due:
            begin, patience = time.monotonic(), policy.patience * waits
            policy.lose(0.0, soon=COMPILE_SECONDS)
            with cache.lock(self.name, patience) as is_free:
                if is_free or patience:
                    code = self._dispatcher.find(types) or self._dispatcher.build(types)
            policy.lose(time.monotonic() - begin)
        return code

    def _run_plain(self, *arguments: Any) -> Any:
        begin = time.perf_counter()
        with np.errstate(all="ignore"):  # Hashes overflow by design.
            result = self._plain(*arguments)
        if not policy.plain_only:
            seconds = time.perf_counter() - begin
            self._plain_seconds += seconds
            policy.lose(seconds)
        return _as_python(result)


def _as_python(value: Any) -> Any:
    """With Python's numbers in place of NumPy's, as compiled code returns them."""
    if isinstance(value, tuple):
        return getattr(value, "_make", tuple)(map(_as_python, value))
    return value.item() if isinstance(value, np.generic) else value


def kernel(body: Callable[Arguments, Result]) -> Kernel[Arguments, Result]:
    """A function that Python calls, by position. Compiled, it releases the GIL."""
    return Kernel(body)


def inner(body: Function, is_inlined: bool = False) -> Function:
    """A function that kernels call. Python runs it as it is."""
    function = getattr(body, "plain", body)
    CALLABLES[function] = body, is_inlined
    return cast(Function, function)


def inline(body: Function) -> Function:
    """Like `inner`, for a function so small that a call would cost more than its body."""
    return inner(body, is_inlined=True)


def in_python(plain: Callable[..., Any]) -> Callable[[Function], Function]:
    """Beneath one of the above: Python runs `plain` in place of the body, whose loops would be slow.

    It must give the very same bits, so it must add floats in the same order.
    """

    def attach(body: Function) -> Function:
        cast(Any, body).plain = plain
        return body

    return attach


def primitive(function: Function) -> Function:
    """For what numba cannot express. Python runs the function, and kernels get code from the `llvm.py` beside it."""
    CALLABLES[function] = None
    return function


@inline
@in_python(lambda: True)
def is_plain() -> bool:
    """Whether the kernel is running as plain Python."""
    return False


def writable(value: Any) -> Any:
    """Nested tuples with plain arrays. Workers may get read-only ones, which numba compiles for anew."""
    if isinstance(value, np.ndarray):
        is_fine = type(value) is np.ndarray and value.flags.carray  # Ten times as quick as `require`.
        return value if is_fine else np.require(value, requirements=["C", "W", "E"])
    if isinstance(value, tuple):
        return getattr(value, "_make", tuple)(map(writable, value))
    return value
