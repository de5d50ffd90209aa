"""What a user sees while many rows are answered: a warning before any is sampled, and a progress bar.

A row is *sampled* if the exact sum over its holes would take too many cells.
"""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from ...checks import warn
from ...cores import count_workers
from ...engine.workers import progress
from ...inference.answers import MOST_ROW_CELLS
from ...inference.batches import Running

_BAR = (
    "{l_bar}{bar}| {elapsed}<{remaining}"  # tqdm's format, without the count of steps, which means nothing to a user.
)
_BAR_STEPS = 1000  # The work is reported in shares, and the bar counts whole steps.


@contextmanager
def watched(name: str, n_rows: int, n_jobs: int | None, show_progress: bool) -> Iterator[Running]:
    """The threads and the callbacks with which the learner's method `name` answers a table of `n_rows`.

    The method may call `inference/` several times. The user still sees one bar, and at most one warning.
    """
    has_warned = False
    done = 0.0  # The share of the work so far.

    def warn_of_sampled(sampled: np.ndarray) -> None:
        """`sampled` is True for each row of one call that will be sampled. The call may have only some of the rows."""
        nonlocal has_warned
        if sampled.any() and not has_warned:
            has_warned = True
            count = f"{sampled.sum():,}" if len(sampled) == n_rows else f"at least {sampled.sum():,}"
            warn(
                f"In {count} of {n_rows:,} rows, summing over the missing cells would take tables of more than "
                f"{MOST_ROW_CELLS:,} cells, so their answers are sampled. A lower max_indegree avoids that."
            )

    # `advance` moves the bar on by some steps.
    with progress(show_progress, desc=name, total=_BAR_STEPS, bar_format=_BAR) as advance:

        def move_bar(share: float) -> None:
            nonlocal done
            steps_before = round(done * _BAR_STEPS)
            done += share
            advance(round(done * _BAR_STEPS) - steps_before)

        yield Running(n_threads=count_workers(n_jobs), on_planned=warn_of_sampled, on_progress=move_bar)
        move_bar(1 - done)  # Fill the bar: a call with no rows to answer reports no progress.
