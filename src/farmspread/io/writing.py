"""Writing tables, farms and maps."""

from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from farmspread.io.csv_text import guard
from farmspread.model import geography
from farmspread.model.arguments import argument
from farmspread.model.farms import Farms
from farmspread.model.messages import InputError

_NEEDS_QUOTES = r'[",;\t\r\n]|^\s|\s$'  # a spreadsheet may split at a semicolon or tab too


def write_table(frame: pd.DataFrame, path: Path) -> None:
    """As Parquet or CSV, by suffix."""
    if path.suffix.lower() == ".parquet":
        frame.to_parquet(path, index=False)
        return
    columns, quoting = [], "none"
    for _, column in frame.items():
        if column.dtype.kind == "O":
            text = pa.array(guard(column.astype("str")))
            quoting = "needed" if pc.any(pc.match_substring_regex(text, _NEEDS_QUOTES)).as_py() else quoting
            columns.append(text)
        else:
            columns.append(pa.array(column))
    with path.open("wb") as file:
        headers = guard(pd.Series(frame.columns, dtype="str"))
        file.write(pd.DataFrame([list(headers)]).to_csv(header=False, index=False, lineterminator="\n").encode())
        table = pa.table(columns, names=[str(number) for number in range(len(columns))])
        # Given a column whose first chunk is empty, Arrow writes out a buffer that it has not filled.
        csv.write_csv(table.combine_chunks(), file, csv.WriteOptions(include_header=False, quoting_style=quoting))


def farms_frame(farms: Farms) -> pd.DataFrame:
    """As we write farms: in longitude and latitude if the place on Earth is known."""
    frame = farms.to_frame()
    if farms.crs is None:
        return frame
    lon, lat = geography.from_map(farms.x_km, farms.y_km, farms.crs)
    return frame.assign(x_km=lon.round(8), y_km=lat.round(8)).rename(columns={"x_km": "lon", "y_km": "lat"})


def write_farms(farms: Farms, path: Path) -> None:
    """As GeoPackage, Parquet or CSV, by suffix."""
    if path.suffix.lower() != ".gpkg":
        write_table(farms_frame(farms), path)
    elif farms.crs is None:
        raise InputError(
            f"A GeoPackage needs the farms' place on Earth. Give {argument('read_farms.crs')}, or write a .csv file."
        )
    else:
        write_map(farms.to_frame(), farms.crs, path)


def write_map(places: pd.DataFrame, crs: str, path: Path) -> None:
    """A GeoPackage of points (`x_km`, `y_km`) or boxes (`x_min`, `y_min`, `x_max`, `y_max`) on a landscape's map.

    It bears no time of writing, so the same places give the same bytes.
    """
    import geopandas
    import pyogrio
    import pyogrio.errors
    import shapely

    axes = ["x_km", "y_km"] if "x_km" in places else ["x_min", "y_min", "x_max", "y_max"]
    coordinates = places[axes].to_numpy().T / geography.km_per_unit(crs)
    shapes = shapely.points(*coordinates) if len(axes) == 2 else shapely.box(*coordinates)
    clock = pyogrio.get_gdal_config_option("OGR_CURRENT_DATE")
    pyogrio.set_gdal_config_options({"OGR_CURRENT_DATE": "2000-01-01T00:00:00.000Z"})
    try:
        geopandas.GeoDataFrame(places.drop(columns=axes), geometry=shapes, crs=crs).to_file(
            path, layer=path.stem, driver="GPKG", use_arrow=True
        )
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError) as failure:
        raise OSError(f"{path.name} could not be written: {failure}") from None
    finally:
        pyogrio.set_gdal_config_options({"OGR_CURRENT_DATE": clock})
