"""The outbreak lists of WOAH's WAHIS, the FAO's EMPRES-i and the EU's ADIS, in which a row is an event at a place."""

import re

import numpy as np
import pandas as pd

from farmspread.io.case_dates import DatedList
from farmspread.io.case_places import is_located
from farmspread.io.column_kinds import Kind, kind_of
from farmspread.io.formats.headers import header_key
from farmspread.io.formats.number_columns import NOT_KNOWN
from farmspread.io.ids import find_id
from farmspread.io.roles import IGNORE
from farmspread.io.tables import Table
from farmspread.model.messages import InputError, quoted, some_of

_ORDER = "(ddmmyyyy|mmddyyyy|yyyymmdd)?"
_BEGAN = f"((dateof)?observation(date)?|(dateof)?outbreakstart(date)?|(dateof)?startof(the)?outbreak){_ORDER}"
_PUBLISHED = f"(report|reporting)date{_ORDER}"
_ADIS_BEGAN, _ADIS_PUBLISHED = "suspicionstartdate", "submittedon"
_CLOSED = rf"(outbreak)?end(date)?{_ORDER}|event(start|confirmation|closing)date|resultdate\d*"
_NOT_DATES = "slaughtered|vaccinated|suspicion"  # WAHIS counts animals in these, and ADIS has a flag
_OUTBREAK_IDS = ("outbreakid", "globalid", "reference")
_EVENT_IDS = ("outbreakid", "eventid", "globalid", "reference")  # one event of WAHIS has many outbreaks
_DISEASE = "disease(eng|name)?"
_NOT_DISEASES = {"", "none", "unknown", "confirmed", "suspected", "positive", "negative", "present", "absent"}


def is_public_list(table: Table) -> bool:
    """Its rows are located, and numbered as events or dated as an agency dates them."""

    def has(form: str) -> bool:
        return any(re.fullmatch(form, header_key(header)) for header in table.headers)

    dated = (has(_BEGAN) and has(f"{_DISEASE}|{_PUBLISHED}")) or (has("reference") and has(_ADIS_PUBLISHED))
    return (dated or has(f"outbreakid|eventid|globalid|{_ADIS_BEGAN}")) and is_located(table)


def names_events(header: str) -> bool:
    """Such numbers must never be matched with a register's."""
    return header_key(header) in _EVENT_IDS


def choose_columns(table: Table) -> None:
    """A report to an agency can come weeks after a farm is found, and in a batch with others."""
    if "id" not in table.chosen and (header := find_id(table, *_EVENT_IDS)):
        table.chosen["id"] = [header]
    began, published = table.matching(_BEGAN), table.matching(f"{_PUBLISHED}|{_ADIS_PUBLISHED}")
    wanted = {"suspected": table.matching(_ADIS_BEGAN), "reported": began, "notified": published}
    if "reported" in table.chosen:
        table.roles |= dict.fromkeys(began, IGNORE)
    elif began and published:
        table.warn(
            f"In {table.source.name}, a case counts as found on its {quoted(began[0])}. To go by the report, give "
            f"{table.naming({'reported': published[0]})}."
        )
    elif not began and table.matching(_PUBLISHED):
        wanted["reported"] = wanted.pop("notified")
    for role, headers in wanted.items():
        if headers and role not in table.chosen:
            table.chosen[role], table.roles[headers[0]] = headers[:1], role
    undated = [one for one in table.matching(_NOT_DATES) if kind_of(table, one) is not Kind.DATES]
    table.roles |= dict.fromkeys([*table.matching(f"{_CLOSED}|{_PUBLISHED}|{_ADIS_PUBLISHED}"), *undated], IGNORE)


def not_denied(table: Table) -> np.ndarray:
    name, left = table.source.name, np.ones(len(table), bool)
    for header in table.matching("(diagnosis)?status"):
        denied = pd.Series(table.texts(header), dtype=object).str.casefold().isin(("denied", "negative")).to_numpy()
        if not (left := left & ~denied).any():
            raise InputError(f"By {quoted(header)}, all rows of {name} are ruled out. Give a list of cases on farms.")
        if denied.any():
            table.warn(
                f"By {quoted(header)}, {denied.sum():,} of the rows of {name} are ruled out, and are left out: see "
                f"{table.places(denied)}."
            )
    return left


def one_row_each(listed: DatedList) -> DatedList:
    """An outbreak has a row for each species and each follow-up report. It keeps the earliest of each of its dates."""
    table, ids, headers, days, _ = listed
    if not (header := next(iter(table.chosen.get("id", ())), None)) or not headers:
        return listed
    axes = table.matching("(decimal)?(lat|lon)(g?itude)?|long|lng|[xy]") + table.chosen.get("lon", [])
    places = pd.DataFrame({one: table.texts(one) for one in axes + table.chosen.get("lat", [])}, range(len(table)))
    keys = [np.where(ids == "", np.arange(len(ids)), -1), ids]
    if header_key(header) not in _OUTBREAK_IDS:
        if places.empty:
            return listed
        known = places.mask(places.isin(NOT_KNOWN))
        keys += [own.groupby(ids).transform("min").where(own.isna(), own).fillna("") for _, own in known.items()]
    outbreak = pd.Series(ids).groupby(keys).ngroup().to_numpy()
    if not (again := len(table) - outbreak.max() - 1):
        return listed
    table.warn(
        f"In {table.source.name}, {again:,} rows repeat the {header} of another, as for a further species or report. "
        "Each outbreak counts once, by its earliest dates."
    )
    spelt = [own.to_numpy(str) for _, own in places.items()]
    order = np.lexsort([*spelt, *(days[role] for role in sorted(headers)[::-1]), places.isin(NOT_KNOWN).any(axis=1)])
    first = np.isin(np.arange(len(table)), order[np.unique(outbreak[order], return_index=True)[1]])
    earliest = pd.DataFrame(days).groupby(outbreak).transform("min")[first]
    return listed._replace(
        table=table.only(first), ids=ids[first], days={role: earliest[role].to_numpy() for role in days}
    )


def several_diseases(table: Table, rows: np.ndarray) -> str:
    """The reason not to fit these rows as one outbreak, if there is one."""
    for header in [one for one in table.matching(_DISEASE) if kind_of(table, one) is Kind.TEXT][:1]:
        names = [name for name in pd.unique(table.texts(header)[rows]) if name not in NOT_KNOWN]
        # ADIS adds the host, as in "A.S.F. in domestic pigs".
        diseases = {header_key(name.casefold().partition(" in ")[0]): name for name in names}
        if len(named := [name for key, name in diseases.items() if key not in _NOT_DISEASES]) > 1:
            ignored = "+".join([*table.chosen.get(IGNORE, ()), header])
            return (
                f"{table.source.name} lists several diseases: {some_of(named)}. Keep the rows of one, or if they are "
                f"all the same disease, give {table.naming({IGNORE: ignored})}."
            )
    return ""
