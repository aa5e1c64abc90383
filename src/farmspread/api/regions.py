"""From outlines and land cover, as users give them, to the land on which farms are placed."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np
import shapely

from farmspread.io.outlines import read_outlines
from farmspread.io.raster import open_land_cover
from farmspread.io.tables import MapSource
from farmspread.landscapes.cover import eligible_land
from farmspread.landscapes.land import Outline, Plot, groups, hull_outlines
from farmspread.landscapes.legends import NAMED_SETS, LandClasses, parse_classes
from farmspread.model.arguments import argument
from farmspread.model.farms import Farms, Integers
from farmspread.model.messages import InputError, quoted, some_of, warn

_NEAR_KM = 5.0  # a farm further than this from every outline is not just beyond a simplified edge


def map_of(farms: Farms) -> str:
    if farms.crs is None:
        raise InputError(
            f"Outlines and land cover need the place on Earth of {farms.source.name}. Give "
            f"{argument('read_farms.crs')}."
        )
    return farms.crs


def outlines_of(farms: Farms, regions: MapSource | None, key: str | None) -> tuple[list[Outline], Integers]:
    """The outlines that hold farms, and each farm's place among them. Without `regions`, convex hulls."""
    if regions is None:
        if key is not None:
            raise InputError(
                f"{argument('key')} names a column of the regions' outlines. Give {argument('regions')} too, or leave "
                "it out."
            )
        return hull_outlines(farms)
    outlines = read_outlines(regions, key=key)
    places = np.array([farms.x_km, farms.y_km])
    names = outlines.names(key, () if farms.regions is None else set(farms.regions))
    near = outlines.near([*places.min(axis=1) - _NEAR_KM, *places.max(axis=1) + _NEAR_KM], map_of(farms))
    rows = np.flatnonzero(np.isin(names, names[near])).tolist()  # with the further parts of those regions
    shapes, names = outlines.on_map(map_of(farms), rows), names[rows]
    tree, points = shapely.STRtree(shapes), shapely.points(farms.x_km, farms.y_km)
    polygon = np.full(len(farms), -1)
    holder, held = shapely.STRtree(points).query(shapes, "intersects")
    polygon[held] = holder
    if len(outside := np.flatnonzero(polygon < 0)):
        stray, nearest = tree.query_nearest(points[outside], _NEAR_KM, all_matches=False)
        polygon[outside[stray]] = nearest
        if (polygon < 0).any():
            raise InputError(
                f"{farms.source.name} has farms over {_NEAR_KM:g} km from every outline in {outlines.name}: "
                f"{some_of(farms.ids[polygon < 0].tolist())}. Add their regions, or check {argument('read_farms.crs')}."
            )
        warn(f"Farms just outside {outlines.name} go to the nearest region: {some_of(farms.ids[outside].tolist())}.")
    labels, region = np.unique(names, return_inverse=True)
    used, region_of_farm = np.unique(region[polygon], return_inverse=True)
    parts, stretched = dict(groups(region)), farms.map_scale is not None
    return [Outline(str(labels[one]), shapely.union_all(shapes[parts[one]]), stretched) for one in used], region_of_farm


@contextmanager
def plots_of(
    outlines: Sequence[Outline],
    map_crs: str | None,
    landcover: str | os.PathLike[str] | None,
    land_classes: LandClasses | None,
    fallback: bool,
) -> Iterator[Sequence[Plot]]:
    """The raster stays open meanwhile."""
    if landcover is None or map_crs is None:
        if land_classes is not None:
            raise InputError(
                f"{argument('land_classes')} are classes of a raster. Give {argument('landcover')} too, or leave them "
                "out."
            )
        yield outlines
        return
    if land_classes is None:
        raise InputError(
            f"Say which classes of {quoted(os.path.basename(landcover))} hold farms. Give {argument('land_classes')} "
            f"as numbers, such as 4,5, or as one of: {', '.join(NAMED_SETS)}."
        )
    with open_land_cover(landcover, parse_classes(land_classes)) as cover:
        yield eligible_land(outlines, cover, map_crs, fallback)
