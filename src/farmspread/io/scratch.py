"""Folders of work in progress. They may hold confidential results, so they are private and do not outlast their use.

A folder in use is claimed by a lock, which the system lifts however its holder ends. That tells it from one left by a
kill.
"""

import contextlib
import glob
import shutil
import signal
import sys
import tempfile
import threading
from collections.abc import Iterator
from pathlib import Path

from filelock import FileLock

STOPPING_SIGNALS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)]

_LOCK = ".in-use"


class _Stopped(BaseException):
    """As KeyboardInterrupt, for the other signals."""


@contextlib.contextmanager
def unwinding_on_signals() -> Iterator[None]:
    """A signal that would end the process at once does so only after the block has been left, and has tidied up.

    One that the program handles or ignores is left alone.
    """
    received: list[int] = []

    def stop(number: int, _: object) -> None:
        received.append(number)
        if not isinstance(sys.exception(), _Stopped):  # a closing terminal sends two
            raise _Stopped

    on_main = threading.current_thread() is threading.main_thread()  # no other may set a handler
    numbers = [number for number in STOPPING_SIGNALS if on_main and signal.getsignal(number) == signal.SIG_DFL]
    try:
        for number in numbers:
            signal.signal(number, stop)
        yield
    finally:
        for number in numbers:
            signal.signal(number, signal.SIG_DFL)
        if received:
            signal.raise_signal(received[0])


@contextlib.contextmanager
def scratch_folder(parent: Path, prefix: str) -> Iterator[Path]:
    """Yield a new one that only this user can read, and remove those with the same prefix that a kill has left."""
    with unwinding_on_signals():
        folder = Path(tempfile.mkdtemp(prefix=prefix, dir=parent))
        try:
            with claim(folder):
                (folder / "work").mkdir(0o700)
                for other in parent.glob(f"{glob.escape(prefix)}*"):
                    if _is_left_over(other, folder.stat().st_uid):
                        shutil.rmtree(other, ignore_errors=True)
                yield folder / "work"
        finally:
            shutil.rmtree(folder, ignore_errors=True)


def _is_left_over(folder: Path, user: int) -> bool:
    """One with no work in it may be new, and about to be claimed."""
    with contextlib.suppress(OSError):
        is_own = folder.lstat().st_uid == user and not folder.is_symlink()
        return is_own and any(one.name != _LOCK for one in folder.iterdir()) and not is_claimed(folder)
    return False


def claim(folder: Path) -> FileLock:
    """Entering it raises TimeoutError if the folder is in use."""
    return FileLock(folder / _LOCK, timeout=0, thread_local=False)


def is_claimed(folder: Path) -> bool:
    try:
        if (folder / _LOCK).exists():
            with claim(folder):
                pass
    except (TimeoutError, PermissionError):
        return True
    return False


@contextlib.contextmanager
def taking_turns(path: Path) -> Iterator[None]:
    """Wait until no other writer is putting something at `path`."""
    lock = path.with_name(f".{path.name}.lock")
    with FileLock(lock):
        try:
            yield
        finally:
            with contextlib.suppress(OSError):  # one who waits sees that the file has gone, and makes another
                lock.unlink()
