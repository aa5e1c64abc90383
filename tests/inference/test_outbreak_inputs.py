"""What every verb that takes an outbreak assumes of it by default, and what it refuses."""

import numpy as np
import pandas as pd
import pytest

import farmspread as fs
from farmspread.api import backtest as backtest_module
from farmspread.api.fit import covered_day
from farmspread.inference.at_risk import check_farms_at_risk
from farmspread.model.priors import BACKGROUND, UNSEEN, choose_parameters
from tests.inference.pairs import CONSTANT, HEIGHT
from tests.small_worlds import farms_at, plain_scenario

SCENARIO = plain_scenario(0.1)
LIST = pd.DataFrame({"id": [f"c{k}" for k in range(20)], "x_km": np.arange(20) / 2, "y_km": 0, "reported": range(20)})
REGISTER = pd.concat([LIST, pd.DataFrame({"id": list("abcdefghij"), "x_km": range(10), "y_km": 0.5})])
VERBS = {
    "fit": fs.fit,
    "forecast": fs.forecast,
    "situation": fs.situation,
    "optimise": lambda *given, **more: fs.optimise(*given, vary={"control.ring_cull.radius_km": [0, 1]}, **more),
    "backtest": lambda *given, until, **more: fs.backtest(*given, origins=until, horizon_days=3, **more),
}


@pytest.mark.parametrize("verb", VERBS)
@pytest.mark.parametrize("form", ["one file", "a copy", "no ids", "an ensemble"])
def test_a_line_list_cannot_stand_for_the_farms_even_on_an_early_day(verb, form, tmp_path):
    (LIST.drop(columns="id") if form == "no ids" else LIST).to_csv(file := tmp_path / "cases.csv", index=False)
    copy = fs.read_farms(LIST.drop(columns="reported")[::-1])
    farms = {"a copy": copy, "an ensemble": fs.Ensemble((copy, copy))}.get(form, file)
    with pytest.raises(fs.InputError, match=r"Nearly all of the 20 farms .* Give the register"):
        VERBS[verb](farms, SCENARIO, cases=file, until=4)


def test_nor_can_a_list_of_cases_and_culls():
    table = LIST.assign(reported=LIST["reported"].where(LIST.index < 6), culled=25)
    with pytest.raises(fs.InputError, match="Nearly all"):
        check_farms_at_risk(fs.read_farms(table), fs.read_cases(table))


def test_wild_birds_in_the_list_are_no_farms_at_risk(tmp_path):
    LIST.assign(animal_type=["Domestic", "Wild"] * 10).to_csv(file := tmp_path / "cases.csv", index=False)
    with pytest.raises(fs.InputError, match="Nearly all"):
        fs.forecast(file, SCENARIO, cases=file)


@pytest.mark.parametrize(
    "others", [{"status": "ruled out"}, {"status": "negative", "reported": None}, {"animal_type": "Wild"}]
)
def test_nor_are_a_few_cleared_or_wild_rows_in_any_copy_of_it(others):
    table = LIST.assign(status="confirmed", animal_type="Domestic")
    table = pd.concat([table[:16], table[16:].assign(**others)])
    with pytest.raises(fs.InputError, match="Nearly all"):
        check_farms_at_risk(fs.read_farms(table), fs.read_cases(table))


def test_a_register_may_be_mostly_culled_wholly_vaccinated_and_in_one_file_with_its_cases(tmp_path):
    table = REGISTER.reset_index(drop=True).assign(culled=[25] * 28 + [None] * 2, vaccinated=1)
    table.to_csv(file := tmp_path / "farms.csv", index=False)
    assert fs.forecast(file, SCENARIO, cases=file, replicates=2, seed=1).summary.culled_pre_emptively == 8


def test_cases_that_mostly_keep_none_of_the_scenarios_species_give_no_all_clear():
    """They could infect no farm."""
    farms = farms_at(0, 0.2, 0.4, 0.6, 0.8, cattle=[0, 0, 9, 9, 9], pigs=[9, 9, 0, 9, 9])
    options = {"cases": pd.DataFrame({"id": list("abc"), "infected": [0, 6, 7]}), "replicates": 2}
    with pytest.raises(fs.InputError, match="2 of the 3 cases keep none of the scenario's species"):
        fs.forecast(farms, "tildesley2012", **options)
    assert fs.forecast(farms, fs.Scenario.preset("tildesley2012").with_settings({"species": {}}), **options).runs.size


@pytest.mark.parametrize("verb", VERBS)
@pytest.mark.parametrize("until", [36_500, 19 + 365, -1e12])
def test_a_day_far_outside_the_list_is_refused(verb, until):
    with pytest.raises(fs.InputError, match=r"runs from day 0 to day 19. Give a day in that time, or at most 180 days"):
        VERBS[verb](REGISTER, SCENARIO, cases=LIST, until=until)


@pytest.mark.parametrize("option", ["complete_until", "first_origin", "last_origin"])
def test_so_is_any_day_of_a_back_test(option):
    dated = LIST.assign(reported=pd.date_range("2030-03-01", periods=20))
    with pytest.raises(fs.InputError, match=f'{option}= is "2130-03-10", but .* 2030-03-01 to 2030-03-20'):
        fs.backtest(REGISTER, SCENARIO, cases=dated, **{option: "2130-03-10"})


def test_and_one_far_past_daily_totals():
    with pytest.raises(fs.InputError, match="runs from day 0 to day 2"):
        fs.fit(REGISTER, SCENARIO, counts=pd.DataFrame({"day": [0, 1, 2], "reported": [1, 2, 3]}), until=36_500)


def test_a_list_may_have_been_quiet_for_months_or_for_as_long_as_its_own_gaps():
    assert fs.forecast(REGISTER, SCENARIO, cases=LIST, until=19 + 120, replicates=2, seed=1).summary.until == 139
    assert covered_day(1000, fs.Cases(["a", "b"], [0, 400], [np.nan] * 2, [np.nan] * 2)) == 1000


def test_an_origin_may_lie_in_a_long_gap_of_the_list(monkeypatch):
    """What was known by then does not show that the outbreak has such gaps."""

    def stop(*_, cases, until, **__):
        raise fs.InputError(f"Reached {covered_day(until, cases):g}")

    monkeypatch.setattr(backtest_module, "fit", stop)
    cases = fs.Cases(list("abc"), [0, 6, 300], [np.nan] * 3, [np.nan] * 3)
    with pytest.raises(fs.InputError, match="Reached 250"):
        fs.backtest(farms_at(0, 0.5, 1, 2), SCENARIO, cases=cases, origins=250)


@pytest.mark.parametrize(
    ("estimate", "options", "added"),
    [
        ([HEIGHT], {}, [BACKGROUND, *UNSEEN]),
        ([HEIGHT], {"drift": False}, [BACKGROUND]),
        ([HEIGHT], CONSTANT, []),
        ([HEIGHT, "drift_step"], {}, [BACKGROUND]),
        ([HEIGHT, "spillover.per_day"], {}, UNSEEN),
        ([HEIGHT, "spillover.per_day"], {"background": True}, [BACKGROUND, *UNSEEN]),
    ],
)
def test_drift_and_background_are_added_unless_refused_or_named(estimate, options, added):
    chosen = plain_scenario(0.1, spillover__per_day=1e-5, max_days=9)
    found = choose_parameters(chosen, estimate, None, **{"background": None, "drift": None} | options)
    assert list(found.priors) == [*estimate, *added]


@pytest.mark.usefixtures("short_chains")
def test_the_command_fits_both_by_default_and_a_forecast_follows_without_a_warning(cli):
    REGISTER.drop(columns="reported").to_csv("farms.csv", index=False)
    LIST[["id", "reported"]][:12].to_csv("cases.csv", index=False)
    shared = "farms.csv", "--cases", "cases.csv", "--seed", 1
    ran = cli(
        "fit",
        *shared,
        "--set",
        "species={}",
        "--set",
        "costs.per_farm=1",
        "--estimate",
        HEIGHT,
        "--draws",
        10,
        "-o",
        "fit",
    )
    assert list(fs.load("fit").best) == [HEIGHT, BACKGROUND, *UNSEEN] and "Warning" not in ran.err
    ahead = cli("forecast", *shared, "--fit", "fit", "-n", 10, "-o", "forecast")
    assert ahead.status == 0 and "Warning" not in ahead.err
