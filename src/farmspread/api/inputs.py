"""Verbs take paths, frames or objects. This turns any of them into the object."""

import os
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

from farmspread.api.job import Job
from farmspread.io.landscapes import read_landscape
from farmspread.io.movements import read_movements
from farmspread.io.scenario import read_scenario, with_maps_read
from farmspread.io.scenario_species import with_species
from farmspread.io.species import whole_of
from farmspread.io.stocking import read_stocking
from farmspread.io.tables import TableSource
from farmspread.landscapes.aggregate import aggregate_farms
from farmspread.landscapes.release.species import with_absent_species
from farmspread.model.arguments import argument
from farmspread.model.ensemble import Landscape
from farmspread.model.farms import Farms
from farmspread.model.messages import InputError, quoted
from farmspread.model.movements import Movements
from farmspread.model.release import Release
from farmspread.model.scenario import Scenario
from farmspread.model.stocking import Stocking

ScenarioLike = Scenario | str | os.PathLike[str] | Mapping[str, Any] | None
FarmsLike: TypeAlias = Farms | TableSource
LandscapeLike: TypeAlias = Landscape | Release | TableSource
MovementsLike: TypeAlias = Movements | TableSource
StockingLike: TypeAlias = Stocking | TableSource


def as_scenario(scenario: ScenarioLike) -> Scenario:
    """A scenario, a preset's name, a file, or settings as in a file. None is the default preset."""
    if isinstance(scenario, Scenario):
        return scenario
    if scenario is None or isinstance(scenario, Mapping):
        return Scenario.from_dict(with_maps_read(scenario or {}))
    return read_scenario(scenario)


def as_landscape(landscape: LandscapeLike, species: Iterable[str] = (), **reading: Any) -> Landscape | Release:
    species = list(species)
    read = landscape if isinstance(landscape, Landscape | Release) else read_landscape(landscape, species, **reading)
    if not isinstance(read, Release):
        return with_species(read, species)
    for name in (one for one in species if one not in read.species):
        if (whole := whole_of(name)) in read.species and whole not in species:
            raise InputError(
                f"{read.source.name} does not count {quoted(name)} apart from other {whole}. "
                f"Name {whole} in the scenario."
            )
    return with_absent_species(read, species)


def as_farms(farms: FarmsLike, species: Iterable[str] = (), **reading: Any) -> Farms:
    landscape = as_landscape(farms, species, **reading)
    if not isinstance(landscape, Farms):
        kind = type(landscape).__name__.lower()
        raise InputError(f"{landscape.source.name} is read as {kind}, but this needs farms. Give a file of farms.")
    return landscape


def as_movements(movements: MovementsLike | None) -> Movements | None:
    return movements if movements is None or isinstance(movements, Movements) else read_movements(movements)


def as_stocking(stocking: StockingLike | None) -> Stocking | None:
    return stocking if stocking is None or isinstance(stocking, Stocking) else read_stocking(stocking)


def realised(landscape: Landscape | Release, job: Job, replicates: int | None = None) -> Landscape:
    """Something that can be simulated. Call it after `job.start`, which settles the seed."""
    if not isinstance(landscape, Release):
        return landscape
    from farmspread.studies.surrogates import draw_surrogates

    return draw_surrogates(landscape, job.seed, job.workers, replicates)


def on_grid(
    landscape: Landscape,
    scenario: Scenario,
    cell_km: float | None,
    classes: str | None,
    thresholds: Mapping[str, float] | None,
) -> Landscape:
    """Counted in cells, if a cell size is given."""
    if cell_km is not None:
        return aggregate_farms(as_farms(landscape), cell_km, classes or "size", scenario, thresholds)
    if classes is not None or thresholds:
        raise InputError(
            f"Classes and thresholds divide the farms in a cell. Give {argument('cell_km')} too, or leave them out."
        )
    return landscape
