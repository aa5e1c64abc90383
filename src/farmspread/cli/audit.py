"""`farmspread audit`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

import farmspread as fs
from farmspread.cli.land import LandOptions, OutlineOptions
from farmspread.cli.options import (
    FarmsArgument,
    FolderOutput,
    MinFarms,
    RunOptions,
    ScenarioOptions,
    Thresholds,
    head_counts,
    listed,
    numbers,
)
from farmspread.cli.reading import ReadingOptions
from farmspread.cli.vary import VaryOptions


def audit(
    farms: FarmsArgument,
    *,
    settings: ScenarioOptions,
    cell_km: Annotated[
        str | None, Option(metavar="KM[,KM...]", help="Cell sizes. By default 0.2 to 1 by 0.2, then to 10 by 1.")
    ] = None,
    thresholds: Thresholds = None,
    include: Annotated[
        str, Option(metavar="KINDS", help="The versions to make from the farms, or none.")
    ] = "grids,degraded,release",
    against: Annotated[
        list[Path] | None, Option(metavar="LANDSCAPE", help="Farms, cells or a release to compare too. Repeatable.")
    ] = None,
    min_farms: MinFarms = 5,
    min_area_km2: Annotated[float, Option(metavar="KM2", help="The least area in which a farm must be hidden.")] = 0.0,
    max_error: Annotated[float, Option(metavar="SHARE", help="The error allowed in mean outbreak size.")] = 0.15,
    max_take_off_error: Annotated[
        float, Option(metavar="CHANCE", help="The error allowed in the chance of take-off.")
    ] = 0.03,
    max_map_error: Annotated[
        float, Option(metavar="PREVALENCE", help="The root mean square error allowed in the map of prevalence.")
    ] = 0.1,
    index_farm: Annotated[
        str | None, Option(metavar="ID", help="Where mapped outbreaks start. By default the most infectious farm.")
    ] = None,
    search: VaryOptions,
    replicates: Annotated[
        int | None, Option("-n", "--replicates", metavar="N", help="Runs of each version. By default 2,000.")
    ] = None,
    max_replicates: Annotated[
        int | None,
        Option(
            metavar="N",
            help="The most runs for a version whose verdict is in doubt. By default 10,000, or -n if you give that.",
        ),
    ] = None,
    outlines: OutlineOptions,
    land: LandOptions,
    reading: ReadingOptions,
    running: RunOptions,
    output: FolderOutput,
) -> None:
    """Measure what each way of hiding the farms costs in accuracy, and recommend what to publish."""
    with output.session():
        scenario = settings.read()
        sizes: dict[str, Any] = {} if cell_km is None else {"cell_km": numbers("--cell-km", cell_km)}
        result = fs.audit(
            reading.farms(farms, scenario.species),
            scenario,
            thresholds=head_counts(thresholds),
            include=listed([include]),
            against=against or (),
            min_farms=min_farms,
            min_area_km2=min_area_km2,
            max_error=max_error,
            max_take_off_error=max_take_off_error,
            max_map_error=max_map_error,
            index_farm=index_farm,
            replicates=replicates,
            max_replicates=max_replicates,
            **sizes | vars(outlines) | vars(land) | search.keywords() | running.keywords(output),
        )
        output.deliver(result)
