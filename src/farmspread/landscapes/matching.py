"""Placing farms so that their density curve follows a given one, each on its own ground."""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
import shapely
from numpy.typing import NDArray

from farmspread.landscapes.density import DensityCurve, overlap, pair_counts
from farmspread.model.farms import Floats, Integers
from farmspread.model.messages import warn

_NOTABLE_MISS, _FEW_PAIRS = 0.1, 20
_ROUNDS_PER_SWEEP = 4
_PATIENCE = 5  # sweeps in which the misfit must fall by a tenth


class Ground(Protocol):
    """Where each farm may stand. `farms` are their numbers, from 0."""

    def __len__(self) -> int: ...

    def draw(self, farms: Integers, random: np.random.Generator) -> tuple[Floats, Floats]:
        """A random place for each farm, in km."""

    def allows(self, farms: Integers, x_km: Floats, y_km: Floats) -> NDArray[np.bool_]:
        """Whether each farm may stand at its given place."""


@dataclass(frozen=True, eq=False)
class Boxes:
    """A rectangle in km for each farm."""

    x_min: Floats
    y_min: Floats
    x_max: Floats
    y_max: Floats

    def __len__(self) -> int:
        return len(self.x_min)

    def draw(self, farms: Integers, random: np.random.Generator) -> tuple[Floats, Floats]:
        x_km = random.uniform(self.x_min[farms], self.x_max[farms])
        return x_km, random.uniform(self.y_min[farms], self.y_max[farms])

    def allows(self, farms: Integers, x_km: Floats, y_km: Floats) -> NDArray[np.bool_]:
        across = (self.x_min[farms] <= x_km) & (x_km < self.x_max[farms])
        return across & (self.y_min[farms] <= y_km) & (y_km < self.y_max[farms])


class Matched(NamedTuple):
    """`errors` are each ring's density over the target's, less 1."""

    x_km: Floats
    y_km: Floats
    errors: Floats


def place_on(ground: Ground, target: DensityCurve | None, random: np.random.Generator) -> tuple[Floats, Floats]:
    """Uniformly, or to a curve if there is one."""
    if target is None:
        return ground.draw(np.arange(len(ground)), random)
    x_km, y_km, errors = match_density(ground, target, random)
    if miss := worst_miss(errors, target, len(ground)):
        warn(f"On this land the farms cannot be made to follow the curve: {miss}.")
    return x_km, y_km


def worst_miss(errors: Floats, target: DensityCurve, farms: int) -> str:
    """In words, if it is notable."""
    misses = np.abs(errors) * (target.pairs(farms) >= _FEW_PAIRS)
    ring = misses.argmax()
    return f"the density at {target.middles_km[ring]:.3g} km is off by {errors[ring]:+.0%}" * bool(
        misses[ring] > _NOTABLE_MISS
    )


def match_density(
    ground: Ground,
    target: DensityCurve,
    random: np.random.Generator,
    tolerance: float = 0.02,
    most_sweeps: int = 60,
    period_km: float = 0.0,
) -> Matched:
    """Scatter the farms, then move them until every ring is within `tolerance` or no more is gained.

    `target` has no edge correction, and a ring whose density is NaN is left free. If the ground is a square of side
    `period_km`, the target is instead that of a landscape without edges. The square's opposite edges are then joined,
    and the pairs that meet across them must come right too, or farms would gain neighbours by shunning the edges.
    A sweep offers each farm one move, and costs in proportion to the pairs within the curve's last edge.
    """
    from farmspread.engine.pairs.counting import make_grid, make_rings
    from farmspread.engine.pairs.moves import try_moves

    count, rings = len(ground), make_rings(target.edges_km, period_km)
    x_km, y_km = ground.draw(np.arange(count), random)
    wanted = np.nan_to_num(target.pairs(count))
    slack = np.where(np.isnan(target.density), np.inf, np.maximum(tolerance * wanted, 1))
    if period_km:
        inside = overlap(shapely.box(0, 0, period_km, period_km), target.edges_km)
        wanted, slack = np.r_[wanted * inside, wanted * (1 - inside)], np.tile(np.maximum(slack / 2, 1), 2)
    excess = pair_counts(x_km, y_km, target.edges_km, period_km) - wanted
    own = slice(len(target.density))
    weights, misfits = slack**-2.0, list[float]()
    for step in range(most_sweeps * _ROUNDS_PER_SWEEP):
        misfits.append(float(weights @ excess**2))
        earlier = step - _PATIENCE * _ROUNDS_PER_SWEEP
        if (np.abs(excess) <= slack).all() or (earlier >= 0 and misfits[-1] > 0.9 * misfits[earlier]):
            break
        shortfall = np.maximum(-excess / slack, 0)[own]
        farms, new_x, new_y = _offers(ground, x_km, y_km, target.edges_km, shortfall, random)
        grid, slots = make_grid(np.r_[x_km, new_x], np.r_[y_km, new_y], target.edges_km[-1])
        temperature = 0.05 * misfits[-1] / count  # it cools as the curve is approached
        allowances = random.exponential(temperature, len(farms))
        made = try_moves(grid, rings, slots[farms], slots[count:], allowances, excess, weights)
        x_km[farms[made]], y_km[farms[made]] = new_x[made], new_y[made]
    return Matched(x_km, y_km, np.where(np.isnan(target.density), 0, (excess / np.maximum(wanted, 1))[own]))


def _offers(
    ground: Ground, x_km: Floats, y_km: Floats, edges_km: Floats, shortfall: Floats, random: np.random.Generator
) -> tuple[Integers, Floats, Floats]:
    """New places for some farms: anywhere on their ground, or a step away, or beside the farm nearest to either.

    The last kind makes a pair in a ring that is short of them, which chance would seldom do for a narrow ring.
    """
    from scipy.spatial import cKDTree

    farms = random.permutation(len(x_km))[: max(len(x_km) // _ROUNDS_PER_SWEEP, min(len(x_km), 200))]
    new_x, new_y = ground.draw(farms, random)
    anchors, kind = farms.copy(), random.random(len(farms))
    distance = edges_km[-1] * 10 ** random.uniform(-1.7, -0.3, len(farms))
    if shortfall.any():
        beside = kind < 0.35
        others = np.delete(np.arange(len(x_km)), farms[beside])[:: 1 + len(x_km) // 200_000]
        if len(others):
            tree = cKDTree(np.c_[x_km[others], y_km[others]], balanced_tree=False, compact_nodes=False)
            anchors[beside] = others[tree.query(np.c_[new_x[beside], new_y[beside]])[1]]
        ring = random.choice(len(shortfall), beside.sum(), p=shortfall / shortfall.sum())
        distance[beside] = np.sqrt(random.uniform(edges_km[ring] ** 2, edges_km[ring + 1] ** 2))
    angle = random.uniform(0, 2 * np.pi, len(farms))
    near_x, near_y = x_km[anchors] + distance * np.cos(angle), y_km[anchors] + distance * np.sin(angle)
    near = (kind < 0.6) & ground.allows(farms, near_x, near_y)
    return farms, np.where(near, near_x, new_x), np.where(near, near_y, new_y)
