"""Matching a landscape's herds to the species that a scenario names."""

import dataclasses
from collections.abc import Iterable
from typing import Any, TypeVar

import numpy as np

from farmspread.io.species import species_mentioned, species_of_header, species_of_type
from farmspread.model.cells import Cells
from farmspread.model.ensemble import Ensemble
from farmspread.model.farms import Farms

L = TypeVar("L", Farms, Cells)


def with_species(landscape: Farms | Cells | Ensemble, species: Iterable[str]) -> Farms | Cells | Ensemble:
    """With the scenario's species under its own names, and none of those that nothing in the file could hold.

    `source.absent_species` lists the latter, and `source.doubtful_species` has the rest with what might hold them.
    `check_species` tells the user of both.
    """
    wanted = list(species)
    if isinstance(landscape, Ensemble):
        if all(name in landscape.members[0].herds for name in wanted):
            return landscape
        return dataclasses.replace(landscape, members=tuple(_filled(one, wanted) for one in landscape.members))
    if isinstance(landscape, Farms):
        return _filled(_renamed(_divided(landscape, wanted), wanted), wanted)
    return _filled(landscape, wanted)


def _divided(farms: Farms, wanted: list[str]) -> Farms:
    """Farms that were read before the scenario was known have poultry, where it may name their chickens and ducks."""
    herds, source = dict(farms.herds), farms.source
    lacking = [name for name in wanted if name not in herds]
    if farms.types is None or not lacking:
        return farms
    for kind, words in source.species_words:
        read_as, name = species_of_type(words, (), {}), species_of_type(words, wanted, {})
        if name in lacking and read_as in source.species_from_rows and read_as in herds:
            moved = herds[read_as] * (farms.types == kind)
            herds[name], herds[read_as] = herds.get(name, 0) + moved, herds[read_as] - moved
    if herds.keys() == farms.herds.keys():
        return farms
    emptied = [
        name for name in source.species_from_rows if name in herds and name not in wanted and not herds[name].any()
    ]
    from_rows = tuple(name for name in source.species_from_rows if name not in emptied)
    herds = {name: heads for name, heads in herds.items() if name not in emptied}
    return dataclasses.replace(farms, herds=herds, source=dataclasses.replace(source, species_from_rows=from_rows))


def _renamed(farms: Farms, wanted: list[str]) -> Farms:
    """For farms that were read before the scenario was known."""
    herds, unread = dict(farms.herds), list(farms.source.unread_counts)
    for header, heads in {**farms.other_counts, **farms.herds}.items():
        name, whole = species_of_header(header, wanted) or ("", False)
        if (
            whole
            and name in wanted
            and name not in herds
            and (header in farms.herds or header not in farms.source.flags)
        ):
            herds.pop(header, None)
            herds[name], unread = heads, [one for one in unread if one != header]
    if herds.keys() == farms.herds.keys():
        return farms
    return dataclasses.replace(
        farms, herds=herds, source=dataclasses.replace(farms.source, unread_counts=tuple(unread))
    )


def _filled(landscape: L, wanted: list[str]) -> L:
    if not (lacking := [name for name in wanted if name not in landscape.herds]):
        return landscape
    doubtful = {name: headers for name in lacking if (headers := _might_hold(landscape, name, wanted))}
    absent: list[str] = [name for name in lacking if name not in doubtful and len(lacking) < len(wanted)]
    none = (*landscape.source.absent_species, *absent)
    changes: dict[str, Any] = {
        "herds": {**landscape.herds, **{name: np.zeros(len(landscape)) for name in absent}},
        "source": dataclasses.replace(landscape.source, absent_species=none, doubtful_species=tuple(doubtful.items())),
    }
    if members := getattr(landscape, "members", None):
        changes["members"] = _filled(members, wanted)
    return dataclasses.replace(landscape, **changes)


def _might_hold(landscape: Farms | Cells, name: str, wanted: list[str]) -> tuple[str, ...]:
    """Unread counts that name no other species, and herds such as poultry that a scenario's ducks would be among."""
    family = species_mentioned(name)
    unread = [one for one in landscape.source.unread_counts if species_mentioned(one) in (family, None)]
    flags = [one for one in landscape.source.flags if family and species_mentioned(one) == family]
    others = [one for one, heads in landscape.herds.items() if one not in wanted and heads.any()]
    return (*unread, *flags, *(one for one in others if family and species_mentioned(one) == family))
