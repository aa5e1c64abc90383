"""What a line list's status or test result says of each farm."""

import numpy as np
import pandas as pd

from farmspread.io.column_kinds import Kind, is_flag, kind_of
from farmspread.io.tables import Table
from farmspread.model.farms import Floats
from farmspread.model.messages import quoted

CASE_EVENTS = ("infected", "suspected", "reported")

_RULED_OUT = ("ruled out", "denied", "discarded", "not a case")
_INFECTED_STATUS = ("1", "true", "yes", "case", "infected", "positive", "ip", "confirmed", "reported")
_RESULT = "(lab|laboratory|test|diagnosis)(result|status)|(lab)?confirmed"
_CLEARED_STATUS = (
    "0",
    "false",
    "no",
    "negative",
    "not confirmed",
    "unconfirmed",
    "suspected",
    "suspect",
)


def clear_ruled_out(table: Table, days: dict[str, Floats]) -> np.ndarray:
    """Such a farm is no case, though it may have been culled. A negative test alone does not rule one out."""
    cleared = np.zeros(len(table), bool)
    for header in table.chosen.get("status", table.matching(f"(case)?status|result|{_RESULT}")):
        rows = pd.Series(table.texts(header), dtype=object).str.casefold().isin(_RULED_OUT).to_numpy()
        if (dated := rows & np.isfinite([days[role] for role in CASE_EVENTS]).any(axis=0)).any():
            table.warn(
                f"By {quoted(header)}, {dated.sum():,} of the rows of {table.source.name} are ruled out, and do not "
                f"count as cases: see {table.places(dated)}."
            )
        cleared |= rows
    days |= {role: np.where(cleared, np.nan, days[role]) for role in CASE_EVENTS}
    return cleared


def check_status(table: Table, days: dict[str, Floats], accounted: np.ndarray) -> np.ndarray:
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
