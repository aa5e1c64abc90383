"""The one reader of users' tables."""

import dataclasses
import datetime
import difflib
import os
import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np
import pandas as pd

from farmspread.io.formats.dates import NEVER
from farmspread.io.formats.day_columns import read_days
from farmspread.io.formats.detect import read_grid
from farmspread.io.formats.files import load
from farmspread.io.formats.frames import frame_grid
from farmspread.io.formats.grid import Grid
from farmspread.io.formats.headers import bare_key, header_key
from farmspread.io.formats.number_columns import read_numbers
from farmspread.io.formats.settings import SETTINGS, refuse_settings, split_settings
from farmspread.io.formats.written import WrittenTable
from farmspread.io.roles import IGNORE, Named, merged, resolve
from farmspread.model.arguments import argument, by_interface
from farmspread.model.farms import Floats
from farmspread.model.messages import InputError, collecting_notes, quoted, some_of, suggestion
from farmspread.model.source import Source


@dataclass(eq=False)
class Table(WrittenTable):
    """A table whose columns take roles, and are read as numbers or days.

    A reader calls `accept` first, which checks the roles that the user `named` and finds the `chosen` headers. `roles`
    records for `inspect` what each column was taken for.
    """

    chosen: dict[str, list[str]] = field(default_factory=dict)
    roles: dict[str, str] = field(default_factory=dict)
    accepted: tuple[str, ...] = ()  # the roles that its reader knows, beside counts

    @property
    def free(self) -> list[str]:
        """The headers that have no role yet."""
        return [header for header in self.headers if header not in self.roles]

    def only(self, rows: np.ndarray) -> "Table":
        """The rows of a mask, under their own numbers."""
        frame = self.frame[rows].reset_index(drop=True)
        return dataclasses.replace(self, frame=frame, row_numbers=self.row_numbers[rows])

    def accept(self, roles: Collection[str], is_count: Callable[[str], bool] = lambda _: False) -> None:
        """Take up the columns that the user named. Beside `roles` there may be counts, which can add several up."""
        name, self.accepted = self.source.name, tuple(roles)
        if "dates" in self.settings and not self._may_have_dates(roles):
            refuse_settings(name, {"dates": self.settings["dates"]}, "a table without dates")
        for role, choice in self.named.items():
            if role not in (*roles, IGNORE) and not is_count(role):
                hint = suggestion(role, [*roles, IGNORE])
                slip = difflib.get_close_matches(role, SETTINGS, 1, 0.8)
                remedy = f"Did you mean #{slip[0]}?" if slip and not hint.startswith("Did") else hint
                raise InputError(f"{name} is read as a table that has no role {quoted(role)}. {remedy}")
            self.chosen[role] = resolve(name, self.headers, role, choice, several=role not in roles)
        used = [header for headers in self.chosen.values() for header in headers]
        if twice := [header for header in used if used.count(header) > 1]:
            raise InputError(f"In {name}, {quoted(twice[0])} is given two roles. Give each column one.")
        self.roles |= {header: role for role, headers in self.chosen.items() for header in headers}

    def _may_have_dates(self, roles: Collection[str]) -> bool:
        """A file of farms may be a line list too."""
        words = r"dat|day|time|start|infect|report|confirm|cull|\d[-/.]\d\d?[-/.]\d"
        return any(re.search(words, str(text), re.IGNORECASE) for text in (*roles, *self.headers, *self.frame.iloc[0]))

    def find(self, role: str, *names: str) -> str | None:
        """The header named for a role, or else the first of these names to be present, in any case and spacing."""
        if role in self.chosen:
            return next(iter(self.chosen[role]), None)
        open_to_it = [header for header in self.headers if self.roles.get(header, role) == role]
        for key in filter(None, map(header_key, (role, *names))):
            if found := [header for header in open_to_it if key in (header_key(header), bare_key(header))]:
                return self.take(found, role)
        return None

    def matching(self, form: str) -> list[str]:
        """The free headers that fit a pattern, once their case, spacing and punctuation are gone."""
        return [one for one in self.free if re.fullmatch(form, header_key(one)) or re.fullmatch(form, bare_key(one))]

    def take(self, rivals: list[str], role: str) -> str:
        """Give a role to the one header that could have it."""
        if len(rivals) > 1:
            raise InputError(
                f"In {self.source.name}, {some_of(rivals)} could each be meant for {role}. Choose one, as in "
                f"{self.naming({role: rivals[0]})}."
            )
        self.roles[rivals[0]] = role
        return rivals[0]

    def require(self, role: str, *names: str) -> str:
        if (header := self.find(role, *names)) is None:
            raise self.lack(role)
        return header

    def lack(self, role: str, what: str = "", likeliest: str = "HEADER") -> InputError:
        if not self.headed:
            return InputError(
                f"{self.source.name} has no header, so no column {what or role}. Add a row that names the columns, or "
                f"give a position from 1, as in {self.naming({role: 'NUMBER'})}."
            )
        return InputError(
            f"{self.source.name} has no column {what or role}, only {some_of(self.headers, 12)}. Name it, as in "
            f"{self.naming({role: likeliest})}."
        )

    def naming(self, roles: Mapping[str, str]) -> str:
        """How a user gives these roles, beside those given already."""
        if self.columns_argument:  # a flag is added to those given, but a dict replaces the last
            return by_interface(
                python=argument("columns", self.named | dict(roles)), command_line=argument("columns", roles)
            )
        if self.source.sha256 is None:
            return argument("columns", self.named | dict(roles))
        return self.spelt(roles)

    def warn_unread(self, headers: list[str], problem: str, roles: Mapping[str, str]) -> None:
        """`problem` follows the table's name, and `roles` would have the columns read."""
        ignored = "+".join([*self.chosen.get(IGNORE, ()), *headers])
        self.warn(
            f"{self.source.name} {problem}. Not read: {some_of(headers, 12)}. If that is wrong, give "
            f"{self.naming(roles)}. If it is right, {self.naming({IGNORE: ignored})} says so."
        )

    def numbers(
        self, header: str, empty: float | None = None, missing: Iterable[str] = (), whole: bool | None = None
    ) -> Floats:
        """An empty cell is `empty`, or an error if that is None. The marks in `missing` give NaN.

        `whole` says whether to expect whole numbers, which helps to read 1.234 where nothing else does.
        """
        return read_numbers(self, header, empty, list(missing), whole)

    def days(self, *headers: str, never: bool = False) -> tuple[list[Floats], datetime.date | None]:
        """Columns of day numbers as they are, or of dates as days from the earliest, with that date.

        Empty is NaN. So is `Inf` or a stand-in such as 9999-12-31, if an event may come `never`.
        """
        return read_days(self, headers, NEVER * never)


MapSource: TypeAlias = str | os.PathLike[str] | pd.DataFrame
TableSource: TypeAlias = MapSource | Table


def several(sources: TableSource | Sequence[TableSource], needed: str = "") -> list[TableSource]:
    """One table or a list of them, as a list. If what they hold is `needed`, it may not be empty."""
    found = [sources] if isinstance(sources, str) or not isinstance(sources, Sequence) else list(sources)
    if needed and not found:
        raise InputError(f"There is no {needed}. Give at least one table.")
    return found


def read_table(
    source: TableSource,
    sheet: str | int | None = None,
    name: str = "the table",
    columns: Named | None = None,
    flagged: bool = False,
) -> Table:
    """`name` is how messages refer to a DataFrame. Its last word is also the sheet to prefer, such as "farms".

    `columns` are roles beside those that follow the file's name. If `flagged`, messages ask for more there too.
    """
    if sheet is not None and isinstance(source, pd.DataFrame):
        raise InputError(f"{name.capitalize()} are a DataFrame, which has no sheet {quoted(sheet)}. Leave that out.")
    if isinstance(source, Table):
        table = source
    elif isinstance(source, pd.DataFrame):
        table = _table(Source(name), frame_grid(source), {"format": type(source).__name__}, {})
    else:
        with collecting_notes() as notes:
            content = load(source, sheet)
            given = split_settings(source)[1]
            grid = read_grid(content, header_key(name.split()[-1]))
        unused = {key: value for key, value in content.settings.items() if key in SETTINGS}
        refuse_settings(content.name, unused, f"read as {content.facts['format']}", "decimal", "dates", "gaps")
        table = _table(dataclasses.replace(content.source, notes=tuple(notes)), grid, content.facts, given)
    if columns is not None and not table.named and flagged:
        table.columns_argument = True
    table.named = merged(table.source.name, table.named, columns)
    return table


def _table(origin: Source, grid: Grid, facts: dict[str, str], given: Mapping[str, str]) -> Table:
    if not len(grid.frame):
        raise InputError(f"{origin.name} has no rows. Add some below the header.")
    settings = {key: value for key, value in given.items() if key in SETTINGS}
    named: dict[str, str | int] = {key: value for key, value in given.items() if key not in SETTINGS}
    layout = grid.headed, grid.separator, grid.row_word
    return Table(origin, grid.frame, grid.row_numbers, facts, *layout, settings, named)
