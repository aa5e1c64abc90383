"""The clustering curve: the density of farms at each distance from a farm, apart for cells of different crowding.

Format 1 also gave it with farms weighted by their herds, and surrogates still match that where they find it.
"""

import functools
import itertools
import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from farmspread.engine.surrogate.clustering import Plan, count_pairs, sums_for
from farmspread.model.farms import Floats, Integers
from farmspread.model.release import BOUNDS, box_areas

STEP_KM = 0.125
CURVE_COLUMNS = ["crowding_from", "weight", "from_km", "below_km", "density_per_km2"]
STEP_COLUMN = "step_per_km2"

_RING_EDGES_KM = np.r_[0, STEP_KM * 2.0 ** np.arange(12)]
_REACH = 1.5  # in sides of a group's median cell
_MOST_GROUPS, _GROUP_FARMS = 5, 250
_FEWEST_FARMS = 100  # with fewer, a step would be larger than the value
# A rung lies above the last by the pairs that this many average farms are in, and those of twice the threshold more.
_FARMS_PER_STEP = 45
_LEAST_STEP = 0.02  # of the value


class Ring(NamedTuple):
    """The `neighbours` that each of a group's `farms` has in one ring."""

    crowding_from: float
    from_km: float
    below_km: float
    farms: Integers
    neighbours: Integers

    @property
    def per_neighbour(self) -> float:
        """What one more neighbour of one farm adds to the density."""
        return 1 / (max(len(self.farms), 1) * math.pi * (self.below_km**2 - self.from_km**2))

    @property
    def density(self) -> float:
        return float(self.neighbours.sum() * self.per_neighbour)

    @property
    def influence(self) -> Floats:
        """What each farm adds to the density: its pairs count for it and for its neighbours."""
        return 2.0 * self.neighbours * self.per_neighbour


def weight_names(species: list[str]) -> list[str]:
    return ["farms", *(f"{name} herds" for name in species), *["all stock"] * (len(species) > 1)]


def farm_weights(scores: Floats) -> Floats:
    """A column for each of `weight_names`, with a mean of 1."""
    weights = np.column_stack([np.ones(len(scores)), scores, *[scores.sum(axis=1)] * (scores.shape[1] > 1)])
    return np.ascontiguousarray(weights / np.maximum(weights.mean(axis=0), 1e-12))


def crowding(cells: pd.DataFrame) -> Floats:
    """Farms per km² in each cell."""
    return np.asarray(cells["farms"].to_numpy() / box_areas(cells[BOUNDS].to_numpy()))


def groups_of_cells(cells: pd.DataFrame, crowding_from: Floats) -> Integers:
    return np.maximum(np.searchsorted(crowding_from, crowding(cells), "right") - 1, 0)


def plan_cells(cells: pd.DataFrame, crowding_from: Floats, edges_km: Floats) -> Plan:
    import shapely

    boxes, reach = np.ascontiguousarray(cells[BOUNDS].to_numpy(np.float64)).copy(), edges_km[-1]
    cell, near = shapely.STRtree(shapely.box(*boxes.T)).query(shapely.box(*(boxes + np.repeat([-reach, reach], 2)).T))
    gaps = np.maximum(np.maximum(boxes[cell, :2] - boxes[near, 2:], boxes[near, :2] - boxes[cell, 2:]), 0)
    within = np.hypot(*gaps.T) < reach
    cell, near = np.array([cell, near])[:, within][:, np.lexsort([near[within], cell[within]])]
    farms, group = cells["farms"].to_numpy(np.int64), groups_of_cells(cells, crowding_from)
    first = np.r_[0, np.cumsum(farms)]
    begins = np.r_[True, (np.diff(cell) != 0) | (np.diff(near) != 1)]  # cells in a row make one range of farms
    squares = np.rint(edges_km / STEP_KM).astype(np.int64) ** 2
    return Plan(
        boxes,
        first,
        group,
        np.repeat(group, farms).astype(np.uint32),
        np.r_[0, np.cumsum(np.bincount(cell[begins], minlength=len(boxes)))],
        np.c_[first[near[begins]], first[near[np.roll(begins, -1)] + 1]].astype(np.uint64),
        np.repeat(np.arange(len(edges_km), dtype=np.uint16), np.r_[np.diff(squares), 1]),
        STEP_KM,
    )


def pair_counts(plan: Plan, groups: int, places: Floats, weights: Floats) -> Floats:
    """The weighted pairs, by group, ring and weight. Farms are in their cells' order."""
    counts = np.zeros((groups, int(plan.ring_of_square[-1]), weights.shape[1]))
    count_pairs(plan, places, weights, counts, sums_for(counts))
    return counts


def pairs_per_density(plan: Plan, groups: int, edges_km: Floats) -> Floats:
    """The count of pairs that a density of 1 per km² stands for, by group and ring."""
    farms = np.bincount(plan.group, np.diff(plan.first), groups)
    return np.outer(farms, np.pi * np.diff(edges_km**2))[:, :, None]


def rings_wanted(cells: pd.DataFrame, min_farms: int) -> pd.DataFrame:
    """The groups and rings of a curve. They reach as far as a group's cells are wide; further off, cells fix it."""
    rows = []
    if cells["farms"].sum() >= max(_FEWEST_FARMS, min_farms):
        starts = crowding_groups(cells, max(_GROUP_FARMS, min_farms))
        group_of, sides = groups_of_cells(cells, starts), np.sqrt(box_areas(cells[BOUNDS].to_numpy()))
        for group, start in enumerate(starts):
            edges = _RING_EDGES_KM[
                : np.searchsorted(_RING_EDGES_KM, _REACH * np.median(sides[group_of == group]), "right")
            ]
            rows += [(start, *ring) for ring in itertools.pairwise(edges)]
    return pd.DataFrame(rows, columns=["crowding_from", "from_km", "below_km"], dtype=float)


def measure_rings(wanted: pd.DataFrame, cells: pd.DataFrame, places: Floats, cell_of_farm: Integers) -> list[Ring]:
    """One for each row of `wanted`. Farms in no cell are not counted."""
    from scipy.spatial import cKDTree

    starts, counted = np.unique(np.r_[0, wanted["crowding_from"]]), np.flatnonzero(cell_of_farm >= 0)
    start_of_farm, tree = starts[groups_of_cells(cells, starts)][cell_of_farm[counted]], cKDTree(places[counted])

    @functools.cache
    def group(start: float) -> Integers:
        return counted[start_of_farm == start]

    @functools.cache
    def within(start: float, km: float) -> Integers:
        own = places[group(start)]
        return tree.query_ball_point(own, km * (1 - 1e-9), return_length=True) if km else np.ones(len(own), np.int64)

    return [
        Ring(start, near, far, group(start), within(start, far) - within(start, near))
        for start, near, far in wanted[["crowding_from", "from_km", "below_km"]].itertuples(index=False)
    ]


def stepped(ring: Ring, min_farms: int) -> tuple[float, float]:
    """The nearest density on a ladder of two-digit numbers, and its step. The ladder follows from the cells alone."""
    least, share = 4 * min_farms * ring.per_neighbour, max(2 * _FARMS_PER_STEP / max(len(ring.farms), 1), _LEAST_STEP)
    ladder, density = [0.0], ring.density
    while len(ladder) < 3 or ladder[-2] <= density:
        ladder.append(_two_digits_up(ladder[-1] * (1 + share) + least))
    rung = int(np.abs(np.array(ladder) - density).argmin())
    return ladder[rung], _two_digits_up((ladder[rung + 1] - (ladder[rung - 1] if rung else -ladder[1])) / 2)


def hides_farms(ring: Ring, step: float) -> np.ndarray:
    """For each farm, whether it adds at most half a step to the density, and the average farm at most a tenth."""
    return (ring.influence <= step / 2) & (
        (ring.influence.sum() <= len(ring.farms) * step / 10) | (ring.influence == 0)
    )


def coarse_curve(rings: list[Ring], min_farms: int) -> pd.DataFrame:
    """A value is left out if one farm counts for too much even of a step."""
    values = [(ring, *stepped(ring, min_farms)) for ring in rings]
    return curve_table([(ring, value, step) for ring, value, step in values if hides_farms(ring, step).all()])


def curve_table(values: list[tuple[Ring, float, float]]) -> pd.DataFrame:
    """From each ring's published density and step."""
    rows = [(ring.crowding_from, "farms", ring.from_km, ring.below_km, value, step) for ring, value, step in values]
    columns = [*CURVE_COLUMNS, STEP_COLUMN]
    return pd.DataFrame(rows, columns=columns).astype(dict.fromkeys(columns, "float64") | {"weight": "str"})


def _two_digits_up(value: float) -> float:
    unit = 10.0 ** (math.floor(math.log10(value)) - 1)
    return float(f"{math.ceil(value / unit - 1e-9) * unit:.2g}")


def crowding_groups(cells: pd.DataFrame, least_farms: int) -> Floats:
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
