"""Turns a page's choices into the library's inputs. What is slow to make is kept for the next request."""

import contextlib
import secrets
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any, TypeVar, get_args

from farmspread.api.inputs import as_landscape, realised
from farmspread.api.job import Job
from farmspread.api.result import Result
from farmspread.io.cases import read_cases
from farmspread.io.movements import read_movements
from farmspread.io.outlines import Outlines, read_outlines
from farmspread.io.stocking import read_stocking
from farmspread.landscapes.release.surrogates import surrogate_count
from farmspread.model.cases import Cases
from farmspread.model.ensemble import Landscape
from farmspread.model.messages import InputError, collecting_notes, keep_notes
from farmspread.model.release import Release
from farmspread.model.scenario import Scenario
from farmspread.simulation.prepared import Prepared
from farmspread.simulation.suitability import check_suitable
from farmspread.workbench.choices import Choices, Slot, assigned, beside, refuse_contradictions, uploaded_scenario
from farmspread.workbench.uploads import Uploads

T = TypeVar("T")

_RESULTS_OF_A_KIND = 4  # so that a few pages can be open at once


class _Latest:
    """The last thing made, with the warnings that making it gave."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._kept: tuple[Hashable, Any, list[str]] | None = None

    def __call__(self, key: Hashable, make: Callable[[], T]) -> T:
        with self._lock:
            if self._kept is None or self._kept[0] != key:
                self._kept = None
                with collecting_notes() as notes:
                    self._kept = key, make(), notes
            keep_notes(self._kept[2])
            return self._kept[1]


class Bench:
    def __init__(self, uploads: Uploads) -> None:
        self.uploads = uploads
        self._latest = {name: _Latest() for name in (*get_args(Slot), "prepared")}
        self._results: dict[str, OrderedDict[str, Result]] = {}
        self._lock = threading.Lock()

    def source(self, asked: Choices, slot: Slot) -> str:
        """An upload's path, with what follows its name. A landscape's columns go apart, as with --column."""
        if slot not in asked.files:
            raise InputError("There is no file here yet. Choose one.")
        choice = asked.files[slot]
        return f"{self.uploads.get(choice.upload).path}{choice.tail(slot != 'landscape')}"

    def base(self, asked: Choices) -> Scenario:
        """The scenario before any assignment."""
        with beside("scenario"):
            if "scenario" not in asked.files:
                return Scenario.preset(asked.preset)
            key = asked.files["scenario"].upload
            return self._latest["scenario"](key, lambda: uploaded_scenario(self.uploads.get(key)))

    def scenario(self, asked: Choices) -> Scenario:
        with beside("settings"):
            refuse_contradictions(asked.assignments)
            return assigned(self.base(asked), asked.assignments)

    def landscape(self, asked: Choices, species: Iterable[str]) -> Landscape | Release:
        with beside("landscape"):
            source, choice = self.source(asked, "landscape"), asked.files["landscape"]
            reading = {"columns": choice.columns, "types": choice.types, **choice.placing()}
            key = choice.model_dump_json(), *species
            return self._latest["landscape"](key, lambda: as_landscape(source, species, **reading))

    def records(self, asked: Choices) -> dict[str, Any]:
        """The verbs' arguments `movements` and `stocking`."""
        return {"movements": self._read(asked, "movements", read_movements)} | {
            "stocking": self._read(asked, "stocking", read_stocking)
        }

    def _read(self, asked: Choices, slot: Slot, reader: Callable[[str], T]) -> T | None:
        if slot not in asked.files:
            return None
        with beside(slot):
            source = self.source(asked, slot)
            return self._latest[slot](source, lambda: reader(source))

    def cases(self, asked: Choices) -> Cases:
        with beside("cases"):
            source, culls = (
                self.source(asked, "cases"),
                [self.source(asked, "culls")] if "culls" in asked.files else None,
            )
            return read_cases([source], culls=culls, **asked.files["cases"].placing())

    def prepare(self, asked: Choices, scenarios: Sequence[Scenario], job: Job) -> Prepared:
        """Start the job as `simulate` does, for the first scenario."""
        replicates, given, records = asked.runs(), self.landscape(asked, scenarios[0].species), self.records(asked)
        options = {"replicates": replicates, "cell_km": None, "classes": None, "thresholds": None, "events": False}
        check_suitable(given, list(scenarios), None, records["stocking"])
        job.start(scenarios[0], {"landscape": given, **records}, options)
        drawn = (job.seed, surrogate_count(given, replicates)) if isinstance(given, Release) else ()
        inputs = given, records["movements"], records["stocking"]
        # The inputs are kept beside what is made from them, so that their ids cannot come to stand for others.
        return self._latest["prepared"](
            (*map(id, inputs), *drawn),
            lambda: (Prepared(realised(given, job, replicates), inputs[1], stocking=inputs[2]), inputs),
        )[0]

    def outlines(self, asked: Choices) -> Outlines | None:
        return self._read(asked, "regions", read_outlines)

    def keep(self, asked: Choices, result: Result) -> str:
        """The key by which it can be downloaded. The reading of the landscape reports any fault in the regions."""
        with contextlib.suppress(InputError):
            result = result._outlined(outlines) if (outlines := self.outlines(asked)) else result
        key = secrets.token_hex(8)
        with self._lock:
            kept = self._results.setdefault(result.kind, OrderedDict())
            kept[key] = result
            if len(kept) > _RESULTS_OF_A_KIND:
                kept.popitem(last=False)
        return key

    def result(self, key: str) -> Result:
        with self._lock:
            for kept in self._results.values():
                if key in kept:
                    return kept[key]
        raise InputError("The workbench no longer has this result. Reload the page, and run it again.")
