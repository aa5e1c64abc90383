"""The mean kernel between two grid cells, over a uniform point in each.

The difference between the two points has a tent-shaped density, two cells wide on each axis. So the mean at
an offset is a sum over four lattice squares of the kernel times a bilinear weight.
"""

import math
from typing import NamedTuple

import numpy as np

from farmspread.engine.compile import Array, compiled, inline, inner, rare
from farmspread.engine.intrinsics import by_reference
from farmspread.engine.kernel import TABLE, Bounds, Formula, bin_of, highest_between, kernel_at

MOST_OFFSETS = 512  # past this, a cell is so small against the distance that nine points give its mean

_NODES = (0.5 - math.sqrt(0.15), 0.5, 0.5 + math.sqrt(0.15))  # Gauss-Legendre on [0, 1]
_WEIGHTS = (5 / 18, 8 / 18, 5 / 18)
_TENT_NODES = (-math.sqrt(0.4), 0.0, math.sqrt(0.4))  # Gauss rule for the tent on [-1, 1]
_TENT_WEIGHTS = (5 / 24, 14 / 24, 5 / 24)
_MOST_CHANGE = 1.5  # a piece over which the kernel changes by more than this factor is quartered...
_FINEST_SHARE = 1 / 256  # ...until its side is this share of its distance from the origin
_DEPTH = 40


class CellKernel(NamedTuple):
    """`mean[a, b]` is for cells a and b apart on the two axes. `beyond[a, b]` bounds it from there outwards.

    `cell_km` is 0 when the landscape is one of farms.
    """

    cell_km: float
    mean: Array
    beyond: Array


NO_CELLS = CellKernel(0.0, np.zeros((0, 0)), np.zeros((0, 0)))


def tabulate(formula: Formula, bounds: Bounds, cell_km: float, cells_across: int) -> CellKernel:
    size = min(cells_across, MOST_OFFSETS)
    moments = np.zeros((size, size, 2, 2))
    _integrate_squares(formula, bounds, cell_km, moments, np.empty((3 * _DEPTH + 4, 3)))
    # Along each axis, offset a takes the rising half of square a - 1 and the falling half of square a.
    # At a = 0 the former is the mirror image of the latter.
    for axis in (0, 1):
        falling, rising = np.moveaxis(moments[:, :, 0], axis, 0), np.moveaxis(moments[:, :, 1], axis, 0)
        moments = np.moveaxis(falling + np.concatenate([falling[:1], rising[:-1]]), 0, axis)
    mean = np.ascontiguousarray(moments)
    beyond = np.maximum.accumulate(np.maximum.accumulate(mean[::-1, ::-1], axis=0), axis=1)[::-1, ::-1]
    return CellKernel(float(cell_km), mean, np.ascontiguousarray(beyond))


@compiled
def _integrate_squares(formula: Formula, bounds: Bounds, cell_km: float, moments: Array, stack: Array) -> None:
    kernel, limits = by_reference(formula), by_reference(bounds)
    for a in range(len(moments)):
        for b in range(a + 1):
            _integrate_square(kernel, limits, cell_km, a, b, moments, stack)
            for i in range(2):
                for j in range(2):
                    moments[b, a, j, i] = moments[a, b, i, j]


@inner
def _integrate_square(
    formula: Formula, bounds: Bounds, cell_km: float, a: int, b: int, moments: Array, stack: Array
) -> None:
    stack[0, 0], stack[0, 1], stack[0, 2] = 0.0, 0.0, 1.0
    pieces = 1
    while pieces:
        pieces -= 1
        u, v, side = stack[pieces, 0], stack[pieces, 1], stack[pieces, 2]
        near = math.hypot(a + u, b + v) * cell_km
        far = math.hypot(a + u + side, b + v + side) * cell_km
        if side > 2.0**-_DEPTH and _is_rough(formula, bounds, near, far, side * cell_km):
            for quarter in range(4):
                stack[pieces, 0] = u + (quarter & 1) * side / 2
                stack[pieces, 1] = v + (quarter >> 1) * side / 2
                stack[pieces, 2] = side / 2
                pieces += 1
            continue
        for i in range(3):
            for j in range(3):
                s, t = u + side * _NODES[i], v + side * _NODES[j]
                mass = kernel_at(formula, math.hypot(a + s, b + t) * cell_km) * _WEIGHTS[i] * _WEIGHTS[j] * side**2
                moments[a, b, 0, 0] += mass * (1 - s) * (1 - t)
                moments[a, b, 0, 1] += mass * (1 - s) * t
                moments[a, b, 1, 0] += mass * s * (1 - t)
                moments[a, b, 1, 1] += mass * s * t


@inner
def _is_rough(formula: Formula, bounds: Bounds, near_km: float, far_km: float, side_km: float) -> bool:
    if near_km == 0:
        return side_km > 1e-3 * min(formula.scale_km, 1.0)
    highest = highest_between(bounds, near_km**2, far_km**2)
    if side_km < _FINEST_SHARE * near_km or highest <= 1e-14 * formula.height:
        return False
    if side_km > near_km / 4:
        return True
    for k in range(len(formula.knots) if formula.shape == TABLE else 0):
        if near_km < formula.knots[k] * formula.scale_km < far_km:
            return True
    return highest > _MOST_CHANGE * min(bounds.high[0, bin_of(near_km**2)], bounds.high[0, bin_of(far_km**2)])


@inline
def mean_between(formula: Formula, cells: CellKernel, dx_km: float, dy_km: float) -> float:
    """The mean kernel between two cells whose centres are this far apart."""
    a, b = int(abs(dx_km) / cells.cell_km + 0.5), int(abs(dy_km) / cells.cell_km + 0.5)
    if max(a, b) < len(cells.mean):
        return cells.mean[np.uint64(a), np.uint64(b)]
    return _mean_far_off(formula, cells, a, b)


@rare
def _mean_far_off(formula: Formula, cells: CellKernel, a: int, b: int) -> float:
    total = 0.0
    for i in range(3):
        for j in range(3):
            distance = math.hypot(a + _TENT_NODES[i], b + _TENT_NODES[j]) * cells.cell_km
            total += _TENT_WEIGHTS[i] * _TENT_WEIGHTS[j] * kernel_at(formula, distance)
    return total
