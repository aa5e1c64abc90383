"""The versions of a register that an audit compares with it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from farmspread.landscapes.aggregate import aggregate_farms
from farmspread.landscapes.degrade import MOVING_WAYS, degrade
from farmspread.landscapes.land import Land, Outline
from farmspread.landscapes.release.projection import moved_to
from farmspread.model.cells import Cells
from farmspread.model.ensemble import Ensemble, Landscape
from farmspread.model.farms import Farms
from farmspread.model.geography import on_map
from farmspread.model.messages import InputError, warn
from farmspread.model.release import Release
from farmspread.model.scenario import Scenario
from farmspread.simulation.workers import Workers
from farmspread.studies import privacy
from farmspread.studies.surrogates import draw_surrogates

WERKMAN_CELLS_KM = (0.2, 0.4, 0.6, 0.8, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10)
TRUTH = "true farms"
_GRIDS = {"none": "homogeneous", "size": "heterogeneous"}
_DEGRADED_LANDSCAPES = 10


@dataclass(frozen=True)
class Version:
    """`make` takes the seed and the workers. Versions are made in turn, so that few are in memory."""

    name: str
    kind: str
    make: Callable[[int, Workers], tuple[Landscape, privacy.Privacy]]
    cell_km: float | None = None


def grid_version(
    farms: Farms, cell_km: float, classes: str, scenario: Scenario, thresholds: Mapping[str, float] | None, least: int
) -> Version:
    def make(seed: int, workers: Workers) -> tuple[Landscape, privacy.Privacy]:
        cells = aggregate_farms(farms, cell_km, classes, scenario, thresholds if classes == "size" else None)
        return cells, privacy.of_cells(cells, cells, least)

    return Version(f"{_GRIDS[classes]} {cell_km:g} km", _GRIDS[classes], make, cell_km)


def degraded_version(farms: Farms, how: str, land: Land, outlines: list[Outline], least: int) -> Version:
    def make(seed: int, workers: Workers) -> tuple[Landscape, privacy.Privacy]:
        count = 1 if how == "equal" else _DEGRADED_LANDSCAPES
        members = [degrade(farms, how, np.random.default_rng([seed, number]), land) for number in range(count)]
        made = members[0] if count == 1 else Ensemble(tuple(members), source=members[0].source)
        return made, privacy.of_moved_farms(farms, land, outlines, least) if how in MOVING_WAYS else privacy.EXPOSED

    return Version(how, "degraded", make)


def given_version(name: str, given: Landscape | Release, farms: Farms, scenario: Scenario, least: int) -> Version:
    def make(seed: int, workers: Workers) -> tuple[Landscape, privacy.Privacy]:
        if isinstance(given, Cells):
            classes = "size" if len(set(given.classes)) > 1 else "none"
            recounted = aggregate_farms(on_map(farms, given.crs), given.cell_km, classes, scenario)
            return given, privacy.of_cells(given, recounted, least)
        drawn = draw_surrogates(given, seed, workers) if isinstance(given, Release) else given
        members = tuple(on_map(one, farms.crs) for one in (drawn.members if isinstance(drawn, Ensemble) else [drawn]))
        made = Ensemble(members, source=given.source) if isinstance(drawn, Ensemble) else members[0]
        if isinstance(given, Release):
            return made, privacy.of_release(given, moved_to(farms, given.crs), least)
        return made, privacy.of_other_farms(farms, members[0])

    if isinstance(given, Cells) and given.crs and farms.crs and given.crs != farms.crs:
        raise InputError(f"{name} has cells on another map than {farms.source.name}. Aggregate these farms again.")
    if (given.crs is None) != (farms.crs is None):
        warn(f"Only one of {name} and {farms.source.name} has a CRS. Both are taken to be on the same map.")
    kind = "release" if isinstance(given, Release) else "cells" if isinstance(given, Cells) else "farms"
    return Version(name, kind, make, given.cell_km if isinstance(given, Cells) else None)
