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
MAX_LINE = 2**24  # Bytes.
MAX_TEXT = 10**6  # Characters in a cell.
_SMALL_BYTES = 2**26  # So much memory is taken without asking what is free.
# Reading takes about so many bytes for each cell's code and its copies, and for each row's indexes and masks.
_CELL_BYTES = 3
_ROW_BYTES = 40
# Where Linux states a container's limit of memory, in versions 2 and 1 of its control groups.
_CGROUP_LIMITS = "/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"
_NOT_THE_FILE = MemoryError, KeyboardInterrupt, SystemExit  # Failures that are no fault of the file.
_FEWER_ROWS = "Save fewer rows or columns, or merge equal rows (GROUP BY) and use their counts as weights."


@contextmanager
def readable(kind: str) -> Iterator[None]:
    """Turn any failure of a library that reads a damaged file into a plain error. Our own errors pass."""
    try:
        yield
    except BaseException as error:  # A panic in a library of Rust is no Exception.
        raising_frame, _ = list(traceback.walk_tb(error.__traceback__))[-1]
        # It was raised in `tables/`.
        is_ours = type(error) is ValueError and raising_frame.f_globals.get("__package__") == __package__
        if is_ours or isinstance(error, _NOT_THE_FILE):
            raise
        raise ValueError(f"The input is not a readable {kind} ({error}). Save it again, or as CSV.") from None


def check_bytes(n_bytes: int, copies: int = 2) -> None:
    """Refuse an input that is too large. Reading takes memory for that many `copies` of it."""
    if n_bytes > MAX_BYTES:
        raise ValueError(f"The input, unpacked, is larger than the limit of {MAX_BYTES / 2**30:g} GiB. {_FEWER_ROWS}")
    check_memory(n_bytes * copies, f"The input has {n_bytes / 1e6:,.0f} MB or more when unpacked")


def check_shape(n_rows: int, n_columns: int) -> None:
    """Refuse a table with too many columns or cells."""
    if n_columns > MAX_COLUMNS:
        raise ValueError(f"The table has {n_columns:,} columns or more; the limit is {MAX_COLUMNS:,}. Save fewer.")
    if n_rows * n_columns > MAX_CELLS:
        raise ValueError(f"The table has {n_rows * n_columns:,} cells; the limit is {MAX_CELLS:,}. {_FEWER_ROWS}")
    check_memory(
        n_rows * (_CELL_BYTES * n_columns + _ROW_BYTES), f"The table has {n_rows:,} rows of {n_columns:,} column(s)"
    )


def check_text(n_characters: int, where: str) -> None:
    """Refuse a cell that is too long. `where` starts the error's sentence."""
    if n_characters > MAX_TEXT:
        raise ValueError(f"{where} has a cell beyond the limit of {MAX_TEXT:,} characters. Shorten or remove it.")


def check_lines(data: bytes) -> None:
    """Refuse a line that is too long. Each step jumps to the last line end within reach."""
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
    """Refuse what would take more memory than is free. `cause` is the error's first sentence."""
    if n_bytes <= _SMALL_BYTES:
        return
    free = max(free_memory(), 0)
    if n_bytes > free:
        need = f"Reading that takes about {n_bytes / 1e6:,.0f} MB, and the memory limit leaves {free / 1e6:,.0f} MB"
        raise ValueError(f"{cause}. {need}. {_FEWER_ROWS}")


def free_memory() -> float:
    """The bytes that the machine, the container and `ulimit -v` still allow. Only Linux tells."""
    free = math.inf
    if sys.platform == "linux":
        import resource

        with suppress(OSError, ValueError, IndexError):
            free = _reported_bytes("/proc/meminfo", "MemAvailable:") + _reported_bytes("/proc/meminfo", "SwapFree:")
            # `ulimit -v` limits the address space, of which VmSize is in use. VmRSS, below, is the memory in use.
            address_limit, _ = resource.getrlimit(resource.RLIMIT_AS)
            if address_limit != resource.RLIM_INFINITY:
                free = min(free, address_limit - _reported_bytes("/proc/self/status", "VmSize:"))
        for path in _CGROUP_LIMITS:
            with suppress(OSError, ValueError, IndexError):  # The file may be absent, or say "max".
                container_limit = int(Path(path).read_text())
                free = min(free, container_limit - _reported_bytes("/proc/self/status", "VmRSS:"))
    return free


def _reported_bytes(path: str, field: str) -> int:
    """From a line such as "VmRSS: 1024 kB" in one of Linux's files under /proc."""
    after_field = Path(path).read_text().split(field)[1]
    return 1024 * int(after_field.split()[0])
