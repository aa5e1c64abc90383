"""Reading a register of farms."""

import dataclasses
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from farmspread.io.column_kinds import could_be_heads, is_flag
from farmspread.io.farm_columns import Columns
from farmspread.io.farm_types import read_types, species_words
from farmspread.io.herd_guesses import note_herd_guesses
from farmspread.io.herds import other_counts, read_herds
from farmspread.io.ids import find_id, numbered, other_id, row_names
from farmspread.io.owners import joint_owners, read_owners
from farmspread.io.places import read_places
from farmspread.io.species import species_of_header
from farmspread.io.tables import Table, TableSource, read_table
from farmspread.model.farms import Farms, Integers, Texts, repeats
from farmspread.model.messages import quoted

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
    header, the position from 1, or "none" for a role: id, x, y, region, owner, grid_ref, type, size or a species,
    which may add up several, as in "dairy+beef". `species` are the names that the scenario will use.
    `types` gives the species of a production type.

    >>> read_farms(pd.DataFrame({"CPH": ["08/123/0045"], "Easting": [335000], "Northing": [541000], "n_cattle": [90]}))
    <1 farms, 90 cattle>
    """
    table, wanted = read_table(source, sheet, "the farms", columns, flagged=True), list(species)
    roles = Columns(table, wanted)
    places, id_header = read_places(roles, units, crs), find_id(table, "farm_name", "name", "index", "objectid", "fid")
    id_header = id_header if id_header or "id" in table.chosen else row_names(table)
    regions, (owners, doubts) = table.texts(header) if (header := roles.get("region")) else None, read_owners(table)
    note_herd_guesses(roles, wanted, types or {})
    herds, type_header, absent = read_herds(roles, wanted, types or {})
    ids = _ids(table, id_header)
    origin = dataclasses.replace(
        table.source, crs=places.stated_crs, absent_species=absent, guessed=tuple(roles.guessed), owner_doubts=doubts
    )
    if type_header:
        farm, first = _gather_rows(table, ids, np.column_stack(places[:2]), type_header)
        owners = None if owners is None else joint_owners(farm, owners)
        herds, others = {name: np.bincount(farm, heads).astype(float) for name, heads in herds.items()}, {}
        from_rows = tuple(name for name in herds if name not in (*wanted, *(types or {}).values()))
        origin = dataclasses.replace(origin, species_from_rows=from_rows)
    else:
        _refuse_repeats(table, ids, repeats(ids), "Give each farm its own")
        first, others = slice(None), other_counts(table)
        unread = tuple(header for header in table.free if could_be_heads(table, header))
        flags = tuple(header for header in table.free if species_of_header(header, wanted) and is_flag(table, header))
        origin = dataclasses.replace(origin, unread_counts=unread, flags=flags)
    regions, owners, stretch = (None if one is None else one[first] for one in (regions, owners, places.map_scale))
    kinds = read_types(table, type_header) if len(ids[first]) == len(table) else None
    if kinds is not None and type_header:
        origin = dataclasses.replace(origin, species_words=species_words(table, type_header, kinds))
    x_km, y_km = places.x_km[first], places.y_km[first]
    return Farms(ids[first], x_km, y_km, herds, regions, places.crs, stretch, origin, others, owners, types=kinds)


def _ids(table: Table, header: str | None) -> Texts:
    if header is None:
        if "id" not in table.chosen:
            table.warn(
                f"{table.source.name} has no id column, so farms are numbered from 1. To name one, give "
                f"{table.naming({'id': other_id(table) or 'HEADER'})}."
            )
        return numbered(table)
    ids = table.texts(header)
    if (ids == "").any():
        table.refuse(ids == "", header, f"empty. Give each farm an id, {_other_ids(table)}.")
    return ids


def _other_ids(table: Table) -> str:
    if header := other_id(table):
        return f"or use another column, as with {table.naming({'id': header})}"
    return f"or number them all with {table.naming({'id': 'none'})}"


def _refuse_repeats(table: Table, ids: Texts, repeated: np.ndarray, remedy: str) -> None:
    if repeated.any():
        row, header = int(repeated.argmax()), next(one for one, role in table.roles.items() if role == "id")
        earlier = table.place(int((ids == ids[row]).argmax()))
        raise table.error(
            row, f"{header} {quoted(ids[row])} is a duplicate of {earlier}. {remedy}, {_other_ids(table)}."
        )


def _gather_rows(table: Table, ids: Texts, places: np.ndarray, type_header: str) -> tuple[Integers, Any]:
    """Each row's farm, and each farm's first row."""
    farm = pd.factorize(ids)[0]
    first = np.unique(farm, return_index=True)[1]
    moved = np.abs(places - places[first][farm]).max(axis=1) > _SAME_PLACE_KM
    _refuse_repeats(table, ids, moved, "It stands elsewhere there. Give a farm one place, or each place its own id")
    twice = pd.DataFrame({"farm": farm, "type": table.texts(type_header)}).duplicated().to_numpy()
    _refuse_repeats(table, ids, twice, "Add up a farm's rows for each type of animal")
    return farm, first
