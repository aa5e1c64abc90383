"""The herds in a table of farms: a column for each species, or a row for each farm and production type."""

import dataclasses
from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from farmspread.io.farm_columns import ROLES, Columns
from farmspread.io.formats.headers import header_key
from farmspread.io.formats.numbers import plain_numbers
from farmspread.io.species import species_of_header, species_of_type
from farmspread.io.tables import Table
from farmspread.model.farms import Farms, Floats
from farmspread.model.messages import InputError, quoted, some_of

_MOST_TYPES = 200


def head_counts(table: Table, header: str) -> Floats:
    heads = table.numbers(header, 0, whole=True)
    table.refuse(heads < 0, header, "below zero. Correct it, or leave it empty for none.")
    return heads


def herds_by_column(columns: Columns, species: list[str]) -> dict[str, Floats]:
    """Columns such as dairy and beef are added up, unless another has the species' total."""
    table = columns.table
    chosen = {role: header for role, header in columns.chosen.items() if role not in ROLES}
    found: dict[str, dict[bool, list[str]]] = {}
    for header in columns.free:
        if (named := species_of_header(header, species)) and named[0] not in chosen:
            found.setdefault(named[0], {}).setdefault(named[1], []).append(header)
    herds = {name: head_counts(table, header) for name, header in chosen.items() if header}
    for name, headers in found.items():
        if len(headers.get(True, ())) > 1:
            raise InputError(
                f"In {table.source.name}, {some_of(headers[True])} could each be the {name}. "
                f"Choose with --column {name}=HEADER."
            )
        parts = headers.get(True) or headers[False]
        if len(parts) > 1:
            table.warn(f"In {table.source.name}, {some_of(parts)} are added up as {name}. To use one, give --column.")
        herds[name] = np.sum([head_counts(table, header) for header in parts], axis=0)
        table.roles |= dict.fromkeys(parts, name)
    return herds


def herds_by_type(columns: Columns, species: list[str], types: Mapping[str, str]) -> dict[str, Floats]:
    """For each row. A species that is asked for, but that no row names, is kept by no farm."""
    table, type_header, size_header = columns.table, str(columns.get("type")), str(columns.get("size"))
    heads, (codes, kinds) = head_counts(table, size_header), pd.factorize(table.texts(type_header))
    table.refuse((kinds == "")[codes] & (heads > 0), type_header, "empty. Say what the animals are.")
    if len(kinds) > _MOST_TYPES:
        raise InputError(
            f"{table.source.name} has {len(kinds):,} kinds of animal in {type_header}. Name the right column with "
            "--column type=HEADER."
        )
    if unknown := [name for name in types if header_key(name) not in set(map(header_key, kinds))]:
        table.warn(f"--type names {some_of(unknown)}, but {table.source.name} has only {some_of(list(kinds), 12)}.")
    names = {kind: species_of_type(kind, species, types) for kind in kinds if kind}
    table.facts["production types"] = "; ".join(f"{quoted(kind)} is {name}" for kind, name in names.items())
    of_kind = np.array([names.get(kind, "") for kind in kinds])
    everything = dict.fromkeys([*names.values(), *types.values(), *(species or ("cattle", "sheep"))])
    return {name: heads * (of_kind == name)[codes] for name in everything}


def other_counts(columns: Columns) -> dict[str, Floats]:
    """The unused columns that could be head counts, in case a later scenario names one."""
    found = {}
    for header in columns.free:
        column = columns.table.frame[header]
        if column.dtype.kind in "iuf" or isinstance(column.dtype, pd.StringDtype):
            values = plain_numbers(columns.table.cells(header)) if column.dtype.kind == "O" else column
            heads = None if values is None else pd.Series(values).astype(float).fillna(0).to_numpy()
            if heads is not None and (np.isfinite(heads) & (heads >= 0)).all():
                found[header] = heads
    return found


def with_species(farms: Farms, species: Iterable[str]) -> Farms:
    """Farms that were read before the scenario was known, with its species under its own names."""
    wanted, herds = list(species), dict(farms.herds)
    for header, heads in {**farms.other_counts, **farms.herds}.items():
        name, whole = species_of_header(header, wanted) or ("", False)
        if whole and name in wanted and name not in herds:
            herds.pop(header, None)
            herds[name] = heads
    return farms if herds.keys() == farms.herds.keys() else dataclasses.replace(farms, herds=herds)
