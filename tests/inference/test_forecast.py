import math

import pandas as pd
import pytest

import farmspread as fs
from tests.small_worlds import assert_chance, farms_at, line_list, plain_scenario, scenario, valley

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


@pytest.mark.parametrize("horizon", [1, 30])
def test_a_horizon_has_its_own_chances_and_keeps_those_of_7_and_14_days(horizon):
    """From the 9th, a is infectious for two more days. If b is infected then, it is reported 9 days later."""
    cases = pd.DataFrame({"id": ["a"], "infected": ["2030-03-01"]})
    options = {"cases": cases, "until": "2030-03-08", "replicates": 4000, "seed": 1}
    result = fs.forecast(farms_at(0, 0.5, 9), plain_scenario(0.3, max_days=2), horizon_days=horizon, **options)
    b, summary, last = result.risk.set_index("id").loc["b"], result.summary, {1: "03-09", 30: "04-07"}[horizon]
    assert_chance(b[f"p_infected_{horizon}_days"], 1 - math.exp(-0.3 * min(horizon, 2)), 4000)
    assert_chance(b["p_reported_14_days"], 1 - math.exp(-0.6), 4000)
    assert b["p_reported_7_days"] == 0
    assert result.runs[f"infected_{horizon}_days"].mean() == pytest.approx(b[f"p_infected_{horizon}_days"])
    assert (summary.horizon_first_day, summary.horizon_last_day) == (8, 7 + horizon)
    assert (summary.horizon_first_date, summary.horizon_last_date) == ("2030-03-09", f"2030-{last}")
    assert result.daily["date"].agg(["min", "max"]).tolist() == ["2030-03-09", f"2030-{last}"]
    assert f"2030-{last}" in result.answer and summary.end_day is None


@pytest.mark.parametrize("horizon", [3, 20])
def test_the_tables_of_a_horizon_count_only_its_new_events(horizon, tmp_path):
    farms, chosen = valley(300), scenario("tildesley2010", kernel__height=0.3, seeding__farms=3)
    cases = line_list(farms, chosen, 30).reset_index()
    result = fs.forecast(farms, chosen, cases=cases, until=14, horizon_days=horizon, replicates=50, seed=1)
    assert result.summary.undetected.mean > 1 and result.summary.unfinished_runs
    assert not any("max_days" in text for text in [*result.notes, result.answer])
    assert result.risk[f"p_infected_{horizon}_days"].is_monotonic_decreasing
    for event in ("infected", "reported", "culled"):
        expected = result.runs[f"{event}_{horizon}_days"].mean()
        for name in ("by_type", "by_region"):
            assert result.tables[name].query("measure == @event")["mean"].sum() == pytest.approx(expected)
        assert result.daily.query("measure == @event")["mean"].sum() == pytest.approx(expected)
    assert result.tables["by_route"]["mean"].sum() == pytest.approx(result.runs[f"infected_{horizon}_days"].mean())
    new = result.risk.eval(f"p_infected_{horizon}_days - p_undetected").groupby(result.risk["region"]).sum()
    by_region = result.tables["by_region"].query("measure == 'infected'").set_index("region")["mean"]
    assert by_region.to_dict() == pytest.approx(new.to_dict())
    assert fs.load(result.save(tmp_path / "out")).answer == result.answer


def test_a_horizon_of_no_days_is_refused():
    with pytest.raises(fs.InputError, match=r"horizon_days.* is 0"):
        fs.forecast(farms_at(0), plain_scenario(0), cases=pd.DataFrame({"id": ["a"], "infected": [1]}), horizon_days=0)


def test_with_a_horizon_the_order_of_the_register_does_not_rank_farms_that_are_out_of_reach():
    options = {"cases": pd.DataFrame({"id": ["a"], "infected": [0]}), "horizon_days": 2, "replicates": 2}
    table = farms_at(0, 10, 20, 30).to_frame()
    first, second = (fs.forecast(one, plain_scenario(0.1), **options).risk["id"] for one in (table, table[::-1]))
    assert first.equals(second)
