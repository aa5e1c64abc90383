"""The parts that several kinds of summary have."""

from typing import Any

from farmspread.api.summaries.fields import Fields


class InputRecord(Fields):
    """A file or table that was read."""

    name: str
    """Its name, without its folder."""
    sha256: str
    """The digest of its bytes, or of its values if it was no file."""


class Summary(Fields):
    """What every summary has."""

    format: int
    """The version of the result folder."""
    kind: str
    """The command that makes such a result."""
    seed: int
    """The seed that was given or drawn."""
    notes: list[str]
    """What was assumed, approximated or left out."""
    scenario: dict[str, Any] | None
    """The scenario with every setting resolved, if the verb takes one."""
    options: dict[str, Any]
    """The other arguments on which the result depends."""
    inputs: dict[str, InputRecord]
    """What was read, by role."""
    versions: dict[str, str]
    """The versions of farmspread, NumPy, Numba and Python."""


class Quantiles(Fields):
    """The centre and range of many values."""

    mean: float
    """The mean."""
    q05: float
    """The 5% quantile."""
    q25: float
    """The lower quartile."""
    q50: float
    """The median."""
    q75: float
    """The upper quartile."""
    q95: float
    """The 95% quantile."""


class Distribution(Quantiles):
    """A measure over replicates, farms or pairs of farms."""

    se: float | None
    """The standard error of the mean. None for a single value."""


class TransmissionDistance(Fields):
    """How far infection goes from one farm to the next, in a straight line."""

    infections: float
    """Those that a farm caused: in all runs, or for a fit, on average in the outbreak."""
    radius_50_km: float
    """Half of them are within this distance of their source."""
    radius_95_km: float
    """So are 95%."""
    radius_99_km: float
    """So are 99%."""
    intervals: dict[str, list[float]] | None = None
    """For a fit, the 90% interval of each radius."""


class LandscapeSummary(Fields):
    """The farms or cells that were studied."""

    name: str
    """The name of their file or table."""
    kind: str
    """`farms`, `cells` or `ensemble`."""
    farms: int
    """The number of farms."""
    crs: str | None
    """The CRS of their map, if their place on Earth is known."""


class SimulatedLandscape(LandscapeSummary):
    """The farms or cells on which outbreaks were simulated."""

    animals: dict[str, float]
    """The head of each of the scenario's species."""
    landscapes: int
    """The members of an ensemble, or 1."""
    movements: bool
    """Whether animal movements were given."""
    stocking: bool | None = None
    """Whether stocking periods were given. Older results do not say."""
    detours: str | None
    """How roads or a barrier changed the distances, in words."""
    confidential: bool | None = None
    """Whether it shows single farms, by their places or in a row of under five. Older results do not say."""
    cell_km: float | None = None
    """For cells, their side."""
    classes: int | None = None
    """For cells, the number of classes of farm."""


class ObjectiveSummary(Fields):
    """What a policy should make least."""

    measure: str
    """A column of the runs."""
    quantile: float | None
    """The quantile of it that is scored. None for the mean."""
