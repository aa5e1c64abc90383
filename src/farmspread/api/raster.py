"""The verb that makes farms from rasters of animals."""

import contextlib
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import shapely

from farmspread.api.job import PathLike, bounded_number
from farmspread.api.regions import plots_of
from farmspread.api.synthesise import check_size, mean_herds, numbered_ids, realise, several_names
from farmspread.io.density import read_density_curve
from farmspread.io.livestock import Livestock, open_livestock
from farmspread.io.outlines import read_outlines, region_key
from farmspread.io.tables import MapSource, TableSource
from farmspread.landscapes.census.populating import MIXED_SHARE, MOST_FARMS
from farmspread.landscapes.cover import Overlay, affine
from farmspread.landscapes.land import Outline, groups, hull
from farmspread.landscapes.legends import LandClasses
from farmspread.landscapes.livestock.farming import PixelFarms, Stock
from farmspread.landscapes.livestock.herding import Herding
from farmspread.landscapes.livestock.pieces import Pieces, whole_raster, within_outlines
from farmspread.landscapes.livestock.siting import Sites
from farmspread.landscapes.matching import place_on
from farmspread.model import geography
from farmspread.model.arguments import argument
from farmspread.model.farms import Farms
from farmspread.model.messages import InputError, collecting_notes, inform, quoted, some_of, suggestion, warn

_UNITS = ("pixel", "km2")
_MOST_UNMAPPED = 0.1  # of a region; coasts and lakes leave some pixels blank
_WIDEST_KM = 9000  # from the middle of a map


def synthesise_raster(
    rasters: Mapping[str, PathLike],
    *,
    per: str,
    mean_herd: Mapping[str, float],
    regions: MapSource | None = None,
    key: str | None = None,
    select: str | Iterable[str] = (),
    crs: Any = None,
    mixed_share: float = MIXED_SHARE,
    landcover: PathLike | None = None,
    land_classes: LandClasses | None = None,
    fallback: bool = False,
    curve: TableSource | None = None,
    landscapes: int | None = None,
    seed: int | None = None,
) -> Any:
    """Farms from a raster of animals for each species, whose values are head `per` "pixel" or "km2".

    `mean_herd` has each species' mean herd. Totals hold in each of the `regions`, or in the whole raster, and in each
    pixel as nearly as whole farms allow. Where a pixel has two species, `mixed_share` of the farms with the less
    common one keep the commoner too. The rest is as for `synthesise_census`.
    """
    means, mixed_share = _checked(rasters, per, mean_herd), bounded_number("mixed_share", mixed_share, 0, 1)
    target = None if curve is None else read_density_curve(curve)
    with collecting_notes() as notes, contextlib.ExitStack() as stack:
        grids = {name: stack.enter_context(open_livestock(source)) for name, source in rasters.items()}
        if regions is not None:
            map_crs, outlines = _outlines(regions, key, several_names(select), crs)
            pieces = {name: _in_regions(name, grid, map_crs, outlines, per) for name, grid in grids.items()}
        else:
            for name, given in {"key": key, "select": select, "crs": crs}.items():
                if given:
                    raise InputError(
                        f"{argument(name)} is about outlines. Give {argument('regions')} too, or leave it out."
                    )
            pieces = {name: whole_raster(grid, per == "km2") for name, grid in grids.items()}
        within = "" if regions is None else some_of([one.name for one in outlines], 3)
        check_size(_fewest_farms(_herds(grids, pieces, means, per, within), mixed_share), landscapes)
        if regions is None:
            map_crs, outlines = _own_outline(grids, pieces)
        outlines, pieces = _with_animals(outlines, pieces)
        plots, species = stack.enter_context(plots_of(outlines, map_crs, landcover, land_classes, fallback)), {}
        for name, grid in grids.items():
            sites = Sites(Overlay(grid, map_crs), pieces.pop(name), outlines, plots, fallback)
            species[name] = Stock(sites, Herding(sites.pieces, len(outlines), means[name]))
        if len(species) > 1:
            warn(
                f"Rasters do not say how many farms are mixed. Of the farms with a pixel's less common species, "
                f"{mixed_share:.0%} are taken to keep the commoner too. Change that with {argument('mixed_share')}."
            )
        names = np.array([one.name for one in outlines], object)

        def make(random: np.random.Generator) -> Farms:
            farms = PixelFarms(species, mixed_share, random)
            x_km, y_km = farms.places if target is None else place_on(farms, target, random)
            region, scale = None if regions is None else names[farms.region], geography.scale_on(map_crs, x_km, y_km)
            return Farms(numbered_ids(len(farms)), x_km, y_km, farms.herds, region, map_crs, scale)

        return realise(make, f"farms from {' and '.join(one.name for one in grids.values())}", notes, landscapes, seed)


def _checked(rasters: Mapping[str, PathLike], per: str, mean_herd: Mapping[str, float]) -> dict[str, float]:
    if not (isinstance(rasters, Mapping) and rasters):
        raise InputError(f"There is no raster of a species. Give one, as in {argument('rasters', {'cattle': 'FILE'})}.")
    if per not in _UNITS:
        raise InputError(
            f"{argument('per')} is {quoted(per)}. Give pixel if the rasters count the animals in each pixel, or km2 if "
            "they give a density. Editions differ, so see your raster's notes."
        )
    means = mean_herds(mean_herd, rasters)
    for name in rasters:
        if name not in means:
            raise InputError(f"The mean herd of {name} is not known. Give {argument('mean_herd', {name: 'HEAD'})}.")
    return means


def _outlines(regions: MapSource, key: str | None, select: list[str], crs: Any) -> tuple[str, list[Outline]]:
    drawn = read_outlines(regions, crs, key)
    names = drawn.names(key, select)
    keys, known = np.array([region_key(one) for one in names], object), set(map(region_key, names))
    wanted = [part.strip() for one in select for part in ([one] if region_key(one) in known else one.split(","))]
    for name in wanted:
        if region_key(name) not in known:
            hint = suggestion(name, set(names))
            remedy = hint if hint.startswith("Did") else f"It has {some_of(sorted(set(names)))}."
            raise InputError(f"{drawn.name} has no region {quoted(name)}. {remedy}")
    rows = np.flatnonzero(np.isin(keys, [region_key(one) for one in wanted]) | (not wanted))
    map_crs, stretched = drawn.own_map(list(rows))
    shapes, (labels, region) = drawn.on_map(map_crs, list(rows)), np.unique(names[rows], return_inverse=True)
    outlines = [Outline(str(labels[one]), shapely.union_all(shapes[own]), stretched) for one, own in groups(region)]
    areas = [one.shape for one in outlines]
    if len(areas) > 1 and shapely.union_all(areas).area < 0.99 * shapely.area(areas).sum():
        raise InputError(
            f"The regions of {drawn.name} overlap, so their animals would count twice. Choose some that do not with "
            f"{argument('select')}."
        )
    return map_crs, outlines


def _in_regions(species: str, grid: Livestock, map_crs: str, outlines: list[Outline], per: str) -> Pieces:
    pieces, unmapped = within_outlines(grid, Overlay(grid, map_crs), outlines, per == "km2")
    worst = [one for one in np.argsort(-unmapped, kind="stable") if unmapped[one] >= _MOST_UNMAPPED]
    gaps = ", ".join(f"{unmapped[one]:.0%} of {quoted(outlines[one].name)}" for one in worst[:20])
    if worst and len(pieces.heads):
        more = f", and parts of {len(worst) - 20:,} more regions" * (len(worst) > 20)
        warn(
            f"{grid.name} has no data for {gaps}{more}. No {species} are put there, so unless that is water or holds "
            "none, there are too few. Give a raster that covers it."
        )
    return pieces


def _fewest_farms(herds: list[float], mixed_share: float) -> float:
    """If the species share pixels wherever they can."""
    return max(herds) + (1 - mixed_share) * (sum(herds) - max(herds))


def _herds(
    grids: Mapping[str, Livestock], pieces: Mapping[str, Pieces], means: Mapping[str, float], per: str, within: str
) -> list[float]:
    """How many each species has. Its animals are stated, and checked."""
    herds = []
    for name, grid in grids.items():
        total = np.rint(np.bincount(pieces[name].region, pieces[name].heads)).sum()
        where = f" in {within}" * bool(within)
        if not total:
            remedy = "that it covers them, and that both have the right CRS" if within else "its band and its values"
            raise InputError(f"{grid.name} has no animals{where}. Check {remedy}, and check {argument('per')}.")
        inform(f"{grid.name} has {total:,.0f} {name}{where}, as head per {per}. Compare that with a published total.")
        herds.append(float(total / means[name]))
    if sum(herds) > MOST_FARMS:
        raise InputError(
            f"That makes {sum(herds):,.0f} herds, and {MOST_FARMS:,} is the most. Check {argument('per')} and "
            f"{argument('mean_herd')}, or take a part with {argument('regions')} and {argument('select')}."
        )
    return herds


def _own_outline(grids: Mapping[str, Livestock], pieces: Mapping[str, Pieces]) -> tuple[str, list[Outline]]:
    """A map that suits the pixels with animals, and their hull on it."""
    first, corners = next(iter(grids.values())), []
    for name, grid in grids.items():
        column, row = pieces[name].column, pieces[name].row  # in order of rows
        # The ends of each row, and of a gap that is the rest of the world.
        last = np.flatnonzero((np.diff(row) > 0) | (np.diff(column) > grid.width / 2))
        ends = np.r_[0, last + 1, last, len(row) - 1]
        around = np.hstack([(column[ends] + x, row[ends] + y) for x in (0, 1) for y in (0, 1)])
        x, y = affine(grid.transform, *around)
        corners.append(geography.transform(x, y, grid.crs, first.crs))
    x, y = np.hstack(corners)
    try:
        x_km, y_km, map_crs, stretch = geography.place(x, y, first.crs)
    except InputError:
        raise InputError(
            f"In its CRS, the pixels of {first.name} are not on Earth. Give its true one after #crs=."
        ) from None
    if geography.is_centred(map_crs) and np.hypot(x_km, y_km).max() > _WIDEST_KM:
        raise InputError(
            f"{first.name} covers too much of the world for one map. Take a part with {argument('regions')}."
        )
    return map_crs, [Outline(first.name, hull(x_km, y_km), stretch is not None)]


def _with_animals(outlines: list[Outline], pieces: Mapping[str, Pieces]) -> tuple[list[Outline], dict[str, Pieces]]:
    """Only the regions that have any."""
    totals = [np.rint(np.bincount(own.region, own.heads, len(outlines))) for own in pieces.values()]
    stocked = np.any(totals, axis=0)
    if empty := [one.name for one, used in zip(outlines, stocked, strict=True) if not used]:
        warn(f"There are no animals in {some_of(empty, 20)}, so there are no farms either.")
    numbers = (np.cumsum(stocked) - 1).astype(np.int32)
    kept = {name: own._replace(region=numbers[own.region]).take(stocked[own.region]) for name, own in pieces.items()}
    return [one for one, used in zip(outlines, stocked, strict=True) if used], kept
