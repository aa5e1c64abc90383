"""Reading a census, from one table or several."""

from collections.abc import Iterable, Mapping, Sequence

import pandas as pd

from farmspread.io.census_layouts import read_records
from farmspread.io.outlines import region_key
from farmspread.io.quick_stats import check_one_count, one_item_each
from farmspread.io.species import species_mentioned, species_of_type, whole_of
from farmspread.io.tables import TableSource, read_table, several
from farmspread.model.arguments import argument
from farmspread.model.census import ALL_SPECIES, COUNT_COLUMNS, TOTAL, Census, class_label
from farmspread.model.messages import InputError, quoted, some_of, suggestion, warn

_CELL = ["region", "species", "low", "high"]
_USUAL_SPECIES, _MANY_SPECIES = ("cattle", "sheep"), 6


def read_census(
    sources: TableSource | Sequence[TableSource],
    key: str | None = None,
    columns: Mapping[str, str | int] | None = None,
    species: Iterable[str] = (),
    animals_suffice: bool = False,
) -> Census:
    """`key` is the header that may name the regions. `species` chooses some of those counted.

    Unless `animals_suffice`, a table with a row for each region must count farms.
    """
    tables = [read_table(one, None, "the census", columns, flagged=True) for one in several(sources, "census")]
    if len(tables) > 1:  # --column would apply to them all
        for table in tables:
            table.columns_argument = False
    wanted, name = list(species), " and ".join(table.source.name for table in tables)
    records = pd.concat([read_records(table, key, wanted, animals_suffice) for table in tables], ignore_index=True)
    if "item" in records:
        records, parts = one_item_each(records, wanted)
        if parts:
            warn(
                f"In {name}, {some_of(parts)} are parts of other counts, and are left out. For one, see "
                f"{argument('species')}."
            )
    codes, spellings = pd.factorize(records["region"])
    first = pd.Series(spellings).groupby(spellings.map(region_key)).transform("first")
    records = _chosen(records.assign(region=first.to_numpy()[codes]), wanted, name)
    if "item" in records:
        check_one_count(records)
    if records["is_parent"].all():
        records = records.assign(is_parent=False, name=records["parent_name"], parent="", parent_name="")
    if (twice := records.duplicated([*_CELL, "quantity", "is_parent"])).any():
        row = records[twice].iloc[0]
        raise InputError(
            f"{row['place']}: region {quoted(row['region'])} is counted a second time. Add up its rows if they are "
            "parts, or else give one year or source at a time."
        )
    own, parents = records[~records["is_parent"]], records[records["is_parent"] & (records["low"] == TOTAL)]
    regions = own.drop_duplicates("region").set_index("region")[["name", "parent", "parent_name"]].sort_index()
    counts = _without_subclasses(_as_counts(own), name)
    if set(counts["species"]) == {ALL_SPECIES}:
        warn(
            f"{name} counts no animals that are known, so the farms have no herds. See "
            f"{argument('columns', {'SPECIES': 'HEADER'})}."
        )
    return Census(name, counts, regions, _as_counts(parents))


def _chosen(records: pd.DataFrame, wanted: list[str], name: str) -> pd.DataFrame:
    present = [one for one in records["species"].unique() if one != ALL_SPECIES]
    asked, wanted = wanted, [one if one in present or whole_of(one) else species_of_type(one, (), {}) for one in wanted]
    for given, one in zip(asked, wanted, strict=True):
        if one not in present:
            raise _not_counted(given, present, wanted, name)
    if not wanted and len(present) > _MANY_SPECIES and (wanted := [one for one in _USUAL_SPECIES if one in present]):
        others = some_of([one for one in present if one not in wanted])
        warn(
            f"Only the {' and '.join(wanted)} of {name} are used. It also counts {others}: choose with "
            f"{argument('species')}."
        )
    return records[records["species"].isin([ALL_SPECIES, *(wanted or present)])]


def _not_counted(given: str, present: list[str], wanted: list[str], name: str) -> InputError:
    family = whole_of(given)
    broader = next((one for one in present if family and species_mentioned(one) == family and not whole_of(one)), None)
    if broader is None:
        return InputError(f"{name} does not count {quoted(given)}. {suggestion(given, present)}")
    if broader in wanted:
        return InputError(
            f"{argument('species')} has both {broader} and {quoted(given)}, which is part of it. Leave out one."
        )
    return InputError(
        f"{name} does not count {quoted(given)} apart from other {broader}. Ask for {broader} in "
        f"{argument('species')}, or give a census that does."
    )


def _as_counts(records: pd.DataFrame) -> pd.DataFrame:
    counts = records.pivot(index=_CELL, columns="quantity", values="value").reset_index()
    return counts.reindex(columns=COUNT_COLUMNS).rename_axis(columns=None)


def _without_subclasses(counts: pd.DataFrame, name: str) -> pd.DataFrame:
    """A census may give "500 or more" and also its parts. Classes that overlap otherwise are an error."""
    ordered = counts[counts["low"] != TOTAL].sort_values(_CELL, ascending=[True, True, True, False])
    groups = [ordered["region"], ordered["species"]]
    reach = ordered["high"].groupby(groups).cummax().groupby(groups).shift()
    inside = ordered["high"] <= reach
    for row in ordered[(ordered["low"] <= reach) & ~inside].itertuples():
        raise InputError(
            f"{name}, region {quoted(row.region)}: the class of {class_label(row.low, row.high)} {row.species} "
            "overlaps another. Make each start above the last."
        )
    return counts.drop(ordered.index[inside]).reset_index(drop=True)


def select_regions(census: Census, names: Iterable[str]) -> list[str]:
    """By key or name, by those of the larger area, or as "name, larger area". With none given, all."""
    regions, names = census.regions, list(names)
    forms = [
        regions.index.to_series(),
        *(regions[one] for one in regions),
        regions["name"] + ", " + regions["parent_name"],
    ]
    keys = pd.concat([form.map(region_key) for form in forms], axis=1, ignore_index=True)
    chosen = pd.Series(not names, regions.index)
    for name in names:
        found = keys.eq(region_key(name)).any(axis=1)
        whole = regions["parent_name"].map(region_key).eq(region_key(name))
        if whole.any() and (namesakes := regions[found & ~whole]).size:
            other = ", ".join(namesakes.iloc[0][["name", "parent_name"]])
            warn(f"{quoted(name)} is taken as the larger area. For its namesake, give {argument('select', other)}.")
        found = whole if whole.any() else found
        if not found.any() and "," in name:
            found[select_regions(census, name.split(","))] = True
        if not found.any():
            known = [*regions["name"], *regions["parent_name"].unique()]
            hint = suggestion(name, known)
            remedy = hint if hint.startswith("Did") else f"It has {some_of(list(regions['name']))}."
            raise InputError(f"{census.name} has no region {quoted(name)}. {remedy}")
        if len(parents := regions["parent_name"][found].unique()) > 1 and "," not in name:
            one = argument("select", f"{name}, {parents[0]}")
            warn(f"{quoted(name)} is found in {some_of(list(parents))}. For one, give {one}.")
        chosen |= found
    return list(regions.index[chosen])
