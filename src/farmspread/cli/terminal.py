"""All that is printed. Answers go to standard output; progress, notes and errors to standard error."""

import logging
import shutil
import sys
import textwrap
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import typer

from farmspread.model.messages import Advance, InputWarning, showing_progress

_SECONDS_BETWEEN_LINES = 10  # in a log, where a bar cannot redraw itself


def show(text: str, wrap: bool = True) -> None:
    """Paragraphs, wrapped for a terminal. Do not wrap a command, which could then not be pasted."""
    width = min(shutil.get_terminal_size().columns, 100) if sys.stdout.isatty() else sys.maxsize
    lines = (textwrap.fill(line, width, break_long_words=False, break_on_hyphens=False) for line in text.split("\n"))
    typer.echo("\n".join(lines) if wrap else text)


def remark(text: str) -> None:
    sys.stderr.write(text + "\n")  # looked up each time, since a progress bar puts itself in between
    sys.stderr.flush()


class _Remarks(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        remark(record.getMessage())


@contextmanager
def terminal(quiet: bool = False) -> Iterator[None]:
    """Show the library's warnings, and unless `quiet` its remarks and progress."""
    logger, handler, shown = logging.getLogger("farmspread"), _Remarks(), set()

    def show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
        if str(message) not in shown:
            shown.add(str(message))
            remark(f"Warning: {message}")

    logger.setLevel(logging.WARNING if quiet else logging.INFO)
    logger.addHandler(handler)
    try:
        with warnings.catch_warnings(), showing_progress(None if quiet else _bar if sys.stderr.isatty() else _lines):
            warnings.simplefilter("always", InputWarning)
            warnings.showwarning = show_warning
            yield
    finally:
        logger.removeHandler(handler)


@contextmanager
def _bar(label: str, total: float) -> Iterator[Advance]:
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(label, total=total)
        yield lambda done: bar.advance(task, done)


@contextmanager
def _lines(label: str, total: float) -> Iterator[Advance]:
    so_far, shown_at = 0.0, time.monotonic()

    def advance(done: float) -> None:
        nonlocal so_far, shown_at
        so_far += done
        if time.monotonic() - shown_at > _SECONDS_BETWEEN_LINES:
            shown_at = time.monotonic()
            remark(f"{label}: {min(so_far / total, 1):.0%}")

    yield advance
