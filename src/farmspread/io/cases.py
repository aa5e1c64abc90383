"""Reading a line list of cases, from one file or several."""

import dataclasses
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from farmspread.io.case_columns import (
    CANCELLED,
    DONE,
    PLANNED,
    ROLES,
    UNDER_WAY,
    cull_states,
    find_events,
    unread_times,
    vaccination_headers,
)
from farmspread.io.case_places import PLACE_ROLES, is_located, read_case_places
from farmspread.io.column_kinds import Kind, is_flag, kind_of
from farmspread.io.formats.dates import NEVER
from farmspread.io.ids import find_id, numbered, row_names
from farmspread.io.public_lists import as_line_list, is_public_list, names_events
from farmspread.io.tables import Table, TableSource, read_table, several
from farmspread.model.cases import Cases
from farmspread.model.farms import Floats, Texts
from farmspread.model.line_lists import joined
from farmspread.model.messages import InputError, quoted, some_of

_PAST = ("infected", "reported", "culled")
_INFECTED_STATUS = ("1", "true", "yes", "case", "infected", "positive", "ip", "confirmed", "reported")
_RESULT = "(lab|laboratory|test|diagnosis)(result|status)|(lab)?confirmed"
_CLEARED_STATUS = (
    "0",
    "false",
    "no",
    "negative",
    "ruled out",
    "denied",
    "discarded",
    "not confirmed",
    "unconfirmed",
    "suspected",
    "suspect",
)


def read_cases(
    source: TableSource | Sequence[TableSource],
    *,
    culls: TableSource | Sequence[TableSource] | None = None,
    columns: Mapping[str, str | int] | None = None,
    units: str | None = None,
    crs: Any = None,
) -> Cases:
    """Read a line list: `id`, and any of `infected`, `suspected`, `reported`, `culled` and `vaccinated`.

    Those are dates or day numbers. With dates, day 0 is that of the first infection, report or cull.
    Several tables are joined by id. Each row of those in `culls` is a cull, done or planned. `columns` gives the
    header, the position from 1, or "none" for a role in `source`: those above, cull_start, cull_status or planned.
    A farm with only a cull date was culled pre-emptively. A row with no date is a farm to which nothing
    happened, so one file can hold both the farms and the cases.

    A list with places, such as WOAH's or the FAO's, needs no `id`, and can go with an ensemble or a release in place
    of a register. `units` and `crs` are then as for `read_farms`.

    >>> read_cases(pd.DataFrame({"id": ["a", "b"], "reported": ["2001-02-20", "2001-02-23"]})).reported
    array([0., 3.])
    """
    tables = [(read_table(one, None, "the cases", columns), False) for one in several(source, "line list")]
    tables += [(read_table(one, name="the culls"), True) for one in (() if culls is None else several(culls))]
    lists = [cases_from_table(*one, units, crs, f"list {k + 1} " * (len(tables) > 1)) for k, one in enumerate(tables)]
    return joined(lists)


def cases_from_table(
    table: Table, of_culls: bool = False, units: str | None = None, crs: Any = None, prefix: str = ""
) -> Cases:
    """`prefix` starts the ids of a located list that has none."""
    table.accept((*ROLES, *PLACE_ROLES))
    located, problem, id_is_named = is_located(table), "", "id" in table.chosen
    if is_public_list(table):
        table, problem = as_line_list(table)
    id_header, headers, states = _id_header(table, located), find_events(table, of_culls), cull_states(table)
    is_anonymous = not id_is_named and (id_header is None or names_events(id_header))
    if not (headers or of_culls or (states != "").any()):
        if undated := vaccination_headers(table):
            raise table.lack(
                "vaccinated", "with dates of infection, report, cull or vaccination", _if_days(table, undated)
            )
        unread = unread_times(table)
        raise table.lack("reported", "infected, reported or culled", *unread[:1])
    columns, first_date = table.days(*headers.values(), never=True) if headers else ([], None)
    days = {role: np.full(len(table), np.nan) for role in ROLES} | dict(zip(headers, columns, strict=True))
    never = {role: np.isin(table.texts(header), NEVER) for role, header in headers.items()}
    if "suspected" in headers and not {"infected", "reported"} & headers.keys():
        table.warn(f"{table.source.name} has no dates of report, so those of suspicion stand for them.")
        days["reported"] = days["suspected"]
    awaiting = _settle_culls(table, days, states, of_culls, "culled" in headers)
    awaiting |= never.get("culled", False) & (np.isfinite(days["infected"]) | np.isfinite(days["reported"]))
    listed = awaiting | np.isfinite([days[role] for role in (*_PAST, "suspected", "vaccinated")]).any(axis=0)
    if not listed.any():
        raise InputError(f"{table.source.name} has no dates in {some_of(list(headers.values()))}. Give at least one.")
    ids = numbered(table) if id_header is None else table.texts(id_header)
    if id_header is not None:
        _check_ids(table, id_header, ids, listed)
    elif is_anonymous:
        ids = f"{prefix}{table.row_word} " + table.row_numbers.astype(str).astype(object)
    places = read_case_places(table, listed, units, crs) if located else None
    if places is not None:
        lack_of_ids = str(table.lack("id")) if is_anonymous else ""
        places = dataclasses.replace(places, problem=problem or places.problem, lack_of_ids=lack_of_ids)
    unconfirmed = _check_status(table, days, listed | np.any([states == CANCELLED, *never.values()], axis=0))
    if "vaccinated" not in headers:
        _note_undated_vaccinations(table)
    if unread := unread_times(table):
        role = _likely_role(table, unread[0], headers)
        table.warn_unread(unread, "has other columns that may date its events", {role: unread[0]})
    _note_late_confirmations(table, days)
    return Cases(
        ids[listed],
        days["infected"][listed],
        days["reported"][listed],
        days["culled"][listed],
        first_date,
        table.source,
        table.row_numbers[listed],
        suspected=days["suspected"][listed],
        awaiting_cull=awaiting[listed],
        planned=days["planned"][listed],
        vaccinated=days["vaccinated"][listed],
        unconfirmed=unconfirmed[listed],
        places=places,
    )


def _id_header(table: Table, located: bool) -> str | None:
    if (header := find_id(table)) or "id" in table.chosen:
        return header
    if (header := row_names(table)) is None:
        if located:
            return None
        raise table.lack("id")
    table.warn(f"{table.source.name} has no id column, so its row names are taken for the farms' ids.")
    return header


def _likely_role(table: Table, header: str, headers: dict[str, str]) -> str:
    """For an unread column, by whether it comes before or after the reports. A flag can only be a status."""
    if is_flag(table, header):
        return "status"
    if "reported" not in headers:
        return "reported"
    try:
        with warnings.catch_warnings(action="ignore"):
            (own, reported), _ = dataclasses.replace(table, facts={}).days(header, headers["reported"], never=True)
    except InputError:
        return "ROLE"
    role = "culled" if (own > reported).sum() > (own < reported).sum() else "suspected"
    return "reported" if role in headers else role


def _settle_culls(table: Table, days: dict[str, Floats], states: Texts, of_culls: bool, has_ends: bool) -> np.ndarray:
    """Leave in `culled` only what has happened, put the rest in `planned`, and return who awaits a cull."""
    end, start, plan = days["culled"], days["cull_start"], days["planned"]
    ahead, called_off = np.isin(states, (PLANNED, UNDER_WAY)), states == CANCELLED
    done = np.where(np.isnan(end) & ((states == DONE) | (not has_ends)), start, end)
    days["culled"] = np.where(ahead | called_off, np.nan, done)
    standing, planned = np.isnan(days["culled"]) & ~called_off, np.fmax(np.fmax(end, start), plan)
    if (undated := standing & (states == DONE)).any():
        table.warn(
            f"In {table.source.name}, {undated.sum():,} completed culls have no date: see "
            f"{table.place(undated.argmax())}. They count as still to come. Add their dates."
        )
    days["planned"] = np.where(standing, planned, np.nan)
    return np.asarray(standing & (ahead | undated | np.isfinite(planned) | of_culls))


def _check_ids(table: Table, header: str, ids: Texts, listed: np.ndarray) -> None:
    table.refuse(listed & (ids == ""), header, "empty. Name the farm.")
    if (twice := pd.Series(ids).where(listed).duplicated().to_numpy() & listed).any():
        earlier = table.place(int((listed & (ids == ids[twice.argmax()])).argmax()))
        other = f"If another column names the farms, give {table.naming({'id': 'HEADER'})}."
        table.refuse(twice, header, f"as in {earlier}. Put each farm's dates in one row. {other}")


def _check_status(table: Table, days: dict[str, Floats], accounted: np.ndarray) -> np.ndarray:
    """The dates decide who is a case, so a status must not say otherwise unseen. Return who is unconfirmed."""
    name, has_case_date = table.source.name, np.isfinite(days["infected"]) | np.isfinite(days["reported"])
    if not (header := table.find("status", "result", "case_status")):
        if not accounted.all():
            table.warn(
                f"{(~accounted).sum():,} of the rows in {name} have no date, the first being "
                f"{table.place(int(accounted.argmin()))}. They are read as farms that were neither infected nor culled."
            )
        results = [one for one in table.matching(_RESULT) if kind_of(table, one) in (Kind.TEXT, Kind.YES_OR_NO)]
        if not results:
            return np.zeros(len(table), bool)
        return has_case_date & ~pd.Series(table.texts(results[0])).str.casefold().isin(_INFECTED_STATUS).to_numpy()
    status = pd.Series(table.texts(header)).str.casefold()
    if not (is_flag(table, header) and "status" in table.chosen):  # 0 and 1 may be codes of any meaning
        status = status.mask(status.str.isdecimal(), "")
    is_case = status.isin(_INFECTED_STATUS).to_numpy()
    table.refuse(is_case & ~accounted, header, "but the farm has no date. Give one.")
    for rows, problem in (
        (is_case & ~has_case_date, "have no date of infection or report, so they are not read as cases. Add one"),
        (status.isin(_CLEARED_STATUS).to_numpy() & has_case_date, "are read as cases by their dates. Check those"),
    ):
        if rows.any():
            row = int(rows.argmax())
            table.warn(
                f"In {name}, {rows.sum():,} farms with a {header} such as {quoted(status[row])} {problem}: see "
                f"{table.place(row)}."
            )
    return np.asarray(has_case_date & ~is_case)


def _if_days(table: Table, headers: list[str]) -> str:
    """The header to suggest for the days of vaccination. Only numbers could be days."""
    return next((one for one in headers if kind_of(table, one) not in (Kind.YES_OR_NO, Kind.TEXT)), "HEADER")


def _note_undated_vaccinations(table: Table) -> None:
    undated = [header for header in vaccination_headers(table) if kind_of(table, header) is not Kind.EMPTY]
    if undated and "vaccinated" not in table.chosen:
        problem = "has no column that plainly holds days of vaccination, so no farm counts as vaccinated"
        table.warn_unread(undated, problem, {"vaccinated": _if_days(table, undated)})


def _note_late_confirmations(table: Table, days: dict[str, Floats]) -> None:
    late = np.floor(days["reported"]) - np.floor(days["culled"])
    if count := int((late > 0).sum()):
        row = int(np.nanargmax(late))
        table.warn(
            f"In {table.source.name}, {count:,} of the farms are reported after their cull, and are read as found "
            f"infected by its tests. The longest gap in days is {late[row]:,.0f}, in {table.place(row)}."
        )
