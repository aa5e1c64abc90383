"""Running tasks on a Dask cluster, so that the farms last there no longer than the job.

Dask keeps a plugin after its client has gone, logs the latest tasks with their arguments, and spills data to disk. So
the farms go to each worker by a call that the scheduler only relays. The worker keeps them while it has the result of
an empty task, the lease, which the scheduler takes away however the client goes.
"""

import asyncio
import itertools
import logging
import pickle
import time
import uuid
from collections import Counter, deque
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, suppress
from typing import Any, NamedTuple

from farmspread.model.arguments import argument, by_interface, with_present_spelling
from farmspread.model.shell import for_shell
from farmspread.simulation.connection import ClusterError, connected, refuse_exposure
from farmspread.simulation.encryption import WithoutTLS
from farmspread.simulation.holding import Holding
from farmspread.simulation.installed import cannot_import, check_scheduler, checked_workers
from farmspread.simulation.workers import Arrays, Work

_MOST_SHARED = 4
_MOST_LOSSES = 3  # of one task, as in Dask
_POLL_SECONDS = 0.2
_PATIENCE_SECONDS = 5
_SILENCE_SECONDS = 60  # after which a scheduler counts as lost

_held: dict[tuple[str, str], Holding] = {}  # on a worker, by job and address, since workers may share a process
_watchers: set[asyncio.Task[None]] = set()  # an event loop does not keep its tasks alive


class _Parcel(NamedTuple):
    """What some tasks share, and the workers that have it."""

    number: int
    shared: Any
    holders: set[str]


class Cluster:
    """A client, or a scheduler's address. What tasks share is sent once to each worker, and to any that joins."""

    def __init__(self, client: Any) -> None:
        self._stack = ExitStack()
        self._needs_tls = not isinstance(client, WithoutTLS)
        self._client = self._stack.enter_context(
            connected(client if self._needs_tls else client.client, self._needs_tls)
        )
        self._address = self._client.scheduler.address
        self._job = uuid.uuid4().hex
        self._parcels: dict[int, _Parcel] = {}
        self._numbers = itertools.count()
        self._leases: dict[str, Any] = {}
        self._silences = Counter[str]()
        self._demand: Any = None
        self._is_lost = False

    def run(self, work: Work, shared: Any, tasks: dict[int, Any]) -> Iterator[tuple[int, Arrays]]:
        if not tasks:
            return
        try:
            if not self._parcels:
                check_scheduler(self._client, _SILENCE_SECONDS)
            for number, outcome in self._outcomes(with_present_spelling(work), self._parcel(shared), tasks):
                if isinstance(outcome, Exception):
                    break
                yield number, outcome
            else:
                return
        except ClusterError:
            raise
        except Exception as error:
            if not isinstance(error, OSError | CancelledError) and self._client.status == "running":
                raise
            self._is_lost = True
            raise ClusterError(
                f"The Dask scheduler at {self._address} was lost, or dropped the job. Check that it runs, "
                f"{_run_again()}"
            ) from None
        if isinstance(outcome, ImportError):
            raise ClusterError(cannot_import("A Dask worker", outcome))
        raise outcome

    def _parcel(self, shared: Any) -> _Parcel:
        if id(shared) not in self._parcels:
            if len(self._parcels) == _MOST_SHARED:
                del self._parcels[next(iter(self._parcels))]
            self._parcels[id(shared)] = _Parcel(next(self._numbers), shared, set())
        return self._parcels[id(shared)]

    def _outcomes(self, work: Work, parcel: _Parcel, tasks: dict[int, Any]) -> Iterator[tuple[int, Arrays | Exception]]:
        """A task may run only on the workers that had the parcel when it was submitted."""
        import distributed

        waiting, losses, patience = deque(tasks), Counter[int](), _PATIENCE_SECONDS
        running: dict[Any, tuple[int, set[str]]] = {}
        try:
            while waiting or running:
                threads = self._enlist(parcel)
                for future, (number, allowed) in list(running.items()):
                    if not future.done() and allowed.isdisjoint(threads):
                        del running[future]
                        future.cancel()
                        waiting.appendleft(number)
                        losses[number] += 1
                        if losses[number] > _MOST_LOSSES:
                            raise _workers_die()
                while waiting and len(running) < 3 * sum(threads.values()):
                    number = waiting.popleft()
                    call = pickle.dumps((work, tasks[number]))
                    future = self._client.submit(
                        _run_task, self._job, parcel.number, call, workers=list(threads), pure=False
                    )
                    running[future] = number, set(threads)
                for future in self._finished(list(running)):
                    try:
                        outcome = future.result(patience)
                    except distributed.KilledWorker:
                        raise _workers_die() from None
                    except TimeoutError:  # it may have been lost with its worker just now, or the link is slow
                        patience *= 2
                        break
                    number, _ = running.pop(future)
                    if isinstance(outcome, str):
                        parcel.holders.discard(outcome)
                        waiting.appendleft(number)
                    else:
                        yield number, outcome
        finally:
            self._cancel(list(running))

    def _finished(self, futures: list[Any]) -> list[Any]:
        """Waits for one, but not for long, since workers come and go meanwhile."""
        deadline = time.monotonic() + _POLL_SECONDS
        while not (done := [one for one in futures if one.done()]) and time.monotonic() < deadline:
            time.sleep(0.005)
        return done

    def _enlist(self, parcel: _Parcel) -> dict[str, int]:
        """Take each worker a step towards having the parcel. Return the threads of those that have it."""
        if self._client.status != "running":
            raise CancelledError
        threads = self._client.nthreads(callback_timeout=_SILENCE_SECONDS)
        for address in self._leases.keys() - threads:
            self._forget(address)
        self._ask_for_workers(not threads)
        self._lease(sorted(threads.keys() - self._leases))
        if any(lease.cancelled() for lease in self._leases.values()):
            raise CancelledError
        leases = {address: lease.key for address, lease in self._leases.items() if lease.done()}
        if lacking := sorted(leases.keys() - parcel.holders):
            wanted = [one.number for one in self._parcels.values()]
            contents = self._job, leases, parcel.number, pickle.dumps(parcel.shared), wanted
            for address, taken in self._client.run(_hold, *contents, workers=lacking, on_error="return").items():
                if taken is True:
                    parcel.holders.add(address)
                elif taken is False or isinstance(taken, OSError):
                    self._forget(address)
                else:
                    raise ClusterError(f"The Dask worker at {address} could not take the farms: {taken!r:.200}.")
        return {address: threads[address] for address in parcel.holders}

    def _lease(self, newcomers: list[str]) -> None:
        if newcomers and self._needs_tls:
            refuse_exposure(self._address, newcomers)
        answered = checked_workers(self._client, newcomers)
        for address in newcomers:
            self._silences[address] += address not in answered
            if address in answered:
                key = f"farmspread-lease-{uuid.uuid4().hex}"
                self._leases[address] = self._client.submit(int, key=key, workers=[address], priority=1)
            elif self._silences[address] == _MOST_LOSSES:  # one that has only died would have left the list by now
                raise ClusterError(
                    f"The Dask scheduler cannot reach its worker at {address}. Open the port, {_run_again()}"
                )

    def _ask_for_workers(self, has_none: bool) -> None:
        if not has_none:
            self._demand = None
        elif self._demand is None:
            self._demand = self._client.submit(int, pure=False)  # an adaptive cluster starts no worker without a task
            logging.getLogger("farmspread").warning(
                f"The Dask scheduler at {self._address} has no workers. Waiting for one. "
                f"To start one: dask worker {for_shell(self._address)}"
            )

    def _forget(self, address: str) -> None:
        self._leases.pop(address, None)
        for parcel in self._parcels.values():
            parcel.holders.discard(address)

    def _cancel(self, futures: list[Any]) -> None:
        if futures and self._client.status == "running":
            self._client.cancel(futures)

    def close(self) -> None:
        """Take the farms off the workers. If they cannot be reached, the end of their leases does it."""
        with self._stack:
            try:
                if self._leases and not self._is_lost and self._client.status == "running":
                    with suppress(OSError):
                        self._client.run(
                            _empty,
                            self._job,
                            workers=list(self._leases),
                            on_error="ignore",
                            callback_timeout=_PATIENCE_SECONDS,
                        )
            finally:
                self._cancel([*self._leases.values(), *filter(None, [self._demand])])
                self._leases, self._parcels, self._demand = {}, {}, None


def _run_again() -> str:
    resume = argument("resume", True)
    return by_interface(
        python=f"then run again. If the run had a {argument('checkpoint')}, {resume} continues it.",
        command_line=f"then run again with {resume}.",
    )


def _workers_die() -> ClusterError:
    return ClusterError(f"Dask workers keep dying on the same task. Check their logs and their memory, {_run_again()}")


async def _hold(
    job: str, leases: dict[str, str], number: int, packed: bytes, wanted: list[int], dask_worker: Any
) -> bool:
    """On a worker. Refuses if the lease has ended, as when the client was killed while it sent this."""
    place, lease = (job, dask_worker.address), leases[dask_worker.address]
    if lease not in dask_worker.data:
        return False
    if place not in _held:
        _held[place] = Holding()
        watcher = asyncio.create_task(_watch(job, lease, dask_worker))
        _watchers.add(watcher)
        watcher.add_done_callback(_watchers.discard)
    _held[place].add(number, packed, wanted)
    return True


async def _watch(job: str, lease: str, worker: Any) -> None:
    try:
        while (job, worker.address) in _held and lease in worker.data and worker.status.name != "closed":
            await asyncio.sleep(_POLL_SECONDS)
    finally:
        await _empty(job, worker)


async def _empty(job: str, dask_worker: Any) -> None:
    holding = _held.pop((job, dask_worker.address), None)
    if holding is not None:
        await asyncio.to_thread(holding.empty)


def _run_task(job: str, number: int, call: bytes) -> Arrays | Exception | str:
    """On a worker. Returns its address if it lacks what the task needs, as after a restart, or if it is closing."""
    from distributed import get_worker

    address = get_worker().address
    holding = _held.get((job, address))
    if holding is None or not holding.has(number):
        return address
    outcome = holding.run(number, call)
    return outcome if _held.get((job, address)) is holding else address
