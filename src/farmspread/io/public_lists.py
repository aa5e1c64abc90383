"""The outbreak lists of WOAH's WAHIS and the FAO's EMPRES-i, in which a row is an event at a place."""

import numpy as np
import pandas as pd

from farmspread.io.case_places import is_located
from farmspread.io.column_kinds import Kind, kind_of
from farmspread.io.formats.headers import header_key
from farmspread.io.ids import find_id
from farmspread.io.roles import IGNORE
from farmspread.io.tables import Table
from farmspread.model.messages import InputError, quoted, some_of

_ORDER = "(ddmmyyyy|mmddyyyy|yyyymmdd)?"
_BEGAN = f"((dateof)?observation(date)?|(dateof)?outbreakstart(date)?|(dateof)?startof(the)?outbreak){_ORDER}"
_PUBLISHED = f"(report|reporting)date{_ORDER}"
_CLOSED = f"outbreakend(date)?{_ORDER}|event(start|confirmation|closing)date"
_OF_ANIMALS = "slaughtered|vaccinated"  # which WAHIS counts
_EVENT_IDS = ("outbreakid", "eventid", "globalid")
_DISEASE = "disease(eng|name)?"
# A header, the values that leave a row out, and what such rows are.
_NO_FARM_CASES = (
    ("iswild", "true|t|yes|1", "wild animals"),
    ("animaltypes?|speciesdescription", r"wild\b(?!.*domestic).*", "wild animals"),
    ("(diagnosis)?status", "denied|negative", "ruled out"),
)


def is_public_list(table: Table) -> bool:
    """Its rows are located, and numbered as events or dated as observations of a disease."""
    numbered = table.matching("|".join(_EVENT_IDS))
    return bool((numbered or (table.matching(_BEGAN) and table.matching(_DISEASE))) and is_located(table))


def names_events(header: str) -> bool:
    """Such numbers must never be matched with a register's."""
    return header_key(header) in _EVENT_IDS


def as_line_list(table: Table) -> tuple[Table, str]:
    """A row for each outbreak among farm animals, with its roles chosen. And any reason not to fit them as one."""
    if "id" not in table.chosen and (header := find_id(table, *_EVENT_IDS)):
        table.chosen["id"] = [header]
    table = _farm_outbreaks(table)
    if "reported" not in table.chosen:
        _choose_dates(table)
    animals = [one for one in table.matching(_OF_ANIMALS) if kind_of(table, one) is not Kind.DATES]
    table.roles |= dict.fromkeys([*table.matching(_CLOSED), *animals], IGNORE)
    names = [name for header in table.matching(_DISEASE)[:1] for name in pd.unique(table.texts(header)) if name]
    diseases = list({header_key(name): name for name in names}.values())  # whatever their case, spaces and hyphens
    mixed = f"{table.source.name} lists several diseases: {some_of(diseases)}. Keep the rows of one."
    return table, mixed * (len(diseases) > 1)


def _farm_outbreaks(table: Table) -> Table:
    name = table.source.name
    for form, values, kind in _NO_FARM_CASES:
        for header in table.matching(form):
            unwanted = pd.Series(table.texts(header), dtype=object).str.casefold().str.fullmatch(values).to_numpy(bool)
            if unwanted.all():
                raise InputError(f"By {quoted(header)}, all rows of {name} are {kind}. Give a list of cases on farms.")
            if unwanted.any():
                table.warn(
                    f"By {quoted(header)}, {unwanted.sum():,} of the rows of {name} are {kind}, and are left out: see "
                    f"{table.place(int(unwanted.argmax()))}."
                )
                table = table.only(~unwanted)
    for header in table.chosen.get("id", ()):
        ids, places = table.texts(header), table.matching("(lat|lon)(g?itude)?|long")
        again = pd.DataFrame({one: table.texts(one) for one in (header, *places)}).duplicated().to_numpy() & (ids != "")
        if again.any() and places:
            table.warn(
                f"In {name}, {again.sum():,} rows repeat the {header} and place of another, as for a further species "
                "or report. Each outbreak counts once, by its first row."
            )
            table = table.only(~again)
    return table


def _choose_dates(table: Table) -> None:
    """A report to WOAH or the FAO can come weeks after a farm is found, and in a batch with others."""
    began, published = (next(iter(table.matching(form)), None) for form in (_BEGAN, _PUBLISHED))
    if header := began or published:
        table.chosen["reported"], table.roles[header] = [header], "reported"
    if not (began and published):
        return
    (first, later), _ = table.days(began, published)
    lacking, name = np.isnan(first) & np.isfinite(later), table.source.name
    table.roles[published] = IGNORE
    lag = np.nanmedian(later - first) if np.isfinite(later - first).any() else 0
    late = f" Reports came a median of {lag:g} days later, so the last days may still lack cases." * bool(lag > 0)
    table.warn(
        f"In {name}, a case counts as found on its {quoted(began)}.{late} To go by the report, give "
        f"{table.naming({'reported': published})}."
    )
    if lacking.any():
        table.frame = table.frame.assign(**{began: np.where(lacking, table.texts(published), table.texts(began))})
        table.warn(
            f"In {name}, {lacking.sum():,} of the rows have no {quoted(began)}, so they go by {quoted(published)}: see "
            f"{table.place(int(lacking.argmax()))}."
        )
