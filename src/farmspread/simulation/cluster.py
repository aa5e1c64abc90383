"""Running tasks on a Dask cluster."""

import itertools
import uuid
from collections.abc import Iterator
from importlib.metadata import version
from typing import Any

import numpy as np

from farmspread.model.messages import InputError
from farmspread.simulation.workers import Arrays, Work

_PATIENCE_SECONDS = 10
_MOST_SHARED = 4

_held: dict[str, Any] = {}  # on a worker: what the jobs that use it share between their tasks


class Cluster:
    """A client, or a scheduler's address. What tasks share is sent once to each worker, and to any that joins."""

    def __init__(self, client: Any) -> None:
        try:
            import distributed
        except ImportError:
            raise InputError("A cluster needs Dask. Install it with: pip install 'farmspread[cluster]'") from None
        self._own = isinstance(client, str)
        try:
            self._client = distributed.Client(client, timeout=_PATIENCE_SECONDS) if self._own else client
        except (OSError, ValueError):
            raise InputError(f"No Dask scheduler answers at {client}. Start one, or correct the address.") from None
        self._sent: dict[int, tuple[str, Any]] = {}

    def run(self, work: Work, shared: Any, tasks: dict[int, Any]) -> Iterator[tuple[int, Arrays]]:
        import distributed

        if not tasks:
            return
        name, waiting = self._send(shared), iter(tasks.items())
        running: dict[Any, int] = {}
        finishing = distributed.as_completed(loop=self._client.loop)
        try:
            while True:
                room = 4 * sum(self._client.nthreads().values()) + 8 - len(running)
                for number, task in itertools.islice(waiting, max(room, 0)):
                    future = self._client.submit(_run_task, work, name, task, version("farmspread"), pure=False)
                    running[future] = number
                    finishing.add(future)
                if not running:
                    return
                for finished in finishing.next_batch():
                    yield running.pop(finished), finished.result()
        finally:
            self._client.cancel(list(running))

    def _send(self, shared: Any) -> str:
        import distributed

        class Holder(distributed.WorkerPlugin):
            def __init__(self, name: str, shared: Any) -> None:
                self.name, self.shared = name, shared

            def setup(self, worker: Any) -> None:
                _hold(self.name, self.shared)

            def teardown(self, worker: Any) -> None:
                _hold(self.name, None)

        if id(shared) not in self._sent:
            if len(self._sent) == _MOST_SHARED:
                self._withdraw(next(iter(self._sent)))
            self._sent[id(shared)] = f"farmspread-{uuid.uuid4().hex}", shared
            self._client.register_plugin(Holder(*self._sent[id(shared)]))
        return self._sent[id(shared)][0]

    def _withdraw(self, key: int) -> None:
        self._client.unregister_worker_plugin(self._sent.pop(key)[0])

    def close(self) -> None:
        """Take the farms off the workers."""
        for key in list(self._sent):
            self._withdraw(key)
        if self._own:
            self._client.close()


def _hold(name: str, shared: Any) -> None:
    if shared is None:
        _held.pop(name, None)
    else:
        _held[name] = shared


def _run_task(work: Work, name: str, task: Any, wanted_version: str) -> Arrays:
    if version("farmspread") != wanted_version:
        raise InputError(f"A worker has farmspread {version('farmspread')}. Install {wanted_version} on every worker.")
    return work(_held[name], task, np.zeros(1, np.bool_))
