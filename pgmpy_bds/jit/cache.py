"""Compiled kernels on disk: one file each, which is whole or absent whatever befalls the process that writes it.

numba's own cache has an index that two processes can garble, and cannot be looked into without importing numba.
"""

import os
import re
import sys
import time
import uuid
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

_RELATIVE_IMPORT = re.compile(rb"\n *from (\.+)([\w.]*) import (\([^)]*\)|.*)")
_POLL = 0.05  # Seconds between tries for a lock.


@cache
def _read(path: Path) -> tuple[int, list[Path]]:
    """A source file's checksum, and the files of the package that its kernels are built from."""
    text = path.read_bytes()
    imported = [path.with_name("llvm.py")] if b"\n@primitive" in text else []
    for dots, module, names in _RELATIVE_IMPORT.findall(text):
        base = path.parents[len(dots) - 1].joinpath(*module.decode().split("."))
        imported += [base.with_suffix(".py"), base / "__init__.py"]
        imported += [base / f"{name.decode()}.py" for name in re.findall(rb"\w+", names)] if base.is_dir() else []
    return zlib.crc32(text), [file for file in imported if file.is_file()]


@cache
def digest(path: Path) -> int:
    """A checksum of a file and of all that it imports."""
    sources = [path] if path.is_file() else []
    for source in sources:
        sources += [file for file in dict.fromkeys(_read(source)[1]) if file not in sources]
    return zlib.crc32(repr([_read(source)[0] for source in sources]).encode())


def folders() -> list[Path]:
    """Where kernels are kept. All are read, so a read-only install serves; the first that is writable is written."""
    if given := os.environ.get("PGMPY_BDS_CACHE") or os.environ.get("NUMBA_CACHE_DIR"):
        return [Path(given, "pgmpy-bds")]
    own = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or os.path.expanduser("~/.cache")
    places = [Path(__file__).resolve().parents[1] / "__pycache__" / "kernels", Path(own, "pgmpy-bds")]
    return [place for place in places if place.is_absolute()]  # A user may have no home.


def writable_folder() -> Path | None:
    for folder in folders():
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            if os.access(folder, os.W_OK):
                return folder
    return None


def names() -> list[str]:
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
    folder = writable_folder() or folders()[0]
    draft = folder / f".{uuid.uuid4().hex}"
    try:
        draft.write_bytes(zlib.compress(content, 1))  # That adds a checksum too.
        os.replace(draft, folder / name)
    finally:
        draft.unlink(missing_ok=True)


@contextmanager
def lock(name: str, patience: float) -> Iterator[bool]:
    """Keep other processes from compiling the same. It gives False if another still does so after `patience` seconds.

    The system frees the lock of a process that dies. Where there are no locks, work may be done twice, with no harm.
    """
    with ExitStack() as stack:
        is_free, end = True, time.monotonic() + patience
        if sys.platform != "win32" and (folder := writable_folder()):
            with suppress(OSError):
                file = stack.enter_context((folder / f".{name}.lock").open("ab"))
                while not (is_free := _try_to_lock(file)) and time.monotonic() < end:
                    time.sleep(_POLL)
        yield is_free


def _try_to_lock(file: Any) -> bool:
    import fcntl

    with suppress(BlockingIOError, PermissionError):
        fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        return True
    return False
