"""How well a version of a register hides its farms."""

import math
from typing import NamedTuple

import numpy as np
import shapely

from farmspread.landscapes.land import Land, Outline
from farmspread.landscapes.release.holders import Holders
from farmspread.landscapes.release.inherited import departed
from farmspread.landscapes.release.levels import DOMINANT_SHARE
from farmspread.model.cells import Cells
from farmspread.model.farms import Farms, Floats, Integers
from farmspread.model.release import BOUNDS, Release, box_areas, cells_of
from farmspread.studies.disclosure.herds import level_faults

_SAME_PLACE_KM = 0.01


class Privacy(NamedTuple):
    """Shares are of farms, but `share_dominated` is of cells. NaN is for what cannot be told."""

    smallest_cell_farms: float = math.nan
    share_alone: float = math.nan
    share_under_threshold: float = math.nan
    share_dominated: float = math.nan
    hiding_area_km2: float = math.nan
    smallest_area_km2: float = math.nan


EXPOSED = Privacy(1, 1.0, 1.0, 1.0, 0.0, 0.0)


def _of_counts(in_cell: Integers, alone: int, dominated: float, areas: Floats, min_farms: int) -> Privacy:
    total, typical = in_cell.sum(), np.median(np.repeat(areas, in_cell))
    under = in_cell[in_cell < min_farms].sum()
    return Privacy(int(in_cell.min()), alone / total, under / total, dominated, float(typical), float(areas.min()))


def of_cells(cells: Cells, recounted: Cells | None, min_farms: int) -> Privacy:
    """`recounted` has the true farms in the same cells and classes, which shows who dominates a total."""
    in_cell, dominated = np.bincount(cells.cell_of_row, cells.farms).astype(np.int64), math.nan
    if recounted is not None and recounted.members is not None and recounted.member_rows is not None:
        flagged = np.zeros(recounted.cell_of_row.max() + 1, bool)
        for name in cells.herds.keys() & recounted.herds.keys():
            large = recounted.members.herds[name] > DOMINANT_SHARE * recounted.herds[name][recounted.member_rows]
            flagged[recounted.cell_of_row[recounted.member_rows[large]]] = True
        dominated = float(flagged.mean())
    return _of_counts(in_cell, (cells.farms == 1).sum(), dominated, np.full(len(in_cell), cells.cell_km**2), min_farms)


def of_release(release: Release, farms: Farms, min_farms: int) -> Privacy:
    """Measured on the true farms, by their sites and owners. A release's only totals of animals are its levels.

    Noisy counts tell no true one, so they meet the release's threshold. A later edition counts farms that have gone.
    """
    in_cell, in_class = release.cells["farms"].to_numpy(), release.herds["farms"].to_numpy()
    holders, cell = Holders(farms), cells_of(release, farms.x_km, farms.y_km)
    dominated = level_faults(release, farms, holders, cell)[1].mean()
    gone = departed(release, in_cell, np.bincount(cell[cell >= 0], minlength=len(in_cell))) * (release.edition > 1)
    behind = np.minimum(holders.counts(cell, len(in_cell)) + gone, in_cell)
    behind = np.maximum(in_cell, release.min_farms) if release.epsilon else behind
    alone = max(in_cell[behind == 1].sum(), (in_class == 1).sum())
    found = _of_counts(in_cell, alone, float(dominated), box_areas(release.cells[BOUNDS].to_numpy()), min_farms)
    under = in_cell[behind < min_farms].sum() / in_cell.sum()
    return found._replace(smallest_cell_farms=int(behind.min()), share_under_threshold=under)


def of_moved_farms(farms: Farms, land: Land, outlines: list[Outline], min_farms: int) -> Privacy:
    """A farm could be anywhere in its region, but its own herds are published."""
    in_region = np.bincount(land.plot_of_farm)
    areas = shapely.area([outline.shape for outline in outlines])
    return _of_counts(in_region, (in_region == 1).sum(), float(bool(farms.herds)), areas, min_farms)


def of_other_farms(truth: Farms, other: Farms) -> Privacy:
    """Nothing says how they were made, so all that can be told is whether they keep the true places."""
    from scipy.spatial import cKDTree

    nearest_km = cKDTree(np.c_[other.x_km, other.y_km]).query(np.c_[truth.x_km, truth.y_km])[0]
    kept = float((nearest_km < _SAME_PLACE_KM).mean())
    return EXPOSED._replace(share_alone=kept, share_under_threshold=kept) if kept > 0.5 else Privacy()
