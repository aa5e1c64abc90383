"""Takes most of a second off every later run.

Before Numba loads a cached function it imports all that it could ever compile, SciPy's linear algebra among it. Machine
code needs none of that, and a compilation still imports it for itself. This leans on Numba's internals, and steps aside
if they are not as expected.
"""

from typing import Any

from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys


class _QuickCache(FunctionCache):
    def load_overload(self, signature: Any, context: Any) -> Any:
        rtsys.initialize(context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(signature, context)


def load_quickly(dispatcher: Any) -> None:
    cache = getattr(dispatcher, "_cache", None)
    expected = all(hasattr(cache, name) for name in ("_guard_against_spurious_io_errors", "_load_overload"))
    if expected and type(cache) is FunctionCache:
        cache.__class__ = _QuickCache
