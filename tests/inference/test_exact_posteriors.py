import json

import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats

import farmspread as fs
from farmspread.api.job import Job
from farmspread.api.observations import Observations
from farmspread.inference import diagnostics, posterior
from farmspread.inference.tuning import Stepper
from tests.inference.pairs import CONSTANT, HEIGHT, exact_height, pairs, reports

FARMS, SCENARIO = pairs(24)
OPTIONS = {"estimate": HEIGHT, "priors": {HEIGHT: "gamma(3,10)"}, "seed": 1, **CONSTANT}
# By the end of day 14, only infections on day 5 are reported. Those on days 6 to 9 are all hidden.
KNOWN = {"cases": reports(FARMS, [5, 5, 5]), "until": 14}
EXACT = exact_height(3, 21)


@pytest.fixture(scope="module")
def fit():
    return fs.fit(FARMS, SCENARIO, draws=300, **KNOWN, **OPTIONS)


def hidden_mean_and_variance():
    chance = -np.expm1(-4 * EXACT.grid)
    mean = EXACT.mean(21 * chance)
    return mean, EXACT.mean(21 * chance * (1 - chance) + (21 * chance - mean) ** 2)


def test_the_posterior_is_exact_with_nothing_hidden():
    cases = pd.DataFrame({"id": FARMS.ids[:28], "infected": [0] * 24 + [5, 6, 8, 9]})
    result = fs.fit(FARMS, SCENARIO, cases=cases, until=20, draws=400, **OPTIONS)
    exact_height(4, 20 * 5 + 0 + 1 + 3 + 4).assert_drawn(result.posterior[HEIGHT], 400)


def test_the_posterior_is_exact_with_hidden_infections(fit):
    EXACT.assert_drawn(fit.posterior[HEIGHT], 300)
    assert fit.summary.undetected.mean == pytest.approx(hidden_mean_and_variance()[0], rel=0.1)


def test_joint_draws_have_more_hidden_infections_where_the_height_is_greater(fit):
    histories, heights = fit.tables["histories"], fit.tables["history_values"][HEIGHT]
    hidden = histories[histories["reported_day"] >= 15]
    counts = hidden.groupby("draw").size().reindex(heights.index, fill_value=0)
    assert stats.linregress(-21 * np.expm1(-4 * heights), counts).slope == pytest.approx(1, abs=0.15)
    assert set(hidden["route"]) == {"local"} and set(histories["route"][histories["infected_day"] == 0]) == {"index"}
    assert (FARMS.find(hidden["id"].to_numpy(object)) - FARMS.find(hidden["source"].to_numpy(object)) == 24).all()


def test_a_forecast_starts_from_the_stored_draws(fit, tmp_path):
    histories = fit.tables["histories"]
    hidden = (histories["reported_day"] >= 15).groupby(histories["draw"]).sum()
    runs = fs.forecast(FARMS, fit=fit.save(tmp_path / "fit"), replicates=len(hidden), seed=1, **KNOWN).runs
    assert runs["reported_7_days"].tolist() == hidden.tolist()


def test_a_forecast_from_other_cases_than_the_fits_imputes_them_afresh(fit):
    more = reports(FARMS, [5] * 19)  # five farms are left, where the fit's own draws have about ten hidden
    assert fs.forecast(FARMS, cases=more, until=14, fit=fit, replicates=20, seed=1).runs["reported_7_days"].max() <= 5


@pytest.mark.parametrize("until", [pytest.param(14, marks=pytest.mark.slow), 18])
def test_a_forecast_has_the_posterior_of_its_own_day_whether_the_fit_ended_before_or_after(until):
    """Three are reported on day 14 and no more by day 18, by when the posterior's mean is a third of what it was."""
    known = {"cases": KNOWN["cases"], "until": 14 + 18 - until}
    observed = Observations(KNOWN["cases"], until, fs.fit(FARMS, SCENARIO, draws=64, **known, **OPTIONS))
    with Job(1) as job, pytest.warns(fs.InputWarning, match=f"up to day {until}, so it is made again"):
        job.start(None, {}, {})
        state = observed.draw(FARMS, SCENARIO, 200, job, None, None)[2]
    exact = exact_height(3, 21 * (until - 13))
    assert np.mean([one.settings[HEIGHT] for one in state.histories]) == pytest.approx(exact.mean(exact.grid), rel=0.2)


@pytest.mark.parametrize("stored", [True, False])
def test_a_forecast_is_as_wide_as_the_posterior_makes_it(fit, stored):
    """At one height the variance would be 5, not 16. A fit with no joint draws is as the first release stored it."""
    if not stored:
        summary = {key: one for key, one in fit.summary.items() if key != "data_fingerprint"}
        fit = fs.FitResult(summary, {name: fit.tables[name] for name in ("posterior", "curves")})
    counts = fs.forecast(FARMS, fit=fit, replicates=200, seed=1, **KNOWN).runs["reported_7_days"]
    mean, variance = hidden_mean_and_variance()
    assert counts.mean() == pytest.approx(mean, abs=4 * np.sqrt(variance / 64))
    assert 0.6 < counts.var() / variance < 1.5


def test_the_days_ahead_go_by_each_draw_and_not_by_the_best_value():
    """On day 5 the sources have four infectious days left."""
    cases = pd.DataFrame({"id": FARMS.ids[:27], "infected": [0] * 24 + [5] * 3})
    fit = fs.fit(FARMS, SCENARIO, cases=cases, draws=200, **OPTIONS)
    counts = fs.forecast(FARMS, cases=cases, fit=fit, replicates=1000, seed=1).runs["infected_7_days"]
    mean, variance = hidden_mean_and_variance()
    assert counts.mean() == pytest.approx(mean, rel=0.12) and 0.7 < counts.var() / variance < 1.4


def test_a_fit_from_a_previous_one_has_the_posterior_of_the_new_data(fit):
    later = fs.fit(FARMS, SCENARIO, cases=KNOWN["cases"], until=18, previous=fit, draws=300, **OPTIONS)
    exact_height(3, 21 * 5).assert_drawn(later.posterior[HEIGHT], 300)
    with pytest.raises(fs.InputError, match="Give previous= a folder written by farmspread fit"):
        fs.fit(FARMS, SCENARIO, previous=fs.simulate(FARMS, SCENARIO, replicates=1), **KNOWN, **OPTIONS)


def test_effective_draws_are_not_overstated_on_short_chains():
    """An autoregression with a correlation of 0.9 has one effective draw in 19."""
    noise = np.random.default_rng(1).normal(size=(4, 100 + diagnostics.LEAST_STEPS, 200))
    draws = signal.lfilter([1], [1, -0.9], noise, axis=1)[:, 100:]
    assert 0.7 < np.median(diagnostics.effective_draws(draws)) / (4 * diagnostics.LEAST_STEPS / 19) < 1.15


def test_chains_that_never_move_have_no_r_hat_and_no_effective_draws():
    """The first parameter is the same in all chains, the second differs between them, and the third moves."""
    draws = np.random.default_rng(1).normal(size=(4, 200, 3))
    draws[..., 0], draws[..., 1] = 1, np.arange(4)[:, None]
    for measure in (diagnostics.r_hat, diagnostics.effective_draws):
        assert np.isnan(measure(draws)).tolist() == [True, True, False]


def test_a_fit_whose_chains_are_stuck_says_so_everywhere(monkeypatch, tmp_path):
    monkeypatch.setattr(posterior, "_MOST_SWEEPS", 150)
    monkeypatch.setattr(Stepper, "walk", lambda self, log_likelihood, scores, *_: 0 * scores)
    with pytest.warns(fs.InputWarning, match="not converged: the effective draws are undefined, and R-hat is undef"):
        folder = fs.fit(FARMS, SCENARIO, draws=10, **KNOWN, **OPTIONS).save(tmp_path / "fit")
    summary = json.loads((folder / "summary.json").read_text())
    assert summary["r_hat"] == summary["effective_draws"] == {HEIGHT: None}
    assert (folder / "report.html").read_text("utf-8").count(">undefined<") == 2


def test_r_hat_sees_chains_that_differ_only_in_spread():
    draws = np.random.default_rng(1).normal(size=(4, 500, 2))
    draws[0, :, 1] *= 4
    assert diagnostics.r_hat(draws)[0] < 1.01 < diagnostics.most_r_hat(400) < diagnostics.r_hat(draws)[1]
