"""`farmspread release`."""

from pathlib import Path
from typing import Annotated

from typer import Option

import farmspread as fs
from farmspread.cli.options import FarmsArgument, MinFarms, Overwrite, Quiet, numbers
from farmspread.cli.reading import ReadingOptions
from farmspread.cli.terminal import show, terminal


def release(
    farms: FarmsArgument,
    *,
    min_farms: MinFarms = 5,
    epsilon: Annotated[
        float | None, Option(metavar="E", help="Make it differentially private, with this privacy loss.")
    ] = None,
    extent: Annotated[
        str | None,
        Option(metavar="BOUNDS|FILE", help="For --epsilon, the public region: X_MIN,Y_MIN,X_MAX,Y_MAX or its outline."),
    ] = None,
    reading: ReadingOptions,
    out: Annotated[Path, Option("-o", "--out", metavar="DIR", help="The release folder.")] = Path("farmspread-release"),
    overwrite: Overwrite = False,
    quiet: Quiet = False,
) -> None:
    """Write data for publication that hide each farm, yet still predict well."""
    from farmspread.io.destination import check_folder

    with terminal(quiet):
        check_folder(out, overwrite)
        region = numbers("--extent", extent) if extent and "," in extent and not Path(extent).exists() else extent
        made = fs.release(reading.farms(farms), min_farms, epsilon=epsilon, extent=region)
        fs.write_release(made, out, overwrite=overwrite)
    if not quiet:
        limit = "A threshold is no formal guarantee, and two" if epsilon is None else "Epsilon adds up when several"
        ending = "can be compared to reveal more" if epsilon is None else "are published"
        show(
            f"Wrote a {repr(made).strip('<>')}, to {out}. {limit} releases of the same farms {ending}.\n"
            f"To see how well it predicts: farmspread audit {farms} --against {out}"
        )
