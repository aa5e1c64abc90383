"""Keeps what was built last, within a budget of memory."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

from farmspread.model.messages import collecting_notes, keep_notes

T = TypeVar("T")

_CACHE_BYTES = 300e6
_ALWAYS_KEPT = 14  # enough for the parts of two models, however large


class Cache:
    """Threads share it, and each thing is built by one of them. Its warnings are noted whenever it is used."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._building: dict[Hashable, threading.Lock] = {}
        self._cache: OrderedDict[Hashable, tuple[Any, float, list[str]]] = OrderedDict()

    def __call__(self, key: Hashable, build: Callable[[], T], size: Callable[[T], float]) -> T:
        with self._lock:
            building = self._building.setdefault(key, threading.Lock())
        with building:
            kept = self._cache.get(key)
            if kept is None:
                with collecting_notes() as notes:
                    made = build()
                kept = made, size(made), notes
            keep_notes(kept[2])
            with self._lock:
                self._cache[key] = kept
                self._cache.move_to_end(key)
                self._trim()
        return kept[0]

    def forget(self, *kinds: str) -> None:
        """All whose keys are tuples that begin with one of these."""
        with self._lock:
            for key in [key for key in self._cache if isinstance(key, tuple) and key[0] in kinds]:
                del self._cache[key]

    def _trim(self) -> None:
        held = sum(size for _, size, _ in self._cache.values())
        while held > _CACHE_BYTES and len(self._cache) > _ALWAYS_KEPT:
            key, (_, size, _) = self._cache.popitem(last=False)
            self._building.pop(key, None)
            held -= size
