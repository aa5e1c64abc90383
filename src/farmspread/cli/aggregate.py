"""`farmspread aggregate`."""

from pathlib import Path
from typing import Annotated

from typer import Option

import farmspread as fs
from farmspread.cli.options import Classes, FarmsArgument, Overwrite, Quiet, ScenarioOptions, Thresholds, head_counts
from farmspread.cli.reading import ReadingOptions
from farmspread.cli.terminal import show, terminal


def aggregate(
    farms: FarmsArgument,
    *,
    cell_km: Annotated[float, Option(metavar="KM", help="The side of a cell.")],
    classes: Classes = None,
    thresholds: Thresholds = None,
    settings: ScenarioOptions,
    reading: ReadingOptions,
    out: Annotated[Path, Option("-o", "--out", metavar="FILE", help="The cells file.")] = Path("cells.csv"),
    overwrite: Overwrite = False,
    quiet: Quiet = False,
) -> None:
    """Count farms in square cells. The cells file alone is enough to simulate."""
    with terminal(quiet):
        scenario = settings.read()
        cells = fs.aggregate(
            reading.farms(farms, scenario.species),
            cell_km,
            classes=classes or "size",
            thresholds=head_counts(thresholds),
            scenario=scenario,
        )
        fs.write_cells(cells, out, overwrite=overwrite)
    if not quiet:
        show(f"Wrote {cells.farms.sum():,} farms in {cells.cell_of_row.max() + 1:,} cells to {out}.")
