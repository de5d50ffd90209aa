"""Teaches numba to pass a named tuple of arrays as one pointer.

numba would pass seven or more numbers for each array in it, and spend much of its compiling time on those. The pointer
leads to a run of 64-bit words, in which the members lie one after another, and nested tuples lie in place.

Here `kind` is one of numba's types, `builder` writes LLVM's instructions, and `context` is numba's for the processor.
"""

import math
import zlib
from collections.abc import Callable, Iterator
from functools import cache
from typing import Any, NamedTuple, cast

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.imputils import lower_builtin, lower_cast, lower_getattr_generic
from numba.core.registry import cpu_target
from numba.core.typeconv import Conversion
from numba.extending import NativeValue, models, register_model, unbox

from .hooks import overriding

WORD_BYTES = 8
_WORD = ir.IntType(8 * WORD_BYTES)


@overriding
class Reference(types.NamedTuple):
    """A pointer to a named tuple of the type `target`, which nothing changes while the pointer is in use."""

    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__([as_argument(member) for member in target], target.instance_class)
        self.name = f"&{target.name}"

    @property
    def key(self) -> Any:
        """What numba compares types by."""
        return self.instance_class, self.name

    @property
    def mangling_args(self) -> tuple[str, tuple]:
        """The type's part in the names of compiled functions. In full, it would run to thousands of characters."""
        return f"{self.instance_class.__name__}_{zlib.crc32(self.name.encode()):08x}", ()

    def can_convert_to(self, context: Any, other: Any) -> Any:
        return Conversion.safe if other == self.target else None

    def can_convert_from(self, context: Any, other: Any) -> Any:
        return self.can_convert_to(context, other)

    def unify(self, context: Any, other: Any) -> Any:
        """A variable that may hold either the pointer or the tuple holds the tuple."""
        return other if other == self.target else None


def as_argument(kind: Any) -> Any:
    """The type in which a function receives a value. One compiled function serves all constants of a type."""
    if isinstance(kind, Reference):
        return kind
    if isinstance(kind, types.BaseNamedTuple):
        has_only_numbers = all(isinstance(member, types.Number) for member in cast(Any, kind))
        return kind if has_only_numbers else Reference(kind)
    if isinstance(kind, types.UniTuple):
        return types.UniTuple(as_argument(kind.dtype), len(kind))
    return types.unliteral(kind)


def _is_nested(kind: Any) -> bool:
    """Whether a member is a tuple whose own members lie in place."""
    return isinstance(kind, (Reference, types.UniTuple))


class Layout(NamedTuple):
    """Where the members of a tuple lie, in words."""

    offsets: list[int]
    n_words: int


@cache
def layout(kind: Any) -> Layout:
    """The layout of a tuple, in which every member takes whole words."""
    context = cpu_target.target_context
    offsets = []
    n_words = 0
    for member in kind:
        offsets.append(n_words)
        if _is_nested(member):
            n_words += layout(member).n_words
        else:
            n_bytes = context.get_abi_sizeof(context.get_value_type(member))
            n_words += math.ceil(n_bytes / WORD_BYTES)
    return Layout(offsets, n_words)


@register_model(Reference)
class _Pointer(models.PrimitiveModel):
    """It points to plain words, since LLVM's text would spell a structure out at every use."""

    def __init__(self, manager: Any, kind: Reference) -> None:
        super().__init__(manager, kind, ir.ArrayType(_WORD, layout(kind).n_words).as_pointer())


def _address(context: Any, builder: Any, kind: Any, pointer: Any, at: int) -> Any:
    """The address of member number `at`."""
    words = builder.bitcast(pointer, _WORD.as_pointer())
    address = cgutils.gep_inbounds(builder, words, layout(kind).offsets[at])
    value_type = context.get_value_type(kind[at])
    if isinstance(kind[at], Reference):  # Its value is already a pointer.
        return builder.bitcast(address, value_type)
    return builder.bitcast(address, value_type.as_pointer())


def _member(context: Any, builder: Any, kind: Any, pointer: Any, at: int) -> Any:
    """The value of member number `at`."""
    address = _address(context, builder, kind, pointer, at)
    member_kind = kind[at]
    if isinstance(member_kind, Reference):
        return address
    if isinstance(member_kind, types.UniTuple):
        parts = [_member(context, builder, member_kind, address, i) for i in range(len(member_kind))]
        return context.make_tuple(builder, member_kind, parts)
    return builder.load(address)


@lower_getattr_generic(Reference)
def _member_by_name(context: Any, builder: Any, kind: Reference, pointer: Any, name: str) -> Any:
    return _member(context, builder, kind, pointer, kind.fields.index(name))


@lower_builtin("static_getitem", Reference, types.IntegerLiteral)
def _member_by_position(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    kind = signature.args[0]
    pointer, position = values
    return _member(context, builder, kind, pointer, position % len(kind))


def _leaves(context: Any, builder: Any, kind: Any, pointer: Any, source: Any, take: Callable) -> Iterator[tuple]:
    """For each member that is not itself a tuple, at any depth: its type, its address, and its value in `source`.

    `take(source, at)` gives member number `at` of such a source.
    """
    for at, member_kind in enumerate(kind):
        address = _address(context, builder, kind, pointer, at)
        value = take(source, at)
        if _is_nested(member_kind):
            yield from _leaves(context, builder, member_kind, address, value, take)
        else:
            yield member_kind, address, value


@lower_cast(types.BaseNamedTuple, Reference)
def _from_tuple(context: Any, builder: Any, source_kind: Any, kind: Reference, source: Any) -> Any:
    """Copy a tuple that a kernel has built to the stack, and point to it."""
    pointer = cgutils.alloca_once(builder, context.get_value_type(kind).pointee)
    for _, address, value in _leaves(context, builder, kind, pointer, source, builder.extract_value):
        builder.store(value, address)
    return pointer


@lower_cast(Reference, types.BaseNamedTuple)
def _to_tuple(context: Any, builder: Any, kind: Reference, target_kind: Any, pointer: Any) -> Any:
    """Copy the members into one of numba's own tuples."""
    members = []
    for at in range(len(kind)):
        value = _member(context, builder, kind, pointer, at)
        members.append(context.cast(builder, value, kind[at], target_kind[at]))
    return context.make_tuple(builder, target_kind, members)


@unbox(Reference)
def _from_python(kind: Reference, source: Any, unboxer: Any) -> NativeValue:
    """Copy a tuple of Python's to the stack. Its type has been read from this very object, so nothing can fail."""
    context, builder = unboxer.context, unboxer.builder
    pointer = cgutils.alloca_once(builder, context.get_value_type(kind).pointee)
    for member_kind, address, value in _leaves(context, builder, kind, pointer, source, unboxer.pyapi.tuple_getitem):
        if isinstance(member_kind, types.Array):
            # This fills in the array's pointer and shape in place, and takes no reference that would have to be
            # released. The caller's tuple keeps the array alive during the call.
            unboxer.pyapi.numba_array_adaptor(value, builder.bitcast(address, cgutils.voidptr_t))
        else:
            builder.store(unboxer.unbox(member_kind, value).value, address)
    return NativeValue(pointer)
