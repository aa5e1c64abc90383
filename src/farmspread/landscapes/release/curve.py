"""The clustering curve: the density of farms at each distance from a farm.

An outbreak lives on the crowded places and the large herds. So the curve is given apart for cells of different
crowding, and again with farms weighted by their herds.
"""

import numpy as np
import pandas as pd

from farmspread.engine.surrogate.pairs import Plan, count_pairs
from farmspread.model.farms import Floats, Integers
from farmspread.model.release import BOUNDS, box_areas

STEP_KM = 0.125
RING_EDGES_KM = np.array([0, 0.125, 0.25, 0.5, *(step * 2.0**power for power in range(9) for step in (0.75, 1))])
CURVE_COLUMNS = ["crowding_from", "weight", "from_km", "below_km", "density_per_km2"]

_REACH_IN_CELLS = 1.5  # farther off, the cells themselves fix the curve
_MOST_GROUPS = 5
_GROUP_FARMS = 100  # with larger groups, a small region's surrogates leave too many farms isolated


def weight_names(species: list[str]) -> list[str]:
    return ["farms", *(f"{name} herds" for name in species), *["all stock"] * (len(species) > 1)]


def farm_weights(scores: Floats) -> Floats:
    """A column for each of `weight_names`, with a mean of 1."""
    weights = np.column_stack([np.ones(len(scores)), scores, *[scores.sum(axis=1)] * (scores.shape[1] > 1)])
    return np.ascontiguousarray(weights / np.maximum(weights.mean(axis=0), 1e-12))


def crowding(cells: pd.DataFrame) -> Floats:
    """Farms per km² in each cell."""
    return np.asarray(cells["farms"].to_numpy() / box_areas(cells[BOUNDS].to_numpy()))


def typical_side_km(cells: pd.DataFrame) -> float:
    return float(np.sqrt(np.median(box_areas(cells[BOUNDS].to_numpy()))))


def plan_cells(cells: pd.DataFrame, crowding_from: Floats, edges_km: Floats) -> Plan:
    import shapely

    boxes, reach = np.ascontiguousarray(cells[BOUNDS].to_numpy(np.float64)).copy(), edges_km[-1]
    cell, near = shapely.STRtree(shapely.box(*boxes.T)).query(shapely.box(*(boxes + np.repeat([-reach, reach], 2)).T))
    gaps = np.maximum(np.maximum(boxes[cell, :2] - boxes[near, 2:], boxes[near, :2] - boxes[cell, 2:]), 0)
    within = np.hypot(*gaps.T) < reach
    cell, near = cell[within], near[within]
    steps = (np.arange(round(reach / STEP_KM) + 1) + 0.5) * STEP_KM
    return Plan(
        boxes,
        np.r_[0, np.cumsum(cells["farms"].to_numpy(np.int64))],
        np.maximum(np.searchsorted(crowding_from, crowding(cells), "right") - 1, 0),
        np.r_[0, np.cumsum(np.bincount(cell, minlength=len(boxes)))],
        near[np.lexsort([near, cell])].astype(np.int64),
        np.minimum(np.searchsorted(edges_km, steps) - 1, len(edges_km) - 2),
        STEP_KM,
    )


def pair_counts(plan: Plan, groups: int, places: Floats, weights: Floats) -> tuple[Floats, Integers]:
    """By group, ring and weight: the weighted pairs, and the farms that have any. Farms are in their cells' order."""
    shape = (groups, plan.ring_of_step[-1] + 1, weights.shape[1])
    counts, farms = np.zeros(shape), np.zeros(shape, np.int64)
    count_pairs(plan, places, weights, counts, farms)
    return counts, farms


def pairs_per_density(plan: Plan, groups: int, edges_km: Floats) -> Floats:
    """The count of pairs that a density of 1 per km² stands for, by group and ring."""
    farms = np.bincount(plan.group, np.diff(plan.first), groups)
    return np.outer(farms, np.pi * np.diff(edges_km**2))[:, :, None]


def measure_curve(
    cells: pd.DataFrame, places: Floats, scores: Floats, species: list[str], min_farms: int
) -> pd.DataFrame:
    """A value that rests on fewer than `min_farms` farms is left out. Farms are in their cells' order."""
    rings = np.searchsorted(RING_EDGES_KM, _REACH_IN_CELLS * typical_side_km(cells))
    edges_km, starts = RING_EDGES_KM[: rings + 1], _crowding_groups(cells, max(_GROUP_FARMS, min_farms))
    plan = plan_cells(cells, starts, edges_km)
    counts, farms = pair_counts(plan, len(starts), places, farm_weights(scores))
    density = counts / pairs_per_density(plan, len(starts), edges_km)
    group, kind, ring = np.nonzero(farms.transpose(0, 2, 1) >= min_farms)
    names = np.array(weight_names(species))[kind]
    return curve_table(starts[group], names, edges_km[ring], edges_km[ring + 1], density[group, ring, kind])


def curve_table(
    starts: Floats, weights: np.ndarray, from_km: Floats, below_km: Floats, density: Floats
) -> pd.DataFrame:
    rounded = np.array([float(f"{value:.3g}") for value in density])
    table = pd.DataFrame(dict(zip(CURVE_COLUMNS, (starts, weights, from_km, below_km, rounded), strict=True)))
    return table.astype({"weight": "str"})


def _crowding_groups(cells: pd.DataFrame, least_farms: int) -> Floats:
    """The crowding at which each group begins. It depends on the published cells alone."""
    of_farms = np.sort(np.repeat(crowding(cells), cells["farms"]))
    starts, above = [0.0], len(of_farms)
    for share in np.arange(_MOST_GROUPS - 1, 0, -1) / _MOST_GROUPS:
        start = float(f"{of_farms[int(share * len(of_farms))]:.2g}")
        below = int(np.searchsorted(of_farms, start))
        if min(below, above - below) >= least_farms:
            starts.append(start)
            above = below
    return np.sort(starts)
