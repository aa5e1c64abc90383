"""Reading a register of farms."""

import dataclasses
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from farmspread.io.farm_columns import Columns
from farmspread.io.herds import herds_by_column, herds_by_type, other_counts
from farmspread.io.places import read_places
from farmspread.io.tables import Table, TableSource, read_table
from farmspread.model.farms import Farms, Integers, Texts, repeats
from farmspread.model.messages import InputError, quoted

_SAME_PLACE_KM = 0.001


def read_farms(
    source: TableSource,
    *,
    units: str | None = None,
    crs: Any = None,
    columns: Mapping[str, str | int] | None = None,
    species: Iterable[str] = (),
    types: Mapping[str, str] | None = None,
    sheet: str | int | None = None,
) -> Farms:
    """Read farms from a table, a workbook, a GIS file, another simulator's population, or a DataFrame.

    `units` ("m" or "km") and `crs` say what the coordinates are, where the file does not. `columns` gives the
    header, the position from 1, or "none" for a role: id, x, y, region, owner, grid_ref, type, size or a species.
    `species` are the names that the scenario will use. `types` gives the species of a production type.

    >>> read_farms(pd.DataFrame({"CPH": ["08/123/0045"], "Easting": [335000], "Northing": [541000], "n_cattle": [90]}))
    <1 farms, 90 cattle>
    """
    table, wanted = read_table(source, sheet, "the farms"), list(species)
    roles = Columns(table, columns or {}, wanted)
    places, ids = read_places(roles, units, crs), _ids(roles)
    regions, owners = (table.texts(header) if (header := roles.get(role)) else None for role in ("region", "owner"))
    herds = {} if roles.chosen.get("type") else herds_by_column(roles, wanted)
    by_type = not herds and _has_types(roles)
    if types and not by_type:
        raise InputError(f"--type needs columns for type and size in {table.source.name}. Name them with --column.")
    if by_type:
        herds = herds_by_type(roles, wanted, types or {})
        farm, first = _gather_rows(roles, ids, np.column_stack(places[:2]), owners)
        herds, others = {name: np.bincount(farm, heads).astype(float) for name, heads in herds.items()}, {}
    else:
        _refuse_repeats(roles, ids, repeats(ids), "Give each farm its own.")
        first, others = slice(None), other_counts(roles)
    from_rows = tuple(name for name in herds if by_type and name not in (*wanted, *(types or {}).values()))
    regions, owners, stretch = (None if one is None else one[first] for one in (regions, owners, places.map_scale))
    origin = dataclasses.replace(table.source, crs=places.stated_crs, species_from_rows=from_rows)
    return Farms(
        ids[first], places.x_km[first], places.y_km[first], herds, regions, places.crs, stretch, origin, others, owners
    )


def _has_types(roles: Columns) -> bool:
    found = [roles.get("type"), roles.get("size")]
    if not all(found):
        for header in filter(None, found):
            del roles.table.roles[header]
    return all(found)


def _ids(roles: Columns) -> Texts:
    table, asked_for_none = roles.table, "id" in roles.chosen
    if (header := roles.get("id")) is None:
        if not asked_for_none:
            table.warn(f"{table.source.name} has no id column, so farms are numbered from 1. See --column id=HEADER.")
        return np.arange(1, len(table) + 1).astype(str).astype(object)
    ids = table.texts(header)
    table.refuse(ids == "", header, "empty. Give each farm an id, or number them all with --column id=none.")
    return ids


def _refuse_repeats(roles: Columns, ids: Texts, repeated: np.ndarray, remedy: str) -> None:
    if repeated.any():
        table, row = roles.table, int(repeated.argmax())
        earlier = table.place(int((ids == ids[row]).argmax()))
        raise table.error(row, f"{roles.get('id')} {quoted(ids[row])} is a duplicate of {earlier}. {remedy}")


def _gather_rows(roles: Columns, ids: Texts, places: np.ndarray, owners: Texts | None) -> tuple[Integers, Any]:
    """Each row's farm, and each farm's first row."""
    table: Table = roles.table
    farm = pd.factorize(ids)[0]
    first = np.unique(farm, return_index=True)[1]
    moved = np.abs(places - places[first][farm]).max(axis=1) > _SAME_PLACE_KM
    _refuse_repeats(roles, ids, moved, "It stands elsewhere there. Give a farm one place, or each place its own id.")
    if owners is not None:
        _refuse_repeats(roles, ids, owners != owners[first][farm], "It has another owner there. Give a farm one owner.")
    twice = pd.DataFrame({"farm": farm, "type": table.texts(str(roles.get("type")))}).duplicated().to_numpy()
    _refuse_repeats(roles, ids, twice, "Give each farm one row for each type of animal.")
    return farm, first
