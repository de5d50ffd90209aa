"""The library's warnings as the command's notes."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def printed_notes() -> Iterator[None]:
    """They are held back until the block has ended well, so that a mistake is one line."""
    with warnings.catch_warnings(record=True) as notes:
        warnings.simplefilter("always", UserWarning)
        yield
    for note in notes:
        print(f"note: {note.message}", file=sys.stderr)
