"""Reading a line list of cases, from one file or several."""

import dataclasses
import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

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
    likely_role,
    unread_times,
    vaccination_headers,
)
from farmspread.io.case_dates import DatedList, check_dates
from farmspread.io.case_hosts import farm_rows
from farmspread.io.case_places import PLACE_ROLES, is_located, read_case_places
from farmspread.io.case_status import CASE_EVENTS, check_status, clear_ruled_out
from farmspread.io.column_kinds import Kind, kind_of
from farmspread.io.formats.day_columns import read_open_days
from farmspread.io.formats.headers import header_key
from farmspread.io.formats.number_columns import NOT_KNOWN
from farmspread.io.ids import find_id, numbered, row_names
from farmspread.io.public_lists import (
    choose_columns,
    is_public_list,
    names_events,
    not_denied,
    one_row_each,
    several_diseases,
)
from farmspread.io.tables import Table, TableSource, read_table, several
from farmspread.model.cases import Cases
from farmspread.model.farms import Floats, Texts
from farmspread.model.line_lists import joined
from farmspread.model.messages import InputError, quoted, some_of

_HOLDING = "farm|holding|premise|cph|herd|flock"
_PAST = ("infected", "reported", "culled")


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

    `notified` is the day on which a row entered the list. Rows of wild animals and people are left out. A date far
    from the rest is refused, unless the file is given as `cases.csv#gaps=keep`, or has `attrs["gaps"] = "keep"`.

    A list with places, such as WOAH's or the FAO's, needs no `id`, and can go with an ensemble or a release in place
    of a register. `units` and `crs` are then as for `read_farms`.

    >>> read_cases(pd.DataFrame({"id": ["a", "b"], "reported": ["2001-02-20", "2001-02-23"]})).reported
    array([0., 3.])
    """
    tables = [(read_table(one, None, "the cases", columns), False) for one in several(source, "line list")]
    tables += [(read_table(one, name="the culls"), True) for one in (() if culls is None else several(culls))]
    dated = [_dated(*one) for one in tables]
    check_dates([one.listed for one in dated])
    return joined([_cases(one, units, crs, f"list {k + 1} " * (len(dated) > 1)) for k, one in enumerate(dated)])


def cases_from_table(table: Table, of_culls: bool = False, units: str | None = None, crs: Any = None) -> Cases:
    read = _dated(table, of_culls)
    check_dates([read.listed])
    return _cases(read, units, crs)


class _Read(NamedTuple):
    """A table's farms and dates, before the dates of all tables are checked together."""

    listed: DatedList
    id_header: str | None
    is_anonymous: bool
    is_public: bool
    of_culls: bool
    rows: int


def _dated(table: Table, of_culls: bool) -> _Read:
    table.accept((*ROLES, *PLACE_ROLES))
    id_is_named = "id" in table.chosen
    if is_public := is_public_list(table):
        choose_columns(table)
    id_header, headers = _id_header(table, is_located(table)), find_events(table, of_culls)
    is_anonymous = not id_is_named and (id_header is None or (is_public and names_events(id_header)))
    shown = [headers.get(role) for role in ("culled", "cull_start", "planned", "vaccinated")]
    shown += [id_header] * bool(id_header and re.search(_HOLDING, header_key(id_header)))
    on_farms = np.any(
        [np.full(len(table), of_culls), *(~np.isin(table.texts(one), NOT_KNOWN) for one in shown if one)], 0
    )
    kept = farm_rows(table, on_farms, is_public or is_anonymous) & (not_denied(table) if is_public else True)
    if not kept.any():
        raise InputError(f"No row of {table.source.name} is a confirmed case on a farm. Give a list that has some.")
    table = table if kept.all() else table.only(kept)
    columns, first_date = read_open_days(table, tuple(headers.values())) if headers else ([], None)
    ids = np.full(len(table), "", object) if id_header is None else table.texts(id_header)
    listed = DatedList(table, ids, headers, dict(zip(headers, columns, strict=True)), first_date)
    return _Read(one_row_each(listed) if is_public else listed, id_header, is_anonymous, is_public, of_culls, len(kept))


def _cases(read: _Read, units: str | None, crs: Any, prefix: str = "") -> Cases:
    """`prefix` starts the ids of a located list that has none."""
    (table, ids, headers, given, first_date), id_header, is_anonymous, is_public, of_culls, rows = read
    states = cull_states(table)
    if not (headers or of_culls or (states != "").any()):
        if undated := vaccination_headers(table):
            raise table.lack(
                "vaccinated", "with dates of infection, report, cull or vaccination", _if_days(table, undated)
            )
        unread = unread_times(table)
        raise table.lack("reported", "infected, reported or culled", *unread[:1])
    if first_date is None and "culled" in given:
        given = given | {"culled": _without_codes(table, headers["culled"], given)}
    days = {role: np.full(len(table), np.nan) for role in ROLES}
    days |= {role: np.where(np.isinf(own), np.nan, own) for role, own in given.items()}
    never = {role: own == np.inf for role, own in given.items()}
    if "suspected" in headers and not {"infected", "reported"} & headers.keys():
        table.warn(f"{table.source.name} has no dates of report, so those of suspicion stand for them.")
        days["reported"] = days["suspected"]
    if "notified" in headers:
        _fall_back_on_notified(table, headers, days, is_public)
    cleared = clear_ruled_out(table, days)
    awaiting = _settle_culls(table, days, states, of_culls, "culled" in headers)
    awaiting |= never.get("culled", False) & (np.isfinite(days["infected"]) | np.isfinite(days["reported"]))
    listed = awaiting | np.isfinite([days[role] for role in (*_PAST, "suspected", "vaccinated")]).any(axis=0)
    if not listed.any() and cleared.any():
        raise InputError(f"All rows of {table.source.name} are ruled out. Give a list of cases on farms.")
    if not listed.any():
        raise InputError(f"{table.source.name} has no dates in {some_of(list(headers.values()))}. Give at least one.")
    if id_header is not None:
        _check_ids(table, id_header, ids, listed)
    elif is_anonymous:
        ids = f"{prefix}{table.row_word} " + table.row_numbers.astype(str).astype(object)
    else:
        ids = numbered(table)
    mixed = several_diseases(table, np.isfinite(days["infected"]) | np.isfinite(days["reported"]))
    places = read_case_places(table, listed, units, crs) if is_located(table) else None
    if mixed and places is None:
        raise InputError(mixed)
    if places is not None:
        lack_of_ids = str(table.lack("id")) if is_anonymous else ""
        places = dataclasses.replace(
            places, problem=mixed or places.problem, several_diseases=mixed, lack_of_ids=lack_of_ids
        )
    unconfirmed = check_status(table, days, listed | np.any([cleared, states == CANCELLED, *never.values()], axis=0))
    if "vaccinated" not in headers:
        _note_undated_vaccinations(table)
    if unread := unread_times(table):
        role = likely_role(table, unread[0], headers)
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
        notified=days["notified"][listed],
        left_out=rows - len(table),
        without_events=int((~listed).sum()),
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


def _without_codes(table: Table, header: str, days: dict[str, Floats]) -> Floats:
    """Where no case has a negative day, a cull on day -1 is a code for none."""
    coded = np.isin(days["culled"], (-1, -9, -99))
    if not coded.any() or any((days[role] < 0).any() for role in CASE_EVENTS if role in days):
        return days["culled"]
    table.warn(f"In {table.source.name}, a negative {header} is read as no cull: see {table.places(coded)}.")
    return np.where(coded, np.inf, days["culled"])


def _fall_back_on_notified(table: Table, headers: dict[str, str], days: dict[str, Floats], is_public: bool) -> None:
    """A notified row is a case, if the list is an agency's or has no other dates."""
    undated = np.isnan([days[role] for role in (*_PAST, "suspected")]).all(axis=0) & np.isfinite(days["notified"])
    if undated.any() and (is_public or headers.keys() == {"notified"} or "notif" in header_key(headers["notified"])):
        days["reported"] = np.where(undated, days["notified"], days["reported"])
        table.warn(
            f"In {table.source.name}, {undated.sum():,} of the rows have no date on which they were found, so they go "
            f"by {quoted(headers['notified'])}: see {table.places(undated)}."
        )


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
