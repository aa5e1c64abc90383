"""Checksums for one function's files in Numba's cache. Numba has none, and fails or crashes on a damaged file.

Beside each sound file is an empty one, its seal, whose name holds the checksum. So processes that share the cache never
rewrite each other's records.
"""

import contextlib
import zlib
from pathlib import Path


class CacheFiles:
    def __init__(self, folder: str, function_name: str) -> None:
        self._folder, self._pattern = Path(folder), f"*.{function_name}-*.nb[ic]"

    def discard_if_damaged(self) -> None:
        """The index and the data go together, so that Numba compiles afresh."""
        files = list(self._folder.glob(self._pattern))
        with contextlib.suppress(OSError):
            if all(_seal_of(file).exists() for file in files):
                return
        for file in [*files, *self._folder.glob(f"{self._pattern}.*.seal")]:
            file.unlink(missing_ok=True)

    def seal(self) -> None:
        with contextlib.suppress(OSError):  # the next run then compiles again
            for file in self._folder.glob(self._pattern):
                _seal_of(file).touch()


def _seal_of(file: Path) -> Path:
    return file.with_name(f"{file.name}.{zlib.crc32(file.read_bytes()):08x}.seal")
