"""Compiles the plain simulator in another process, while this one compiles all that comes before it.

Numba compiles one thing at a time in a process. The other process leaves its work in Numba's cache.
"""

import contextlib
import subprocess
import sys
from collections.abc import Iterator

_helpers: list[subprocess.Popen[bytes]] = []


@contextlib.contextmanager
def compiling_ahead() -> Iterator[None]:
    """If the other process fails, this one compiles the simulator as usual."""
    with contextlib.ExitStack() as stack:
        with contextlib.suppress(OSError):
            silent = subprocess.DEVNULL
            # -P keeps the working folder's files from being imported.
            command = [sys.executable, "-P", "-m", "farmspread.simulation.precompile"]
            helper = stack.enter_context(subprocess.Popen(command, stdin=silent, stdout=silent, stderr=silent))
            stack.callback(helper.kill)
            stack.callback(_helpers.clear)
            _helpers.append(helper)
        yield


def wait_for_simulator() -> None:
    for helper in _helpers:
        helper.wait()
