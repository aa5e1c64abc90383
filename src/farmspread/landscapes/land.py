"""The land of each region, and uniform places on it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
import shapely
from numpy.typing import NDArray

from farmspread.model import geography
from farmspread.model.farms import Farms, Floats, Integers
from farmspread.model.messages import InputError, quoted

_MOST_AT_ONCE = 1_000_000
_MOST_TRIES_FOR_ONE = 3_000_000
_LEAST_WIDTH_KM = 1.0  # of the land given to farms that stand in a line


class Plot(Protocol):
    """The part of one region on which farms may stand, in km on the landscape's map."""

    name: str

    def offer(self, tries: int, random: np.random.Generator) -> tuple[Floats, Floats]:
        """Those of so many independent tries that fell on the plot."""

    def holds(self, x_km: Floats, y_km: Floats) -> NDArray[np.bool_]: ...

    def weights(self, x_km: Floats, y_km: Floats) -> Floats:
        """How well each place suits a farm, from 0 to 1."""


class Outline:
    """All the land inside a polygon. A `stretched` map is one centred by `geography.place`."""

    def __init__(self, name: str, shape: Any, stretched: bool = False) -> None:
        self.name, self.shape, self._stretched = name, shape, stretched
        self._parts = shapely.get_parts(shape)
        self._bounds = shapely.bounds(self._parts)
        shapely.prepare([shape, *self._parts])

    def offer(self, tries: int, random: np.random.Generator) -> tuple[Floats, Floats]:
        low, high = self._bounds[:, :2], self._bounds[:, 2:]
        areas = (high - low).prod(axis=1)
        part = random.choice(len(areas), tries, p=areas / areas.sum())
        x_km, y_km = random.uniform(low[part], high[part]).T
        kept = shapely.contains_xy(self._parts[part], x_km, y_km)
        least = self.stretch(*np.clip(0, low, high).T).min()
        kept &= random.random(tries) < (least / self.stretch(x_km, y_km)) ** 2
        return x_km[kept], y_km[kept]

    def holds(self, x_km: Floats, y_km: Floats) -> NDArray[np.bool_]:
        return np.asarray(shapely.contains_xy(self.shape, x_km, y_km))

    def weights(self, x_km: Floats, y_km: Floats) -> Floats:
        return self.holds(x_km, y_km).astype(np.float64)

    def stretch(self, x_km: Floats, y_km: Floats) -> Floats:
        """Length on the map over true length."""
        scale = geography.map_scale(x_km, y_km) if self._stretched else None
        return np.ones(len(x_km)) if scale is None else scale


@dataclass(frozen=True, eq=False)
class Land:
    """A plot for each farm: `plot_of_farm` has its place in `plots`."""

    plots: Sequence[Plot]
    plot_of_farm: Integers

    def __len__(self) -> int:
        return len(self.plot_of_farm)

    def draw(self, farms: Integers, random: np.random.Generator) -> tuple[Floats, Floats]:
        x_km, y_km = np.empty(len(farms)), np.empty(len(farms))
        for plot, rows in groups(self.plot_of_farm[farms]):
            x_km[rows], y_km[rows] = scatter(self.plots[plot], len(rows), random)
        return x_km, y_km

    def allows(self, farms: Integers, x_km: Floats, y_km: Floats) -> NDArray[np.bool_]:
        allowed = np.empty(len(farms), dtype=bool)
        for plot, rows in groups(self.plot_of_farm[farms]):
            allowed[rows] = self.plots[plot].holds(x_km[rows], y_km[rows])
        return allowed


def groups(labels: NDArray[np.integer]) -> list[tuple[int, Integers]]:
    """Each label with its rows."""
    order = np.argsort(labels, kind="stable")
    found, starts = np.unique(labels[order], return_index=True)
    return list(zip(found.tolist(), np.split(order, starts[1:]), strict=False))


def scatter(plot: Plot, count: int, random: np.random.Generator) -> Floats:
    """Two rows, x and y, of independent places on the plot."""
    places, tried = np.empty((2, 0)), 0
    while (found := places.shape[1]) < count:
        if tried > _MOST_TRIES_FOR_ONE * (found + 1):
            raise InputError(
                f"Region {quoted(plot.name)} has no eligible land, or too little to find. "
                "Check its outline, add land classes, or leave the region out."
            )
        tries = min(int(1.5 * (count - found) * (tried + 1) / (found + 1)) + 20, _MOST_AT_ONCE)
        places, tried = np.c_[places, np.array(plot.offer(tries, random))], tried + tries
    return places[:, :count]


def hull(x_km: Floats, y_km: Floats) -> Any:
    """The convex hull, which stands in for an outline that is not known."""
    shape = shapely.convex_hull(shapely.linestrings(np.r_[x_km, x_km[0]], np.r_[y_km, y_km[0]]))
    return shape if shape.area > 1e-6 * shape.length**2 else shape.buffer(_LEAST_WIDTH_KM / 2)


def region_numbers(farms: Farms) -> tuple[list[str], Integers]:
    """The names of the farms' regions, and each farm's place among them. Farms without regions make one."""
    if farms.regions is None:
        return [farms.source.name], np.zeros(len(farms), dtype=np.int64)
    names, numbers = np.unique(farms.regions, return_inverse=True)
    return names.tolist(), numbers


def hull_outlines(farms: Farms) -> tuple[list[Outline], Integers]:
    """The hull of each region's farms, and each farm's place among them."""
    names, numbers = region_numbers(farms)
    stretched = farms.map_scale is not None
    hulls = [Outline(names[one], hull(farms.x_km[rows], farms.y_km[rows]), stretched) for one, rows in groups(numbers)]
    return hulls, numbers
