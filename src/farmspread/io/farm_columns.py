"""Which column of a table of farms holds what."""

import re
from collections.abc import Iterable, Mapping

import numpy as np

from farmspread.io.formats.headers import bare_key, header_key
from farmspread.io.formats.numbers import parse_numbers
from farmspread.io.tables import Table
from farmspread.model.messages import InputError, quoted, some_of

ID_HEADERS = (
    *("id", "farm_id", "holding_id", "cph", "cph_number", "cph_no", "premises_id", "premise_id", "unit_id", "herd_id"),
    *("farm_no", "farm_number", "farm_code", "holding_no", "holding_number", "id_farm", "identifier", "uid"),
    *("holding", "premises", "farm"),
)
_PLAIN_ROLES = {
    "id": (*ID_HEADERS, "farm_name", "name", "index", "objectid", "fid"),
    "region": ("region", "region_name", "county", "county_name", "district", "fips"),
    "type": ("production_type", "commodity_type", "commodity", "species", "animal_type", "livestock", "type"),
    "size": (
        *("size", "unit_size", "herd_size", "initial_size", "population", "head", "heads", "head_count", "animals"),
        *("n_animals", "number_of_animals", "count", "number", "n"),
    ),
    "owner": (),  # read only when it is named, since it changes what a release holds
    "grid_ref": ("grid_ref", "grid_reference", "os_grid_ref", "os_grid_reference", "os_ref", "ngr", "map_ref"),
}
ROLES = (*_PLAIN_ROLES, "x", "y")

_UNIT = r"(in)?(?:(?P<km>km|kilomet(re|er)s?)|(?P<m>m|met(re|er)s?))?"
_DEGREES = r"(dd|deg|degrees?|decimaldegrees|wgs84|[en])?"
_FLAT = r"(utm|bng|osgb|os|point|coord|farm)?({0}|{1}(ings?)?)(coord(inate)?s?)?" + _UNIT
_AXES = {
    "flat": (_FLAT.format("x", "east"), _FLAT.format("y", "north")),
    "degrees": (rf"(gps|decimal)?(lon|long|lng|longitude){_DEGREES}", rf"(gps|decimal)?(lat|latitude){_DEGREES}"),
}


class Columns:
    """The header for each role: as the user chose it, or else by its name, or by its place if there is no header."""

    def __init__(self, table: Table, chosen: Mapping[str, str | int], species: Iterable[str]) -> None:
        self.table, self.units = table, ""
        renamed = {"lon": "x", "lat": "y", "longitude": "x", "latitude": "y"}
        self.in_degrees = bool(renamed.keys() & chosen.keys())
        self.chosen = {renamed.get(role, role): resolve_column(table, role, given) for role, given in chosen.items()}
        used = [header for header in self.chosen.values() if header]
        if twice := [header for header in used if used.count(header) > 1]:
            raise InputError(f"--column gives {quoted(twice[0])} two roles. Give each column one.")
        if (
            not table.headed
            and "x" not in self.chosen
            and "grid_ref" not in self.chosen
            and "geometry" not in table.frame
        ):
            self.chosen = self._by_position(list(species) or ["cattle", "sheep"]) | self.chosen
        table.roles |= {header: role for role, header in self.chosen.items() if header}

    def get(self, role: str) -> str | None:
        if role in self.chosen:
            return self.chosen[role]
        for name in _PLAIN_ROLES[role]:
            if header := _only(
                self.table, [one for one in self.free if header_key(name) in (header_key(one), bare_key(one))]
            ):
                return self.take(header, role)
        return None

    def take(self, header: str, role: str) -> str:
        self.chosen[role], self.table.roles[header] = header, role
        return header

    @property
    def free(self) -> list[str]:
        return [header for header in self.table.headers if header not in self.table.roles]

    def axes(self, flat_first: bool) -> tuple[str, str] | None:
        """The headers of x and y, if there are both. This also sets `in_degrees` and `units`, as the headers show."""
        for kind in ("flat", "degrees") if flat_first else ("degrees", "flat"):
            x, y = (self.chosen.get(role) or self._axis(form) for role, form in zip("xy", _AXES[kind], strict=True))
            if x and y:
                self.in_degrees |= bool(re.fullmatch(_AXES["degrees"][0], header_key(x)))
                units = {_unit_of(header) for header in (x, y)} - {""}
                if len(units) > 1:
                    raise InputError(f"{self.table.source.name} has {x} and {y} in different units. Convert one.")
                self.units = units.pop() if units else self.units
                return self.take(x, "x"), self.take(y, "y")
        return None

    def lack_of_axes(self) -> InputError:
        has_x = self.chosen.get("x") or any(self._axis(forms[0]) for forms in _AXES.values())
        role, names = ("y", "y_km, northing or lat") if has_x else ("x", "x_km, easting or lon")
        return InputError(
            f"{self.table.source.name} has no column for {role}, only {some_of(self.table.headers, 12)}. "
            f"Head one {names}, or name it with --column {role}=HEADER."
        )

    def _axis(self, form: str) -> str | None:
        found = [header for header in self.free if re.fullmatch(form, bare_key(header))]
        return _only(self.table, [header for header in found if _unit_of(header)] or found)

    def _by_position(self, species: list[str]) -> dict[str, str | None]:
        """Our own layout, or gridsim's, whose second column is a region's number and whose places are in metres."""
        table, name = self.table, self.table.source.name
        headers = table.headers
        layouts = {3: ["id", "x", "y"], 4: ["id", "region", "x", "y"]}
        roles = layouts.get(len(headers) - len(species), [])
        if "region" in roles:
            second, x, y = (parse_numbers(table.cells(header), "point") for header in headers[1:4])
            is_gridsim = not (second % 1).any() and len(np.unique(second)) <= max(len(np.unique(x)) // 2, 1)
            roles, self.units = (roles, "m") if is_gridsim and min(np.ptp(x), np.ptp(y)) > 500 else ([], "")
        if not roles or set(self.chosen) - {"id", "region", "owner"}:
            raise InputError(
                f"{name} has no header, so its {len(headers)} columns have no known roles. Add one, or give their "
                "positions, as in --column id=1 --column x=2 --column y=3 --column cattle=4."
            )
        found: dict[str, str | None] = dict(zip([*roles, *species], headers, strict=True))
        if "region" in roles and table.frame[headers[0]].nunique() == 1 < len(table):  # a year, say
            found["id"] = None
        order = ", ".join(role if header else "(ignored)" for role, header in found.items())
        metres = ", in metres" * ("region" in roles)
        table.warn(f"{name} has no header. Its columns are read as {order}{metres}. If that is wrong, use --column.")
        return found


def _unit_of(header: str) -> str:
    for form in _AXES["flat"]:
        if found := re.fullmatch(form, bare_key(header)):
            return "km" if found["km"] else "m" if found["m"] else ""
    unit = re.search(r"[\s_(\[](km|m)[)\]]?$", header.casefold())
    return unit[1] if unit else ""


def _only(table: Table, headers: list[str]) -> str | None:
    if len(headers) > 1:
        raise InputError(f"In {table.source.name}, {some_of(headers)} could each be meant. Choose one with --column.")
    return headers[0] if headers else None


def resolve_column(table: Table, role: str, choice: str | int) -> str | None:
    """The header that a user means by a name, a position from 1, or "none"."""
    headers, given = table.headers, str(choice)
    if given in headers:
        return given
    if given.casefold() == "none":
        return None
    if given.isdecimal() and 1 <= int(given) <= len(headers):
        return headers[int(given) - 1]
    if header := _only(table, [one for one in headers if header_key(one) == header_key(given)]):
        return header
    raise InputError(
        f"{table.source.name} has no column {quoted(given)} for {role}. Give one of "
        f"{some_of(headers, 12)}, a position from 1 to {len(headers)}, or none."
    )
