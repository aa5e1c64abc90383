"""The layouts of census tables. Each becomes records of one number, for a region, species and size class."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from farmspread.io.farm_columns import resolve_column
from farmspread.io.formats.headers import header_key
from farmspread.io.species import species_of_header, species_of_type
from farmspread.io.tables import Table
from farmspread.model.census import ALL_SPECIES, SUPPRESSED, TOTAL
from farmspread.model.farms import Floats
from farmspread.model.messages import InputError, quoted, some_of

_MARKS = ("(D)", "D", "(d)", "#", "*", "c", "[c]", "(S)", "(NA)", "(X)", "(Z)", "x", "..", "-1", "-1.0", "-1.00")
_KEYS = ("region", "fips", "geoid", "area", "county", "district", "region_name", "name", "code", "id")
_FARMS = ("farms", "total_farms", "holdings", "total_holdings", "n_farms", "number_of_farms", "operations", "premises")
_KEEPERS = re.compile(r"(?:(?:farms|holdings)with(.+)|(.+?)(?:farms|holdings|operations))")
_SIZE_CLASS = r"\(([\d,]+) (?:TO ([\d,]+)|OR MORE) HEAD\)"
_WHOLE_SPECIES = r"^\w+(, INCL \w+)?$"


def read_records(table: Table, key: str | None, columns: Mapping[str, str | int], species: list[str]) -> pd.DataFrame:
    """Columns: region, name, parent, parent_name, is_parent, species, low, high, quantity, value and place."""
    chosen = {role: resolve_column(table, role, header) for role, header in columns.items()}
    if table.find("data_item"):
        records, layout = _quick_stats(table, species), "USDA Quick Stats"
    elif table.find("size_min"):
        records, layout = _size_classes(table, key, chosen, species), "size classes"
    else:
        records, layout = _simple(table, key, chosen, species), "a row for each region"
    table.facts["layout"] = layout
    places = table.source.name + f", {table.row_word} " + table.row_numbers.astype(str).astype(object)
    return records.assign(place=places[records.index]).reset_index(drop=True)


def _counts(table: Table, header: str, empty: float | None = None) -> Floats:
    values = table.numbers(header, empty, _MARKS, whole=True)
    wrong = (values < 0) | (np.nan_to_num(values) % 1 != 0)
    table.refuse(wrong, header, "not a count. Give a whole number from 0, or (D) if it is suppressed.")
    return np.nan_to_num(values, nan=SUPPRESSED)


def _named_regions(table: Table, key: str | None, chosen: Mapping[str, str | None]) -> pd.DataFrame:
    header = chosen.get("region") or table.find(*filter(None, [key]), *_KEYS) or table.headers[0]
    names, table.roles[header] = table.texts(header), "region"
    table.refuse(names == "", header, "empty. Name the region, or remove the row.")
    return pd.DataFrame({"region": names, "name": names, "parent": "", "parent_name": "", "is_parent": False})


def _simple(table: Table, key: str | None, chosen: Mapping[str, str | None], species: list[str]) -> pd.DataFrame:
    regions = _named_regions(table, key, chosen)
    found = {(ALL_SPECIES, "farms"): chosen["farms"] if "farms" in chosen else table.find(*_FARMS)}
    for role, header in chosen.items():
        if role not in ("region", "farms"):
            found[role.removesuffix("_farms"), "farms" if role.endswith("_farms") else "head"] = header
    for header in [one for one in table.headers if one not in (*table.roles, *found.values())]:
        keepers = _KEEPERS.fullmatch(header_key(header))
        name, whole = species_of_header(keepers[1] or keepers[2] if keepers else header, species) or ("", False)
        if whole:
            found.setdefault((name, "farms" if keepers else "head"), header)
    headers = {what: header for what, header in found.items() if header}
    if not any(quantity == "farms" for _, quantity in headers):
        raise InputError(
            f"{table.source.name} has no column farms, only {some_of(table.headers, 12)}. Add one, or name it with "
            "--column farms=HEADER."
        )
    table.roles |= {header: f"{name} {quantity}".strip() for (name, quantity), header in headers.items()}
    return pd.concat(
        regions.assign(species=name, low=TOTAL, high=np.inf, quantity=quantity, value=_counts(table, header, 0))
        for (name, quantity), header in headers.items()
    )


def _counties(table: Table, state_code: str, county_code: str, is_state: np.ndarray) -> pd.DataFrame:
    """Keyed by FIPS code. A county without one goes by its state's code and its name."""
    states, counties = (table.numbers(header, np.nan) for header in (state_code, county_code))
    state, county = (pd.Series(np.nan_to_num(one).astype(int)).astype("str") for one in (states, counties))
    names, parents = (
        pd.Series(table.texts(table.require(one)), dtype="str").str.title() for one in ("county", "state")
    )
    state = state.str.zfill(2)
    region = (state + county.str.zfill(3)).where(counties > 0, state + " " + names).mask(is_state, state)
    return pd.DataFrame(
        {"region": region, "name": names, "parent": state, "parent_name": parents, "is_parent": is_state}
    )


def _species(table: Table, header: str, species: list[str]) -> np.ndarray:
    """Kinds that would merge, such as ducks and turkeys, keep their own names, since their farms overlap."""
    codes, kinds = pd.factorize(table.texts(header))
    names = [species_of_type(kind, species, {}) for kind in kinds]
    names = [name if names.count(name) == 1 else kind.casefold() for name, kind in zip(names, kinds, strict=True)]
    return np.array(names, dtype=object)[codes]


def _size_classes(table: Table, key: str | None, chosen: Mapping[str, str | None], species: list[str]) -> pd.DataFrame:
    if (state := table.find("state_code")) and (county := table.find("county_code")):
        level = table.find("category")
        is_state = pd.Series(table.texts(level)).str.startswith("state") if level else table.numbers(county, -1) < 0
        records = _counties(table, state, county, np.asarray(is_state))
    else:
        records = _named_regions(table, key, chosen)
    low, high = (table.numbers(table.require(header), -1, whole=True) for header in ("size_min", "size_max"))
    table.refuse((high >= 0) & (high < low), table.require("size_max"), "below size_min. Correct it.")
    low, high = np.where((low <= 0) & (high < 0), TOTAL, np.maximum(low, 1)), np.where(high < 0, np.inf, high)
    records = records.assign(
        species=_species(table, table.require("species", "livestock"), species), low=low, high=high
    )
    if unit := table.find("unit"):
        units = pd.Series(table.texts(unit)).str.casefold()
        counts_farms = units.isin(_FARMS)
        table.refuse(
            ~(counts_farms | units.str.startswith("head")).to_numpy(), unit, "unknown. Use operations or heads."
        )
        records = records.assign(
            quantity=np.where(counts_farms, "farms", "head"), value=_counts(table, table.require("value"))
        )
    else:
        headers = {"farms": table.require(*_FARMS), "head": table.find("head", "heads", "animals")}
        records = pd.concat(
            records.assign(quantity=quantity, value=_counts(table, header, SUPPRESSED))
            for quantity, header in headers.items()
            if header
        )
    if subtype := table.find("subtype"):  # the others are parts of it
        records = records[table.texts(subtype)[records.index] == "all"]
    return records


def _quick_stats(table: Table, species: list[str]) -> pd.DataFrame:
    def column(name: str) -> pd.Series:
        return pd.Series(table.texts(table.require(name)), dtype="str").str.upper()

    name, level = table.source.name, column("geo_level")
    item = column("data_item").str.extract(r"^(?P<what>.+) - (?P<quantity>INVENTORY|OPERATIONS WITH INVENTORY)$")
    bounds = column("domain_category").str.extract(_SIZE_CLASS).replace(",", "", regex=True).astype(float)
    records = _counties(table, table.require("state_ansi"), table.require("county_ansi"), (level == "STATE").to_numpy())
    records = records.assign(
        species=_species(table, table.require("commodity"), species),
        low=bounds[0].mask(bounds[0].eq(1) & bounds[1].isna()).fillna(TOTAL),
        high=bounds[1].fillna(np.inf),
        quantity=np.where(item["quantity"] == "INVENTORY", "head", "farms"),
        value=_counts(table, table.require("value")),
        item=item["what"],
        domain=column("domain"),
        year=column("year"),
    )
    records = records[
        level.isin(["COUNTY", "STATE"]) & item["what"].notna() & (bounds[0].notna() | (records["domain"] == "TOTAL"))
    ]
    if records.empty:
        raise InputError(f"{name} has no INVENTORY or OPERATIONS WITH INVENTORY by county. Export those data items.")
    whole = records["item"].str.match(_WHOLE_SPECIES)
    records = records[whole | ~whole.groupby(records["species"]).transform("any")]
    for (animal, what), values in {
        (animal, what): sorted(set(rows[what]) - {"TOTAL"})
        for animal, rows in records.groupby("species")
        for what in ("year", "item", "domain")
    }.items():
        if len(values) > 1:
            raise InputError(f"{name} counts {animal} for more than one {what}: {some_of(values)}. Export only one.")
    if left_out := len(table) - len(records):
        table.warn(
            f"{left_out:,} rows of {name} are not counts of {quoted(records['item'].iloc[0])} or the like, "
            "and are left out."
        )
    return records.drop(columns=["item", "domain", "year"])
