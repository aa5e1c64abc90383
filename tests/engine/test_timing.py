"""Worked by hand. Farm a is infected on day 0, transmits from day 5, is reported on day 9 and culled on day 10."""

import pandas as pd
import pytest

from tests.small_worlds import farms_at, only_run, plain_scenario

CERTAIN, NEVER = 1000, 0
CATTLE = {
    "cattle": {"susceptibility": 1, "susceptibility_power": 1, "transmissibility": 1, "transmissibility_power": 1}
}
BOTH_CLOCKS = pytest.mark.parametrize("clock", ["daily", "continuous"])


def test_a_chain_of_infection_keeps_the_daily_clock():
    run, events = only_run(farms_at(0, 0.9, 1.8), plain_scenario(CERTAIN))
    assert events["infected_day"].to_dict() == {"a": 0, "b": 5, "c": 10}
    assert events.loc["c", ["source_id", "reported_day", "culled_day"]].tolist() == ["b", 19, 20]
    assert (run["duration_days"], run["impact"]) == (20, 3)


@BOTH_CLOCKS
def test_a_ring_is_culled_nearest_first_within_its_capacity(clock):
    chosen = plain_scenario(NEVER, clock, control__ring_cull={"radius_km": 5, "farms_per_day": 2})
    run, events = only_run(farms_at(0, 3, 1, 5, -2, -4, 5.1), chosen)
    assert events["culled_day"].to_dict() == {"a": 10, "c": 11, "e": 11, "b": 12, "f": 12, "d": 13}
    assert (run["ring_culled"], run["duration_days"]) == (5, 10)


def test_a_farm_reported_before_its_turn_drops_out_at_no_cost():
    chosen = plain_scenario(CERTAIN, control__ring_cull={"radius_km": 3, "farms_per_day": 1, "delay_days": 6})
    _, events = only_run(farms_at(0, 0.5, 2.5), chosen)
    assert events.loc["b", ["reported_day", "cull_cause"]].tolist() == [14, "reported"]
    assert events.loc["c", ["culled_day", "cull_cause"]].tolist() == [15, "ring_culled"]


def test_a_farm_culled_before_its_report_triggers_nothing():
    run, events = only_run(farms_at(0, 0.9, 2.5), plain_scenario(CERTAIN, control__ring_cull={"radius_km": 2}))
    assert set(events.index) == {"a", "b"}
    assert (run["infected"], run["reported"], run["ring_culled"]) == (2, 1, 1)


@BOTH_CLOCKS
def test_vaccination_goes_from_the_outside_in_and_repays_an_overrun(clock):
    vaccine = {"radius_km": 5, "inner_radius_km": 1.5, "doses_per_day": 100}
    chosen = plain_scenario(NEVER, clock, species=CATTLE, disease__reported_days=20, control__vaccination=vaccine)
    run, events = only_run(farms_at(0, 1, 2, 3, 4, 4.5, 5, cattle=[1, 9, 10, 10, 290, 0, 60]), chosen)
    assert events["vaccinated_day"].dropna().to_dict() == {"g": 14, "e": 14, "d": 17, "c": 17}
    assert (run["doses"], run["impact"]) == (370, 1)


def test_stock_runs_out_and_vaccinated_farms_can_be_killed():
    vaccine = {"radius_km": 5, "stock": 25, "to_kill": True, "start_delay_days": 0}
    chosen = plain_scenario(NEVER, species=CATTLE, control__vaccination=vaccine, costs={"per_day": 7})
    run, _ = only_run(farms_at(0, 2, 3, 4, cattle=[1, 10, 10, 10]), chosen)
    assert (run["vaccinated"], run["impact"], run["animals_culled"]) == (2, 3, 21)
    assert run["cost"] == 21 * 1000 + 20 + 10 * 7


@BOTH_CLOCKS
def test_only_the_first_report_is_late(clock):
    moves = pd.DataFrame({"from": ["a"], "to": ["b"], "day": [15]})
    chosen = plain_scenario(NEVER, clock, disease__first_report_delay_days=8, movements={"start_day": 0})
    _, events = only_run(farms_at(0, 9), chosen, movements=moves)
    assert events["reported_day"].to_dict() == {"a": 17, "b": 24}
    assert events["route"].to_dict() == {"a": "index", "b": "movement"}


def test_recorded_movements_count_from_the_start_date_and_are_traced():
    moves = pd.DataFrame({"from": "a", "to": ["b", "c", "d"], "date": ["2030-01-12", "2030-01-17", "2030-01-25"]})
    tracing = {"enabled": True, "delay_days": 1}
    chosen = plain_scenario(NEVER, movements={"start_date": "2030-01-10"}, control__movement_tracing=tracing)
    _, events = only_run(farms_at(0, 9, 19, 29), chosen, movements=moves)
    assert events["infected_day"].to_dict() == {"a": 0, "c": 7}
    assert events.loc["c", "reported_day"] == 10


def test_a_zone_hastens_reports_and_counts_its_farm_days():
    zones = {"protection": {"radius_km": 3, "duration_days": 20, "report_after_days": 1}}
    run, events = only_run(farms_at(0, 0.5, 2.5, 9), plain_scenario(CERTAIN, control__zones=zones))
    assert events.loc["b", "reported_day"] == 11
    assert run["restricted_farm_days"] == (10 - 9) + (12 - 9) + (31 - 9)
