"""Which column of a line list holds which event."""

import dataclasses
import re

import numpy as np
import pandas as pd

from farmspread.io.column_kinds import Kind, is_flag, is_time, kind_of
from farmspread.io.formats.headers import bare_key, header_key, header_words
from farmspread.io.formats.numbers import parse_numbers
from farmspread.io.roles import IGNORE
from farmspread.io.tables import Table
from farmspread.model.farms import Texts
from farmspread.model.messages import InputError, keeping_warnings_apart

DATED_ROLES = ("infected", "suspected", "reported", "culled", "cull_start", "planned", "vaccinated", "notified")
ROLES = ("id", *DATED_ROLES, "cull_status", "status", "host")
DONE, PLANNED, UNDER_WAY, CANCELLED = "completed", "planned", "in progress", "cancelled"

_CULL = "(culled|cull|slaughtered|slaughter|removed|removal|depopulated|depopulation|culling|depop|killing|stampingout)"
_END, _START = "(end|ended|completed?|completion|finish|finished)", "(start|started|begin|begun|commenced)"
_PLAN = "(planned|scheduled|due|expected|booked)"
# Each role's words, the likeliest first. They may stand between any of the fillers, as in "date of first report".
_WORDS = {
    "infected": ("infected", "infection", "exposed", "exposure"),
    "suspected": ("suspected|suspicion|suspicious|suspect",),
    "reported": (
        *("reported", "report", "notified", "notification", "detected", "detection", "confirmed", "confirmation"),
        *("reporting", "(lab)?(confirm|confirmed|confirmation)|diagnosed|diagnosis"),
    ),
    "culled": (*_CULL.strip("()").split("|"), f"{_CULL}{_END}|{_END}(of)?{_CULL}"),
    "cull_start": (f"{_CULL}{_START}|{_START}(of)?{_CULL}",),
    "planned": (f"{_PLAN}{_CULL}|{_CULL}{_PLAN}|planned|scheduled",),
}
_FILLERS = "(date|day|time|datetime|dt|t|of|on|at|first)*"
_TOLD = f"{_FILLERS}(notified|notification){_FILLERS}(to.+)?|(report|reporting)date|dateofreport"
_PAPERWORK = "submitted|submission|published|publication|entered|entry|uploaded|created|recorded|logged|listed|posted"
_KILLING = "cull|slaught|remov|depop|kill|stamp(ed|ing)|destr|dispos|euthan|empt|clear"
_REVISION = "(last)?(modified|updated?|edited|revised|exported|extracted|downloaded)"
_VACCINATION = f"{_FILLERS}(vaccinated|vaccination|vaccine|vacc|vax|immuni[sz]ed|immuni[sz]ation){_FILLERS}"
_VACCINATION_DAYS = (-365, 60)  # before a list's first event and after its last, within which a number may be a day
_LONGEST_CAMPAIGN_DAYS = 365
_CULL_STATES = {
    DONE: f"completed?|done|finished|ended|{_CULL}|yes|true",
    PLANNED: f"{_PLAN}|plan|pending|waiting|awaiting(cull)?|queued|ordered|notstarted|todo|no|false",
    UNDER_WAY: "inprogress|underway|ongoing|started|partial",
    CANCELLED: "cancell?ed|withdrawn|notculled|notrequired|none|na",
}


def find_events(table: Table, of_culls: bool) -> dict[str, str]:
    """The headers of the dated roles. In a file `of_culls`, a plain date is that of the cull."""
    found = {}
    in_calendar = any(kind_of(table, header) is Kind.DATES for header in table.headers)
    found["notified"] = _find_notified(table, in_calendar)
    for role, words in _WORDS.items():
        if role in table.chosen:
            found[role] = table.find(role)
            continue
        plain = {"culled": ("date|day|time|t", _END), "cull_start": (_START,)}.get(role, ()) * of_culls
        for word in (*words, *plain):
            fitting = [
                one for one in table.matching(f"{_FILLERS}({word}){_FILLERS}") if _is_dated(table, one, in_calendar)
            ]
            if fitting:
                found[role] = table.take([one for one in fitting if is_time(one)][:1] or fitting, role)
                break
    found["vaccinated"] = _find_vaccinations(table, [header for header in found.values() if header], in_calendar)
    return {role: header for role, header in found.items() if header}


def _find_notified(table: Table, in_calendar: bool) -> str | None:
    """The day on which a row entered the list. A notification that no report precedes is itself the report."""
    if table.chosen.get("notified"):
        return table.find("notified")

    def dated(form: str) -> list[str]:
        return [one for one in table.matching(form) if _is_dated(table, one, in_calendar)]

    told, paperwork = dated(_TOLD), dated(f"{_FILLERS}(report)?({_PAPERWORK}){_FILLERS}(to.+)?")
    paperwork = [one for one in paperwork if kind_of(table, one) is Kind.DATES or (is_time(one) and not in_calendar)]
    if not told + paperwork:
        return None
    reports = [one for word in _WORDS["reported"] for one in dated(f"{_FILLERS}({word}){_FILLERS}") if one not in told]
    if reports := table.chosen.get("reported") or reports:
        paperwork = [one for one in told + paperwork if _order_of(table, one, reports[0]) != -1]
    if "notified" in table.chosen:  # as none
        table.roles |= dict.fromkeys(paperwork, IGNORE)
        return None
    return table.take(paperwork[:1], "notified") if paperwork else None


def _order_of(table: Table, header: str, other: str) -> int | None:
    """1 if a column's days mostly come after the other's, -1 if before, and else 0. None if they cannot be read."""
    try:
        with keeping_warnings_apart():
            (own, others), _ = dataclasses.replace(table, facts={}).days(header, other, never=True)
    except InputError:
        return None
    return int(np.sign((own > others).sum() - (own < others).sum()))


def likely_role(table: Table, header: str, headers: dict[str, str]) -> str:
    """For an unread column, by its header and by whether it comes before or after the reports.

    Many dates of paperwork follow a report, so only a header that speaks of killing suggests a cull. A later
    date of anything else, such as restocking, has no likely role.
    """
    if is_flag(table, header):
        return "status"
    if "reported" not in headers:
        return "reported"
    if (order := _order_of(table, header, headers["reported"])) is None:
        return "ROLE"
    key = header_key(header)
    is_form = not {"form", "forms", "paperwork", "approved", "approval"}.isdisjoint(header_words(header))
    is_paperwork = is_form or re.search(f"{_PAPERWORK}|notif|report|confirm|received|sent|filed|signed|declar", key)
    if order > 0:
        role = "notified" if is_paperwork else "culled" if re.search(_KILLING, key) else "ROLE"
    else:
        role = "reported" if is_paperwork else "suspected"
    if role in headers and role != "notified":
        return "ROLE" if order > 0 else "reported"
    return role


def _find_vaccinations(table: Table, events: list[str], in_calendar: bool) -> str | None:
    """A bare "vaccinated" is more often a flag or a count of animals than a day, so its values must show it."""
    if "vaccinated" in table.chosen:
        return table.find("vaccinated")
    kinds = {header: kind_of(table, header) for header in vaccination_headers(table)}
    fitting = [
        one for one, kind in kinds.items() if kind is Kind.DATES or (is_time(one) and kind is not Kind.YES_OR_NO)
    ]
    if not (fitting or in_calendar):
        numeric = [one for one, kind in kinds.items() if kind in (Kind.COUNTS, Kind.SERIAL, Kind.NUMBERS)]
        fitting = [header for header in numeric if _lies_among(table, header, events)]
    return table.take(fitting, "vaccinated") if fitting else None


def vaccination_headers(table: Table) -> list[str]:
    """The free headers that speak of vaccination, whatever their columns hold."""
    return table.matching(_VACCINATION)


def _lies_among(table: Table, header: str, events: list[str]) -> bool:
    """Whether a column's numbers could be days of the outbreak that the other columns date."""
    own, *others = (parse_numbers(table.cells(one), "point") for one in (header, *events))
    own, known = own[np.isfinite(own)], np.concatenate([np.zeros(0), *(one[np.isfinite(one)] for one in others)])
    if not len(known):
        return bool((np.abs(own) <= _LONGEST_CAMPAIGN_DAYS).all())
    return bool(((own >= known.min() + _VACCINATION_DAYS[0]) & (own <= known.max() + _VACCINATION_DAYS[1])).all())


def _is_dated(table: Table, header: str, in_calendar: bool) -> bool:
    """A bare "infected" may be a flag, and beside dates a bare "culled" may count animals."""
    kind = kind_of(table, header)
    if is_time(header) or kind in (Kind.DATES, Kind.EMPTY):
        return True
    if kind is Kind.YES_OR_NO or (kind is Kind.FLAG and (in_calendar or _is_split(table, header))):
        return False
    return kind is Kind.TEXT or not in_calendar


def _is_split(table: Table, header: str) -> bool:
    """Whether 0s and 1s fill a column, too many of them to be the first two days of an outbreak."""
    values = pd.to_numeric(pd.Series(table.texts(header)), errors="coerce")
    return bool(values.notna().all() and (values == 0).sum() > 1 and len(values) > 4)


def cull_states(table: Table) -> Texts:
    """One of the four states for each row, or "" where none is given."""
    if (header := _cull_status(table)) is None:
        return np.full(len(table), "", object)
    codes, texts = pd.factorize(table.texts(header))
    states = np.array([_cull_state(text) for text in texts], object)[codes]
    remedy = f"Write {DONE}, {UNDER_WAY}, {PLANNED} or {CANCELLED}, since only a completed cull has happened."
    table.refuse((states == "") & (texts != "")[codes], header, f"no known state of a cull. {remedy}")
    return np.where((np.vectorize(header_key)(texts) == "na")[codes], "", states)


def _cull_status(table: Table) -> str | None:
    """By its header, or else by values such as "planned"."""
    if "cull_status" in table.chosen:
        return table.find("cull_status")
    if found := table.matching(f"{_CULL}(status|state|progress)|(status|state)(of)?{_CULL}"):
        return table.take(found, "cull_status")
    for header in table.free:
        if kind_of(table, header) is Kind.TEXT:
            texts = {header_key(text) for text in pd.unique(table.texts(header))[:20]} - {""}
            if all(map(_cull_state, texts)) and texts & {"planned", "scheduled", "inprogress", "completed"}:
                return table.take([header], "cull_status")
    return None


def _cull_state(text: str) -> str:
    return next((state for state, form in _CULL_STATES.items() if re.fullmatch(form, header_key(text))), "")


def unread_times(table: Table) -> list[str]:
    """The free columns that hold dates, or numbers under a header that speaks of a time or an event."""
    events = "|".join(word for words in _WORDS.values() for word in words)

    def holds_times(header: str) -> bool:
        kind, key = kind_of(table, header), bare_key(header)
        if kind in (Kind.FLAG, Kind.YES_OR_NO):
            return bool(re.fullmatch(events, key)) or (kind is Kind.FLAG and is_time(header))
        timely = (is_time(header) and not re.search("year|month|week", key)) or re.fullmatch(events, key)
        return kind is Kind.DATES or (kind in (Kind.COUNTS, Kind.SERIAL, Kind.NUMBERS) and bool(timely))

    revisions = table.matching(f"{_FILLERS}{_REVISION}{_FILLERS}")
    return [header for header in table.free if header not in revisions and holds_times(header)]
