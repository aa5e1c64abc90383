"""A scenario: every setting of a simulation but the landscape."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, Self

import tomli_w
from pydantic import BeforeValidator, ValidationError, model_validator

from farmspread.model.messages import InputError, quoted, suggestion
from farmspread.model.settings.changes import Change, can_change
from farmspread.model.settings.control import Control, Costs
from farmspread.model.settings.disease import Disease, MovementSpread, Region, Seeding, Species
from farmspread.model.settings.editing import explain, overlay, plain, unknown_key
from farmspread.model.settings.kernel import Kernel
from farmspread.model.settings.presets import DEFAULT_PRESET, PUBLISHED
from farmspread.model.settings.roads import Roads
from farmspread.model.settings.spillover import Spillover
from farmspread.model.settings.table import Count, Date, Positive, SettingsTable

# A species' name becomes a column, or part of one, beside these.
_TAKEN_NAMES = {"id", "x", "y", "x_km", "y_km", "lon", "lat", "region", "farms", "class", "crs", "landscape"} | {
    *("p", "dc", "ring", "vaccinated", "animals", "cumulative", "animals_dc", "animals_ring", "animals_vaccinated")
}


class Scenario(SettingsTable):
    """The disease, its seeding, its control and their costs. Start from a preset and change what differs:

    >>> scenario = Scenario.preset("tildesley2012").with_settings({"control.ring_cull.radius_km": 3})
    >>> scenario.control.ring_cull.radius_km
    3.0
    """

    start_date: Date = None
    """The date of day 0. Anything dated needs it, or else a line list with dates."""
    max_days: Annotated[Positive | None, BeforeValidator(lambda days: None if days == math.inf else days)] = None
    """Stop each run on this day. By default it goes on until the outbreak is over."""
    large_above: Count | None = None
    """An outbreak is large if it infects more farms than this. The default is a tenth of them, from 10 to 500."""
    species: dict[str, Species]
    regions: dict[str, Region] = {}
    kernel: Kernel
    disease: Disease = Disease.model_construct()
    seeding: Seeding = Seeding.model_construct()
    spillover: Spillover = Spillover.model_construct()
    control: Control = Control.model_construct()
    movements: MovementSpread = MovementSpread.model_construct()
    roads: Roads = Roads.model_construct()
    costs: Costs = Costs.model_construct()
    changes: dict[str, Change] = {}

    @classmethod
    def preset(cls, name: str = DEFAULT_PRESET) -> Self:
        """One that `presets` lists, such as `werkman2016`, `tildesley2010` or `tildesley2012`."""
        if not isinstance(name, str) or name not in PUBLISHED:
            raise InputError(f"There is no preset {quoted(name)}. {suggestion(str(name), PUBLISHED)}")
        return cls._validated(PUBLISHED[name].settings)

    @classmethod
    def from_dict(cls, settings: Mapping[str, Any]) -> Self:
        """From nested tables as in a scenario file: they override the preset that `preset` names, or the default."""
        changes = {key: value for key, value in settings.items() if key != "preset"}
        return cls.preset(settings.get("preset", DEFAULT_PRESET)).with_settings(changes)

    def with_settings(self, settings: Mapping[str, Any]) -> Self:
        """A copy with some settings changed, by dotted key. `species` and a kernel of another shape are replaced."""
        return self._validated(overlay(self.to_dict(), settings))

    def get(self, key: str) -> Any:
        """The value of a setting, by dotted key."""
        value: Any = self.model_dump()
        parts = key.split(".")
        if parts[0] == "changes" and parts[2:3] == ["set"] and parts[3:]:
            parts[3:] = [".".join(parts[3:]).strip("\"'")]
        for part in parts:
            if isinstance(value, tuple):
                value = {str(place): one for place, one in enumerate(value)}
            if not isinstance(value, dict) or part not in value:
                message = unknown_key(key, type(self))
                if message.endswith(f"mean {key}?"):
                    message = f"The scenario has no {quoted(part)}, so it has no {key}. Add it to the scenario first."
                raise InputError(message)
            value = value[part]
        return value

    def to_dict(self) -> dict[str, Any]:
        """Every setting, as nested tables."""
        return self.model_dump(exclude_none=True)

    def to_toml(self) -> str:
        """Every setting, as the text of a scenario file."""
        return tomli_w.dumps(self.to_dict())

    @classmethod
    def _validated(cls, settings: Mapping[str, Any]) -> Self:
        try:
            return cls.model_validate(plain(settings))
        except ValidationError as failure:
            raise InputError(explain(failure, cls)) from None

    @model_validator(mode="after")
    def _check_species(self) -> Self:
        for name in self.species:
            if not name.strip() or name in _TAKEN_NAMES or "." in name:
                raise ValueError(f"A species cannot be called {quoted(name)}. Give it another name, with no dot.")
        named = {f"regions.{name}.species": tuple(region.species) for name, region in self.regions.items()}
        named["spillover.species"] = tuple(self.spillover.species)
        named["control.ring_cull.species"] = self.control.ring_cull.species
        vaccination = self.control.vaccination
        if vaccination.radius_km > 0 and self.species:
            named["control.vaccination.species"] = vaccination.species
            if not vaccination.species:
                raise ValueError("control.vaccination.species is empty. Name a species, or set radius_km to 0.")
        for key, names in named.items():
            for name in names:
                if name not in self.species:
                    remedy = suggestion(name, self.species) if self.species else "Remove it."
                    raise ValueError(f"{key} names {quoted(name)}, which is not a species of the scenario. {remedy}")
        return self

    @model_validator(mode="after")
    def _check_whole_days(self) -> Self:
        if self.disease.clock != "daily":
            return self
        tables = {f"control.{name}": table for name, table in self.control if isinstance(table, SettingsTable)}
        tables |= {f"control.zones.{name}": zone for name, zone in self.control.zones.items()}
        spans = {f"{name}.{key}": days for name, table in tables.items() for key, days in table if key.endswith("days")}
        spans |= {"disease.first_report_delay_days": self.disease.first_report_delay_days, "max_days": self.max_days}
        spans["spillover.until_day"] = self.spillover.until_day
        for name, change in self.changes.items():
            spans |= {f"changes.{name}.day": change.day, f"changes.{name}.delay_days": change.delay_days}
        for key, days in spans.items():
            if days is not None and math.isfinite(days) and days % 1:
                raise ValueError(
                    f'{key} is {days:g}, but the clock is daily. Give whole days, or set disease.clock = "continuous".'
                )
        return self

    @model_validator(mode="after")
    def _check_spillover(self) -> Self:
        if self.spillover.per_day and self.spillover.until_day is None and self.max_days is None:
            raise ValueError("With spill-over, no run would end. Set spillover.until_day or max_days.")
        if not (self.seeding.count or has_spillover(self)):
            raise ValueError("seeding.farms is 0, so nothing would be infected. Raise it, or set spillover.per_day.")
        return self

    @model_validator(mode="after")
    def _check_changes(self) -> Self:
        """One change may rest on another, as on a zone that it adds. The orders that can arise are checked later."""
        everything = {key: value for change in self.changes.values() for key, value in change.set.items()}
        for name, change in self.changes.items():
            if "." in name:
                raise ValueError(f"A change cannot be called {quoted(name)}. Give it a name with no dot.")
            for key in change.set:
                self._check_changeable(name, key)
        for name, change in self.changes.items():
            try:
                unchanging(self, change.set)
            except InputError as error:
                try:
                    unchanging(self, everything | change.set)
                except InputError:
                    raise ValueError(f"In changes.{name}.set: {error}") from None
        return self

    def _check_changeable(self, name: str, key: str) -> None:
        if not can_change(key):
            message = unknown_key(key, type(self))
            if message.endswith(f"mean {key}?"):
                message = (
                    f"{key} cannot change during an outbreak. Set it outside the change. A change may set control.*, "
                    "spillover's rate, end and factors, kernel.height, a species' or region's susceptibility and "
                    "transmissibility, disease.infectious_days and disease.reported_days."
                )
            raise ValueError(f"In changes.{name}.set: {message}")
        if key.startswith("species.") and (species := key.split(".")[1]) not in self.species:
            remedy = suggestion(species, self.species) if self.species else "Remove it."
            raise ValueError(f"In changes.{name}.set: {quoted(species)} is not a species of the scenario. {remedy}")


def has_spillover(scenario: Scenario) -> bool:
    """Whether there is any, now or after a change."""
    later = (change.set.get("spillover.per_day") for change in scenario.changes.values())
    return bool(scenario.spillover.per_day or any(later))


def unchanging(scenario: Scenario, settings: Mapping[str, Any]) -> Scenario:
    """The settings that hold once some have changed, as a scenario with no changes of its own."""
    return scenario.with_settings({**settings, "changes": {}, "seeding.farms": max(scenario.seeding.farms, 1)})
