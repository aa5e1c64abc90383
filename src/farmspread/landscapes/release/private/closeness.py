"""How closely the farms of a private release stand together, measured at every scale for the price of one.

The plane is cut into squares, each of which holds four of the next smaller size. A size's *surplus* is the number of
farms beyond the first few in each square. A farm that is added joins the surplus at one size and all larger ones. So
it changes just one of the rises from size to size, and by 1, however many neighbours it has.
"""

import numpy as np

from farmspread.landscapes.release.curve import STEP_KM
from farmspread.landscapes.release.private.budget import Budget
from farmspread.model.farms import Floats, Integers

FEW = (1, 4, 16)
_SHARES = (0.45, 0.33, 0.22)
_GRIDS = 12  # laid at random, so that no line matters
_ROUNDS, _OFFERS, _DAMPING = 400, 0.25, 0.6
_SLACK = 0.35  # scales of noise, within which a rise is left as the cells make it
_CLEAR = 2  # scales of noise, beyond which a surplus vouches for larger clumps
_STANDS_OUT = (0, 1, 3)  # scales of noise, by `FEW`. The larger the clump, the more harm a false one does
_LEAST_LEEWAY = 3  # farms
_LEAST_GAIN = 0.3  # of the best offer's, for an offer to be taken
_RENEWED = 0.15  # the weight of each round's grid in the running misfit
_SPREAD_BITS = (
    (16, 0x0000FFFF0000FFFF),
    (8, 0x00FF00FF00FF00FF),
    (4, 0x0F0F0F0F0F0F0F0F),
    (2, 0x3333333333333333),
    (1, 0x5555555555555555),
)


def _codes(places: Floats, origin: Floats) -> Integers:
    """Morton's order of the smallest squares, in which each larger square is one run."""
    whole = ((places - origin) / STEP_KM).astype(np.int64)
    for shift, mask in _SPREAD_BITS:
        whole = (whole | whole << shift) & mask
    return whole[:, 0] << 1 | whole[:, 1]


def _origin(extent: Floats, sizes: int, random: np.random.Generator) -> Floats:
    return extent[:2] - random.random(2) * STEP_KM * 2 ** (sizes - 1)


def surpluses(ordered: Integers, sizes: int) -> Integers:
    """By `FEW` and size, from sorted codes."""
    apart = [ordered[few:] ^ ordered[: max(len(ordered) - few, 0)] for few in FEW]
    return np.array([[np.count_nonzero(one < 4**size) for size in range(sizes)] for one in apart])


def _rises(places: Floats, extent: Floats, sizes: int, random: np.random.Generator) -> Integers:
    """Of the surpluses from size to size, summed over the grids."""
    grids = [surpluses(np.sort(_codes(places, _origin(extent, sizes, random))), sizes) for _ in range(_GRIDS)]
    return np.diff(np.sum(grids, axis=0), prepend=0)


def noisy_rises(places: Floats, extent: Floats, sizes: int, budget: Budget, random: np.random.Generator) -> Floats:
    rises = zip(_rises(places, extent, sizes, random), _SHARES, strict=True)
    return np.array([budget.measure("clustering", one, _GRIDS, share) for one, share in rises]) / _GRIDS


def _credible(noisy: Floats, usual: Floats, noise: Floats) -> Floats:
    """Where the `usual` rises have hardly any clumps, noise can only add some.

    So they are believed only if they stand out, and as far as the surplus of smaller clumps bears them out.
    """
    rises = noisy.copy()
    for few in range(1, len(FEW)):
        rare, extra = np.cumsum(usual[few]) < noise[few], noisy[few] - usual[few]
        borne_out = np.cumsum(rises[few - 1] - usual[few - 1]) - _CLEAR * noise[few - 1]
        extra = np.minimum(np.cumsum(extra * (extra > _STANDS_OUT[few] * noise[few])), borne_out.clip(0))
        rises[few, rare] = (usual[few] + np.diff(extra, prepend=0))[rare]
    return rises


def settle(
    places: Floats, room: Floats, reach_km: Floats, wanted: Floats, budget: Budget, random: np.random.Generator
) -> Floats:
    """Move invented farms, each within its box of `room`, until their rises agree with the noisy ones.

    Each round offers some a place nearby or beside a neighbour. Only as many move as it takes.
    """
    places, sizes, few = places.copy(), wanted.shape[1], np.array(FEW)[:, None]
    extent = np.r_[room[:, :2].min(axis=0), room[:, 2:].max(axis=0)]
    noise = np.array([budget.scale("clustering", share) for share in _SHARES])[:, None]
    wanted = _credible(wanted, _rises(places, extent, sizes, random) / _GRIDS, noise)
    # A surplus near 0 is held there, or the moves would meet the others by building one great clump.
    noise = np.minimum(noise, np.cumsum(wanted, axis=1).clip(0) + _LEAST_LEEWAY)
    recent = None
    for _ in range(_ROUNDS):
        origin = _origin(extent, sizes, random)
        codes = _codes(places, origin)
        order = np.argsort(codes)
        ordered = codes[order]
        excess = (np.diff(surpluses(ordered, sizes), prepend=0) - wanted) / noise
        recent = excess if recent is None else recent + (excess - recent) * _RENEWED
        gap = np.sign(recent) * np.maximum(np.abs(recent) - _SLACK, 0)
        ranks = random.permutation(len(places))[: max(min(int(_OFFERS * len(places)), 20_000), 1)]
        farms = order[ranks]
        offered = _offers(places, order, ranks, reach_km, random)
        possible = ((room[farms, :2] <= offered) & (offered < room[farms, 2:])).all(axis=1)
        farms, offered = farms[possible], offered[possible]
        old, new = codes[farms], _codes(offered, origin)
        change = np.empty((len(FEW), sizes, len(farms)))
        for size in range(sizes):
            left, met = (_in_square(ordered, one, size) for one in (old, new))
            change[:, size] = ((met >= few).astype(float) - (left > few)) * ((old ^ new) >= 4**size)
        change = (np.diff(change, axis=1, prepend=0) / noise[:, :, None]).reshape(gap.size, -1)
        gain = -(gap.ravel() @ change) / np.maximum(np.linalg.norm(change, axis=0), 1e-12)
        useful = np.flatnonzero(gain > _LEAST_GAIN * gain.max(initial=0))
        misfit = ((_DAMPING * gap.reshape(-1, 1) + np.cumsum(change[:, useful], axis=1)) ** 2).sum(axis=0)
        moving = useful[: np.r_[((_DAMPING * gap) ** 2).sum(), misfit].argmin()]
        places[farms[moving]] = offered[moving]
        recent += change[:, moving].sum(axis=1).reshape(gap.shape)
    return places


def _in_square(ordered: Integers, codes: Integers, size: int) -> Integers:
    first = codes >> 2 * size << 2 * size
    return np.searchsorted(ordered, first + 4**size) - np.searchsorted(ordered, first)


def _offers(places: Floats, order: Integers, ranks: Integers, reach_km: Floats, random: np.random.Generator) -> Floats:
    """Half are a jump of any length up to the farm's reach, and half are such a jump from a neighbour in reach."""
    own, reach = places[order[ranks]], reach_km[order[ranks]]
    mate = places[order[(ranks + random.integers(-6, 7, len(ranks))).clip(0, len(order) - 1)]]
    joins = (random.random(len(ranks)) < 0.5) & (np.hypot(*(mate - own).T) < 2 * reach)
    length = STEP_KM / 2 * (2 * reach / STEP_KM) ** random.random(len(ranks))
    return np.where(joins[:, None], mate, own) + random.normal(size=own.shape) * length[:, None] / 2
