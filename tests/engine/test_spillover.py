"""Infection from outside, worked by hand and in closed form."""

import math

import numpy as np
import pytest

from tests.engine.worked import BOTH_CLOCKS, CERTAIN_SPILLOVER, NEVER, POULTRY, RUNS, batches, days, many_runs
from tests.small_worlds import assert_chance, farms_at, only_run, plain_scenario

pytestmark = BOTH_CLOCKS
UNSEEDED = {"seeding__ids": [], "seeding__farms": 0}


def strip(west_km, east_km, factor):
    corners = f"{west_km} -1, {east_km} -1, {east_km} 1, {west_km} 1, {west_km} -1"
    return {"polygons": f"POLYGON (({corners}))", "factor": factor}


def assert_exposures(result, exposures):
    for chance, exposure in zip(result.risk["p_infected"], exposures, strict=True):
        assert_chance(chance, 1 - math.exp(-exposure), RUNS)


@pytest.mark.parametrize(
    "limit", [{"spillover__until_day": 3}, {"max_days": 3}, {"spillover__until_day": 9, "max_days": 3}], ids=str
)
def test_spillover_stops_at_the_start_of_its_last_day(clock, limit):
    result = many_runs(farms_at(0, 9), plain_scenario(NEVER, clock, spillover__per_day=0.1, **UNSEEDED, **limit))
    assert_exposures(result, [0.3, 0.3])
    assert result.runs["infected_by_spillover"].equals(result.runs["infected"])
    assert (result.runs["duration_days"][result.runs["infected"] == 0] == 0).all()


def test_the_largest_species_factor_applies_whatever_the_size_of_the_farm(clock):
    spillover = {"per_day": 0.02, "until_day": 5, "species": {"duck": 4, "goose": 0.5}}
    species = POULTRY | {"goose": POULTRY["duck"]}
    herds = {"chicken": [1, 900, 0, 5, 0, 5, 0], "duck": [0, 0, 1, 5, 0, 0, 0], "goose": [0, 0, 0, 0, 5, 5, 0]}
    chosen = plain_scenario(NEVER, clock, species=species, spillover=spillover, **UNSEEDED)
    assert_exposures(many_runs(farms_at(*range(7), **herds), chosen), 0.1 * np.array([1, 1, 4, 4, 0.5, 1, 0]))


def test_a_region_and_the_largest_risk_area_multiply(clock):
    areas = {"marsh": strip(0.5, 2.5, 3), "hill": strip(1.5, 3.5, 0.5)}
    spillover = {"per_day": 0.02, "until_day": 5, "regions": {"east": 2}, "areas": areas}
    farms = farms_at(0, 1, 2, 3, 4, regions=["west", "west", "east", "west", "east"])
    chosen = plain_scenario(NEVER, clock, spillover=spillover, **UNSEEDED)
    assert_exposures(many_runs(farms, chosen), 0.1 * np.array([1, 3, 6, 0.5, 2]))


@pytest.mark.parametrize(("start", "infected"), [(39, {"a": 0, "b": 39}), (40, {"a": 0})])
def test_a_run_waits_for_spillover_into_a_late_batch(clock, start, infected):
    chosen = plain_scenario(NEVER, clock, spillover={"per_day": 1e4, "until_day": 40})
    _, events = only_run(farms_at(0, 9), chosen, stocking=batches(("b", start, 90)))
    assert days(events, "infected_day") == pytest.approx(infected, abs=0.01)
    assert events["route"].to_dict() == {farm: {"a": "index", "b": "spillover"}[farm] for farm in infected}
    assert events["source_id"].isna().all()


def test_spillover_competes_with_local_spread(clock):
    chosen = plain_scenario(0.3, clock, disease__latent_days=0, spillover={"per_day": 0.1, "until_day": 5})
    runs = many_runs(farms_at(0, 0.5), chosen).runs
    assert_chance(runs["infected"] == 2, 1 - math.exp(-5 * 0.4))
    assert_chance(runs["infected_by_spillover"][runs["infected"] == 2], 1 / 4)


def test_vaccination_leaves_its_share_of_sus_and_zones_change_nothing(clock):
    species = {"duck": POULTRY["duck"] | {"susceptibility_power": 0.5}}
    vaccine = {"radius_km": 5, "species": ["duck"], "efficacy": 0.75, "start_delay_days": 1, "immunity_delay_days": 2}
    control = {"vaccination": vaccine, "zones": {"near": {"radius_km": 5, "duration_days": 50, "spread_factor": 0}}}
    chosen = plain_scenario(
        NEVER, clock, species=species, control=control, spillover={"per_day": 0.02, "until_day": 40}
    )
    assert_exposures(many_runs(farms_at(0, 3, duck=[1, 100]), chosen), [math.inf, 0.02 * (12 + 28 * 0.5)])


@pytest.mark.parametrize(
    ("before", "after", "exposure"),
    [
        (0.05, {"spillover.per_day": 0.2}, 0.05 * 4 + 0.2 * 2),
        (0.05, {"spillover.per_day": 0}, 0.05 * 4),
        (0, {"spillover.per_day": 0.2}, 0.2 * 2),
        (0.05, {"spillover.until_day": 12}, 0.05 * 12),
        (0.05, {"spillover.species.duck": 3}, 0.05 * (4 + 3 * 2)),
        (0.05, {"species.duck.susceptibility": 0}, 0.05 * 4),
        (0.05, {"species.duck.susceptibility": 0.1}, 0.05 * 6),
    ],
    ids=str,
)
def test_spillover_follows_a_change(clock, before, after, exposure):
    spillover, changes = {"per_day": before, "until_day": 6}, {"season": {"day": 4, "set": after}}
    chosen = plain_scenario(NEVER, clock, species=POULTRY, spillover=spillover, changes=changes)
    assert_exposures(many_runs(farms_at(0, 9, chicken=[1, 0], duck=[0, 1]), chosen), [math.inf, exposure])


def test_a_run_waits_for_spillover_that_a_change_will_start(clock):
    changes = {"winter": {"day": 30, "set": {"spillover.per_day": CERTAIN_SPILLOVER, "spillover.until_day": 31}}}
    _, events = only_run(farms_at(0, 9), plain_scenario(NEVER, clock, changes=changes))
    assert days(events, "infected_day") == {"a": 0, "b": 30}
