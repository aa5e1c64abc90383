"""`farmspread backtest`."""

from typing import Annotated

from typer import Option

import farmspread as fs
from farmspread.cli.options import (
    FolderOutput,
    MovementsOption,
    Replicates,
    RunOptions,
    ScenarioOptions,
    StockingOption,
    listed,
    pairs,
)
from farmspread.cli.outbreak import Background, Cases, Culls, Drift, HostsArgument, Landscapes, hosts_and_cases
from farmspread.cli.reading import ReadingOptions


def backtest(
    farms: HostsArgument,
    *,
    cases: Cases,
    culls: Culls = None,
    origin: Annotated[
        list[str] | None, Option(metavar="DAY|DATE", help="A past day to forecast from. Repeatable.")
    ] = None,
    first_origin: Annotated[
        str | None, Option("--from", metavar="DAY|DATE", help="The first origin. By default once 10 cases are known.")
    ] = None,
    last_origin: Annotated[
        str | None, Option("--to", metavar="DAY|DATE", help="The last origin. By default the last that can be scored.")
    ] = None,
    every_days: Annotated[
        int | None, Option(metavar="N", help="Days between origins. By default 7, or more to keep to 10 origins.")
    ] = None,
    horizon_days: Annotated[int, Option(metavar="N", help="The days that each forecast covers.")] = 14,
    complete_until: Annotated[
        str | None, Option(metavar="DAY|DATE", help="The last day that the list covers. By default its last event's.")
    ] = None,
    settings: ScenarioOptions,
    estimate: Annotated[list[str] | None, Option(metavar="KEY[,KEY...]", help="What to fit, as for fit.")] = None,
    prior: Annotated[list[str] | None, Option(metavar="KEY=PRIOR", help="As for fit. Repeatable.")] = None,
    background: Background = None,
    drift: Drift = None,
    draws: Annotated[int, Option(metavar="N", help="The effective draws wanted of each fit.")] = 400,
    replicates: Replicates = 2000,
    landscapes: Landscapes = None,
    movements: MovementsOption = None,
    stocking: StockingOption = None,
    reading: ReadingOptions,
    running: RunOptions,
    output: FolderOutput,
) -> None:
    """Forecast from past days, and score the forecasts against what followed."""
    with output.session():
        scenario = settings.read()
        hosts, outbreak = hosts_and_cases(farms, scenario.species, reading, cases, culls)
        result = fs.backtest(
            hosts,
            scenario,
            cases=outbreak,
            origins=listed(origin) if origin else None,
            first_origin=first_origin,
            last_origin=last_origin,
            every_days=every_days,
            horizon_days=horizon_days,
            complete_until=complete_until,
            estimate=estimate,
            priors=pairs("--prior", prior),
            background=background,
            drift=drift,
            draws=draws,
            landscapes=landscapes,
            replicates=replicates,
            movements=movements,
            stocking=stocking,
            **running.keywords(output),
        )
        output.deliver(result)
