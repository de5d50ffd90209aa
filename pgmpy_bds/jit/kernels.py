"""Kernels: functions that run as plain Python until compiling them pays, and give the same bits either way.

numba takes longer to import than a small job takes to run, so it is imported only when it is needed.
"""

import inspect
import math
import os
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, update_wrapper
from typing import Any, Generic, ParamSpec, TypeVar, cast

import numpy as np

from ..checks import warn
from . import cache, digests, fallback
from .marks import CALLABLES, Marked, in_python, inline, inner, python_twin

__all__ = ["Kernel", "boolean", "in_python", "inline", "inner", "is_plain", "kernel", "policy", "signed", "writable"]

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

COMPILE_SECONDS = 4.0  # About what a large kernel takes to compile. So that is how long plain Python may run.
# A kernel's own time as plain Python, in multiples of that allowance:
_SHARE_TO_COMPILE = 0.1  # from which it is compiled, once all kernels together have used the allowance up,
_SHARE_TO_WAIT = 2.0  # and from which it waits for another process that is already compiling it.
_PATIENCE_SECONDS = 60.0  # The longest such wait. The largest kernel compiles in a small part of it.
_LOOK_AGAIN_SECONDS = 0.2  # Before a kernel looks on disk again, where another process may have put its code.
_MOST_ERROR_CHARACTERS = 300  # numba's errors can fill pages.

# Casts for kernels. numba makes a float of a variable that may be int64 or uint64, and `signed` prevents that.
signed: Callable[[Any], int] = cast(Any, np.int64)
boolean: Callable[[Any], bool] = cast(Any, np.bool_)


@dataclass
class Policy:
    """When this process compiles, and what it has lost for want of compiled code."""

    plain_only: bool = os.environ.get("NUMBA_DISABLE_JIT", "0") not in ("", "0")
    plain_seconds: float = COMPILE_SECONDS  # The allowance for plain Python. With 0, every kernel compiles at once.
    patience: float = _PATIENCE_SECONDS  # With 0, a kernel that another process is compiling runs as plain Python.
    falls_back: bool = True  # Otherwise the compiler's errors are raised, as the tests want.
    fault: str | None = None  # The compiler's first error.
    lost_seconds: float = 0.0  # To plain Python and to compiling.
    n_unsaved: int = 0  # Kernels that were compiled, but could not be kept on disk.
    listeners: list[Callable[[float], Any]] = field(default_factory=list)  # They hear of each new total.

    def lose(self, seconds: float, soon: float = 0.0) -> None:
        """Count the seconds that are lost, and tell of those too that will `soon` be."""
        self.lost_seconds += seconds
        for listener in list(self.listeners):
            listener(self.lost_seconds + soon)

    def report_fault(self, error: Exception) -> None:
        """Warn that the compiler has failed, unless that is already known."""
        if self.fault is None:
            self.fault = describe_fault(error)
            warn(
                f"pgmpy-bds cannot compile its code in the usual way ({self.fault}). The results are the same, but "
                "large jobs will be much slower. Install numba from 0.60 to 0.68, or a later pgmpy-bds. "
                "pgmpy_bds.show_versions() shows what is installed."
            )


policy = Policy()


def describe_fault(error: Exception) -> str:
    """An error of the compiler, in one line."""
    text = " ".join(str(error).split())
    return f"{type(error).__name__}: {text[:_MOST_ERROR_CHARACTERS]}"


class Kernel(Generic[Arguments, Result]):
    """A function that runs compiled if its code is on disk, or once plain Python has cost as much as compiling.

    If our compiler fails, it runs under `numba.njit`. If that cannot be, it stays plain Python.
    """

    def __init__(self, body: Callable[Arguments, Result]) -> None:
        update_wrapper(self, body)
        self.body: Callable[..., Any] = body
        self._plain = python_twin(body)  # Its `@in_python` twin, or else the body itself.
        self._plain_seconds = 0.0  # Spent in this kernel as plain Python.
        self._next_look = 0.0  # The time before which it does not look on disk.
        self._machine_code: Any = None  # A `compiler.MachineCode`, once numba is imported.
        self._dispatcher: Any = None  # Its dispatcher, once that has any code to run.
        self._has_failed = False  # Whether our compiler has failed on this kernel.
        CALLABLES[self] = Marked(body)  # So that other kernels may call it.

    def __call__(self, *arguments: Arguments.args, **named: Arguments.kwargs) -> Result:
        in_order = self._by_position(arguments, named) if named else arguments
        if policy.plain_only or self._dispatcher is None:
            return cast(Result, self.choose(in_order)(*in_order))
        return cast(Result, self._dispatcher(*in_order))  # For types that it has no code for, it calls `choose`.

    def _by_position(self, arguments: tuple, named: dict[str, Any]) -> tuple:
        """All of a call's arguments in order, since compiled code takes no keywords."""
        bound = inspect.signature(self.body).bind(*arguments, **named)
        bound.apply_defaults()
        return bound.args

    @cached_property
    def name(self) -> str:
        """How the names of its files in the cache begin."""
        module = self.body.__module__.partition(".")[2]
        return f"{module}.{self.body.__name__}-{cache.version_tag()}-{digests.of_kernel(self.body)}"

    def expect(self, plain_seconds: float) -> None:
        """Say about how long a job's calls would take as plain Python, so that a large job compiles at once."""
        if plain_seconds > policy.plain_seconds:
            self._plain_seconds = math.inf  # As if it had already run that long, so `_is_due` holds.

    def is_compiled(self, *arguments: Any) -> bool:
        """Whether a call with these arguments runs compiled. If it is time to compile, this does so."""
        return self.choose(arguments) != self._run_plain

    def choose(self, arguments: tuple) -> Callable[..., Any]:
        """The compiled code for these arguments, or else the function that runs plain Python."""
        if policy.plain_only:
            return self._run_plain
        if not self._has_failed:
            try:
                return self._find_or_build(arguments) or self._run_plain
            except MemoryError:
                raise
            except Exception as error:  # The compiler leans on parts of numba that a later version may change.
                if not policy.falls_back:
                    raise
                self._has_failed = True
                policy.report_fault(error)
        if self._is_due() and self._njit is not None:
            return self._run_njit
        return self._run_plain

    def _is_due(self) -> bool:
        """Whether plain Python has cost as much as compiling would, and this kernel has had a real share in that."""
        allowance = policy.plain_seconds
        is_used_up = max(self._plain_seconds, policy.lost_seconds) >= allowance
        return is_used_up and self._plain_seconds >= _SHARE_TO_COMPILE * allowance

    def _may_be_on_disk(self) -> bool:
        """Whether the cache has code of this kernel for any arguments. To find that out needs no numba."""
        now = time.monotonic()
        if now < self._next_look:
            return False
        self._next_look = now + _LOOK_AGAIN_SECONDS
        return any(name.startswith(self.name) for name in cache.names())

    def _find_or_build(self, arguments: tuple) -> Callable[..., Any] | None:
        """The code for these arguments, if it exists or is due to be compiled."""
        is_due = self._is_due()
        if self._machine_code is None:
            if not is_due and not self._may_be_on_disk():
                return None
            from .compiler import MachineCode

            self._machine_code = MachineCode(self.body, self.name, lambda others: self.choose(others))
        machine_code = self._machine_code
        code = machine_code.find(arguments)
        if code is None and is_due:
            self._build(machine_code, arguments)
            code = machine_code.find(arguments)
        if code is not None:
            self._dispatcher = machine_code.dispatcher
        return code

    def _build(self, machine_code: Any, arguments: tuple) -> None:
        """Compile, unless another process is doing so. A kernel that has been slow enough waits for that one."""
        begin = time.monotonic()
        waits = self._plain_seconds >= _SHARE_TO_WAIT * policy.plain_seconds
        patience = policy.patience if waits else 0.0
        policy.lose(0.0, soon=COMPILE_SECONDS)
        with cache.lock(self.name, patience) as is_free:
            has_waited_in_vain = not is_free and patience > 0
            if (is_free or has_waited_in_vain) and machine_code.find(arguments) is None:
                is_saved = machine_code.build(arguments)
                if not is_saved:
                    policy.n_unsaved += 1
        policy.lose(time.monotonic() - begin)

    @cached_property
    def _njit(self) -> Callable[..., Any] | None:
        return fallback.with_njit(self.body)

    def _run_njit(self, *arguments: Any) -> Any:
        """Compiled kernels raise nothing. So an error comes from compiling, before any argument has been changed."""
        if self._njit is not None:
            try:
                return self._njit(*arguments)
            except MemoryError:
                raise
            except Exception:
                self._njit = None
        return self._run_plain(*arguments)

    def _run_plain(self, *arguments: Any) -> Any:
        begin = time.perf_counter()
        with np.errstate(all="ignore"):  # Hashes overflow by design.
            result = self._plain(*arguments)
        if not policy.plain_only:
            seconds = time.perf_counter() - begin
            self._plain_seconds += seconds
            policy.lose(seconds)
        return _as_python(result)


def kernel(body: Callable[Arguments, Result]) -> Kernel[Arguments, Result]:
    """Mark a function that Python calls, and that may be compiled. Compiled, it releases the GIL."""
    return Kernel(body)


@inline
@in_python(lambda: True)
def is_plain() -> bool:
    """Whether the kernel is running as plain Python."""
    return False


def _map_tuple(function: Callable[[Any], Any], values: tuple) -> tuple:
    """A tuple of the same class, named or not, with the function applied to each member."""
    make = getattr(values, "_make", tuple)
    return make(map(function, values))


def _as_python(value: Any) -> Any:
    """A kernel's result with Python's numbers in place of NumPy's, as compiled code returns them."""
    if isinstance(value, tuple):
        return _map_tuple(_as_python, value)
    if isinstance(value, np.generic):
        return value.item()
    return value


def writable(value: Any) -> Any:
    """Nested tuples in which every array is plain, contiguous and writable.

    joblib's workers may get read-only arrays, which are another type to numba, and would be compiled for anew.
    """
    if isinstance(value, np.ndarray):
        if type(value) is np.ndarray and value.flags.carray:  # This test is ten times as quick as `require`.
            return value
        return np.require(value, requirements=["C_CONTIGUOUS", "WRITEABLE", "ENSUREARRAY"])
    if isinstance(value, tuple):
        return _map_tuple(writable, value)
    return value
