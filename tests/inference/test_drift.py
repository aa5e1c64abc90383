import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import farmspread as fs
from farmspread.inference.chances import Chances
from farmspread.inference.checks import most_unusual_weeks
from farmspread.inference.draws import Draw, Exposures
from farmspread.inference.drift import Walk, Weeks, on_other_weeks, walk_on
from farmspread.inference.evidence import gather_evidence
from farmspread.inference.frailty import draw_given_outbreak, log_frail_likelihood
from farmspread.inference.initial_state import state_today
from farmspread.inference.likelihood import Likelihood
from farmspread.model.initial_state import Fitted
from farmspread.model.priors import DRIFT_STEP, DRIFT_TREND, FRAILTY, Parameters, Prior
from farmspread.simulation.prepared import Prepared
from farmspread.simulation.replicates import Keep, run_replicates
from farmspread.simulation.workers import Workers
from tests.inference.pairs import pairs
from tests.small_worlds import assert_chance, farms_at, line_list, plain_scenario, scenario

KERNEL = {"shape": "power", "height": 0.05, "scale_km": 1, "exponent": 3}
STEADY = scenario(
    "tildesley2010", species={}, kernel=KERNEL, seeding__farms=5, control__dangerous_contacts__enabled=False
)
TIGHTENING = STEADY.with_settings({"changes.control": {"day": 28, "set": {"kernel.height": 0.0125}}})
LANDSCAPE = fs.synthesise_clustered(900, 35, 3, 0.7, seed=1)


def test_the_walk_and_its_law_have_their_exact_posterior():
    """Against importance sampling from the prior."""
    counts, exposure, weights = np.array([9, 6, 1, 0]), np.array([4.0, 6, 5, 0.5]), np.array([3.0, 2, 1, 0])
    chances = Chances(np.ones(16), np.full(16, 0.1), np.repeat(np.arange(4), counts), False)
    law, random = (
        Parameters({DRIFT_STEP: Prior("lognormal", 0.3, 2), DRIFT_TREND: Prior("uniform", 0, 0.9)}),
        np.random.default_rng(1),
    )
    scores = random.normal(size=(2, 400_000))
    deviation, trend, steps = 0.3 * 2 ** scores[0], 0.9 * stats.norm.cdf(scores[1]), random.normal(size=(3, 400_000))
    steps = np.where(random.random(steps.shape) < 0.15, -1.49 + 1.38 * steps, 0.11 + 0.68 * steps)
    steps *= deviation * np.array([np.ones_like(trend), *[np.sqrt(1 - trend**2)] * 2])
    for k in (1, 2):
        steps[k] += trend * steps[k - 1]
    levels = np.pad(np.cumsum(steps, axis=0), [(1, 0), (0, 0)])
    levels -= weights @ levels / 6
    likelihood = np.exp(counts @ np.log(np.exp(levels) + 0.1) - exposure @ np.exp(levels))
    mean = np.average(np.r_[levels, scores], axis=1, weights=likelihood)
    sd = np.sqrt(np.average((np.r_[levels, scores].T - mean) ** 2, axis=0, weights=likelihood))
    walk, state, draws = Walk(weights), (np.zeros(4), np.zeros(2)), []
    for _ in range(2500):
        draws.append(np.concatenate(state := walk.update(*state, law, chances, exposure, random)))
    assert (np.mean(draws, axis=0) - mean) / sd == pytest.approx(0, abs=0.2)
    assert np.std(draws, axis=0) == pytest.approx(sd, rel=0.15)


def test_a_walk_goes_on_with_its_damped_trend_and_its_spread():
    values = [{DRIFT_STEP: 0.2, DRIFT_TREND: 0.6}] * 2000
    path = walk_on(np.tile([0.5, 0.0], (2000, 1)), values, 2, np.random.default_rng(1))
    drop, sd = -0.13 * 0.16, 0.16
    assert np.median(path[:, 2]) == pytest.approx(-0.3, abs=0.01) and stats.skew(path[:, 2]) < -0.5
    assert path[:, 2:].mean(axis=0) == pytest.approx([-0.3 + drop, -0.48 + 2.6 * drop], abs=0.02)
    assert path[:, 2:].std(axis=0) == pytest.approx([sd, sd * np.hypot(1.6, 1)], rel=0.07)


def test_levels_are_carried_to_the_weeks_of_a_later_day():
    found = on_other_weeks(np.array([[1.0, 2, 4]]), Weeks(0, 3), Weeks(-2, 4), [{DRIFT_STEP: 0, DRIFT_TREND: 0.5}], 1)
    assert found.tolist() == [[1, 2, 4, 5]]


@pytest.mark.parametrize("daily", [False, True])
@pytest.mark.parametrize("rate", [0.3, 4])
def test_frailty_is_integrated_out_and_drawn_exactly(daily, rate):
    def moment(power):
        def density(w):
            chance = 1 - np.exp(-w * rate - 0.1) if daily else w * rate + 0.1
            return w**power * stats.gamma.pdf(w, 1 / 0.7, scale=0.7) * np.exp(-1.5 * w) * chance

        return integrate.quad(density, 0, 60)[0]

    count = 20_000
    known = np.full(count, 1.5), np.arange(count), Chances(np.full(count, rate), np.full(count, 0.1), None, daily)
    assert log_frail_likelihood(0.7, *known) / count == pytest.approx(np.log(moment(0)))
    drawn = draw_given_outbreak(0.7, *known, np.random.default_rng(1))
    assert [drawn.mean(), (drawn**2).mean()] == pytest.approx([moment(1) / moment(0), moment(2) / moment(0)], rel=0.04)


def infected_ahead(farms, chosen, until, values, levels, escaped, histories, replicates):
    """Each farm's chance, from a state in which the index cases were infected on day 0."""
    count = len(chosen.seeding.ids)
    cases = fs.read_cases(pd.DataFrame({"id": farms.ids[:count], "infected": 0}))
    evidence, none = gather_evidence(farms, cases, chosen, until), np.full(count, -1)
    end = 5 + chosen.disease.infectious_days
    times = np.repeat([[0.0], [5], [end], [end + 1]], count, axis=1)
    draws = [Draw(values, np.array(levels), np.arange(count), none, none, times, none[:0], 1.0)] * histories
    state = state_today(farms, evidence, draws, Exposures(*np.full((2, len(farms)), escaped)), 1, Fitted({}, {}))
    prepared = Prepared(farms, initial_state=state)
    return run_replicates(prepared, [chosen], range(replicates), 1, Workers(1), Keep(risk=True))[0].risk()["p_infected"]


@pytest.mark.parametrize("crowded", [False, True])
@pytest.mark.parametrize("clock", ["daily", "continuous"])
def test_the_simulator_follows_the_drift_week_by_week(clock, crowded, monkeypatch):
    """With steps of ln 1/2 that are themselves halved each week, over the 10 infectious days that are left."""
    monkeypatch.setattr("farmspread.simulation.translate.CROWDED_ABOVE", 0.0 if crowded else 256.0)
    chosen, values = plain_scenario(0.2, clock, disease__infectious_days=10), {DRIFT_STEP: 0, DRIFT_TREND: 0.5}
    found = infected_ahead(farms_at(0, 0.5), chosen, 5, values, np.log([4.0, 1]), 0, 1, 8000)
    assert_chance(found[1], 1 - np.exp(-0.2 * (7 * 0.5 + 3 * 0.5 / np.sqrt(2))), 8000)


def test_farms_that_have_escaped_much_are_less_likely_to_fall():
    farms, chosen = pairs(100)
    found = infected_ahead(farms, chosen.with_settings({"kernel.height": 0.5}), 5, {FRAILTY: 2.0}, [0, 0], 0.5, 30, 30)
    assert_chance(found[100:].mean(), 1 - (1 + 2 * 0.5 * 4 / (1 + 2 * 0.5)) ** -0.5, 3000)


@pytest.mark.parametrize("curve", [[], [0, 0, 0, 0, 0, 1, 2, 1, 0.5, 0.5]])
def test_hidden_infections_are_imputed_by_the_drift_and_frailty(curve):
    """The weeks are days 0 to 6 and 7 to 13, and no infection from day 5 on is reported yet."""
    (farms, chosen), random = pairs(100, disease__infectiousness_curve=curve), np.random.default_rng(1)
    cases = fs.read_cases(pd.DataFrame({"id": farms.ids[:100], "infected": 0, "reported": 9}))
    likelihood = Likelihood(farms, gather_evidence(farms, cases, chosen, 13), chosen, [DRIFT_STEP]).start(random)
    likelihood.levels = np.log([3, 0.25])
    likelihood.set_values({})
    likelihood.set_frailty(np.full(200, 0.5))
    likelihood.direct_suspicion()
    exposure = 0.1 * np.dot([3, 3, 0.25, 0.25, 0.25], curve[5:] or np.ones(5))
    assert likelihood.escaped_exposure()[100:] == pytest.approx(exposure)
    counts = []
    for _ in range(40):
        likelihood.impute(random, 10)
        counts.append(len(likelihood.infected) - 100)
    assert_chance(np.mean(counts[2:]) / 100, 1 - np.exp(-0.5 * exposure), 3000)


def test_the_most_unusual_weeks_are_found_and_allowed_for():
    first, last, ratio, p = most_unusual_weeks(np.array([20.0, 20, 5, 5]), np.full(4, 10.0))
    gain = 40 * np.log(40 / 25) + 10 * np.log(10 / 25)
    assert (first, last, ratio, p) == pytest.approx((2, 4, 0.25, 6 * stats.chi2.sf(2 * gain, 1)))


@pytest.fixture(scope="module")
def tightened():
    return {"cases": line_list(LANDSCAPE, TIGHTENING)[["infected"]], "until": 48, "seed": 1}


def test_a_constant_fit_says_when_the_data_reject_it(tightened):
    result = fs.fit(LANDSCAPE, STEADY, drift=False, background=False, draws=20, **tightened)
    found, recent = result.summary.constancy, result.summary.recent_check
    assert (found.first_day, found.last_day) == (28, 48) and found.ratio == pytest.approx(0.25, rel=0.4)
    assert "The data reject constant transmission" in result.answer
    assert recent.observed < recent.simulated.q05 and "does not reproduce" in result.answer


def test_the_default_fit_follows_the_change_and_its_forecast_does_too(tightened):
    result = fs.fit(LANDSCAPE, STEADY, draws=20, **tightened)
    weeks, recent = result.tables["drift"].set_index("day")["q50"], result.summary.recent_check
    assert weeks[[35, 42]].mean() / weeks[[14, 21]].mean() == pytest.approx(0.25, rel=0.5)
    assert recent.simulated.q05 <= recent.observed <= recent.simulated.q95 and result.plot_drift().data
    for more in ({}, {"until": 47}):
        ahead, truly, unchanged = (
            fs.forecast(LANDSCAPE, horizon_days=14, replicates=60, **tightened | more | model).runs["infected_14_days"]
            for model in ({"fit": result}, {"scenario": TIGHTENING}, {"scenario": STEADY})
        )
        assert ahead.quantile(0.05) <= truly.median() <= ahead.quantile(0.95) and ahead.median() < unchanged.quantile(
            0.05
        )


def test_the_check_passes_a_true_model_whose_cases_come_mostly_from_outside():
    weak = STEADY.with_settings({"kernel.height": 0.005})
    days = line_list(LANDSCAPE, weak.with_settings({"spillover.per_day": 0.003, "max_days": 45}), 50)
    result = fs.fit(LANDSCAPE, weak, cases=days[["infected"]], until=44, drift=False, draws=20, seed=1)
    assert "does not reproduce" not in result.answer and not result.summary.constancy.rejected
    assert result.curves["q50"].iloc[-1] == pytest.approx(result.curves["observed"].iloc[-1], rel=0.15)


def test_a_drift_needs_a_line_list():
    with pytest.raises(fs.InputError, match="A drift needs a line list"):
        fs.fit(LANDSCAPE, STEADY, counts=pd.DataFrame({"day": [0, 1, 2], "reported": [1, 2, 3]}), drift=True)
