"""Reading the places that a line list gives its farms."""

import contextlib
import dataclasses
from typing import Any

import numpy as np

from farmspread.io.farm_columns import ONE_CELL_ROLES, Columns
from farmspread.io.formats.number_columns import NOT_KNOWN
from farmspread.io.places import has_places, read_places
from farmspread.io.tables import Table
from farmspread.model import geography
from farmspread.model.case_places import CasePlaces
from farmspread.model.messages import InputError, keeping_warnings_apart

PLACE_ROLES = ("x", "y", "lon", "lat", "crs", *ONE_CELL_ROLES)
_NO_PLACE = (*NOT_KNOWN, "unknown", "Unknown", "?", "POINT EMPTY")


def _for_places(table: Table) -> Table:
    named = {role: header for role, header in table.named.items() if role in PLACE_ROLES}
    roles = {header: role for header, role in table.roles.items() if role not in PLACE_ROLES}
    source = dataclasses.replace(table.source, notes=())
    return dataclasses.replace(table, source=source, named=named, chosen={}, roles=roles, facts={}, settings={})


def is_located(table: Table) -> bool:
    if not table.headed and not table.named.keys() & set(PLACE_ROLES):
        return False
    try:
        return has_places(_for_places(table))
    except InputError:  # several columns could hold them
        return True


def read_case_places(table: Table, listed: np.ndarray, units: str | None, crs: Any) -> CasePlaces:
    """Of the rows that are `listed`."""
    placed = listed & ~_lacks_place(table)
    placed = placed if placed.any() else listed
    own, places = _for_places(table.only(placed)), np.full((2, len(table)), np.nan)
    own.settings = {key: value for key, value in table.settings.items() if key == "decimal"}
    try:
        with keeping_warnings_apart():
            x, y, map_crs, *_ = read_places(Columns(own, ()), units, crs)
    except InputError as error:
        return CasePlaces(places[0, listed], places[1, listed], problem=_for_cases(str(error)))
    table.roles |= own.roles
    if map_crs is not None:
        x, y = geography.from_map(x, y, map_crs)
    places[:, placed] = x, y
    x, y = places[:, listed]
    return CasePlaces(x, y, map_crs is not None, notes=tuple(map(_for_cases, own.source.notes)))


def _lacks_place(table: Table) -> np.ndarray:
    """Agencies withhold some farms' places."""
    own = _for_places(table)
    with contextlib.suppress(InputError), keeping_warnings_apart():
        if not Columns(own, ()).axes(flat_first=False):
            has_places(own)
    cells = [table.texts(one) for one, role in own.roles.items() if role in PLACE_ROLES and role != "crs"]
    return np.any([np.zeros(len(table), bool), *(np.isin(one, _NO_PLACE) for one in cells)], axis=0)


def _for_cases(message: str) -> str:
    return message.replace("read_farms", "read_cases")
