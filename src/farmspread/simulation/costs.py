"""Whether a scenario's prices cover all that its runs can cull."""

from collections.abc import Sequence

from farmspread.model.arguments import argument, by_interface
from farmspread.model.ensemble import Ensemble, Landscape
from farmspread.model.messages import InputError, some_of, warn
from farmspread.model.scenario import Scenario
from farmspread.model.settings.control import Costs
from farmspread.simulation.suitability import where_set

_CULLS = (
    "control.culling.enabled",
    "control.dangerous_contacts.enabled",
    "control.ring_cull.radius_km",
    "control.vaccination.to_kill",
)


def can_cull(scenario: Scenario) -> bool:
    """At the start, or after a change."""

    def is_set(key: str) -> bool:
        return any(where_set(scenario, key))

    actions = [change.set.get("control.movement_tracing.action") for change in scenario.changes.values()]
    on_tracing = "cull" in (scenario.control.movement_tracing.action, *actions)
    return any(map(is_set, _CULLS)) or (on_tracing and is_set("control.movement_tracing.enabled"))


def can_vaccinate(scenario: Scenario) -> bool:
    return any(where_set(scenario, "control.vaccination.radius_km"))


def missing_price(landscape: Landscape, scenario: Scenario) -> str | None:
    """What the cost would leave out, and the remedy. None if it is whole."""
    prices, name = scenario.costs.per_head, landscape.source.name
    members = landscape.members if isinstance(landscape, Ensemble) else (landscape,)

    def held(species: list[str]) -> list[str]:
        return [one for one in species if any(one in own.herds and own.herds[one].any() for own in members)]

    if not can_cull(scenario):
        return None
    if not scenario.species:
        lacking = "The scenario has no species, so a cull is priced only by the farm, and costs.per_farm is 0."
        return None if scenario.costs.per_farm else f"{lacking} Give {_setting(['costs.per_farm'], 'PRICE')}."
    if unpriced := held([one for one in scenario.species if one not in prices]):
        return f"There is no price for the {some_of(unpriced, 20)} in {name}. Give {_per_head(unpriced, 'PRICE')}."
    if ignored := held([one for one in members[0].herds if one not in scenario.species and prices.get(one) != 0]):
        return (
            f"The scenario does not count the {some_of(ignored, 20)} in {name}. If they are culled with their farms, "
            "list them among its species, with a susceptibility of 0 if they cannot catch the disease, and price "
            f"them. If not, give {_per_head(ignored, '0')}."
        )
    return None


def warn_of_missing_price(landscape: Landscape, scenario: Scenario) -> None:
    if missing := missing_price(landscape, scenario):
        warn(f"No cost is given. {missing}")


def check_prices(landscape: Landscape, scenarios: Sequence[Scenario]) -> None:
    """For a search on cost, which whatever is left out would win."""
    for scenario in scenarios:
        if missing := missing_price(landscape, scenario):
            raise InputError(f"Policies cannot be compared by cost. {missing}")
    if all(map(_is_free, scenarios)):
        culled = [name for one in filter(can_cull, scenarios) for name in one.species]
        remedy = _per_head(list(dict.fromkeys(culled)), "PRICE") if culled else _setting(["costs.per_day"], "PRICE")
        raise InputError(
            f"Policies cannot be compared by cost, since the outbreak itself costs nothing. Give {remedy}, or "
            f"another {argument('objective')}."
        )
    for scenario in filter(can_vaccinate, scenarios):
        dosed, price = scenario.control.vaccination.species if scenario.species else (), scenario.costs.per_dose
        if price == Costs().per_dose and dosed != ("cattle",):
            dose = f"is for {some_of(list(dosed))}" if dosed else "serves a whole farm"
            warn(f"costs.per_dose is {price:g}, the default for cattle, but here a dose {dose}. Set it if it differs.")


def _is_free(scenario: Scenario) -> bool:
    """Leaving its doses aside."""
    costs = scenario.costs
    culls = [costs.per_farm, *map(costs.per_head.get, scenario.species)] if can_cull(scenario) else []
    return not any([*culls, costs.per_day, costs.per_restricted_farm_day, costs.per_standstill_day])


def _per_head(species: list[str], price: str) -> str:
    return _setting([f"costs.per_head.{name}" for name in species], price)


def _setting(keys: list[str], price: str) -> str:
    pairs = ", ".join(f'"{key}": {price}' for key in keys)
    return by_interface(
        python=f"scenario.with_settings({{{pairs}}})",
        command_line=" ".join(argument("assignments", f"{key}={price}") for key in keys),
    )
