"""Counting farms in square cells (Werkman et al. 2016)."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from farmspread.model.arguments import argument
from farmspread.model.cells import Cells, cell_index, number_cells
from farmspread.model.farms import Farms, Floats, Integers
from farmspread.model.messages import InputError, quoted, suggestion
from farmspread.model.scenario import Scenario

CLASSES = ("none", "size")
SMALLEST_CELL_KM, LARGEST_CELL_KM = 0.01, 10_000
LEAST_LOG = 1e-9  # a herd of one counts for this much and not 0, so that a larger batch on its farm is a multiple of it
LOG_POWERS = (0.0, 1e-6)  # N to the second is 1 + 1e-6 · ln N, so the sums of both give that of ln N


def aggregate_farms(
    farms: Farms,
    cell_km: float,
    classes: str,
    scenario: Scenario,
    thresholds: Mapping[str, float] | None = None,
) -> Cells:
    """With `classes` "size", a farm is large in each of the scenario's species if it is above the threshold."""
    if not SMALLEST_CELL_KM <= cell_km <= LARGEST_CELL_KM:
        raise InputError(f"The cell size is {cell_km:g} km. Give one from {SMALLEST_CELL_KM} to {LARGEST_CELL_KM:,}.")
    if classes not in CLASSES:
        raise InputError(f"There are no classes {quoted(classes)}. {suggestion(classes, CLASSES)}")
    if thresholds and classes == "none":
        raise InputError(
            f"Thresholds divide farms by size, but the classes are none. Use {argument('classes', 'size')}."
        )
    column, row = cell_index(farms.x_km, cell_km), cell_index(farms.y_km, cell_km)
    sized = [name for name in sorted(scenario.species) if name in farms.herds and classes == "size"]
    kind, labels = _classify(farms, sized, thresholds or {})
    _, first, group = np.unique(number_cells(column, row) * len(labels) + kind, return_index=True, return_inverse=True)
    order = farms.canonical_order

    def total(values: Floats) -> Floats:
        return np.bincount(group[order], values[order]).astype(np.float64)

    return Cells(
        cell_km=float(cell_km),
        column=column[first],
        row=row[first],
        classes=np.array(labels, dtype=object)[kind[first]],
        farms=np.bincount(group),
        herds={name: total(heads) for name, heads in farms.herds.items()},
        powers={(name, power): total(powered(farms.herds[name], power)) for name, power in _powers(scenario, farms)},
        regions=_commonest(farms.regions, group) if farms.regions is not None else None,
        crs=farms.crs,
        members=farms,
        member_rows=group,
        source=farms.source,
    )


def powered(heads: Floats, power: float | Floats) -> Floats:
    """Head counts to a power. A species that a farm lacks gives 0, even with power 0."""
    return np.where(heads > 0, heads**power, 0.0)


def herd_sizes(heads: Floats, form: str) -> Floats:
    """What a species' `herd_size` makes of head counts, before any power."""
    if form == "head":
        return heads
    return np.where(heads > 0, np.maximum(np.log(np.maximum(heads, 1)), LEAST_LOG), 0.0)


def _classify(farms: Farms, species: list[str], thresholds: Mapping[str, float]) -> tuple[Integers, list[str]]:
    for name, heads in thresholds.items():
        if name not in species:
            raise InputError(
                f"A threshold is given for {quoted(name)}, which is no species. {suggestion(name, species)}"
            )
        if not (math.isfinite(heads) and heads >= 0):
            raise InputError(f"The threshold for {name} is {heads}. Give a head count of 0 or more.")
    if not species:
        return np.zeros(len(farms), np.int64), ["all"]
    large = [farms.herds[name] > thresholds.get(name, np.median(farms.herds[name])) for name in species]
    kind = np.zeros(len(farms), np.int64)
    for is_large in large:
        kind = np.unique(2 * kind + is_large, return_inverse=True)[1]
    labels = [
        " ".join(f"{name}:{'large' if one[farm] else 'small'}" for name, one in zip(species, large, strict=True))
        for farm in np.unique(kind, return_index=True)[1]
    ]
    return kind, labels


def _powers(scenario: Scenario, farms: Farms) -> Iterable[tuple[str, float]]:
    tables: list[Mapping[str, Any]] = [scenario.species, *(region.species for region in scenario.regions.values())]
    logged = [name for name, values in scenario.species.items() if values.herd_size == "log"]
    return sorted(
        {
            (name, power)
            for table in tables
            for name, values in table.items()
            for power in (
                LOG_POWERS if name in logged else (values.susceptibility_power, values.transmissibility_power)
            )
            if name in farms.herds and power not in (None, 1)
        }
    )


def _commonest(regions: np.ndarray, group: Integers) -> np.ndarray:
    counts = pd.DataFrame({"group": group, "region": regions}).groupby(["group", "region"]).size().reset_index(name="n")
    first = counts.sort_values(["group", "n"], ascending=[True, False], kind="stable").drop_duplicates("group")
    return first["region"].to_numpy(object)
