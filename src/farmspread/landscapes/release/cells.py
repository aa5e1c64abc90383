"""Adaptive cells: boxes halved again and again along fixed lines, while each part keeps enough farms.

The lines are the multiples of a power of two km, so each is the midpoint between two coarser ones. The farms decide
whether a line is used, but never where it lies.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from farmspread.model.farms import Floats, Integers

FINEST_KM = 0.5  # however close farms stand, no cell is narrower


class Division(NamedTuple):
    """Cells, and the areas that they make up. The cells of an area are consecutive."""

    cells: Floats
    cell_of_farm: Integers
    areas: Floats
    area_of_cell: Integers


def divide(places: Floats, min_farms: int, area_farms: float, finest_km: Floats | None = None) -> Division:
    """An area is the first box with at most `area_farms`. Lines near a farm are no finer than its `finest_km`."""
    finest = np.full(len(places), FINEST_KM) if finest_km is None else finest_km
    side = 2.0 ** math.ceil(math.log2(max(np.ptp(places, axis=0).max(), finest.max())) + 1)
    root = np.r_[np.floor(places.min(axis=0) / side), np.floor(places.max(axis=0) / side) + 1] * side
    cells: list[Floats] = []
    areas: list[Floats] = []
    area_of_cell, cell_of_farm = [], np.empty(len(places), np.int64)
    waiting = [(root, np.arange(len(places)), False)]
    while waiting:
        box, farms, in_area = waiting.pop()
        own, step_km = places[farms], finest[farms].max()
        box = _without_empty_halves(box, own, step_km)
        cut = _cut(box, own, min_farms, step_km)
        if not in_area and (cut is None or len(farms) <= area_farms):
            areas.append(box)
            in_area = True
        if cut is None:
            cell_of_farm[farms] = len(cells)
            cells.append(box)
            area_of_cell.append(len(areas) - 1)
            continue
        axis, line = cut
        lower, upper, below = box.copy(), box.copy(), own[:, axis] < line
        lower[axis + 2] = upper[axis] = line
        waiting += [(upper, farms[~below], in_area), (lower, farms[below], in_area)]
    return Division(np.array(cells) + 0.0, cell_of_farm, np.array(areas) + 0.0, np.array(area_of_cell))


def _steps(side: float, finest_km: float) -> Iterator[float]:
    step = 2.0 ** math.ceil(math.log2(side))
    while step >= finest_km:
        yield step
        step /= 2


def _midpoint(low: float, high: float, finest_km: float) -> float | None:
    """The coarsest line in the middle half."""
    margin = (high - low) / 4
    for step in _steps(high - low, finest_km):
        if (line := math.ceil((low + margin) / step) * step) <= high - margin:
            return line
    return None


def _without_empty_halves(box: Floats, places: Floats, finest_km: float) -> Floats:
    """Only halves are dropped, and no box is made a sliver: a tighter fit would point at the outermost farms."""
    edges, least, most = box.tolist(), places.min(axis=0), places.max(axis=0)
    while True:
        sides = [edges[2] - edges[0], edges[3] - edges[1]]
        for axis in (0, 1) if sides[0] >= sides[1] else (1, 0):
            line = _midpoint(edges[axis], edges[axis + 2], finest_km)
            if line is not None and 2 * sides[axis] >= sides[1 - axis] and not least[axis] < line <= most[axis]:
                edges[axis if line <= least[axis] else axis + 2] = line
                break
        else:
            return np.array(edges)


def _cut(box: Floats, places: Floats, min_farms: int, finest_km: float) -> tuple[int, float] | None:
    """The coarsest line that leaves enough farms on both sides.

    That is the midpoint if it serves. Finer lines keep a few outlying farms from holding a whole region in one cell.
    The fewer the farms, the more such a line would say about them, and so the coarser it must be.
    """
    farms, sides = len(places), box[2:] - box[:2]
    if farms < 2 * min_farms:
        return None
    ordered = np.sort(places, axis=0)
    after, up_to = ordered[min_farms - 1], ordered[farms - min_farms]
    for step in _steps(sides.max(), max(finest_km, sides.max() * (min_farms / farms) ** 2)):
        for axis in (0, 1) if sides[0] >= sides[1] else (1, 0):
            first, last = math.floor(after[axis] / step) + 1, math.floor(up_to[axis] / step)
            if first <= last:
                return axis, min(max(round((box[axis] + sides[axis] / 2) / step), first), last) * step
    return None
