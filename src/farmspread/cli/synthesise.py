"""`farmspread synthesise`."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Option

import farmspread as fs
from farmspread.cli.groups import with_option_groups
from farmspread.cli.land import Key, LandOptions, OutlineOptions
from farmspread.cli.options import FarmsArgument, Overwrite, Quiet, Seed, head_counts, listed, numbers, pairs
from farmspread.cli.reading import ReadingOptions
from farmspread.cli.repeats import Command
from farmspread.cli.terminal import show, terminal

app = typer.Typer(
    no_args_is_help=True, help="Make farms from a census, maps of animals, a density curve or a known register."
)

Curve = Annotated[Path | None, Option(metavar="FILE", help="A measured density curve to follow.")]
OutlinesCrs = Annotated[str | None, Option("--crs", metavar="CRS", help="The outlines' reference system.")]
MixedShare = Annotated[
    float, Option(metavar="SHARE", help="Of farms with the less common species, those that keep the commoner too.")
]


@dataclass
class LandscapeOutput:
    landscapes: Annotated[int | None, Option(metavar="N", help="Make an ensemble of this many, as a folder.")] = None
    seed: Seed = None
    out: Annotated[
        Path | None, Option("-o", "--out", metavar="PATH", help="By default farms.csv, or the folder ensemble.")
    ] = None
    overwrite: Overwrite = False
    quiet: Quiet = False

    @property
    def path(self) -> Path:
        return self.out or Path("ensemble" if self.landscapes else "farms.csv")

    def make(self, verb: Any, *arguments: Any, **keywords: Any) -> None:
        from farmspread.api.write import check_farms_file
        from farmspread.io.destination import check_folder

        (check_folder if self.landscapes else check_farms_file)(self.path, self.overwrite)
        made = verb(*arguments, **keywords, landscapes=self.landscapes, seed=self.seed)
        (fs.write_ensemble if self.landscapes else fs.write_farms)(made, self.path, overwrite=self.overwrite)
        if not self.quiet:
            show(f"Wrote {repr(made).strip('<>').replace('<', '')} to {self.path}.")


@app.command(cls=Command)
@with_option_groups
def census(
    *,
    census: Annotated[list[Path], Option(metavar="FILE", help="A census table. Repeatable.")],
    more: Annotated[list[Path] | None, typer.Argument(metavar="[FILE]...", help="Further census tables.")] = None,
    regions: Annotated[Path, Option(metavar="FILE", help="The regions' outlines.")],
    key: Key = None,
    select: Annotated[
        list[str] | None, Option(metavar="REGION", help="Only this region or larger area, by key or name. Repeatable.")
    ] = None,
    species: Annotated[
        list[str] | None, Option(metavar="NAMES", help="Only these species or parts, as in sheep,dairy,beef.")
    ] = None,
    columns: Annotated[
        list[str] | None,
        Option("--column", metavar="ROLE=HEADER", help="The census column for region, farms or a species. Repeatable."),
    ] = None,
    crs: OutlinesCrs = None,
    mean_herd: Annotated[
        list[str] | None, Option(metavar="SPECIES=HEAD", help="If the census lacks its farms or head. Repeatable.")
    ] = None,
    mixed_share: MixedShare = 0.62,
    land: LandOptions,
    curve: Curve = None,
    output: LandscapeOutput,
) -> None:
    """Farms that meet a census exactly, placed in their regions or on chosen land."""
    from farmspread.io.destination import check_file

    with terminal(output.quiet):
        imputed = check_file(output.path.with_name(f"{output.path.stem}.imputed.csv"), output.overwrite)
        chosen: dict[str, Any] = {
            "select": select or (),
            "species": listed(species),
            "columns": pairs("--column", columns),
        }
        placing = {"key": key, "crs": crs, "curve": curve, **vars(land)}
        chosen["mean_herd"] = head_counts(mean_herd, "--mean-herd")
        tables = [*census, *(more or ())]
        output.make(
            fs.synthesise_census, tables, regions, mixed_share=mixed_share, imputed_file=imputed, **chosen, **placing
        )


@app.command(cls=Command)
@with_option_groups
def raster(
    *,
    raster: Annotated[list[str], Option(metavar="SPECIES=FILE", help="A raster of that species' animals. Repeatable.")],
    per: Annotated[str, Option(metavar="pixel|km2", help="Whether its values are head per pixel or per km².")],
    mean_herd: Annotated[list[str], Option(metavar="SPECIES=HEAD", help="The species' mean herd. Repeatable.")],
    regions: Annotated[
        Path | None, Option(metavar="FILE", help="The regions' outlines. By default the whole raster is used.")
    ] = None,
    key: Key = None,
    select: Annotated[list[str] | None, Option(metavar="REGION", help="Only this region. Repeatable.")] = None,
    crs: OutlinesCrs = None,
    mixed_share: MixedShare = 0.62,
    land: LandOptions,
    curve: Curve = None,
    output: LandscapeOutput,
) -> None:
    """Farms from maps of animals, such as the FAO's Gridded Livestock of the World."""
    with terminal(output.quiet):
        herds = {"per": per, "mean_herd": head_counts(mean_herd, "--mean-herd"), "mixed_share": mixed_share}
        placing = {"regions": regions, "key": key, "select": select or (), "crs": crs, "curve": curve, **vars(land)}
        output.make(fs.synthesise_raster, pairs("--raster", raster), **herds, **placing)


@app.command(cls=Command)
@with_option_groups
def clustered(
    *,
    farms: Annotated[int, Option(metavar="N", help="How many farms.")] = 2500,
    side_km: Annotated[float, Option(metavar="KM", help="The side of the square.")] = 50,
    ratio: Annotated[float | None, Option(metavar="S0/SINF", help="Near over far density. By default 10.")] = None,
    decay: Annotated[str | None, Option(metavar="B[,B...]", help="Rates of decay per km. By default 0.5.")] = None,
    shares: Annotated[str | None, Option(metavar="A[,A...]", help="Each decay's share. By default equal.")] = None,
    curve: Curve = None,
    no_edge_correction: Annotated[
        bool, Option("--no-edge-correction", help="Meet the curve as counted, not as corrected for the edges.")
    ] = False,
    herds: Annotated[Path | None, Option(metavar="FILE", help="Resample herds from these farms.")] = None,
    mean_herd: Annotated[
        list[str] | None, Option(metavar="SPECIES=HEAD", help="Draw herds of this mean instead. Repeatable.")
    ] = None,
    herd_shape: Annotated[float | None, Option(metavar="SHAPE", help="Their gamma shape. By default 0.7.")] = None,
    output: LandscapeOutput,
) -> None:
    """Farms in a square, clustered by a density curve."""
    with terminal(output.quiet):
        if herds and mean_herd:
            raise fs.InputError("--herds and --mean-herd each give the herds. Keep one.")
        shape = {"shares": numbers("--shares", shares), "curve": curve, "edge_correction": not no_edge_correction}
        stock = {"herds": herds or head_counts(mean_herd, "--mean-herd"), "herd_shape": herd_shape}
        output.make(fs.synthesise_clustered, farms, side_km, ratio, numbers("--decay", decay), **shape, **stock)


@app.command(cls=Command)
@with_option_groups
def degraded(
    farms: FarmsArgument,
    *,
    how: Annotated[str, Option(metavar="WAY", help="random, shuffle, shuffle-csm, equal or landcover.")],
    outlines: OutlineOptions,
    land: LandOptions,
    reading: ReadingOptions,
    output: LandscapeOutput,
) -> None:
    """A known register with its places or herds made less exact."""
    with terminal(output.quiet):
        output.make(fs.synthesise_degraded, reading.farms(farms), how, **vars(outlines), **vars(land))
