"""Worked by hand. Farm a is infected on day 0, reported on day 9 and culled on day 13, and infects no other.

Farm b is culled in its ring on day 11, and the cattle of c are vaccinated. All three are in a zone from day 9, which
lasts 20 days. The standstill runs from day 10 to day 13. Farm d is out of reach.
"""

import re

import pytest

import farmspread as fs
from tests.engine.worked import BY_HEAD, NEVER
from tests.small_worlds import farms_at, only_run, plain_scenario

FARMS = farms_at(0, 1, 3, 9, cattle=[3, 5, 11, 100], sheep=[20, 40, 7, 100])
CONTROLLED = plain_scenario(
    NEVER,
    species={"cattle": BY_HEAD, "sheep": BY_HEAD},
    disease__reported_days=4,
    control__ring_cull={"radius_km": 1.5, "delay_days": 2},
    control__vaccination={"radius_km": 4, "inner_radius_km": 2, "start_delay_days": 0},
    control__zones={"protection": {"radius_km": 4, "duration_days": 20}},
    control__standstill={"enabled": True, "delay_days": 1, "duration_days": 3},
)
QUANTITIES = {
    "per_head.cattle": 3 + 5,
    "per_head.sheep": 20 + 40,
    "per_farm": 2,
    "per_dose": 11,
    "per_day": 13,
    "per_restricted_farm_day": (13 - 9) + (11 - 9) + 20,
    "per_standstill_day": 3,
}


def cost(prices, settings=None):
    """Whatever has no price here is free."""
    costs = {f"costs.{key}": prices.get(key, 0) for key in QUANTITIES}
    return only_run(FARMS, CONTROLLED.with_settings(costs | (settings or {})))[0]["cost"]


def test_every_unit_cost_has_a_worked_quantity():
    assert {key.partition(".")[0] for key in QUANTITIES} == set(dict(CONTROLLED.costs))


@pytest.mark.parametrize("key", QUANTITIES)
def test_each_unit_cost_is_charged_on_its_own_quantity(key):
    assert cost({key: 2.5}) == 2.5 * QUANTITIES[key]


def test_the_cost_is_the_sum_of_its_terms():
    prices = {key: 100**place for place, key in enumerate(QUANTITIES)}
    assert cost(prices) == sum(prices[key] * quantity for key, quantity in QUANTITIES.items())


def test_a_farm_killed_after_vaccination_is_charged_with_all_its_animals():
    prices = {"per_farm": 10_000, "per_head.cattle": 100, "per_head.sheep": 1}
    assert cost(prices, {"control.vaccination.to_kill": True}) == 3 * 10_000 + (8 + 11) * 100 + (60 + 7)


def test_a_farm_that_recovers_is_not_charged_as_culled():
    prices = {"per_farm": 10_000, "per_head.cattle": 100, "per_head.sheep": 1}
    assert cost(prices, {"control.culling.enabled": False, "control.ring_cull.radius_km": 0}) == 0


PIGS = farms_at(0, 1, cattle=[3, 0], pigs=[0, 50])
RINGS = {"control.ring_cull.radius_km": [0, 1.5]}
PRICED = plain_scenario(NEVER, species={"cattle": BY_HEAD, "pigs": BY_HEAD}, costs__per_head__pigs=2)
UNPRICED = {
    "a species with no price": (
        plain_scenario(NEVER, species={"cattle": BY_HEAD, "pigs": BY_HEAD}),
        {"costs.per_head.pigs": 2},
        [3000, 3100],
    ),
    "one that the scenario ignores": (
        PRICED.with_settings({"species": {"cattle": BY_HEAD}}),
        {"costs.per_head.pigs": 0},
        [3000, 3000],
    ),
    "no species": (plain_scenario(NEVER), {"costs.per_farm": 7}, [7, 14]),
}


@pytest.mark.parametrize("case", UNPRICED)
def test_a_search_on_cost_needs_every_price_and_its_remedy_works(case):
    chosen, remedy, costs = UNPRICED[case]
    with pytest.raises(fs.InputError, match=f'compared by cost.*with_settings.*"{next(iter(remedy))}"'):
        fs.optimise(PIGS, chosen, vary=RINGS, objective="cost", replicates=2)
    found = fs.optimise(PIGS, chosen.with_settings(remedy), vary=RINGS, objective="cost", replicates=2)
    assert found.curve["score"].tolist() == costs


@pytest.mark.parametrize("case", UNPRICED)
def test_a_cost_that_lacks_a_price_is_given_nowhere(case):
    chosen, doubt = UNPRICED[case][0], {"disease.reported_days": "uniform(1,2)"}
    simulated = fs.simulate(fs.Ensemble([PIGS, PIGS]), chosen, replicates=8, uncertain=doubt, seed=1)
    searched = fs.optimise(PIGS, chosen, vary=RINGS, replicates=2, seed=1)
    assert simulated.runs["cost"].isna().all() and searched.curve["mean_cost"].isna().all()
    summary = simulated.summary
    assert "cost" not in {*summary.outcomes, *summary.ensemble, *summary.uncertainty.expected}
    for result in (simulated, searched):
        assert any(note.startswith("No cost is given") for note in result.notes)
        assert not re.search(">(Mean cost|Cost)<", result._page().to_html())


def test_no_price_is_needed_for_what_no_farm_holds_or_nothing_culls():
    chosen = UNPRICED["a species with no price"][0]
    assert only_run(farms_at(0, cattle=[3], pigs=[0]), chosen)[0]["cost"] == 3000
    assert only_run(PIGS, chosen.with_settings({"control.culling.enabled": False, "costs.per_day": 2}))[0]["cost"] == 20


def test_an_audit_refuses_a_cost_that_lacks_a_price():
    chosen = UNPRICED["a species with no price"][0]
    with pytest.raises(fs.InputError, match=r"no price for the .?pigs"):
        fs.audit(PIGS, chosen, vary=RINGS, objective="cost", include="grids", cell_km=4, replicates=2)


@pytest.mark.parametrize(
    ("settings", "objective", "reason"),
    [
        ({"costs.per_head": {"cattle": 0, "pigs": 0}}, "cost", "costs nothing"),
        ({"control.culling.enabled": False}, "cost", "costs nothing"),
        ({"control.culling.enabled": False}, "impact", "No policy culls"),
        ({"species": {}}, "animals_culled", "counts no animals"),
        ({}, "doses", "No policy vaccinates"),
    ],
)
def test_a_search_on_a_measure_that_is_always_0_is_refused(settings, objective, reason):
    with pytest.raises(fs.InputError, match=reason):
        fs.optimise(PIGS, PRICED.with_settings(settings), vary={"disease.reported_days": [1, 2]}, objective=objective)
