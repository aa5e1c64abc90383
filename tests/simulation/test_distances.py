import numpy as np
import pandas as pd
import pytest

import farmspread as fs
from tests.small_worlds import farms_at, plain_scenario, scenario


def test_shares_and_radii_are_those_of_who_infected_whom(county):
    moves = pd.DataFrame({"from": county.ids[:1000], "to": county.ids[1000:], "per_day": 0.01})
    chosen = scenario(kernel__height=0.3, spillover={"per_day": 1e-4, "until_day": 20})
    result = fs.simulate(county, chosen, replicates=20, seed=1, events=True, movements=moves)
    pairs = result.events.dropna(subset="source_id")
    to, source = (county.find(pairs[name].to_numpy(object)) for name in ("id", "source_id"))
    km = np.hypot(county.x_km[to] - county.x_km[source], county.y_km[to] - county.y_km[source])
    table, reach = result.tables["transmission_distances"], result.summary.transmission_distance
    assert reach.infections == len(km) > 2000 and {"movement", "spillover"} < set(result.events["route"])
    assert table["share_beyond"].tolist() == pytest.approx(
        [(km > one).mean() for one in table["distance_km"]], abs=1e-3
    )
    assert table["share_beyond"].iloc[-1] == 0
    radii = [reach.radius_50_km, reach.radius_95_km, reach.radius_99_km]
    assert radii == pytest.approx(np.quantile(km, [0.5, 0.95, 0.99], method="inverted_cdf"), rel=0.012)


def test_a_mild_disease_goes_as_far_as_its_kernel():
    """On even ground, the share of an exponential kernel beyond r is (1 + r) · exp(-r)."""
    x, y = np.random.default_rng(1).uniform(-15, 15, (2, 40_000)) * (np.arange(40_000) > 0)
    farms = fs.Farms(["a", *map(str, range(39_999))], x, y)
    chosen = plain_scenario(1, max_days=9).with_settings(
        {"kernel": {"shape": "exponential", "height": 0.002, "scale_km": 1}}
    )
    reach = fs.simulate(farms, chosen, replicates=6000, seed=1).summary.transmission_distance
    assert [reach.radius_95_km, reach.radius_99_km] == pytest.approx([4.744, 6.638], rel=0.04)


def test_there_are_none_without_places_or_spread(county):
    for result in (fs.simulate(county, cell_km=4, replicates=5), fs.simulate(farms_at(0, 5), plain_scenario(1))):
        assert result.summary.transmission_distance is None and "transmission_distances" not in result.tables


def test_a_fit_gives_those_of_its_outbreak_with_their_doubt():
    """Farm b was infected from 0.3 km. Farm c was, with equal chances, from 0.8 km or 0.5 km."""
    cases = pd.DataFrame({"id": list("abc"), "infected": [0, 5, 10], "reported": [9, 14, 19], "culled": [12, 15, 20]})
    chosen = plain_scenario(0.1, disease={"periods": "fixed", "reported_days": 3})
    result = fs.fit(
        farms_at(0, 0.3, 0.8),
        chosen,
        cases=cases,
        estimate="kernel.height",
        draws=200,
        seed=1,
        drift=False,
        background=False,
    )
    table, reach = (
        result.tables["transmission_distances"].set_index("distance_km"),
        result.summary.transmission_distance,
    )
    assert table["share_beyond"][[0.2, 0.4, 0.6]].tolist() == pytest.approx([1, 0.5, 0.25], abs=0.06)
    assert (table["q05"][0.6], table["q95"][0.6]) == (0, 0.5)
    assert reach.infections == 2 and reach.intervals["radius_99_km"] == pytest.approx([0.5, 0.8])
