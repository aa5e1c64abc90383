"""`farmspread inspect`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import farmspread as fs
from farmspread.cli.options import Overwrite, Quiet, RegionsOption, ScenarioOptions
from farmspread.cli.reading import ReadingOptions
from farmspread.cli.terminal import show, terminal


def inspect(
    file: Annotated[Path, Argument(metavar="FILE", help="Any input file, release or result.")],
    *,
    kind: Annotated[
        str | None,
        Option(
            "--as",
            metavar="KIND",
            help="farms, cells, census, cases, culls, counts, movements, stocking, kernel or roads. "
            "By default guessed.",
        ),
    ] = None,
    settings: ScenarioOptions,
    reading: ReadingOptions,
    plot: Annotated[Path | None, Option(metavar="FILE.html", help="Draw the farms and their density curve.")] = None,
    regions: RegionsOption = None,
    overwrite: Overwrite = False,
    quiet: Quiet = False,
) -> None:
    """Show how a file is read: its columns, units and totals, and all that is ignored."""
    with terminal(quiet):
        facts = fs.inspect(
            file,
            kind=kind,
            scenario=settings.read(),
            plot=plot,
            regions=regions,
            overwrite=overwrite,
            **reading.keywords(),
        )
    show("\n".join(f"{topic}: {text}" for topic, text in (facts | ({"plot": str(plot)} if plot else {})).items()))
