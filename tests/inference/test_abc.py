import numpy as np
import pandas as pd
import pytest

import farmspread as fs
from farmspread.inference.adjustment import adjust, summarise
from farmspread.inference.trials import Trials
from farmspread.simulation.prepared import Prepared
from farmspread.simulation.workers import Workers

# In place of an outbreak, each measure's curve has the logarithm of one parameter, plus normal noise, in its height.
KEYS, MEASURES = ["kernel.height", "kernel.scale_km"], ["reported", "culled"]
NOISE, OBSERVED, PRIOR_SD = np.array([0.3, 0.03]), np.array([0.45, -0.15]), 0.3
RAMP = 1000 * np.arange(1, 9)


def noisy_curves(trials, values, first_replicate, workers):
    logs = np.log([[one[key] for key in KEYS] for one in values])
    return np.exp(np.random.default_rng([trials.seed, first_replicate]).normal(logs, NOISE))[..., None] * RAMP


@pytest.mark.filterwarnings("ignore::farmspread.InputWarning")
def test_counts_give_the_exact_posterior_where_it_is_known(monkeypatch):
    """The prior matters to the height, which tests the weights. The tolerance would swamp the noise in the scale."""
    monkeypatch.setattr(Trials, "run", noisy_curves)
    counts = pd.DataFrame(np.rint(np.exp(OBSERVED) * RAMP[:, None]), columns=MEASURES).rename_axis("day")
    priors = dict.fromkeys(KEYS, f"lognormal(1,{np.exp(PRIOR_SD)})")
    farms = fs.synthesise_clustered(100, 10, 3, 0.7, seed=1)
    result = fs.fit(farms, "werkman2016", counts=counts, priors=priors, replicates=16_000, seed=1, jobs=1)
    sd = (PRIOR_SD**-2 + NOISE**-2) ** -0.5
    standard = (np.log(result.posterior[KEYS].to_numpy()) - OBSERVED * (sd / NOISE) ** 2) / sd
    # About 4 standard errors, for 1,000 draws from particles that are worth about as many.
    assert standard.mean(axis=0) == pytest.approx([0, 0], abs=0.2)
    assert standard.std(axis=0) == pytest.approx([1, 1], abs=0.13)


def test_trials_wait_for_the_first_report_under_their_own_periods():
    farms = fs.synthesise_clustered(100, 10, 3, 0.7, seed=1)
    scenario = fs.Scenario.preset("werkman2016").with_settings({"disease.periods": "fixed"})
    trials = Trials(Prepared(farms), scenario, ("reported",), days=3, seed=1)
    assert trials.run([{"disease.infectious_days": 40}], 0, Workers(1))[0, 0, 0] == 1


def test_adjustment_follows_the_weights():
    """Flat draws, weighted by a standard normal prior, with noise of 1: the posterior is N(s/2, 1/2)."""
    random = np.random.default_rng(1)
    scores = random.uniform(-5, 5, (20_000, 1))
    weights = np.exp(-np.square(scores[:, 0]) / 2)
    weights /= weights.sum()
    adjusted = adjust(scores, weights, random.normal(scores), np.array([2.0]))[:, 0]
    assert (weights @ adjusted, np.cov(adjusted, aweights=weights)) == pytest.approx((1, 0.5), abs=0.05)


def test_many_summaries_of_few_simulations_do_not_narrow_the_posterior():
    """The first summary leaves a variance of 1, and the others are noise. Residuals of the whole fit would give 0.6."""
    random, variances = np.random.default_rng(1), []
    for _ in range(100):
        summaries = random.normal(size=(30, 12))
        scores = random.normal(5 * summaries[:, :1])
        variances.append(adjust(scores, np.full(30, 1 / 30), summaries, np.zeros(12)).var())
    assert 1 < np.mean(variances) < 2


def test_adjustment_stops_at_the_edge_of_the_simulations():
    summaries = np.linspace(0, 1, 50)[:, None]
    scores = np.random.default_rng(1).normal(2 * summaries, 0.01)
    assert adjust(scores, np.full(50, 0.02), summaries, np.array([100.0])) == pytest.approx(2, abs=0.05)


def test_simulations_that_all_match_are_left_as_they_are():
    scores = np.arange(20.0)[:, None]
    assert (adjust(scores, np.full(20, 0.05), np.ones((20, 3)), np.ones(3)) == scores).all()


def test_summaries_pass_over_days_that_were_not_observed():
    curves, observed = np.array([[[1, 2, 3], [4, 5, 6]]]), np.array([[1, np.nan, 1], [np.nan, 1, np.nan]])
    assert np.expm1(summarise(curves, observed)[0]) == pytest.approx([1, 3, 5])
