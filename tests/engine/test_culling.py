"""Shared capacity, rings by species, tested culls, recovery and detection by type, by hand and in closed form."""

import math

import pandas as pd
import pytest

from tests.engine.worked import BOTH_CLOCKS, BY_HEAD, CERTAIN, NEVER, POULTRY, days, many_runs, moves
from tests.small_worlds import assert_chance, farms_at, only_run, plain_scenario

pytestmark = BOTH_CLOCKS
ONE_A_DAY = {"farms_per_day": 1}


def test_reported_farms_go_first_then_dangerous_contacts_then_rings(clock):
    # Rings d and e fall due on day 10, contacts b and f on day 11, and the reported farms a and c on days 10 and 12.
    tracing = {"enabled": True, "action": "cull", "delay_days": 2}
    control = {"culling": ONE_A_DAY, "ring_cull": {"radius_km": 3, "delay_days": 1}, "movement_tracing": tracing}
    species = {"chicken": BY_HEAD, "duck": BY_HEAD | {"infectious_days": 6}}
    chosen = plain_scenario(NEVER, clock, species=species, control=control, seeding__ids=["a", "c"])
    farms = farms_at(0, 20, 40, 2, 3, 60, chicken=[1, 1, 0, 1, 1, 1], duck=[0, 0, 1, 0, 0, 0])
    culled = days(only_run(farms, chosen, movements=moves(("a", "b", 1), ("a", "f", 2)))[1], "culled_day")
    assert {culled.pop("b"), culled.pop("f")} == {11, 13}
    assert culled == {"a": 10, "c": 12, "d": 14, "e": 15}


def test_reported_farms_are_culled_in_the_order_in_which_they_fell_due(clock):
    # Farms a, b and c are reported on day 9 and fall due on day 15. Farm d is reported on day 13, and due on 14.
    # Farm e is reported on day 15 and falls due on day 16, behind two of the first three.
    changes = {"quick": {"day": 10, "set": {"disease.reported_days": 1}}}
    more = {"disease__reported_days": 6, "movements__exposed_chance": 1, "seeding__ids": list("abc")}
    chosen = plain_scenario(NEVER, clock, control__culling=ONE_A_DAY, changes=changes, movements__start_day=0, **more)
    sent = pd.DataFrame({"from": "a", "to": ["d", "e"], "day": [4, 6]})
    culled = days(only_run(farms_at(*range(0, 50, 10)), chosen, movements=sent)[1], "culled_day")
    assert (culled["d"], sorted(culled[farm] for farm in "abc"), culled["e"]) == (14, [15, 16, 17], 18)


def test_a_farm_that_waits_goes_on_transmitting(clock):
    # The three index farms are culled on days 10, 11 and 12, after 5, 6 and 7 days of transmission.
    chosen = plain_scenario(0.04, clock, control__culling=ONE_A_DAY, seeding__ids=["a", "b", "c"])
    runs = many_runs(farms_at(0, 0.1, 0.2, 0.3), chosen).runs
    assert_chance(runs["infected"] == 4, 1 - math.exp(-0.04 * (5 + 6 + 7)))


def test_a_farm_that_waits_goes_on_sending_movements(clock):
    chosen = plain_scenario(NEVER, clock, control__culling=ONE_A_DAY, seeding__ids=["a", "b"])
    rates = pd.DataFrame({"from": ["a", "b"], "to": "c", "per_day": 0.05})
    runs = many_runs(farms_at(0, 10, 20), chosen, movements=rates).runs
    assert_chance(runs["infected"] == 3, 1 - math.exp(-0.05 * (5 + 6)))


def test_a_capacity_makes_culls_wait_for_the_start_of_a_day(clock):
    chosen = plain_scenario(NEVER, clock, disease__reported_days=1.25, control__culling__farms_per_day=50)
    runs = many_runs(farms_at(0, 9), chosen).runs
    assert set(runs["duration_days"]) <= {10, 11}
    assert_chance(runs["duration_days"] == 11, 0.25 if clock == "daily" else 1)


def test_rings_keep_their_own_limit_within_the_shared_one(clock):
    control = {"culling": {"farms_per_day": 3}, "ring_cull": {"radius_km": 9, "farms_per_day": 2, "delay_days": 1}}
    chosen = plain_scenario(NEVER, clock, control=control, seeding__ids=["a", "b"])
    _, events = only_run(farms_at(0, 50, 2, 3, 4, 5), chosen)
    assert days(events, "culled_day") == {"a": 10, "b": 10, "c": 10, "d": 11, "e": 11, "f": 12}


def test_a_ring_takes_only_the_farms_that_keep_one_of_its_species(clock):
    ring = {"radius_km": 9, "species": ["chicken"], "farms_per_day": 1}
    chosen = plain_scenario(NEVER, clock, species=POULTRY, control__ring_cull=ring)
    run, events = only_run(farms_at(0, 2, 3, 4, 5, chicken=[0, 0, 10, 0, 200], duck=[1, 7, 30, 0, 0]), chosen)
    assert days(events, "culled_day") == {"a": 10, "c": 11, "e": 12}
    assert run["animals_culled"] == 241


@pytest.mark.parametrize(
    ("tested", "infected_day", "found"),
    [(True, 5, True), (True, 6, True), (True, 7, False), (False, 5, False)],
    ids=["infectious", "infectious from that day", "exposed", "not tested"],
)
def test_a_farm_that_is_infectious_at_its_cull_is_reported_and_has_its_own_ring(clock, tested, infected_day, found):
    chosen = plain_scenario(NEVER, clock, control={"ring_cull": {"radius_km": 3}, "culling": {"tested": tested}})
    run, events = only_run(farms_at(0, 2, 4), chosen, movements=moves(("a", "b", infected_day)))
    assert days(events, "reported_day") == {"a": 9} | ({"b": 11} if found else {})
    assert days(events, "culled_day") == {"a": 10, "b": 11} | ({"c": 13} if found else {})
    assert run[["reported", "ring_culled", "impact"]].tolist() == [1 + found, 1, 2 + found]


def test_a_report_by_test_counts_towards_a_trigger(clock):
    control = {"ring_cull": {"radius_km": 3}, "culling": {"tested": True}}
    changes = {"wider": {"after_reports": 2, "set": {"control.ring_cull.radius_km": 9}}}
    chosen = plain_scenario(NEVER, clock, control=control, changes=changes)
    _, events = only_run(farms_at(0, 2, 10), chosen, movements=moves(("a", "b", 5)))
    assert days(events, "culled_day") == {"a": 10, "b": 11, "c": 13}


def test_a_farm_that_is_not_culled_recovers_and_is_immune(clock):
    chosen = plain_scenario(CERTAIN, clock, disease__reported_days=3, control__culling__enabled=False)
    run, events = only_run(farms_at(0, 0.5), chosen)
    assert (days(events, "removed_day"), days(events, "culled_day")) == ({"a": 12, "b": 17}, {})
    assert run[["infected", "reported", "recovered", "impact"]].tolist() == [2, 2, 2, 0]
    assert run["duration_days"] == pytest.approx(17, abs=1e-3)


def test_recovery_takes_no_capacity_and_ends_transmission(clock):
    culling = {"enabled": False} | ONE_A_DAY
    chosen = plain_scenario(0.04, clock, disease__reported_days=3, control__culling=culling, seeding__ids=["a", "b"])
    assert_chance(many_runs(farms_at(0, 0.1, 0.2), chosen).runs["infected"] == 3, 1 - math.exp(-0.04 * 2 * 7))


def test_rings_and_zones_go_on_around_a_farm_that_recovers(clock):
    zones = {"near": {"radius_km": 3, "duration_days": 20}}
    control = {"culling": {"enabled": False}, "ring_cull": {"radius_km": 3}, "zones": zones}
    chosen = plain_scenario(NEVER, clock, species=POULTRY, control=control)
    run, events = only_run(farms_at(0, 2, chicken=[5, 70], duck=[0, 0]), chosen)
    assert days(events, "culled_day") == {"b": 11}
    assert run[["impact", "animals_culled", "restricted_farm_days"]].tolist() == [1, 70, 20 + 2]


@pytest.mark.parametrize(("duck_days", "reported"), [(9, [9, 14, 9, 9]), (1, [9, 6, 6, 9])])
def test_a_mixed_farm_is_found_as_soon_as_its_quickest_species(clock, duck_days, reported):
    species = {"chicken": BY_HEAD, "duck": BY_HEAD | {"infectious_days": duck_days}}
    chosen = plain_scenario(NEVER, clock, species=species, seeding__ids=list("abcd"))
    _, events = only_run(farms_at(0, 2, 4, 6, chicken=[1, 0, 1, 0], duck=[0, 1, 1, 0]), chosen)
    assert days(events, "reported_day") == dict(zip("abcd", reported, strict=True))


def test_a_species_keeps_its_own_detection_time_through_a_change(clock):
    species = {"chicken": BY_HEAD, "duck": BY_HEAD | {"infectious_days": 3}}
    changes = {"alert": {"day": 1, "set": {"disease.infectious_days": 1}}}
    chosen = plain_scenario(NEVER, clock, species=species, seeding__ids=list("abc"), changes=changes)
    _, events = only_run(farms_at(0, 2, 4, chicken=[1, 0, 1], duck=[0, 1, 1]), chosen)
    assert days(events, "reported_day") == {"a": 6, "b": 8, "c": 6}
