import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import farmspread as fs
from farmspread.engine.likelihood.periods import log_period_chance
from farmspread.inference.evidence import gather_evidence
from farmspread.inference.likelihood import Likelihood
from farmspread.simulation.translate import course_of_infection
from tests.inference.pairs import CONSTANT, Exact
from tests.small_worlds import farms_at, plain_scenario

LATENT, INFECTIOUS, WAIT = (f"disease.{name}_days" for name in ("latent", "infectious", "reported"))
FARMS = farms_at(*range(0, 40, 5))
GRID = np.linspace(0.3, 16, 400)


def lone_farms(clock, **settings):
    """Spill-over is so rare that it says nothing of when a farm was infected."""
    return plain_scenario(0, clock, disease__periods="gamma", spillover__per_day=1e-9, max_days=9, **settings)


def gamma(mean):
    return stats.gamma(4, scale=mean / 4)


def exact(log_likelihood, centre):
    return Exact(GRID, log_likelihood + stats.lognorm.logpdf(GRID, np.log(1.5), scale=centre))


@pytest.mark.parametrize(("days", "mean"), [(0, 0.7), (1, 3), (3, 3), (9, 2.5)])
def test_a_period_on_the_daily_clock_has_the_chance_of_its_rounding(days, mean):
    disease = course_of_infection(lone_farms("daily"))

    def chance(weight):
        return integrate.quad(lambda x: gamma(mean).pdf(x) * weight(x), 0, 60, points=[days - 1, days, days + 1])[0]

    assert np.exp(log_period_chance(disease, days, mean, False)) == pytest.approx(
        chance(lambda x: max(1 - abs(x - days), 0))
    )
    assert np.exp(log_period_chance(disease, days, mean, True)) == pytest.approx(
        chance(lambda x: np.clip(x - days + 1, 0, 1))
    )


def test_the_wait_for_a_cull_has_its_exact_posterior_with_farms_still_waiting():
    reported, waits = np.r_[20.1, 21.2, 22.3, 23.4, 24.5, 25.1, 25.2], np.r_[2.2, 4.1, 1.3, 3.0, 2.6, np.nan, np.nan]
    cases = pd.DataFrame({"id": FARMS.ids[:7], "reported": reported, "culled": reported + waits})
    chosen = lone_farms("continuous", disease__reported_days=2)
    result = fs.fit(FARMS, chosen, cases=cases, until=29.5, estimate=WAIT, draws=300, seed=1, **CONSTANT)
    done, waiting = gamma(GRID).logpdf(waits[:5, None]), gamma(GRID).logsf(29.5 - reported[5:, None])
    exact(done.sum(axis=0) + waiting.sum(axis=0), 2).assert_drawn(result.posterior[WAIT], 300)
    assert result.fitted_scenario.disease.reported_days == result.best[WAIT]


def test_the_latent_period_has_its_exact_posterior_though_no_onset_is_seen():
    lengths = np.r_[12.3, 14.1, 9.2, 16.6, 11.4, 13.7]
    cases = pd.DataFrame(
        {"id": FARMS.ids[:6], "infected": np.arange(6) + 0.1, "reported": np.arange(6) + 0.1 + lengths}
    )
    result = fs.fit(FARMS, lone_farms("continuous"), cases=cases, estimate=LATENT, draws=300, seed=1, **CONSTANT)
    shares = np.linspace(0.005, 0.995, 100)[:, None]
    each = [np.log((gamma(GRID).pdf(shares * one) * gamma(4).pdf((1 - shares) * one)).sum(axis=0)) for one in lengths]
    exact(np.sum(each, axis=0), 5).assert_drawn(result.posterior[LATENT], 300)


def test_a_farm_was_infectious_by_the_time_it_was_suspected():
    """So each period is at least the time from suspicion to report."""
    gaps, reported = np.r_[5.5, 7.2, 6.1, 4.4, 8.3], np.arange(5) + 100.1
    cases = pd.DataFrame({"id": FARMS.ids[:6], "infected": [0.1] + [np.nan] * 5})
    cases = cases.assign(suspected=np.r_[np.nan, reported - gaps], reported=np.r_[9.1, reported])
    result = fs.fit(FARMS, lone_farms("continuous"), cases=cases, estimate=INFECTIOUS, draws=300, seed=1, **CONSTANT)
    shares = np.linspace(0.005, 0.995, 100)[:, None]
    first = np.log((gamma(GRID).pdf(shares * 9) * gamma(5).pdf((1 - shares) * 9)).sum(axis=0))
    exact(first + gamma(GRID).logsf(gaps[:, None]).sum(axis=0), 4).assert_drawn(result.posterior[INFECTIOUS], 300)


def test_a_cull_that_waited_in_a_queue_says_nothing_of_the_period():
    cases = fs.read_cases(pd.DataFrame({"id": ["a", "b"], "reported": [10, 30], "culled": [12, 45]}))
    queue = {"day": 20, "set": {"control.culling.farms_per_day": 1}}
    chosen = lone_farms("daily", changes__queue=queue)
    likelihood = Likelihood(FARMS, gather_evidence(FARMS, cases, chosen, None), chosen, [WAIT])
    found, disease = likelihood.start(np.random.default_rng(1)), course_of_infection(chosen)
    expected = log_period_chance(disease, 2, 3, False) - log_period_chance(disease, 2, 1, False)
    assert found.log_period_likelihood({WAIT: 3}) == pytest.approx(expected)


def test_fixed_periods_cannot_be_estimated():
    with pytest.raises(fs.InputError, match=r"Set disease.periods = .gamma"):
        fs.fit(FARMS, plain_scenario(0.1), cases=pd.DataFrame({"id": ["a"], "reported": [9]}), estimate=LATENT)
