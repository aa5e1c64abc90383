"""The pairs of farms within a radius, and those of them that a barrier parts."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from farmspread.engine.roads.crossing import Segments
from farmspread.model.farms import Farms, Floats, Integers, km_between
from farmspread.model.lines import Barrier
from farmspread.model.messages import InputError
from farmspread.roads.placing import place_lines

MOST_PAIRS = 50_000_000  # several GB by the time that they are a table or a model
_BLOCK = 64


class Pairs(NamedTuple):
    """Each pair once, as rows of the farms, with the straight distance. Those with the same `first` stand together."""

    first: NDArray[np.int32]
    second: NDArray[np.int32]
    km: Floats

    def take(self, chosen: NDArray[Any] | slice) -> "Pairs":
        return Pairs(self.first[chosen], self.second[chosen], self.km[chosen])


class PlacedBarrier:
    """A barrier on the farms' map."""

    def __init__(self, barrier: Barrier, farms: Farms) -> None:
        self.places, self._farms = place_lines(barrier, farms, "read_barrier.crs"), farms
        starts = barrier.segment_starts
        self._segments = Segments(self.places[starts], self.places[starts + 1])

    def parts(self, pairs: Pairs) -> NDArray[np.bool_]:
        """Whether the straight line between each pair meets the barrier."""
        return np.asarray(self._segments.met_by(self._farms.x_km, self._farms.y_km, pairs.first, pairs.second))

    def parted_pairs(self, radius_km: float, setting: str) -> Pairs:
        farms = self._farms
        points, reach = np.c_[farms.x_km, farms.y_km], _on_map(radius_km, farms)
        near = ((points >= self.places.min(axis=0) - reach) & (points <= self.places.max(axis=0) + reach)).all(axis=1)
        blocks = _blocks(farms, farms.canonical_order[near[farms.canonical_order]], radius_km)
        return _gather((block.take(self.parts(block)) for block in blocks), setting)


def pairs_within(farms: Farms, radius_km: float) -> Pairs:
    return _gather(_blocks(farms, farms.canonical_order, radius_km), "roads.radius_km")


def pairs_around(farms: Farms, rows: Integers, radius_km: float) -> Pairs:
    """From each of some farms to every other nearby. A pair of two of them comes once each way."""
    tree, rank = KDTree(np.c_[farms.x_km, farms.y_km]), np.argsort(farms.canonical_order)

    def around(row: int) -> Pairs:
        others = np.array(tree.query_ball_point(tree.data[row], _on_map(radius_km, farms)), np.int32)
        others = others[np.argsort(rank[others])]
        km = km_between(farms, row, others)
        return Pairs(np.full(len(km), row, np.int32), others, km).take((others != row) & (km <= radius_km * (1 + 1e-9)))

    return _gather(map(around, rows[np.argsort(rank[rows])]), "roads.radius_km")


def _on_map(km: float, farms: Farms) -> float:
    return km * (1 + 1e-9) * (1.0 if farms.map_scale is None else float(farms.map_scale.max()))


def _blocks(farms: Farms, rows: Integers, radius_km: float) -> Iterator[Pairs]:
    """`rows` run from west to east. Each farm is paired with those after it."""
    x, y, numbers = farms.x_km[rows], farms.y_km[rows], rows.astype(np.int32)
    reach = _on_map(radius_km, farms)
    for start in range(0, len(rows), _BLOCK):
        own = slice(start, start + _BLOCK)
        others = slice(start, np.searchsorted(x, x[own][-1] + reach, "right"))
        squared = (x[own, None] - x[others]) ** 2 + (y[own, None] - y[others]) ** 2
        a, b = np.nonzero(np.triu(squared <= reach**2, 1))
        pairs = Pairs(numbers[start + a], numbers[start + b], np.sqrt(squared[a, b]))
        if farms.map_scale is not None:
            pairs.km[:] /= np.sqrt(farms.map_scale[pairs.first] * farms.map_scale[pairs.second])
            pairs = pairs.take(pairs.km <= radius_km * (1 + 1e-9))
        yield pairs


def _gather(blocks: Iterator[Pairs], setting: str) -> Pairs:
    kept, total = [Pairs(np.zeros(0, np.int32), np.zeros(0, np.int32), np.zeros(0))], 0
    for block in blocks:
        kept.append(block)
        total += len(block.km)
        if total > MOST_PAIRS:
            raise InputError(
                f"Over {MOST_PAIRS:,} pairs of farms lie within {setting}, which is too many to hold. Lower it, or "
                "give the farms of one region."
            )
    return Pairs(*(np.concatenate(column) for column in zip(*kept, strict=True)))
