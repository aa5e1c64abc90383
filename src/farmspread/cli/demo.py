"""`farmspread demo`."""

from contextlib import nullcontext
from pathlib import Path
from typing import Annotated

from typer import Option

import farmspread as fs
from farmspread.cli.options import FolderOutput, Jobs, NoReport, Overwrite, Quiet, Replicates
from farmspread.model.messages import inform
from farmspread.simulation.head_start import compiling_ahead


def demo(
    *,
    replicates: Replicates = 4000,
    seed: Annotated[int, Option(metavar="N", help="The same seed gives the same result.")] = 1,
    jobs: Jobs = None,
    out: Annotated[Path, Option("-o", "--out", metavar="DIR", help="The result folder.")] = Path("farmspread-demo"),
    overwrite: Overwrite = False,
    no_report: NoReport = False,
    quiet: Quiet = False,
) -> None:
    """On a fictional county, compare outbreaks on the farms, on grid cells and on a release."""
    output = FolderOutput(out, overwrite, no_report, quiet)
    with output.session(), nullcontext() if jobs == 1 else compiling_ahead():
        inform("Simulating foot-and-mouth in Nowhereshire: on its 8,000 farms, on grid cells and on a release.")
        versions = ["grids", "release"]
        output.deliver(
            fs.audit(
                fs.demo_county(), cell_km=[1, 4, 10], include=versions, replicates=replicates, seed=seed, jobs=jobs
            )
        )
