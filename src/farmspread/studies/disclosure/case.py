"""A release laid beside the register that it hides, and what a check of it finds."""

import functools
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from farmspread.landscapes.release.holders import Holders
from farmspread.model.farms import Farms, Floats, Integers
from farmspread.model.release import BOUNDS, Release, cells_of


class Fault(NamedTuple):
    """`cells` are rows of the release's cells. There are none if the fault lies in no one place."""

    detail: str
    cells: Integers = np.empty(0, np.int64)


def in_cells(cells: np.ndarray, detail: str, *values: np.ndarray) -> list[Fault]:
    """A fault for each cell in a mask, with its `values` filled into `detail`."""
    return [Fault(detail.format(*(one[cell] for one in values)), np.array([cell])) for cell in np.flatnonzero(cells)]


@dataclass(frozen=True)
class Case:
    """`farms` are on the release's map, and `register` on the reader's. `free_text` are names that rows gave.

    `additions` say what the folder holds beyond the release.
    """

    release: Release
    farms: Farms
    register: Farms
    free_text: list[str] = field(default_factory=list)
    additions: list[str] = field(default_factory=list)
    previous: Release | None = None

    @property
    def least(self) -> int:
        return self.release.min_farms

    @functools.cached_property
    def boxes(self) -> Floats:
        return np.asarray(self.release.cells[BOUNDS].to_numpy(np.float64))

    @functools.cached_property
    def holders(self) -> Holders:
        return Holders(self.farms)

    @functools.cached_property
    def remote(self) -> np.ndarray:
        return Holders(self.register).remote(self.least)

    @functools.cached_property
    def cell_of_farm(self) -> Integers:
        """-1 for a farm that is not counted. Since format 2, a remote one is not, even if a cell covers it."""
        cell = cells_of(self.release, self.farms.x_km, self.farms.y_km)
        return np.where(self.remote & (self.release.format > 1) & (self.release.edition == 1), -1, cell)

    @functools.cached_property
    def true_counts(self) -> Integers:
        return np.bincount(self.cell_of_farm[self.cell_of_farm >= 0], minlength=len(self.boxes))

    @functools.cached_property
    def kept_species(self) -> list[str]:
        """Those that the release shows any farm as keeping."""
        sizes = self.release.sizes
        return list(dict.fromkeys(sizes["species"][sizes["below"] != 1]))

    def heads(self, species: str) -> Floats:
        return self.farms.herds.get(species, np.zeros(len(self.farms)))

    def cells_with(self, farms: np.ndarray) -> Integers:
        """Of some farms, by rows or a mask."""
        return np.setdiff1d(self.cell_of_farm[farms], [-1])
