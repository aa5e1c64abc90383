"""`farmspread disclosure`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

import farmspread as fs
from farmspread.cli.options import MappedOutput, NoReport, Overwrite, Quiet, RegionsOption
from farmspread.cli.reading import ReadingOptions
from farmspread.cli.terminal import remark, show

_FAILED = 1


def disclosure(
    folder: Annotated[Path, Argument(metavar="DIR", help="The release folder.")],
    *,
    farms: Annotated[Path, Option("--farms", metavar="FARMS", help="The register that it was made from.")],
    previous: Annotated[Path | None, Option(metavar="DIR", help="An earlier release to compare it with.")] = None,
    regions: RegionsOption = None,
    reading: ReadingOptions,
    out: Annotated[Path, Option("-o", "--out", metavar="DIR", help="The result folder.")] = Path(
        "farmspread-disclosure"
    ),
    overwrite: Overwrite = False,
    no_report: NoReport = False,
    quiet: Quiet = False,
) -> None:
    """Check what a release gives away, in a confidential report for the approving officer.

    The exit status is 1 if the release fails a check.
    """
    output = MappedOutput(out, overwrite, no_report, quiet, regions)
    with output.session():
        release = fs.read_release(folder)
        result = fs.disclosure(
            folder, reading.farms(farms, release.species * release.listed_species), previous=previous
        )
        if not quiet:
            show("\n".join(f"{row.result}  {row.check}: {row.rule}" for row in result.checks.itertuples()) + "\n")
        output.deliver(result)
    if not result.passed:
        if quiet:
            remark(result.answer.partition("\n")[0])
        raise Exit(_FAILED)
