"""`farmspread forecast`."""

from typing import Annotated

from typer import Option

import farmspread as fs
from farmspread.cli.options import (
    FarmsArgument,
    FolderOutput,
    MovementsOption,
    Replicates,
    RunOptions,
    ScenarioOptions,
    StockingOption,
)
from farmspread.cli.outbreak import Cases, Culls, Fit, Until, line_list, scenario_with_fit
from farmspread.cli.reading import ReadingOptions


def forecast(
    farms: FarmsArgument,
    *,
    cases: Cases,
    culls: Culls = None,
    until: Until = None,
    fit: Fit = None,
    horizon_days: Annotated[
        int | None, Option(metavar="N", help="Forecast only this many days. By default to the outbreak's end.")
    ] = None,
    settings: ScenarioOptions,
    replicates: Replicates = 2000,
    movements: MovementsOption = None,
    stocking: StockingOption = None,
    reading: ReadingOptions,
    running: RunOptions,
    output: FolderOutput,
) -> None:
    """Forecast an outbreak from its cases so far, and rank the farms at risk."""
    with output.session():
        scenario = scenario_with_fit(settings, fit)
        register = reading.farms(farms, scenario.species)
        options = {"replicates": replicates, "movements": movements, "stocking": stocking, **running.keywords(output)}
        options |= {"until": until, "fit": fit, "horizon_days": horizon_days}
        output.deliver(fs.forecast(register, scenario, cases=line_list(cases, culls), **options))
