"""The decorators through which all code is compiled, and the cache behind them."""

import functools
import hashlib
import inspect
import logging
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.extending import register_jitable

from farmspread.engine.linking import LinkedOnly
from farmspread.engine.loading import load_quickly

F = TypeVar("F", bound=Callable[..., Any])

# Numba reads a structured array's fields as attributes, which NumPy's own types cannot express.
Array = Any
Record = Any

_OUTER: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
_INNER = {"_nrt": False, "error_model": "numpy", "pipeline_class": LinkedOnly}

_entry_points: set[Any] = set()


def compiled(function: F) -> F:
    """Compile a function that Python calls. It releases the GIL and is cached on disk."""
    # Numba would notice a change to this function's own file only. The name is part of its cache key.
    function.__qualname__ += "_" + _digest(Path(inspect.getfile(function)).parent)
    try:
        dispatcher = numba.njit(**_OUTER, cache=True)(function)
    except RuntimeError:  # no cache folder is writable
        dispatcher = numba.njit(**_OUTER)(function)
    load_quickly(dispatcher)
    _entry_points.add(dispatcher)
    return cast(F, dispatcher)


def inner(function: F) -> F:
    """Compile a function that only compiled code calls.

    It may not allocate or return arrays. In return it counts no references, which threads would fight over.
    """
    return cast(F, register_jitable(**_INNER)(function))


def inline(function: F) -> F:
    """As `inner`, and always merged into its caller."""
    return cast(F, register_jitable(**_INNER, forceinline=True)(function))


@functools.cache
def _digest(folder: Path) -> str:
    """Of all that code in `folder` may call: its own folder and the engine's top level."""
    sources = sorted({*folder.glob("*.py"), *Path(__file__).parent.glob("*.py")})
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:10]


class _Announcer(event.Listener):
    """Says once why the first run is slow."""

    announced = False

    def on_start(self, started: Any) -> None:
        if not self.announced and started.data["dispatcher"] in _entry_points:
            self.announced = True
            logging.getLogger("farmspread").info(
                "Compiling the engine for this machine. This takes under a minute, and only happens once."
            )

    def on_end(self, ended: Any) -> None:
        """There is nothing to add when compilation ends."""


event.register("numba:compile", _Announcer())
