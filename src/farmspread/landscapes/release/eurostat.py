"""Eurostat's rules for gridded farm statistics, as the R package MRG documents them (Skøien and Lampach)."""

import itertools
from collections.abc import Callable

import numpy as np

from farmspread.landscapes.release.cells import overlapping, replaced
from farmspread.landscapes.release.holders import Holders
from farmspread.model import geography
from farmspread.model.arguments import argument
from farmspread.model.farms import Farms, Floats, Integers
from farmspread.model.messages import InputError

RULES = "eurostat"
CRS = "EPSG:3035"
MIN_FARMS = 10
SIDES_KM = (160, 80, 40, 20, 10, 5, 1)
_MOST_SUPPRESSED = 0.05  # of a square's farms, which may be left out so that the rest can be in finer squares


def check_place(farms: Farms) -> None:
    if farms.crs is None:
        raise InputError(
            f"The INSPIRE grid needs the place on Earth of {farms.source.name}. Give {argument('read_farms.crs')}."
        )
    lon, lat = (float(np.median(one)) for one in geography.from_map(farms.x_km, farms.y_km, farms.crs))
    if not geography.in_area_of_use(lon, lat, geography.parse_crs(CRS)):
        raise InputError(
            f"The farms of {farms.source.name} lie near longitude {lon:.0f} and latitude {lat:.0f}, outside the "
            f"INSPIRE grid of Europe. Check {argument('read_farms.crs')}, or give {argument('min_farms', MIN_FARMS)} "
            f"in place of {argument('rules')}."
        )


def rounded(counts: Integers) -> Integers:
    """To tens below 100. From there, to one significant digit, or to two if the first is 1 or 2."""
    power = 10 ** np.floor(np.log10(np.maximum(counts, 1))).astype(np.int64)
    unit = np.maximum(np.where(counts < 3 * power, power // 10, power), 10)
    return (counts + unit // 2) // unit * unit


def rounding(rules: str | None) -> Callable[[Integers], Integers]:
    return rounded if rules else np.asarray


def merged(boxes: Floats, chosen: np.ndarray) -> tuple[Floats, Integers]:
    """As `cells.merged`: each chosen square gives way to the next larger one of the grid, if there is one."""
    coarser, larger = dict(itertools.pairwise(SIDES_KM[::-1])), []
    for box in boxes[chosen]:
        if side := coarser.get(round(box[2] - box[0])):
            larger.append(np.r_[box[:2] // side, box[:2] // side + 1] * side)
    return replaced(boxes, larger)


def squares(holders: Holders, min_farms: int, rows: Integers, taken: Floats | None = None) -> Floats:
    """The bounds of the finest squares that have `min_farms` holders, and overlap none of the boxes `taken`."""

    def parts(rows: Integers, side: int) -> list[tuple[Floats, Integers]]:
        corners, part = np.unique(holders.places[rows] // side * side, axis=0, return_inverse=True)
        own = np.split(rows[np.argsort(part, kind="stable")], np.cumsum(np.bincount(part))[:-1])
        return [(np.r_[corner, corner + side], farms) for corner, farms in zip(corners, own, strict=True)]

    finer = dict(itertools.pairwise(SIDES_KM))
    found, waiting = [], [part for part in parts(rows, SIDES_KM[0]) if holders.count(part[1]) >= min_farms]
    while waiting:
        box, farms = waiting.pop()
        side = finer.get(round(box[2] - box[0]))
        kept = [part for part in (parts(farms, side) if side else []) if holders.count(part[1]) >= min_farms]
        in_the_way = taken is not None and overlapping(box, taken).any()
        if in_the_way or sum(len(own) for _, own in kept) >= (1 - _MOST_SUPPRESSED) * len(farms):
            waiting += kept
        else:
            found.append(box)
    return np.array(found[::-1]).reshape(-1, 4) + 0.0


def grid_ids(boxes: Floats) -> list[str]:
    """INSPIRE's names: the side, then the north and east of the south-west corner, in metres."""
    metres = np.rint(boxes * 1000).astype(np.int64)
    return [f"CRS3035RES{right - left}mN{bottom}E{left}" for left, bottom, right, _ in metres]
