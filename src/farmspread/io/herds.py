"""The herds in a table of farms: a column for each species, or a row for each farm and production type."""

import dataclasses
import functools
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from farmspread.io.column_kinds import Kind, could_be_heads, kind_of
from farmspread.io.farm_columns import ROLES, Columns
from farmspread.io.formats.headers import header_key
from farmspread.io.formats.number_columns import NOT_KNOWN
from farmspread.io.formats.numbers import matches, parse_numbers, plain_numbers
from farmspread.io.herd_columns import SpeciesColumns, by_species, parts_to_add, warn_of_unread_heads
from farmspread.io.roles import IGNORE
from farmspread.io.species import may_include, species_mentioned, species_of_header, species_of_type
from farmspread.io.tables import Table
from farmspread.model.arguments import argument
from farmspread.model.farms import Floats
from farmspread.model.messages import InputError, quoted, some_of

MOST_TYPES = 200
_SAMPLE = 1000  # rows
_WORDS = (pd.StringDtype, pd.CategoricalDtype)
TYPE_HEADERS = (
    "productiontype",
    "commoditytype",
    "commodity",
    "species",
    "animaltype",
    "livestock",
    "type",
    "speciesname",
    "(livestock|animals?|stock|species)(type|species|kind|category|class|group)|(type|kind)of(livestock|animals?|stock)",
)
VAGUE_SIZES = ("count", "number", "n")
SIZE_HEADERS = (
    *("size", "unitsize", "herdsize", "initialsize", "population", "head", "heads", "headcount", "animals"),
    *("nanimals", "numberofanimals", *VAGUE_SIZES),
    "(herd|flock|max|animal)?(size|capacity|population|count)|(total|num|nb|no|noof|number)(animals|heads?)",
    "(livestock|stock|animals?)(count|numbers?|total|heads?|size|population|quantity)",
    "(total|num|n|no|noof|number|numberof|headof)(livestock|stock)",
)
_TYPE_OR_SIZE = "livestock"
_WHOLE = (Kind.COUNTS, Kind.SERIAL)
_NUMERIC = (*_WHOLE, Kind.FLAG, Kind.NUMBERS)
_NO_TYPE = {*map(header_key, NOT_KNOWN), "unknown", "missing", "empty"}


class HerdsByRow(NamedTuple):
    """By the table's rows. `type_header` is set if the rows are production types, of which none was an `absent` one."""

    heads: dict[str, Floats]
    type_header: str | None = None
    absent: tuple[str, ...] = ()


def head_counts(table: Table, header: str) -> Floats:
    heads = table.numbers(header, 0, whole=True)
    table.refuse(heads < 0, header, "below zero. Correct it, or leave it empty for none.")
    return heads


def read_herds(columns: Columns, wanted: list[str], types: Mapping[str, str]) -> HerdsByRow:
    """A table may allow both readings. A species' total goes before types and sizes, and those before its parts."""
    table = columns.table
    named = {role: headers for role, headers in table.chosen.items() if role not in (*ROLES, IGNORE)}
    kinds, sizes = _candidates(columns, "type", TYPE_HEADERS), _candidates(columns, "size", SIZE_HEADERS)
    found = {name: own for name, own in by_species(table.free, wanted).items() if name not in named}
    if not (found or "type" in columns.chosen):
        if not (kinds or named) and (columns.chosen.get("size") or any(map(table.matching, SIZE_HEADERS))):
            columns.guessed.append(f"which column has the types. Give {table.naming({'type': 'HEADER'})}, or none")
        kinds += _typed_by_values(table, kinds, wanted)
    if kinds and not (found or any(named.values())):
        kinds, sizes = _without_numeric_types(columns, kinds, sizes, wanted)
    set_aside = _drop_flags(table, found, bool(sizes))
    asked = types or any(columns.chosen.get(role) for role in ("type", "size"))
    if asked and (counted := [name for name, headers in named.items() if headers]):
        raise InputError(
            f"The herds of {table.source.name} are named twice: by a column for {counted[0]}, and by type and size. "
            "Leave out one of the two."
        )
    if asked and not (kinds and sizes):
        if kinds or types:
            raise table.lack("size" if kinds else "type")
        raise InputError(
            f"{table.source.name} has no column type to go with its size. Name one too, as in "
            f"{table.naming({'type': 'HEADER'})}, or put the species in place of size, as in cattle={sizes[0]}."
        )
    if kinds and sizes and (asked or not (any(named.values()) or any(own.totals for own in found.values()))):
        herds = _by_type(table, table.take(kinds[:1], "type"), table.take(sizes[:1], "size"), wanted, types)
        if not asked:
            _warn_of_other_readings(table, herds, kinds, sizes, found, wanted)
        return herds._replace(heads=herds.heads | {name: np.zeros(len(table)) for name in named})
    heads = _by_column(table, named, found, set_aside)
    if kinds and _names_several(table, kinds[0]):
        _mind_other_species(table, kinds[0], named)
    if kinds and sizes and not named and not np.array_equal(_as_numbers(table, sizes[0]), sum(heads.values())):
        unread, other = [kinds[0], sizes[0]], {"type": kinds[0], "size": sizes[0]}
        table.warn_unread(unread, "has a column for each species, and also types and sizes", other)
    elif kinds and not heads and any(map(species_mentioned, pd.unique(table.texts(kinds[0])[:1000]))):
        serial = "".join(f" {quoted(one)} numbers the rows." for one in table.matching("|".join(VAGUE_SIZES))[:1])
        table.warn(
            f"{table.source.name} has types in {quoted(kinds[0])} but no sizes, so the farms have no herds.{serial} "
            f"If a column has the sizes, name it, as in {table.naming({'size': 'HEADER'})}."
        )
    return HerdsByRow(heads)


def _candidates(columns: Columns, role: str, forms: tuple[str, ...]) -> list[str]:
    """The likeliest first."""
    table = columns.table
    if role in columns.chosen:
        return list(filter(None, [columns.chosen[role]]))
    found = list(dict.fromkeys(header for form in forms for header in table.matching(form)))
    return [header for header in found if role == "type" or _holds_sizes(table, header)]


def _typed_by_values(table: Table, kinds: list[str], wanted: list[str]) -> list[str]:
    """A further column that mostly names animals, whatever its header."""
    for header in (one for one in table.free if one not in kinds and isinstance(table.frame[one].dtype, _WORDS)):
        shares = table.frame[header][:_SAMPLE].astype("str").value_counts(normalize=True).head(MOST_TYPES)
        if sum(share for text, share in shares.items() if species_of_header(str(text), wanted)) > 0.5:
            return [header]
    return []


def _without_numeric_types(
    columns: Columns, kinds: list[str], sizes: list[str], wanted: list[str]
) -> tuple[list[str], list[str]]:
    """Beside a column that names animals, numbers are no types. Under "livestock" they are sizes.

    Any other header of types stands if the sizes have a plain one, so that the headers alone settle such a table.
    """
    table, either = columns.table, columns.table.matching(_TYPE_OR_SIZE)
    size_headers = [header for form in SIZE_HEADERS for header in table.matching(form)]
    is_sized = "size" in columns.chosen or any(header_key(header) not in VAGUE_SIZES for header in size_headers)
    has_rival = "type" in columns.chosen or set(table.free) - {*either, *size_headers}
    if not has_rival or (is_sized and kinds[0] not in either):
        return kinds, sizes
    if either:
        stated = table.naming({role: "HEADER" for role in ("type", "size") if role not in columns.chosen})
        columns.guessed.append(f"whether {quoted(either[0])} has the types or the sizes. Give {stated}")
    numeric = [header for header in kinds if header in table.free and kind_of(table, header) in _NUMERIC]
    worded = [header for header in kinds if header not in numeric]
    animals = [one for one in worded if any(species_mentioned(text, wanted) for text in _some_types(table, one))]
    if not (animals or "type" in columns.chosen):
        return kinds, sizes
    counts = [one for one in either if "size" not in columns.chosen and kind_of(table, one) in _WHOLE]
    return list(dict.fromkeys(animals + worded)) if numeric else kinds, sizes + counts


def _some_types(table: Table, header: str) -> list[str]:
    return list(pd.unique(table.texts(header))[:MOST_TYPES])


def _names_several(table: Table, header: str) -> bool:
    return len({species_mentioned(text) for text in _some_types(table, header)} - {None}) > 1


def _mind_other_species(table: Table, type_header: str, named: dict[str, list[str]]) -> None:
    """Beside a column of several species, a lone count may be of whichever animal each row names."""
    counted = [(name, header) for name, headers in named.items() for header in headers]
    table.source = dataclasses.replace(table.source, type_header=type_header)
    if len(counted) == 1 and not species_mentioned((one := counted[0])[1]) and head_counts(table, one[1]).all():
        table.warn(
            f"In {table.source.name}, all of {quoted(one[1])} is read as {one[0]}, though {quoted(type_header)} names "
            f"other animals too. To count each row's own, name those two columns as size and type, and not {one[0]}."
        )


def _holds_sizes(table: Table, header: str) -> bool:
    """Under a vague header, numbers that only rise from the table's first column are those of its rows."""
    kind = kind_of(table, header)
    if header_key(header) not in VAGUE_SIZES:
        return kind is not Kind.YES_OR_NO
    rising = header == table.headers[0] and len(table) > 2 and (np.diff(_as_numbers(table, header)) > 0).all()
    return kind is Kind.COUNTS and not rising


def _as_numbers(table: Table, header: str) -> Floats:
    """For comparing columns that are not read, so nothing is refused."""
    cells = table.cells(header)
    return np.nan_to_num(plain if (plain := plain_numbers(cells)) is not None else parse_numbers(cells, "point"))


def _drop_flags(table: Table, found: dict[str, SpeciesColumns], has_sizes: bool) -> dict[str, list[str]]:
    """Take out, and return, the columns that count nothing. A total of 0 or 1 stays if the table has nothing better."""
    set_aside: dict[str, list[str]] = {}
    every = {header: kind_of(table, header) for own in found.values() for header in (*own.totals, *own.parts)}
    has_sizes &= not any(every[one] in (Kind.COUNTS, Kind.SERIAL) for own in found.values() for one in own.totals)
    for name, (totals, parts) in list(found.items()):
        kinds = {header: every[header] for header in (*totals, *parts)}
        better = has_sizes or Kind.COUNTS in kinds.values()
        for header, kind in kinds.items():
            is_part, is_number = header in parts, header_key(header).endswith(("no", "nr", "num", "number"))
            if (
                kind is Kind.YES_OR_NO
                or (kind is Kind.TEXT and is_part and not matches(table.cells(header), r"\d").any())
                or (kind is Kind.FLAG and (better or is_part))
                or (kind is Kind.EMPTY and has_sizes)
                or (kind is Kind.SERIAL and is_number and len(table) > 2)
            ):
                (parts if is_part else totals).remove(header)
                set_aside.setdefault(name, []).extend([header] * (kind in (Kind.FLAG, Kind.SERIAL)))
        if not (totals or parts):
            del found[name]
    return set_aside


def _by_column(
    table: Table, named: dict[str, list[str]], found: dict[str, SpeciesColumns], set_aside: dict[str, list[str]]
) -> dict[str, Floats]:
    """Columns such as dairy and beef are added up, unless another has the species' total."""
    read, name = functools.cache(functools.partial(head_counts, table)), table.source.name
    used = dict(named)
    for species, (totals, parts) in found.items():
        used[species] = [table.take(totals, species)] if totals else parts_to_add(table, species, parts, read)
        table.roles |= dict.fromkeys(used[species], species)
        if totals and (heads := read(totals[0])).max() == 1 and heads.min() == 0 and heads.sum() > 1:
            table.warn(
                f"In {name}, {quoted(totals[0])} holds only 0 and 1, and is read as herds of one animal. If it is a "
                f"flag, name the column of heads, as in {table.naming({species: 'HEADER'})}."
            )
    for species, flags in set_aside.items():
        if flags and not (species in found and found[species].totals):
            problem = f"holds {kind_of(table, flags[0]).value} in a column named for {species}"
            table.warn_unread(flags, problem, {species: "+".join([*used.get(species, ()), *flags])})
    warn_of_unread_heads(table, found, table.free, functools.partial(_as_numbers, table))
    return {species: sum(map(read, headers), np.zeros(len(table))) for species, headers in used.items()}


def _by_type(
    table: Table, type_header: str, size_header: str, wanted: list[str], types: Mapping[str, str]
) -> HerdsByRow:
    """A species that is asked for, but that no row names or may include, is kept by no farm."""
    heads, (codes, kinds) = head_counts(table, size_header), pd.factorize(table.texts(type_header))
    kinds, mapped = np.where(kinds == "", "empty", kinds), set(map(header_key, types))
    if len(kinds) > MOST_TYPES:
        raise InputError(
            f"{table.source.name} has {len(kinds):,} kinds of animal in {type_header}. Name the right column, as in "
            f"{table.naming({'type': 'HEADER'})}."
        )
    if unknown := [name for name in types if header_key(name) not in set(map(header_key, kinds))]:
        table.warn(
            f"{argument('read_farms.types')} names {some_of(unknown)}, but {table.source.name} has only "
            f"{some_of(list(kinds), 12)}."
        )
    names = {kind: species_of_type(kind, wanted, types) for kind in kinds if header_key(kind) not in _NO_TYPE - mapped}
    table.facts["production types"] = "; ".join(f"{quoted(kind)} is {names.get(kind, 'missing')}" for kind in kinds)
    of_kind = np.array([names.get(kind, "") for kind in kinds])
    if (untyped := (of_kind == "")[codes] & (heads > 0)).any():
        row = int(untyped.argmax())
        kind = kinds[codes[row]]
        table.warn(
            f"In {table.source.name}, {heads[untyped].sum():,.0f} animals have no type, and are left out: see "
            f"{table.place(row)}. To count them, fill in {type_header}, or give "
            f"{argument('read_farms.types', {kind: 'SPECIES'}, typed=f'{kind}=SPECIES')}."
        )
    vague = [kind for kind, name in names.items() if name not in wanted]
    known = [name for name in wanted if not any(may_include(kind, name) for kind in vague)]
    everything = dict.fromkeys([*names.values(), *types.values(), *(known if wanted else ("cattle", "sheep"))])
    absent = tuple(name for name in everything if name not in names.values())
    return HerdsByRow({name: heads * (of_kind == name)[codes] for name in everything}, type_header, absent)


def _warn_of_other_readings(
    table: Table,
    herds: HerdsByRow,
    kinds: list[str],
    sizes: list[str],
    found: dict[str, SpeciesColumns],
    wanted: list[str],
) -> None:
    """Of unread columns that would give other herds than the types and sizes do."""
    read_as = f"has its herds read from {quoted(kinds[0])} and {quoted(sizes[0])}"
    for header in sizes[1:]:
        if could_be_heads(table, header) and (_as_numbers(table, header) != _as_numbers(table, sizes[0])).any():
            table.warn_unread([header], f"{read_as}, and has other sizes", {"size": header})
    stocked = np.any(list(herds.heads.values()), axis=0)
    for header in kinds[1:]:
        codes, texts = pd.factorize(table.texts(header))
        species = np.array([species_mentioned(text, wanted) or "" for text in texts[:MOST_TYPES]] + [""])
        of_row = species[np.minimum(codes, len(species) - 1)]
        if any((stocked & (of_row == one) & (herds.heads.get(one, 0) == 0)).any() for one in set(species) - {""}):
            table.warn_unread([header], f"{read_as}, and has other types", {"type": header})
    for name, (_, parts) in found.items():
        if counts := [header for header in parts if could_be_heads(table, header)]:
            table.warn_unread(counts, f"{read_as}, and also counts {name}", {name: "+".join(counts)})


def other_counts(table: Table) -> dict[str, Floats]:
    """The unused columns that could be head counts, in case a later scenario names one."""
    found = {}
    for header in table.free:
        column = table.frame[header]
        if column.dtype.kind in "iuf" or isinstance(column.dtype, pd.StringDtype):
            values = plain_numbers(table.cells(header)) if column.dtype.kind == "O" else column
            heads = None if values is None else pd.Series(values).astype(float).fillna(0).to_numpy()
            if heads is not None and (np.isfinite(heads) & (heads >= 0)).all():
                found[header] = heads
    return found
