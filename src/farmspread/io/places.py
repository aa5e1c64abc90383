"""Where the farms of a table stand, and the signs that some are misplaced."""

import re
from typing import Any, NamedTuple

import numpy as np

from farmspread.io.column_kinds import given_cells
from farmspread.io.farm_columns import ONE_CELL_ROLES, PLAIN_ROLES, Columns
from farmspread.io.formats.coordinates import from_angles, from_grid_references, from_pairs
from farmspread.io.formats.headers import header_key
from farmspread.io.formats.numbers import matches
from farmspread.io.tables import Table
from farmspread.model import geography
from farmspread.model.arguments import argument
from farmspread.model.farms import Floats
from farmspread.model.messages import InputError, quoted

_UNITS = {"m": 1000, "km": 1}
_SURELY_METRES = 20_000  # no place on a map of the Earth is so many km from its origin
_FARTHEST_KM = 1e6
_BRITISH_GRID = "EPSG:27700"
_ORDER = re.compile("lat(?=itude|l)|lon|lng|xy")


class Places(NamedTuple):
    x_km: Floats
    y_km: Floats
    crs: str | None = None
    map_scale: Floats | None = None
    stated_crs: str | None = None


def read_places(columns: Columns, units: str | None, crs: Any) -> Places:
    table = columns.table
    if units not in (None, *_UNITS):
        raise InputError(f"The units are {quoted(units)}. Give m or km, or for others a CRS.")
    crs = None if crs is None else geography.parse_crs(crs)
    x, y, stated = _coordinates(columns, units is not None or (crs is not None and crs.is_projected))
    if crs is not None and stated is not None and not crs.equals(stated, ignore_axis_order=True):
        table.warn(f"{table.source.name} gives its places in {stated.name}, but they are read in {crs.name}, as asked.")
    if crs is None and not units and (columns.chosen.get("lat_lon") or columns.chosen.get("lon_lat")):
        columns.guessed.append(f"whether its places are in degrees. Give {argument('read_farms.crs')}")
    elif crs is None and stated is not None and columns.chosen.get("crs"):
        columns.guessed.append(f"its CRS. Give {argument('read_farms.crs')}")
    crs = stated if crs is None else crs
    if crs is not None and crs.is_geographic:
        if units:
            raise InputError(
                f"The places in {table.source.name} are in degrees, so {argument('read_farms.units')} cannot apply. "
                "Leave it out."
            )
        _check_degrees(columns, x, y)
        table.facts["coordinates"] = f"longitude and latitude ({crs.name})"
        turned = x - 360 * np.rint((x - np.quantile(x, 0.5, method="lower")) / 360)  # whole across the date line
        _point_out_strays(table, turned, y, geography.KM_PER_DEGREE)
        return _on_earth(table, x, y, crs)
    per_km = _units_per_km(columns, x, y, units, crs)
    if (beyond := np.maximum(np.abs(x), np.abs(y)) / per_km > _FARTHEST_KM).any():
        raise table.error(int(beyond.argmax()), "its place is further off than any on Earth. Correct it.")
    _point_out_strays(table, x, y, 1 / per_km)
    if crs is None:
        table.facts["CRS"] = f"not known; give {argument('read_farms.crs')} for GIS output"
        return Places(x / per_km, y / per_km)
    stretch = round(1 / per_km / geography.km_per_unit(crs), 9)
    _check_area_of_use(table, x * stretch, y * stretch, crs)
    placed = _on_earth(table, x * stretch, y * stretch, crs)
    return placed._replace(x_km=x / per_km, y_km=y / per_km) if crs.equals(placed.crs) else placed


def has_places(table: Table) -> bool:
    """Whether a table shows any sign of them. This claims its columns."""
    columns = Columns(table, ())
    return bool(columns.axes_shown() or _one_cell_role(columns))


def _coordinates(columns: Columns, flat_first: bool) -> tuple[Floats, Floats, Any]:
    """As written, with their CRS if the table gives it."""
    table = columns.table
    shapes = getattr(table.frame, "active_geometry_name", None)
    on_axes = columns.chosen.get("x") or columns.chosen.get("y")
    in_one = next((role for role in ONE_CELL_ROLES if columns.chosen.get(role)), None)
    if shapes and not on_axes and (not in_one or columns.chosen[in_one] == shapes):
        x, y, crs = *_from_shapes(columns, shapes, table.frame.geometry.to_numpy(), table.frame.crs), table.frame.crs
    elif not in_one and (axes := columns.axes(flat_first)):
        x, y = (_numbers(table, header, columns.in_degrees) for header in axes)
        crs = geography.LON_LAT if columns.in_degrees else None
    elif not on_axes and (role := in_one or _one_cell_role(columns)):
        x, y, crs = _from_one_cell(columns, role)
        if not in_one and header_key(str(columns.chosen[role])) not in map(header_key, PLAIN_ROLES.get(role, ())):
            stated = table.naming({role: str(columns.chosen[role])})
            columns.guessed.append(f"which column holds the places, and how. Say so, as in {stated}")
    else:
        raise columns.lack_of_axes()
    if (crs is None or columns.chosen.get("crs")) and (named := columns.get("crs")):
        crs = table.texts(named)[0] or crs
    return x, y, geography.parse_crs(crs) if isinstance(crs, str) else crs


def _one_cell_role(columns: Columns) -> str | None:
    """By its header, or else by its values."""
    table = columns.table
    if role := next((role for role in ("grid_ref", "geometry") if columns.get(role)), None):
        return role
    for header in table.free:
        sample = given_cells(table, header)[:100]
        if len(sample) and matches(sample, r"(?i)^(multi)?(point|polygon)[ zm]*\(").all():
            columns.take(header, "geometry")
            return "geometry"
        first = from_pairs(sample.to_numpy(zero_copy_only=False))[0]
        if len(sample) and np.isfinite(first).all():
            stated = _ORDER.search(header_key(header))
            lat_first = stated[0] == "lat" if stated else np.abs(first).max() <= 90
            role = "lat_lon" if lat_first else "lon_lat"
            columns.take(header, role)
            return role
    return None


def _from_one_cell(columns: Columns, role: str) -> tuple[Floats, Floats, str | None]:
    table, header = columns.table, str(columns.chosen[role])
    if role == "geometry":
        import shapely

        return *_from_shapes(columns, header, shapely.from_wkt(table.texts(header), on_invalid="ignore")), None
    if role == "grid_ref":
        x, y = from_grid_references(table.texts(header))
        table.refuse(np.isnan(x), header, "not a British grid reference. Write it like NY 123 456.")
        return x, y, _BRITISH_GRID
    x, y = from_pairs(table.texts(header))[:: -1 if role == "lat_lon" else 1]
    table.refuse(np.isnan(x), header, "not a pair of coordinates. Write it like 54.51, -3.02.")
    if not (role in table.chosen or _ORDER.search(header_key(header))) and np.abs([x, y]).max() <= 90:
        table.warn(
            f"In {table.source.name}, {quoted(header)} is read as latitude and then longitude. If longitude comes "
            f"first, give {table.naming({'lon_lat': header})}."
        )
    return x, y, geography.LON_LAT if np.median(np.abs(x)) <= 360 else None


def _from_shapes(columns: Columns, header: str, shapes: Any, crs: Any = None) -> tuple[Floats, Floats]:
    import shapely

    if (absent := shapely.is_missing(shapes) | shapely.is_empty(shapes)).any():
        raise columns.table.error(int(absent.argmax()), "it has no place. Give it a point or a polygon.")
    are_points = (shapely.get_type_id(shapes) == 0).all()
    columns.table.roles[header] = "place" if are_points else "place (a point inside each shape)"
    if crs is not None and not are_points:
        from farmspread.model.antimeridian import joined

        shapes = joined(shapes, crs)
    points = shapes if are_points else shapely.point_on_surface(shapely.make_valid(shapes))
    return shapely.get_x(points), shapely.get_y(points)


def _numbers(table: Table, header: str, in_degrees: bool) -> Floats:
    if in_degrees and table.frame[header].dtype.kind == "O" and matches(table.cells(header)[:100], "[°ºNSEW]$|°").any():
        angles = from_angles(table.texts(header))
        table.refuse(np.isnan(angles), header, "not an angle. Write it like 54.5 or 54°30'00\"N.")
        return angles
    return table.numbers(header, whole=False if in_degrees else None)


def _units_per_km(columns: Columns, x: Floats, y: Floats, units: str | None, crs: Any) -> float:
    table, name = columns.table, columns.table.source.name
    if units and columns.units and units != columns.units:
        table.warn(f"The headers of {name} say {columns.units}, but its places are read in {units}, as asked.")
    units = units or columns.units
    if not units and crs is not None:
        table.facts["coordinates"] = f"{crs.axis_info[0].unit_name}s, as in their CRS"
        return 1 / geography.km_per_unit(crs)
    if not units and np.median(np.maximum(np.abs(x), np.abs(y))) >= _SURELY_METRES:
        units = "m"
        if "east" not in (columns.chosen.get("x") or "").casefold():
            columns.guessed.append(f"the unit of its places. Give {argument('read_farms.units', 'm')} for metres")
            table.warn(
                f"The coordinates in {name} are too large for km, and are read as metres. "
                f"{argument('read_farms.units', 'm')} says so."
            )
    if not units:
        degrees = np.abs(x).max() <= 180 and np.abs(y).max() <= 90
        or_degrees = f", or {argument('read_farms.crs', 'EPSG:4326')} for longitude and latitude" * bool(degrees)
        raise InputError(
            f"The unit of the coordinates in {name} is unclear: x runs from {x.min():g} to {x.max():g}. "
            f"Give {argument('read_farms.units', 'm')} or {argument('read_farms.units', 'km')}{or_degrees}."
        )
    table.facts["coordinates"] = "metres" if units == "m" else "km"
    if units == "km" and max(np.ptp(x), np.ptp(y)) > _SURELY_METRES:
        table.warn(
            f"In km, the farms of {name} span more than half the Earth. If they are metres, give "
            f"{argument('read_farms.units', 'm')}."
        )
    return _UNITS[units]


def _on_earth(table: Table, x: Floats, y: Floats, crs: Any) -> Places:
    try:
        placed = geography.place(x, y, crs)
    except InputError as error:
        raise InputError(f"{table.source.name}: {error}") from None
    table.facts["CRS"] = crs.name if crs.name != "unknown" else crs.srs
    if not crs.equals(placed.crs):
        table.facts["projected to"] = placed.crs
    return Places(*placed, geography.crs_name(crs))


def _check_degrees(columns: Columns, lon: Floats, lat: Floats) -> None:
    if (bad := (np.abs(lat) > 90) | (np.abs(lon) > 360)).any():
        row = int(bad.argmax())
        swapped = abs(lon[row]) <= 90 and abs(lat[row]) <= 180
        remedy = (
            "They look swapped: put longitude first"
            if swapped
            else f"Correct it, or give {argument('read_farms.crs')} if not in degrees"
        )
        raise columns.table.error(row, f"longitude {lon[row]:g} and latitude {lat[row]:g} are not on Earth. {remedy}.")


def _check_area_of_use(table: Table, x: Floats, y: Floats, crs: Any) -> None:
    if crs.area_of_use is None:
        return
    middle = np.array([np.median(x), np.median(y)])
    lon, lat = geography.transform(middle, middle[::-1].copy(), crs, geography.LON_LAT)
    inside = geography.in_area_of_use(lon, lat, crs, margin=1)
    if not inside[0]:
        remedy = (
            "They would lie inside it with x and y swapped"
            if inside[1]
            else f"Check {argument('read_farms.crs')} and {argument('read_farms.units')}"
        )
        table.warn(f"The farms of {table.source.name} lie outside the area for which {crs.name} is made. {remedy}.")
    elif max(np.abs(x).max(), np.abs(y).max()) < 2000 and crs.to_epsg() and min(x.min(), y.min()) > 100:
        table.warn(
            f"The farms of {table.source.name} lie by the origin of {crs.name}. If in km, give "
            f"{argument('read_farms.units', 'km')}."
        )


def _point_out_strays(table: Table, x: Floats, y: Floats, km_per_unit: float) -> None:
    """A stray is further from the middle than five times the distance that holds four farms in five."""
    step = len(x) // 20_000 + 1
    middle_x, middle_y = np.median(x[::step]), np.median(y[::step])
    distance = np.hypot(x - middle_x, y - middle_y)
    usual = np.quantile(distance[::step], 0.8, method="lower")
    far = distance > max(5 * usual, 100 / km_per_unit)
    at_origin = (x == 0) & (y == 0) & ((distance > 3 * usual) | (((x == 0) & (y == 0)).sum() > 1))
    swapped = (
        (distance > 3 * usual) & (distance * km_per_unit > 50) & (np.hypot(y - middle_x, x - middle_y) < 2 * usual)
    )
    for rows, problem in (
        (at_origin & (distance * km_per_unit > 20), "at 0,0, which often stands for an unknown place"),
        (swapped, "far from the rest, but among them with x and y swapped"),
        (far & ~at_origin & ~swapped & (len(x) > 4), "far from the rest"),
    ):
        if count := int(rows.sum()):
            where = ", ".join(table.place(row) for row in np.flatnonzero(rows)[:3])
            farms = "1 farm is" if count == 1 else f"{count:,} farms are"
            table.warn(f"In {table.source.name}, {farms} {problem}: see {where}. Places are used as given.")
