"""What a report of a fault needs: the versions in use, and the state of the compiler and its cache."""

import os
import platform
import sys
from contextlib import suppress
from importlib import import_module, metadata
from pathlib import Path

from . import __version__
from .cores import count_workers
from .jit import cache
from .jit.kernels import describe_fault, policy

_REQUIRED = "pgmpy numpy scipy pandas numba llvmlite scikit-learn joblib networkx statsmodels tqdm chardet clevercsv"
_OPTIONAL = "matplotlib pyarrow openpyxl python-calamine pyreadstat"


def show_versions() -> None:
    """Print the versions of Python and of the libraries, and the state of the compiler and its cache.

    Add this to any report of a fault. It shows the paths of the cache's folders, which may hold your user name.

    Examples
    --------
    >>> show_versions()  # doctest: +ELLIPSIS
    System
      pgmpy-bds: ...
    """
    system = {
        "pgmpy-bds": __version__,
        "Python": f"{platform.python_implementation()} {platform.python_version()}{getattr(sys, 'abiflags', '')}",
        "platform": platform.platform(),
        "usable cores": str(count_workers(-1)),
    }
    libraries = {name: _installed_version(name) for name in f"{_REQUIRED} {_OPTIONAL}".split()}
    compiled = {"compiler": _compiler_state()}
    for folder in cache.folders():
        compiled[f"cache in {folder}"] = _folder_state(folder)
    for title, facts in ("System", system), ("Libraries", libraries), ("Compiled code", compiled):
        print(title)
        for name, fact in facts.items():
            print(f"  {name}: {fact}")


def _installed_version(library: str) -> str:
    """A library's version, from its installation's record, so that a broken one need not be imported."""
    try:
        return metadata.version(library)
    except metadata.PackageNotFoundError:
        return "not installed"


def _compiler_state() -> str:
    """Whether the compiler can be loaded, and whether it has failed in this process."""
    if policy.plain_only:
        return "turned off by NUMBA_DISABLE_JIT"
    if policy.fault is not None:
        return f"has failed ({policy.fault})"
    try:
        import_module(".jit.compiler", __package__)
    except Exception as error:
        return f"cannot be loaded ({describe_fault(error)})"
    return "ready"


def _folder_state(folder: Path) -> str:
    """How many compiled kernels a folder of the cache holds, and whether more can be written."""
    n_own = 0
    n_others = 0
    n_bytes = 0
    with suppress(OSError):
        for file in folder.iterdir():
            if file.name.startswith("."):  # A lock, or a file that is still being written.
                continue
            n_bytes += file.stat().st_size
            if f"-{cache.version_tag()}-" in file.name:
                n_own += 1
            else:
                n_others += 1
    # A folder that does not exist yet can be made if its nearest existing parent can be written.
    nearest = next((place for place in (folder, *folder.absolute().parents) if os.path.exists(place)), folder)
    access = "writable" if os.path.isdir(nearest) and os.access(nearest, os.W_OK) else "not writable"
    return f"{n_own} file(s) for this version, {n_others} for others, {n_bytes / 1e6:.1f} MB, {access}"
