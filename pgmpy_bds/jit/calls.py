"""Translates the functions that kernels call into LLVM's language, and tells numba how to call them.

`numba.njit` optimises every function that a kernel calls and makes machine code of it, and then does both again for
each caller above. Here a called function is only translated, and LLVM optimises it once, as a part of the kernel.

A `Reference` is a named tuple that is passed as one pointer. `CALLABLES` has the body of each function that is marked
for kernels to call. A *library* is numba's container for LLVM's code, and to *lower* is to write that code.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import codegen, compiler
from numba.core.imputils import lower_builtin
from numba.core.registry import cpu_target
from numba.core.typing import templates

from .hooks import overriding, require
from .marks import CALLABLES
from .references import WORD_BYTES, as_argument

CONTEXT: Any = cpu_target.target_context
_N_HIDDEN_ARGUMENTS = 2  # numba's functions first take a place for the result, and one for an exception.


def _new_flags(settings: dict[str, Any]) -> Any:
    """Kernels never allocate, so they do without numba's reference counts (`nrt`), which slow runs and compiling."""
    flags = compiler.Flags()
    # Under NumPy's error model, a division by zero raises nothing. No wrapper is needed for calls from C.
    for name, value in {"nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True, **settings}.items():
        require(compiler.Flags, name)
        setattr(flags, name, value)
    return flags


@overriding
class KernelLibrary(codegen.JITCodeLibrary):
    """The code of a kernel, with all that it calls."""

    def add_ir_module(self, module: Any) -> None:
        """Tell LLVM that nothing changes a `Reference`, so that it may keep the members in registers."""
        for function in module.functions:
            for argument in function.args[_N_HIDDEN_ARGUMENTS:]:
                target = getattr(argument.type, "pointee", None)
                if isinstance(target, ir.ArrayType):  # Only a `Reference` points to one.
                    # No other pointer writes to the tuple, it is aligned, and all of it may be read ahead of need.
                    argument.add_attribute("noalias")
                    argument.attributes.align = WORD_BYTES
                    argument.attributes.dereferenceable = WORD_BYTES * target.count
        super().add_ir_module(module)

    def _optimize_functions(self, module: Any) -> None:
        """Put off optimising until all functions are linked in."""
        module.data_layout = self.codegen._data_layout

    def _optimize_final_module(self) -> None:
        super()._optimize_functions(self._final_module)  # Without these passes first, some loops are a tenth slower.
        super()._optimize_final_module()


@overriding
class _CalledLibrary(KernelLibrary):
    """The code of a called function, which is only ever linked into its callers."""

    def _optimize_final_module(self) -> None:
        """Leave optimising to the kernel's library."""

    def _finalize_final_module(self) -> None:
        """Make no machine code."""
        self._finalized = True


def run_pipeline(body: Callable[..., Any], argument_types: tuple, library: Any, **settings: bool) -> Any:
    """Take a function through numba's type inference and lowering, into a library. `settings` are numba's flags."""
    flags = _new_flags(settings)
    return compiler.compile_extra(CONTEXT.typing_context, CONTEXT, body, argument_types, None, flags, {}, library)


@cache
def translate(function: Callable[..., Any], argument_types: tuple) -> Any:
    """numba's result for one of `CALLABLES`, with arguments of these types."""
    body, is_inlined, _ = CALLABLES[function]
    library = _CalledLibrary(CONTEXT.codegen(), body.__qualname__)
    return run_pipeline(body, argument_types, library, no_compile=True, no_cpython_wrapper=True, forceinline=is_inlined)


def declare(function: Callable[..., Any], resolve: Callable[[tuple], Any]) -> None:
    """Let kernels call a function by position. `resolve` gives its signature for some arguments' types, or None."""

    class Template(templates.AbstractTemplate):
        key = staticmethod(function)

        # numba asks this for the signature of each call. None refuses the call.
        def generic(self, argument_types: tuple, named: dict) -> Any:
            if named:
                return None
            return resolve(tuple(map(as_argument, argument_types)))

    templates.infer_global(function, types.Function(Template))


@cache
def register(function: Callable[..., Any]) -> None:
    """Let kernels call one of `CALLABLES` that is no primitive. It is translated when one first does."""

    def call(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        result = translate(function, signature.args)
        context.add_linking_libs([result.library])
        return context.call_internal(builder, result.fndesc, signature, values)

    declare(function, lambda argument_types: translate(function, argument_types).signature)
    lower_builtin(function, types.VarArg(types.Any))(call)  # `call` writes the code of a call, for any arguments.
