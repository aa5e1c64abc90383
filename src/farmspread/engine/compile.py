"""The decorators through which all code is compiled, and the cache behind them."""

import functools
import hashlib
import inspect
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import overload, register_jitable

from farmspread.engine.cache_files import CacheFiles
from farmspread.engine.entry_point import EntryPoint
from farmspread.engine.shortcuts import numba_is_tested, optional, passes

F = TypeVar("F", bound=Callable[..., Any])

# Numba reads a structured array's fields as attributes, which NumPy's own types cannot express.
Array = Any
Record = Any

# Casts for compiled code. A function is compiled anew for each type of integer that it is given, so pass `signed` ones.
# An `unsigned` index is quicker, since it is not checked for its sign.
signed: Any = np.int64
unsigned: Any = np.uint32

_announcing = optional("announcing")
_linking, _loading = (optional("linking"), optional("loading")) if numba_is_tested() else (None, None)

# Elsewhere loops are short, and unrolled or vector copies of them take longer both to compile and to run.
_LONG_LOOPS = re.compile(r"\.(likelihood|surrogate|pairs|roads)\.")

_PLAIN: dict[str, Any] = {"error_model": "numpy"}
_OUTER: dict[str, Any] = _PLAIN | {"nogil": True, "no_cfunc_wrapper": True}

# The options for inner functions, best first. The last are those that any Numba takes.
_INNER = [_PLAIN | {"_nrt": False}, _PLAIN]
if _linking is not None:
    _INNER.insert(0, _INNER[0] | {"pipeline_class": _linking.LinkedOnly})


def fields(**names_by_type: str) -> np.dtype:
    """A record type, from the names of its fields under each NumPy type code."""
    return np.dtype([(name, kind) for kind, names in names_by_type.items() for name in names.split()], align=True)


def compiled(function: F) -> F:
    """Compile a function that only Python calls. It releases the GIL and is cached on disk."""
    # Numba would notice a change to this function's own file only. The name is part of its cache key.
    function.__qualname__ += "_" + _digest(Path(inspect.getfile(function)).parent)
    try:
        dispatcher = numba.njit(**_OUTER, cache=True)(function)
        files = CacheFiles(dispatcher.stats.cache_path, function.__qualname__)
        files.discard_if_damaged()
    except (RuntimeError, OSError):  # no cache folder is writable, or a damaged file cannot be removed
        dispatcher, files = numba.njit(**_OUTER)(function), None
    if _loading is not None:
        _loading.load_quickly(dispatcher)
    if _announcing is not None:
        _announcing.entry_points.add(dispatcher)
    return cast(F, EntryPoint(dispatcher, files))


def inner(function: F) -> F:
    """Compile a function that only compiled code calls.

    It may not allocate or return arrays. In return it counts no references, which threads would fight over.
    """
    return _register(function)


def inline(function: F) -> F:
    """As `inner`, and always merged into its caller."""
    return _register(function, "alwaysinline")


def rare(function: F) -> F:
    """As `inner`, and kept apart from its callers, whose usual path it would slow."""
    return _register(function, "noinline", "cold")


def unless_plain(otherwise: Any = None) -> Callable[[F], F]:
    """As `inner`, for a function that a plain run can do without.

    If its first argument is of a class with `is_plain`, it just returns `otherwise`, and all that it calls is left
    uncompiled.
    """

    def left_out(*arguments: Any) -> Any:
        return otherwise

    return functools.partial(_register, if_plain=left_out)


def _is_plain(kind: Any) -> bool:
    """`kind` is Numba's type for a named tuple, or for a reference to one."""
    return hasattr(getattr(kind, "bundle", kind).instance_class, "is_plain")


def _register(function: F, *attributes: str, if_plain: Any = None) -> F:
    """Offer Numba a version for each set of options. Choosing takes a compilation, so it waits until one is needed."""

    def offer(options: dict[str, Any]) -> None:
        given: Any = options
        if _linking is not None and "pipeline_class" in options:
            small = () if _LONG_LOOPS.search(function.__module__) else ("optsize",)
            given = options | {"pipeline_class": _linking.with_attributes(*attributes, *small)}
        elif options is not _PLAIN:
            given = options | {"forceinline": "alwaysinline" in attributes}

        @overload(function, jit_options=given, strict=False)
        def version(*arguments: Any, **keywords: Any) -> F | None:
            if options is not _inner_options():
                return None
            return if_plain if if_plain and _is_plain(arguments[0]) else function

    for options in _INNER:
        offer(options)
    return function


@functools.cache
def _inner_options() -> dict[str, Any]:
    return next((one for one in _INNER[:-1] if passes(", ".join(one), functools.partial(_trial, one))), _PLAIN)


def _trial(options: dict[str, Any]) -> bool:
    """Calls three deep, and takes a power, for which Numba compiles a helper of its own on the way."""

    @register_jitable(**options, forceinline=True)
    def power(values: Array) -> int:
        return values[0] ** values[1]

    @register_jitable(**options)
    def add_power(values: Array) -> int:
        return values[2] + power(values)

    return numba.njit(**_OUTER)(lambda values: add_power(values))(np.array([2, 3, 4])) == 12


@functools.cache
def _digest(folder: Path) -> str:
    """Of all that code in `folder` may call: its own folder, the rates and the engine's top level."""
    top = Path(__file__).parent
    sources = sorted({*top.glob("*.py"), *top.glob("rates/*.py"), *(() if folder == top else folder.rglob("*.py"))})
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:10]
