"""What an agency publishes in place of its register."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from farmspread.model.farms import Floats, Integers
from farmspread.model.source import Source, digest

BOUNDS = ["x_min", "y_min", "x_max", "y_max"]
FORMAT = 2
USUAL_MIN_FARMS = 5
_LEVEL_COLUMNS = dict.fromkeys(BOUNDS, "float64") | {"species": "str", "area": "int64"}
_LEVEL_COLUMNS |= {"level_from": "float64", "level_below": "float64"}


@dataclass(frozen=True, eq=False, repr=False)
class Release:
    """Counts from which surrogate farms can be drawn. `release` and `read_release` make one. Lengths are in km.

    `cells` has bounds and `farms`. `sizes` has the region's classes of herd: `species`, `from`, `below` and `farms`.
    An open class is `below` NaN. `herds` has a row for each area and class: bounds, `SPECIES_from` and
    `SPECIES_below` for each species, and `farms`. `unstocked` farms keep no species. `stock_variation`, the
    coefficient of variation of the farms' summed size scores, tells how far large herds of different species go
    together. `clustering` has the density of farms around a farm, by `crowding_from`, `weight`, `from_km` and
    `below_km`. `budget` has the parts of epsilon, if the release is differentially private.

    `format` 2 added the rest. `levels` has a row for each cell and species: bounds, `species`, the `area` of cells
    that the level is for, `level_from` and `level_below`. In a level, no herd counts as more than its species' entry
    in `top_codes`. `listed_species` is whether the publisher named the species, and `rules` names any rules beyond
    the threshold. `edition` counts the releases of a series from 1. A private release has its public `extent`, and
    `epsilon_spent` over all editions.
    """

    cells: pd.DataFrame
    herds: pd.DataFrame
    clustering: pd.DataFrame
    sizes: pd.DataFrame
    unstocked: int
    stock_variation: float | None
    min_farms: int
    crs: str | None = None
    budget: Mapping[str, float] = field(default_factory=dict)
    source: Source = field(default_factory=lambda: Source("the release"))
    format: int = 1
    levels: pd.DataFrame = field(default_factory=lambda: level_table([]))
    top_codes: Mapping[str, float] = field(default_factory=dict)
    listed_species: bool = False
    rules: str | None = None
    edition: int = 1
    extent: tuple[float, ...] | None = None
    epsilon_spent: float | None = None

    def __post_init__(self) -> None:
        if self.epsilon_spent is None:
            object.__setattr__(self, "epsilon_spent", self.epsilon)

    def __repr__(self) -> str:
        mode = f"at least {self.min_farms} farms each" if self.epsilon is None else f"epsilon {self.epsilon:g}"
        return f"<release of {self.farms:,} farms in {len(self.cells):,} cells, {mode}>"

    @property
    def farms(self) -> int:
        """How many farms it counts."""
        return int(self.cells["farms"].sum())

    @property
    def species(self) -> list[str]:
        """The species whose herds it describes."""
        return list(dict.fromkeys(self.sizes["species"]))

    @property
    def epsilon(self) -> float | None:
        """The privacy loss, if it is differentially private."""
        return float(f"{sum(self.budget.values()):.12g}") if self.budget else None

    @functools.cached_property
    def fingerprint(self) -> str:
        tables = (self.cells, self.herds, self.clustering, self.sizes)
        parts = [*(table.to_csv(index=False) for table in tables), self.unstocked, self.stock_variation, self.crs]
        return digest(parts + [self.levels.to_csv(index=False), sorted(self.top_codes.items())] * (self.format > 1))


def level_table(parts: list[pd.DataFrame]) -> pd.DataFrame:
    """A release's `levels`, from those of each species."""
    table = pd.concat(parts, ignore_index=True) if parts else pd.DataFrame(columns=list(_LEVEL_COLUMNS))
    return table[list(_LEVEL_COLUMNS)].astype(_LEVEL_COLUMNS)


def box_areas(boxes: Floats) -> Floats:
    return (boxes[:, 2] - boxes[:, 0]) * (boxes[:, 3] - boxes[:, 1])


def box_holding(boxes: Floats, x_km: Floats, y_km: Floats) -> Integers:
    """The box that holds each point, or -1. A point on an edge belongs to the box above it or to its right."""
    import shapely

    point, box = shapely.STRtree(shapely.box(*boxes.T)).query(shapely.points(x_km, y_km))
    inside = (x_km[point] < boxes[box, 2]) & (y_km[point] < boxes[box, 3])
    found = np.full(len(x_km), -1)
    found[point[inside]] = box[inside]
    return found


def cells_of(release: Release, x_km: Floats, y_km: Floats) -> Integers:
    """The row of `release.cells` that holds each point, or -1."""
    return box_holding(release.cells[BOUNDS].to_numpy(np.float64), x_km, y_km)


def cells_of_levels(cells: pd.DataFrame, levels: pd.DataFrame) -> Integers:
    """The row of `cells` that each row of `levels` is for, or -1."""
    known, asked = (pd.MultiIndex.from_frame(one[BOUNDS].astype(float)) for one in (cells, levels))
    return np.asarray(known.get_indexer(asked), np.int64)


def areas_of_cells(cells: pd.DataFrame, herds: pd.DataFrame) -> tuple[Integers, Integers]:
    """Numbers the areas of the herds, and gives that of each cell (or -1) and of each row of herds."""
    areas, area_of_row = np.unique(herds[BOUNDS].to_numpy(np.float64), axis=0, return_inverse=True)
    boxes = cells[BOUNDS].to_numpy(np.float64)
    return box_holding(areas, *((boxes[:, :2] + boxes[:, 2:]) / 2).T), area_of_row
