"""What a file or folder holds, and how it is read, in words."""

import copy
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from farmspread.io.cases import read_cases
from farmspread.io.cells import cells_from_table
from farmspread.io.census import read_census
from farmspread.io.counts import read_counts
from farmspread.io.farms import read_farms
from farmspread.io.formats.files import existing_file
from farmspread.io.formats.headers import header_key
from farmspread.io.landscapes import read_landscape
from farmspread.io.movements import read_movements
from farmspread.io.raster import describe_raster
from farmspread.io.results import read_findings
from farmspread.io.roads import is_osm, read_roads
from farmspread.io.scenario import read_kernel, read_scenario
from farmspread.io.tables import Table, TableSource, read_table
from farmspread.model.cases import day_in_words
from farmspread.model.census import TOTAL
from farmspread.model.farms import Farms
from farmspread.model.messages import InputError, quoted, some_of, suggestion

Facts = dict[str, str]
_RASTERS = (".tif", ".tiff", ".img", ".asc", ".vrt", ".nc")


def understand(source: TableSource, kind: str | None, species: list[str], **reading: Any) -> tuple[Facts, Farms | None]:
    """With the farms, if that is what it holds. `reading` is as for `read_farms`."""
    if kind is not None and kind not in KINDS:
        raise InputError(f"There is no kind of table called {quoted(kind)}. {suggestion(kind, KINDS)}")
    if not isinstance(source, pd.DataFrame | Table) and kind is None and (facts := _not_a_table(Path(source))):
        return facts, None
    table = read_table(source, reading.pop("sheet", None), f"the {kind or 'farms'}")
    kind = kind or ("farms" if any(reading.values()) else _guess(table))
    farms = read_farms(table, species=species, **reading) if kind == "farms" else None
    totals = _farms(farms) if farms is not None else _READERS[kind](table)
    facts = {"file": table.source.name, "read as": kind, **table.facts, "rows": f"{len(table):,}"}
    facts["columns"] = "; ".join(f"{quoted(one)} is {table.roles[one]}" for one in table.headers if one in table.roles)
    facts["ignored columns"] = some_of([one for one in table.headers if one not in table.roles], 50) or "none"
    return facts | totals, farms


def _not_a_table(path: Path) -> Facts | None:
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
        return {"read as": "scenario", "settings": "\n" + read_scenario(path).to_toml()}
    if suffix in _RASTERS:
        return {"read as": "land cover", **describe_raster(path)}
    return {"read as": "roads", "format": "OpenStreetMap", **_roads(path)} if is_osm(path) else None


def _guess(table: Table) -> str:
    keys = set(map(header_key, table.headers))
    if getattr(table.frame, "active_geometry_name", None):
        return "roads" if table.frame.geometry.geom_type.str.contains("Line").all() else "farms"
    signs = {"cells": {"xmin"}, "census": {"dataitem", "sizemin", "farms", "totalholdings", "holdings"}}
    if not keys & {"x", "xkm", "xm", "lon", "longitude", "easting"}:
        for kind, headers in signs.items():
            if keys & headers:
                return kind
        for kind in ("movements", "cases", "counts", "kernel"):
            try:
                _READERS[kind](_afresh(table))
            except InputError as error:
                if "has no " in str(error):
                    continue
            return kind
    return "farms"


def _farms(farms: Farms) -> Facts:
    facts = {"farms": f"{len(farms):,}", "ids": some_of(list(farms.ids[:3])) + " and so on" * (len(farms) > 3)}
    facts["extent"] = f"{np.ptp(farms.x_km):,.1f} km by {np.ptp(farms.y_km):,.1f} km"
    for name, heads in farms.herds.items():
        facts[f"total {name}"] = (
            f"{heads.sum():,.0f} head on {(heads > 0).sum():,} farms; the largest herd has {heads.max():,.0f}"
        )
    if not farms.herds:
        facts["species"] = "none; simulate with --set 'species={}'"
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


def _cases(table: Table) -> Facts:
    cases = read_cases(table)
    events = cases.to_frame().drop(columns="id").dropna(axis=1, how="all")
    return {
        str(name): f"{days.count():,} farms, {_span(days.to_numpy(), cases.first_date)}"
        for name, days in events.items()
    }


def _counts(table: Table) -> Facts:
    counts = read_counts(table)
    return {"covers": _span(counts.days, counts.first_date)} | {
        f"total {name}": f"{np.nanmax(one):,.0f}" for name, one in counts.totals.items()
    }


def _afresh(table: Table) -> Table:
    """A copy with no column claimed, on which a reader can be tried."""
    fresh = copy.copy(table)
    fresh.roles, fresh.facts = {}, {}
    return fresh


def _movements(table: Table) -> Facts:
    moves = read_movements(table)
    if moves.days is None:
        assert moves.per_day is not None
        return {"holds": f"{len(moves):,} rates, of {moves.per_day.sum():,.6g} movements a day in all"}
    return {"holds": f"{len(moves):,} recorded movements", "covers": _span(moves.days, moves.first_date)}


def _kernel(table: Table) -> Facts:
    distances = read_kernel(table)["distances_km"]
    return {"covers": f"{distances[0]:g} to {distances[-1]:g} km"}


def _roads(source: Any) -> Facts:
    roads = read_roads(source)
    classes = pd.Series(roads.classes).value_counts()
    return {"lines": f"{len(roads.classes):,}", "CRS": roads.crs, "classes": some_of(list(classes.index), 12)}


_READERS: dict[str, Callable[[Table], Facts]] = {
    "cells": _cells,
    "census": _census,
    "cases": _cases,
    "counts": _counts,
    "movements": _movements,
    "kernel": _kernel,
    "roads": _roads,
}
KINDS = ("farms", *_READERS)
