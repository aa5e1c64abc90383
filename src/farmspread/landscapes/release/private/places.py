"""Where the farms of a private release lie, from noisy counts."""

import math

import numpy as np

from farmspread.landscapes.census.allot import allot
from farmspread.landscapes.release.cells import FINEST_KM
from farmspread.landscapes.release.private.budget import Budget
from farmspread.model.farms import Floats, Integers
from farmspread.model.release import BOUNDS, Release, box_holding

# The mean count that a cell should have, in scales of its noise.
_COARSE_SIGNAL, _FINE_SIGNAL = 8, 3.5
_MOST_COARSE_CELLS = 40_000
_DISTRICT_CELLS = (64, 16, 4, 1)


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


def recounted(places: Floats, total: float, earlier: Release, budget: Budget) -> tuple[Floats, Integers]:
    """The earlier cells, with counts that add up to the noisy `total`. A farm in none counts for the nearest centre.

    The noise in one cell is as large as its count, and would pass for clustering. So a count moves from the earlier
    one only by the share of the changes' variance that noise does not explain: in large districts first.
    """
    from scipy.spatial import cKDTree

    boxes, old = earlier.cells[BOUNDS].to_numpy(np.float64), earlier.cells["farms"].to_numpy()
    tree, cell = cKDTree((boxes[:, :2] + boxes[:, 2:]) / 2), box_holding(boxes, *places.T)
    cell[cell < 0] = tree.query(places[cell < 0])[1]
    noisy = budget.measure("fine cells", np.bincount(cell, minlength=len(boxes)))
    nearest = tree.query(tree.data, min(_DISTRICT_CELLS[0], len(boxes)))[1].reshape(len(boxes), -1)
    counts, noise = old * total / old.sum(), 2 * budget.scale("fine cells") ** 2
    for cells in (nearest[:, :size] for size in _DISTRICT_CELLS):
        change = (noisy - counts)[cells].mean(axis=1)
        counts = counts + change * (1 - noise / max(cells.shape[1] * np.mean(change**2), noise))
    # A cell shows fewer farms than the threshold only if its whole district has thinned out.
    least = np.where(counts[nearest].mean(axis=1) < earlier.min_farms, 1, earlier.min_farms)
    least = least if least.sum() <= total else np.ones(len(boxes))
    return boxes, (least + adding_up(counts - least, max(total - least.sum(), 0))).astype(np.int64)
