"""Batches, worked by hand and in closed form."""

import dataclasses
import math

import pytest

from tests.engine.worked import BOTH_CLOCKS, CERTAIN, NEVER, POULTRY, RUNS, batches, days, many_runs, moves
from tests.small_worlds import assert_chance, farms_at, only_run, plain_scenario

pytestmark = BOTH_CLOCKS
# A batch far in the future keeps the records open, so that none is drawn.
LATER = (500, 501)
DUCKS = {"species": POULTRY, "control__vaccination__species": ["duck"]}


def test_a_farm_is_at_risk_from_the_start_of_its_first_day_to_the_end_of_its_last(clock):
    stocking = batches(("b", 6, 7), ("b", *LATER))
    runs = many_runs(farms_at(0, 0.5), plain_scenario(0.2, clock), stocking=stocking).runs
    assert_chance(runs["infected"] == 2, 1 - math.exp(-2 * 0.2))


@pytest.mark.parametrize(("start", "end", "infected"), [(0, 4, None), (0, 5, 5), (9, 30, 9), (10, 30, None)])
def test_the_first_and_last_days_of_a_batch(clock, start, end, infected):
    stocking = batches(("b", start, end), ("b", *LATER))
    _, events = only_run(farms_at(0, 0.5), plain_scenario(CERTAIN, clock), stocking=stocking)
    assert days(events, "infected_day").get("b") == infected


def test_a_batch_that_leaves_as_its_report_is_due_is_never_reported(clock):
    chosen = plain_scenario(NEVER, clock, control__ring_cull__radius_km=5)
    run, events = only_run(farms_at(0, 2), chosen, stocking=batches(("a", 0, 8), ("a", 10, 90)))
    assert run[["infected", "left_unreported", "reported", "impact", "duration_days"]].tolist() == [1, 1, 0, 0, 9]
    assert (days(events, "removed_day"), days(events, "culled_day")) == ({"a": 9}, {})


def test_a_reported_farm_keeps_its_animals_until_its_cull(clock):
    chosen = plain_scenario(CERTAIN, clock, disease__reported_days=4)
    run, events = only_run(farms_at(0, 0.5), chosen, stocking=batches(("a", 0, 9), ("b", 12, 90)))
    assert days(events, "infected_day") == {"a": 0, "b": 12}
    assert (days(events, "culled_day")["a"], run["left_unreported"]) == (13, 0)


def test_a_farm_whose_infected_batch_left_stays_out_of_the_run(clock):
    chosen = plain_scenario(CERTAIN, clock, control__ring_cull__radius_km=1)
    run, events = only_run(farms_at(0, 0.5), chosen, stocking=batches(("b", 0, 6), ("b", 8, 90)))
    assert days(events, "removed_day") == {"a": 10, "b": 7}
    assert run[["infected", "left_unreported", "impact"]].tolist() == [2, 1, 1]


def test_a_departure_ends_transmission(clock):
    stocking = batches(("a", 0, 6), ("a", *LATER))
    runs = many_runs(farms_at(0, 0.5), plain_scenario(0.2, clock), stocking=stocking).runs
    assert_chance(runs["infected"] == 2, 1 - math.exp(-2 * 0.2))


def test_an_empty_farm_is_not_drawn_as_an_index_farm(clock):
    chosen = plain_scenario(NEVER, clock, seeding__ids=[])
    risk = many_runs(farms_at(0, 5, 10, 15), chosen, stocking=batches(("a", 1, 90), ("b", 0, 90))).risk
    assert risk["p_infected"][0] == 0
    assert_chance(risk["p_infected"][1], 1 / 3, RUNS)


def test_a_movement_does_not_infect_an_empty_farm(clock):
    more = {"stocking": batches(("b", 7, 90)), "movements": moves(("a", "b", 6), ("a", "b", 7))}
    _, events = only_run(farms_at(0, 9), plain_scenario(NEVER, clock), **more)
    assert days(events, "infected_day") == {"a": 0, "b": 7}


def test_a_head_count_is_shared_among_the_species_as_in_the_register(clock):
    one = {"susceptibility_power": 0.5, "transmissibility": 1e-3, "transmissibility_power": 1}
    species = {"chicken": one | {"susceptibility": 1}, "duck": one | {"susceptibility": 2}}
    farms = farms_at(0, 0.5, chicken=[1, 9], duck=[0, 16])
    stocking = batches(("a", 0, 90, 10), ("b", 0, 6, 100), ("b", 7, 90, 25))
    runs = many_runs(farms, plain_scenario(1, clock, species=species), stocking=stocking).runs
    assert_chance(runs["infected"] == 2, 1 - math.exp(-10e-3 * (2 * (6 + 2 * 8) + 3 * (3 + 2 * 4))))


def test_head_counts_set_the_doses_and_the_animals_culled(clock):
    control = {"ring_cull": {"radius_km": 2}, "vaccination": {"radius_km": 5, "inner_radius_km": 3}}
    chosen = plain_scenario(NEVER, clock, disease__reported_days=9, control=control, **DUCKS)
    farms = farms_at(0, 2, 4, chicken=[1, 1, 3], duck=[0, 1, 1])
    stocking = batches(("a", 0, 9, 7), ("a", 10, 90, 5000), ("b", 0, 10, 900), ("b", 11, 90, 20), ("c", 0, 90, 400))
    run, _ = only_run(farms, chosen, stocking=stocking)
    assert run[["animals_culled", "duck_culled", "doses"]].tolist() == [27, 10, 100]


def test_an_empty_farm_takes_no_capacity_and_a_later_report_queues_it_again(clock):
    chosen = plain_scenario(NEVER, clock, control__ring_cull={"radius_km": 4, "farms_per_day": 1})
    stocking = batches(("c", 0, 10), ("c", 14, 90), ("d", 11, 90))
    _, events = only_run(farms_at(0, 5, 2, -3), chosen, stocking=stocking, movements=moves(("a", "b", 6)))
    assert days(events, "culled_day") == {"a": 10, "d": 11, "b": 16, "c": 17}


def test_protection_leaves_with_the_batch_and_is_not_given_again(clock):
    vaccine = {"radius_km": 9, "efficacy": 1, "start_delay_days": 1, "immunity_delay_days": 0}
    chosen = plain_scenario(NEVER, clock, disease__reported_days=30, control__vaccination=vaccine)
    sent = moves(("a", "c", 5), ("a", "b", 12), ("a", "b", 20))
    stocking = batches(("b", 0, 12), ("b", 13, 90))
    _, events = only_run(farms_at(0, 5, 10), chosen, stocking=stocking, movements=sent)
    assert events.loc["b", ["vaccinated_day", "infected_day"]].tolist() == [10, 20]


@pytest.mark.parametrize(
    ("start", "end", "infected"),
    [(9, 90, 9), (10, 90, 13), (10, 13, 13), (10, 12, None), (14, 90, 14)],
    ids=["due before the report", "held", "held to its last day", "never comes", "due afterwards"],
)
def test_a_zone_holds_back_a_batch_until_it_is_lifted(clock, start, end, infected):
    zones = {"ban": {"radius_km": 1, "duration_days": 4, "restocking": False}}
    chosen = plain_scenario(CERTAIN, clock, disease__reported_days=9, control__zones=zones)
    _, events = only_run(farms_at(0, 0.5), chosen, stocking=batches(("b", start, end), ("b", *LATER)))
    assert days(events, "infected_day").get("b") == infected


def test_restricted_days_go_on_for_an_empty_farm_and_stop_when_an_infected_batch_leaves(clock):
    chosen = plain_scenario(CERTAIN, clock, control__zones={"near": {"radius_km": 3, "duration_days": 20}})
    run, _ = only_run(farms_at(0, 0.5, 2.5), chosen, stocking=batches(("b", 0, 11), ("c", *LATER)))
    assert run["restricted_farm_days"] == (10 - 9) + (12 - 9) + 20


def test_past_the_records_a_gap_is_drawn_from_those_of_the_farms_type_that_are_long_enough(clock):
    # The records end with day 0, when b has been empty for 3 days. Duck farms have had gaps of 2, 3, 8 and 10 days.
    ducks = [("c", -70, -61), ("c", -58, -49), ("c", -45, -36), ("c", -27, -18), ("c", -7, None), ("b", -12, -3)]
    stocking = batches(*ducks, ("d", -19, -10), ("d", 0, None))
    farms = farms_at(0, 0.5, 10, 20, chicken=[1, 0, 0, 1], duck=[0, 1, 1, 0])
    events = many_runs(farms, plain_scenario(CERTAIN, clock, species=POULTRY), stocking=stocking, events=True).events
    infected = events["infected_day"][events["id"] == "b"].round(3)
    assert (len(infected), set(infected)) == (RUNS, {5, 6, 8})
    assert_chance(infected == 6, 1 / 3)


def test_past_the_records_a_batch_is_drawn_from_the_longer_ones_or_stands_for_good(clock):
    # The records end with day 0, when a has stood for 4 days. Completed batches lasted 2, 4, 6, 6 and 9 days.
    done = [("b", -90, -89), ("b", -80, -77), ("b", -70, -65), ("b", -60, -55), ("b", -8, 0)]
    farms, chosen = farms_at(0, 10), plain_scenario(NEVER, clock)
    runs = many_runs(farms, chosen, stocking=batches(("a", -3, None), *done)).runs
    assert set(runs["duration_days"]) == {3, 6}
    assert_chance(runs["duration_days"] == 3, 2 / 3)
    assert only_run(farms, chosen, stocking=batches(("a", -8, None), *done))[0]["reported"] == 1
    apart = dataclasses.replace(farms, types=["layer", "broiler"])
    assert only_run(apart, chosen, stocking=batches(("a", -3, None), *done))[0]["reported"] == 1


def test_drawn_batches_and_gaps_take_turns_with_the_last_head_count(clock):
    # Batches last 2 days and gaps 1, so b is empty on days 1, 4, 7 and 10.
    stocking = batches(("b", -4, -3, 1), ("b", -1, 0, 5))
    chosen = plain_scenario(0.04, clock, species=POULTRY)
    runs = many_runs(farms_at(0, 0.5, chicken=[1, 2], duck=[0, 0]), chosen, stocking=stocking).runs
    assert_chance(runs["infected"] == 2, 1 - math.exp(-4 * 0.04 * 5))
