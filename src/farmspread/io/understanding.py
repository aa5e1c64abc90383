"""What a file or folder holds, and how it is read, in words."""

import contextlib
import dataclasses
import functools
import os
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from farmspread.io.case_columns import DATED_ROLES, find_events
from farmspread.io.case_places import is_located
from farmspread.io.cases import cases_from_table
from farmspread.io.cells import cells_from_table, has_cells
from farmspread.io.census import read_census
from farmspread.io.counts import read_counts
from farmspread.io.farms import read_farms
from farmspread.io.formats.dates import NEVER
from farmspread.io.formats.files import existing_file
from farmspread.io.formats.headers import header_key
from farmspread.io.formats.number_columns import NOT_KNOWN
from farmspread.io.formats.settings import refuse_settings, split_settings
from farmspread.io.ids import find_id, row_names
from farmspread.io.landscapes import read_landscape, refuse_options
from farmspread.io.movements import find_ends, read_movements
from farmspread.io.places import has_places
from farmspread.io.public_lists import is_public_list
from farmspread.io.raster import describe_raster
from farmspread.io.results import read_findings
from farmspread.io.roads import describe_roads, holds_osm
from farmspread.io.scenario import read_kernel, read_scenario
from farmspread.io.species import species_mentioned
from farmspread.io.stocking import find_periods, read_stocking
from farmspread.io.tables import Table, TableSource, read_table
from farmspread.model.arguments import argument, without_species
from farmspread.model.case_places import CasePlaces
from farmspread.model.cases import ALL_DAYS, Cases, day_in_words, place_of
from farmspread.model.census import TOTAL
from farmspread.model.farms import Farms
from farmspread.model.messages import InputError, quoted, some_of, suggestion

Facts = dict[str, str]
_RASTERS = (".tif", ".tiff", ".img", ".asc", ".vrt", ".nc")
_OWN_ROLES = {
    "farms": {"x", "y", "lon", "lat", "type", "size", "grid_ref", "lat_lon", "lon_lat"},
    "movements": {"from", "to", "from_region", "to_region", "per_day"},
    "cases": {*DATED_ROLES, "cull_status"},
    "counts": {"day", "new_reported", "new_culled"},
    "stocking": {"start", "end"},
    "kernel": {"distance_km", "distance_m"},
}


def understand(source: TableSource, kind: str | None, species: list[str], **reading: Any) -> tuple[Facts, Farms | None]:
    """With the farms, if that is what it holds. `reading` is as for `read_farms`."""
    if kind is not None and kind not in KINDS:
        raise InputError(f"There is no kind of table called {quoted(kind)}. {suggestion(kind, KINDS)}")
    if not isinstance(source, pd.DataFrame | Table) and kind is None and (facts := _not_a_table(source)):
        refuse_options(split_settings(source)[0].name, f"read as {facts['read as']}", reading)
        return facts, None
    table = read_table(source, reading.pop("sheet", None), f"the {kind or 'farms'}", reading.pop("columns", None), True)
    as_farms = any(reading.values()) and not has_cells(table) and (reading["types"] or not _is_located_list(table))
    kind = kind or ("farms" if as_farms else _guess(table))
    placing = {}
    if kind in ("cases", "culls") and is_located(table):
        placing = {option: reading.pop(option) for option in ("units", "crs")}
    if kind != "farms":
        refuse_options(table.source.name, f"read as {kind}", reading, units="km" * (kind == "cells"))
        table.columns_argument &= kind in ("cells", "census")  # no other command has a flag for them
    farms = read_farms(table, species=species, **reading) if kind == "farms" else None
    totals = farm_facts(farms) if farms is not None else _READERS[kind](table, **placing)
    facts = {"file": table.source.name, "read as": kind, **table.facts, "rows": f"{len(table):,}"}
    facts["columns"] = "; ".join(f"{quoted(one)} is {table.roles[one]}" for one in table.headers if one in table.roles)
    facts["ignored columns"] = some_of([one for one in table.headers if one not in table.roles], 50) or "none"
    return facts | totals, farms


def _not_a_table(source: str | os.PathLike[str]) -> Facts | None:
    path, settings = split_settings(source)
    if path.is_dir():
        refuse_settings(path.name, settings, "a folder")
    if (path / "summary.json").is_file():
        found = read_findings(path)
        tables = ", ".join(f"{name} ({len(table):,} rows)" for name, table in found.tables.items())
        return {
            "read as": f"a result of {found.summary.get('kind')}",
            "format": str(found.summary["format"]),
            "tables": tables,
        }
    if path.is_dir():
        landscape = read_landscape(path)
        return {
            "read as": type(landscape).__name__.lower(),
            "holds": repr(landscape)[1:-1],
            "CRS": landscape.crs or "not known",
        }
    suffix = existing_file(path).suffix.lower()
    if suffix == ".toml":
        return {"read as": "scenario", "settings": "\n" + read_scenario(source).to_toml()}
    if suffix in _RASTERS:
        return {"read as": "land cover", **describe_raster(source)}
    return {"read as": "roads", **describe_roads(source)} if holds_osm(source) else None


def _guess(table: Table) -> str:
    """By the roles that the user named, and then by those that the headers show."""
    keys, plain = set(map(header_key, [*table.headers, *table.named])), _afresh(table)
    for kind, roles in _OWN_ROLES.items():
        if table.named.keys() & roles and not (kind == "cases" and keys & {"day", "date"} and not _has_id(table)):
            return kind
    if has_cells(table):
        return "cells"
    if _is_located_list(table):
        return "cases"
    if getattr(table.frame, "active_geometry_name", None):
        return "roads" if table.frame.geometry.geom_type.str.contains("Line").all() else "farms"
    if not table.headed or has_places(plain):
        return "farms"
    if keys & {"dataitem", "shortdesc", "sizemin", "farms", "totalholdings", "holdings"}:
        return "census"
    tests: dict[str, Callable[[Table], object]] = {
        "movements": lambda one: any(find_ends(one)) and not _has_id(table),
        "cases": lambda one: _has_id(table) and find_events(one, False),
        "stocking": lambda one: all(find_periods(one)),
        "counts": lambda one: not _has_id(table) and one.find("day", "date", "days", "report_date", "time"),
        "kernel": lambda one: one.matching("distances?(k?m)?|km"),
        "farms": lambda one: any(species_mentioned(header) for header in one.headers) or one.find("type", "species"),
    }
    for kind, test in tests.items():
        try:
            if test(_afresh(table)):
                return kind
        except InputError:  # several columns could have one of its roles
            return kind
    raise InputError(
        f"What {table.source.name} holds is not clear from its columns, {some_of(table.headers, 12)}. Say it with "
        f"{argument('kind')}, and one of: {', '.join(KINDS)}."
    )


def _is_located_list(table: Table) -> bool:
    """A register may list its cases too, but it has herds, or farms with no date."""
    plain = _afresh(table)
    if is_public_list(plain):
        return True
    has_herds = any(map(species_mentioned, [*table.headers, *table.named])) or plain.matching("size|heads?|capacity")
    if has_herds or not is_located(plain):
        return False
    with contextlib.suppress(InputError):
        events = find_events(plain, False)
        dated = [~np.isin(table.texts(one), NOT_KNOWN + NEVER) for one in events.values()]
        return bool(events.keys() & {"infected", "suspected", "reported"} and np.any(dated, axis=0).all())
    return False


def _has_id(table: Table) -> bool:
    fresh = _afresh(table)
    with contextlib.suppress(InputError):
        return bool("id" in table.named or find_id(fresh) or row_names(fresh))
    return True


def farm_facts(farms: Farms) -> Facts:
    facts = {"farms": f"{len(farms):,}", "ids": some_of(list(farms.ids[:3])) + " and so on" * (len(farms) > 3)}
    facts["extent"] = f"{np.ptp(farms.x_km):,.1f} km by {np.ptp(farms.y_km):,.1f} km"
    for name, heads in farms.herds.items():
        if name in farms.source.absent_species and not heads.any():  # no row names it
            continue
        facts[f"total {name}"] = (
            f"{heads.sum():,.0f} head on {(heads > 0).sum():,} farms; the largest herd has {heads.max():,.0f}"
        )
    if not farms.herds:
        facts["species"] = f"none; simulate with {without_species()}"
    if farms.types is not None:
        facts["types"] = some_of(sorted(set(farms.types)), 12)
    return facts | ({} if farms.regions is None else {"regions": some_of(sorted(set(farms.regions)))})


def _cells(table: Table) -> Facts:
    cells = cells_from_table(table)
    return {"holds": repr(cells)[1:-1]} | {
        f"total {name}": f"{heads.sum():,.0f} head" for name, heads in cells.herds.items()
    }


def _census(table: Table) -> Facts:
    census = read_census([table])
    counts, facts = census.counts, {"regions": f"{len(census.regions):,}"}
    for name, rows in counts[counts["low"] == TOTAL].groupby("species"):
        sums = rows[["farms", "head"]].clip(lower=0).sum(min_count=1).dropna()
        facts[f"total {name or 'farms'}"] = ", ".join(f"{value:,.0f} {what}" for what, value in sums.items())
    return facts | {"suppressed counts": f"{(counts[['farms', 'head']] < 0).sum().sum():,}"}


def _span(days: np.ndarray, first_date: Any) -> str:
    return " to ".join(day_in_words(float(pick(days)), first_date) for pick in (np.nanmin, np.nanmax))


def _cases(table: Table, of_culls: bool = False, **placing: Any) -> Facts:
    return case_facts(cases_from_table(table, of_culls, **placing))


def case_facts(cases: Cases) -> Facts:
    events = {name: days for name in ALL_DAYS if np.isfinite(days := getattr(cases, name)).any()}
    facts = {
        name: f"{np.isfinite(days).sum():,} farms, {_span(days, cases.first_date)}" for name, days in events.items()
    }
    if np.isfinite(delays := cases.notified - cases.reported).any():
        facts["notified"] += f"; a median of {np.nanmedian(delays):g} days after the report"
    if cases.awaiting_cull.any():
        facts["awaiting a cull"] = f"{cases.awaiting_cull.sum():,} farms"
    return facts | (_place_facts(cases, cases.places) if cases.places else {})


def _place_facts(cases: Cases, places: CasePlaces) -> Facts:
    facts = {"cannot be fitted": places.several_diseases} if places.several_diseases else {}
    if (unknown := np.isnan(places.x)).all():
        return facts or {"located": f"none. {places.problem}"}
    facts["located"] = f"{(~unknown).sum():,} farms, " + ("on Earth" if places.on_earth else "in km with no CRS")
    if unknown.any():
        facts["no place"] = f"{unknown.sum():,} farms, such as {place_of(cases, int(unknown.argmax()))}"
    return facts


def _stocking(table: Table) -> Facts:
    stocking = read_stocking(table)
    return {
        "holds": repr(stocking)[1:-1],
        "standing": f"{np.isnan(stocking.end).sum():,} batches",
        "covers": _span(np.r_[stocking.start, stocking.end], stocking.first_date),
        "used by": f"simulate, optimise, fit and forecast, which take it by {argument('stocking')}",
    }


def _counts(table: Table) -> Facts:
    counts = read_counts(table)
    return {"covers": _span(counts.days, counts.first_date)} | {
        f"total {name}": "none given" if np.isnan(one).all() else f"{np.nanmax(one):,.0f}"
        for name, one in counts.totals.items()
    }


def _afresh(table: Table) -> Table:
    """A copy with no column claimed, in which to look for a kind's roles."""
    return dataclasses.replace(table, roles={}, facts={}, named={}, chosen={}, settings={})


def _movements(table: Table) -> Facts:
    moves = read_movements(table)
    if moves.days is None:
        assert moves.per_day is not None
        return {"holds": f"{len(moves):,} rates, of {moves.per_day.sum():,.6g} movements a day in all"}
    return {"holds": f"{len(moves):,} recorded movements", "covers": _span(moves.days, moves.first_date)}


def _kernel(table: Table) -> Facts:
    distances = read_kernel(table)["distances_km"]
    return {"covers": f"{distances[0]:g} to {distances[-1]:g} km"}


_READERS: dict[str, Callable[..., Facts]] = {
    "cells": _cells,
    "census": _census,
    "cases": _cases,
    "culls": functools.partial(_cases, of_culls=True),
    "counts": _counts,
    "movements": _movements,
    "stocking": _stocking,
    "kernel": _kernel,
    "roads": describe_roads,
}
KINDS = ("farms", *_READERS)
