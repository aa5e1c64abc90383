"""Reading roads and barriers, from OpenStreetMap or a GIS file."""

import dataclasses
import functools
import os
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

from farmspread.io.formats.files import existing_file, file_source
from farmspread.io.formats.settings import refuse_settings, split_settings
from farmspread.io.linework import Linework, shapes_of, table_lines, together
from farmspread.io.osm import access, layers
from farmspread.io.osm.files import osm_format
from farmspread.io.osm.ways import osm_barrier, osm_roads
from farmspread.io.roles import Named, merged
from farmspread.io.tables import MapSource, Table, TableSource, read_table
from farmspread.model import geography
from farmspread.model.arguments import argument
from farmspread.model.lines import PLAIN_UNITS_KM, Barrier, RoadMap
from farmspread.model.messages import InputError, collecting_notes, quoted, some_of, warn
from farmspread.model.source import Source

_CLASS_HEADERS = ("highway", "fclass", "road_class", "class", "road_type", "road_function", "function", "type")


def read_roads(
    source: MapSource,
    *,
    crs: Any = None,
    layer: str | None = None,
    class_column: str | None = None,
    columns: Mapping[str, str | int] | None = None,
) -> RoadMap:
    """Read roads from OpenStreetMap (PBF, XML or Overpass's JSON), a GIS file of lines, or a GeoDataFrame.

    `crs` replaces the file's own; "m" or "km" says that the coordinates are on the farms' own plane. `class_column`
    holds the classes that set speeds, or is "none". `columns` names columns by their roles, such as "class",
    "geometry" and "access". Ways that OpenStreetMap's tags close to farm traffic are left out, and counted in a
    warning. `maxspeed` and ferries are ignored.
    """
    named = merged("the roads", {"class": class_column} if class_column else {}, columns)
    return _read_roads(source, crs, layer, named)[0]


def read_barrier(
    source: MapSource,
    *,
    crs: Any = None,
    layer: str | None = None,
    where: Mapping[str, str] | None = None,
    columns: Mapping[str, str | int] | None = None,
) -> Barrier:
    """Read lines or polygons, as `read_roads` does. `where` keeps the features with these tags or column values.

    In OpenStreetMap these are ways and relations, such as a lake with its islands. `columns` can name the "geometry".
    """
    where = {str(key): str(value) for key, value in (where or {}).items()}
    with collecting_notes() as notes:
        exported, osm = _exported_layers(source, layer), is_osm(source)
        if not where and (exported or osm):
            raise InputError(
                f"Say which ways of {existing_file(str(source)).name} are the barrier, as in "
                f"{argument('read_barrier.where', {'waterway': 'river'})}."
            )
        if osm:
            path, _ = _osm_file(source, crs, layer, columns, "read_barrier.crs")
            origin, lines = file_source(path), osm_barrier(path, where)
        else:
            tables = [read_table(source, one, "the barrier", columns) for one in exported]
            tables = tables or [read_table(source, layer, "the barrier", columns)]
            origin, lines = tables[0].source, _barrier_in(tables, where, crs)
        wanted = " and ".join(f"{key}={value}" for key, value in where.items())
        _report(origin.name, "the barrier", f"lines or polygons with {wanted}" if where else "lines or polygons", lines)
    return Barrier(*_fields(lines, origin, notes))


def is_osm(source: object) -> bool:
    return isinstance(source, str | os.PathLike) and osm_format(existing_file(source)) is not None


def holds_osm(source: object) -> bool:
    """Whether this is OpenStreetMap, or GDAL's export of it with no layer chosen. Neither is a single table."""
    return is_osm(source) or "lines" in _exported_layers(source, None)


def describe_roads(source: TableSource) -> dict[str, str]:
    """What `inspect` says of a file of roads."""
    roads, left_out = _read_roads(source, None, None, {})
    classes = Counter(roads.classes)
    closed = Counter({name: count for name, count in classes.items() if name in access.CLOSED_BY_DEFAULT})
    facts = {"format": "OpenStreetMap"} if is_osm(source) else {}
    if "lines" in _exported_layers(source, None):
        facts = {"format": 'GeoPackage of OpenStreetMap, layer "lines"'}
    return facts | {
        "lines": f"{len(roads.classes):,}",
        "CRS": roads.crs,
        "classes": some_of([name for name, _ in classes.most_common()], 12),
        "left out": _counted(left_out) or "none",
        "closed by default": _counted(closed) or "none",
        "not used": "maxspeed, ferries, one-way rules and gates are ignored; speeds go by class",
    }


def _read_roads(source: TableSource, crs: Any, layer: str | None, named: Named) -> tuple[RoadMap, Counter[str]]:
    with collecting_notes() as notes:
        if osm := is_osm(source):
            path, roles = _osm_file(source, crs, layer, named, "read_roads.crs", "class")
            key = str(roles.get("class", "highway"))
            origin, lines = file_source(path), osm_roads(path, None if key.casefold() == "none" else key)
        else:
            layer = "lines" if "lines" in _exported_layers(source, layer) else layer
            table = read_table(source, layer, "the roads", named)
            lines = _roads_in(table, crs)
            origin = table.source
        _report(origin.name, "the roads", "ways with the tag highway" if osm else "lines or polygons", lines)
        if unbuilt := Counter(name for name in lines.classes if name in access.UNBUILT):
            warn(
                f"{origin.name} has unbuilt or abandoned roads, which are left out unless roads.closed_classes opens "
                f"them: {_counted(unbuilt)}."
            )
    return RoadMap(*_fields(lines, origin, notes), lines.classes), lines.left_out


def _osm_file(
    source: Any, crs: Any, layer: str | None, columns: Named | None, crs_option: str, *roles: str
) -> tuple[Path, Named]:
    """With the `roles` that are named. Whatever else is given cannot apply."""
    path, settings = split_settings(source)
    named = merged(path.name, settings, columns)
    refuse_settings(path.name, {key: str(value) for key, value in named.items()}, "OpenStreetMap", *roles)
    if layer is not None:
        raise InputError(f"{path.name} is OpenStreetMap, which has no layer {quoted(layer)}. Leave that out.")
    if crs is not None and (
        (isinstance(crs, str) and crs in PLAIN_UNITS_KM)
        or not geography.parse_crs(crs).equals(geography.LON_LAT, ignore_axis_order=True)
    ):
        raise InputError(
            f"{path.name} is OpenStreetMap, which is in longitude and latitude, not {quoted(crs)}. Leave out "
            f"{argument(crs_option)}."
        )
    return path, named


def _exported_layers(source: object, layer: str | None) -> list[str]:
    if layer is not None or not isinstance(source, str | os.PathLike) or "sheet" in split_settings(source)[1]:
        return []
    return layers.exported_layers(existing_file(source))


def _roads_in(table: Table, crs: Any) -> Linework:
    table.accept(("class", "geometry", *layers.TAG_ROLES))
    shapes = shapes_of(table)
    header = table.find("class") if "class" in table.chosen else table.find(*_CLASS_HEADERS)
    if header and header not in table.chosen.get("highway", ()):
        table.roles[header] = "class"
    classes = table.texts(header) if header else np.full(len(table), "", object)
    chosen, left_out = np.ones(len(table), bool), Counter[str]()
    if tags := layers.road_tags(table, header):
        dimensions = shapely.get_dimensions(shapes.of_row)
        if layers.packed_column(table):  # GDAL makes polygons only of areas, and drops their tag
            tags["area"] = np.where(dimensions == 2, "yes", tags.get("area", ""))
        by_class = "class" not in table.chosen or bool(
            ((classes == tags["highway"]) | (classes == "")).all() and header
        )
        use_of = functools.cache(
            lambda values: access.road_use({key: one for key, one in zip(tags, values, strict=True) if one}, by_class)
        )
        highways, reasons = np.array([*map(use_of, zip(*tags.values(), strict=True))], object).T
        chosen = (reasons == "") & (dimensions != 0)
        left_out.update(reasons[(reasons != "") & (dimensions != 0)])
        if by_class:
            classes = np.where((classes == "") & (tags["highway"] == "road"), "", highways)
    lines = table_lines(table.source.name, shapes, classes, chosen, crs, "read_roads.crs")
    return lines._replace(left_out=left_out + lines.left_out)


def _barrier_in(tables: list[Table], where: Mapping[str, str], crs: Any) -> Linework:
    """From one table, or from the layers of one export."""
    name, parts, values_of = tables[0].source.name, [], {key: set[str]() for key in where}
    for table in tables:
        table.accept(("geometry", layers.PACKED) if where else ("geometry",))
        shapes, tags, chosen = shapes_of(table), layers.tag_values(table, where), np.ones(len(table), bool)
        for key, value in where.items():
            chosen &= tags.get(key, "") == value
            values_of[key].update(tags.get(key, ()))
        parts.append(table_lines(name, shapes, np.full(len(table), "", object), chosen, crs, "read_barrier.crs"))
    for key, value in where.items():
        if not values_of[key]:
            raise InputError(
                f"{name} has no column or tag {quoted(key)}. In {argument('read_barrier.where')}, use one of "
                f"{some_of(tables[0].headers, 12)}."
            )
        if value not in values_of[key]:
            raise InputError(f"{name} has no {key} {quoted(value)}. It has {some_of(sorted(values_of[key]))}.")
    if not where and layers.packed_column(tables[0]):
        roads = layers.tag_values(tables[0], ["highway"]).get("highway", np.array([""])) != ""
        if roads.any() and not roads.all():
            warn(
                f"Every line of {name} is taken as the barrier, its roads too. Choose some, as in "
                f"{argument('read_barrier.where', {'waterway': 'river'})}."
            )
    return together(parts)


def _report(name: str, what: str, wanted: str, lines: Linework) -> None:
    """Warn of what was left out, or raise if nothing else is there. Paths are not missed."""
    if not len(lines.line):
        if not (counts := _counted(lines.left_out)):
            raise InputError(f"{name} has no {wanted}. Check the file, and any tag or layer that was given.")
        remedy = "Give a file that has, or choose its layer."
        if "not in the file" in counts:
            remedy = 'Download it again with its nodes and members, as Overpass does with "out geom".'
        raise InputError(f"{name} has no {wanted} that can be used. Left out: {counts}. {remedy}")
    if counts := _counted(Counter({why: count for why, count in lines.left_out.items() if why != access.CLOSED_PATH})):
        gaps = " Infection can pass through the gaps." * (what == "the barrier" and "not in the file" in counts)
        warn(f"Some lines of {name} are left out of {what}: {counts}.{gaps}")


def _counted(counts: Counter[str]) -> str:
    return "; ".join(
        f"{count:,} {what}" for what, count in sorted((+counts).items(), key=lambda one: (-one[1], one[0]))
    )


def _fields(lines: Linework, origin: Source, notes: list[str]) -> tuple[Any, Any, Any, str, Source]:
    origin = dataclasses.replace(origin, notes=tuple(dict.fromkeys((*origin.notes, *notes))))
    return lines.points[:, 0], lines.points[:, 1], lines.line, lines.crs, origin


def lines_frame(lines: RoadMap | Barrier) -> pd.DataFrame:
    """As a GeoDataFrame in longitude and latitude, to be written."""
    import geopandas

    columns = {"highway": lines.classes} if isinstance(lines, RoadMap) else {}
    shapes = shapely.linestrings(lines.x, lines.y, indices=lines.line)
    return geopandas.GeoDataFrame(columns, geometry=shapes, crs=lines.crs).to_crs(geography.LON_LAT)
