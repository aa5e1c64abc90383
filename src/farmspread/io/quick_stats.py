"""The USDA's Quick Stats, as its website exports it or its API gives it."""

import re

import numpy as np
import pandas as pd

from farmspread.io.census_cells import counties, counts, species_names
from farmspread.io.formats.headers import header_key, header_words
from farmspread.io.species import VOCABULARY, stems, whole_of
from farmspread.io.tables import Table
from farmspread.model.census import TOTAL
from farmspread.model.messages import InputError, quoted, some_of, warn

# The export's headers, and those of the API and the bulk files.
_HEADERS = {
    "data_item": ("short_desc",),
    "geo_level": ("agg_level_desc",),
    "commodity": ("commodity_desc",),
    "domain": ("domain_desc",),
    "domain_category": ("domaincat_desc",),
    "state_ansi": ("state_fips_code",),
    "county_ansi": ("county_code",),
    "year": (),
    "value": (),
}
_SIZE_CLASS = r"\(([\d,]+) (?:TO ([\d,]+)|OR MORE) HEAD\)"
_WHOLE_SPECIES = r"^\w+(, INCL \w+)?$"


def is_quick_stats(table: Table) -> bool:
    return bool({"dataitem", "shortdesc"} & set(map(header_key, [*table.headers, *table.named])))


def read_quick_stats(table: Table, species: list[str]) -> pd.DataFrame:
    """With each record's `item`, `domain` and `year`, for `one_item_each`."""
    table.accept((*_HEADERS, "state", "county"))
    headers = {role: table.require(role, *others) for role, others in _HEADERS.items()}

    def column(role: str) -> pd.Series:
        return pd.Series(table.texts(headers[role]), dtype="str").str.upper()

    level = column("geo_level")
    item = column("data_item").str.extract(r"^(?P<what>.+) - (?P<quantity>INVENTORY|OPERATIONS WITH INVENTORY)$")
    bounds = column("domain_category").str.extract(_SIZE_CLASS).replace(",", "", regex=True).astype(float)
    used = level.isin(["COUNTY", "STATE"]) & item["what"].notna() & (bounds[0].notna() | (column("domain") == "TOTAL"))
    if not used.any():
        raise InputError(
            f"{table.source.name} has no INVENTORY or OPERATIONS WITH INVENTORY by county. Export those data items."
        )
    if not used.all():
        table.warn(
            f"{(~used).sum():,} rows of {table.source.name} are not counts of {quoted(item['what'][used].iloc[0])} or "
            f"the like, and are left out. See {table.place(used.argmin())}."
        )
    return counties(table, headers["state_ansi"], headers["county_ansi"], (level == "STATE").to_numpy()).assign(
        species=species_names(table, headers["commodity"], species),
        low=bounds[0].mask(bounds[0].eq(1) & bounds[1].isna()).fillna(TOTAL),
        high=bounds[1].fillna(np.inf),
        quantity=np.where(item["quantity"] == "INVENTORY", "head", "farms"),
        value=counts(table, headers["value"], rows=used.to_numpy()),
        item=item["what"],
        domain=column("domain"),
        year=column("year"),
        file=table.source.name,
    )[used]


def one_item_each(records: pd.DataFrame, wanted: list[str]) -> tuple[pd.DataFrame, list[str]]:
    """A commodity may have several items, such as broilers and layers. A farm may keep both, so they are not added.

    An item that is `wanted` by name is a species of its own. So is each one, where there is none for the whole.
    Returns the items that are left out too, as being parts of a whole.
    """
    parts: list[str] = []
    for animal, rows in records[records["item"].notna()].groupby("species"):
        items = rows["item"].drop_duplicates()
        wholes = list(items[items.str.match(_WHOLE_SPECIES)])
        for item in items:
            name = next((one for one in wanted if _names(one, item, list(items)) and one != animal), None)
            if len(items) == 1:  # the commodity's name serves, unless the item is asked for by its own
                name = name if name and animal not in wanted and whole_of(name) else animal
            if name or not wholes:
                records.loc[rows.index[rows["item"] == item], "species"] = name or _own_name(item)
            elif item not in wholes:
                records, parts = records.drop(rows.index[rows["item"] == item]), [*parts, item]
    return records, parts


def _own_name(item: str) -> str:
    return "_".join(header_words(item.partition(",")[2] or item))


def _names(name: str, item: str, items: list[str]) -> bool:
    """Whether all the words of a name, such as "milk cows", are in this item and in no simpler one."""
    fitting = sorted((one for one in items if stems(name) <= stems(one)), key=lambda one: len(stems(one)))
    alone = len(fitting) == 1 or (len(fitting) > 1 and stems(fitting[0]) < stems(fitting[1]))
    return alone and fitting[0] == item


def check_one_count(records: pd.DataFrame) -> None:
    for (name, animal), rows in records.groupby(["file", "species"]):
        for what in ("year", "item", "domain"):
            if len(values := sorted(set(rows[what]) - {"TOTAL"})) > 1:
                raise InputError(
                    f"{name} counts {animal} for more than one {what}: {some_of(values)}. Export only one."
                )
        item = rows["item"].iloc[0]
        if animal in VOCABULARY and not re.match(_WHOLE_SPECIES, item):
            warn(f"The {animal} of {name} are only its {quoted(item)}. Any other {animal} are left out.")
