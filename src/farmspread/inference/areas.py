"""A forecast by area, for farms that are invented."""

import numpy as np
import pandas as pd

from farmspread.model import geography
from farmspread.model.cells import cell_index
from farmspread.model.ensemble import Ensemble
from farmspread.model.farms import Floats, Integers


def risk_by_area(landscape: Ensemble, farms: pd.DataFrame, exposure: Floats, days: int) -> pd.DataFrame:
    """`farms` has the status and the chances of those of all the landscapes.

    An area's chances are those of one of its standing farms. Areas are ranked by the infections that they can expect
    within `days`, and then by their exposure so far.
    """
    bounds, area_of = landscape.risk_areas
    area, standing = np.concatenate(area_of), (farms["status"] == "at risk").to_numpy()

    def per_landscape(values: np.ndarray | pd.Series) -> Floats:
        return np.asarray(np.bincount(area, values, len(bounds)) / len(landscape))

    table = _located(bounds, landscape.crs)
    if landscape.members[0].regions is not None:
        regions = pd.DataFrame({"area": area, "region": np.concatenate([one.regions for one in landscape.members])})
        table["region"] = regions.groupby(["area", "region"]).size().groupby("area").idxmax().str[1]
    table["cases"], table["farms"] = (
        per_landscape(farms["status"] == "case").round().astype(int),
        per_landscape(standing),
    )
    expected = {name: per_landscape(farms[name] * standing) for name in farms if name.startswith("p_")}
    table = table.assign(**{name: own / table["farms"].replace(0, np.nan) for name, own in expected.items()})
    table = table.assign(**{f"expected{name[1:]}": own for name, own in expected.items() if _is_infection(name)})
    at_risk = (table["farms"] > 0).to_numpy()
    order = np.lexsort([-per_landscape(exposure * standing), -table[f"expected_infected_{days}_days"], ~at_risk])
    ranks = np.where(at_risk[order], np.arange(len(table)) + 1, np.nan)
    return table.iloc[order].reset_index(drop=True).assign(rank=ranks)


def _is_infection(column: str) -> bool:
    return column.startswith(("p_undetected", "p_infected"))


def _located(bounds: pd.DataFrame, crs: str | None) -> pd.DataFrame:
    """An area is named by its centre."""
    x_km, y_km = ((bounds[f"{axis}_min"] + bounds[f"{axis}_max"]).to_numpy() / 2 for axis in "xy")
    if crs is None:
        names, on_earth = [f"x {x:g} km, y {y:g} km" for x, y in zip(x_km, y_km, strict=True)], {}
    else:
        lon, lat = geography.from_map(x_km, y_km, crs)
        names = [
            f"{abs(y):.3f}°{'NS'[int(y < 0)]} {abs(x):.3f}°{'EW'[int(x < 0)]}" for x, y in zip(lon, lat, strict=True)
        ]
        on_earth = {"lon": lon.round(6), "lat": lat.round(6)}
    return pd.DataFrame({"area": pd.array(names, "str"), **bounds.reset_index(drop=True), **on_earth})


def areas_holding(areas: pd.DataFrame, x_km: Floats, y_km: Floats) -> Integers:
    """The row of the square that holds each place, or -1."""
    side = float(areas["x_max"].iloc[0] - areas["x_min"].iloc[0])
    known = pd.MultiIndex.from_arrays([np.rint(areas[edge] / side).astype(np.int64) for edge in ("x_min", "y_min")])
    return np.asarray(known.get_indexer(pd.MultiIndex.from_arrays([cell_index(x_km, side), cell_index(y_km, side)])))
