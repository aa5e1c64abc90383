"""What a page asks for. Each request holds all of its choices, so the server need remember none of them."""

import itertools
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict

from farmspread.api.job import choose_seed, whole_number
from farmspread.io.scenario import parse_value, read_settings, scenario_from_file, split_assignment
from farmspread.model.messages import InputError, quoted
from farmspread.model.scenario import Scenario
from farmspread.model.settings.presets import DEFAULT_PRESET
from farmspread.workbench.uploads import Upload

Slot = Literal["landscape", "regions", "movements", "stocking", "cases", "culls", "scenario"]

_MOST_REPLICATES = 1_000_000
_CLIMBING = re.compile(r"[\\/]\.\.")
# A scenario's maps go straight to GDAL, which would also open an archive or a format that points elsewhere.
_NAMED_SUFFIXES = (".csv", ".txt", ".xlsx", ".geojson", ".json", ".gpkg", ".shp", ".kml", ".fgb", ".parquet")


class PlacedError(InputError):
    """`place` is the input beside which the page shows it."""

    def __init__(self, message: str, place: str) -> None:
        super().__init__(message)
        self.place = place


@contextmanager
def beside(place: str) -> Iterator[None]:
    try:
        yield
    except PlacedError:
        raise
    except InputError as error:
        raise PlacedError(str(error), place) from None


class Asked(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class FileChoice(Asked):
    """An upload and how to read it. `settings` are those that may follow a file's name."""

    upload: str
    columns: dict[str, str] = {}
    settings: dict[str, str] = {}
    types: dict[str, str] = {}
    units: str = ""
    crs: str = ""

    def tail(self, with_columns: bool) -> str:
        """What follows the file's name."""
        given = self.settings | (self.columns if with_columns else {})
        text = "".join(f"#{key}={value}" for key, value in given.items() if value)
        if _CLIMBING.search(text) or "\0" in text:
            raise InputError(f"{quoted(text)} cannot follow a file's name. Give the sheet or column by its position.")
        return text

    def placing(self) -> dict[str, Any]:
        """PROJ would take other text for a path or an address."""
        if self.crs and not re.fullmatch(r"[A-Za-z_]{3,10}:\w{1,20}|\d{4,6}", self.crs):
            raise InputError(f"The CRS {quoted(self.crs)} is not a code. Give one such as EPSG:27700.")
        return {"units": self.units or None, "crs": self.crs or None}


class Pin(Asked):
    """A policy: an assignment for each of its settings of control, and for each of its timed changes."""

    name: str
    assignments: list[str]


class Choices(Asked):
    """The scenario is the uploaded one, or else the preset, with `assignments` as `--set` takes them.

    Numbers are the text that the user typed. The fields from `slot` on each serve one kind of request.
    """

    files: dict[Slot, FileChoice]
    preset: str = DEFAULT_PRESET
    assignments: list[str] = []
    replicates: str = "1000"
    seed: str = "1"
    slot: Slot = "landscape"
    pins: list[Pin] = []
    radius: Literal["control.ring_cull.radius_km", "control.vaccination.radius_km"] = "control.ring_cull.radius_km"
    objective: str = "impact"
    replicate: str = "0"
    until: str = ""
    assume_scenario: bool = True
    backtests: str = "3"

    def runs(self) -> int:
        with beside("replicates"):
            return whole_number("The number of runs", parse_value(self.replicates), 2, _MOST_REPLICATES)

    def random_seed(self) -> int:
        with beside("seed"):
            return choose_seed(parse_value(self.seed))


def assigned(scenario: Scenario, assignments: Iterable[str]) -> Scenario:
    """As `--set` changes it, except that no file is read."""
    settings: dict[str, Any] = {}
    for key, text in map(split_assignment, assignments):
        settings.pop(key, None)
        settings[key] = parse_value(text)
    if key := next((key for key, _ in _named_files(settings)), ""):
        raise InputError(
            f"{key} names a file, but the workbench opens only the files that you give it. Put that setting in a "
            "scenario file, and choose both files together."
        )
    return scenario.with_settings(settings)


def refuse_contradictions(assignments: Iterable[str]) -> None:
    """The form's come first, and then the box's. If the later one won, the form would show a value that is not used."""
    earlier: list[tuple[str, Any]] = []
    for assignment in assignments:
        key, text = split_assignment(assignment)
        own = list(leaves({key: parse_value(text)}))
        for (new, value), (old, was) in itertools.product(own, earlier):
            overlap = f"{old}.".startswith(f"{new}.") or new.startswith(f"{old}.")
            if overlap and was != {} and (new, value) != (old, was):
                raise PlacedError(
                    f"{old} is set twice, and the line {quoted(assignment)} in the box of other settings would undo "
                    "the first value. Remove that line, or the other value.",
                    "other",
                )
        earlier += own


def leaves(settings: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Each value by its dotted key. An empty table is a value, since it clears the old one."""
    for name, value in settings.items():
        if isinstance(value, Mapping) and value:
            yield from leaves(value, f"{prefix}{name}.")
        else:
            yield f"{prefix}{name}", value


def uploaded_scenario(upload: Upload) -> Scenario:
    """It may name only the files that came with it."""
    settings, path = read_settings(upload.path)
    for key, value in _named_files(settings):
        name = str(value).partition("#")[0]
        if name not in upload.beside or _CLIMBING.search(str(value)) or not name.lower().endswith(_NAMED_SUFFIXES):
            raise InputError(
                f"In {path.name}, {key} is {quoted(value)}, but the workbench opens only the files that you give it. "
                f"Name it without a folder, and choose both files together. Its name must end in one of: "
                f"{', '.join(_NAMED_SUFFIXES)}."
            )
    return scenario_from_file(settings, path)


def _named_files(settings: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in settings.items():
        if f"{prefix}{name}".endswith(".file"):
            yield f"{prefix}{name}", value
        elif isinstance(value, Mapping):
            yield from _named_files(value, f"{prefix}{name}.")
