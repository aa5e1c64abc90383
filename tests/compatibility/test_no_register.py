"""Published presets keep their values, and a fit to located cases goes on serving for forecasts."""

import pytest

import farmspread as fs
from tests.compatibility.test_promises import STORED


@pytest.mark.parametrize("file", sorted(STORED.glob("presets/*.toml")), ids=lambda file: file.stem)
def test_a_preset_is_as_it_was_stored(file):
    assert fs.Scenario.preset(file.stem) == fs.read_scenario(file)


def test_a_stored_fit_to_located_cases_forecasts_by_area():
    options = {"cases": STORED / "located-cases.csv", "horizon_days": 14, "replicates": 8, "seed": 1}
    forecast = fs.forecast(STORED / "ensemble", fit=STORED / "fit-located", **options)
    assert set(fs.load(STORED / "forecast-located").risk) <= set(forecast.risk) and "id" not in forecast.risk
    assert forecast.risk["cases"].sum() == 6
