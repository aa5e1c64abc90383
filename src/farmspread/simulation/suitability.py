"""Which conditions of a real outbreak a landscape can serve."""

from collections.abc import Iterable, Iterator
from typing import Any

from farmspread.model.cells import Cells
from farmspread.model.ensemble import Ensemble, Landscape
from farmspread.model.farms import Farms
from farmspread.model.messages import InputError, warn
from farmspread.model.release import Release
from farmspread.model.scenario import Scenario, has_spillover
from farmspread.model.stocking import Stocking
from farmspread.simulation.rates import check_region_names, check_regions, regions_of

_NO_SPECIES = "the farms in a cell share one mean herd, so none is known to keep a species"
_NO_PLACES = "a farm has no place within its cell, so it is not known to be in an area"


def check_suitable(
    given: Landscape | Release, scenarios: Iterable[Scenario], cell_km: float | None, stocking: Stocking | None = None
) -> None:
    """Refuse what the landscape can never serve. It is quick, so call it before finding routes or drawing farms."""
    if stocking is not None:
        _refuse_stocking(given, stocking, cell_km is not None)
    for scenario in scenarios:
        if isinstance(given, Cells) or cell_km is not None:
            refuse_on_cells(scenario)
        elif isinstance(given, Release):
            refuse_on_release(scenario)


def refuse_on_cells(scenario: Scenario, remedy: str = "Simulate farms or a release") -> None:
    for key, reason in _needing_farms(scenario):
        raise InputError(f"{key} cannot be used on cells: {reason}. {remedy}, or remove it.")


def refuse_on_release(scenario: Scenario, remedy: str = "Simulate farms or cells") -> None:
    regional = [*where_set(scenario, "regions")]
    regional += where_set(scenario, "spillover.regions") if has_spillover(scenario) else ()
    if regional:
        raise InputError(
            f"{regional[0]} cannot be used on a release: it does not say which region a farm is in. {remedy}, or "
            "remove it."
        )


def check_stocking(landscape: Landscape, stocking: Stocking) -> None:
    _refuse_stocking(landscape, stocking, False)
    assert isinstance(landscape, Farms)
    stocking.rows_in(landscape)


def check_conditions(landscape: Farms | Cells, scenario: Scenario, has_stocking: bool) -> None:
    """For the settings of one regime."""
    if isinstance(landscape, Cells):
        refuse_on_cells(scenario)
    check_regions(landscape, scenario)
    if scenario.spillover.regions and scenario.spillover.per_day:
        _check_spillover_regions(landscape, list(scenario.spillover.regions))
    for zone in (zone for zone, own in scenario.control.zones.items() if not (own.restocking or has_stocking)):
        warn(f"control.zones.{zone}.restocking is false, but no stocking is given, so it holds nothing back.")


def _refuse_stocking(given: Landscape | Release, stocking: Stocking, in_cells: bool) -> None:
    if isinstance(given, Ensemble | Release):
        reason = "those of a release or an ensemble are made up"
    elif in_cells or isinstance(given, Cells):
        reason = "those in a cell are interchangeable"
    else:
        return
    raise InputError(
        f"{stocking.source.name} gives the batches of named farms, but {reason}. Simulate the farms themselves, or "
        "leave out the stocking."
    )


def _check_spillover_regions(landscape: Farms | Cells, named: list[str]) -> None:
    name, present = landscape.source.name, regions_of(landscape, "spillover.regions is set")
    check_region_names(named, present, "spillover.regions names", name)
    if isinstance(landscape, Cells):
        warn(f"In {name}, a cell that spans regions takes the spill-over of the one with most of its farms.")


def _needing_farms(scenario: Scenario) -> Iterator[tuple[str, str]]:
    """Each key, with the reason. The settings of a measure that is never on do no harm."""
    for name, own in scenario.species.items():
        if own.infectious_days is not None:
            yield f"species.{name}.infectious_days", _NO_SPECIES
    if any(where_set(scenario, "control.ring_cull.radius_km")):
        yield from ((key, _NO_SPECIES) for key in where_set(scenario, "control.ring_cull.species"))
    if has_spillover(scenario):
        yield from ((key, _NO_SPECIES) for key in where_set(scenario, "spillover.species"))
        yield from ((key, _NO_PLACES) for key in where_set(scenario, "spillover.areas"))


def where_set(scenario: Scenario, key: str) -> Iterator[str]:
    """The keys, at the start and in changes, that give a setting a value other than 0, or put anything in a table."""
    at_start: Any = scenario
    for part in key.split("."):
        at_start = getattr(at_start, part)
    if at_start:
        yield key
    for name, change in scenario.changes.items():
        for own, value in change.set.items():
            if (own == key and value) or own.startswith(f"{key}."):
                yield f"changes.{name}.set.{own}"
