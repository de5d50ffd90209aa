"""The `pgmpy-bds` command. Only `options` is imported before the arguments are known to be good."""

import errno
import io
import os
import sys
from argparse import Namespace
from collections.abc import Sequence

from .options import parse

# Exit statuses. A shell gives a process that a signal ends 128 plus the signal's number, and these follow it.
_BAD_INPUT = 1
_INTERRUPTED = 130
_BROKEN_PIPE = 141


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    # A letter that the output's encoding lacks is then printed as an escape, and raises no error.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    options = parse(argv)
    try:
        _run(options)
        sys.stdout.flush()
    except KeyboardInterrupt:
        print("pgmpy-bds: interrupted", file=sys.stderr)
        return _INTERRUPTED
    except BrokenPipeError:  # The reader has gone, as `head` does. Python would complain again at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _BROKEN_PIPE
    except (ValueError, OSError, ImportError, MemoryError, RuntimeError) as error:
        if isinstance(error, RuntimeError) and not _is_lack_of_memory(error):
            raise
        print("pgmpy-bds: error:", *_message(error).splitlines(), file=sys.stderr)
        return _BAD_INPUT
    return 0


def _message(error: Exception) -> str:
    """What to tell the user in place of a traceback."""
    if _is_lack_of_memory(error):
        return "Out of memory. Use fewer columns, rows or --threads, or a lower --max-parents."
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename or 'File'}: {error.strerror}."
    return str(error)


def _run(options: Namespace) -> None:
    """Run the subcommand that was chosen."""
    if options.command == "learn":
        from .learn import learn  # It imports pandas, which `--help` does not wait for.

        learn(options)
    else:
        options.run(options)  # Each other subcommand's parser sets `run` to its own function.


def _is_lack_of_memory(error: Exception) -> bool:
    """A thread that finds no room for its stack, and a library that cannot be loaded, say so only in words."""
    if isinstance(error, (RuntimeError, ImportError)):
        return "can't start new thread" in str(error) or "failed to map segment" in str(error)
    return isinstance(error, MemoryError) or getattr(error, "errno", None) == errno.ENOMEM
