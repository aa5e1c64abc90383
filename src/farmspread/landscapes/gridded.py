"""How far synthetic farms are from the true ones, square by square."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import shapely

from farmspread.landscapes.land import hull
from farmspread.model.cells import cell_index
from farmspread.model.farms import Farms


def root_mean_square_error(truth: Farms, synthetic: Sequence[Farms], cell_km: float) -> float:
    def counted(farms: Farms) -> pd.Series:
        return pd.DataFrame(
            {"column": cell_index(farms.x_km, cell_km), "row": cell_index(farms.y_km, cell_km)}
        ).value_counts()

    counts = pd.concat([counted(one) for one in (truth, *synthetic)], axis=1).fillna(0)
    squares = np.square(counts.to_numpy()[:, 1:] - counts.to_numpy()[:, :1]).sum() / len(synthetic)
    # Empty squares add no error, but they count. Each column of the grid crosses the hull in one run of rows.
    west, east = cell_index(np.sort(truth.x_km)[[0, -1]], cell_km)
    land, column = hull(truth.x_km, truth.y_km), np.arange(west, east + 1)
    strips = shapely.intersection(
        land, shapely.box(column * cell_km, land.bounds[1], (column + 1) * cell_km, land.bounds[3])
    )
    first, last = (pd.Series(np.floor(shapely.bounds(strips)[:, edge] / cell_km), column) for edge in (1, 3))
    columns, rows = (counts.index.get_level_values(level).to_numpy() for level in (0, 1))
    within = (rows >= first.reindex(columns).to_numpy()) & (rows <= last.reindex(columns).to_numpy())
    return float(np.sqrt(squares / ((last - first + 1).sum() + (~within).sum())))
