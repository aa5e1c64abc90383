"""Uncertain settings, on two farms whose outbreaks can be worked out exactly."""

import numpy as np
import pandas as pd
import pytest

import farmspread as fs
from tests.small_worlds import assert_chance, farms_at, plain_scenario

PAIR, RING, HEIGHT = farms_at(0, 0.5), "control.ring_cull.radius_km", "kernel.height"
IDLE = "control.vaccination.efficacy"  # nothing is vaccinated
PRIORS = {HEIGHT: "uniform(0.01,0.3)", "costs.per_day": "uniform(0.1,0.7)", IDLE: "uniform(0.5,0.9)"}
CHOSEN = plain_scenario(0.1, costs__per_farm=2)
CHOICE = {"vary": {RING: [0, 1]}, "objective": "cost", "seed": 1}


def exact_costs(height, per_day):
    """With no ring, and with one. Farm a transmits on days 5 to 9, and is culled on 10. The ring falls on day 11."""
    on_day = [np.exp(-height * k) * -np.expm1(-height) for k in range(5)]
    infected, longer = sum(on_day), sum(chance * (5 + k) for k, chance in enumerate(on_day))
    return np.array([2 * (1 + infected) + per_day * (10 + longer), 4 + per_day * (10 + infected)])


@pytest.fixture(scope="module")
def decided():
    """With this many runs, the mean difference between the policies has a standard error of 0.006."""
    return fs.optimise(PAIR, CHOSEN, uncertain=PRIORS, replicates=131_072, **CHOICE)


def test_chances_regrets_and_the_worth_of_learning_are_the_exact_ones(decided):
    even = (np.arange(400) + 0.5) / 400
    costs = exact_costs(*np.meshgrid(0.01 + 0.29 * even, 0.1 + 0.6 * even, indexing="ij"))
    means, about = costs.mean(axis=(1, 2)), decided.summary.uncertainty
    ring_wins, regrets = (costs[1] < costs[0]).mean(), means - costs.min(axis=0).mean()
    assert decided.curve["chance_best"].tolist() == pytest.approx([1 - ring_wins, ring_wins], abs=0.03)
    assert decided.curve["expected_regret"].tolist() == pytest.approx(regrets, abs=0.02)
    assert about.evpi == pytest.approx(regrets.min(), abs=0.02)
    worths = {key: means.min() - costs.mean(axis=2 - k).min(axis=0).mean() for k, key in enumerate(list(PRIORS)[:2])}
    assert min(worths.values()) > 0.06 and abs(np.subtract(*worths.values())) > 0.03  # so that this can fail
    for key, exact in (worths | {IDLE: 0}).items():
        assert about.unknowns[key].evppi == pytest.approx(exact, abs=0.02)
        assert about.unknowns[key].evppi == pytest.approx(exact, abs=3 * about.unknowns[key].evppi_se + 1e-3)
    assert about.most_worth_learning == max(worths, key=worths.get)


def test_the_best_policy_follows_an_unknown(decided):
    along = decided.tables["sensitivity"].query("unknown == @HEIGHT")
    assert along[RING].is_monotonic_increasing and set(along[RING]) == {0, 1}


def test_chance_alone_does_not_pass_for_doubt():
    """The ring is the better by 0.4, and one run's difference varies by 2. The unknown has no effect."""
    chosen = CHOSEN.with_settings({HEIGHT: 0.15, "costs.per_day": 0.45})
    result = fs.optimise(PAIR, chosen, uncertain={IDLE: PRIORS[IDLE]}, replicates=2048, **CHOICE)
    assert result.summary.uncertainty.chance_best > 0.95
    assert result.summary.uncertainty.evpi < 0.01


def test_a_step_is_not_smoothed_away():
    """Farm b is infected for sure if the kernel reaches it, which it does for 3 scales in 10. The ring then pays."""
    chosen, prior = CHOSEN.with_settings({HEIGHT: 50, "costs.per_day": 1}), {"kernel.scale_km": "uniform(0.15,0.65)"}
    about = fs.optimise(PAIR, chosen, uncertain=prior, replicates=1024, **CHOICE).summary.uncertainty
    assert about.chance_best == pytest.approx(0.7, abs=0.01)
    assert about.evpi == pytest.approx(0.3 * 4, rel=0.2)


def test_simulated_ranges_carry_the_prior():
    result = fs.simulate(PAIR, CHOSEN, uncertain=PRIORS | {HEIGHT: "lognormal(0.1,2)"}, replicates=20_000, seed=1)
    runs, about = result.runs, result.summary.uncertainty
    heights = 0.1 * 2 ** np.random.default_rng(1).normal(size=100_000)
    assert_chance(runs["infected"] == 2, -np.expm1(-5 * heights).mean())
    exact = 1 - np.expm1(-5 * 0.1 * 2 ** np.array([-1.645, 1.645]))
    assert [about.expected["infected"].q05, about.expected["infected"].q95] == pytest.approx(exact, abs=0.03)
    assert about.unknowns[HEIGHT].share_of_variance > 0.95 > 0.02 > about.unknowns[IDLE].share_of_variance
    assert runs["cost"].tolist() == pytest.approx(2 * runs["impact"] + runs["costs.per_day"] * runs["duration_days"])
    assert result.scenario.kernel.height == 0.1 and HEIGHT not in result.summary.outcomes


def test_the_stated_error_holds_over_seeds():
    found = [
        fs.simulate(PAIR, CHOSEN, uncertain={HEIGHT: PRIORS[HEIGHT]}, replicates=64, seed=seed) for seed in range(40)
    ]
    exact = 1 - np.expm1(-5 * np.linspace(0.01, 0.3, 1000)).mean()
    errors = [(one.summary.outcomes["infected"].mean - exact) / one.summary.outcomes["infected"].se for one in found]
    assert 0.6 < np.std(errors) < 1.3 and abs(np.mean(errors)) < 0.5


def test_results_do_not_depend_on_the_cores_and_each_landscape_meets_the_whole_prior():
    both = fs.Ensemble((PAIR, farms_at(0, 0.6), farms_at(0, 0.7)))
    one, two = (fs.simulate(both, CHOSEN, uncertain=PRIORS, replicates=600, seed=1, jobs=jobs).runs for jobs in (1, 2))
    pd.testing.assert_frame_equal(one, two)
    assert one.groupby("landscape")[HEIGHT].mean().tolist() == pytest.approx([0.155] * 3, abs=0.025)


def test_whole_days_are_rounded_with_a_note():
    delay = "control.ring_cull.delay_days"
    result = fs.simulate(PAIR, CHOSEN, uncertain={delay: "uniform(0.5,3.5)"}, replicates=200, seed=1)
    assert set(result.runs[delay]) == {1, 2, 3} and "rounded" in result.notes[0]


@pytest.mark.parametrize(
    ("uncertain", "words"),
    [
        ("kernel.heigth=uniform(1,2)", "Did you mean kernel.height"),
        ("kernel.height=beta(1,2)", "Write it as one of"),
        ("kernel.height", "NAME=VALUE"),
        (f"{IDLE}=normal(0.9,0.1)", "Narrow the prior"),
        (f"{IDLE}=uniform(1.1,1.3)", "efficacy"),
        (f"{RING}=uniform(1,2)", "cannot be uncertain too"),
        ("seeding.ids=uniform(1,2)", "not a number"),
        ("kernel.shape=uniform(1,2)", "kernel.shape"),
        ("roads.radius_km=uniform(1,2)", "same for all runs"),
    ],
)
def test_a_prior_that_cannot_serve_is_refused(cli, uncertain, words):
    fs.write_farms(farms_at(0, 1, cattle=[5, 5], sheep=[1, 1]), "farms.csv")
    ran = cli("optimise", "farms.csv", "--vary", f"{RING}=0,1", "--uncertain", uncertain)
    assert ran.status == 2 and words in ran.err


def test_the_report_gives_the_chance_and_what_to_learn(decided, tmp_path, open_report):
    loaded = fs.load(decided.save(tmp_path / "out"))
    text = open_report(tmp_path / "out" / "report.html").inner_text("main")
    assert loaded.answer == decided.answer
    assert all(words in text for words in ("Most worth learning", "Expected regret", "Chance of being best"))
