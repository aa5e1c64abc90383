"""The conditions of a real outbreak in words: stocking, spill-over, the rules of culling, and changes."""

import math
from collections.abc import Mapping
from typing import Any

from farmspread.model.cases import day_in_words
from farmspread.model.scenario import Scenario, has_spillover
from farmspread.model.settings.changes import Change
from farmspread.report.setting_words import setting_in_words
from farmspread.report.words import amount, count, listing

_MOST_FACTORS = 8


def conditions_in_words(scenario: Scenario, about: Mapping[str, Any]) -> list[str]:
    """A paragraph for each condition that is on. `about` is the summary's landscape."""
    paragraphs = [
        _stocking(scenario) if about.get("stocking") else "",
        _spillover(scenario) if has_spillover(scenario) else "",
        " ".join(filter(None, [_detection(scenario), *_culling(scenario)])),
        *(_change(name, change, scenario) for name, change in scenario.changes.items()),
    ]
    return list(filter(None, paragraphs))


def trigger_in_words(change: Change, scenario: Scenario) -> str:
    """To follow "from"."""
    if change.after_reports is not None:
        delay = f"{change.delay_days:g} day{'s' * (change.delay_days != 1)} after " * bool(change.delay_days)
        return f"{delay}report number {change.after_reports:,}"
    return str(change.date) if change.day is None else day_in_words(change.day, scenario.start_date)


def _stocking(scenario: Scenario) -> str:
    bans = [name for name, zone in scenario.control.zones.items() if zone.is_on and not zone.restocking]
    return (
        "Farms hold animals only as the stocking records say. An empty farm is not infected, culled or vaccinated, "
        "and an infected batch that leaves unreported ends its farm's infection. Past the records, each farm goes on "
        "with batches and gaps drawn from those of its type."
    ) + f" New batches are held back in the {listing(bans)} zone{'s' * (len(bans) > 1)}." * bool(bans)


def _spillover(scenario: Scenario) -> str:
    spillover = scenario.spillover
    rate = f"at a rate of {amount(spillover.per_day)} a day" if spillover.per_day else "once a change starts it"
    until = "" if spillover.until_day is None else f", until {day_in_words(spillover.until_day, scenario.start_date)}"
    factors = [
        *(f"{amount(factor)} on farms with {name}" for name, factor in spillover.species.items()),
        *(f"{amount(area.factor)} in the area {name}" for name, area in spillover.areas.items()),
        *(f"{amount(factor)} in {name}" for name, factor in spillover.regions.items()),
    ]
    if len(factors) > _MOST_FACTORS:
        factors[_MOST_FACTORS - 1 :] = [f"{len(factors) - _MOST_FACTORS + 1} more factors"]
    scaled = f" The rate is multiplied by {listing(factors)}." * bool(factors)
    return f"Spill-over infects each susceptible farm from outside {rate}{until}.{scaled}"


def _detection(scenario: Scenario) -> str:
    own = {name: one.infectious_days for name, one in scenario.species.items() if one.infectious_days is not None}
    times = listing([f"{days:g} days for {name}" for name, days in own.items()])
    return f"The infectious period before a report is instead {times}. A mixed farm takes its shortest." * bool(own)


def _culling(scenario: Scenario) -> list[str]:
    culling, ring = scenario.control.culling, scenario.control.ring_cull
    found = []
    if not culling.enabled:
        found.append("A reported farm is not culled: it recovers after its reported period, and is then immune.")
    if math.isfinite(culling.farms_per_day):
        found.append(
            f"At most {count(culling.farms_per_day, 'farm')} can be culled each day: reported farms first, then "
            "dangerous contacts, then rings. A farm that waits goes on transmitting."
        )
    if ring.is_on and ring.species:
        found.append(f"Rings take only the farms that keep {' or '.join(ring.species)}.")
    if culling.tested:
        found.append("Pre-emptive culls are tested: a farm found infectious is reported, and sets off the response.")
    return found


def _change(name: str, change: Change, scenario: Scenario) -> str:
    values = [f"{setting_in_words(key)} is {_value(value)}" for key, value in change.set.items()]
    return f"Change {name}: from {trigger_in_words(change, scenario)}, {listing(values)}."


def _value(value: Any) -> str:
    if isinstance(value, bool):
        return "on" if value else "off"
    if isinstance(value, list | tuple):
        return " or ".join(map(str, value)) or "any"
    if value in (math.inf, "inf"):
        return "unlimited"
    return amount(value) if isinstance(value, int | float) else str(value)
