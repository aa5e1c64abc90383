"""Fits and forecasts under the conditions of a real outbreak, worked by hand."""

import math

import numpy as np
import pandas as pd
import pytest

import farmspread as fs
from farmspread.api.job import Job
from farmspread.api.observations import Observations
from farmspread.inference.evidence import gather_evidence
from farmspread.inference.likelihood import Likelihood
from tests.engine.worked import BOTH_CLOCKS, POULTRY, batches
from tests.inference.pairs import CONSTANT
from tests.inference.scores import FARMS, line_lists
from tests.inference.test_agreement import BASE, CHANGES, HEIGHT, INPUTS, MOVING, SPILLOVER, ZONES
from tests.small_worlds import assert_chance, farms_at, plain_scenario

RUNS = 10_000
A_CASE = pd.DataFrame({"id": ["a"], "infected": [0]})  # it transmits on days 5 to 9
VACCINE = {"efficacy": 0.75, "immunity_delay_days": 2}


def log_likelihood(farms, chosen, cases, until, **inputs):
    evidence = gather_evidence(farms, fs.read_cases(cases), chosen, until, **inputs)
    likelihood = Likelihood(farms, evidence, chosen, ()).start(np.random.default_rng(1))
    likelihood.summarise()
    return likelihood.log_likelihood({})[0]


def risk_of(farms, chosen, cases, until, **more):
    return fs.forecast(farms, chosen, cases=cases, until=until, replicates=RUNS, seed=1, **more).risk.set_index("id")


def test_the_likelihood_of_one_escape_and_one_infection_under_every_condition():
    """
    The ducks of a transmit on days 5 to 9, and are reported on day 9, when their zone halves spread. From day 8 the
    height is doubled. Farm b holds 2 ducks on days 0 to 6 and 3 from day 7, whose vaccine leaves a quarter from day
    9. It escapes a movement on day 6. Farm c is infected on day 7, when it has a movement too.
    """
    settings = {
        "species": POULTRY,
        "control": {"vaccination": VACCINE | {"species": ["duck"]}},
        "control__zones": {"near": {"radius_km": 5, "duration_days": 9, "spread_factor": 0.5}},
        "changes": {"wind": {"day": 8, "set": {HEIGHT: 0.2}}},
        "spillover": {"per_day": 0.01, "until_day": 10, "species": {"duck": 2}},
        "movements__infectious_chance": 0.3,
    }
    farms = farms_at(0, 0.5, -0.6, chicken=[0, 0, 1], duck=[1, 1, 0])
    cases = pd.DataFrame({"id": ["a", "b", "c"], "infected": [0, None, 7], "vaccinated": [None, 7, None]})
    stocking = fs.read_stocking(batches(("b", 0, 6, 2), ("b", 7, 90, 3)))
    moves = fs.read_movements(pd.DataFrame({"from": ["a", "a"], "to": ["b", "c"], "day": [6, 7]}))
    found = log_likelihood(farms, plain_scenario(0.1, **settings), cases, 10, stocking=stocking, movements=moves)
    b = 0.1 * (2 + 2 + 3) + 0.2 * 3 + 0.2 * 3 * 0.25 * 0.5 + 0.02 * (9 + 0.25) - math.log(0.7)
    c = 0.1 * 2 + 0.01 * 7 - math.log(1 - 0.7 * math.exp(-0.11))
    assert found == pytest.approx(-b - c)


@BOTH_CLOCKS
def test_a_forecast_spares_an_empty_farm_until_its_batch_comes(clock):
    cases = A_CASE.assign(infected=0 if clock == "daily" else 1e-9)
    stocking = batches(("b", 8, 90), ("c", 0, 5), ("c", 50, 90))
    risk = risk_of(farms_at(0, 0.5, -0.6), plain_scenario(0.1, clock), cases, 6, stocking=stocking)
    assert_chance(risk["p_infected_7_days"]["b"], 1 - math.exp(-0.2), RUNS)
    assert risk["p_infected_14_days"]["c"] == 0


def test_a_look_back_does_not_see_the_batches_that_came_later():
    cases = pd.DataFrame({"id": ["a", "c"], "infected": [0, 20]})
    risk = risk_of(farms_at(0, 0.5, 9), plain_scenario(0.1), cases, 6, stocking=batches(("b", -9, 2), ("b", 8, 90)))
    assert risk["p_infected"]["b"] == 0


@pytest.mark.parametrize(("mode", "vaccinated", "expected"), [
    ("partial", 3, 1 - math.exp(-0.4 * 3 * 0.25)),
    ("partial", 6, 1 - math.exp(-0.4 * (1 + 2 * 0.25))),
    # Having escaped two days of exposure, the farm is the likelier to be protected.
    ("all-or-nothing", 3, (1 - math.exp(-1.2)) * 0.25 * math.exp(-0.8) / (0.75 + 0.25 * math.exp(-0.8))),
    ("all-or-nothing", 6, 0.75 * (1 - math.exp(-0.4)) + 0.25 * (1 - math.exp(-1.2))),
])  # fmt: skip
def test_a_forecast_honours_recorded_vaccinations(mode, vaccinated, expected):
    farms = farms_at(0, *np.linspace(0.1, 0.9, 20))
    cases = pd.concat([A_CASE, pd.DataFrame({"id": farms.ids[1:], "vaccinated": vaccinated})])
    chosen = plain_scenario(0.4, control__vaccination=VACCINE | {"mode": mode}, max_days=3)
    risk = risk_of(farms, chosen, cases, 6).drop("a")
    assert_chance(risk["p_infected"], expected, 200 * 20)  # there are 200 states of the outbreak
    assert (risk["p_vaccinated"] == 1).all()


@pytest.mark.parametrize("ring_delay_days", [0, 2, 9])
def test_who_is_vaccinated_from_today_does_not_depend_on_the_ring_cull(ring_delay_days):
    cases = pd.DataFrame({"id": ["a", "c"], "reported": [9, 14], "culled": [10, None]})
    vaccine = {"radius_km": 3, "start_delay_days": 0}
    control = {"vaccination": vaccine, "ring_cull": {"delay_days": ring_delay_days}}
    chosen = plain_scenario(0, control=control, disease__reported_days=5)
    risk = fs.forecast(farms_at(0, 2, 10, 12), chosen, cases=cases, replicates=5, seed=1).risk.set_index("id")
    assert risk["p_vaccinated"][["b", "d"]].tolist() == [1, 1]


def test_a_change_that_past_reports_set_off_holds_in_the_forecast_and_a_dated_one_comes_on_its_date():
    changes = {
        "alarm": {"after_reports": 1, "set": {HEIGHT: 0.3}},
        "calm": {"date": "2031-03-13", "set": {HEIGHT: 0.05}},
    }
    chosen = plain_scenario(0.1, changes=changes, disease__reported_days=5)
    cases = pd.DataFrame({"id": ["a"], "infected": ["2031-03-01"]})
    result = fs.forecast(farms_at(0, 0.5), chosen, cases=cases, until="2031-03-10", replicates=RUNS, seed=1)
    assert_chance(result.risk["p_infected"][0], 1 - math.exp(-2 * 0.3 - 2 * 0.05), RUNS)
    assert result.daily["date"][0] == "2031-03-11"


def test_spillover_goes_on_in_a_forecast_until_its_day():
    chosen = plain_scenario(0, spillover={"per_day": 0.05, "until_day": 10})
    assert_chance(risk_of(farms_at(0, 9), chosen, A_CASE, 6)["p_infected"]["b"], 1 - math.exp(-0.15), RUNS)


def test_a_positive_test_sets_off_a_ring_and_a_spared_case_is_not_culled():
    control = {"culling": {"tested": True, "enabled": False}, "ring_cull": {"radius_km": 2, "delay_days": 3}}
    cases = pd.DataFrame({"id": ["a", "b"], "reported": [9, 13], "culled": [None, 12]})
    result = fs.forecast(farms_at(0, 1.5, 3), plain_scenario(0, control=control), cases=cases, replicates=5, seed=1)
    assert result.risk.set_index("id")["p_culled"].to_dict() == {"c": 1, "a": 0, "b": 1}


def test_recorded_movements_make_their_receivers_suspects():
    """Farm a was infectious on day 7, but not on day 2."""
    cases = pd.DataFrame({"id": ["a"], "reported": [9], "culled": [10]})
    moves = pd.DataFrame({"from": ["a"] * 20, "to": list("bcdefghijklmnopqrstu"), "day": [7] * 10 + [2] * 10})
    chosen = plain_scenario(0, movements__infectious_chance=0.6)
    risk = risk_of(farms_at(*range(0, 63, 3)), chosen, cases, 10, movements=moves)["p_undetected"].sort_index()
    assert_chance(risk[1:11], 0.6, 1000)
    assert risk[11:].max() == 0


@BOTH_CLOCKS
def test_the_last_fortnight_of_recorded_movements_goes_on(clock):
    """Farm a transmits on days 23 to 27. Its movement of day 11 comes again on day 25, and no other does by then."""
    cases = pd.DataFrame({"id": ["a"], "infected": [18]})
    moves = pd.DataFrame({"from": ["a", "a", "a", "e"], "to": list("bcda"), "day": [11, -3, 16, 11]})
    chosen = plain_scenario(0, movements__infectious_chance=0.6, movements__exposed_chance=0, disease__clock=clock)
    risk = risk_of(farms_at(*range(0, 15, 3)), chosen, cases, 20, movements=moves)["p_infected"]
    assert_chance(risk["b"], 0.6, RUNS)
    assert risk[["c", "d", "e"]].max() == 0


@pytest.mark.slow
def test_a_fit_recovers_a_zone_factor_a_changed_rate_spillover_and_the_chance_of_a_movement():
    """Judged on five outbreaks, since one alone may have too few late cases to rule out the wrong height."""
    settings = {"control.zones": ZONES, "changes": CHANGES, "spillover": SPILLOVER, "movements": MOVING}
    truth = fs.Scenario.from_dict(BASE).with_settings({"disease.clock": "daily", **settings})
    keys = [f"changes.winter.set.{HEIGHT}", "control.zones.near.spread_factor", "spillover.per_day"]
    keys += ["movements.infectious_chance"]
    wrong = truth.with_settings(dict(zip(keys, [0.02, 1, 0.0005, 1], strict=True)))
    options = {"until": 34, "estimate": keys, "draws": 50, "seed": 1, **INPUTS, **CONSTANT}
    fits = [fs.fit(FARMS, wrong, cases=cases, **options) for cases in line_lists(truth, INPUTS, 5, "reports")]
    draws = pd.concat({number: one.posterior[keys] for number, one in enumerate(fits)}).groupby(level=0)
    low, high = draws.quantile(0.005), draws.quantile(0.995)
    for key in keys:
        # Two misses among five 99% intervals have a chance of 1 in 1,000.
        assert ((low[key] < truth.get(key)) & (truth.get(key) < high[key])).sum() >= 4, key
        assert all(one.fitted_scenario.get(key) == one.best[key] for one in fits)
    assert low[keys[0]].median() > 0.02 and high[keys[3]].median() < 0.9


@pytest.mark.parametrize(
    ("cases", "more", "message"),
    [
        ({"reported": [9, 15]}, {"stocking": batches(("b", 0, 12), ("b", 20, 90))}, r"row \d: the farm \"b\" .* empty"),
        ({"reported": [9, 15]}, {"stocking": batches(("b", "2031-01-01", "2031-03-01"))}, "Set start_date"),
        ({"reported": [9, 15]}, {"movements": pd.DataFrame({"from": ["a"], "to": ["b"], "per_day": [1]})}, "has rates"),
        ({"reported": [9, 15]}, {"estimate": "spillover.per_day"}, "without spill-over"),
        ({"reported": [9, 15]}, {"estimate": "movements.infectious_chance"}, "without movements"),
        ({"reported": [9, 15], "vaccinated": [None, 3]}, {}, "control.vaccination.species"),
    ],
)
def test_bad_input_to_a_fit_is_refused(cases, more, message):
    farms = farms_at(0, 0.5, chicken=[1, 1], duck=[1, 1])
    with pytest.raises(fs.InputError, match=message):
        fs.fit(farms, plain_scenario(0.1, species=POULTRY), cases=pd.DataFrame({"id": ["a", "b"], **cases}), **more)


def test_a_farm_infected_on_the_day_of_its_sources_cull_keeps_that_source():
    """Were both put at midday, the source would be gone."""
    cases = pd.DataFrame({"id": ["a", "b"], "infected": [0, 10], "culled": [10, 20]})
    chosen = plain_scenario(0.1, "continuous")
    result = fs.fit(farms_at(0, 0.5), chosen, cases=cases, estimate=HEIGHT, draws=50, seed=1, **CONSTANT)
    assert result.summary["unexplained_cases"] == 0


def test_a_forecast_does_not_give_max_days_as_the_end():
    """Farm a is removed in 3 days. If it infects b, which has a chance of 0.45, the end comes in 10 or more."""
    result = fs.forecast(farms_at(0, 0.5), plain_scenario(0.2, max_days=6), cases=A_CASE, until=6, seed=1)
    end = result.summary["end_day"]
    assert [end[name] for name in ("q25", "q50", "q75", "q95", "mean")] == [10, 10, None, None, None]
    assert_chance(result.summary["p_ended"], math.exp(-0.6), 2000)
    assert "day 13" not in result.answer


@pytest.fixture(scope="module")
def duck_fit():
    truth = fs.Scenario.from_dict(BASE).with_settings({"disease.clock": "daily", HEIGHT: 0.1})
    cases = next(line_lists(truth, {}, 1, "reports"))
    keys = [HEIGHT, "species.duck.susceptibility"]
    return fs.fit(FARMS, truth, cases=cases, until=20, estimate=keys, draws=20, seed=1, **CONSTANT), cases


def test_a_scenarios_own_value_of_a_fitted_key_is_honoured(duck_fit):
    fit, cases = duck_fit
    immune = fit.fitted_scenario.with_settings({"species.duck.susceptibility": 0})
    options = {"cases": cases, "until": 20, "fit": fit, "replicates": 200, "seed": 1}
    with pytest.warns(fs.InputWarning, match="species.duck.susceptibility = 0, where the fit has"):
        risk = fs.forecast(FARMS, immune, **options).risk.set_index("id")
    usual = fs.forecast(FARMS, **options).risk.set_index("id")
    ducks = [one for one in FARMS.ids[FARMS.herds["chicken"] == 0] if risk["status"][one] == "at risk"]
    assert risk["p_infected"][ducks].equals(risk["p_undetected"][ducks])
    assert risk["p_undetected"][ducks].equals(usual["p_undetected"][ducks])  # the past is not rewritten
    assert (usual["p_infected"] > usual["p_undetected"])[ducks].any()
    compared = fs.optimise(FARMS, compare={"as fitted": fit.fitted_scenario, "immune": immune}, **options)
    assert compared.best == {"scenario": "immune"} and compared.curve["loss_low"].max() > 0


def test_the_scenario_from_which_a_fit_began_takes_its_posterior(duck_fit):
    fit, cases = duck_fit
    options = {"cases": cases, "until": 20, "fit": fit, "replicates": 50, "seed": 1}
    with pytest.warns(fs.InputWarning, match="the fit's posterior replaces it"):
        began = fs.forecast(FARMS, fit.scenario, **options)
    pd.testing.assert_frame_equal(began.runs, fs.forecast(FARMS, **options).runs)
    assert began.scenario == fit.fitted_scenario != fit.scenario


def test_the_best_scenario_has_the_values_that_were_run(duck_fit):
    fit, cases = duck_fit
    ducks = "species.duck.susceptibility"
    compared = {"as begun": fit.scenario, "immune": fit.scenario.with_settings({ducks: 0})}
    with pytest.warns(fs.InputWarning, match="the fit's posterior replaces it"):
        found = fs.optimise(FARMS, compare=compared, cases=cases, until=20, fit=fit, replicates=200, seed=1)
    assert found.best_scenario.get(HEIGHT) == fit.best[HEIGHT] != fit.scenario.get(HEIGHT)
    assert found.best_scenario.get(ducks) == 0


def test_a_kernel_of_another_shape_than_the_fitted_one_is_refused(duck_fit):
    fit, cases = duck_fit
    other = fit.fitted_scenario.with_settings({"kernel": {"shape": "gaussian", "height": 0.1, "scale_km": 1}})
    with pytest.raises(fs.InputError, match="another shape than the fitted one"):
        fs.forecast(FARMS, other, cases=cases, until=20, fit=fit, replicates=2, seed=1)


def test_a_forecast_keeps_the_fits_index_cases():
    """Only c, which was culled in time to hide it, could have passed infection from a to b."""
    farms = farms_at(0, 1.4, 0.7, -0.5)
    cases = pd.DataFrame({"id": list("adcb"), "reported": [9, 16, None, 21], "culled": [10, 17, 14, 22]})
    options = {"cases": cases, "seed": 1}
    chosen = plain_scenario(0.05, seeding__ids=[])
    fit = fs.fit(farms, chosen, index_cases=["a", "b"], estimate=HEIGHT, draws=20, **options, **CONSTANT)
    observed, job = Observations(cases, None, fit), Job(1)
    with job:
        job.start(None, {}, {})
        _, [evidence], state = observed.draw(farms, chosen, 40, job, None, None)
    assert set(farms.ids[evidence.rows[evidence.known["index"]]]) == {"a", "b"}
    hidden = [np.isfinite(one.infected_day[one.rows == 2]).all() for one in state.histories]
    assert not all(hidden)  # as it would be if b needed a source
