import math

import pandas as pd
import pytest

import farmspread as fs
from tests.small_worlds import assert_chance, farms_at, plain_scenario

RING = "control.ring_cull.radius_km"


@pytest.mark.parametrize(("clock", "days_left"), [("daily", 2), ("continuous", 2.5)])
def test_only_the_exposure_still_to_come_counts(clock, days_left):
    """On the continuous clock, a was infected at any time in its day."""
    cases = pd.DataFrame({"id": ["a", "c"], "infected": [100, None], "culled": [None, 103]})
    result = fs.forecast(
        farms_at(0, 0.5, 0.6, 9), plain_scenario(0.1, clock), cases=cases, until=107, replicates=10_000, seed=1
    )
    risk = result.risk.set_index("id")
    assert list(risk.index[:2]) == ["b", "d"] and risk["status"][["a", "c"]].tolist() == ["case", "culled"]
    assert_chance(risk["p_infected_7_days"]["b"], 1 - math.exp(-0.1 * days_left), 10_000)
    assert result.summary["end_day"]["q25"] == pytest.approx(110 + 0.33 * (clock != "daily"), abs=0.1)
    assert result.runs["impact"].min() == 1


@pytest.mark.parametrize("periods", ["fixed", "exponential"])
def test_undetected_infections_are_imputed_with_their_true_chance(periods):
    """Against forward simulation: of the runs with this record, the share in which b is already infected."""
    farms = farms_at(*[(0, 5 * pair) for pair in range(13)], *[(0.5, 5 * pair) for pair in range(13)])
    chosen = plain_scenario(0.15, disease__periods=periods)
    events = fs.simulate(farms, chosen, replicates=150_000, seed=1, events=True).events.set_index("replicate")
    first, second = events[events["id"] == "a"], events[events["id"] != "a"]
    matching = first.index[(first["reported_day"] == 9) & (first["culled_day"] == 10)]
    second = second.reindex(matching)
    expected = (second["infected_day"][~(second["reported_day"] <= 11)] <= 11).mean()
    cases = pd.DataFrame({"id": farms.ids[:13], "infected": 0, "reported": 9, "culled": 10})
    risk = fs.forecast(farms, chosen, cases=cases, until=11, replicates=200, seed=1).risk
    assert risk["p_undetected"][risk["status"] == "at risk"].mean() == pytest.approx(expected, abs=0.05)


def test_measures_set_off_before_today_are_completed():
    control = {"ring_cull": {"radius_km": 3, "delay_days": 4}, "zones": {"near": {"radius_km": 6, "duration_days": 10}}}
    cases = pd.DataFrame({"id": ["a"], "reported": [9], "culled": [10]})
    result = fs.forecast(
        farms_at(0, 2, 5), plain_scenario(0, control=control), cases=cases, until=11, replicates=3, seed=1
    )
    assert result.runs[["ring_culled", "reported", "restricted_farm_days"]].iloc[0].tolist() == [
        1,
        0,
        (13 - 12) + (19 - 12),
    ]


def test_policies_are_compared_from_today(samples):
    options = {"cases": samples / "cases.csv", "until": "2030-03-01", "seed": 1}
    result = fs.optimise(samples / "farms.csv", "tildesley2012", vary={RING: [0, 2]}, replicates=64, **options)
    assert result.best == {RING: 2} and "2030-03-01" in result.answer
    assert result.curve["mean_infected"].min() > 30  # more than an outbreak that met rings from the start


@pytest.mark.parametrize(("planned", "days_exposed"), [(109, 1), (130, 2), (None, 0)])
def test_a_planned_cull_is_carried_out_on_its_day_and_does_not_move_today(planned, days_exposed):
    """Today is day 107, and a is infectious on the next two."""
    cases = pd.DataFrame({"id": ["a"], "infected": [100]})
    culls = pd.DataFrame({"id": ["c", "b"], "cull_status": ["completed", "planned"], "cull_end": [107, planned]})
    result = fs.forecast(
        farms_at(0, 0.5, 9), plain_scenario(0.1), cases=fs.read_cases(cases, culls=culls), replicates=5000, seed=1
    )
    risk = result.risk.set_index("id")
    assert_chance(risk["p_infected_7_days"]["b"], 1 - math.exp(-0.1 * days_exposed), 5000)


def test_a_farm_confirmed_after_its_cull_may_have_infected_others():
    """In each row of three, the first reaches only the second, which was infected on one of days 5 to 9."""
    farms = farms_at(*[(x, 5 * row) for x in (0, 0.7, 1.4) for row in range(8)])
    first = pd.DataFrame({"id": farms.ids[:8], "infected": 0, "reported": 9, "culled": 10})
    second = pd.DataFrame({"id": farms.ids[8:16], "reported": 14, "culled": 13})
    chosen = plain_scenario(0.3, seeding__ids=list(farms.ids[:8]))
    risk = fs.forecast(farms, chosen, cases=pd.concat([first, second]), replicates=200, seed=1).risk.set_index("id")
    weights = [math.exp(-0.3 * wait) for wait in range(5)]
    expected = sum(weight * (1 - math.exp(-0.3 * max(3 - wait, 0))) for wait, weight in enumerate(weights))
    assert set(risk["status"][farms.ids[8:16]]) == {"case"}
    assert risk["p_undetected"][farms.ids[16:]].mean() == pytest.approx(expected / sum(weights), abs=0.05)
