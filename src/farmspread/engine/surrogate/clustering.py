"""Weighted counts of pairs of farms by distance, and Metropolis moves that bring them to a target.

Farms are sorted by cell. A count is kept for each group of cells, ring of distance and kind of weight: the sum, over
the group's farms and their neighbours in the ring, of the product of the two farms' weights.
"""

import math
from typing import NamedTuple

import numpy as np

from farmspread.engine.compile import Array, compiled, inline, inner, unsigned
from farmspread.engine.streams import Stream, branch, uniform

_SWAP_SHARE = 0.35
_JOIN_SHARE = 0.15


class Plan(NamedTuple):
    """Cell c holds the farms from `first[c]` to `first[c + 1]`.

    Those in its reach lie in the ranges `near[near_first[c]:near_first[c + 1]]`.
    """

    boxes: Array
    first: Array
    group: Array
    group_of_farm: Array
    near_first: Array
    near: Array
    # By the whole part of the squared distance in steps, as roots are slow. The last ring is all out of reach.
    ring_of_square: Array
    step_km: float


@inner
def _add_neighbours(plan: Plan, places: Array, weights: Array, farm: int, cell: int, sign: float, sums: Array) -> None:
    """Add the weights of a farm's neighbours to `sums`, by their group and ring. No branch depends on a distance."""
    x, y, per_km2, last = places[farm, 0], places[farm, 1], plan.step_km**-2.0, len(plan.ring_of_square) - 1.0
    group_of, ring_of_square, kinds = plan.group_of_farm, plan.ring_of_square, weights.shape[1]
    for entry in range(plan.near_first[cell], plan.near_first[cell + 1]):
        for other in range(plan.near[entry, 0], plan.near[entry, 1]):
            dx, dy = places[other, 0] - x, places[other, 1] - y
            ring = ring_of_square[unsigned(min((dx * dx + dy * dy) * per_km2, last))]
            sums[group_of[other], ring, 0] += sign  # the first weight is 1
            for kind in range(1, kinds):
                sums[group_of[other], ring, kind] += sign * weights[other, kind]
    for kind in range(kinds):
        sums[group_of[farm], ring_of_square[0], kind] -= sign * weights[farm, kind]


@inline
def _credit(sums: Array, own: int, factors: Array, change: Array) -> None:
    """A pair counts for the groups of both its farms. This empties `sums`, but for what is out of reach."""
    for kind in range(change.shape[2]):
        for ring in range(change.shape[1]):
            total = 0.0
            for group in range(change.shape[0]):
                amount = sums[group, ring, kind] * factors[kind]
                change[group, ring, kind] += amount
                total += amount
                sums[group, ring, kind] = 0.0
            change[own, ring, kind] += total


def sums_for(counts: Array) -> Array:
    return np.zeros((counts.shape[0], counts.shape[1] + 1, counts.shape[2]))


def scratch_for(excess: Array) -> tuple[Array, Array, Array]:
    return sums_for(excess), np.zeros_like(excess), np.zeros(excess.shape[2])


@compiled
def count_pairs(plan: Plan, places: Array, weights: Array, counts: Array, sums: Array) -> None:
    """Fill `counts`."""
    for cell in range(len(plan.boxes)):
        own = plan.group[cell]
        for farm in range(plan.first[cell], plan.first[cell + 1]):
            _add_neighbours(plan, places, weights, farm, cell, 1.0, sums)
            for ring in range(counts.shape[1]):
                for kind in range(sums.shape[2]):
                    amount = 0.0
                    for group in range(sums.shape[0]):
                        amount += sums[group, ring, kind] * weights[farm, kind]
                        sums[group, ring, kind] = 0.0
                    counts[own, ring, kind] += amount


@inline
def _accept(excesses: Array, stiffnesses: Array, changes: Array, luck: float) -> bool:
    """Apply `changes` to `excesses` if Metropolis's rule allows. This empties `changes`."""
    excess, stiffness, change = excesses.flat, stiffnesses.flat, changes.flat
    rise = 0.0
    for k in range(changes.size):
        rise += stiffness[k] * change[k] * (excess[k] + change[k] / 2)
    accepted = rise <= 0 or luck < math.exp(-rise)
    for k in range(changes.size):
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
    scratch: tuple[Array, Array, Array],
    stream: Stream,
) -> None:
    """As many times as there are farms, offer one a new place in its cell or the herds of one of its `partners`.

    `excess` is the counts less their targets, and is kept up. The energy is half of `stiffness` times its square.
    """
    sums, change, factors = scratch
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
            if _accept(excess, stiffness, change, uniform(draws, 1)):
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
        if not _accept(excess, stiffness, change, uniform(draws, 1)):
            places[farm, 0], places[farm, 1] = x, y
