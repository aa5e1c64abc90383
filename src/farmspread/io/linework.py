"""Lines on their way from a file to a road map or a barrier, and the shapes of a table as such lines."""

from collections import Counter
from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from farmspread.io.tables import Table
from farmspread.model import geography
from farmspread.model.arguments import argument
from farmspread.model.farms import Floats, Integers, Texts
from farmspread.model.lines import PLAIN_UNITS_KM
from farmspread.model.messages import InputError, quoted

_FIRST_COLLECTION = shapely.GeometryType.MULTIPOINT  # this type and those after it have parts


class Linework(NamedTuple):
    """`points` has a row of x and y for each vertex, and `line` the number of its line, which has one of `classes`.

    `left_out` counts ways or features by the reason, in words that can follow a number.
    """

    points: Floats
    line: Integers
    crs: str
    classes: Texts
    left_out: Counter[str]


class Shapes(NamedTuple):
    """A shape or None for each row of a table, and their own CRS if they have one."""

    of_row: NDArray[Any]
    crs: Any


def shapes_of(table: Table) -> Shapes:
    """From the column named for `geometry`, or else the table's own shapes, or a column of well-known text."""
    name = table.source.name
    if "geometry" in table.chosen:
        header = table.find("geometry")
    else:
        header = getattr(table.frame, "active_geometry_name", None) or table.find("wkt", "geometry")
    if header is None:
        raise InputError(
            f"{name} is a table with no shapes. Give OpenStreetMap data or a GIS file of lines, or name a column of "
            f"well-known text, as in {table.naming({'geometry': 'HEADER'})}."
        )
    table.roles[header] = "geometry"
    column = table.frame[header]
    if column.dtype.name == "geometry":
        return Shapes(column.to_numpy(), column.array.crs)
    shapes = shapely.from_wkt([" ".join(text.split()) for text in table.texts(header)], on_invalid="ignore")
    if shapely.is_missing(shapes).all():
        raise InputError(
            f"In {name}, {quoted(header)} holds no well-known text, such as LINESTRING (0 0, 1 1). Name the column "
            "that does as the geometry."
        )
    return Shapes(shapes, None)


def table_lines(
    name: str, shapes: Shapes, classes: Texts, chosen: NDArray[np.bool_], crs: Any, option: str
) -> Linework:
    """The lines, and the outlines of the polygons, in the rows `chosen`. `option` is the one that gives `crs`."""
    rows = np.flatnonzero(chosen)
    parts = shapes.of_row[rows]
    while (shapely.get_dimensions(parts) == 2).any() or (shapely.get_type_id(parts) >= _FIRST_COLLECTION).any():
        is_area = shapely.get_type_id(parts) == shapely.GeometryType.POLYGON
        parts[is_area] = shapely.boundary(parts[is_area])
        parts, part_of = shapely.get_parts(parts, return_index=True)
        rows = rows[part_of]
    with np.errstate(invalid="ignore"):
        kept = np.isfinite(lengths := shapely.length(parts)) & (lengths > 0)
    points, line = shapely.get_coordinates(parts[kept], return_index=True)
    if not (isinstance(crs, str) and crs in PLAIN_UNITS_KM) and kept.any():
        given = shapes.crs if crs is None else geography.parse_crs(crs)
        if given is None or (given.is_geographic and (np.abs(points) > (360, 90)).any()):
            raise InputError(
                f"{name} has no CRS{'' if given is None else ' that fits its coordinates'}. Give one with "
                f"{argument(option)}, such as EPSG:27700, or m or km if it is on the same plane as the farms."
            )
        crs = given.to_string()
    left_out = Counter({"with no line or polygon": int(chosen.sum()) - len(np.unique(rows[kept]))})
    return Linework(points, line, crs, classes[rows[kept]], left_out)


def together(parts: list[Linework]) -> Linework:
    """Of lines in one CRS."""
    firsts = np.cumsum([0, *(len(part.classes) for part in parts[:-1])])
    return Linework(
        np.concatenate([part.points for part in parts]),
        np.concatenate([part.line + first for part, first in zip(parts, firsts, strict=True)]),
        max(parts, key=lambda part: len(part.line)).crs,
        np.concatenate([part.classes for part in parts]),
        sum((part.left_out for part in parts), Counter()),
    )
