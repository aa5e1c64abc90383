"""Infection from outside the landscape, as from wild birds."""

from farmspread.model.settings.table import Amount, Days, SettingsTable


class RiskArea(SettingsTable):
    """An area of more or less spill-over. A scenario file may give `file`, a map of polygons, for the last two."""

    factor: Amount
    """A factor for the farms in it. Where areas overlap, the largest applies."""
    polygons: str
    """Its outline, as well-known text."""
    crs: str | None = None
    """The outline's reference system. Without one, it is in the farms' own km."""


class Spillover(SettingsTable):
    """Infection from outside, as from wild birds. A factor that is not given is 1."""

    per_day: Amount = 0.0
    """The rate for each stocked, susceptible farm. 0 is off."""
    until_day: Days | None = None
    """It stops at the start of this day. Without it, `max_days` is required."""
    species: dict[str, Amount] = {}
    """Factors by species. A mixed farm takes the largest."""
    regions: dict[str, Amount] = {}
    """Factors by region."""
    areas: dict[str, RiskArea] = {}
