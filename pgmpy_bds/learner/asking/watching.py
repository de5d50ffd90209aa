"""What a user sees while many rows are answered: a warning before any is sampled, and a progress bar."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from ...checks import warn
from ...cores import count_workers
from ...engine.workers import progress
from ...inference.answers import MOST_ROW_CELLS
from ...inference.batches import Running

_BAR = "{l_bar}{bar}| {elapsed}<{remaining}"
_BAR_STEPS = 1000


@contextmanager
def watched(name: str, n_rows: int, n_jobs: int | None, show_progress: bool) -> Iterator[Running]:
    """How to run the method `name` on a table of `n_rows`. It warns once, however many calls the method makes."""
    has_warned = False
    done = 0.0

    def warn_of_sampled(sampled: np.ndarray) -> None:
        nonlocal has_warned
        if sampled.any() and not has_warned:
            has_warned = True
            count = f"{sampled.sum():,}" if len(sampled) == n_rows else f"at least {sampled.sum():,}"
            warn(
                f"In {count} of {n_rows:,} rows, summing over the missing cells would take tables of more than "
                f"{MOST_ROW_CELLS:,} cells, so their answers are sampled. A lower max_indegree avoids that."
            )

    with progress(show_progress, desc=name, total=_BAR_STEPS, bar_format=_BAR) as advance:

        def move_bar(share: float) -> None:
            nonlocal done
            steps_before = round(done * _BAR_STEPS)
            done += share
            advance(round(done * _BAR_STEPS) - steps_before)

        yield Running(n_threads=count_workers(n_jobs), on_planned=warn_of_sampled, on_progress=move_bar)
        move_bar(1 - done)  # A call that had no rows to answer has told of no share.
