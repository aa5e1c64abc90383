"""Errors where runs share a landscape or a starting state."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import farmspread as fs
from farmspread.report.words import with_error
from farmspread.simulation.statistics import chance, standard_error
from tests.small_worlds import line_list, scenario, valley

FARMS, CHOSEN = valley(200), scenario("tildesley2010", kernel__height=0.4, seeding__farms=3)


@pytest.mark.parametrize("shared", ["state", "landscape"])
def test_runs_that_share_a_start_count_by_their_starts(shared):
    """The means 2, 6 and 10 have variance 16. Where the starts are alike, the error is that of independent runs."""
    runs = pd.DataFrame({shared: [1, 2, 3, 1, 2, 3]})
    assert standard_error([1, 5, 9, 3, 7, 11], runs) == pytest.approx(math.sqrt(16 / 3))
    assert standard_error([0, 0, 0, 6, 6, 6], runs) == pytest.approx(math.sqrt(10.8 / 6))


@pytest.mark.parametrize("values", [[0, 1] * 10, [0, 1, 2, 3]])
def test_states_that_follow_each_other_in_a_chain_count_as_fewer(values):
    runs = pd.DataFrame({"state": np.arange(200) + 1})
    assert standard_error(np.repeat(values, 200 // len(values)), runs) == pytest.approx(stats.sem(values))


def test_a_chance_that_each_start_settles_has_the_error_of_the_starts():
    runs = pd.DataFrame({"landscape": np.arange(1000) % 10 + 1})
    found = chance(runs["landscape"] <= 3, runs)
    assert found["se"] == pytest.approx(stats.sem([1] * 3 + [0] * 7), rel=1e-3)
    assert found["low"] < 0.11 and found["high"] > 0.6  # Wilson's interval for 3 in 10


def test_an_interval_from_few_starts_takes_students_t():
    assert [with_error(50, 10, starts) for starts in (None, 4)] == ["50 ± 20", "50 ± 32"]


@pytest.fixture(scope="module")
def outbreak():
    return {"cases": line_list(FARMS, CHOSEN, 30).reset_index(), "until": 14}


@pytest.mark.parametrize("horizon", [None, 14])
def test_every_error_of_a_forecast_goes_by_its_states(outbreak, horizon):
    result = fs.forecast(FARMS, CHOSEN, horizon_days=horizon, replicates=1000, seed=1, **outbreak)
    runs, name = result.runs, "reported_14_days" if horizon else "reported"
    between_states = runs.groupby("state")[name].mean().sem()
    by_region = result.tables["by_region"].query("measure == 'reported'")["se"]
    assert 1.2 * runs[name].sem() < between_states <= result.summary.outcomes[name].se * (1 + 1e-9)
    assert by_region.sum() >= between_states  # the error of a sum is at most the sum of the errors


def test_a_search_from_an_outbreak_under_way_goes_by_its_states(outbreak):
    vary = {"control.ring_cull.radius_km": [0, 2]}
    few, many = (fs.optimise(FARMS, CHOSEN, vary=vary, replicates=n, seed=1, **outbreak) for n in (640, 6400))
    assert many.summary.best_score.se >= many.runs.groupby("state")["impact"].mean().sem() * (1 - 1e-9)
    widths = [(one.curve["loss_high"] - one.curve["loss_low"]).max() for one in (few, many)]
    assert widths[1] > 0.5 * widths[0]  # independent runs would give 0.32


@pytest.mark.slow
def test_a_forecasts_stated_error_is_its_spread_over_seeds(outbreak):
    """The spread of 30 seeds is itself known to 13%."""
    made = [fs.forecast(FARMS, CHOSEN, horizon_days=7, replicates=4000, seed=seed, **outbreak) for seed in range(30)]
    found = pd.DataFrame([one.summary.outcomes["reported_7_days"] for one in made])
    assert 2 / 3 < found["se"].mean() / found["mean"].std() < 3 / 2
