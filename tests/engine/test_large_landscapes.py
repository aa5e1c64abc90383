"""What only a landscape of thousands of farms reaches: linked and gathered lists, and sampled reproduction numbers."""

from unittest import mock

import numba
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import farmspread as fs
from farmspread.engine import proposals
from farmspread.engine.simulate import memory
from farmspread.simulation import translate
from farmspread.simulation.precompile import stand_in_model
from farmspread.simulation.prepared import Prepared
from farmspread.simulation.rates import farm_rates
from tests.small_worlds import scenario, valley

POWER = {"shape": "power", "height": 0.3, "scale_km": 2, "exponent": 2.5}


@pytest.fixture(scope="module")
def uneven():
    """With farms on one spot, a district of empty ones, and one herd that outweighs a thousand."""
    farms = fs.synthesise_clustered(3600, 50, 8, 1, seed=3)
    x, y, herds = farms.x_km.copy(), farms.y_km.copy(), {name: one.copy() for name, one in farms.herds.items()}
    x[100:180], y[100:180] = x[0] + 1, y[0]
    for heads in herds.values():
        heads[(x < 12) & (np.arange(len(x)) % 20 > 0)] = 0
    herds["cattle"][[0, 1]] = 300, 1e9
    return fs.Farms(farms.ids, x, y, herds)


def rates_from(farms, chosen, sources):
    sus, tran = farm_rates(farms, chosen)
    apart = np.hypot(farms.x_km - farms.x_km[sources, None], farms.y_km - farms.y_km[sources, None])
    rates = tran[sources, None] * sus * chosen.kernel(apart)
    rates[np.arange(len(sources)), sources] = 0
    return rates


@pytest.mark.parametrize(("waste", "crowded_above", "runs"), [(0.01, 256, 60_000), (0.2, 256, 60_000), (0.01, 0, 8000)])
def test_one_source_infects_each_farm_with_its_own_chance(uneven, waste, crowded_above, runs, monkeypatch):
    monkeypatch.setattr(proposals, "_LEAST_WASTE", waste)
    monkeypatch.setattr(translate, "CROWDED_ABOVE", float(crowded_above))
    settings = {"kernel": POWER, "seeding__ids": [uneven.ids[0]], "control__dangerous_contacts__enabled": False}
    chosen = scenario("tildesley2010", max_days=9, **settings)  # it transmits from day 5 to 9, and no other farm yet
    chance = -np.expm1(-5 * rates_from(uneven, chosen, np.array([0]))[0])[1:]
    with pytest.warns(fs.InputWarning, match="still going"):
        hits = fs.simulate(uneven, chosen, replicates=runs, seed=1).risk["p_infected"].to_numpy()[1:] * runs
    assert hits[chance == 0].sum() == 0
    by_chance = np.argsort(chance)[(chance == 0).sum() :]
    for parts in (np.array_split(by_chance, 12), np.array_split(by_chance, 400)):
        z = [(hits - runs * chance)[one].sum() / np.sqrt(runs * (chance * (1 - chance))[one].sum()) for one in parts]
        assert stats.chi2.sf(np.square(z).sum(), len(z)) > 1e-4


@pytest.mark.parametrize(
    "kernel",
    [
        POWER,
        POWER | {"height": 30},
        {"shape": "uk2001"},
        {"shape": "gaussian", "height": 0.2, "scale_km": 1.5},
        {"shape": "table", "distances_km": [0, 3], "values": [1, 1], "height": 0.05},
    ],
)
def test_sampled_reproduction_numbers_are_within_about_one_percent(uneven, kernel):
    chosen, sources = scenario("tildesley2010", kernel=kernel), np.arange(0, len(uneven), 3)
    exact = -np.expm1(-5 * rates_from(uneven, chosen, sources)).sum(axis=1)
    found = fs.simulate(uneven, chosen, replicates=1, seed=1).risk["reproduction_number"].to_numpy()[sources]
    assert (found[exact == 0] == 0).all()
    errors = found[exact > 0] / exact[exact > 0] - 1
    assert np.sqrt(np.mean(errors**2)) < 0.01 and abs(errors.mean()) < 0.002 and abs(errors).max() < 0.05


@pytest.mark.parametrize("clock", ["daily", "continuous"])
@pytest.mark.parametrize("cell_km", [None, 2])
def test_the_engine_compiled_without_control_gives_what_the_whole_one_does(county, clock, cell_km):
    chosen = scenario(disease__clock=clock, kernel__height=0.3, seeding={"farms": 3, "within_km": 5}, max_days=90)
    options = {"replicates": 40, "seed": 1, "events": True, "cell_km": cell_km}
    with pytest.warns(fs.InputWarning):
        plain = fs.simulate(county, chosen, **options)
        with mock.patch.object(memory, "is_plain", return_value=False) as asked:
            whole = fs.simulate(county, chosen, **options)
    assert asked.called and plain.runs["infected"].mean() > 50
    for name, table in plain.tables.items():
        pd.testing.assert_frame_equal(table, whole.tables[name])


def test_the_model_that_is_compiled_ahead_has_the_types_of_a_real_one():
    real = Prepared(valley()).model(scenario())
    assert memory.is_plain(real) and memory.is_plain(stand_in_model())
    assert numba.typeof(stand_in_model()) == numba.typeof(real)


def test_an_outbreak_that_outgrows_its_curves_or_events_is_not_run_again():
    slow = scenario(disease__latent_days=900, kernel__height=1.5)
    with mock.patch.object(memory, "run_replicates", wraps=memory.run_replicates) as engine:
        result = fs.simulate(valley(), slow, replicates=1, seed=1, events=True)
    assert result.runs["duration_days"][0] > 1000 and engine.call_count == 1
