"""`farmspread release`."""

from pathlib import Path
from typing import Annotated

from typer import Option

import farmspread as fs
from farmspread.cli.options import FarmsArgument, MinFarms, Overwrite, Quiet, listed, numbers
from farmspread.cli.reading import ReadingOptions
from farmspread.cli.terminal import show, terminal
from farmspread.io.formats.settings import split_settings
from farmspread.model.shell import for_shell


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
    species: Annotated[
        list[str] | None,
        Option(metavar="NAME[,NAME...]", help="A public list of the species to describe. By default, those we know."),
    ] = None,
    rules: Annotated[
        str | None, Option(metavar="eurostat", help="Rounded counts of 10 or more, in squares of the INSPIRE grid.")
    ] = None,
    previous: Annotated[
        Path | None,
        Option(
            metavar="DIR",
            help="The last release of this region, whose cells and settings are kept. By default the one that "
            "--overwrite replaces.",
        ),
    ] = None,
    reading: ReadingOptions,
    out: Annotated[Path, Option("-o", "--out", metavar="DIR", help="The release folder.")] = Path("farmspread-release"),
    overwrite: Overwrite = False,
    quiet: Quiet = False,
) -> None:
    """Write data for publication that hide each farm, yet still predict well."""
    from farmspread.api.release import replaced_release

    with terminal(quiet):
        replaced = replaced_release(out, overwrite)
        is_file = extent is not None and split_settings(extent)[0].exists()
        region = numbers("--extent", extent) if extent and "," in extent and not is_file else extent
        earlier, names = fs.read_release(previous) if previous else replaced, listed(species) or None
        register = reading.farms(farms, names or (earlier.species * earlier.listed_species if earlier else ()))
        made = fs.release(
            register, min_farms, epsilon=epsilon, extent=region, species=names, rules=rules, previous=earlier
        )
        fs.write_release(made, out, overwrite=overwrite)
    if not quiet:
        limit = (
            "A threshold is no formal guarantee."
            if epsilon is None
            else f"The epsilon spent so far is {made.epsilon_spent:g}."
        )
        follows = f" It is edition {made.edition}, and follows {previous or 'the one that it replaced'}."
        show(f"Wrote a {repr(made).strip('<>')}, to {out}.{follows * (made.edition > 1)} {limit}")
        again, series = (
            reading.words(),
            ["--previous", previous] if previous and previous.resolve() != out.resolve() else [],
        )
        show(
            f"Make the next release of these farms with: {for_shell('--previous', out)}\n"
            f"To see what it gives away: farmspread disclosure {for_shell(out, '--farms', farms, *series, *again)}\n"
            f"To see how well it predicts: farmspread audit {for_shell(farms, '--against', out, *again)}",
            wrap=False,
        )
