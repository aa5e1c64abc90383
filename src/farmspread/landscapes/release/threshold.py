"""A release whose every number rests on at least a threshold of farms, at as many sites and with as many owners."""

import dataclasses
from collections.abc import Mapping

import numpy as np
import pandas as pd

from farmspread.landscapes.release import classes, curve, eurostat, levels, projection
from farmspread.landscapes.release.cells import divide
from farmspread.landscapes.release.holders import Holders
from farmspread.landscapes.release.species import Names, shown_herds, without_rare_mixes
from farmspread.model.arguments import argument
from farmspread.model.farms import Farms, Floats, Integers
from farmspread.model.messages import InputError, some_of, warn
from farmspread.model.release import BOUNDS, FORMAT, Release, box_holding, level_table


@dataclasses.dataclass(frozen=True)
class Counted:
    """The farms that lie in published cells."""

    farms: Farms
    holders: Holders
    boxes: Floats
    cell_of_farm: Integers

    @classmethod
    def of(cls, farms: Farms, boxes: Floats) -> "Counted":
        cell = box_holding(boxes, farms.x_km, farms.y_km)
        if len(outside := farms.ids[cell < 0].tolist()):
            warn(
                f"{len(outside):,} of the {len(farms):,} farms in {farms.source.name} lie where too few can share a "
                f"cell, and are left out: {some_of(outside)}."
            )
            farms, cell = farms.take(cell >= 0), cell[cell >= 0]
        return cls(farms, Holders(farms), boxes, cell)

    @property
    def counts(self) -> Integers:
        return np.bincount(self.cell_of_farm, minlength=len(self.boxes))

    def rings(self, wanted: pd.DataFrame, cells: pd.DataFrame) -> list[curve.Ring]:
        return curve.measure_rings(wanted, cells, self.holders.places, self.cell_of_farm)

    def levels(self, species: str, capped: Floats, min_farms: int) -> pd.DataFrame:
        areas = levels.level_areas(self.boxes, self.cell_of_farm, capped, self.holders, min_farms)
        roots = levels.mean_roots(areas, self.cell_of_farm, capped)[0]
        return levels.level_rows(self.boxes, species, areas, levels.level_steps(roots))


def threshold_release(farms: Farms, min_farms: int, allowed: Names, rules: str | None = None) -> Release:
    if rules:
        eurostat.check_place(farms)
    farms = without_remote(farms.take(farms.canonical_order), min_farms)
    farms = projection.moved_to(farms, eurostat.CRS if rules else projection.common_map(farms, min_farms))
    holders, everyone = Holders(farms), np.arange(len(farms))
    check_holders(farms, holders, min_farms, rules)
    boxes = eurostat.squares(holders, min_farms, everyone) if rules else divide(holders.places, min_farms, holders)
    if not len(boxes):
        raise InputError(
            f"No square of the INSPIRE grid, up to {eurostat.SIDES_KM[0]} km, holds {min_farms} of the farms in "
            f"{farms.source.name}. Release a larger region, or give {argument('min_farms', min_farms)} in place of "
            f"{argument('rules')}."
        )
    counted, shown = Counted.of(farms, boxes), eurostat.rounding(rules)
    cells, total = cell_table(boxes, shown(counted.counts), rules), len(counted.farms)
    herds = shown_herds(counted.farms, allowed, counted.holders, min_farms)
    herds = without_rare_mixes(herds, counted.holders, min_farms)
    sizes, tops, by_cell = describe_herds(counted, herds, min_farms, rules)
    return Release(
        cells=cells,
        herds=classes.herd_table(cells, sizes),
        clustering=curve.coarse_curve(counted.rings(curve.rings_wanted(cells, min_farms), cells), min_farms),
        sizes=sizes,
        unstocked=int(shown(np.array(_unstocked(herds, counted.holders, min_farms)))),
        stock_variation=classes.coarse_variation(classes.stock_variation(herds, sizes, total), cells["farms"].sum()),
        min_farms=min_farms,
        crs=farms.crs,
        format=FORMAT,
        levels=level_table(by_cell),
        top_codes=tops,
        listed_species=allowed.listed,
        rules=rules,
    )


def check_holders(farms: Farms, holders: Holders, min_farms: int, rules: str | None) -> None:
    if (count := holders.count(np.arange(len(farms)))) >= min_farms:
        return
    noun = "farms" if count == len(farms) else "distinct sites or owners"
    remedy = "Release a larger region" + ("" if rules else f", or lower {argument('min_farms')}")
    if farms.owners is not None and (blank := int((farms.owners == "").sum())) > 1:
        remedy = f"The {blank:,} farms with no owner count as one. Fill in their owners"
    if holders.owners is not None and holders.owners.max() + 1 < min(min_farms, len(farms)):
        remedy += f". If that column names no owners, give {argument('read_farms.columns', {'owner': 'none'})}"
    raise InputError(f"{farms.source.name} has {count:,} {noun}, so no cell can hold {min_farms:,}. {remedy}.")


def without_remote(farms: Farms, min_farms: int) -> Farms:
    remote = Holders(farms).remote(min_farms)
    if not remote.any():
        return farms
    warn(
        f"In {farms.source.name}, a cell would have to stretch towards these remote farms, so they are left out: "
        f"{some_of(farms.ids[remote].tolist())}."
    )
    return farms.take(~remote)


def cell_table(boxes: Floats, counts: Integers, rules: str | None) -> pd.DataFrame:
    cells = pd.DataFrame(boxes, columns=BOUNDS).assign(farms=counts)
    return cells.assign(grid_id=eurostat.grid_ids(boxes)) if rules else cells


def describe_herds(
    counted: Counted, herds: Mapping[str, Floats], min_farms: int, rules: str | None
) -> tuple[pd.DataFrame, dict[str, float], list[pd.DataFrame]]:
    """The region's classes, the top codes, and each species' levels."""
    holders = counted.holders
    sizes = classes.size_table({name: classes.size_classes(one, holders, min_farms) for name, one in herds.items()})
    tops = {name: top for name, one in herds.items() if (top := classes.top_code(one, holders, min_farms))}
    true = counted.farms.herds  # a farm that is only shown as a keeper hides nobody
    by_cell = [counted.levels(name, np.minimum(true[name], top), min_farms) for name, top in tops.items()]
    return sizes.assign(farms=eurostat.rounding(rules)(sizes["farms"].to_numpy())), tops, by_cell


def _unstocked(herds: Mapping[str, Floats], holders: Holders, min_farms: int) -> int:
    """Among several species it is rounded down, lest it be subtracted from one species' class of none."""
    rows = np.flatnonzero(sum(herds.values(), np.zeros(len(holders.places))) == 0)
    step = min_farms if sum(heads.any() for heads in herds.values()) > 1 else 1
    return len(rows) // step * step * (holders.count(rows) >= min_farms)
