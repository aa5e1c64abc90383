"""Versions of a register that have lost some of what it knows (Tildesley and Ryan 2012)."""

import dataclasses

import numpy as np

from farmspread.landscapes.land import Land, groups, hull_outlines, region_numbers
from farmspread.model import geography
from farmspread.model.arguments import argument
from farmspread.model.farms import Farms, Floats, Integers
from farmspread.model.messages import InputError, quoted, suggestion
from farmspread.model.source import Source

WAYS = ("random", "shuffle", "shuffle-csm", "equal", "landcover")
MOVING_WAYS = ("random", "landcover")


def check_way(how: str) -> None:
    if how not in WAYS:
        raise InputError(f"{quoted(how)} is not a way to degrade farms. {suggestion(str(how), WAYS)}")


def degrade(farms: Farms, how: str, random: np.random.Generator, land: Land | None = None) -> Farms:
    """Each region is treated apart, and ids stay in their rows. The order of the rows has no effect.

    `land` gives each farm's region and where it may be put. Without it, those are the farms' own regions and the
    convex hull of each.
    """
    check_way(how)
    farms = dataclasses.replace(farms, owners=None)
    source, order = Source(f"{farms.source.name} ({how})"), farms.canonical_order
    if how in MOVING_WAYS:
        if land is None and how == "landcover":
            raise InputError(
                f"Placing farms by land cover needs a raster. Give {argument('landcover')} and "
                f"{argument('land_classes')}."
            )
        x_km, y_km = np.empty((2, len(farms)))
        x_km[order], y_km[order] = (land or Land(*hull_outlines(farms))).draw(order, random)
        scale = None if farms.map_scale is None else geography.map_scale(x_km, y_km)
        return dataclasses.replace(farms, x_km=x_km, y_km=y_km, map_scale=scale, source=source, types=None)
    region = region_numbers(farms)[1] if land is None else land.plot_of_farm
    herds = dict(farms.herds)
    if how == "equal":
        herds = _means(herds, region)
    elif how == "shuffle-csm":
        kinds = np.column_stack([region, *(heads > 0 for heads in herds.values())])
        herds = _means(herds, np.unique(kinds, axis=0, return_inverse=True)[1].ravel())
    if how != "equal":
        donor = np.empty(len(farms), dtype=np.int64)
        for _, rows in groups(region[order]):
            donor[order[rows]] = random.permutation(order[rows])
        herds = {name: heads[donor] for name, heads in herds.items()}
    return dataclasses.replace(farms, herds=herds, source=source, other_counts={}, types=None)


def _means(herds: dict[str, Floats], group: Integers) -> dict[str, Floats]:
    return {name: np.bincount(group, heads)[group] / np.bincount(group)[group] for name, heads in herds.items()}
