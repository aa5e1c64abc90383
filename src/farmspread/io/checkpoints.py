"""Finished chunks of a job, kept on disk so that it can be resumed.

Each attempt that starts afresh has its own subfolder, so forgetting to resume loses nothing. It is claimed while its
run goes on, so that another run with the same folder neither takes it up nor removes it.
"""

import contextlib
import json
import os
import shutil
import time
import uuid
import zipfile
from pathlib import Path
from typing import Any

import numpy as np

from farmspread.io.destination import refuse_inside_release
from farmspread.io.scratch import claim, is_claimed
from farmspread.model.arguments import argument
from farmspread.model.messages import InputError, inform

_SECONDS_BETWEEN_WRITES = 1.0
_MOST_BYTES_HELD = 20e6
_LAYOUT = 4  # raise it whenever the arrays of a chunk change, or its replicates, or their random numbers


class Checkpoint:
    """`job` is all that the results depend on but the seed, as JSON. With `resume` and no seed, the old one is used."""

    def __init__(self, folder: Path, job: dict[str, Any], seed: int, seed_given: bool, resume: bool) -> None:
        refuse_inside_release(folder / "job.json", folder)
        attempts = _attempts(folder)
        self._kept: dict[str, tuple[Path, list[str]]] = {}
        self._unwritten: dict[str, np.ndarray] = {}
        self._written_at, self._held = time.monotonic(), 0
        running = set(filter(is_claimed, attempts))
        if resume and attempts:
            wanted = job | ({"seed": seed} if seed_given else {})
            idle_first = dict(sorted(attempts.items(), key=lambda item: item[0] in running))
            self._claim(_matching(folder, idle_first, wanted))
            self.seed = int(attempts[self._folder]["seed"])
            self._list_parts()
            return
        if resume:
            inform("There is no interrupted run to resume, so this one starts from the beginning.")
        elif running:
            inform(f"Another run is using {folder.name}. If it has the same output, only one result can be kept there.")
        elif attempts:
            inform(
                f"Starting afresh. {folder.name} holds an interrupted run, which {argument('resume', True)} would "
                "continue."
            )
        attempt, self.seed = folder / f"attempt-{uuid.uuid4().hex[:8]}", seed
        attempt.mkdir(0o700, parents=True)
        self._claim(attempt)
        (self._folder / "job.json").write_text(json.dumps(job | {"seed": seed, "layout": _LAYOUT}))

    def _claim(self, attempt: Path) -> None:
        self._folder, self._lock = attempt, claim(attempt)
        try:
            self._lock.acquire()
        except TimeoutError:
            raise InputError(
                f"The run in {attempt.parent.name} is still going. Let it finish, or stop it before you resume it."
            ) from None

    def close(self) -> None:
        self._lock.release()

    def has(self, key: str) -> bool:
        return key in self._kept

    def get(self, key: str) -> dict[str, np.ndarray]:
        part, names = self._kept[key]
        with np.load(part) as arrays:
            return {name: arrays[f"{key}.{name}"] for name in names}

    def put(self, key: str, arrays: dict[str, np.ndarray]) -> None:
        self._unwritten |= {f"{key}.{name}": array for name, array in arrays.items()}
        self._held += sum(array.nbytes for array in arrays.values())
        if time.monotonic() - self._written_at > _SECONDS_BETWEEN_WRITES or self._held > _MOST_BYTES_HELD:
            self.flush()

    def flush(self) -> None:
        if not self._unwritten:
            return
        draft = self._folder / f"{uuid.uuid4().hex}.writing"
        try:
            with draft.open("wb") as file:
                np.savez(file, allow_pickle=False, **self._unwritten)
            draft.rename(draft.with_suffix(".npz"))
        finally:
            draft.unlink(missing_ok=True)
        self._unwritten, self._written_at, self._held = {}, time.monotonic(), 0

    def abandon(self) -> None:
        """Leave nothing behind if nothing was finished."""
        if not any(self._folder.glob("*.npz")):
            self.close()
            shutil.rmtree(self._folder, ignore_errors=True)
            with contextlib.suppress(OSError):
                self._folder.parent.rmdir()

    def _list_parts(self) -> None:
        """A part that a crash damaged fails its checksums, and its chunks are run again."""
        for part in self._folder.glob("*.npz"):
            with contextlib.suppress(zipfile.BadZipFile, OSError, EOFError), zipfile.ZipFile(part) as archive:
                found: dict[str, tuple[Path, list[str]]] = {}
                for member in archive.namelist() if archive.testzip() is None else []:
                    key, name = member.removesuffix(".npy").split(".", 1)
                    found.setdefault(key, (part, []))[1].append(name)
                self._kept |= found


def remove_checkpoint(folder: str | os.PathLike[str]) -> None:
    """All but the attempts that are running. One that has no job yet is about to be claimed."""
    for job in list(Path(folder).glob("attempt-*/job.json")):
        if not is_claimed(job.parent):
            shutil.rmtree(job.parent, ignore_errors=True)
    with contextlib.suppress(OSError):
        Path(folder).rmdir()


def _attempts(folder: Path) -> dict[Path, dict[str, Any]]:
    """Those that got furthest come first."""
    found = {}
    for attempt in sorted(folder.glob("attempt-*"), key=lambda one: -len(list(one.glob("*.npz")))):
        with contextlib.suppress(OSError, ValueError):
            found[attempt] = json.loads((attempt / "job.json").read_text())
    return found


def _matching(folder: Path, attempts: dict[Path, dict[str, Any]], wanted: dict[str, Any]) -> Path:
    attempts = {attempt: old for attempt, old in attempts.items() if old.get("layout") == _LAYOUT}
    if not attempts:
        raise InputError(
            f"The run in {folder.name} cannot be resumed, since another version of farmspread began it. Finish it "
            f"with that version, or start afresh without {argument('resume', True)}."
        )
    changes = {attempt: differences({key: old.get(key) for key in wanted}, wanted) for attempt, old in attempts.items()}
    nearest = min(changes, key=lambda attempt: len(changes[attempt]))
    if changes[nearest]:
        raise InputError(
            f"The run in {folder.name} cannot be resumed, since these have changed: {', '.join(changes[nearest][:6])}. "
            f"Change them back, or start afresh without {argument('resume', True)}."
        )
    return nearest


def differences(old: Any, new: Any, place: str = "") -> list[str]:
    if isinstance(old, dict) and isinstance(new, dict):
        return [one for key in old | new for one in differences(old.get(key), new.get(key), f"{place}{key}.")]
    return [] if old == new else [place.removesuffix(".")]
