"""`farmspread fit`."""

from pathlib import Path
from typing import Annotated

from typer import Option

import farmspread as fs
from farmspread.cli.options import (
    FolderOutput,
    GridOptions,
    LandscapeArgument,
    MovementsOption,
    RunOptions,
    ScenarioOptions,
    StockingOption,
    pairs,
)
from farmspread.cli.outbreak import Background, Culls, Drift, Landscapes, OptionalCases, Until, hosts_and_cases
from farmspread.cli.reading import ReadingOptions


def fit(
    landscape: LandscapeArgument,
    *,
    cases: OptionalCases = None,
    culls: Culls = None,
    counts: Annotated[Path | None, Option(metavar="FILE", help="Cumulative totals: day, reported and culled.")] = None,
    until: Until = None,
    settings: ScenarioOptions,
    estimate: Annotated[
        list[str] | None, Option(metavar="KEY[,KEY...]", help="What to fit. By default kernel.height,kernel.scale_km.")
    ] = None,
    prior: Annotated[
        list[str] | None, Option(metavar="KEY=PRIOR", help="Such as 'kernel.height=lognormal(0.1,3)'. Repeatable.")
    ] = None,
    background: Background = None,
    drift: Drift = None,
    previous: Annotated[Path | None, Option(metavar="DIR", help="An earlier fit, from which the chains start.")] = None,
    index_case: Annotated[
        list[str] | None, Option(metavar="ID", help="A case to take as given. By default the earliest. Repeatable.")
    ] = None,
    draws: Annotated[int, Option(metavar="N", help="With cases, the effective draws wanted.")] = 400,
    landscapes: Landscapes = None,
    replicates: Annotated[
        int | None,
        Option("-n", "--replicates", metavar="N", help="With counts, outbreaks to simulate. By default 16000."),
    ] = None,
    grid: GridOptions,
    movements: MovementsOption = None,
    stocking: StockingOption = None,
    reading: ReadingOptions,
    running: RunOptions,
    output: FolderOutput,
) -> None:
    """Estimate how an outbreak spreads, from its cases or its daily totals."""
    with output.session():
        scenario = settings.read()
        farms, listed = hosts_and_cases(landscape, scenario.species, reading, cases, culls)
        result = fs.fit(
            farms,
            scenario,
            cases=listed,
            counts=counts,
            until=until,
            estimate=estimate,
            priors=pairs("--prior", prior),
            background=background,
            drift=drift,
            previous=previous,
            index_cases=index_case or (),
            draws=draws,
            landscapes=landscapes,
            replicates=replicates,
            movements=movements,
            stocking=stocking,
            **grid.keywords(),
            **running.keywords(output),
        )
        output.deliver(result)
