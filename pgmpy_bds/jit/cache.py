"""Compiled kernels on disk: one file each, which is whole or absent whatever befalls the process that writes it.

numba's own cache has an index that two processes can garble, and cannot be looked into without importing numba.
"""

import os
import sys
import time
import uuid
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from .. import __version__

_POLL_SECONDS = 0.05  # Between tries for a lock.


def version_tag() -> str:
    """The part of a file's name that tells the versions of this package and of Python, as in `0.3.0-cpython-313t`."""
    abi_flags = getattr(sys, "abiflags", "")  # Windows may not have them.
    return f"{__version__}-{sys.implementation.cache_tag}{abi_flags}"


def folders() -> list[Path]:
    """Where kernels are kept. All are read, so a read-only install serves; the first that is writable is written."""
    chosen = os.environ.get("PGMPY_BDS_CACHE") or os.environ.get("NUMBA_CACHE_DIR")
    if chosen:
        return [Path(chosen, "pgmpy-bds")]
    package = Path(__file__).resolve().parents[1]
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or os.path.expanduser("~/.cache")
    places = []
    if package.is_dir():  # In a zip or a frozen program, it may not be.
        places.append(package / "__pycache__" / "kernels")
    if os.path.isabs(user_cache):  # A user may have no home.
        places.append(Path(user_cache, "pgmpy-bds"))
    return places


def writable_folder() -> Path | None:
    """The first of the folders that can be written. It is made if need be."""
    for folder in folders():
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            if os.access(folder, os.W_OK):
                return folder
    return None


def names() -> list[str]:
    """The names of the files in all the folders."""
    found = []
    for folder in folders():
        with suppress(OSError):
            found += os.listdir(folder)
    return found


def load(name: str) -> bytes | None:
    """What was saved under this name, unless it is damaged."""
    for folder in folders():
        with suppress(OSError, zlib.error):
            return zlib.decompress((folder / name).read_bytes())
    return None


def save(name: str, content: bytes) -> None:
    """Write a file under another name and then rename it, so that no process sees a part of it."""
    folder = writable_folder()
    if folder is None:
        raise OSError("No folder of the cache can be written.")
    draft = folder / f".{uuid.uuid4().hex}"
    try:
        draft.write_bytes(zlib.compress(content, level=1))  # That adds a checksum too.
        os.replace(draft, folder / name)
    finally:
        draft.unlink(missing_ok=True)


@contextmanager
def lock(name: str, patience: float) -> Iterator[bool]:
    """Keep other processes from compiling the same. It gives False if another still does so after `patience` seconds.

    The system frees the lock of a process that dies. Where there are no locks, work may be done twice, with no harm.
    """
    folder = writable_folder()
    is_free = True
    with ExitStack() as stack:
        if folder is not None:
            with suppress(OSError):
                file = stack.enter_context((folder / f".{name}.lock").open("ab"))
                is_free = _wait_for_lock(file, patience)
        yield is_free


def _wait_for_lock(file: BinaryIO, patience: float) -> bool:
    """Try to lock a file for up to `patience` seconds, and return whether that worked."""
    if sys.platform == "win32":
        return True
    import fcntl

    deadline = time.monotonic() + patience
    while True:
        with suppress(BlockingIOError, PermissionError):  # Either means that another process has the lock.
            fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            return True
        if time.monotonic() >= deadline:
            return False
        time.sleep(_POLL_SECONDS)
