"""Write a file whole or not at all: first as a hidden draft beside it, which then takes its name."""

import os
import secrets
import shutil
import signal
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

# Python turns Ctrl-C into an exception, but these end the process without running any `finally`.
_ENDING_SIGNALS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]


def save(path: Path, pieces: Iterable[bytes]) -> None:
    """Write the pieces. A file that is already there is replaced only by a complete one."""
    try:
        with _draft_beside(path) as draft:
            with open(draft, "xb") as file:
                file.writelines(pieces)
                file.flush()
                os.fsync(file.fileno())
            if path.exists():
                shutil.copymode(path, draft)
            draft.replace(os.path.realpath(path))  # If `path` is a link, its target is replaced.
    except OSError as error:
        raise OSError(error.errno, f"not written ({error.strerror})", str(path)) from None


def check_writable(path: Path) -> None:
    """Refuse a path at which `save` would fail."""
    if os.path.exists(path) and not (path.is_file() and os.access(path, os.W_OK)):
        raise ValueError(f"{path}: that exists, and is not a writable file. Choose another name.")
    try:
        with _draft_beside(path) as draft:
            draft.touch(exist_ok=False)
    except OSError as error:
        raise ValueError(f"{path}: cannot write in {path.parent} ({error.strerror}). Choose another folder.") from None


@contextmanager
def _draft_beside(path: Path) -> Iterator[Path]:
    """A new name in the folder of `path`. Any file of that name is removed at the end, or if the process is ended."""
    draft = Path(os.path.realpath(path)).with_name(f".{secrets.token_hex(8)}.part")

    def remove_and_end(number: int, frame: Any) -> None:
        """Remove the draft, and then let the signal end the process as it would have."""
        draft.unlink(missing_ok=True)
        signal.signal(number, signal.SIG_DFL)
        signal.raise_signal(number)

    taken = _unhandled_signals()
    for number in taken:
        signal.signal(number, remove_and_end)
    try:
        yield draft
    finally:
        try:
            draft.unlink(missing_ok=True)
        finally:
            for number in taken:
                signal.signal(number, signal.SIG_DFL)


def _unhandled_signals() -> list[int]:
    """The ending signals for which the program has no handler of its own. Only the main thread may set one."""
    if threading.current_thread() is not threading.main_thread():
        return []
    return [number for number in _ENDING_SIGNALS if signal.getsignal(number) == signal.SIG_DFL]
