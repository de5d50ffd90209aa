"""Teaches numba to pass a named tuple of arrays as one pointer.

numba would pass seven or more numbers for each array in it, and spend much of its compiling time on those.
"""

import zlib
from collections.abc import Iterator
from functools import cache
from typing import Any, cast

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.imputils import lower_builtin, lower_cast, lower_getattr_generic
from numba.core.registry import cpu_target
from numba.core.typeconv import Conversion
from numba.extending import NativeValue, models, register_model, unbox


class Reference(types.NamedTuple):
    """A pointer to a named tuple of the type `target`, which nothing changes while the pointer is in use."""

    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__([as_argument(member) for member in target], target.instance_class)
        self.name = f"&{target.name}"

    @property
    def key(self) -> Any:
        return self.instance_class, self.name

    @property
    def mangling_args(self) -> tuple[str, tuple]:
        return f"{self.instance_class.__name__}_{zlib.crc32(self.name.encode()):08x}", ()

    def can_convert_to(self, context: Any, other: Any) -> Any:
        return Conversion.safe if other == self.target else None

    def can_convert_from(self, context: Any, other: Any) -> Any:
        return self.can_convert_to(context, other)

    def unify(self, context: Any, other: Any) -> Any:
        return other if other == self.target else None


def as_argument(kind: Any) -> Any:
    """The type in which a function receives a value. One compiled function serves all constants."""
    if isinstance(kind, Reference):
        return kind
    if isinstance(kind, types.BaseNamedTuple):
        return kind if all(isinstance(member, types.Number) for member in cast(Any, kind)) else Reference(kind)
    if isinstance(kind, types.UniTuple):
        return types.UniTuple(as_argument(kind.dtype), len(kind))
    return types.unliteral(kind)


@cache
def layout(kind: Any) -> tuple[list[int], int]:
    """The offsets of a tuple's members, and its size, in bytes. Every member takes a multiple of eight."""
    context, offsets, size = cpu_target.target_context, [], 0
    for member in kind:
        offsets.append(size)
        is_nested = isinstance(member, (Reference, types.UniTuple))
        size += layout(member)[1] if is_nested else -(-context.get_abi_sizeof(context.get_value_type(member)) // 8) * 8
    return offsets, size


@register_model(Reference)
class _Pointer(models.PrimitiveModel):
    """It points to plain words, since LLVM's text would spell a structure out at every use."""

    def __init__(self, manager: Any, kind: Reference) -> None:
        super().__init__(manager, kind, ir.ArrayType(ir.IntType(64), layout(kind)[1] // 8).as_pointer())


def _place(context: Any, builder: Any, kind: Any, pointer: Any, at: int) -> Any:
    """Where member number `at` lies."""
    words, member = builder.bitcast(pointer, ir.IntType(64).as_pointer()), context.get_value_type(kind[at])
    place = cgutils.gep_inbounds(builder, words, layout(kind)[0][at] // 8)
    return builder.bitcast(place, member if isinstance(kind[at], Reference) else member.as_pointer())


def _member(context: Any, builder: Any, kind: Any, pointer: Any, at: int) -> Any:
    place, member = _place(context, builder, kind, pointer, at), kind[at]
    if isinstance(member, types.UniTuple):
        parts = [_member(context, builder, member, place, i) for i in range(len(member))]
        return context.make_tuple(builder, member, parts)
    return place if isinstance(member, Reference) else builder.load(place)


@lower_getattr_generic(Reference)
def _by_name(context: Any, builder: Any, kind: Reference, pointer: Any, name: str) -> Any:
    return _member(context, builder, kind, pointer, kind.fields.index(name))


@lower_builtin("static_getitem", Reference, types.IntegerLiteral)
def _by_position(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return _member(context, builder, signature.args[0], values[0], values[1] % len(signature.args[0]))


def _leaves(context: Any, builder: Any, kind: Any, pointer: Any, whole: Any, part: Any) -> Iterator[tuple]:
    """The type, place and value of each member that is not nested. `part(whole, at)` gives a tuple's member."""
    for at, member in enumerate(kind):
        place, value = _place(context, builder, kind, pointer, at), part(whole, at)
        if isinstance(member, (Reference, types.UniTuple)):
            yield from _leaves(context, builder, member, place, value, part)
        else:
            yield member, place, value


@lower_cast(types.BaseNamedTuple, Reference)
def _refer(context: Any, builder: Any, source: Any, kind: Reference, whole: Any) -> Any:
    pointer = cgutils.alloca_once(builder, context.get_value_type(kind).pointee)
    for _, place, value in _leaves(context, builder, kind, pointer, whole, builder.extract_value):
        builder.store(value, place)
    return pointer


@lower_cast(Reference, types.BaseNamedTuple)
def _copy(context: Any, builder: Any, kind: Reference, target: Any, pointer: Any) -> Any:
    members = [
        context.cast(builder, _member(context, builder, kind, pointer, at), *pair)
        for at, pair in enumerate(zip(kind, target, strict=True))
    ]
    return context.make_tuple(builder, target, members)


@unbox(Reference)
def _from_python(kind: Reference, whole: Any, c: Any) -> NativeValue:
    """The tuple's type has been read from this very object, so nothing can fail."""
    pointer = cgutils.alloca_once(c.builder, c.context.get_value_type(kind).pointee)
    for member, place, value in _leaves(c.context, c.builder, kind, pointer, whole, c.pyapi.tuple_getitem):
        if isinstance(member, types.Array):
            c.pyapi.numba_array_adaptor(value, c.builder.bitcast(place, cgutils.voidptr_t))
        else:
            c.builder.store(c.unbox(member, value).value, place)
    return NativeValue(pointer)
