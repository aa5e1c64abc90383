"""Settings that change during an outbreak, worked by hand and in closed form."""

import math

import pytest

from tests.engine.worked import BOTH_CLOCKS, CERTAIN, NEVER, POULTRY, days, many_runs, moves
from tests.small_worlds import assert_chance, farms_at, only_run, plain_scenario

pytestmark = BOTH_CLOCKS
RADIUS = "control.ring_cull.radius_km"
# Farm b is infected on day 6, so it is reported on day 15.
SECOND_CASE = moves(("a", "b", 6))


def changed(settings, **trigger):
    return {"only": trigger | {"set": settings}}


@pytest.mark.parametrize("factor", [0.25, 4])
@pytest.mark.parametrize(
    "key",
    [
        "kernel.height",
        "species.duck.susceptibility",
        "species.chicken.transmissibility",
        "regions.east.species.duck.susceptibility",
    ],
)
def test_a_rate_changes_at_once_for_a_farm_that_is_already_infectious(clock, key, factor):
    changes = changed({key: factor * (0.05 if key == "kernel.height" else 1)}, day=7)
    regions = {"east": {"species": {"duck": {"transmissibility": 1}}}}
    chosen = plain_scenario(0.05, clock, species=POULTRY, regions=regions, changes=changes)
    farms = farms_at(0, 0.5, chicken=[1, 0], duck=[0, 1], regions=["west", "east"])
    assert_chance(many_runs(farms, chosen).runs["infected"] == 2, 1 - math.exp(-0.05 * (2 + 3 * factor)))


@pytest.mark.parametrize(
    ("trigger", "infected"),
    [
        ({"day": 0}, 5),
        ({"day": 7}, 7),
        ({"date": "2031-01-18"}, 8),
        ({"date": "2031-01-02"}, 5),
        ({"after_reports": 1}, 9),
        ({"after_reports": 1, "delay_days": 2}, 11),
        ({"after_reports": 2}, None),
    ],
    ids=str,
)
def test_each_trigger_comes_at_its_time(clock, trigger, infected):
    changes = changed({"kernel.height": CERTAIN}, **trigger)
    chosen = plain_scenario(NEVER, clock, start_date="2031-01-10", disease__reported_days=5, changes=changes)
    assert days(only_run(farms_at(0, 0.5), chosen)[1], "infected_day").get("b") == infected


@pytest.mark.parametrize(("day", "infectious_days", "reported"), [(5, 1, 6), (6, 1, 9), (5, 8, 13), (6, 8, 9)])
def test_an_infectious_period_is_set_at_onset(clock, day, infectious_days, reported):
    chosen = plain_scenario(NEVER, clock, changes=changed({"disease.infectious_days": infectious_days}, day=day))
    assert days(only_run(farms_at(0, 9), chosen)[1], "reported_day") == {"a": reported}


@pytest.mark.parametrize(
    ("trigger", "culled"), [({"day": 9}, 15), ({"day": 10}, 12), ({"after_reports": 1}, 15)], ids=str
)
def test_the_wait_for_a_cull_is_set_at_the_report(clock, trigger, culled):
    changes = changed({"disease.reported_days": 6}, **trigger)
    chosen = plain_scenario(NEVER, clock, disease__reported_days=3, changes=changes)
    assert days(only_run(farms_at(0, 9), chosen)[1], "culled_day") == {"a": culled}


@pytest.mark.parametrize(("infectious_days", "reported_days"), [(1, 1), (8, 4)])
def test_a_farm_transmits_for_its_changed_periods(clock, infectious_days, reported_days):
    changes = changed({"disease.infectious_days": infectious_days}, day=3)
    changes["wait"] = {"after_reports": 1, "set": {"disease.reported_days": reported_days}}
    runs = many_runs(farms_at(0, 0.5), plain_scenario(0.1, clock, changes=changes)).runs
    assert_chance(runs["infected"] == 2, 1 - math.exp(-0.1 * (infectious_days + reported_days)))


@pytest.mark.parametrize(("delay_days", "ring_culled"), [(0, 2), (1, 0)])
def test_with_no_delay_all_reports_of_that_moment_get_the_new_response(clock, delay_days, ring_culled):
    changes = changed({RADIUS: 3}, after_reports=2, delay_days=delay_days)
    chosen = plain_scenario(NEVER, clock, seeding__ids=["a", "b"], changes=changes)
    assert only_run(farms_at(0, 20, 2, 22), chosen)[0]["ring_culled"] == ring_culled


@pytest.mark.parametrize(("days_written", "ring_culled"), [((3, 4), 1), ((4, 3), 2), ((4, 4), 1)])
def test_the_later_change_holds_and_a_tie_goes_as_written(clock, days_written, ring_culled):
    wide, narrow = days_written
    changes = {"wide": {"day": wide, "set": {RADIUS: 5}}, "narrow": {"day": narrow, "set": {RADIUS: 3}}}
    assert only_run(farms_at(0, 2, 4), plain_scenario(NEVER, clock, changes=changes))[0]["ring_culled"] == ring_culled


@pytest.mark.parametrize(("day", "ring_culled"), [(8, 1), (12, 2)])
def test_changes_by_day_and_by_reports_come_in_the_order_of_time(clock, day, ring_culled):
    changes = {"wide": {"day": day, "set": {RADIUS: 5}}, "narrow": {"after_reports": 1, "set": {RADIUS: 3}}}
    run, _ = only_run(farms_at(0, 20, 22, 24), plain_scenario(NEVER, clock, changes=changes), movements=SECOND_CASE)
    assert run["ring_culled"] == ring_culled


def test_a_queued_farm_keeps_its_due_day_and_a_later_one_may_pass_it(clock):
    changes = changed({RADIUS: 1.5, "control.ring_cull.delay_days": 1}, day=10)
    chosen = plain_scenario(NEVER, clock, control__ring_cull={"radius_km": 3, "delay_days": 10}, changes=changes)
    _, events = only_run(farms_at(0, 20, 2, 21, 22), chosen, movements=SECOND_CASE)
    assert days(events, "culled_day") == {"a": 10, "b": 16, "c": 19, "d": 16}


def test_a_zone_keeps_the_settings_with_which_it_was_declared(clock):
    zones = {"near": {"radius_km": 1, "duration_days": 4, "spread_factor": 0.2}}
    changes = changed({"control.zones.near.spread_factor": 1, "control.zones.near.duration_days": 1}, day=10)
    chosen = plain_scenario(0.1, clock, disease__reported_days=6, control__zones=zones, changes=changes)
    assert_chance(many_runs(farms_at(0, 0.5), chosen).runs["infected"] == 2, 1 - math.exp(-0.1 * (4 + 4 * 0.2 + 2)))


def test_reports_that_a_response_brings_on_come_after_all_of_that_response(clock):
    """Farms a and b are reported on day 9. Their zones find c and d at once, and only those two get rings."""
    zone = {"radius_km": 1, "duration_days": 5, "report_after_days": 0}
    changes = {"rings": {"after_reports": 3, "set": {"control.ring_cull.radius_km": 3}}}
    more = {"control__zones__near": zone, "seeding__ids": ["a", "b"], "disease__latent_days": 3}
    chosen = plain_scenario(CERTAIN, clock, changes=changes, disease__infectious_days=6, **more)
    _, events = only_run(farms_at(0, 20, 0.9, 20.9, -2.5, 17.5, 3.5), chosen)
    assert days(events, "reported_day") == {"a": 9, "b": 9, "c": 9, "d": 9}
    assert list(events.index[events["cull_cause"] == "ring_culled"]) == ["g"]


def test_a_shorter_zone_does_not_cut_an_earlier_one_short(clock):
    zones = {"near": {"radius_km": 3, "duration_days": 20}}
    changes = changed({"control.zones.near.duration_days": 2}, day=10)
    chosen = plain_scenario(NEVER, clock, control__zones=zones, changes=changes)
    run, _ = only_run(farms_at(0, 4, 2, 6), chosen, movements=SECOND_CASE)
    assert run["restricted_farm_days"] == 1 + 1 + 20 + 2


def test_capacity_grows_before_the_culls_of_its_day(clock):
    control = {"ring_cull": {"radius_km": 9}, "culling": {"farms_per_day": 1}}
    chosen = plain_scenario(
        NEVER, clock, control=control, changes=changed({"control.culling.farms_per_day": 3}, day=13)
    )
    _, events = only_run(farms_at(0, 2, 3, 4, 5, 6, 7), chosen)
    assert days(events, "culled_day") == {"a": 10, "b": 11, "c": 12, "d": 13, "e": 13, "f": 13, "g": 14}


@pytest.mark.parametrize(("start_delay_days", "vaccinated"), [(2, 16), (9, 18)])
def test_a_triggered_campaign_counts_its_delay_from_the_first_report(clock, start_delay_days, vaccinated):
    changes = changed({"control.vaccination.radius_km": 3}, after_reports=2)
    more = {"disease__reported_days": 9, "control__vaccination__start_delay_days": start_delay_days}
    chosen = plain_scenario(NEVER, clock, changes=changes, **more)
    _, events = only_run(farms_at(0, 20, 2, 22), chosen, movements=SECOND_CASE)
    assert days(events, "vaccinated_day") == {"d": vaccinated}


def test_a_larger_stock_is_the_total_since_the_start(clock):
    vaccine, changes = {"radius_km": 9, "stock": 1}, changed({"control.vaccination.stock": 3}, day=17)
    chosen = plain_scenario(NEVER, clock, disease__reported_days=20, control__vaccination=vaccine, changes=changes)
    assert days(only_run(farms_at(0, 2, 3, 4, 5), chosen)[1], "vaccinated_day") == {"e": 14, "d": 17, "c": 17}


def test_a_farm_keeps_the_vaccine_that_it_was_given(clock):
    vaccine = {"radius_km": 9, "efficacy": 1, "doses_per_day": 1}
    changes = changed({"control.vaccination.efficacy": 0}, day=15)
    chosen = plain_scenario(NEVER, clock, disease__reported_days=20, control__vaccination=vaccine, changes=changes)
    _, events = only_run(farms_at(0, 2, 3), chosen, movements=moves(("a", "b", 22), ("a", "c", 22)))
    assert days(events, "vaccinated_day") == {"c": 14, "b": 15}
    assert days(events, "infected_day") == {"a": 0, "b": 22}


def test_culling_stops_for_farms_reported_from_then_on(clock):
    changes = changed({"control.culling.enabled": False}, day=10)
    chosen = plain_scenario(NEVER, clock, disease__reported_days=3, changes=changes)
    _, events = only_run(farms_at(0, 9), chosen, movements=SECOND_CASE)
    assert (days(events, "culled_day"), days(events, "removed_day")) == ({"a": 12}, {"a": 12, "b": 18})


@pytest.mark.parametrize(("day", "stopped"), [(3, {11, 12}), (13, {13, 14})])
def test_a_standstill_starts_at_its_change_or_after_its_delay_whichever_is_later(clock, day, stopped):
    ban, changes = {"delay_days": 2, "duration_days": 2}, changed({"control.standstill.enabled": True}, day=day)
    chosen = plain_scenario(NEVER, clock, disease__reported_days=9, control__standstill=ban, changes=changes)
    sent = moves(*(("a", farm, 10 + k) for k, farm in enumerate("bcdefg")))
    run, events = only_run(farms_at(*range(0, 70, 10)), chosen, movements=sent)
    assert set(days(events, "infected_day").values()) == {0, *range(10, 16)} - stopped
    assert run["standstill_days"] == 2
