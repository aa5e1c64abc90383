"""The verb `aggregate`."""

from collections.abc import Mapping

from farmspread.api.inputs import FarmsLike, ScenarioLike, as_farms, as_scenario
from farmspread.landscapes.aggregate import aggregate_farms
from farmspread.model.arguments import by_interface
from farmspread.model.cells import Cells
from farmspread.model.herds import warn_of_absent_species, warn_of_unread_counts
from farmspread.model.messages import warn
from farmspread.model.release import USUAL_MIN_FARMS


def aggregate(
    farms: FarmsLike,
    cell_km: float,
    *,
    classes: str = "size",
    thresholds: Mapping[str, float] | None = None,
    scenario: ScenarioLike = None,
) -> Cells:
    """Count farms in square cells of side `cell_km`.

    With `classes="size"` a farm is large in a species if it has more than `thresholds[species]` head, by default
    the median over all farms. With "none" a cell has one class. The cells hold the sums that make the class
    means exact for `scenario`'s species.

    >>> aggregate(demo_county(), 4)
    <8,000 farms in 468 cells of 4 km>
    """
    chosen = as_scenario(scenario)
    register = as_farms(farms, chosen.species)
    warn_of_absent_species(register, list(chosen.species))
    warn_of_unread_counts(register)
    cells = aggregate_farms(register, cell_km, classes, chosen, thresholds)
    if few := int((cells.farms < USUAL_MIN_FARMS).sum()):
        warn(
            f"The cells are as confidential as {register.source.name}: {few:,} of their {len(cells):,} rows hold fewer "
            f"than {USUAL_MIN_FARMS} farms, and {(cells.farms == 1).sum():,} hold one farm and so give away its herds. "
            f"To publish, use {by_interface(python='release', command_line='farmspread release')}."
        )
    return cells
