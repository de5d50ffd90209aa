"""The `pgmpy-bds` command. Only `options` is imported before the arguments are known to be good."""

import errno
import io
import os
import sys
from argparse import Namespace
from collections.abc import Sequence

from .options import parse


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    options = parse(argv)
    try:
        _run(options)
        sys.stdout.flush()
    except KeyboardInterrupt:
        print("pgmpy-bds: interrupted", file=sys.stderr)
        return 130
    except BrokenPipeError:  # The reader has gone, as `head` does. Python would complain again at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except (ValueError, OSError, ImportError, MemoryError, RuntimeError) as error:
        if _is_lack_of_memory(error):
            message = "Out of memory. Use fewer columns, rows or --threads, or a lower --max-parents."
        elif isinstance(error, RuntimeError):
            raise
        elif isinstance(error, OSError) and error.strerror:
            message = f"{error.filename or 'File'}: {error.strerror}."
        else:
            message = str(error)
        print("pgmpy-bds: error:", *message.splitlines(), file=sys.stderr)
        return 1
    return 0


def _run(options: Namespace) -> None:
    """Run the subcommand that was chosen."""
    if options.command == "learn":
        from .learn import learn  # It imports pandas, which `--help` does not wait for.

        learn(options)
    else:
        options.run(options)


def _is_lack_of_memory(error: Exception) -> bool:
    """A thread that finds no room for its stack, and a library that cannot be loaded, say so only in words."""
    if isinstance(error, (RuntimeError, ImportError)):
        return "can't start new thread" in str(error) or "failed to map segment" in str(error)
    return isinstance(error, MemoryError) or getattr(error, "errno", None) == errno.ENOMEM
