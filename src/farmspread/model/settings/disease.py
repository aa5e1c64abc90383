"""The disease: its species, its course on a farm, and how it starts and travels."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from farmspread.model.messages import quoted
from farmspread.model.settings.table import Amount, Date, Days, Kilometres, SettingsTable, Share, Whole

Power = Annotated[float, Field(ge=0, le=5)]


class Species(SettingsTable):
    """One species' part in a farm's susceptibility and transmissibility. N is the head count."""

    susceptibility: Amount
    """The species adds susceptibility · N^susceptibility_power to the farm's Sus."""
    susceptibility_power: Power
    """1 is in proportion to the herd; 0 ignores its size."""
    transmissibility: Amount
    """The species adds transmissibility · N^transmissibility_power to the farm's Tran."""
    transmissibility_power: Power
    """1 is in proportion to the herd; 0 ignores its size."""
    infectious_days: Days | None = None
    """Replaces `disease.infectious_days`. A mixed farm takes the shortest among its species."""
    herd_size: Literal["head", "log"] = "head"
    """With `log`, ln N takes the place of N, before any power."""


class RegionalSpecies(SettingsTable):
    """Values that differ in one region. Those left out are the scenario's own."""

    susceptibility: Amount | None = None
    susceptibility_power: Power | None = None
    transmissibility: Amount | None = None
    transmissibility_power: Power | None = None


class Region(SettingsTable):
    species: dict[str, RegionalSpecies] = {}
    """Species values for the farms whose `region` is this name."""


class Disease(SettingsTable):
    """The course of infection on a farm."""

    clock: Literal["continuous", "daily"] = "continuous"
    """Exact continuous time, or whole days."""
    periods: Literal["fixed", "exponential", "gamma"] = "exponential"
    """How the three periods vary about their means."""
    gamma_shape: Annotated[float, Field(ge=0.01, le=1e6)] = 4.0
    """The shape, when `periods` is `gamma`."""
    latent_days: Days = 5.0
    """From infection until the farm is infectious."""
    infectious_days: Days = 4.0
    """From then until it is reported."""
    reported_days: Days = 2.0
    """From its report until its cull. It still transmits."""
    first_report_delay_days: Days = 0.0
    """Added to `infectious_days` until the outbreak's first report."""
    after_report_factor: Amount = 1.0
    """A factor on a farm's transmission from its report on."""
    infectiousness_curve: tuple[Amount, ...] = ()
    """A factor on transmission for each whole day since infection, from day 0. The last value holds from then on."""

    @model_validator(mode="after")
    def _check_curve(self) -> Self:
        if self.infectiousness_curve and not any(self.infectiousness_curve):
            raise ValueError("infectiousness_curve is 0 throughout. Give a value above 0, or [] for no curve.")
        return self


def _as_ids(given: Any) -> Any:
    ids = given if isinstance(given, tuple) else (given,)
    return tuple(str(one) if type(one) is int else one for one in ids)


def _as_places(given: Any) -> Any:
    if isinstance(given, tuple) and not all(isinstance(one, tuple) and len(one) == 2 for one in given):
        raise ValueError("each place needs an x and a y in km. Write them as [[335.2, 541], [340, 538.5]].")
    return None if given == () else given


class Seeding(SettingsTable):
    """The index farms, which are infected at time 0."""

    farms: Whole = 1
    """How many are drawn at random, among the farms that keep the scenario's species. With spill-over it may be 0."""
    within_km: Annotated[Kilometres | None, BeforeValidator(lambda km: None if km == float("inf") else km)] = None
    """Draw them within this distance of a random farm, itself one of them. `inf` is anywhere."""
    ids: Annotated[tuple[str, ...], BeforeValidator(_as_ids)] = ()
    """Seed these farms instead."""
    places_km: Annotated[tuple[tuple[float, float], ...] | None, BeforeValidator(_as_places)] = None
    """Or seed the farm nearest to each `[x, y]` on the landscape's map. Use it on cells and releases."""

    @property
    def count(self) -> int:
        """How many index farms there are, however they are given."""
        return len(self.ids or self.places_km or ()) or self.farms

    @model_validator(mode="after")
    def _check_ids(self) -> Self:
        if len(set(self.ids)) < len(self.ids):
            twice = next(one for one in self.ids if self.ids.count(one) > 1)
            raise ValueError(f"ids names {quoted(twice)} twice. Name each farm once.")
        if self.ids and self.places_km:
            raise ValueError("both ids and places_km are set. Set one of them to [].")
        return self


class MovementSpread(SettingsTable):
    """Spread by animal movements. It applies when a movements file is given."""

    infectious_chance: Share = 1.0
    """The chance that a movement from an infectious farm infects."""
    exposed_chance: Share = 0.0
    """The same from a farm that is infected but not yet infectious."""
    stop_at_report: bool = False
    """Whether a farm's own report stops its movements."""
    start_date: Date = None
    """The date of day 0 among recorded movements. It defaults to `start_date`, or else to the first record."""
    start_day: float | None = None
    """The same as a day number, or as days after the first record if the records have dates."""

    @model_validator(mode="after")
    def _check_start(self) -> Self:
        if self.start_date is not None and self.start_day is not None:
            raise ValueError("both start_date and start_day are set. Keep one.")
        return self
