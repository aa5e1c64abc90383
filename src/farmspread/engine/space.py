"""The kernel between two farms, and its bounds between two tree nodes, for farms, cells and roads alike."""

import math
from typing import NamedTuple

import numpy as np

from farmspread.engine.cell_kernel import CellKernel, mean_between
from farmspread.engine.compile import Array, Record, inline, inner, signed
from farmspread.engine.kernel import (
    Bounds,
    Formula,
    bin_of,
    highest_between,
    kernel_at,
    kernel_exceeds,
    last_at_most,
)


class Routes(NamedTuple):
    """Distances that replace the straight line, and are never shorter.

    Farm i's are `km[start[i]:start[i + 1]]`, to the rising `targets` there. Other pairs within `radius_km`
    keep the straight line. Past it, the straight line is multiplied by `far_factor`.
    """

    used: bool
    radius_km: float
    far_factor: float
    start: Array
    targets: Array
    km: Array


NO_ROUTES = Routes(False, 0.0, 1.0, np.zeros(0, np.int64), np.zeros(0, np.int32), np.zeros(0, np.float32))


class Space(NamedTuple):
    """Where the farms are, how susceptible they are, and how transmission falls off between them."""

    nodes: Array
    places: Array
    sus_before: Array  # prefix sums: farm j has sus_before[j + 1] - sus_before[j]
    formula: Formula
    bounds: Bounds
    cells: CellKernel
    routes: Routes


@inline
def sus_of(space: Space, first: int, count: int) -> float:
    return space.sus_before[first + count] - space.sus_before[first]


@inline
def _squared_km(space: Space, source: int, target: int) -> float:
    a, b = space.places[source], space.places[target]
    dx, dy = a.x - b.x, a.y - b.y
    squared = (dx * dx + dy * dy) * a.shrink * b.shrink
    return _routed(space.routes, signed(source), signed(target), squared) if space.routes.used else squared


@inner
def _routed(routes: Routes, source: int, target: int, squared: float) -> float:
    first = routes.start[source]
    count = routes.start[source + 1] - first
    if count and squared <= routes.radius_km**2 * (1 + 1e-6):
        k = last_at_most(routes.targets, first, count, target)
        if routes.targets[k] == target:
            return max(squared, float(routes.km[k]) ** 2)
    return squared * routes.far_factor**2 if squared > routes.radius_km**2 else squared


@inline
def _cell_kernel(space: Space, source: int, target: int) -> float:
    a, b = space.places[source], space.places[target]
    return mean_between(space.formula, space.cells, a.x - b.x, a.y - b.y)


@inner
def pair_kernel(space: Space, source: int, target: int) -> float:
    if space.cells.cell_km > 0:
        return _cell_kernel(space, source, target)
    squared = _squared_km(space, source, target)
    return kernel_at(space.formula, math.sqrt(squared)) if squared < np.inf else 0.0


@inline
def pair_kernel_exceeds(space: Space, source: int, target: int, level: float) -> bool:
    if space.cells.cell_km > 0:
        return level < _cell_kernel(space, source, target)
    squared = _squared_km(space, source, target)
    return squared < np.inf and kernel_exceeds(space.formula, space.bounds, squared, level)


@inline
def kernel_range(space: Space, a: Record, b: Record) -> tuple[float, float]:
    """About the least kernel between two nodes, and a value that it never exceeds. Exactness rests on the latter."""
    gap_x, gap_y = max(a.x_min - b.x_max, b.x_min - a.x_max, 0.0), max(a.y_min - b.y_max, b.y_min - a.y_max, 0.0)
    span_x, span_y = max(a.x_max - b.x_min, b.x_max - a.x_min), max(a.y_max - b.y_min, b.y_max - a.y_min)
    if space.cells.cell_km > 0:
        return _cell_range(space, gap_x, gap_y, span_x, span_y)
    near = (gap_x * gap_x + gap_y * gap_y) * a.shrink_min * b.shrink_min
    far = (span_x * span_x + span_y * span_y) * a.shrink_max * b.shrink_max
    least = min(space.bounds.low[bin_of(near)], space.bounds.low[bin_of(far)])
    return least, highest_between(space.bounds, near, np.inf if space.routes.used else far)


@inner
def _cell_range(space: Space, gap_x: float, gap_y: float, span_x: float, span_y: float) -> tuple[float, float]:
    cells, side = space.cells, space.cells.cell_km
    near = max(gap_x - side, 0.0) ** 2 + max(gap_y - side, 0.0) ** 2
    highest = highest_between(space.bounds, near, (span_x + side) ** 2 + (span_y + side) ** 2)
    if max(span_x, span_y) / side + 0.5 >= len(cells.mean):
        return space.bounds.low[bin_of((span_x + side) ** 2 + (span_y + side) ** 2)], highest
    a, b = int(gap_x / side + 0.5), int(gap_y / side + 0.5)
    c, d = int(span_x / side + 0.5), int(span_y / side + 0.5)
    if a == c and b == d:
        return cells.mean[a, b], cells.mean[a, b]
    return min(cells.mean[a, b], cells.mean[c, d]), min(highest, cells.beyond[a, b])
