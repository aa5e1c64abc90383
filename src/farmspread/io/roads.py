"""Reading roads and barriers, from OpenStreetMap or a GIS file."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import shapely

from farmspread.io.farm_columns import resolve_column
from farmspread.io.formats.files import existing_file, file_source
from farmspread.io.tables import MapSource, Table, read_table
from farmspread.model import geography
from farmspread.model.farms import Floats, Integers, Texts
from farmspread.model.lines import PLAIN_UNITS_KM, Barrier, RoadMap
from farmspread.model.messages import InputError, quoted, some_of
from farmspread.model.source import Source

_CLASS_HEADERS = ("highway", "fclass", "road_class", "class", "road_type", "road_function", "function", "type")


class _Drawn(NamedTuple):
    x: Floats
    y: Floats
    line: Integers
    crs: str
    source: Source


def read_roads(
    source: MapSource, *, crs: Any = None, layer: str | None = None, class_column: str | None = None
) -> RoadMap:
    """Read roads from OpenStreetMap (PBF or XML), a GIS file of lines, or a GeoDataFrame.

    `crs` replaces the file's own; "m" or "km" says that the coordinates are on the farms' own plane. `class_column`
    holds the classes that set speeds, or is "none".
    """
    if is_osm(source):
        drawn, classes = _read_osm(existing_file(str(source)), class_column or "highway", None)
        return RoadMap(*drawn, classes)
    table = read_table(source, layer, "the roads")
    drawn, rows = _from_table(table, np.ones(len(table), bool), crs, "--roads-crs")
    header = resolve_column(table, "the class", class_column) if class_column else table.find(*_CLASS_HEADERS)
    return RoadMap(*drawn, table.texts(header)[rows] if header else np.full(len(rows), "", object))


def read_barrier(
    source: MapSource, *, crs: Any = None, layer: str | None = None, where: Mapping[str, str] | None = None
) -> Barrier:
    """Read lines or polygons, as `read_roads` does. `where` keeps the features with these tags or column values."""
    if is_osm(source):
        if not where:
            raise InputError(
                f"Say which ways of {Path(str(source)).name} are the barrier, as in --barrier-where waterway=river."
            )
        return Barrier(*_read_osm(existing_file(str(source)), next(iter(where)), where)[0])
    table = read_table(source, layer, "the barrier")
    chosen = np.ones(len(table), bool)
    for key, value in (where or {}).items():
        values = table.texts(table.require(key))
        if not (chosen := chosen & (values == value)).any():
            raise InputError(
                f"{table.source.name} has no {key} {quoted(value)}. It has {some_of(sorted(set(values)))}."
            )
    return Barrier(*_from_table(table, chosen, crs, "--barrier-crs")[0])


def is_osm(source: object) -> bool:
    return isinstance(source, str | os.PathLike) and _osm_format(existing_file(source)) is not None


def _osm_format(path: Path) -> str | None:
    with path.open("rb") as file:
        start = file.read(1000)
    if b"OSMHeader" in start[:20]:
        return "pbf"
    packed = re.search(r"\.osm(\.gz|\.bz2)$", path.name.lower())
    return f"osm{packed[1]}" if packed else "osm" if b"<osm" in start else None


def _read_osm(path: Path, key: str, where: Mapping[str, str] | None) -> tuple[_Drawn, Texts]:
    """The ways that have the tag `key`, with its values. A way is broken where the file lacks its nodes."""
    import osmium

    points, lines, classes = [], [], []
    try:
        ways = osmium.FileProcessor(osmium.io.File(str(path), str(_osm_format(path)))).with_locations()
        for way in ways.with_filter(osmium.filter.EntityFilter(osmium.osm.WAY)).with_filter(
            osmium.filter.KeyFilter(key)
        ):
            if isinstance(way, osmium.osm.Way) and all(
                way.tags.get(tag) == value for tag, value in (where or {}).items()
            ):
                classes.append(way.tags[key])
                for node in way.nodes:
                    if node.location.valid():
                        points.append((node.lon, node.lat))
                        lines.append(len(classes) - 1)
                    else:
                        classes.append(classes[-1])
    except (RuntimeError, osmium.InvalidLocationError) as failure:
        raise InputError(f"{path.name} cannot be read as OpenStreetMap ({failure}). Download it again.") from None
    if not (np.diff(lines) == 0).any():
        wanted = " and ".join(f"{tag}={value}" for tag, value in where.items()) if where else f"the tag {key}"
        raise InputError(
            f"{path.name} has no ways with {wanted}. Check the tag, and that the file includes their nodes."
        )
    used, line = np.unique(lines, return_inverse=True)
    x, y = np.array(points).T
    return _Drawn(x, y, line, geography.LON_LAT, file_source(path)), np.array(classes, dtype=object)[used]


def _from_table(table: Table, chosen: np.ndarray, crs: Any, option: str) -> tuple[_Drawn, Integers]:
    """With the table's row for each line."""
    name, own_crs = table.source.name, None
    if getattr(table.frame, "active_geometry_name", None):
        shapes, own_crs = table.frame.geometry.to_numpy(), table.frame.crs
    elif header := table.find("wkt", "geometry"):
        shapes = shapely.from_wkt(table.texts(header), on_invalid="ignore")
    else:
        raise InputError(f"{name} is a table with no shapes. Give OpenStreetMap data, or a GIS file of lines.")
    rows = np.flatnonzero(chosen)
    parts, part_of = shapely.get_parts(shapes[rows], return_index=True)
    is_area = shapely.get_dimensions(parts) == 2
    parts[is_area] = shapely.boundary(parts[is_area])
    lines, line_of = shapely.get_parts(parts, return_index=True)
    kept = shapely.length(lines) > 0
    if not kept.any():
        raise InputError(f"{name} has no lines or polygons. Give a file that has, or choose its layer.")
    points, line = shapely.get_coordinates(lines[kept], return_index=True)
    if not (isinstance(crs, str) and crs in PLAIN_UNITS_KM):
        given = own_crs if crs is None else geography.parse_crs(crs)
        if given is None or (given.is_geographic and (np.abs(points) > (360, 90)).any()):
            raise InputError(
                f"{name} has no CRS{'' if given is None else ' that fits its coordinates'}. Give one with {option}, "
                "such as EPSG:27700, or m or km if it is on the same plane as the farms."
            )
        crs = given.to_string()
    return _Drawn(points[:, 0], points[:, 1], line, crs, table.source), rows[part_of[line_of[kept]]]


def lines_frame(lines: RoadMap | Barrier) -> pd.DataFrame:
    """As a GeoDataFrame in longitude and latitude, to be written."""
    import geopandas

    columns = {"highway": lines.classes} if isinstance(lines, RoadMap) else {}
    shapes = shapely.linestrings(lines.x, lines.y, indices=lines.line)
    return geopandas.GeoDataFrame(columns, geometry=shapes, crs=lines.crs).to_crs(geography.LON_LAT)
