"""A stored fit's joint draws go on serving for forecasts."""

import pytest

import farmspread as fs
from tests.compatibility.test_promises import STORED


@pytest.mark.parametrize("until", [16, 20])
@pytest.mark.parametrize("name", ["fit-drift", "situation"])
def test_a_stored_fit_with_drift_forecasts_from_its_own_day_and_a_later_one(name, until):
    options = {"cases": STORED / "cases.csv", "until": until, "horizon_days": 14, "replicates": 20, "seed": 1}
    forecast = fs.forecast(STORED / "farms.csv", fit=STORED / name, **options)
    assert "drift_step" in forecast.summary.estimated and forecast.runs["infected_14_days"].max() > 0
