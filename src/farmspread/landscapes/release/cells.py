"""Adaptive cells: boxes halved again and again along fixed lines, while each part keeps enough farms.

The lines are the multiples of a power of two km, so each is the midpoint between two coarser ones. The farms decide
whether a line is used, but never where it lies.
"""

import math
from collections.abc import Iterator

import numpy as np

from farmspread.landscapes.release.holders import Holders
from farmspread.model.farms import Floats, Integers
from farmspread.model.release import box_areas

FINEST_KM = 0.5  # however close farms stand, no cell is narrower
_TRIMMED_SHARE = 0.25  # the most of its box that a cell of few farms may keep, if it is to shrink at all
_FINENESS = 1.5  # the power of a box's farms, in thresholds, that gives how many lines it may choose from
_NEIGHBOURS = 8  # with which a cell may be merged


def divide(places: Floats, min_farms: int, holders: Holders | None = None) -> Floats:
    """The bounds of cells that each have `min_farms` holders, and together hold all the farms."""
    return _divided(_root(places), places, np.arange(len(places)), min_farms, holders)


def divide_around(holders: Holders, min_farms: int, rows: Integers, taken: Floats) -> Floats:
    """As `divide`, but no cell overlaps one of the boxes `taken`, and so some farms may be in none."""
    found, waiting = [np.empty((0, 4))], [(_root(holders.places[rows]), rows)]
    while waiting:
        box, farms = waiting.pop()
        if holders.count(farms) < min_farms:
            continue
        box = without_empty_halves(box, holders.places[farms])
        axis = int((box[2:] - box[:2]).argmax())
        if not overlapping(box, taken).any():
            found.append(_divided(box, holders.places, farms, min_farms, holders))
        elif (line := _midpoint(box[axis], box[axis + 2])) is not None:
            waiting += _either_side(box, holders.places, farms, axis, line)
    return np.concatenate(found)


def overlapping(box: Floats, boxes: Floats) -> np.ndarray:
    return np.asarray(((boxes[:, :2] < box[2:]) & (box[:2] < boxes[:, 2:])).all(axis=1))


def merged(boxes: Floats, chosen: np.ndarray) -> tuple[Floats, Integers]:
    """Each chosen box grows into the smallest rectangle that holds another and cuts none. See `replaced`."""
    import shapely
    from scipy.spatial import cKDTree

    if len(boxes) < 2 or not chosen.any():
        return replaced(boxes, [])
    tree, centres = shapely.STRtree(shapely.box(*boxes.T)), (boxes[:, :2] + boxes[:, 2:]) / 2

    def around(inside: Integers) -> Floats:
        box = np.r_[boxes[inside, :2].min(axis=0), boxes[inside, 2:].max(axis=0)]
        near = tree.query(shapely.box(*box))
        met = near[overlapping(box, boxes[near])]
        return box if len(met) == len(inside) else around(met)

    nearest = cKDTree(centres).query(centres[chosen], min(_NEIGHBOURS + 1, len(boxes)))[1]
    choices = [np.array([around(own[[0, k]]) for k in range(1, len(own))]) for own in nearest]
    return replaced(boxes, [own[box_areas(own).argmin()] for own in choices])


def replaced(boxes: Floats, larger: list[Floats]) -> tuple[Floats, Integers]:
    """The boxes once the `larger` ones have taken the place of those within them, and where each old one has gone.

    Of larger boxes that overlap, only the smallest is used.
    """
    boxes, first, used = boxes.copy(), np.arange(len(boxes)), np.zeros(len(boxes), bool)
    for box in sorted(larger, key=lambda one: box_areas(one[None])[0]):
        if not used[within := np.flatnonzero(overlapping(box, boxes))].any():
            boxes[within], first[within], used[within] = box, within[0], True
    kept, place = np.unique(first, return_inverse=True)
    return boxes[kept], place


def _root(places: Floats) -> Floats:
    least, most = places.min(axis=0), places.max(axis=0)
    side = 2.0 ** math.ceil(math.log2(max((most - least).max(), FINEST_KM)) + 1)
    return np.asarray(np.r_[np.floor(least / side), np.floor(most / side) + 1] * side)


def _divided(root: Floats, places: Floats, rows: Integers, min_farms: int, holders: Holders | None) -> Floats:
    cells, waiting = [], [(root, rows)]
    while waiting:
        box, farms = waiting.pop()
        own = places[farms]
        box = trimmed(box, own, min_farms)
        if (cut := _cut(box, own, min_farms, holders, farms)) is None:
            cells.append(box)
        else:
            waiting += _either_side(box, places, farms, *cut)
    return np.array(cells) + 0.0


def _either_side(box: Floats, places: Floats, rows: Integers, axis: int, line: float) -> list[tuple[Floats, Integers]]:
    lower, upper, below = box.copy(), box.copy(), places[rows, axis] < line
    lower[axis + 2] = upper[axis] = line
    return [(upper, rows[~below]), (lower, rows[below])]


def _steps(side: float, finest_km: float) -> Iterator[float]:
    step = 2.0 ** math.ceil(math.log2(side))
    while step >= finest_km:
        yield step
        step /= 2


def _midpoint(low: float, high: float) -> float | None:
    """The coarsest line in the middle half."""
    margin = (high - low) / 4
    for step in _steps(high - low, FINEST_KM):
        if (line := math.ceil((low + margin) / step) * step) <= high - margin:
            return line
    return None


def trimmed(box: Floats, places: Floats, min_farms: int) -> Floats:
    """A few farms leave half a box empty by chance, and one of them would decide it. They must leave far more."""
    smaller = without_empty_halves(box, places)
    before, after = box_areas(np.array([box, smaller]))
    return smaller if len(places) >= 2 * min_farms or after <= before * _TRIMMED_SHARE else box


def without_empty_halves(box: Floats, places: Floats) -> Floats:
    """Only halves are dropped, and no box is made a sliver: a tighter fit would point at the outermost farms."""
    edges, least, most = box.tolist(), places.min(axis=0), places.max(axis=0)
    while True:
        sides = [edges[2] - edges[0], edges[3] - edges[1]]
        for axis in (0, 1) if sides[0] >= sides[1] else (1, 0):
            line = _midpoint(edges[axis], edges[axis + 2])
            if line is not None and 2 * sides[axis] >= sides[1 - axis] and not least[axis] < line <= most[axis]:
                edges[axis if line <= least[axis] else axis + 2] = line
                break
        else:
            return np.array(edges)


def _cut(
    box: Floats, places: Floats, min_farms: int, holders: Holders | None, rows: Integers
) -> tuple[int, float] | None:
    """The coarsest line that leaves enough farms on both sides.

    That is the midpoint if it serves. Finer lines keep a few outlying farms from holding a whole region in one cell.
    The fewer the farms, the more such a line would say about them, and so the coarser it must be.
    """
    farms, sides = len(places), box[2:] - box[:2]
    if farms < 2 * min_farms:
        return None
    after, up_to = np.full(2, box[2:]), np.full(2, box[:2])
    for axis in (0, 1):
        order, low, high = np.argsort(places[:, axis]), min_farms, min_farms
        if holders is not None:
            low, high = (holders.needed(rows[one], min_farms) for one in (order, order[::-1]))
        if low + high <= farms:
            after[axis], up_to[axis] = places[order[[low - 1, farms - high]], axis]
    for step in _steps(sides.max(), max(FINEST_KM, sides.max() * (min_farms / farms) ** _FINENESS)):
        for axis in (0, 1) if sides[0] >= sides[1] else (1, 0):
            first, last = math.floor(after[axis] / step) + 1, math.floor(up_to[axis] / step)
            if first <= last:
                return axis, min(max(round((box[axis] + sides[axis] / 2) / step), first), last) * step
    return None
