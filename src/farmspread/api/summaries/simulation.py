"""The summaries of `simulate` and `optimise`."""

from typing import Any

from farmspread.api.summaries.fields import Fields
from farmspread.api.summaries.shared import (
    Distribution,
    ObjectiveSummary,
    SimulatedLandscape,
    Summary,
    TransmissionDistance,
)


class SizeChance(Fields):
    """The chance that an outbreak infects more than some number of farms."""

    above: int
    """That number of farms."""
    p: float
    """The share of replicates."""
    se: float
    """Its standard error."""
    low: float
    """The lower end of Wilson's 95% interval."""
    high: float
    """The upper end of that interval."""


class EnsembleSpread(Fields):
    """How much of a measure's variation comes from the landscape. A value is None if there are too few runs."""

    sd_between_landscapes: float | None
    """The standard deviation of the landscapes' own means."""
    sd_between_runs: float | None
    """The standard deviation within a landscape."""
    se: float | None
    """The standard error of the mean over all landscapes that could have been drawn."""


class RunsSummary(Fields):
    """Many outbreaks of one scenario."""

    replicates: int
    """The number of outbreaks."""
    independent_starts: int | None = None
    """If runs share landscapes or starting states, the number of independent sets on which the standard errors rest. A
    95% interval then takes Student's t with one degree of freedom fewer."""
    take_off: SizeChance
    """The chance that an outbreak takes off."""
    large_outbreak: SizeChance
    """The chance of a large outbreak."""
    unfinished_runs: int
    """The outbreaks that `max_days` cut short."""
    outcomes: dict[str, Distribution]
    """Each measure of the runs, such as `impact` and `backlog`. It has no `cost` if a price is missing."""
    outcomes_if_take_off: dict[str, Distribution]
    """The same among the outbreaks that took off. Empty if none did."""
    ensemble: dict[str, EnsembleSpread] | None = None
    """For an ensemble or a release, the spread of the headline measures."""


class ReproductionNumbers(Distribution):
    """The farms' reproduction numbers."""

    share_above_1: float
    """The share of farms that would infect more than one other."""


class UnknownSummary(Distribution):
    """The draws of one uncertain setting."""

    prior: str
    """Its prior, as `uncertain` takes it."""
    share_of_variance: float | None = None
    """For `simulate`, the share of the doubt about the mean number infected that knowing this alone would remove."""
    evppi: float | None = None
    """For `optimise`, the expected value of partial perfect information: by how much knowing this alone would
    lower the objective's mean."""
    evppi_se: float | None = None
    """Its Monte Carlo standard error."""


class Uncertainty(Fields):
    """What follows from the `uncertain` settings."""

    draws: int
    """The sets of values that the runs take in turn."""
    unknowns: dict[str, UnknownSummary]
    """By key."""
    expected: dict[str, Distribution] | None = None
    """For `simulate`, how the mean of each headline measure, and the chance of `take_off`, vary with the unknowns."""
    chance_best: float | None = None
    """For `optimise`, the chance that the best policy would still be so if the unknowns were known."""
    evpi: float | None = None
    """For `optimise`, the expected value of perfect information, which is the least expected regret."""
    evpi_se: float | None = None
    """Its Monte Carlo standard error."""
    most_worth_learning: str | None = None
    """For `optimise`, the key with the greatest `evppi`. None if no one unknown would change the choice."""


class SimulationSummary(RunsSummary, Summary):
    """The summary of `simulate`."""

    landscape: SimulatedLandscape
    """Where the outbreaks ran."""
    reproduction_number: ReproductionNumbers
    """Over the farms, with no control but the cull of reported farms."""
    curve_replicates: int
    """The replicates behind the daily curves."""
    transmission_distance: TransmissionDistance | None = None
    """Over all runs. None on cells, and if no farm infects another."""
    uncertainty: Uncertainty | None = None
    """If any setting is uncertain."""


class SearchObjective(ObjectiveSummary):
    """What a search makes least, and how near the best a policy must be to count as good."""

    tolerance: float
    """The loss that is allowed, as a share of the best score."""
    includes_pending: bool | None = None
    """Whether `max_days` left any of the measure pending, which the scores then include."""


class BestScore(Fields):
    """The objective under the best policy, on replicates that did not help to choose it."""

    value: float
    """The score."""
    se: float | None
    """Its standard error. None for a single replicate."""
    replicates: int
    """The number of those replicates."""


class OptimisationSummary(Summary):
    """The summary of `optimise`."""

    best: dict[str, Any]
    """The best value of each varied setting, or the best scenario's name under `scenario`."""
    objective: SearchObjective
    """What was made least."""
    best_score: BestScore
    """The best policy's score."""
    as_good: list[dict[str, Any]]
    """The policies whose estimated loss is within the tolerance."""
    fewest_doses: dict[str, Any] | None
    """Among those, the one that needs least vaccine. None if no policy vaccinates."""
    at_edge: list[str]
    """The settings whose best value is the lowest or highest tried."""
    variance_saved: float | None
    """The share of variance that common random numbers remove from the best's lead. None if no policy differs."""
    total_runs: int
    """The replicates of all policies together."""
    best_runs: RunsSummary
    """The fresh replicates of the best policy."""
    best_scenario: dict[str, Any]
    """The scenario with the best values."""
    best_by_landscape: list[dict[str, Any]] | None
    """For an ensemble or a release, each landscape's own best."""
    landscape: SimulatedLandscape
    """Where the outbreaks ran."""
    until: float | None = None
    """With `cases`, the last day of the data, from which the policies start."""
    first_date: str | None = None
    """With `cases` that have dates, the date of day 0."""
    estimated: list[str] | None = None
    """With `cases`, the settings whose values come from a fit."""
    transmission_distance: TransmissionDistance | None = None
    """Under the best policy. None on cells, and if no farm infects another."""
    uncertainty: Uncertainty | None = None
    """If any setting is uncertain."""
