"""Starts the threads of a crew, and keeps each one calling its kernel until the search is over."""

import _thread
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from .crew import SEARCH_OVER

# A thread that finds no task sleeps, each time for longer. In seconds:
_NAP_STEP = 2e-5
_LONGEST_NAP = 2e-3

TakeTasks = Callable[[], int]  # Does some tasks of a search, and returns their number or SEARCH_OVER.


class Threads:
    """The threads of one engine. Each has a number, and number 0 is the caller's."""

    def __init__(self, most_threads: int) -> None:
        # A thread holds the lock of its number, so that two never use the same working space.
        self._in_use = [_thread.allocate_lock() for _ in range(most_threads)]

    def share(
        self,
        n_threads: int,
        prepare: Callable[[int], TakeTasks],
        meanwhile: Callable[[], Any],
        tick: Callable[[], None],
    ) -> None:
        """Let each thread repeat what `prepare(number)` gives it.

        The caller's thread is prepared before any other starts. It does `meanwhile` before it joins in, and calls
        `tick` between its turns. An exception from either ends all the threads.
        """
        is_running = True

        def work(number: int, take_tasks: TakeTasks) -> None:
            nap = 0.0
            while is_running:
                n_done = take_tasks()
                if number == 0:
                    tick()
                if n_done == SEARCH_OVER:
                    return
                if n_done:
                    nap = 0.0
                else:
                    nap = min(nap + _NAP_STEP, _LONGEST_NAP)
                    time.sleep(nap)

        def assist(number: int) -> None:
            with self._in_use[number], suppress(Exception):  # The caller's thread meets the same errors, and raises.
                if is_running:
                    work(number, prepare(number))

        try:
            own_tasks = prepare(0)
            for number in range(1, n_threads):
                # `threading.Thread.start` waits until the thread runs, which takes a tenth of a small search's time.
                _thread.start_new_thread(assist, (number,))
            meanwhile()
            work(0, own_tasks)
            is_running = False  # The others hold no task, so there is no need to wait for them.
        except BaseException:
            is_running = False
            self.wait(n_threads)
            raise

    def wait(self, n_threads: int | None = None) -> None:
        """Wait for the first threads, or all. One that has not yet begun will find nothing to do."""
        for lock in self._in_use[:n_threads]:
            with lock:
                pass
