"""`farmspread optimise`."""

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
    Uncertain,
    pairs,
)
from farmspread.cli.outbreak import Culls, Fit, Landscapes, OptionalCases, Until, hosts_and_cases, scenario_with_fit
from farmspread.cli.reading import ReadingOptions
from farmspread.cli.routing import RoutingOptions
from farmspread.cli.vary import VaryOptions
from farmspread.model.messages import InputError, quoted


def optimise(
    landscape: LandscapeArgument,
    *,
    settings: ScenarioOptions,
    search: VaryOptions,
    compare: Annotated[
        list[str] | None,
        Option(metavar="[NAME=]FILE|PRESET", help="Compare whole scenarios in place of --vary. Give two or more."),
    ] = None,
    uncertain: Uncertain = None,
    tolerance: Annotated[
        float, Option(metavar="SHARE", help="Policies within this share of the best are practically as good.")
    ] = 0.05,
    replicates: Annotated[
        int | None,
        Option("-n", "--replicates", metavar="N", help="Runs of each policy. By default, more where it is close."),
    ] = None,
    grid: GridOptions,
    movements: MovementsOption = None,
    stocking: StockingOption = None,
    routing: RoutingOptions,
    cases: OptionalCases = None,
    culls: Culls = None,
    until: Until = None,
    fit: Fit = None,
    landscapes: Landscapes = None,
    reading: ReadingOptions,
    running: RunOptions,
    output: FolderOutput,
) -> None:
    """Find the control policy that works best, and what the others would lose."""
    with output.session():
        named = _named(compare or [], settings)
        scenario = scenario_with_fit(settings, fit) if settings.scenario or not named else None
        species = {name: None for one in (scenario, *named.values()) if one for name in one.species}
        farms, listed = hosts_and_cases(landscape, species, reading, cases, culls)
        result = fs.optimise(
            farms,
            scenario,
            compare=named,
            uncertain=pairs("--uncertain", uncertain),
            tolerance=tolerance,
            replicates=replicates,
            movements=movements,
            stocking=stocking,
            cases=listed,
            landscapes=landscapes,
            until=until,
            fit=fit,
            **search.keywords(),
            **grid.keywords(),
            **routing.keywords(),
            **running.keywords(output),
        )
        output.deliver(result)


def _named(compare: list[str], settings: ScenarioOptions) -> "dict[str, fs.Scenario]":
    """--set applies to each."""
    named = {}
    for given in compare:
        name, equals, source = given.partition("=")
        name, source = (name, source) if equals else (Path(given).stem, given)
        if name in named:
            raise InputError(f"Two compared scenarios are called {quoted(name)}. Name them: --compare NAME=FILE.")
        named[name] = ScenarioOptions(source, settings.assignments).read()
    return named
