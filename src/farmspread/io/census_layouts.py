"""The layouts of census tables. Each becomes records of one number, for a region, species and size class."""

import functools
import re

import numpy as np
import pandas as pd

from farmspread.io.census_cells import counties, counts, species_names
from farmspread.io.column_kinds import could_be_heads
from farmspread.io.farm_columns import ROLES, could_be_species
from farmspread.io.formats.headers import header_key, header_words
from farmspread.io.herd_columns import by_species, parts_to_add, warn_of_unread_heads
from farmspread.io.quick_stats import is_quick_stats, read_quick_stats
from farmspread.io.roles import IGNORE
from farmspread.io.species import part_named, species_of_header, whole_of
from farmspread.io.tables import Table
from farmspread.model.arguments import argument
from farmspread.model.census import ALL_SPECIES, SUPPRESSED, TOTAL
from farmspread.model.farms import Floats, Texts
from farmspread.model.messages import InputError

_KEYS = ("fips", "geoid", "area", "county", "district", "region_name", "name", "code", "id")
_FARMS = ("farms", "total_farms", "holdings", "total_holdings", "n_farms", "number_of_farms", "operations", "premises")
_KEEPERS = re.compile(r"(?:(?:farms|holdings)with(.+)|(.+?)(?:farms|holdings|operations))")
_WHOLE = ("all", "total", "")
_CLASS_ROLES = (
    *("region", "state_code", "county_code", "state", "county", "category", "species", "subtype"),
    *("size_min", "size_max", "farms", "head", "unit", "value"),
)


def read_records(table: Table, key: str | None, species: list[str], animals_suffice: bool) -> pd.DataFrame:
    """Columns: region, name, parent, parent_name, is_parent, species, low, high, quantity, value and place."""
    if is_quick_stats(table):
        records, layout = read_quick_stats(table, species), "USDA Quick Stats"
    elif "size_min" in table.named or table.matching("sizemin"):
        records, layout = _size_classes(table, key, species), "size classes"
    else:
        records, layout = _simple(table, key, species, animals_suffice), "a row for each region"
    table.facts["layout"] = layout
    places = table.source.name + f", {table.row_word} " + table.row_numbers.astype(str).astype(object)
    return records.assign(place=places[records.index]).reset_index(drop=True)


def _named_regions(table: Table, key: str | None) -> pd.DataFrame:
    keyed = table.matching(header_key(key)) if key and not table.chosen.get("region") else []
    header = table.take(keyed, "region") if keyed else table.find("region", *_KEYS) or table.headers[0]
    if not table.chosen.get("region") and not keyed and header_key(header) in map(header_key, _FARMS):
        raise table.lack("region")
    names, table.roles[header] = table.texts(header), "region"
    table.refuse(names == "", header, "empty. Name the region.")
    return pd.DataFrame({"region": names, "name": names, "parent": "", "parent_name": "", "is_parent": False})


def _simple(table: Table, key: str | None, species: list[str], animals_suffice: bool) -> pd.DataFrame:
    table.accept(("region", "farms"), lambda role: role not in (*ROLES, *_CLASS_ROLES) and could_be_species(role))
    regions, read = _named_regions(table, key), functools.cache(lambda header: counts(table, header, 0))
    found = {(ALL_SPECIES, "farms"): list(filter(None, [table.find(*_FARMS)]))}
    for role, headers in table.chosen.items():
        if role not in ("region", "farms", IGNORE):
            found[role.removesuffix("_farms"), "farms" if role.endswith("_farms") else "head"] = headers
    keepers = {header: words for header in table.free if (words := _KEEPERS.fullmatch(header_key(header)))}
    for header, words in keepers.items():
        name, whole = species_of_header(words[1] or words[2], species) or ("", False)
        if whole or whole_of(name):
            found.setdefault((name, "farms"), [header])
    animals = [header for header in table.free if header not in keepers]
    counted = {name: own for name, own in by_species(animals, species).items() if (name, "head") not in found}
    for name, (totals, parts) in counted.items():
        found[name, "head"] = totals[:1] or parts_to_add(table, name, parts, read)
        table.roles |= dict.fromkeys(found[name, "head"], name)
    used = {what: headers for what, headers in found.items() if headers}
    if not any(quantity == "farms" or animals_suffice for _, quantity in used):
        means = argument("mean_herd", {name: "HEAD" for name, _ in used})
        raise InputError(str(table.lack("farms")) + f" If it counts only animals, give {means}." * bool(used))
    warn_of_unread_heads(table, counted, [header for header in table.free if header in animals], read)
    for name in {name for name, quantity in used if quantity == "farms"} - {ALL_SPECIES, *counted, *table.chosen}:
        if unread := [header for header in table.free if header in animals and could_be_heads(table, header)]:
            table.warn_unread(unread, f"counts the keepers of {name}, but not the animals", {name: unread[0]})
    table.roles |= {one: f"{name} {quantity}".strip() for (name, quantity), own in used.items() for one in own}
    return pd.concat(
        regions.assign(species=name, low=TOTAL, high=np.inf, quantity=quantity, value=_added([*map(read, headers)]))
        for (name, quantity), headers in used.items()
    )


def _added(parts: list[Floats]) -> Floats:
    """A sum with a suppressed part is not known."""
    return np.where((np.array(parts) == SUPPRESSED).any(axis=0), SUPPRESSED, np.sum(parts, axis=0))


def _size_classes(table: Table, key: str | None, species: list[str]) -> pd.DataFrame:
    table.accept(_CLASS_ROLES)
    by_code = not table.chosen.get("region")
    if by_code and (state := table.find("state_code")) and (county := table.find("county_code")):
        level = table.find("category")
        is_state = pd.Series(table.texts(level)).str.startswith("state") if level else table.numbers(county, -1) < 0
        records = counties(table, state, county, np.asarray(is_state))
    else:
        records = _named_regions(table, key)
    low, high = (table.numbers(table.require(header), -1, whole=True) for header in ("size_min", "size_max"))
    table.refuse((high >= 0) & (high < low), table.require("size_max"), "below size_min. Correct it.")
    low, high = np.where((low <= 0) & (high < 0), TOTAL, np.maximum(low, 1)), np.where(high < 0, np.inf, high)
    records = records.assign(
        species=species_names(table, table.require("species", "livestock"), species), low=low, high=high
    )
    if not table.chosen.get("farms") and (unit := table.find("unit")):
        units = pd.Series(table.texts(unit)).str.casefold()
        counts_farms = units.isin(_FARMS)
        table.refuse(
            ~(counts_farms | units.str.startswith("head")).to_numpy(), unit, "unknown. Use operations or heads."
        )
        records = records.assign(
            quantity=np.where(counts_farms, "farms", "head"), value=counts(table, table.require("value"))
        )
    else:
        headers = {"farms": table.require(*_FARMS), "head": table.find("head", "heads", "animals")}
        unread = [one for one in table.free if could_be_heads(table, one)]
        if unread and not headers["head"] and "head" not in table.chosen:
            table.warn_unread(unread, "counts farms, but not their animals", {"head": unread[0]})
        records = pd.concat(
            records.assign(quantity=quantity, value=counts(table, header, SUPPRESSED))
            for quantity, header in headers.items()
            if header
        )
    if subtype := table.find("subtype"):
        records = _by_subtype(records, table.texts(subtype)[records.index], species)
    return records


def _by_subtype(records: pd.DataFrame, subtypes: Texts, wanted: list[str]) -> pd.DataFrame:
    """Subtypes are parts of "all". One is a species of its own if it is asked for, or if there is no whole."""
    pairs = list(zip(records["species"], map(str.casefold, subtypes), strict=True))
    with_whole = {animal for animal, subtype in pairs if subtype in _WHOLE}

    @functools.cache
    def name(animal: str, subtype: str) -> str:
        if subtype in _WHOLE:
            return animal
        own = "_".join(header_words(f"{subtype} {animal}"))
        if animal not in with_whole:
            return part_named(own, wanted) or own
        return "" if animal in wanted else part_named(own, wanted) or ""

    named = records.assign(species=[name(*pair) for pair in pairs])
    return named[named["species"] != ""]
