"""Compiles kernels with numba, in less time than its decorators take.

`numba.njit` optimises every function that a kernel calls and makes machine code of it, and then does both again for
each caller above. Here a called function is only translated, and LLVM sees it once, as a part of the kernel.
"""

import gc
import pickle
import zlib
from collections.abc import Callable
from functools import cache
from importlib import import_module
from typing import Any

import numba
from llvmlite import ir
from numba import types
from numba._dispatcher import compute_fingerprint
from numba.core import codegen, compiler, serialize
from numba.core.compiler_lock import global_compiler_lock
from numba.core.imputils import lower_builtin
from numba.core.registry import CPUDispatcher, cpu_target
from numba.core.typing import templates

from . import cache as disk
from .kernels import CALLABLES, Kernel, policy
from .references import as_argument

_config: Any = numba.config
_context: Any = cpu_target.target_context
_registered: set[Callable[..., Any]] = set()


def _flags(**settings: bool) -> Any:
    """Kernels never allocate, so they do without numba's reference counts, which cost time to run and to compile."""
    flags: Any = compiler.Flags()
    flags.nrt, flags.error_model, flags.no_cfunc_wrapper = False, "numpy", True
    for name, value in settings.items():
        setattr(flags, name, value)
    return flags


class _Whole(codegen.JITCodeLibrary):
    """The code of a kernel, with all that it calls."""

    def add_ir_module(self, module: Any) -> None:
        for function in module.functions:
            for argument in function.args[2:]:  # The first two are for the result and for an exception.
                target = getattr(argument.type, "pointee", None)
                if isinstance(target, ir.ArrayType):  # A `Reference`: LLVM may keep its members in registers.
                    argument.add_attribute("noalias")
                    argument.attributes.align, argument.attributes.dereferenceable = 8, 8 * target.count
        super().add_ir_module(module)

    def _optimize_functions(self, module: Any) -> None:
        """That waits until all functions are linked in."""
        module.data_layout = self.codegen._data_layout

    def _optimize_final_module(self) -> None:
        super()._optimize_functions(self._final_module)  # Without these passes first, some loops are a tenth slower.
        super()._optimize_final_module()


class _Part(_Whole):
    """The code of a called function, which is only ever linked into its callers."""

    def _optimize_final_module(self) -> None:
        """The kernel's library does that."""

    def _finalize_final_module(self) -> None:
        self._finalized = True


@cache
def translate(function: Callable[..., Any], arguments: tuple) -> Any:
    """numba's result for one of `CALLABLES`, with arguments of these types."""
    body, is_inlined = CALLABLES[function] or (function, False)
    flags = _flags(no_compile=True, no_cpython_wrapper=True, forceinline=is_inlined)
    library = _Part(_context.codegen(), body.__qualname__)
    return compiler.compile_extra(_context.typing_context, _context, body, arguments, None, flags, {}, library)


def declare(function: Callable[..., Any], resolve: Callable[[tuple], Any]) -> None:
    """Let kernels call a function. `resolve` gives its signature for the types of some arguments, or None."""

    def generic(self: Any, arguments: tuple, named: dict) -> Any:
        return None if named else resolve(tuple(map(as_argument, arguments)))

    template = type(
        function.__name__, (templates.AbstractTemplate,), {"key": staticmethod(function), "generic": generic}
    )
    templates.infer_global(function, types.Function(template))


def _register(function: Callable[..., Any]) -> None:
    def call(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        result = translate(function, signature.args)
        context.add_linking_libs([result.library])
        return context.call_internal(builder, result.fndesc, signature, values)

    declare(function, lambda arguments: translate(function, arguments).signature)
    lower_builtin(function, types.VarArg(types.Any))(call)


def implement(function: Callable[..., Any], result: Any, *classes: Any) -> Callable[[Callable[..., Any]], Any]:
    """Give a primitive the LLVM code `generate(builder, *values)`, in which an array arrives as (data, length).

    `result` is a numba type, and `classes` are those of the arguments' types.
    """

    def register(generate: Callable[..., Any]) -> Any:
        def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            def unpack(kind: Any, value: Any) -> Any:
                array = context.make_array(kind)(context, builder, value) if isinstance(kind, types.Array) else None
                return value if array is None else (array.data, array.nitems)

            value = generate(builder, *map(unpack, signature.args, values))
            return context.get_dummy_value() if result == types.void else value

        declare(function, lambda given: result(*given) if all(map(isinstance, given, classes)) else None)
        lower_builtin(function, *classes)(lower)
        return generate

    return register


class Entry(CPUDispatcher):
    """A kernel's compiled code, for each combination of its arguments' types."""

    overloads: Any

    def __init__(self, kernel: Kernel) -> None:
        super().__init__(kernel.body, targetoptions={"nopython": True})
        self._kernel = kernel
        self._types: dict[bytes, tuple] = {}
        self._kinds: set[Any] = set()

    def _compile_for_args(self, *arguments: Any) -> Any:
        return self._kernel.choose(arguments)

    def typeof_pyval(self, value: Any) -> Any:
        kind = as_argument(super().typeof_pyval(value))
        self._kinds.add(kind)  # numba knows a type by a number, which lasts only as long as the type does.
        return kind

    def types_of(self, arguments: tuple) -> tuple:
        """To work them out would take longer than a small search, so they are remembered."""
        if (key := compute_fingerprint(arguments)) not in self._types:
            self._types[key] = tuple(map(self.typeof_pyval, arguments))
        return self._types[key]

    def _file(self, kinds: tuple) -> str:
        machine = numba.__version__, _config.OPT, _config.BOUNDSCHECK, _context.codegen().magic_tuple()
        return f"{self._kernel.name}-{zlib.crc32(repr((kinds, machine)).encode()):08x}"

    def find(self, kinds: tuple) -> Any:
        """The code for these types, from memory or from disk, or None."""
        if kinds not in self.overloads and (content := disk.load(self._file(kinds))):
            with global_compiler_lock:
                if kinds not in self.overloads:
                    self.add_overload(compiler.CompileResult._rebuild(_context, *pickle.loads(content)))
        return self.overloads[kinds].entry_point if kinds in self.overloads else None

    @global_compiler_lock
    def build(self, kinds: tuple) -> Any:
        """Compile the code for these types, and keep it on disk if possible."""
        if kinds not in self.overloads:
            for function in [function for function in list(CALLABLES) if function not in _registered]:
                if CALLABLES[function]:
                    _register(function)
                else:
                    import_module("..llvm", function.__module__)
                _registered.add(function)
            library, flags = _Whole(_context.codegen(), self._kernel.name), _flags(release_gil=True)
            library.enable_object_caching()
            was_collecting = gc.isenabled()
            gc.disable()  # Its passes over numba's many small objects would take a tenth of the time.
            try:
                result = compiler.compile_extra(self.typingctx, _context, self.py_func, kinds, None, flags, {}, library)
            finally:
                if was_collecting:
                    gc.enable()
            self.add_overload(result)
            try:
                disk.save(self._file(kinds), serialize.dumps(result._reduce()))
            except (OSError, RuntimeError):  # The second if Ctrl-C came in a callback from LLVM, and lost the code.
                policy.n_unsaved += 1
        return self.overloads[kinds].entry_point
