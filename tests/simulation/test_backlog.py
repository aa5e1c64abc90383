"""Worked by hand. Farm a is infected on day 0 and is reported on day 9. If it spreads, it infects on day 5."""

import pandas as pd
import pytest

import farmspread as fs
from tests.engine.worked import BOTH_CLOCKS, BY_HEAD, CERTAIN, NEVER, batches
from tests.small_worlds import farms_at, only_run, plain_scenario

SIX = farms_at(0, 0.1, 0.2, 0.3, 0.4, 0.5, cattle=[1, 2, 4, 8, 16, 32])
CATTLE = {"species": {"cattle": BY_HEAD}, "costs": {"per_head": {"cattle": 10}, "per_farm": 1000, "per_dose": 0.5}}
CAPACITY = "control.culling.farms_per_day"
RING = plain_scenario(NEVER, control__ring_cull__radius_km=1, control__culling__farms_per_day=1, **CATTLE)
VACCINE = {"radius_km": 1, "start_delay_days": 0, "to_kill": True}


def values(run, *names):
    return run[list(names)].tolist()


@BOTH_CLOCKS
def test_a_ring_that_waits_is_a_backlog_and_not_culled(clock):
    """At one a day, a goes on day 10, b on day 11 and c on day 12."""
    result = fs.simulate(SIX, RING.with_settings({"max_days": 12, "disease.clock": clock}), replicates=2, seed=1)
    run = result.runs.iloc[0]
    assert values(run, "impact", "ring_culled", "animals_culled", "cost") == [3, 2, 7, 3070]
    assert values(run, "backlog", "animals_backlog", "still_infected", "pending_cost") == [3, 56, 0, 3560]
    assert result.risk["p_culled"].tolist() == [1, 1, 1, 0, 0, 0]
    assert "3 ± 0 are culled. Another 3 ± 0 still wait for a cull" in result.answer


@pytest.mark.parametrize(
    ("max_days", "expected"),
    [(8, [0, 0, 0, 6, 6]), (9, [1, 0, 1, 6, 6]), (13, [1, 1, 0, 5, 5]), (16, [6, 5, 1, 1, 1]), (17, [6, 6, 0, 0, 0])],
)
def test_reported_farms_count_as_culled_only_once_they_are(max_days, expected):
    """The other five are reported on day 14, and culled two a day from day 15."""
    chosen = plain_scenario(CERTAIN, control__culling__farms_per_day=2, max_days=max_days, **CATTLE)
    result = fs.simulate(SIX, chosen, replicates=1, seed=1, events=True)
    run, culled = result.runs.iloc[0], result.tables["by_species"].query("measure == 'culled'")["mean"].item()
    assert values(run, "reported", "impact", "backlog", "still_infected", "pending_impact") == expected
    assert result.events["culled_day"].count() == culled == result.risk["p_culled"].sum() == run["impact"]
    assert run["cost"] + run["pending_cost"] == 6630


def test_a_farm_waits_for_its_cull_without_any_control_too():
    run, _ = only_run(SIX, plain_scenario(NEVER, max_days=9))
    assert values(run, "reported", "impact", "backlog") == [1, 0, 1]


def test_farms_that_will_recover_or_are_empty_are_no_backlog():
    run, _ = only_run(SIX, plain_scenario(CERTAIN, max_days=9, control__culling__enabled=False))
    assert values(run, "reported", "backlog", "pending_impact", "still_infected") == [1, 0, 0, 6]
    run, _ = only_run(SIX, RING.with_settings({"max_days": 12}), stocking=batches(("f", -5, 3), ("f", 50, 60)))
    assert values(run, "backlog", "animals_backlog") == [2, 24]


@pytest.mark.parametrize(("stock", "pending_doses", "pending_impact"), [(100, 30, 6), (50, 16, 3)])
def test_the_vaccination_queue_is_pending_as_far_as_the_stock_goes(stock, pending_doses, pending_impact):
    """Farm f has its 32 doses on day 9 or 10, which is all for days. Farm a stands until day 14."""
    vaccine = VACCINE | {"doses_per_day": 1, "stock": stock}
    chosen = plain_scenario(NEVER, control__vaccination=vaccine, disease__reported_days=5, max_days=12, **CATTLE)
    run, _ = only_run(SIX, chosen)
    assert values(run, "vaccinated", "doses", "vaccination_backlog", "impact", "backlog") == [1, 32, 4, 0, 2]
    assert values(run, "pending_doses", "pending_impact") == [pending_doses, pending_impact]


@pytest.mark.parametrize(("max_days", "days"), [(13, [12, 12, 13, 13]), (99, [12, 12, 13, 13, 14])])
def test_vaccinate_to_kill_keeps_to_the_capacity(max_days, days):
    """The outbreak is over on day 11."""
    settings = {"control__vaccination": VACCINE, "control__culling__farms_per_day": 2, "disease__reported_days": 2}
    run, events = only_run(SIX, plain_scenario(NEVER, max_days=max_days, **settings, **CATTLE))
    assert sorted(events["culled_day"].drop("a").dropna()) == days
    assert values(run, "vaccinated_culled", "backlog") == [len(days), 5 - len(days)]


@pytest.mark.parametrize("objective", ["impact", "animals_culled", "cost"])
def test_a_search_charges_for_the_backlog(objective):
    """A wide ring that is never served culls only a by day 10, and the narrow one culls b too."""
    slow = RING.with_settings({"max_days": 10})
    quick = slow.with_settings({CAPACITY: 9, "control.ring_cull": {"radius_km": 0.15, "delay_days": 0}})
    result = fs.optimise(SIX, compare={"slow": slow, "quick": quick}, objective=objective, replicates=2, seed=1)
    assert result.best == {"scenario": "quick"}
    assert (
        result.curve["score"].tolist() == {"impact": [6, 2], "animals_culled": [63, 3], "cost": [6630, 2030]}[objective]
    )
    assert result.curve[["mean_impact", "mean_backlog"]].to_numpy().tolist() == [[1, 5], [2, 0]]
    assert "still to" in result.answer


def test_a_search_charges_for_infected_farms_that_are_not_yet_found():
    """Found on day 4, a is culled before it spreads. Found on day 9, it leaves six infected on day 8."""
    chosen = plain_scenario(CERTAIN, max_days=8, disease={"latent_days": 3, "reported_days": 0}, **CATTLE)
    result = fs.optimise(SIX, chosen, vary={"disease.infectious_days": [0, 6]}, replicates=2, seed=1)
    assert result.curve[["mean_impact", "score"]].to_numpy().tolist() == [[1, 1], [0, 6]]


@pytest.mark.parametrize(("horizon", "culled"), [(3, 3), (14, 14), (20, 20)])
def test_a_forecast_has_the_backlog_at_the_end_of_its_horizon(horizon, culled):
    """Thirty farms are reported on day 9, the last of the data, and one a day is culled from day 10."""
    farms = farms_at(*range(0, 250, 5))
    cases = pd.DataFrame({"id": farms.ids[:30], "infected": 0, "reported": 9})
    chosen = plain_scenario(NEVER, control__culling__farms_per_day=1, seeding__ids=list(farms.ids[:30]))
    result = fs.forecast(farms, chosen, cases=cases, horizon_days=horizon, replicates=4, seed=1)
    run, stop = result.runs.iloc[0], max(horizon, 14)
    assert values(run, f"culled_{horizon}_days", f"backlog_{horizon}_days") == [culled, 30 - culled]
    assert values(run, "impact", "backlog", "duration_days") == [stop, 30 - stop, stop]
    assert result.risk["p_culled"].sum() == stop
    assert f"expect {30 - culled} farms ({30 - culled} to {30 - culled}) still to be waiting" in result.answer
