"""Which columns count which species, in a table with a column for each, and which others might."""

import itertools
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from farmspread.io.column_kinds import could_be_heads
from farmspread.io.species import species_mentioned, species_of_header
from farmspread.io.tables import Table
from farmspread.model.farms import Floats
from farmspread.model.messages import some_of

Read = Callable[[str], Floats]


class SpeciesColumns(NamedTuple):
    """The headers of a species' totals, of which there should be one, and those of parts such as dairy and beef."""

    totals: list[str]
    parts: list[str]


def by_species(headers: Iterable[str], wanted: list[str]) -> dict[str, SpeciesColumns]:
    found: dict[str, SpeciesColumns] = {}
    for header in headers:
        if named := species_of_header(header, wanted):
            found.setdefault(named[0], SpeciesColumns([], []))[not named[1]].append(header)
    return found


def parts_to_add(table: Table, name: str, parts: list[str], read: Read) -> list[str]:
    """Without any that is itself a sum of others, as cows may be of dairy cows and beef cows."""
    heads = {header: read(header) for header in parts} if 2 < len(parts) < 9 else {}
    for header in list(heads):
        others = [one for one in heads if one != header and heads[one].any() and (heads[one] <= heads[header]).all()]
        groups = (group for size in range(2, len(others) + 1) for group in itertools.combinations(others, size))
        if len(table) > 1 and any(np.array_equal(sum(heads[one] for one in group), heads[header]) for group in groups):
            parts = [one for one in parts if one != header]
            table.roles[header] = f"a sum of other {name}"
    if len(parts) > 1:
        table.warn(
            f"In {table.source.name}, {some_of(parts, 12)} are added up as {name}. To settle it, give "
            f"{table.naming({name: '+'.join(parts)})}, with only those that do not overlap."
        )
    return parts


def warn_of_unread_heads(table: Table, found: dict[str, SpeciesColumns], unread: list[str], read: Read) -> None:
    """Of counts that may belong to a species. Beside its total, only those that name it and are no part of it."""
    wanted = list(found)
    about = {header: species_mentioned(header, wanted) for header in unread if could_be_heads(table, header)}
    for name, (totals, parts) in found.items():
        used = [header for header in (*totals, *parts) if table.roles.get(header) == name]
        if not used:
            continue
        if used[0] in parts:
            doubtful = [header for header, species in about.items() if species in (name, None)]
            problem, choice = f"gives {name} only in part, as {some_of(used)}", "+".join(used + doubtful[:1])
        else:
            named = [header for header, species in about.items() if species == name]
            doubtful = [
                one
                for one in named
                if one not in parts or ((read(used[0]) >= 0).all() and (read(one) > read(used[0])).any())
            ]
            problem, choice = f"has its {name} read from {some_of(used)}", "".join(doubtful[:1])
            choice = "+".join([*used, choice]) if choice in parts else choice
        if doubtful:
            table.warn_unread(doubtful, f"{problem}, and has other counts", {name: choice})
