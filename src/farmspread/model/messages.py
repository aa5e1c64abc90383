"""What the library tells its user: errors, warnings and progress. It never prints them itself."""

import difflib
import logging
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar

Advance = Callable[[float], None]
ProgressDisplay = Callable[[str, float], AbstractContextManager[Advance]]

_notes: ContextVar[tuple[list[str], ...]] = ContextVar("notes", default=())
_withheld: ContextVar[bool] = ContextVar("withheld", default=False)
_cancelled: ContextVar[threading.Event | None] = ContextVar("cancelled", default=None)
_display: ContextVar[ProgressDisplay | None] = ContextVar("display", default=None)


class InputError(ValueError):
    """A file, setting or argument cannot be used. The message gives the place and the remedy."""


class InputWarning(UserWarning):
    """The work went on, but something was assumed, approximated or left out."""


class CancelledError(Exception):
    """The work is no longer wanted."""


def warn(message: str) -> None:
    """Issue an InputWarning, and add it once to the notes of the result being made."""
    collectors = _notes.get()
    if not (_withheld.get() or (collectors and message in collectors[0])):
        warnings.warn(message, InputWarning, stacklevel=2)
    keep_notes([message])


def inform(message: str) -> None:
    """Log something that is of interest now, but has no bearing on the result."""
    logging.getLogger("farmspread").info(message)


def keep_notes(messages: Iterable[str]) -> None:
    """Add warnings that were issued earlier to the notes of the result being made."""
    for message in messages:
        for notes in _notes.get():
            if message not in notes:
                notes.append(message)


@contextmanager
def collecting_notes() -> Iterator[list[str]]:
    notes: list[str] = []
    token = _notes.set((*_notes.get(), notes))
    try:
        yield notes
    finally:
        _notes.reset(token)


@contextmanager
def withholding_warnings() -> Iterator[None]:
    """Warnings go only into the notes. Unlike a filter of the `warnings` module, this leaves other threads alone."""
    token = _withheld.set(True)
    try:
        yield
    finally:
        _withheld.reset(token)


@contextmanager
def keeping_warnings_apart() -> Iterator[None]:
    """Warnings go only into the notes of the results that are begun inside."""
    token = _notes.set(())
    try:
        with withholding_warnings():
            yield
    finally:
        _notes.reset(token)


@contextmanager
def showing_progress(display: ProgressDisplay | None) -> Iterator[None]:
    token = _display.set(display)
    try:
        yield
    finally:
        _display.reset(token)


@contextmanager
def progress(label: str, total: float) -> Iterator[Advance]:
    """Yield a function that records work done. Only the outermost task is shown."""
    display = _display.get()
    with display(label, total) if display else nullcontext(lambda _: None) as advance, showing_progress(None):
        yield advance


@contextmanager
def cancelled_by(event: threading.Event) -> Iterator[None]:
    """Once another thread sets the event, work begun inside raises CancelledError when it next waits for workers."""
    token = _cancelled.set(event)
    try:
        yield
    finally:
        _cancelled.reset(token)


def stop_if_cancelled() -> None:
    if (event := _cancelled.get()) is not None and event.is_set():
        raise CancelledError


def quoted(value: object) -> str:
    """A user's value as a message shows it: in quotes, on one line, and not too long."""
    text = "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in str(value)[:61])
    return f'"{text[:57]}..."' if len(text) > 60 else f'"{text}"'


def some_of(values: Sequence[object], most: int = 5) -> str:
    shown = ", ".join(quoted(value) for value in values[:most])
    return shown if len(values) <= most else f"{shown} and {len(values) - most:,} more"


def suggestion(word: str, known: Iterable[str]) -> str:
    """The remedy for an unknown name: the nearest known one, or else all of them."""
    names = list(known)
    near = difflib.get_close_matches(word, names, 1) or [name for name in names if word and word in name]
    return f"Did you mean {near[0]}?" if near else f"Use one of: {', '.join(names)}."
