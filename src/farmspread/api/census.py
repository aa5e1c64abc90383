"""The verb that makes farms from a census."""

import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import shapely

from farmspread.api.job import PathLike, bounded_number
from farmspread.api.regions import plots_of
from farmspread.api.synthesise import check_size, mean_herds, numbered_ids, realise, several_names
from farmspread.io.census import read_census, select_regions
from farmspread.io.density import read_density_curve
from farmspread.io.destination import new_file
from farmspread.io.outlines import Outlines, read_outlines, region_key
from farmspread.io.species import whole_of
from farmspread.io.tables import MapSource, TableSource
from farmspread.io.writing import write_table
from farmspread.landscapes.census.mean_herds import with_mean_herds
from farmspread.landscapes.census.populating import MIXED_SHARE, plan_farms, stock_farms
from farmspread.landscapes.census.suppressed import complete
from farmspread.landscapes.land import Land, Outline
from farmspread.landscapes.legends import LandClasses
from farmspread.landscapes.matching import place_on
from farmspread.model import geography
from farmspread.model.arguments import argument
from farmspread.model.census import TOTAL, Census
from farmspread.model.farms import Farms
from farmspread.model.messages import InputError, collecting_notes, quoted, some_of, warn

_MOST_UNMATCHED = 0.01  # of the regions or their farms; more than this suggests the wrong key or the wrong map


def synthesise_census(
    census: TableSource | Sequence[TableSource],
    regions: MapSource,
    *,
    key: str | None = None,
    select: str | Iterable[str] = (),
    species: str | Iterable[str] = (),
    columns: Mapping[str, str | int] | None = None,
    crs: Any = None,
    mean_herd: Mapping[str, float] | None = None,
    mixed_share: float = MIXED_SHARE,
    landcover: PathLike | None = None,
    land_classes: LandClasses | None = None,
    fallback: bool = False,
    curve: TableSource | None = None,
    imputed_file: PathLike | None = None,
    landscapes: int | None = None,
    seed: int | None = None,
) -> Any:
    """Farms that meet a census exactly in each region and size class, placed within the outlines in `regions`.

    `key` is the outlines' column of region names, and `crs` replaces their own. `select` and `species` choose part of
    the census, and `columns` names its columns. If it counts animals but no farms, `mean_herd` has each species' mean.
    Where farms are counted by species, `mixed_share` of those with the
    less common one keep the commoner too. With `landcover`, farms stand only on `land_classes`; `fallback` lets a
    region with none use all its land. `curve` is a density curve to follow, without edge correction. Suppressed
    counts are imputed, and listed in `imputed_file`. Returns Farms, or with `landscapes` an Ensemble.
    """
    mixed_share = bounded_number("mixed_share", mixed_share, 0, 1)
    target = None if curve is None else read_density_curve(curve)
    with collecting_notes() as notes:
        drawn = read_outlines(regions, crs, key)
        counted = read_census(census, drawn.key, columns, several_names(species), bool(mean_herd))
        if mean_herd:
            counted = with_mean_herds(counted, mean_herds(mean_herd, counted.species))
        _check_animals(counted)
        polygons = _polygons(counted, select_regions(counted, several_names(select)), drawn, key)
        completed = complete(counted, list(polygons))
        plan = plan_farms(completed, mixed_share)
        check_size(plan.farms.sum(), landscapes)
        _warn_of_imputed(completed.imputed, imputed_file)
        peopled = [region for region, farms in zip(polygons, plan.farms, strict=True) if farms]
        map_crs, stretched = drawn.own_map([row for region in peopled for row in polygons[region]])
        shapes = drawn.on_map(map_crs, [row for region in peopled for row in polygons[region]])
        parts = np.split(shapes, np.cumsum([len(polygons[region]) for region in peopled])[:-1])
        outlines = [
            Outline(counted.label(region), shapely.union_all(own), stretched)
            for region, own in zip(peopled, parts, strict=True)
        ]
        region_of = np.repeat(np.arange(len(peopled)), plan.farms[plan.farms > 0])
        ids = numbered_ids(len(region_of))
        names = np.array(peopled, dtype=object)[region_of]
        with plots_of(outlines, map_crs, landcover, land_classes, fallback) as plots:

            def make(random: np.random.Generator) -> Farms:
                herds, (x_km, y_km) = stock_farms(plan, random), place_on(Land(plots, region_of), target, random)
                scale = geography.map_scale(x_km, y_km) if stretched else None
                return Farms(ids, x_km, y_km, herds, names, map_crs, scale)

            made = realise(make, f"farms from {counted.name}", notes, landscapes, seed)
    if imputed_file and not completed.imputed.empty:  # last, so that a refusal leaves nothing in the next try's way
        with new_file(imputed_file, overwrite=True) as draft:
            write_table(completed.imputed, draft)
    return made


def _check_animals(census: Census) -> None:
    """Many a census counts dairy holdings, but only all cattle. Nothing in it then tells the size of a dairy herd."""
    for name, rows in census.counts.groupby("species"):
        if whole_of(str(name)) and rows["head"].isna().all() and (rows["low"] == TOTAL).all():
            raise InputError(
                f"{census.name} counts the farms that keep {name}, but not their animals. Give "
                f"{argument('mean_herd', {name: 'HEAD'})}, or choose other {argument('species')}."
            )


def _polygons(census: Census, regions: list[str], outlines: Outlines, key: str | None) -> dict[str, list[int]]:
    """The rows of each region's polygons. Regions go by their keys, or if none of those match, by their names."""
    names = census.regions["name"]
    rows: dict[str, list[int]] = {}
    for row, label in enumerate(outlines.names(key, [*names.index, *(names if names.is_unique else ())])):
        rows.setdefault(region_key(label), []).append(row)
    found = {region: rows.get(region_key(region), []) for region in regions}
    if not any(found.values()) and names.is_unique:
        found = {region: rows.get(region_key(names[region]), []) for region in regions}
    if missing := [region for region, own in found.items() if not shapely.area(outlines.shapes[own]).any()]:
        problem = f"{outlines.name} has no outline for {some_of([census.label(one) for one in missing], 40)}"
        counts = census.counts[census.counts["region"].isin(regions)]
        farms = _farms_by_species(counts[counts["region"].isin(missing)])
        is_much = farms.sum() > _MOST_UNMATCHED * _farms_by_species(counts).sum()
        if is_much or len(missing) > _MOST_UNMATCHED * len(regions):
            raise InputError(
                f"{problem}. Its regions are such as {some_of(list(rows), 3)}. Correct the names, give the column "
                f"that has them as {argument('key')}, or choose regions with {argument('select')}."
            )
        lost = " and ".join(f"{count:,.0f} {name} farms".replace("  ", " ") for name, count in farms.items())
        warn(f"{problem}. Their {lost} are left out. To keep them, add the outlines.")
    return {region: own for region, own in found.items() if region not in missing}


def _farms_by_species(counts: pd.DataFrame) -> pd.Series:
    """From the totals or the size classes, whichever has more."""
    return counts["farms"].clip(lower=0).groupby([counts["species"], counts["low"] > 0]).sum().groupby(level=0).max()


def _warn_of_imputed(imputed: pd.DataFrame, file: PathLike | None) -> None:
    if imputed.empty:
        return
    cells = [
        f"{quoted(row.name or row.region)} {row.species} {row.quantity}"
        + f" in herds of {row.size_class}" * (row.size_class != "all")
        + f" as {row.value:,}"
        for row in imputed.head(6).itertuples()
    ]
    more = f", and {len(imputed) - len(cells):,} more" * (len(imputed) > len(cells))
    where = f" All are listed in {os.path.basename(file)}." if file else ""
    warn(f"Suppressed counts are imputed: {'; '.join(cells)}{more}.{where}")
