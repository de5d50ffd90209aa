"""Labels, values and column types as JSON, and back. Only the types that are listed here are ever built."""

import datetime
import math
import re
from collections.abc import Callable
from contextlib import suppress
from decimal import Decimal
from typing import Any
from uuid import UUID

import numpy as np
import pandas as pd

Note = Callable[[str], None]
_ZONE = re.compile(r"(?!dateutil/)[A-Za-z][\w+:-]*(/[\w+-]+)*")  # pandas would open "dateutil/PATH" as a file.
_TYPE_NAME = re.compile(r"\w+(\[[\w ,:=+/\[\]-]*\])*")


def _zone(name: str) -> str:
    if not _ZONE.fullmatch(name):
        raise ValueError(f"{name!r} is no time zone")
    return name


def _stamp(text: str, unit: str, zone: str | None) -> pd.Timestamp:
    stamp = pd.Timestamp(text).as_unit(unit)
    return stamp.tz_convert(_zone(zone)) if zone else stamp


def _zone_of(value: Any) -> str | None:
    return str(value.tz) if value.tz is not None and _ZONE.fullmatch(str(value.tz)) else None


# For each tag: the type, a value's parts, and the value from its parts. A subclass comes before its base.
_KINDS: dict[str, tuple[type, Callable[[Any], Any], Callable[..., Any]]] = {
    "float": (float, lambda x: [repr(x)], float),
    "list": (list, list, lambda *parts: list(parts)),
    "tuple": (tuple, list, lambda *parts: parts),
    "set": (frozenset, lambda x: sorted(x, key=repr), lambda *parts: frozenset(parts)),
    "dict": (
        dict,
        lambda x: [part for pair in x.items() for part in pair],
        lambda *x: dict(zip(x[::2], x[1::2], strict=True)),
    ),
    "bytes": (bytes, lambda x: [x.hex()], bytes.fromhex),
    "complex": (complex, lambda x: [x.real, x.imag], complex),
    "decimal": (Decimal, lambda x: [str(x)], Decimal),
    "uuid": (UUID, lambda x: [str(x)], UUID),
    "timestamp": (pd.Timestamp, lambda x: [x.isoformat(), x.unit, _zone_of(x)], _stamp),
    "datetime": (datetime.datetime, lambda x: [x.isoformat()], datetime.datetime.fromisoformat),
    "date": (datetime.date, lambda x: [x.isoformat()], datetime.date.fromisoformat),
    "time": (datetime.time, lambda x: [x.isoformat()], datetime.time.fromisoformat),
    "duration": (pd.Timedelta, lambda x: [int(x.asm8.view("i8")), x.unit], lambda *x: pd.Timedelta(np.timedelta64(*x))),
    "timedelta": (datetime.timedelta, lambda x: [x.days, x.seconds, x.microseconds], datetime.timedelta),
    "period": (
        pd.Period,
        lambda x: [x.ordinal, x.freqstr],
        lambda ordinal, freq: pd.Period(ordinal=ordinal, freq=freq),
    ),
    "interval": (pd.Interval, lambda x: [x.left, x.right, x.closed], pd.Interval),
}


def to_plain(value: Any, note: Note) -> Any:
    """JSON's own values and lists stay as they are, and any other becomes {tag: parts}."""
    if isinstance(value, (np.datetime64, np.timedelta64)):
        value = pd.Timestamp(value) if isinstance(value, np.datetime64) else pd.Timedelta(value)
    elif isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, (str, int)) or (isinstance(value, float) and math.isfinite(value)):
        return value
    if isinstance(value, (np.dtype, pd.api.extensions.ExtensionDtype)):
        return {"dtype": _dtype_parts(value, note)}
    for tag, (kind, parts_of, _) in _KINDS.items():
        if isinstance(value, kind):
            parts = [to_plain(part, note) for part in parts_of(value)]
            return parts if tag == "list" else {tag: parts}
    note(f"A value of the type {type(value).__name__} can be saved only as text.")
    return str(value)


def from_plain(plain: Any) -> Any:
    if isinstance(plain, list):
        return [from_plain(part) for part in plain]
    if not isinstance(plain, dict):
        return plain
    ((tag, parts),) = plain.items()
    return (_dtype if tag == "dtype" else _KINDS[tag][2])(*from_plain(parts))


def _dtype_parts(dtype: Any, note: Note) -> list[Any]:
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
        parts = ["named", "utf8[pyarrow]" if str(dtype) == "string[pyarrow]" else str(dtype)]
        with suppress(TypeError, ValueError, NotImplementedError):
            if _dtype(*parts) == dtype:
                return parts
        note(f"The type {dtype} cannot be saved, so such a column comes back with the type object.")
        return ["named", "object"]
    return list(to_plain(parts, note))


def _dtype(kind: str, *parts: Any) -> Any:
    if kind == "category":
        categories, dtype, ordered = parts
        return pd.CategoricalDtype(pd.Index(categories, _checked(dtype), tupleize_cols=False), ordered)
    if kind == "sparse":
        return pd.SparseDtype(_checked(parts[0]), parts[1])
    try:
        if kind == "text":
            return pd.StringDtype(parts[0]) if parts[1] else _default_text()
        if kind == "decimal":
            import pyarrow

            return pd.ArrowDtype(pyarrow.decimal128(*parts))
        if not _TYPE_NAME.fullmatch(name := parts[0]) or "dateutil" in name:
            raise ValueError(f"{name!r} is no type")
        return _checked(pd.api.types.pandas_dtype(name))
    except (ImportError, NameError):  # Saved where pyarrow was installed, and read where it is not.
        return np.dtype(object)


def _default_text() -> Any:
    """pandas 3's type for text. In pandas 2 text is an object."""
    return pd.Series([""]).dtype


def _checked(dtype: Any) -> Any:
    """NumPy's types for fixed-width text and records can ask for any amount of memory."""
    if not (isinstance(dtype, pd.api.extensions.ExtensionDtype) or dtype.kind in "biufcmMO"):
        raise ValueError(f"{dtype} is no type for a column")
    return dtype
