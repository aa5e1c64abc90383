"""Reading a register of farms."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from farmspread.io.tables import Table, TableSource, existing_file, file_source, read_table
from farmspread.model import geography
from farmspread.model.farms import Farms
from farmspread.model.messages import InputError, quoted

_SPECIES = ("cattle", "sheep", "pigs", "goats", "deer", "poultry")
_GIS_SUFFIXES = (".gpkg", ".geojson", ".shp", ".fgb")


def read_farms(
    source: TableSource,
    *,
    units: str | None = None,
    crs: Any = None,
    columns: Mapping[str, str | int] | None = None,
    species: Iterable[str] = (),
) -> Farms:
    """Read farms from a file, a DataFrame or a GeoDataFrame.

    `units` ("m" or "km") and `crs` say what the coordinates are, where the file does not. `columns` gives the
    header for a role: id, x, y, region or a species. `species` names any beyond the usual farm animals.
    """
    if not isinstance(source, pd.DataFrame) and Path(source).suffix in _GIS_SUFFIXES:
        import geopandas

        frame = geopandas.read_file(existing_file(source))
        table = Table(file_source(Path(source)), frame, np.arange(len(frame)) + 1)
    else:
        table = read_table(source, name="the farms")
    chosen = {role: table.require(str(header)) for role, header in (columns or {}).items()}
    id_header = chosen.get("id") or table.require("id")
    table.refuse(pd.Index(table.texts(id_header)).duplicated(), id_header, "as in an earlier row. Give each its own.")
    herds = {}
    for name in dict.fromkeys(
        [*_SPECIES, *species, *(role for role in chosen if role not in ("id", "x", "y", "region"))]
    ):
        if header := chosen.get(name) or table.find(name):
            herds[name] = table.numbers(header, 0)
            table.refuse(herds[name] < 0, header, "below zero. Correct it, or leave it empty for none.")
    region = chosen.get("region") or table.find("region")
    x_km, y_km, map_crs, scale = _places(table, chosen, units, crs)
    regions = table.texts(region) if region else None
    return Farms(table.texts(id_header), x_km, y_km, herds, regions, map_crs, scale, table.source)


def _places(table: Table, chosen: dict[str, str], units: str | None, crs: Any) -> tuple[Any, ...]:
    if hasattr(table.frame, "geometry"):
        points = table.frame.geometry.representative_point()
        return geography.place(points.x.to_numpy(), points.y.to_numpy(), crs or table.frame.crs)
    x_header = chosen.get("x") or table.require("x_km", "x_m", "lon", "x")
    y_header = chosen.get("y") or table.require("y_km", "y_m", "lat", "y")
    x, y = table.numbers(x_header), table.numbers(y_header)
    if x_header == "lon":
        return geography.place(x, y, crs or geography.LON_LAT)
    units = units or {"x_km": "km", "x_m": "m"}.get(x_header)
    if units is None and crs is not None:
        return geography.place(x, y, crs)
    if units not in ("m", "km"):
        raise InputError(f"{table.source.name}: the unit of {quoted(x_header)} is unclear. Give --units m or km.")
    km = 1 if units == "km" else 1000
    if crs is None:
        return x / km, y / km, None, None
    return geography.place(x / km / geography.km_per_unit(crs), y / km / geography.km_per_unit(crs), crs)
