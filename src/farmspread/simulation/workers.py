"""Spreading tasks over threads or a cluster, and keeping what is finished."""

import functools
import itertools
import os
import queue
import threading
import weakref
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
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
    """This machine's cores. The threads last as long as the job, since each keeps the engine's working memory.

    They are daemons, which a ThreadPoolExecutor's are not. One that is compiling cannot be stopped, and Python would
    wait for it after Ctrl-C.
    """

    def __init__(self, count: int) -> None:
        self.count = count
        self._calls = queue.SimpleQueue[Callable[[], None] | None]()
        self._started = 0
        self.close = weakref.finalize(self, self._calls.put, None)

    def run(self, work: Work, shared: Any, tasks: dict[int, Any]) -> Iterator[tuple[int, Arrays]]:
        stop, waiting = np.zeros(1, np.bool_), iter(tasks.items())
        work = with_present_spelling(work)
        running: dict[Future[Arrays], int] = {}
        try:
            while True:
                stop_if_cancelled()
                for number, task in itertools.islice(waiting, 3 * self.count - len(running)):
                    running[self._submit(functools.partial(work, shared, task, stop))] = number
                if not running:
                    return
                # The timeout lets Ctrl-C through on Windows, and a cancellation anywhere.
                for finished in wait(running, 0.05, FIRST_COMPLETED).done:
                    yield running.pop(finished), finished.result()
        finally:
            stop[0] = True
            for future in running:
                future.cancel()

    def _submit(self, call: Callable[[], Arrays]) -> Future[Arrays]:
        future = Future[Arrays]()
        self._calls.put(functools.partial(_settle, future, call))
        if self._started < self.count:
            self._started += 1
            threading.Thread(target=_serve, args=(self._calls,), name="farmspread", daemon=True).start()
        return future


def _serve(calls: queue.SimpleQueue[Callable[[], None] | None]) -> None:
    while call := calls.get():
        call()
        del call  # it holds a landscape
    calls.put(None)  # for the next thread


def _settle(future: Future[Arrays], call: Callable[[], Arrays]) -> None:
    if future.set_running_or_notify_cancel():
        try:
            future.set_result(call())
        except BaseException as error:
            future.set_exception(error)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
