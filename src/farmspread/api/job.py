"""What every verb does around its study: the seed, the workers, the checkpoint, and the record of how it was run."""

import contextlib
import os
import platform
import secrets
from collections.abc import Mapping
from importlib.metadata import version
from pathlib import Path
from typing import Any, Protocol, Self, TypeVar

import numpy as np

from farmspread.api.result import Result
from farmspread.io.checkpoints import Checkpoint
from farmspread.io.results import FORMAT, as_json
from farmspread.model.findings import Findings
from farmspread.model.messages import InputError, collecting_notes, keep_notes
from farmspread.model.scenario import Scenario
from farmspread.simulation.cluster import Cluster
from farmspread.simulation.connection import ClusterError
from farmspread.simulation.workers import Workers

R = TypeVar("R", bound=Result)
PathLike = str | os.PathLike[str]

MOST_REPLICATES = 100_000_000


class Input(Protocol):
    """Anything that results depend on. If it has a `source`, the summary names it."""

    @property
    def fingerprint(self) -> str: ...


def whole_number(name: str, value: Any, least: int = 1, most: int = MOST_REPLICATES) -> int:
    is_number = isinstance(value, int | float | np.integer | np.floating) and not isinstance(value, bool)
    if not (is_number and value % 1 == 0 and least <= value <= most):
        raise InputError(f"{name} is {value!r}. Give a whole number from {least} to {most:,}.")
    return int(value)


def bounded_number(name: str, value: Any, least: float, most: float) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float | np.number) or not least <= value <= most:
        raise InputError(f"{name} is {value!r}. Give a number from {least:g} to {most:,.10g}.")
    return float(value)


def choose_seed(seed: int | None) -> int:
    """An omitted seed is drawn, so that it can be recorded."""
    return secrets.randbelow(2**32) if seed is None else whole_number("seed", seed, 0, 2**63 - 1)


class Job:
    """Enter it, read the inputs, `start`, run the study on `seed` and `workers`, and `finish`."""

    workers: Workers

    def __init__(
        self,
        seed: int | None = None,
        jobs: int | None = None,
        client: Any = None,
        checkpoint: PathLike | None = None,
        resume: bool = False,
    ) -> None:
        if resume and checkpoint is None:
            raise InputError("resume needs the folder in which the run was kept. Give it as checkpoint.")
        self.seed, self._seed_given = choose_seed(seed), seed is not None
        self._jobs, self._client, self._folder, self._resume = jobs, client, checkpoint, resume
        self._checkpoint: Checkpoint | None = None
        self._stack = contextlib.ExitStack()

    def __enter__(self) -> Self:
        self._notes = self._stack.enter_context(collecting_notes())
        return self

    def start(self, scenario: Scenario | None, inputs: Mapping[str, Input | None], options: Mapping[str, Any]) -> None:
        """Declare all that the results depend on. A resumed job takes its old `seed` here."""
        given = {role: one for role, one in inputs.items() if one is not None}
        sources = {role: one.source for role, one in given.items() if hasattr(one, "source")}
        keep_notes(note for source in sources.values() for note in source.notes)
        self._record = as_json(
            {
                "scenario": scenario and scenario.to_dict(),
                "options": options,
                "inputs": {
                    role: {"name": source.name, "sha256": source.sha256 or given[role].fingerprint}
                    for role, source in sources.items()
                },
                "versions": {name: version(name) for name in ("farmspread", "numpy", "numba")}
                | {"python": platform.python_version()},
            }
        )
        if self._folder is not None:
            job = self._record | {"inputs": {role: one.fingerprint for role, one in given.items()}}
            self._checkpoint = Checkpoint(Path(self._folder), job, self.seed, self._seed_given, self._resume)
            self._stack.callback(self._checkpoint.close)
            self.seed = self._checkpoint.seed
        cluster = None if self._client is None else self._stack.enter_context(contextlib.closing(Cluster(self._client)))
        self.workers = self._stack.enter_context(contextlib.closing(Workers(self._jobs, cluster, self._checkpoint)))

    def finish(self, kind: type[R], findings: Findings) -> R:
        summary = {"format": FORMAT, "kind": kind.kind, **as_json(findings.summary), "seed": self.seed}
        summary["notes"] = list(self._notes)
        return kind(
            summary | {key: value for key, value in self._record.items() if key not in summary}, findings.tables
        )

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        with self._stack:
            is_refused = isinstance(error, InputError)
            if self._checkpoint is not None and (not is_refused or isinstance(error, ClusterError)):
                with contextlib.suppress(OSError):  # on a full disk, what was written before still serves
                    self._checkpoint.flush()
            if self._checkpoint is not None and error is not None:
                self._checkpoint.abandon()
