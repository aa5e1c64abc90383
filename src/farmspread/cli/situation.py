"""`farmspread situation`."""

from pathlib import Path
from typing import Annotated

from typer import Option

import farmspread as fs
from farmspread.cli.options import (
    Jobs,
    MappedOutput,
    MovementsOption,
    Replicates,
    Seed,
    StockingOption,
    pairs,
)
from farmspread.cli.outbreak import Cases, Culls, HostsArgument, Landscapes, Until, hosts_and_cases
from farmspread.cli.reading import ReadingOptions


def situation(
    farms: HostsArgument,
    *,
    cases: Cases,
    culls: Culls = None,
    until: Until = None,
    previous: Annotated[
        Path | None, Option(metavar="DIR", help="An earlier result of situation, to start from and compare with.")
    ] = None,
    scenario: Annotated[
        str | None,
        Option(
            "-s",
            "--scenario",
            metavar="FILE|PRESET",
            help="A scenario file or preset. By default one is assumed from the animals that the cases keep.",
        ),
    ] = None,
    assignments: Annotated[
        list[str] | None, Option("--set", metavar="KEY=VALUE", help="Change one setting of the scenario. Repeatable.")
    ] = None,
    estimate: Annotated[
        list[str] | None,
        Option(metavar="KEY[,KEY...]", help="What to fit, besides drift and spill-over. By default the kernel."),
    ] = None,
    prior: Annotated[
        list[str] | None, Option(metavar="KEY=PRIOR", help="Such as 'kernel.height=lognormal(0.1,3)'. Repeatable.")
    ] = None,
    draws: Annotated[int, Option(metavar="N", help="The effective draws wanted of today's fit.")] = 50,
    replicates: Replicates = 1000,
    backtests: Annotated[int, Option(metavar="N", help="The most past weeks to forecast from, as a test.")] = 3,
    landscapes: Landscapes = None,
    movements: MovementsOption = None,
    stocking: StockingOption = None,
    reading: ReadingOptions,
    seed: Seed = None,
    jobs: Jobs = None,
    output: MappedOutput,
) -> None:
    """Report where an outbreak stands today, what four weeks will bring, and which farms to visit."""
    from farmspread.api.situation import as_situation, scenario_given
    from farmspread.io.scenario import parse_assignments

    with output.session():
        earlier, settings = None if previous is None else as_situation(previous), parse_assignments(assignments or ())
        given = scenario_given(scenario, settings, earlier)
        hosts, listed = hosts_and_cases(farms, () if given is None else given.species, reading, cases, culls)
        result = fs.situation(
            hosts,
            given,
            cases=listed,
            until=until,
            previous=earlier,
            settings=settings if given is None else None,
            estimate=estimate,
            priors=pairs("--prior", prior),
            draws=draws,
            replicates=replicates,
            backtests=backtests,
            landscapes=landscapes,
            seed=seed,
            movements=movements,
            stocking=stocking,
            jobs=jobs,
        )
        output.deliver(result)
