"""Turning the map of a risk area into settings that stand without the file."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from farmspread.io.formats.headers import header_key
from farmspread.io.formats.limits import MOST_SCENARIO_BYTES
from farmspread.io.formats.settings import refuse_settings, split_settings
from farmspread.io.outlines import Outlines, read_outlines, region_key
from farmspread.model import geography
from farmspread.model.messages import InputError, quoted, some_of

_DIGITS_OF_DEGREES, _DIGITS_OF_KM = 9, 7  # a tenth of a millimetre, so a farm on the boundary stays on it
_MOST_LETTERS = MOST_SCENARIO_BYTES // 2  # so that a scenario that a result stores can be read again


def with_polygons(area: Mapping[str, Any], folder: Path, key: str) -> dict[str, Any]:
    """The settings of the area `key`, with `polygons` and `crs` in place of `file` and `where`."""
    if "file" not in area:
        raise InputError(f"{key}.where chooses among the polygons of a map. Give the map too, as {key}.file.")
    if "polygons" in area:
        raise InputError(f"{key} has both file and polygons. Keep one.")
    if not isinstance(area["file"], str | Path) or not str(area["file"]).strip():
        raise InputError(f'{key}.file is {quoted(area["file"])}. Give the name of a map, as in "wetlands.geojson".')
    try:
        source = folder / Path(area["file"]).expanduser()
        path, settings = split_settings(source)
        refuse_settings(path.name, settings, "read as one area", "sheet", "encoding")
        outlines = read_outlines(source, area.get("crs"), crs_setting=f"{key}.crs")
    except InputError as error:
        raise InputError(f"{key}.file: {error}") from None
    shape = shapely.union_all(outlines.shapes[_chosen(outlines, area.get("where", {}), f"{key}.where")])
    parts = shapely.get_parts(shapely.get_parts(shape))  # a collection may hold multipolygons, and lines
    crs, digits = outlines.crs, _DIGITS_OF_DEGREES
    if not crs.is_geographic:
        digits = _DIGITS_OF_KM + round(np.log10(geography.km_per_unit(crs)))
    polygons = shapely.to_wkt(shapely.multipolygons(parts[shapely.get_dimensions(parts) == 2]), digits)
    if len(polygons) > _MOST_LETTERS:
        raise InputError(
            f"{key}.file: the area in {outlines.name} has {shapely.get_num_coordinates(shape):,} corners, too many to "
            f"keep in a scenario. Simplify it in a GIS, or choose part of it with {key}.where."
        )
    kept = {name: value for name, value in area.items() if name not in ("file", "where")}
    return kept | {"polygons": polygons, "crs": crs.to_string()}


def _chosen(outlines: Outlines, where: Any, key: str) -> np.ndarray:
    """Whether each polygon has one of the values in every column that is named."""
    if not isinstance(where, Mapping):
        raise InputError(f'{key} is {quoted(where)}. Give columns and their values, as in {{ county = ["A", "B"] }}.')
    chosen, headers = np.ones(len(outlines.shapes), bool), list(outlines.attributes)
    for column, wanted in where.items():
        alike = [column] if column in headers else [one for one in headers if header_key(one) == header_key(column)]
        if len(alike) != 1:
            raise InputError(
                f"{key} names the column {quoted(column)}, which {outlines.name} does not have. Give one of "
                f"{some_of(headers, 12)}."
            )
        values = list(wanted) if isinstance(wanted, list | tuple) else [wanted]
        if not values or any(isinstance(one, Mapping | list | tuple) for one in values):
            raise InputError(f"{key}.{column} is {quoted(wanted)}. Give a value, or a list of one or more.")
        present = outlines.attributes[alike[0]]
        found = present.map(region_key)
        if absent := [one for one in values if not (found == region_key(one)).any()]:
            raise InputError(
                f"{key}.{column} names {some_of(absent)}, which no polygon in {outlines.name} has. Give one of "
                f"{some_of(sorted(set(present) - {''}), 12)}."
            )
        chosen &= found.isin([region_key(one) for one in values]).to_numpy()
    if not chosen.any():
        raise InputError(f"No polygon in {outlines.name} meets every condition of {key}. Remove one of them.")
    return chosen
