"""How long a run may take to make its first report."""

import math

from farmspread.model.calendar import calendar_for
from farmspread.model.scenario import Scenario
from farmspread.simulation.regimes import list_regimes
from farmspread.simulation.spillover import spillover_ends

_MEANS_ALLOWED = 4  # periods that vary seldom add up to more than this many times their means


def first_report_within(scenario: Scenario) -> int:
    """In days. With no index farms, the first infection may come at any time until spill-over ends."""
    calendar, disease, seeding = calendar_for(scenario), scenario.disease, scenario.seeding
    regimes = list_regimes(scenario, calendar)
    by_species = (own.infectious_days or 0 for own in scenario.species.values())
    infectious_days = max([*regimes.values("disease.infectious_days"), *by_species])
    days = math.ceil(disease.latent_days + infectious_days + disease.first_report_delay_days)
    waiting = 0.0
    if not seeding.count:
        waiting = max(min(spillover_ends(regimes, calendar).max(), scenario.max_days or math.inf), 0)
    return math.ceil(waiting) + days * (1 if disease.periods == "fixed" else _MEANS_ALLOWED)
