"""Metropolis moves towards a wanted number of pairs in each ring."""

import numpy as np

from farmspread.engine.compile import Array, compiled
from farmspread.engine.pairs.counting import PointGrid, Rings, add_neighbours


@compiled
def try_moves(
    grid: PointGrid, rings: Rings, old: Array, new: Array, allowances: Array, excess: Array, weights: Array
) -> Array:
    """Offer each point in a slot of `old` the slot in `new`, and return which moves were made.

    The energy is the weighted sum of the squares of `excess`, the pairs over those wanted, which is kept up to date.
    A move is made unless it raises the energy by more than its allowance.
    """
    made = np.zeros(len(old), np.bool_)
    change = np.zeros(len(excess), np.int64)
    new_x = grid.x[new]
    for slot in new:
        grid.x[slot] = np.inf
    for move in range(len(old)):
        old_x = grid.x[old[move]]
        grid.x[old[move]] = np.inf
        change[:] = 0
        add_neighbours(grid, rings, old_x, grid.y[old[move]], 0, -1, change)
        add_neighbours(grid, rings, new_x[move], grid.y[new[move]], 0, 1, change)
        rise = 0.0
        for ring in range(len(excess)):
            rise += weights[ring] * change[ring] * (2 * excess[ring] + change[ring])
        if rise <= allowances[move]:
            made[move] = True
            grid.x[new[move]] = new_x[move]
            for ring in range(len(excess)):
                excess[ring] += change[ring]
        else:
            grid.x[old[move]] = old_x
    return made
