"""Checks of plain arguments, and messages that name the argument and the remedy."""

import copy
import importlib
import math
import sys
import warnings
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np


class Option(NamedTuple):
    """An argument, as a message names it. As text it is in Python's terms: "pass header=0"."""

    name: str
    value: Any = ""  # None leaves the bare name.
    verb: str = ""  # What the user is to do with it, such as "pass ".
    column: str | None = None  # The column that the user named in it, if that is the fault.

    def __str__(self) -> str:
        return self.verb + self.name + ("" if self.value is None else f"={self.value}")


class Message(str):
    """The text of a note or an error. It keeps its parts, so that its options can be put in other terms."""

    parts: tuple[Any, ...]

    def __new__(cls, *parts: Any) -> "Message":
        self = super().__new__(cls, "".join(map(str, parts)))
        self.parts = parts
        return self


def advise(text: str, name: str, value: Any = "", verb: str = "pass ") -> Message:
    """`text`, and then a remedy that ends the sentence."""
    return Message(text, " ", Option(name, value, verb), ".")


# How an option is put into words. The command line sets it, so that messages name its flags.
_WORDING: ContextVar[Callable[[Option], str]] = ContextVar("wording", default=str)


@contextmanager
def reworded(word: Callable[[Option], str]) -> Iterator[None]:
    """Within this, each option in a note or a ValueError is put as `word` puts it."""
    token = _WORDING.set(word)
    try:
        yield
    except ValueError as error:
        error.args = tuple(map(_worded, error.args))
        raise
    finally:
        _WORDING.reset(token)


def _worded(part: Any) -> Any:
    """A message or an option as text, in the present wording. Anything else is returned as it is."""
    if isinstance(part, Message):
        return "".join(map(_worded, part.parts))
    return _WORDING.get()(part) if isinstance(part, Option) else part


def not_a_frame(name: str, value: Any) -> TypeError:
    """The error for what is no pandas DataFrame. `pd.DataFrame` would lose the names of another library's frame."""
    kind, remedy = type(value).__name__, f"Use pd.DataFrame({name})"
    if hasattr(type(value), "columns"):  # Another library's frame, such as one of polars.
        kind, remedy = f"{type(value).__module__.partition('.')[0]}'s {kind}", f"Convert it, as by {name}.to_pandas()"
    elif hasattr(type(value), "toarray"):
        kind, remedy = f"a sparse {kind}", f"Use pd.DataFrame({name}.toarray())"
    return TypeError(f"{name} must be a pandas DataFrame, not {kind}. {remedy}.")


def real(name: str, value: Any, *, zero: bool = False) -> float:
    """A finite number above 0, or from 0 on."""
    wanted = f"{name} must be a finite number {'of at least' if zero else 'above'} 0"
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"{wanted}, not {value!r}.")
    number = float(value)
    if not math.isfinite(number) or number < 0 or (number == 0 and not zero):
        raise ValueError(f"{wanted}, not {value!r}.")
    return number


def whole(name: str | Option, value: Any, low: int = 0, high: float = math.inf) -> int:
    """A whole number from `low` to `high`. A whole float, such as 1e6, will do."""
    span = f"of at least {low}" if high == math.inf else f"from {low} to {high}"
    if isinstance(value, bool) or not isinstance(value, (int, Real)):
        raise TypeError(f"{name} must be a whole number {span}, not {value!r}.")
    number: Any = value
    if not (isinstance(value, (int, Integral)) or float(value).is_integer()) or not low <= number <= high:
        raise ValueError(Message(name, f" must be a whole number {span}, not {value!r}."))
    return int(number)


def choice(name: str, value: Any, options: Collection[str]) -> str:
    """One of `options`, in any letter case."""
    if isinstance(value, str) and value.lower() in options:
        return value.lower()
    error = ValueError if isinstance(value, str) else TypeError
    raise error(f"{name} must be one of {listing(options)}, not {value!r}.")


def seed(random_state: Any) -> int:
    """One integer from which all randomness follows. A generator is copied, and so never moved on."""
    if random_state is None or isinstance(random_state, (np.random.Generator, np.random.RandomState)):
        source = np.random.default_rng() if random_state is None else copy.deepcopy(random_state)
        return int.from_bytes(source.bytes(8), "little")
    return whole("random_state", random_state)


def listing(names: Iterable[Any], most: int = 10) -> str:
    """The first few of `names`, for a message."""
    shown = [repr(name) for name in names]
    return ", ".join(shown[:most]) + (f" and {len(shown) - most} more" if len(shown) > most else "")


class DataNote(UserWarning):
    """A routine note on what was done with a table, such as which columns were binned.

    Examples
    --------
    To silence these notes, and still see the warnings that bear on an answer:

    >>> import warnings
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("ignore", DataNote)
    """


def note(message: str) -> None:
    """Tell of a routine step, as a `DataNote`."""
    warn(message, DataNote)


def warn(message: str, category: type[UserWarning] = UserWarning) -> None:
    """Warn, pointing at the first caller outside this package and scikit-learn, which wraps some of its methods."""
    frame: Any = sys._getframe()
    level = 1
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] in (__package__, "sklearn"):
        frame, level = frame.f_back, level + 1
    warnings.warn(_worded(message), category, stacklevel=level)


def require(module: str, extra: str, purpose: str) -> None:
    """Import an optional dependency, or say how to install it."""
    try:
        importlib.import_module(module)
    except ImportError as error:
        raise ImportError(
            f"{purpose} needs {module}, of the extra pgmpy-bds[{extra}]. Run: pip install {module.replace('_', '-')} "
            f'(or, in a clone, pip install ".[{extra}]")'
        ) from error
