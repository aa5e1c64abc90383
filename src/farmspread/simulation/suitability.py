"""Which conditions of a real outbreak a landscape can serve."""

from farmspread.model.arguments import argument
from farmspread.model.cells import Cells
from farmspread.model.ensemble import Ensemble, Landscape
from farmspread.model.farms import Farms
from farmspread.model.messages import InputError, some_of, warn
from farmspread.model.scenario import Scenario
from farmspread.model.stocking import Stocking

_NO_SPECIES = "the farms in a cell share one mean herd, so none is known to keep a species"


def check_stocking(landscape: Landscape, stocking: Stocking) -> None:
    if not isinstance(landscape, Farms):
        reason = "those in a cell are interchangeable"
        if isinstance(landscape, Ensemble):
            reason = "those of a release or an ensemble are made up"
        raise InputError(
            f"{stocking.source.name} gives the batches of named farms, but {reason}. Simulate the farms themselves, "
            "or leave out the stocking."
        )
    stocking.rows_in(landscape)


def check_conditions(landscape: Farms | Cells, scenario: Scenario, has_stocking: bool) -> None:
    """For the settings of one regime."""
    name, spillover = landscape.source.name, scenario.spillover
    for key, reason in _needing_farms(scenario).items() if isinstance(landscape, Cells) else ():
        raise InputError(f"{key} cannot be used on cells: {reason}. Simulate farms or a release, or remove it.")
    if spillover.regions and landscape.regions is None:
        raise InputError(
            f"spillover.regions is set, but {name} has no regions. Use "
            f"{argument('read_farms.columns', {'region': 'HEADER'})}."
        )
    if spillover.regions and landscape.regions is not None:
        present = sorted(set(landscape.regions))
        if absent := [region for region in spillover.regions if region not in present]:
            warn(f"spillover.regions names {some_of(absent)}, where {name} has no farms. It has {some_of(present)}.")
    for zone in (zone for zone, own in scenario.control.zones.items() if not (own.restocking or has_stocking)):
        warn(f"control.zones.{zone}.restocking is false, but no stocking is given, so it holds nothing back.")


def _needing_farms(scenario: Scenario) -> dict[str, str]:
    found = {
        f"species.{name}.infectious_days": _NO_SPECIES
        for name, own in scenario.species.items()
        if own.infectious_days is not None
    }
    if scenario.control.ring_cull.species and scenario.control.ring_cull.is_on:
        found["control.ring_cull.species"] = _NO_SPECIES
    if scenario.spillover.species:
        found["spillover.species"] = _NO_SPECIES
    if scenario.spillover.areas:
        found["spillover.areas"] = "a farm has no place within its cell, so it is not known to be in an area"
    return found
