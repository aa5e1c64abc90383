"""What would an outbreak do here?"""

import numpy as np

from farmspread.model.calendar import with_dates
from farmspread.model.findings import Findings
from farmspread.model.messages import warn
from farmspread.model.scenario import Scenario
from farmspread.simulation.curves import CURVE_REPLICATES
from farmspread.simulation.description import describe_landscape
from farmspread.simulation.distances import describe_distances
from farmspread.simulation.outcome import TAKE_OFF_ABOVE, Outcome
from farmspread.simulation.prepared import Prepared
from farmspread.simulation.replicates import Keep, run_replicates
from farmspread.simulation.reproduction import farm_reproduction_numbers
from farmspread.simulation.statistics import describe, summarise_runs
from farmspread.simulation.workers import Workers
from farmspread.studies.uncertainty.design import Design
from farmspread.studies.uncertainty.sensitivity import describe_sensitivity

_LANDSCAPES_FOR_REPRODUCTION = 10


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
    keep = Keep(risk=True, curves=CURVE_REPLICATES, events=events, groups=True)
    [outcome] = run_replicates(prepared, [scenario], range(replicates), seed, workers, keep)
    members = range(min(len(prepared.members), _LANDSCAPES_FOR_REPRODUCTION))
    of_farms = np.concatenate([farm_reproduction_numbers(prepared.on_day_0(scenario, one), workers) for one in members])
    prepared.forget_models()
    runs, risk = outcome.runs, outcome.risk()
    risk["reproduction_number"] = _by_place(outcome, of_farms)
    daily = outcome.curves.quantiles(runs["infected"].to_numpy() > TAKE_OFF_ABOVE)
    summary = summarise_runs(runs, outcome.large_above) | {
        "landscape": describe_landscape(prepared, scenario),
        "reproduction_number": describe(of_farms) | {"share_above_1": float((of_farms > 1).mean())},
        "curve_replicates": len(outcome.curves.replicates),
    }
    if unfinished := summary["unfinished_runs"]:
        warn(f"{unfinished:,} of {replicates:,} outbreaks were still going at max_days, so their totals are cut short.")
    tables = {"runs": runs, "risk": risk, "daily": with_dates(daily, scenario.start_date), **outcome.by_group()}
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
