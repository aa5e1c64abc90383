"""`farmspread simulate`."""

from typing import Annotated

from typer import Option

import farmspread as fs
from farmspread.cli.options import (
    GridOptions,
    LandscapeArgument,
    MappedOutput,
    MovementsOption,
    Replicates,
    RunOptions,
    ScenarioOptions,
    StockingOption,
    Uncertain,
    pairs,
)
from farmspread.cli.reading import ReadingOptions
from farmspread.cli.routing import RoutingOptions


def simulate(
    landscape: LandscapeArgument,
    *,
    settings: ScenarioOptions,
    uncertain: Uncertain = None,
    replicates: Replicates = 1000,
    grid: GridOptions,
    movements: MovementsOption = None,
    stocking: StockingOption = None,
    events: Annotated[bool, Option("--events", help="Write who infected whom to events.parquet.")] = False,
    routing: RoutingOptions,
    reading: ReadingOptions,
    running: RunOptions,
    output: MappedOutput,
) -> None:
    """Simulate outbreaks, and report their size, course and risk map."""
    with output.session():
        scenario = settings.read()
        result = fs.simulate(
            reading.landscape(landscape, scenario.species),
            scenario,
            replicates=replicates,
            uncertain=pairs("--uncertain", uncertain),
            movements=movements,
            stocking=stocking,
            events=events,
            **grid.keywords(),
            **routing.keywords(),
            **running.keywords(output),
        )
        output.deliver(result)
