"""Reading the outlines of regions."""

import codecs
import os
import re
import unicodedata
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

from farmspread.io.formats.files import Content, choose, existing_file
from farmspread.io.formats.headers import header_key
from farmspread.io.formats.settings import refuse_settings, split_settings, with_settings
from farmspread.io.roles import IGNORE, resolve
from farmspread.io.tables import MapSource, read_table
from farmspread.model import antimeridian, geography
from farmspread.model.arguments import argument, by_interface
from farmspread.model.farms import Texts
from farmspread.model.messages import InputError, inform, quoted, some_of, warn
from farmspread.model.source import Source

_STEP_KM = 0.25  # an edge this short stays straight, to a millimetre or so, on any other map
_FIPS_PARTS = (("state", "county"), ("statefp", "countyfp"))


def region_key(name: object) -> str:
    """A region's name or code without its case, spacing or leading zeros."""
    text = " ".join(unicodedata.normalize("NFKC", str(name)).casefold().split())
    return code[1] if (code := re.fullmatch(r"0*(\d+)(\.0*)?", text)) else text


@dataclass(frozen=True, eq=False)
class Outlines:
    """Polygons in `crs`, and their attributes as text. `key` is the column of names, if the user gave one."""

    name: str
    shapes: Any
    attributes: pd.DataFrame
    crs: Any
    key: str | None = None

    def names(self, column: str | None, known: Iterable[str] = ()) -> Texts:
        """Each polygon's region, from `column` or `key`, or else the column that holds most of the `known` names."""
        column = self.key if column is None else _key_column(self.name, self.attributes, column)
        if column is None:
            keys = set(map(region_key, known))
            found = {one: set(map(region_key, values)) - {""} for one, values in self.attributes.items()}
            column = max(found, key=lambda one: (len(found[one] & keys), len(found[one])))
            inform(
                f"The regions of {self.name} are named by its column {quoted(column)}. Change that with "
                f"{argument('key')}."
            )
        return self.attributes[column].to_numpy(object)

    def own_map(self, rows: Sequence[int]) -> tuple[str, bool]:
        """The CRS of a map that suits these polygons, and whether its stretch matters."""
        corners = shapely.get_coordinates(shapely.convex_hull(self.shapes[list(rows)]))
        placed = geography.place(corners[:, 0], corners[:, 1], self.crs)
        return placed.crs, placed.map_scale is not None

    def near(self, box_km: Sequence[float], map_crs: str) -> list[int]:
        """The rows that may reach a box on a map. Others are slow to project, and those far off may fold onto it."""
        x_km, y_km = np.meshgrid(*(np.linspace(box_km[axis], box_km[axis + 2], 20) for axis in (0, 1)))
        x, y = geography.from_map(x_km.ravel(), y_km.ravel(), map_crs, self.crs)
        if not (on_earth := np.isfinite(x + y)).any():
            return []
        x, y = x[on_earth], y[on_earth]
        x = antimeridian.beside(x, x[len(x) // 2], antimeridian.period(self.crs))
        reach = [shapely.box(x.min() + by, y.min(), x.max() + by, y.max()) for by in antimeridian.shifts(self.crs)]
        return np.flatnonzero(shapely.intersects(shapely.envelope(self.shapes)[:, None], reach).any(axis=1)).tolist()

    def on_map(self, map_crs: str, rows: Sequence[int] | slice = slice(None)) -> Any:
        """Polygons in km on a landscape's map."""
        step = _STEP_KM / (geography.KM_PER_DEGREE if self.crs.is_geographic else geography.km_per_unit(self.crs))
        shapes = shapely.transform(
            shapely.segmentize(self.shapes[rows], step),
            lambda points: np.column_stack(geography.to_map(points[:, 0], points[:, 1], self.crs, map_crs)),
        )
        shapes[~np.isfinite(shapely.bounds(shapes)).all(axis=1)] = shapely.Polygon()  # beyond the map's reach
        return _repaired(shapely.simplify(shapes, 1e-6, preserve_topology=False))


def read_outlines(source: MapSource, crs: Any = None, key: str | None = None, crs_setting: str = "") -> Outlines:
    """From any vector file that GDAL reads, GeoParquet or a GeoDataFrame. `crs` replaces the file's own.

    `key` is the column of names, which `#region=` after the file's name can also give. `crs_setting` is the
    scenario's key for `crs`, if the user gives it there.
    """
    name, frame = ("the regions", source) if isinstance(source, pd.DataFrame) else _read(source)
    named = {} if isinstance(source, pd.DataFrame) else split_settings(source)[1]
    shapes = frame.geometry.to_numpy() if getattr(frame, "active_geometry_name", None) else np.empty(0, object)
    points, owners = shapely.get_coordinates(shapes, return_index=True)
    unreadable = shapely.is_missing(shapes)
    unreadable[owners[~np.isfinite(points).all(axis=1)]] = True
    kept = (shapely.get_dimensions(shapes) == 2) & ~unreadable
    shapes = shapely.force_2d(shapes[kept])
    if not (shapely.area(shapes).any() or shapely.area(_repaired(shapes.copy())).any()):
        raise InputError(f"{name} has no polygons. Give the regions' outlines as GeoJSON, GeoPackage or a shapefile.")
    if unreadable.any():
        warn(
            f"{name}, feature {unreadable.argmax() + 1}: the outline is missing or damaged, so it is left out "
            f"({unreadable.sum()} in all). Repair it in a GIS, or export the file again."
        )
    given = frame.crs if crs is None else geography.parse_crs(crs)
    in_degrees = (np.abs(shapely.total_bounds(shapes)) <= (360, 90, 360, 90)).all()
    if given is None or not (given.is_projected or (given.is_geographic and in_degrees)):
        verb = by_interface(python="synthesise_census", command_line="`synthesise census`")
        way = (
            f'as in {crs_setting} = "EPSG:27700"' if crs_setting else f"to {verb} as in {argument('crs', 'EPSG:27700')}"
        )
        raise InputError(
            f"{name} does not say correctly where on Earth it is. Assign its CRS in a GIS, or give it {way}."
        )
    shapes = _repaired(antimeridian.joined(shapes, given))
    attributes = pd.DataFrame(frame).drop(columns=frame.active_geometry_name).reset_index(drop=not frame.index.name)
    attributes = attributes[kept].rename(columns=str).astype("str").fillna("").reset_index(drop=True)
    if IGNORE in named:
        attributes = attributes.drop(columns=resolve(name, list(attributes), IGNORE, named[IGNORE], several=True))
    attributes = _with_codes(attributes)
    keys = [_key_column(name, attributes, one) for one in (named.get("region"), key) if one is not None]
    if len(set(keys)) > 1:
        raise InputError(
            f"The regions of {name} are named by both #region={keys[0]} and "
            f"{argument('key', keys[1], typed=keys[1])}. Give one."
        )
    return Outlines(name, shapes, attributes, given, next(iter(keys), None))


def read_area(source: MapSource) -> Outlines:
    """Outlines that stand for one area, so that their names play no part."""
    if not isinstance(source, pd.DataFrame):
        path, settings = split_settings(source)
        refuse_settings(path.name, settings, "read as one area", "sheet", "encoding")
    return read_outlines(source)


def _key_column(name: str, attributes: pd.DataFrame, choice: str) -> str:
    if not (found := resolve(name, list(attributes), "region", choice)):
        raise InputError(f"The regions of {name} need a column of names. Give one of {some_of(list(attributes), 12)}.")
    return found[0]


def _read(source: str | os.PathLike[str]) -> tuple[str, Any]:
    import geopandas

    path, settings = split_settings(source)
    path = path if path.is_dir() else existing_file(source)
    refuse_settings(path.name, settings, "read as outlines", "sheet", "encoding", "region", IGNORE)
    if path.suffix.lower() in (".geojson", ".json"):  # text, in any encoding
        return path.name, read_table(source, name="the regions").frame
    try:
        if path.suffix.lower() in (".parquet", ".geoparquet"):
            refuse_settings(path.name, settings, "GeoParquet", "region", IGNORE)
            return path.name, geopandas.read_parquet(path)
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
            layer = _layer(path, settings)
            return path.name, geopandas.read_file(
                path, layer=layer, on_invalid="fix", **_encoding(path, layer, settings)
            )
    except InputError:
        raise
    except (RuntimeError, ValueError, shapely.errors.ShapelyError):
        raise InputError(
            f"{path.name} is not a map that can be read. Give GeoJSON, GeoPackage or a shapefile."
        ) from None


def _layer(path: Path, settings: dict[str, str]) -> str | int:
    import pyogrio

    layers = {name: kind for name, kind in pyogrio.list_layers(path) if kind}
    if "sheet" in settings:
        wanted = settings["sheet"] if settings["sheet"] in layers else settings["sheet"].removesuffix(".shp")
        return choose(Content(path, Source(path.name), b"", "", {"sheet": wanted}), list(layers), "layer")
    areas = [name for name, kind in layers.items() if not re.search("Point|Line", kind)]
    if len(areas) > 1:
        warn(
            f"{path.name} has {len(areas)} layers of polygons: {some_of(areas, 12)}. The first is used. To choose one, "
            f"give the file as {with_settings(path.name, settings | {'sheet': areas[1]})}."
        )
    return areas[0] if areas else 0


def _encoding(path: Path, layer: str | int, settings: dict[str, str]) -> dict[str, str]:
    """Only a shapefile can leave it unsaid."""
    import pyogrio

    if "encoding" not in settings:
        return {}
    if (driver := pyogrio.read_info(path, layer=layer)["driver"]) != "ESRI Shapefile":
        refuse_settings(path.name, settings, f"read as {driver}", "sheet", "region", IGNORE)
    try:
        codecs.lookup(settings["encoding"])
    except LookupError:
        raise InputError(
            f"{path.name}#encoding is {quoted(settings['encoding'])}, which is not known. Give one such as cp1252."
        ) from None
    return {"encoding": settings["encoding"]}


def _repaired(shapes: Any) -> Any:
    broken = ~shapely.is_valid(shapes)
    shapes[broken] = shapely.make_valid(shapes[broken], method="structure", keep_collapsed=False)
    return shapes


def _with_codes(attributes: pd.DataFrame) -> pd.DataFrame:
    """Add the five-digit FIPS code where its parts are given, and a number where there is nothing else."""
    columns = {header_key(one): attributes[one] for one in attributes}
    for state, county in _FIPS_PARTS:
        parts = [columns[one] for one in (state, county) if one in columns and columns[one].str.isdigit().all()]
        if len(parts) == 2 and "fips" not in columns:
            return attributes.assign(fips=parts[0].str.zfill(2) + parts[1].str.zfill(3))
    return attributes if columns else pd.DataFrame({"number": (attributes.index + 1).astype("str")})


def write_outlines(shapes_km: dict[str, Any], map_crs: str, path: Path) -> None:
    """GeoJSON in longitude and latitude, with the names in `region`."""
    import geopandas

    shapes = shapely.transform(
        list(shapes_km.values()),
        lambda points: np.column_stack(geography.from_map(points[:, 0], points[:, 1], map_crs)),
    )
    frame = geopandas.GeoDataFrame({"region": list(shapes_km)}, geometry=shapes, crs=geography.LON_LAT)
    frame.to_file(path, driver="GeoJSON", coordinate_precision=7)
