"""Does a request's work on a thread, and sends what it finds as lines of JSON. The work stops if the page hangs up."""

import asyncio
import contextlib
import contextvars
import logging
import os
import re
import threading
import time
from collections.abc import AsyncIterator, Callable, Iterator
from pathlib import Path
from typing import Any

from farmspread.model.messages import (
    Advance,
    CancelledError,
    InputError,
    cancelled_by,
    showing_progress,
    stop_if_cancelled,
    withholding_warnings,
)
from farmspread.report.page import figure_json

Message = dict[str, Any]

_QUIET_SECONDS = 0.25  # a server may learn that the page has gone only when it next writes
_PROGRESS_SECONDS = 0.1
_FAULT = "farmspread failed, through no fault of yours. The terminal has the details: please report them."


class Streams:
    """`hidden` is the folder of uploads, which means nothing to a user. `context` is copied for each request's work."""

    def __init__(self, hidden: Path, context: contextvars.Context) -> None:
        self._hidden, self._context = re.compile(re.escape(f"{hidden}{os.sep}") + r"\w+[\\/]"), context
        self.running: set[threading.Event] = set()

    def cancel_all(self) -> None:
        for cancelled in list(self.running):
            cancelled.set()

    async def lines(self, work: Callable[[], Iterator[Message]]) -> AsyncIterator[str]:
        """The last line has `done` or `error`."""
        loop, waiting, cancelled = asyncio.get_running_loop(), asyncio.Queue[str | None](), threading.Event()

        def send(message: Message | None) -> None:
            line = None if message is None else figure_json(message) + "\n"
            with contextlib.suppress(RuntimeError):  # the server has stopped
                loop.call_soon_threadsafe(waiting.put_nowait, line)

        self.running.add(cancelled)
        arguments = self._run, work, send, cancelled
        threading.Thread(target=self._context.copy().run, args=arguments, daemon=True).start()
        try:
            while True:
                try:
                    line = await asyncio.wait_for(waiting.get(), _QUIET_SECONDS)
                except TimeoutError:
                    line = "\n"
                if line is None:
                    return
                yield line
        finally:
            cancelled.set()

    def _run(
        self, work: Callable[[], Iterator[Message]], send: Callable[[Message | None], None], cancelled: threading.Event
    ) -> None:
        try:
            with (
                cancelled_by(cancelled),
                withholding_warnings(),
                showing_progress(lambda label, total: _progress(send, label, total)),
                contextlib.closing(work()) as messages,  # type: ignore[type-var]
            ):
                for message in messages:
                    send(message)
                    stop_if_cancelled()
            send({"done": True})
        except CancelledError:
            pass
        except Exception as error:
            send({"error": self.explained(error)})
        finally:
            self.running.discard(cancelled)
            send(None)

    def explained(self, error: Exception) -> dict[str, str]:
        if isinstance(error, InputError):
            return {"text": self._hidden.sub("", str(error)), "place": getattr(error, "place", "")}
        if isinstance(error, MemoryError):
            return {"text": "Out of memory. Ask for fewer runs, or close other programs.", "place": "replicates"}
        if isinstance(error, OSError):
            return {"text": f"{error.strerror or error}. Check that the disk has room, and try again.", "place": ""}
        logging.getLogger("farmspread").error("The workbench failed.", exc_info=error)
        return {"text": _FAULT, "place": ""}


@contextlib.contextmanager
def _progress(send: Callable[[Message], None], label: str, total: float) -> Iterator[Advance]:
    so_far, sent_at = 0.0, time.monotonic()

    def advance(done: float) -> None:
        nonlocal so_far, sent_at
        so_far += done
        if time.monotonic() - sent_at > _PROGRESS_SECONDS:
            sent_at = time.monotonic()
            send({"progress": {"label": label, "share": min(so_far / total, 1.0)}})

    send({"progress": {"label": label, "share": 0.0}})
    yield advance
