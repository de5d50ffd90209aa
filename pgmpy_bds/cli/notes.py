"""The library's warnings as the command's notes."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any


@contextmanager
def printed_notes() -> Iterator[None]:
    """Print the block's warnings once it has ended well. If it raises, they are dropped, so the error stands alone."""
    with warnings.catch_warnings(record=True) as notes:
        warnings.simplefilter("always", UserWarning)
        yield
    for note in notes:
        _print_note(note.message)


@contextmanager
def notes_as_they_come() -> Iterator[None]:
    """For a long job. Each note is printed at once, and only the first time that it comes."""
    printed: set[str] = set()

    def show(message: Any, *_: Any, **__: Any) -> None:
        if str(message) not in printed:
            printed.add(str(message))
            _print_note(message)

    with warnings.catch_warnings():
        warnings.simplefilter("always", UserWarning)
        warnings.showwarning = show
        yield


def _print_note(message: Any) -> None:
    """A note on several columns has several lines, and each is marked."""
    for line in str(message).split("\n"):
        print(f"note: {line}", file=sys.stderr)
