"""The `pgmpy-bds` command. Only `options` is imported before the arguments are known to be good."""

import io
import os
import sys
from collections.abc import Sequence

from .options import parse


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    options = parse(argv)
    try:
        from .learn import learn

        learn(options)
        sys.stdout.flush()
    except KeyboardInterrupt:
        print("pgmpy-bds: interrupted", file=sys.stderr)
        return 130
    except BrokenPipeError:  # The reader has gone, as `head` does. Python would complain again at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except (ValueError, OSError, ImportError, MemoryError) as error:
        message = str(error) or "Out of memory. Use fewer columns or rows."
        if isinstance(error, OSError) and error.strerror:
            message = f"{error.filename or 'File'}: {error.strerror}."
        print("pgmpy-bds: error:", *message.splitlines(), file=sys.stderr)
        return 1
    return 0
