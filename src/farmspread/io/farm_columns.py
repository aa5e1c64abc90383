"""Which column of a table of farms holds what."""

import difflib
import re
from collections.abc import Iterable

import numpy as np

from farmspread.io.formats.headers import bare_key, header_key
from farmspread.io.formats.numbers import parse_numbers
from farmspread.io.formats.settings import SETTINGS
from farmspread.io.roles import IGNORE
from farmspread.io.species import species_mentioned
from farmspread.io.tables import Table
from farmspread.model.arguments import argument
from farmspread.model.messages import InputError, some_of

PLAIN_ROLES = {
    "region": ("region", "region_name", "county", "county_name", "district", "fips"),
    "grid_ref": ("grid_ref", "grid_reference", "os_grid_ref", "os_grid_reference", "os_ref", "ngr", "map_ref"),
    "geometry": ("wkt", "geometry", "geom"),
    "crs": ("crs",),
}
_DEGREE_ROLES = {"lon": "x", "lat": "y", "longitude": "x", "latitude": "y"}
ONE_CELL_ROLES = ("grid_ref", "geometry", "lat_lon", "lon_lat")
ROLES = tuple(dict.fromkeys(["id", "x", "y", "type", "size", "owner", *_DEGREE_ROLES, *PLAIN_ROLES, *ONE_CELL_ROLES]))
_OF_OTHER_TABLES = (
    *("infected", "suspected", "reported", "culled", "planned", "vaccinated"),
    *("from", "to", "date", "day", "per_day"),
)

_UNIT = r"(in)?(?:(?P<km>km|kilomet(re|er)s?)|(?P<m>m|met(re|er)s?))?"
_DEGREES = r"(dd|deg|degrees?|decimaldegrees|wgs84|[en])?"
_FLAT = r"(utm|bng|osgb|os|point|coord|farm)?({0}|{1}(ings?)?)(coord(inate)?s?)?" + _UNIT
_AXES = {
    "flat": (_FLAT.format("x", "east"), _FLAT.format("y", "north")),
    "degrees": (rf"(gps|decimal)?(lon|long|lng|longitude){_DEGREES}", rf"(gps|decimal)?(lat|latitude){_DEGREES}"),
}


class Columns:
    """The header for each role: as the user chose it, or else by its name, or by its place if there is no header.

    `guessed` says what the values had to settle, or might have, each with how the user can say it instead.
    """

    def __init__(self, table: Table, species: Iterable[str]) -> None:
        self.table, self.units, wanted = table, "", list(species)
        self.guessed: list[str] = []
        table.accept(ROLES, lambda role: role in wanted or could_be_species(role))
        self.in_degrees = bool(_DEGREE_ROLES.keys() & table.chosen.keys())
        self.chosen = {_DEGREE_ROLES.get(role, role): table.find(role) for role in table.chosen if role != IGNORE}
        named = [role for role in table.chosen if table.chosen[role]]
        ways = [role for role in named if role in ONE_CELL_ROLES]
        for axis in "xy":
            if len(rivals := [role for role in named if _DEGREE_ROLES.get(role, role) == axis] + ways) > 1:
                raise InputError(f"The places of {table.source.name} are named twice, by {some_of(rivals)}. Keep one.")
        if not (table.headed or ways or "x" in self.chosen or "geometry" in table.frame):
            by_position = self._by_position(wanted or ["cattle", "sheep"])
            self.chosen = by_position | self.chosen
            table.chosen |= {
                role: [one] if one else [] for role, one in by_position.items() if role not in table.chosen
            }
        table.roles |= {header: role for role, header in self.chosen.items() if header}

    def get(self, role: str) -> str | None:
        if role in self.chosen:
            return self.chosen[role]
        for name in PLAIN_ROLES[role]:
            if found := self.table.matching(header_key(name)):
                return self.take(self.table.take(found, role), role)
        return None

    def take(self, header: str, role: str) -> str:
        self.chosen[role], self.table.roles[header] = header, role
        return header

    def axes(self, flat_first: bool) -> tuple[str, str] | None:
        """The headers of x and y, if there are both. This also sets `in_degrees` and `units`, as the headers show."""
        for kind in ("flat", "degrees") if flat_first else ("degrees", "flat"):
            x, y = (
                self.chosen.get(role) or self._axis(role, form) for role, form in zip("xy", _AXES[kind], strict=True)
            )
            if x and y:
                self.in_degrees |= bool(re.fullmatch(_AXES["degrees"][0], header_key(x)))
                units = {_unit_of(header) for header in (x, y)} - {""}
                if len(units) > 1:
                    raise InputError(f"{self.table.source.name} has {x} and {y} in different units. Convert one.")
                self.units = units.pop() if units else self.units
                return self.take(x, "x"), self.take(y, "y")
        return None

    def axes_shown(self) -> set[str]:
        """Those of x and y that have a column, or several."""
        forms = {role: "|".join(both[axis] for both in _AXES.values()) for axis, role in enumerate("xy")}
        return {role for role, form in forms.items() if self.chosen.get(role) or self.table.matching(form)}

    def lack_of_axes(self) -> InputError:
        table, roles = self.table, sorted({"x", "y"} - self.axes_shown()) or ["x", "y"]
        return InputError(
            f"{table.source.name} has no column for {' or '.join(roles)}, only {some_of(table.headers, 12)}. Use "
            f"headers such as x_km and y_km, easting and northing, or lon and lat. Or give "
            f"{table.naming(dict.fromkeys(roles, 'HEADER'))}."
        )

    def _axis(self, role: str, form: str) -> str | None:
        found = [header for header in self.table.free if re.fullmatch(form, bare_key(header))]
        found = [header for header in found if _unit_of(header)] or found
        return self.table.take(found, role) if len(found) > 1 else next(iter(found), None)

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
                f"positions, as in {table.naming({'id': '1', 'x': '2', 'y': '3', 'cattle': '4'})}."
            )
        found: dict[str, str | None] = dict(zip([*roles, *species], headers, strict=True))
        if "region" in roles and table.frame[headers[0]].nunique() == 1 < len(table):  # a year, say
            found["id"] = None
        positions = {role: str(headers.index(header) + 1) for role, header in found.items() if header}
        self.guessed.append(
            f"what its columns hold. Add a header, or give their positions, as in {table.naming(positions)}"
        )
        order = ", ".join(role if header else "(ignored)" for role, header in found.items())
        metres = ", in metres" * ("region" in roles)
        table.warn(
            f"{name} has no header. Its columns are read as {order}{metres}. If that is wrong, use "
            f"{argument('read_farms.columns')}."
        )
        return found


def _unit_of(header: str) -> str:
    for form in _AXES["flat"]:
        if found := re.fullmatch(form, bare_key(header)):
            return "km" if found["km"] else "m" if found["m"] else ""
    unit = re.search(r"[\s_(\[](km|m)[)\]]?$", header.casefold())
    return unit[1] if unit else ""


def could_be_species(role: str) -> bool:
    """Any name can be, but for a slip of the pen and the roles of other tables."""
    near = difflib.get_close_matches(role.casefold(), [*ROLES, IGNORE, *SETTINGS], 1, 0.8)
    return bool(species_mentioned(role)) or not (near or role in _OF_OTHER_TABLES or not role)
