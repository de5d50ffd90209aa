"""`python -m pgmpy_bds` is the `pgmpy-bds` command."""

from .cli import main

if __name__ == "__main__":
    raise SystemExit(main())
