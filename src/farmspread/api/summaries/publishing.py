"""The summaries of `audit` and `disclosure`."""

from farmspread.api.summaries.fields import Fields
from farmspread.api.summaries.shared import ObjectiveSummary, SimulatedLandscape, Summary


class AuditLimits(Fields):
    """What a version must meet to be recommended."""

    min_farms: int
    """The fewest farms behind a published number."""
    min_area_km2: float
    """The least area to which a farm may be narrowed down."""
    max_error: float
    """The largest relative error in the mean size of an outbreak."""
    max_take_off_error: float
    """The largest error in the chance of taking off."""
    max_map_error: float | None = None
    """The largest error in the map of prevalence. Older results have none."""


class AuditSummary(Summary):
    """The summary of `audit`."""

    recommended: str | None
    """The most accurate version that meets the limits, if any does."""
    limits: AuditLimits
    """The limits on privacy and accuracy."""
    replicates: int
    """The outbreaks simulated on each version, at the least. `comparison` has each one's own number."""
    index_farm: str
    """The id of the farm from which the mapped outbreaks start."""
    runs_from_index_farm: int
    """The outbreaks simulated from it on each version."""
    large_above: int
    """An outbreak is mapped if it infects more farms than this."""
    map_cell_km: float
    """The side of the cells on which versions without their own are mapped."""
    varied: list[str]
    """The settings over which each version picked a policy."""
    objective: ObjectiveSummary
    """What that policy was to make least."""
    landscape: SimulatedLandscape
    """The true farms."""


class CheckedRelease(Fields):
    """The release that was checked."""

    name: str
    """The name of its folder."""
    farms: int
    """The farms that it counts."""
    cells: int
    """The number of its cells."""
    format: int
    """The version of its files."""
    min_farms: int
    """The threshold for which its cells were made."""
    rules: str | None
    """Any rules beyond the threshold."""
    edition: int
    """Its place in a series, from 1."""
    epsilon: float | None
    """Its privacy budget, if it is differentially private."""
    epsilon_spent: float | None
    """The budget of all its editions together."""
    crs: str | None = None
    """The reference system of its cells. Older results have none."""


class CheckedRegister(Fields):
    """The true farms behind a release."""

    farms: int
    """The number of farms."""
    has_owners: bool
    """Whether owners were read. If not, only sites were counted."""
    left_out: int
    """The farms that lie in no published cell."""
    cells_under_threshold: int
    """The published cells with too few holders behind them."""


class DisclosureSummary(Summary):
    """The summary of `disclosure`."""

    passed: bool
    """Whether the release meets every check."""
    release: CheckedRelease
    """What would be published."""
    register: CheckedRegister
    """What it was checked against."""
