"""`farmspread example`."""

from pathlib import Path
from typing import Annotated

from typer import Argument

import farmspread as fs
from farmspread.cli.options import Overwrite, Quiet
from farmspread.cli.terminal import show, terminal


def example(
    folder: Annotated[Path, Argument(metavar="DIR", help="The folder to write.")],
    *,
    overwrite: Overwrite = False,
    quiet: Quiet = False,
) -> None:
    """Write sample inputs for every command."""
    with terminal(quiet):
        fs.example(folder, overwrite=overwrite)
    if not quiet:
        show(f"Wrote the samples to {folder}. {folder / 'README.txt'} lists them, with commands to try.")
