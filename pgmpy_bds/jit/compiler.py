"""Compiles a kernel with numba's own pipeline, and keeps its machine code in the cache."""

import gc
import pickle
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import llvmlite
import numba
from numba._dispatcher import compute_fingerprint
from numba.core import serialize
from numba.core.compiler import CompileResult
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher

from . import cache, calls, digests, llvm, primitives, references, vectors
from .hooks import overriding
from .marks import CALLABLES


def _toolchain() -> tuple:
    """All that decides the machine code, apart from the kernel and its arguments."""
    config: Any = numba.config
    own_code = digests.of_modules([sys.modules[__name__], calls, llvm, primitives, references, vectors])
    processor = calls.CONTEXT.codegen().magic_tuple()  # The platform, the processor's name and its features.
    return own_code, numba.__version__, llvmlite.__version__, config.OPT, config.BOUNDSCHECK, processor


_TOOLCHAIN = _toolchain()


@overriding
class _Dispatcher(CPUDispatcher):
    """numba's quick way from a call to the machine code for its arguments' types."""

    def __init__(self, body: Callable[..., Any], choose: Callable[[tuple], Callable[..., Any]]) -> None:
        super().__init__(body, targetoptions={"nopython": True})
        self._choose = choose
        self._seen_types: set[Any] = set()

    def _compile_for_args(self, *arguments: Any) -> Any:
        """numba asks this for a function to call, if it has no code for these arguments' types."""
        return self._choose(arguments)

    def typeof_pyval(self, value: Any) -> Any:
        """The type of an argument, with a `Reference`, which is one pointer, for a named tuple."""
        kind = references.as_argument(super().typeof_pyval(value))
        self._seen_types.add(kind)  # numba knows a type by a number, which lasts only as long as the type does.
        return kind


class MachineCode:
    """A kernel's compiled code, for each combination of its arguments' types.

    `dispatcher` runs it. For types that have no code yet, it runs the function that `choose(arguments)` returns.
    """

    def __init__(self, body: Callable[..., Any], name: str, choose: Callable[[tuple], Callable[..., Any]]) -> None:
        self.dispatcher: Any = _Dispatcher(body, choose)
        self._body = body
        self._name = name
        self._types_by_fingerprint: dict[tuple[bytes, ...], tuple] = {}

    def types_of(self, arguments: tuple) -> tuple:
        """numba's types for some arguments. To work them out takes longer than a small search, so they are kept."""
        # One for each argument: numba 0.60 garbles the start of a long fingerprint, and so would lose the first types.
        fingerprint = tuple(map(compute_fingerprint, arguments))
        if fingerprint not in self._types_by_fingerprint:
            self._types_by_fingerprint[fingerprint] = tuple(map(self.dispatcher.typeof_pyval, arguments))
        return self._types_by_fingerprint[fingerprint]

    def _file_name(self, arguments: tuple) -> str:
        """The kernel's name, and a checksum of the arguments' types and of the toolchain."""
        variant = digests.checksum((self.types_of(arguments), digests.field_names(arguments), _TOOLCHAIN))
        return f"{self._name}-{variant}"

    def find(self, arguments: tuple) -> Callable[..., Any] | None:
        """The code for these arguments, from memory or from disk, or None."""
        argument_types = self.types_of(arguments)
        loaded = self.dispatcher.overloads  # numba's compiled results, by their arguments' types.
        if argument_types not in loaded:
            content = cache.load(self._file_name(arguments))
            if content is None:
                return None
            with global_compiler_lock:
                if argument_types not in loaded:  # Another thread may have been quicker.
                    self.dispatcher.add_overload(CompileResult._rebuild(calls.CONTEXT, *pickle.loads(content)))
        return loaded[argument_types].entry_point

    @global_compiler_lock
    def build(self, arguments: tuple) -> bool:
        """Compile the code for these arguments, for `find` to return. Return False if it could not be kept on disk."""
        argument_types = self.types_of(arguments)
        if argument_types in self.dispatcher.overloads:  # Another thread has been quicker.
            return True
        # Tell numba of every function that a kernel may call. `llvm.py` has told it of the primitives.
        for function, marked in list(CALLABLES.items()):
            if not marked.is_primitive:
                calls.register(function)
        library = calls.KernelLibrary(calls.CONTEXT.codegen(), self._name)
        library.enable_object_caching()  # It keeps the machine code, so that it can be saved.
        with _no_garbage_collection():
            result = calls.run_pipeline(self._body, argument_types, library, release_gil=True)
        self.dispatcher.add_overload(result)
        try:
            cache.save(self._file_name(arguments), serialize.dumps(result._reduce()))
        except (OSError, RuntimeError):  # The second if Ctrl-C came in a callback from LLVM, and lost the code.
            return False
        return True


@contextmanager
def _no_garbage_collection() -> Iterator[None]:
    """The collector's passes over numba's many small objects would take a tenth of the time of compiling."""
    was_collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_collecting:
            gc.enable()
