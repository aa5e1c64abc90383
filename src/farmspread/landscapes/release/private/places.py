"""Where the farms of a private release lie, from noisy counts."""

import math

import numpy as np

from farmspread.landscapes.census.allot import allot
from farmspread.landscapes.release.cells import FINEST_KM
from farmspread.landscapes.release.private.budget import Budget
from farmspread.model.farms import Floats, Integers
from farmspread.model.release import box_holding

# The mean count that a cell should have, in scales of its noise.
_COARSE_SIGNAL, _FINE_SIGNAL = 8, 3.5
_MOST_COARSE_CELLS = 40_000


def adding_up(noisy: Floats, total: float) -> Floats:
    """The nearest whole numbers from 0 with this total. Taking the same off each is what empties the empty cells."""
    falling = np.sort(noisy)[::-1]
    excess = ((np.cumsum(falling) - total) / np.arange(1, len(noisy) + 1)).max()
    none = np.zeros(len(noisy))
    return allot(np.array([total]), none.astype(int), none, none + np.inf, np.maximum(noisy - excess, 0))


def noisy_grid(places: Floats, extent: Floats, total: float, budget: Budget, min_farms: int) -> tuple[Floats, Integers]:
    """An adaptive grid (Qardaji, Yang and Li 2013): each coarse cell is halved as often as its noisy count bears."""
    coarse_epsilon, fine_epsilon = budget.parts["coarse cells"], budget.parts["fine cells"]
    wanted, sides = np.clip(total * coarse_epsilon / _COARSE_SIGNAL, 4, _MOST_COARSE_CELLS), extent[2:] - extent[:2]
    side = max(2.0 ** round(math.log2(max(math.sqrt(sides.prod() / wanted), sides.max() / wanted))), FINEST_KM)
    corner = np.floor(extent[:2] / side)
    shape = (np.ceil(extent[2:] / side) - corner).astype(int)
    within = places / side - corner
    coarse = within[:, 0].astype(int) * shape[1] + within[:, 1].astype(int)
    noisy = budget.measure("coarse cells", np.bincount(coarse, minlength=shape.prod()))

    bearable = np.maximum(noisy * min(fine_epsilon / _FINE_SIGNAL, 1 / min_farms), 1)
    halvings = np.minimum(np.rint(np.log2(bearable)), 2 * math.log2(side / FINEST_KM)).astype(int)
    across, up = 2 ** ((halvings + 1) // 2), 2 ** (halvings // 2)
    first = np.cumsum(across * up) - across * up
    parent = np.repeat(np.arange(len(noisy)), across * up)
    column, row = ((within[:, axis] % 1 * parts[coarse]).astype(int) for axis, parts in enumerate((across, up)))
    fine = budget.measure("fine cells", np.bincount(first[coarse] + column * up[coarse] + row, minlength=len(parent)))

    trust = fine_epsilon**2 / (across * up)  # each level is weighted by the inverse of its variance
    both = (coarse_epsilon**2 * noisy + trust * np.bincount(parent, fine)) / (coarse_epsilon**2 + trust)
    trust_in_sum = 1 / (1 / (coarse_epsilon**2 + trust)).sum()
    total = np.average([total, both.sum()], weights=[budget.parts["total"] ** 2, trust_in_sum])
    totals = adding_up(both, max(round(total), min_farms))

    steps = side / np.column_stack([across, up])[parent]
    low = (corner + np.column_stack(np.divmod(parent, shape[1]))) * side
    low += np.column_stack(np.divmod(np.arange(len(parent)) - first[parent], up[parent])) * steps
    inside = ((low < extent[2:]) & (low + steps > extent[:2])).all(axis=1)
    parts = np.split(fine[inside], np.flatnonzero(np.diff(parent[inside])) + 1)
    counts = np.concatenate([adding_up(own, one) for own, one in zip(parts, totals, strict=True)])
    return np.c_[low, low + steps][inside], counts.astype(np.int64)


def noisy_counts(places: Floats, boxes: Floats, budget: Budget) -> Floats:
    """In the cells of an earlier edition. A farm in none counts for the one with the nearest centre."""
    from scipy.spatial import cKDTree

    cell = box_holding(boxes, *places.T)
    cell[cell < 0] = cKDTree((boxes[:, :2] + boxes[:, 2:]) / 2).query(places[cell < 0])[1]
    return budget.measure("fine cells", np.bincount(cell, minlength=len(boxes)))
