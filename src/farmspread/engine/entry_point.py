"""A compiled function as Python calls it."""

import functools
import threading
import traceback
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import Any

from farmspread.engine.cache_files import CacheFiles


class EntryPoint:
    """Seals what Numba's dispatcher adds to the cache, and lets Ctrl-C through while it compiles."""

    def __init__(self, dispatcher: Any, files: CacheFiles | None) -> None:
        self._dispatcher, self._files = dispatcher, files

    @property
    def stats(self) -> Any:
        """Numba's counts of what was loaded and what was compiled."""
        return self._dispatcher.stats

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        known = len(self._dispatcher.signatures)
        if not known and threading.current_thread() is threading.main_thread() and not _is_importing():
            return _on_another_thread(functools.partial(self, *arguments, **keywords))
        try:
            return self._dispatcher(*arguments, **keywords)
        finally:
            if len(self._dispatcher.signatures) > known and self._files and self.stats.cache_misses:
                self._files.seal()


def _is_importing() -> bool:
    """This thread then holds a module's lock, for which Numba on another thread could wait for ever."""
    return any(frame.f_code.co_filename == "<frozen importlib._bootstrap>" for frame, _ in traceback.walk_stack(None))


def _on_another_thread(call: Callable[[], Any]) -> Any:
    """On the main thread, a signal would wait for LLVM, and its exception could be lost in one of LLVM's callbacks."""
    outcome = Future[Any]()

    def settle() -> None:
        try:
            outcome.set_result(call())
        except BaseException as error:
            outcome.set_exception(error)

    threading.Thread(target=settle, name="farmspread", daemon=True).start()
    while not wait([outcome], 0.05).done:  # without a timeout, Windows would not deliver Ctrl-C
        pass
    return outcome.result()
