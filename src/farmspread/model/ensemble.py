"""Several landscapes that are each as plausible as another."""

import functools
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from farmspread.model.cells import Cells, cell_bounds, cell_index, number_cells
from farmspread.model.farms import Farms, Integers
from farmspread.model.messages import InputError
from farmspread.model.source import Source, digest

_FARMS_PER_AREA = 10


@dataclass(frozen=True, eq=False, repr=False)
class Ensemble:
    """Realisations of one landscape. Replicates take the `members` in turn.

    Their farms differ, so risk is reported by area: in `areas` (`x_min`, `y_min`, `x_max`, `y_max` in km), where
    `area_of_farms` has each member's farms' rows. Without them, a square grid is used.
    """

    members: tuple[Farms, ...]
    areas: pd.DataFrame | None = None
    area_of_farms: tuple[Integers, ...] = ()
    source: Source = field(default_factory=lambda: Source("the ensemble"))

    def __post_init__(self) -> None:
        object.__setattr__(self, "members", tuple(self.members))
        if not self.members:
            raise InputError(f"{self.source.name} has no landscapes. Give at least one.")
        if len({(member.crs, frozenset(member.herds)) for member in self.members}) > 1:
            raise InputError(f"The landscapes of {self.source.name} differ in CRS or species. Give them the same.")

    def __len__(self) -> int:
        return len(self.members)

    def __repr__(self) -> str:
        return f"<{len(self)} landscapes, the first {self.members[0]!r}>"

    @property
    def crs(self) -> str | None:
        return self.members[0].crs

    @functools.cached_property
    def fingerprint(self) -> str:
        return digest(member.fingerprint for member in self.members)

    @functools.cached_property
    def risk_areas(self) -> tuple[pd.DataFrame, tuple[Integers, ...]]:
        """The areas for which risk is reported, and each member's farms' rows in them."""
        if self.areas is not None:
            return self.areas, self.area_of_farms
        x_km, y_km = (np.concatenate([getattr(one, axis) for one in self.members]) for axis in ("x_km", "y_km"))
        fitting_km = np.sqrt(np.ptp(x_km) * np.ptp(y_km) * _FARMS_PER_AREA / len(self.members[0]))
        cell_km = next((size for size in (1, 2, 5, 10, 20) if size >= fitting_km / 1.5), 50)
        column, row = cell_index(x_km, cell_km), cell_index(y_km, cell_km)
        area = number_cells(column, row)
        first = np.unique(area, return_index=True)[1]
        ends = np.cumsum([len(member) for member in self.members])[:-1]
        return cell_bounds(column[first], row[first], cell_km), tuple(np.split(area, ends))


Landscape = Farms | Cells | Ensemble


def members_of(landscape: Farms | Ensemble) -> tuple[Farms, ...]:
    return landscape.members if isinstance(landscape, Ensemble) else (landscape,)
