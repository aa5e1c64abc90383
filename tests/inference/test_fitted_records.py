"""What goes on from a fit must have the records that the fit had."""

import pandas as pd
import pytest

import farmspread as fs
from tests.inference.pairs import CONSTANT, HEIGHT
from tests.small_worlds import farms_at, plain_scenario

FARMS = farms_at(*[0.4 * place for place in range(16)])
SCENARIO = plain_scenario(0.1, movements__infectious_chance=0.5)
CASES = pd.DataFrame({"id": list("abcdef"), "infected": [0, 6, 7, 12, 13, 14]})
CULLS = pd.DataFrame({"id": list("klmn"), "culled": 12})
RECORDS = {
    "cases": pd.concat([CASES, CULLS.assign(vaccinated=3)]),
    "stocking": pd.DataFrame({"id": ["p"], "start": [0], "end": [30]}),
    "movements": pd.DataFrame({"from": ["a"], "to": ["o"], "day": [7]}),
}
RATES = pd.DataFrame({"from": ["f"], "to": ["o"], "per_day": [0.1]})
QUICK = {"estimate": HEIGHT, "draws": 10, "seed": 1}


@pytest.fixture(scope="module")
def fit(short_chains):
    return fs.fit(FARMS, SCENARIO, **RECORDS, **QUICK, **CONSTANT)


def situation_after(fit, **records):
    previous = fs.SituationResult({"kind": "situation", "assumptions": ["any"]}, {})
    previous._parts = {"fit": fit}
    return fs.situation(FARMS, previous=previous, **records)


VERBS = {
    "forecast": lambda fit, **records: fs.forecast(FARMS, fit=fit, replicates=4, seed=1, **records),
    "optimise": lambda fit, **records: fs.optimise(
        FARMS, fit=fit, vary={"control.ring_cull.radius_km": [0, 1]}, **records
    ),
    "fit": lambda fit, **records: fs.fit(FARMS, SCENARIO, previous=fit, **records),
    "situation": situation_after,
}


@pytest.mark.parametrize("verb", VERBS)
@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"stocking": None}, "used stocking .* Give stocking= here too"),
        ({"movements": None}, "used movements .* Give movements= here too"),
        ({"cases": CASES}, "used 4 pre-emptive culls, but .* has 0"),
        ({"cases": RECORDS["cases"][3:]}, "used 6 cases, but .* has 3"),
        ({"cases": pd.concat([CASES, CULLS])}, "used vaccinations"),
    ],
)
def test_records_that_the_fit_used_cannot_be_left_out(fit, verb, change, message):
    with pytest.raises(fs.InputError, match=message):
        VERBS[verb](fit, **RECORDS | change)


def test_a_withdrawn_case_or_other_stocking_is_fitted_again(fit):
    for change in ({"cases": RECORDS["cases"].query("id != 'e'")}, {"stocking": RECORDS["stocking"].assign(end=5)}):
        assert any("made again" in note for note in VERBS["forecast"](fit, **RECORDS | change).notes)


def test_rates_replace_recorded_movements_only_for_the_days_ahead(fit):
    assert not any("made again" in note for note in VERBS["forecast"](fit, **RECORDS | {"movements": RATES}).notes)
    with pytest.raises(fs.InputError, match="only if all else is as in the fit"):
        VERBS["forecast"](fit, **RECORDS | {"movements": RATES}, until=20)


def test_a_later_fit_cannot_serve_a_day_on_which_there_was_nothing_to_fit(fit):
    with pytest.raises(fs.InputError, match="By day 2 every case is an index case"):
        VERBS["forecast"](fit, **RECORDS, until=2)


def test_a_fit_lends_its_values_to_another_outbreak(fit):
    other = VERBS["forecast"](fit, **RECORDS | {"cases": pd.DataFrame({"id": ["h"], "infected": [3]})})
    assert other.summary.estimated == [HEIGHT] and not any("made again" in note for note in other.notes)


@pytest.mark.parametrize(
    ("kind", "until", "message"), [("farms", 10, "totals from after day 10"), ("ensemble", 14, "on synthetic farms")]
)
def test_a_fit_to_totals_must_not_know_later_days_or_other_farms(fit, kind, until, message):
    to_totals = fs.FitResult(fit.summary | {"method": "abc", "landscape": {"kind": kind}, "inputs": {}}, fit.tables)
    with pytest.raises(fs.InputError, match=message):
        VERBS["forecast"](to_totals, cases=CASES, until=until)


def test_a_scenario_that_alters_the_fitted_rates_is_named(fit):
    with pytest.warns(fs.InputWarning, match='differs from the fitted one in "kernel.scale_km"'):
        VERBS["forecast"](fit, scenario=fit.fitted_scenario.with_settings({"kernel.scale_km": 3}), **RECORDS)
