"""Farms counted in square cells."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from farmspread.model.farms import Farms, Floats, Integers, Texts
from farmspread.model.source import Source, digest


@dataclass(frozen=True, eq=False, repr=False)
class Cells:
    """A row for each cell and class that holds farms. `aggregate` and `read_cells` make one.

    The cell in `column` c and `row` r runs from c to c + 1 times `cell_km` in x, and likewise in y. `herds` has
    each species' total, and `powers[species, p]` the sum over farms of the head count to the power p.
    Cells made in memory keep their farms as `members`, each in the row `member_rows`. Files keep neither.
    """

    cell_km: float
    column: Integers
    row: Integers
    classes: Texts
    farms: Integers
    herds: Mapping[str, Floats] = field(default_factory=dict)
    powers: Mapping[tuple[str, float], Floats] = field(default_factory=dict)
    regions: Texts | None = None
    crs: str | None = None
    members: Farms | None = None
    member_rows: Integers | None = None
    source: Source = field(default_factory=lambda: Source("the cells"))

    def __len__(self) -> int:
        return len(self.farms)

    def __repr__(self) -> str:
        return f"<{self.farms.sum():,} farms in {self.cell_of_row.max() + 1:,} cells of {self.cell_km:g} km>"

    @functools.cached_property
    def fingerprint(self) -> str:
        sums = [*self.herds, *self.herds.values(), *self.powers, *self.powers.values()]
        members = self.members and self.members.fingerprint
        return digest([self.cell_km, self.column, self.row, self.classes, self.farms, *sums, self.regions, members])

    @functools.cached_property
    def cell_of_row(self) -> Integers:
        """Numbers the distinct cells from 0, by column and then row."""
        return number_cells(self.column, self.row)

    @property
    def bounds(self) -> pd.DataFrame:
        """Each row's `x_min`, `y_min`, `x_max` and `y_max`, in km."""
        return cell_bounds(self.column, self.row, self.cell_km)

    def to_frame(self) -> pd.DataFrame:
        """The rows as a cells file has them."""
        columns = {"class": self.classes, "farms": self.farms, **self.herds}
        columns |= {f"{name}_pow_{power:.15g}": sums for (name, power), sums in self.powers.items()}
        if self.regions is not None:
            columns["region"] = self.regions
        frame = pd.concat([self.bounds, pd.DataFrame(columns)], axis=1)
        return frame if self.crs is None else frame.assign(crs=self.crs)


def cell_index(km: Floats, cell_km: float) -> Integers:
    """The column or row that holds each coordinate. One on an edge, such as 0.6 for 0.2 km cells, lies above it."""
    return np.floor(np.round(km / cell_km, 9)).astype(np.int64)


def number_cells(column: Integers, row: Integers) -> Integers:
    return np.unique((column - column.min()) * (np.ptp(row) + 1) + (row - row.min()), return_inverse=True)[1]


def cell_bounds(column: Integers, row: Integers, cell_km: float) -> pd.DataFrame:
    edges = {"x_min": column, "y_min": row, "x_max": column + 1, "y_max": row + 1}
    return pd.DataFrame({name: np.round(index * float(cell_km), 10) for name, index in edges.items()})
