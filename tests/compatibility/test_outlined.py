"""Results with outlines, weekly totals and index farms that were placed on the map."""

from pathlib import Path

import pytest

import farmspread as fs

STORED = Path(__file__).with_name("format-1")


@pytest.mark.parametrize("name", ["simulate-outlined", "forecast-outlined"])
def test_stored_outlines_are_still_drawn_with_their_names(name):
    result = fs.load(STORED / name)
    drawn = {trace.name: trace for trace in result.plot_map().data}
    assert drawn["regions"].text == ("=West", "007") and len(drawn["outlines"].x) > 8
    assert set(result.tables["weekly"]["day"].diff().dropna()[lambda step: step > 0]) == {7}


def test_a_stored_place_still_seeds_its_farm():
    result = fs.load(STORED / "simulate-outlined")
    [(x_km, y_km)], first = result.scenario.seeding.places_km, result.risk.iloc[0]
    assert (x_km, y_km) == pytest.approx((first["x_km"], first["y_km"]), abs=0.01)
    farms = fs.read_farms(STORED / "farms.csv")
    moved = result.scenario.with_settings({"seeding.places_km": [[farms.x_km[0], farms.y_km[0]]]})
    assert fs.simulate(farms, moved, replicates=4, seed=1).risk["mean_infection_day"][0] == 0
