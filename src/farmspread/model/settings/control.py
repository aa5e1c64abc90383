"""Control measures, and what an outbreak costs."""

import math
from typing import Literal, Self

from pydantic import model_validator

from farmspread.model.settings.table import Amount, Days, Kilometres, Limit, Names, SettingsTable, Share


class Measure(SettingsTable):
    @property
    def is_on(self) -> bool:
        """A measure is switched by `enabled`, or else by its radius."""
        return bool(getattr(self, "enabled", None) or getattr(self, "radius_km", None))


def _check_farms_per_day(farms: float, otherwise: str) -> None:
    if farms < 1 or not (math.isinf(farms) or farms.is_integer()):
        raise ValueError(f"farms_per_day is {farms:g}. Give a whole number from 1, {otherwise}.")


class Culling(Measure):
    """What all culls share."""

    enabled: bool = True
    """Whether reported farms are culled. If not, each recovers after `disease.reported_days`, and is immune."""
    farms_per_day: Limit = math.inf
    """One capacity for all culls: reported farms first, then dangerous contacts, then rings. `inf` is no limit."""
    tested: bool = False
    """Whether a farm that is infectious when it is culled pre-emptively is reported by its test."""

    @property
    def is_on(self) -> bool:
        return not self.enabled or self.farms_per_day < math.inf

    @model_validator(mode="after")
    def _check_capacity(self) -> Self:
        _check_farms_per_day(self.farms_per_day, "or inf for no limit")
        return self


class DangerousContacts(Measure):
    """Tracing and culling the farms that a reported farm may have infected."""

    enabled: bool = False
    """Whether contacts are traced."""
    miss: Share = 0.84
    """f: the chance that a farm it did infect is missed, before effort is counted."""
    effort: Amount = 6.0
    """F: any farm is traced with chance 1 − exp(−F · rate)."""
    delay_days: Days = 2.0
    """From the report to their cull."""


class RingCull(Measure):
    """Culling every farm near a reported one."""

    radius_km: Kilometres = 0.0
    """0 is off."""
    delay_days: Days = 2.0
    """From the report until the ring is due."""
    farms_per_day: Limit = 100.0
    """The most farms culled in rings each day. `inf` is no limit."""
    species: Names = ()
    """Cull only the farms that keep one of these. By default, those that keep any of the scenario's species."""

    @model_validator(mode="after")
    def _check_capacity(self) -> Self:
        _check_farms_per_day(self.farms_per_day, "or set radius_km to 0")
        return self


class Vaccination(Measure):
    """Vaccinating the farms in a ring around each reported one."""

    radius_km: Kilometres = 0.0
    """0 is off."""
    inner_radius_km: Kilometres = 0.0
    """Farms nearer than this are left out."""
    species: Names = ("cattle",)
    """The species vaccinated. With no species in the scenario, a farm takes one dose."""
    efficacy: Share = 0.9
    """The share of animals protected, or of farms in `all-or-nothing` mode."""
    mode: Literal["partial", "all-or-nothing"] = "partial"
    """Whether every farm is protected in part, or some wholly."""
    start_delay_days: Days = 5.0
    """From the first report until the campaign starts."""
    immunity_delay_days: Days = 4.0
    """From vaccination until protection."""
    doses_per_day: Limit = 35_000.0
    """`inf` is no limit."""
    stock: Limit = math.inf
    """Doses in all. The campaign stops at the first farm that the rest cannot cover."""
    to_kill: bool = False
    """Cull vaccinated farms once the outbreak is over, within `control.culling.farms_per_day`."""

    @property
    def all_or_nothing(self) -> bool:
        return self.mode == "all-or-nothing"

    @model_validator(mode="after")
    def _check(self) -> Self:
        if 0 < self.radius_km < self.inner_radius_km:
            raise ValueError(
                f"inner_radius_km ({self.inner_radius_km:g}) is past radius_km ({self.radius_km:g}). "
                "Make the inner radius the smaller."
            )
        if self.doses_per_day == 0:
            raise ValueError("doses_per_day is 0. Give a number above 0, or set radius_km to 0.")
        return self


class Zone(Measure):
    """A zone around each reported farm, under a name of your choice."""

    radius_km: Kilometres
    """0 is off."""
    duration_days: Days
    """A farm stays in the zone this long after the last report within the radius."""
    spread_factor: Share = 1.0
    """A factor on local spread from or to a farm in the zone. Where zones overlap, the lowest applies."""
    report_after_days: Limit = math.inf
    """A farm in the zone is reported once it has been infectious this long, unless it would be sooner."""
    restocking: bool = True
    """If false, a batch that is due in the zone is held back until the farm is clear of it."""


class Standstill(Measure):
    """A ban on animal movements."""

    enabled: bool = False
    """Whether there is one."""
    delay_days: Days = 0.0
    """From the first report until it starts."""
    duration_days: Limit = math.inf
    """`inf` lasts to the end of the outbreak."""
    compliance: Share = 1.0
    """The share of movements that it stops."""
    where: Literal["everywhere", "zones"] = "everywhere"
    """`zones` stops only movements from or to a farm in a zone."""

    @property
    def zones_only(self) -> bool:
        return self.where == "zones"


class MovementTracing(Measure):
    """Following the movements that a reported farm made since its infection."""

    enabled: bool = False
    """Whether they are followed."""
    success: Share = 1.0
    """The chance that a movement is found."""
    delay_days: Days = 2.0
    """From the report until the receiving farm is visited."""
    action: Literal["test", "cull"] = "test"
    """`test` reports the farm if it is infected. `cull` culls it as a dangerous contact."""

    @property
    def culls(self) -> bool:
        return self.action == "cull"


class Control(SettingsTable):
    culling: Culling = Culling.model_construct()
    dangerous_contacts: DangerousContacts = DangerousContacts.model_construct()
    ring_cull: RingCull = RingCull.model_construct()
    vaccination: Vaccination = Vaccination.model_construct()
    zones: dict[str, Zone] = {}
    standstill: Standstill = Standstill.model_construct()
    movement_tracing: MovementTracing = MovementTracing.model_construct()

    @property
    def is_on(self) -> bool:
        """Whether anything responds to reports."""
        return any(one.is_on for one in (*dict(self).values(), *self.zones.values()) if isinstance(one, Measure))

    @model_validator(mode="after")
    def _check_standstill(self) -> Self:
        if self.standstill.enabled and self.standstill.where == "zones" and not self.zones:
            raise ValueError('standstill.where is "zones", but there are none. Add one as [control.zones.NAME].')
        return self


class Costs(SettingsTable):
    """Unit costs, in any one currency. The defaults are in pounds (Probert et al. 2016)."""

    per_head: dict[str, Amount] = {"cattle": 1000.0, "sheep": 100.0}
    """For each animal culled, by species. Without a price for each species that the farms hold, no cost is given."""
    per_farm: Amount = 0.0
    """For each farm culled. A scenario with no species has no cost without it."""
    per_dose: Amount = 1.0
    """For each dose of vaccine."""
    per_day: Amount = 0.0
    """For each day of the outbreak."""
    per_restricted_farm_day: Amount = 0.0
    """For each day that a standing farm spends in a zone."""
    per_standstill_day: Amount = 0.0
    """For each day of standstill."""
