"""Weighted counts of pairs of farms by distance, and Metropolis moves that bring them to a target.

Farms are sorted by cell. A count is kept for each group of cells, ring of distance and kind of weight: the sum, over
the group's farms and their neighbours in the ring, of the product of the two farms' weights.
"""

import math
from typing import NamedTuple

import numpy as np

from farmspread.engine.compile import Array, compiled, inline
from farmspread.engine.streams import Stream, branch, uniform

_SWAP_SHARE = 0.35
_JOIN_SHARE = 0.15


class Plan(NamedTuple):
    """Cell c holds the farms from `first[c]` to `first[c + 1]`, and is in reach of `near[near_first[c]:...]`."""

    boxes: Array
    first: Array
    group: Array
    near_first: Array
    near: Array
    ring_of_step: Array  # the ring of each distance, in whole steps
    step_km: float


@inline
def _add_neighbours(plan: Plan, places: Array, weights: Array, farm: int, cell: int, sign: float, sums: Array) -> None:
    """Add the weights of a farm's neighbours to `sums`, by their group and ring."""
    boxes, first, near, ring_of_step = plan.boxes, plan.first, plan.near, plan.ring_of_step
    x, y, per_km = places[farm, 0], places[farm, 1], 1 / plan.step_km
    reach = ((len(ring_of_step) - 1) * plan.step_km) ** 2
    for entry in range(plan.near_first[cell], plan.near_first[cell + 1]):
        other = near[entry]
        gap_x = max(boxes[other, 0] - x, x - boxes[other, 2], 0.0)
        gap_y = max(boxes[other, 1] - y, y - boxes[other, 3], 0.0)
        if gap_x * gap_x + gap_y * gap_y >= reach:
            continue
        group = plan.group[other]
        for neighbour in range(first[other], first[other + 1]):
            squared = (places[neighbour, 0] - x) ** 2 + (places[neighbour, 1] - y) ** 2
            if squared < reach and neighbour != farm:
                ring = ring_of_step[int(math.sqrt(squared) * per_km)]
                for kind in range(weights.shape[1]):
                    sums[group, ring, kind] += sign * weights[neighbour, kind]


@inline
def _credit(sums: Array, own: int, factors: Array, change: Array) -> None:
    """A pair counts for the groups of both its farms. This empties `sums`."""
    for group in range(sums.shape[0]):
        for ring in range(sums.shape[1]):
            for kind in range(sums.shape[2]):
                amount = sums[group, ring, kind] * factors[kind]
                change[group, ring, kind] += amount
                change[own, ring, kind] += amount
                sums[group, ring, kind] = 0.0


@compiled
def count_pairs(plan: Plan, places: Array, weights: Array, counts: Array) -> None:
    """Fill `counts`."""
    sums = np.zeros_like(counts)
    for cell in range(len(plan.boxes)):
        own = plan.group[cell]
        for farm in range(plan.first[cell], plan.first[cell + 1]):
            _add_neighbours(plan, places, weights, farm, cell, 1.0, sums)
            for ring in range(sums.shape[1]):
                for kind in range(sums.shape[2]):
                    amount = 0.0
                    for group in range(sums.shape[0]):
                        amount += sums[group, ring, kind] * weights[farm, kind]
                        sums[group, ring, kind] = 0.0
                    counts[own, ring, kind] += amount


@inline
def _accept(excess: Array, stiffness: Array, change: Array, luck: float) -> bool:
    """Apply `change` to `excess` if Metropolis's rule allows. This empties `change`."""
    rise = 0.0
    for k in range(len(excess)):
        rise += stiffness[k] * change[k] * (excess[k] + change[k] / 2)
    accepted = rise <= 0 or luck < math.exp(-rise)
    for k in range(len(excess)):
        excess[k] += change[k] * accepted
        change[k] = 0.0
    return accepted


@inline
def _propose(plan: Plan, places: Array, cell: int, join: bool, draws: Stream) -> tuple[float, float]:
    """Anywhere in the cell, or beside another of its farms: chance alone would seldom make very close pairs."""
    left, bottom, right, top = plan.boxes[cell, 0], plan.boxes[cell, 1], plan.boxes[cell, 2], plan.boxes[cell, 3]
    if join:
        mate = plan.first[cell] + int(uniform(draws, 4) * (plan.first[cell + 1] - plan.first[cell]))
        span = plan.step_km * 2 ** (3 * uniform(draws, 5) - 1)
        left, right = max(left, places[mate, 0] - span), min(right, places[mate, 0] + span)
        bottom, top = max(bottom, places[mate, 1] - span), min(top, places[mate, 1] + span)
    return left + uniform(draws, 2) * (right - left), bottom + uniform(draws, 3) * (top - bottom)


@inline
def _swap(values: Array, one: int, other: int) -> None:
    for column in range(values.shape[1]):
        values[one, column], values[other, column] = values[other, column], values[one, column]


@compiled
def sweep(
    plan: Plan,
    cell_of: Array,
    partners: Array,
    places: Array,
    weights: Array,
    heads: Array,
    excess: Array,
    stiffness: Array,
    stream: Stream,
) -> None:
    """As many times as there are farms, offer one a new place in its cell or the herds of one of its `partners`.

    `excess` is the counts less their targets, and is kept up. The energy is half of `stiffness` times its square.
    """
    sums, change, factors = np.zeros_like(excess), np.zeros_like(excess), np.zeros(weights.shape[1])
    flat_excess, flat_stiffness, flat_change = excess.ravel(), stiffness.ravel(), change.ravel()
    farms = len(places)
    for turn in range(farms):
        draws = branch(stream, turn)
        farm = int(uniform(draws, 6) * farms)
        cell, choice = cell_of[farm], uniform(draws, 0)
        own = plan.group[cell]
        if choice < _SWAP_SHARE and weights.shape[1] > 1:
            other = partners[farm, 0] + int(uniform(draws, 2) * (partners[farm, 1] - partners[farm, 0]))
            for kind in range(len(factors)):
                factors[kind] = weights[other, kind] - weights[farm, kind]
            # One farm's weights change and then the other's, so that their own pair is counted rightly.
            for changed, sign in ((farm, 1.0), (other, -1.0)):
                _add_neighbours(plan, places, weights, changed, cell_of[changed], sign, sums)
                _credit(sums, plan.group[cell_of[changed]], factors, change)
                for kind in range(len(factors)):
                    weights[changed, kind] += sign * factors[kind]
            if _accept(flat_excess, flat_stiffness, flat_change, uniform(draws, 1)):
                _swap(heads, farm, other)
            else:
                _swap(weights, farm, other)
            continue
        x, y = places[farm, 0], places[farm, 1]
        _add_neighbours(plan, places, weights, farm, cell, -1.0, sums)
        join = choice > 1 - _JOIN_SHARE and excess[own, 0, 0] < 0 < stiffness[own, 0, 0]
        places[farm, 0], places[farm, 1] = _propose(plan, places, cell, join, draws)
        _add_neighbours(plan, places, weights, farm, cell, 1.0, sums)
        for kind in range(len(factors)):
            factors[kind] = weights[farm, kind]
        _credit(sums, own, factors, change)
        if not _accept(flat_excess, flat_stiffness, flat_change, uniform(draws, 1)):
            places[farm, 0], places[farm, 1] = x, y
