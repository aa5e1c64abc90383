"""Spreading tasks over threads or a cluster, and keeping what is finished."""

import itertools
import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import closing
from typing import Any, Protocol

import numpy as np

from farmspread.model.arguments import with_present_spelling
from farmspread.model.messages import InputError, stop_if_cancelled

Arrays = dict[str, np.ndarray]
Work = Callable[[Any, Any, np.ndarray], Arrays]


class Store(Protocol):
    """Where finished tasks outlive the process."""

    def has(self, key: str) -> bool: ...
    def get(self, key: str) -> Arrays: ...
    def put(self, key: str, arrays: Arrays) -> None: ...


class Pool(Protocol):
    def run(self, work: Work, shared: Any, tasks: dict[int, Any]) -> Any:
        """A generator of each task's number and outcome, as they finish."""


class Workers:
    """Runs `work(shared, task, stop)` for each task. `work` should give up soon after `stop[0]` turns true.

    A job must make the same calls in the same order whenever it is run, since that is how the store knows a task.
    """

    def __init__(self, jobs: int | None = None, cluster: Pool | None = None, store: Store | None = None) -> None:
        if jobs is not None and not 1 <= jobs <= 1024:
            raise InputError(f"jobs is {jobs}. Give a number of cores from 1 to 1024, or leave it out to use all.")
        self.threads = Threads(jobs or _cores())
        self._pool: Pool = cluster or self.threads
        self._store = store
        self._calls = itertools.count()

    def map(self, work: Work, shared: Any, tasks: Sequence[Any]) -> Iterator[tuple[int, Arrays]]:
        """Yield each task's number and outcome, in any order."""
        call, store = next(self._calls), self._store
        to_do = {}
        for number, task in enumerate(tasks):
            if store is not None and store.has(f"{call}-{number}"):
                yield number, store.get(f"{call}-{number}")
            else:
                to_do[number] = task
        with closing(self._pool.run(work, shared, to_do)) as finishing:
            for number, arrays in finishing:
                if store is not None:
                    store.put(f"{call}-{number}", arrays)
                yield number, arrays

    def close(self) -> None:
        self.threads.close()


class Threads:
    """This machine's cores. The threads last as long as the job, since each keeps the engine's working memory."""

    def __init__(self, count: int) -> None:
        self.count = count
        self._executor = ThreadPoolExecutor(count, "farmspread")

    def run(self, work: Work, shared: Any, tasks: dict[int, Any]) -> Iterator[tuple[int, Arrays]]:
        stop, waiting = np.zeros(1, np.bool_), iter(tasks.items())
        work = with_present_spelling(work)
        running: dict[Future[Arrays], int] = {}
        try:
            while True:
                stop_if_cancelled()
                for number, task in itertools.islice(waiting, 3 * self.count - len(running)):
                    running[self._executor.submit(work, shared, task, stop)] = number
                if not running:
                    return
                # The timeout lets Ctrl-C through on Windows, and a cancellation anywhere.
                for finished in wait(running, 0.05, FIRST_COMPLETED).done:
                    yield running.pop(finished), finished.result()
        finally:
            stop[0] = True
            for future in running:
                future.cancel()

    def close(self) -> None:
        self._executor.shutdown(wait=False, cancel_futures=True)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
