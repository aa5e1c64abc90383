"""Pairs of points in rings of distance."""

import math
from typing import NamedTuple

import numpy as np

from farmspread.engine.compile import Array, compiled, inline

_CELLS_PER_REACH = 5
_CELLS_PER_POINT = 4
_LOOKUP_STEPS = 4096


class PointGrid(NamedTuple):
    """Points sorted by square cell, row by row. A point whose `x` is infinite is absent."""

    x: Array
    y: Array
    starts: Array
    columns: int
    rows: int
    side: float


class Rings(NamedTuple):
    """Squared outer radii, and for each step of squared distance the first ring that it may lie in.

    With a `period`, space repeats in x and y, and pairs that meet across an edge are counted in a second set of rings.
    """

    outer: Array
    lookup: Array
    steps_per_unit: float
    period: float


def make_rings(edges: Array, period: float = 0.0) -> Rings:
    """`edges` rise from 0."""
    outer = np.asarray(edges[1:], dtype=np.float64) ** 2
    lookup = np.searchsorted(outer, np.arange(-0.001, _LOOKUP_STEPS + 1) * outer[-1] / _LOOKUP_STEPS)
    lookup = np.minimum(lookup, len(outer) - 1).astype(np.uint16)
    return Rings(outer, lookup, float(_LOOKUP_STEPS / outer[-1]), float(period))


def make_grid(x: Array, y: Array, reach: float) -> tuple[PointGrid, Array]:
    """The grid, whose corner is its origin, and each point's slot in it."""
    x, y = x - x.min(), y - y.min()
    cells = _CELLS_PER_POINT * len(x)
    side = float(max(reach / _CELLS_PER_REACH, math.sqrt(x.max() * y.max() / cells), (x.max() + y.max()) / cells))
    columns, rows = int(x.max() / side) + 1, int(y.max() / side) + 1
    cell = (y / side).astype(np.int64) * columns + (x / side).astype(np.int64)
    starts = np.r_[0, np.cumsum(np.bincount(cell, minlength=columns * rows))]
    grid = PointGrid(np.empty(len(x)), np.empty(len(x)), starts, columns, rows, side)
    slots = _slots(cell, starts.copy())
    grid.x[slots], grid.y[slots] = x, y
    return grid, slots


@compiled
def _slots(cell: Array, free: Array) -> Array:
    slots = np.empty_like(cell)
    for point in range(len(cell)):
        slots[point] = free[cell[point]]
        free[cell[point]] += 1
    return slots


@inline
def add_neighbours(
    grid: PointGrid, rings: Rings, x: float, y: float, first_slot: int, step: int, counts: Array
) -> None:
    """Add `step` to the ring of each point, from `first_slot` on, that is within reach of (x, y)."""
    _add_near(grid, rings, x, y, first_slot, step, counts, 0)
    if rings.period:
        for across in range(-1, 2):
            for up in range(-1, 2):
                if across or up:
                    image_x, image_y = x + across * rings.period, y + up * rings.period
                    _add_near(grid, rings, image_x, image_y, first_slot, step, counts, len(rings.outer))


@inline
def _add_near(
    grid: PointGrid, rings: Rings, x: float, y: float, first_slot: int, step: int, counts: Array, offset: int
) -> None:
    xs, ys, starts, columns, rows, side = grid
    outer, lookup, steps_per_unit, _ = rings
    most = outer[-1]
    reach = math.sqrt(most)
    for row in range(max(int((y - reach) / side), 0), min(int((y + reach) / side) + 1, rows)):
        gap = max(row * side - y, y - (row + 1) * side, 0.0)
        half = math.sqrt(max(most - gap * gap, 0.0))
        begin = starts[row * columns + min(max(int((x - half) / side), 0), columns)]
        end = starts[row * columns + min(max(int((x + half) / side) + 1, 0), columns)]
        for slot in range(np.uint64(max(begin, first_slot)), np.uint64(end)):
            squared = (xs[slot] - x) ** 2 + (ys[slot] - y) ** 2
            if squared < most:
                ring = np.uint64(lookup[np.uint64(np.int64(squared * steps_per_unit))])
                while squared >= outer[ring]:
                    ring += np.uint64(1)
                counts[ring + np.uint64(offset)] += step


@compiled
def count_pairs(grid: PointGrid, rings: Rings, begin: int, end: int) -> Array:
    """The pairs in each ring whose earlier point has a slot from `begin` to before `end`."""
    counts = np.zeros(len(rings.outer) * (2 if rings.period else 1), np.int64)
    for slot in range(begin, end):
        add_neighbours(grid, rings, grid.x[slot], grid.y[slot], slot + 1, 1, counts)
    return counts
