"""Which inputs are refused. Each check of a size comes before the memory is taken."""

import math
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

MAX_BYTES = 4 * 2**30
MAX_CELLS = 2 * 10**9
MAX_COLUMNS = 5_000
MAX_LINE = 2**24
MAX_TEXT = 10**6
_NOT_THE_FILE = MemoryError, KeyboardInterrupt, SystemExit
_FEWER_ROWS = "Save fewer rows or columns, or merge equal rows (GROUP BY) and use their counts as weights."


@contextmanager
def readable(kind: str) -> Iterator[None]:
    """A damaged file can fail anywhere in the library that reads it. Our own errors, which say more, pass."""
    try:
        yield
    except BaseException as error:  # A panic in a library of Rust is no Exception.
        origin = list(traceback.walk_tb(error.__traceback__))[-1][0].f_globals.get("__package__")
        if isinstance(error, _NOT_THE_FILE) or (type(error) is ValueError and origin == __package__):
            raise
        raise ValueError(f"The input is not a readable {kind} ({error}). Save it again, or as CSV.") from None


def check_bytes(n_bytes: int, copies: int = 2) -> None:
    """Reading takes memory for that many `copies` of the input."""
    if n_bytes > MAX_BYTES:
        raise ValueError(f"The input, unpacked, is larger than the limit of {MAX_BYTES / 2**30:g} GiB. {_FEWER_ROWS}")
    check_memory(n_bytes * copies, f"The input has {n_bytes / 1e6:,.0f} MB or more when unpacked")


def check_shape(n_rows: int, n_columns: int) -> None:
    if n_columns > MAX_COLUMNS:
        raise ValueError(f"The table has {n_columns:,} columns or more; the limit is {MAX_COLUMNS:,}. Save fewer.")
    if n_rows * n_columns > MAX_CELLS:
        raise ValueError(f"The table has {n_rows * n_columns:,} cells; the limit is {MAX_CELLS:,}. {_FEWER_ROWS}")
    check_memory(n_rows * (3 * n_columns + 40), f"The table has {n_rows:,} rows of {n_columns:,} column(s)")


def check_text(n_characters: int, where: str) -> None:
    if n_characters > MAX_TEXT:
        raise ValueError(f"{where} has a cell beyond the limit of {MAX_TEXT:,} characters. Shorten or remove it.")


def check_lines(data: bytes) -> None:
    start = 0
    while len(data) - start > MAX_LINE:
        end = data.rfind(b"\n", start, start + MAX_LINE + 1)
        if end < 0:
            line = data.count(b"\n", 0, start) + 1
            raise ValueError(
                f"Line {line:,} is longer than {MAX_LINE / 2**20:g} MiB. The limit is {MAX_COLUMNS:,} columns, "
                f"and {MAX_TEXT:,} characters in a cell. Check that each row has a line end."
            )
        start = end + 1


def check_memory(n_bytes: int, cause: str) -> None:
    if n_bytes > 2**26 and n_bytes > (free := free_memory()):
        need = (
            f"Reading that takes about {n_bytes / 1e6:,.0f} MB, and the memory limit leaves {max(free, 0) / 1e6:,.0f}"
        )
        raise ValueError(f"{cause}. {need} MB. {_FEWER_ROWS}")


def free_memory() -> float:
    """The bytes that the machine, the container and `ulimit -v` still allow. Only Linux tells."""
    free = math.inf
    if sys.platform == "linux":
        import resource

        with suppress(OSError, ValueError, IndexError):
            free = _size("/proc/meminfo", "MemAvailable:") + _size("/proc/meminfo", "SwapFree:")
            if (cap := resource.getrlimit(resource.RLIMIT_AS)[0]) != resource.RLIM_INFINITY:
                free = min(free, cap - _size("/proc/self/status", "VmSize:"))
        for path in "/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes":  # Versions 2 and 1.
            with suppress(OSError, ValueError, IndexError):  # The file may be absent, or say "max".
                free = min(free, int(Path(path).read_text()) - _size("/proc/self/status", "VmRSS:"))
    return free


def _size(path: str, field: str) -> int:
    return 1024 * int(Path(path).read_text().split(field)[1].split()[0])
