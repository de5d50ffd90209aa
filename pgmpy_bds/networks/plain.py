"""Labels, values and column types as JSON, and back. Only the types that are listed here are ever built."""

import datetime
import math
import re
from collections.abc import Callable
from contextlib import suppress
from decimal import Decimal
from typing import Any, NamedTuple
from uuid import UUID

import numpy as np
import pandas as pd

Note = Callable[[str], None]  # Tells the user of something that a file cannot hold as it is.
# The name of a time zone, such as Europe/Paris, but not "dateutil/PATH", which pandas would open as a file.
_ZONE = re.compile(r"(?!dateutil/)[A-Za-z][\w+:-]*(/[\w+-]+)*")
_TYPE_NAME = re.compile(r"\w+(\[[\w ,:=+/\[\]-]*\])*")  # Such as int64 or datetime64[ns, UTC].
_COLUMN_KINDS = "biufcmMO"  # NumPy's letters for booleans, four kinds of numbers, durations, dates and objects.


class _Kind(NamedTuple):
    """How the values of one type are taken apart, and built again."""

    type: type
    take_apart: Callable[[Any], list[Any]]
    build: Callable[..., Any]  # It gets the parts as its arguments.


def _build_float(text: str) -> float:
    """NaN is always the same object. It equals nothing, so as a label it is found only by its identity."""
    number = float(text)
    return np.nan if math.isnan(number) else number


def _dict_parts(mapping: dict[Any, Any]) -> list[Any]:
    """Keys and values in turn, since JSON's own keys are only texts."""
    return [part for pair in mapping.items() for part in pair]


def _build_dict(*parts: Any) -> dict[Any, Any]:
    return dict(zip(parts[::2], parts[1::2], strict=True))


def _timestamp_parts(stamp: pd.Timestamp) -> list[Any]:
    """The text holds the offset from UTC. The zone is given too, if it has a name."""
    has_named_zone = stamp.tz is not None and _ZONE.fullmatch(str(stamp.tz))
    return [stamp.isoformat(), stamp.unit, str(stamp.tz) if has_named_zone else None]


def _build_timestamp(text: str, unit: str, zone: str | None) -> pd.Timestamp:
    stamp = pd.Timestamp(text).as_unit(unit)
    if not zone:
        return stamp
    if not _ZONE.fullmatch(zone):
        raise ValueError(f"{zone!r} is no time zone")
    return stamp.tz_convert(zone)


def _build_datetime(text: str) -> Any:
    """pandas' NaT is a datetime too."""
    return pd.NaT if text == "NaT" else datetime.datetime.fromisoformat(text)


def _duration_parts(span: pd.Timedelta) -> list[Any]:
    """The span as a whole number of its own unit, and that unit."""
    return [int(span.asm8.view(np.int64)), span.unit]  # `asm8` is the span as NumPy's timedelta64.


def _build_duration(count: int, unit: Any) -> pd.Timedelta:
    return pd.Timedelta(np.timedelta64(count, unit))


def _build_period(ordinal: int, frequency: str) -> pd.Period:
    return pd.Period(ordinal=ordinal, freq=frequency)


def _iso_parts(moment: Any) -> list[str]:
    return [moment.isoformat()]


# By the tag under which a value is saved. A subclass comes before its base.
_KINDS = {
    "float": _Kind(float, lambda number: [repr(number)], _build_float),  # JSON has no infinity, and no NaN.
    "list": _Kind(list, list, lambda *parts: list(parts)),
    "tuple": _Kind(tuple, list, lambda *parts: parts),
    "set": _Kind(frozenset, lambda members: sorted(members, key=repr), lambda *parts: frozenset(parts)),
    "dict": _Kind(dict, _dict_parts, _build_dict),
    "bytes": _Kind(bytes, lambda data: [data.hex()], bytes.fromhex),
    "complex": _Kind(complex, lambda number: [number.real, number.imag], complex),
    "decimal": _Kind(Decimal, lambda number: [str(number)], Decimal),
    "uuid": _Kind(UUID, lambda identifier: [str(identifier)], UUID),
    "timestamp": _Kind(pd.Timestamp, _timestamp_parts, _build_timestamp),
    "datetime": _Kind(datetime.datetime, _iso_parts, _build_datetime),
    "date": _Kind(datetime.date, _iso_parts, datetime.date.fromisoformat),
    "time": _Kind(datetime.time, _iso_parts, datetime.time.fromisoformat),
    "duration": _Kind(pd.Timedelta, _duration_parts, _build_duration),
    "timedelta": _Kind(
        datetime.timedelta, lambda span: [span.days, span.seconds, span.microseconds], datetime.timedelta
    ),
    "period": _Kind(pd.Period, lambda period: [period.ordinal, period.freqstr], _build_period),
    "interval": _Kind(pd.Interval, lambda interval: [interval.left, interval.right, interval.closed], pd.Interval),
}


def to_plain(value: Any, note: Note) -> Any:
    """A value as JSON can hold it. JSON's own values and lists stay as they are, and any other becomes {tag: parts}."""
    if isinstance(value, np.datetime64):
        value = pd.Timestamp(value)
    elif isinstance(value, np.timedelta64):
        value = pd.Timedelta(value)
    elif isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, (str, int)) or (isinstance(value, float) and math.isfinite(value)):
        return value
    if isinstance(value, (np.dtype, pd.api.extensions.ExtensionDtype)):
        return {"dtype": _dtype_parts(value, note)}
    for tag, kind in _KINDS.items():
        if isinstance(value, kind.type):
            parts = [to_plain(part, note) for part in kind.take_apart(value)]
            return parts if tag == "list" else {tag: parts}
    note(f"A value of the type {type(value).__name__} can be saved only as text.")
    return str(value)


def from_plain(plain: Any) -> Any:
    """The value that `to_plain` was given."""
    if isinstance(plain, list):
        return [from_plain(part) for part in plain]
    if not isinstance(plain, dict):
        return plain
    [(tag, parts)] = plain.items()  # It has exactly one entry.
    build = _build_dtype if tag == "dtype" else _KINDS[tag].build
    return build(*from_plain(parts))


def _dtype_parts(dtype: Any, note: Note) -> list[Any]:
    """A column's type as the arguments of `_build_dtype`, which JSON can hold."""
    parts: list[Any]
    if isinstance(dtype, pd.CategoricalDtype):
        parts = ["category", dtype.categories.tolist(), dtype.categories.dtype, bool(dtype.ordered)]
    elif isinstance(dtype, pd.SparseDtype):
        parts = ["sparse", dtype.subtype, dtype.fill_value]
    elif isinstance(dtype, pd.StringDtype):
        parts = ["text", dtype.storage, dtype.na_value is pd.NA]
    elif isinstance(dtype, pd.ArrowDtype) and str(dtype).startswith("decimal128"):
        parts = ["decimal", dtype.pyarrow_dtype.precision, dtype.pyarrow_dtype.scale]
    else:
        parts = ["named", _dtype_name(dtype, note)]
    return list(to_plain(parts, note))


def _dtype_name(dtype: Any, note: Note) -> str:
    """The name from which pandas makes this type again, or else "object"."""
    name = str(dtype)
    if name == "string[pyarrow]":  # Under that name, pandas would make its own type for text, and not Arrow's.
        name = "utf8[pyarrow]"
    with suppress(TypeError, ValueError, NotImplementedError):
        if _build_dtype("named", name) == dtype:
            return name
    note(f"The type {dtype} cannot be saved, so such a column comes back with the type object.")
    return "object"


def _build_dtype(kind: str, *parts: Any) -> Any:
    """A column's type from what `_dtype_parts` gave."""
    if kind == "category":
        categories, dtype, ordered = parts
        # Without `tupleize_cols=False`, categories that are tuples would become a MultiIndex.
        return pd.CategoricalDtype(pd.Index(categories, _checked(dtype), tupleize_cols=False), ordered)
    if kind == "sparse":
        subtype, fill_value = parts
        return pd.SparseDtype(_checked(subtype), fill_value)
    try:
        if kind == "text":
            storage, has_na = parts
            return pd.StringDtype(storage) if has_na else _default_text()  # The default's blank is NaN, and not pd.NA.
        if kind == "decimal":
            import pyarrow

            return pd.ArrowDtype(pyarrow.decimal128(*parts))
        name = parts[0]
        if not _TYPE_NAME.fullmatch(name) or "dateutil" in name:
            raise ValueError(f"{name!r} is no type")
        return _checked(pd.api.types.pandas_dtype(name))
    except (ImportError, NameError):  # Saved where pyarrow was installed, and read where it is not.
        return np.dtype(object)


def _default_text() -> Any:
    """pandas 3's type for text. In pandas 2 text is an object."""
    return pd.Series([""]).dtype


def _checked(dtype: Any) -> Any:
    """Refuse NumPy's types for fixed-width text and records, which can ask for any amount of memory."""
    if not (isinstance(dtype, pd.api.extensions.ExtensionDtype) or dtype.kind in _COLUMN_KINDS):
        raise ValueError(f"{dtype} is no type for a column")
    return dtype
