"""`farmspread forecast`."""

from typing import Annotated

from typer import Option

import farmspread as fs
from farmspread.cli.options import (
    MappedOutput,
    MovementsOption,
    Replicates,
    RunOptions,
    ScenarioOptions,
    StockingOption,
)
from farmspread.cli.outbreak import (
    Cases,
    Culls,
    Fit,
    HostsArgument,
    Landscapes,
    Until,
    hosts_and_cases,
    scenario_with_fit,
)
from farmspread.cli.reading import ReadingOptions


def forecast(
    farms: HostsArgument,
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
    landscapes: Landscapes = None,
    movements: MovementsOption = None,
    stocking: StockingOption = None,
    reading: ReadingOptions,
    running: RunOptions,
    output: MappedOutput,
) -> None:
    """Forecast an outbreak from its cases so far, and rank the farms at risk."""
    with output.session():
        scenario = scenario_with_fit(settings, fit)
        hosts, listed = hosts_and_cases(farms, scenario.species, reading, cases, culls)
        options = {"replicates": replicates, "movements": movements, "stocking": stocking, **running.keywords(output)}
        options |= {"until": until, "fit": fit, "horizon_days": horizon_days, "landscapes": landscapes}
        output.deliver(fs.forecast(hosts, scenario, cases=listed, **options))
