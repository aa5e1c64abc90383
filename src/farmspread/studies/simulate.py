"""What would an outbreak do here?"""

from collections.abc import Iterator

import numpy as np

from farmspread.model.calendar import with_dates
from farmspread.model.findings import Findings
from farmspread.model.messages import warn
from farmspread.model.scenario import Scenario
from farmspread.simulation.costs import warn_of_missing_price
from farmspread.simulation.curves import CURVE_REPLICATES
from farmspread.simulation.description import describe_landscape
from farmspread.simulation.distances import describe_distances
from farmspread.simulation.outcome import TAKE_OFF_ABOVE, Outcome
from farmspread.simulation.prepared import Prepared
from farmspread.simulation.replicates import Keep, run_in_stages, run_replicates
from farmspread.simulation.reproduction import farm_reproduction_numbers
from farmspread.simulation.statistics import describe, summarise_runs
from farmspread.simulation.workers import Workers
from farmspread.studies.uncertainty.design import Design
from farmspread.studies.uncertainty.sensitivity import describe_sensitivity

_LANDSCAPES_FOR_REPRODUCTION = 10
_KEEP = Keep(risk=True, curves=CURVE_REPLICATES, groups=True)


def simulate_outbreaks(
    prepared: Prepared,
    scenario: Scenario,
    replicates: int,
    seed: int,
    workers: Workers,
    events: bool = False,
    design: Design | None = None,
) -> Findings:
    prepared.check(scenario)
    warn_of_missing_price(prepared.landscape, scenario)
    [outcome] = run_replicates(prepared, [scenario], range(replicates), seed, workers, _KEEP._replace(events=events))
    of_farms = _reproduction_numbers(prepared, scenario, workers)
    prepared.forget_models()
    return _findings(outcome, of_farms, events, design)


def simulate_in_stages(
    prepared: Prepared, scenario: Scenario, replicates: int, seed: int, workers: Workers
) -> Iterator[Findings]:
    """Findings from more and more runs. The last are those of `simulate_outbreaks`.

    Earlier ones have no reproduction numbers, and give no warnings.
    """
    prepared.check(scenario)
    warn_of_missing_price(prepared.landscape, scenario)
    for [outcome] in run_in_stages(prepared, [scenario], replicates, seed, workers, _KEEP):
        is_last = len(outcome.replicates) == replicates
        yield _findings(outcome, _reproduction_numbers(prepared, scenario, workers) if is_last else None)


def _reproduction_numbers(prepared: Prepared, scenario: Scenario, workers: Workers) -> np.ndarray:
    members = range(min(len(prepared.members), _LANDSCAPES_FOR_REPRODUCTION))
    return np.concatenate([farm_reproduction_numbers(prepared.on_day_0(scenario, one), workers) for one in members])


def _findings(
    outcome: Outcome, of_farms: np.ndarray | None, events: bool = False, design: Design | None = None
) -> Findings:
    scenario, runs, risk = outcome.scenario, outcome.runs, outcome.risk()
    daily, weekly = outcome.curves.quantiles(runs["infected"].to_numpy() > TAKE_OFF_ABOVE, scenario.max_days or np.inf)
    summary = summarise_runs(runs, outcome.large_above) | {"landscape": describe_landscape(outcome.prepared, scenario)}
    if of_farms is not None:
        risk["reproduction_number"] = _by_place(outcome, of_farms)
        summary["reproduction_number"] = describe(of_farms) | {"share_above_1": float((of_farms > 1).mean())}
        if going := summary["unfinished_runs"]:
            warn(f"{going:,} of {len(runs):,} outbreaks were still going at max_days, so their totals are cut short.")
    summary["curve_replicates"] = len(outcome.curves.replicates)
    tables = {"runs": runs, "risk": risk, "daily": with_dates(daily, scenario.start_date), **outcome.by_group()}
    tables["weekly"] = with_dates(weekly, scenario.start_date)
    if design is not None:
        summary["uncertainty"], tables["sensitivity"] = describe_sensitivity(design, runs)
        tables["runs"] = design.beside(runs)
    reach, distances = describe_distances(outcome.distances)
    return Findings(
        summary | reach,
        tables | distances | ({"events": with_dates(outcome.events(), scenario.start_date)} if events else {}),
    )


def _by_place(outcome: Outcome, numbers: np.ndarray) -> np.ndarray:
    """The mean of the farms' numbers in each place of the risk table."""
    places, place_of = outcome.places()
    place = np.concatenate(place_of[:_LANDSCAPES_FOR_REPRODUCTION])
    with np.errstate(invalid="ignore"):
        return np.bincount(place, numbers, len(places)) / np.bincount(place, minlength=len(places))
